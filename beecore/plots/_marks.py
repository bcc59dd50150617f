"""Markers on a landscape, and their legend."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from .. import Array, Problem, Result
from . import _style
from ._frame import Frame, encoded
from ._plane import Plane
from ._terrain import heights

_MOST = 1000  # optima

# Shapes differ as well as colours, and each has an edge that stands out on light and on dark ground.
_LOOKS: dict[str, dict[str, Any]] = {
    "known optimum": {"marker": "P", "ms": 6, "mfc": _style.DARK, "mec": "white", "zorder": 3},
    "scout": {"marker": "^", "ms": 6, "mfc": "#f2a6d0", "zorder": 4},
    "forager": {"marker": "o", "ms": 4, "mfc": "white", "zorder": 5},
    "site": {"marker": "h", "ms": 9, "mfc": "#ffb81c", "zorder": 6},
    "unsettled": {"marker": "d", "ms": 5, "mfc": _style.RED, "mec": "white", "zorder": 7},
    "optimum found": {"marker": "*", "ms": 13, "mfc": _style.RED, "mec": "white", "zorder": 8},
    "best": {"marker": "o", "ms": 16, "mfc": "none", "mec": _style.RED, "mew": 1.8, "zorder": 9},
}
_LOOKS |= dict.fromkeys(("knee", "luckiest", "least violation"), _LOOKS["best"])
_LOOKS |= {
    "evaluated": _LOOKS["forager"] | {"ms": 5},
    "tried since": _LOOKS["scout"],
    "front": _LOOKS["unsettled"],
}


def best_role(result: Result) -> str | None:
    """Return what a result's point is; None if it has no value."""
    if result.constr_violation > 0:
        return "least violation"
    if "front" in result:
        return "knee" if len(result.front) else None
    lucky = result.fun_error is not None and np.isnan(result.fun_error)
    return None if not len(result.optima) else "luckiest" if lucky else "best"


class Marks:
    """Draws points of the space on a plane, and remembers what the legend must explain."""

    def __init__(self, ax: Axes, plane: Plane, problem: Problem) -> None:
        self.ax, self.plane, self.problem = ax, plane, problem
        self.sign = -1 if np.ravel(problem.maximize)[0] else 1
        self.shown: dict[str, Artist] = {}

    def add(self, role: str, points: Array, costs: Array, *, always: bool = False) -> None:
        """`always` keeps the role in the legend when it has no points, so that a film's legend is still."""
        if not (len(points) or always):
            return
        inside = self.plane.shows(points) & self.plane.uses(points)
        at, costs = self.plane.project(points[inside]), costs[inside]
        y = heights(costs, self.sign) if self.plane.flat else at[:, 1]
        look = {"linestyle": "", "mec": _style.DARK, "mew": 0.7, "clip_on": False, **_LOOKS[role]}
        look["ms"] *= 1 if len(points) <= 60 else 0.7
        (self.shown[role],) = self.ax.plot(at[:, 0], y, in_layout=False, **look)

    def add_best(self, frame: Frame) -> None:
        """Ring the point of a frame's result."""
        if role := best_role(frame.result):
            self.add(role, frame._best, np.array([frame._cost]))

    def add_optima(self, result: Result) -> None:
        """Mark a result's optima or front, unless that is only its best point."""
        if "front" in result:
            front = result.front.thinned(_MOST) if len(result.front) else result.front
            self.add("front", encoded(result, front.x), self.sign * front.fun[:, :1].ravel())
        elif len(optima := result.optima) > 1 or optima.settled.any():
            points, costs = encoded(result, optima.x[:_MOST]), self.sign * optima.fun[:_MOST]
            for role, own in (
                ("optimum found", optima.settled[:_MOST]),
                ("unsettled", ~optima.settled[:_MOST]),
            ):
                self.add(role, points[own], costs[own])

    def add_known(self) -> None:
        """Mark the optima that the problem declares. In 1-D their heights are not all known."""
        if self.problem.optima is not None and len(self.problem.optima) and not self.plane.flat:
            points = self.plane.variables.encode(self.problem.optima)
            self.add("known optimum", points, np.zeros(len(points)))

    def finish(self, title: str, barred: Artist | None) -> None:
        """Frame and title the picture, and put the legend below it. `barred` is the mark of infeasibility."""
        self.plane.frame(self.ax)
        _style.title(self.ax, title)
        if barred is not None:
            self.shown["infeasible"] = barred
        _style.legend_below(self.ax, self.shown)
