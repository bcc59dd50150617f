"""The one or two variables that a picture shows."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from .. import Array, Choice, Integer, Problem, Space, Variables
from .._internal import LINEAR, unknown
from . import _style

Pair: TypeAlias = Sequence[int | str] | None

_MOST_CHOICES = 12  # labelled on an axis


def variables_of(problem: Problem, *, several: bool = False) -> Variables:
    if not isinstance(problem, Problem):
        raise TypeError(
            f"Expected a problem, such as beecore.Problem(f, bounds); not {type(problem).__name__}."
        )
    if problem.objectives and not several:
        raise ValueError(
            f"{problem.name} has several objectives. Solve it, and draw the result with plots.front."
        )
    return problem._variables


def in_use(space: Space, points: Array) -> Array:
    """Do `Space.in_use` for points of which only the first variables were kept."""
    whole = np.tile(space.low, (len(points), 1))
    whole[:, : points.shape[1]] = points
    return space.in_use(whole)[:, : points.shape[1]]


class Plane:
    """Takes points of the space to the axes, which are in the user's units.

    Attributes:
        columns: the variables shown, as columns of the space; just one if only one is free.
    """

    def __init__(self, variables: Variables, pair: Pair) -> None:
        self.variables, self.space = variables, variables.space
        if not self.space.dim:
            raise ValueError("Every variable is fixed, so there is no landscape to draw.")
        self.columns = list(range(min(self.space.dim, 2))) if pair is None else [*map(self._column, pair)]
        if len(self.columns) != len(set(self.columns)) or len(self.columns) != min(self.space.dim, 2):
            raise ValueError(f"pair must name {min(self.space.dim, 2)} different variables, not {pair!r}.")
        self._kinds = [variables[variables.free[column]] for column in self.columns]
        self._log = np.array([not isinstance(kind, Choice) and bool(kind.log) for kind in self._kinds])
        self.flat = len(self.columns) == 1
        self._places = variables.free[self.columns]
        # An open bound reaches absurdly far, so only the part around x0 is shown.
        self._window = np.array([self.space.low, self.space.high])[:, self.columns]
        near = np.isin(self._places, variables._scales._open)
        self._window[:, near] = self._window[:, near].clip(-LINEAR, LINEAR)

    def widen(self, points: Array) -> None:
        """Show these points of the space too, however far out an open bound has let them go."""
        at = points[:, self.columns]
        ends = np.vstack((self._window, at - 0.1, at + 0.1)) if not self.shows(points).all() else self._window
        self._window = np.array([ends.min(axis=0), ends.max(axis=0)])

    def shows(self, points: Array) -> Array:
        """Return a mask of the points of the space that lie within the axes."""
        at = points[:, self.columns]
        inside: Array = ~((at < self._window[0]) | (at > self._window[1])).any(axis=1)
        return inside

    def uses(self, points: Array) -> Array:
        """Return a mask of the points that have the shown variables: those in a branch may be unused."""
        return np.asarray(in_use(self.space, points)[:, self.columns].all(axis=1))

    def units(self, shown: Array) -> Array:
        """Turn coordinates of the shown variables, along the last axis, into the user's units."""
        scales = self.variables._scales
        if scales.plain:
            return np.array(shown, dtype=float)
        rows = np.zeros((np.size(shown) // len(self.columns), len(self.variables)))
        rows[:, self._places] = np.reshape(shown, (-1, len(self.columns)))
        return scales.smooth(rows)[:, self._places].clip(-1e300, 1e300).reshape(np.shape(shown))

    def project(self, points: Array) -> Array:
        """Return where points of the space lie on the axes; shape (n, 1) or (n, 2)."""
        return self.units(points[:, self.columns])

    def frame(self, ax: Axes) -> None:
        """Set the axes' labels, scales, ticks and limits."""
        limits = self.units(self._window).T
        for place, (column, kind) in enumerate(zip(self.columns, self._kinds, strict=True)):
            letter = "xy"[place]
            axis: Axis = getattr(ax, f"{letter}axis")
            name = self.variables.names[self.variables.free[column]]
            axis.set_label_text(_style.shorten(name, 40), parse_math=False)
            if self._log[place]:
                ax.set(**{f"{letter}scale": "log"})
                _style.log_ticks(axis, self.space.span[column] / np.log(10))
            elif isinstance(kind, Choice):
                ticks = range(0, len(kind.options), -(-len(kind.options) // _MOST_CHOICES))
                labels = [_style.shorten(str(kind.options[tick]), 12) for tick in ticks]
                upright: dict[str, Any] = {"rotation": 90, "va": "center"} if place else {}
                axis.set_ticks(ticks, labels, parse_math=False, **upright)
            elif isinstance(kind, Integer):
                _style.count_ticks(axis, 8)
            ax.set(**{f"{letter}lim": limits[place]})
        if self.flat:
            _style.chart(ax, ax.get_xlabel(), "value")

    def _column(self, given: int | str) -> int:
        names = self.variables.names
        if isinstance(given, str) and given not in names:
            raise ValueError(unknown("variable", given, names))
        found = np.flatnonzero(
            self.variables.free == (names.index(given) if isinstance(given, str) else given)
        )
        if not len(found):
            raise ValueError(f"Variable {given!r} is fixed or does not exist; choose one that can vary.")
        return int(found[0])
