"""The move of a scout."""

from dataclasses import dataclass

import numpy as np

from beecore import Array, Move, Space


@dataclass(frozen=True, eq=False)
class UniformMove(Move, family="scouts"):
    """A random point of the box, wherever the bee sets out from. Scouts do this unless given another move."""

    def propose(self, sites: Array, space: Space, rng: np.random.Generator) -> Array:
        return space.sample(rng, len(sites))
