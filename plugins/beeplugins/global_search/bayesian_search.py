"""Bayesian optimisation."""

import dataclasses
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from beecore import INFEASIBLE, Array, Colony, Component, Evaluated, Run, Search, Space, hookimpl, setting

from .._numerics.candidates import Candidates
from .._numerics.options import has_option, options_of
from .._numerics.surrogate import MOST_POINTS, MOST_VARIABLES, Surrogate
from ._offer import offer

_MOST_FOR_OPTIONS = 5  # designs: how long it goes on spreading points to try every option
_PER_EXTRA, _MOST_EXTRA = 10, 100  # a long cheap run takes one more point from a fit for each so many points
_MOST_FORBIDDEN = 100
_REPEATS_AFTER, _REPEAT_EVERY = 20, 4  # under noise
_STALL, _SLIGHT = 6, 0.01  # so many points that gain less than this share of the lead over the median
_DOUBT = 0.3  # an option's points count for so much more with each option that is ahead of it


@dataclass(frozen=True, eq=False)
class BayesianSearch(
    Component,
    family="models",
    source="Jones, Schonlau and Welch (1998)",
    needs=lambda part: ["evaluated"] + ["costly"] * (part.per_doubling is not None),
    provides=["initialise"],
    keeps_to_box=True,
):
    """Bayesian optimisation: a Gaussian process of all known points chooses the next. For costly functions.

    The first points are spread out, and try every option. Each later one has the greatest expected
    improvement, times the chance that it is feasible and does not fail. It keeps a thousandth of the span
    from all others, and points under way count as if their value were the predicted one. While the best point
    stalls, every other one seeks the best of another option. In a noisy run every fourth is a repeat, and the
    model gives the estimate. A point that beats every site takes the place of the best one.
    """

    design: int = setting(6, low=2, high=10_000, typical=(3, 12), help="Points that are spread out first")
    width: int = setting(1, low=1, high=1000, typical=(1, 8), help="Points in a batch")
    per_doubling: int | None = setting(
        None,
        low=1,
        high=10_000,
        typical=(10, 100),
        help="If given, only so many batches each time that the run doubles, and only in a costly run",
    )

    @hookimpl
    def global_search(
        self, colony: Colony, space: Space, rng: np.random.Generator, run: Run, state: SimpleNamespace
    ) -> Search:
        if not hasattr(state, "memory"):
            state.memory, state.due, state.forbidden = {}, 0, np.empty((0, space.dim))
        if self.per_doubling is not None and len(colony):
            if run.nfev < state.due or space.dim > MOST_VARIABLES or space.orders:
                return
            state.due = (run.nfev + 2 * self.width) * 2 ** (1 / self.per_doubling)
        points, spent = self._choose(space, rng, run, state), run.nfev
        costs = yield points
        if run.nfev - spent < len(points):  # as under keep_feasible, of which `evaluated` knows nothing
            state.forbidden = np.vstack((state.forbidden, points[costs >= INFEASIBLE]))[-_MOST_FORBIDDEN:]
        offer(colony, points, costs)

    def _choose(self, space: Space, rng: np.random.Generator, run: Run, state: SimpleNamespace) -> Array:
        found = _with_failures(run.evaluated, state.forbidden)
        taken = np.vstack((found.x, found.under_way))
        candidates = Candidates(space, run.linear, taken, rng)
        trying = len(taken) < _MOST_FOR_OPTIONS * self.design and candidates.lacks_options()
        if len(taken) < self.design or len(found) < 2 or trying:
            return np.vstack([candidates.remote() for _ in range(self.width)])
        model = Surrogate(space, found, run.equality_tolerance, run.noisy, state.memory)
        points, leaders, option = [], model.leaders, None
        if model.doubtful is not None:
            run.estimate = leaders[0]
            if len(taken) >= _REPEATS_AFTER and len(taken) % _REPEAT_EVERY < self.width:
                points.append(model.doubtful[None])
        if len(taken) // self.width % 2 and _stalls(found.cost) and (option := _rival(leaders, taken, space)):
            if len(own := leaders[has_option(leaders, option, space)]):
                model.aim_at(own[0])
            leaders = np.vstack((own[:3], leaders[:1]))
        extra = 0 if "costly" in run.provides else min((len(found) - MOST_POINTS) // _PER_EXTRA, _MOST_EXTRA)
        model.expect(found.under_way)
        while len(points) < max(self.width, extra):
            for latest in points[-1:]:
                model.expect(latest)
            if len(points) < self.width or not candidates.has_looked:
                points.append(candidates.best(model.merits, leaders, option))
            else:
                points.append(candidates.another(model.merits))
        return np.vstack(points)


def _stalls(costs: Array) -> bool:
    if (least := costs.min()) >= INFEASIBLE:
        return False
    near = costs <= least + _SLIGHT * (np.median(costs[costs < INFEASIBLE]) - least)
    return bool(len(costs) - near.argmax() > _STALL)


def _rival(leaders: Array, taken: Array, space: Space) -> tuple[int, int] | None:
    """Return the option whose turn it is, of those that the best point lacks. On a grid that does not pay."""
    if space.integer.all() and not space.conditions:
        return None
    options = [each for each in options_of(space) if not has_option(leaders[0], each, space)]
    options.sort(key=lambda each: has_option(leaders, each, space).argmax())
    counts = np.array([has_option(taken, each, space).sum() for each in options])
    return options[int((counts * (1 + _DOUBT * np.arange(len(counts)))).argmin())] if options else None


def _with_failures(found: Evaluated, points: Array) -> Evaluated:
    if not len(points):
        return found
    rows: dict[str, Any] = {"x": np.vstack((found.x, points))}
    for name in ("cost", "value", "violation", "constraints", "equalities"):
        table, filling = getattr(found, name), np.inf if name == "cost" else np.nan
        rows[name] = np.concatenate((table, np.full((len(points), *table.shape[1:]), filling)))
    return dataclasses.replace(found, **rows)
