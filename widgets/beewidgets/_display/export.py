"""The Export tab: the script, the recipe file and journals."""

import os
from collections.abc import Callable
from html import escape
from pathlib import Path

import ipywidgets as widgets

from beecore import Recipe

from .._parts.controls import Guard, button, column, markup, named, row, styled, text
from .._parts.memory import Memory
from .._parts.text import download

_JOURNAL = (
    "A journal stores each evaluation, so the same run goes on from it after the kernel has died. "
    "Another run gets the next free name. Open shows any journal, also while its run goes on."
)


class ExportTab:
    def __init__(
        self,
        guard: Guard,
        memory: Memory,
        journal: str | os.PathLike[str] | None,
        read: Callable[[Path], None],
    ) -> None:
        self._script, self._file = markup("script"), markup("toml")
        self._path = styled(named(widgets.Text("run.db"), "The journal's file"), "path")
        self._keep = widgets.Checkbox(False, description="Keep runs in it", indent=False)
        memory.bind("journal", self._path)
        memory.bind("keeps a journal", styled(self._keep, "keep"))
        if memory.changed("journal", None if journal is None else os.fspath(journal)):
            self._path.value, self._keep.value = os.fspath(journal or self._path.value), journal is not None
        opener = button(
            "Open", "folder-open", "Show this journal", guard(lambda: read(self._typed())), "open"
        )
        controls = row("chips", markup("", "<b>Journal</b>"), self._path, opener, self._keep)
        self.widget = column(
            "export", column("journal", controls, text("help", _JOURNAL)), self._script, self._file
        )

    @property
    def journal(self) -> Path | None:
        """The file in which runs are to be kept."""
        return self._typed() if self._keep.value else None

    def paint(self, code: str, claim: str, recipe: Recipe) -> None:
        self._script.value = _listing("Python script", claim, "run.py", code)
        about = "For the Load button, or beecore.Recipe.from_toml."
        self._file.value = _listing("Recipe file", about, "recipe.toml", recipe.to_toml())

    def _typed(self) -> Path:
        name = self._path.value.strip()
        path = Path(name[1:-1] if len(name) > 1 and name[0] == name[-1] in "\"'" else name).expanduser()
        if not path.name or path.is_dir():
            raise ValueError(
                f"The journal on the Export tab needs the name of a file, such as run.db; not {name!r}."
            )
        return path


def _listing(title: str, about: str, name: str, content: str) -> str:
    heading = f'<div><b>{title}</b><div class="bee-help">{escape(about)}</div></div>'
    link = download(f"Download {name}", name, content)
    return f'<div class="bee-listing">{heading}{link}</div><pre>{escape(content)}</pre>'
