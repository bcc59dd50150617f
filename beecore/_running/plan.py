"""What a run is asked to do."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._kernel.description import reads_evaluated, space_tags
from .._kernel.recipe import Recipe
from .._kernel.space import Array
from .._problem.constraints import Constraints
from .._problem.outcomes import Known, Outcomes
from .._problem.variables import Variables


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The checked arguments of a run."""

    variables: Variables
    constraints: Constraints
    argument: Callable[[Array], Any]  # from rows to what a constraint function is called with
    seed: int
    budget: int
    sign: int  # -1 when maximising, else 1
    noisy: bool
    x0: Array  # as rows
    costly: bool = False
    recipe: Recipe = field(default_factory=Recipe)
    known: Known | None = None
    target: float | None = None
    deadline: float = math.inf  # on the clock of time.monotonic
    within: float | None = None
    observers: tuple[object, ...] = ()
    full_history: bool = True

    @property
    def tags(self) -> set[str]:
        """Those tags of the problem that come from the keywords."""
        tags = {"noise": self.noisy, "costly": self.costly, "constraints": bool(self.constraints)}
        tags |= {"known results": self.known is not None, "within": self.within is not None}
        return {tag for tag, given in tags.items() if given}

    @cached_property
    def informed(self) -> bool:
        """Whether the searches see each other's points, in `run.evaluated`."""
        return reads_evaluated(self.recipe, self.tags | space_tags(self.variables.space))

    def forbidden(self, row: Array) -> Outcomes | None:
        """Return what is known of one row, shape (1, D), if `keep_feasible` forbids it; else None."""
        return self.constraints.forbidden(row, self.argument) if self.constraints.guarded else None
