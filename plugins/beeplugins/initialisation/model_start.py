"""A start that learns from every point."""

from dataclasses import dataclass

import numpy as np

from beecore import Colony, Component, Run, Search, Space, hookimpl, setting

from .._numerics.surrogate import MOST_VARIABLES
from ..global_search.bayesian_search import BayesianSearch
from ..global_search.shared_descent import SharedDescent

_MOST_SEARCHES = 128  # at once; more than `run.evaluated` shows under way could not keep apart
_MOST_IDLE = 200  # turns without an evaluation, as in a space that is all but used up


@dataclass(frozen=True, eq=False)
class ModelStart(Component, family="starts", needs=["evaluated", "costly or known results"]):
    """Searches that model all known points take turns, before any other search begins. For costly functions.

    A costly run begins with `points` such points, known ones included. With enough `known=` points, any run
    begins with at least `after_known` new ones. The best point of all searches then becomes a site. It leaves
    fits, orders and more than 200 variables to the other searches. `terminate` has no turn meanwhile.
    """

    parts: tuple[Component, ...] = setting(
        (SharedDescent(), BayesianSearch()), help="Searches that take turns"
    )
    points: int = setting(
        200, low=0, high=100_000, typical=(10, 40), help="Length of the start of a costly run"
    )
    after_known: int = setting(12, low=0, high=100_000, typical=(4, 20), help="New points after known ones")

    @hookimpl
    def initialise(self, colony: Colony, space: Space, run: Run) -> Search:
        if space.orders or space.dim > MOST_VARIABLES or run.search >= _MOST_SEARCHES:
            return
        found, idle = run.evaluated, 0
        goal = (found.known + self.after_known) * (found.known > space.dim + 1)
        goal = max(goal, self.points * ("costly" in run.provides))
        while (
            len(found) + len(found.under_way) < goal and "residuals" not in run.provides and idle < _MOST_IDLE
        ):
            spent = run.nfev
            for part in self.parts:
                yield from run.call(part)
            found, idle = run.evaluated, idle + (run.nfev == spent)
        if run.nfev and found.cost.min(initial=np.inf) < run.best_cost:
            points = found.x[[found.cost.argmin()]]
            colony.add(points, (yield points))  # the run answers it from memory
