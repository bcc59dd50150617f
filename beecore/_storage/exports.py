"""Files that are written in one go, and CSV files in which text stays text."""

import contextlib
import csv
import io
import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._kernel.space import Array
from .._problem.description import options_of


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Leave the old file or the new one, whole, whenever the writing is cut short. Text becomes UTF-8."""
    given, data = Path(path).expanduser(), content.encode() if isinstance(content, str) else content
    target = given.resolve()
    replaceable = not given.exists() or (target.is_file() and os.access(target, os.W_OK))
    if not (replaceable and os.access(target.parent, os.W_OK)) or given.is_relative_to("/dev"):
        given.write_bytes(data)  # such as a pipe; or else this raises the usual error
        return
    draft = target.with_name(f".beecore-{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def write_csv(path: str | os.PathLike[str], header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    writer = csv.writer(text := io.StringIO())
    writer.writerow(map(inert, header))
    writer.writerows(map(inert, row) for row in rows)
    write_file(path, text.getvalue())


def spelt_out(x: Array, records: list[dict[str, Any]]) -> list[list[Any]]:
    """Return each variable's cells: whole numbers as such, choices as text, and NaN as empty."""
    options, columns = options_of(records), x.T.tolist()
    for record, column in zip(records, columns, strict=True):
        spelt, whole = options.get(record["name"]), record["kind"] not in ("real", "log")
        for row, number in enumerate(column):
            if number != number:
                column[row] = ""
            elif whole:
                column[row] = spelt[int(number)] if spelt else int(number)
    return list(columns)


def extra_columns(extras: dict[str, list[Any]], taken: Iterable[str]) -> dict[str, list[Any]]:
    """Return extras under names that a reader of the table cannot take for anything else."""
    used, columns = {*map(str.casefold, taken), "value", "fun"}, {}
    for name, cells in extras.items():
        while name.casefold() in used or name.casefold().startswith(("constr", "equalit", "violation")):
            name = f"extra {name}"
        used.add(name.casefold())
        columns[name] = cells
    return columns


def inert(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
