"""From the user's values to costs, and the account of a run in the user's terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._kernel.run import INFEASIBLE, Archive, Run
from .._kernel.space import Array
from .._problem.outcomes import Outcomes
from .._problem.standing import Ranges

HUGE = 1e303  # larger costs are squeezed, to leave room for infeasible points above them
_VALUELESS = 40  # puts an infeasible point without a value behind all those that have one
_STEPS_PER_E = 200  # a thinned history keeps an entry for each half per cent of the evaluations
_SAME_PEAK, _SAME_NOISY_PEAK = 0.01, 0.1  # of the span


@dataclass(frozen=True, eq=False)
class History:
    """The convergence of a run: after `nfev[k]` evaluations, the best feasible value was `fun[k]`."""

    nfev: Array
    fun: Array

    def __len__(self) -> int:
        return len(self.nfev)


def costs_of(values: Array, violations: Array | None, sign: int) -> tuple[Array, int]:
    """Return the costs that components see, and how many evaluations failed."""
    costs = values.copy() if sign > 0 else -values
    if violations is None and costs[costs.argmax()] <= HUGE:  # argmax finds a NaN first
        return costs, 0
    with np.errstate(invalid="ignore"):
        huge = costs > HUGE
        costs[huge] = HUGE * (1 + np.log(costs[huge] / HUGE))
        failed = ~(costs < np.inf)
        if violations is not None:
            # Deb's rules (2000). The root keeps the order of all violations, from 1e-300 to 1e300.
            broken = violations != 0
            costs[broken] = INFEASIBLE * (1 + violations[broken] ** (1 / 200))
            failed |= ~(costs < np.inf)
            costs[broken & failed] *= _VALUELESS
    costs[np.isnan(costs)] = np.inf
    return costs, int(np.count_nonzero(failed))


class Tally:
    """Counts the evaluations of all searches into one `Run`, and keeps what only the user sees."""

    def __init__(self, run: Run, full_history: bool) -> None:
        self.run, self._full = run, full_history
        self.value = self.violation = math.nan  # of the best point
        self.error: float | None = None  # the standard error of that value, once it has been measured afresh
        self.best_row: Array | None = None
        self.failed = 0
        self.ranges = Ranges()
        self._vectors: Outcomes | None = None
        self._nfev: list[int] = []
        self._fun: list[float] = []

    @property
    def best(self) -> Outcomes | None:
        """All that the best point gave, as one row."""
        if self._vectors is not None or self.best_row is None:
            return self._vectors
        return Outcomes(np.array([self.value]))

    def record(
        self, points: Array, outcomes: Outcomes, rows: Array | None = None, *, paid: bool = True
    ) -> Array:
        """Count evaluated points, and return their costs. Those not `paid` for may only become the best."""
        run, values, violations = self.run, outcomes.values, outcomes.violations
        costs, failed = costs_of(values, violations, run.sign)
        if failed and paid:
            self.failed += failed
        if violations is not None:
            run.constrained = run.constrained or bool((violations > 0).any())
            self.ranges.see(outcomes.constraints)
        start, before = run.nfev, run.best_cost
        best = run._record(points, costs, paid=paid)
        if best is None:
            return costs
        self.value = float(values[best])
        self.violation = 0.0 if violations is None else float(violations[best])
        self.best_row = run.best_x if rows is None or rows is points else rows[best].copy()
        self._vectors = None if violations is None and outcomes.residuals is None else outcomes[[best]]
        if run.best_cost >= INFEASIBLE:
            return costs
        if not paid:
            self._note(start, self.value)
        elif best and (self._full or not self._nfev or _bin(self._nfev[-1]) != _bin(start + best + 1)):
            records = np.minimum.accumulate(np.concatenate(([min(before, INFEASIBLE)], costs[: best + 1])))
            for step in (records[1:] < records[:-1]).nonzero()[0].tolist():
                self._note(start + step + 1, float(values[step]))
        else:
            self._note(start + best + 1, self.value)
        return costs

    def forget_best(self) -> None:
        self.run.best_cost, self.run._begun = math.inf, False
        self._nfev, self._fun = [], []

    def settle(self, point: Array, row: Array, outcomes: Outcomes, error: float) -> None:
        """Make this the best point, whatever the others gave: under noise, theirs may have been luck."""
        self.run.best_x, self.best_row, self._vectors, self.error = point, row, outcomes, error
        self.run.best_cost = float(costs_of(outcomes.values, outcomes.violations, self.run.sign)[0][0])
        self.value = float(outcomes.values[0])
        self.violation = 0.0 if outcomes.violations is None else float(outcomes.violations[0])

    def history(self) -> History:
        ended = bool(self._nfev) and self._nfev[-1] < self.run.nfev
        nfev, fun = self._nfev + [self.run.nfev] * ended, self._fun + self._fun[-1:] * ended
        return History(np.array(nfev, dtype=int), np.array(fun, dtype=float))

    def optima(self, archives: Sequence[Archive], span: Array) -> tuple[Array, Array, Array]:
        """Return the points, values and settled flags of the optima, best first, led by the best point."""
        run = self.run
        x, cost, settled = _merged([run.optima, *archives], span)
        if not len(cost) or run.best_cost < cost[0] or (run.noisy and (x[0] != run.best_x).any()):
            distance = np.abs((x - run.best_x) / span).max(axis=1, initial=0)
            others = np.ones(len(cost), dtype=bool)
            if len(cost) and distance.min() < _width(x, int(distance.argmin()), span, run.noisy):
                others[distance.argmin()] = False
            x, cost = np.vstack((run.best_x, x[others])), np.append(run.best_cost, cost[others])
            settled = np.append(settled[~others].any(), settled[others])
        kept = cost < INFEASIBLE
        x, cost, settled = x[kept], cost[kept], settled[kept]
        huge = cost > HUGE
        cost[huge] = HUGE * np.exp(cost[huge] / HUGE - 1)
        cost[:1] = self.value * run.sign
        kept = cost <= self.value * run.sign + (math.inf if run.within is None else run.within)
        kept[:1] = True
        return x[kept], cost[kept] * run.sign, settled[kept]

    def _note(self, nfev: int, value: float) -> None:
        if not self._full and len(self._nfev) > 1 and _bin(self._nfev[-1]) == _bin(nfev):
            self._nfev[-1], self._fun[-1] = nfev, value
        else:
            self._nfev.append(nfev)
            self._fun.append(value)


def _width(x: Array, entry: int, span: Array, noisy: bool) -> float:
    """Return how close to an entry, in spans, a point counts as on its peak. Noise blurs a top."""
    if not noisy:
        return _SAME_PEAK
    gap = np.abs((np.delete(x, entry, axis=0) - x[entry]) / span).max(axis=1, initial=0).min(initial=np.inf)
    return float(np.clip(gap / 4, _SAME_PEAK, _SAME_NOISY_PEAK))


def _merged(archives: Sequence[Archive], span: Array) -> tuple[Array, Array, Array]:
    """Sort the entries of the archives. Each vouches only for its own, so close ones of two count as one."""
    x, cost, settled = (
        np.concatenate([getattr(each, name) for each in archives]) for name in ("x", "cost", "settled")
    )
    owner = np.repeat(np.arange(len(archives)), [len(each) for each in archives])
    order = cost.argsort(kind="stable")
    x, cost, settled, owner = x[order], cost[order], settled[order], owner[order]
    kept = np.ones(len(cost), dtype=bool)
    for k in range(len(cost)) if len(set(owner.tolist())) > 1 else ():
        if kept[k]:
            same = (np.abs(x[k:] - x[k]) < _SAME_PEAK * span).all(axis=1) & (owner[k:] != owner[k])
            settled[k] |= settled[k:][same].any()
            kept[k:] &= ~same
    return x[kept], cost[kept], settled[kept]


def _bin(nfev: int) -> int:
    return int(math.log(nfev) * _STEPS_PER_E) if nfev else -1
