"""The outcomes of points by their rows, so that none is paid for twice, and what to do about repeats."""

import itertools
from collections.abc import Sequence

import numpy as np

from .._kernel.linear import Linear
from .._kernel.space import Array, keys_of
from .._problem.outcomes import VECTORS, Outcomes, width
from .._problem.variables import Variables

_MOST_POINTS = 1_000_000
_MOST_BYTES = 200_000_000
_RECENT_POINTS = 10_000  # with a real variable, only recent points are ever proposed again
_MOST_RESIDUALS = 1000  # longer vectors are left out, and read as unknown
_PATIENCE = 300  # repeated proposals after which a search counts as stuck
_PARDON = 20  # each new point makes up for this many repeats
_LONGEST_PUSH = 2000
_ROUNDS, _MOST_TRIES = 40, 2048  # of looking for untried points, ever farther away; and in one round
_MOST_TRANSFERS = 32  # the same where each try must be brought to its totals, which is slow


class Cache:
    """`entries` holds, by key, a bare value or a row of some `Outcomes`."""

    def __init__(self, variables: Variables) -> None:
        self.entries: dict[bytes, float | tuple[Outcomes, int]] = {}
        self.discrete = variables.space.integer.all() or variables._size < np.inf
        self.most = _MOST_POINTS if self.discrete or variables.space.conditions else _RECENT_POINTS
        self._numbers = self._least_numbers = len(variables) + 15  # the rest is what a dict takes

    def __len__(self) -> int:
        return len(self.entries)

    def remember(self, keys: Sequence[bytes], outcomes: Outcomes) -> None:
        if outcomes.violations is None and outcomes.residuals is None and outcomes.objectives is None:
            self.entries.update(zip(keys, outcomes.values.tolist(), strict=True))
            return
        kept = outcomes[:]
        kept.extras = None
        if width(kept.residuals) > _MOST_RESIDUALS:
            kept.residuals = None
        vectors = sum(width(getattr(kept, name)) for name in VECTORS) + width(kept.objectives)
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


class Repeats(Cache):
    """One search's cache. If the search is stuck, its repeats are moved in place to points not yet tried.

    That is done only to a search that leaves the choice of whole numbers to the core's rounding. One that
    proposes them exactly may keep to a structure that the core does not know, such as a tour.

    Attributes:
        dry: whether it has looked in vain for an untried point with the totals that linear equalities demand.
    """

    def __init__(self, variables: Variables, linear: Linear | None, rng: np.random.Generator) -> None:
        super().__init__(variables)
        self._variables, self._linear, self._rng = variables, linear, rng
        self._debt = self._push = self._pushed = 0
        self._best, self._reach, self.dry = np.inf, 1.0, False

    def unseen(self, points: Array, movable: bool, best: float) -> tuple[list[bytes], dict[bytes, int]]:
        """Return the key of each point, and the position of each distinct one that needs evaluating."""
        self.trim()
        keys = keys_of(self._variables._rows(points))
        new = {key: position for position, key in enumerate(keys) if key not in self.entries}
        if best < self._best:
            self._best, self._push, self._pushed = best, 0, 0
        self._debt = max(0, self._debt + len(keys) - (1 + _PARDON) * len(new))
        if self._debt > _PATIENCE and movable:
            # Each push that finds nothing better is twice as long, so the waits between cost little.
            self._debt = 0
            self._push = self._pushed = min(max(2 * self._pushed, 1), _LONGEST_PUSH)
        if self._push > 0 and len(new) < len(keys):
            before = len(new)
            self._move(points, keys, new)
            self._debt, self._push = 0, self._push - max(len(new) - before, 1)
        return keys, new

    def _move(self, points: Array, keys: list[bytes], new: dict[bytes, int]) -> None:
        """Look ever farther from each repeated point until a new one turns up."""
        space, size = self._variables.space, self._variables._size
        step = np.where(space.integer, 4 * space._least_patch * space.span, space.span * 1e-6)
        left = [position for position, key in enumerate(keys) if new.get(key) != position]
        reach = max(self._reach / 2, 0.5)
        totals = self._linear is not None and self._linear._totals is not None
        most = _MOST_TRANSFERS if totals else _MOST_TRIES
        for attempt in range(_ROUNDS):
            if not left or len(self.entries) + len(new) >= size:
                return
            owners = np.repeat(left, max(2, min(8 << attempt, most) // len(left)))
            half = np.minimum(reach * step, space.span)
            low, high = space.clip(points[owners] - half), space.clip(points[owners] + half)
            tried = low + (high - low) * self._rng.random(low.shape)
            space._repair(tried, self._rng)
            if self._linear is not None:
                self._linear._repair(tried, self._rng)
            waiting = dict.fromkeys(left)
            candidates = zip(owners.tolist(), keys_of(self._variables._rows(tried)), strict=True)
            for row, (owner, key) in enumerate(candidates):
                if owner in waiting and key not in self.entries and key not in new:
                    points[owner], keys[owner], new[key] = tried[row], key, owner
                    del waiting[owner]
            self._reach, left = reach, list(waiting)
            reach = min(2 * reach, 1e30)
        self.dry = totals and not new
