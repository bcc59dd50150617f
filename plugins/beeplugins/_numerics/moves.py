"""Moves on orders, subsets, switches and choices: small changes that keep a point valid.

A move is drawn as a column of whole numbers, its `picks`, so that many can be weighed before one is made.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from beecore import Array, Space

_FINEST = 1e-3  # the shortest step of a real variable, in spans; finer work is left to other searches
_FEW = 8  # switches and choices: fewer have so few combinations that any search gets through them
_SWITCH_SPAN = 2.5  # a whole number with a smaller span has two values at most


class Operator(Protocol):
    """One kind of change to some of the variables, `where`."""

    @property
    def where(self) -> slice | Array: ...

    def make(self, points: Array, rng: np.random.Generator, patch: Array) -> None:
        """Change each row at random, in place. Row k reaches as far as the share `patch[k]` of the span."""


@dataclass(frozen=True)
class Swap:
    """Two items of an order change places."""

    where: slice

    @property
    def size(self) -> int:
        return int(self.where.stop - self.where.start)

    def draw(self, rng: np.random.Generator, count: int, patch: Array | None = None) -> Array:
        """Return the first and the last place of each move."""
        return np.sort(_two_places(rng, count, self.size, patch), axis=0)

    def apply(self, points: Array, picks: Array) -> None:
        places, (first, last) = points[:, self.where], picks[:, :, None].astype(float)
        np.subtract(first + last, places, out=places, where=(places == first) | (places == last))

    def make(self, points: Array, rng: np.random.Generator, patch: Array) -> None:
        self.apply(points, self.draw(rng, len(points), patch))


class Reversal(Swap):
    """A stretch of an order is reversed: the 2-opt move of a tour."""

    def apply(self, points: Array, picks: Array) -> None:
        places, (first, last) = points[:, self.where], picks[:, :, None].astype(float)
        np.subtract(first + last, places, out=places, where=(places >= first) & (places <= last))


@dataclass(frozen=True)
class Insertion(Swap):
    """A stretch of up to `longest` items is taken out of an order and put back elsewhere."""

    longest: int = 1

    def draw(self, rng: np.random.Generator, count: int, patch: Array | None = None) -> Array:
        """Return a, b and c: the places from a up to b change over with those from b up to c."""
        length = ((self.longest + 1.0) ** rng.random(count)).astype(int)  # short ones are the most frequent
        old, new = _two_places(rng, count, self.size + 1 - length, patch)
        return np.array([np.minimum(old, new), old + length * (old < new), np.maximum(old, new) + length])

    def apply(self, points: Array, picks: Array) -> None:
        places, (a, b, c) = points[:, self.where], picks[:, :, None].astype(float)
        steps = np.where(places < b, c - b, a - b)
        np.add(places, steps, out=places, where=(places >= a) & (places < c))


@dataclass(frozen=True, eq=False)
class Flip:
    """A switch is flipped, or a choice takes another option. Variable `where[k]` has `options[k]` values."""

    where: Array
    first: Array
    options: Array

    def numbering(self) -> tuple[Array, Array]:
        """Number all values in turn. Return each number's variable, and each variable's number for 0."""
        owners = np.arange(len(self.where)).repeat(self.options)
        return owners, self.options.cumsum() - self.options - self.first

    def others(self, values: Array, which: Array, rng: np.random.Generator) -> Array:
        """Draw for the variables `where[which]` another value than they have."""
        first, options = self.first[which], self.options[which]
        steps = 1 + (rng.random(which.shape) * (options - 1)).astype(int)
        drawn: Array = first + (values - first + steps) % options
        return drawn

    def make(self, points: Array, rng: np.random.Generator, patch: Array) -> None:
        rows = _repeated(rng, np.minimum(patch, 1) * len(self.where))
        which = rng.integers(len(self.where), size=len(rows))
        points[rows, self.where[which]] = self.others(points[rows, self.where[which]], which, rng)


@dataclass(frozen=True)
class Exchange:
    """Chosen items of a subset give way to as many others."""

    where: slice

    def make(self, points: Array, rng: np.random.Generator, patch: Array) -> None:
        chosen = points[:, self.where]
        size, taken = chosen.shape[1], chosen.sum(axis=1)
        room = np.minimum(taken, size - taken)
        counts = np.minimum(
            np.bincount(_repeated(rng, np.minimum(patch, 1) * room), minlength=len(points)), room
        )[:, None]
        # In this shuffle the items that are left out come first, and the chosen ones last.
        places = (chosen + rng.random(chosen.shape)).argsort(axis=1).argsort(axis=1)
        np.subtract(1, chosen, out=chosen, where=(places < counts) | (places >= size - counts))


@dataclass(frozen=True, eq=False)
class Step:
    """One number takes a step, of any size from `least` up to the patch; each tenfold range is as likely."""

    where: Array
    least: Array
    space: Space

    def make(self, points: Array, rng: np.random.Generator, patch: Array) -> None:
        rows, which = np.arange(len(points)), rng.integers(len(self.where), size=len(points))
        columns, least, space = self.where[which], self.least[which], self.space
        most = np.maximum(patch * space.span[columns], least)
        steps = least * (most / least) ** rng.random(len(rows)) * rng.choice([-1, 1], len(rows))
        steps = np.where(space.integer[columns], np.rint(steps), steps)
        values = points[rows, columns]
        outside = (values + steps < space.low[columns]) | (values + steps > space.high[columns])
        points[rows, columns] = values + np.where(outside, -steps, steps)


def numbers(space: Space) -> Array:
    """Return the mask of variables that measure something: not orders, subsets, choices or switches."""
    mask: Array = ~space.choices & ~(space.integer & (space.span < _SWITCH_SPAN))
    for block in space.orders:
        mask[block] = False
    return mask


@lru_cache(maxsize=8)
def is_combinatorial(space: Space) -> bool:
    """Return whether the search is mainly for an arrangement, and less for the size of numbers."""
    labels = space.span <= _FEW if space.integer.all() else False  # such as the numbers of machines
    if space.dim >= _FEW and np.all(labels):
        return True
    measures = int(numbers(space).sum())
    return not measures or space.dim - measures >= max(measures + 1, _FEW)


def flip(space: Space, mask: Array) -> Flip:
    """Return the flip of the masked whole numbers, leaving out orders and subsets of a fixed size."""
    mask = mask & space.integer
    for block in (*space.orders, *(block for block, least, most in space.subsets if least == most)):
        mask[block] = False
    where = mask.nonzero()[0]
    first = np.ceil(space.low[where]) + 0.0
    return Flip(where, first, (np.floor(space.high[where]) - first + 1).astype(int))


def step(space: Space, mask: Array) -> Step:
    """Return the step of the masked variables."""
    where = mask.nonzero()[0]
    return Step(where, np.where(space.integer, 1.0, _FINEST * space.span)[where], space)


def all_moves(space: Space, reals: bool = True) -> list[Operator]:
    """Return each move that the space allows. Without `reals`, each changes a whole number."""
    measures = numbers(space)
    moves: list[Operator] = [kind(block) for block in orders(space) for kind in (Swap, Insertion, Reversal)]
    moves += [Exchange(block) for block, _, _ in space.subsets]
    others = flip(space, ~measures), step(space, measures & (space.integer | reals))
    return moves + [each for each in others if len(each.where)]


def make_one(moves: Sequence[Operator], points: Array, rng: np.random.Generator, patches: Array) -> None:
    """Make one of these moves on each row, in place. `patches` has a share for each row and variable."""
    drawn = rng.integers(len(moves), size=len(points))
    for k, move in enumerate(moves):
        if len(rows := (drawn == k).nonzero()[0]):
            part = points[rows]
            move.make(part, rng, patches[rows][:, move.where].max(axis=1))
            points[rows] = part


def orders(space: Space) -> list[slice]:
    """Return the orders that have more than one item."""
    return [block for block in space.orders if block.stop - block.start > 1]


def order_crossover(own: Array, mates: Array, rng: np.random.Generator) -> Array:
    """Return children that keep a stretch of `own` in place, and have the rest in the order of `mates`.

    All three hold the place of each item, an order in each row.
    """
    count, size = own.shape
    first, last = np.sort(_two_places(rng, count, size, None), axis=0)[:, :, None]
    kept = (own >= first) & (own <= last)
    turns = np.where(kept, size, mates).argsort(axis=1).argsort(axis=1)
    return np.where(kept, own, np.where(turns < first, turns, turns + last - first + 1))


def _two_places(rng: np.random.Generator, count: int, size: int | Array, patch: Array | None) -> Array:
    """Draw two different places below `size`, at most the share `patch` of it apart; shape (2, count)."""
    one, other = rng.random((2, count))
    one = (one * size).astype(int)
    if patch is None:
        other = (other * (size - 1)).astype(int)
    else:
        reach = np.clip(patch * size, 1, size).astype(int)
        low, high = np.maximum(one - reach, 0), np.minimum(one + reach, size - 1)
        other = low + (other * (high - low)).astype(int)
    return np.array([one, other + (other >= one)])


def _repeated(rng: np.random.Generator, most: Array) -> Array:
    """Return each row number k from once up to `most[k]` times; each twofold range is as likely."""
    counts = (np.maximum(most, 1).astype(int) + 1.0) ** rng.random(len(most))
    return np.arange(len(most)).repeat(counts.astype(int))
