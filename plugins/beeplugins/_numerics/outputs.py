"""What the descents that model constraints or residuals read from evaluated points."""

from collections.abc import Callable

import numpy as np

from beecore import INFEASIBLE, Array, Run


def outputs_of(run: Run, points: Array) -> Array:
    """Return the value and the constraints, with each equality as the two sides of its tolerance."""
    found, tolerance = run.responses(points), run.equality_tolerance
    sides = found.equalities - tolerance, -found.equalities - tolerance
    less = np.where(found.constraints == -np.inf, -1.0, found.constraints)  # met, and with no slope
    return np.column_stack((found.value, less, *sides))


def depths_of(run: Run, x: Array, outputs: Array) -> Array:
    """Return how far below zero each constraint among the outputs at x may be aimed."""
    sides = 2 * run.responses(x[None]).equalities.shape[1]
    return np.append(np.full(len(outputs) - 1 - sides, np.inf), np.full(sides, run.equality_tolerance / 2))


def output_reader(run: Run, count: int) -> Callable[[Array, Array], Array]:
    """Return a frame's `read` for `outputs_of`. It gives NaN if their number has changed."""

    def read(points: Array, costs: Array) -> Array:
        table = outputs_of(run, points)
        return table if table.shape[1] == count else np.full((len(points), count), np.nan)

    return read


def residual_reader(run: Run) -> Callable[[Array, Array], Array]:
    """Return a frame's `read` for the residuals. It takes an infeasible point for a failure."""
    return lambda points, costs: np.where(
        costs[:, None] < INFEASIBLE, run.responses(points).residuals, np.nan
    )
