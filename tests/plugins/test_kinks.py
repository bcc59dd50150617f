"""Penalties, `max`, `abs` and clipping: the bundle descent, and how `auto` comes to use it."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog

import beecore
from beecore import Recipe
from beeplugins import BundleDescent, PayoffSelection, QuasiNewton, ShapedPatch, UniformStart
from scripted import start_at, steps_of

SEEDS = range(5)
BUNDLE = Recipe(UniformStart(1), PayoffSelection(), BundleDescent())


def median_error(f, bounds, least, budget, **options):
    return (
        np.median([beecore.minimize(f, bounds, budget=budget, seed=s, **options).fun for s in SEEDS]) - least
    )


def diet(price):
    rng = np.random.default_rng(3)
    foods, costs = rng.random((4, 6)), rng.uniform(1, 2, 6)
    least = linprog(costs, -foods, -np.ones(4), bounds=(0, 4)).fun
    return lambda x: costs @ x + price * np.maximum(1 - foods @ x, 0).sum(), [(0, 4)] * 6, least


@pytest.mark.parametrize("price", [10, 1e3, 1e6])
def test_the_bundle_finds_the_corner_of_a_linear_program_whatever_the_penalty(price):
    assert median_error(*diet(price), budget=400, algorithm=BUNDLE) < 1e-3


def test_the_bundle_follows_a_curved_equality():
    def f(x):
        return x.sum() + 20 * abs(x @ x - 5)

    assert median_error(f, [(-3, 3)] * 5, -5, 800, algorithm=BUNDLE) < 0.02


def test_the_bundle_learns_the_shape_of_a_narrow_kinked_valley():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0] * np.logspace(0, 3, 6)

    def f(x):
        along = (x - 1) @ turn
        return along[:3] @ along[:3] + np.abs(along[3:]).max()

    assert median_error(f, [(-5, 5)] * 6, 0, 900, algorithm=BUNDLE) < 1e-5


def test_the_bundle_keeps_to_linear_constraints():
    total = LinearConstraint(np.ones(4), 1, 1)
    weights = np.array([1, 2, 4, 8])
    error = median_error(
        lambda x: (weights * x).max(), [(0, 1)] * 4, 8 / 15, 200, algorithm=BUNDLE, constraints=total
    )
    assert error < 1e-6


def test_the_bundle_widens_its_differences_for_printed_values():
    f, bounds, least = diet(10)
    assert median_error(lambda x: float(f"{f(x):.7g}"), bounds, least, 400, algorithm=BUNDLE) < 0.01


def test_the_bundle_follows_a_jump_whose_far_side_tells_the_violation():
    f, bounds, least = diet(1e3)
    costs = diet(0)[0]
    error = median_error(lambda x: f(x) + 1e7 * (f(x) > costs(x)), bounds, least, 600, algorithm=BUNDLE)
    assert error < 0.01


def test_the_bundle_soon_leaves_a_jump_that_tells_nothing():
    def f(x):
        return 1e9 if x.sum() < 1 else x @ [1, 2, 3]

    assert beecore.minimize(f, [(0, 1)] * 3, x0=[0.9] * 3, algorithm=BUNDLE, budget=500, seed=1).nfev < 100


def test_the_bundle_soon_leaves_a_plateau():
    assert beecore.minimize(lambda x: 1.5, [(0, 1)] * 5, algorithm=BUNDLE, budget=500, seed=1).nfev < 20


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bundle_leaves_stairs_after_one_slope(seed):
    def f(x):
        return np.square(np.round(x, 1)).sum() + 0.1234567891234

    result = beecore.minimize(f, [(-5, 5)] * 5, x0=[2.01] * 5, algorithm=BUNDLE, budget=500, seed=seed)
    assert result.nfev < 15


@pytest.mark.parametrize("kinked", [False, True])
def test_bfgs_leaves_a_kink_to_the_next_search(kinked):
    def f(x):
        valley = np.square(x - 1).sum(axis=1) + 100 * np.square(x[:, 1:] - x[:, :-1] ** 2).sum(axis=1)
        return valley + kinked * 1e4 * np.maximum(x.sum(axis=1) - 0.3, 0)

    steps = steps_of(
        ShapedPatch(), (start_at([[-0.5, 0, 0, 0]]), QuasiNewton()), f, [(-2, 2)] * 4, 100, budget=150
    )
    assert any(step.batches for step in steps) == kinked


def test_auto_solves_a_penalised_linear_program_in_few_evaluations():
    assert median_error(*diet(1e4), budget=450) < 1e-4


def test_line_searches_do_not_keep_a_site_that_they_cannot_improve():
    def f(x):
        return -x[0] - 2 * x[1] + 1e4 * max(x @ x - 5, 0)

    assert median_error(f, [(0, 9)] * 2, -5, 400) < 1e-4
