"""A pattern search on whole numbers."""

from dataclasses import dataclass

import numpy as np

from beecore import Run, Search, Site, SiteSearch, Space

from .._numerics.moves import numbers

_PATIENCE = 10  # for each variable: the failed moves in a row after which it ends, if some are still untried


@dataclass(frozen=True, eq=False)
class TransferSearch(
    SiteSearch,
    source="Hooke and Jeeves (1961)",
    needs=["whole numbers or log whole numbers"],
    keeps_to_box=True,
):
    """Pattern search on whole numbers: one takes a step, or one gives to another. For shares of a total.

    A transfer keeps the total, whether a constraint or a penalty demands it. A move that gains is repeated
    at twice the length. It ends when no move of one unit gains. In a noisy run it does nothing.
    """

    def search(self, site: Site, space: Space, rng: np.random.Generator, run: Run) -> Search:
        counts = np.flatnonzero(space.stepped & (numbers(space) | ~space.integer))
        if run.noisy or not len(counts):
            return
        # Each offset pairs every variable with another. The last place stands for none, which makes a step.
        places, failures = len(counts) + 1, 0
        patience = places * min(len(counts), _PATIENCE)
        while True:
            for offset in rng.permutation(len(counts)) + 1:
                for giver in rng.permutation(places):
                    move = np.zeros(space.dim + 1)
                    move[np.append(counts, -1)[[giver, (giver + offset) % places]]] = -1, 1
                    failures, steps = failures + 1, move[:-1]
                    while ((points := space.snap(site.x[None], steps)) != space.snap(site.x[None]))[
                        0, steps != 0
                    ].all():
                        before = site.cost
                        yield points
                        if not site.cost < before:
                            break
                        failures, steps = 0, 2 * steps
                    if failures > 2 * patience:
                        return
