"""The problem that a recipe is meant for, and what components need of it."""

from collections.abc import Iterable
from dataclasses import dataclass

import beecore
from beecore import Component, Move, Need, Problem, Recipe, Space


@dataclass(frozen=True, eq=False)
class _Holder(Component):
    """A move cannot stand in a recipe by itself."""

    move: Move | None = None

    @beecore.hookimpl
    def local_search(self) -> None:
        pass


@dataclass(frozen=True)
class Context:
    """The problem that a recipe is meant for, if one is known: its space and its further tags."""

    space: Space | None = None
    tags: frozenset[str] = frozenset()
    many_optima: bool = False
    started: bool = False  # whether x0 gives the colony its first sites

    def unmet(self, recipe: Recipe) -> list[Need]:
        return recipe.unmet(self.space, self.tags)

    def withholds(self, part: Component) -> list[Need]:
        """Return what a part needs of the problem and lacks. In a portfolio, `unmet` lets that pass."""
        alone = Recipe(_Holder(part) if isinstance(part, Move) else part)
        of_recipe = {need.tag for need in alone.unmet()}
        return [need for need in self.unmet(alone) if need.tag not in of_recipe]

    def models(self, recipe: Recipe) -> bool:
        """Whether a search of the recipe works from all evaluated points here, as one with a model does."""
        searches = (each for each in recipe.parts() if each.stage() in ("initialise", "global_search"))
        return any(
            "evaluated" in beecore.describe(each).needs and not self.withholds(each) for each in searches
        )

    def calls_for(self, part: Component) -> bool:
        """Whether the part acts on this problem, and would not on a plain one of real variables."""
        plain = Context(beecore.Variables([(0, 1)]).space)
        return self.space is not None and not self.withholds(part) and bool(plain.withholds(part))


def context_of(problem: Problem, tags: Iterable[str] = ()) -> Context:
    space = beecore.Variables(problem.bounds, problem.integrality, problem.x0).space
    known = {*tags, *["constraints"] * bool(problem.constraints), *["objectives"] * bool(problem.objectives)}
    many = problem.optima is not None and len(problem.optima) > 1
    return Context(space, frozenset(known), many, problem.x0 is not None)
