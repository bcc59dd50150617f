"""A result from before is the best point only if it is known to meet every constraint of the new run."""

import numpy as np
import pandas as pd
import pytest

import beecore
from beecore import Response
from objectives import Spy, trace

OPTIONS = {"budget": 60, "seed": 1}
SPACES = {"real": {"a": (0, 10)}, "whole": {"a": beecore.Integer(0, 10)}}


def limited(*limits):
    return lambda p: Response(-p["a"], constraints=[p["a"] - each for each in limits])


def sources(folder, f, bounds, **options):
    """Return a finished run in each form that `known` takes."""
    beecore.minimize(f, bounds, journal=folder / "old.db", **OPTIONS, **options)
    (stored := beecore.read_journal(folder / "old.db")).to_csv(folder / "old.csv")
    points = [{"a": a} for (a,) in stored.x]
    return folder / "old.db", stored, folder / "old.csv", (points, [f(each) for each in points])


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize(
    ("before", "now"),
    [
        ({"f": limited()}, {"f": limited(5)}),
        ({"f": limited(9)}, {"f": limited(9, 5)}),
        ({"f": limited(9)}, {"f": limited(9), "constraints": lambda p: p["a"] - 5}),
        (
            {"f": limited(), "constraints": lambda p: p["a"] - 9},
            {"f": limited(), "constraints": lambda p: p["a"] - 5},
        ),
        (
            {"f": limited(), "constraints": lambda p: p["a"] - 9},
            {"f": limited(5), "constraints": lambda p: p["a"] - 9},
        ),
    ],
)
def test_a_constraint_that_is_added_later_holds(tmp_path, space, before, now):
    bounds = {"a": beecore.Integer(0, 10**4)} if space == "whole" else SPACES[space]
    for known in sources(tmp_path, bounds=bounds, x0={"a": 9}, **before):
        result = beecore.minimize(bounds=bounds, known=known, budget=300, seed=1, **now)
        assert result.success
        assert 4.9 < result.x["a"] <= 5
        assert result.history.fun.min() == result.optima.fun.min() == result.fun


def test_the_best_known_point_is_evaluated_again_and_a_journal_replays_that(tmp_path):
    known, spy = ([{"a": 7.25}, {"a": 3.0}], [-7.25, -3.0]), Spy(limited(7.25))
    options = {"bounds": SPACES["real"], "known": known, "algorithm": "random", "seed": 1}
    whole = beecore.minimize(spy, budget=120, **options)
    assert (whole.x, spy.points.count({"a": 7.25}), spy.points.count({"a": 3.0})) == ({"a": 7.25}, 1, 0)
    assert "known results do not give each constraint" in whole.message
    for budget in 1, 51, 120:
        resumed = beecore.minimize(limited(7.25), budget=budget, journal=tmp_path / "run.db", **options)
    assert (trace(resumed), resumed.message) == (trace(whole), whole.message)


def test_points_that_come_with_their_constraints_cost_nothing(tmp_path):
    path, stored, _, pair = sources(tmp_path, limited(5), SPACES["real"])
    best = stored.fun[stored.violation == 0].min()
    for known in path, stored, pair:
        result = beecore.minimize(limited(5), SPACES["real"], known=known, budget=1, seed=2)
        assert (result.fun, result.message) == (best, "Spent the budget of 1 evaluations.")


def test_a_corrected_result_replaces_the_one_in_the_journal(tmp_path):
    for g, success in (-1, True), (1, False):
        known = [{"a": 1}], [Response(0, constraints=g)]
        with beecore.Optimizer(SPACES["real"], known=known, journal=tmp_path / "run.db") as opt:
            assert opt.result().success == success
    assert not beecore.Optimizer(SPACES["real"], journal=tmp_path / "run.db").result().success


def test_equalities_are_not_carried_over_to_a_tighter_tolerance(tmp_path):
    def f(p):
        return Response(-p["a"], equalities=p["a"] - 5)

    path, *_ = sources(tmp_path, f, SPACES["real"], equality_tolerance=1, x0={"a": 6})
    assert beecore.minimize(f, SPACES["real"], known=path, **OPTIONS).x["a"] == pytest.approx(5, abs=1e-3)
    with pytest.raises(ValueError, match="equality_tolerance=1, not 0.0001"):
        beecore.minimize(f, SPACES["real"], journal=path, **OPTIONS)


def test_constraint_functions_are_called_at_known_points_as_the_run_calls_them():
    known = np.array([[1.0, 2], [3, 4], [5, 6]]), [0, -1, -2]
    options = {"known": known, "budget": 1, "vectorized": True, "on_error": "skip"}

    def limit(points):
        return [1 / (5 - int(a)) - 0.3 for a in points[:, 0]]

    assert beecore.minimize(lambda points: points[:, 0], [(1, 9)] * 2, constraints=limit, **options).fun == 0


def test_tell_does_not_take_constraints_that_the_first_values_lacked():
    opt = beecore.Optimizer([(0, 1)])
    opt.ask(1)
    opt.tell([0])
    opt.ask(1)
    with pytest.raises(ValueError, match="first tell.. gave no constraints"):
        opt.tell([1], constraints=[-1])
    opt = beecore.Optimizer([(0, 1)])
    opt.ask(1)
    opt.tell([0], constraints=[-1])
    opt.ask(1)
    with pytest.warns(UserWarning, match="more constraints than at first"):
        opt.tell([1], constraints=[[-1, -1]])


@pytest.mark.parametrize(
    ("f", "options"),
    [
        (limited(5), {"constraints": lambda p: p["a"] - 9.5}),
        (lambda p: Response(-p["a"], equalities=p["a"] - 5), {}),
    ],
    ids=["a function's", "an inequality's"],
)
def test_a_column_does_not_vouch_for_another_kind_of_constraint(f, options):
    known = pd.DataFrame({"a": [9], "value": [-9], "constraint": [-0.5]})
    assert beecore.minimize(f, SPACES["whole"], known=known, **OPTIONS, **options).x == {"a": 5}


@pytest.mark.parametrize("column", ["Constraint", "constr_violation"])
def test_the_points_of_a_pair_may_bring_their_constraints(column):
    known = pd.DataFrame({"a": [9, 2], column: [3, 0]}), [-9, -2]
    assert beecore.Optimizer(SPACES["real"], known=known).result().fun == -2


def test_known_points_that_stop_counting_do_not_use_up_the_space():
    known = [{"a": a} for a in range(1, 11)], [-a for a in range(1, 11)]
    result = beecore.minimize(limited(5), SPACES["whole"], known=known, **OPTIONS)
    assert (result.x, result.nfev, result.reason) == ({"a": 5}, 11, "exhausted")


def test_a_run_replays_exactly_if_a_failed_point_was_the_first_to_show_a_constraint(tmp_path):
    def f(x):
        calls.append(x)
        return beecore.Response(np.nan if len(calls) == 1 else x @ x, constraints=x[0] - 0.5)

    calls, points = [], np.random.default_rng(0).random((12, 3))
    known = points, np.square(points).sum(axis=1)
    options = {"known": known, "budget": 8, "seed": 1, "costly": True, "journal": tmp_path / "run.db"}
    first, again = (beecore.minimize(f, [(0, 1)] * 3, **options) for _ in range(2))  # a warning would raise
    assert (len(calls), again.fun) == (8, first.fun)
