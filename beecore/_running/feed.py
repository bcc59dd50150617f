"""The result so far, for observers that show it."""

import weakref
from collections.abc import Callable
from typing import Any

_OFTEN = 0.15  # seconds, after which the values of an unfinished batch are worth showing


class Feed:
    """Passes a run's result to its followers: after each batch, within a slow one, and at the end.

    An observer follows by a method `_beecore_follow(feed)`, in which it joins `followers`.
    """

    def __init__(self, result: Callable[[], Any]) -> None:
        self.followers: list[Callable[[Any], None]] = []
        self._result = weakref.WeakMethod(result)  # so that a dropped optimiser frees its journal at once
        self._unsent = 0.0  # seconds of evaluation

    def send(self, result: Any = None) -> None:
        """Pass on this result, or else that of the moment."""
        if self.followers and (current := self._result()):
            result = current() if result is None else result
            for follower in self.followers:
                follower(result)
            self._unsent = 0.0

    def took(self, seconds: float) -> None:
        """Hear that some values have come, after so long."""
        self._unsent += seconds
        if self.followers and self._unsent > _OFTEN:
            self.send()
