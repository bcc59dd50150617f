"""The covariance of fitted parameters, and which of them the data do not determine."""

from dataclasses import dataclass

import numpy as np

from .._kernel.space import Array
from .jacobian import ROUGH

_LEAST_ERROR = 1e-10  # of a slope, however smooth it looked
_CLEAR = 5.0  # a singular value counts if it is this many times the error of the slopes in its direction
_INVOLVED = 0.1  # a parameter with this share in a direction that the data do not see is lost in any case


@dataclass(frozen=True, eq=False)
class Spread:
    """What the linearised model says of a fit.

    Attributes:
        covariance: NaN throughout if the noise is unknown, and no residual is left over to measure it.
        lost: a mask of the parameters that can change, alone or together, without changing the residuals.
        freedom: the residuals less the parameters that they determine.
        gain: how far a Gauss-Newton step would lower the sum of squares.
        step: that step.
    """

    covariance: Array
    lost: Array
    freedom: int
    gain: float
    step: Array


def spread(residuals: Array, slopes: Array, errors: Array, ties: Array, squares: float | None) -> Spread:
    """Return s^2 (J'J)^-1, where s^2 is `squares` over the degrees of freedom; or 1 for None.

    Args:
        slopes, errors: the Jacobian J, and the relative error of each column.
        ties: the slopes of the equality constraints. The parameters vary only where these hold.
    """
    from scipy.linalg import null_space

    # A rough column stays in: without it, a parameter that trades off with its own would seem well known.
    rough, errors = errors >= ROUGH, errors.clip(_LEAST_ERROR, ROUGH)
    norms = np.abs(np.hypot.reduce(slopes, axis=0))
    norms[norms == 0] = 1  # with columns of length 1, the parameters' units do not matter
    ties = ties / norms
    ties = ties[ties.any(axis=1)]
    free = np.eye(len(norms))
    if len(ties):
        free = null_space(ties / np.linalg.norm(ties, axis=1, keepdims=True), rcond=1e-8)
    padding = np.zeros((max(free.shape[1] - len(slopes), 0), free.shape[1]))
    left, values, right = np.linalg.svd(np.vstack(((slopes / norms) @ free, padding)), full_matrices=False)
    directions = free @ right.T
    blur = np.linalg.norm(errors[:, None] * directions, axis=0)
    seen = values > _CLEAR * blur
    # Errors in the slopes tilt an unseen direction by about their size over the next singular value.
    tilt = min(_CLEAR * blur[~seen].max(initial=0) / values[seen].min(initial=np.inf), _INVOLVED)
    lost = rough | (np.linalg.norm(directions[:, ~seen], axis=1) > tilt)
    inverse = directions[:, seen] / values[seen] / norms[:, None]
    freedom = len(residuals) - int(seen.sum())
    variance = 1.0 if squares is None else squares / freedom if freedom > 0 else np.nan
    reachable = residuals @ left[: len(residuals), seen]
    gain = float(reachable @ reachable)
    root = np.sqrt(variance) * inverse
    return Spread(root @ root.T, lost, freedom, gain, -inverse @ reachable)
