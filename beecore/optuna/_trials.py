"""What a study's trials have shown. Each is read once, so that a long study does not slow down."""

import bisect
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from optuna.distributions import CategoricalDistribution
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from .._kernel.response import Response
from ._parameters import Parameter, is_alike

NOTE = "beecore"  # the system attribute of a trial: its run and its point
_SETTLED = 10  # trials in a row with one range, after which a change of it counts as the user's edit


@dataclass
class _Range:
    """The range that a parameter last had, and whether it keeps changing."""

    distribution: Any
    trial: int
    steady: float = math.inf  # trials since the last change
    patience: int = _SETTLED
    moving: bool = False

    def see(self, distribution: Any, trial: int) -> None:
        if trial < self.trial:  # it began before an edit, and ended after
            return
        old, self.distribution, self.trial = self.distribution, distribution, trial
        if distribution == old:
            self.steady += 1
            self.moving &= self.steady < self.patience
            return
        numeric = is_alike(old, distribution) and not isinstance(old, CategoricalDistribution)
        if numeric and not self.moving and self.steady < self.patience:
            self.patience *= 2  # each switch begins a new run, so they must become rare
            self.moving = True
        self.moving, self.steady = self.moving and numeric, 0


class Trials:
    """Attributes:
    all: the trials by number, as they were when last read.
    unfinished: the numbers of those that had not ended.
    parameters: what is to be searched, by name.
    limits: the names of the constraints.
    changed: the number of the last trial that changed those two.
    best: the best completed trial.
    """

    def __init__(self, study: Study) -> None:
        # Not study.get_trials(): under Hyperband, a sampler's study shows only one bracket.
        self._storage, self._id = study._storage, study._study_id
        self.maximize = study.direction == StudyDirection.MAXIMIZE
        self.all: list[FrozenTrial] = []
        self.unfinished: list[int] = []
        self.parameters: dict[str, Parameter] = {}
        self.limits: list[str] = []
        self.changed = -1
        self.best: FrozenTrial | None = None
        self._ranges: dict[str, _Range] = {}
        self._costs: list[float] = []  # of the completed trials, in order
        self._values: dict[int, float] = {}

    def update(self, last: int) -> None:
        """Read the trials that are new or had not ended, up to this number at least."""
        storage, count = self._storage, len(self.all)
        if not count:
            self.all = list(storage.get_all_trials(self._id, deepcopy=False))
        for number in self.unfinished:
            self.all[number] = storage.get_trial(self.all[number]._trial_id)
        for number in range(len(self.all), last + 1):
            self.all.append(
                storage.get_trial(storage.get_trial_id_from_study_id_trial_number(self._id, number))
            )
        waiting, self.unfinished = [*self.unfinished, *range(count, len(self.all))], []
        for number in waiting:
            if self.all[number].state.is_finished():
                self._enter(self.all[number])
            else:
                self.unfinished.append(number)

    def has_ended(self, number: int) -> bool:
        return number in self._values

    def outcome(self, number: int) -> Any:
        """Return what a run is told of a trial that has ended."""
        trial = self.all[number]
        if not self.limits:
            return self._values[number]
        unset = 0.0 if trial.state == TrialState.COMPLETE else math.nan  # as for Optuna's `best_trial`
        given = _constraints(trial)
        return Response(
            self._values[number], constraints=np.array([given.get(k, unset) for k in self.limits])
        )

    def _enter(self, trial: FrozenTrial) -> None:
        sign = -1.0 if self.maximize else 1.0
        value = math.nan if trial.state == TrialState.FAIL or trial.value is None else trial.value
        if trial.state == TrialState.COMPLETE:
            bisect.insort(self._costs, sign * value)
            if self.best is None or _rank(trial, sign) < _rank(self.best, sign):
                self.best = trial
        elif not math.isnan(value):
            # An early value may flatter a pruned trial, which was stopped for being no better than most.
            value = sign * max(sign * value, self._costs[len(self._costs) // 2]) if self._costs else math.nan
        self._values[trial.number] = value

        for name, used in trial.distributions.items():
            self._ranges.setdefault(name, _Range(used, trial.number)).see(used, trial.number)
        parameters = {
            name: Parameter(None if each.moving else each.distribution)
            for name, each in sorted(self._ranges.items())
            if each.moving or not each.distribution.single()
        }
        limits = sorted({*self.limits, *_constraints(trial)})
        if (parameters, limits) != (self.parameters, self.limits):
            self.parameters, self.limits, self.changed = parameters, limits, max(self.changed, trial.number)


def _constraints(trial: FrozenTrial) -> dict[str, float]:
    return getattr(trial, "constraints", {})  # older releases of Optuna have none


def _rank(trial: FrozenTrial, sign: float) -> tuple[float, float]:
    return sum(max(each, 0.0) for each in _constraints(trial).values()), sign * trial.values[0]
