"""The Front view, in which a point is picked by a click or a slider."""

import itertools
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes

from beecore import Array, Front, plots

from .._parts.controls import column, markup, named, row, show, styled, text
from .._parts.picture import Picture
from .._parts.text import table
from .moment import Moment
from .optima import cells_of

_PICKED = {"marker": "s", "ls": "", "ms": 14, "mfc": "none", "mec": "#e8509f", "mew": 1.6, "zorder": 5}


class FrontView:
    """Attributes:
    tools, details: the controls under the picture, and the table of the picked point.
    """

    def __init__(self, repaint: Callable[[], None]) -> None:
        self._repaint = repaint
        self._wish: Array | None = None  # the objectives that were picked; the knee if None
        self._knee: Any = None
        self._shown: Front | None = None
        self._quiet = False
        self._pair = styled(named(widgets.Dropdown(), "The objectives on the axes"), "objectives")
        self._slider = named(widgets.IntSlider(min=1, max=1, readout=False), "The point of the front")
        self._pair.observe(lambda _: None if self._quiet else repaint(), "value")
        self._slider.observe(self._slid, "value")
        self.tools = row(
            "pair front-tools", text("label", "Point"), styled(self._slider, "picker"), self._pair
        )
        self._table = markup("picked")
        self.details = column("front-point", self._table)

    def forget(self) -> None:
        self._wish = None

    def choose(self, moment: Moment) -> object:
        """Fill the controls and the table, and return what else than the moment decides the picture."""
        front = self._shown = moment.result.front if moment.result and len(moment.result.front) else None
        self._quiet, self._knee = True, moment.result and moment.result.fun
        try:
            show(self.tools, front is not None)
            if front is None:
                self._table.value = ""
                return None
            pairs = itertools.combinations(range(len(front.names)), 2)
            options = tuple(
                (f"{front.names[a]} \N{MULTIPLICATION SIGN} {front.names[b]}", (a, b)) for a, b in pairs
            )
            if self._pair.options != options:
                self._pair.options, self._pair.index = options, 0
            show(self._pair, len(options) > 1)
            place = self._place(front)
            self._slider.max, self._slider.value = len(front), place + 1
        finally:
            self._quiet = False
        self._table.value = self._describe(moment, front, place)
        return self._pair.value, place

    def paint(self, moment: Moment, ax: Axes) -> None:
        assert moment.result is not None
        assert moment.last is not None
        front, pair = moment.result.front, list(self._pair.value or (0, 1))
        third = [k for k in range(3) if k not in pair] * (len(front.names) == 3)
        plots.front(front, ax, objectives=[*pair, *third] if len(front) else None)
        if len(front):
            knee = ax.lines[0]
            knee.set_data(*np.take(moment.result.fun, pair)[:, None])  # a thinned front may have another
            (picked,) = ax.plot(*front.fun[self._place(front), pair], **_PICKED)  # type: ignore[arg-type]
            marks = {"knee": knee, "picked": picked}
            if moment.replaying:  # where it will end
                (marks["final front"],) = ax.plot(*moment.last.front.fun.T[pair], ".", color="#8a9099", ms=2)
            above: dict[str, Any] = {
                "loc": "lower left",
                "bbox_to_anchor": (0, 1),
                "borderaxespad": 0,
                "frameon": False,
            }
            ax.legend(marks.values(), marks.keys(), ncols=3, fontsize="small", **above)

    def click(self, picture: Picture, across: float, down: float) -> None:
        if (front := self._shown) is not None:
            places = picture.places(front.fun[:, list(self._pair.value)])
            self._wish = front.fun[np.square(places - (across, down)).sum(axis=1).argmin()]
            self._repaint()

    def _place(self, front: Front) -> int:
        """Return the point that is nearest to the wish: as the front grows, the picked one may be beaten."""
        wish, spans = self._knee if self._wish is None else self._wish, np.ptp(front.fun, axis=0)
        return int(np.square((front.fun - wish) / np.where(spans > 0, spans, 1)).sum(axis=1).argmin())

    def _describe(self, moment: Moment, front: Front, place: int) -> str:
        point, kinds = front[place], moment.task.variables.kinds
        rows: list[Any] = [*zip(front.names, point.fun.tolist(), strict=True)]
        rows += [(name, cells[place]) for name, cells in front.extras.items() if cells[place] is not None]
        knee = ", the knee" * np.array_equal(point.fun, self._knee)
        heading = (
            f'<b>The picked point{knee}</b> <span class="bee-help">Click another, or use the slider.</span>'
        )
        values = zip(kinds, cells_of(kinds, point.x), strict=True)
        tables = table(["objective", "value"], rows, 6) + table(["variable", "value"], values, 6)
        return f'{heading}<div class="bee-beside">{tables}</div>'

    def _slid(self, _: object) -> None:
        if not self._quiet and (front := self._shown) is not None:
            self._wish = front.fun[min(self._slider.value, len(front)) - 1]
            self._repaint()
