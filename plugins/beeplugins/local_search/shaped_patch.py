"""A patch that learns its shape."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from beecore import Column, Run, Search, Site, SiteSearch, Space, setting

from .._numerics.covariance import Distribution, Penalty, PopulationControl, usual_foragers
from .._numerics.sizes import multiple_of

_MARGIN = 10.0  # a penalised search ends when it lags by this many times what it expects to gain


@dataclass(frozen=True, eq=False)
class ShapedPatch(SiteSearch, source="Hansen (2016)", provides=["covariance", "penalty"], keeps_to_box=True):
    """CMA-ES: foragers land in an ellipse that learns its size and shape. For rough or badly scaled problems.

    It has active updates and diagonal decoding (Akimoto and Hansen, 2020). It uses only the order of the
    costs, so steps, kinks, noise and constraints do not mislead it. Above 200 variables the patch keeps to
    the axes. A site's `patch` and `axes` give the first size and shape, and its recruits fly in each
    generation, if they are more than `foragers`. It leaves out a site at which an earlier search has
    converged. A site of the kind "penalty" may cross the constraints at a price. In a noisy run, the
    generations at the best site grow whenever noise hides their progress.
    """

    foragers: int | None = setting(
        None,
        low=2,
        high=100_000,
        typical=(6, 50),
        help="Least foragers in a generation; None suits the dimension",
    )
    generations: int = setting(4, low=1, high=1000, typical=(1, 8), help="Generations in one cycle")
    width: int = setting(1, low=1, high=10_000, typical=(1, 16), help="Generations are a multiple of this")
    _textbook = False

    def columns(self) -> Mapping[str, Column]:
        return {"shape": Column(None)}

    def search(self, site: Site, space: Space, rng: np.random.Generator, run: Run) -> Search:
        if site.converged:
            return
        least = max(int((self.foragers or usual_foragers(space.dim)) * site["population"]), 2)
        penalty = Penalty(space.dim) if site["kind"] == "penalty" else None
        site["shape"] = shape = Distribution(space, site.x, site.patch, site.axes, plain=self._textbook)
        averaging = PopulationControl()
        while not (shape.ended or site.converged):
            count = multiple_of(self.width, max(int(least * averaging.factor), int(site["recruits"])))
            site.turn, site["on course"] = self.generations * count, True  # it gains only once it has learnt
            for _ in range(self.generations):
                draws = shape.draw(rng, count)
                points = shape.points(draws)
                costs = yield points
                if penalty:
                    costs = penalty.costs(*run.split(points, costs), costs)
                shape.learn(draws, costs)
                if penalty:
                    # A penalty only adds to what a feasible point here would cost, so this shows lost hope.
                    hopeless = costs.min() - run.best_cost > _MARGIN * shape.gain
                    shape.ended = shape.converged or hopeless or penalty.overdue(shape.generations, count)
                if run.noisy and not penalty and site.cost <= run.best_cost:
                    averaging.add(costs, shape.centre)
                    run.estimate, shape.ended = averaging.centre, shape.converged
                if shape.ended:
                    break
            site.patch, site["axes"] = shape.steps, shape.axes
            site["gain"] = np.inf if penalty else shape.gain


@dataclass(frozen=True, eq=False)
class TextbookCMAES(ShapedPatch):
    """CMA-ES as in Hansen's tutorial, for comparisons: it has no mirrored sampling and no diagonal decoding.

    Its updates are active, its learning rates are eq. (55) to (58), and its first step is a fifth of the
    span. Otherwise it is `ShapedPatch`, which is quicker.
    """

    _textbook = True

    def columns(self) -> Mapping[str, Column]:
        return {**super().columns(), "patch": Column(0.2, per_variable=True)}
