"""A population that shrinks as the budget is spent."""

from dataclasses import dataclass
from types import SimpleNamespace

from beecore import Colony, Component, Run, hookimpl, setting


@dataclass(frozen=True, eq=False)
class ShrinkingPopulation(Component, family="ranking", source="Tanabe and Fukunaga (2014)"):
    """Linear population size reduction: the worst sites go as the budget is spent, to explore first.

    Tanabe and Fukunaga (2014), eq. (10). Each group falls from the size that the largest had in the first
    cycle to `last`. It leaves the foragers as they are: one for each site, unless another selection sets
    them. It reads `run.progress`, so the search depends on the budget.
    """

    last: int = setting(4, low=1, high=1_000_000, typical=(4, 10), help="Sites at the end (N_min)")

    @hookimpl
    def select(self, colony: Colony, run: Run, state: SimpleNamespace) -> None:
        ranks = colony.ranks()
        first = state.first = getattr(state, "first", max(int(ranks.max()) + 1, self.last))
        colony.keep(ranks < int(first + (self.last - first) * run.progress + 0.5))
