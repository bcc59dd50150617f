"""A global search along every variable at once, for objectives whose variables do not interact.

Those are the sums of one term per variable, and all rising functions of such sums, like a root or logarithm.

Each line alternates between the vertices of parabolas and the STEP rule of Swarzberg, Seront and Bersini
(1994), as Baudis and Posik proposed (GECCO 2015).
"""

import math
from collections.abc import Generator

import numpy as np

from beecore import INFEASIBLE, Array, Search, Space

from .precision import COARSEST, EPS, SAMPLED_COSTS, cost_resolution

MOST_POINTS = 400  # on one line
_PATIENCE = 120  # points on a line without a notable gain
_NOTABLE, _POLISHED = 1e-3, 1e-14  # gains, in units of the line's median height
_SLIGHT = 1e-3  # of the differences between costs; a larger interaction is real, whatever the rounding
_GOLDEN = 0.382  # the shorter part of a golden section
_INSET = 0.15  # of the span: how far from the bounds the first points may lie
_MOST_NUMBERS = 2_000_000  # in one batch
_LEAST_PROBE, _MOST_PROBE = 1e-6, 1e-3  # the step that measures a slope, in spans
_SLACK_PER_PROBE, _MOST_SLACK = 1000, 0.02  # the share by which ratios of slopes may differ
_LEAST_WHOLE, _LEAST_REAL = 0.51, 8  # moves: enough to round to the next number, and in rounding errors
_GLOBAL_EVERY = 10  # one round in so many tries no parabola
_LOW_ROUND, _HIGH_ROUND = 10, 20  # in which the bounds are tried, at the latest
_APART = 0.1  # of the move to a vertex: with a tried point this near, it is not tried


class Lines:
    """The points tried on the line of each variable, and how far their costs lie above the line's best."""

    def __init__(self, space: Space, point: Array, cost: float, width: int) -> None:
        self._space, self._width = space, width
        self._ends = space.low + 0.5 * space.integer, space.high - 0.5 * space.integer
        self._tested = space.dim == 1
        self._base, self._cost = point, cost  # the point through which all lines go
        self._best = point  # the best place on each line
        self._gains = np.zeros(len(point))  # how much lower each is than the base
        self._resolution = 0.0  # of the latest costs
        self._places = point[:, None].copy()  # sorted; a line with fewer points is filled up with inf
        self._heights = np.zeros_like(self._places)
        self._idle = np.zeros(len(point), dtype=int)  # points tried since the line last gained much
        self._rounds = 0
        self._moved = False  # whether the best places have changed since they were tried together
        self._additive = True
        self._record = cost  # the least that they have cost together
        self.ended = cost >= INFEASIBLE

    def step(self, rng: np.random.Generator) -> Search:
        """Try the best places of all lines together, and then a new place on every line."""
        if not self._tested:
            self._tested, self.ended = True, not (yield from self._test(rng))
            return
        places, notable = self._choose(rng)
        lines, slots = np.isfinite(places).nonzero()
        first = int(self._moved)
        if not len(lines) + first:
            self.ended = True
            return
        # For a sum, the lines move with their best places, where the costs are lower and so more precise.
        base, costs = self._best if self._additive else self._base, np.empty(first + len(lines))
        at_once = max(1, _MOST_NUMBERS // self._space.dim)
        for start in range(0, len(costs), at_once):
            rows = np.arange(start, min(start + at_once, len(costs))) - first
            points = np.where((rows < 0)[:, None], self._best, base)
            probes = rows[rows >= 0]
            points[(rows >= 0).nonzero()[0], lines[probes]] = places[lines[probes], slots[probes]]
            costs[start : start + len(rows)] = yield points
        if costs.max() >= INFEASIBLE or (self._moved and not self._as_expected(float(costs[0]))):
            self.ended = True
            return
        self._resolution = cost_resolution([self._cost, *costs[:SAMPLED_COSTS].tolist()])
        heights = np.full(places.shape, np.inf)
        heights[lines, slots] = costs[first:] - self._cost + self._gains[lines]
        self._insert(places, heights, notable)

    def _as_expected(self, cost: float) -> bool:
        """Take the cost of the best places together; return whether the variables are still independent."""
        total = float(self._gains.sum())
        slack = len(self._gains) * max(COARSEST * (abs(self._cost) + total), 2 * self._resolution)
        if not self._additive:
            expected, self._record = min(self._record, self._cost - self._gains.max()), cost
            return bool(cost <= expected + slack)
        predicted = self._cost - total
        self._base, self._cost, self._gains = self._best, cost, np.zeros_like(self._gains)
        return abs(cost - predicted) <= slack

    def _test(self, rng: np.random.Generator) -> Generator[Array, Array, bool]:
        """Swap variables between the base and a random point: that leaves a sum's total unchanged."""
        dim, trials = self._space.dim, -(-self._width // 3)
        others = self._space.sample(rng, trials)
        others = np.where(self._space.integer, np.clip(np.rint(others), *self._ends), others)
        swapped = rng.permuted(np.tile(np.arange(dim) % 2 == 1, (trials, 1)), axis=1)
        mixed = np.where(swapped, others, self._base), np.where(swapped, self._base, others)
        costs = yield np.concatenate((others, *mixed))
        if costs.max() >= INFEASIBLE:
            return False
        other, one, two = costs.reshape(3, trials)
        self._resolution = cost_resolution([self._cost, *costs[:SAMPLED_COSTS].tolist()])
        slack = min(4 * COARSEST * np.abs(costs).max(), _SLIGHT * np.ptp(costs))  # four costs are summed
        if np.abs((other - one) + (self._cost - two)).max() <= slack:
            return True
        self._additive = False
        # Under a rising function, each half of the swap must still be good or bad whatever the other half.
        if np.any((one < self._cost) != (other < two)) or np.any((two < self._cost) != (other < one)):
            return False
        kept = rng.permutation(np.flatnonzero(~swapped[0] & ~self._space.integer))[:2]
        return len(kept) == 2 and (yield from self._test_slopes(kept, mixed[0][0], float(one[0])))

    def _test_slopes(self, pair: Array, other: Array, cost: float) -> Generator[Array, Array, bool]:
        """In a function of a sum, the slopes of two variables keep their ratio wherever the others are."""
        step = max(_LEAST_PROBE, min(math.sqrt(self._resolution / (abs(self._cost) + EPS**2)), _MOST_PROBE))
        moves = np.zeros((2, self._space.dim))
        inwards = np.where(self._base > self._space.low + self._space.span / 2, -step, step)
        moves[[0, 1], pair] = (inwards * self._space.span)[pair]
        costs = yield np.vstack((self._base + moves, other + moves))
        if costs.max() >= INFEASIBLE:
            return False
        here, there = costs[:2] - self._cost, costs[2:] - cost
        if not (here.all() and there.all()):
            return False
        factors = there / here
        return bool(abs(factors[0] - factors[1]) < min(_SLACK_PER_PROBE * step, _MOST_SLACK) * factors.min())

    def _choose(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return the places to try on each line, inf for none, and the gain that is notable there."""
        (low, high), dim = self._ends, self._space.dim
        self._rounds += 1
        if self._rounds == 1:
            # Not the bounds yet: a parabola through both would favour the centre of the box.
            insets = np.outer(high - low, (_INSET, -_INSET))
            ends = np.column_stack((low, high)) + rng.random((dim, 2)) * insets
            ends = np.where(self._space.integer[:, None], np.rint(ends), ends)
            return np.where(ends == self._best[:, None], np.inf, ends), np.zeros(dim)
        rows, heights = np.arange(dim), self._heights
        counts = np.isfinite(heights).sum(axis=1)
        unit = np.sort(heights, axis=1)[rows, np.maximum(counts // 2, 1)]
        unit = np.where(unit > 0, unit, np.where(np.isfinite(heights), heights, 0).max(axis=1))
        heights = heights / np.where(unit > 0, unit, 1)[:, None]
        at = (self._places - self._best[:, None]) / self._space.span[:, None]
        least_move = np.where(self._space.integer, _LEAST_WHOLE, _LEAST_REAL * EPS * np.abs(self._best))
        least_move = least_move / self._space.span + EPS**1.5  # as `resolution` has it at zero

        # STEP: split the interval in which the gentlest parabola would reach below the best.
        roots, gaps = np.sqrt(heights + _NOTABLE), np.diff(at)
        difficulty = np.where(gaps > 2 * least_move[:, None], (roots[:, 1:] + roots[:, :-1]) / gaps, np.inf)
        difficulty[np.isnan(difficulty)] = np.inf
        easiest = difficulty.argsort(axis=1)[:, : -(-self._width // dim)]
        moves = at[rows[:, None], easiest] + gaps[rows[:, None], easiest] / 2
        moves[np.isinf(difficulty[rows[:, None], easiest])] = np.inf

        if self._rounds % _GLOBAL_EVERY and at.shape[1] > 2:
            least = np.maximum(_POLISHED, 2 * self._resolution / unit)
            vertex = _vertex(at, heights, least_move, least)
            if self._rounds % 2:  # the other rounds are left to the global search
                vertex = np.where(np.isnan(vertex), _section(at, heights, least_move, least), vertex)
            moves[:, 0] = np.where(np.isfinite(vertex), vertex, moves[:, 0])
        places = self._best[:, None] + moves * self._space.span[:, None]
        places = np.where(self._space.integer[:, None], np.rint(places), places)
        for end, outermost, turn in (
            (low, self._places[:, 0], _LOW_ROUND),
            (high, self._places[rows, counts - 1], _HIGH_ROUND),
        ):
            due = (outermost != end) & ((outermost == self._best) | (self._rounds == turn))
            places[due, 0] = end[due]
        done = (self._idle >= _PATIENCE) | (counts >= MOST_POINTS)
        repeated = (places[:, :, None] == self._places[:, None]).any(axis=2)
        repeated[:, 1:] |= places[:, 1:] == places[:, :1]
        places[repeated | done[:, None]] = np.inf
        return places, _NOTABLE * unit

    def _insert(self, places: Array, heights: Array, notable: Array) -> None:
        rows = np.arange(len(places))
        best = heights.argmin(axis=1)
        gains = np.maximum(-heights[rows, best], 0)
        self._idle = np.where(gains > notable, 0, self._idle + np.isfinite(places).sum(axis=1))
        self._best = np.where(gains > 0, places[rows, best], self._best)
        self._gains, self._moved = self._gains + gains, bool(gains.any())
        places = np.hstack((self._places, places))
        order = rows[:, None], places.argsort(axis=1)[:, : np.isfinite(places).sum(axis=1).max()]
        self._places = places[order]
        self._heights = np.hstack((self._heights, heights))[order] + gains[:, None]


def _vertex(at: Array, heights: Array, least_move: Array, least: Array) -> Array:
    """Return for each line the vertex of the parabola that promises most, or NaN if none is worth trying."""
    rows = np.arange(len(at))
    slopes = np.diff(heights) / np.diff(at)
    curvatures = np.diff(slopes) / (at[:, 2:] - at[:, :-2])
    moves = -(slopes[:, :-1] + curvatures * (at[:, 1:-1] - at[:, :-2])) / (2 * curvatures)
    lows = heights[:, 1:-1] - curvatures * moves**2
    dips = (slopes[:, :-1] < 0) & (slopes[:, 1:] > 0) & (lows < -_NOTABLE) & (at[:, 1:-1] != 0)
    deepest = np.where(dips, lows, np.inf).argmin(axis=1)
    other = np.where(dips[rows, deepest], (at[:, 1:-1] + moves)[rows, deepest], np.nan)

    # At the best place the two nearest points give the truest parabola, even if both are on one side.
    near = np.argpartition(np.abs(at), (0, 1, 2), axis=1)[:, 1:3]
    (a, b), (high_a, high_b) = at[rows[:, None], near].T, heights[rows[:, None], near].T
    curvature = (high_b / b - high_a / a) / (b - a)
    move = (a - high_a / a / curvature) / 2
    left, right = np.where(at < 0, at, -np.inf).max(axis=1), np.where(at > 0, at, np.inf).min(axis=1)
    left, right = np.where(np.isfinite(left), left, 0), np.where(np.isfinite(right), right, 0)
    gain = curvature * move**2
    worthwhile = (curvature > 0) & (left < move) & (move < right) & (abs(move) > least_move) & (gain > least)
    worthwhile &= (np.abs(at - move[:, None]) > _APART * np.abs(move)[:, None]).all(axis=1)
    worthwhile &= ~(gain < -lows[rows, deepest]) | np.isnan(other)
    return np.where(worthwhile, move, other)


def _section(at: Array, heights: Array, least_move: Array, least: Array) -> Array:
    """Return for each line a golden section beside its best place, or NaN if little can lie there.

    This is Brent's fallback for a minimum that no parabola fits, as at a kink.
    """
    rows, best = np.arange(len(at))[:, None], np.abs(at).argmin(axis=1)
    beside = np.clip(best[:, None] + [-1, 1], 0, at.shape[1] - 1)
    gaps, rises = at[rows, beside], heights[rows, beside]
    hopes = np.abs(gaps * (rises / gaps)[:, ::-1])  # a convex line falls no faster than on its other side
    side = rows, hopes.argmax(axis=1)[:, None]
    move, hope = _GOLDEN * gaps[side][:, 0], hopes[side][:, 0]
    return np.where(np.isfinite(hope) & (hope > least) & (np.abs(move) > least_move), move, np.nan)
