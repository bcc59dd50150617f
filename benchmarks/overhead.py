"""CPU time per evaluation beyond the objective's own, beside pygmo's C++ bee colony, and the journal's cost.

    python benchmarks/overhead.py

The problem is a shifted 30-D sphere. The cases take turns, and each figure is the median over the rounds.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pygmo

import beecore

DIM = 30
BOX = [(-100.0, 100.0)] * DIM
CENTRE = np.random.default_rng(0).uniform(-80, 80, DIM)


def scalar(x):
    gap = x - CENTRE
    return gap.dot(gap)


def vectorised(x):
    gaps = x - CENTRE
    return np.einsum("ij,ij->i", gaps, gaps)


class Sphere:
    def fitness(self, x):
        gap = x - CENTRE
        return (gap.dot(gap),)

    def get_bounds(self):
        return tuple(zip(*BOX, strict=True))


def bee_colony(budget):
    colony = pygmo.algorithm(pygmo.bee_colony(gen=budget // 100, limit=50 * DIM, seed=1))
    return colony.evolve(pygmo.population(Sphere(), 50, seed=1)).problem.get_fevals()


def ours(name, f, **options):
    def run(budget):
        return beecore.minimize(
            f, BOX, algorithm=name, budget=budget, seed=1, vectorized=f is vectorised, **options
        ).nfev

    return run


def journalled(budget):
    with tempfile.TemporaryDirectory() as folder:
        return ours("basic-ba", vectorised, journal=Path(folder) / "run.db")(budget)


def alone(f):
    """The objective's own time; that of a vectorised one is taken on batches of 50."""

    def run(budget):
        batch = np.zeros((50, DIM))
        point, calls = (batch, budget // 50) if f is vectorised else (batch[0], budget)
        for _ in range(calls):
            f(point)
        return budget

    return run


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recipes", nargs="*", default=["basic-ba", "abc", "standard-ba", "auto"])
    parser.add_argument("--budget", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=7)
    given = parser.parse_args()

    cases = {("pygmo bee_colony", scalar): bee_colony, ("basic-ba, journal", vectorised): journalled}
    for f in (vectorised, scalar):
        cases[None, f] = alone(f)
        cases |= {(name, f): ours(name, f) for name in dict.fromkeys(["basic-ba", *given.recipes])}
    spent, waited = {case: [] for case in cases}, {case: [] for case in cases}
    for _ in range(given.repeats):
        for case, run in cases.items():
            start, began = time.process_time(), time.perf_counter()
            evaluations = run(given.budget)
            spent[case].append(1e6 * (time.process_time() - start) / evaluations)
            waited[case].append(1e6 * (time.perf_counter() - began) / evaluations)

    beyond = {(name, f): np.subtract(times, spent[None, f]) for (name, f), times in spent.items() if name}
    print(f"{'':<20}{'objective':<12}{'microseconds':>13}{'x pygmo':>9}  quartiles")
    for (name, f), times in beyond.items():
        low, ratio, high = np.percentile(times / beyond["pygmo bee_colony", scalar], (25, 50, 75))
        print(f"{name:<20}{f.__name__:<12}{np.median(times):>13.2f}{ratio:>9.2f}  {low:.2f} to {high:.2f}")
    added = np.subtract(waited["basic-ba, journal", vectorised], waited["basic-ba", vectorised])
    print(f"\nThe journal adds {np.median(added):.2f} microseconds to an evaluation, by the wall clock.")


if __name__ == "__main__":
    main()
