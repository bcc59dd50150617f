"""What all evaluated points say of an untried one: Gaussian processes of the value and the constraints."""

import copy
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from beecore import INFEASIBLE, Array, Evaluated, Space

from .gaussian_process import GaussianProcess

MOST_POINTS = 200  # in a model; this bounds its time and memory
MOST_VARIABLES = 200  # above this, so few points say too little for a model to be worth its time
DECIMALS = 4  # of a merit; points that are equally good then stay so under any rounding
_MOST_LIMITS = 8  # constraints with a model of their own; the others share one
_KNEE = 0.5  # of the median's distance from the best value: nearer values are not stretched further
_NOISY_KNEE, _FIRST = 0.3, 12  # the same of the first values; else the noise would be stretched at last
_BARRED, _FAR = 1e9, 100.0  # more than any merit, and than any distance
_BOLDNESS = 0.7  # the factor on the deviation; plain expected improvement explores too long for a short run


def limits_of(found: Evaluated, tolerance: float) -> Array:
    """Return a column for each constraint that must be at most 0, and two for each equality."""
    return np.column_stack((found.constraints, found.equalities - tolerance, -found.equalities - tolerance))


class Surrogate:
    """The models for one choice of points.

    Args:
        memory: the parameters of earlier models, from which the fits start. It is brought up to date.

    Attributes:
        leaders: the modelled points, those that are most likely to be best first.
        doubtful: under noise, the feasible point that may most plausibly prove best; else None.
    """

    def __init__(
        self, space: Space, found: Evaluated, tolerance: float, noisy: bool, memory: dict[object, Array]
    ) -> None:
        rows, self._space, self._noisy, self._memory = _chosen(found), space, noisy, memory
        x, self._owners = found.x[rows], np.arange(len(rows))
        if noisy:  # the repeats of a point count as one value with less noise
            x, self._owners = np.unique(x, axis=0, return_inverse=True)
        self._options = {k: np.unique(x[:, k]) for k in np.flatnonzero(space.choices).tolist()}
        self._modelled, cost = self._features(x), np.full(len(x), np.inf)
        np.minimum.at(cost, self._owners.ravel(), found.cost[rows])

        table = limits_of(found, tolerance)[rows]
        self._limits = [self._fit(name, column)[0] for name, column in _limits(table).items()]
        sound = np.zeros(len(x), dtype=bool)  # the others failed, or broke an unknown constraint
        explained = (found.cost[rows] < INFEASIBLE) | ((table > 0).any(axis=1) & (found.cost[rows] < np.inf))
        sound[self._owners.ravel()[explained]] = True
        self._sound, self._failed = self._modelled[sound], self._modelled[~sound]
        self._value: GaussianProcess | None = None
        self.doubtful: Array | None = None
        self._best = math.inf
        if (cost < INFEASIBLE).any():
            cost = self._model_value(found, rows, x, cost)
        self.leaders: Array = x[cost.argsort(kind="stable")]

    def _model_value(self, found: Evaluated, rows: Array, x: Array, cost: Array) -> Array:
        """Fit the model of these rows. Return the costs of their distinct points `x`, as it sees them."""
        warped, *self._scale = _warp(found.value[rows], self._noisy)
        self._value, means = self._fit("value", warped)
        if self._noisy:
            doubt, known, feasible = np.zeros(len(x)), ~np.isnan(means), cost < INFEASIBLE
            means[known], doubt[known] = self._value.denoised()
            cost = np.where(feasible, means + doubt, cost)
            self.doubtful = x[np.where(feasible, means - doubt, np.inf).round(DECIMALS).argmin()]
            means = self._value.predict(self._modelled)[0]
        self._best = float(means[cost.argmin()])
        return cost

    def forecast(self) -> Callable[[Array], Array] | None:
        """Return the model of the value as `run.model` takes it, before any belief is added."""
        return None if self._value is None else partial(self._forecast, copy.copy(self._value))

    def _forecast(self, model: GaussianProcess, points: Array) -> Array:
        (mean, deviation), (least, knee) = model.predict(self._features(points)), self._scale
        with np.errstate(over="ignore"):
            costs: Array = least + 4 * knee * np.expm1(mean + np.outer([0, -2, 2], deviation))
        return costs

    def avoid(self, points: Array) -> None:
        """Treat these points as failures."""
        self._failed = np.vstack((self._failed, self._features(points)))

    def aim_at(self, point: Array) -> None:
        """Measure improvement from this point, in place of the best."""
        if self._value is not None:
            self._best = float(self._value.predict(self._features(point[None]))[0][0])

    def expect(self, points: Array) -> None:
        """Allow for points that have no value yet, so that others are chosen away from them."""
        if len(points):
            features, met = self._features(points), np.ones(len(points), dtype=bool)
            for limit in self._limits:
                met &= limit.believe(features) <= 0
            self._believe(features, met)

    def _believe(self, features: Array, met: Array) -> None:
        if self._value is not None:
            self._best = self._value.believe(features)[met].min(initial=self._best)

    def merits(self, points: Array) -> Array:
        """Return the log of the expected improvement, times the chance of being feasible (Gardner, 2014).

        A point that lies nearer to a failure than to any other point comes last.
        """
        from scipy.spatial.distance import cdist
        from scipy.special import log_ndtr

        merits = self._improvement(features := self._features(points))
        for limit in self._limits:
            mean, deviation = limit.predict(features)
            merits += log_ndtr(-mean / deviation)
        if len(self._failed):  # no value corrects the model there, so it may promise ever so much
            bad, good = (
                cdist(features, each).min(axis=1, initial=_FAR) + 1e-12
                for each in (self._failed, self._sound)
            )
            merits += np.where(bad < good, -_BARRED * (2 - bad / good), -np.log1p((good / bad) ** 2))
        return merits.round(DECIMALS)

    def _improvement(self, features: Array) -> Array:
        if self._value is None:
            return np.zeros(len(features))
        mean, deviation = self._value.predict(features)
        # On a grid, what the model takes for noise is detail that an untried point may profit from.
        detail = self._value.noise * (self._space.integer.all() and not self._noisy)
        deviation = np.hypot(_BOLDNESS * deviation, detail)
        merits: Array = np.log(deviation) + _log_improvement((self._best - mean) / deviation)
        if self._noisy:  # a value that would be mostly noise teaches little (Huang et al., 2006)
            merits += np.log1p(-1 / np.hypot(1.0, np.maximum(deviation / self._value.noise, 1e-4)))
        return merits

    def _fit(self, name: object, values: Array) -> tuple[GaussianProcess, Array]:
        """Return a model of each point's mean, and those means; NaN for a point that has no value."""
        given, size = ~np.isnan(values), len(self._modelled)
        counts = np.bincount(owners := self._owners.ravel()[given], minlength=size)
        means, known = np.bincount(owners, values[given], size) / np.where(counts, counts, np.nan), counts > 0
        widths = [len(each) + 1 for each in self._options.values()]
        groups = np.append(np.flatnonzero(~self._space.choices), np.repeat(list(self._options), widths))
        data = self._modelled[known], groups.astype(int), means[known], counts[known]
        model = GaussianProcess(*data, self._noisy, self._memory.get(name))
        self._memory[name] = model.logs
        return model, means

    def _features(self, points: Array) -> Array:
        """A number is its share of the span, and two options lie 1 apart. What is not in use is 0."""
        space = self._space
        used = space.in_use(points)
        columns = [(((points - space.low) / space.span - 0.5) * used)[:, ~space.choices]]
        for k, options in self._options.items():
            same = points[:, [k]] == options
            columns.append(np.column_stack((same, ~same.any(axis=1))) * used[:, [k]] / math.sqrt(2))
        return np.hstack(columns)


def _chosen(found: Evaluated) -> Array:
    """Return the rows to model. Of too many: the best, the latest, and others from all of the run."""
    if len(found) <= MOST_POINTS:
        return np.arange(len(found))
    order, quarter = found.cost.argsort(kind="stable"), MOST_POINTS // 4
    spread = order[np.linspace(0, len(found) - 1, 2 * quarter).astype(int)]
    return np.unique(np.concatenate((order[:quarter], spread, np.arange(len(found))[-quarter:])))


def _warp(values: Array, noisy: bool) -> tuple[Array, float, float]:
    """Return values on a log scale, so that a few huge ones do not flatten the rest; its zero and knee."""
    finite = np.isfinite(values)
    excess: Array = np.where(finite, values / 4 - (least := values[finite].min()) / 4, np.nan)
    if not (above := excess[excess > 0]).size:
        return excess, least, 0.25
    knee = max(_KNEE * np.median(above), noisy * _NOISY_KNEE * np.median(excess[finite][:_FIRST]), 1e-300)
    return np.log(excess + knee) - math.log(knee), least, knee


def _limits(table: Array) -> dict[object, Array]:
    """Return the columns to model, each at most 0 at a good point."""
    table = np.where(np.isfinite(table), table, np.nan)
    broken = np.flatnonzero((table > 0).any(axis=0))
    ratios = [each / np.median(np.abs(each[np.abs(each) > 0])) for each in table.T[broken]]
    scaled = np.arcsinh(np.clip(ratios, -1e100, 1e100))
    columns: dict[object, Array] = dict(zip(broken.tolist(), scaled, strict=True))
    if len(broken) > _MOST_LIMITS:
        columns = dict(list(columns.items())[: _MOST_LIMITS - 1])
        columns["others"] = np.fmax.reduce(scaled[_MOST_LIMITS - 1 :])
    return columns


def _log_improvement(z: Array) -> Array:
    """Return log(pdf(z) + z cdf(z)) but for a constant, without underflow (Ament et al., 2023, eq. 9)."""
    from scipy.special import erfcx, ndtr

    far = np.clip(-z, 1.0, 1e4)
    tail = np.log1p(-far * erfcx(far / math.sqrt(2)) * math.sqrt(math.pi / 2)) - z * z / 2
    mild = np.maximum(z, -1.0)
    near = np.log(np.exp(-mild * mild / 2) + mild * ndtr(mild) * math.sqrt(2 * math.pi))
    logs: Array = np.where(z > -1, near, tail)
    return logs
