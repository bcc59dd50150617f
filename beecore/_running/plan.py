"""What a run is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from .._kernel.recipe import Recipe
from .._kernel.space import Array
from .._kernel.wiring import Wiring
from .._problem.constraints import Constraints
from .._problem.variables import Variables

Ending: TypeAlias = tuple[str, str]  # the reason in a word and in a sentence


def spent(nfev: int, budget: int) -> str:
    """Return the message of a run that its budget has ended."""
    if nfev > budget:
        return f"The journal holds {nfev:,} evaluations, and the budget is {budget:,}."
    return f"Spent {f'{nfev:,} of ' * (nfev < budget)}the budget of {budget:,} evaluations."


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The checked arguments of a run."""

    variables: Variables
    constraints: Constraints
    argument: Callable[[Array], Any]  # from rows to what a constraint function is called with
    recipe: Recipe
    seed: int
    budget: int
    maximize: bool
    noisy: bool
    x0: Array  # as rows
    target: float | None
    deadline: float  # on the clock of time.monotonic
    within: float | None
    observers: tuple[object, ...]
    full_history: bool
    lasting: bool  # whether outstanding points outlive the process; if not, they are handed out anew

    @cached_property
    def wiring(self) -> Wiring:
        return Wiring(self.recipe, self.observers)
