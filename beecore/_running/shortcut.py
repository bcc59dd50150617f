"""The short way round for a batch of plain numbers, where the engine's own time would show."""

import math
from collections.abc import Callable

import numpy as np

from .account import Account
from .pending import Pending
from .search import Search
from .tally import HUGE


def shortcut_for(account: Account, search: Search) -> Callable[[Pending], bool] | None:
    """Return a function that counts a batch and gets the next, or returns False and does nothing.

    It does what `Course.proceed` would for a run with one search, no journal and no callback, when the values
    are all finite and there is no reason to stop. None says that the run is not of that kind.
    """
    plan, tally, run, observe = account.plan, account.tally, search.run, search.cycle.observe
    if search.sifting or plan.noisy or plan.deadline < math.inf:
        return None
    total, sign = tally.run, run.sign
    goal = -math.inf if plan.target is None else sign * plan.target

    def turn(pending: Pending) -> bool:
        if pending.missing or account.claimed >= account.limit:
            return False
        points, outcomes = pending.points, pending.outcomes
        costs = outcomes.values.copy() if sign > 0 else -outcomes.values
        least, plain = costs[costs.argmin()], outcomes.violations is None and outcomes.residuals is None
        if not (plain and least > goal and costs[costs.argmax()] <= HUGE):  # a NaN fails both tests
            return False
        pending.uncounted, search.pending, account.errors_in_a_row = (), None, 0
        if least < run.best_cost:
            tally.record(points, outcomes, pending.rows)
            run.best_x, run.best_cost, run._begun = total.best_x, total.best_cost, True
        else:
            total.nfev += len(costs)
        run.nfev, search.place, search.costs = total.nfev, total.nfev, costs
        run._latest = points.copy(), outcomes.values, None, None, None, None
        observe(points, costs)
        search.advance(total.nfev)
        return True

    return np.errstate(all="ignore")(turn)
