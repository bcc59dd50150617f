"""A descent that learns from all evaluated points."""

import contextlib
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from beecore import INFEASIBLE, Colony, Component, Evaluated, Run, Search, Space, hookimpl, setting

from .._numerics.candidates import gap, units_of
from .._numerics.frame import Frame, Steps, feasible_costs
from .._numerics.local_models import ConstrainedModels
from .._numerics.moves import numbers
from .._numerics.outputs import output_reader
from .._numerics.quadratic import QuadraticDescent
from .._numerics.surrogate import limits_of
from .._numerics.whole_numbers import holding
from ._offer import offer

_FIRST_REGION = 0.2  # in spans
_WIDE = 20  # whole numbers with more values are descended like real ones
_SPARE = 6  # beside two for each variable: the points after which it begins
_NEAR, _SHORT_RUN = 1e-4, 120  # of the span, and the points up to which no step is shorter
_WORTHWHILE = 0.01  # of the lead of the best point over its nearest rivals
_WAITING, _LONGEST_WAIT = 1.3, 10  # the growth of the cycles between steps that gain nothing, and its limit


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
        30, low=1, high=60, typical=(5, 30), help="Variables above which it does nothing"
    )

    @hookimpl
    def global_search(
        self, colony: Colony, space: Space, rng: np.random.Generator, run: Run, state: SimpleNamespace
    ) -> Search:
        if not hasattr(state, "wait"):
            state.wait, state.misses, state.kind = 0, 0, None
        state.wait -= 1
        while state.wait <= 0 and not (run.search or run.noisy):
            found = run.evaluated
            if (descent := self._descent(found, space, rng, run, state)) is None:
                return
            best = yield from _unless_near(descent.step(), found, colony, space)
            top = np.sort(found.cost)[: space.dim + 1]
            lead = top[top < max(INFEASIBLE, top[0] * 2)].max() - top[0] if top[0] < INFEASIBLE else 0.0
            state.misses = 0 if top[0] - best > _WORTHWHILE * lead else state.misses + 1
            if state.misses > 1:
                state.wait = int(min(_WAITING ** min(state.misses - 1, 20), _LONGEST_WAIT))

    def _descent(
        self, found: Evaluated, space: Space, rng: np.random.Generator, run: Run, state: SimpleNamespace
    ) -> QuadraticDescent | ConstrainedModels | None:
        """Return the search, up to date with the points that differ from the best only where it may move."""
        outputs = np.column_stack((found.value, limits_of(found, run.equality_tolerance)))
        rows = found.cost.argsort(kind="stable")
        rows = rows[np.isfinite(outputs[rows]).all(axis=1) & (found.cost[rows] < np.inf)]
        if not len(rows):
            return None
        units, x = units_of(found.x[rows], space), found.x[rows[0]]
        held = (space.integer & ~(numbers(space) & (space.span > _WIDE))) | (units[0] < 0)
        rows, count = rows[(units[:, held] == units[0, held]).all(axis=1)], int((~held).sum())
        if not 0 < count <= self.most_variables or len(found) < 2 * count + _SPARE or len(rows) <= count + 1:
            return None
        constrained = outputs.shape[1] > 1
        if state.kind != (kind := (units[0, held].tolist(), outputs.shape[1])) or getattr(
            state.descent, "ended", 0
        ):
            if state.kind == kind and state.cost == found.cost[rows[0]]:
                return None
            read = output_reader(run, outputs.shape[1]) if constrained else feasible_costs
            frame = Frame(holding(space, held), x, _FIRST_REGION * space.span[~held], read, run.linear)
            if not len(frame.basis):
                return None
            sides = 2 * found.equalities.shape[1]
            depths = np.repeat([np.inf, run.equality_tolerance / 2], [found.constraints.shape[1], sides])
            state.kind, state.frame = kind, frame
            state.descent = (
                ConstrainedModels(frame, depths)
                if constrained
                else QuadraticDescent(frame, found.cost[rows[0]], frame.basis, 1, rng)
            )
        state.cost, coords = found.cost[rows[0]], state.frame.coordinates(found.x[rows])
        state.descent.learn(
            coords, outputs[rows] if constrained else feasible_costs(coords, found.cost[rows])
        )
        descent: QuadraticDescent | ConstrainedModels = state.descent
        return descent


def _unless_near(step: Steps[None], found: Evaluated, colony: Colony, space: Space) -> Steps[float]:
    """Take a step, but end it at a point that nearly repeats another. Return the best cost that it found."""
    taken, best = units_of(np.vstack((found.x, found.under_way)), space), np.inf
    least = _NEAR * min(_SHORT_RUN / len(found), 1.0) ** 8
    costs: Any = None
    with contextlib.closing(step), contextlib.suppress(StopIteration):
        while gap(units_of(points := step.send(costs), space)[0], taken) >= least:
            taken, costs = np.vstack((taken, units_of(points, space))), (yield points)
            offer(colony, points, costs)
            best = min(best, costs[0])
    return best
