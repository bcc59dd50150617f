"""Whole numbers as people use them: wide ranges, log scales, totals, and beside equalities."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import beecore
from beecore import Integer, Real, Recipe, Response, Variables
from beeplugins import (
    ConstrainedDescent,
    GaussNewton,
    IntegerRestarts,
    PayoffSelection,
    RoundedDescent,
    TransferSearch,
    UniformStart,
)
from scripted import points_of, spend, start_at, steps_of

SEEDS = range(5)
SHARES = np.array([4, 31, 0, 17, 8, 20])


def alone(search):
    return Recipe(UniformStart(1), PayoffSelection(), search)


def median(solve, f, bounds, **options):
    return np.median([solve(f, bounds, seed=seed, **options).fun for seed in SEEDS])


def test_a_space_snaps_and_steps_whole_numbers_on_any_scale():
    variables = Variables([Integer(1, 1000, log=True), (2, 2), (0, 1), Integer(0, 20, step=5)])
    space, points = variables.space, variables.encode([[30, 2, 0.25, 15]]) + 0.001
    assert space.stepped.tolist() == [True, False, True]
    assert np.allclose(space.snap(points), variables.encode([[30, 2, 0.251, 15]]))
    assert variables.decode(space.snap(points, [-2, 9, 9])).tolist() == [[28, 2, 0.251, 20]]


@pytest.mark.parametrize("log", [False, True])
def test_a_wide_range_is_descended_along_a_slanted_valley(log):
    def f(x):
        z = np.log(x / [2000, 700, 90_000])
        return z.sum() ** 2 + 100 * np.square(np.diff(z)).sum()

    bounds = [Integer(100, 10**5, log=log)] * 3
    assert median(beecore.minimize, f, bounds, budget=500, algorithm=alone(RoundedDescent())) < 0.02


def test_a_wide_range_is_descended_along_a_constraint():
    options = {"constraints": lambda x: x @ x - 9e6, "budget": 150, "algorithm": alone(RoundedDescent())}
    assert median(beecore.minimize, lambda x: -x @ [1, 2, 2], [Integer(0, 5000)] * 3, **options) < -8990


def test_a_wide_range_is_descended_in_a_fit():
    t = np.linspace(0, 5000, 20)

    def residuals(p):
        return p[0] * np.exp(-t / p[1]) - 3 * np.exp(-t / 1234)

    options = {"budget": 100, "algorithm": alone(RoundedDescent())}
    assert median(beecore.least_squares, residuals, [(0, 9), Integer(100, 9999)], **options) < 1e-5


def test_a_few_values_are_not_descended():
    result = beecore.minimize(sum, [Integer(0, 20)] * 3, algorithm=alone(RoundedDescent()), budget=50, seed=1)
    assert result.nfev == 1


@pytest.mark.parametrize("search", [ConstrainedDescent(), GaussNewton()], ids=str)
def test_a_log_scaled_whole_number_changes_between_descents(search):
    def f(x):
        return Response(
            residuals=[x[0] - 2, np.log(x[1] / 77), x[0] * x[1] / 154 - 1], constraints=[x[0] - 10]
        )

    bounds = [(0, 9), Integer(1, 1000, log=True)]
    assert median(beecore.minimize, f, bounds, budget=400, algorithm=alone(search)) < 1e-10


def test_transfers_reach_the_best_shares_of_a_penalised_total():
    def f(x):
        return np.square(x - SHARES).sum() + 1e6 * abs(x.sum() - 80)

    options = {"budget": 600, "algorithm": alone(TransferSearch())}
    assert median(beecore.minimize, f, [Integer(0, 80)] * 6, **options) == 0


def test_a_move_that_gains_doubles_and_the_search_ends_at_the_minimum():
    def f(x):
        return np.abs(x[:, 0] - 15)

    points = points_of(steps_of(TransferSearch(), [start_at([[0]])], f, [(0, 99)], 50, integrality=True))
    assert points[:, 0].tolist()[:5] == [1, 3, 7, 15, 31]
    assert sorted(points[5:, 0]) == [14, 16]


@pytest.mark.parametrize("algorithm", ["auto", "abc", "standard-ba"])
@pytest.mark.parametrize(
    "rows", [[[1] * 6], [[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]], [[1, 2, 1, 1, 1, 2]]], ids=str
)
@pytest.mark.parametrize("unit", [1, 0.25])
def test_every_point_has_the_totals_that_linear_equalities_demand(algorithm, rows, unit):
    def f(x):
        seen.append(x.copy())
        return np.square(x / unit - SHARES).sum()

    seen, totals = [], rows @ SHARES * unit
    bounds, limits = [Real(0, 80 * unit, step=unit)] * 6, LinearConstraint(rows, totals, totals)
    beecore.minimize(f, bounds, constraints=limits, algorithm=algorithm, budget=150, seed=1)
    met = (np.array(seen) @ np.transpose(rows) == totals).all(axis=1)
    assert met.mean() > 0.95 if np.max(rows) > 1 else met.all()  # unequal weights may leave a remainder


def test_auto_finds_the_best_shares_of_a_total():
    options = {"constraints": LinearConstraint(np.ones(6), 80, 80), "budget": 600}
    assert (
        median(beecore.minimize, lambda x: np.square(x - SHARES).sum(), [Integer(0, 80)] * 6, **options) == 0
    )


def test_a_run_ends_when_the_points_with_the_total_are_used_up():
    four = LinearConstraint(np.ones(3), 4, 4)
    result = beecore.minimize(max, [Integer(0, 99)] * 3, constraints=four, budget=1000, seed=1)
    assert (result.nfev, result.fun, result.success) == (15, 2, True)
    assert "No untried point was found that has the totals" in result.message


def test_a_total_that_no_whole_numbers_have_is_reported():
    odd = LinearConstraint([2, 2], 7, 7)
    result = beecore.minimize(sum, [Integer(0, 9)] * 2, constraints=odd, budget=100, seed=1)
    assert (result.success, result.constr_violation) == (False, pytest.approx(1, abs=1e-3))


@pytest.mark.parametrize("extra", ["equalities", "residuals"])
def test_a_changed_whole_number_is_followed_by_a_descent_under_equalities_and_in_fits(extra):
    def f(x):
        return Response(x[:, 0] ** 2 if extra == "equalities" else None, **{extra: x[:, :1] - x[:, 1:]})

    parts, options = (start_at([[3, 3]]), spend(1)), {"integrality": [True, False]}
    (step,) = steps_of(IntegerRestarts(delay=0), parts, f, [(0, 9)] * 2, 1, **options)
    assert step.colony["kind"][-1] == "descent"
    assert step.colony.x[-1, 0] != 3
