"""Conversion of what users pass as numbers, with errors that name the argument."""

import math
import numbers
import secrets
from typing import Any

import numpy as np

from .._kernel.names import unknown


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(name: str, value: Any, least: int = 1) -> int:
    """Accept 1e4 as well as 10_000."""
    if not (is_number(value) and least <= value < math.inf and value == math.floor(value)):
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number(name: str, value: Any, least: float = -math.inf) -> float | None:
    if value is not None and not (is_number(value) and value >= least):
        rule = f" of at least {least:g}" if least > -math.inf else ""
        raise ValueError(f"{name} must be a number{rule}, or None; not {value!r}.")
    return None if value is None else float(value)


def check_evaluation(
    noisy: Any,
    equality_tolerance: Any,
    on_error: Any = "raise",
    max_eval_time: Any = None,
    costly: Any = None,
) -> None:
    """Check the options that say how an evaluation is made and judged."""
    if noisy not in (True, False, None):
        raise TypeError(f"noisy must be True or False, not {noisy!r}. The size of the noise is not needed.")
    if costly not in (True, False, None):
        raise TypeError(f"costly must be True or False, not {costly!r}. Give the most evaluations as budget.")
    number("equality_tolerance", equality_tolerance, least=0)
    if on_error not in ("raise", "skip"):
        raise ValueError(unknown("on_error", on_error, ["raise", "skip"]))
    if number("max_eval_time", max_eval_time, least=0) == 0:
        raise ValueError("max_eval_time must be above 0; None means no limit.")


def seed_from(seed: Any) -> int:
    """Return a seed that can be reported and typed in again."""
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**32))
    return whole("seed", seed, least=0)
