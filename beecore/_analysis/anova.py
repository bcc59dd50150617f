"""Gaussian-process regression whose kernel has a factor for each variable (Durrande et al., 2013).

Each variable has a kernel k_d with mean 0 over its range. With a coupling c, the whole kernel is a constant
plus (prod(1 + c k_d) - 1) / c. So the model is a sum of main effects and interactions, which fade as c nears
0, and a variable that the data do not need gets a weight near 0.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._kernel.space import Array

_DEGREE = 12
# The priors are Student's t, given by centre and scale. All but the decays are of logarithms.
_TAILS = 4
_WEIGHT, _OWN_DECAY = (-2.0, 1.0), (0.0, 2.0)
_DECAY, _COUPLING, _NOISE, _SLOPE_NOISE = (6.0, 6.0), (-1.0, 4.0), (-7.0, 5.0), (-7.0, 5.0)
_STARTS = ((4.0, 0.0, -3.0, -3.0), (20.0, -8.0, -14.0, -14.0))  # a rough function, and a sum of parabolas
_LEVEL = 3.0  # the variance of the constant term
_BEYOND = 0.3
_LEAST_NOISE = 1e-9  # keeps the kernel matrix regular


class Data(NamedTuple):
    """What is known of a function: first its values at some of the points `x`, then slopes.

    Attributes:
        owners: for each slope, the point at which it is taken.
        gain: a slope is this many times the difference between the values at its own point and its owner.
    """

    x: Array
    observed: Array
    owners: Array
    gain: float

    @property
    def values(self) -> Array:
        return self.observed[: len(self.x) - len(self.owners)]

    def mixing(self) -> Any:
        """Return the matrix that takes the values at `x` to what is observed."""
        from scipy.sparse import csr_array

        table, count = np.eye(len(self.x)), len(self.values)
        table[count + np.arange(len(self.owners)), self.owners] = -1
        table[count:] *= self.gain
        return csr_array(table)


class Axis(NamedTuple):
    """A variable whose range is scaled to [0, 1]. `levels` counts its values; 0 says that they are many."""

    levels: int
    ordered: bool

    def features(self, x: Array) -> Array:
        """Return orthonormal functions with mean 0, at these places; 0 at NaN, where it is not in use."""
        unused = np.isnan(x)
        x = np.where(unused, 0.0, x)
        if not self.ordered:
            count = self.levels
            table = (np.eye(count) - 1 / count)[np.rint(x * (count - 1)).astype(int)] * math.sqrt(count)
        else:
            grid = np.linspace(-1, 1, self.levels or 200)
            degree = min(len(grid) - 1, _DEGREE)
            root = np.linalg.qr(np.polynomial.legendre.legvander(grid, degree), mode="r")
            values = np.polynomial.legendre.legvander(2 * x - 1, degree)
            table = (values @ np.linalg.inv(root))[:, 1:] * math.sqrt(len(grid))
        return np.where(unused[:, None], 0.0, table)

    def roughness(self, count: int) -> Array:
        """Return the log of each feature's frequency. A line and a parabola count as equally smooth."""
        return np.log(np.maximum(np.arange(1, count + 1) / 2, 1)) * self.ordered


class Anova:
    """A model of a function on the unit box, whose values are between 0 and 1.

    With a `bend` it models log(1 + bend * value), which suits values that span powers of ten, or for a
    negative one values that level off.

    Each variable has a weight, and a power by which its finer features fade. These, the coupling and the
    noise maximise the posterior density, with the variance profiled out (Rasmussen and Williams, 2006).

    Attributes:
        misfit: the negative log of that density, for the values as they were given.
        noise: the variance of a bent value about the model.
    """

    def __init__(self, axes: Sequence[Axis], data: Data, bend: float) -> None:
        from scipy.optimize import minimize

        self._axes, self._mixing, self._count, dim = axes, data.mixing(), len(data.values), len(axes)
        self._bend, values = bend, data.values
        bent = np.log1p(bend * values) / math.log1p(bend) if bend else values
        self._mean, steep = bent.mean(), self._steepness(np.append(values, values[data.owners]))
        self._observed = np.append(bent - self._mean, (data.observed * steep)[self._count :])
        self._features = [axis.features(column) for axis, column in zip(axes, data.x.T, strict=True)]
        self._roughness = [
            axis.roughness(each.shape[1]) for axis, each in zip(axes, self._features, strict=True)
        ]
        priors = [_WEIGHT] * dim + [_OWN_DECAY] * dim + [_DECAY, _COUPLING, _NOISE, _SLOPE_NOISE]
        self._usual, self._spread = np.transpose(priors)
        self._usual[:dim] -= math.log(max(dim / 5, 1))
        noise = (math.log(_LEAST_NOISE), 4)
        bounds = [(-20, 3)] * dim + [(-20, 20)] * dim + [(0, 40), (-16, 3), noise, noise]
        options = {"maxiter": 60, "ftol": 1e-5}
        starts = [np.append(self._usual[: 2 * dim], each) for each in _STARTS]
        found = [
            minimize(self._misfit, each, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
            for each in starts
        ]
        self.misfit = self._misfit(min(found, key=lambda each: each.fun).x)[0] - np.log(steep).sum()

    def unbent(self, bent: Array) -> Array:
        """Return the values that those of the model stand for. Far beyond the data it goes on straight."""
        if not self._bend:
            return bent + self._mean  # type: ignore[no-any-return]
        edge = (bent + self._mean).clip(-_BEYOND, 1 + _BEYOND)
        values = np.expm1(edge * math.log1p(self._bend)) / self._bend
        return values + (bent + self._mean - edge) / self._steepness(values)  # type: ignore[no-any-return]

    def _steepness(self, values: Array) -> Array:
        return (self._bend / math.log1p(self._bend) if self._bend else 1.0) / (1 + self._bend * values)

    def pairs(self, first: Array, others: Iterable[Array]) -> Iterator[tuple[Array, Array]]:
        """Yield the posterior of the bent values at two sets of points, row by row (eq. 2.25 and 2.26).

        The means have shape (2, n). Then come the variances of the first and the other, and their covariance.
        """
        own = self._scaled(first, range(len(self._axes)))
        factors = {k: 1 + each @ self._at_data[k].T for k, each in own.items()}
        a = self._explained(factors.values())
        for other in others:
            changed = [k for k in own if not np.array_equal(first[:, k], other[:, k], equal_nan=True)]
            new = self._scaled(other, changed)
            b = self._explained(
                (factors | {k: 1 + each @ self._at_data[k].T for k, each in new.items()}).values()
            )
            new = own | new
            moments = [
                self._kernel(1 + np.einsum("ik,ik->i", u[k], v[k]) for k in own) - np.einsum("ij,ij->i", p, q)
                for u, v, p, q in ((own, own, a, a), (new, new, b, b), (own, new, a, b))
            ]
            yield np.array([a, b]) @ self._whitened, self._variance * np.array(moments)

    def _scaled(self, x: Array, columns: Iterable[int]) -> dict[int, Array]:
        return {k: self._axes[k].features(x[:, k]) * self._sizes[k] for k in columns}

    def _kernel(self, factors: Iterable[Array]) -> Array:
        kernel: Array = _LEVEL + (functools.reduce(np.multiply, factors) - 1) / self._coupling
        return kernel

    def _explained(self, factors: Iterable[Array]) -> Array:
        explained: Array = self._kernel(factors) @ self._root.T
        return explained

    def _misfit(self, logs: Array) -> tuple[float, Array]:
        """Fit the model with these parameters. Return the misfit and its gradient (eq. 5.9)."""
        from scipy.linalg import lapack

        mixing, observed, count = self._mixing, self._observed, self._count
        weights, own = logs[:-4].reshape(2, -1)
        self._coupling, *noises = np.exp(logs[-3:]).tolist()
        shapes = [np.exp(-decay * each) for decay, each in zip(own + logs[-4], self._roughness, strict=True)]
        spectra = [math.exp(w) * shape / shape.sum() for w, shape in zip(weights, shapes, strict=True)]
        self._sizes = [np.sqrt(self._coupling * each) for each in spectra]
        self._at_data = [each * size for each, size in zip(self._features, self._sizes, strict=True)]
        # Each product is kept less 1, which a weak coupling would otherwise drown.
        terms, before = [each @ each.T for each in self._at_data], [np.zeros((len(observed),) * 2)]
        for term in terms:
            before.append(before[-1] + term + before[-1] * term)
        varying = before.pop() / self._coupling
        noise = np.repeat(noises, (count, len(observed) - count))
        lower, failed = lapack.dpotrf(mixing @ (mixing @ (_LEVEL + varying)).T + np.diag(noise), lower=True)
        if failed:
            return 1e10, np.zeros(len(logs))
        root = lapack.dtrtri(lower, lower=True)[0]
        self._whitened, self._root = root @ observed, root @ mixing
        self._variance = float(self._whitened @ self._whitened / len(observed))
        self.noise, solved = self._variance * noises[0], self._whitened @ root
        slopes = (root.T @ root - np.outer(solved, solved / self._variance)) / 2
        by_noise = slopes.diagonal() * noise
        slopes = mixing.T @ (mixing.T @ slopes).T
        by_scale, gradient = np.vdot(slopes, varying), np.empty((2, len(terms)))
        for k in reversed(range(len(terms))):
            each, rough = self._at_data[k], self._roughness[k]
            by_feature = np.einsum("ik,ik->k", (slopes + slopes * before[k]) @ each, each) / self._coupling
            gradient[:, k] = by_feature.sum(), by_feature @ (np.average(rough, weights=spectra[k]) - rough)
            slopes += slopes * terms[k]
        shared = (
            gradient[1].sum(),
            gradient[0].sum() - by_scale,
            by_noise[:count].sum(),
            by_noise[count:].sum(),
        )
        off = (logs - self._usual) / self._spread
        misfit = len(observed) * math.log(self._variance) / 2 + np.log(lower.diagonal()).sum()
        misfit += (_TAILS + 1) / 2 * np.log1p(off**2 / _TAILS).sum()
        return misfit, np.append(gradient, shared) + (_TAILS + 1) * off / (_TAILS + off**2) / self._spread
