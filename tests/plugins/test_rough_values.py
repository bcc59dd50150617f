"""`auto` on values that are rounded or warped, and in boxes that are a guess."""

import numpy as np
import pytest
from scipy.optimize import rosen

import beecore
from beeplugins._numerics.precision import cost_resolution, noise_from_differences

ROUNDINGS = {
    "six digits": lambda f, x: float(f"{f(x):.6g}"),
    "five decimals": lambda f, x: round(f(x), 5),
    "float32": lambda f, x: f(x.astype(np.float32)),
    "six digits, rescaled": lambda f, x: float(f"{f(x) / 2.54:.6g}") * 2.54,
}


def rastrigin(x):
    x = x - np.linspace(-2, 3, len(x)).astype(x.dtype)
    return np.sum(x * x + 10 - 10 * np.cos(2 * np.pi * x))


def median_best(objective, bounds, budget, **options):
    return np.median(
        [beecore.minimize(objective, bounds, budget=budget, seed=s, **options).fun for s in range(5)]
    )


@pytest.mark.parametrize(
    ("costs", "step"),
    [([12.3456, 12.34, 12.3461], 1e-4), ([1234.7, 1300.0], 0.1), (np.float32([1.1, 1.7]), 2**-23)],
)
def test_the_resolution_is_read_from_the_digits(costs, step):
    assert cost_resolution(map(float, costs)) == pytest.approx(step)
    assert cost_resolution([*map(float, costs), np.pi]) < 1e-15


def test_noise_is_told_from_curvature():
    smooth, rng = np.exp(np.linspace(0, 1e-3, 7)), np.random.default_rng(1)
    assert noise_from_differences(smooth) < 1e-14
    assert (
        3e-7 < np.median([noise_from_differences(smooth + rng.normal(0, 1e-6, 7)) for _ in range(50)]) < 2e-6
    )


@pytest.mark.parametrize("rounded", ROUNDINGS.values(), ids=ROUNDINGS)
def test_a_valley_is_descended_on_rounded_values(rounded):
    assert (
        median_best(lambda x: rounded(lambda x: 1 + rosen(x), x), [(-2, 3)] * 3, 800, target=1.001) <= 1.001
    )


@pytest.mark.parametrize(
    "seen", [*ROUNDINGS.values(), lambda f, x: np.sqrt(f(x)), lambda f, x: np.log(f(x)) + 1]
)
def test_independent_variables_are_noticed_on_rounded_and_warped_values(seen):
    assert (
        median_best(lambda x: seen(lambda x: 1 + rastrigin(x), x), [(-5, 5)] * 8, 1500, target=1.01) <= 1.01
    )


@pytest.mark.parametrize("box", [(-1e4, 1e4), (-1e12, 1e12), (0, 1e9)])
def test_a_start_is_searched_at_its_own_scale(box):
    def well(x):  # flat wherever a scout might land
        return -np.exp(-np.sum(np.cumsum(x - 2) ** 2) / 30)

    assert median_best(well, [box] * 3, 300, x0=[0.5, 1, 0]) < -1 + 1e-8


def test_a_range_over_many_decades_is_tried_on_a_log_scale():
    def well(x):
        return -np.exp(-np.sum(np.cumsum(np.log10(x) - [-4, -6]) ** 2) / 4)

    assert median_best(well, [(1e-9, 100)] * 2, 1000) < -1 + 1e-6
