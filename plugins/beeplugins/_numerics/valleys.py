"""The hill-valley test (Ursem, 1999), for many pairs of points at once."""

from collections.abc import Generator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from beecore import Array, Space

from .distances import lengths
from .precision import rounding

SAME_PLACE = 1e-6  # in spans; between points this close, a dip is rounding error
# Places along a segment, each in the widest gap that the earlier ones leave.
HALVES = (1 / 2, 1 / 4, 3 / 4, 1 / 8, 5 / 8, 3 / 8, 7 / 8)
# Places between two tops. A low top on the flank of a high one has its valley close by, so they crowd towards
# the start. They are no simple fractions, which in a row of evenly spaced hills would all land on tops.
BETWEEN_TOPS = (0.47, 0.23, 0.71, 0.09, 0.03, 0.008, 0.002)


def parted(
    start: Array,
    end: Array,
    level: Array,
    space: Space,
    *,
    places: Sequence[float] = HALVES[:3],
    counts: ArrayLike | None = None,
    repeats: int = 1,
) -> Generator[Array, Array, Array]:
    """Return whether a valley parts each pair of points: `valley = yield from parted(a, b, level, space)`.

    A valley is a point between the two that costs more than `level`. Each place is one batch, and a pair
    costs nothing more once its valley is found, and nothing at all if it cannot have one.

    Args:
        start, end: the pairs, each of shape (pairs, dim).
        level: the cost of the worse end of each pair, plus whatever noise should be overlooked.
        places: where to look, in this order, as fractions of the way from `start` to `end`.
        counts: how many of the places to try for each pair; all by default.
        repeats: the evaluations of each place, whose mean is its cost.
    """
    valley, level = np.zeros(len(start), dtype=bool), level + rounding(level)
    possible = (level < np.inf) & (lengths((end - start) / space.span) > SAME_PLACE)
    limits = np.where(possible, len(places) if counts is None else counts, 0)
    for tried, place in enumerate(places):
        pairs = (~valley & (tried < limits)).nonzero()[0]
        if not len(pairs):
            break
        costs = yield (start[pairs] + place * (end[pairs] - start[pairs])).repeat(repeats, axis=0)
        valley[pairs] = (costs / repeats).reshape(-1, repeats).sum(axis=1) > level[pairs]
    return valley
