"""The base of the restarts that search by the size of numbers."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from beecore import Colony, Component, Restart, Run, Search, Space, describe, hookimpl

from .._numerics.moves import is_combinatorial


@dataclass(frozen=True, eq=False)
class NumberRestart(Restart):
    """A restart that leaves a problem of mainly orders, subsets and switches to one that is made for it."""

    @hookimpl
    def global_search(
        self, colony: Colony, space: Space, rng: np.random.Generator, run: Run, state: SimpleNamespace
    ) -> Search | None:
        if not hasattr(state, "gives_way"):
            state.gives_way = is_combinatorial(space) and any(map(_is_for_orders, run.parts.values()))
        if state.gives_way:
            return None
        return super().global_search(colony, space, rng, run, state)


def _is_for_orders(part: Component) -> bool:
    needs = describe(part).needs
    return (
        isinstance(part, Restart)
        and "real variables" not in needs
        and any("orders" in each for each in needs)
    )
