"""The stop after so many evaluations without a gain."""

import numpy as np

from .._kernel.space import Array

_FRONT_GAIN = 0.01  # of an objective's range: a continuous front could be filled in for ever


class Patience:
    """Knows how many evaluations a run may make, unless it gains something before.

    Attributes:
        limit: that count.
    """

    def __init__(self, evaluations: int) -> None:
        self._evaluations = self.limit = evaluations
        self._optima, self._front = 0, np.empty((0, 0))

    def gain(self, nfev: int) -> None:
        self.limit = max(self.limit, nfev + self._evaluations)

    def see_objectives(self, numbers: Array, costs: Array) -> None:
        """Hear of feasible points. One gains unless an earlier gain is about as good in every objective."""
        for nfev, point in zip(numbers.tolist(), costs, strict=True):
            front = self._front if len(self._front) else np.empty((0, len(point)))
            if not len(front) or (front > point + _FRONT_GAIN * np.ptp(front, axis=0)).any(axis=1).all():
                self._front = np.vstack((front[(front < point).any(axis=1)], point))
                self.gain(nfev)

    def renew(self, optima: int) -> None:
        """Begin again if there are more optima than when it last ran out."""
        if optima > self._optima:
            self._optima = optima
            self.gain(self.limit)
