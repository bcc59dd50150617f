"""How the time to look at a journal grows with its length, and how long a reader holds up a run.

python benchmarks/journals.py --sizes 100000 1000000
"""

import argparse
import contextlib
import io
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas  # noqa: F401 (so that its import is not timed)

import beecore
from beecore.cli import main as command

BOX = [(-5, 5)] * 5


def objective(x):
    return beecore.Response(np.square(x - 1).sum(axis=-1), extras={"first": x[..., 0]})


def solve(path, budget, **options):
    beecore.minimize(
        objective, BOX, algorithm="random", vectorized=True, budget=budget, seed=1, journal=path, **options
    )


def seconds(work):
    def once():
        began = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()):
            work()
        return time.perf_counter() - began

    return min(once(), once())


def longest_pause(path, size, watched):
    """Go on with the run for 20 s, with a commit for each batch. Return the longest time between two."""
    times, readers = [], []

    def note(result):
        if result.nfev <= size:  # it is replaying
            return False
        if watched and not readers:
            follow = [sys.executable, "-m", "beecore", "show", path, "--follow"]
            readers.append(subprocess.Popen(follow, stdout=subprocess.DEVNULL))
        times.append(time.perf_counter())
        return times[-1] > times[0] + 20

    def slow(x):
        time.sleep(0.01)
        return objective(x)

    slow.__name__ = objective.__name__
    beecore.minimize(
        slow, BOX, algorithm="random", vectorized=True, budget=10**9, journal=path, callback=note
    )
    for each in readers:
        each.wait()
    return np.diff(times).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=[100_000, 1_000_000])
    with tempfile.TemporaryDirectory() as folder:
        for size in parser.parse_args().sizes:
            solve(path := str(Path(folder) / f"{size}.db"), size)
            works = {
                "show": lambda path=path: command(["show", path]),
                "show --html": lambda path=path: command(["show", path, "--html", f"{path}.html"]),
                "to_dataframe": lambda path=path: beecore.read_journal(path).to_dataframe(),
            }
            print(
                f"{size:>10,}", *(f"{name} {seconds(work):.2f} s" for name, work in works.items()), sep="  "
            )
        for watched in False, True:
            pause = longest_pause(path, len(beecore.read_journal(path)), watched)
            print(
                f"longest time between commits, {'followed' if watched else 'alone'}: {1000 * pause:.0f} ms"
            )


if __name__ == "__main__":
    main()
