"""One search of a recipe: from its proposals to the points that must be paid for, and back to costs.

A search depends only on its seed, its first sites and the values that it is given, so it replays exactly.
"""

import contextlib
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from .._kernel.cycle import Cycle
from .._kernel.run import Run
from .._kernel.space import Array
from .._problem.outcomes import Known, Lengths, Outcomes
from .pending import Pending, keys_of
from .plan import Ending, Plan
from .repeats import Repeats
from .tally import costs_of

FIRST_SITES = 10  # of the evaluations from before, the best become sites
MOST_BARRED = 30_000  # points in a row that `keep_feasible` forbids, after which a search is given up
_MOST_REPEATS = 300_000  # the same for points that were all evaluated before


class Source:
    """Whoever proposes batches. `advance` sets `pending`, or else `ending`.

    Attributes:
        number: what the journal calls it.
        place: how many points it has asked for before the pending batch.
    """

    def __init__(self, number: int) -> None:
        self.number, self.place = number, 0
        self.pending: Pending | None = None
        self.ending: Ending | None = None

    def advance(self, spent: int) -> None:
        """Propose the next batch; `spent` is the number of the run's evaluations so far."""
        raise NotImplementedError

    def accept(self, pending: Pending) -> None:
        """Take the values of the pending batch. Some are missing only if the run is ending."""
        raise NotImplementedError


class Search(Source):
    def __init__(self, plan: Plan, number: int, segment: int, lengths: Lengths, known: Known | None) -> None:
        super().__init__(number)
        variables, constraints, space = plan.variables, plan.constraints, plan.variables.space
        self._plan, self._run_lengths, self._lengths = plan, lengths, Lengths()
        self.run = run = Run(space, maximize=plan.maximize, within=plan.within)
        run.noisy, run.linear, run.equality_tolerance = plan.noisy, constraints.linear, constraints.tolerance
        run._budget = plan.budget
        tags = {"noise": plan.noisy, "constraints": bool(constraints), "within": plan.within is not None}
        run.provides.update(tag for tag, given in tags.items() if given)
        before = len(known.rows) if known else 0  # those points must not be drawn again from the same seed
        key = (segment, number, before) if number or before else (segment,) if segment else ()
        seeds = np.random.SeedSequence(plan.seed, spawn_key=key)
        self.cycle = Cycle(plan.recipe, space, run, seeds, plan.wiring, number=number)
        repeating = (space.integer.any() or variables._coarse) and not plan.noisy and space.dim
        self.repeats = Repeats(plan, self.cycle.rng.spawn(1)[0]) if repeating else None
        self.x0 = variables._points(plan.x0[:0] if number else plan.x0)
        self._as_rows = variables._rows(self.x0) is self.x0  # whether a point is its own row
        self.sifting = self.repeats is not None or constraints.guarded
        usual = space.dim and not len(plan.x0) and not constraints.guarded
        self._proposals = self.cycle.proposals() if usual else self._flow()
        self.trusting = known is not None and bool(space.dim)  # until it has seen which constraints there are
        if known is not None and self.trusting:
            self._proposals = self._doubting(known, self._proposals)
        self.costs: Any = None  # to be sent on by the next `advance`
        self._barred = self._unpaid = 0  # points since the last that needed an evaluation

    def inherit(self, rows: Array, outcomes: Outcomes, *, paid: bool) -> None:
        """Make sites of the best of some earlier evaluations."""
        colony, points = self.cycle.colony, self._plan.variables._points(rows)
        costs = costs_of(outcomes.values, outcomes.violations, self.run.sign)[0]
        self.run._record(points, costs, paid=paid)
        self.run.constrained |= outcomes.violations is not None and bool((outcomes.violations > 0).any())
        self.cycle._best = self.run.best_cost
        if self.repeats is not None:
            self.repeats.trim()
            self.repeats.remember(keys_of(rows), outcomes)
        best = costs.argsort(kind="stable")[:FIRST_SITES]
        colony.add(points[best], costs[best])
        colony.keep(colony.cost.argsort(kind="stable")[:FIRST_SITES])
        colony._dropped.clear()
        starts = self._plan.variables._rows(self.x0)
        self.x0 = self.x0[[not (rows == start).all(axis=1).any() for start in starts]]

    def advance(self, spent: int) -> None:
        self.run._spent = spent
        try:
            points = self._proposals.send(self.costs)
        except StopIteration as end:
            return self._end(end.value)
        if self.run.linear is not None and points is not self.x0:
            self.run.linear._repair(points)
        if self.sifting:
            if self._barred > MOST_BARRED or self._unpaid > _MOST_REPEATS:
                return self._end(("idle", "The recipe stopped proposing new points."))
            points = self._sift(points)
        rows = points if self._as_rows else self._plan.variables._rows(points)
        self.pending = Pending(self, self.place, spent, points, rows)

    def accept(self, pending: Pending) -> None:
        self.pending, run, points, costs = None, self.run, pending.points, pending.costs
        self.place += len(points)
        if not len(points):
            self.costs = self._merge(Outcomes.unknown(0))
            return
        outcomes = pending.outcomes
        if pending.missing:
            filled = list(pending.filled())
            points, outcomes, costs = points[filled], outcomes[filled], None
        if costs is None:
            costs = costs_of(outcomes.values, outcomes.violations, run.sign)[0]
        run._record(points, costs)
        self._show(points, outcomes)
        self.cycle.observe(points, costs)
        self.costs = costs
        if self.sifting and not pending.missing:
            self.costs = self._merge(outcomes, costs)

    def close(self) -> None:
        self._proposals.close()

    def _flow(self) -> Generator[Array, Array, Ending]:
        if contradiction := self._plan.constraints.kept_contradiction:
            return "infeasible", contradiction
        if not self._plan.variables.space.dim:
            if not len(self.cycle.colony):
                yield np.empty((1, 0))
            return "exhausted", "Every variable is fixed, so there is only one point."
        if len(self.x0):
            self.cycle.colony.add(self.x0, (yield self.x0))
        return (yield from self.cycle.proposals())

    def _doubting(
        self, known: Known, proposals: Generator[Array, Array, Ending]
    ) -> Generator[Array, Array, Ending]:
        """Pass proposals on. If values come with constraints that `known` lacks, stop relying on it."""
        costs: Any = None
        with contextlib.closing(proposals):
            while True:
                try:
                    points = proposals.send(costs)
                except StopIteration as end:
                    ending: Ending = end.value
                    return ending
                costs = yield points
                if self.trusting and self._shows_constraints():
                    self.trusting = False
                    if known.lacks(self._run_lengths.returned(len(self._plan.constraints))):
                        costs = yield from self._disown(known, points, costs)

    def _shows_constraints(self) -> bool:
        """Whether the latest batch has a value that came with constraints. A replay knows of them sooner."""
        _, values, _, g, h, _ = self.run._latest
        return any(np.isfinite(each[np.isfinite(values)]).any() for each in (g, h) if each is not None)

    def _disown(self, known: Known, points: Array, costs: Array) -> Generator[Array, Array, Array]:
        """Evaluate the best known site again, and rank the others last. Return the latest batch's costs."""
        run, colony, latest = self.run, self.cycle.colony, self.run._latest
        theirs = set(keys_of(self._plan.variables._points(known.rows)))
        sites = [row for row, key in enumerate(keys_of(colony.x)) if key in theirs]
        best = sorted(sites, key=lambda row: colony.cost[row])[:1]
        colony.cost[sites] = run.best_cost = self.cycle._best = np.inf
        if self.repeats is not None:
            self.repeats.forget(keys_of(known.rows))
        if best:
            colony.cost[best] = yield (again := colony.x[best])
            colony.x[best], run._latest = again, latest
        if self.repeats is not None:  # some of those costs may have been known ones; the rest are free
            costs = yield points
        run._record(points, costs, paid=False)
        return costs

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

    def _show(self, points: Array, outcomes: Outcomes) -> None:
        """Let components read what these points returned."""
        run = self.run
        run._show(
            points,
            outcomes.values,
            outcomes.violations,
            outcomes.constraints,
            outcomes.equalities,
            outcomes.residuals,
        )
        if outcomes.violations is not None and (run.constrained or run._widths[0] or run._widths[1]):
            run.provides.add("constraints")
        if outcomes.residuals is not None and run.sign > 0:
            run.provides.add("residuals")

    # Repeated and forbidden points, which cost nothing

    def _sift(self, points: Array) -> Array:
        """Return the points that need evaluating."""
        self._proposed = points
        if self.repeats is None:
            self._wanted: list[int] = list(range(len(points)))
        else:
            self._keys, new = self.repeats.unseen(points, self.cycle.rounds, self.run.best_cost)
            self._wanted = list(new.values())
        self._forbidden = self._guard(points, self._wanted) if self._plan.constraints.guarded else {}
        if self._forbidden:
            self._wanted = [each for each in self._wanted if each not in self._forbidden]
        self._barred = 0 if self._wanted else self._barred + len(self._forbidden)
        self._unpaid = 0 if self._wanted else self._unpaid + len(points)
        return points[self._wanted]

    def _guard(self, points: Array, positions: Sequence[int]) -> dict[int, Outcomes]:
        plan, found = self._plan, {}
        for position, row in zip(
            positions, plan.variables._rows(points[list(positions)])[:, None], strict=True
        ):
            if (outcomes := plan.constraints.barred(row, plan.argument)) is not None:
                found[position] = outcomes
        return found

    def _merge(self, paid: Outcomes, costs: Array | None = None) -> Array:
        """Return the costs of the whole proposal, from the outcomes of the part that was paid for."""
        points, repeats = self._proposed, self.repeats
        if not self._lengths.known and np.isfinite(paid.values).any():
            self._lengths.known = self._run_lengths.known  # no sooner than a run without a journal knows them
        for position, outcomes in self._forbidden.items():
            self._forbidden[position] = self._lengths.checked(outcomes, points[:0], self._plan.variables)
        if repeats is not None:
            repeats.remember([self._keys[each] for each in self._wanted], paid)
            for position, outcomes in self._forbidden.items():
                # Until a point has been evaluated, the columns of the constraints may still shift.
                lasting = outcomes if self._lengths.known else Outcomes(outcomes.values, outcomes.violations)
                repeats.remember([self._keys[position]], lasting)
        if costs is not None and self._wanted == list(range(len(points))):
            return costs
        if repeats is not None:
            whole = repeats.recall(self._keys)
        else:
            whole = Outcomes.unknown(len(points))
            whole.put(self._wanted, paid)
        for position, outcomes in self._forbidden.items():
            whole.put([position], outcomes)
        costs = costs_of(whole.values, whole.violations, self.run.sign)[0]
        if self._forbidden:
            self.run._record(points, costs, paid=False)  # until a point is allowed, the nearest leads the way
        self._show(points, whole)
        return costs
