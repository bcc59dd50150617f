"""A pool applies one function to many items. Items go in at any time, and come out as they finish."""

import math
import os
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cloudpickle

from .._kernel.space import Array
from .errands import Reply, Terms, unpacked

AGAIN = object()  # the outcome of an item that has to be sent once more


@dataclass
class Task:
    key: Any
    item: Any
    urgent: bool = False  # it starts even after the deadline, so that a run has something to show
    attempts: int = 0
    expires: float = math.inf
    worker: Any = None
    timing: tuple[float, float] = (math.nan, math.nan)  # when it began, and the seconds that it took


class Pool:
    """Close it after use; an executor or client that the user gave stays open."""

    width: float = math.inf  # items in flight at once

    def __init__(self, function: Callable[[Any], Any], limit: float | None) -> None:
        self._function, self._limit = function, limit
        self._token = f"{os.getpid()}-{uuid.uuid4().hex}"
        self._waiting: deque[Task] = deque()
        self._in_flight: dict[Future[Any], Task] = {}
        self._skew = 0.0  # seconds by which a worker's clock is known to be ahead of ours
        self.deadline = math.inf  # on the clock of time.monotonic; no item starts after it
        self.answered = 0  # items
        self.worked = 0.0  # seconds that the workers spent on those, together
        self.waited = 0.0  # seconds that we spent waiting for them
        self.timing = Task.timing  # of the item that was last handed on
        # Hears the seconds and the number of the items that were just handed on, before any others start.
        self.on_answers: Callable[[float, int], None] = lambda seconds, count: None

    @property
    def size(self) -> int | None:
        """How many items the workers can run at once, if that is known."""
        return None

    def room(self, depth: int) -> int:
        """Return how many more items should be put, for `depth` of them to be under way."""
        return max(depth - self.outstanding, 0)

    @property
    def outstanding(self) -> int:
        return len(self._waiting) + len(self._in_flight)

    @property
    def late(self) -> bool:
        return time.monotonic() >= self.deadline

    def put(self, key: Any, item: Any, urgent: bool = False) -> None:
        self._waiting.append(Task(key, item, urgent))

    def _take(self) -> list[tuple[Task, Any]]:
        """Start what can start, and return (task, answer or exception) for what ends within half a second."""
        if self.late:
            self._waiting = deque(task for task in self._waiting if task.urgent)
            for future, task in list(self._in_flight.items()):
                if not task.urgent and self._recall(future):
                    del self._in_flight[future]
        while self._waiting and len(self._in_flight) < self.width:
            task = self._waiting.popleft()
            self._in_flight[self._submit(task)] = task
        finished, began = [], time.monotonic()
        done = self._wait() if self._in_flight else []
        if self._warm:
            self.waited += time.monotonic() - began
        for future in done:
            task = self._in_flight.pop(future)
            try:
                outcome = self._outcome(future, task)
            except Exception as error:
                outcome = Broken(error)
            if outcome is AGAIN:
                self._waiting.appendleft(task)
            else:
                finished.append((task, outcome))
        return finished

    def answers(self) -> Iterator[tuple[Any, Any]]:
        """Yield the keys and outcomes of `_take`. Errors come last, so that raising one loses no answer."""
        finished = self._take()
        for task, outcome in sorted(finished, key=lambda each: isinstance(each[1], Exception | Broken)):
            if isinstance(outcome, Broken):
                raise outcome.error
            self.timing = task.timing
            yield task.key, outcome
        if finished:  # those that end together share a commit, so none need wait, however quick it was
            self.on_answers(math.inf, len(finished))

    def map(self, items: Sequence[Any] | Array, deadline: float = math.inf) -> Iterator[tuple[int, Any]]:
        """Yield (index, answer or exception) as items finish; start only the first past the deadline."""
        self.deadline = deadline
        for index, item in enumerate(items):
            self.put(index, item, urgent=not index)
        try:
            while self.outstanding:
                yield from self.answers()
        finally:
            self._drop()

    def close(self) -> None:
        self._drop()

    @property
    def _warm(self) -> bool:
        """Whether the workers have started up."""
        return self.answered > 0

    def _drop(self) -> None:
        for future in self._in_flight:
            future.cancel()
        self._waiting.clear()
        self._in_flight.clear()

    def _submit(self, task: Task) -> Future[Any]:
        raise NotImplementedError

    def _outcome(self, future: Future[Any], task: Task) -> Any:
        """Return the answer, the item's own exception or `AGAIN`. Raise if the pool cannot go on."""
        raise NotImplementedError

    def _recall(self, future: Future[Any]) -> bool:
        """Withdraw an item if it has certainly not started."""
        return False

    def _wait(self) -> list[Future[Any]]:
        """Return the futures that have finished or expired; waking often lets Ctrl-C through on Windows."""
        patience = min(0.5, min(task.expires for task in self._in_flight.values()) - time.monotonic())
        done = wait(self._in_flight, max(patience, 0), FIRST_COMPLETED).done
        now = time.monotonic()
        return [future for future, task in self._in_flight.items() if future in done or now >= task.expires]

    def _terms(self, task: Task) -> Terms:
        """The worker checks the deadline itself, since only it knows when an item leaves its queue."""
        left = math.inf if task.urgent else self.deadline - time.monotonic()
        payload = self._payload if task.attempts else None
        return Terms(self._token, self._limit, time.time() + self._skew + left, payload)

    def _read(self, reply: Reply, task: Task) -> Any:
        if reply.kind == "missing":
            task.attempts += 1
            return AGAIN
        if reply.kind == "late":  # it is dropped if our own clock agrees
            self._skew = max(self._skew, reply.value - time.time())
            return AGAIN
        self.answered += 1
        self.worked += reply.seconds
        task.timing = reply.began, reply.seconds
        value = unpacked(reply.value) if reply.kind == "pickled" else reply.value
        return Broken(value) if isinstance(value, SystemExit) else value

    @cached_property
    def _payload(self) -> bytes:
        try:
            payload: bytes = cloudpickle.dumps(self._function)
        except Exception as error:
            raise TypeError(
                f"The objective cannot be sent to other processes ({error}). Open files, locks and "
                "connections inside it, or pass a ThreadPoolExecutor as workers."
            ) from error
        return payload


@dataclass
class Broken:
    """An outcome that ends the work, and is no failure of one item."""

    error: BaseException
