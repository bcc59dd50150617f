"""Catching what a job prints, which would land under whichever cell ran last, or in the server's terminal."""

import contextlib
import functools
import io
import os
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

_MOST = 8000  # characters kept
_lock = threading.Lock()
_listeners: dict[int, "Printed"] = {}  # by thread
_tapped: set[Any] = set()  # streams


class Printed:
    """The end of what was printed while `caught` was in force."""

    def __init__(self) -> None:
        self._text = ""
        self._file: Path | None = None  # where other processes print

    def __str__(self) -> str:
        text = self._text
        with contextlib.suppress(OSError), self._file.open("rb") if self._file else io.BytesIO() as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _MOST, 0))
            text = (text + file.read().decode(errors="replace"))[-_MOST:]
        lines = (line.rstrip("\r").rpartition("\r")[2] for line in text.rstrip().split("\n"))
        return "… " * (len(text) == _MOST) + "\n".join(lines)  # a progress bar redraws its line

    def relayed(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Return a function whose printing is caught in any thread or process of this machine."""
        if self._file is None:
            handle, name = tempfile.mkstemp(prefix="beewidgets-")
            os.close(handle)
            self._file = Path(name)
            weakref.finalize(self, self._file.unlink, missing_ok=True)
        return _Relayed(self, function)

    @contextlib.contextmanager
    def caught(self) -> Iterator[None]:
        with _lock:
            _listeners[threading.get_ident()] = self
        try:
            self.keep_listening()
            yield
        finally:
            with _lock:
                _listeners.pop(threading.get_ident(), None)
                while _tapped and not _listeners:
                    if isinstance(tap := (stream := _tapped.pop()).write, _Tap):
                        del stream.write
                        if tap.own is not None:
                            stream.write = tap.own

    def keep_listening(self) -> None:
        """Tap the streams where needed: IPython ends a cell by putting back the `write` that it found."""
        for stream in (sys.stdout, sys.stderr):
            if not isinstance(getattr(stream, "write", None), _Tap):
                with _lock, contextlib.suppress(AttributeError, TypeError):
                    stream.write = _Tap(stream)  # type: ignore[method-assign]
                    _tapped.add(stream)


class _Relayed:
    def __init__(self, printed: Printed, function: Callable[..., Any]) -> None:
        self._printed, self._function = printed, function

    def __call__(self, *args: Any) -> Any:
        if threading.get_ident() in _listeners:
            return self._function(*args)
        with self._printed.caught():
            return self._function(*args)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker gets a closure, which travels whole and spares it the import of the widgets."""
        name, function = str(self._printed._file), self._function

        def relay(*args: Any) -> Any:
            # Another machine has no such file, and a shared worker's threads have no streams of their own.
            if not os.path.exists(name) or threading.current_thread() is not threading.main_thread():
                return function(*args)
            with (
                open(name, "a", buffering=1, encoding="utf-8", errors="backslashreplace") as file,
                contextlib.redirect_stdout(file),
                contextlib.redirect_stderr(file),
            ):
                return function(*args)

        return functools.partial, (relay,)


class _Tap:
    """Replaces a stream's `write` and not the stream, which loggers hold on to."""

    def __init__(self, stream: Any) -> None:
        self.own, self._passed_on = vars(stream).get("write"), stream.write

    def __call__(self, text: str) -> Any:
        if (listener := _listeners.get(threading.get_ident())) is None:
            return self._passed_on(text)
        listener._text = (listener._text + text)[-_MOST:]
        return len(text)
