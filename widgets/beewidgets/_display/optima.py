"""The Optima tab: tables of the best points and of their constraints, as HTML."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

import beecore
from beecore import Result

from .._parts.text import number, table
from .._running.session import Session

_MOST_ROWS, _MOST_COLUMNS = 200, 12
_ROOMY = 6  # variables; more get fewer digits, to fit the width


def optima_page(session: Session | None) -> str:
    result = session and session.result
    if not (session and result):
        return '<p class="bee-help">Press Run. The optima and other good points are listed here.</p>'
    parts = ['<p class="bee-help">No feasible point yet.</p>']
    if len(found := result.optima):
        title, note = "Optima", "Settled: the recipe saw its search converge there."
        settled = ["yes" if each else "no" for each in found.settled[:_MOST_ROWS]]
        if settled == ["no"]:
            title, note, settled = "Best point", "To list other optima, choose a recipe that finds many.", []
        if len(found) > _MOST_ROWS or len(result.variables.kinds) > _MOST_COLUMNS:
            note += f" The table is cut short; result.optima has all {len(found):,}, with every variable."
        elif len(result.variables.kinds) > _ROOMY:
            note += " Scroll sideways if a variable is out of sight."
        parts = [_section(title, note, _points(result, found.x[:_MOST_ROWS], found.fun, settled))]
    if limits := result.get("constraints"):
        note = "Active: the point lies on that limit."
        parts.append(_section("Constraints at the best point", note, limits._repr_html_()))
    if session.recording and session.recording.frames:
        points, values = session.recording.best_points()
        note = "A sample of the best evaluated points that lie apart. They need not be optima."
        if result.get("fun_error") is not None:
            note += " Each value is one noisy evaluation, so the best were lucky."
        if len(values) > 1:
            parts.append(_section("Good points", note, _points(result, points, values)))
    return "".join(parts)


def _section(title: str, note: str, html: str) -> str:
    return f'<div class="bee-part"><b>{title}</b> <span class="bee-help">{note}</span>{html}</div>'


def _points(
    result: Result, points: Iterable[Any], values: Iterable[float], settled: Iterable[str] = ()
) -> str:
    kinds, marks = result.variables.kinds, list(settled)
    rows, digits = [], 8 if len(kinds) <= _ROOMY else 4
    for rank, (x, value) in enumerate(zip(points, values, strict=False)):
        cells = (
            [x.get(name, "") for name in kinds] if isinstance(x, Mapping) else [x] if _whole(kinds, x) else x
        )
        rows.append([rank + 1, number(value, 8), *map(_cell, cells[:_MOST_COLUMNS]), *marks[rank : rank + 1]])
    return table(["", "value", *list(kinds)[:_MOST_COLUMNS], *["settled"] * bool(marks)], rows, digits)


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
