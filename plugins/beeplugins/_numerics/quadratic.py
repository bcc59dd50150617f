"""A trust-region search on a quadratic model of the cost alone.

As in Powell's NEWUOA (2006) and BOBYQA (2009), each new value changes the model's Hessian as little as
possible, so a step costs one evaluation. There are two departures. The model fits distant points loosely
instead of interpolating a fixed number. And the region is an ellipsoid that takes the Hessian's shape, in
which a narrow valley looks round.
"""

import math

import numpy as np

from beecore import Array

from .distances import lengths
from .frame import Frame, Steps
from .precision import EPS
from .programs import damping

_CUBIC = 0.02  # the expected error of a quadratic at the region's edge, as a share of the Hessian's change
_MOST_POINTS = 100  # bounds the time of a fit
_OUTLIER = 1e6  # a rise this many times the usual one is a penalty or a pole, and says nothing of the rest
_POINTS_PER_VARIABLE = 3  # that a fit may have in any case
_SAME_POINT = 1e-6  # in radii: a point this near the best is dropped
_FLAT = 4  # rounding errors: near points that rise by no more give no model
_RIDGE, _SLOPE_RIDGE = 1e-10, 1e-14  # keep the fit regular when points coincide or leave a direction out

# Steps and the region. Lengths are in radii.
_POOR, _GOOD = 0.1, 0.7  # shares of the predicted gain (Powell, 2009, section 6)
_SHRINK, _GROW = 0.7, 2.0  # factors on the region
_NEAR = 3.0  # in radii: points further off count for less and less in covering the directions
_COVERED = 0.5  # the least squared spread of the near points along any direction, in radii
_ADAPTATION = 0.11  # the power of the curvatures by which each step reshapes the region
_MOST_CONTRAST = 100.0  # between curvatures, as far as one step believes it
_MOST_SHRINK = 0.1  # the least factor on the region after a failed step
_GAPS_PER_VARIABLE = 2  # that are filled before the region shrinks
_SLOPE_FLOOR = 1e-3  # of the slope, added to each curvature: a plane has no shape to learn
_FULL_RATE_UP_TO = 5  # variables; the rate then falls, as a Hessian takes dim squared steps to learn
_LEAST_STEP = 1e-5  # that is worth an evaluation
_INTERIOR = 0.9  # a shorter step went to the model's minimum, and not to the region's edge
_SPARE_FROM, _SPARE_TO = 0.5, 3  # the multiples of the step around which the rest of a batch lies
_LEAST_CURVATURE = 1e-12  # of the model's largest coefficient; keeps a step finite
_ATTEMPTS = 3  # dampings that are tried for one step
_BLOCKED, _CUT_SHORT = 1e-6, 0.6  # a step between these lengths is tried again with less damping,
_SPARE_DAMPING = 0.1  # if the damping exceeds what convexity needs by this share of the lowest curvature
_FOLLOW = 0.5  # when another search has found a better point, the region reaches this share of the way
_MORE_ROOM = 1.5  # a move is reversed if there is this many times the room behind it

# Progress.
_WINDOW = 3  # steps for each variable, and for two more, that give `gain`
_WARM_UP = 6  # windows, and one for each variable: enough to have learnt any quadratic
_STALL, _STALL_WINDOWS = 0.1, 3  # it has stalled if so many windows gain over this share of those before
_LEAST_RADIUS = 1e-13  # in the frame's units, or relative to the best point; a smaller region ends it


def least_change(directions: Array, distances: Array, rises: Array) -> tuple[Array, Array] | None:
    """Fit a quadratic through the origin to `rises`, the values over the squared distances; or one a column.

    Return the weights, which give the Hessian as `2 * (directions.T * weights) @ directions`, and the slope.
    This is the system of Powell (2004, section 2) for the least Frobenius norm. Each equation is divided by
    its squared distance, and the diagonal lets it be missed by a cubic term.
    """
    count, dim = directions.shape
    system = np.zeros((count + dim, count + dim))
    system[:count, :count] = np.square(directions @ directions.T)
    system[:count, count:] = directions / distances[:, None]
    system[count:, :count] = system[:count, count:].T
    diagonal = 1 + _RIDGE + np.square(_CUBIC * distances)
    np.fill_diagonal(system, np.append(diagonal, np.full(dim, -_SLOPE_RIDGE)))
    try:
        solution = np.linalg.solve(system, np.concatenate((rises, np.zeros((dim, *rises.shape[1:])))))
    except np.linalg.LinAlgError:
        return None
    return solution[:count], solution[count:].astype(float)


class QuadraticModel:
    """Evaluated points, and a quadratic through the best of them that fits the others.

    Attributes:
        x, cost: the best point.
        slope, hessian: the quadratic, in the coordinates of the latest fit.
    """

    def __init__(self, x: Array, cost: float, dim: int) -> None:
        self.x, self.cost = x, cost
        self.slope, self.hessian = np.zeros(dim), np.zeros((dim, dim))
        self._points, self._costs = np.empty((0, len(x))), np.empty(0)
        self._offsets = np.empty((0, dim))
        # Half as many again as determine a quadratic.
        self._capacity = min(3 * dim * (dim + 3) // 4, max(_MOST_POINTS, _POINTS_PER_VARIABLE * dim))

    def add(self, points: Array, costs: Array) -> None:
        """Take in evaluated points; those without a finite cost are ignored."""
        known = np.isfinite(costs)
        points, costs = points[known], costs[known]
        if len(costs) and costs[best := costs.argmin()] < self.cost:
            self.x, points[best] = points[best].copy(), self.x
            self.cost, costs[best] = float(costs[best]), self.cost
        self._points = np.concatenate((self._points, points))
        self._costs = np.concatenate((self._costs, costs))

    def replace(self, points: Array, costs: Array) -> None:
        """Forget all points but the best, and take in these."""
        self._points, self._costs = self._points[:0], self._costs[:0]
        self.add(points, costs)

    def fit(self, inverse: Array) -> bool:
        """Fit the nearest points, at `(point - x) @ inverse`; return whether their costs differ."""
        offsets = (self._points - self.x) @ inverse
        distances = lengths(offsets)
        kept = distances.argsort()
        kept = kept[distances[kept] > _SAME_POINT][: self._capacity]
        rises = (self._costs[kept] - self.cost) / distances[kept] ** 2
        if len(kept) > 1 and (usual := np.sort(rises)[(len(kept) - 1) // 2]) > 0:
            kept, rises = kept[rises <= _OUTLIER * usual], rises[rises <= _OUTLIER * usual]
        self._points, self._costs, self._offsets = self._points[kept], self._costs[kept], offsets[kept]
        dim, distances = len(self.slope), distances[kept]
        if not (self._costs[: dim + 1] - self.cost > _FLAT * EPS * abs(self.cost)).any():
            return False
        directions = self._offsets / distances[:, None]
        expected = np.einsum("ij,ij->i", directions @ self.hessian, directions) / 2
        if (found := least_change(directions, distances, rises - expected)) is None:
            return False
        self.slope = found[1]
        self.hessian = self.hessian + 2 * (directions.T * found[0]) @ directions
        return bool(0 < np.abs(self.hessian).max() + np.abs(self.slope).max() < math.inf)

    def gap(self) -> Array | None:
        """Return a direction that the near points leave unexplored, if there is one."""
        squares = np.einsum("ij,ij->i", self._offsets, self._offsets)
        near = self._offsets * np.minimum(1, np.minimum(1, _NEAR**2 / squares) / np.sqrt(squares))[:, None]
        spreads, directions = np.linalg.eigh(near.T @ near)
        return directions[:, 0] if spreads[0] < _COVERED else None


class QuadraticDescent:
    """The state of one search, from the origin of a frame that reads costs.

    Args:
        axes: the half-axes of the first region, one a row.
        width: the points in a batch. All but the first lie at random around it, and improve the model.

    Attributes:
        axes: those of the present region.
        trusted: the axes when a step last gained as much as predicted.
        gain: a generous estimate of the cost still to be gained; inf while that is unknown.
        ended: whether it can get no further.
        stalled: whether its steps gain too slowly, as where no quadratic fits.
    """

    def __init__(self, frame: Frame, cost: float, axes: Array, width: int, rng: np.random.Generator) -> None:
        self._frame, self._width, self._rng = frame, width, rng
        self.axes, self._inverse = axes, np.linalg.pinv(axes)
        self._model = QuadraticModel(np.zeros(axes.shape[1]), cost, len(axes))
        self._history: list[float] = []  # the cost after each step
        self._shrink = 1.0  # the factor that a failed step asks for
        self._gaps = 0  # filled since the region last changed size
        self._bottom = math.inf  # about the least cost, if the latest good step went to the model's minimum
        self.trusted, self.gain = axes, math.inf
        self.ended = self.stalled = False

    @property
    def converged(self) -> bool:
        """Whether it has ended where a model that proved right had put the minimum."""
        return self.ended and self._model.cost >= self._bottom

    def learn(self, coords: Array, costs: Array) -> None:
        """Go on from these evaluated points, which include its own. The region follows the best of them."""
        before = self._model.x
        self._model.replace(coords, costs)
        self._history = self._history or [self._model.cost]
        if (reach := _FOLLOW * float(np.linalg.norm((self._model.x - before) @ self._inverse))) > 1:
            self._resize(reach)

    def step(self) -> Steps[None]:
        """Try the model's minimum in the region, and adapt the region to the outcome."""
        model = self._model
        if not self._history:
            yield from self._evaluate(np.array([self._inward(axis) for axis in self.axes]))
        self.ended = not model.fit(self._inverse)
        if self._shrink < 1 and not self.ended:
            yield from self._recover()
        unit = max(np.abs(model.slope).max(), np.abs(model.hessian).max())  # or squares could overflow
        self.ended |= not 0 < unit < math.inf  # the model of tiny values underflows as the region shrinks
        if self.ended:
            return
        curvatures, directions = np.linalg.eigh(model.hessian / unit)
        move = self._minimum(model.slope / unit, curvatures, directions)
        offset, before = move @ self._inverse, model.cost
        length = math.sqrt(offset @ offset)
        predicted = -float(offset @ (model.slope + model.hessian @ offset / 2))
        ratio = -math.inf
        if predicted > 2 * EPS * abs(before) and length > _LEAST_STEP:
            ratio = (before - (yield from self._evaluate(move[None]))) / predicted
        if ratio > _GOOD:
            self.trusted = self.axes
            self._bottom = model.cost - predicted if length < _INTERIOR else math.inf
        self._reshape(curvatures, directions, float(np.linalg.norm(model.slope / unit)))
        if ratio >= _POOR:
            self._resize(max(_SHRINK, min(length, 1) * (_GROW if ratio > _GOOD else 1)))
        else:
            self._shrink = max(_MOST_SHRINK, _SHRINK * min(2 * length, 1))
        self._review(predicted)

    def _evaluate(self, moves: Array) -> Steps[float]:
        """Evaluate these moves from the best point, and return the cost of the first."""
        if spare := -len(moves) % self._width:
            around = self._rng.standard_normal((spare, len(self.axes))) / math.sqrt(len(self.axes))
            along = np.geomspace(_SPARE_FROM, _SPARE_TO, spare)[:, None] * moves.mean(axis=0)
            moves = np.vstack((moves, along + around @ self.axes))
        coords = self._model.x + moves
        costs = yield from self._frame.evaluate(coords)
        self._model.add(coords, costs)
        return float(costs[0])

    def _recover(self) -> Steps[None]:
        """Shrink the region after a failed step, unless a gap among the model's points may be to blame."""
        model, most = self._model, _GAPS_PER_VARIABLE * len(self.axes)
        if self._gaps > most or (gap := model.gap()) is None:
            self._resize(self._shrink)
            return
        downhill = (-gap if gap @ model.slope > 0 else gap) @ self.axes
        cost = yield from self._evaluate(self._inward(downhill)[None])
        self._gaps += 1 if math.isfinite(cost) else most + 1
        self.ended = not model.fit(self._inverse)

    def _minimum(self, slope: Array, curvatures: Array, directions: Array) -> Array:
        """Return the move to the model's minimum within the region and the constraints."""
        shift, least = damping(curvatures, slope @ directions, 1.0), max(0.0, -curvatures[0])
        for _ in range(_ATTEMPTS):  # a constraint may cut the step short, which leaves room for less damping
            axes = (directions / np.sqrt(np.maximum(curvatures + shift, _LEAST_CURVATURE))).T @ self.axes
            move = self._frame.step(self._model.x, self._inverse @ slope, axes)
            length = float(np.linalg.norm(move @ self._inverse))
            if not _BLOCKED < length < _CUT_SHORT or shift - least <= _SPARE_DAMPING * abs(curvatures[0]):
                break
            shift = least + (shift - least) * length
        return move

    def _inward(self, move: Array) -> Array:
        """Return the move, or its opposite if the constraints leave much more room for that."""
        rows, limits = self._frame.inequalities(self._model.x)
        towards = rows @ move
        ahead, behind = ((limits[way > 0] / way[way > 0]).min(initial=1.0) for way in (towards, -towards))
        return -move if behind > _MORE_ROOM * ahead else move

    def _reshape(self, curvatures: Array, directions: Array, slope: float) -> None:
        """Stretch the region where the model is flat, at the same volume."""
        sizes = np.abs(curvatures) + _SLOPE_FLOOR * slope
        logs = np.log(np.maximum(sizes, sizes.max() / _MOST_CONTRAST))
        rate = _ADAPTATION * min(1, _FULL_RATE_UP_TO**2 / len(logs) ** 2)
        factors = np.exp(-rate * (logs - logs.mean()))
        change = (directions * factors).T
        self.axes, self._inverse = change @ self.axes, self._inverse @ (directions / factors)
        self._model.hessian = change @ self._model.hessian @ change.T

    def _resize(self, factor: float) -> None:
        factor = min(factor, 1 / (np.abs(self.axes) / (self._frame.high - self._frame.low)).max())
        self.axes, self._inverse = self.axes * factor, self._inverse / factor
        self._model.slope, self._model.hessian = self._model.slope * factor, self._model.hessian * factor**2
        self._shrink, self._gaps = 1.0, 0

    def _review(self, predicted: float) -> None:
        history, window = self._history, _WINDOW * (len(self.axes) + 2)
        history.append(self._model.cost)
        if len(history) > window:
            self.gain = history[-window] - history[-1] + max(predicted, 0.0)
        self.ended |= bool(np.abs(self.axes).max() < _LEAST_RADIUS * max(1.0, np.abs(self._model.x).max()))
        if len(history) > window * (_WARM_UP + len(self.axes)):
            old, middle = history[-2 * _STALL_WINDOWS * window], history[-_STALL_WINDOWS * window]
            self.stalled = middle - history[-1] > _STALL * (old - middle)
