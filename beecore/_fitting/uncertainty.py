"""Standard errors for the result of a fit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._kernel.space import Array, in_use
from .._problem.objective import Objective
from .._problem.outcomes import Outcomes, width
from .._problem.variables import Variables
from .covariance import Spread, spread
from .jacobian import jacobian
from .plateau import Lowest

if TYPE_CHECKING:
    from .._running.result import Result

_COARSE = 1e-4  # slopes with a larger relative error may hide what the data determine
_BETTER = 0.1  # of a residual's mean square: a point that gains more shows that the fit is no minimum


def continuous(variables: Variables) -> Array:
    """Return the positions of the variables that have a slope."""
    bounds = variables._bounds
    return np.flatnonzero((bounds.low < bounds.high) & ~bounds.whole & (bounds.step == 0))


def add_no_errors(result: "Result", why: str) -> None:
    count = len(result.variables)
    _enter(result, np.full((count, count), np.nan), None, [f"There are no standard errors: {why}."])


def add_errors(
    result: "Result", objective: Objective, evaluate: Callable[[Array], Outcomes], budget: int
) -> None:
    """Differentiate the residuals at `result.x` within `budget` evaluations, and enter what follows."""
    variables, limits = objective.variables, objective.constraints
    row, columns = variables._read(result.x)[0], continuous(variables)
    columns = columns[in_use(row, variables._bounds.conditions)[columns]]
    low, high = variables._low, variables._high
    first = evaluate(row[None])
    if first.residuals is None or not np.isfinite(first.values[0]):
        return add_no_errors(result, "the fit failed when it was evaluated again")
    residuals = first.residuals[0]
    if result.residuals is None:  # a journal leaves out long vectors
        result["residuals"] = residuals
    count, tied = len(residuals), width(first.equalities)

    def outputs(found: Outcomes) -> Array:
        table = np.full((len(found), count + tied), np.nan)
        if width(found.residuals) == count:
            table[:, :count] = found.residuals
        if tied and width(found.equalities) == tied:
            table[:, count:] = found.equalities
        return table

    def allowed(rows: Array) -> bool:
        inside = bool(((rows >= low) & (rows <= high)).all())
        return inside and not (
            limits.guarded and any(limits.forbidden(each, objective._argument) for each in rows[:, None])
        )

    ends = {k: variables._bounds.pair(k) for k in columns.tolist()}
    lowest = Lowest(evaluate, row, float(first.values[0]), budget - 1)
    slopes, errors, finished = jacobian(
        lambda rows: outputs(lowest.evaluate(rows)), allowed, row, outputs(first)[0], count, ends, budget - 1
    )
    if np.isinf(errors).any():
        names = _listed(variables, columns[np.isinf(errors)])
        return add_no_errors(result, f"the residuals fail, or may not be evaluated, as {names} moves")
    ties = [matrix[limits.limits[k].columns(len(matrix)).equal] for k, matrix in limits.projected.items()]
    found = spread(
        residuals, slopes[:count], errors, np.vstack([slopes[count:], *(t[:, columns] for t in ties)])
    )
    if found.lost.any() and (coarse := ~finished & (errors > _COARSE)).any():
        names = _listed(variables, columns[coarse])
        return add_no_errors(result, f"the slopes along {names} need more evaluations. Raise the budget")
    flat = columns[found.lost & ~slopes[:count].any(axis=0)]
    unsearched = [k for k in flat.tolist() if not lowest.seek_edge(k, ends[k], residuals, allowed)]
    if found.lost.any() and lowest.value < result.fun * (1 - _BETTER / count) - lowest.rounding:
        return _report_plateau(result, row, lowest.row, columns[found.lost])
    if unsearched:
        names = _listed(variables, np.array(unsearched))
        return add_no_errors(result, f"the fit may have stalled on a plateau of {names}. Raise the budget")
    _report(result, row, columns, found)


def _report_plateau(result: "Result", row: Array, better: Array, lost: Array) -> None:
    variables, changed = result.variables, int((better != row).argmax())
    result["success"] = False
    note = (
        f"The fit has stalled on a plateau, where {_listed(variables, lost)} has no effect of its own: "
        f"{variables.names[changed]} = {better[changed]:.3g} fits better. Raise the budget, give narrower "
        "bounds, or search a rate on a log scale, as in beecore.Real(1e-12, 1, log=True)."
    )
    _enter(result, np.full((len(variables),) * 2, np.nan), None, [note])


def _report(result: "Result", row: Array, columns: Array, found: Spread) -> None:
    variables = result.variables
    low, high = variables._low, variables._high
    covariance = np.where(np.outer(low == high, low == high), 0.0, np.nan)
    covariance[np.ix_(columns, columns)] = found.covariance
    covariance[np.ix_(columns, low == high)] = covariance[np.ix_(low == high, columns)] = 0.0
    lost = columns[found.lost]
    covariance[lost] = covariance[:, lost] = np.nan
    covariance[lost, lost] = np.inf
    errors = np.sqrt(covariance.diagonal())
    vague = columns[(errors >= high - low)[columns]]  # all of its range fits about equally well
    room = np.minimum(row - low, high - row)
    pressed = columns[(room <= 1e-6 * np.minimum(errors, high - low))[columns] & ~np.isin(columns, vague)]
    notes = []
    if result.residuals is not None and len(result.residuals) == 1:
        notes.append("There is one residual. If it is a sum of squares, return its terms before squaring.")
    elif len(vague):
        notes.append(f"Not identifiable: {_listed(variables, vague)}. Other values fit the data as well.")
    if found.freedom < 1:
        notes.append("There are no standard errors: that takes more residuals than parameters.")
    if len(pressed):
        notes.append(f"At a bound, which the standard errors ignore: {_listed(variables, pressed)}.")
    elif found.freedom > 0 and not len(vague) and _unfinished(result, row[columns], found):
        notes.append("The fit has not converged, so its standard errors are rough: raise the budget.")
    _enter(result, covariance, not len(vague), notes)


def _unfinished(result: "Result", x: Array, found: Spread) -> bool:
    """Whether the minimum lies more than a standard error away, and further than rounding explains."""
    table = result.constraints
    held = (table.active & (table.low < table.high)).any()
    far = (np.abs(found.step) > 1e-6 * np.abs(x)) & (np.abs(found.step) > 1e-12 * np.abs(x).max())
    return bool(found.gain > result.fun / found.freedom and far.any() and not held)


def _enter(result: "Result", covariance: Array, identifiable: bool | None, notes: list[str]) -> None:
    errors = np.sqrt(covariance.diagonal())
    result.update(
        standard_errors=_like_x(result.variables, errors, result.x),
        covariance=covariance,
        identifiable=identifiable,
        message=" ".join([result.message, *notes]),
    )


def _like_x(variables: Variables, numbers: Array, x: Any) -> Any:
    if variables._numeric:
        return numbers
    parts = [
        numbers[each.columns].reshape(getattr(each.kind, "shape", None) or -1) for each in variables._entries
    ]
    values = [
        part if getattr(each.kind, "shape", None) or len(part) > 1 else float(part[0])
        for each, part in zip(variables._entries, parts, strict=True)
    ]
    if variables.named:
        return {
            name: each
            for name, each in zip(variables.kinds, values, strict=True)
            if name in (x or variables.kinds)
        }
    return values[0] if variables._bounds.form == "value" else values


def _listed(variables: Variables, positions: Array) -> str:
    names = [variables.names[k] for k in positions[:8]]
    return ", ".join(names) + (f" and {len(positions) - 8} more" if len(positions) > 8 else "")
