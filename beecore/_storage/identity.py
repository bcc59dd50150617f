"""What a journal records of its problem, so that it can refuse another one."""

import functools
import hashlib
import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._problem.constraints import Constraints
from .._problem.description import describe_variables, in_words
from .._problem.objectives import Objectives
from .._problem.variables import Variables
from .contents import deep_digest

_MOST_DENSE = 2**30  # numbers; format 1 would have needed 16 GB for more


def describe(variables: Variables, maximize: bool | Objectives, constraints: Constraints) -> dict[str, Any]:
    """Return the problem as JSON data; docs/formats.md explains the keys."""
    limits = [
        f"{each.low.tolist()} <= {'g(x)' if each.function else _matrix(each.matrix)} <= {each.high.tolist()}"
        for each in constraints.limits
    ]
    entries = describe_variables(variables)
    direction = "pareto" if isinstance(maximize, Objectives) else "maximize" if maximize else "minimize"
    return {"direction": direction, "variables": entries, "constraints": limits}


def constraints_of(problem: dict[str, Any], variables: Variables) -> Constraints:
    """Return constraints with the limits that `describe` stored. They cannot be evaluated."""
    tolerance, limits = problem.get("options", {}).get("equality_tolerance", 1e-4), []
    for text in problem.get("constraints", ()):
        low, _, high = text.split(" <= ")
        lb, ub = (np.array(each.strip("[]").split(","), dtype=float) for each in (low, high))
        equal = np.isclose(ub - lb, 2 * tolerance, rtol=1e-6, atol=0)
        lb[equal] = ub[equal] = [float(f"{each:.12g}") for each in (lb[equal] + ub[equal]) / 2]
        limits.append(SimpleNamespace(lb=lb, ub=ub, fun=_unknown))
    return Constraints(limits, variables, tolerance)


def _unknown(_: Any) -> float:
    return math.nan


def differences(stored: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    if stored["direction"] != now["direction"]:
        yield f"its direction is {stored['direction']}, not {now['direction']}"
    if len(stored["variables"]) != len(now["variables"]):
        yield f"it has {len(stored['variables'])} variables (dimensions), not {len(now['variables'])}"
    for old, new in zip(stored["variables"], now["variables"], strict=False):
        if old != new:
            yield f"its bounds have {in_words(old)}, not {in_words(new)}"
    if stored["constraints"] != now["constraints"]:
        yield f"its constraints are {stored['constraints']}, not {now['constraints']}"
    if stored.get("name") and now.get("name") and stored["name"] != now["name"]:
        yield f"its problem is {stored['name']!r}, not {now['name']!r}"
    if stored.get("fit") != now.get("fit"):
        old, new = (each.get("fit") or "no sigma and no loss" for each in (stored, now))
        yield f"its residuals have {old}, not {new}"


def name_of(f: Any, args: tuple[Any, ...] = ()) -> str:
    """Name an objective and its data. Its code is left out: mending a crash must not void a journal."""
    while isinstance(f, functools.partial):
        f, args = f.func, (*f.args, *args, f.keywords)
    command = getattr(getattr(f, "function", None), "_journal_command", None)
    name = command or str(getattr(f, "__name__", type(f).__name__))
    return f"{name} with data {digest(args)}/{deep_digest(args)}" if args else name


def same_name(stored: str, now: str) -> bool:
    """Format 1 stored only the first of the two hashes."""
    return stored in (now, now.rpartition("/")[0])


def digest(data: Any) -> str:
    """Hash the numbers and text in `data`; any other object counts only by its type."""
    if isinstance(data, dict):
        data = list(data.items())
    readable = isinstance(data, int | float | str) or hasattr(data, "__array__")
    kind = np.asarray(data).dtype.kind if readable else "O"
    if isinstance(data, list | tuple):
        content = ",".join(map(digest, data)).encode()
    elif kind == "U":
        content = str(np.asarray(data).tolist()).encode(errors="replace")
    elif kind in "fiub":
        content = np.asarray(data, dtype="<f8").tobytes()
    else:
        content = type(data).__name__.encode()
    return hashlib.sha256(content).hexdigest()[:8]


def _matrix(matrix: Any) -> str:
    """A sparse matrix has the hash of its dense form, which is what format 1 stored."""
    if not hasattr(matrix, "toarray"):
        return digest(matrix)
    if matrix.shape[0] * matrix.shape[1] > _MOST_DENSE:
        return deep_digest(matrix)
    total, step = hashlib.sha256(), max(1, 1_000_000 // matrix.shape[1])
    for start in range(0, matrix.shape[0], step):
        total.update(matrix[start : start + step].toarray().astype("<f8").tobytes())
    return total.hexdigest()[:8]
