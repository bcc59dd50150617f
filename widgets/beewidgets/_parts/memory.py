"""All that a panel knows of the user's work. It holds no widget, and its cell's next panel gets it whole."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import traitlets

from .controls import Widget
from .versions import alike

T = TypeVar("T")


class Memory:
    """Each part of a panel asks here for its state, by a name of its own."""

    def __init__(self) -> None:
        self._kept: dict[str, Any] = {}

    def keep(self, name: str, first: T) -> T:
        """Return the object that is kept under this name, which is `first` if there was none."""
        kept: T = self._kept.setdefault(name, first)
        return kept

    def bind(self, name: str, control: Widget) -> Widget:
        """Give a control the value that it had, and follow it."""
        if name in self._kept:
            with contextlib.suppress(traitlets.TraitError):  # it is no longer on offer
                control.value = self._kept[name]
        kept = self._kept
        control.observe(lambda change: kept.update({name: change.new}), "value")
        return control

    def changed(self, name: str, argument: Any, same: Callable[[Any, Any], bool] = alike) -> bool:
        """Return whether an argument of the call is new or differs from the last call's. If so, it wins."""
        key = f"argument {name}"
        differs = key not in self._kept or not same(self._kept[key], argument)
        self._kept[key] = argument
        return differs
