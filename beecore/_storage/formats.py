"""The tables of journals and study stores, and the checksums of their rows. See docs/formats.md."""

from __future__ import annotations

import contextlib
import functools
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .sqlite import sqlite3

_TYPES = {"INTEGER": int, "REAL": float, "TEXT": str, "BLOB": bytes}
_number = struct.Struct("<cd").pack


class Field(NamedTuple):
    """A row of SQLite's `table_info`."""

    position: int
    name: str
    type: str
    required: int
    default: str | None
    key: int


@dataclass(frozen=True)
class Format:
    """A kind of file. Step k of its SQL `steps` makes version k + 1 from version k; never edit one."""

    noun: str
    application_id: int
    steps: tuple[str, ...]

    @property
    def version(self) -> int:
        return len(self.steps)


JOURNAL = Format(
    "journal",
    application_id=0x4265654A,  # "BeeJ"
    steps=(
        """
CREATE TABLE problem (description TEXT NOT NULL);
CREATE TABLE segments (
    segment INTEGER PRIMARY KEY, first INTEGER NOT NULL, seed TEXT NOT NULL, recipe TEXT NOT NULL,
    objective TEXT
);
CREATE TABLE evaluations (number INTEGER PRIMARY KEY, x BLOB NOT NULL, value REAL, violation REAL);
""",
        """
ALTER TABLE problem ADD checksum INTEGER;
ALTER TABLE segments ADD checksum INTEGER;
ALTER TABLE evaluations ADD search INTEGER;
ALTER TABLE evaluations ADD place INTEGER;
ALTER TABLE evaluations ADD spent INTEGER;
ALTER TABLE evaluations ADD constraints BLOB;
ALTER TABLE evaluations ADD equalities BLOB;
ALTER TABLE evaluations ADD residuals BLOB;
ALTER TABLE evaluations ADD checksum INTEGER;
CREATE TABLE lengths (id INTEGER PRIMARY KEY, description TEXT NOT NULL, checksum INTEGER);
CREATE TABLE searches (
    id INTEGER PRIMARY KEY, search INTEGER NOT NULL, first INTEGER NOT NULL, start BLOB NOT NULL,
    allowance INTEGER, favoured INTEGER, checksum INTEGER
);
CREATE TABLE shared (
    number INTEGER PRIMARY KEY, x BLOB NOT NULL, value REAL, violation REAL, search INTEGER, place INTEGER,
    spent INTEGER, constraints BLOB, equalities BLOB, residuals BLOB, checksum INTEGER
);
CREATE TABLE outstanding (
    id INTEGER PRIMARY KEY, search INTEGER NOT NULL, place INTEGER NOT NULL, spent INTEGER NOT NULL,
    x BLOB NOT NULL, checksum INTEGER
);
CREATE TABLE known (id INTEGER PRIMARY KEY, x BLOB NOT NULL, value REAL, violation REAL, checksum INTEGER);
UPDATE evaluations SET
    search = 0, place = number - (SELECT coalesce(max(first), 0) FROM segments WHERE first <= number);
""",
        """
CREATE TABLE under_way (
    id INTEGER PRIMARY KEY, search INTEGER NOT NULL, place INTEGER NOT NULL, x BLOB NOT NULL, checksum INTEGER
);
CREATE TABLE endings (number INTEGER PRIMARY KEY, description TEXT NOT NULL, checksum INTEGER);
-- The checksum stays the last column, and older releases of SQLite cannot drop one.
ALTER TABLE evaluations RENAME checksum TO start;
ALTER TABLE evaluations ADD seconds REAL;
ALTER TABLE evaluations ADD error TEXT;
ALTER TABLE evaluations ADD extras TEXT;
ALTER TABLE evaluations ADD checksum INTEGER;
UPDATE evaluations SET start = NULL;
ALTER TABLE outstanding RENAME checksum TO start;
ALTER TABLE outstanding ADD checksum INTEGER;
UPDATE outstanding SET start = NULL;
""",
    ),
)

STUDY = Format(
    "study store",
    application_id=0x42656553,  # "BeeS"
    steps=(
        """
CREATE TABLE algorithms (id INTEGER PRIMARY KEY, name TEXT NOT NULL, recipe TEXT, fingerprint TEXT NOT NULL);
CREATE TABLE problems (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL, description TEXT NOT NULL, code TEXT NOT NULL,
    fingerprint TEXT NOT NULL
);
CREATE TABLE runs (
    algorithm INTEGER NOT NULL REFERENCES algorithms, problem INTEGER NOT NULL REFERENCES problems,
    budget INTEGER NOT NULL, seed INTEGER NOT NULL, nfev INTEGER NOT NULL, best REAL, violation REAL,
    seconds REAL NOT NULL, history BLOB NOT NULL, peak_gaps BLOB NOT NULL, witnesses BLOB NOT NULL,
    PRIMARY KEY (problem, algorithm, budget, seed)
);
""",
        """
ALTER TABLE algorithms ADD checksum INTEGER;
ALTER TABLE problems ADD checksum INTEGER;
ALTER TABLE runs ADD idle TEXT;
ALTER TABLE runs ADD checksum INTEGER;
""",
    ),
)


@functools.cache
def tables_of(kind: Format, version: int) -> dict[str, list[Field]]:
    with contextlib.closing(sqlite3.connect(":memory:")) as db:
        db.executescript("".join(kind.steps[:version]))
        names = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {name: fields_of(db, name) for (name,) in names}


def fields_of(db: sqlite3.Connection, table: str) -> list[Field]:
    return [Field(*row) for row in db.execute(f"PRAGMA table_info({table})").fetchall()]


def checksum(*cells: Any) -> int:
    """Return the CRC-32 of a row's other cells. SQLite holds NaN as NULL, and may drop the sign of a zero."""
    parts = [
        b"-" if cell is None or cell != cell
        else b"b" + cell if type(cell) is bytes
        else b"t" + cell.encode() if isinstance(cell, str)
        else _number(b"n", cell + 0.0)
        for cell in cells
    ]  # fmt: skip
    return zlib.crc32(b"".join(parts))


def is_sound(row: Sequence[Any], fields: list[Field]) -> bool:
    """Whether a row is as it was written. Format 1 has no checksums, so there only the types can tell."""
    if fields[-1].name == "checksum":
        return bool(checksum(*row[:-1]) == row[-1])
    return all(
        not field.required if cell is None else type(cell) is _TYPES[field.type]
        for cell, field in zip(row, fields, strict=True)
    )
