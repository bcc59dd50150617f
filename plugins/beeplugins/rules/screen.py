"""Leaving out proposals that look poor."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from beecore import Array, Batch, Component, Space, hookimpl, setting


@dataclass(frozen=True, eq=False)
class NearestScreen(Component, family="screening", needs=["samples"]):
    """Pre-screening by nearest neighbours: only proposals that lie near good points are evaluated.

    A proposal is judged by the cost of the nearest of the latest points. It favours places that are known to
    be good, so it suits a short run better than a wide search.
    """

    share: float = setting(0.5, low=0.01, high=1.0, typical=(0.2, 0.8), help="Share of a batch that is kept")
    memory: int = setting(200, low=1, high=10_000, typical=(50, 500), help="Latest points that judge")

    @hookimpl
    def observe(self, batch: Batch, space: Space, state: SimpleNamespace) -> None:
        seen = np.column_stack((batch.points / space.span, batch.costs))
        state.seen = np.vstack((getattr(state, "seen", seen[:0]), seen))[-self.memory :]

    @hookimpl
    def screen(self, points: Array, space: Space, state: SimpleNamespace) -> Array | None:
        from scipy.spatial.distance import cdist

        if not hasattr(state, "seen"):
            return None
        guesses = state.seen[cdist(points / space.span, state.seen[:, :-1]).argmin(axis=1), -1]
        wanted: Array = guesses.argsort(kind="stable").argsort() < math.ceil(self.share * len(points))
        return wanted
