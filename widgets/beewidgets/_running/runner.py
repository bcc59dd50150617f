"""The job under way and the last run, and what follows from them for the next."""

from collections.abc import Callable
from typing import Any

from .._scripts.script import Script
from .arguments import FOR_PICTURES, OF_OWN_PROBLEM
from .job import Job
from .session import Plan, Session
from .task import Task


class Runner:
    """Attributes:
    options: the keywords that the panel was given.
    job: the latest work of any kind: a run, a survey or a study.
    session: the latest run.
    """

    def __init__(self, first: Task, options: dict[str, Any]) -> None:
        self._first, self.options = first, options
        self.job: Job | None = None
        self.session: Session | None = None
        self._script: Script | None = None

    def busy(self) -> Job | None:
        return job if (job := self.job) and not job.finished else None

    def run_on(self, task: Task) -> Session | None:
        """Return the latest run, if it was on this task."""
        return session if (session := self.session) and session.plan.task == task else None

    def keywords(self, task: Task) -> dict[str, Any]:
        """Return the options that apply to a task. Those that describe the user's problem stay with it."""
        own = task.name == self._first.name
        return {k: v for k, v in self.options.items() if own or k not in OF_OWN_PROBLEM}

    def for_solve(self, task: Task) -> dict[str, Any]:
        return {k: v for k, v in self.keywords(task).items() if k not in FOR_PICTURES}

    def tags(self, task: Task) -> set[str]:
        """Return what the keywords and the latest run tell of a task, in the words of components' needs."""
        given, session = self.keywords(task), self.run_on(task)
        stated = {
            "noise": given.get("noisy", task.problem.noisy),
            "costly": given.get("costly", task.problem.costly),
            "within": given.get("within") is not None,
            "residuals": given.get("data") is not None,
        }
        seen = {"constraints", "residuals"} & (session.observer.tags if session else set())
        return seen | {tag for tag, holds in stated.items() if holds}

    def pace(self, task: Task) -> float | None:
        """Return the seconds for one evaluation in a finished run on this task, without workers."""
        session = self.run_on(task)
        job = session.job if session and session.job.finished and not session.remote else None
        return job.seconds / job.done if job and job.done else None

    def prepare(self, plan: Plan, on_change: Callable[[], None]) -> Session:
        options = self.for_solve(plan.task)
        session = Session(plan, options, on_change)
        self._script, self.session = Script(plan, options), session
        return session

    def listing(self, plan: Plan) -> tuple[str, list[str], bool]:
        """Return a plan's script, the names that it cannot define, and whether the plan has been run."""
        session, script = self.session, self._script
        if not (session and script and session.plan == plan and (result := session.result)):
            script = Script(plan, self.for_solve(plan.task))
            return script.text(plan.budget, plan.seed), script.missing, False
        # A smaller budget follows the same path, so it ends where a run was stopped.
        budget = result.nfev if session.stopped and result.nfev else plan.budget
        return script.text(budget, result.seed), script.missing, True
