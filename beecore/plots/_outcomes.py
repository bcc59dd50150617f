"""What the evaluations told: their values, and the constraints that they broke."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import PercentFormatter

from .. import INFEASIBLE
from . import _style, _terrain
from ._landscape import SIZE
from ._past import Past
from ._recording import Recording, frame_of
from ._retold import as_recording

_BROKEN = LinearSegmentedColormap.from_list("broken", ["#dcefe6", "#f3c38a", _style.RED])
_DOTS = "#2b93cf"  # small dots of the usual blue vanish on a dark page
_COLUMNS = 30  # stretches of the run, each with enough points for a share
_LABELLED = 20  # constraints
_SHOWN = 0.8  # of the values, from the best; the rest would squeeze them into a line


def constraints(recording: Recording | Past, ax: Axes | None = None, *, frame: int = -1) -> Axes:
    """Draw, for each constraint, the share of the evaluated points that broke it as the run went on.

    On the right is its value at the best point. Inequalities g must be at most 0, and equalities h be 0.
    """
    recording = as_recording(recording)
    moment, ax = frame_of(recording, frame), _style.axes(ax, SIZE)
    limits = moment._scene.limits
    _style.title(ax, "Share of points that broke each constraint")
    if not limits.names:
        _style.vacant(ax, "no constraint has been evaluated")
        return ax
    frames = [each for each in recording.frames if each.nfev < moment.nfev] + [moment]
    frames = [each for each in frames if each._scene.limits.names]
    nfev = np.array([each.nfev for each in frames])
    kept = np.unique(nfev.searchsorted(np.linspace(0, moment.nfev, _COLUMNS + 1)[1:]).clip(max=len(nfev) - 1))
    broken, judged = (
        np.diff([getattr(frames[k]._scene.limits, name) for k in kept], axis=0, prepend=0).T
        for name in ("broken", "judged")
    )
    count = len(limits.names)
    shares = np.ma.masked_where(judged == 0, broken / np.maximum(judged, 1))
    mesh = ax.pcolormesh([0, *nfev[kept]], np.arange(count + 1) - 0.5, shares, cmap=_BROKEN, vmin=0, vmax=1)
    ax.set_ylim(count - 0.5, -0.5)
    rows = np.arange(0, count, -(-count // _LABELLED))
    ax.set_yticks(rows, [limits.names[row] for row in rows])
    if count <= _LABELLED:
        ax.hlines(rows[1:] - 0.5, 0, moment.nfev, color=_style.GREY, linewidth=0.8)
        beside = {"transform": ax.get_yaxis_transform(), "va": "center", "fontsize": "small"}
        for row, value in enumerate(limits.at_best):
            ax.text(1.02, row, _terrain.brief(value), **beside)  # type: ignore[arg-type]
        ax.text(1.02, 1.02, "at best", transform=ax.transAxes, fontsize="small")
    ax.set_xlabel("evaluations")
    _style.count_ticks(ax.xaxis, 4)
    ax.spines[:].set_visible(False)
    bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((0.25, -0.2, 0.5, 0.025)), orientation="horizontal")
    bar.ax.xaxis.set_major_formatter(PercentFormatter(1))
    bar.set_ticks([0, 0.5, 1])
    bar.ax.spines[:].set_visible(False)
    return ax


def values(
    recording: Recording | Past,
    ax: Axes | None = None,
    *,
    frame: int = -1,
    estimate: tuple[float, float] | None = None,
) -> Axes:
    """Draw a sample of the feasible values in the order of their evaluation, which shows any noise in them.

    Args:
        estimate: `(result.fun, result.fun_error)` of a noisy run, drawn with a band of two standard errors.
    """
    recording = as_recording(recording)
    moment, ax = frame_of(recording, frame), _style.axes(ax, SIZE)
    sign = -1 if recording.problem.maximize else 1
    _, costs, nfev = recording._sample(moment.nfev)
    nfev, costs = nfev[costs < INFEASIBLE], costs[costs < INFEASIBLE]
    _style.title(ax, "The values that were seen")
    if not np.isfinite(heights := _terrain.heights(costs, sign)).any():
        _style.vacant(ax, "no feasible value yet")
        return ax
    shown = {}
    (shown["one evaluation"],) = ax.plot(nfev, heights, "o", color=_DOTS, ms=3, mew=0, alpha=0.8)
    ends = np.nanquantile(sign * heights, [0, _SHOWN]) * sign
    if estimate is not None and np.isfinite(estimate[0]):
        mean, reach = estimate[0], 2 * np.nan_to_num(estimate[1], posinf=0)
        ax.axhspan(mean - reach, mean + reach, color=_style.RED, alpha=0.25, linewidth=0, zorder=3)
        shown["estimate ± 2 standard errors"] = ax.axhline(mean, color=_style.RED, linewidth=1.4, zorder=3)
        ends = np.append(ends, [mean - reach, mean + reach, 2 * mean - ends[0]])
    if margin := 0.15 * np.ptp(ends):
        ax.set_ylim(ends.min() - margin, ends.max() + margin)
    ax.set_xlim(0, 1.02 * moment.nfev)
    _style.count_ticks(ax.xaxis)
    _style.chart(ax, "evaluations", "value (the worst are off the scale)")
    _style.legend_below(ax, shown)
    return ax
