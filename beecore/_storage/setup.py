"""What a journal says of its run, for those who go on with it or start from it."""

from __future__ import annotations

import json
import os
from typing import Any, NamedTuple

from .._problem.objectives import Objectives
from .formats import JOURNAL
from .records import problem_of
from .sqlite import sqlite3
from .store import pragma, reading


class Setup(NamedTuple):
    problem: dict[str, Any]  # as `identity.describe` gave it
    recipe: str | None  # of its last segment, as TOML
    lengths: dict[str, Any]  # `Lengths.known`
    seed: int | None = None  # of its last segment

    @property
    def objectives(self) -> Objectives | None:
        """Those of a run with several, once their number is known."""
        stored = self.problem.get("objectives")
        return Objectives(stored["names"] or None, stored["maximize"]) if stored else None

    @property
    def has_equalities(self) -> bool:
        """Whether the objective returned any."""
        return bool(self.lengths and self.lengths["own"][1])

    @property
    def tolerance(self) -> float | None:
        """The tolerance by which those were judged; None if there are none, or it was not stored."""
        return self.problem.get("options", {}).get("equality_tolerance") if self.has_equalities else None


def read_setup(path: str | os.PathLike[str]) -> Setup | None:
    """Return None if no run has written to the file yet."""
    with reading(path, JOURNAL) as db:
        return None if db is None else setup_of(db)


def setup_of(db: sqlite3.Connection) -> Setup | None:
    if (problem := problem_of(db)) is None:
        return None
    last = db.execute("SELECT recipe, seed FROM segments ORDER BY segment DESC").fetchone()
    lengths = pragma(db, "user_version") > 1 and db.execute("SELECT description FROM lengths").fetchone()
    seed = int(last[1]) if last and str(last[1]).isdecimal() else None
    return Setup(problem, last and last[0], json.loads(lengths[0]) if lengths else {}, seed)
