"""A smooth map from all of space onto the box, which lets a search ignore the bounds.

Inside the box it is the identity. Near a bound it bends into a parabola whose vertex touches the bound, and
beyond that it mirrors, so an optimum on a bound becomes an ordinary smooth minimum. The idea is that of the
box transformation in Hansen's CMA-ES codes.
"""

import numpy as np
from numpy.typing import ArrayLike

from beecore import Array, Space

from .precision import EPS

MARGIN = 0.03  # of the span: how far the bend reaches into the box, and its vertex out of it
_PATCHES = 30  # and no further than this many first patches


class BoxTransform:
    """The map for one space. Free points are in the problem's units, so no precision is lost inside.

    A search that begins with a small `patch` gets a bend as small, or that would distort all its steps.
    """

    def __init__(self, space: Space, patch: ArrayLike = 1.0) -> None:
        self._space = space
        margin = np.clip(np.multiply(_PATCHES, patch), EPS, MARGIN)
        self._margin = margin * space.span * ~space.integer  # whole numbers have half a step to spare
        self._inner = space.low + self._margin, space.high - self._margin
        self._outer = space.low - self._margin, space.high + self._margin
        self._bend = 4 * margin * space.span
        self._table = np.array([*self._outer, space.low, space.high, self._bend])

    def to_box(self, free: Array) -> Array:
        """Return, as a new array, the points of the box that these free points stand for."""
        points, flat = free.copy(), free.ravel()
        cells = ((free < self._inner[0]) | (free > self._inner[1])).ravel().nonzero()[0]
        if not len(cells):
            return points
        start, end, low, high, bend = self._table.take(cells % self._space.dim, axis=1)
        values = flat[cells]
        if np.count_nonzero(outside := (values < start) | (values > end)):
            turns = (values - start) / (2 * (end - start))
            values = np.where(outside, start + 2 * (end - start) * np.abs(turns - np.rint(turns)), values)
        below, above = values - start, end - values
        bent = np.where(below < above, low + below * (below / bend), high - above * (above / bend))
        points.put(cells, np.where(np.minimum(below, above) < 2 * (low - start), bent, values))
        return points

    def from_box(self, points: Array) -> Array:
        """Return the free points nearest to the box that stand for these points."""
        below = np.sqrt(np.abs(points - self._space.low) / self._bend) * self._bend
        above = np.sqrt(np.abs(self._space.high - points) / self._bend) * self._bend
        free = np.where(points < self._inner[0], self._outer[0] + below, points)
        return np.where(points > self._inner[1], self._outer[1] - above, free)
