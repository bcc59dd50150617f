"""Tables and reports: one content for terminal, notebook, CSV, Markdown and LaTeX."""

import math
import os
import re
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

from .._internal import write_csv

_LATEX = {each: "\\" + each for each in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be read as options of the \\ before them.
    "[": "{[}",
    "*": "{*}",
}
_DIGITS = 6


@dataclass(frozen=True, repr=False)
class Table:
    """A titled table. Cells are text, numbers, or None where there is no value; it iterates as dicts."""

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        grid = self._grid(_one_line)
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        grid.insert(1, ["-" * width for width in widths])
        pads = self._sides(str.ljust, str.rjust)
        lines = ("  ".join(pad(c, w) for pad, c, w in zip(pads, row, widths, strict=True)) for row in grid)
        return "\n".join([_one_line(self.title), *map(str.rstrip, lines)])

    def _repr_html_(self) -> str:
        sides = self._sides("left", "right")

        def line(row: list[str], tag: str) -> str:
            cells = (f'<{tag} style="text-align:{s}">{c}</{tag}>' for s, c in zip(sides, row, strict=True))
            return f"<tr>{''.join(cells)}</tr>"

        head, *body = self._grid(_html)
        return (
            f'<table><caption style="caption-side:top;text-align:left">{_html(self.title)}</caption><thead>'
            f"{line(head, 'th')}</thead><tbody>{''.join(line(row, 'td') for row in body)}</tbody></table>"
        )

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the table with numbers in full. Text that looks like a formula gets an apostrophe."""
        write_csv(path, self.columns, self.rows)

    def to_markdown(self) -> str:
        """Return the title and a pipe table."""
        grid = self._grid(_markdown)
        grid.insert(1, self._sides(":--", "--:"))
        return "\n".join([_markdown(self.title), "", *(f"| {' | '.join(row)} |" for row in grid), ""])

    def to_latex(self) -> str:
        """Return a `table` environment, which needs the booktabs package."""
        head, *body = (" & ".join(row) + r" \\" for row in self._grid(_latex, _latex_number))
        lines = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(self.title)}}}"]
        lines += [rf"\begin{{tabular}}{{{''.join(self._sides('l', 'r'))}}}", r"\toprule", head, r"\midrule"]
        return "\n".join([*lines, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])

    def _sides(self, text: Any, number: Any) -> list[Any]:
        worded = (any(isinstance(row[k], str) for row in self.rows) for k in range(len(self.columns)))
        return [text if each else number for each in worded]

    def _grid(self, text: Callable[[str], str], number: Callable[[str], str] = str) -> list[list[str]]:
        def show(cell: Any, column: str) -> str:
            if cell is None or (isinstance(cell, float) and math.isnan(cell)):
                return "-"
            if isinstance(cell, float):
                digits = _DIGITS if column in ("best", "mean", "median", "p10", "p90") else 3
                return number(f"{cell:.0f}" if 10**digits <= abs(cell) < 1e6 else f"{cell + 0.0:.{digits}g}")
            return number(str(cell)) if type(cell) is int else text(str(cell))

        body = ([show(*each) for each in zip(row, self.columns, strict=True)] for row in self.rows)
        return [[text(column) for column in self.columns], *body]


class Report:
    """What every study returns: it prints itself in a terminal or a notebook, and exports.

    Attributes:
        tables: the `Table`s of the report, by name.
        verdict: the finding in plain words, a sentence to a line.
        runs: a `Table` with a row for each run.
    """

    tables: dict[str, Table]
    verdict: str
    runs: Table

    def __repr__(self) -> str:
        lines = (textwrap.fill(each, 100, subsequent_indent="  ") for each in self.verdict.split("\n"))
        return "\n\n".join([*map(repr, self.tables.values()), "\n".join(lines)])

    def _repr_html_(self) -> str:
        verdict = "<br>".join(map(_html, self.verdict.split("\n")))
        return "".join(table._repr_html_() for table in self.tables.values()) + f"<p>{verdict}</p>"

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each run."""
        self.runs.to_csv(path)

    def to_markdown(self) -> str:
        """Return the tables and the verdict as Markdown."""
        verdict = (f"{_markdown(line)}\n" for line in self.verdict.split("\n"))
        return "\n".join([*(table.to_markdown() for table in self.tables.values()), *verdict])

    def to_latex(self) -> str:
        """Return the tables and the verdict as LaTeX, which needs the booktabs package."""
        verdict = (f"{_latex(line)}\n" for line in self.verdict.split("\n"))
        return "\n".join([*(table.to_latex() for table in self.tables.values()), *verdict])


def table_of(title: str, rows: list[dict[str, Any]]) -> Table:
    """Make a table of dicts with the same keys. NaN, which stands for no value, becomes None."""
    cells = ((None if isinstance(c, float) and math.isnan(c) else c for c in row.values()) for row in rows)
    return Table(title, tuple(rows[0]), tuple(map(tuple, cells)))


def listed(names: list[str]) -> str:
    """Join names as a sentence does."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def _html(text: str) -> str:
    return escape(text).replace("$", "<span>$</span>")  # or a notebook would typeset what lies between two


def _markdown(text: str) -> str:
    plain = re.sub(r"([\\`*_\[\]|~$#])", r"\\\1", escape(_one_line(text), quote=False))
    return re.sub(r"^(\d*)([-+=.)])(?=\s|$)", r"\1\\\2", plain)  # at the start of a line, a list or heading


def _latex(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", "".join(_LATEX.get(each, each) for each in _one_line(text)))


def _latex_number(text: str) -> str:
    text = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)
    return "$" + text.replace("inf", r"\infty") + "$"
