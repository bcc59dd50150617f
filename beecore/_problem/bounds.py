"""Reading and checking `bounds` and `integrality`."""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from typing import Any, Literal

import numpy as np

from .._kernel.space import Array, check_dim
from .ambiguity import check_two_pairs, in_order, is_scalar, labels_of, open_ends, warn
from .entries import Entry, width_of
from .kinds import KINDS, Branches, Choice, Integer, Kind, Real, kinds_of

LARGEST_WHOLE = 2.0**51  # beyond this, a float cannot hold the half step around a whole number


class Bounds:
    """What each number of a row may be.

    Attributes:
        form: what a point is to the user: an "array" of numbers, a "dict" or "list" of the entries' values,
            or the "value" of the only entry.
        entries: the variables as declared; none if they are just pairs in a list.
        names, low, high, whole, log, step, choice: one for each number of a row. An open side is infinite,
            and `step` is 0 where there is none.
        conditions: as in a `Space`, for the numbers of a row. `optional` is a mask of those in a branch.
        labels: what the index of a pandas object is matched against.
    """

    def __init__(self, bounds: Any, integrality: Any) -> None:
        self.form: Literal["array", "dict", "list", "value"] = "array"
        self.entries: list[Entry] = []
        self.conditions: list[tuple[slice, int, int]] = []
        if isinstance(bounds, Mapping):
            if not bounds:
                raise ValueError("bounds must give (low, high) for each variable, but this dict is empty.")
            self.form = "dict"
            self._read_kinds(kinds_of(bounds), integrality)
        elif isinstance(bounds, Kind):
            self.form = "value"
            self._read_kinds({"x": bounds}, integrality)
        else:
            self._read_list(bounds, integrality)
        self.labels = (labels_of(bounds) if self.form == "array" else None) or self.names
        self.optional = np.zeros(len(self.names), dtype=bool)
        for block, _, _ in self.conditions:
            self.optional[block] = True
        self._check()
        self.low[self.whole] = np.ceil(self.low[self.whole])
        self.high[self.whole] = np.floor(self.high[self.whole])

    def refuse(self, faulty: Array, why: str) -> None:
        for index in np.flatnonzero(faulty)[:1]:
            raise ValueError(f"{self.label(index)} {why}. Got {self.pair(index)}.")

    def label(self, index: int) -> str:
        return _label(index) if self.form == "array" else f"Variable {self.names[index]!r}"

    def pair(self, index: int) -> tuple[float, float]:
        return float(self.low[index]), float(self.high[index])

    def _read_list(self, bounds: Any, integrality: Any) -> None:
        listed = _listed(bounds)
        if not any(isinstance(each, Kind) for each in listed):
            if not hasattr(bounds, "lb"):
                check_two_pairs(bounds, listed)
            self._read_pairs(listed, labels_of(bounds), integrality)
            return
        kinds = [
            each if isinstance(each, Kind) else Real(*_pair(i, each, False)) for i, each in enumerate(listed)
        ]
        if not all(isinstance(kind, Real | Integer) and not kind.shape for kind in kinds):
            self.form = "list"
        self._read_kinds({f"x[{index}]": kind for index, kind in enumerate(kinds)}, integrality)

    def _read_kinds(self, kinds: dict[str, Kind], integrality: Any) -> None:
        if integrality is not None:
            which = "named variables" if self.form == "dict" else "bounds such as beecore.Real"
            raise TypeError(f"With {which}, use beecore.Integer(low, high), not integrality.")
        self._add(kinds, None)
        for name, count in Counter(entry.name for entry in self.entries).most_common(1):
            if count > 1:
                uses = [
                    each.condition if each.when else "always" for each in self.entries if each.name == name
                ]
                raise ValueError(
                    f"The name {name!r} is used twice: {uses[0]}, and {uses[1]}. Give each its own name, or "
                    "declare it once beside the Branches."
                )
        kinds = {entry.name: entry.kind for entry in self.entries}
        widths = [width_of(kind) for kind in kinds.values()]
        self.names: tuple[str, ...] = tuple(name for entry in self.entries for name in entry.names())
        for name, count in Counter(self.names).most_common(1):
            if count > 1:
                raise ValueError(f"{name!r} names both a variable and a part of another. Rename one of them.")
        low, high = np.hstack([entry.ends() for entry in self.entries])
        self.low: Array = low
        self.high: Array = high
        self.whole: Array = np.repeat([not isinstance(kind, Real) for kind in kinds.values()], widths)
        self.choice: Array = np.repeat([isinstance(kind, Choice) for kind in kinds.values()], widths)
        self.log: Array = np.repeat([bool(getattr(kind, "log", False)) for kind in kinds.values()], widths)
        self.step: Array = np.repeat(
            [float(getattr(kind, "step", 0) or 0) for kind in kinds.values()], widths
        )

    def _add(self, kinds: dict[str, Kind], when: tuple[Entry, int] | None) -> None:
        """Add entries, each followed by those in its branches."""
        for name, kind in kinds.items():
            start = self._end()
            check_dim(stop := start + width_of(kind))
            self.entries.append(entry := Entry(name, kind, slice(start, stop), when))
            if isinstance(kind, Branches) and self.form != "dict":
                raise TypeError(
                    "Branches needs a name. Give a dict of bounds, as in {'model': Branches(...)}."
                )
            for option, own in enumerate(kind.branches.values() if isinstance(kind, Branches) else ()):
                first, place = self._end(), len(self.conditions)
                self._add(own, (entry, option))
                if own:
                    self.conditions.insert(place, (slice(first, self._end()), start, option))

    def _end(self) -> int:
        return int(self.entries[-1].columns.stop) if self.entries else 0

    def _read_pairs(self, pairs: list[Any], labels: list[Any] | None, integrality: Any) -> None:
        self.names = tuple(f"x[{index}]" for index in range(len(pairs)))
        mask = np.asarray(
            False if integrality is None else in_order(integrality, labels or self.names, "integrality")
        )
        if mask.shape not in ((), (1,), (len(pairs),)) or not np.isin(mask, (0, 1)).all():
            raise ValueError(
                f"integrality must hold True or False for each of the {len(pairs)} variables, "
                f"not {integrality!r}."
            )
        if mask.shape == (1,) and mask.dtype != bool and len(pairs) > 1:
            warn(
                f"integrality={integrality!r} is read as {bool(mask[0])} for all, not as an index. "
                "Give True or False for each variable, or one of them for all."
            )
        self.whole = np.broadcast_to(mask, len(pairs)).astype(bool)
        self.low, self.high = np.array(
            [_pair(i, pair, self.whole[i]) for i, pair in enumerate(pairs)]
        ).T.copy()
        self.log, self.choice = np.zeros((2, len(pairs)), dtype=bool)
        self.step = np.zeros(len(pairs))

    def _check(self) -> None:
        low, high, step = self.low, self.high, self.step
        self.refuse(
            np.isnan(low) | np.isnan(high), "has NaN for a bound; give a number, or None for no bound"
        )
        self.refuse(low > high, "has reversed bounds; write (low, high)")
        self.refuse((low == np.inf) | (high == -np.inf), "has no finite value between its bounds")
        closed = np.isfinite(low) & np.isfinite(high)
        self.refuse(self.optional & ~closed, "is in a branch, so it needs finite bounds")
        half = high / 2 - low / 2
        self.refuse(
            closed & (half > np.finfo(float).max / 2),
            "spans more than a float holds; write None for no bound",
        )
        least = np.where(self.whole, np.ceil(low), low)
        self.refuse(
            self.log & (np.isfinite(low) & (least <= 0) | (high <= 0)),
            "is log-scaled, so its bounds must be positive",
        )
        self.refuse(least > high, "is a whole number, but there is none between its bounds")
        largest = np.nan_to_num(np.abs([low, high]), posinf=0).max(axis=0)
        self.refuse(
            self.whole & (largest > LARGEST_WHOLE), "is a whole number beyond 2**51; make it a real variable"
        )
        self.refuse((half > 0) & (step / 2 > half * (1 + 1e-9)), "has a step that is larger than its range")
        self.refuse(
            (step > 0) & (largest / LARGEST_WHOLE > step), "has a step too fine for a float; leave it out"
        )
        low[self.log & self.whole & ~np.isfinite(low)] = 1


def _listed(bounds: Any) -> list[Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
        bounds = list(zip(*np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub), strict=True))
    if hasattr(bounds, "columns"):
        raise ValueError(
            "bounds is a table, whose rows or columns could be the variables. Give "
            "list(zip(lows, highs)), or dict(zip(names, zip(lows, highs))) for named variables."
        )
    if isinstance(bounds, set | frozenset) and len(bounds) > 1:
        raise ValueError(f"bounds is a set, which has no order. Give a list of pairs, not {bounds!r}.")
    listed = list(bounds) if isinstance(bounds, Iterable) and not isinstance(bounds, str) else []
    if all(each is None or is_scalar(each) for each in listed):
        raise ValueError(
            "bounds must give (low, high) for each variable, such as [(-5, 5), (0, None)], or be a dict "
            f"of named variables; got {bounds!r}."
        )
    check_dim(len(listed))
    return listed


def _pair(index: int, pair: Any, whole: bool) -> tuple[float, float]:
    ends = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, Mapping) else []
    if len(ends) != 2 or not all(is_scalar(end) or end is None for end in ends):
        raise ValueError(
            f"{_label(index)} has the bounds {pair!r}. Give two numbers, (low, high), as in "
            f"list(zip(lows, highs)), or a {KINDS}."
        )
    low, high = open_ends(*ends)
    if isinstance(pair, Set | range) and not (whole and abs(high - low) == 1):
        raise ValueError(
            f"{_label(index)} has the bounds {pair!r}, which could be its only values. "
            "Give (low, high), with integrality for whole numbers."
        )
    return low, high


def _label(index: int) -> str:
    return f"Variable {index} (x[{index}])"
