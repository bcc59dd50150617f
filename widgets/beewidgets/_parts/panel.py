"""What every panel does: carry the style sheet, show errors, leave a still, and succeed an earlier one."""

import threading
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets
from IPython.core.getipython import get_ipython
from IPython.display import display

from . import plain
from .catalogue import Catalogue
from .controls import Widget, column, dispose, markup, styled
from .errors import Notice
from .memory import Memory
from .still import Still

_open: dict["Panel", tuple[str, str]] = {}  # with the cell and the execution that made each
_heirlooms: list[tuple[type, Memory]] = []  # of the panels that the execution under way has closed


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


class _Keyboard(anywidget.AnyWidget):  # type: ignore[misc]
    _esm = _asset("keyboard.js")


class _Notebook(anywidget.AnyWidget):  # type: ignore[misc]
    _esm = _asset("notebook.js")
    still = traitlets.Dict().tag(sync=True)


class Panel(widgets.VBox):  # type: ignore[misc]
    _closed = True  # until there is something to close
    _host: "Panel | None" = None  # the panel of which it is a part

    def __init__(self) -> None:
        super().__init__()
        self._closed = False
        self._lock = threading.RLock()  # a kernel may run handlers in one thread and cells in another
        self._shell: Any = get_ipython()  # type: ignore[no-untyped-call, unused-ignore]
        # Whether its own cell is running, which will do the same again.
        self._scripted: bool = self._host._scripted if self._host else False
        self._memory: Memory = self._host._memory if self._host else self._succeed()
        plain.renew()
        self._notice = Notice()
        self._still = Still(self.model_id)
        styled(self, "panel")

    def _assemble(self, *children: Widget) -> None:
        """Finish construction."""
        if self._host is None:
            keyboard, notebook = _Keyboard(), _Notebook()
            keyboard.on_msg(self._heard)
            self._still.on_change = lambda still: setattr(notebook, "still", still)
            sheet = markup("", f"<style>{_asset('style.css')}{self._still.hidden}</style>")
            children = (column("sheet", sheet, keyboard, notebook), *children)
        self.children = children
        if self._shell is not None:
            self._shell.events.register("post_run_cell", self._after_cell)

    def refresh(self) -> None:
        """Offer what has been registered since. In a notebook this happens after each cell."""

    def close(self) -> None:
        """Stop what is running, and free the widgets. Running a cell again closes the panels it made."""
        if self._closed:
            return
        self._closed = True
        _open.pop(self, None)
        if self._shell is not None and self._after_cell in self._shell.events.callbacks["post_run_cell"]:
            self._shell.events.unregister("post_run_cell", self._after_cell)
        self._release()
        dispose(self)
        super().close()

    def _release(self) -> None:
        """Let go of all but the widgets and the memory."""

    def _retake(self) -> None:
        """Bring the still up to date."""

    def _clicked(self, across: float, down: float) -> None:
        """Hear of a click on the large picture, at these shares of its width and height."""

    def _heard(self, _: object, message: dict[str, Any], buffers: object) -> None:
        if "search" in message:
            Catalogue.submit(str(message["search"]))
        elif "click" in message:
            self._guard(lambda: self._clicked(*map(float, message["click"])))()

    def _guard(self, action: Callable[[], object]) -> Callable[..., None]:
        def handler(*_: object) -> None:
            with self._lock:
                try:
                    action()
                except Exception as error:
                    self._notice.report(error)

        return handler

    def _after_cell(self, _: object) -> None:
        self._scripted = False
        _heirlooms.clear()
        self._guard(self.refresh)()

    def _succeed(self) -> Memory:
        """Close the panels whose output is gone, and return the memory of the one that this replaces.

        No widget is freed just because it is not shown.
        """
        request = self._shell.get_parent() if hasattr(self._shell, "get_parent") else {}
        if request.get("header", {}).get("msg_type") != "execute_request":
            return Memory()
        about, execution = request.get("metadata") or {}, request["header"]["msg_id"]
        # Not every front end names its cells.
        cell = about.get("cellId") or about.get("colab", {}).get("cell_id") or request["content"]["code"]
        for panel, (made_in, made_by) in list(_open.items()):
            if made_in == cell and made_by != execution:
                _heirlooms.append((type(panel), panel._memory))
                panel.close()
            elif made_in in about.get("deletedCells", ()):
                panel.close()
        _open[self], self._scripted = (cell, execution), True
        for place, (kind, memory) in enumerate(_heirlooms):
            if kind is type(self):
                del _heirlooms[place]
                return memory
        return Memory()

    def _ipython_display_(self) -> None:
        display(self._repr_mimebundle_(), raw=True)  # type: ignore[no-untyped-call, unused-ignore]
        if hasattr(self._shell, "kernel") and not self._closed:
            self._still.wanted = True
            self._retake()
            self._still.display()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: shows in a notebook>"
