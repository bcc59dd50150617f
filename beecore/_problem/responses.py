"""Reading numbers and `Response`s into `Outcomes`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._kernel.response import Response
from .._kernel.space import Array
from .constraints import excess
from .extras import read_extras
from .objectives import Objectives
from .outcomes import VECTORS, Outcomes, check_lengths, width
from .returns import LAYOUT, BadReturn, as_table, as_value, as_values, in_parts, located
from .variables import Variables

AGAIN = "Call it again, with one entry for each point asked for."
_PLAIN = frozenset({float, np.float64, np.float32, int, np.int64})


def read(
    returned: Any,
    count: int | None,
    tolerance: float,
    who: str = "The objective returned",
    advice: str = LAYOUT,
    several: Objectives | None = None,
) -> Outcomes:
    """Read what was returned for one point, or by a vectorised objective for `count` points."""
    if not isinstance(returned, Response):
        if count is None:
            return (
                several.read(returned, None, who)
                if several
                else Outcomes(np.array([as_value(returned, who)]))
            )
        if not (type(returned) is np.ndarray and returned.dtype == float) and (
            holds_responses(returned) or (several and _is_ragged(returned))
        ):
            return _one_by_one(returned, count, tolerance, who, advice, several)
        if several:
            return several.read(returned, count, who)
        return Outcomes(as_values(returned, count, who, advice))
    g, h, r = (_table(returned, name, count or 1, who, advice) for name in VECTORS)
    if returned.residuals is None:
        if isinstance(returned.value, Response) or holds_responses(returned.value):
            raise BadReturn(f"{who} a Response within a Response; give its value as a number.")
        own = read(returned.value, count, tolerance, f"{who} a Response whose value is", advice, several)
    elif several:
        raise BadReturn(f"{who} residuals, which make one objective. Give their sum of squares as one.")
    elif returned.value is not None:
        raise BadReturn(f"{who} a value and residuals. Leave out the value: it is their sum of squares.")
    elif r is None:
        raise BadReturn(f"{who} no residuals; expected at least one.")
    else:
        with np.errstate(over="ignore"):
            own = Outcomes(np.square(r).sum(axis=1))
    violations = None if g is None else excess(g)
    if h is not None:
        violations = excess(h, -tolerance, tolerance) + (0.0 if violations is None else violations)
    extras = read_extras(returned.extras, count, who)
    return Outcomes(own.values, violations, g, h, r, (), own.objectives, own.names, extras)


def read_told(
    values: Any, rows: Array, variables: Variables, tolerance: float, several: Objectives | None = None
) -> Outcomes:
    """Read the values that `tell` got for these rows."""
    try:
        return read_listed(values, len(rows), tolerance, "tell() got", AGAIN, several)
    except BadReturn as error:
        if error.row is None:
            raise
        raise located(error, rows, variables) from None


def read_listed(
    values: Any, count: int, tolerance: float, who: str, advice: str, several: Objectives | None
) -> Outcomes:
    """Read values that the user has listed. Unlike a vectorised function's, a list has an entry for each."""
    values = list(values) if isinstance(values, Iterator) else values
    if isinstance(values, list | tuple) and not hasattr(values, "_fields"):
        if several and (count != 1 or len(values) == 1):
            return _one_by_one(values, count, tolerance, who, advice, several)
        # Entries may be numbers or arrays of one element, mixed.
        values = [each.item() if getattr(each, "size", 0) == 1 else each for each in values]
    return read(values, count, tolerance, who, advice, several)


def flattened(returned: Any, several: Objectives) -> tuple[list[Any], tuple[int, int] | None]:
    """Return a point's objectives and constraints, and how many of each; None if they are not plain."""
    limits: Any = ()
    if type(returned) is Response and returned.equalities is returned.residuals is returned.extras is None:
        returned, limits = returned.value, () if returned.constraints is None else returned.constraints
    if type(returned) is dict and tuple(returned) == several.names:
        returned = tuple(returned.values())
    numbers: list[Any] = []
    for part in (returned, limits):
        if type(part) is np.ndarray and part.ndim == 1 and part.dtype == float:
            numbers += part.tolist()
        elif type(part) in (tuple, list) and _PLAIN.issuperset(map(type, part)):
            numbers += part
        else:
            return [], None
    return numbers, (len(returned), len(limits))


def first_of(returned: Any, several: bool = False) -> Any:
    """Return the part of a vectorised objective's answer that belongs to its only point."""
    if isinstance(returned, Response):
        parts = {k: v for k, v in vars(returned).items() if v is not None}
        extras = read_extras(parts.pop("extras", None), 1, "The objective returned")
        firsts = {k: first_of(v, several and k == "value") for k, v in parts.items()}
        return Response(**firsts, extras=None if extras is None else extras[0])
    if several and isinstance(returned, Mapping):
        return {name: each[0] for name, each in returned.items()}
    return np.ravel(returned) if several and len(returned) > 1 else returned[0]


def _table(response: Response, name: str, count: int, who: str, advice: str) -> Array | None:
    if (given := getattr(response, name)) is None:
        return None
    if name == "residuals" and (parts := in_parts(given)) is not given:
        given = parts.reshape(len(parts), -1)
    table = as_table(given, count, f"{who} {name} that are", advice)
    return np.ascontiguousarray(table) if table.shape[1] else None


def holds_responses(returned: Any) -> bool:
    """Whether it is a list or an array with a `Response` in it."""
    boxed = str(getattr(returned, "dtype", "")) == "object" and returned.ndim == 1
    return (boxed or isinstance(returned, list | tuple)) and any(
        isinstance(each, Response) for each in returned
    )


def _is_ragged(returned: Any) -> bool:
    """Whether it is a list of points' objectives among which is a dict, a named tuple or a lone NaN."""
    if not isinstance(returned, list):
        return False
    named = any(isinstance(each, Mapping) or hasattr(each, "_fields") for each in returned)
    return named or len({np.isscalar(each) for each in returned}) > 1


def _one_by_one(
    entries: Sequence[Any], count: int, tolerance: float, who: str, advice: str, several: Objectives | None
) -> Outcomes:
    if len(entries) != count:
        raise BadReturn(f"{who} {len(entries)} entries for {count} points. {advice}")
    whole, usual = Outcomes.unknown(count), None
    for row, entry in enumerate(entries):
        try:
            one = read(entry, None, tolerance, who, advice, several)
            if np.isfinite(one.values[0]):
                lengths = [width(getattr(one, name)) for name in VECTORS]
                check_lengths(lengths, usual := usual or lengths, who)
        except BadReturn as error:
            error.row = row
            raise
        whole.put([row], one)
        whole.names = whole.names or one.names
    for name, length in zip(VECTORS, usual or (), strict=False):  # a failed point's may have been longer
        setattr(whole, name, getattr(whole, name)[:, :length] if length else None)
    return whole
