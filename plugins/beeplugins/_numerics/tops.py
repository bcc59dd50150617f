"""Tests of whether points are near or on the tops of their hills. All look one small step away."""

from collections.abc import Generator

import numpy as np

from beecore import INFEASIBLE, Array, Space

from .distances import directions, lengths, normalised
from .precision import COARSEST, cost_resolution, noise_at

STEP = 1e-4  # in spans; a whole-number variable steps by 1
_NEGLIGIBLE = 1e-3  # of the usual rise over a step: what the last 3% of a step to a round top would gain
_UNEQUAL = 0.01  # two rises that differ by this share of their sum put the top half as many steps away
_LONGER, _SMOOTH = 3, 8.0  # a step this much longer rises at least so much more on a top; a parabola gives 9
_GROWTH = 3  # of a step on level ground
_JUDGED = 6  # costs whose digits show a rounding
_BUMP = 1.5  # resolutions of the cost that count as noise
_VARIABLES_AT_ONCE = 50  # keeps a batch small
_COUPLED_UP_TO = 30  # variables; beyond this, stepping along every pair of them costs too much
_TURNS, _MOST_TURNS = 10, 200  # of a search around a point: for each variable, and in all
_FIRST_TURN = 0.5  # in radians, about


class Survey:
    """The surroundings of evaluated points. Begin with `probe` or `measure`.

    Attributes:
        slack: for each point, the differences in cost that mean nothing.
        best_x, best_cost: a point seen that is better by more than that, or else the point itself.
    """

    def __init__(self, x: Array, cost: Array, space: Space) -> None:
        self._x, self._cost, self._space = x, cost, space
        self.slack: Array = np.zeros(len(x))
        self._noise = self.slack
        self.best_x, self.best_cost = x.copy(), cost.copy()
        self._steps: Array = np.zeros(space.dim)
        self._curvatures: Array = np.zeros(x.T.shape)  # up + down, where the two differ

    def probe(self, step: float) -> Generator[Array, Array, Array]:
        """Step both ways along each variable; return which points are next to an infeasible or failed one.

        On level ground the step grows until the cost changes.
        """
        x, cost, space = self._x, self._cost, self._space
        self._steps = steps = np.where(space.integer, 1.0, step * space.span)
        around = yield from self._around(steps)
        blocked = np.asarray((around >= INFEASIBLE).any(axis=(0, 1)))
        free = ((x - steps >= space.low) & (x + steps <= space.high) & ~space.integer).T & ~blocked
        up, down = np.where(free, around.swapaxes(0, 1) - cost, 0.0)
        gap = np.abs(up - down)
        # A parabola through the three costs dips below the middle one by gap^2 / (8 (up + down)).
        dips = gap * np.divide(gap, 8 * (up + down), out=np.zeros_like(gap), where=up + down > 0)
        self._curvatures = np.where((gap > _UNEQUAL * (up + down)) & (dips > self._noise), up + down, 0.0)
        axes, sides, rows = (np.abs(around - cost) <= self.slack).nonzero()
        moves = steps[axes] * (1 - 2 * sides)
        while True:
            reached = x[rows, axes] + moves
            going = (
                (self.best_cost == cost)[rows] & (space.low[axes] < reached) & (reached < space.high[axes])
            )
            if not going.any():
                return blocked
            rows, axes, moves = rows[going], axes[going], _GROWTH * moves[going]
            costs = yield from self._step(rows, axes, moves)
            blocked[rows[costs >= INFEASIBLE]] = True
            level = costs <= (cost + self.slack)[rows]
            rows, axes, moves = rows[level], axes[level], moves[level]

    def creased(self, among: Array) -> Generator[Array, Array, Array]:
        """After `probe`, return which of the points in this mask may lie in a crease.

        There the cost rises unequally to the two sides, and a step of three times the length finds about
        three times the rise. On a smooth top it finds nine times, or more.
        """
        axes, rows = (self._curvatures * among).nonzero()
        moves = np.concatenate((_LONGER * self._steps[axes], -_LONGER * self._steps[axes]))
        costs = yield from self._step(np.tile(rows, 2), np.tile(axes, 2), moves)
        curvatures = (costs.reshape(2, -1) - self._cost[rows]).sum(axis=0)
        smooth = (curvatures > _SMOOTH * self._curvatures[axes, rows]) & (curvatures < INFEASIBLE / 2)
        return np.isin(np.arange(len(self._x)), rows[~smooth])

    def measure(self) -> Generator[Array, Array, Array]:
        """Return how far each point is from its top, in spans, by a quadratic through its surroundings.

        On a narrow, curved ridge every step fails and valleys part all points, just as on separate peaks.
        Only the curvature tells the two apart.
        """
        x, cost, space = self._x, self._cost, self._space
        steps = np.where(space.integer, 1.0, STEP * space.span)
        around = yield from self._around(steps)
        rises, slack = around.transpose(1, 2, 0) - cost[:, None], self._noise[:, None]
        free = (x - steps >= space.low) & (x + steps <= space.high) & ~space.integer
        free &= (around < INFEASIBLE).all(axis=1).T
        held_back = (~free & (rises.min(axis=0) < -slack)).any(axis=1)
        rises = np.where(free, rises, 0.0)
        slopes, curvatures = (rises[0] - rises[1]) / 2, rises[0] + rises[1]
        if 1 < space.dim <= _COUPLED_UP_TO:
            hessians = yield from self._hessians(curvatures, free, steps)
            scale = np.abs(hessians).max(axis=(1, 2), initial=np.finfo(float).tiny)
            curvatures, axes = np.linalg.eigh(np.nan_to_num(hessians / scale[:, None, None]))
            slopes, curvatures = np.einsum("ni,nik->nk", slopes, axes), curvatures * scale[:, None]
        newton = np.where(np.abs(slopes) > slack, slopes / curvatures, 0.0)
        return np.where(held_back, np.inf, STEP * lengths(newton))

    def _around(self, steps: Array) -> Generator[Array, Array, Array]:
        """Return the costs a step up and a step down each variable, shape (dim, 2, points)."""
        self.slack = self._noise = yield from noise_at(self._x, self._cost)
        axes, sides, rows = np.indices(shape := (len(steps), 2, len(self._x))).reshape(3, -1)
        around = (yield from self._step(rows, axes, steps[axes] * (1 - 2 * sides))).reshape(shape)
        rises = np.where(around < INFEASIBLE, np.abs(around - self._cost), 0.0)[~self._space.integer]
        if len(rises):
            # Arithmetic in 32 bits makes bumps of one last digit. Costs that are round by design keep theirs.
            finest = [cost_resolution(row.tolist()) for row in around.reshape(-1, len(self._x))[:_JUDGED].T]
            self._noise = self._noise + _BUMP * np.minimum(finest, COARSEST * np.abs(self._cost))
            self.slack = self._noise + _NEGLIGIBLE * np.median(rises, axis=(0, 1))
            same = self.best_cost >= self._cost - self.slack
            self.best_x[same], self.best_cost[same] = self._x[same], self._cost[same]
        return around

    def _step(self, rows: Array, axes: Array, moves: Array) -> Generator[Array, Array, Array]:
        """Return the costs of these points, each moved along one variable."""
        costs, size = np.empty(len(rows)), 2 * _VARIABLES_AT_ONCE * len(self._x)
        for part in (slice(start, start + size) for start in range(0, len(rows), size)):
            points = self._x[rows[part]]
            points[np.arange(len(points)), axes[part]] += moves[part]
            costs[part] = yield points
            self._note(rows[part], points, costs[part])
        return costs

    def _hessians(self, curvatures: Array, free: Array, steps: Array) -> Generator[Array, Array, Array]:
        """Return the lower triangles of the second differences, given their diagonals."""
        dim = self._space.dim
        hessians = curvatures[:, :, None] * np.eye(dim)
        for i in range(1, dim):
            rows, j = (free[:, :i] & free[:, i, None]).nonzero()
            moves = (np.eye(dim)[j] + np.eye(dim)[i]) * steps
            costs = (yield np.concatenate((self._x[rows] + moves, self._x[rows] - moves))).reshape(2, -1)
            both = (costs - self._cost[rows]).sum(axis=0) - curvatures[rows, i] - curvatures[rows, j]
            hessians[rows, i, j] = np.where(costs.max(axis=0) < INFEASIBLE, both / 2, 0.0)
        return hessians

    def circle(self, rows: Array, rng: np.random.Generator) -> Generator[Array, Array, None]:
        """Search all directions around these points for a way up, such as a crease or a constraint hides."""
        space, smooth = self._space, ~self._space.integer
        dim = int(smooth.sum())
        if dim < 2 or not len(rows):
            return
        # Two searches start opposite each other, because a crease leads two ways and only one is up.
        ways = directions(rng, len(rows), dim)
        ways, rows = np.concatenate((ways, -ways)), np.tile(rows, 2)
        costs, turns = np.full(len(rows), np.inf), np.full((len(rows), 1), _FIRST_TURN)
        for _ in range(min(_TURNS * dim, _MOST_TURNS)):
            turn = directions(rng, len(rows), dim)
            turn = turns * normalised(turn - ways * (turn * ways).sum(axis=1, keepdims=True))
            tried = normalised(np.concatenate((ways + turn, ways - turn)))
            points = np.tile(self._x[rows], (2, 1))
            points[:, smooth] += tried * STEP * space.span[smooth]
            found = yield points
            self._note(np.tile(rows, 2), points, found)
            best = found.reshape(2, -1).argmin(axis=0) * len(rows) + np.arange(len(rows))
            better = found[best] < costs
            ways[better], costs[better] = tried[best[better]], found[best[better]]
            turns[~better] /= 2

    def _note(self, rows: Array, points: Array, costs: Array) -> None:
        better = (costs < np.minimum(self._cost - self.slack, self.best_cost)[rows]).nonzero()[0]
        better = better[costs[better].argsort(kind="stable")]
        distinct, first = np.unique(rows[better], return_index=True)
        self.best_x[distinct], self.best_cost[distinct] = points[better[first]], costs[better[first]]
