"""The pool of our own processes."""

import contextlib
import math
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from pathlib import Path
from typing import Any

from . import errands
from .pool import AGAIN, Pool, Task

_FILES_EACH = 7  # descriptors that loky holds for an executor of one process
_FILES_SPARE = 32  # for the journal, imports, and a worker that is being started or replaced

_starting = threading.Lock()


class Processes(Pool):
    """An executor for each process, so that a crash or a kill costs one evaluation, and we know which."""

    def __init__(self, function: Callable[[Any], Any], limit: float | None, count: int) -> None:
        super().__init__(function, limit)
        self.width = _affordable(count)
        self._all: list[Any] = []
        self._starting: list[Any] = []
        self._idle: list[Any] = []

    @property
    def size(self) -> int:
        return int(self.width)

    @property
    def _warm(self) -> bool:
        return not self._starting

    def close(self) -> None:
        super().close()
        for worker in self._all:
            _kill(worker)
        self._all.clear()

    def _drop(self) -> None:
        for task in self._in_flight.values():
            self._retire(task.worker)
        self._in_flight.clear()
        self._starting.clear()
        super()._drop()

    def _submit(self, task: Task) -> Future[Any]:
        import loky

        while self._idle:
            task.worker = self._idle.pop()
            task.expires = time.monotonic() + (self._limit or math.inf)
            try:
                future: Future[Any] = task.worker.submit(errands.run, errands.Terms(self._token), task.item)
            except BrokenExecutor:  # it died while idle
                self._retire(task.worker)
            else:
                return future
        payload = self._payload
        task.expires = math.inf  # starting up does not count against the time limit
        try:
            with _as_parent():
                task.worker = loky.ProcessPoolExecutor(1, initializer=errands.adopt, initargs=(os.getpid(),))
                self._all.append(task.worker)
                installed: Future[Any] = task.worker.submit(errands.install, self._token, payload)
        except OSError as error:
            raise OSError(
                error.errno,
                f"The system refused to start one of {self.width} workers ({error}). Ask for fewer, or raise "
                "its limit on open files (ulimit -n), processes (ulimit -u) or memory.",
            ) from error
        self._starting.append(task.worker)
        return installed

    def _recall(self, future: Future[Any]) -> bool:
        if starting := (worker := self._in_flight[future].worker) in self._starting:
            self._starting.remove(worker)
            self._retire(worker)
        return starting

    def _outcome(self, future: Future[Any], task: Task) -> Any:
        if starting := task.worker in self._starting:
            self._starting.remove(task.worker)
        if not future.done():
            self._retire(task.worker)
            limit = self._limit or 0.0
            self.worked, task.timing = self.worked + limit, (time.time() - limit, limit)
            return errands.too_slow(limit)
        error = future.exception()
        if isinstance(error, BrokenExecutor):
            self._retire(task.worker)
            task.attempts += 1
            if task.attempts < 2:
                return AGAIN
            if not starting:
                return RuntimeError("Two workers died at the same point. Does the objective crash there?")
        if starting and error is not None:
            raise RuntimeError(f"A worker could not load the objective: {error!r}") from error
        if not starting and future.result().kind == "missing":  # loky has put a new process in its place
            self._retire(task.worker)
            return AGAIN
        self._idle.append(task.worker)
        return AGAIN if starting else self._read(future.result(), task)

    def _retire(self, worker: Any) -> None:
        self._all.remove(worker)
        _kill(worker)


@contextlib.contextmanager
def _as_parent() -> Iterator[None]:
    """Let a daemon, such as a worker of a `Pool` or of Dask, start a process.

    Python forbids that lest the process be orphaned, but ours die with their parent.
    """
    import multiprocessing

    with _starting:
        process = multiprocessing.current_process()
        if daemon := process.daemon:
            process.daemon = False
        try:
            yield
        finally:
            if daemon:
                process.daemon = True


def _kill(executor: Any) -> None:
    """End a worker with all that its objective has started."""
    taken = []
    if sys.platform == "linux" and sys.modules.get("psutil") is None:
        # loky would call pgrep, which small containers lack, and then end only the worker itself.
        with contextlib.suppress(AttributeError, KeyError):
            taken.append(executor._processes.popitem()[1])
    for process in taken:
        if process.is_alive():
            kill_tree(process.pid)
    executor.shutdown(wait=False, kill_workers=True)
    for process in taken:
        process.join()


def kill_tree(pid: int) -> None:
    children: dict[int, list[int]] = {}
    for status in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, IndexError):  # it has ended meanwhile
            parent = int(status.read_bytes().rpartition(b")")[2].split()[1])
            children.setdefault(parent, []).append(int(status.parent.name))
    family = [pid]
    for each in family:
        family += children.pop(each, [])
        with contextlib.suppress(OSError):
            os.kill(each, signal.SIGKILL)


def _affordable(count: int) -> int:
    """Raise the limit on open files as far as `count` workers need, and return how many of them fit."""
    if sys.platform == "win32":
        return count
    import resource

    taken = _FILES_SPARE + (len(os.listdir("/dev/fd")) if os.path.isdir("/dev/fd") else 0)
    needed = taken + _FILES_EACH * count
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return count
    wanted = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
    with contextlib.suppress(ValueError, OSError):  # macOS has a ceiling below its hard limit
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
        soft = wanted
    room = max((soft - taken) // _FILES_EACH, 1)
    if room < count:
        warnings.warn(
            f"Using {room} of {count} workers: each takes {_FILES_EACH} open files, and the system allows "
            f"{soft}. Raise that limit (ulimit -n) to {needed}, or pass an executor as workers.",
            stacklevel=2,
        )
    return min(room, count)
