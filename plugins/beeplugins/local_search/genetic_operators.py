"""The local search of the modified Bees Algorithm."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from beecore import Colony, Move, Search, Space, hookimpl

from .._foragers import chosen, forage, move_setting, turns
from ..moves.genetic import GeneticMove, GeneticSettings


@dataclass(frozen=True, eq=False)
class GeneticOperators(GeneticSettings, provides=["samples"]):
    """Genetic operators: each forager is a mutation, creep, crossover, interpolation or extrapolation.

    Pham, Pham and Castellani (2012), section 3 and Table 3. Each step is a `GeneticMove`. A site's steps
    follow each other, and only a better child replaces it.
    """

    _: KW_ONLY
    move: Move | None = move_setting()

    @hookimpl
    def local_search(self, colony: Colony, space: Space, rng: np.random.Generator) -> Search:
        move = chosen(self.move, GeneticMove(*self._shares(), self.creep_size))
        for sites in turns(colony.recruits):
            yield from forage(move, colony, sites, rng)
