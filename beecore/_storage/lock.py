"""One writer at a time, by a lock on a file beside the one written. It ends with its process."""

import contextlib
import io
import os
import sys
import time
import weakref
from pathlib import Path


class Lock:
    """Raises BlockingIOError if another holds it.

    SQLite's own locks will not do: a process loses its POSIX locks on a file when it closes any descriptor
    of that file, as a backup does. `flock` belongs to one descriptor.
    """

    _file: io.FileIO | None = None

    def __init__(self, path: Path) -> None:
        self._path = path
        _locks.add(self)
        try:
            # The last holder removes the file, and a lock on a removed file keeps nobody out.
            while not self._on_path():
                self._close()
                self._file = io.FileIO(path, "a+")
                _seize(self._file.fileno())
        except BaseException as error:
            self._close()
            if isinstance(error, ImportError):
                path.unlink(missing_ok=True)
                raise ImportError(
                    f"Journals and study stores need file locks, and this Python has none ({error}). Run "
                    "without such a file."
                ) from None
            raise

    @property
    def held(self) -> bool:
        """False after `release`, and in a forked child."""
        return self._file is not None and not self._file.closed

    def write(self, note: bytes) -> None:
        """Leave a note for `look_at`. It is not worth an error, nor a wait for the disk."""
        if self._file is not None and self.held:
            with contextlib.suppress(OSError):
                self._file.truncate(0)
                self._file.write(note)

    def release(self) -> None:
        """It may be called again, as after Ctrl-C has cut it short."""
        if self._on_path():
            # Windows removes no open file, so there it is safe to unlock first; elsewhere only to do so last.
            if sys.platform == "win32":
                self._close()
            with contextlib.suppress(OSError):
                self._path.unlink()
        self._close()

    def _on_path(self) -> bool:
        try:
            file = self._file
            return bool(file and self.held and os.path.samestat(os.fstat(file.fileno()), self._path.stat()))
        except OSError:
            return False

    def _close(self) -> None:
        if self._file is not None:
            self._file.close()


def look_at(path: Path) -> tuple[bool | None, bytes]:
    """Return whether a lock is held, and its note. It is False if its holder was killed, None if it left."""
    if (found := _probe(path))[0] is not False:
        return found
    time.sleep(0.1)  # a holder may have been just coming or leaving
    return _probe(path)


def _probe(path: Path) -> tuple[bool | None, bytes]:
    try:
        with io.FileIO(path) as file:
            try:
                _seize(file.fileno(), shared=True)
            except BlockingIOError:
                with contextlib.suppress(OSError):  # Windows reads no locked byte
                    return True, file.readall()
                return True, b""
    except (OSError, ImportError):
        return None, b""
    return False, b""


def _seize(descriptor: int, *, shared: bool = False) -> None:
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None
    else:
        import fcntl

        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)


def _disown() -> None:
    """A forked child would share the locks, and keep them after the run was killed."""
    for lock in _locks:
        lock._close()


_locks: weakref.WeakSet[Lock] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
