"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) that sets its own temperature and moves.

The temperature is steered so that a wanted share of the worse moves is accepted. It therefore needs to know
nothing of the objective's scale. Each batch comes from one proposer, drawn by how well each has lately paid.
"""

import math
from typing import NamedTuple

import numpy as np

from beecore import INFEASIBLE, Array, Search, Space

from . import moves
from .merit import Merit
from .screening import Proposer, Unscreened, proposers

_FIRST_TEMPERATURE = 0.01  # of the first rise in cost: cold, so that the first descent is quick
_STEERING = 0.03  # of the temperature's logarithm, for each standard deviation that an acceptance surprises
_MOST_STEERING = 0.5  # of that logarithm, in one batch
_HOTTEST = 1e300  # keeps the temperature finite
# A round ends this much colder than it is steered. Where costs come in whole steps, any share of worse moves
# that can be steered by is too many for the last few steps down.
_QUENCH = 0.2
_OUTLIER = 100.0  # usual gains: a greater change, such as a penalty, would swamp the models
_MOST_SEEN = 200_000  # points that are remembered
_OVERTIME = 4  # a round goes on while it has improved within the last 1/this of its length
_HEAD_START = 5.0  # the reward with which the first proposer begins
_MOST_GAIN, _MOST_RISE = 3, 100.0  # the largest changes that count, in usual gains and in temperatures
_GAIN_RATE = 0.1  # the weight of the latest gain in the usual one


class Round(NamedTuple):
    """The cooling schedule of one walk.

    Attributes:
        length: its moves. It goes on for as long as it has improved within the last quarter as many.
        batch: the moves in a batch.
        hot, cold: the share of worse moves by which the temperature is steered, at its start and its end.
    """

    length: int
    batch: int
    hot: float
    cold: float


class Payoffs:
    """Draws among options in proportion to the square of their recent reward for each try."""

    _FLOOR = 0.05  # the share of draws that ignores the rewards
    _FADE = 1 - 1 / 500  # after each draw

    def __init__(self, count: int) -> None:
        self._rewards, self._tries = [0.0] * count, [0.0] * count

    def draw(self, rng: np.random.Generator) -> int:
        luck = rng.random()
        if luck < self._FLOOR:
            return int(luck / self._FLOOR * len(self._tries))
        # Each option is credited with one reward at the average price, so that the untried look average.
        price = (sum(self._tries) + 1) / (sum(self._rewards) + 1)
        weights = [
            ((won + 1) / (tries + price)) ** 2 for won, tries in zip(self._rewards, self._tries, strict=True)
        ]
        left = sum(weights) * (luck - self._FLOOR) / (1 - self._FLOOR)
        for option, weight in enumerate(weights):
            if (left := left - weight) < 0:
                return option
        return len(weights) - 1

    def record(self, option: int, reward: float, tries: int) -> None:
        self._rewards = [each * self._FADE for each in self._rewards]
        self._tries = [each * self._FADE for each in self._tries]
        self._rewards[option] += reward
        self._tries[option] += tries


class Annealing:
    """What the walks of one run have learnt: the temperature, the models and the payoffs."""

    def __init__(self, space: Space, merit: Merit) -> None:
        self.merit = merit
        self._proposers: list[Proposer] = proposers(space, merit)
        self._discrete = len(self._proposers)
        if not space.integer.all():
            self._proposers.append(Unscreened(moves.step(space, ~space.integer)))
        self._payoffs = Payoffs(len(self._proposers))
        if not space.orders:  # single flips come first, since they teach the model the most
            self._payoffs.record(0, reward=_HEAD_START, tries=0)
        self._temperature = self._usual_gain = 0.0
        self._seen: set[int] = set()

    def walk(self, x: Array, cost: float, cooling: Round, rng: np.random.Generator) -> Search:
        """Walk from x for one round. A walk that goes by the violation ends at a feasible point."""
        merit, best, moved, improved = self.merit, cost, 0, 0
        here = np.array([cost if cost < INFEASIBLE else np.inf, 0.0])
        if merit.constrained:  # the run answers a repeated point from memory
            start = x[None].copy()
            here = merit.measure(start, (yield start))[:, 0]
        overtime = cooling.length / _OVERTIME
        while moved < max(cooling.length, improved + overtime) and (merit.feasible or best >= INFEASIBLE):
            option, merit.here = self._payoffs.draw(rng), here
            warm = option < self._discrete  # a step of a real variable is made only if it is no worse
            points, update = self._proposers[option].propose(x, cooling.batch, rng)
            costs = yield points
            merit.here = here  # the walks of several sites may take turns
            found, moved = merit.measure(points, costs), moved + len(points)
            merits, own = merit(found), float(merit(here))
            changes = merits - own
            if own == math.inf:
                margins = merits.argsort(kind="stable").argsort()  # anywhere is as good as here
            else:
                if update is not None:
                    update(self._clipped(found - here[:, None]))
                done = min(moved / cooling.length, 1)
                wanted = cooling.hot * (cooling.cold / cooling.hot) ** done
                self._payoffs.record(option, self._judge(points, changes, wanted * warm), len(points))
                # Metropolis's rule, as a margin; of the accepted moves, that with the widest is made.
                temperature = self._temperature * _QUENCH ** (done**2) * warm
                margins = changes - temperature * rng.standard_exponential(len(points))
            merit.adapt()
            if margins[row := margins.argmin()] <= 0:
                joined = _joined(x, points, changes)
                x, here = points[row], found[:, row]
                if joined is not None:
                    last = yield joined
                    if merit(there := merit.measure(joined, last)[:, 0]) < merit(here):
                        x, here, costs = joined[0], there, np.append(costs, last)
            if (least := costs.min()) < best:
                best, improved = least, moved if warm else improved  # real variables never stop gaining

    def _clipped(self, changes: Array) -> Array:
        """Return changes of value and excess that a model can learn from: finite, and without outliers."""
        limit = _OUTLIER * self._usual_gain * self.merit.feasible or _largest(changes[0])
        changes[0] = np.fmax(np.fmin(changes[0], limit), -limit)
        changes[1, ~np.isfinite(changes[1])] = 0.0
        return changes

    def _judge(self, points: Array, changes: Array, wanted: float) -> float:
        """Steer the temperature by a batch; return its reward, which counts what it does to move the walk."""
        if len(self._seen) > _MOST_SEEN:
            self._seen.clear()
        reward = surprise = 0.0
        for point, change in zip(points, changes.tolist(), strict=True):
            new = (key := hash(point.tobytes())) not in self._seen
            self._seen.add(key)
            if -math.inf < change < 0 and new:
                self._usual_gain = self._usual_gain or -change
                # Damped, or one windfall would rule.
                reward += math.sqrt(min(-change / self._usual_gain, _MOST_GAIN))
                self._usual_gain += _GAIN_RATE * (-change - self._usual_gain)
            elif change > 0 and wanted:
                surprise += wanted  # a repeat counts as refused, so a walk that goes in circles heats up
                if new and change < math.inf:
                    self._temperature = self._temperature or _FIRST_TEMPERATURE * change or change
                    rise = min(change / self._temperature, _MOST_RISE)
                    surprise -= math.exp(-rise)
                    reward += rise * math.exp(-rise)
        if surprise:
            shift = min(max(_STEERING * surprise / math.sqrt(wanted), -_MOST_STEERING), _MOST_STEERING)
            self._temperature = min(self._temperature * math.exp(shift), _HOTTEST)
        return reward


def _largest(changes: Array) -> float:
    return float(np.abs(changes).max(where=np.isfinite(changes), initial=0.0))


def _joined(x: Array, points: Array, changes: Array) -> Array | None:
    """Return a batch of one point that makes several improving moves, if some share no variable."""
    better = (changes < 0).nonzero()[0]
    if len(better) < 2:
        return None
    better = better[changes[better].argsort(kind="stable")]
    joined, touched, count = x.copy(), np.zeros(len(x), dtype=bool), 0
    for point, changed in zip(points[better], points[better] != x, strict=True):
        if not (touched & changed).any():
            joined[changed], count = point[changed], count + 1
            touched |= changed
    return joined[None] if count > 1 else None
