"""A quadratic fitted to a wide cloud of points, which finds the trend beneath ripples, steps and noise.

This is sequential response surface methodology (Box and Wilson, 1951). Each round adds points to the cloud,
fits again, and moves the cloud to the fitted minimum. The cloud narrows only as fast as the standard error
of that minimum falls, so the rougher the objective, the more points are averaged before any detail counts.
"""

import math

import numpy as np

from beecore import INFEASIBLE, Array, Search, Space

from .precision import EPS, cost_spread, resolution
from .sizes import multiple_of

FULL_UP_TO = 24  # variables; beyond that the products of two variables are too many to fit
MOST_VARIABLES = 100
MOST_NUMBERS = 4_000_000  # in the table of one regression
WIDEST = 0.25  # the largest standard deviation, as a fraction of the span
_WINDOW = 2.5  # squared distance per variable, along the axes, up to which points count in full
_WIDENING = 1.1  # of a cloud in doubt, under noise: a wider one sees more of the slope
_ROUGH = 3  # points per term
_BRISK, _PATIENCE = 25, 120  # evaluations per term in which the cloud should halve, and must
_LOST = 0.5  # the `error` above which a cloud that has not halved briskly sees no minimum
_NARROWEST = 1e-8  # the least first standard deviation, as a fraction of the span
_THINNEST, _FINEST = 1e-7, 4  # it ends at this ratio of its axes, or at this many resolutions of a variable

# A batch is the largest of these.
_LEAST_BATCH, _OF_TERMS, _OF_MASS = 5, 0.3, 0.15  # points, and shares of the terms and the effective points
_SPENT_PER_POINT, _MOST_PER_TERM = 25, 4  # a point for so many evaluations so far, up to so many a term
_LEAST_MASS = 1.2  # what brings the effective points to this many a term

# The fit. Curvatures are in those of the round bowl that the cloud expects.
_RIDGE = 1e-3  # keeps the normal equations regular
_LEAST_WEIGHT = 0.04  # below which a point is forgotten
_LEAST_FREEDOM = 0.25  # degrees of freedom, by which the misfit is divided
_SHRINKAGE = 0.7  # the share of its variance by which the Hessian's unevenness is discounted
_LEAST_MEAN, _LEAST_FOR_STEP, _LEAST_FOR_SHAPE = 1e-3, 0.5, 0.1  # floors under curvatures, by their use

# The step and the next cloud. Lengths are in the present cloud's axes.
_DOUBT_POWER = 0.25  # the error counts for more by this power of the effective points for each term
_LONGEST, _CAUTION = 0.6, 0.7  # a step's largest root mean square, and the weight of doubt in damping it
_COVER, _REACH = 2, 1.2  # the next cloud's size, in doubts and in distances to the fitted minimum
_SHRINK, _GROW = 0.6, 1.3  # the least and the greatest factor on that size
_ADAPTATION = 0.2  # the power of the curvatures that reshapes the cloud; 0.5 would make the bowl round


class Surface:
    """The cloud of one site.

    Attributes:
        centre: the fitted minimum, in the problem's units.
        axes: the cloud's principal axes, one a row, in fractions of the span.
        error: the standard error of `centre`, as a fraction of the axes.
        rough: whether the fit needs many times more points than it has terms.
        stalled: whether the cloud has not narrowed for long.
        lost: whether it has stalled, or has looked for a while and sees no minimum.
    """

    def __init__(self, space: Space, centre: Array, steps: Array, width: int, noisy: bool = False) -> None:
        dim = space.dim
        self._space, self._width = space, width
        self._widening = _WIDENING if noisy else 1.0
        self._pairs = np.triu_indices(dim) if dim <= FULL_UP_TO else np.diag_indices(dim)
        # With this factor on the products, the coefficients have the same norm as the Hessian.
        self._factors = np.where(self._pairs[0] == self._pairs[1], 1.0, math.sqrt(2))
        self._terms = 1 + dim + len(self._factors)
        self._ridge = _RIDGE * np.eye(self._terms)
        self._points, self._costs = np.empty((0, dim)), np.empty(0)
        self._spent = 0
        self._mass = 0.0  # the effective number of points
        self._narrowest, self._waited = math.inf, 0
        self.centre, self.axes = centre, np.diag(np.clip(steps, _NARROWEST, WIDEST))
        self.error, self.gain = 1.0, math.inf
        self.rough = self.lost = self.stalled = self.ended = False

    @property
    def steps(self) -> Array:
        """The standard deviation of each variable, as a fraction of its span."""
        steps: Array = np.linalg.norm(self.axes, axis=0)
        return steps

    def ellipse(self, i: int, j: int) -> tuple[Array, Array]:
        """Return the centre and the 2 x 2 covariance of variables i and j, in the problem's units."""
        axes = (self.axes * self._space.span)[:, [i, j]]
        return self.centre[[i, j]], axes.T @ axes

    def step(self, rng: np.random.Generator) -> Search:
        """Add a batch to the cloud, and fit again."""
        space, terms = self._space, self._terms
        growing = max(_OF_MASS * self._mass, min(self._spent / _SPENT_PER_POINT, _MOST_PER_TERM * terms))
        count = int(max(_OF_TERMS * terms, growing, _LEAST_MASS * terms - self._mass, _LEAST_BATCH))
        count = multiple_of(self._width, count)
        draws = rng.standard_normal((count // 2, space.dim))
        moves = np.vstack((np.zeros(space.dim), draws, -draws))[:count] @ self.axes
        points = self.centre + moves * space.span
        inside = space.clip(points)
        points = space.clip(inside + (inside - points))  # mirrored at the bounds
        # Rounding is one more kind of roughness: the fit is to the points as they were drawn.
        costs = yield np.where(space.integer, np.rint(points), points)
        room = max(MOST_NUMBERS // terms, count)
        self._points = np.vstack((self._points, points))[-room:]
        self._costs = np.append(self._costs, costs)[-room:]
        half = len(self._costs) // 2
        least, middle = self._costs.min(), np.partition(self._costs, half)[half]
        self.gain, self.ended = cost_spread(float(least), float(middle))
        if not self.ended:
            self._follow(*self._fit())
            self._judge(count)

    def _fit(self) -> tuple[Array, Array, float]:
        """Return the slopes, the Hessian and the slopes' error along the axes, for a curvature of 1."""
        dim, terms, (first, second) = self._space.dim, self._terms, self._pairs
        z = (self._points - self.centre) / self._space.span @ np.linalg.inv(self.axes)
        squares = np.einsum("ij,ij->i", z, z)
        # Far points count less, since the model is least true there, and are forgotten in the end.
        weights = np.minimum(1, (_WINDOW * dim / (squares + EPS)) ** 2)
        near = weights >= min(_LEAST_WEIGHT, np.sort(weights)[-terms:][0])
        self._points, self._costs = self._points[near], self._costs[near]
        z, squares, costs = z[near], squares[near], self._costs
        weights = weights[near] / (1 + squares / dim)
        share = weights**2 / (weights @ weights)
        self._mass = float(1 / (share @ share))
        weights = np.sqrt(share * self._mass)

        # Two scales compete: the costs themselves, and their ranks spread like the costs of a round bowl.
        _, ranks, ties = np.unique(costs, return_inverse=True, return_counts=True)
        scales = [np.sort(squares)[(ties.cumsum() - (ties + 1) // 2)[ranks]]]
        if costs.max() < INFEASIBLE and (spread := costs.max() - costs.min()) > 0:
            plain = (costs - costs.min()) / spread
            variances = [share @ (each - share @ each) ** 2 for each in (scales[0], plain)]
            scales.append(plain * math.sqrt(variances[0] / max(variances[1], EPS**2)))
        targets = (np.array(scales) - squares) * weights
        z = np.ascontiguousarray(z.T)
        table = np.vstack((np.ones(len(costs)), z, z[first] * z[second] * self._factors[:, None]))
        table *= weights
        inverse = np.linalg.inv(table @ table.T + self._ridge)
        fits = targets @ table.T @ inverse
        misfits = ((targets - fits @ table) ** 2).sum(axis=1)
        fit = fits[misfits.argmin()]
        freedom = max(weights @ weights * (1 - terms / len(costs)), _LEAST_FREEDOM)
        variances = inverse.diagonal() * (misfits.min() / freedom)

        hessian = np.zeros((dim, dim))
        hessian[first, second] = hessian[second, first] = fit[1 + dim :] / self._factors
        mean = hessian.trace() / dim
        uneven = hessian - mean * np.eye(dim)
        # Believe only the unevenness that exceeds its own error (James and Stein, 1961).
        belief = max(0.0, 1 - _SHRINKAGE * variances[1 + dim :].sum() / (np.vdot(uneven, uneven) + EPS))
        curvature = max(1 + mean, 2 * math.sqrt(variances[1 + dim :].mean() / dim), _LEAST_MEAN)
        error = math.sqrt(variances[1 : 1 + dim].mean()) / (2 * curvature)
        return fit[1 : 1 + dim] / (2 * curvature), np.eye(dim) + belief / curvature * uneven, error

    def _follow(self, slopes: Array, hessian: Array, error: float) -> None:
        """Step towards the fitted minimum as far as it is trusted; size the cloud to the doubt left."""
        space = self._space
        values, vectors = np.linalg.eigh(hessian)
        curvatures = np.maximum(values, _LEAST_FOR_STEP)
        step = self._within_bounds(
            -(vectors / curvatures) @ (slopes @ vectors), (vectors * curvatures**0.5).T
        )
        doubt = error * (self._mass / self._terms) ** _DOUBT_POWER
        distance = math.sqrt(step @ step / space.dim)
        step *= min(1, _LONGEST / (distance + EPS)) / (1 + (_CAUTION * doubt) ** 2)
        self.centre = space.clip(self.centre + step @ self.axes * space.span)
        doubt, distance = _COVER * doubt, _REACH * distance
        size = min(max(math.hypot(doubt, distance), _SHRINK), _GROW if distance > doubt else self._widening)
        stretch = np.maximum(values, _LEAST_FOR_SHAPE) ** -_ADAPTATION
        stretch *= size / np.exp(np.log(stretch).mean())
        axes = (vectors * stretch) @ vectors.T @ self.axes
        if space.dim <= FULL_UP_TO:
            _, lengths, directions = np.linalg.svd(axes)
            self.axes = np.minimum(lengths, WIDEST)[:, None] * directions
        else:
            self.axes = np.minimum(axes, WIDEST)
        self.error, self.rough = min(error, 1.0), self._mass > _ROUGH * self._terms

    def _within_bounds(self, step: Array, root: Array) -> Array:
        """Return the step to the model's minimum in the box, given the free step and the Hessian's root.

        Clipping would not do: the slope against a bound would leak into the other variables.
        """
        space, sizes = self._space, self.steps
        axes = self.axes / sizes
        low, high = ((end - self.centre) / (space.span * sizes) for end in (space.low, space.high))
        if np.all((low <= step @ axes) & (step @ axes <= high)):
            return step
        from scipy.optimize import lsq_linear

        inverse = np.linalg.inv(axes)
        inside: Array = lsq_linear(root @ inverse.T, root @ step, (low, high), method="bvls").x @ inverse
        return inside

    def _judge(self, count: int) -> None:
        lengths = np.linalg.norm(self.axes, axis=1)
        size = float(np.log2(lengths).mean())
        self._waited += count
        self._spent += count
        if size < self._narrowest - 1:
            self._narrowest, self._waited = size, 0
        self.stalled = self._waited > _PATIENCE * self._terms
        self.lost = self.stalled or (self._waited > _BRISK * self._terms and self.error > _LOST)
        self.ended = bool(
            lengths.min() < _THINNEST * lengths.max()
            or (self.steps < _FINEST * resolution(self._space, self.centre)).any()
        )
