"""Variables as far as their description tells them, for showing a run without its problem."""

import contextlib
import json
import re
from collections import Counter
from typing import Any

import numpy as np

from .._kernel.space import Array
from .description import describe_variables
from .kinds import Choice, Integer, Kind, Permutation, Real, Subset, nested
from .variables import Variables

_CONSTANTS = {"None": None, "True": True, "False": False}
_ELEMENT = re.compile(r"(.+)\[(\d+(?:,\d+)*)\]")


def text_among(variables: Variables) -> list[str]:
    """Return the records whose options are text that looks like something else, such as "16"."""
    found = []
    records = describe_variables(variables)
    for entry in variables._entries:
        own = getattr(entry.kind, "options", None) or getattr(entry.kind, "items", ())
        if any(isinstance(each, str) and not isinstance(_meant(each), str) for each in own):
            found += [record["name"] for record in records[entry.columns]]
    return found


def values_of(texts: list[str], *, text: bool) -> list[Any]:
    """Return options as the numbers, truth values and None that they spell, unless they were `text`."""
    values, seen = [], Counter[Any]()
    for each in texts if text else map(_meant, texts):
        seen[each] += 1
        values.append(each if seen[each] == 1 or not isinstance(each, str) else f"{each} ({seen[each]})")
    return values


def _meant(text: str) -> Any:
    with contextlib.suppress(ValueError, RecursionError):
        if type(number := json.loads(text)) in (int, float) and str(number) == text:
            return number
    return _CONSTANTS.get(text, text)


def kind_of(record: dict[str, Any]) -> Real | Integer | Choice:
    """Return the variable of a record that is no part of an order or subset."""
    if record["kind"] == "choice":
        return Choice(record["options"])
    kind = Integer if record["kind"].endswith("integer") else Real
    return kind(record["low"], record["high"], log=record["kind"].startswith("log"), step=record.get("step"))


def restored(problem: dict[str, Any], rows: Array) -> Variables:
    """Return named variables with the same rows. An open range ends where these rows do."""
    declared: list[tuple[str, Kind, Any]] = []
    texts = set(problem.get("text") or ())
    for column, record in enumerate(problem["variables"]):
        name, kind = record["name"], None
        own = values_of(record.get("items") or record.get("options") or [], text=name in texts)
        if "items" in record:
            name = name.removesuffix(f"[{own[0]}]" if name.endswith(f"[{own[0]}]") else "[0]")
            kind = Subset(own, record["size"]) if record["kind"] == "subset" else Permutation(own)
        elif record["kind"] not in ("order", "subset"):
            kind = kind_of(record | {"options": own} if own else _closed(record, rows[:, column]))  # type: ignore[assignment]
        if kind is not None:
            declared.append((name, kind, record.get("when")))
    return Variables(nested(declared))


def _closed(record: dict[str, Any], seen: Array) -> dict[str, Any]:
    low, high = record["low"], record["high"]
    if low is not None and high is not None:
        return record
    seen = np.append(seen[np.isfinite(seen)], [end for end in (low, high) if end is not None])
    least, most = (float(seen.min()), float(seen.max())) if len(seen) else (1.0, 1.0)
    return record | {"low": least, "high": most, "step": None}


def gathered(point: dict[str, Any]) -> Any:
    """Return a point of `restored` variables with the numbers of each array in one list."""
    found: dict[str, Any] = {}
    shapes = {}
    for name, value in point.items():
        if (element := _ELEMENT.fullmatch(name)) and element[1] not in point:
            found.setdefault(element[1], {})[name] = value
            shapes[element[1]] = [int(each) + 1 for each in element[2].split(",")]
        else:
            found[name] = value
    for name, shape in shapes.items():
        if list(found[name]) == [
            f"{name}[{','.join(map(str, index))}]" for index in _indices(shape, found[name])
        ]:
            found[name] = np.array(list(found[name].values()), dtype=object).reshape(shape).tolist()
        else:  # the user's own names, which only look like those of an array
            found |= found.pop(name)
    return found["x"] if list(found) == list(shapes) == ["x"] else found


def _indices(shape: list[int], values: dict[str, Any]) -> Any:
    return np.ndindex(*shape) if np.prod(shape, dtype=float) == len(values) else ()
