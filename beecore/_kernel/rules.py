"""Calls a recipe's rules through pluggy. The core's own behaviour is the last rule of each kind."""

from collections.abc import Callable, Generator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pluggy

from .component import arguments_of, offered_to
from .costs import costs_of
from .hookspecs import RULES, hookimpl, hookspec
from .part import Part
from .space import Array

_DEFAULTS: dict[str, Callable[[Mapping[str, Any]], Array]] = {
    "repair": lambda given: given["space"].clip(given["points"]),
    "screen": lambda given: np.ones(len(given["points"]), dtype=bool),
    "cost": lambda given: costs_of(given["values"], given["violations"]),
}


class Rules:
    """The rules of one search. `arguments` are those that every hook may take."""

    def __init__(self, parts: Sequence[Part], arguments: Mapping[str, Any]) -> None:
        self.parts, self._arguments = parts, arguments
        self.kinds = {part.about.stage for part in parts}
        self._manager = manager = pluggy.PluginManager("beecore")
        for kind in self.kinds & set(RULES):
            # Pluggy hands all plugins the same arguments, and each rule has its own `state`. So it passes one
            # mapping, from which each takes what it asks for.
            manager.add_hookspecs(SimpleNamespace(**{kind: hookspec(firstresult=True)(lambda given: None)}))  # type: ignore[arg-type]
            manager.register(_Plugin(kind, hookimpl(lambda given, kind=kind: _DEFAULTS[kind](given))))
        for part in reversed(parts):  # pluggy calls the last first
            manager.register(_Plugin(part.about.stage, _adapted(part)))

    def __call__(self, kind: str, shape: tuple[int, ...], **given: Array) -> Array:
        """Return the answer of the first rule of this kind that gives one, as its wrappers leave it."""
        answer = getattr(self._manager.hook, kind)(given={**self._arguments, **given})
        wanted = "b" if kind == "screen" else "fi"
        if not (isinstance(answer, np.ndarray) and answer.shape == shape and answer.dtype.kind in wanted):
            got = (
                f"a {answer.dtype} array of shape {answer.shape}"
                if isinstance(answer, np.ndarray)
                else answer
            )
            what = "True and False" if kind == "screen" else "numbers"
            raise TypeError(f"{self.names(kind)} returned {got}, not an array of {what} of shape {shape}.")
        return answer

    def names(self, kind: str) -> str:
        return " or ".join(f"{part.about.name}.{kind}" for part in self.parts if part.about.stage == kind)


class _Plugin:
    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        setattr(self, name, function)


def _adapted(part: Part) -> Callable[..., Any]:
    kind = part.about.stage
    hook, names = getattr(part.owner, kind), arguments_of(type(part.owner), kind, offered_to(kind))

    def rule(given: Mapping[str, Any]) -> Any:
        answer = (
            hook(*(part.state if name == "state" else given[name] for name in names)) if part.able else None
        )
        part.acted |= answer is not None
        return answer

    def wrapper(given: Mapping[str, Any]) -> Generator[None, Any, Any]:
        return (yield from rule(given)) if part.able else (yield)

    return hookimpl(wrapper=True)(wrapper) if hook.beecore_impl["wrapper"] else hookimpl(rule)
