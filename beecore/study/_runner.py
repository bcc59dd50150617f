"""The experiment runner that all studies share: workers, the store and progress."""

import contextlib
import os
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, TypeAlias

from .. import Array, RecipeWarning
from .._internal import Evaluator, pool_for
from ._arguments import check_size
from ._store import StudyStore
from ._trials import Job, Task, Trial, perform

Path: TypeAlias = str | os.PathLike[str]
Callback: TypeAlias = Callable[[int, int], object]


class Runner:
    """Use it in a `with` block. `trials` gathers every run, in the order of the jobs."""

    def __init__(
        self, total: int, workers: Any, store: Path | None, progress: bool, callback: Callback | None
    ) -> None:
        """`total` is the number of runs that the study expects."""
        check_size(total)
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function of (done, total), not {callback!r}.")
        self._total, self._done, self._workers, self._callback = total, 0, workers, callback
        self.trials: list[Trial] = []
        self._path, self._progress = store, progress
        self._store: StudyStore | None = None
        self._bar: Any = None
        self._warned = {""}
        if pool := pool_for(workers, id):  # refuse bad workers before a store is made
            pool.close()

    def __enter__(self) -> Self:
        try:
            if self._path is not None:
                self._store = StudyStore(self._path, self._evaluate)
            if self._progress:
                from tqdm.auto import tqdm

                self._bar = tqdm(total=self._total, unit="run", disable=None)
        except BaseException:
            self._close()
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if error is None and self._bar is not None:
            self._bar.total = self._done  # a race may need fewer runs than it was allowed
        try:
            self._close()
        except KeyboardInterrupt:
            self._close()
            raise
        if error is not None and self._store and self._done:
            error.add_note(f"{self._done:,} finished runs are in the store. Start the study again to resume.")

    def run(self, jobs: Sequence[Job], failures: dict[str, str] | None = None) -> list[Trial]:
        """Return the trials of these jobs.

        With `failures`, an algorithm that raises is entered there and left out; the objective's errors still
        end the study. Such algorithms are the study's own making, so they give no `RecipeWarning`.
        """
        trials = [self._store.find(job) if self._store else None for job in jobs]
        waiting = [index for index, trial in enumerate(trials) if trial is None]
        worker = _Worker(jobs, witnessed=self._store is not None, tolerant=failures is not None)
        try:
            self._advance(len(jobs) - len(waiting))
            with self._mapped(worker, waiting) as outcomes:
                for position, outcome in outcomes:
                    job = jobs[waiting[position]]
                    if isinstance(outcome, Trial):
                        trials[waiting[position]] = outcome
                        if self._store:
                            self._store.add(job, outcome)
                        if failures is None and outcome.warning not in self._warned:
                            self._warned.add(outcome.warning)
                            where = f"In the runs of {job.label} on {job.task.label}"
                            warnings.warn(f"{where}: {outcome.warning}", RecipeWarning, stacklevel=3)
                    elif isinstance(outcome, str) and failures is not None:
                        failures.setdefault(job.label, outcome)
                    else:
                        outcome.add_note(
                            f"In the run of {job.label} on {job.task.label} with seed {job.seed}."
                        )
                        raise outcome
                    self._advance(1)
        finally:
            finished = [trial for trial in trials if trial is not None]
            self.trials += finished
        return finished

    def _close(self) -> None:
        for held in (self._store, self._bar):
            if held is not None:
                held.close()

    def _advance(self, count: int) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        if self._callback is not None:
            self._callback(self._done, self._total)

    def _evaluate(self, task: Task, points: Array) -> Array:
        # Someone else's workers may have what the objective needs, and this process not.
        with self._mapped(task.costs, [points], here=isinstance(self._workers, int)) as outcomes:
            outcome = next(outcomes)[1]
        if isinstance(outcome, Exception):
            outcome.add_note(f"While checking that {task.label} still gives the values in the store.")
            raise outcome
        costs: Array = outcome
        return costs

    @contextlib.contextmanager
    def _mapped(
        self, function: Callable[[Any], Any], items: list[Any], here: bool = False
    ) -> Iterator[Iterator[tuple[int, Any]]]:
        pool = None if here else pool_for(self._workers, function)
        if pool is None:
            yield ((index, _caught(function, item)) for index, item in enumerate(items))
            return
        outcomes: Any = pool.map(items)
        with contextlib.closing(pool), contextlib.closing(outcomes):
            yield outcomes


def _caught(function: Callable[[Any], Any], item: Any) -> Any:
    try:
        return function(item)
    except Exception as error:
        return error


class _Worker:
    """Holds the jobs, so that problems and their data travel to each process once."""

    def __init__(self, jobs: Sequence[Job], witnessed: bool, tolerant: bool) -> None:
        self._jobs, self._witnessed, self._tolerant = jobs, witnessed, tolerant

    def __call__(self, index: int) -> Trial | str:
        try:
            return perform(self._jobs[index], self._witnessed)
        except Exception as error:
            callers = (frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__))
            if not self._tolerant or Evaluator.evaluate.__code__ in callers:
                raise
            return f"{type(error).__name__}: {error}"
