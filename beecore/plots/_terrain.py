"""The ground of a landscape: from a survey, or from the points that a run evaluated anyway."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, Normalize, to_rgba
from matplotlib.patches import Patch
from matplotlib.tri import Triangulation

from .. import INFEASIBLE, Array, Problem
from ._plane import Plane
from ._style import BLUE, DARK, GREY, TERRAIN, shorten
from ._survey import Survey

BARRED = "#a9adb3"  # infeasible ground
_UNKNOWN = "#8a90991f"
_LEVELS = np.linspace(0, 1, 15)
_CELLS = 48  # a run crowds its points; one for each cell of such a grid describes the ground
_LARGEST = 1e200


def heights(costs: Array, sign: int) -> Array:
    """Return values to draw in a 1-D picture: NaN where there is none, or it is too large for an axis."""
    return np.where(np.abs(costs) < _LARGEST, sign * costs, np.nan)


def surveyed(ax: Axes, survey: Survey) -> Artist | None:
    """Draw a survey; return the legend's mark for infeasible ground, if there is any."""
    plane, grid, costs = survey._plane, survey._grid, survey._costs
    sign = -1 if survey._problem.maximize else 1
    barred = (costs >= INFEASIBLE) & (costs < np.inf)
    mark = Patch(color=BARRED) if barred.any() else None
    if plane.flat:
        x = plane.units(grid)[:, 0]
        ax.plot(x, heights(costs, sign), color=BLUE, linewidth=1.8)
        across = ax.get_xaxis_transform()
        ax.fill_between(
            x, 0, 1, where=barred.tolist(), transform=across, color=BARRED, alpha=0.5, linewidth=0
        )
        return mark
    ax.set_facecolor(_UNKNOWN)
    tones = np.ma.masked_invalid(shades(ax, costs, sign, focus=2))
    if plane.space.integer[plane.columns].any():  # whole numbers have cells, not slopes
        ends = zip((grid[0, :, 0], grid[:, 0, 1]), plane.columns, strict=True)
        edges = [
            [plane.space.low[k], *(line[1:] / 2 + line[:-1] / 2), plane.space.high[k]] for line, k in ends
        ]
        x, y = np.moveaxis(plane.units(np.stack(np.meshgrid(*edges), axis=-1)), -1, 0)
        colours = TERRAIN(tones)
        colours[barred] = to_rgba(BARRED)
        ax.pcolormesh(x, y, colours, rasterized=True)
        return mark
    x, y = np.moveaxis(plane.units(grid), -1, 0)
    if barred.any():
        ax.contourf(x, y, barred, levels=[0.01, 2], colors=[BARRED])
    if tones.count():
        ax.contourf(x, y, tones, levels=_LEVELS, cmap=TERRAIN)
    return mark


def sampled(ax: Axes, plane: Plane, points: Array, costs: Array, sign: int, name: str) -> Artist | None:
    """Draw evaluated points, and the ground between them in 2-D; return the mark of any infeasible ones."""
    points, costs = points[used := plane.uses(points)], costs[used]
    if plane.flat:
        ax.scatter(plane.project(points)[:, 0], heights(costs, sign), s=7, color=BLUE, linewidths=0)
        return None
    ax.set_facecolor(_UNKNOWN)
    space, columns = plane.space, plane.columns
    order = costs.argsort(kind="stable")
    unit = (points[order][:, columns] - space.low[columns]) / space.span[columns]
    best = np.sort(np.unique((unit * _CELLS).astype(int) @ (1, _CELLS + 1), return_index=True)[1])[::-1]
    unit, costs, (x, y) = unit[best], costs[order][best], plane.project(points[order][best]).T
    tones = shades(ax, costs, sign, 1, name=name)  # the run has crowded the best ground already
    known, barred = ~np.isnan(tones), (costs >= INFEASIBLE) & (costs < np.inf)
    crosses = ax.scatter(x[barred], y[barred], s=12, color=BARRED, marker="x", linewidths=0.8, zorder=1.1)
    mark = crosses if barred.any() else None
    # With more variables, neighbours in the picture are not neighbours, and nothing lies between them.
    if space.dim == 2 and known.sum() > 3 and np.linalg.matrix_rank(unit - unit[0], tol=1e-6) == 2:
        triangles = Triangulation(*unit.T).triangles
        if len(triangles := triangles[known[triangles].all(axis=1)]):
            ax.tricontourf(Triangulation(x, y, triangles), np.nan_to_num(tones), _LEVELS, cmap=TERRAIN)
            ax.scatter(x[known], y[known], s=2, color=DARK, alpha=0.35, linewidths=0)
            return mark
    ax.scatter(x[known], y[known], s=42, color=TERRAIN(tones[known]), edgecolors=GREY, linewidths=0.2)
    return mark


def shades(
    ax: Axes, costs: Array, sign: int, focus: float, colours: Colormap = TERRAIN, name: str = "value"
) -> Array:
    """Return a shade from 0 to 1, or NaN, by each cost's rank, which suits any scale. Add the colour bar.

    A `focus` above 1 spends more of the shades on the best ground.
    """
    known = costs < INFEASIBLE
    if not known.any():
        return np.full(costs.shape, np.nan)
    ordered = np.sort(costs[known])
    ranks = (ordered.searchsorted(costs) + ordered.searchsorted(costs, side="right")) / (2 * len(ordered))
    bar = ax.figure.colorbar(ScalarMappable(Normalize(0, 1), colours), cax=ax.inset_axes((1.025, 0, 0.03, 1)))
    ticks = np.linspace(0, 1, 5)
    values = sign * ordered[np.rint(ticks**focus * (len(ordered) - 1)).astype(int)] + 0.0
    bar.set_ticks(ticks.tolist(), labels=[brief(value) for value in values], fontsize="small")
    bar.ax.set_title(name, fontsize="small", loc="left")
    bar.ax.spines[:].set_visible(False)
    if sign < 0:
        bar.ax.invert_yaxis()
    return np.where(known, ranks ** (1 / focus), np.nan)


def value_name(problem: Problem) -> str:
    """Return what shades the points: of several objectives, the first."""
    named = isinstance(problem.objectives, tuple | list)
    return shorten(problem.objectives[0], 9) if named else "f[0]" if problem.objectives else "value"


def brief(value: float) -> str:
    text = f"{value:,.0f}" if 100 <= abs(value) < 1e5 else f"{value:.3g}"
    return (text if len(text) < 8 else f"{value:.0e}").replace("-", "\N{MINUS SIGN}")
