"""Points that wait for their values."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import itemgetter
from typing import TypeAlias

import numpy as np

from .._kernel.space import Array, keys_of
from .._problem.outcomes import Outcomes

NO_SEARCH = -1


class Pending:
    """One batch. Its points are handed out, and get their values, in any pieces.

    Attributes:
        search: the number of the search that waits for it.
        places: for each position, how many points that search had asked for before.
        spent: the run's evaluations when the batch was proposed.
        points, rows: the points as components see them, and as the user's variables.
        free: the positions that have not been handed out.
        filled: those that have a value.
        errors: by position, the errors that were skipped.
    """

    outcomes: Outcomes

    def __init__(self, search: int, place: int, spent: int, points: Array, rows: Array) -> None:
        self.search, self.spent, self.points, self.rows = search, spent, points, rows
        self.places: Sequence[int] | Mapping[int, int] = range(place, place + len(rows))
        self.positions = list(range(len(rows)))
        self.free = self.positions
        self.filled: list[int] = []
        self.errors: dict[int, str] = {}
        self._uncounted: list[int] = []

    @property
    def complete(self) -> bool:
        return len(self.filled) == len(self.rows)

    @cached_property
    def keys(self) -> list[bytes]:
        return keys_of(self.rows)

    def rows_at(self, positions: list[int]) -> Array:
        return self.rows if positions == self.positions else self.rows.take(positions, axis=0)

    def take(self, count: int) -> list[int]:
        taken, self.free = self.free[:count], self.free[count:]
        return taken

    def withhold(self, positions: Iterable[int]) -> None:
        self.free = sorted(set(self.free).difference(positions))

    def put_back(self, positions: Iterable[int]) -> None:
        self.free = sorted([*self.free, *positions])

    def fill(self, positions: list[int], outcomes: Outcomes, *, counted: bool, error: str = "") -> None:
        """Take values. Those that are `counted` are in the run's record already."""
        if positions == self.positions:
            self.outcomes = outcomes
        else:
            self.outcomes = self.outcomes if self.filled else Outcomes.unknown(len(self.rows))
            self.outcomes.put(positions, outcomes)
        self.filled += positions
        self._uncounted += () if counted else positions
        if error:
            self.errors |= dict.fromkeys(positions, error)

    def uncounted(self) -> list[int]:
        """Return, only once, the positions whose values the record lacks."""
        positions, self._uncounted = sorted(self._uncounted), []
        return positions

    def at(self, positions: list[int]) -> tuple[Array, Array, Outcomes]:
        """Return the points, rows and outcomes at some positions, in the batch's order."""
        if len(positions) == len(self.rows):
            return self.points, self.rows, self.outcomes
        positions = sorted(positions)
        return self.points[positions], self.rows[positions], self.outcomes[positions]

    def orphan(self, places: Mapping[int, int]) -> None:
        """Keep only these positions, under new places, since its search is gone."""
        self.search, self.places, self.free, self._uncounted = NO_SEARCH, places, [], []


Piece: TypeAlias = tuple[Pending, list[int]]  # points that are handed out together, by their positions
Ticket: TypeAlias = tuple[Pending, int]  # one such point


class Outstanding:
    """The points that wait for a value, in the order of their asking.

    Most pieces come back whole, so they are split into tickets, and those indexed, only when that is wanted.
    """

    def __init__(self) -> None:
        self._count, self._pieces, self._tickets = 0, list[Piece](), dict[Ticket, None]()
        self._by_key: dict[bytes, list[Ticket]] | None = None

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Ticket]:
        return iter(self._split())

    def __contains__(self, ticket: Ticket) -> bool:
        return ticket in self._split()

    def at(self, key: bytes) -> Sequence[Ticket]:
        """Return the tickets of one point."""
        if self._by_key is None:
            self._by_key, self._pieces = {}, pieces_of(self._tickets) + self._pieces
        self._split()
        return self._by_key.get(key, ())

    def add(self, piece: Piece) -> None:
        self._pieces.append(piece)
        self._count += len(piece[1])

    def remove(self, piece: Piece) -> None:
        pending, positions = piece
        self._count -= len(positions)
        if not self._count:
            self._pieces, self._tickets, self._by_key = [], {}, None
        for position in positions if self._count else ():
            del self._split()[pending, position]
            if self._by_key is not None:
                self._by_key[key := pending.keys[position]].remove((pending, position))
                if not self._by_key[key]:
                    del self._by_key[key]

    def _split(self) -> dict[Ticket, None]:
        if self._pieces:
            tickets, self._pieces = tickets_of(self._pieces), []
            self._tickets.update(dict.fromkeys(tickets))
            if self._by_key is not None:
                for pending, position in tickets:
                    self._by_key.setdefault(pending.keys[position], []).append((pending, position))
        return self._tickets


def tickets_of(pieces: Iterable[Piece]) -> list[Ticket]:
    return [(pending, position) for pending, positions in pieces for position in positions]


def pieces_of(tickets: Iterable[Ticket]) -> list[Piece]:
    return [(pending, [k for _, k in run]) for pending, run in itertools.groupby(tickets, itemgetter(0))]


def rows_of(tickets: Sequence[Ticket], width: int) -> Array:
    return np.concatenate(
        [pending.rows_at(own) for pending, own in pieces_of(tickets)] or [np.empty((0, width))]
    )
