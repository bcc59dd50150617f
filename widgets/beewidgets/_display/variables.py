"""The Variables tab: which variables matter, and slices through the best point."""

import warnings
from collections.abc import Callable

import ipywidgets as widgets
import numpy as np

import beecore
from beecore import Evaluations, plots

from .._parts.controls import column, labelled, markup, row, show, text
from .._parts.picture import Picture
from .._parts.text import prose
from .moment import Moment

_ABOUT = "Each variable's share in the variation of the value, from a model of the evaluated points."


class VariablesTab:
    def __init__(self, repaint: Callable[[], None]) -> None:
        self._shown: object = None
        self._of = widgets.Dropdown(tooltip="The objective or extra to explain")
        self._of.observe(lambda _: repaint(), "value")
        self._menu, self._note = labelled("Explain", self._of, "measure"), markup("caution")
        self._shares, self._slices = (
            Picture("shares", (0, 0), (0, 0, 0, 0)),
            Picture("slices", (0, 0), (0, 0, 0, 0)),
        )
        head = row("study-tools", self._menu, text("help cost", _ABOUT))
        self.widget = column("variables", head, self._note, self._shares.widget, self._slices.widget)

    def paint(self, moment: Moment) -> None:
        if not ((result := moment.last) and result.nfev):
            self._shown, self._note.value = None, ""
            self._shares.blank("Press Run. This is drawn from the points that the search evaluates.")
            return self._slices.blank("")
        run = result.evaluations
        numeric = (
            name for name, cells in run.extras.items() if any(isinstance(each, int | float) for each in cells)
        )
        names = (*(run.objectives or ["fun"]), *numeric)
        if self._of.options != names:
            self._of.options, self._of.index = names, 0
        show(self._menu, len(names) > 1)
        if (key := (id(moment.recording), result.nfev, self._of.value)) != self._shown:
            self._shown = key
            self._draw(run, None if self._of.value == "fun" and not run.objectives else self._of.value)
        return None

    def _draw(self, run: Evaluations, of: str | None) -> None:
        self._note.value = "Fitting the model…"
        notes = []
        try:
            with warnings.catch_warnings(record=True, action="always", category=UserWarning) as cautions:
                shares = beecore.importance(run, of)
            notes = [str(each.message) for each in cautions]
            self._shares.adopt(plots.importance(shares, of=of), "Each variable's share")
        except ValueError as error:
            self._shares.blank(str(error))
        try:
            with np.errstate(all="ignore"):
                self._slices.adopt(plots.slices(run, of=of), "The values against each variable")
        except ValueError as error:  # there are only orders and subsets
            self._slices.blank(str(error).partition(". ")[0] + ".")
        self._note.value = prose(" ".join(notes))
