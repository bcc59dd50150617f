"""Text with places for the values of variables: `{heat}`, or `{heat:.3f}`."""

import itertools
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._kernel.names import unknown
from .._problem.kinds import Integer
from .._problem.variables import Variables

_NAME = r"[^\W\d][\w.-]*(?:\[[^\s\[\]{}]+\])?"
_SPEC = r":[<>^+#0-9,_.]*[bdeEfFgGnosxX%]?"  # narrow, so that {key:value} in a program's own syntax is none


class Pattern:
    """Any other braces stay as they are, as in JSON or `${HOME}`. `{{heat}}` stands for the text `{heat}`.

    Attributes:
        names: those that it uses.
    """

    def __init__(self, text: str, samples: Mapping[str, list[Any]], where: str) -> None:
        """`samples` has, for each name that is allowed, some values that it can take."""
        spelt = {unicodedata.normalize(form, name): name for name in samples for form in ("NFC", "NFD")}
        inner = f"({'|'.join([*map(re.escape, spelt), _NAME])})({_SPEC})?"
        self._parts: list[str | tuple[str, str]] = []
        end = 0
        for found in re.finditer(rf"\{{\{{{inner}\}}\}}|(?<!\$)\{{{inner}\}}", text):
            self._parts.append(text[end : found.start()])
            name, spec, end = found[3], (found[4] or ":")[1:], found.end()
            line = f", line {text.count(chr(10), 0, end) + 1}" * ("\n" in text)
            if name is None:
                self._parts.append(found[0][1:-1])
                continue
            if name not in spelt:
                raise ValueError(
                    f"In {where}{line}: {unknown('placeholder', name, list(samples))} If {found[0]} is meant "
                    f"as text, write {{{found[0]}}}."
                )
            try:
                _spelt(samples[spelt[name]], spec)
            except (ValueError, TypeError) as error:
                raise ValueError(
                    f"In {where}{line}: the format of {found[0]} does not fit. {error}."
                ) from None
            self._parts.append((spelt[name], spec))
        self._parts = [part for part in (*self._parts, text[end:]) if part]
        self.names = {part[0] for part in self._parts if isinstance(part, tuple)}

    def text(self, values: Mapping[str, Any]) -> str:
        """Fill it in. A variable that is not in use leaves nothing, and an array its numbers with spaces."""
        return "".join(
            part if isinstance(part, str) else " ".join(_spelt(values.get(part[0], []), part[1]))
            for part in self._parts
        )

    def words(self, values: Mapping[str, Any]) -> list[str]:
        """Return the arguments for one word: none if its variable is not in use, several for an array."""
        if not self.names <= values.keys():
            return []
        match self._parts:
            case [(name, spec)]:
                return _spelt(values[name], spec)
        return [self.text(values)]


def _spelt(value: Any, spec: str) -> list[str]:
    """A float gets all of its digits, unless `spec` says otherwise."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple):
        return [text for each in value for text in _spelt(each, spec)]
    return [format(value, spec)]


def values_at(variables: Variables, x: Any) -> dict[str, Any]:
    """Return what each placeholder stands for at a point. Unnamed variables are `x`, or `x[0]` and so on."""
    if variables._numeric:
        x = [int(each) if whole else each for each, whole in zip(x, variables._bounds.whole, strict=True)]
    listed = [x] if variables._bounds.form == "value" else x
    values = dict(x) if variables.named else {"x": x, **dict(zip(variables.kinds, listed, strict=True))}
    for entry in variables._entries:
        if getattr(entry.kind, "shape", None) and entry.name in values:
            values |= zip(entry.names(), np.ravel(values[entry.name]), strict=True)
    return values


def samples_of(variables: Variables) -> dict[str, list[Any]]:
    """Return values of each type that a placeholder can stand for."""
    samples: dict[str, list[Any]] = {}
    for name, kind in variables.kinds.items():
        samples[name] = [
            *getattr(kind, "options", getattr(kind, "items", [1 if isinstance(kind, Integer) else 0.5]))
        ]
    for entry in variables._entries:
        samples |= dict.fromkeys(
            entry.names() if getattr(entry.kind, "shape", None) else (), samples[entry.name]
        )
    return samples if variables.named else {"x": [*itertools.chain(*samples.values())], **samples}


def unused_among(variables: Variables, patterns: list[Pattern]) -> list[str]:
    """Return the free variables that no pattern passes on."""
    used = {name for each in patterns for name in each.names}
    used |= {name for each in variables._entries if each.name in used for name in each.names()}
    if "x" in used and not variables.named:
        return []
    return [variables.names[k] for k in variables.free if variables.names[k] not in used]
