"""The pool of a Dask cluster. Dask spends milliseconds on each message, so a batch needs few of them."""

import contextlib
import math
import queue
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

import cloudpickle

from . import errands
from .executors import GRACE, Borrowed, Silent
from .pool import Task

_GROUP_SECONDS = 0.5  # quicker items share a Dask task, up to this much work
_COUNT_SECONDS = 2.0  # after which the threads are counted again, since a cluster may grow
_QUIET_SECONDS = 60.0  # without an answer, after which we look whether any worker is left
_TIDY_SECONDS = 2.0  # for which the end of a run waits for the workers to drop the function


class _Item(NamedTuple):
    future: Future[Any]
    task: Task


class Cluster(Borrowed):
    """Submits and gathers many items at once, and hands the function to all workers directly."""

    def __init__(
        self, function: Callable[[Any], Any], limit: float | None, client: Any, singly: bool
    ) -> None:
        super().__init__(function, limit, client)
        self._client, self._singly = client, singly
        self._supplied: set[str] = set()
        self._short = True  # whether some worker may lack the function
        self._unsent: list[_Item] = []
        self._sent: dict[Any, list[_Item]] = {}  # by Dask's future
        # Dask blames a dead worker on every task that it held. So each gets a trial, with no other in flight.
        self._suspects: list[_Item] = []
        self._on_trial: _Item | None = None
        self._alone = False
        self._landed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._seconds = math.inf  # that an item takes; it rises at once and falls slowly
        self._threads, self._counted = 1, -math.inf
        self._looked = -math.inf  # for a worker; inf once the user knows that there is none
        self._unplaced: set[Any] = set()  # what no worker held when we last looked, after the deadline

    @property
    def size(self) -> int:
        if time.monotonic() > self._counted + _COUNT_SECONDS:
            self._threads = max(sum(self._ask(self._patience, self._client.nthreads).values()), 1)
            self._counted = time.monotonic()
        return self._threads

    def room(self, depth: int) -> int:
        trying = self._suspects or (self._on_trial and not self._on_trial.future.done())
        return 0 if trying else super().room(depth)

    def close(self) -> None:
        super().close()
        with contextlib.suppress(Exception):  # the cluster may be gone, and the result must not be
            if self._sent:
                self._ask(_TIDY_SECONDS, self._client.cancel, list(self._sent))
            self._ask(_TIDY_SECONDS, self._client.run, errands.forget, self._token, on_error="ignore")

    @property
    def _closed(self) -> bool:
        return self._client.status in ("closing", "closed")

    def _ask(self, seconds: float, method: Callable[..., Any], *args: Any, **options: Any) -> Any:
        """Make a blocking call from a thread, and wait for it so many seconds at most.

        A call never returns if the client's closing overtakes it, or if it needs a worker that is stuck.
        """
        answer: Future[Any] = Future()
        end = time.monotonic() + seconds

        def call() -> None:
            try:
                answer.set_result(method(*args, **options))
            except BaseException as error:
                answer.set_exception(error)

        if not self._closed:
            threading.Thread(target=call, daemon=True).start()
        while not self._closed:
            if wait([answer], 0.5).done:
                return answer.result()
            if time.monotonic() >= end:
                raise Silent
        raise RuntimeError("The Dask client was shut down. Start a new one.")

    def _submit(self, task: Task) -> Future[Any]:
        self._unsent.append(_Item(Future(), task))
        return self._unsent[-1].future

    def _recall(self, future: Future[Any]) -> bool:
        return False  # Dask also cancels a task that runs, and drops its answer

    def _withdraw(self) -> None:
        """Take back what waits for a worker, since a cluster may have none for hours.

        It takes two looks: a task that has just finished is in no worker's hands either.
        """
        held = {key for keys in self._ask(self._patience, self._client.processing).values() for key in keys}
        unplaced = {remote for remote in self._sent if remote.key not in held and not remote.done()}
        for remote in unplaced & self._unplaced:
            if not any(each.task.urgent for each in self._sent[remote]):
                self._ask(self._patience, self._client.cancel, [remote])
                for each in self._sent.pop(remote):
                    each.future.set_result(errands.Reply("late", -math.inf))
        self._unplaced = unplaced

    def _look_for_workers(self) -> None:
        self._looked = time.monotonic()
        if not self._ask(self._patience, self._client.nthreads):
            self._looked = math.inf
            warnings.warn(
                "The Dask cluster has no worker, and the run waits for one. Unless some are on their way, "
                "add them with `cluster.scale`: Dask may give up on workers that keep crashing.",
                stacklevel=2,
            )

    def _finished(self) -> list[Future[Any]]:
        in_flight = self._in_flight
        self._suspects = [each for each in self._suspects if not each.future.cancelled()]
        if self._suspects and not self._unsent and not self._sent:
            self._on_trial = self._suspects.pop()
            self._unsent.append(self._on_trial)
        if self._unsent:
            self._send()
        landed = []
        with contextlib.suppress(queue.Empty):
            landed.append(self._landed.get(timeout=0.5))
            while True:
                landed.append(self._landed.get_nowait())
        if not landed and self._closed:
            for future in in_flight:
                future.cancel()
        elif not landed and self.late:
            self._withdraw()
        elif not landed and time.monotonic() > max(self._heard, self._looked) + _QUIET_SECONDS:
            self._look_for_workers()
        self._receive([remote for remote in landed if remote in self._sent])
        return [future for future in in_flight if future.done()]

    def _send(self) -> None:
        self._heard = time.monotonic()
        items, self._unsent = self._unsent, []
        again = any(each.task.attempts for each in items)
        self._short |= again
        if self._short and not self._sent and not again:  # not while an item may be killing a worker
            self._supply()
        size = 1 if self._singly or again else self._group_size(len(items))
        groups = [items[first : first + size] for first in range(0, len(items), size)]
        # As bytes, since Dask would take a tuple or a string among the items for a task or a key.
        loads = [self._load(group) for group in groups]
        sent = self._client.map(errands.run_group, loads, pure=False)
        for remote, group in zip(sent, groups, strict=True):
            self._sent[remote] = group
            remote.add_done_callback(self._landed.put)
        self._alone = len(self._sent) == 1

    def _supply(self) -> None:
        new = sorted(self._ask(self._patience, self._client.nthreads).keys() - self._supplied)
        if new:
            errand = errands.install, self._token, self._payload
            with contextlib.suppress(Silent):  # one stuck worker must not hold up the others
                self._ask(GRACE, self._client.run, *errand, workers=new, on_error="ignore")
            self._heard = time.monotonic()
        self._supplied.update(new)
        self._short = False

    def _load(self, group: list[_Item]) -> bytes:
        # An item that came back takes the function along. If it is what kills the workers, their
        # replacements would otherwise return it for ever, and Dask would never give up on it.
        load: bytes = cloudpickle.dumps([(self._terms(each.task), each.task.item) for each in group])
        return load

    def _group_size(self, count: int) -> int:
        each = math.ceil(count / self.size)
        rounds = math.ceil(each / max(1, int(_GROUP_SECONDS / self._seconds)))
        return math.ceil(each / rounds)  # equal rounds, so that no thread is left with a tail

    def _receive(self, landed: list[Any]) -> None:
        from distributed import KilledWorker

        try:
            replies = self._ask(self._patience, self._client.gather, landed) if landed else []
        except Silent:
            raise
        except Exception as error:
            if len(landed) > 1:
                for remote in landed:
                    self._receive([remote])
                return
            group = self._sent.pop(landed[0])
            for each in (each for each in group if not each.future.cancelled()):
                if landed[0].cancelled() or self._closed:
                    each.future.cancel()
                elif len(group) > 1:  # sent again alone, to find the one that kills its worker
                    each.future.set_result(errands.Reply("missing"))
                elif isinstance(error, KilledWorker) and not self._alone:
                    each.task.attempts += 1
                    self._suspects.append(each)
                else:
                    each.future.set_exception(error)
            return
        for remote, answers in zip(landed, replies, strict=True):
            if seconds := sum(answer.seconds for answer in answers) / len(answers):
                self._seconds = max(seconds, 1e-6, 0.99 * self._seconds if self._seconds < math.inf else 0)
            for each, answer in zip(self._sent.pop(remote), answers, strict=True):
                if not each.future.cancelled():
                    each.future.set_result(answer)
