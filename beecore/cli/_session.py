"""A run that lives in its journal between the commands `ask` and `tell`."""

import contextlib
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import Optimizer, Recipe
from .._internal import ENDLESS, Lock, kind_of, nested, read_setup

_RESTORED = ("noisy", "costly", "equality_tolerance", "budget", "target", "patience", "within")


@contextlib.contextmanager
def session(path: Path, given: dict[str, Any], *, more: bool = False) -> Iterator[Optimizer]:
    """Open the run. `given` holds keywords of `Optimizer`, and the journal supplies the rest.

    `more` says that new points are wanted, even if the run has ended at its budget, target or patience.
    """
    path = path.expanduser()
    if "bounds" not in given and not (path.is_file() and path.stat().st_size):
        raise FileNotFoundError(
            f"There is no journal at {path}. The first `beecore ask` makes one, and needs the variables: "
            "--bounds -5:5 0:1, or --real heat=20:80 and the like."
        )
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent} for the journal. Create it.")
    with _turn(path):
        given = {"budget": ENDLESS, "journal": path, **(_stored(path) or {"costly": True}), **given}
        if "bounds" not in given:
            raise ValueError(f"No run has written to {path} yet. Repeat the first `beecore ask`.")
        opt = Optimizer(**given)
        if more and opt.done and (result := opt.result()).reason in ("budget", "target", "patience"):
            print(f"beecore: {result.message} The run now goes on without an end.", file=sys.stderr)
            given.update(budget=ENDLESS, target=None, patience=None)
            opt = Optimizer(**given)
        with opt:
            yield opt


@contextlib.contextmanager
def _turn(path: Path) -> Iterator[None]:
    """Wait for other such commands, since jobs may end together. A journal refuses a second writer."""
    while True:
        try:
            lock = Lock(Path(f"{path.resolve()}-turn"))
            break
        except BlockingIOError:
            time.sleep(0.05)
    try:
        yield
    finally:
        lock.release()


def _stored(path: Path) -> dict[str, Any]:
    if (setup := read_setup(path)) is None:
        return {}
    problem, recipe = setup.problem, setup.recipe
    records = problem["variables"]
    if problem["constraints"] or not all(map(_is_plain, records)):
        raise ValueError(
            f"The run in {path} has constraint functions, orders, subsets or open bounds, which a command "
            "cannot rebuild. Go on with it in Python, with beecore.Optimizer(..., journal=path)."
        )
    several = problem.get("objectives")
    if problem["direction"] == "pareto" and not several:
        raise ValueError(f"The run in {path} has not seen its objectives yet. Go on with it in Python.")
    return {
        "bounds": nested([(each["name"], kind_of(each), each.get("when")) for each in records]),
        "maximize": several["maximize"] if several else problem["direction"] == "maximize",
        "objectives": (several and several["names"]) or None,
        "algorithm": Recipe.from_toml(recipe) if recipe else "auto",
        **{name: each for name, each in problem.get("options", {}).items() if name in _RESTORED},
    }


def _is_plain(record: dict[str, Any]) -> bool:
    return record["kind"] not in ("order", "subset") and None not in record.values()
