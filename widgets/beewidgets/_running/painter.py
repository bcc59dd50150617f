"""Drawing in a thread that lives only while there is work; or, without threads, in the caller's."""

import threading
import time
from collections.abc import Callable

from .threads import TICK, started


class Painter:
    """Calls `paint` when asked, and then again for as long as it returns True. Requests never queue up."""

    def __init__(self, paint: Callable[[], bool]) -> None:
        self._paint = paint
        self._lock = threading.Lock()
        self._asked = threading.Event()
        self._thread: threading.Thread | None = None
        self._busy, self._closed = False, True

    def open(self) -> None:
        """Begin, now that there is something to paint."""
        self._closed = False
        self.request()

    def request(self, *_: object) -> None:
        with self._lock:
            self._asked.set()
            if self._busy or self._closed:
                return
            self._busy = True
            self._thread = thread = started(self._loop, "painter")
        if thread is None:
            try:
                self._loop()
            finally:  # it may have been interrupted
                self._busy = False

    def wait(self, timeout: float | None) -> bool:
        """Wait until there is nothing left to paint."""
        if (thread := self._thread) is not None and thread is not threading.current_thread():
            thread.join(timeout)
            return not thread.is_alive()
        return True

    def close(self) -> None:
        self._closed = True
        self._asked.set()
        self.wait(None)

    def _loop(self) -> None:
        while True:
            self._asked.clear()
            if again := not self._closed and self._paint():
                (self._asked.wait if self._thread else time.sleep)(TICK)
            with self._lock:
                if self._closed or not (again or self._asked.is_set()):
                    self._busy = False
                    return
