"""A quasi-Newton descent that needs no derivatives.

It keeps the inverse Hessian of BFGS as a set of conjugate directions (Brodlie, Gourlay and Greenstadt, 1973)
and takes its finite differences along those (Coope, 1987). Once the directions are learnt, an ill-conditioned
valley looks like a round bowl to the differences too, so they stay accurate to the last digits.

Their length follows the error of the costs (Moré and Wild, 2012). That is read from the costs' digits, and
measured when the first differences disagree or a step fails.
"""

import math
from collections import deque
from collections.abc import Generator

import numpy as np

from beecore import INFEASIBLE, Array, Search, Space

from .box import BoxTransform
from .precision import COARSEST, EPS, SAMPLED_COSTS, cost_resolution, noise_from_differences, resolution

MOST_VARIABLES = 2000  # the directions are a square matrix
LONGEST = 0.5  # the longest move of any variable in one step, as a fraction of its span
_GOLDEN = 0.618  # no simple fraction, so that rounding errors do not cancel
_TRAP_STEPS, _TRAP_TRAVEL = 6, 0.05  # so many steps that add up to so little of the span show a trap
_SHORT, _SHORT_IF_ROUNDED = 1e-3, 0.02  # the longest differences, in spans
_MOST_ERROR = 1e-3  # of the cost; a larger error is a feature of the objective, and not rounding
_MEASUREMENTS = 2  # of that error in one descent, at five evaluations each
_FIRST_REACH = 3  # the length of the first axes, in diagonals of the patch
_LEAST_AXIS, _MOST_AXIS = 1e-100, 1e100  # the squares of other lengths come near underflow or overflow
_LEAST_COSINE = 1e-10  # between a step and its change of slope; with less, the update is skipped
_FIRST_STRETCH = 2  # a further factor on the self-scaling after the first step

# Finite differences.
_EXACT = 1e-12  # of the cost: with a smaller error, costs count as unrounded
_WIDTH = 4  # of a difference, in square roots of the noise
_LEAST_WIDTH = 1e-6  # of a difference, in quasi-Newton steps
_WIDENING = 30  # the factor on a difference that saw no change, or that follows a failed step
_NOISE_POINTS = 6  # on the line along which the error is measured, counting the start
_SURPRISE = 10  # a measured error counts if it is this many times the assumed one
_ROUNDING_SLACK = 4  # resolutions for each axis by which the first differences may disagree

# The line search.
_MOST_TRIALS = 12  # batches in one search
_MOST_OCTAVES = 8  # the range of the lengths in a batch
_OVERSHOOT = 2  # trials after the first may go this many times as far as `LONGEST`
_BACKTRACK, _BACKTRACK_IF_FAILED = 0.02, 0.2  # the least share that is kept of a length that was too long
_INTERPOLATION = 0.7  # the most of the way from the best length to a neighbour
_EXTRAPOLATION, _EXTRAPOLATION_IF_CONCAVE = 16, 4  # the furthest move beyond the best length, in multiples

# Progress.
_INFORMED = 3  # steps after which the axes are handed on
_GAIN_STEPS, _REACH_STEPS = 3, 5  # the latest steps, whose gains give `gain` (at least) and `reach`
_LEAST_GAIN = 4  # in rounding errors; a step that gains no more has failed
_CONVERGED = 100  # in rounding errors; a failed step that promised no more shows convergence
# Along a parabola a line search gains half of what the slope promises, and up to a kink all of it.
_STRAIGHT, _KINKS, _KINK_STEPS = 0.85, 4, 6  # so many of the latest steps that gain this share show kinks


def first_axes(space: Space, patch: Array, learnt: Array | None) -> Array:
    """Return a direction for each continuous variable, for a first step well beyond the patch."""
    if learnt is None or space.integer.any() or len(learnt) != space.dim or not usable(learnt):
        learnt = np.diag(np.maximum(patch, EPS))[~space.integer]
    return learnt * (_FIRST_REACH * math.sqrt(space.dim))


def usable(axes: Array) -> bool:
    """Return whether every direction has a length whose square a float can hold."""
    lengths = np.abs(axes).max(axis=1, initial=0.0)
    return bool(np.all((lengths > _LEAST_AXIS) & (lengths < _MOST_AXIS)))


class Descent:
    """The state of one descent. It moves the continuous variables only.

    Attributes:
        axes: one direction a row, in spans. Along them the model of the cost is slopes @ z + z @ z / 2.
        gain: a generous estimate of the cost still to be gained; inf while that is unknown.
        ended: whether it can get no further.
        converged: whether it ended because nothing measurable is left to gain.
    """

    def __init__(self, space: Space, start: Array, cost: float, axes: Array, width: int) -> None:
        self._space, self._width, self.axes = space, width, axes
        self._box = BoxTransform(space, np.abs(axes).max(axis=0, initial=0.0))
        self._unit = 0.0  # of cost; the first slopes set it
        self._central = width >= 2 * len(self.axes)
        self._gains: deque[float] = deque(maxlen=len(self.axes) + _REACH_STEPS)
        self._straight: deque[bool] = deque(maxlen=_KINK_STEPS)  # whether each line fell straight to its end
        self._resolution = min(cost_resolution([cost]), COARSEST * abs(cost))  # it may be round by chance
        self._error = 0.0  # of the costs, where it has been measured, as a fraction of the cost
        self._measured = 0
        self._steps = 0
        self._failures = 0
        self._travel = 0.0
        self._size = 1.0  # of the latest slopes
        self.gain = math.inf
        self._free, self.cost = self._box.from_box(start), cost
        self._last: tuple[Array, Array] | None = None  # the previous step, and the slopes before it
        self.converged = False
        self.ended = cost >= INFEASIBLE or not len(self.axes)

    @property
    def informed(self) -> bool:
        """Whether it has made enough steps for its axes to show the curvature."""
        return self._steps >= _INFORMED and usable(self.axes)

    @property
    def trapped(self) -> bool:
        """Whether it has stayed so close to its start that it is probably in one of many small basins."""
        return self._steps >= _TRAP_STEPS and self._travel < _TRAP_TRAVEL

    @property
    def smooth(self) -> bool:
        """Whether its latest lines have curved as its model does, and have not ended at kinks."""
        return sum(self._straight) < _KINKS

    def reach(self) -> Array:
        """Return the spread of each variable, in spans, that suits a random search from here on."""
        recent = sum(list(self._gains)[-_REACH_STEPS:]) / self._unit
        spreads = np.sqrt((self.axes * self.axes).sum(axis=0) * (recent / len(self.axes)))
        reach: Array = np.clip(spreads, EPS**2, LONGEST)
        return reach

    def step(self) -> Search:
        """Measure the slopes, learn from them, and search along the quasi-Newton direction."""
        slopes = yield from self._slopes()
        if slopes is None:
            self.ended = True
            return
        if self._last is not None:
            slopes = self._learn(slopes, *self._last)
        self._size = size = math.sqrt(slopes @ slopes)
        if not (0 < size < math.inf and usable(self.axes) and (slopes @ self.axes).any()):
            self.ended = True
            return
        before, old = self.cost, self.axes
        length = yield from self._line_search(-slopes @ self.axes, size**2)
        gain, expected = before - self.cost, size**2 / 2 * self._unit
        noise = self._noise() * self._unit
        if gain <= _LEAST_GAIN * noise:
            self._last = None
            # Rounding may hide a gentle slope from forward differences, but hardly from central ones.
            trusted = self._central or self._exact
            self.converged = self._steps > 0 and expected <= _CONVERGED * noise and trusted
            if not self.converged and (yield from self._measure_noise()):
                return
            self._failures += 1
            self.ended = self.converged or self._central
            self._central = True
            return
        self._last = -length * slopes, slopes
        self._steps += 1
        self._travel += length * np.abs(slopes @ old).max()
        self._gains.append(gain)
        self._straight.append(gain > _STRAIGHT * length * 2 * expected)
        if len(self._gains) >= _GAIN_STEPS:
            # With many variables a bent valley is followed in as many small steps, so more of them count.
            self.gain = sum(list(self._gains)[-max(_GAIN_STEPS, len(self.axes) // 2) :]) + expected

    def _least_move(self) -> float:
        """Return the least move along the axes that rounding the variables leaves intact."""
        return float(1 / np.abs(self.axes / resolution(self._space, self._free)).max(axis=1).min())

    def _noise(self) -> float:
        """Return the rounding error of a cost, in the unit."""
        least = self._least_move()
        return self._rounding() / self._unit + least * (self._size + least)

    @property
    def _exact(self) -> bool:
        return self._rounding() <= _EXACT * abs(self.cost)

    def _rounding(self) -> float:
        return max(self._resolution / 2, max(EPS, self._error) * abs(self.cost))

    def _measure_noise(self) -> Generator[Array, Array, bool]:
        """Measure the error of the costs; return whether it is much larger than was thought."""
        self._measured += 1
        if self._measured > _MEASUREMENTS:
            return False
        move = self._lengths() @ self.axes / math.sqrt(len(self.axes))
        move *= self._space.span
        while (first := (yield self._box.to_box(self._free + move[None])))[0] == self.cost:
            move *= _WIDENING  # until it crosses a step of the rounding
            if not 0 < np.abs(move / self._space.span).max() < _SHORT:
                return False
        others = yield self._box.to_box(self._free + np.arange(2, _NOISE_POINTS)[:, None] * move)
        costs = np.concatenate(([self.cost], first, others))
        if costs.max() >= INFEASIBLE or not self.cost:
            return False
        error = noise_from_differences(costs)
        known = self._noise() * self._unit if self._unit else self._rounding()
        if not _SURPRISE * known < error < _MOST_ERROR * abs(self.cost):
            return False
        self._error = error / abs(self.cost)
        return True

    def _lengths(self) -> Array:
        """Return the multiple of each axis over which to take a difference."""
        if self._unit:
            h = _WIDTH * math.sqrt(self._noise())
        else:
            h = math.sqrt(max(self._rounding() / abs(self.cost) if self.cost else 0.0, self._error))
        h = max(h, _LEAST_WIDTH * self._size) * (_WIDENING if self._failures else 1)
        widest = _SHORT if self._exact else _SHORT_IF_ROUNDED
        lengths: Array = np.minimum(h, widest / np.abs(self.axes).max(axis=1))
        return lengths

    def _slopes(self) -> Generator[Array, Array, Array | None]:
        lengths, count = self._lengths(), len(self.axes)
        moves = self.axes * lengths[:, None] * self._space.span
        parts = [moves, -moves] if self._central else [moves]
        checking = not (self._unit or self._measured)
        if checking:  # one more point shows whether the costs are fine enough for differences this short
            parts.append(_GOLDEN * moves.sum(axis=0))
        costs = yield self._box.to_box(self._free + np.vstack(parts))
        if costs.max() >= INFEASIBLE:
            return None
        rises = (costs[:count] - costs[count : 2 * count]) / 2 if self._central else costs[:count] - self.cost
        if (costs != self.cost).any():
            others = costs[costs != self.cost][:SAMPLED_COSTS].tolist()
            self._resolution = cost_resolution([self.cost, *others])
        doubtful = not rises.any()
        if checking:
            allowed = max(_MOST_ERROR * np.abs(rises).max(), _ROUNDING_SLACK * count * self._resolution)
            doubtful |= abs(costs[-1] - self.cost - _GOLDEN * rises.sum()) > allowed
        if doubtful and (yield from self._measure_noise()):
            self._last = None
            return (yield from self._slopes())
        if not rises.any():
            self.converged = self._steps > 0
            return None
        if not self._unit:
            largest = np.abs(rises).max()
            self._unit = float(largest * np.linalg.norm(rises / largest / lengths))
        slopes: Array = rises / self._unit / lengths
        return slopes if 0 < slopes @ slopes < math.inf else None

    def _learn(self, slopes: Array, step: Array, before: Array) -> Array:
        """Apply the BFGS update in product form; return the slopes along the new axes."""
        change = slopes - before
        curvature, square = step @ change, step @ step
        if not curvature > _LEAST_COSINE * math.sqrt(square * (change @ change)):
            return slopes
        scale = math.sqrt(square / curvature)
        # Self-scaling (Oren and Luenberger, 1974), upwards only: BFGS mends long axes faster than short ones.
        scale = _FIRST_STRETCH * scale if self._steps == 1 else max(1.0, scale)
        if self._steps > max(1, len(self.axes) / 2):  # in full, it would go on stretching what is learnt
            scale = math.sqrt(scale)
        pull = step / (math.sqrt(square * curvature) * scale) - change / curvature
        self.axes = scale * (self.axes + pull[:, None] * (step @ self.axes))
        learnt: Array = scale * (slopes + pull * (step @ slopes))
        return learnt

    def _line_search(self, direction: Array, fall: float) -> Generator[Array, Array, float]:
        """Move to the lowest point found along a direction whose slope is `-fall`; return its length."""
        longest = LONGEST / np.abs(direction).max()
        direction = direction * self._space.span
        length = min(1.0, longest)
        if self._gains:
            length = min(length, 2 * self._gains[-1] / self._unit / fall)
        # Two thirds of a batch are shorter than the guess.
        factors = 2.0 ** (np.arange(self._width) - (2 * self._width) // 3)
        factors **= min(1.0, _MOST_OCTAVES / self._width)
        tried, best, cost, noise = {0.0: 0.0}, 0.0, self.cost, self._noise()
        for _ in range(_MOST_TRIALS):
            lengths = length * factors
            costs = yield self._box.to_box(self._free + lengths[:, None] * direction)
            for each, value in zip(lengths.tolist(), costs.tolist(), strict=True):
                tried[each] = (value - self.cost) / self._unit if value < INFEASIBLE else math.inf
                if value < cost:
                    best, cost = each, value
            length, further = _next_length(tried, best, fall)
            length = min(length, _OVERSHOOT * longest)
            worthwhile = -tried[best] / len(self.axes)
            if further <= max(worthwhile, noise) or length in tried or not length > 0:
                break
        self._free, self.cost = self._free + best * direction, cost
        return best


def _next_length(tried: dict[float, float], best: float, fall: float) -> tuple[float, float]:
    """Return the vertex of a parabola through the best length tried, safeguarded, and the gain it offers."""
    lengths = sorted(tried)
    at = lengths.index(best)
    if at == 0 or len(lengths) == 2 or (at == 1 and tried[lengths[2]] == math.inf):
        t = lengths[1]
        slope, curvature = -fall, (tried[t] / t + fall) / t
        if at == 0:
            least = _BACKTRACK if curvature < math.inf else _BACKTRACK_IF_FAILED
            t = min(max(fall / (2 * curvature), least * t), t / 2) if curvature > 0 else t / 2
            return t, fall * t / 2
        slope += 2 * curvature * t
    else:
        a, b, c = lengths[at - 1 : at + 2] if at + 1 < len(lengths) else lengths[-3:]
        first = (tried[b] - tried[a]) / (b - a)
        curvature = ((tried[c] - tried[b]) / (c - b) - first) / (c - a)
        slope = first + curvature * (2 * best - a - b)
    if not math.isfinite(curvature) or not math.isfinite(slope):
        return best, 0.0
    move = -slope / (2 * curvature) if curvature > 0 else math.inf
    beyond = _EXTRAPOLATION if curvature > 0 else _EXTRAPOLATION_IF_CONCAVE
    room = (lengths[at + 1] - best) * _INTERPOLATION if at + 1 < len(lengths) else best * beyond
    move = min(max(move, _INTERPOLATION * (lengths[at - 1] - best)), room)
    return best + move, -move * (slope + curvature * move)
