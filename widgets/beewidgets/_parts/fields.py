"""A control for one declared setting."""

import contextlib
import math
import re
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from beecore import Setting

from .controls import Widget, column, flag, named, row, styled, text
from .errors import Notice

_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+")


class Field:
    """Numbers are typed as text, since a number box would put a wrong one right without a word."""

    def __init__(self, name: str, declared: Setting, value: Any, on_change: Callable[[], None]) -> None:
        self.name, self.declared, self._on_change = name, declared, on_change
        self.notice = Notice()
        self._slider: Widget = None
        self._quiet = self.sliding = False
        if declared.many:
            self.input = widgets.Text(spelt(value), placeholder="none", continuous_update=False)
        elif declared.kind is bool:
            self.input = widgets.Checkbox(value, indent=False)
        elif declared.choices:
            self.input = widgets.Dropdown(options=declared.choices, value=value)
        else:
            hint = "auto" if declared.optional else ""
            self.input = widgets.Text(spelt(value), placeholder=hint, continuous_update=False)
        named(self.input, name).tooltip = declared.help or name
        self.input.observe(self._typed, "value")

    def read(self) -> Any:
        """Return the value, or raise a ValueError that says what it must be."""
        value = self.input.value
        if self.declared.many:
            value = [
                self._meant(each.strip())
                for each in value.strip(" ()[],").split(",")
                if value.strip(" ()[],")
            ]
        elif isinstance(value, str):
            value = self._meant(value)
        try:
            return self.declared.check(value)
        except ValueError as error:
            rule = str(error).replace("(or None for automatic)", "(or empty for automatic)")
            raise ValueError(f"{self.name} {rule}.") from None

    def _meant(self, typed: str) -> Any:
        value: Any = typed
        if self.declared.kind is bool:
            return {"true": True, "false": False}.get(typed.lower(), typed)
        if self.declared.kind in (int, float):
            value = typed.strip()
            if self.declared.optional and value.lower() in ("", "auto", "none"):
                return None
            digits = (
                value.replace(",", "") if self.declared.kind is int and _GROUPED.fullmatch(value) else value
            )
            with contextlib.suppress(ValueError):
                value = float(digits)
                value = int(digits)
        return value

    def write(self, value: Any) -> None:
        """Show a value without reporting a change."""
        self._quietly(self.input, spelt(value) if isinstance(self.input, widgets.Text) else value)
        self._follow()
        self.complain("")

    def follow(self, value: Any) -> None:
        """Show a value, unless what is typed means the same or is marked as wrong."""
        with contextlib.suppress(ValueError):
            if self.read() != value and not self.notice.widget.value:
                self.write(value)

    def complain(self, words: str) -> None:
        if words:
            self.notice.say(words)
        else:
            self.notice.clear()
        flag(self.input, "invalid", bool(words))

    def form(self) -> Widget:
        """Lay it out with its name, its help and, if it has a range to explore, a slider."""
        parts = [text("name", self.name), self.input]
        self._slider = _slider(self.declared)
        if self._slider is not None:
            self._follow()
            self._slider.observe(self._slid, "value")
            parts.insert(1, named(self._slider, f"{self.name}, slider"))
        if self.declared.kind in (int, float) and not self.declared.many:
            styled(self.input, "number")
        words = " ".join(filter(None, [self.declared.help, _limits(self.declared).replace(" ", "\xa0")]))
        return column("field", row("setting", *parts), text("help", words), self.notice.widget)

    def _typed(self, _: object) -> None:
        if not self._quiet:
            self.sliding = False
            self._follow()
            self._on_change()

    def _slid(self, change: Any) -> None:
        if not (self._quiet or _snapped(self._slider, change.old, change.new)):
            value, self.sliding = self._slider.value, True
            self._quietly(
                self.input, spelt(round(value) if self.declared.kind is int else float(f"{value:.4g}"))
            )
            self._on_change()

    def _follow(self) -> None:
        with contextlib.suppress(ValueError):
            if self._slider is not None and (value := self.read()) is not None:
                self._quietly(self._slider, value)

    def _quietly(self, control: Widget, value: Any) -> None:
        self._quiet = True
        try:
            control.value = value
        finally:
            self._quiet = False


def spelt(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, tuple) else "" if value is None else str(value)


def _limits(declared: Setting) -> str:
    low, high = declared.low, declared.high
    if low is not None and high is not None:
        return f"({low:,g} to {high:,g})" if declared.kind is float else f"({low:,.0f} to {high:,.0f})"
    return f"(at least {low:,g})" if low is not None else f"(at most {high:,g})" if high is not None else ""


def _snapped(slider: Widget, old: float, new: float) -> bool:
    """Whether the browser has only moved a slider to its nearest step, as it does on showing a value."""
    moved = math.log10(new / old) if isinstance(slider, widgets.FloatLogSlider) else new - old
    return bool(abs(moved) < 0.501 * slider.step)


def _slider(declared: Setting) -> Widget:
    low, high = declared.typical or (declared.low, declared.high)
    if (
        declared.kind not in (int, float)
        or declared.many
        or low is None
        or high is None
        or not 0 < high - low < math.inf
    ):
        return None
    if low > 0 and high / low > 200:
        return widgets.FloatLogSlider(min=math.log10(low), max=math.log10(high), step=0.05, readout=False)
    if declared.kind is int:
        return widgets.IntSlider(min=low, max=high, readout=False)
    step = 10 ** math.floor(math.log10(high - low) - 1.5)
    return widgets.FloatSlider(min=low, max=high, step=step, readout=False)


def in_short(value: object) -> str:
    """Name the value of a setting."""
    return "auto" if value is None else spelt(value) or "none"
