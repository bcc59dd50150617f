"""Changes to the whole numbers of a point, judged by what its real variables could then make of them.

A better whole number often looks worse, or infeasible, until the real variables have followed it. A descent
that has ended still has its models, which forecast that without a further evaluation.
"""

import copy
from collections.abc import Callable
from operator import itemgetter
from typing import Protocol

import numpy as np

from beecore import Array, Run, Site, Space

from .frame import Steps
from .moves import is_combinatorial

_SWEEPS = 4  # the models go stale as the point moves away
_FAR, _NEAR = 1.0, 0.3  # how far the real variables may follow the first step, and a longer way
_MOST_OPTIONS = 10  # of a choice, on either side of the present one
_SECOND_LOOKS = 2  # neighbours of the best point that get a descent although their forecast is worse
_ROUNDING = 1e-12  # of a linear constraint's terms: a smaller excess is forgiven

_Point = tuple[Array, Array]  # and its outputs


class ModelDescent(Protocol):
    """A search of the real variables, which stands at `x` and found `outputs` there."""

    x: Array
    outputs: Array

    def begin(self, x: Array, outputs: Array) -> None:
        """Start again from this point."""

    def forecast(self, outputs: Array, radius: float) -> tuple[float, float]:
        """Return the violation and the value that a step within the radius could make of these outputs."""


def holding(space: Space, held: Array) -> Space:
    """Return the space as a descent is to see it: these variables count as whole, and so stay as they are."""
    if (held == space.integer).all():
        return space
    view = copy.copy(space)
    view.integer = held
    return view


def movable(space: Space) -> list[int]:
    """Return the whole-number variables to change. Orders, subsets and many switches need other moves."""
    whole = space.stepped & (not is_combinatorial(space))
    for block in (*space.orders, *(subset[0] for subset in space.subsets)):
        whole[block] = False
    columns: list[int] = whole.nonzero()[0].tolist()
    return columns


def alternate(
    site: Site,
    space: Space,
    run: Run,
    descent: ModelDescent,
    descend: Callable[[], Steps[None]],
    read: Callable[[Array, Array], Array],
) -> Steps[None]:
    """Descend, then change whole numbers and descend again, for as long as that improves the site."""
    yield from descend()
    while columns := movable(space):
        before = site.cost
        path, neighbours = yield from _walk(space, run, columns, descent, read)
        starts = path[-1:] + path[:-1][:1]  # if the end disappoints, the first step may not
        for x, outputs in starts + neighbours[: _SECOND_LOOKS * (site.cost <= run.best_cost)]:
            if np.isfinite(outputs).all():
                descent.begin(x, outputs)
                yield from descend()
            if site.cost < before:
                break
        else:
            return


def _walk(
    space: Space, run: Run, columns: list[int], descent: ModelDescent, read: Callable[[Array, Array], Array]
) -> Steps[tuple[list[_Point], list[_Point]]]:
    """Search along each variable with doubling steps.

    Return the points that lowered the forecast in turn, and the start's other neighbours, best first.
    """
    x = space.snap(descent.x[None])[0]
    least = (_beyond_linear(run, descent.x), *descent.forecast(descent.outputs, _FAR))
    path: list[_Point] = []
    others: list[tuple[tuple[float, ...], _Point]] = []
    idle = 0
    for column in columns * _SWEEPS:
        reach = _MOST_OPTIONS if space.choices[column] else 1
        steps = np.outer(np.arange(-reach, reach + 1), np.arange(space.dim) == column)
        while True:
            points = space.snap(np.tile(x, (len(steps), 1)), steps)
            new = np.unique(points[:, column], return_index=True)[1]
            if not len(new := new[points[new, column] != x[column]]):
                break
            points, steps = points[new], steps[new]
            found, radius = read(points, (yield points)), _NEAR if path else _FAR
            tried = [
                ((_beyond_linear(run, point), *descent.forecast(outputs, radius)), (point, outputs))
                for point, outputs in zip(points, found, strict=True)
            ]
            forecast, best = tried[row := min(range(len(tried)), key=lambda k: tried[k][0])]
            if not forecast < least:
                if not path:
                    others = sorted(others + tried, key=itemgetter(0))[:_SECOND_LOOKS]
                break
            steps = 2 * steps[[row]]
            x, least, idle = best[0], forecast, 0
            path[1:] = [best]  # only the first and the last are kept
        if (idle := idle + 1) >= len(columns) + bool(path):
            break
    return path, [point for forecast, point in others if forecast[:2] == (0, 0)]


def _beyond_linear(run: Run, x: Array) -> float:
    """Return the squared distances by which whole numbers have taken a point beyond linear constraints."""
    if (linear := run.linear) is None:
        return 0.0
    above = linear.A_ub @ x - linear.b_ub - _ROUNDING * np.abs(linear.A_ub) @ np.abs(x)
    aside = np.abs(linear.A_eq @ x - linear.b_eq) - run.equality_tolerance
    rows = np.vstack((linear.A_ub, linear.A_eq))
    # Squares, because a plain sum has creases that stop single steps.
    return float(np.nansum(np.maximum(np.append(above, aside), 0) ** 2 / (rows * rows).sum(axis=1)))
