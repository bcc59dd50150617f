"""The multi-population Artificial Bee Colony."""

import math

from beecore import Move, Recipe

from ..global_search.cooperation import Cooperation
from ..global_search.scout_bees import ScoutBees
from ..selection.elite_sites import EliteSites
from ..selection.sub_populations import SubPopulations
from .bee_colony import abc


def mpabc(
    population: int = 125,
    groups: int = 5,
    limit: int | None = None,
    in_turn: bool = False,
    move: Move | None = None,
    scout_move: Move | None = None,
) -> Recipe:
    """Several Artificial Bee Colonies that share their best sources: Zeighami et al. (2012), Fig. 1.

    `population` is the number of food sources in all, SN, and `groups` the number of colonies, PN.
    """
    single, split = abc(population, limit, in_turn, move), SubPopulations(groups=groups)
    if groups > population:
        raise ValueError(f"groups ({groups}) are made from the population ({population}), so raise that too.")
    sources = EliteSites(sites=math.ceil(population / groups), elite=0, elite_foragers=1, foragers=1)
    return single.replace(
        select=[split, sources],
        global_search=[ScoutBees(limit=limit, greedy=True, move=scout_move), Cooperation(leaders=groups)],
    )
