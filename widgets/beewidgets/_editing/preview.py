"""A small picture of where a move or a start puts its points, in two real variables."""

from html import escape
from typing import Any

import numpy as np

import beecore
from beecore import Array, Colony, Component, Move, Recipe

from .._parts.text import plural
from .context import Context
from .fits import held

_HALF = 5.0  # of the box, which lies around the origin
_BOX = [(-_HALF, _HALF)] * 2
_SITES = np.array([(-1.2, -0.8), (2.4, 2.0), (-3.4, 2.6), (3.2, -2.8), (0.6, 3.6), (-3.6, -3.2), (1.0, -3.4)])
_LOWEST = np.array([2.8, 2.4])  # of the bowl; the second site is the best
_POINTS = 300
_VIEW = 1.25 * _HALF  # points outside the box are shown up to here
_ZOOMS = (1, 5, 25, 125, 625)


def has_preview(part: Component) -> bool:
    return part.stage() in ("move", "initialise")


def preview(part: Component, holder: Component | None) -> str:
    """Return it as HTML. `holder` is the component that a move is in, whose patch size it may use."""
    space = beecore.Variables(_BOX).space
    if lacks := Context(space).withholds(part):
        return _caption(f"No picture, since {lacks[0]}")
    try:
        with np.errstate(all="ignore"):
            points = _moved(part, holder, space) if isinstance(part, Move) else _started(part)
    except Exception as error:
        return _caption(f"No picture. In two variables it gives {type(error).__name__}: {error}", "caution")
    if not len(points):
        return _caption("No picture, since it proposes no point by itself.")
    words = [plural(len(points), "point")]
    lost, points = int(np.isnan(points).any(axis=1).sum()), points[~np.isnan(points).any(axis=1)]
    centre, zoom, marks = np.zeros(2), 1, ""
    if isinstance(part, Move):
        reach = np.abs(points - _SITES[0]).max(initial=0)
        zoom = max(each for each in _ZOOMS if each == 1 or 0 < reach * each < _HALF)
        centre = _SITES[0] * (zoom > 1)
        words[0] += " from the large site; the best site has a ring"
        sites = _placed(_SITES, centre, zoom)
        marks = "".join(
            f'<circle class="bee-site" cx="{x:.1f}" cy="{y:.1f}" r="{2.2 if k else 3.6}"/>'
            for k, (x, y) in enumerate(sites)
        )
        marks += f'<circle class="bee-best" cx="{sites[1, 0]:.1f}" cy="{sites[1, 1]:.1f}" r="4.6"/>'
        words += [f"Enlarged {zoom} times"] * (zoom > 1) + ["None leaves the site"] * int(reach == 0)
    if outside := int((np.abs(points) > _HALF).any(axis=1).sum()):
        words.append(f"{outside} left the box")
    words += [f"{lost} held NaN"] * bool(lost)
    dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in _placed(points, centre, zoom).clip(1, 99))
    (left, top), size = _placed(np.array([-_HALF, _HALF]), centre, zoom), 100 * zoom * _HALF / _VIEW
    about = f"Where {escape(type(part).__name__)} puts its points"
    box = f'<rect x="{left:.1f}" y="{top:.1f}" width="{size:.1f}" height="{size:.1f}"/>'
    picture = (
        f'<svg viewBox="0 0 100 100" role="img" aria-label="{about}">{box}<path d="{dots}"/>{marks}</svg>'
    )
    return picture + _caption(". ".join(words) + ".")


def _caption(words: str, look: str = "help") -> str:
    return f'<div class="bee-{look}">{escape(words)}</div>'


def _placed(points: Array, centre: Array, zoom: int) -> Array:
    placed: Array = 50 + (points - centre) * (1, -1) * zoom * 50 / _VIEW
    return placed


def _bowl(x: Array) -> Any:
    return np.square(x - _LOWEST).sum(axis=-1)


def _moved(move: Move, holder: Component | None, space: beecore.Space) -> Array:
    inner = [each for parts in held(move).values() for each in parts if isinstance(each, Component)]
    owners = [*inner, move, *filter(None, [holder])]  # the last gives a shared column its default
    colony = Colony(space, {name: column for each in owners for name, column in each.columns().items()})
    colony.add(_SITES.copy(), _bowl(_SITES))
    rng, everyone = np.random.default_rng(1), np.arange(len(_SITES))  # some moves pair the bees that set out
    return np.array([move.points(colony, everyone, rng)[0] for _ in range(_POINTS)])


class _Once(Component):
    @beecore.hookimpl
    def terminate(self) -> str:
        return "The start is over."


def _started(start: Component) -> Array:
    points = [np.empty((0, 2))]
    try:
        with beecore.Optimizer(_BOX, algorithm=Recipe(start, _Once()), budget=_POINTS, seed=1) as run:
            while not run.done:
                points.append(run.ask())
                run.tell(_bowl(points[-1]))
    except ValueError as error:
        if "no site" not in str(error):
            raise
    return np.vstack(points)
