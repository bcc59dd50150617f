"""One search of a recipe: from its proposals to the points that must be paid for, and back to costs.

A search depends only on its seed, its first sites and the values that it is given, so it replays exactly.
"""

import contextlib
from collections.abc import Generator
from typing import Any

import numpy as np

from .._kernel.cycle import Cycle, Ending
from .._kernel.run import Run
from .._kernel.space import Array, keys_of
from .._problem.outcomes import Known, Lengths, Outcomes
from .._searches.site import fit_to_start
from .batch import Pending
from .cache import Repeats
from .plan import Plan

FIRST_SITES = 10  # of the evaluations from before, the best become sites
MOST_BARRED = 30_000  # points in a row that `keep_feasible` forbids, after which a search is given up
_MOST_REPEATS = 300_000  # the same for points that were all evaluated before


class Search:
    """The scheduler calls `propose` and `accept` in turn.

    Attributes:
        number: what the journal calls it.
        place: how many points it has asked for before the pending batch.
        ending: why it proposes no more.
        repeats: its cache, where points can repeat and their values do not change.
    """

    def __init__(self, plan: Plan, number: int, segment: int, lengths: Lengths) -> None:
        variables, constraints, space = plan.variables, plan.constraints, plan.variables.space
        self._plan, self.number, self.place = plan, number, 0
        self._run_lengths, self._lengths = lengths, Lengths()
        self.pending: Pending | None = None
        self.ending: Ending | None = None
        self.run = run = Run(space, maximize=plan.sign < 0, within=plan.within)
        run.noisy, run.linear, run.equality_tolerance = plan.noisy, constraints.linear, constraints.tolerance
        run.search, run._budget = number, plan.budget
        tags = {"noise": plan.noisy, "constraints": bool(constraints), "within": plan.within is not None}
        run.provides.update(tag for tag, given in tags.items() if given)
        before = len(plan.known.rows) if plan.known else 0  # which must not be drawn again from the same seed
        key = (segment, number, before) if number or before else (segment,) if segment else ()
        self.cycle = Cycle(
            plan.recipe, space, run, np.random.SeedSequence(plan.seed, spawn_key=key), plan.observers
        )
        repeating = (space.integer.any() or variables._coarse) and not plan.noisy and space.dim
        self.repeats = Repeats(variables, run.linear, self.cycle.rng.spawn(1)[0]) if repeating else None
        self._x0 = variables._points(plan.x0[:0] if number else plan.x0)
        self._filters = self.repeats is not None or constraints.guarded
        self._trusted = plan.known if space.dim else None  # until it has seen which constraints there are
        self._proposals = self._flow()
        self._costs: Any = None  # to be sent on by the next `propose`
        self._barred = self._unpaid = 0  # points since the last that needed an evaluation

    @property
    def used_up(self) -> bool:
        """Whether it has had every point of the space."""
        cached = self.repeats is not None and len(self.repeats) >= self._plan.variables._size
        return cached and not self._is_unproven(self._trusted)

    def inherit(self, rows: Array, outcomes: Outcomes, *, paid: bool) -> None:
        """Make sites of the best of some earlier evaluations."""
        colony, points = self.cycle.colony, self._plan.variables._points(rows)
        costs = self.cycle.costs(points, outcomes.values, outcomes.violations)
        self.run._record(points, costs, paid=paid)
        self.run.constrained |= outcomes.violations is not None and bool((outcomes.violations > 0).any())
        if self.repeats is not None:
            self.repeats.trim()
            self.repeats.remember(keys_of(rows), outcomes)
        best = costs.argsort(kind="stable")[:FIRST_SITES]
        colony.add(points[best], costs[best])
        colony.keep(colony.cost.argsort(kind="stable")[:FIRST_SITES])
        colony._dropped.clear()
        starts = self._plan.variables._rows(self._x0)
        self._x0 = self._x0[[not (rows == start).all(axis=1).any() for start in starts]]

    def propose(self, spent: int) -> Pending | None:
        """Send on the last costs, and return the next batch. `spent` counts the run's evaluations."""
        self.run._spent = spent
        try:
            points = self._proposals.send(self._costs)
        except StopIteration as end:
            self._end(end.value)
            return None
        if self._barred > MOST_BARRED or self._unpaid > _MOST_REPEATS:
            self._end(("idle", "The recipe stopped proposing new points."))
            return None
        points = self._filter(points) if self._filters else points
        self.pending = Pending(self.number, self.place, spent, points, self._plan.variables._rows(points))
        return self.pending

    def accept(self, pending: Pending) -> None:
        """Take the values of the pending batch. Some are missing only if the run is ending."""
        self.pending, self.place = None, self.place + len(pending.rows)
        if pending.filled:
            points, _, outcomes = pending.at(pending.filled)
            self._costs = self._read(points, outcomes)
            self.cycle.count(points, self._costs)
        if self._filters and pending.complete:
            self._merge(pending.outcomes if pending.filled else Outcomes.unknown(0))

    def close(self) -> None:
        self.pending = None
        self._proposals.close()

    def _flow(self) -> Generator[Array, Array, Ending]:
        colony, space = self.cycle.colony, self._plan.variables.space
        if contradiction := self._plan.constraints.kept_contradiction:
            return "infeasible", contradiction
        if not space.dim:
            if not len(colony):
                yield np.empty((1, 0))
            return "exhausted", "Every variable is fixed, so there is only one point."
        if len(self._x0):
            costs = yield self._x0
            colony.add(self._x0, (yield from self._checked(self._x0, costs)))
        fit_to_start(colony, space)
        with contextlib.closing(self.cycle.proposals()) as proposals:
            sent: Any = None
            while True:
                try:
                    points = proposals.send(sent)
                except StopIteration as end:
                    return end.value  # type: ignore[no-any-return]
                sent = yield points
                sent = (yield from self._checked(points, sent)) if self._trusted else sent

    def _read(self, points: Array, outcomes: Outcomes) -> Array:
        """Let components read what these points returned, and return their costs."""
        vectors = outcomes.constraints, outcomes.equalities, outcomes.residuals
        self.run._show(points, outcomes.values, outcomes.violations, *vectors)
        return self.cycle.costs(points, outcomes.values, outcomes.violations)

    def _end(self, ending: Ending) -> None:
        self.close()
        if self._barred and ending[0] == "idle":
            which = "further point" if self.run.nfev else "point"
            ending = (
                "idle" if self.run.nfev else "infeasible",
                f"No {which} that meets the keep_feasible constraints was found in {self._barred:,} tries."
                + " Can they all be met? Give a feasible x0, or narrow the bounds." * (not self.run.nfev),
            )
        self.ending = ending

    # Repeated and forbidden points, which cost nothing

    def _filter(self, points: Array) -> Array:
        """Return the points that need evaluating."""
        plan, wanted = self._plan, list(range(len(points)))
        if self.repeats is not None:
            self._keys, new = self.repeats.unseen(points, self.cycle.rounds, self.run.best_cost)
            wanted = list(new.values())
        self._proposed, self._forbidden = points, dict[int, Outcomes]()
        if plan.constraints.guarded:
            for position, row in zip(wanted, plan.variables._rows(points[wanted])[:, None], strict=True):
                if (outcomes := plan.constraints.barred(row, plan.argument)) is not None:
                    self._forbidden[position] = outcomes
        self._wanted = [each for each in wanted if each not in self._forbidden]
        self._barred = 0 if self._wanted else self._barred + len(self._forbidden)
        self._unpaid = 0 if self._wanted else self._unpaid + len(points)
        return points[self._wanted]

    def _merge(self, paid: Outcomes) -> None:
        """Work out the costs of the whole proposal, from the outcomes of the part that was paid for."""
        points, repeats = self._proposed, self.repeats
        if not self._lengths.known and np.isfinite(paid.values).any():
            self._lengths.known = self._run_lengths.known  # no sooner than a run without a journal knows them
        for position, outcomes in self._forbidden.items():
            self._forbidden[position] = self._lengths.checked(outcomes, points[:0], self._plan.variables)
        if repeats is not None:
            repeats.remember([self._keys[each] for each in self._wanted], paid)
            for position, outcomes in self._forbidden.items():
                # Until a point has been evaluated, the columns of the constraints may still shift.
                cached = outcomes if self._lengths.known else Outcomes(outcomes.values, outcomes.violations)
                repeats.remember([self._keys[position]], cached)
        if self._wanted == list(range(len(points))):
            return
        if repeats is not None:
            whole = repeats.recall(self._keys)
        else:
            whole = Outcomes.unknown(len(points))
            whole.put(self._wanted, paid)
        for position, outcomes in self._forbidden.items():
            whole.put([position], outcomes)
        self._costs = self._read(points, whole)
        if self._forbidden:  # until a point is allowed, the nearest leads the way
            self.run._record(points, self._costs, paid=False)

    # Results from before that lack a constraint

    def _is_unproven(self, known: Known | None) -> bool:
        return known is not None and known.lacks(self._run_lengths.returned(len(self._plan.constraints)))

    def _checked(self, points: Array, costs: Array) -> Generator[Array, Array, Array]:
        """Return a batch's costs. If it has constraints that the known sites lack, first rank those last.

        The best of them is evaluated again. The batch itself must show this, since a replay knows it sooner.
        """
        run, colony, known, latest = self.run, self.cycle.colony, self._trusted, self.run._latest
        _, values, _, *vectors, _ = latest
        if not any(np.isfinite(each[np.isfinite(values)]).any() for each in vectors if each is not None):
            return costs
        self._trusted = None
        if known is None or not self._is_unproven(known):
            return costs
        theirs = set(keys_of(self._plan.variables._points(known.rows)))
        sites = [row for row, key in enumerate(keys_of(colony.x)) if key in theirs]
        best = sorted(sites, key=lambda row: colony.cost[row])[:1]
        colony.cost[sites] = run.best_cost = np.inf
        if self.repeats is not None:
            self.repeats.forget(keys_of(known.rows))
        if best:
            colony.cost[best] = yield (again := colony.x[best])
            colony.x[best], run._latest = again, latest
        if self.repeats is not None:  # some of those costs may have been known ones; the rest are free
            costs = yield points
        run._record(points, costs, paid=False)
        return costs
