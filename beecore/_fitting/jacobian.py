"""The slopes of the residuals at a fit, by differences that know their own error.

Neither a parameter's value nor its bounds say how long its step should be: a line at 656.3 nm may be 0.05 nm
wide. So single probes first look for the step that changes the residuals by about their scatter. Stencils of
four points then move from there to the step with the least error.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from .._kernel.space import Array

POINTS = 4  # evaluations for one stencil
MOST_POINTS = 28  # that are worth keeping for one parameter
ROUGH = 0.1  # slopes with a larger relative error count as not measured
# Uneven, so that neither a symmetric nor a periodic model can look straight.
_CENTRAL, _ONE_SIDED = np.array([-1.93, -0.87, 1, 2.11]), np.array([1, 2.11, 2.93, 4])
_GOOD, _FAIR = 1e-9, 1e-3  # relative errors: one that needs no other step, and one that needs no detour
_FIRST_PROBE, _BLIND_STEP = 1e-7, 1e-4  # of the parameter's value; the second if the budget allows no probe
_FARTHEST = 1e15  # times its value, or 1, where a bound is open
_PROBES, _STENCILS = 8, 6  # at most, for one parameter
_NEAR = 4.0  # the factor within which a probe has found its step, and two steps are as good as one

Moves: TypeAlias = Generator[Array, Array | None, None]  # yields moves; gets the changes, or None if refused


class Slopes(NamedTuple):
    """The Jacobian, shape (outputs, parameters), and what is known of each column.

    Attributes:
        errors: relative; inf where the model fails. A column with `ROUGH` or more is only a secant.
        finished: whether more evaluations would not have made it better.
    """

    matrix: Array
    errors: Array
    finished: Array


@dataclass(frozen=True, eq=False)
class _Estimate:
    """What one stencil gave. `bend` is the curvature's share of the change, if it stands out of the noise."""

    step: float
    slopes: Array
    error: float
    bend: float | None
    change: float  # the length of the greatest change in the residuals
    secant: Array  # the slopes that this change alone would give


class _Parameter:
    """The search for one parameter's step."""

    def __init__(self, x: float, low: float, high: float, count: int, scatter: float, noise: float) -> None:
        """The first `count` outputs are residuals. `noise` is the length of their change at no step."""
        self._x, self._count, self._noise = x, count, noise
        self._goal = max(scatter, _NEAR * noise, np.finfo(float).tiny)
        self._side = 1.0 if high - x >= x - low else -1.0
        room = max(high - x, x - low)
        self._widest = (room if room < math.inf else _FARTHEST * max(abs(x), 1.0)) / (1.01 * _ONE_SIDED[-1])
        self._size, self._shortest = abs(x) or min(room, 1.0), 8 * math.ulp(x)
        self.tried: list[_Estimate] = []
        self.finished = self._reached = False  # the latter: whether a probe went as far as it may

    def moves(self, may_probe: Callable[[], bool]) -> Moves:
        step: float | None = yield from self._probe(may_probe)
        while step is not None:
            yield from self._stencil(step, (_CENTRAL, self._side * _ONE_SIDED, -self._side * _ONE_SIDED))
            step = self._next_step() if len(self.tried) < _STENCILS else None
        if _FAIR < self._best().error < math.inf and not self._idle():  # x may be on a kink
            yield from self._stencil(self._best().step, (self._side * _ONE_SIDED,))
        self.finished = True

    def column(self) -> tuple[Array, float]:
        """Return the slopes and their relative error."""
        best = self._best()
        if best.error < ROUGH or best.error == math.inf:
            return best.slopes, best.error
        if self._idle():
            return np.append(np.zeros(self._count), best.slopes[self._count :]), 0.0
        felt = [each for each in self.tried if self._goal <= each.change < math.inf]
        return min(felt or [best], key=lambda each: each.step).secant, best.error

    def _probe(self, may_probe: Callable[[], bool]) -> Generator[Array, Array | None, float]:
        """Return a step that changes the residuals by about the goal, or a longer one if that is linear."""
        step, short, long = self._within(_FIRST_PROBE * self._size), 0.0, math.inf
        last_step = last_change = math.nan
        for number in range(_PROBES):
            if not may_probe():
                return step if number else self._within(_BLIND_STEP * self._size)
            changes = yield np.array([self._side * step])
            if changes is None:  # forbidden on this side
                changes = yield np.array([-self._side * step])
            change = math.inf if changes is None else self._length(changes[0])
            if 0 < change < math.inf and 0.9 < change / step * last_step / (last_change or math.nan) < 1.1:
                return self._within(max(min(step, last_step), step * self._goal / change))
            ratio = self._goal / change if change > 2 * self._noise else math.inf
            if ratio > _NEAR and step == self._widest:  # it may matter to an equality all the same
                self._reached = True
                return step if change else self._within(_BLIND_STEP * self._size)
            if 1 / _NEAR <= ratio <= _NEAR:
                return step
            short, long = (step, long) if ratio > 1 else (short, step)
            last_step, last_change = step, change
            if ratio == math.inf:  # the longer nothing changes, the further the next try
                ratio = 1e3 ** (number + 1)
            step *= min(max(ratio, 1e-6), 1e-3) if ratio < 1 and not short else ratio
            step = self._within(step if short < step < long else math.sqrt(short) * math.sqrt(long))
        return step

    def _stencil(self, step: float, shapes: tuple[Array, ...]) -> Moves:
        """Evaluate the first of these stencils that is allowed, and add its estimate."""
        for shape in shapes:
            moves = (self._x + step * shape) - self._x  # as the floats round them
            changes = (yield moves) if len({0.0, *moves}) > POINTS else None
            if changes is not None and np.isfinite(changes).all():
                break
        else:
            self.tried.append(_Estimate(step, np.zeros(0), math.inf, 1.0, math.inf, np.zeros(0)))
            return
        # The quartic through the five points. Its highest term holds the noise and what is left out.
        terms = np.linalg.solve((moves / step)[:, None] ** np.arange(1, POINTS + 1), changes)
        linear, square, cubic, quartic = map(self._length, terms)
        gain = 3.0 if shape is _CENTRAL else 16.0  # the noise of the slope over that of the quartic term
        # An odd function has no quartic term. What is left out is then about the square of the cubic one.
        error = min(gain * quartic / linear + 12 * min(cubic / linear, 1.0) ** 2, 1.0) if linear else 1.0
        bend = max(square, cubic) / linear if linear and max(square, cubic) > 4 * gain * quartic else None
        far = int(np.argmax(lengths := [self._length(each) for each in changes]))
        self.tried.append(
            _Estimate(step, terms[0] / step, error, bend, lengths[far], changes[far] / moves[far])
        )

    def _next_step(self) -> float | None:
        """Return the next step to try: first on the side that the best one suggests, then on the other."""
        best = self._best()
        if best.error < _GOOD or self._idle():
            return None
        # The error falls as the cube of a step that is too long, and rises with one that is too short.
        too_long = self._saturated() or (best.bend is not None and best.error < 30 * best.bend**3)
        down = min(max((_GOOD / best.error) ** (1 / 3) / 2, 0.01), 1 / _NEAR)
        up = max(min(0.03 / (best.bend or best.error), 100.0), _NEAR if best.error < ROUGH else 30.0)
        for factor in ((down, up) if too_long else (up, down))[: 1 + (best.error > _FAIR)]:
            beyond = [each.step for each in self.tried if each.step != best.step]
            beyond = [each for each in beyond if (each > best.step) == (factor > 1)]
            nearest = (min if factor > 1 else max)(beyond, default=None)
            step = math.sqrt(best.step) * math.sqrt(nearest) if nearest else self._within(best.step * factor)
            if max(step / best.step, best.step / step) > 2 and (nearest is None or best.error > _FAIR**2):
                return step
        return None

    def _best(self) -> _Estimate:
        """Of equally useless ones, the longest if noise may be the reason, and else the shortest."""
        if self._saturated():
            return min(self.tried, key=lambda each: each.step)
        return min(self.tried, key=lambda each: (each.error, -each.step))

    def _saturated(self) -> bool:
        """Whether all steps were useless for being too long: they failed, or gave the same large change."""
        changes = [each.change for each in self.tried]
        alike = len(changes) > 1 and self._goal <= min(changes) and max(changes) < _NEAR * min(changes)
        return min(changes) == math.inf or (alike and all(each.error >= ROUGH for each in self.tried))

    def _idle(self) -> bool:
        """Whether it leaves the residuals within their scatter, however far it goes."""
        far = self._reached or any(each.step == self._widest for each in self.tried)
        return far and all(each.change <= _NEAR * self._goal for each in self.tried)

    def _within(self, step: float) -> float:
        return min(max(step, self._shortest), self._widest)

    def _length(self, changes: Array) -> float:
        length = float(np.hypot.reduce(changes[: self._count]))
        return abs(length) if length == length else math.inf


def jacobian(
    evaluate: Callable[[Array], Array],
    allowed: Callable[[Array], bool],
    row: Array,
    centre: Array,
    usual: Array,
    bounds: dict[int, tuple[float, float]],
    budget: int,
) -> Slopes:
    """Differentiate the outputs, with all parameters side by side.

    Args:
        evaluate: gives the outputs of rows: the residuals, then the equalities. NaN where it fails.
        allowed: whether all of some rows may be evaluated.
        row, centre: the fit, and its outputs.
        usual: the residuals there, each as far as it counts. An outlier may not set their scatter.
        bounds: the variables to differentiate, each with its bounds.
        budget: the most evaluations; at least `POINTS` for each variable.
    """
    noise, nudged, count = 0.0, row.copy(), len(usual)
    for k, ends in bounds.items():
        nudged[k] += math.copysign(
            8 * math.ulp(row[k]), max(ends, key=lambda end: abs(end - row[k])) - row[k]
        )
    if budget > (POINTS + 1) * len(bounds) and allowed(nudged[None]):
        budget -= 1
        noise = float(
            np.nan_to_num(abs(np.hypot.reduce((evaluate(nudged[None])[0] - centre)[:count])), posinf=0)
        )
    scatter = abs(float(np.hypot.reduce(usual))) / math.sqrt(count)
    parameters = {k: _Parameter(float(row[k]), *ends, count, scatter, noise) for k, ends in bounds.items()}

    def spare() -> int:
        """What is left once each parameter has had a first stencil."""
        return budget - POINTS * len(owed)

    owed = set(bounds)
    searches = {k: each.moves(lambda: spare() > 0) for k, each in parameters.items()}
    answers: dict[int, Array | None] = dict.fromkeys(bounds)
    while answers:
        batch: dict[int, Array] = {}
        for k in sorted(answers, key=lambda k: -min((each.error for each in parameters[k].tried), default=2)):
            answer = answers[k]
            while (moves := _advance(searches[k], answer)) is not None:
                rows, answer = np.tile(row, (len(moves), 1)), None
                rows[:, k] += moves
                if allowed(rows):
                    owed -= {k} if len(rows) == POINTS else set()
                    if len(rows) <= spare():
                        batch[k], budget = rows, budget - len(rows)
                    break
        outputs = iter(evaluate(np.concatenate(list(batch.values()))) - centre if batch else ())
        answers = {k: np.array([next(outputs) for _ in rows]) for k, rows in batch.items()}
    matrix, errors = np.zeros((len(centre), len(bounds))), np.full(len(bounds), np.inf)
    for place, each in enumerate(parameters.values()):
        if each.tried and (found := each.column())[1] < math.inf:
            matrix[:, place], errors[place] = found
    return Slopes(matrix, errors, np.array([each.finished for each in parameters.values()]))


def _advance(search: Moves, answer: Array | None) -> Array | None:
    try:
        return search.send(answer)
    except StopIteration:
        return None
