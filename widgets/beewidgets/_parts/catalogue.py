"""A searchable list in which to read about components, recipes or problems, and choose one."""

import re
import weakref
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import Any, ClassVar

import ipywidgets as widgets

from .controls import Guard, Widget, button, column, dispose, markup, named, row, show, styled
from .text import prose

_ALL = "All families"
_ENDINGS = re.compile(r"(?<=\w{4})(ations?|ments?|ings?|ies|ed|(?<=i[sz])ers?|es|ly|[sey])$")
_FILLERS = {"a", "an", "and", "by", "for", "in", "is", "it", "of", "on", "that", "the", "to", "with"}


@dataclass(frozen=True)
class Entry:
    """One thing to choose.

    Attributes:
        value: what the chooser is given.
        heading: the group that it is listed under.
        caution: why it would not suit.
        more: further text that a search looks in.
    """

    name: str
    value: Any = field(compare=False)
    heading: str = field(compare=False)
    summary: str
    family: str = ""
    source: str = ""
    caution: str = ""
    more: str = ""

    def relevance(self, stems: list[str]) -> tuple[int, int]:
        """Return how many of the words it has, and how prominently."""
        spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", self.name)
        places = (self.more, f"{self.family} {self.source}", self.summary, f"{self.name} {spaced}")
        weights = [
            max(
                (
                    k
                    for k, text in enumerate(places, 1)
                    if re.search(rf"\b{_either_spelling(stem)}", text, re.I)
                ),
                default=0,
            )
            for stem in stems
        ]
        return sum(map(bool, weights)), sum(weights)


def _either_spelling(stem: str) -> str:
    """Return a pattern for its British and its American form: initialise, neighbour, centre."""
    stem = re.sub(r"(?<=\w\w[iy])[sz]", "[sz]", re.sub(r"(?<=\w{3})ou?r", "ou?r", stem))
    return re.sub(r"(?<=\w{3})t(er|re?)$", "t(er|r)", stem)


class Catalogue:
    """Is hidden until `open`. Its rows are made when they are first shown, and used again."""

    _open: ClassVar[weakref.WeakSet["Catalogue"]] = weakref.WeakSet()  # two would cover each other

    def __init__(self, guard: Guard) -> None:
        self._guard = guard
        self._entries: list[Entry] = []
        self._choose: Callable[[Any], object] = lambda _: None
        self._rows: list[tuple[Widget, Widget]] = []
        self._headings: list[Widget] = []
        self._listed: list[Entry] = []
        self._quiet = False
        self._title = markup("title")
        self._search = named(widgets.Text(placeholder="Search by name, or by what it does"), "Search")
        self._family = named(widgets.Dropdown(options=[_ALL]), "Family")
        self._search.observe(guard(self._list), "value")
        self._family.observe(guard(self._list), "value")
        self._grid = column("entries")
        close = button("", "times", "Close the catalogue", guard(self.close), "icon close")
        filters = row("filters", styled(self._search, "search"), styled(self._family, "family"))
        self.widget = column(
            "overlay catalogue", row("catalogue-head", self._title, close), filters, self._grid
        )
        self.close()

    def open(self, title: str, entries: Iterable[Entry], choose: Callable[[Any], object]) -> None:
        """List entries, in their order until there is a search."""
        for other in list(self._open):
            other.close()
        self._open.add(self)
        self._entries, self._choose = list(entries), choose
        self._title.value = f"<b>{escape(title)}</b>"
        self._quiet = True
        self._search.value = ""
        self._family.options = [_ALL, *sorted({each.family for each in self._entries} - {""})]
        self._family.index = 0
        self._quiet = False
        self._list()
        show(self.widget, True)

    @classmethod
    def submit(cls, typed: str) -> None:
        """Choose the first match of these words in the open catalogue. They may arrive before the box's."""
        for each in list(cls._open):
            each._search.value = typed
            each._guard(partial(each._picked, 0))()

    def close(self) -> None:
        self._open.discard(self)
        self._listed = []
        show(self.widget, False)

    def release(self) -> None:
        """Free the rows, also those that are not on show."""
        self.close()
        for each in (*(part for pair in self._rows for part in pair), *self._headings):
            dispose(each)

    def _list(self) -> None:
        if self._quiet or self not in self._open:
            return
        entries = [each for each in self._entries if self._family.value in (_ALL, each.family)]
        words = [word for word in re.findall(r"\w+", self._search.value.lower()) if word not in _FILLERS]
        if words:
            scores = {each: each.relevance([_ENDINGS.sub("", word) for word in words]) for each in entries}
            most = max((count for count, _ in scores.values()), default=0)
            entries = [each for each in entries if scores[each][0] == most > 0]
            entries.sort(key=lambda each: -scores[each][1])
        groups: dict[str, list[Entry]] = {each.heading: [] for each in self._entries}
        for each in entries:
            groups[each.heading].append(each)
        groups = {name: group for name, group in groups.items() if group} or {"Nothing matches.": []}
        self._listed, children = [], []
        for place, (heading, group) in enumerate(groups.items()):
            if place == len(self._headings):
                self._headings.append(markup("label heading"))
            self._headings[place].value = escape(heading)
            children.append(self._headings[place])
            for each in group:
                children += self._row(each)
        self._grid.children = children

    def _row(self, entry: Entry) -> tuple[Widget, Widget]:
        place = len(self._listed)
        self._listed.append(entry)
        origin = " · ".join(filter(None, (entry.family, entry.source)))
        caution = f'<div class="bee-caution">{prose(entry.caution)}</div>' * bool(entry.caution)
        words = f'{prose(entry.summary)}<div class="bee-help">{prose(origin)}</div>{caution}'
        if place == len(self._rows):
            picked = self._guard(partial(self._picked, place))
            self._rows.append((button(entry.name, "", "", picked, "pick"), markup("entry", words)))
        pick, about = self._rows[place]
        pick.description, about.value = entry.name, words
        return pick, about

    def _picked(self, place: int) -> None:
        if place < len(self._listed):  # or it is a second click that was already on its way
            value = self._listed[place].value
            self.close()
            self._choose(value)
