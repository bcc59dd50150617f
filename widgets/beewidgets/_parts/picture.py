"""A matplotlib picture in a widget, in an ink that reads on light and on dark pages."""

import io
from collections.abc import Callable
from html import escape
from typing import TypeAlias, cast

import ipywidgets as widgets
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Transform
from PIL import Image

from beecore import Array

from .controls import column, markup, show

Paint: TypeAlias = Callable[[Axes], object]
Margins: TypeAlias = tuple[float, float, float, float]  # left, bottom, right, top

_INK = "#6b727c"  # the kernel cannot know the theme; the style sheet brightens it in a dark one
_DPI = 160
_STILL_DPI = 96
_PIXELS = 88  # of the page, to an inch of a figure
_EDGE = 3  # pixels left of the labels


class Picture:
    """Sizes are in inches. Margins are fixed, which is fast and keeps the axes still from frame to frame."""

    def __init__(self, name: str, size: tuple[float, float], margins: Margins) -> None:
        self.size, self.margins = size, margins
        self._image = widgets.Image(format="png")
        self._blank = markup("blank")
        self._key: object = None
        self._transform: Transform | None = None  # from the axes' data to shares of the picture
        self.widget = column(f"picture {name}", self._image, self._blank)
        self.blank("")

    def blank(self, words: str) -> None:
        self._key = None
        self._blank.value = escape(words)
        show(self._image, False)
        show(self._blank, True)
        self._image.value = b""

    def draw(self, key: object, paint: Paint, about: str) -> None:
        """Draw anew, unless `key` is that of the picture on show. `about` is its text for a screen reader."""
        if key == self._key:
            return
        self._key = key  # set first: a picture that fails is not tried again and again
        ax = _painted(self.size, self.margins, paint, _DPI)
        self._show(ax, about)

    def adopt(self, ax: Axes, about: str) -> None:
        """Show the figure of these axes, which lays itself out."""
        figure = cast(Figure, ax.figure)
        figure.set(dpi=_DPI, facecolor="none")
        for each in figure.axes:
            each.set_facecolor("none")
        _ink(figure)
        self._image.layout.max_width = f"{figure.get_figwidth() * _PIXELS:.0f}px"
        self._show(ax, about)

    def places(self, points: Array) -> Array:
        """Return where points of the axes lie, as shares of the width and of the height from the top."""
        assert self._transform is not None
        shares: Array = self._transform.transform(points) * (1, -1) + (0, 1)
        return shares

    def _show(self, ax: Axes, about: str) -> None:
        image = _image(ax)
        self._transform = cast(Transform, (ax.transData + ax.figure.transSubfigure.inverted()).frozen())
        ax.figure.clear()
        self._image.value = _png(image, compress_level=1)
        self._blank.value = escape(about)  # hidden; keyboard.js makes it the image's alt
        show(self._image, True)
        show(self._blank, False)


def still(size: tuple[float, float], margins: Margins, paint: Paint) -> bytes:
    """Return a PNG that is small enough to be stored in a notebook."""
    png = _png(_image(ax := _painted(size, margins, paint, _STILL_DPI)), optimize=True)
    ax.figure.clear()
    return png


def _painted(size: tuple[float, float], margins: Margins, paint: Paint, dpi: int) -> Axes:
    (width, height), (left, bottom, right, top) = size, margins
    figure = Figure(figsize=size, dpi=dpi, facecolor="none")
    figure.set_layout_engine("none")
    box = (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    ax = figure.add_axes(box, facecolor="none")
    FigureCanvasAgg(figure)
    paint(ax)
    _ink(figure)
    _make_room(ax, figure)
    return ax


def _ink(figure: Figure) -> None:
    for each in (part for ax in figure.axes for part in (ax, *ax.child_axes)):
        each.tick_params(colors=_INK, labelsize=9)
        each.spines[:].set_color(_INK)
    for label in figure.findobj(Text):
        label.set_color(_INK)


def _image(ax: Axes) -> Image.Image:
    pixels, shape = FigureCanvasAgg(cast(Figure, ax.figure)).print_to_buffer()  # type: ignore[no-untyped-call]
    return Image.frombytes("RGBA", shape, pixels)


def _make_room(ax: Axes, figure: Figure) -> None:
    """Shrink the axes if their legend has more rows than the margin holds, or their labels more letters."""
    if (labels := ax.yaxis.get_tightbbox()) is not None:
        beyond, box = (_EDGE - labels.x0) / figure.bbox.width, ax.get_position()
        if 0 < beyond < box.width - 0.1:
            ax.set_position((box.x0 + beyond, box.y0, box.width - beyond, box.height))
    if (legend := ax.get_legend()) is not None:
        extent, box = legend.get_window_extent().transformed(figure.transFigure.inverted()), ax.get_position()
        under, over = max(-extent.y0, 0), max(extent.y1 - 1, 0)
        if 0 < under + over < box.height - 0.1:
            ax.set_position((box.x0, box.y0 + under, box.width, box.height - under - over))


def _png(image: Image.Image, **options: int) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG", **options)
    return file.getvalue()
