"""From the residuals that the user returns to those whose squares are summed: `sigma`, then `loss`."""

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from .._kernel.names import unknown
from .._kernel.space import Array
from .._problem.checks import is_number
from .._problem.returns import BadReturn, as_numbers, in_parts
from .._storage.contents import deep_digest

# Each gives rho(z) and its two derivatives, as scipy.optimize.least_squares defines them.
_LOSSES: dict[str, Callable[[Array], Any]] = {
    "soft_l1": lambda z: (2 * z / (np.sqrt(1 + z) + 1), (1 + z) ** -0.5, -0.5 * (1 + z) ** -1.5),
    "huber": lambda z: (
        np.where(z <= 1, z, 2 * np.sqrt(z) - 1),
        np.maximum(z, 1) ** -0.5,
        np.where(z <= 1, 0.0, -0.5 * np.maximum(z, 1) ** -1.5),
    ),
    "cauchy": lambda z: (np.log1p(z), 1 / (1 + z), -((1 + z) ** -2)),
    "arctan": lambda z: (np.arctan(z), 1 / (1 + z * z), -2 * z * (1 + z * z) ** -2),
}
_LARGEST = 1e150  # whose square is still a float


class Loss:
    """A function rho that takes the place of the square: the fit minimises the sum of C² rho(r² / C²)."""

    def __init__(self, loss: Any, f_scale: Any) -> None:
        if not callable(loss) and not (isinstance(loss, str) and loss in ("linear", *_LOSSES)):
            raise ValueError(unknown("loss", loss, ["linear", *_LOSSES]))
        if not (is_number(f_scale) and 0 < f_scale < np.inf):
            raise ValueError(
                f"f_scale must be a positive number, the size of a usual residual; not {f_scale!r}."
            )
        self._loss, self.scale, self.linear = loss, float(f_scale), isinstance(loss, str) and loss == "linear"
        self.name: str = loss if isinstance(loss, str) else getattr(loss, "__name__", "of your own")
        self._rho(np.array([0.0, 0.5, 2.0, 9.0]))

    def softened(self, residuals: Array) -> Array:
        """Return residuals whose squares are the terms of the loss, so that any search minimises that."""
        if self.linear:
            return residuals
        roots: Array = np.copysign(self.scale * np.sqrt(self._rho(residuals)[0]), residuals)
        return np.where(np.isfinite(residuals), roots, residuals)

    def restored(self, softened: Array) -> Array:
        """Undo `softened`, by bisecting the floats in the order of their bits."""
        if self.linear:
            return softened
        low, high = (np.full(softened.shape, end).view(np.int64) for end in (0.0, np.finfo(float).max))
        for _ in range(63):
            middle = low + (high - low) // 2
            short = self.softened(middle.view(float)) < np.abs(softened)
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.where(np.isfinite(softened), np.copysign(high.view(float), softened), softened)

    def curvature(self, residuals: Array) -> tuple[Array, Array]:
        """Return the factor for each row of the Jacobian, and the residuals that go with those rows.

        They make the Gauss-Newton model of the loss (Triggs et al., 2000, section 4.3), as in SciPy.
        """
        if self.linear:
            return np.ones(len(residuals)), residuals
        _, slope, bend = self._rho(residuals)
        factors = np.sqrt(np.maximum(slope + 2 * bend * self._squares(residuals), np.finfo(float).eps))
        return factors, residuals * slope / factors

    def _squares(self, residuals: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.square(np.minimum(np.abs(residuals / self.scale), _LARGEST))

    def _rho(self, residuals: Array) -> Array:
        if self.linear:
            return residuals
        z = self._squares(residuals).ravel()
        with np.errstate(all="ignore"):
            rho = np.asarray((self._loss if callable(self._loss) else _LOSSES[self._loss])(z), dtype=float)
        if rho.shape != (3, len(z)) or (rho[0] < 0).any():
            raise BadReturn(
                "As a loss, a function takes the m squared residuals and returns shape (3, m): its values, "
                "which are at least 0, and their first and second derivatives."
            )
        return rho.reshape(3, *residuals.shape)


class Sigma:
    """The standard deviations of the data, or their covariance matrix."""

    def __init__(self, sigma: Any) -> None:
        self.given = sigma is not None
        try:
            self._complex = np.iscomplexobj(sigma)
            self._sigma = as_numbers(in_parts(sigma), "", "") if self.given else np.ones(())
        except (BadReturn, ValueError):
            raise TypeError(
                f"sigma takes numbers, one for each residual; not {reprlib.repr(sigma)}."
            ) from None
        self._root: Array | None = None
        table = self._sigma
        self._square = not self._complex and table.ndim == 2 and table.shape[0] == table.shape[1] > 1
        self._faulty = np.flatnonzero(~((table > 0) & (table < np.inf)))
        if not self._square:
            self._check_deviations()

    @property
    def digest(self) -> str:
        return deep_digest(self._sigma)

    def weighed(self, residuals: Any, vectorized: bool) -> Array:
        """Return a flat row of real residuals for each point, in units of their standard deviation."""
        parts = in_parts(residuals)
        table = as_numbers(parts, "The function returned", "residuals")
        table = table if vectorized and table.ndim else table[None]
        pairs = parts is not residuals
        shape = table.shape[1 : table.ndim - pairs]
        size = int(np.prod(shape))
        table, sigma = table.reshape(len(table), size, 1 + pairs), self._sigma
        if self._square and len(sigma) == size:
            table = self._whitening() @ table
        elif self.given:
            self._check_deviations()
            own = sigma if self._complex else sigma[..., None]
            try:
                if self._complex > pairs:
                    raise ValueError
                own = own if own[..., 0].size == size else np.broadcast_to(own, (*shape, own.shape[-1]))
            except ValueError:
                raise BadReturn(
                    f"sigma has shape {own.shape[:-1]}{' and is complex' * self._complex}, which does not "
                    f"fit the residuals, of shape {shape}. Give one number, one for each, or their "
                    "covariance matrix."
                ) from None
            with np.errstate(over="ignore"):
                table = table / own.reshape(size, -1)
        return table.reshape(len(table), -1)

    def _check_deviations(self) -> None:
        for k in self._faulty[:1]:
            raise BadReturn(
                f"sigma must be positive and finite, but its number {k // (1 + self._complex)} is "
                f"{self._sigma.flat[k]:g}. Leave out data of unknown accuracy."
            )

    def _whitening(self) -> Array:
        """Return the inverse of the covariance's Cholesky factor."""
        if self._root is None:
            matrix = self._sigma
            try:
                if not np.isfinite(matrix).all() or np.abs(matrix - matrix.T).max() > 1e-8 * matrix.max():
                    raise np.linalg.LinAlgError
                self._root = np.tril(np.linalg.inv(np.linalg.cholesky(matrix)))
            except np.linalg.LinAlgError:
                raise BadReturn(
                    "As a covariance matrix, sigma must be symmetric and positive definite. For independent "
                    "data, give their standard deviations."
                ) from None
        return self._root
