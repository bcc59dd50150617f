"""The Artificial Bee Colony."""

from beecore import Move, Recipe

from ..global_search.scout_bees import ScoutBees
from ..initialisation.uniform_start import UniformStart
from ..local_search.employed_bees import EmployedBees
from ..local_search.onlooker_bees import OnlookerBees
from ..selection.elite_sites import EliteSites


def abc(
    population: int = 50,
    limit: int | None = None,
    in_turn: bool = False,
    move: Move | None = None,
    scout_move: Move | None = None,
) -> Recipe:
    """Karaboga's Artificial Bee Colony, as Zeighami et al. (2012) describe it.

    `population` is the number of food sources, SN. `move` replaces the move of employed and onlooker bees
    alike, and `scout_move` that of the scouts.
    """
    return Recipe(
        UniformStart(scouts=population),
        EliteSites(sites=population, elite=0, elite_foragers=1, foragers=1),
        EmployedBees(move=move),
        OnlookerBees(in_turn=in_turn, move=move),
        ScoutBees(limit=limit, move=scout_move),
    )
