"""The pool of a `concurrent.futures.Executor` that belongs to the user."""

import itertools
import math
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from . import errands
from .pool import Pool, Task

GRACE = 30.0  # seconds beyond twice the time limit for which someone else's workers may stay silent


class Silent(TimeoutError):
    def __str__(self) -> str:
        return (
            "The workers have stopped answering, and only their owner can restart them. With a number as "
            "workers, beecore replaces one that hangs."
        )


class Borrowed(Pool):
    """The user's executor. A worker that lacks the function says so, and the item returns with it."""

    def __init__(self, function: Callable[[Any], Any], limit: float | None, executor: Any) -> None:
        super().__init__(function, limit)
        self._executor = executor
        self._tickets = itertools.count()
        self._heard = time.monotonic()
        self._patience = math.inf if limit is None else 2 * limit + GRACE
        errands.at_home[self._token] = function

    @property
    def size(self) -> int | None:
        # The Executor interface does not tell. These are the names in the standard library, loky and mpi4py.
        sizes = (getattr(self._executor, name, None) for name in ("_max_workers", "num_workers"))
        if self._is_dasks:
            return max(sum(self._executor._client.nthreads().values()), 1)
        return next((size for size in sizes if isinstance(size, int) and size > 0), None)

    @property
    def _is_dasks(self) -> bool:
        return type(self._executor).__module__.startswith("distributed.")

    def close(self) -> None:
        super().close()
        errands.at_home.pop(self._token, None)

    def _submit(self, task: Task) -> Future[Any]:
        self._heard = time.monotonic()
        errand = errands.run, self._terms(task), task.item, next(self._tickets)
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(*errand)
        except (RuntimeError, OSError) as error:
            # It broke or was shut down since the last item. Raising here would lose the answers that wait.
            future.set_exception(refusal := BrokenExecutor(error))
            refusal.__cause__ = error
        return future

    def _recall(self, future: Future[Any]) -> bool:
        # The futures of Dask's executor never show as running, and cancelling one drops its answer.
        return not self._is_dasks and future.cancel()

    def _finished(self) -> list[Future[Any]]:
        return super()._wait()

    def _wait(self) -> list[Future[Any]]:
        done = self._finished() or [future for future in self._in_flight if future.cancelled()]
        if done:
            self._heard = time.monotonic()
        elif time.monotonic() - self._heard > self._patience:
            raise Silent
        return done

    def _outcome(self, future: Future[Any], task: Task) -> Any:
        error = None if future.cancelled() else future.exception()
        if future.cancelled() or isinstance(error, BrokenExecutor):
            raise RuntimeError(
                f"The executor lost a worker or was shut down ({error or 'it cancelled an evaluation'}). "
                "Start a new one; with a number as workers, beecore replaces a lost worker itself."
            ) from error
        if isinstance(error, Exception):  # such as Dask's KilledWorker, after Dask's own retries
            return error
        return self._read(future.result(), task)
