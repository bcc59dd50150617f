"""Telling a fit that has stalled on a plateau from one that the data leave open."""

import math
from collections.abc import Callable

import numpy as np

from .._kernel.space import Array
from .._problem.outcomes import Outcomes

_DECADES, _HALVINGS = 16.0, 6  # together they find an edge to a quarter of a power of ten
_ROUNDING = 1e-20  # of the greatest sum of squares seen: a smaller gain is an exact fit's rounding error


class Lowest:
    """Evaluates rows around a fit within a budget, and keeps the best feasible `row` and its `value`."""

    def __init__(self, evaluate: Callable[[Array], Outcomes], fit: Array, value: float, budget: int) -> None:
        self._evaluate, self._fit, self._left = evaluate, fit, budget
        self.row, self.value, self.rounding = fit, value, 0.0

    def evaluate(self, rows: Array) -> Outcomes:
        found, self._left = self._evaluate(rows), self._left - len(rows)
        usable = np.isfinite(found.values) & (True if found.violations is None else found.violations == 0)
        for row, value in zip(rows[usable], found.values[usable].tolist(), strict=True):
            self.rounding = max(self.rounding, _ROUNDING * value)
            if value < self.value:
                self.row, self.value = row, value
        return found

    def seek_edge(
        self, k: int, bounds: tuple[float, float], residuals: Array, allowed: Callable[[Array], bool]
    ) -> bool:
        """Bisect the powers of ten between parameter k and zero, for where it begins to have an effect.

        Differences miss that edge, since it lies in a tiny part of the range. Return False if the budget is
        too small.
        """
        zero, near, far = min(max(0.0, bounds[0]), bounds[1]), 0.0, _DECADES
        if self._fit[k] == zero or abs(zero) > abs(self._fit[k]) / 10:
            return True
        if self._left < _HALVINGS:
            return False
        scatter = math.sqrt(residuals @ residuals / len(residuals))
        for _ in range(_HALVINGS):
            row, middle = self._fit[None].copy(), (near + far) / 2
            row[0, k] = zero + (row[0, k] - zero) * 10**-middle
            found = self.evaluate(row).residuals if allowed(row) else None
            change = found - residuals if found is not None and found.size == residuals.size else np.inf
            if np.linalg.norm(change) <= scatter:
                near = middle
            else:
                far = middle
        return True
