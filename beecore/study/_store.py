"""The study store: an SQLite file of finished runs, described in docs/formats.md."""

from __future__ import annotations

import dataclasses
import json
import math
import operator
import os
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import Array, Component, History, Recipe
from .._internal import (
    STUDY,
    Damage,
    Store,
    identity,
    insert,
    pragma,
    reading,
    spelt,
    sqlite3,
    stated,
    walk,
)
from ._arguments import distinct
from ._fingerprint import fingerprint
from ._rivals import extras_of
from ._trials import Algorithm, Job, Task, Trial

_RUNS_CHECKED = 50  # when the objective's data has changed; otherwise one run is enough
_COLUMNS = "budget, seed, nfev, best, violation, seconds, history, peak_gaps, witnesses"


class StudyStore:
    """Keeps the runs of any number of studies, and gives one back only for the same job."""

    def __init__(self, path: str | os.PathLike[str], evaluate: Callable[[Task, Array], Array]) -> None:
        self._file = Store(path, STUDY, _check)
        self._evaluate = evaluate
        self._algorithms: dict[int, tuple[int, Algorithm]] = {}  # by address, so it holds the object too
        self._classes: dict[type, str] = {}
        self._problems: dict[Task, int] = {}
        self._facts: dict[Task, dict[str, Any]] = {}

    def close(self) -> None:
        self._file.close()

    def find(self, job: Job) -> Trial | None:
        """Return the stored run of this job, under the labels of the job."""
        which = "algorithm = ? AND problem = ? AND budget = ? AND seed = ?"
        query = f"SELECT idle, {_COLUMNS} FROM runs WHERE {which}"
        if not (row := self._file.db.execute(query, self._key(job)).fetchone()):
            return None
        trial = _trial(job.label, job.task.label, self._facts[job.task], row[1:])
        return dataclasses.replace(trial, idle=frozenset(json.loads(row[0] or "[]")))

    def add(self, job: Job, trial: Trial) -> None:
        arrays = np.array([trial.history.nfev, trial.history.fun]), trial.peak_gaps, trial.witnesses
        row = *self._key(job), trial.nfev, trial.best, trial.violation, trial.seconds, *map(_packed, arrays)
        self._file.write(lambda db: insert(db, "runs", [(*row, json.dumps(sorted(trial.idle)))], "REPLACE"))

    def _key(self, job: Job) -> tuple[int, int, int, int]:
        if id(job.algorithm) not in self._algorithms:
            self._algorithms[id(job.algorithm)] = self._algorithm(job.label, job.algorithm), job.algorithm
        if job.task not in self._problems:
            self._problems[job.task] = self._problem(job.task)
        return self._algorithms[id(job.algorithm)][0], self._problems[job.task], job.task.budget, job.seed

    def _algorithm(self, name: str, algorithm: Algorithm) -> int:
        if isinstance(algorithm, Recipe):
            for cls in {type(each) for each in walk(algorithm)} - self._classes.keys():
                self._classes[cls] = fingerprint(cls)[1]
            text: str | None = algorithm.to_toml()
            mark = fingerprint(
                [(self._classes[type(each)], _plain_values(each)) for each in walk(algorithm)]
            )[1]
        else:
            text, mark = None, fingerprint((name, algorithm, *extras_of(algorithm)))[1]
        known = self._file.db.execute("SELECT id FROM algorithms WHERE fingerprint = ?", [mark]).fetchone()
        return int(known[0]) if known else self._insert("algorithms", name, text, mark)

    def _problem(self, task: Task) -> int:
        problem, objective = task.problem, task.objective()
        facts = self._facts[task] = identity.describe(
            objective.variables, bool(problem.maximize), objective.constraints
        )
        facts |= {"name": problem.name, "within": task.within, "optima": fingerprint(problem.optima)[1]}
        facts["optimum"] = None if problem.optimum is None else float(problem.optimum)
        if objective.several:
            facts["objectives"] = objective.several.describe() | {"reference": list(problem.reference)}
        if options := problem._evaluation():
            facts["options"] = {name: np.asarray(each).item() for name, each in options.items()}
        description = json.dumps(facts, sort_keys=True)
        code, whole = _fingerprint(task)
        query = "SELECT id, fingerprint = ? FROM problems WHERE description = ? AND code = ? ORDER BY 2 DESC"
        for number, same in self._file.db.execute(query, (whole, description, code)).fetchall():
            if self._agrees(task, number, same):
                return int(number)
        return self._insert("problems", task.label, description, code, whole)

    def _agrees(self, task: Task, number: int, same: bool) -> bool:
        """Evaluate stored points again, since the objective may read files that have changed.

        `same` says whether its data is as it was. If not, it is another problem, unless it changes its own
        data as it goes, as one that counts or logs its calls does.
        """
        query = "SELECT witnesses FROM runs WHERE problem = ? ORDER BY rowid LIMIT ?"
        rows = self._file.db.execute(query, (number, 1 if same else _RUNS_CHECKED)).fetchall()
        if not rows:
            return same
        witnesses = np.concatenate([_unpacked(row[0], 2) for row in rows])
        points, then = witnesses[:, :-1], witnesses[:, -1]
        before = _fingerprint(task)
        now = self._evaluate(task, points)
        # A vectorised function may round a point differently in a batch of another size.
        slack = 1e-14 * np.abs(then[np.abs(then) < 1e300]).max(initial=0)
        if np.allclose(now, then, rtol=1e-12, atol=slack):
            return same or _fingerprint(task) != before
        return same and not np.array_equal(now, self._evaluate(task, points))  # noise is no change

    def _insert(self, table: str, name: str, *values: Any) -> int:
        number: int = self._file.db.execute(f"SELECT coalesce(max(id), 0) + 1 FROM {table}").fetchone()[0]
        self._file.write(lambda db: insert(db, table, [(number, name, *values)]))
        return number


def stored_trials(path: str | os.PathLike[str]) -> list[Trial]:
    """Return all runs. Algorithms or problems that share a name are told apart by a number."""
    with reading(path, STUDY) as db:
        if db is None:
            raise FileNotFoundError(f"There is no study store at {path}, or it is empty.")
        db.execute("BEGIN")  # so that no run is seen without its algorithm and problem
        _check(db)
        algorithms = _labels(dict(db.execute("SELECT id, name FROM algorithms")))
        facts = {
            n: json.loads(text) for n, text in db.execute("SELECT id, description FROM problems").fetchall()
        }
        query = "SELECT DISTINCT id, budget, name FROM problems JOIN runs ON problem = id ORDER BY id, budget"
        problems = _labels({(n, budget): name for n, budget, name in db.execute(query).fetchall()})
        query = f"SELECT algorithm, problem, {_COLUMNS} FROM runs ORDER BY algorithm, problem, budget, seed"
        return [
            _trial(algorithms[a], problems[p, row[0]], facts[p], row)
            for a, p, *row in db.execute(query).fetchall()
        ]


def _fingerprint(task: Task) -> tuple[str, str]:
    problem = task.problem
    return fingerprint((problem.function, problem.constraints, *[problem.x0] * (problem.x0 is not None)))


def _labels(names: dict[Any, str]) -> dict[Any, str]:
    return dict(zip(names, distinct(list(names.values())), strict=True))


def _check(db: sqlite3.Connection) -> None:
    """Make the checks that stand in for checksums in format 1."""
    if db.execute("PRAGMA foreign_key_check").fetchone():
        raise Damage("a run belongs to no algorithm or problem")
    if pragma(db, "user_version") > 1:
        return
    try:
        for (text,) in db.execute("SELECT description FROM problems"):
            operator.itemgetter("direction", "optimum")(json.loads(text))
        for row in db.execute(f"SELECT {_COLUMNS} FROM runs"):
            _trial("", "", {"direction": "", "optimum": None}, row)
    except (zlib.error, KeyError, TypeError, ValueError):
        raise Damage("a run or its problem cannot be read") from None


def _trial(algorithm: str, problem: str, facts: dict[str, Any], row: Any) -> Trial:
    budget, seed, nfev, best, violation, seconds, *blobs = row
    history, gaps, witnesses = (_unpacked(blob, rows) for blob, rows in zip(blobs, (2, 1, 2), strict=True))
    found = [math.nan if each is None else each for each in (best, violation)]  # SQLite has no NaN
    curve = History(history[0].astype(int), history[1])
    labels = algorithm, problem, facts["direction"] == "maximize", facts["optimum"], budget, seed
    noisy = facts.get("options", {}).get("noisy", False)
    more = {"noisy": noisy, "reference": tuple(facts.get("objectives", {}).get("reference", ()))}
    return Trial(*labels, nfev, found[0], found[1], seconds, curve, gaps[0], witnesses, **more)


def _packed(numbers: Array) -> bytes:
    return zlib.compress(np.asarray(numbers, dtype="<f8").tobytes())


def _unpacked(blob: bytes, rows: int) -> Array:
    numbers = np.frombuffer(zlib.decompress(blob), dtype="<f8")
    return numbers.reshape(rows, len(numbers) // rows)


def _plain_values(part: Component) -> dict[str, Any]:
    """Return its settings, with inner parts as text."""
    inner = {name for name, declared in part.settings().items() if declared.holds_parts}
    return {name: spelt(value) if name in inner else value for name, value in stated(part).items()}
