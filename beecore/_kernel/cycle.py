"""The cycle: runs a recipe's components, and passes their proposals on to whoever evaluates.

A proposal leaves a hook in `call`, is repaired in `_admit`, and comes out of `proposals`. The evaluator turns
its values into `costs`, has the cycle `count` them, and sends them back the same way.
"""

import contextlib
import copy
import math
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from types import GeneratorType, SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from .colony import Colony
from .component import Component, arguments_of, columns_of, hooks_of, offered_to
from .costs import costs_of
from .description import PROBLEM_TAGS, is_met, is_of_problem, recipe_tags, space_tags, unmet, warn_of
from .effort import Effort
from .hookspecs import RULES, STAGES, WATCHING
from .nesting import held_by, walk
from .part import Part
from .recipe import Recipe
from .rules import Rules
from .run import Archive, Batch, Run
from .space import Array, Space, check_size

Ending: TypeAlias = tuple[str, str]  # why a run ends, in a word and in a sentence
Flow: TypeAlias = Generator[Array, Array, Any]

IDLE_CYCLES = 1000  # cycles in a row without an evaluation, after which a run is given up


class Cycle:
    """One run of a recipe, with its own colony and random numbers. A recipe in a setting has one too."""

    def __init__(
        self,
        recipe: Recipe,
        space: Space,
        run: Run,
        seed: Any,
        observers: Iterable[object] = (),
        colony: Colony | None = None,
        outer: "Cycle | None" = None,
    ) -> None:
        self.owner, self.space, self.run, self._outer = recipe, space, run, outer
        self._root: Cycle = outer._root if outer else self
        self.colony = Colony(space, columns_of(walk(recipe, recipes=False))) if colony is None else colony
        self.colony._host, self.colony._states, run._host = self, {}, self
        self.rng, self._rounding = self._generators(seed)
        self.stage = "initialise"
        self.acting: Part | None = None
        self.proposer: Part | None = None  # whose batch is being evaluated
        self._exact = space.integer.nonzero()[0]  # the whole numbers that have never needed rounding
        self._admitted: tuple[Any, Any] = None, None  # the last batch of an inner part, and a copy
        self._begun = self._ended = False
        if not outer and any(each.stage() == "cost" for each in walk(recipe)):
            run._kept = {}

        arguments = {"colony": self.colony, "space": space, "rng": self.rng, "run": run}
        self.parts: list[Part] = []  # all that work on this colony, by their place
        recipes: list[tuple[Part, int]] = []
        self._top = [self._use(each, arguments, recipes) for each in recipe]
        self._stages = {name: [each for each in self._top if each.about.stage == name] for name in STAGES}
        rules = [each for each in self._top if each.about.stage in RULES]
        self.rules: Rules = Rules([*rules, *(outer.rules.parts if outer else ())], arguments)
        for part, index in recipes:
            part.inner[index] = Cycle(part.inner[index], space, run._inner(), self._rounding, outer=self)
        self._cycles: list[Cycle] = [self, *(each for part, k in recipes for each in part.inner[k]._cycles)]
        self._watchers = _watchers(self.parts, observers, arguments)
        # What a base class, such as `Restart`, has done after a stage, once for all of its kind.
        self._upkeep = dict.fromkeys(
            job for part in self.parts for job in getattr(part.owner, "_beecore_upkeep", ())
        )
        run.provides |= space_tags(space) | recipe_tags(part.about for part in self.parts)
        uses = Counter(
            name for part in self.parts for name in part.owner.columns()
        )  # one is mere bookkeeping
        for part in self.parts:
            if part.about.stage in STAGES[:4] and not hasattr(part.owner, "_beecore_upkeep"):
                part.watched = [
                    "recruits",
                    "group",
                    "patch",
                    *(k for k in part.owner.columns() if uses[k] > 1),
                ]
        self._enlist()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy of a colony or of a `Run` belongs to no cycle."""
        return type(None), ()

    def _generators(self, seed: Any) -> list[np.random.Generator]:
        return np.random.default_rng(seed).spawn(2)

    def _use(self, component: Component, arguments: dict[str, Any], recipes: list[tuple[Part, int]]) -> Part:
        self.parts.append(part := Part(component, len(self.parts), arguments))
        for index, each in enumerate(held_by(component)):
            recipes += [(part, index)] * isinstance(each, Recipe)
            part.inner.append(each if isinstance(each, Recipe) else self._use(each, arguments, recipes))
        return part

    # Proposing

    def proposals(self) -> Generator[Array, Array, Ending]:
        """Yield batches and receive their costs; return the reason for ending."""
        yield from self._start()
        idle = 0
        while idle < IDLE_CYCLES:
            spent = self.run.nfev
            if message := (yield from self._cycle()):
                return "recipe", message
            idle = idle + 1 if self.run.nfev == spent else 0
        return "idle", _why_idle(self.parts)

    def _start(self) -> Flow:
        self._begun = True
        yield from self.perform("initialise")
        if not self.run.search and not self._outer:
            self._warn()

    def _cycle(self) -> Flow:
        if len(self.run.provides) != self._tags:
            self._enlist()
        if self.run._kept is not None:
            self.rules.rank_anew([each.colony for each in self._root._cycles], self._root.runs())
        yield from self.perform("select")
        yield from self.perform("local_search")
        self.colony._finish_stalled()
        yield from self.perform("global_search")
        self.run.nit += 1
        if not (message := (yield from self.perform("terminate"))):
            self.colony._next_cycle()
        return message

    def perform(self, stage: str) -> Flow:
        """Run the components of one stage. Return the first reason that one gives for ending the run."""
        self.stage, parts = stage, self._stages[stage]
        if stage == "initialise" and not parts:
            parts = [part for part in self._top if stage in part.about.provides]
        for part in parts:
            if reason := (yield from self._step(part)):
                return reason if isinstance(reason, str) else f"{self._culprit(part)} ended the run."
        if not len(self.colony.cost):
            raise ValueError(
                f"The colony has no site after the {stage} stage. A recipe needs an initialise component "
                "(or x0) that adds some, and its other components must leave at least one."
            )
        for after, job in self._upkeep:
            if after == stage:
                job(self.colony, self.run)
        return None

    def _step(self, part: Part) -> Flow:
        """Run one of the recipe's own components, and show the colony to the observers."""
        reason = yield from self._run(part, None)
        for watcher in self._watchers["observe_step"] if part.able and not reason else ():
            watcher({"component": part.component})
        return reason

    def call(self, held: Any) -> Flow:
        """Run a component or recipe that the acting part holds; see `Run.call`."""
        holder = self.acting
        inner = holder.inner if holder else []
        found = [each for each in inner if each.owner is held][:1]
        found = found or [
            each for each in inner if isinstance(each, Part) and isinstance(held, type(each.component))
        ]
        if len(found) != 1 or (isinstance(found[0], Part) and found[0].about.stage not in STAGES):
            raise TypeError(
                f"run.call takes a component of a stage, or a recipe, that is in a setting of the caller; not "
                f"{held!r}. Declare it as `inner: beecore.Component = beecore.setting(...)`. A move has `forage`."
            )
        if isinstance(part := found[0], Cycle):
            return part._visit()
        if held is not part.owner or held is not part.component:
            part.become(held)
            self.colony._set_defaults(columns_of(each.owner for each in self.parts))
        return self._run(part, holder)

    def _run(self, part: Part, holder: Part | None) -> Flow:
        """Call a part's hook, and pass on what it yields. Return a reason for ending, if it gives one."""
        if not part.able:
            return None
        before = None if part.acted or not part.watched else self._fingerprint(part)
        self._enter(part)
        outcome = hook = part.hook()
        if isinstance(hook, GeneratorType):
            screened, costs = "screen" in self.rules.kinds and "samples" in part.about.provides, None
            with contextlib.closing(hook):
                while True:
                    self._root.proposer = None
                    try:
                        points = hook.send(costs)
                    except StopIteration as end:
                        outcome = end.value if part.about.stage == "terminate" else None
                        break
                    self._root.proposer = self._root.proposer or part  # unless a part inside it is
                    self._admit(points, part, inner=bool(holder or self._outer))
                    self._enter(holder or part)
                    costs = (
                        np.empty(0)
                        if not len(points)
                        else (yield from self.rules.screen(points))
                        if screened
                        else (yield points)
                    )
                    self._enter(part)
        elif outcome is not None and part.about.stage != "terminate":
            raise TypeError(
                f"{self._culprit(part)} returned {type(outcome).__name__}. A stage changes the colony in "
                "place and returns nothing; to have points evaluated, write `costs = yield points`."
            )
        if self.space._discrete and (isinstance(hook, GeneratorType) or part.watched):
            np.maximum(self.colony.patch, self.space._least_patch, out=self.colony.patch)
        part.acted |= bool(outcome) or (before is not None and before != self._fingerprint(part))
        self._enter(holder or part)
        return outcome

    def _enter(self, part: Part) -> None:
        self.acting, vars(self.colony)["_acting"] = part, part.place

    def _visit(self) -> Flow:
        """As an inner recipe: start, or run one cycle. Return the colony."""
        assert self._outer is not None
        run, colony, outer = self.run, self.colony, self._outer.run
        if not self._begun:
            colony.add(self._outer.colony.x, self._outer.colony.cost)
        if len(colony):  # its holder may have added sites
            run._record(colony.x, colony.cost, paid=False)
        run._follow(outer, PROBLEM_TAGS)
        costs: Any = None
        with contextlib.closing(self._cycle() if self._begun else self._start()) as flow:
            while not self._ended:
                try:
                    points, spent = flow.send(costs), outer.nfev
                except StopIteration as end:
                    self._ended = bool(end.value)
                    break
                costs = yield points
                run._follow(outer, PROBLEM_TAGS)
                costs = costs if run._kept is None else self.rules.cost(*outer.split(points, costs))
                run._record(points, costs, paid=False)
                run.nfev += outer.nfev - spent
                self._observe(points, costs)
        return colony

    def become(self, recipe: Recipe) -> None:
        self.owner = recipe

    # From a proposal to its cost

    def _admit(self, points: Any, part: Part, inner: bool) -> None:
        """Check a proposal, and bring it into the space in place."""
        root, space, is_array = self._root, self.space, isinstance(points, np.ndarray)
        if not (is_array and points.dtype == float and points.shape[1:] == (space.dim,)):
            got = f"a {points.dtype} array of shape {points.shape}" if is_array else type(points).__name__
            raise TypeError(
                f"{self._culprit(part)} yielded {got}, not a float array of shape (n, {space.dim})."
            )
        if not points.flags.writeable:
            raise TypeError(f"{self._culprit(part)} yielded a read-only array. Yield a copy, and store that.")
        check_size(len(points), space.dim)
        if not len(points) or (
            root.proposer is not part and points is root._admitted[0] and (points == root._admitted[1]).all()
        ):
            return
        part.acted = True
        if len(root._exact):
            root._exact = root._exact[(points == np.floor(points)).all(axis=0)[root._exact]]
        if "repair" in self.rules.kinds and not part.about.keeps_to_box:
            self.rules.repair(points)
        space._repair(points, self._rounding)
        if math.isnan(np.vdot(points, points)):  # the quickest way to find one
            raise ValueError(
                f"{self._culprit(part)} proposed a point that holds NaN. Look for 0/0, or for arithmetic on "
                "costs, which are inf where an evaluation failed."
            )
        if self.run.linear is not None:
            self.run.linear._repair(points)
        if inner:  # so that passing it on draws no random numbers, and a wrapper need not change the path
            root._admitted = points, points.copy()

    def costs(self, points: Array, values: Array, violations: Array | None) -> Array:
        """Return the costs of evaluated points, from their values in the user's sign."""
        if self.run._kept is None:
            return costs_of(values, violations, self.run.sign)
        return self.rules.cost(*self.run._keep(points, values, violations))

    # Keeping account

    def count(self, points: Array, costs: Array) -> None:
        """Credit an evaluated batch to its component, and show it to every observer."""
        best = self.run.best_cost
        self.run._record(points, costs)
        if (part := self.proposer) is not None:
            part.evaluations += len(costs)
            part.improvements += self.run.best_cost < best
        self._observe(points, costs)

    def _observe(self, points: Array, costs: Array) -> None:
        if self._watchers["observe"]:
            part = self._root.proposer
            batch = Batch(
                points.view(), costs.view(), part.about.stage if part else self.stage, part and part.component
            )
            batch.points.flags.writeable = batch.costs.flags.writeable = False
            for watcher in self._watchers["observe"]:
                watcher({"batch": batch})

    @property
    def rounds(self) -> bool:
        """Whether the components have left the choice of each whole number to the core's rounding."""
        return not len(self._exact)

    def runs(self) -> list[Run]:
        """Return its `Run`, and those of the recipes inside it."""
        return [each.run for each in self._cycles]

    def archives(self) -> Iterator[Archive]:
        """Yield the optima of each `Run`, ranked as a result ranks them."""
        for run in self.runs():
            archive = copy.copy(run.optima)
            archive.cost = run._plain(archive.x, archive.cost)
            yield archive

    def efforts(self, depth: int = 0) -> list[Effort]:
        """Return what each component has done so far."""
        return [row for part in self._top for row in part.efforts(depth)]

    def _enlist(self) -> None:
        """Find out which components can act on the problem, as far as it is known by now."""
        tags = self.run.provides
        for part in reversed(self.parts):
            moves = [each for each in part.inner if isinstance(each, Part) and each.about.stage == "move"]
            needs = (need for need in part.about.needs if is_of_problem(need))
            part.able = all(is_met(need, tags) for need in needs) and all(each.able for each in moves)
        self._tags, self.run.parts = (
            len(tags),
            {part.place: part.component for part in self.parts if part.able},
        )

    def _warn(self) -> None:
        faults: list[Any] = unmet(self.owner, self.run.provides & PROBLEM_TAGS.keys())
        for cycle in self._cycles:
            own = [each.about.name for each in cycle.parts if each.able and each.about.keeps_to_box]
            if own and (rules := cycle.rules.names("repair")):
                faults.append(
                    f"{rules} does not affect what keeps to the box by itself: {', '.join(dict.fromkeys(own))}."
                )
        if faults:
            warn_of(faults)

    def _fingerprint(self, part: Part) -> list[Any]:
        table = vars(self.colony)
        columns = [table[name].tobytes() for name in part.watched if name in table]
        finished = table["_finished"].tobytes().rstrip(b"\0") if "_finished" in table else b""
        return [table["_edits"], finished, self.run.optima.cost.tobytes(), columns]

    def _culprit(self, part: Part) -> str:
        moves = [
            each.about.name for each in part.inner if isinstance(each, Part) and each.about.stage == "move"
        ]
        method = getattr(part.owner, "_beecore_method", part.about.stage)
        return f"{part.about.name}.{method}" + f", with the move {' or '.join(moves)}," * bool(moves)


def _watchers(
    parts: list[Part], observers: Iterable[object], arguments: dict[str, Any]
) -> dict[str, list[Callable[[dict[str, Any]], None]]]:
    """Return the implementations of each watching hook, as functions of its own argument."""
    owners: list[tuple[Any, dict[str, Any]]] = [(part.owner, part.arguments) for part in parts]
    for observer in observers:
        if isinstance(observer, type) or not set(WATCHING) & set(hooks_of(type(observer))):
            raise TypeError(f"An observer is an object with an `observe` hook, not {observer!r}.")
        owners.append((observer, {**arguments, "state": SimpleNamespace()}))

    def bound(owner: Any, hook: str, given: dict[str, Any]) -> Callable[[dict[str, Any]], None]:
        function, names = getattr(owner, hook), arguments_of(type(owner), hook, offered_to(hook))
        return lambda own: function(*[own[name] if name in own else given[name] for name in names])

    return {
        hook: [
            bound(owner, hook, given)
            for owner, given in owners
            if hasattr(getattr(owner, hook, None), "beecore_impl")
        ]
        for hook in WATCHING
    }


def _why_idle(parts: list[Part]) -> str:
    if not any(part.about.stage == "global_search" for part in parts):
        return "The recipe stopped proposing new points; a global search would keep it going."
    silent = [
        each.about.name
        for each in parts
        if each.about.stage == "local_search" and each.able and not each.acted
    ]
    hint = f" {' and '.join(silent)} never proposed any. A hook that calls another search needs `yield from`."
    return "The recipe stopped proposing new points." + hint * bool(silent)
