"""Linear models of several outputs, from points spaced as widely as the outputs' precision needs."""

import math
from collections.abc import Callable

import numpy as np

from beecore import Array

from .frame import Frame, Steps

_FIRST_WIDTH = 1e-3  # accurate enough for a long first step, and visible in values of five digits
_LEAST_WIDTH, _MOST_WIDTH = 1e-7, 3e-2
_WIDTH = 2  # in square roots of the noise
_SEEN = 1e-6  # the least squared spread of the points along a direction, in widths, that gives a slope
# Uneven, because rounding errors at even spacing often cancel exactly; close, so that a parabola fits.
_PROBE = 1e-5 * np.array([0.0, 1.0, 2.318, 3.935])
_THIRD_DIFFERENCE = 1 / np.prod(_PROBE[:, None] - _PROBE + np.eye(4), axis=1)
_THIRD_DIFFERENCE /= np.linalg.norm(_THIRD_DIFFERENCE)


class Differences:
    """Measures the slopes of a frame's outputs at its origin.

    Attributes:
        width: the spacing, in the frame's units.
        central: whether to step both ways, which costs twice as much and cancels the curvature.
    """

    def __init__(self) -> None:
        self.width = _FIRST_WIDTH
        self.central = False

    def slopes(
        self, frame: Frame, outputs: Array, detour: Callable[[Array, Array], Array] | None = None
    ) -> Steps[Array]:
        """Return the Jacobian, a row for each output. A slope that cannot be measured is zero.

        Where a point fails, or linear constraints push it back, the opposite one is tried. If that is not
        enough, `detour(moves, jacobian)` may offer other moves in place of those that failed.
        """
        width = self.width ** (2 / 3) if self.central else self.width  # from noise^(1/2) to noise^(1/3)
        planned = np.diag(_inward(frame, np.maximum(width, frame.grain)))
        moves = np.vstack((planned, -planned)) if self.central else planned.copy()
        rises = (yield from frame.evaluate(moves)) - outputs
        slopes, rank, valid = _regression(moves / width, rises, np.isfinite(outputs))
        for attempt in range(self.central, 1 + (detour is not None)):
            if rank >= len(frame.basis):
                break
            lost = planned[~valid[: len(planned)] | (moves[: len(planned)] != planned).any(axis=1)]
            others = detour(lost, slopes / width) if attempt and detour else -lost
            if len(others):
                more = (yield from frame.evaluate(others)) - outputs
                moves, rises = np.vstack((moves, others)), np.vstack((rises, more))
                slopes, rank, valid = _regression(moves / width, rises, np.isfinite(outputs))
        if self.width < _MOST_WIDTH and not slopes.any():  # a plateau, or values of very few digits
            self.width = _MOST_WIDTH
            return (yield from self.slopes(frame, outputs, detour))
        return slopes / width

    def noise(self, frame: Frame, outputs: Array, slopes: Array) -> Steps[Array]:
        """Return how far each output deviates from a smooth curve, as Moré and Wild (2011) estimate it."""
        uneven = 1 + np.sin(np.arange(len(frame.low))) / 2  # or equal and opposite slopes would cancel
        direction = _inward(frame, uneven * _PROBE[-1])
        moves = np.outer(_PROBE[1:], direction / np.linalg.norm(direction))
        rises = (yield from frame.evaluate(moves)) - outputs
        # An output that should have moved and did not is rounded at least that coarsely.
        noise = np.where(
            rises.any(axis=0), _THIRD_DIFFERENCE[1:] @ (rises - moves @ slopes.T), slopes @ moves[-1]
        )
        return np.where(np.isfinite(noise), np.abs(noise), 0.0)

    def set_width(self, noise: float) -> None:
        """Balance curvature against noise, given as a share of the change over one unit."""
        self.width = min(max(_WIDTH * math.sqrt(noise), _LEAST_WIDTH), _MOST_WIDTH)


def secant_update(slopes: Array, step: Array, change: Array) -> Array:
    """Return the nearest Jacobian by which this step explains this change (Broyden, 1965)."""
    updated: Array = slopes + np.outer(change - slopes @ step, step / (step @ step))
    return updated


def _inward(frame: Frame, moves: Array) -> Array:
    return np.where(moves > frame.high, -moves, moves)


def _regression(moves: Array, rises: Array, wanted: Array) -> tuple[Array, int, Array]:
    """Return the least-squares slopes, the rank of the valid moves, and a mask of those.

    A move is valid if it gave all the wanted outputs. Outputs that more moves gave are fitted to those too.
    """
    known = np.isfinite(rises)
    valid, partial = known[:, wanted].all(axis=1), known.any(axis=1)
    slopes, rank = _solve(moves[valid], rises[valid])
    if (partial & ~valid).any():
        whole = known[partial].all(axis=0)
        slopes[whole] = _solve(moves[partial], rises[partial][:, whole])[0]
    slopes[~np.isfinite(slopes)] = 0.0
    return slopes, rank, np.asarray(valid)


def _solve(moves: Array, rises: Array) -> tuple[Array, int]:
    # The normal equations are diagonal for moves along the axes, so a steep slope spoils no other.
    spreads, directions = np.linalg.eigh(moves.T @ moves)
    spreads, directions = spreads[spreads > _SEEN], directions[:, spreads > _SEEN]
    return rises.T @ (moves @ (directions / spreads) @ directions.T), len(spreads)
