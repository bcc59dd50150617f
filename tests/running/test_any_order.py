"""Asking, telling, giving up, closing and reopening in any order, checked against two plain lists."""

import math
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import beecore

RECIPES = st.sampled_from(["auto", "auto-multimodal", "abc", "standard-ba", "pso", "random"])
SPACES = {  # the keywords, and the number of points
    "real": ({"bounds": [(-5, 5)] * 2}, math.inf),
    "mixed": ({"bounds": [(-5, 5)] * 2, "integrality": [True, False]}, math.inf),
    "whole": ({"bounds": [(-2, 2)] * 2, "integrality": True}, 25),
}

going = precondition(lambda self: not self.opt.done)
waiting = precondition(lambda self: self.flying)


def f(x):
    """No two points share a value, so one that goes to the wrong point shows."""
    return float((x[0] - math.e / 4) ** 2 + math.pi * (x[1] + 0.123) ** 2)


class Session(RuleBasedStateMachine):
    """`flying` holds the points that were handed out, and `told` pairs of a point and its value."""

    opt = None

    @initialize(
        space=st.sampled_from(list(SPACES)),
        algorithm=RECIPES,
        budget=st.integers(1, 60),
        constrained=st.booleans(),
        known=st.sampled_from([None, None, "values", "responses"]),
    )
    def begin(self, space, algorithm, budget, constrained, known):
        self.folder = tempfile.TemporaryDirectory()
        keywords, self.size = SPACES[space]
        self.options = keywords | {"algorithm": algorithm, "budget": budget, "seed": 1}
        self.options["journal"] = Path(self.folder.name) / "run.db"
        self.constrained, self.known = constrained, [(2.0, 2.0), (-2.0, 1.0)] * bool(known)
        self.flying, self.told = [], []
        self.bare = constrained and known == "values"
        before = (self.known, [f(x) if self.bare else self._answer(x) for x in self.known]) if known else None
        self.opt = beecore.Optimizer(**self.options, known=before)

    @going
    @rule(n=st.integers(0, 12))
    def ask(self, n):
        points = self.opt.ask(n)
        room = min(self.options["budget"], self.size - len(self.known)) - len(self.told) - len(self.flying)
        assert len(points) == min(n, room)
        self.flying += map(tuple, points)

    @precondition(lambda self: not self.opt.done and not self.flying)
    @rule()
    def ask_for_a_batch(self):
        self.flying += map(tuple, self.opt.ask())
        assert self.flying

    @waiting
    @rule(data=st.data())
    def tell(self, data):
        self._tell(self._some(data))

    @waiting
    @rule(data=st.data())
    def give_up(self, data):
        self.opt.give_up(points := self._some(data))
        self._land(points, [None] * len(points))

    @precondition(lambda self: not self.opt.done and {x for x, _ in self.told} - set(self.flying))
    @rule(data=st.data())
    def tell_again(self, data):
        old = data.draw(st.sampled_from([x for x, _ in self.told if x not in self.flying]))
        points = [*self.flying[:1], old]
        with pytest.raises(ValueError, match="told already"):
            self.opt.tell([-1.0] * len(points), points=points)

    @rule(closed=st.booleans(), more=st.sampled_from([0, 0, 7]))
    def reopen(self, closed, more):
        if closed:
            self.opt.close()
        self.opt = None
        self.options["budget"] += more
        self.opt = beecore.Optimizer(**self.options)

    @rule(algorithm=RECIPES)
    def reopen_with_another_recipe(self, algorithm):
        self.options["algorithm"] = algorithm
        self.reopen(closed=True, more=0)

    @invariant()
    def nothing_is_lost(self):
        pending, result = self.opt.pending, self.opt.result()
        assert self.flying == ([] if pending is None else list(map(tuple, pending)))
        assert result.nfev == len(self.told)
        assert result.nfail == sum(value is None for _, value in self.told)
        values = [value for x, value in self.told if value is not None and not self._broken(x)]
        if values := values + [f(x) for x in self.known]:
            assert result.fun == min(values) == f(result.x)

    def teardown(self):
        if self.opt is None:
            return
        with self.folder, self.opt:
            self._finish()

    def _finish(self):
        for _ in range(self.options["budget"] + 1):
            if not self.opt.done:
                self.ask(5)
                self._tell(self.flying[::-1])
        assert self.opt.done
        assert len(self.told) == min(self.options["budget"], self.size - len(self.known))
        self.nothing_is_lost()
        stored = beecore.read_journal(self.options["journal"])
        values = [None if math.isnan(value) else value for value in stored.fun]
        assert Counter(zip(map(tuple, stored.x), values, strict=True)) == Counter(self.told)

    def _some(self, data):
        order = data.draw(st.permutations(self.flying))
        return order[: data.draw(st.integers(1, len(order)))]

    def _broken(self, x):
        return self.constrained and x[1] < 0

    def _answer(self, x):
        return beecore.Response(f(x), constraints=-x[1]) if self.constrained else f(x)

    def _tell(self, points):
        self.opt.tell([self._answer(x) for x in points], points=np.array(points))
        self._land(points, [f(x) for x in points])
        if points and self.bare:  # the first constraint shows that their feasibility is not known
            self.known = []

    def _land(self, points, values):
        for x, value in zip(points, values, strict=True):
            self.flying.remove(x)
            self.told.append((x, value))


@pytest.mark.parametrize("examples", [20, pytest.param(500, marks=pytest.mark.slow)])
def test_in_any_order_the_budget_is_exact_and_each_value_stays_with_its_point(examples):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* continues from the best", beecore.JournalWarning)
        run_state_machine_as_test(
            Session, settings=settings(phases=[Phase.generate], max_examples=examples, stateful_step_count=20)
        )


def test_asking_for_more_than_a_batch_may_hold_is_refused_and_the_run_goes_on():
    opt = beecore.Optimizer([(0, 1)], budget=1e8)
    with pytest.raises(ValueError, match="limits are 1,000,000 points.*Ask for fewer"):
        opt.ask(10**7)
    assert len(opt.ask(3)) == 3
