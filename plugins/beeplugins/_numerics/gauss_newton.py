"""A trust-region search on linear models of the residuals: the method of Levenberg and Marquardt.

The damping is found from the radius as in Moré (1978). A step that falls short is bent by the residuals that
it found, much as by geodesic acceleration (Transtrum and Sethna, 2012), which follows a curved valley for one
more evaluation. Parameters that matter move by factors, because their sizes are often unknown by decades.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from beecore import Array, Space

from .differences import Differences
from .frame import AsinhFrame, Frame, Steps
from .programs import damping

_POOR, _GOOD = 0.1, 0.6  # shares of the predicted gain
_SHRINK, _GROW = 0.3, 2.0  # the next radius, in lengths of a poor and of a good step
_LONGEST = 3.0  # in units, so a factor of 20
_BENDS = 2  # corrections of one step
_MOST_BEND = 0.75  # as a share of the step, beyond which the valley is no parabola
_FIRST_KNEE, _LEAST_KNEE = 1e-3, 1e-9  # in scales
_WIDEST_UNIT = 0.3  # in spans
_ACCEPTED = 1e-4  # the share of the predicted gain above which a step is taken
_ATTEMPTS = 8  # steps that are tried with one Jacobian
_LEAST_GAIN, _LEAST_STEP = 1e-12, 1e-14  # worth an evaluation: of the sum of squares, and in units
_REOPEN, _LEAST_REOPENED = 100, 0.01  # the factor on the radius after all attempts failed, and its floor
_GAIN_STEPS = 3  # the latest steps, whose gains give `gain`
_MOST_STEPS, _STEPS_PER_VARIABLE = 100, 20  # together, the limit of one search
_LEAST_CURVATURE = 1e-28  # of the greatest; keeps a singular Jacobian from dividing by zero


class LevenbergMarquardt:
    """The state of one search.

    Args:
        residuals: those at the start.
        scales: for each real variable, the greatest distance over which to expect the model to hold.
        read, linear: as for a `Frame`; `read` gives the residuals.

    Attributes:
        x, outputs: where it stands, and the residuals there.
        gain: a generous estimate of the sum of squares still to be gained; inf while that is unknown.
        ended, converged: whether it can get no further, and whether that is because it is at a minimum.
    """

    def __init__(
        self,
        space: Space,
        start: Array,
        residuals: Array,
        scales: Array,
        read: Callable[[Array, Array], Array],
        linear: Any = None,
    ) -> None:
        self._space, self._scales, self._read, self._linear = space, scales, read, linear
        self._knees = _FIRST_KNEE * scales
        self._differences = Differences()
        self._model: tuple[Frame, Array] | None = None
        self.begin(start, residuals)

    def begin(self, x: Array, outputs: Array) -> None:
        """Start from this point and its residuals, with what has been learnt of sizes and noise."""
        self.x, self.outputs = x, outputs
        self._radius, self._differences.central = 1.0, False
        self._gains: list[float] = []
        self.gain = math.inf
        self.ended = self.converged = False

    def step(self) -> Steps[None]:
        """Measure the slopes, and take a step that lowers the sum of squares."""
        frame, units = self._frame()
        slopes = yield from self._differences.slopes(frame, self.outputs)
        effects, before = np.linalg.norm(slopes, axis=0), self.outputs @ self.outputs
        if not 0 < effects.max() < math.inf:
            self.ended = True
            return
        self._model = frame, slopes
        start, moved = self.outputs, (yield from self._advance(frame, slopes))
        self.ended = self.converged or (not moved and self._differences.central)
        if not self.ended and not (moved and self._gains):
            noise = yield from self._differences.noise(frame, start, slopes)
            self._differences.set_width(float(np.linalg.norm(noise) / np.linalg.norm(effects)))
        if not moved:
            self._differences.central, self._radius = True, max(_REOPEN * self._radius, _LEAST_REOPENED)
            return
        # A parameter too small to account for the misfit moves evenly, and so can change its sign.
        knees = math.sqrt(before) * units / effects
        self._knees = np.clip(np.nan_to_num(knees), _LEAST_KNEE * self._scales, self._scales)
        self._gains.append(float(before - self.outputs @ self.outputs))
        if len(self._gains) > _GAIN_STEPS:
            self.gain = sum(self._gains[-_GAIN_STEPS:])
        self.ended = len(self._gains) > _MOST_STEPS + _STEPS_PER_VARIABLE * len(units)

    def forecast(self, outputs: Array, radius: float) -> tuple[float, float]:
        """Return no violation, and the sum of squares to which the latest model would bring these."""
        if self._model is None or not np.isfinite(outputs @ outputs):
            return math.inf, math.inf
        frame, slopes = self._model
        reached = outputs + slopes @ _Damped(frame, slopes, outputs).step_within(radius)
        return 0.0, float(reached @ reached)

    def _frame(self) -> tuple[Frame, Array]:
        real = ~self._space.integer
        units = np.minimum(np.hypot(self.x[real], self._knees), _WIDEST_UNIT * self._space.span[real])
        if self._linear is not None:
            return Frame(self._space, self.x, units, self._read, self._linear), units
        return AsinhFrame(self._space, self.x, units, self._read, self._knees), units

    def _advance(self, frame: Frame, slopes: Array) -> Steps[bool]:
        """Try shorter and shorter steps, and return whether one was taken."""
        residuals, before = self.outputs, float(self.outputs @ self.outputs)
        model = _Damped(frame, slopes, residuals)
        for attempt in range(_ATTEMPTS):
            step = model.step_within(self._radius)
            length, change = float(np.linalg.norm(step)), slopes @ step
            predicted = -float(change @ (2 * residuals + change))
            if not (predicted > _LEAST_GAIN * before and length > _LEAST_STEP):
                self.converged = attempt == 0 and length < self._radius / 2
                break
            step, found = yield from self._bend(frame, model, step, predicted)
            ratio = (before - found @ found) / predicted
            if ratio > _GOOD:
                self._radius = min(max(self._radius, _GROW * length), _LONGEST)
            elif not ratio > _POOR:
                self._radius = _SHRINK * length
            if ratio > _ACCEPTED:
                self.x, self.outputs = frame.points(step[None])[0], found
                return True
        return False

    def _bend(
        self, frame: Frame, model: "_Damped", first: Array, predicted: float
    ) -> Steps[tuple[Array, Array]]:
        """Evaluate a step and any promising corrections to it; return the best, and its residuals."""
        before, step = self.outputs @ self.outputs, first.copy()
        found = (yield from frame.evaluate(step[None]))[0]
        for _ in range(_BENDS):
            gain = before - found @ found
            if not -math.inf < gain <= _GOOD * predicted:
                break
            bent = model.step_for(found - model.slopes @ step)
            expected = found + model.slopes @ (bent - step)
            worthwhile = before - expected @ expected > max(_POOR * predicted, gain + 2 * _POOR * predicted)
            if not worthwhile or np.linalg.norm(bent - first) > _MOST_BEND * np.linalg.norm(first):
                break
            again = (yield from frame.evaluate(bent[None]))[0]
            if not again @ again < found @ found:
                break
            step, found = bent, again
        return step, found


class _Damped:
    """The damped least-squares steps of one Jacobian, from a frame's origin and within its inequalities."""

    def __init__(self, frame: Frame, slopes: Array, residuals: Array) -> None:
        self._frame, self._residuals, self._origin = frame, residuals, np.zeros(slopes.shape[1])
        self.slopes, self._gradient = slopes, residuals @ slopes
        basis = frame.basis
        if len(basis) == len(self._origin):  # a variable that presses on its bound takes none of the radius
            held = np.where(self._gradient > 0, frame.low >= 0, frame.high <= 0)
            basis = basis if held.all() else basis[~held]
        # The triangle of a QR factorisation has the same singular values, and stays small.
        _, values, directions = np.linalg.svd(np.linalg.qr(slopes @ basis.T, mode="r"), full_matrices=False)
        self._unit = values[0] or 1.0
        self._curvatures, self._directions = np.square(values / self._unit), directions @ basis
        self._axes = self._directions

    def step_within(self, radius: float) -> Array:
        """Choose the damping for this radius, and return the step."""
        shift = damping(self._curvatures, self._directions @ self._gradient / self._unit / self._unit, radius)
        roots = np.sqrt(self._curvatures + shift + _LEAST_CURVATURE)
        self._axes = self._directions / (self._unit * roots)[:, None]
        return self.step_for(self._residuals)

    def step_for(self, residuals: Array) -> Array:
        """Return the step at the same damping, had the residuals at the origin been these."""
        return self._frame.step(self._origin, residuals @ self.slopes, self._axes)
