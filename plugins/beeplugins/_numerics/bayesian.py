"""Bayesian optimisation: which points to evaluate next."""

import numpy as np

from beecore import INFEASIBLE, Array, Colony, Evaluated, Run, Search, Space

from .candidates import Candidates, units_of
from .distances import lengths
from .front_surrogate import FrontSurrogate
from .fronts import keep_front
from .offer import offer
from .options import has_option, options_of
from .surrogate import MOST_POINTS, Surrogate

DESIGN = 6
_MOST_FOR_OPTIONS = 5  # designs: how long it goes on spreading points to try every option
_PER_EXTRA, _MOST_EXTRA = 10, 100  # a long cheap run takes one more point from a fit for each so many points
_MOST_FORBIDDEN = 200
_REPEATS_AFTER, _REPEAT_EVERY = 20, 4  # under noise
_STALL, _SLIGHT = 6, 0.01  # so many points that gain less than this share of the lead over the median
_DOUBT = 0.3  # an option's points count for so much more with each option that is ahead of it


class BayesianSteps:
    """One search, which spreads out `design` points first, and proposes `width` at a time."""

    def __init__(self, space: Space, design: int, width: int) -> None:
        self._space, self.design, self.width = space, design, width
        self._memory: dict[object, Array] = {}
        self._forbidden = np.empty((0, space.dim))

    def step(self, colony: Colony, rng: np.random.Generator, run: Run) -> Search:
        points, spent = self._choose(rng, run), run.nfev
        costs = yield points
        if run.nfev - spent < len(points):  # as under keep_feasible, of which `evaluated` knows nothing
            self._forbidden = np.vstack((self._forbidden, points[costs >= INFEASIBLE]))[-_MOST_FORBIDDEN:]
        if "objectives" in run.provides:
            colony.add(points, costs)
            keep_front(colony, run)
        else:
            offer(colony, points, costs)

    def _choose(self, rng: np.random.Generator, run: Run) -> Array:
        space, found = self._space, run.evaluated
        taken = np.vstack((found.x, found.under_way))
        candidates = Candidates(space, run.linear, np.vstack((self._forbidden, taken)), rng)
        trying = len(taken) < _MOST_FOR_OPTIONS * self.design and candidates.lacks_options()
        if (
            len(taken) + len(self._forbidden) < self.design
            or len(found) < 1 + (not len(self._forbidden))
            or trying
        ):
            return np.vstack([candidates.remote() for _ in range(self.width)])
        if several := found.objectives.shape[1] > 1:
            model: Surrogate = FrontSurrogate(space, found, run.equality_tolerance, self._memory, rng)
        elif len(taken) % 2 and self.width == 1 and not space.integer.all() and _is_pit(found.cost):
            return _near_best(found, candidates, space, rng)
        else:
            model = Surrogate(space, found, run.equality_tolerance, run.noisy, self._memory)
            run.model = model.forecast()
        model.avoid(self._forbidden)
        points, leaders, option = [], model.leaders, None
        if model.doubtful is not None:
            run.estimate = leaders[0]
            if len(taken) >= _REPEATS_AFTER and len(taken) % _REPEAT_EVERY < self.width:
                points.append(model.doubtful[None])
        stalled = not several and len(taken) // self.width % 2 and _stalls(found.cost)
        if stalled and (option := _rival(leaders, taken, space)):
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


def _is_pit(costs: Array) -> bool:
    """Whether most points lie on one plateau, and a few below it. A smooth model takes those for noise."""
    return bool(costs.min() < costs.max() < INFEASIBLE and (costs == costs.max()).mean() > 0.5)


def _near_best(found: Evaluated, candidates: Candidates, space: Space, rng: np.random.Generator) -> Array:
    """Return a point that lies part of the way from the best to the nearest one on the plateau."""
    best = found.x[[found.cost.argmin()]]

    def distances(points: Array) -> Array:
        return lengths(units_of(points, space) - units_of(best, space))

    aim = rng.uniform(0.1, 0.6) * distances(found.x[found.cost == found.cost.max()]).min()
    return candidates.best(lambda points: -np.abs(distances(points) - aim), best)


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
