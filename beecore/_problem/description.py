"""Variables as JSON data, for files that must recognise their problem; and points as text."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from .kinds import Choice, Integer, Permutation, Subset
from .variables import Variables


def describe_variables(variables: Variables) -> list[dict[str, Any]]:
    """Return a record for each number of a row; docs/formats.md explains the keys."""
    records = [_record(name, variables[index]) for index, name in enumerate(variables.names)]
    for entry in variables._entries:
        for record in records[entry.columns] if entry.when else ():
            record["when"] = [entry.when[0].name, entry.when[1]]  # type: ignore[index]
        if isinstance(kind := entry.kind, Permutation | Subset):
            block = records[entry.columns]
            for record in block:
                record["kind"] = "subset" if isinstance(kind, Subset) else "order"
            block[0]["items"] = _texts(kind.items)  # only once, or their size would be squared
            if isinstance(kind, Subset):
                block[0]["size"] = list(kind.size)
    return records


def options_of(records: list[dict[str, Any]]) -> dict[str, list[str]]:
    """Return, for each number that is an index, the texts that it stands for."""
    options: dict[str, list[str]] = {}
    items: list[str] = []
    for record in records:
        items = record.get("items", items)
        if record["kind"] in ("choice", "order"):
            options[record["name"]] = record.get("options", items)
    return options


def conditions_of(records: list[dict[str, Any]]) -> list[tuple[slice, int, int]]:
    """Return the `conditions` of a row, as `in_use` takes them."""
    columns = {record["name"]: column for column, record in enumerate(records)}
    conditions = []
    for column, record in enumerate(records):
        while "when" in record and (choice := columns[record["when"][0]]) < columns[record["name"]]:
            conditions.append((slice(column, column + 1), choice, record["when"][1]))
            record = records[choice]
    return conditions


def in_words(record: dict[str, Any]) -> str:
    """Return all that a record says, for a message."""
    extent = record.get("options") or record.get("items") or (record["low"], record["high"])
    more = "".join(f", {key} {record[key]}" for key in ("step", "size", "when") if key in record)
    return f"{record['name']} as {record['kind']} {extent}{more}"


def _record(name: str, kind: Any) -> dict[str, Any]:
    if isinstance(kind, Choice):
        return {"name": name, "kind": "choice", "options": _texts(kind.options)}
    word = ("integer", "log integer") if isinstance(kind, Integer) else ("real", "log")
    low, high = (None if math.isinf(end) else end for end in (kind.low, kind.high))
    step = {"step": kind.step} if kind.step else {}
    return {"name": name, "kind": word[kind.log], "low": low, "high": high, **step}


def _texts(objects: Iterable[Any]) -> list[str]:
    # An address differs in the next process.
    return [re.sub(r" at 0x[0-9a-fA-F]+", "", str(each)) for each in objects]


def show_point(x: Any) -> str:
    """Return a point as one line."""
    if isinstance(x, dict):
        return ", ".join(f"{name}={show_point(value)}" for name, value in x.items())
    if isinstance(x, np.generic | np.ndarray) and not x.ndim:
        x = x.item()
    if not isinstance(x, np.ndarray | list):
        return f"{x:.8g}" if isinstance(x, float) else repr(x)
    shown = [show_point(value) for value in x[:12]]
    return f"[{', '.join(shown)}{f', ... {len(x):,} in all' if len(x) > len(shown) else ''}]"
