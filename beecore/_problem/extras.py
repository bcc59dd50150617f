"""A simulation's other outputs: reading them from a `Response`, and laying them out as columns."""

import numbers
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._kernel.space import Array
from .returns import BadReturn

MOST_LETTERS = 1000


def read_extras(given: Any, count: int | None, who: str) -> Array | None:
    """Return an array with a dict for each point. `count` is None for one point that is not in a batch."""
    if given is None:
        return None
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise BadReturn(
            f"{who} the extras {reprlib.repr(given)}; expected a dict by name, such as {{'stress': 212.0}}."
        )
    found: list[dict[str, Any]] = [{} for _ in range(count or 1)]
    for name, value in given.items():
        each = count is not None and np.iterable(value) and not isinstance(value, str | bytes | Mapping)
        if len(cells := list(value) if each else [value] * len(found)) != len(found):
            raise BadReturn(f"{who} {len(cells)} values of the extra {name!r} for {count} points.")
        for row, cell in zip(found, cells, strict=True):
            if cell is not None:
                row[shortened(name)] = _plain(cell, name, who)
    return np.array(found, dtype=object)


def shortened(text: str) -> str:
    """Return text that is short, and that any file can hold."""
    text = text if len(text) <= MOST_LETTERS else f"{text[: MOST_LETTERS - 3]}..."
    return text.encode(errors="replace").decode()


def columns_of(extras: Iterable[dict[str, Any] | None] | None) -> dict[str, list[Any]]:
    """Return the values of each extra, with None where a point lacks it."""
    rows = [] if extras is None else list(extras)
    names = dict.fromkeys(name for row in rows if row for name in row)
    return {name: [row.get(name) if row else None for row in rows] for name in names}


def _plain(value: Any, name: str, who: str) -> bool | int | float | str:
    if hasattr(value, "item") and np.prod(getattr(value, "shape", 0)) == 1:  # of NumPy, or a tensor
        value = value.item()
    if isinstance(value, str | os.PathLike):
        return shortened(os.fsdecode(value))
    if isinstance(value, numbers.Integral):
        return value if isinstance(value, bool) else int(value)
    if isinstance(value, numbers.Number) and not isinstance(value, complex):
        return float(value)  # type: ignore[arg-type]
    raise BadReturn(
        f"{who} {reprlib.repr(value)} as the extra {name!r}; expected a number or short text. Save larger "
        "data in a file, and give its name."
    )
