"""The file of variables: TOML, described in docs/formats.md."""

import os
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from .._kernel.names import unknown
from .._kernel.recipefile import MAX_BYTES, decoded
from .._problem.checks import is_number
from .._problem.kinds import Choice, Integer, Real, nested
from .._problem.variables import Variables

FORMAT = 1
_KINDS = ("real", "log", "integer", "choice")
_EXAMPLE = 'Write heat = [20, 80], ribs = { integer = [0, 12] } or metal = { choice = ["steel", "tin"] }.'


def read_variables(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the bounds that a file describes."""
    if not (file := Path(path).expanduser()).is_file():
        raise FileNotFoundError(f"There is no file of variables at {path}.")
    with file.open("rb") as opened:
        data = opened.read(MAX_BYTES + 1)
    try:
        bounds = _bounds(_parsed(decoded(data, "file of variables")))
        Variables(bounds)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"{path} is not valid TOML: {error}. {_EXAMPLE}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None
    return bounds


def _parsed(text: str) -> dict[str, Any]:
    text = unicodedata.normalize("NFC", text)  # some editors store an accent as a character of its own
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # text that was pasted from a page
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))


def _bounds(document: dict[str, Any]) -> dict[str, Any]:
    versioned = not isinstance(document.get("format", []), list | dict)  # or else it is a variable
    if versioned and (version := document.pop("format")) != FORMAT:
        advice = (
            "Upgrade beecore." if is_number(version) and version > FORMAT else f"Write format = {FORMAT}."
        )
        raise ValueError(f"It has format {version!r}, and this beecore reads {FORMAT}. {advice}")
    if not document:
        raise ValueError(f"It names no variable. {_EXAMPLE}")
    declared: dict[str, tuple[Any, tuple[str, int] | None]] = {}
    for name, given in document.items():
        words = isinstance(given, list) and all(isinstance(each, str) for each in given)
        entry = dict(given) if isinstance(given, dict) else {"choice" if words else "real": given}
        try:
            when = _condition(entry.pop("when"), declared) if "when" in entry else None
            declared[name] = _kind(entry), when
        except (ValueError, TypeError) as error:
            raise ValueError(f"Variable {name!r}: {error}") from None
    return nested([(name, *rest) for name, rest in declared.items()])


def _kind(entry: dict[str, Any]) -> Real | Integer | Choice:
    step = entry.pop("step", None)
    for key in sorted(entry.keys() - set(_KINDS)):
        raise ValueError(f"{unknown('key', key, [*_KINDS, 'step', 'when'])} {_EXAMPLE}")
    if len(entry) != 1:
        raise ValueError(f"It needs one of the keys {', '.join(_KINDS)}. {_EXAMPLE}")
    ((kind, extent),) = entry.items()
    if kind == "choice":
        plain = isinstance(extent, list) and all(isinstance(each, str | int | float) for each in extent)
        if not plain or not extent or len(set(extent)) < len(extent) or step is not None:
            raise ValueError(f"A choice is a list of different words or numbers, with no step. {_EXAMPLE}")
        return Choice(extent)
    if not (isinstance(extent, list) and len(extent) == 2 and all(map(is_number, extent))):
        raise ValueError(f"A range is two numbers with decimal points, not {extent!r}. {_EXAMPLE}")
    low, high = extent
    return Integer(low, high, step=step) if kind == "integer" else Real(low, high, kind == "log", step)


def _condition(when: Any, declared: dict[str, Any]) -> tuple[str, int]:
    for name, option in when.items() if isinstance(when, dict) and len(when) == 1 else ():
        if option in (options := getattr(declared.get(name, [None])[0], "options", ())):
            return name, options.index(option)
    raise ValueError(f'when takes an option of a choice above it, as in {{ metal = "tin" }}; not {when!r}.')
