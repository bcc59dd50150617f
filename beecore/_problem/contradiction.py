"""Linear constraints that no point can meet, found by a linear programme."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._kernel.space import Array
from .variables import Variables

_MOST_SIFTED = 20  # constraints among which those at fault are looked for; each takes a programme
_MOST_ENTRIES = 1_000_000  # a larger programme could take minutes
_LEAST_ENTRY = 1e-8  # the solver would take a much smaller one for 0
_NO_SOLUTION = 2  # the status of SciPy's `milp`


def contradiction(limits: Mapping[int, tuple[Any, Array, Array]], variables: Variables) -> str | None:
    """Name constraints that cannot all hold. Each is (matrix, low, high), with None for the identity."""
    if not limits or not _is_infeasible(list(limits.values()), variables):
        return None
    needed = dict(limits)
    for position in limits if len(limits) <= _MOST_SIFTED else ():
        others = [each for key, each in needed.items() if key != position]
        if others and _is_infeasible(others, variables):
            del needed[position]
    which = f"constraint{'s' * (len(needed) > 1)} {', '.join(map(str, needed))}"
    return f"No point within the bounds can meet the linear {which}: the limits contradict each other."


def _is_infeasible(limits: list[tuple[Any, Array, Array]], variables: Variables) -> bool:
    from scipy import optimize, sparse

    blocks = [sparse.eye(len(variables)) if matrix is None else matrix for matrix, _, _ in limits]
    matrix = sparse.vstack([sparse.csr_matrix(block) for block in blocks])
    if matrix.nnz > _MOST_ENTRIES or not np.isfinite(matrix.data).all():
        return False
    try:
        low, high = (
            np.concatenate(
                [np.broadcast_to(each[end], b.shape[0]) for each, b in zip(limits, blocks, strict=True)]
            )
            for end in (1, 2)
        )
    except ValueError:  # more limits than rows, which the first evaluation reports
        return False
    # The solver's tolerances are absolute, so rows, columns and limits are brought to a size of about 1.
    sizes = _or_one(abs(matrix).max(axis=1).toarray().ravel())
    matrix, limit = sparse.diags(1 / sizes) @ matrix, np.array([low, high]) / sizes
    scales = _or_one(abs(matrix).max(axis=0).toarray().ravel())
    matrix, unit = matrix @ sparse.diags(1 / scales), np.abs(limit[np.isfinite(limit)]).max(initial=0) or 1.0
    if np.abs(matrix.data[matrix.data != 0]).min(initial=1) < _LEAST_ENTRY:
        return False
    with np.errstate(over="ignore"):
        ends = np.array([variables._low, variables._high]) * scales / unit
    rows = optimize.LinearConstraint(matrix, *limit / unit)
    found = optimize.milp(np.zeros(len(scales)), constraints=rows, bounds=optimize.Bounds(*ends))
    return bool(found.status == _NO_SOLUTION and "infeasible" in found.message)


def _or_one(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, 1.0)
