"""What a run is asked to do."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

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
    recipe: Recipe = field(default_factory=Recipe)
    known: Known | None = None
    target: float | None = None
    deadline: float = math.inf  # on the clock of time.monotonic
    within: float | None = None
    observers: tuple[object, ...] = ()
    full_history: bool = True

    def forbidden(self, row: Array) -> Outcomes | None:
        """Return what is known of one row, shape (1, D), if `keep_feasible` forbids it; else None."""
        return self.constraints.forbidden(row, self.argument) if self.constraints.guarded else None
