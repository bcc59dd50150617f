"""The pictures that can take the map's place, and which of them suit a problem."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes

import beecore
from beecore import plots

from .._parts.picture import Margins
from .._running.task import Task
from .moment import Moment

SIZE = (4.7, 4.5)
MAP, FRONT = "Map", "Front"
MAP_MARGINS = (0.62, 0.88, 0.8, 0.28)
_MAP_UP_TO = 3  # variables; with more, a projection onto two says little


class View(NamedTuple):
    """The Live tab draws the map and the front with what it knows of surveys and of the picked point."""

    about: str
    margins: Margins
    paint: Callable[[Moment, Axes], object]


def views(task: Task, tags: frozenset[str], extras: dict[str, Any]) -> dict[str, View]:
    """Return the views of a problem with these tags by their names, the most fitting first."""
    variables, found, several = task.variables, {}, bool(task.base.objectives)
    dim, kinds = variables.space.dim, variables.kinds
    blocks = {
        name: kind for name, kind in kinds.items() if isinstance(kind, beecore.Permutation | beecore.Subset)
    }
    if several:
        found[FRONT] = View("The points that no other beats", (0.75, 0.55, 0.3, 0.3), _plain(plots.front))
    if (places := extras.get("places", getattr(task.base.function, "places", None))) is not None and blocks:
        found["Tour"] = View("The best tour", (0.6, 0.62, 0.15, 0.3), _plain(plots.tour, places=places))
    for name, kind in blocks.items():
        label = "Order" if isinstance(kind, beecore.Permutation) else "Subset"
        found[f"{label}: {name}" if len(blocks) > 1 else label] = View(
            f"How the best {label.lower()} changed", (0.85, 0.72, 0.7, 0.3), _plain(plots.strip, name=name)
        )
    if "residuals" in tags:
        data = extras.get("data", ())
        below = 1.65 if data else 0.55  # a model's residuals are drawn under its axes
        found["Fit"] = View("The best fit so far", (0.8, below, 0.15, 0.3), partial(_fit, data))
    values = (
        {}
        if several
        else {"Values": View("The values that were seen", (0.8, 0.72, 0.15, 0.3), _plain(plots.values))}
    )
    found |= values if "noise" in tags else {}
    if "modelled" in tags and 0 < dim <= 2 and not (blocks or several):
        found["Model"] = View("The search's model of the function", MAP_MARGINS, _plain(plots.model))
        if dim == 2:
            about = "How unsure the search's model is"
            found["Uncertainty"] = View(about, MAP_MARGINS, _plain(plots.model, uncertainty=True))
    ground = {} if blocks else {MAP: View("The colony on its landscape", MAP_MARGINS, _plain(plots.swarm))}
    found |= ground if dim <= _MAP_UP_TO and not variables.space.conditions else {}
    if "constraints" in tags:
        about = "The share of points that broke each constraint"
        found["Constraints"] = View(about, (0.62, 1.0, 0.85, 0.3), _plain(plots.constraints))
    if (dim > 2 or variables.space.conditions) and len(kinds) > len(blocks):
        about = "The evaluated points in parallel coordinates"
        found["All variables"] = View(about, (0.5, 0.85, 0.8, 0.28), _plain(plots.parallel))
    return found | ground | values


def _plain(plot: Callable[..., object], **options: Any) -> Callable[[Moment, Axes], object]:
    return lambda moment, ax: plot(moment.recording, ax=ax, frame=moment.index, **options)


def _fit(data: Any, moment: Moment, ax: Axes) -> None:
    if (result := moment.result) is None or result.residuals is None:
        ax.text(0.5, 0.5, "No residuals are kept for this moment.", ha="center", transform=ax.transAxes)
        ax.set_axis_off()
    else:
        x, y, model = data or (None, None, None)
        plots.fit(result, x, y, model, ax)
