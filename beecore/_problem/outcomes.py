"""What a batch of evaluations returned: the one record that workers, runs and the journal pass on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._kernel.space import Array
from .returns import BadReturn, located
from .variables import Variables

VECTORS = ("constraints", "equalities", "residuals")
_TABLES = (*VECTORS, "objectives")


@dataclass(slots=True, eq=False)
class Outcomes:
    """A row for each of n points. A part that the problem does not have is None.

    Attributes:
        values: shape (n,), in the user's sign; NaN where the evaluation failed. With several objectives
            it says only that, and is otherwise 0.
        violations: shape (n,), the sum of the amounts by which the constraints are broken.
        constraints, equalities, residuals: shapes (n, m), (n, p) and (n, r); NaN where unknown. The
            columns of the constraint functions come first, and those of the objective's `Response` last.
        widths: for each constraint function, how many constraints and equalities it gave. It is needed
            only on the way to `Lengths.checked`.
        objectives, names: shape (n, k) in the user's signs, and the names that came with them.
        extras: shape (n,), a dict or None for each point.
    """

    values: Array
    violations: Array | None = None
    constraints: Array | None = None
    equalities: Array | None = None
    residuals: Array | None = None
    widths: tuple[tuple[int, int], ...] = ()
    objectives: Array | None = None
    names: tuple[str, ...] = ()
    extras: Array | None = None

    @classmethod
    def unknown(cls, count: int) -> "Outcomes":
        """Return the outcomes of points that failed, or that `put` will fill in."""
        return cls(np.full(count, np.nan))

    @classmethod
    def joined(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        whole, stop = cls(np.concatenate([part.values for part in parts])), 0
        for part in parts:
            start, stop = stop, stop + len(part.values)
            if not part.bare:
                whole.put(slice(start, stop), part)
        return whole

    @property
    def bare(self) -> bool:
        """Whether it has nothing but values. Constraints come with violations."""
        return self.violations is self.residuals is self.objectives is self.extras is None

    def without_residuals(self) -> "Outcomes":
        return self if self.residuals is None else replace(self, residuals=None)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> "Outcomes":
        """Return some rows: a slice, a mask or row numbers."""
        parts = (self.violations, self.constraints, self.equalities, self.residuals, self.objectives)
        violations, g, h, r, f = (None if part is None else part[rows] for part in parts)
        extras = None if self.extras is None else self.extras[rows]
        return Outcomes(self.values[rows], violations, g, h, r, self.widths, f, self.names, extras)

    def put(self, rows: Any, other: "Outcomes") -> None:
        """Write `other` into these rows. Of two tables, the narrower is filled up with NaN."""
        self.values[rows] = other.values
        if other.violations is not None:
            if self.violations is None:
                self.violations = np.zeros(len(self))
            self.violations[rows] = other.violations
        if other.extras is not None:
            if self.extras is None:
                self.extras = np.full(len(self), None)
            self.extras[rows] = other.extras
        for name in _TABLES:
            if (table := getattr(other, name)) is not None:
                own = getattr(self, name)
                if width(own) < table.shape[1] or own is None:
                    wider = np.full((len(self), table.shape[1]), np.nan)
                    wider[:, : width(own)] = own
                    setattr(self, name, own := wider)
                own[rows, : table.shape[1]] = table


class Known(NamedTuple):
    """Results from before.

    Attributes:
        covered: how many inequalities and equalities their violations cover, besides those of
            `constraints=`. If the objective turns out to return more, no point is known to be feasible.
    """

    rows: Array
    outcomes: Outcomes
    covered: tuple[int, ...]

    def lacks(self, returned: tuple[int, ...]) -> bool:
        return any(now > before for now, before in zip(returned, self.covered, strict=True))


def width(table: Array | None) -> int:
    return 0 if table is None else int(table.shape[1])


def check_lengths(lengths: list[int], usual: list[int], who: str) -> None:
    for name, now, before in zip(VECTORS, lengths, usual, strict=True):
        if now != before:
            raise BadReturn(
                f"{who} {now:,} {name}, but {before:,} before. Give equally many at every point, or NaN as "
                "the value of a point that has none."
            )


class Lengths:
    """The lengths of a run's vectors, which its first successful evaluation fixes.

    Attributes:
        known: JSON data. "functions" holds `Outcomes.widths`, and "own" the lengths of the objective's
            constraints, equalities and residuals. It is empty until they are fixed.
    """

    def __init__(self, known: dict[str, Any] | None = None) -> None:
        self.known: dict[str, Any] = dict(known or {})

    def returned(self, functions: int) -> tuple[int, ...]:
        """Count the inequalities and equalities that come with a value, beside so many functions."""
        told = self.known.get("functions", [])[functions:]
        return tuple(map(sum, zip(*told, self.known.get("own", (0, 0))[:2], strict=True)))

    def checked(self, outcomes: Outcomes, rows: Array, variables: Variables) -> Outcomes:
        """Return outcomes in the run's columns, or refuse a vector of the objective that has changed length.

        A failed point may lack its vectors. A constraint function may change its length, since only its
        violation is needed; its columns are then NaN.
        """
        g, h, r = outcomes.constraints, outcomes.equalities, outcomes.residuals
        if g is None and h is None and r is None and self.known == _PLAIN:
            return outcomes
        functions = [list(pair) for pair in outcomes.widths]
        own = [width(g) - sum(m for m, _ in functions), width(h) - sum(p for _, p in functions), width(r)]
        found = {"functions": functions, "own": own}
        if found == self.known:
            return outcomes
        sound = np.flatnonzero(np.isfinite(outcomes.values))
        if not self.known:
            self.known = found if len(sound) else {}
            return outcomes
        if len(sound):
            try:
                check_lengths(own, self.known["own"], "The objective returned")
            except BadReturn as error:
                raise located(error, rows[sound], variables) from None
        return self._aligned(outcomes, own)

    def _aligned(self, outcomes: Outcomes, own: list[int]) -> Outcomes:
        """Copy each block of columns that has its usual width, and leave the rest NaN."""
        usual = tuple((m, p) for m, p in self.known["functions"])
        aligned = replace(outcomes, widths=usual)
        given = outcomes.widths or [(0, 0)] * len(usual)
        for part, name in enumerate(VECTORS):
            old = [*(pair[part] for pair in given if part < 2), own[part]]
            new = [*(pair[part] for pair in usual if part < 2), self.known["own"][part]]
            table = np.full((len(outcomes), sum(new)), np.nan)
            for block in [*range(min(len(old), len(new)) - 1), -1]:
                if old[block] == new[block] > 0:
                    source, target, count = sum(old[:block]), sum(new[:block]), new[block]
                    table[:, target : target + count] = getattr(outcomes, name)[:, source : source + count]
            setattr(aligned, name, table if table.shape[1] else None)
        return aligned


_PLAIN = {"functions": [], "own": [0, 0, 0]}
