"""The mean and the scatter of what one point has given in a noisy run."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._kernel.space import Array
from .._problem.constraints import excess
from .._problem.outcomes import Outcomes, width
from .plan import Plan


class Sample:
    """One or more evaluations of a point.

    Attributes:
        mean: the value to minimise, the inequalities, the equalities, and last the rest of the violation.
        root: for each of those, the root of the sum of squared deviations. Squares could leave the floats.
    """

    __slots__ = ("_inequalities", "_tolerance", "count", "mean", "root")

    def __init__(self, numbers: Array, inequalities: int, tolerance: float) -> None:
        self.count, self.mean, self.root = 1, numbers, np.zeros(len(numbers))
        self._inequalities, self._tolerance = inequalities, tolerance

    @property
    def g(self) -> Array:
        return self.mean[1 : 1 + self._inequalities]

    @property
    def h(self) -> Array:
        return self.mean[1 + self._inequalities : -1]

    @property
    def errors(self) -> Array:
        """The standard errors of `mean`; NaN after one evaluation."""
        return self.root / (math.sqrt(self.count * (self.count - 1)) or math.nan)

    def join(self, other: "Sample") -> None:
        """Take in one more evaluation, by Welford's update."""
        if len(other.mean) != len(self.mean):  # one lacks its vectors, and the other tells more
            if len(other.mean) > len(self.mean):
                self.count, self.mean, self.root = 1, other.mean, other.root
                self._inequalities = other._inequalities
            return
        self.count += 1
        gap = np.where(other.mean == self.mean, 0.0, other.mean - self.mean)
        self.mean = self.mean + gap / self.count
        self.root = np.hypot(self.root, gap * math.sqrt(1 - 1 / self.count))

    def violation(self, margins: Array | float = 0.0) -> float:
        """Return the violation of the means, if these margins are added to the first so many constraints."""
        if len(self.mean) == 2:
            return float(self.mean[-1])
        beyond = np.concatenate((self.g, np.abs(self.h) - self._tolerance))
        beyond[: np.size(margins)] += np.ravel(margins)[: len(beyond)]
        return float(self.mean[-1] + np.maximum(beyond, 0.0).sum())


def samples_of(outcomes: Outcomes, plan: Plan) -> Iterator[Sample]:
    """Yield a sample for each row. One whose vectors are not all known has only its value and violation."""
    count, tolerance = len(outcomes), plan.constraints.tolerance
    g, h = (
        np.empty((count, 0)) if each is None else each for each in (outcomes.constraints, outcomes.equalities)
    )
    total = np.zeros(count) if outcomes.violations is None else outcomes.violations
    values = np.where(np.isfinite(outcomes.values), (-1 if plan.maximize else 1) * outcomes.values, np.nan)
    bare = np.column_stack((values, total))
    if not g.size and not h.size:
        return (Sample(numbers, 0, tolerance) for numbers in bare)
    rest = total - excess(g) - excess(h, -tolerance, tolerance)  # that of linear constraints
    table = np.column_stack((values, g, h, np.where(rest > 1e-12 * total, rest, 0.0)))
    whole = np.isfinite(table[:, 1:-1]).all(axis=1) & np.isfinite(total)
    return (
        Sample(table[k], width(g), tolerance) if whole[k] else Sample(bare[k], 0, tolerance)
        for k in range(count)
    )


def pooled(samples: Sequence[Sample]) -> Array:
    """Return the standard deviation of each of the samples' numbers; 0 if no point was evaluated twice."""
    size = max(len(each.mean) for each in samples)
    alike = [each for each in samples if len(each.mean) == size]
    freedom = sum(each.count - 1 for each in alike)
    found: Array = np.hypot.reduce([each.root for each in alike], axis=0) / math.sqrt(freedom or 1)
    return found
