"""The small convex problems that a trust-region search solves on its models."""

import math
import warnings
from contextlib import nullcontext

import numpy as np

from beecore import Array

from .distances import lengths

_NNLS_STEPS, _NNLS_STEPS_PER_ROW = 30, 10  # together, the limit of its iterations
_LEAST_MISS = 1e-6  # with less, the answer would be a million units long: the rows contradict each other
_NUDGE, _TINY = 1e-15, 1e-300  # relative and absolute: they keep the shifted curvatures above zero
_NEWTON_STEPS = 20  # the most that `damping` makes
_OVERSHOOT = 1.02  # in radii: the longest step that counts as within the radius


def nearest_point(rows: Array, limits: Array) -> tuple[Array, Array] | None:
    """Return the shortest z with `rows @ z <= limits`, and a multiplier for each row; None if there is none.

    This is least-distance programming by non-negative least squares (Lawson and Hanson, 1974, chapter 23).
    """
    if (limits >= 0).all():
        return np.zeros(rows.shape[1]), np.zeros(len(rows))
    import scipy  # slow to import, and many runs never get here
    from scipy.optimize import nnls

    norms = lengths(rows)
    if (limits[norms == 0] < 0).any():
        return None
    norms[norms == 0] = 1.0
    distances = limits / norms
    unit = -distances.min()  # the answer is at least this long, and most accurate if not much longer
    system = -np.vstack((rows.T / norms, distances / unit))
    if not np.isfinite(system).all():
        return None
    target = np.zeros(len(system))
    target[-1] = 1.0
    try:  # SciPy 1.12 warns of each nearly singular step, and rows here often depend on each other
        with warnings.catch_warnings(action="ignore") if scipy.__version__[:5] == "1.12." else nullcontext():
            weights, miss = nnls(system, target, maxiter=_NNLS_STEPS_PER_ROW * len(rows) + _NNLS_STEPS)
    except (RuntimeError, np.linalg.LinAlgError):  # it cycled among rows that depend on each other
        return None
    if miss < _LEAST_MISS:
        return None
    multipliers = weights * (unit / miss**2) / norms
    return -multipliers @ rows, multipliers


def quadratic_program(slope: Array, axes: Array, rows: Array, limits: Array) -> tuple[Array, Array] | None:
    """Minimise a convex quadratic subject to `rows @ step <= limits`; return the step and the multipliers.

    The quadratic has this slope at zero, and `axes.T @ axes` is the inverse of its Hessian.
    """
    free = -(axes @ slope) @ axes
    found = nearest_point(rows @ axes.T, limits - rows @ free)
    return None if found is None else (free + found[0] @ axes, found[1])


def damping(curvatures: Array, slopes: Array, radius: float) -> float:
    """Return the least shift of the curvatures that keeps `slopes / curvatures` about within the radius.

    Both are along the Hessian's eigenvectors. This is Newton's method on the reciprocal of the step's length
    (Moré and Sorensen, 1983), which approaches the root from below.
    """
    shift = max(float((np.abs(slopes) / radius - curvatures).max()), 0.0)
    shift += _NUDGE * max(shift, float(np.abs(curvatures).max()) * _NUDGE) + _TINY
    for _ in range(_NEWTON_STEPS):
        bent = curvatures + shift
        step = slopes / bent
        length = math.sqrt(step @ step)
        if length <= _OVERSHOOT * radius:
            break
        shift += (length / radius - 1) * length**2 / float(step @ (step / bent))
    return shift
