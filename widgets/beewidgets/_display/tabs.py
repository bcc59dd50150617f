"""The tabs of a run view. Only the one on show is drawn, and no more often than a search can spare."""

import time
from collections.abc import Callable, Collection, Mapping

import ipywidgets as widgets

from .._parts.controls import Widget, flag, styled
from .._running.job import Job

_REST = 12  # times as long as drawing took, before drawing again beside a search with no time to spare
_FIRST_REST = 0.15  # seconds; many a run has ended by then


class Tabs:
    def __init__(self, pages: Mapping[str, Widget], repaint: Callable[..., None]) -> None:
        self._titles, self._due = tuple(pages), 0.0
        self.widget = styled(widgets.Tab(list(pages.values()), titles=self._titles), "tabs")
        self.widget.observe(repaint, "selected_index")

    @property
    def title(self) -> str:
        return self._titles[self.widget.selected_index or 0]

    def offer(self, hidden: Collection[str], names: Mapping[str, str]) -> None:
        """Hide the tabs that do not apply, and give others another title."""
        for place, title in enumerate(self._titles, 1):
            flag(self.widget, f"without-{place}", title in hidden)
        flag(self.widget, "racing", self.title == "Race")
        self.widget.titles = tuple(names.get(title, title) for title in self._titles)
        if self.title in hidden:
            self.widget.selected_index = 0

    def rest(self) -> None:
        """Let a job that starts now get going."""
        self._due = time.monotonic() + _FIRST_REST

    def paint(self, painters: Mapping[str, Callable[[], object]], moving: Job | None) -> None:
        if moving and time.monotonic() < self._due:
            return
        began = time.thread_time()
        painters[self.title]()
        now = time.monotonic()
        spare = moving is not None and now - moving.idled < 1
        self._due = now + (time.thread_time() - began) * (0.1 if spare else _REST)
