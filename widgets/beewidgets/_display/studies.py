"""What the Compare and Improve tabs share: the terms of a study, its cost, and the place for its report."""

import dataclasses
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from beecore import Problem, Result

from .._editing.context import Context
from .._parts.controls import Guard, Widget, column, markup, show
from .._parts.fields import Field
from .._parts.text import download, plural
from .._running.arguments import OF_OWN_PROBLEM, is_remote
from .._running.job import Job
from .._running.task import Task, whole


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Studied(Problem):
    """A problem that adds keywords to each of its runs."""

    more: dict[str, Any]

    def solve(self, **options: Any) -> Result:
        # Workers get the problem, and could not take the callback along.
        return Problem(**_fields(self)).solve(**options | self.more)


def _fields(problem: Problem) -> dict[str, Any]:
    return {each.name: getattr(problem, each.name) for each in dataclasses.fields(Problem)}


@dataclass(frozen=True)
class Terms:
    """What the panel's controls say about a study.

    Attributes:
        budget: as typed; None for the usual one of each problem.
        options: the keywords of a run on `task`.
        pace: the seconds for one evaluation in the last run on `task`, if there was one.
        context: what is known of `task`.
    """

    task: Task
    budget: int | None
    seed: int
    options: dict[str, Any] = field(compare=False)
    pace: float | None = field(compare=False)
    context: Context = field(compare=False)

    def budget_of(self, task: Task) -> int:
        return self.budget or task.usual_budget

    def gated(self, job: Job, task: Task) -> Problem:
        """Return a problem whose runs obey the job, and are those that the Run button would make."""
        options = {k: v for k, v in self.options.items() if task == self.task or k not in OF_OWN_PROBLEM}
        options.pop("target", None)  # a study counts who reaches it, and stops no run there
        function, args = task.problem.function, options.pop("args", ())
        fields = _fields(task.problem)
        fields |= {name: options.pop(name) for name in fields.keys() & options.keys()}
        fields["function"] = (lambda x: function(x, *args)) if args else function
        problem = _Studied(**fields, more=options)
        if not is_remote(problem, options):
            return job.gated(problem)
        counted = 0

        def after_batch(result: Result) -> None:
            nonlocal counted
            job.done += result.nfev - (counted if result.nfev > counted else 0)
            counted = result.nfev
            job.gate()

        return dataclasses.replace(problem, more=options | {"callback": after_batch})

    def cost(self, runs: int, evaluations: int) -> str:
        words = f"Takes up to {plural(runs, 'run')} and {evaluations:,} evaluations"
        if self.pace is None:
            return f"{words}."
        seconds = self.pace * evaluations
        unit, size = ("hour", 3600) if seconds > 5400 else ("minute", 60) if seconds > 90 else ("second", 1)
        return f"{words}: about {plural(max(round(seconds / size), 1), unit)} at the pace of the last run."


class Runs:
    """The box for the number of seeds."""

    def __init__(self, first: int, guard: Guard, repaint: Callable[[], None]) -> None:
        self.count, self._repaint = first, repaint
        self.field = Field("Runs", whole(2, 10_000, "Seeds for each recipe"), first, guard(self._typed))

    def _typed(self) -> None:
        try:
            self.count = self.field.read()
        except ValueError as error:
            self.field.complain(str(error))
        else:
            self.field.complain("")
        self._repaint()


class Outcome:
    """A study's report, which shows only while the controls describe what was studied.

    Attributes:
        report: what the study last gave, or None.
    """

    def __init__(self, name: str, *extras: Widget) -> None:
        self.report: Any = None
        self._name = name
        self._about: object = None
        self._shown: object = None
        self._verdict, self._tables = markup("verdict"), markup("report")
        self.widget = column(f"outcome {name}", self._verdict, *extras, self._tables)
        show(self.widget, False)

    def keep(self, about: object, report: Any) -> None:
        self.report, self._about = report, about

    def current(self, about: object) -> Any:
        """Return the report if it is about this; or else hide it."""
        report = self.report if about == self._about else None
        show(self.widget, report is not None)
        return report

    def present(self, report: Any, lines: list[str], table: str, bold: int = 1) -> None:
        if self._shown == (shown := (id(report), lines, table)):
            return
        self._shown = shown
        said = [
            f"<b>{escape(line)}</b>" if place < bold else escape(line) for place, line in enumerate(lines)
        ]
        self._verdict.value = "<br>".join(said)
        with tempfile.TemporaryDirectory() as folder:
            report.to_csv(file := Path(folder, "runs.csv"))
            runs = file.read_bytes().decode()
        files = {"csv": ("Runs as CSV", runs), "md": ("Markdown", report.to_markdown())}
        files["tex"] = ("LaTeX", report.to_latex())
        links = "".join(download(label, f"{self._name}.{end}", text) for end, (label, text) in files.items())
        self._tables.value = (
            f'{table}<div class="bee-downloads"><span class="bee-label">Download</span>{links}</div>'
            f"<details><summary>The full report</summary>{report._repr_html_()}</details>"
        )
