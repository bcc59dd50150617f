"""A trust-region search on quadratic models of the value and constraints, as in COBYQA (Ragonneau, 2022).

It keeps only its radius. The models are fitted afresh to whichever evaluated points lie nearest.
"""

import numpy as np

from beecore import Array

from .distances import lengths
from .frame import Frame, Steps
from .quadratic import least_change

_MOST_EQUATIONS = 99  # bounds the time of a fit
_SAME_POINT = 1e-6  # in radii
_GROW, _SHRINK, _MOST_SHRINK, _LARGEST = 2.0, 0.7, 0.25, 3.0  # factors on the radius, and its limit
_FOLLOW = 0.5  # when another search has found a better point, the region reaches this share of the way
_PRICE = 100.0  # of a violation, against the value, each in units of its slope
_CAUTION = 1.5  # it aims inside a constraint by this many times the error that its model last made


class ConstrainedModels:
    """The state of one search, in a frame that reads outputs: the value, then what must be at most 0."""

    ended = False  # its steps end only when they would nearly repeat a point

    def __init__(self, frame: Frame, depths: Array) -> None:
        """`depths` says how far below zero each constraint may be aimed."""
        self._frame, self._depths, self._radius = frame, depths, 1.0
        self._x, self._errors = np.zeros(len(frame.low)), np.zeros(len(depths))

    def learn(self, coords: Array, outputs: Array) -> None:
        """Go on from these evaluated points, of which the first is the best."""
        self._radius = max(self._radius, _FOLLOW * float(np.linalg.norm(coords[0] - self._x)))
        self._x, self._coords, self._outputs = coords[0], coords, outputs

    def step(self) -> Steps[None]:
        """Try the models' best point in the region, and adapt the region to the outcome."""
        if (found := self._solve()) is None:
            self._radius *= _SHRINK
            return
        step, predicted = found
        coords, here, length = (self._x + self._radius * step)[None], self._outputs[0], np.linalg.norm(step)
        try:
            outputs = (yield from self._frame.evaluate(coords))[0]
        except GeneratorExit:  # the point was not worth an evaluation
            self._errors /= 4
            raise
        self._errors = np.nan_to_num(np.abs(outputs - predicted)[1:], posinf=0.0)
        broken, was = (np.maximum(each[1:], 0).sum() for each in (outputs, here))
        if broken < was or (broken == 0 and outputs[0] < here[0]):
            self._x, self._radius = coords[0], min(self._radius * max(_SHRINK, _GROW * length), _LARGEST)
        elif not outputs[0] < here[0]:  # one that only broke a constraint is mended by the next model
            self._radius *= max(_MOST_SHRINK, _SHRINK * length)
        else:
            self._radius *= _SHRINK**0.5

    def _solve(self) -> tuple[Array, Array] | None:
        """Return the step in radii, and the outputs that are predicted there."""
        from scipy.optimize import minimize

        basis, here = self._frame.basis, self._outputs[0]
        offsets, dim = (self._coords - self._x) @ basis.T / self._radius, len(basis)
        distances = lengths(offsets)
        near = distances.argsort(kind="stable")
        near = near[distances[near] > _SAME_POINT][: min(3 * dim * (dim + 3) // 4, _MOST_EQUATIONS - dim)]
        directions, distances = offsets[near] / distances[near, None], distances[near]
        rises = (self._outputs[near] - here) / distances[:, None] ** 2
        if len(near) < dim or (found := least_change(directions, distances, rises)) is None:
            return None
        units = np.abs(found[1]).max(axis=0)
        units[units == 0] = 1.0
        weights, slopes = found[0] / units, found[1] / units
        start = np.append(0.0, here[1:] + np.minimum(_CAUTION * self._errors, self._depths)) / units + 1e-9
        if not np.isfinite(np.vstack((weights, slopes, start))).all():
            return None
        rows, room = self._frame.inequalities(self._x)
        rows, room = rows @ basis.T, room / self._radius

        def changes(step: Array) -> Array:
            found: Array = step @ slopes + np.square(directions @ step) @ weights
            return found

        def gradients(step: Array) -> Array:
            found: Array = slopes.T + 2 * (weights.T * (directions @ step)) @ directions
            return found

        # One more variable is the violation that the models cannot avoid; it has a high price.
        def slack(z: Array) -> Array:
            step = z[:-1]
            return np.hstack(
                (z[-1] - (start + changes(step))[1:], z[-1], 1 - step @ step, room - rows @ step)
            )

        def slack_gradients(z: Array) -> Array:
            by_step = np.vstack((gradients(z[:-1])[1:], np.zeros(dim), 2 * z[:-1], rows))
            return np.column_stack((-by_step, np.arange(len(by_step)) < len(start)))

        step = minimize(
            lambda z: (changes(z[:-1])[0] + _PRICE * z[-1], np.append(gradients(z[:-1])[0], _PRICE)),
            np.append(np.zeros(dim), start.max()),
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": slack, "jac": slack_gradients},
            options={"maxiter": 50, "ftol": 1e-9},
        ).x[:-1]
        step /= max(1.0, np.linalg.norm(step))
        return (step @ basis, here + units * changes(step)) if np.isfinite(step).all() else None
