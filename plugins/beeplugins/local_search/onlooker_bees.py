"""The onlooker bees of the Artificial Bee Colony."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from beecore import Colony, Component, Move, Search, Space, hookimpl, setting

from .._foragers import chosen, forage, move_setting, turns
from ..moves.neighbour import NeighbourMove
from ._roulette import roulette

_OWN = NeighbourMove()


@dataclass(frozen=True, eq=False)
class OnlookerBees(Component, family="bee colony", source="Karaboga (2005)", provides=["samples"]):
    """Roulette-wheel search: more moves like those of `EmployedBees`, of which better sites get more.

    Zeighami et al. (2012), eq. (1) and (2). A group has as many onlookers as foragers. The fitness is
    1 / (1 + f), or 1 + |f| below zero, so the choice depends on the objective's offset and scale. Points are
    compared by f itself, which unlike the fitness still tells values below 1e-16 apart. All onlookers fly as
    one batch unless `in_turn` is set.
    """

    in_turn: bool = setting(False, help="Onlookers of one site wait for each other, as in a serial ABC")
    _: KW_ONLY
    move: Move | None = move_setting()

    @hookimpl
    def local_search(self, colony: Colony, space: Space, rng: np.random.Generator) -> Search:
        sites = roulette(colony, rng)
        for visited in turns(np.bincount(sites)) if self.in_turn else [sites]:
            yield from forage(chosen(self.move, _OWN), colony, visited, rng, ties=True)
