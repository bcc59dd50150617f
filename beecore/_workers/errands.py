"""What runs inside a worker. A function is sent there once, and then called by its token."""

import contextlib
import contextvars
import ctypes
import math
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import cloudpickle

_KEPT = 8  # functions that a shared worker holds; it is not told when a run ends
_PR_SET_PDEATHSIG = 1  # from Linux's prctl.h

at_home: dict[str, Callable[[Any], Any]] = {}  # for threads, which need no copy
_installed: dict[str, Callable[[Any], Any]] = {}
_lock = threading.Lock()


class Terms(NamedTuple):
    """All that a worker needs besides the item."""

    token: str
    limit: float | None = None  # seconds for the call
    latest: float = math.inf  # the `time.time()` from which it must not start
    payload: bytes | None = None  # the function, for a worker that may lack it


class Reply(NamedTuple):
    """`value` is the answer, the error, the error as bytes, None, or the time on the worker's clock."""

    kind: Literal["done", "raised", "pickled", "missing", "late"]
    value: Any = None
    seconds: float = 0.0
    began: float = math.nan  # on the worker's clock


def install(token: str, payload: bytes) -> None:
    with _lock:
        if token not in _installed:
            _installed[token] = cloudpickle.loads(payload)
            for old in list(_installed)[:-_KEPT]:
                del _installed[old]


def forget(token: str) -> None:
    _installed.pop(token, None)


def adopt(parent: int) -> None:
    """Start a worker of our own: it keeps what it loads, leaves Ctrl-C to its parent, and dies with it."""
    from loky import process_executor

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    # loky takes 300 MB of growth for a leak, and would have a large model loaded again every second.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    signal.signal(signal.SIGINT, lambda *_: None)
    if sys.platform == "linux":  # no thread can act while a call into C holds the GIL, but the kernel can
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if os.name == "posix":  # on Windows the parent may be a launcher, and its number never changes
        threading.Thread(target=watch, daemon=True).start()


def run(terms: Terms, item: Any, ticket: int = 0) -> Reply:
    """Call the function. `ticket` differs for each call, so that no executor can answer from a cache."""
    token, limit, latest, payload = terms
    if payload is not None and token not in at_home and time.time() < latest:
        install(token, payload)
    if (now := time.time()) >= latest:
        return Reply("late", now)
    function = at_home.get(token, _installed.get(token))
    if function is None:
        return Reply("missing")
    start = time.perf_counter()
    try:
        answer = function(item) if limit is None else _within(limit, function, item)
    except (Exception, SystemExit) as error:  # an exit would take the worker along, and can hang its pool
        seconds = time.perf_counter() - start
        if token in at_home and token.startswith(f"{os.getpid()}-"):  # a forked worker has `at_home` too
            return Reply("raised", error, seconds, now)
        return Reply("pickled", _portable(error), seconds, now)
    return Reply("done", answer, time.perf_counter() - start, now)


def run_group(load: bytes) -> list[Reply]:
    return [run(terms, item) for terms, item in cloudpickle.loads(load)]


def run_numbered(job: tuple[int, Terms, Any]) -> tuple[int, Reply]:
    return job[0], run(*job[1:])


def too_slow(limit: float) -> TimeoutError:
    return TimeoutError(f"An evaluation took longer than max_eval_time={limit:g} seconds.")


def _within(limit: float, function: Callable[[Any], Any], item: Any) -> Any:
    """Give up on a call in someone else's worker, which is not ours to kill."""
    answers: list[Any] = []
    errors: list[BaseException] = []

    def call() -> None:
        try:
            answers.append(function(item))
        except BaseException as error:
            errors.append(error)

    # With the worker's context variables, where Dask's `get_worker` and NumPy's error settings are kept.
    thread = threading.Thread(target=contextvars.copy_context().run, args=(call,), daemon=True)
    thread.start()
    thread.join(limit)
    if answers:
        return answers[0]
    raise errors[0] if errors else too_slow(limit)


def _portable(error: BaseException) -> bytes:
    """Pack an error with its traceback. One that cannot make the trip would break the executor."""
    note = "In the worker:\n" + "".join(traceback.format_tb(error.__traceback__)).rstrip()
    error.add_note(note)
    # An error with its own `__reduce__`, or a stand-in, would arrive without these.
    ours = {name: each for name, each in vars(error).items() if name.startswith(("_beecore", "__notes__"))}
    try:
        packed: bytes = cloudpickle.dumps((error, ours))
        cloudpickle.loads(packed)
    except Exception:
        packed = cloudpickle.dumps((RuntimeError(f"{type(error).__name__}: {error}"), ours))
    return packed


def unpacked(packed: bytes) -> Any:
    error, ours = cloudpickle.loads(packed)
    vars(error).update(ours)
    return error
