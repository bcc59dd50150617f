"""The arguments of a run view, checked before any widget is made."""

import dataclasses
import os
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

import numpy as np

from beecore import Permutation, Problem, Setting

from .task import BUDGET, SEED, Task, first_task

FIRST_PROBLEM = "himmelblau"
_OF_PROBLEM = ("maximize", "objectives", "reference", "vectorized", "integrality", "constraints")
_OF_RUN = (
    "equality_tolerance",
    "args",
    "x0",
    "target",
    "patience",
    "within",
    "on_error",
    "noisy",
    "costly",
    "workers",
    "max_eval_time",
    "journal",
)
FOR_PICTURES = ("places", "data")
OF_OWN_PROBLEM = ("args", "x0", "target", "noisy", *FOR_PICTURES)  # they do not apply to another problem


def is_remote(problem: Problem, options: dict[str, Any]) -> bool:
    """Whether workers get a copy of the objective, so that the buttons can act only between batches."""
    limit = options.get("max_eval_time", problem.max_eval_time)
    return options.get("workers") not in (None, 1) or limit is not None


def read_arguments(
    f: Any, bounds: Any, budget: Any, seed: Any, options: dict[str, Any]
) -> tuple[Task, int | None, int | None, dict[str, Any]]:
    """Return the task, the budget, the seed and the keywords of each run and of its pictures."""
    known = (*_OF_PROBLEM, *_OF_RUN, *FOR_PICTURES, "algorithm", "budget", "seed")
    for name in options.keys() - set(known):
        offered = get_close_matches(name, known, cutoff=0.75) or known
        raise TypeError(f"Unknown keyword {name!r}. Choose from: {', '.join(offered)}.")
    of_problem = _OF_PROBLEM if bounds is None else (*_OF_PROBLEM, "x0")  # open bounds are laid out by it
    task = _task(f, bounds, {key: options[key] for key in of_problem if key in options})
    task.variables.space  # noqa: B018 (it refuses open bounds that have no x0)
    of_run = {key: value for key, value in options.items() if key not in of_problem}
    _check_pictures(task, of_run.get("places"), of_run.get("data"))
    if not isinstance(of_run.get("journal"), str | os.PathLike | None):
        raise TypeError(f"journal is the path of a file, such as 'run.db'; not {of_run['journal']!r}.")
    if not isinstance(of_run.get("args", ()), tuple):
        of_run["args"] = (of_run["args"],)
    return task, _checked("budget", BUDGET, budget), _checked("seed", SEED, seed), of_run


def _task(f: Any, bounds: Any, described: dict[str, Any]) -> Task:
    if bounds is not None:
        if isinstance(f, Problem):  # it brings its own direction and constraints
            return first_task(dataclasses.replace(f, bounds=bounds, optimum=None, optima=None, **described))
        name = getattr(getattr(f, "func", f), "__name__", "<>")
        if not isinstance(described.get("maximize", False), Iterable):
            described["maximize"] = bool(described.get("maximize"))
        return first_task(Problem(f, bounds, name="f" if name.startswith("<") else name, **described))
    if not isinstance(f, str | Problem | None):
        raise TypeError("A function needs its bounds too, such as Workbench(f, [(-5, 5), (-5, 5)]).")
    task = first_task(FIRST_PROBLEM if f is None else f)
    if others := described.keys() - {"maximize"}:
        raise TypeError(
            f"A ready problem has its own {' and '.join(sorted(others))}. Pass a function and bounds."
        )
    if task.base.objectives and described:
        raise TypeError("A ready problem with several objectives has its own directions. Leave out maximize.")
    return dataclasses.replace(task, maximize=bool(described["maximize"])) if described else task


def _check_pictures(task: Task, places: Any, data: Any) -> None:
    orders = [kind for kind in task.variables.kinds.values() if isinstance(kind, Permutation)]
    if places is not None and not (orders and np.shape(places) == (len(orders[0].items), 2)):
        raise ValueError(
            "places needs a Permutation among the bounds, and a row (x, y) for each of its items."
        )
    if data is not None and not (isinstance(data, tuple | list) and len(data) == 3):
        raise ValueError("data is (x, y, model), where model(parameters, x) is what is fitted to y.")


def _checked(name: str, declared: Setting, value: Any) -> int | None:
    try:
        checked: int | None = declared.check(value)
    except ValueError as error:
        raise ValueError(f"{name} {error}.") from None
    return checked
