"""The controls for problem, dimension, shift, direction, budget and seed."""

import dataclasses
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

import beecore
from beecore import Problem

from .._parts.controls import Guard, button, column, flag, labelled, markup, row, show
from .._parts.errors import Notice
from .._parts.fields import Field
from .._parts.memory import Memory
from .._parts.text import prose
from .._parts.versions import alike, newest
from .._running.task import BUDGET, SEED, Task, whole, with_functions

_MOST_DIM = 1000
_versions = itertools.count(1)


@dataclass
class _Chosen:
    """The last valid values of the controls. `first` is the problem of the panel's own call."""

    first: Task
    task: Task
    budget: int | None
    seed: int | None
    prints: dict[Task, set[str]] = field(default_factory=dict)  # the fingerprints that each task has had


class TaskBar:
    """Attributes:
    kept: the names of the controls whose values are from before the cell ran again.
    """

    def __init__(
        self,
        task: Task,
        budget: int | None,
        seed: int | None,
        options: dict[str, Any],
        guard: Guard,
        memory: Memory,
        browse: Callable[[], None],
        on_change: Callable[[], None],
    ) -> None:
        self._own = memory.keep("controls", _Chosen(task, task, budget, seed))
        self.kept = self._reconcile(_Chosen(task, task, budget, seed), options, memory)
        task, budget, seed = self.task, self._own.budget, self.seed
        self._on_change = on_change
        self._quiet = False
        self._fault = ""
        self._notice = Notice()
        changed = guard(self._changed)
        self._which = button("", "", "Choose another problem", guard(browse), "menu")
        self._about = markup("help problem-about")
        self._dim = Field("Dimension", whole(1, _MOST_DIM, "The number of variables"), task.dim, changed)
        shifts = [("none", 0), *((f"#{number}", number) for number in range(1, 10))]
        self._shift = widgets.Dropdown(
            options=shifts, tooltip="Move the landscape, to expose a bias to the centre"
        )
        self._goal = widgets.Dropdown(options=[("minimise", False), ("maximise", True)], tooltip="Direction")
        self._budget = Field("Budget", BUDGET, budget, changed)
        self._seed = Field("Seed", SEED, seed, changed)
        self._seed.input.placeholder = "random"
        self._fields = (self._dim, self._budget, self._seed)
        self._shift.observe(changed, "value")
        self._goal.observe(changed, "value")
        controls = {
            "Problem": self._which,
            "Dimension": self._dim.input,
            "Shift": self._shift,
            "Direction": self._goal,
            "Budget": self._budget.input,
            "Seed": self._seed.input,
        }
        bar = row(
            "task",
            *(labelled(name, control, name.lower()) for name, control in controls.items()),
            self._about,
        )
        self._redefined = markup("caution")
        self._renew = button("Use the current one", "refresh", "", guard(self._use_newest), "remedy")
        self._outdated = row("chips outdated", self._redefined, self._renew)
        notices = (each.notice.widget for each in self._fields)
        self.widget = column("taskbar", bar, *notices, self._notice.widget, self._outdated)
        self._display()

    @property
    def first(self) -> Task:
        return self._own.first

    @property
    def task(self) -> Task:
        return self._own.task

    @property
    def budget_given(self) -> int | None:
        return self._own.budget

    @property
    def budget(self) -> int:
        return self._own.budget or self.task.usual_budget

    @property
    def seed(self) -> int | None:
        return self._own.seed

    def _reconcile(self, given: _Chosen, options: dict[str, Any], memory: Memory) -> list[str]:
        """Keep each control's value, unless the call's own argument for it has changed."""
        own, first = self._own, given.first
        for name in ("budget", "seed"):
            if memory.changed(name, getattr(given, name)):
                setattr(own, name, getattr(given, name))
        argument = first.name or first.base
        edited, turned = memory.changed("problem", argument), memory.changed("maximize", first.maximize)
        # The very same problem keeps its pins on the chart, and its surveys.
        values = {k: v for k, v in options.items() if k in ("args", "x0", "noisy", "equality_tolerance")}
        if not memory.changed("objects", (first.base, values), partial(alike, by_code=False)) and not turned:
            first = own.first
        task = first
        if own.task.name != own.first.name and not edited:  # another was chosen from the catalogue
            task = own.task
        elif own.task.name == first.name and not (first.base.objectives or own.task.base.objectives):
            task = own.task if first.built_in else dataclasses.replace(first, shift=own.task.shift)
            task = dataclasses.replace(task, maximize=first.maximize if turned else own.task.maximize)
            try:
                task.problem  # noqa: B018
            except ValueError:  # it can no longer be shifted
                task = dataclasses.replace(task, shift=0)
        own.first, own.task = first, task
        own.prints = {
            each: marks for each, marks in own.prints.items() if each.base in (first.base, task.base)
        }
        differs = {
            "problem": task.name != first.name,
            "dimension": task.name == first.name and task.dim != first.dim,
        }
        differs |= {
            "shift": task.shift > 0,
            "direction": task.name == first.name and task.maximize != first.maximize,
        }
        differs |= {"budget": own.budget != given.budget, "seed": own.seed != given.seed}
        return [f"the {name}" for name, holds in differs.items() if holds]

    def marks(self, task: Task) -> set[str]:
        """Return the fingerprints that count as this task's, to add to."""
        return self._own.prints.setdefault(task, set())

    def verify(self, mark: str) -> None:
        """Count the problem as a new one, if a cell has changed a helper or a value that it uses."""
        own, task = self._own, self.task
        if mark not in own.prints.setdefault(task, {mark}):
            own.task = dataclasses.replace(task, version=next(_versions))
            own.first = (
                dataclasses.replace(own.first, version=own.task.version)
                if own.first.name == task.name
                else own.first
            )
            own.prints[own.task] = {mark}

    def refresh(self) -> None:
        """Say if a cell has defined the problem or one of its functions again, with other code."""
        names = self._newest()[1]
        self._redefined.value = escape(f"The panel holds an earlier version of {' and '.join(names)}.")
        show(self._outdated, bool(names))

    def _newest(self) -> tuple[Problem, list[str]]:
        task, names = self.task, list[str]()
        if task.built_in:
            return task.base, names
        if task.name is not None:
            problem = beecore.problem(task.name)
            return problem, [task.name] * (problem.dim == task.dim and not alike(problem, task.base))

        def renewed(function: Any) -> Any:
            if isinstance(function, partial):
                return partial(renewed(function.func), *function.args, **function.keywords)
            if (new := newest(function)) is not function and not alike(new, function):
                names.append(function.__name__)
            return new

        return with_functions(task.base, renewed), names

    def _use_newest(self) -> None:
        problem, own = self._newest()[0], self._own
        if own.first.name == own.task.name:
            own.first = dataclasses.replace(own.first, base=problem)
        self.choose(dataclasses.replace(own.task, base=problem))

    def faults(self) -> list[str]:
        return [self._fault] if self._fault else []

    def lock(self, locked: bool) -> None:
        for control in (self._which, self._shift, self._goal, self._budget.input, self._seed.input):
            control.disabled = locked
        self._dim.input.disabled, self._renew.disabled = locked or not self._scales, locked

    def choose(self, task: Task) -> None:
        self._own.task = task
        self._display()
        self._changed()

    def _display(self) -> None:
        name = self.task.name
        self._which.description = name or f"{self.task.base.name} (yours)"
        self._about.value = prose(beecore.about("problem", name).summary) if name else ""
        self._scales = self.task.name is not None and _scales(self.task.name, self.task.dim)
        self._quiet = True
        self._shift.value, self._goal.value = self.task.shift, self.task.maximize is True
        self._quiet = False
        self._dim.write(self.task.dim)
        self._budget.input.placeholder = f"{self.task.usual_budget:,}"
        flag(self.widget, "several", bool(self.task.base.objectives))
        self.lock(False)
        self.refresh()

    def _changed(self) -> None:
        if self._quiet:
            return
        faults, task = {}, self.task
        self._notice.clear()
        for box in self._fields:
            try:
                if box is self._budget:
                    self._own.budget = box.read()
                elif box is self._seed:
                    self._own.seed = box.read()
                elif task.name is not None and self._scales and (dim := box.read()) != task.dim:
                    task = dataclasses.replace(task, dim=dim, base=beecore.problem(task.name, dim=dim))
            except ValueError as error:
                faults[box] = str(error)
            box.complain(faults.get(box, ""))
        self._fault = " ".join(faults.values())
        if not task.base.objectives:
            task = dataclasses.replace(task, shift=self._shift.value, maximize=self._goal.value)
        try:
            if task != self.task and task.problem:
                self._own.task = task
        except ValueError as error:  # not every problem can be shifted
            self._fault = str(error)
            self._notice.say(self._fault)
        self._budget.input.placeholder = f"{self.task.usual_budget:,}"
        self._on_change()


def _scales(name: str, dim: int) -> bool:
    for other in (dim + 1, dim - 1):
        try:
            return beecore.problem(name, dim=other).dim == other
        except ValueError:
            continue
    return False
