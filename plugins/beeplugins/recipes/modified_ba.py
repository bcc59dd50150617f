"""The modified Bees Algorithm."""

import math

from beecore import Move, Recipe

from ..global_search.random_scouts import RandomScouts
from ..initialisation.uniform_start import UniformStart
from ..local_search.genetic_operators import GeneticOperators
from ..selection.rank_steps import RankSteps
from ..selection.young_bees import YoungBees


def modified_ba(
    population: int = 10,
    selected: float = 0.7,
    young: float = 0.5,
    steps: int = 10,
    exponent: float = 3.0,
    adulthood: int = 7,
    creep_size: float = 0.001,
    move: Move | None = None,
    scout_move: Move | None = None,
) -> Recipe:
    """The modified Bees Algorithm of Pham, Pham and Castellani (2012): Fig. 3, as tuned in Table 7.

    The first six settings are the paper's N, e_r, g_r, n_0, f and M. `selected` is the fraction of the
    population that survives on merit, and `young` the fraction of the rest that is kept for young bees.
    Scouts fill what remains.
    """
    start = UniformStart(scouts=population)
    sites = max(_part("selected", selected, start.scouts), 1)  # eq. (2)
    places = _part("young", young, start.scouts - sites)  # eq. (3)
    scouts = start.scouts - sites - places
    return Recipe(
        start,
        RankSteps(sites=sites, steps=steps, exponent=exponent),
        YoungBees(places=places, newcomers=scouts, adulthood=adulthood),
        GeneticOperators(creep_size=creep_size, move=move),
        RandomScouts(scouts=scouts, move=scout_move),
    )


def _part(name: str, fraction: float, whole: int) -> int:
    """Return a fraction of a count, rounded half up as under Table 7."""
    if isinstance(fraction, bool) or not (isinstance(fraction, int | float) and 0 <= fraction <= 1):
        raise ValueError(f"{name} must be a fraction from 0 to 1, not {fraction!r}.")
    return math.floor(fraction * whole + 0.5 + 1e-9)
