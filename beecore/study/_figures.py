"""The pictures of studies. Each is a `Figure` of its own, outside pyplot's registry."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .. import INFEASIBLE, Array
from ..plots import _style
from ._statistics import quantile
from ._trials import Trial

Cells: TypeAlias = Mapping[tuple[str, str], list[Trial]]
Styles: TypeAlias = Mapping[str, int]  # the number of each line's style, by its label

_POINTS = 200
_TARGETS = 21


def convergence(cells: Cells, algorithms: Styles, ax: Axes | None) -> Figure:
    """A panel for each problem: the median and the 10th to 90th percentile of the best value so far."""
    problems = _by_problem(cells)
    if ax is not None and len(problems) > 1:
        raise ValueError(f"One axes holds one problem. Choose it, as in problem={next(iter(problems))!r}.")
    across = min(len(problems), 2 if len(problems) == 4 else 3)
    down = math.ceil(len(problems) / across)
    figure = _figure(ax, max(3.6 * across, 6), 2.6 * down + 0.8)
    for place, (problem, entrants) in enumerate(problems.items(), start=1):
        panel = ax or _style.panel(figure, down, across, place)
        _bands(panel, entrants, algorithms)
        if ax is None:
            panel.set_title(_style.shorten(problem, 40), parse_math=False, fontsize="medium")
        else:  # the legend will be where the title would
            panel.set_xlabel(f"evaluations of {_style.shorten(problem, 40)}", parse_math=False)
    _legend(panel, algorithms, below=ax is None)
    return figure


def _bands(ax: Axes, entrants: dict[str, list[Trial]], algorithms: Styles) -> None:
    first = next(iter(entrants.values()))[0]
    nfev = np.unique(np.linspace(1, first.budget, _POINTS).round())
    curves = [np.array([trial.curve(nfev) for trial in cell]) for cell in entrants.values()]
    if first.optimum is not None:
        curves = [first.sign * (each - first.optimum) for each in curves]
    bands = np.array([[quantile(each, share) for share in (0.1, 0.5, 0.9)] for each in curves])
    bands[~(np.abs(bands) < INFEASIBLE)] = np.nan
    positive = bands[bands > 0]
    decades = float(np.ptp(np.log10(positive))) if len(positive) else 0
    if decades > 1.5 and (first.optimum is not None or not (bands <= 0).any()):
        bands = np.maximum(bands, positive.min())  # an error of zero is drawn at the least that was seen
        ax.set_yscale("log")
        _style.log_ticks(ax.yaxis, decades)
    for name, (low, middle, high) in zip(entrants, bands, strict=True):
        line = _style.series(algorithms[name])
        ax.fill_between(nfev, low, high, color=line["color"], alpha=0.15, linewidth=0)
        ax.plot(nfev, middle, **line)
    _style.chart(ax, "evaluations", "best value" if first.optimum is None else "error")
    _style.count_ticks(ax.xaxis, 4)


def ecdf(cells: Cells, algorithms: Styles, tolerance: float, ax: Axes | None) -> Figure:
    """The share of targets reached, over all problems and runs, against the share of the budget spent."""
    figure = _figure(ax, 6, 3.8)
    panel = ax or _style.panel(figure)
    shares = np.geomspace(1 / max(2, *(cell[0].budget for cell in cells.values())), 1, _POINTS)
    reached: dict[str, list[Array]] = {}
    for entrants in _by_problem(cells).values():
        targets = _targets([trial for cell in entrants.values() for trial in cell], tolerance)
        for name, cell in entrants.items():
            curves = np.array([trial.sign * trial.curve(shares * trial.budget) for trial in cell])
            reached.setdefault(name, []).append((curves[..., None] <= targets).mean(axis=(0, 2)))
    for name, parts in reached.items():
        panel.step(shares, np.mean(parts, axis=0), where="post", **_style.series(algorithms[name]))
    panel.set(xscale="log", ylim=(0, 1.02))
    _style.log_ticks(panel.xaxis, -math.log10(shares[0]))
    _style.chart(panel, "share of the budget", "share of targets reached")
    _legend(panel, algorithms, below=ax is None)
    return figure


def bars(
    series: Mapping[str, Sequence[float]],
    labels: Sequence[str],
    ax: Axes | None,
    marks: Sequence[float] = (),
    xlabel: str = "",
) -> Figure:
    """Horizontal bars, a group for each label, with dashed lines at `marks`."""
    names, height = [_style.shorten(label, 60) for label in labels], 0.8 / len(series)
    figure = _figure(ax, 4.5 + 0.08 * max(map(len, names)), 1.3 + 0.22 * len(names) * (len(series) + 0.5))
    panel = ax or _style.panel(figure)
    for index, values in enumerate(series.values()):
        places = np.arange(len(names)) + height * (index - (len(series) - 1) / 2)
        drawn = panel.barh(places, values, height, color=_style.series(index)["color"])
        panel.bar_label(drawn, fmt="%.3g", padding=2, fontsize="small")
    for mark in marks:
        panel.axvline(mark, color=_style.GREY, linestyle="--", linewidth=1)
    panel.set_yticks(range(len(names)), names, parse_math=False)
    panel.invert_yaxis()
    panel.margins(x=0.15)
    _style.chart(panel, xlabel or next(iter(series)), "")
    if len(series) > 1:
        _legend(panel, {name: index for index, name in enumerate(series)}, below=ax is None)
    return figure


def _targets(trials: list[Trial], tolerance: float) -> Array:
    """Return costs from that of a typical first point down to the optimum, or else to the best seen."""
    sign, optimum = trials[0].sign, trials[0].optimum
    costs = np.array(
        [sign * trial.curve(trial.history.nfev[[0, -1]]) for trial in trials if len(trial.history)]
    )
    costs = costs[np.isfinite(costs).all(axis=1)] if len(costs) else costs
    if not len(costs):
        return np.array([-np.inf])
    floor = costs.min() if optimum is None else sign * optimum
    gap = max(float(np.median(costs[:, 0])) - floor, 0)
    depth = tolerance / gap if 0 < tolerance < gap else 1e-8
    targets: Array = floor + gap * np.geomspace(1, depth, _TARGETS)
    return targets


def _by_problem(cells: Cells) -> dict[str, dict[str, list[Trial]]]:
    problems: dict[str, dict[str, list[Trial]]] = {}
    for (algorithm, problem), cell in cells.items():
        problems.setdefault(problem, {})[algorithm] = cell
    return problems


def _figure(ax: Axes | None, width: float, height: float) -> Figure:
    return _style.figure((width, height)) if ax is None else cast(Figure, ax.figure)


def _legend(ax: Axes, styles: Styles, below: bool) -> None:
    """Name the lines: under all panels of a figure of ours, or above the user's axes."""
    names, handles = list(styles), [Line2D([], [], **_style.series(index)) for index in styles.values()]
    if not below:
        _style.legend_above(ax, handles, names)
        return
    figure = cast(Figure, ax.figure)
    across = max(1, min(len(names), int(figure.get_figwidth() * 12 / (min(max(map(len, names)), 48) + 8))))
    figure.set_figheight(figure.get_figheight() + 0.2 * (math.ceil(len(names) / across) - 1))
    _style.legend(cast(Axes, figure), handles, names, loc="outside lower center", ncols=across)
