"""Whether two runs of a trial, perhaps in different boxes, are the same search.

Rounding must never count as a difference, though a search may amplify it without limit. So the boxes are
chosen to round alike, only the first difference is judged, and it must survive a change in the rounding.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import Array, Space
from ._harness import Recorder, Step
from ._scene import fractions
from ._trials import Trial, brief

ROUNDING, REAL = 1e-13, 1e-5  # in spans; after a difference between the two, nothing can be concluded
CONTROLS = 8


class Difference(NamedTuple):
    event: int
    step: Step
    size: float
    text: str


def first_difference(one: Recorder, other: Recorder, tolerance: float) -> Difference | None:
    pairs = zip(_events(one), _events(other), strict=False)
    for event, ((step, what, ours), (_, other_what, theirs)) in enumerate(pairs):
        if what != other_what or ours.shape != theirs.shape:
            text = f"one run had {what} of shape {ours.shape}, the other {other_what} of shape {theirs.shape}"
            return Difference(event, step, np.inf, text)
        if ours.tobytes() != theirs.tobytes():
            gaps = np.nan_to_num(np.abs(ours.astype(float) - theirs))
            if gaps.max() > tolerance:
                row = np.unravel_index(gaps.argmax(), gaps.shape)[0]
                text = f"row {row} of {what} was {brief(ours[row])} in one run, then {brief(theirs[row])}"
                return Difference(event, step, float(gaps.max()), text)
    return None


def _events(cycle: Recorder) -> Iterator[tuple[Step, str, Array]]:
    """Yield all that can be compared, in the order in which it happened."""
    for step in cycle.steps:
        for number, batch in enumerate(step.batches, start=1):
            yield step, f"batch {number} (in fractions of the span)", fractions(batch.points, cycle.space)
        for name in ("x", "optima.x"):
            owner = "colony" if name == "x" else "run"
            yield step, f"{owner}.{name} (in fractions of the span)", fractions(step.after[name], cycle.space)
        for name in ("patch", "recruits", "group", "stalled", "misses", "age"):
            yield step, f"colony.{name}", step.after[name]
        yield step, "the decision to stop", np.array([step.stops])


def real_difference(one: Trial, other: Trial) -> str | None:
    """Describe the first difference between two runs, if the component made it and rounding did not."""
    found = first_difference(one.played, other.played, ROUNDING)
    if found is None or found.size < REAL or found.step.component is not one.played.subject:
        return None
    # If rounding broke a tie or was amplified, some of these all but equal boxes will disagree as well.
    rng = np.random.default_rng(0)
    for trial in [one, other] * CONTROLS:
        space = trial.space
        resolution = 2 * np.spacing(np.maximum(np.abs(space.low), np.abs(space.high)))
        low, high = resolution * rng.integers(1, 1024, (2, space.dim)) * ~space.integer
        control = trial.moved(space._resized(space.low + low, space.high + high))
        noise = first_difference(trial.played, control.played, REAL / 100)
        if noise and noise.event <= found.event:
            return None
    return f"In cycle {found.step.cycle + 1}, {found.text}."


def rescaled(space: Space) -> tuple[Space, Array]:
    """Return the box in other units, and the factors: powers of two, which change no rounding."""
    factors = np.where(space.integer, 1.0, np.resize([1024.0, 1 / 128, 8.0], space.dim))
    return space._resized(space.low * factors, space.high * factors), factors


def either_side(space: Space) -> tuple[Space, Space]:
    """Return the box well below zero and well above it, each where floats are evenly and equally spaced."""
    size = 2.0 ** np.ceil(np.log2(space.span))
    span = (5 * size + space.span) - 5 * size
    below, above = (
        space._resized(
            np.where(space.integer, space.low, low), np.where(space.integer, space.high, low + span)
        )
        for low in (-6 * size, 5 * size)
    )
    return below, above
