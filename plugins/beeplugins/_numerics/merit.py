"""One number by which a walk can compare points on both sides of the constraints."""

import numpy as np

from beecore import INFEASIBLE, Array, Run

_RISE, _FALL = 1.05, 1.02  # after each batch, so that a walk is outside for about three in ten
_RANGE = 1e3  # of the weight, either way from the first


class Merit:
    """The value plus the weighted violation. The weight rises while the walk is outside, and else falls.

    A point is measured by its value and its excess: the violation if it is infeasible, and otherwise its
    tightest inequality, which is at most 0. Measures have shape (2,), or (2, n) for a batch.

    Attributes:
        feasible: whether a feasible point was known at the start. If not, the violation alone counts.
        constrained: whether the problem has constraints; if not, every excess is 0.
        here: the measures of the point at which the walk stands.
    """

    def __init__(self, run: Run) -> None:
        self._run, self.feasible = run, run.best_cost < INFEASIBLE
        self.constrained = "constraints" in run.provides or run.linear is not None
        self.here = np.full(2, np.inf)
        self._weight = self._first = 0.0

    def __call__(self, measures: Array) -> Array:
        values, excess = measures
        if not self.constrained:
            return np.asarray(values)
        if not self.feasible:
            return np.asarray(np.maximum(excess, 0))
        if not self._weight:
            return np.where(excess > 0, np.inf, values)
        merits: Array = values + self._weight * np.maximum(excess, 0)
        return merits

    def expect(self, values: Array, excess: Array) -> Array:
        """Return the changes of merit that these changes of value and excess would bring."""
        more: Array = np.maximum(self.here[1] + excess, 0) - max(self.here[1], 0)
        return values + self._weight * more if self.feasible else more

    def spread(self, errors: Array) -> Array:
        """Return how far off a merit may be, given the errors of its measures."""
        values, excess = np.abs(errors)
        spread: Array = values + self._weight * excess if self.feasible else excess
        return spread

    def measure(self, points: Array, costs: Array) -> Array:
        """Return the measures of the latest batch; they are inf where it failed."""
        run = self._run
        if not self.constrained:
            return np.array([np.where(costs < INFEASIBLE, costs, np.inf), np.zeros(len(costs))])
        values, violations = run.split(points, costs)
        limits = run.responses(points).constraints
        if run.linear is not None:
            limits = np.hstack((limits, points @ run.linear.A_ub.T - run.linear.b_ub))
        tightest = np.fmax.reduce(limits, axis=1, initial=-np.inf)
        found = np.array(
            [values, np.where((violations > 0) | np.isinf(tightest), violations, np.minimum(tightest, 0))]
        )
        if self.feasible and not self._weight:  # at first, an excess costs what it usually changes the value
            changes = np.abs(found - self.here[:, None])
            value, excess = changes[:, np.isfinite(changes).all(axis=0) & (changes[1] > 0)].sum(axis=1)
            self._weight = self._first = float(value / excess) if value else 0.0
        return found

    def adapt(self) -> None:
        """Change the weight after a batch."""
        if self._weight:
            weight = self._weight * _RISE if self.here[1] > 0 else self._weight / _FALL
            self._weight = min(max(weight, self._first / _RANGE), self._first * _RANGE)
