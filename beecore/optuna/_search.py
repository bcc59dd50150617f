"""A run whose evaluations are the trials of a study."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from optuna.trial import FrozenTrial, TrialState

from .. import Optimizer, Recipe
from .._internal import nested
from ._trials import NOTE, Trials

_ENDLESS = 10**9  # a sampler is not told how many trials there will be
_MOST_REPEATS = 200  # in a row, after which a trial is repeated rather than look for ever for a new one
_MOST_STRAYS = 10  # points in a row outside a range on the move, after which a new run begins
_DRIFT = 0.25  # the share of a range on the move that a run may leave out

Point: TypeAlias = dict[str, float]


@dataclass
class _Step:
    """What the objective did after some values: it asked for another parameter, or it ended."""

    asked: tuple[str, Any] | None = None
    after: dict[Any, "_Step"] = field(default_factory=dict)  # by the value that it got
    trial: int | None = None


class Search:
    """Asks until it has a point that no trial has had, so that a study which is loaded again is replayed.

    Attributes:
        seen: the trials whose outcomes it has.
    """

    def __init__(
        self,
        start: dict[str, Any],
        trials: Trials,
        recipe: Recipe,
        costly: bool,
        draw: Callable[[int, str], float],
    ) -> None:
        """`start` holds the number of the run's first trial, its seed, and the trials that it leaves out."""
        self.start = {key: start[key] for key in ("run", "seed", "unfinished")}
        self.parameters, self.limits, self._trials = trials.parameters, trials.limits, trials
        self._waiting: list[tuple[Point, int]] = []
        self._noted: dict[
            frozenset[tuple[str, float]], int
        ] = {}  # trials that another sampler of this run began
        self._read, self._unnoted = start["run"], list[int]()
        self._completed = _Step()
        self._misled = False  # whether it was told the outcome of other values than it asked for
        self.seen = {k for k in range(start["run"]) if trials.has_ended(k)} - set(start["unfinished"])
        known = [(point, k) for k in sorted(self.seen) if (point := self._point_of(trials.all[k], draw))]
        self._optimizer = Optimizer(
            nested([(name, each.variable, each.when) for name, each in self.parameters.items()]),
            algorithm=recipe,
            budget=_ENDLESS,
            costly=costly,
            seed=start["seed"],
            maximize=trials.maximize,
            known=([point for point, _ in known], [trials.outcome(k) for _, k in known]) if known else None,
        )

    @property
    def exhausted(self) -> bool:
        """Whether every point has been tried."""
        return (ending := self._optimizer._scheduler.ending) is not None and ending[0] == "exhausted"

    @property
    def informed(self) -> bool:
        """Whether it chooses by a model of all trials."""
        return (plan := self._optimizer._scheduler.plan).costly and plan.informed

    def misses_some(self) -> bool:
        """Whether trials have ended that it knows nothing of, such as those of another process."""
        trials, ours = self._trials, self.seen.union(number for _, number in self._waiting)
        return any(trials.has_ended(k) and k not in ours for k in range(len(trials.all)))

    def is_current(self) -> bool:
        """Whether it still searches what the trials ask for. A range on the move may drift a little."""
        trials = self._trials
        if self._misled or (self.limits, self.parameters.keys()) != (trials.limits, trials.parameters.keys()):
            return False
        return all(
            self.parameters[name].when == now.when
            and self.parameters[name].lacks(now) <= (0 if trials.is_settled(name) else _DRIFT)
            for name, now in trials.parameters.items()
        )

    def propose(self, number: int) -> Point | None:
        """Return the point for the trial of this number, or None if the run has no more that will do."""
        self._collect()
        self._read_notes()
        repeats = strays = 0
        while not (self._misled or self._optimizer.done) and len(asked := self._optimizer.ask(1)):
            point: Point = asked[0]
            now = {name: each.distribution for name, each in self._trials.parameters.items()}
            if not self._gives(point, now):  # the range has been narrowed, and the run leaves it
                strays += 1
                if strays > _MOST_STRAYS or all(map(self._trials.is_settled, now)):
                    return None
                self._optimizer.give_up([point])
                continue
            twin = self._noted.pop(frozenset(point.items()), None)
            if twin is None and repeats < _MOST_REPEATS:
                twin, repeats = self._twin(point), repeats + 1
            self._waiting.append((point, number if twin is None else twin))
            if twin is None:
                return point
            self._collect()
        return None

    def _read_notes(self) -> None:
        """Find the trials of this run that it is not waiting for, as after the study was loaded again."""
        trials, ours = self._trials, {number for _, number in self._waiting}
        numbers, self._unnoted = [*self._unnoted, *range(self._read, len(trials.all))], []
        self._read = max(self._read, len(trials.all))
        for number in numbers:
            note = trials.all[number].system_attrs.get(NOTE)
            if note is None and not trials.has_ended(number):
                self._unnoted.append(number)
            elif note and note["run"] == self.start["run"] and number not in ours and number not in self.seen:
                self._noted[frozenset(note["point"].items())] = number

    def _collect(self) -> None:
        waiting, self._waiting = self._waiting, []
        for point, number in waiting:
            if not self._trials.has_ended(number):
                self._waiting.append((point, number))
            elif not self._optimizer.done:
                self._optimizer.tell([self._trials.outcome(number)], points=[point])
                self.seen.add(number)
                self._remember(trial := self._trials.all[number])
                self._misled |= not self._gives(point, trial.distributions)

    def _gives(self, point: Point, asked: dict[str, Any]) -> bool:
        """Whether the point's values stay as they are under these distributions."""
        return all(
            each.serves(asked[name]) and each.value(point[name], asked[name]) == each.value(point[name], own)
            for name, each in self.parameters.items()
            if name in point and (own := each.distribution) is not None and asked.get(name, own) != own
        )

    def _remember(self, trial: FrozenTrial) -> None:
        if trial.state != TrialState.COMPLETE or not trial.params:
            return
        step = self._completed
        for name, value in trial.params.items():
            if not (used := trial.distributions[name]).single():
                if step.asked != (name, used):
                    step.asked, step.after = (name, used), {}
                step = step.after.setdefault(used.to_internal_repr(value), _Step())
        step.asked, step.trial = None, trial.number if step.trial is None else step.trial

    def _twin(self, point: Point) -> int | None:
        """Return a completed trial that got the same values. The points may differ in what it did not use."""
        step: _Step | None = self._completed
        while step is not None and step.asked is not None:
            name, asked = step.asked
            if name not in point or not self.parameters[name].serves(asked):
                return None
            step = step.after.get(asked.to_internal_repr(self.parameters[name].value(point[name], asked)))
        return None if step is None else step.trial

    def _point_of(self, trial: FrozenTrial, draw: Callable[[int, str], float]) -> Point | None:
        """Any number will do for a parameter that the trial did not use."""
        point: dict[str, Any] = {
            name: each.number(trial.params[name], trial.distributions[name])
            if name in trial.params
            else each.at_share(draw(trial.number, name))
            for name, each in self.parameters.items()
        }
        return point if trial.params and None not in point.values() else None
