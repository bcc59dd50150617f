"""The points that are one move from a point: trying them all, and telling whether another is among them."""

from collections.abc import Callable, Generator
from functools import partial
from typing import TypeAlias

import numpy as np

from beecore import Array, Space

from . import moves

_BATCH = 32  # neighbours that are tried at once
_PROBES = 6  # pairs of points; on a plateau a few would be equal by chance
_SAME_COST = 1e-9  # of the costs' range: a sum in another order differs by its rounding

_Kind: TypeAlias = tuple[Callable[[Array, Array], None], Array]  # what makes moves in place, and their picks


def count_neighbours(space: Space) -> float:
    """Return about how many neighbours a point has at most."""
    orders = sum(2 * (block.stop - block.start) ** 2 for block in space.orders)
    subsets = sum((block.stop - block.start) ** 2 / 4 for block, _, _ in space.subsets)
    return float(orders + subsets + moves.flip(space, ~moves.numbers(space)).options.sum())


def descend(
    x: Array, cost: float, space: Space, rng: np.random.Generator
) -> Generator[Array, Array, tuple[Array, float]]:
    """Go to better neighbours for as long as there are any; return the point reached, and its cost."""
    before = np.inf
    while cost < before:
        before = cost
        for apply, every in _kinds(x, space):
            picks = rng.permutation(every, axis=1)
            for start in range(0, picks.shape[1], _BATCH):
                part = picks[:, start : start + _BATCH]
                points = x[None].repeat(part.shape[1], axis=0)
                apply(points, part)
                costs = yield points
                if costs.min() < cost:
                    x, cost = points[costs.argmin()], float(costs.min())
    return x, cost


def find_rings(space: Space, rng: np.random.Generator) -> Generator[Array, Array, list[slice]]:
    """Return the orders whose cost does not depend on where they begin, as that of a round trip."""
    rings = []
    for block in moves.orders(space):
        points = space.sample(rng, _PROBES)
        costs = yield points
        turned = points.copy()
        turned[:, block] = (turned[:, block] + 1) % (block.stop - block.start)
        if np.ptp(costs) > 0 and np.allclose((yield turned), costs, rtol=0, atol=_SAME_COST * np.ptp(costs)):
            rings.append(block)
    return rings


def adjacent(x: Array, others: Array, space: Space, rings: list[slice]) -> Array:
    """Return the mask of the others that are at most one move from x. Real variables are not compared."""
    differ = (others != x) & space.integer
    apart = differ.sum(axis=1)
    for block, _, _ in space.subsets:  # an exchange is one move
        changes = others[:, block] - x[block]
        apart -= np.minimum((changes > 0).sum(axis=1), (changes < 0).sum(axis=1))
    for block in moves.orders(space):
        size, moved = block.stop - block.start, differ[:, block].sum(axis=1)
        places = others[:, block][:, x[block].argsort()]  # where each puts the items, in the sequence of x
        if block in rings:
            gaps = np.abs(places - np.roll(places, 1, axis=1))
            broken = ((gaps != 1) & (gaps != size - 1)).sum(axis=1)
        else:
            broken = (np.abs(np.diff(places, axis=1, prepend=-1, append=size)) != 1).sum(axis=1)
        # A reversal parts two pairs of neighbours and an insertion three; a swap moves two items.
        apart += np.where(broken == 0, 0, np.where((broken <= 3) | (moved == 2), 1, 2)) - moved
    near: Array = apart <= 1
    return near


def _kinds(x: Array, space: Space) -> list[_Kind]:
    kinds: list[_Kind] = []
    for block in moves.orders(space):
        first, last = pairs = np.array(np.triu_indices(block.stop - block.start, 1))
        insertions = np.hstack(([first, first + 1, last + 1], [first, last, last + 1]))
        kinds += [(moves.Swap(block).apply, pairs), (moves.Reversal(block).apply, pairs)]
        kinds.append((moves.Insertion(block).apply, insertions))
    for block, _, _ in space.subsets:
        chosen, left = (block.start + np.flatnonzero(x[block] == value) for value in (1, 0))
        kinds.append((_trade, np.reshape(np.meshgrid(chosen, left), (2, -1))))
    flip = moves.flip(space, ~moves.numbers(space))
    which, zero = flip.numbering()
    values = np.arange(len(which)) - zero[which]
    return [*kinds, (partial(_assign, flip.where), np.array([which, values]))]


def _trade(points: Array, picks: Array) -> None:
    rows = np.arange(len(points))
    points[rows, picks] = points[rows, picks[::-1]]


def _assign(where: Array, points: Array, picks: Array) -> None:
    points[np.arange(len(points)), where[picks[0].astype(int)]] = picks[1]
