"""The Optima tab: tables of the best points or the front, and of the constraints, as HTML."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

import beecore
from beecore import ConstraintTable, Result

from .._parts.text import number, table
from .moment import Moment

_MOST_ROWS, _MOST_COLUMNS = 200, 12
_ROOMY = 6  # variables; more get fewer digits, to fit the width
_UNUSED = "\N{EN DASH}"


def optima_page(moment: Moment) -> str:
    if not ((result := moment.last) and result.nfev):
        return '<p class="bee-help">The best points are listed here, once a run has some.</p>'
    several = "front" in result
    parts = [_front(result) if several and len(result.front) else _optima(result)]
    if len(limits := result.constraints):
        title = f"Constraints at the {'knee' if several else 'best point'}"
        parts.append(_section(title, "Active: the point lies on that limit.", _constraints(limits)))
    if moment.recording and not several:
        points, values = moment.recording.best_points()
        note = "A sample of the best evaluated points that lie apart. They need not be optima."
        if result.fun_error is not None:
            note += " Each value is one noisy evaluation, so the best were lucky."
        if len(values) > 1:
            parts.append(_section("Good points", note, _points(result, points, {"value": values})))
    return "".join(parts)


def _optima(result: Result) -> str:
    if result.constr_violation > 0:
        values = {"violation": [result.constr_violation]} | (
            {} if "front" in result else {"value": [result.fun]}
        )
        return _section(
            "No feasible point", "This one breaks the constraints least.", _points(result, [result.x], values)
        )
    if not len(found := result.optima):
        return '<p class="bee-help">No point has a value yet.</p>'
    title, note = "Optima", "Settled: the recipe saw its search converge there."
    settled = ["yes" if each else "no" for each in found.settled[:_MOST_ROWS]]
    if settled == ["no"]:
        title, settled = "Best point", []
        note = "To list other optima, choose a recipe that finds many."
        note = note if result.effort else "A journal does not tell which other points are optima."
    if result.fun_error is not None:
        measured = f"Its value is the mean of fresh evaluations, ± {number(result.fun_error, 2)}."
        note = f"{'Its value is one lucky evaluation.' if np.isnan(result.fun_error) else measured} {note}"
        note = note.replace("Its value", "The first value") if settled else note
    note += _cut(result, len(found), "result.optima")
    return _section(title, note, _points(result, found.x[:_MOST_ROWS], {"value": found.fun}, settled))


def _front(result: Result) -> str:
    front = result.front if len(result.front) <= _MOST_ROWS else result.front.thinned(_MOST_ROWS - 20)
    knee = ["knee" * np.array_equal(each, result.fun) for each in front.fun]
    note = "No other point beats one of these in every objective." + _cut(
        result, len(result.front), "result.front"
    )
    values = dict(zip(front.names, front.fun.T, strict=True))
    return _section("Front", note, _points(result, front.x, values, knee, ""))


def _cut(result: Result, count: int, source: str) -> str:
    kinds = result.variables.kinds
    note = f" A {_UNUSED} marks a variable that the point's branch does not use." * bool(
        result.variables.space.conditions
    )
    if count > _MOST_ROWS or len(kinds) > _MOST_COLUMNS:
        return f"{note} The table is cut short; {source} has all {count:,}, with every variable."
    return note + " Scroll sideways if a variable is out of sight." * (len(kinds) > _ROOMY)


def _constraints(limits: ConstraintTable) -> str:
    states = np.where(limits.broken, "broken", np.where(limits.active, "active", "")).tolist()
    ends = (
        [each if np.isfinite(each) else "" for each in side.tolist()] for side in (limits.low, limits.high)
    )
    rows = list(zip(limits.names, next(ends), limits.value.tolist(), next(ends), states, strict=True))
    shown = sorted(sorted(range(len(rows)), key=lambda k: not states[k])[:_MOST_ROWS])
    return table(["", "low", "value", "high", ""], [rows[k] for k in shown], 8)


def _section(title: str, note: str, html: str) -> str:
    return f'<div class="bee-part"><b>{title}</b> <span class="bee-help">{note}</span>{html}</div>'


def _points(
    result: Result,
    points: Iterable[Any],
    values: Mapping[str, Any],
    marks: Iterable[str] = (),
    mark: str = "settled",
) -> str:
    kinds, last = result.variables.kinds, list(marks)
    rows = [
        [
            k + 1,
            *(number(each[k], 8) for each in values.values()),
            *cells_of(kinds, x)[:_MOST_COLUMNS],
            *last[k : k + 1],
        ]
        for k, x in enumerate(points)
    ]
    header = ["", *values, *list(kinds)[:_MOST_COLUMNS], *[mark] * bool(last)]
    return table(header, rows, 8 if len(kinds) <= _ROOMY else 4)


def cells_of(kinds: Mapping[str, Any], x: Any) -> list[Any]:
    """Return a cell for each variable of a point."""
    cells = (
        [x.get(name, _UNUSED) for name in kinds] if isinstance(x, Mapping) else [x] if _whole(kinds, x) else x
    )
    return [*map(_cell, cells)]


def _whole(kinds: Mapping[str, Any], point: Any) -> bool:
    """Whether the point is the value of its one variable, and not a list that holds that value."""
    if len(kinds) > 1:
        return False
    (kind,) = kinds.values()
    if isinstance(kind, beecore.Permutation | beecore.Subset) or getattr(kind, "shape", None):
        return len(point) != 1 or not isinstance(point[0], list | np.ndarray)
    return not isinstance(point, list | np.ndarray)


def _cell(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    if isinstance(value, list):
        return ", ".join(number(each, 4) if isinstance(each, float) else str(each) for each in value)
    return value
