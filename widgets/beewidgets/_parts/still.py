"""What a saved notebook shows in a panel's place.

A widget is gone with its kernel. So a plain output follows it and is kept up to date; the live panel's style
sheet hides that output, and that output's hides the "model not found" of a dead panel.
"""

import base64
import threading
from collections.abc import Callable, Iterable
from html import escape

from IPython.display import display

from beecore import Recipe

_STYLE = """<style>
.jp-OutputArea-child:has(+ .jp-OutputArea-child .bee-still):not(:has(.bee-panel)) { display: none; }
.bee-still img { max-width: 100%; vertical-align: top; }
</style>"""
_NOTE = "A still of the beecore workbench. Run the cell to use it."


class Still:
    """Attributes:
    wanted: whether the panel has been shown in a notebook.
    hidden: the style rule that hides it.
    on_change: passes a new still to notebook.js, which stores it even after the page was reloaded.
    """

    def __init__(self, panel: str) -> None:
        self.wanted = False
        self._name = f"bee-still-{panel}"
        self.hidden = f".{self._name}, .jp-OutputArea-child:has(.{self._name}) {{ display: none; }}"
        self._bundle: dict[str, str] = {}
        self.on_change: Callable[[dict[str, object]], None] = lambda _: None
        self._shown = False
        self._lock = threading.Lock()

    def take(
        self, recipe: Recipe, facts: Iterable[str] = (), pictures: Iterable[tuple[str, bytes]] = ()
    ) -> None:
        """Set the content: a recipe, blocks of text, and PNG pictures with their descriptions."""
        blocks = [each.encode(errors="backslashreplace").decode() for each in (*facts, str(recipe))]
        images = "".join(
            f'<img alt="{escape(about)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
            for about, png in pictures
        )
        texts = "".join(f"<pre>{escape(each)}</pre><br>" for each in blocks)
        html = (
            f'<div class="bee-still {self._name}">{_STYLE}<p><i>{_NOTE}</i></p><p>{images}</p>{texts}</div>'
        )
        with self._lock:
            changed = html != self._bundle.get("text/html")
            self._bundle = {"text/html": html, "text/plain": "\n\n".join(blocks)}
            if changed and self._shown:
                self._send(update=True)
                self.on_change({"name": self._name, "bundle": self._bundle})

    def display(self) -> None:
        with self._lock:
            self._shown = True
            self._send(update=False)

    def _send(self, update: bool) -> None:
        display(self._bundle, raw=True, display_id=self._name, update=update)  # type: ignore[no-untyped-call, unused-ignore]
