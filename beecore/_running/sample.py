"""What a run keeps of its evaluations, in bounded memory, for `result.evaluations`."""

import copy

import numpy as np

from .._kernel.space import Array
from .._problem.outcomes import Outcomes, width

MOST_POINTS, _LEAST_POINTS, _MOST_NUMBERS = 2000, 100, 500_000
_MOST_PARTS = 64


class Sample:
    """Every `stride`-th evaluation from the first, without residuals. It doubles when there are too many.

    Attributes:
        errors: those that were skipped, by the evaluation's number from 0.
    """

    def __init__(self, dim: int) -> None:
        self._parts = [(np.empty((0, dim)), Outcomes.unknown(0))]
        self.errors: dict[int, str] = {}
        self.stride, self._held, self._most = 1, 0, _room(dim)

    def add(self, start: int, rows: Array, outcomes: Outcomes) -> None:
        """Take the evaluations from the number `start` on."""
        if (first := -start % self.stride) >= len(rows):
            return
        picked = slice(first, None, self.stride)
        kept = Outcomes(outcomes.values[picked].copy())
        if not outcomes.bare:
            kept = outcomes.without_residuals()[np.arange(len(rows))[picked]]
            more = width(kept.constraints) + width(kept.equalities) + 50 * (kept.extras is not None)
            self._most = min(self._most, _room(rows.shape[1] + more))
        self._parts.append((rows[picked].copy(), kept))
        self._held += len(kept.values)
        if len(self._parts) > _MOST_PARTS or self._held > self._most:
            rows, outcomes = self.merged()
            while len(rows) > self._most:
                self.stride, even = 2 * self.stride, np.arange(0, len(rows), 2)
                rows, outcomes = rows[even], outcomes[even]
                self.errors = {k: text for k, text in self.errors.items() if not k % self.stride}
            self._parts, self._held = [(rows, outcomes)], len(rows)

    def blame(self, number: int, error: str) -> None:
        if not number % self.stride:
            self.errors[number] = error

    def merged(self) -> tuple[Array, Outcomes]:
        rows, outcomes = zip(*self._parts, strict=True)
        return np.concatenate(rows), Outcomes.joined(outcomes)

    def frozen(self) -> "Sample":
        """Return a copy that later evaluations leave alone. It is quick, since a callback gets many."""
        now = copy.copy(self)
        now._parts = self._parts.copy()
        return now


def _room(numbers: int) -> int:
    return min(max(_MOST_NUMBERS // (numbers + 2), _LEAST_POINTS), MOST_POINTS)
