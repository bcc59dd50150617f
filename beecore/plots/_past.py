"""A run that no recording has watched: its journal, or the evaluations in its result."""

import os
from typing import TypeAlias

import numpy as np

from .. import INFEASIBLE, Evaluations, Front, History, Result
from .._internal import FrontRecord, Objectives, Outcomes, Volumes

Past: TypeAlias = Result | Evaluations | str | os.PathLike[str]


def as_result(run: Evaluations) -> Result:
    """Return as much of a result as the curves and fronts need."""
    nfev, feasible = int(run._numbers[-1]) if len(run) else 0, np.flatnonzero(run._costs < INFEASIBLE)
    if run.objectives:
        front, log = _front(run, feasible)
        return Result(nfev=nfev, front=front, history=Volumes(front, log, nfev, False))
    records = np.minimum.accumulate(run._costs[feasible])
    gains = feasible[np.append(True, records[1:] < records[:-1])[: len(records)]]
    ends = (
        np.append(run._numbers[gains], [nfev][: len(gains)]),
        np.append(run.fun[gains], run.fun[gains[-1:]]),
    )
    noisy = run._problem.get("options", {}).get("noisy")
    return Result(nfev=nfev, history=History(*ends), fun_error=np.nan if noisy else None)


def _front(run: Evaluations, feasible: np.ndarray) -> tuple[Front, list[np.ndarray]]:
    record = FrontRecord(Objectives(run.objectives, (run._signs < 0).tolist()), run._variables)
    if len(feasible):
        outcomes = Outcomes(np.zeros(len(feasible)), objectives=run.fun[feasible])
        record.add(run._numbers[feasible], run._rows[feasible], outcomes)
    return record.front(), record.log
