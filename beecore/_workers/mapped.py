"""The pool of a function like `map`, such as that of a `multiprocessing.Pool`."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .._kernel.space import Array
from . import errands
from .pool import AGAIN, Broken, Pool, Task


class Mapped(Pool):
    """Takes whole batches only. What it hands over is plain data, so a lambda works with any pickler."""

    def __init__(self, function: Callable[[Any], Any], limit: float | None, mapper: Any) -> None:
        super().__init__(function, limit)
        self._mapper = mapper
        errands.at_home[self._token] = function

    def close(self) -> None:
        errands.at_home.pop(self._token, None)

    def map(self, items: Sequence[Any] | Array, deadline: float = math.inf) -> Iterator[tuple[int, Any]]:
        self.deadline = deadline
        tasks = {index: Task(index, item, urgent=not index) for index, item in enumerate(items)}
        while jobs := [(i, self._terms(t), t.item) for i, t in tasks.items() if t.urgent or not self.late]:
            failed = []
            for index, reply in self._replies(jobs):
                outcome = self._read(reply, tasks[index])
                if outcome is AGAIN:
                    continue
                task = tasks.pop(index)
                if isinstance(outcome, Exception | Broken):
                    failed.append((task, outcome))  # the caller may raise it, and lose the answers behind it
                else:
                    self.timing = task.timing
                    yield index, outcome
                    self.on_answers(reply.seconds, 1)
            for task, outcome in failed:
                if isinstance(outcome, Broken):
                    raise outcome.error
                self.timing = task.timing
                yield task.key, outcome
            if failed:
                self.on_answers(math.inf, len(failed))

    def _replies(self, jobs: list[tuple[int, errands.Terms, Any]]) -> Iterator[tuple[int, errands.Reply]]:
        """Yield what the user's function returns, in any order, once it is seen to be ours."""
        owed = {job[0] for job in jobs}
        advice = "As workers, a function must act like `map(function, items)`: one result for each item."
        try:
            results = iter(self._mapper(errands.run_numbered, jobs))
        except TypeError as error:
            error.add_note(advice)
            raise
        for result in results:
            match result:
                case (int(index), errands.Reply() as reply) if index in owed:
                    owed.remove(index)
                    yield index, reply
                case _:
                    raise TypeError(f"{advice} This one returned {result!r}.")
        if owed:
            raise TypeError(f"{advice} This one returned {len(jobs) - len(owed)} for {len(jobs)}.")
