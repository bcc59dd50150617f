"""Checks on what an objective or a constraint gives back."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._kernel.space import Array
from .variables import Variables

LAYOUT = (
    "With vectorized=True, a function gets shape (n, D), one point per row, and returns one result per "
    "row. SciPy's layout is (D, n): wrap a function written for it as `lambda X: f(X.T)`."
)

_SEVERAL = (
    "Several objectives go to beecore.pareto, which finds their trade-off, or to Optimizer(objectives=...)."
)

_POINT = reprlib.Repr()
_POINT.maxlist = _POINT.maxdict = 30


class BadReturn(TypeError, ValueError):
    """A fault in the user's code rather than at one point, so `on_error` never skips it."""

    row: int | None = None  # the point of a batch that is at fault, if it is one


def blame(error: Exception, rows: Array, variables: Variables, who: str = "It") -> None:
    """Note on an error of the user's code where it arose, with all digits, so that they can try it again."""
    if isinstance(error, BadReturn):  # which says so itself
        return
    x = variables._present(rows[:1])[0]
    point = _POINT.repr(x.tolist() if isinstance(x, np.ndarray) else x)
    error.add_note(
        f"{who} failed at {f'one of {len(rows):,} points; the first is ' * (len(rows) > 1)}{point}."
    )


def located(error: BadReturn, rows: Array, variables: Variables) -> BadReturn:
    """Return the error with the point, or the first of several, in its message."""
    rows = rows if error.row is None else rows[error.row, None]
    point = variables._present(rows[:1])[0]
    shown = _POINT.repr(point.tolist() if isinstance(point, np.ndarray) else point)
    return BadReturn(f"{error} The {'point' if len(rows) == 1 else 'first point of the batch'} was {shown}.")


def as_numbers(returned: Any, who: str, expected: str) -> Array:
    """Return a new float array, whatever its shape."""
    if type(returned) is np.ndarray and returned.dtype == float:
        return returned.copy()
    if isinstance(returned, float):
        return np.array(returned, dtype=float)
    try:
        return np.array(_floats(returned), dtype=float)
    except (TypeError, ValueError):
        raise BadReturn(f"{who} {_describe(returned)}; expected {expected}.") from None


def _floats(returned: Any) -> Any:
    """Return an array or nested lists of floats, from any mixture of what NumPy or `float` takes."""
    if isinstance(returned, str | bytes | bytearray | complex | np.complexfloating):
        raise TypeError  # `float` would parse the one, and drop half of the other
    try:
        values = np.asanyarray(returned)
    except (TypeError, ValueError, RuntimeError):  # such as a tensor that requires grad or lives on a GPU
        pass
    else:
        if values.dtype.kind in "fiub":
            return np.ma.filled(values.astype(float), np.nan)
        if values.dtype != object:
            raise TypeError
        returned = np.ma.filled(values, np.nan)
    returned = returned.tolist() if hasattr(returned, "tolist") else returned
    if isinstance(returned, list | tuple):
        return [_floats(each) for each in returned]
    if isinstance(returned, str | bytes):
        raise TypeError
    try:
        return float(returned)
    except OverflowError:  # a whole number or fraction beyond 1e308
        return np.inf if returned > 0 else -np.inf


def in_parts(residuals: Any) -> Any:
    """Return complex numbers as their real and imaginary parts, on a new last axis. Others stay as given."""
    try:
        values = np.asanyarray(residuals)
    except (TypeError, ValueError, RuntimeError):
        return residuals
    if values.dtype.kind != "c":
        return residuals
    values = np.ma.filled(values, np.nan)
    return np.stack((values.real, values.imag), axis=-1)


def as_value(returned: Any, who: str = "The objective returned") -> float:
    if isinstance(returned, Mapping) or (values := as_numbers(returned, who, "one real number")).size != 1:
        raise BadReturn(
            f"{who} {_describe(returned)}; expected one real number. {_SEVERAL} Residuals go to "
            "beecore.least_squares, or in a beecore.Response, as constraints do."
        )
    return float(values.item())


def as_values(returned: Any, count: int, who: str, advice: str) -> Array:
    if isinstance(returned, Mapping) or (
        isinstance(returned, list) and returned and isinstance(returned[0], dict)
    ):
        raise BadReturn(f"{who} {_describe(returned)}; expected a real number for each point. {_SEVERAL}")
    values = as_numbers(returned, who, "a real number for each point")
    if values.shape == (count,):
        return values
    if values.shape == (count, 1) or values.size == count == 1:
        return values.reshape(count)
    advice += f" {_SEVERAL}" * (count == 1 or (values.ndim == 2 and count in values.shape))
    raise BadReturn(f"{who} shape {values.shape} for {count} points; expected shape ({count},). {advice}")


def as_table(returned: Any, count: int, who: str, advice: str) -> Array:
    """Return the values of constraints with shape (count, m)."""
    values = as_numbers(returned, who, "real numbers")
    if _holds_truth(returned):  # True would count as a violation: the opposite of what was meant
        raise BadReturn(f"{who} True or False; expected a number that says by how much, such as `x[0] - 1`.")
    if count == 1:
        return values.reshape(1, -1)
    if values.ndim in (1, 2) and len(values) == count:
        return values.reshape(count, -1)
    raise BadReturn(
        f"{who} shape {values.shape} for {count} points; expected ({count},) or ({count}, m). {advice}"
    )


def _holds_truth(returned: Any) -> bool:
    if isinstance(returned, float):
        return False
    if isinstance(returned, list | tuple):
        return any(map(_holds_truth, returned))
    kind = getattr(returned, "dtype", None)
    if isinstance(kind, np.dtype):
        return kind.kind == "b"
    return isinstance(returned, bool) or "bool" in str(kind)  # the types of pandas and of tensors


def _describe(returned: Any) -> str:
    if returned is None:
        return "None (is a `return` missing?)"
    return f"{reprlib.repr(returned)} ({type(returned).__name__})"
