"""Scouts that look for the edge of a plateau."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from beecore import INFEASIBLE, Array, Colony, Component, Run, Search, Site, Space, hookimpl, setting

_NEAR_ZERO = 1e-3  # in spans: a range that ends this near zero may hold a rate
_PROBE = 0.3  # the factor on a variable that shows whether it has an effect
_FLAT = 1e-6  # of the cost: a smaller change is none
_PATCH = 0.1  # as a fraction of the value itself


@dataclass(frozen=True, eq=False)
class PlateauScouts(Component, family="scouts", needs=["local_search", "real variables"]):
    """A scan over the powers of ten, for a variable that has no effect at the best point. For tiny rates.

    A rate of 1e-8 with the bounds (0, 1) has the same effect, none, at nearly every point of the box. When
    the first search slows down, one scout tests each real variable whose range ends near zero. Those without
    an effect are scanned together, then one by one, and a better point becomes a new site. That is repeated,
    if the best point has changed, whenever the evaluations have doubled. In a noisy run it does nothing.
    """

    decades: int = setting(14, low=1, high=300, typical=(6, 20), help="Powers of ten that a scan covers")

    @hookimpl
    def global_search(self, colony: Colony, space: Space, run: Run, state: SimpleNamespace) -> Search | None:
        if not hasattr(state, "rates"):
            near = np.minimum(np.abs(space.low), np.abs(space.high))
            state.rates = np.flatnonzero((near <= _NEAR_ZERO * space.span) & ~space.stepped)
            state.due, state.cost = 0, INFEASIBLE
        if not len(state.rates) or run.noisy or run.nfev < state.due or run.best_cost >= state.cost:
            return None
        best = Site(colony, int(colony.cost.argmin()))
        return None if best["fast"] and best["on course"] else self._scan(colony, space, run, state)

    def _scan(self, colony: Colony, space: Space, run: Run, state: SimpleNamespace) -> Search:
        x, cost, zero = run.best_x, run.best_cost, space.clip(np.zeros(space.dim))
        rates = state.rates[(x != zero)[state.rates]]
        state.due, state.cost = 2 * run.nfev, cost
        probes = np.tile(x, (len(rates), 1))
        probes[np.arange(len(rates)), rates] = (zero + _PROBE * (x - zero))[rates]
        flat = rates[np.abs((yield probes) - cost) <= _FLAT * abs(cost)]
        factors = 10.0 ** -np.arange(1, self.decades + 1)[:, None]
        groups: list[Array] = [flat] * (len(flat) > 1) + list(flat[:, None])
        for group in groups:
            points = np.tile(run.best_x, (len(factors), 1))
            points[:, group] = zero[group] + factors * (x - zero)[group]
            yield points
        if run.best_cost < cost - _FLAT * abs(cost) and len(flat):
            colony.add(run.best_x[None], np.array([run.best_cost]))
            site, state.due = Site(colony, len(colony) - 1), 0
            site.patch[flat] = _PATCH * np.abs(site.x - zero)[flat] / space.span[flat]
