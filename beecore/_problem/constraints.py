"""Constraints in SciPy's forms, turned into inequalities g <= 0, equalities h == 0 and their violation."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._kernel.linear import Linear
from .._kernel.space import Array
from .checks import number
from .contradiction import contradiction
from .outcomes import Outcomes
from .returns import LAYOUT, BadReturn, as_table
from .variables import Variables

# Beyond these sizes, projecting a point onto the linear constraints takes more than a few milliseconds.
MOST_PROJECTED_ROWS = 2000
MOST_PROJECTED_VARIABLES = 100
MOST_VARIABLES_FOR_ONE_ROW = 1000

# A forbidden point's other violations are unknown. It must rank behind the points that were evaluated, or a
# search would settle just outside the limit, where nothing else seems broken.
_BEHIND = 1e100

_EPSILON = np.finfo(float).eps
_MOST_RESIDUE = 1e-7  # that rounding leaves in a sum of up to about 1e8
_RESIDUE_BITS = 4  # it is at most 15 units in the last place of that sum


@dataclass(frozen=True, eq=False)
class Columns:
    """How values v become g = sign * (v[bounded] - limit) and h = v[equal] - goal."""

    bounded: Array
    sign: Array
    limit: Array
    equal: Array
    goal: Array

    def __call__(self, values: Array) -> tuple[Array, Array]:
        return self.sign * (values[:, self.bounded] - self.limit), values[:, self.equal] - self.goal


@dataclass(frozen=True, eq=False)
class Limit:
    """lb <= g(x) <= ub, where g is a function of the user's point or a matrix that multiplies its row.

    `low` and `high` are the limits with an equality's tolerance, and `kept` is SciPy's `keep_feasible`.
    """

    lb: Array
    ub: Array
    low: Array
    high: Array
    kept: Array
    function: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Any = None  # an array, or SciPy's sparse one
    _columns: dict[int, Columns] = field(default_factory=dict)

    def values(self, rows: Array, argument: Callable[[Array], Any], position: int) -> Array:
        who = f"Constraint {position} returned"
        if self.function is not None:
            values = as_table(self.function(argument(rows), *self.args), len(rows), who, LAYOUT)
        else:
            values = rows if self.matrix is None else _product(self.matrix, rows)
        if not {self.low.size, self.kept.size} <= {1, values.shape[1]}:
            count = max(self.low.size, self.kept.size)
            raise BadReturn(f"{who} {values.shape[1]} values, but has {count} limits.")
        if self.matrix is not None and ((nearest := values.clip(self.low, self.high)) != values).any():
            # Rounding errors in a sum grow about as the root of the number of its terms.
            slack = _EPSILON * (2 + rows.shape[1] ** 0.5) * _product(self._sizes, np.abs(rows))
            values = np.where(np.abs(nearest - values) <= slack, nearest, values)
        return values

    @cached_property
    def _sizes(self) -> Any:
        return abs(self.matrix)

    @cached_property
    def plain(self) -> bool:
        """Whether it is a function that must be at most 0."""
        return self.function is not None and (self.lb.tolist(), self.ub.tolist()) == ([-np.inf], [0.0])

    def columns(self, count: int) -> Columns:
        """Return the columns of `count` values: one for each finite limit, or for each equality."""
        if count not in self._columns:
            ends = np.broadcast_to(np.column_stack((self.lb, self.ub)), (count, 2))
            equal = ends[:, 0] == ends[:, 1]
            bounded, side = (np.isfinite(ends) & ~equal[:, None]).nonzero()
            self._columns[count] = Columns(
                bounded, 2.0 * side - 1, ends[bounded, side], equal.nonzero()[0], ends[equal, 0]
            )
        return self._columns[count]


class Constraints:
    """What `constraints=` gave.

    Attributes:
        projected: by position, the matrices of those in `linear`. They have no columns in `Outcomes`.
        guarded: whether any has `keep_feasible`.
    """

    def __init__(self, given: Any, variables: Variables, equality_tolerance: float) -> None:
        self.tolerance = number("equality_tolerance", equality_tolerance, least=0) or 0.0
        several = isinstance(given, Iterable) and not isinstance(given, Mapping | str)
        entries = list(given) if several else [] if given is None else [given]
        self.variables = variables
        self.limits = [_limit(each, len(variables), self.tolerance) for each in entries]
        for each in self.limits if (optional := variables._bounds.optional).any() else ():
            if each.function is None and (each.matrix is None or abs(each.matrix[:, optional]).sum()):
                raise ValueError(
                    "A linear constraint cannot hold a variable in a branch, which has no value while it is "
                    "not in use. Write the constraint as a function."
                )
        self.projected = _projectable(self.limits, variables)
        self.guarded = any(limit.kept.any() for limit in self.limits)

    def __len__(self) -> int:
        return len(self.limits)

    @cached_property
    def linear(self) -> Linear | None:
        """The constraints that are linear in the coordinates of the space."""
        variables = self.variables
        if not self.projected or not variables.space.dim:
            return None
        offset, slope = (np.nan_to_num(each) for each in variables._affine())
        parts = []
        for position, matrix in self.projected.items():
            columns = self.limits[position].columns(len(matrix))
            g, h = columns((matrix @ offset)[None])
            free = (matrix * slope)[:, variables.free]
            parts.append((columns.sign[:, None] * free[columns.bounded], -g[0], free[columns.equal], -h[0]))
        return Linear(variables.space, *map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def contradiction(self) -> str | None:
        """A sentence on linear constraints that no point can meet, if there are such."""
        return contradiction(self._linear_limits(kept=False), self.variables)

    @cached_property
    def kept_contradiction(self) -> str | None:
        """The same for those with `keep_feasible` alone, which then allow no evaluation at all."""
        return contradiction(self._linear_limits(kept=True), self.variables)

    def _linear_limits(self, kept: bool) -> dict[int, tuple[Any, Array, Array]]:
        return {
            position: (
                each.matrix,
                np.where(each.kept | (not kept), each.low, -np.inf),
                np.where(each.kept | (not kept), each.high, np.inf),
            )
            for position, each in enumerate(self.limits)
            if each.function is None and (each.kept.any() or not kept)
        }

    def outcomes(self, rows: Array, argument: Callable[[Array], Any]) -> Outcomes:
        """Return all but the values. `argument(rows)` is what a function is called with."""
        found = [each.values(rows, argument, k) for k, each in enumerate(self.limits)]
        if len(found) == 1 and found[0].shape[1] == 1 and self.limits[0].plain:  # the usual case, quickly
            violations = np.maximum(found[0][:, 0], 0.0) + 0.0
            return Outcomes(np.full(len(rows), np.nan), violations, found[0], None, None, ((1, 0),))
        return self._gathered(len(rows), found)

    def forbidden(self, row: Array, argument: Callable[[Array], Any]) -> Outcomes | None:
        """Return what is known of one row, shape (1, D), if `keep_feasible` forbids it; else None.

        The other constraint functions are not called, since they may need the objective's simulation.
        """
        found: list[Array | None] = []
        forbidden = False
        for position, limit in enumerate(self.limits):
            values = limit.values(row, argument, position) if limit.kept.any() else None
            found.append(values)
            if (
                values is not None
                and (out := limit.kept & ~((values >= limit.low) & (values <= limit.high))).any()
            ):
                beyond = np.abs(values - values.clip(limit.low, limit.high))[out]
                forbidden |= not (_is_residue(beyond).all() and _is_round(row[0], self.variables))
        if not forbidden:
            return None
        outcomes = self._gathered(1, found)
        assert outcomes.violations is not None
        outcomes.violations = np.minimum(outcomes.violations, _BEHIND) * _BEHIND
        return outcomes

    def _gathered(self, count: int, found: Sequence[Array | None]) -> Outcomes:
        total, nothing = np.zeros(count), np.empty((count, 0))
        tables = []
        for position, (limit, values) in enumerate(zip(self.limits, found, strict=True)):
            if values is not None:
                total += excess(values, limit.low, limit.high)
            if values is None or position in self.projected:
                tables.append((nothing, nothing))
            else:
                tables.append(limit.columns(values.shape[1])(values))
        g, h = (joined([pair[part] for pair in tables]) for part in (0, 1))
        widths = tuple((pair[0].shape[1], pair[1].shape[1]) for pair in tables)
        return Outcomes(np.full(count, np.nan), total, g, h, None, widths)


def forgive_rounding(outcomes: Outcomes, rows: Array, variables: Variables) -> None:
    """Count a point as feasible, in place, if it misses its limits only as 0.1 + 0.2 misses 0.3.

    A function's terms cannot be seen, but the difference of two nearly equal floats has only a few bits. That
    is forgiven at a round point, or if the only way inside may be a whole step of a discrete variable.
    """
    g, violations = outcomes.constraints, outcomes.violations
    if g is None or violations is None or (len(rows) == 1 and not 0 < violations[0] < _MOST_RESIDUE):
        return
    for k in np.flatnonzero((violations > 0) & (violations < _MOST_RESIDUE)):
        beyond, stuck = g[k][g[k] > 0], variables.space.integer.any() or _is_round(rows[k], variables)
        if stuck and beyond.sum() == violations[k] and _is_residue(beyond).all():
            g[k], violations[k] = np.minimum(g[k], 0.0), 0.0


def _is_residue(amounts: Array) -> Array:
    with np.errstate(invalid="ignore"):
        found: Array = (amounts < _MOST_RESIDUE) & (np.ldexp(np.frexp(amounts)[0], _RESIDUE_BITS) % 1 == 0)
    return found


def _is_round(row: Array, variables: Variables) -> bool:
    """Whether each real variable without steps has at most six digits, as a bound or an `x0` may."""
    bounds = variables._bounds
    return all(float(f"{x:.6g}") == x for x in row[~bounds.whole & (bounds.step == 0)].tolist())


def _product(matrix: Any, rows: Array) -> Array:
    # Unlike a matrix product, einsum rounds a row alike in a batch of any size.
    found: Array = (matrix @ rows.T).T if hasattr(matrix, "toarray") else np.einsum("nd,md->nm", rows, matrix)
    return found


def joined(tables: Sequence[Array | None]) -> Array | None:
    """Put tables side by side; None if that leaves no column."""
    filled = [table for table in tables if table is not None and table.shape[1]]
    return np.concatenate(filled, axis=1) if len(filled) > 1 else filled[0] if filled else None


def excess(values: Array, low: Array | float = -np.inf, high: Array | float = 0.0) -> Array:
    """Sum, for each row of `values`, how far they are outside their limits; NaN if any is NaN."""
    with np.errstate(invalid="ignore", over="ignore"):
        beyond = np.where(values < low, low - values, np.where(values <= high, 0.0, values - high))
        total: Array = np.ascontiguousarray(beyond).sum(axis=1)
    return total


def _limit(given: Any, dim: int, tolerance: float) -> Limit:
    function: Any = None
    args, matrix = (), None
    if isinstance(given, Mapping):
        kind, function, args = str(given.get("type")).lower(), given.get("fun"), given.get("args", ())
        if kind not in ("eq", "ineq") or not callable(function):
            raise TypeError(
                "A constraint as a dict has a 'type', which is 'eq' or 'ineq', and a function under 'fun'; "
                f"not {given!r}."
            )
        args = tuple(args) if np.iterable(args) and not isinstance(args, str) else (args,)
        limits: tuple[Any, Any] = (0.0, 0.0 if kind == "eq" else np.inf)  # SciPy: fun(x) >= 0
    elif hasattr(given, "lb") and hasattr(given, "ub"):
        limits, function = (given.lb, given.ub), getattr(given, "fun", None)
        if hasattr(given, "A"):
            matrix = _matrix(given.A)
            if matrix.shape[1] != dim:
                raise ValueError(f"A LinearConstraint has {matrix.shape[1]} columns for {dim} variables.")
    elif callable(given):
        limits, function = (-np.inf, 0.0), given
    else:
        raise TypeError(
            "A constraint is a function g with g(x) <= 0 where it is met, or SciPy's NonlinearConstraint "
            f"or LinearConstraint; not {given!r}."
        )
    low, high = (np.array(each, dtype=float, ndmin=1) for each in np.broadcast_arrays(*limits))
    if not np.all(low <= high):
        raise ValueError(f"A constraint has the limits {low} to {high}, which nothing can meet; swap them.")
    slack = tolerance * (low == high)
    kept = np.array(getattr(given, "keep_feasible", False), dtype=bool, ndmin=1)
    if kept.size > 1 and low.size not in (1, kept.size):
        raise ValueError(f"A constraint has {low.size} limits, but {kept.size} flags in keep_feasible.")
    return Limit(low, high, low - slack, high + slack, kept, function, args, matrix)


def _projectable(limits: Sequence[Limit], variables: Variables) -> dict[int, Array]:
    """Return, by position, the matrices of the constraints that are linear in the space's coordinates too."""
    linear = {position: each for position, each in enumerate(limits) if each.function is None}
    rows = sum(len(variables) if each.matrix is None else each.matrix.shape[0] for each in linear.values())
    most = MOST_VARIABLES_FOR_ONE_ROW if rows == 1 else MOST_PROJECTED_VARIABLES
    if not (0 < rows <= MOST_PROJECTED_ROWS and len(variables) <= most):
        return {}
    warped = np.isnan(variables._affine()[1])  # such as log scales
    matrices = {}
    for position, limit in linear.items():
        matrix = np.eye(len(variables)) if limit.matrix is None else limit.matrix
        matrix = matrix.toarray() if hasattr(matrix, "toarray") else matrix
        if not matrix[:, warped].any() and np.isfinite(matrix).all() and limit.lb.size in (1, len(matrix)):
            matrices[position] = matrix
    return matrices


def _matrix(given: Any) -> Any:
    if not hasattr(given, "toarray"):
        return np.array(given, float, ndmin=2)
    from scipy.sparse import csr_array

    matrix = csr_array(given.reshape(-1, given.shape[-1]), dtype=float, copy=True)
    matrix.sum_duplicates()
    return matrix
