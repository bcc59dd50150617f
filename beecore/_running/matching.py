"""Reading what `tell` is given, so that no value goes to the wrong point."""

from collections.abc import Container, Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from .._kernel.space import Array, keys_of
from .._problem.ambiguity import warn
from .._problem.description import show_point
from .._problem.variables import Variables
from .batch import Outstanding, Ticket, rows_of

_COARSEST = 0.01  # of a variable's range: no rounding is taken to have moved a point farther
_EXACT_DIGITS = 15
_SINGLE = 2.0**-23  # the spacing of float32


def check_order(given: Any, what: str, points: Any = None) -> None:
    """Object to a Series or DataFrame whose rows may be in another order than the points."""
    if not hasattr(given, "iloc"):
        return
    labels, ways = np.asarray(given.index), "or .to_numpy() to go by position."
    if hasattr(points, "columns") and set(theirs := list(points.index)) == set(given.index):
        if theirs == list(given.index):
            return
        raise ValueError(
            f"tell() got {what} and points whose indexes are in different orders. Use .loc[points.index] to "
            f"go by the index, {ways}"
        )
    if labels.dtype.kind not in "iu" or np.all(labels[1:] >= labels[:-1]):
        return
    doubt = f"tell() got {what} whose index is out of order"
    ways = f"Use .sort_index() to go by the index, {ways}"
    if np.array_equal(np.sort(labels), np.arange(len(labels))):
        raise ValueError(f"{doubt}, so it is unclear which point each belongs to. {ways}")
    warn(f"{doubt}, and reads them by position. {ways}")


def check_constraints(now: Sequence[Sequence[int]], first: Sequence[Sequence[int]]) -> None:
    """Object if `tell` gets other constraints than at first. Each is a list of widths, empty if none."""
    way_out = "Begin a new run, and give the results so far as `known`."
    if first and not now:
        raise ValueError("An earlier tell() gave constraints, so each one must. Call it again with them.")
    if now and now[0][0] and not first:
        raise ValueError(
            f"The first tell() gave no constraints, so its points would pass for feasible. {way_out}"
        )
    if now and first and now[0][0] > first[0][0]:
        warn(
            "tell() got more constraints than at first. If one is new, the earlier points may break it, and "
            f"yet pass for feasible. {way_out}"
        )


class Matcher:
    """Finds the outstanding points that the user means, also by numbers that a text file has rounded."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._whole_digits = False  # whether a point has come back with all its digits
        self._warned = False

    def tickets(
        self, points: Any, outstanding: Outstanding, told: Container[bytes], call: str
    ) -> list[Ticket]:
        nothing = isinstance(points, list | tuple) or getattr(points, "ndim", 0) > 0
        # An empty list is a point, and not a list of none, where the empty subset was asked for.
        empty_subset = self._variables._bounds.form == "value" and outstanding.at(
            bytes(8 * len(self._variables))
        )
        if nothing and not len(points) and not empty_subset:
            return []
        try:
            rows = self._variables._read_unchecked(points)
        except ValueError as error:
            raise ValueError(f"{call}() got points that do not fit the bounds. {error}") from None
        keys = keys_of(rows)
        found: dict[int, Ticket] = {}
        taken: set[Ticket] = set()
        for k, key in enumerate(keys):
            if ticket := next((each for each in outstanding.at(key) if each not in taken), None):
                found[k] = ticket
                taken.add(ticket)
                self._whole_digits = self._whole_digits or _digits(rows[k, :50])[0].max() >= _EXACT_DIGITS
        for k in sorted(set(range(len(keys))) - found.keys()):
            again = keys[k] in told or bool(outstanding.at(keys[k]))
            others = [each for each in outstanding if each not in taken]
            if (
                ticket := None if again and self._whole_digits else self._rounded(rows[k], others, again)
            ) is None:
                why = "was told already" if again else "was told already, or never asked for"
                raise ValueError(
                    f"{call}() got a point that {why}: {self._shown(rows[k])}. Nothing of this call was "
                    "taken; `.pending` lists the points that are outstanding."
                )
            found[k] = ticket
            taken.add(ticket)
        return [found[k] for k in range(len(keys))]

    def _shown(self, row: Array) -> str:
        return show_point(self._variables._present(row[None])[0] if np.isfinite(row).all() else row)

    def _rounded(self, row: Array, tickets: list[Ticket], again: bool) -> Ticket | None:
        """Return the earliest ticket whose row could have been rounded to this one."""
        if not np.isfinite(row).all():
            return None
        variables, asked = self._variables, rows_of(tickets, len(row))
        span = np.minimum(variables._high - variables._low, 1e300)
        most = (1e-5 if again else _COARSEST) * np.maximum(span, 1e-3 * np.abs(row))
        for slack in _slacks(row):
            slack = np.minimum(slack, most) * ~variables._bounds.whole
            if len(near := np.flatnonzero((np.abs(asked - row) <= slack).all(axis=1))):
                break
        if len(near) and (again or (asked[near] != asked[near[0]]).any()) and not self._warned:
            self._warned = True
            warn(
                f"Several points that were asked for round to {self._shown(row)}, so their values are "
                "taken in the order of asking. Write points with 17 digits: the search uses tiny steps."
            )
        return tickets[near[0]] if len(near) else None


def _slacks(row: Array) -> Iterator[Array]:
    """Yield how far rounding may have moved each number: if all were written alike, then if not."""
    significant, decimals = _digits(row)
    power = np.floor(np.log10(np.abs(row) + 1e-300))
    reading = np.abs(row) * (_SINGLE if significant.max() <= 9 or _is_single(row) else 1e-12)  # as float32
    yield 0.501 * np.maximum(10.0 ** (power - significant.max() + 1), 10.0 ** -decimals.max()) + reading
    yield 0.501 * 10.0 ** np.where(row == 0, -decimals.max(), power - significant + 1) + reading


def _digits(row: Array) -> tuple[Array, Array]:
    """Return the significant digits, and the decimals, that each number is written with."""
    # Parsers such as pandas' miss the nearest float by a unit in the last place, so 15 digits are looked at.
    written = [Decimal(f"{number:.15g}").normalize().as_tuple() for number in row.tolist()]
    exponents = np.array([each.exponent for each in written])
    return np.array([len(each.digits) for each in written]), np.maximum(-exponents, 0)


def _is_single(row: Array) -> bool:
    with np.errstate(over="ignore"):
        return bool((row.astype(np.float32) == row).all())
