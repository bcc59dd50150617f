"""What portfolios do for several searches, and for the user's start."""

from collections import Counter

import numpy as np

import beecore
from beecore import Recipe, hookimpl
from beeplugins import DescentRestarts, NarrowRestarts, PayoffSelection, RandomPatch, UniformStart


def test_each_further_search_favours_one_restart():
    class Turns:
        @hookimpl
        def observe(self, batch, colony, run):
            if (
                batch.stage == "local_search"
                and (founder := colony["founder"][colony.recruits.argmax()]) >= 0
            ):
                turns[run.search, type(run.parts[founder])] += 1

    turns, restarts = Counter(), (DescentRestarts(delay=0), NarrowRestarts(delay=0))
    recipe = Recipe(UniformStart(1), PayoffSelection(reward=0, favour=1), RandomPatch(), *restarts)
    with beecore.Optimizer([(0, 1)], algorithm=recipe, budget=3000, seed=1, observers=[Turns()]) as opt:
        while not opt.done:
            opt.tell(np.zeros(len(opt.ask(4))))
    assert 0.5 < turns[0, DescentRestarts] / turns[0, NarrowRestarts] < 2
    assert turns[1, DescentRestarts] > 3 * turns[1, NarrowRestarts]
    assert turns[2, NarrowRestarts] > 3 * turns[2, DescentRestarts]


def test_a_start_in_a_far_wider_box_is_searched_although_a_scout_is_better():
    def f(x):
        seen.append(x[0])
        return float(abs(x[0]) < 100)

    seen, recipe = [], Recipe(UniformStart(5), PayoffSelection(), RandomPatch())
    beecore.minimize(f, [(-1e9, 1e9)], algorithm=recipe, x0=[3.0], budget=60, seed=1)
    assert np.count_nonzero(np.abs(seen) < 100) > 5
