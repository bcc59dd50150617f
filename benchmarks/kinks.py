"""`auto` and BIPOP-CMA-ES on 25 applications with penalties, `max`, `abs` and clipping.

The applications are those of `applications.py`: dispatch, layout, control and blending, in 3 to 20 variables.
No optimum is known, so an error is measured from the lowest value that any solver reached here. Its unit is
the error that one random point in ten beats, or ten times the size of that lowest value if this is less.
The score is the share of 13 targets, from 1 to 1e-4 of that unit, that a solver has reached.
"""

import contextlib

import numpy as np
from applications import APPLICATIONS
from common import entrants, parser_for, print_header, print_row, run_all
from peers import PEERS
from targets import Finished

import beecore

BUDGETS = (40, 200, 1000)  # evaluations per variable
TARGETS = np.logspace(0, -4, 13)
BEHIND = 0.1


def load(application, instance):
    """Return the objective, and the ends of its box."""
    rng = np.random.default_rng([instance, list(APPLICATIONS).index(application)])
    f, bounds = APPLICATIONS[application](rng)
    low, high = np.array(bounds, dtype=float).T
    return f, low, high


def solve(task):
    (name, recipe), application, instance = task
    (f, low, high), values, seeds = load(application, instance), [], np.random.default_rng(instance)
    budget = BUDGETS[-1] * len(low)

    def counted(x):
        if len(values) >= budget:
            raise Finished
        values.append(float(f(x)))
        return values[-1]

    with contextlib.suppress(Finished):
        while len(values) < budget:
            seed = int(seeds.integers(1, 2**31))
            if recipe:
                beecore.minimize(counted, np.c_[low, high], algorithm=recipe, budget=budget, seed=seed)
            else:  # a peer has one step size, so it gets variables of one scale
                cube = np.tile([0.0, 1.0], (len(low), 1))
                PEERS[name](lambda u: counted(low + (high - low) * u), cube, None, budget, seed)
    return [min(values[: each * len(low)]) for each in BUDGETS]


def usual_value(application, instance):
    f, low, high = load(application, instance)
    return np.quantile([f(x) for x in np.random.default_rng(0).uniform(low, high, (300, len(low)))], 0.1)


def main():
    parser = parser_for(__doc__, ["auto", "bipop-cma"], plot=False)
    parser.add_argument("--instances", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--each", action="store_true", help="a row for each application too")
    given = parser.parse_args()
    solvers = entrants(given, PEERS)
    cases = [(application, instance) for application in APPLICATIONS for instance in given.instances]
    found = np.array([run_all(solve, [(each, *case) for case in cases], given) for each in solvers])
    least = found.min(axis=(0, 2))
    units = np.minimum([usual_value(*case) for case in cases] - least, 10 * np.maximum(abs(least), 0.01))
    reached = ((found - least[:, None]) / units[:, None])[..., None] <= TARGETS
    scores = reached.mean(axis=3).reshape(len(solvers), len(APPLICATIONS), -1, len(BUDGETS)).mean(axis=2)

    print_header("Solver", *(f"{each} D" for each in BUDGETS))
    for (name, _), own in zip(solvers, scores, strict=True):
        for application, row in zip(APPLICATIONS, own, strict=True) if given.each else ():
            print_row(f"{name}, {application}", *row)
        print_row(name, *own.mean(axis=0))
    for budget, ours, best in zip(BUDGETS, scores[0].T, scores.max(axis=0).T, strict=True):
        rows = zip(APPLICATIONS, ours, best, strict=True)
        losses = [f"{name} ({own:.2f}; {top:.2f})" for name, own, top in rows if top > own + BEHIND]
        print(f"\nAt {budget} D, {solvers[0][0]} is over {BEHIND} behind on: {', '.join(losses) or 'none'}")


if __name__ == "__main__":
    main()
