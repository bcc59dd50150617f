"""One search of a recipe: from its proposals to the points that must be paid for, and back to costs.

A search depends only on its seed, its first sites and the values that it is given, so it replays exactly.
"""

import contextlib
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np

from .._kernel.costs import INFEASIBLE, costs_of
from .._kernel.cycle import Cycle, Ending
from .._kernel.dominance import spread, undominated
from .._kernel.evaluated import Evaluated
from .._kernel.run import Run
from .._kernel.space import Array, keys_of
from .._problem.outcomes import Known, Lengths, Outcomes
from .._searches.site import fit_to_start
from .batch import Pending
from .cache import Repeats
from .plan import Plan

FIRST_SITES = 10  # of the evaluations from before, the best become sites; and so does their front
MOST_FORBIDDEN = 30_000  # points in a row that `keep_feasible` forbids, after which a search is given up
_MOST_REPEATS = 300_000  # the same for points that were all evaluated before


class Search:
    """The scheduler calls `propose` and `accept` in turn.

    Attributes:
        number: what the journal calls it.
        place: how many points it has asked for before the pending batch.
        proposing: whether its components are at work on the next batch.
        ending: why it proposes no more.
        repeats: its cache, where points can repeat and their values do not change.
    """

    def __init__(
        self,
        plan: Plan,
        number: int,
        segment: int,
        lengths: Lengths,
        evaluated: Callable[["Search"], Evaluated],
    ) -> None:
        variables, constraints, space = plan.variables, plan.constraints, plan.variables.space
        self._plan, self.number, self.place = plan, number, 0
        self._run_lengths, self._lengths = lengths, Lengths()
        self.pending: Pending | None = None
        self.ending: Ending | None = None
        self.run = run = Run(space, maximize=plan.sign < 0, within=plan.within)
        run.noisy, run.linear, run.equality_tolerance = plan.noisy, constraints.linear, constraints.tolerance
        run.search, run._budget = number, plan.budget
        run.provides |= plan.tags
        self.proposing = False
        run._evaluated = partial(evaluated, self) if plan.informed else None
        before = len(plan.known.rows) if plan.known else 0  # which must not be drawn again from the same seed
        key = (segment, number, before) if number or before else (segment,) if segment else ()
        self.cycle = Cycle(
            plan.recipe, space, run, np.random.SeedSequence(plan.seed, spawn_key=key), plan.observers
        )
        self.cycle.feed = plan.feed
        if plan.objectives is not None:
            self.cycle.keep_vectors()
        repeating = (space.integer.any() or variables._coarse) and not plan.noisy and space.dim
        self.repeats = Repeats(variables, run.linear, self.cycle.rng.spawn(1)[0]) if repeating else None
        self._x0 = variables._points(plan.x0[:0] if number else plan.x0)
        self._filters = self.repeats is not None or constraints.guarded
        self._trusted = plan.known if space.dim else None  # until it has seen which constraints there are
        self._batches = self._flow()
        self._paid, self._costs = Outcomes.unknown(0), np.empty(0)  # of the last batch that was accepted
        self._forbidden = self._unpaid = 0  # points since the last that needed an evaluation

    @property
    def used_up(self) -> bool:
        """Whether it has had every point of the space."""
        cached = self.repeats is not None and len(self.repeats) >= self._plan.variables._size
        return cached and not self._is_unproven(self._trusted)

    def inherit(self, rows: Array, outcomes: Outcomes, *, paid: bool) -> None:
        """Make sites of the best of some earlier evaluations."""
        colony, points = self.cycle.colony, self._plan.variables._points(rows)
        costs = self.cycle.costs(points, self._values(points, outcomes), outcomes.violations)
        self.run._record(points, costs, paid=paid)
        self.run.constrained |= outcomes.violations is not None and bool((outcomes.violations > 0).any())
        if self.repeats is not None:
            self.repeats.trim()
            self.repeats.remember(keys_of(rows), outcomes)
        best = self._leaders(points, costs)
        colony.add(points[best], costs[best])
        colony.keep(self._leaders(colony.x, colony.cost))
        colony._dropped.clear()
        starts = self._plan.variables._rows(self._x0)
        self._x0 = self._x0[[not (rows == start).all(axis=1).any() for start in starts]]

    def _leaders(self, points: Array, costs: Array) -> Array:
        best = costs.argsort(kind="stable")[:FIRST_SITES]
        if self._plan.objectives is None or not len(feasible := np.flatnonzero(costs < INFEASIBLE)):
            return best
        table = self.run.objectives(points, costs)
        front = feasible[undominated(table[feasible])]
        return np.union1d(best, front[spread(table[front])])

    def propose(self, spent: int) -> Pending | None:
        """Send on the last costs, and return the next batch. `spent` counts the run's evaluations."""
        self.run._spent, self.proposing = spent, True
        try:
            points = next(self._batches)
        except StopIteration as end:
            self.ending = end.value
            return None
        finally:
            self.proposing = False
        self.pending = Pending(self.number, self.place, spent, points, self._plan.variables._rows(points))
        return self.pending

    def accept(self, pending: Pending) -> None:
        """Take the values of the pending batch. Some are missing only if the run is ending."""
        self.pending, self.place = None, self.place + len(pending.rows)
        if pending.filled:
            points, rows, self._paid = pending.at(pending.filled)
            self._costs = self._read(points, self._paid)
            self.cycle.count(points, self._costs)
            if self.repeats is not None:
                self.repeats.remember(keys_of(rows), self._paid)
            if not self._lengths.known and self._filters and np.isfinite(self._paid.values).any():
                self._lengths.known = self._run_lengths.known  # no sooner than without a journal

    def credit(self) -> None:
        """Put the values that the pending batch has so far on its proposer's account."""
        pending, part, run = self.pending, self.cycle.proposer, self.run
        if pending is not None and pending.filled and part is not None:
            found = pending.at(pending.filled)[2]
            best = run._plain(run.best_x[None], np.array([run.best_cost]))[0]
            gained = costs_of(found.values, found.violations, run.sign).min() < best
            part.unfinished = len(pending.filled), int(gained and self._plan.objectives is None)

    def close(self) -> None:
        self.pending = None
        self._batches.close()

    def _flow(self) -> Generator[Array, None, Ending]:
        """Yield each batch that must be paid for, and return the reason for ending."""
        colony, space = self.cycle.colony, self._plan.variables.space
        if contradiction := self._plan.constraints.kept_contradiction:
            return "infeasible", contradiction
        if not space.dim:
            if not len(colony):
                yield from self._evaluate(np.empty((1, 0)))
            return "exhausted", "Every variable is fixed, so there is only one point."
        if len(self._x0):
            colony.add(self._x0, (yield from self._checked(self._x0, (yield from self._evaluate(self._x0)))))
        fit_to_start(colony, space)
        costs: Any = None
        with contextlib.closing(self.cycle.proposals()) as proposals:
            while True:
                try:
                    points = proposals.send(costs)
                except StopIteration as end:
                    return self._explained(end.value)
                if self._forbidden > MOST_FORBIDDEN or self._unpaid > _MOST_REPEATS:
                    return self._explained(("idle", "The recipe stopped proposing new points."))
                if self.repeats is not None and self.repeats.dry:
                    return "idle", "No untried point was found that has the totals of the linear equalities."
                costs = yield from self._evaluate(points)
                costs = (yield from self._checked(points, costs)) if self._trusted else costs

    def _evaluate(self, points: Array) -> Generator[Array, None, Array]:
        """Yield the points that are neither repeated nor forbidden, and return the costs of all."""
        if not self._filters:
            yield points
            return self._costs
        plan, repeats, wanted = self._plan, self.repeats, list(range(len(points)))
        if repeats is not None:
            keys, new = repeats.unseen(points, self.cycle.rounds, self.run.best_cost)
            wanted = list(new.values())
        forbidden = {
            position: outcomes
            for position in (wanted if plan.constraints.guarded else ())
            if (outcomes := plan.forbidden(plan.variables._rows(points[[position]]))) is not None
        }
        wanted = [each for each in wanted if each not in forbidden]
        self._forbidden = 0 if wanted else self._forbidden + len(forbidden)
        self._unpaid = 0 if wanted else self._unpaid + len(points)
        yield points[wanted]
        if wanted == list(range(len(points))):
            return self._costs
        for position, outcomes in forbidden.items():
            forbidden[position] = outcomes = self._lengths.checked(outcomes, points[:0], plan.variables)
            if repeats is not None:
                # Until a point has been evaluated, the columns of the constraints may still shift.
                cached = outcomes if self._lengths.known else Outcomes(outcomes.values, outcomes.violations)
                repeats.remember([keys[position]], cached)
        whole = Outcomes.unknown(len(points)) if repeats is None else repeats.recall(keys)
        if wanted and repeats is None:
            whole.put(wanted, self._paid)
        for position, outcomes in forbidden.items():
            whole.put([position], outcomes)
        costs = self._read(points, whole)
        if forbidden:  # until a point is allowed, the nearest leads the way
            self.run._record(points, costs, paid=False)
        return costs

    def _read(self, points: Array, outcomes: Outcomes) -> Array:
        """Let components read what these points returned, and return their costs."""
        vectors = outcomes.constraints, outcomes.equalities, outcomes.residuals
        self.run._show(points, values := self._values(points, outcomes), outcomes.violations, *vectors)
        return self.cycle.costs(points, values, outcomes.violations)

    def _values(self, points: Array, outcomes: Outcomes) -> Array:
        """Return one value for each point. Several objectives are kept for `run.objectives`."""
        if (vectors := self.run._vectors) is None:
            return outcomes.values
        if (table := self._plan.vectors(outcomes)) is None:
            return np.full(len(points), np.nan)
        vectors.remember(points, table, outcomes.constraints, outcomes.equalities)
        return self.run._scalarised(table)

    def _explained(self, ending: Ending) -> Ending:
        """Blame `keep_feasible` for a search that has dried up, if that is the cause."""
        if not self._forbidden or ending[0] != "idle":
            return ending
        tries = f"that meets the keep_feasible constraints was found in {self._forbidden:,} tries."
        if self.run.nfev:
            return "idle", f"No further point {tries}"
        return (
            "infeasible",
            f"No point {tries} Can they all be met? Give a feasible x0, or narrow the bounds.",
        )

    # Results from before that lack a constraint

    def _is_unproven(self, known: Known | None) -> bool:
        return known is not None and known.lacks(self._run_lengths.returned(len(self._plan.constraints)))

    def _checked(self, points: Array, costs: Array) -> Generator[Array, None, Array]:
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
            colony.cost[best] = yield from self._evaluate(again := colony.x[best])
            colony.x[best], run._latest = again, latest
        if self.repeats is not None:  # some of those costs may have been known ones; the rest are free
            costs = yield from self._evaluate(points)
        run._record(points, costs, paid=False)
        return costs
