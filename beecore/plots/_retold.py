"""A recording that is made afterwards, from a journal or a result. It has the points, but no colony."""

import math
import os
from typing import Any

import numpy as np

from .. import INFEASIBLE, Evaluations, Problem, Result
from .._internal import as_evaluations
from ._frame import Frame, Points, Scene
from ._past import Past
from ._recording import Recording

_FRAMES = 100
_UNKNOWN: dict[str, Any] = dict(nit=0, stage="", proposer="", sites=0, searched=0, optima=0, effort={})  # noqa: C408


def as_recording(run: Recording | Past) -> Recording:
    if not isinstance(run, Result | Evaluations | str | os.PathLike):
        if not isinstance(run, Recording):
            raise TypeError(f"This plot takes a Recording, a result or a journal; not {type(run).__name__}.")
        return run
    evaluations = as_evaluations(run)
    if not len(evaluations):
        raise ValueError("The run has no evaluation yet, so there is nothing to draw.")
    return _retold(evaluations)


def _retold(run: Evaluations) -> Recording:
    """Of several objectives, the first counts as the value."""
    variables, sign, numbers = run._variables, int(run._signs[0]), run._numbers
    name = run.objectives[0] if run.objectives else run._problem.get("name") or "the run"
    bounds = {each.name: each.kind for each in variables._entries if each.when is None}
    recording = Recording(Problem(print, bounds, name=name, maximize=sign < 0))
    costs = (
        np.where(run._costs < INFEASIBLE, sign * run._table[:, 0], run._costs)
        if run.objectives
        else run._costs
    )
    g, h = (np.empty((len(run), 0)) if each is None else each for each in run._limits)
    tolerance = run._problem.get("options", {}).get("equality_tolerance", 1e-4)
    nobody, frames, start, best = Points(np.empty((0, recording._width)), np.empty(0)), [], 0, 0
    for stop in np.unique(np.ceil(np.linspace(0, len(run), _FRAMES + 1)[1:])).astype(int).tolist():
        best = min(best, start + int(costs[start:stop].argmin()), key=lambda row: costs[row])
        point = variables._points(run._rows[[best]])
        recording._count(g[start:stop], h[start:stop], tolerance, best - start if best >= start else None)
        scene = Scene(
            sites=nobody,
            patches=nobody.x,
            radii=nobody.costs,
            ellipses={},
            trail={},
            best=recording._copy(point, costs[[best]]),
            optima=nobody,
            settled=np.empty(0, dtype=bool),
            whole=point[0],
            limits=recording._limits,
        )
        fun = sign * float(costs[best]) if costs[best] < INFEASIBLE else math.nan
        frames.append(
            Frame(nfev=int(numbers[stop - 1]), fun=fun, batch=stop - start, _scene=scene, **_UNKNOWN)
        )
        start = stop
    kept = slice(None, None, -(-len(run) // (4 * recording._rows)))
    points = variables._points(run._rows[kept])[:, : recording._width]
    recording._samples["scout"].chunks.append((points, costs[kept], numbers[kept]))
    recording._frames = tuple(frames), None
    return recording
