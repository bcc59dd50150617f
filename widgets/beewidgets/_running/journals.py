"""Journals: the one in which a run is kept, and one that is only looked at."""

import itertools
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import beecore
from beecore import Result, plots

from .._parts.versions import alike
from .._scripts.fingerprint import fingerprint
from .session import Plan, Session
from .task import Task, first_task
from .threads import started

_EVERY, _REST = 1.0, 4  # seconds between looks; and at least so many times as long as the last one took


class Origin(NamedTuple):
    """What a journal was written for, with the problem's fingerprints before and after the run."""

    plan: Plan
    marks: set[str]


def solve_in(first: Path, session: Session, written: dict[Path, Origin]) -> None:
    """Run with this journal, or if that holds another run, with the next free one of name-2.db, name-3.db.

    `written` knows this kernel's runs. It tells of an edited function, which no file can.
    """
    plan = session.plan
    own = Origin(plan, {fingerprint(plan.task, plan.options)})
    for number in itertools.count(1):
        path = first.with_stem(f"{first.stem}-{number}") if number > 1 else first
        if (exists := path.exists()) and not _is_alike(written.get(path.resolve(), own), own):
            continue
        if (held := _held(path, plan) if exists else 0) is None:
            continue
        session.journal, session.resumed = path, held
        try:
            session.solve()
        except (ValueError, OSError) as error:
            if exists and not hasattr(error, "beecore_result"):  # it is of another problem, or in use
                continue
            raise
        finally:
            if session.result is not None and session.result.reason != "error":  # mending must not void it
                written[path.resolve()] = Origin(plan, {*own.marks, fingerprint(plan.task, plan.options)})
        return


def _is_alike(old: Origin, new: Origin) -> bool:
    facts = ((each.task.base, each.task.shift, each.recipe) for each in (old.plan, new.plan))
    return bool(old.marks & new.marks) and alike(*facts)


def _held(path: Path, plan: Plan) -> int | None:
    """Return how many evaluations of this plan a file holds, or None if it is for something else."""
    try:
        if not len(run := beecore.read_journal(path)):
            return 0
    except (ValueError, OSError):
        return None if path.stat().st_size else 0
    result, recipe, problem = plots.as_recording(run).frames[-1].result, plan.recipe, plan.task.problem
    if problem.objectives:  # which may run another in its place
        aims = {"maximize": problem.maximize, "objectives": problem.objectives, "x0": problem.x0}
        with beecore.Optimizer(problem.bounds, algorithm=recipe, **aims) as probe:
            recipe = probe.result().recipe
    seeded = result.seed == plan.seed or (plan.seed is None and result.reason in ("killed", "stopped"))
    return len(run) if seeded and result.recipe_file == recipe.to_toml() and len(run) <= plan.budget else None


class Reading:
    """A journal on show. It is read again whenever it may have changed.

    Attributes:
        recording, task: None while it holds no evaluation.
        fault: why the last look failed.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.fault = path, ""
        self.recording: plots.Recording | None = None
        self.task: Task | None = None
        self._seen: object = None
        self._closed = threading.Event()
        self._look()

    @property
    def result(self) -> Result | None:
        return self.recording.frames[-1].result if self.recording else None

    def follow(self, on_change: Callable[[], None]) -> None:
        closed = self._closed = threading.Event()

        def watch() -> None:
            took = 0.0
            while not closed.wait(max(_EVERY, _REST * took)):
                began, before = time.monotonic(), (self.recording, self.fault)
                try:
                    self._look()
                    self.fault = ""
                except (ValueError, OSError) as error:
                    self.fault = str(error)
                took = time.monotonic() - began
                if before != (self.recording, self.fault):
                    on_change()

        started(watch, "journal")

    def close(self) -> None:
        self._closed.set()

    def _look(self) -> None:
        # A killed run changes no file, so one that is running is read each time.
        state = self.path.exists() and ((facts := self.path.stat()).st_mtime_ns, facts.st_size)
        if state == self._seen and not ((result := self.result) and result.reason == "running"):
            return
        run, before = beecore.read_journal(self.path), self.result
        self._seen = state
        if len(run):
            recording = plots.as_recording(run)
            now = recording.frames[-1].result
            if before is None or (before.nfev, before.reason) != (now.nfev, now.reason):
                same = self.task and alike(self.task.base.bounds, recording.problem.bounds)
                self.task, self.recording = self.task if same else first_task(recording.problem), recording
