"""One run of the workbench, from its plan to its result."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from beecore import Recipe, Result, plots

from .acts import Acts
from .arguments import is_remote
from .job import Job, Stop
from .task import Task


@dataclass(frozen=True)
class Plan:
    """All that the controls decide about a run."""

    task: Task
    recipe: Recipe
    budget: int
    seed: int | None


class Session:
    """Runs a plan as a job, with `result` following it batch by batch."""

    def __init__(self, plan: Plan, options: dict[str, Any], on_change: Callable[[], None]) -> None:
        self.plan, self._options = plan, options
        self.job = Job("Running", plan.budget, on_change)
        self.recording = plots.Recording(plan.task.problem) if plan.task.variables.space.dim else None
        self.observer = Acts(lambda: self.job.mode in ("step", "hold"))
        self.result: Result | None = None
        self._seconds = 0.0
        self.remote = is_remote(plan.task.problem, options)
        self._share, self._due = 0.0, time.monotonic()

    @property
    def stopped(self) -> bool:
        """Whether the Stop button ended it."""
        return self.result is not None and self.result.reason in ("interrupted", "callback")

    @property
    def acts(self) -> dict[int, str]:
        """While it is held after a step, what each component did in that step, by its id."""
        return self.observer.latest if self.job.held and not self.job.finished else {}

    def stretch(self, seconds: float) -> None:
        """Make the run last at least so long, to be watched; 0 is full speed."""
        self._seconds = seconds
        self.job.hurry(not seconds)

    def solve(self) -> None:
        plan, options = self.plan, self._options
        problem = plan.task.problem if self.remote else self.job.gated(plan.task.problem)
        watch: dict[str, Any] = {
            "callback": self._after_batch,
            "observers": [self.observer, *[self.recording] * (self.recording is not None)],
        }
        try:
            self.result = problem.solve(
                algorithm=plan.recipe, budget=plan.budget, seed=plan.seed, **watch, **options
            )
        except BaseException as error:
            self.result = vars(error).get("beecore_result", self.result)
            raise

    def _after_batch(self, result: Result) -> bool:
        self.result, self.job.done = result, result.nfev
        # Time goes with the root of the evaluations, since most that is worth seeing happens early.
        share, now = math.sqrt(result.nfev / self.plan.budget), time.monotonic()
        self._due = max(self._due + self._seconds * (share - self._share), now - 0.05)
        self._share = share
        self.job.checkpoint(min(self._due - now, 2.0) if self._seconds else 0.0)
        self._due = min(self._due, time.monotonic())
        try:
            if self.remote:
                self.job.gate()
        except Stop:
            return True
        return False
