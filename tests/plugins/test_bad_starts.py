"""Failed points at the start, plateaus, and short constrained runs."""

import itertools

import numpy as np
import pytest

import beecore
from beecore import Recipe, Response
from beeplugins import ConstrainedDescent, PlateauRestarts, ScaledStart
from scripted import points_of, spend, start_at, steps_of

SECONDS = np.linspace(0, 2e9, 25)
COUNTS = 4 * np.exp(-2e-9 * SECONDS) + np.random.default_rng(1).normal(0, 0.02, 25)
WITHOUT_SCOUTS = Recipe(*(part for part in beecore.recipe("auto") if not isinstance(part, PlateauRestarts)))


def decay(p):
    return p[0] * np.exp(-p[1] * SECONDS) - COUNTS


def test_failed_points_at_the_start_cost_only_themselves():
    def f(x):
        return np.nan if next(calls) < 40 else np.square(np.cumsum(x - 1)).sum()

    calls = itertools.count()
    assert beecore.minimize(f, [(-5, 5)] * 3, budget=140, seed=1).fun < 1e-10


def test_a_start_that_always_fails_ends():
    (step,) = steps_of(ScaledStart(), [], lambda x: x[:, 0] * np.nan, [(0, 1)] * 3, 1)
    assert len(points_of([step])) == 200
    assert len(step.colony) == 1


def scouts(f, bounds, **columns):
    return steps_of(PlateauRestarts(delay=0), (start_at([[0.5, 0.5]], **columns), spend(0)), f, bounds, 3)


def test_only_a_variable_without_an_effect_is_scanned_and_its_new_site_is_of_its_size():
    steps = scouts(lambda x: np.square(np.exp(-1e9 * x[:, 1]) - 0.4) + x[:, 0], [(0, 1)] * 2)
    assert len(points_of(steps[:1])) == 2 + 5 + 14
    colony = steps[0].colony
    assert colony.x[-1] == pytest.approx([0.5, 1e-9], rel=1e-6, abs=0)
    assert colony.patch[-1] == pytest.approx([0.1, 1e-10], rel=1e-6, abs=0)


def test_variables_that_hide_each_other_are_scanned_together():
    steps = scouts(lambda x: 2 - np.exp(-1e7 * x.sum(axis=1)), [(0, 1)] * 2)
    assert steps[0].colony.cost.min() == pytest.approx(1, abs=0.01)


def test_a_clipped_variable_is_scanned_over_its_range():
    steps = scouts(lambda x: np.minimum(x[:, 0], -1) + x[:, 1], [(-5, 5)] * 2)
    assert steps[0].colony.x[-1, 0] < -3


@pytest.mark.parametrize("finished", [False, True])
def test_the_first_search_has_a_head_start_unless_it_has_ended(finished):
    parts = start_at([[0.5, 0.5]], finished=finished), spend(0)
    (step,) = steps_of(PlateauRestarts(), parts, lambda x: x[:, 0], [(0, 1)] * 2, 1)
    assert bool(step.batches) == finished


def test_a_variable_at_zero_with_an_enormous_effect_is_scanned():
    def f(x):
        return np.square(1e9 * x[:, 0] - 1) + 1

    (step,) = steps_of(PlateauRestarts(delay=0), (start_at([[0]]), spend(0)), f, [(0, 1)], 1)
    assert step.colony.cost.min() == pytest.approx(1)


def test_a_scan_of_very_many_variables_stays_short():
    parts = start_at([np.zeros(5000)]), spend(0)
    steps = steps_of(PlateauRestarts(delay=0), parts, lambda x: np.ones(len(x)), [(-1, 1)] * 5000, 1)
    assert len(points_of(steps)) == 200 + 21 * 5


def test_no_scout_goes_while_a_search_is_fast_or_twice_from_one_point():
    def flat(x):
        return np.ones(len(x))

    assert not any(step.batches for step in scouts(flat, [(0, 1)] * 2, fast=True))
    assert [bool(step.batches) for step in scouts(flat, [(0, 1)] * 2)] == [True, False, False]


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_rate_in_a_unit_range_is_fitted(seed):
    fit = beecore.least_squares(decay, [(0, 10), (0, 1)], budget=300, seed=seed)
    assert fit.x == pytest.approx([4, 2e-9], rel=0.02, abs=0)
    assert fit.identifiable


def test_a_fit_that_stalls_on_a_plateau_is_no_success():
    fit = beecore.least_squares(decay, [(0, 10), (0, 1)], algorithm=WITHOUT_SCOUTS, budget=400, seed=1)
    assert (fit.success, fit.identifiable) == (False, None)
    assert np.isnan(fit.standard_errors).all()
    assert "stalled on a plateau, where x[1] has no effect" in fit.message
    assert "log=True" in fit.message


@pytest.mark.parametrize("budget", [40, 90, 130, 160])
def test_a_plateau_is_never_called_not_identifiable_for_want_of_evaluations(budget):
    fit = beecore.least_squares(decay, [(0, 10), (0, 1)], algorithm=WITHOUT_SCOUTS, budget=budget, seed=1)
    assert fit.identifiable is None
    assert "Raise the budget" in fit.message


def test_a_rate_too_quick_for_the_data_is_not_identifiable():
    data = np.r_[4, -np.abs(COUNTS[1:]) / 100]
    fit = beecore.least_squares(
        lambda p: p[0] * np.exp(-p[1] * SECONDS) - data, [(0, 10), (0, 1)], budget=600, seed=1
    )
    assert (fit.success, fit.identifiable) == (True, False)


def test_a_descent_outside_a_kinked_constraint_steps_back_in():
    loads = np.random.default_rng(2).uniform(0.2, 2, (3, 8))

    def f(areas):
        sag = (loads @ (1 / areas)).max() - 2
        seen.append(areas.sum() if sag < 0.02 else np.inf)
        return Response(areas.sum(), constraints=[sag])

    lags, recipe = [], Recipe(ScaledStart(spread=0.4), ConstrainedDescent(only_best=True))
    for seed, budget in itertools.product(range(30), (70, 80)):
        seen = []
        lags.append(
            beecore.minimize(f, [(0.1, 30)] * 8, algorithm=recipe, budget=budget, seed=seed).fun / min(seen)
        )
    assert np.count_nonzero(np.array(lags) > 1.1) <= 3
