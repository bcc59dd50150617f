"""Telling whether a problem still gives the same values, without evaluating it."""

import hashlib
from typing import Any

import numpy as np

from .._running.task import Task
from .source import Source

_MOST_BYTES = 50_000_000  # of a table that is read for this


def fingerprint(task: Task, options: dict[str, Any]) -> str:
    """Return a hash of the code of its functions, and of the helpers and values that they use."""
    if task.built_in:
        return ""
    source = Source({})
    written = [
        source.write(each, "f") for each in (task.base.function, task.base.constraints, options.get("args"))
    ]
    digest = hashlib.sha256("\n".join([*written, *source.blocks]).encode(errors="replace"))
    for value in source.unwritten():
        if type(value) is np.ndarray and value.dtype.kind != "O" and value.nbytes <= _MOST_BYTES:
            digest.update(value.tobytes())
    return digest.hexdigest()
