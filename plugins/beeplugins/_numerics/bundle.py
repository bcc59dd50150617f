"""A level bundle method (Lemaréchal, Nemirovskii and Nesterov, 1995) that needs no derivatives.

Each slope that is measured gives a linear piece of the cost, a cut. The next point is the nearest at which
all cuts lie a wanted gain below the best cost. A cut's steepness drops out of that, so a penalty may have any
weight. Distances are measured along axes that shrink across each kink, as in Shor's r-algorithm (1985).
"""

import math
from collections import deque
from typing import Any

import numpy as np

from beecore import Array, Space

from .differences import Differences
from .distances import lengths
from .frame import Frame, Steps, feasible_costs
from .precision import COARSEST, EPS, cost_resolution
from .programs import nearest_point

# Steps. Lengths are in the frame's units.
_FIRST_RADIUS, _WIDEST, _SHORTEST = 0.2, 0.5, 1e-9
_AHEAD, _LEAST_FIRST = 30, 1e-7  # the first radius over the last search's spread, and its floor
_GOOD, _FORESEEN = 0.5, 0.9  # shares of the wanted gain; a step that gains more than the second needs no cut
_GROW, _LOWER = 2.0, 0.6  # factors on the wanted gain
_PATIENCE, _MOST_SHRINK = 3, 0.1  # failed steps after which the radius follows the step, by at most this
_DILATION = 0.45  # the factor on the axes across a kink
_STEEP = 30  # a piece is a wall if it rises by this many wanted gains over the length of a step
_CORRECTIONS, _CONTRACTION = 3, 0.3  # steps down a wall, while each leaves at most this share of its height
_CONVERGED = 1e-9  # of the cost: the wanted gain below which an end counts as a minimum

# Jumps.
_JUMP = 10  # a rise is a jump if it is this many times what the slopes at both ends explain
_BISECTIONS, _WALL = 3, 1000  # that find the edge; and its cut's steepness, over that of the cost inside

# Cuts.
_CUTS, _CUTS_PER_VARIABLE = 10, 3  # that are kept
_STALE = 50  # in steps: a cut from further off may be wrong here, and is dropped if it holds the step back
_ACCURACY = 10  # the wanted gain over the rounding error of a cut along one step
_LEAST_WIDTH, _MOST_WIDTH = 1e-7, 0.03  # of the differences, in steps


class LevelBundle:
    """The state of one search. It moves the real variables only.

    Args:
        scales: for each real variable, the distance over which it is expected to matter.
        reach: the spread, in scales, that the last search left. The first radius is far wider.
        linear: as for a `Frame`.

    Attributes:
        failures: the steps since it last gained.
        gain: a generous estimate of the cost still to be gained; inf while that is unknown.
        ended: whether it can get no further.
    """

    def __init__(
        self, space: Space, start: Array, cost: float, scales: Array, reach: float, linear: Any = None
    ) -> None:
        self._space, self._scales, self._linear = space, scales, linear
        self._frame = Frame(space, start, scales, feasible_costs, linear)
        self._x, self._cost, self._axes = np.zeros(len(scales)), cost, self._frame.basis
        self._radius = self._step = min(max(_AHEAD * reach, _LEAST_FIRST), _FIRST_RADIUS)
        self._cuts: deque[tuple[Array, float, Array]] = deque(maxlen=_CUTS + _CUTS_PER_VARIABLE * len(scales))
        self._wanted = abs(cost) or 1.0  # until the first slope is known
        self._noise = min(cost_resolution([cost]), COARSEST * abs(cost))  # it may be round by chance
        self._costs: deque[float] = deque(maxlen=len(scales) + _CUTS // 2)
        self._blind = 0  # jumps that gave no wall
        self.failures, self.gain, self.ended = 0, math.inf, not len(self._axes)

    @property
    def reach(self) -> float:
        """The spread, in scales, that suits a random search from here on."""
        return min(self._step, _FIRST_RADIUS / 2)

    @property
    def converged(self) -> bool:
        """Whether it has ended because its cuts leave next to nothing to gain."""
        return self.ended and self._wanted < _CONVERGED * abs(self._cost)

    @property
    def walled(self) -> bool:
        """Whether it has run into stairs, or other jumps of which no slope tells the shape."""
        return self._blind >= _PATIENCE

    def step(self, rng: np.random.Generator) -> Steps[None]:
        """Try the nearest point at the level, and add a cut there unless the cuts had foreseen its cost."""
        if (found := self._project()) is None:  # no cut says anything of the best point
            slope = yield from self._cut(self._x, rng)
            if slope is not None and not self._costs:
                self._wanted = self._radius * math.hypot(*slope)
            if slope is None or (found := self._project()) is None:
                self.ended = True
                return
        move, held = found
        trial, length = self._x + move @ self._axes, math.hypot(*move)
        self._step = math.dist(trial, self._x)
        cost = float((yield from self._frame.evaluate(trial[None]))[0])
        if cost == math.inf:
            self._radius, self.ended = length / 2, self._step < _SHORTEST
        elif cost > self._cost - _FORESEEN * self._wanted:
            if (slope := (yield from self._cut(trial, rng))) is None:
                self.ended = True
                return
            steepness = math.hypot(*slope)
            if cost - self._cost > _JUMP * self._step * (steepness + math.hypot(*held)):
                trial, cost = yield from self._find_edge(trial, cost, held, length)
            else:
                self._dilate(slope - held)
                if self._step * steepness > _STEEP * self._wanted:
                    trial, cost = yield from self._correct(trial, cost, slope)
        self._review(trial, cost, length)

    def _project(self) -> tuple[Array, Array] | None:
        """Return the shortest move along the axes to the level, and the mean slope of the cuts that hold it.

        The wanted gain is lowered until that is within the radius, or too small to be measured.
        """
        if not self._cuts:
            return None
        places, costs, slopes = map(np.array, zip(*self._cuts, strict=True))
        offsets = self._x - places
        errors = self._cost - costs - (offsets * slopes).sum(axis=1)
        # Where the cost is not convex, a cut may lie above the best point. It then counts as that far below,
        # and is tilted by the curvature that explains its error (Hare and Sagastizábal, 2010).
        bends = 2 * np.minimum(errors, 0) / np.maximum(np.square(lengths(offsets)), EPS**2)
        errors, slopes = np.abs(errors), slopes + bends[:, None] * offsets
        rows, room = self._frame.inequalities(self._x)
        rows = np.vstack((slopes, rows)) @ self._axes.T
        while self._wanted * _MOST_WIDTH > _ACCURACY * self._noise and self._wanted < math.inf:
            found = nearest_point(rows, np.concatenate((errors - self._wanted, room)))
            if found is None or math.hypot(*found[0]) > self._radius:
                self._wanted *= _LOWER
                continue
            move, weights = found[0], found[1][: len(slopes)]
            distances = lengths(offsets) * (weights > 0)
            if distances.max() <= _STALE * math.hypot(*move @ self._axes):
                return (move, weights @ slopes / weights.sum()) if weights.any() else None
            del self._cuts[int(distances.argmax())]
            self._wanted *= _GROW**2
            return self._project()
        return None

    def _cut(self, place: Array, rng: np.random.Generator) -> Steps[Array | None]:
        """Add a cut, and return its slope; None if the costs are too coarse for that, or fail.

        Steps end on kinks, where differences would mix two pieces. So the slope is measured a little aside.
        """
        differences = Differences()
        differences.width = width = max(_ACCURACY * self._noise / self._wanted, _LEAST_WIDTH)
        if width >= _MOST_WIDTH or self._step < EPS:
            return None
        aside = place + rng.standard_normal((1, len(place))) * self._step * math.sqrt(width / len(place))
        cost = yield from self._frame.evaluate(aside)
        if cost[0] == math.inf:
            return None
        point = self._frame.points(aside)[0]
        near = Frame(self._space, point, self._scales * self._step, _as_outputs, self._linear)
        slope: Array = (yield from differences.slopes(near, cost))[0] / self._step
        if differences.width > width and not self._costs:  # flat at the start: stairs, which have no pieces
            self._blind = _PATIENCE
            return None
        # Rounding the variables changes the cost too.
        shift = EPS * np.abs(slope) @ (np.abs(point[~self._space.integer]) / self._scales + EPS**0.5)
        self._noise = max(cost_resolution([self._cost, float(cost[0])]), float(shift))
        self._cuts.append((aside[0], float(cost[0]), slope))
        return slope if np.isfinite(slope).all() else None

    def _correct(self, trial: Array, cost: float, slope: Array) -> Steps[tuple[Array, float]]:
        """Step back down a wall that curves away from its cuts; return the best place and its cost.

        This is the second-order correction of Fletcher (1982). It costs one evaluation, and a cut many.
        """
        level, basis = self._cost - self._wanted, self._frame.basis
        for _ in range(_CORRECTIONS * (cost > self._cost - _GOOD * self._wanted)):
            rows, room = self._frame.inequalities(trial)
            back = nearest_point(np.vstack((slope, rows)) @ basis.T, np.append(level - cost, room))
            if back is None or math.hypot(*back[0]) > self._step / 2:
                break
            lower, height = trial + back[0] @ basis, cost - level
            if (found := float((yield from self._frame.evaluate(lower[None]))[0])) < cost:
                trial, cost = lower, found
            if not (1 - _GOOD) * self._wanted < found - level < _CONTRACTION * height:
                break
        return trial, cost

    def _find_edge(self, trial: Array, cost: float, held: Array, length: float) -> Steps[tuple[Array, float]]:
        """Bisect a step that has crossed a jump in the cost; return the best place and its cost.

        Beyond the jump, a slope such as that of a violation shows how the edge runs. The latest cut then
        becomes a wall there. Without one, the radius shrinks.
        """
        inside, outside, best, slope = self._x, trial, (trial, cost), self._cuts.pop()[2]
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            found = float((yield from self._frame.evaluate(middle[None]))[0])
            inside, outside = (inside, middle) if found > (cost + self._cost) / 2 else (middle, outside)
            best = (middle, found) if found < best[1] else best
        if slope @ (trial - self._x) > 0:
            wall = slope / math.hypot(*slope) * _WALL * math.hypot(*held)
            self._cuts.append(((inside + outside) / 2, self._cost, wall))
            self._dilate(wall - held)
        else:
            self._radius, self._blind = length / 2, self._blind + 1
            self.ended = self.walled
        return best

    def _dilate(self, change: Array) -> None:
        """Shrink the axes along a change of slope, and keep their volume."""
        across = self._axes @ change
        if 0 < (size := math.hypot(*across)) < math.inf:
            across /= size
            squeezed = self._axes - (1 - _DILATION) * np.outer(across, across @ self._axes)
            self._axes = squeezed / _DILATION ** (1 / len(across))

    def _review(self, trial: Array, cost: float, length: float) -> None:
        """Move to a better trial, and adapt the wanted gain and the radius."""
        gain, self.failures = self._cost - cost, self.failures + 1
        if gain > 0:
            self._x, self._cost, self.failures = trial, cost, 0
        if gain > _GOOD * self._wanted:
            self._wanted *= _GROW
            if length > self._radius / 2:
                self._radius = min(_GROW * self._radius, _WIDEST)
        elif self.failures >= _PATIENCE:
            self._radius = min(self._radius, max(length, _MOST_SHRINK * self._radius))
        self._costs.append(self._cost)
        if len(self._costs) == self._costs.maxlen:
            self.gain = self._costs[0] - self._cost + self._wanted


def _as_outputs(points: Array, costs: Array) -> Array:
    return feasible_costs(points, costs)[:, None]
