"""The outcomes of points by their rows, so that none is paid for twice."""

import itertools
from collections.abc import Sequence

import numpy as np

from .._problem.outcomes import VECTORS, Outcomes, width
from .._problem.variables import Variables

_MOST_POINTS = 1_000_000
_MOST_BYTES = 200_000_000
_RECENT_POINTS = 10_000  # with a real variable, only recent points are ever proposed again
_MOST_RESIDUALS = 1000  # longer vectors are left out, and read as unknown


class Memory:
    """`entries` holds, by key, a bare value or a row of some `Outcomes`."""

    def __init__(self, variables: Variables) -> None:
        self.entries: dict[bytes, float | tuple[Outcomes, int]] = {}
        self.discrete = variables.space.integer.all() or variables._size < np.inf
        self.most = _MOST_POINTS if self.discrete else _RECENT_POINTS
        self._numbers = self._least_numbers = len(variables) + 15  # the rest is what a dict takes

    def remember(self, keys: Sequence[bytes], outcomes: Outcomes) -> None:
        if outcomes.violations is None and outcomes.residuals is None:
            self.entries.update(zip(keys, outcomes.values.tolist(), strict=True))
            return
        kept = outcomes[:]
        if width(kept.residuals) > _MOST_RESIDUALS:
            kept.residuals = None
        vectors = sum(width(getattr(kept, name)) for name in VECTORS)
        self._numbers = max(self._numbers, self._least_numbers + 10 + vectors + 100 // max(len(keys), 1))
        self.entries.update((key, (kept, row)) for row, key in enumerate(keys))

    def recall(self, keys: Sequence[bytes]) -> Outcomes:
        found = [self.entries[key] for key in keys]
        outcomes = Outcomes(np.array([np.nan if isinstance(each, tuple) else each for each in found]))
        parts: dict[Outcomes, tuple[list[int], list[int]]] = {}
        for position, each in enumerate(found):
            if isinstance(each, tuple):
                positions, rows = parts.setdefault(each[0], ([], []))
                positions.append(position)
                rows.append(each[1])
        for part, (positions, rows) in parts.items():
            outcomes.put(positions, part[rows])
        return outcomes

    def forget(self, keys: Sequence[bytes]) -> None:
        for key in keys:
            self.entries.pop(key, None)

    def trim(self) -> bool:
        """Forget the older half if there are too many; return whether that was done."""
        count = len(self.entries)
        if full := count > min(self.most, _MOST_BYTES // (8 * self._numbers)):
            self.entries = dict(itertools.islice(self.entries.items(), count // 2, None))
        return full
