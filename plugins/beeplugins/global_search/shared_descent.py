"""A descent that learns from all evaluated points."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from beecore import Colony, Component, Run, Search, Space, hookimpl, setting

from .._numerics.shared_descent import MOST_DESCENDED, SharedSteps


@dataclass(frozen=True, eq=False)
class SharedDescent(
    Component,
    family="models",
    source="Powell (2009)",
    needs=["evaluated", "real variables or whole numbers"],
    keeps_to_box=True,
):
    """A trust region at the best known point, whose quadratic models learn from the points of every search.

    It pays for no points of its own to learn the slope, and models the constraints too. It takes steps for as
    long as they gain, and ever fewer while they do not. Choices, and whole numbers with up to 20 values, stay
    as they are. No step is shorter than a ten-thousandth of the span until there are 120 points. It acts only
    in the first search of a run, and not under noise.
    """

    most_variables: int = setting(
        MOST_DESCENDED, low=1, high=60, typical=(5, 30), help="Variables above which it does nothing"
    )

    @hookimpl
    def global_search(
        self, colony: Colony, space: Space, rng: np.random.Generator, run: Run, state: SimpleNamespace
    ) -> Search:
        if not hasattr(state, "steps"):
            state.steps = SharedSteps(space, self.most_variables)
        yield from state.steps.step(colony, rng, run)
