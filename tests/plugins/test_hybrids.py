"""`auto` and `auto-multimodal` stay sound on awkward objectives, and their parts do their jobs."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import special_ortho_group

import beecore
from beecore import Recipe
from beeplugins import (
    ConstrainedDescent,
    EarlyAbandonment,
    EliteSites,
    GrowingRestarts,
    IntegerRestarts,
    MatrixAdaptation,
    PayoffSelection,
    PenaltyRestarts,
    QuasiNewton,
    ResponseSurface,
    ScaledStart,
    SeparableSearch,
    ShapedPatch,
    UniformStart,
)

TOP = np.array([1.3, -2.1, 0.7, 2.9, -3.2])
BOX = [(-5, 5)] * 5
TURN = special_ortho_group.rvs(5, random_state=1)


def bowl(x):
    return np.square(x - TOP).sum(axis=-1)


def valley(x):
    return np.square((x - TOP) @ TURN * np.logspace(0, 3, 5)).sum(axis=-1)


def ripples(x):
    return bowl(x) + 20 * np.square(np.sin(np.pi * (x - TOP))).sum(axis=-1)


def solve(f, algorithm="auto", bounds=BOX, **options):
    return beecore.minimize(f, bounds, algorithm=algorithm, vectorized=True, **{"seed": 1} | options)


def alone(search):
    return Recipe(UniformStart(scouts=3), EliteSites(sites=1, elite_foragers=6), search)


class Batches:
    def __init__(self):
        self.seen = []

    @beecore.hookimpl
    def observe(self, batch, colony):
        self.seen.append((type(batch.component), batch.points.copy()))
        self.colony = colony

    def spent(self):
        return Counter(kind for kind, points in self.seen for _ in points)


@pytest.mark.parametrize(
    ("search", "f", "budget"),
    [
        (QuasiNewton(), valley, 1000),
        (ShapedPatch(), lambda x: valley(x) ** 0.5, 5000),
        (MatrixAdaptation(), valley, 6000),
        (SeparableSearch(), ripples, 1500),
        (ResponseSurface(), bowl, 600),
    ],
    ids=lambda each: type(each).__name__,
)
def test_each_search_solves_its_kind_of_problem_under_elite_sites(search, f, budget):
    assert solve(f, alone(search), budget=budget, target=1e-6).success


def test_separable_search_refines_a_kink_with_unequal_sides():
    def lopsided(x):
        return np.maximum(TOP - x, 30 * (x - TOP)).sum(axis=-1)

    assert solve(lopsided, alone(SeparableSearch()), budget=1000).fun < 1e-6


def test_separable_search_gives_up_at_once_where_variables_interact():
    assert solve(valley, alone(SeparableSearch()), budget=1000).nfev <= 3 + 7


@pytest.mark.parametrize("search", [ShapedPatch(), MatrixAdaptation()], ids=lambda each: type(each).__name__)
def test_a_patch_learns_the_direction_of_a_valley(search):
    def f(x):
        return (x[:, 0] + x[:, 1]) ** 2 + 1e4 * (x[:, 0] - x[:, 1]) ** 2

    solve(f, alone(search), BOX[:2], target=1e-12, observers=[spy := Batches()])
    _, covariance = spy.colony.shape[0].ellipse(0, 1)
    assert covariance[0, 1] / np.sqrt(covariance.diagonal().prod()) > 0.99


def test_each_growing_restart_doubles_the_generation():
    recipe = Recipe(ScaledStart(), PayoffSelection(), ShapedPatch(foragers=6), GrowingRestarts())
    solve(lambda x: np.floor(bowl(x)), recipe, budget=6000, observers=[spy := Batches()])
    sizes = dict.fromkeys(len(points) for kind, points in spy.seen if kind is ShapedPatch)
    assert list(sizes)[:3] == [6, 12, 24]


def test_early_abandonment_leaves_room_for_more_restarts():
    def restarts(*abandonment):
        parts = ScaledStart(), *abandonment, PayoffSelection(), ShapedPatch(), GrowingRestarts(growth=1)
        spy = Batches()
        for seed in range(3):
            solve(ripples, Recipe(*parts), x0=TOP, budget=8000, observers=[spy], seed=seed)
        return spy.spent()[GrowingRestarts]

    assert restarts(EarlyAbandonment()) > 1.5 * restarts()


def test_integer_restarts_reach_a_choice_that_looks_worse_at_first():
    def f(x):
        return 1e6 * (x[:, 1] - 0.9 * x[:, 0]) ** 2 + np.abs(x[:, 0] - 3)

    recipe = Recipe(EarlyAbandonment(), PayoffSelection(), ShapedPatch(), IntegerRestarts(delay=0))
    options = {"integrality": [True, False], "x0": [0, 0], "budget": 6000, "target": 1e-3}
    assert solve(f, recipe, [(-9, 9)] * 2, observers=[spy := Batches()], **options).success
    assert spy.spent()[IntegerRestarts]


@pytest.mark.parametrize("sign", [1, -1])
def test_penalty_restarts_follow_a_curved_equality(sign):
    def shortfall(algorithm, seed=1):
        options = {"constraints": {"type": "eq", "fun": lambda x: np.square(x).sum(axis=1) - 4}, "seed": seed}
        search = beecore.minimize if sign > 0 else beecore.maximize
        result = search(lambda x: sign * bowl(x), BOX, algorithm=algorithm, vectorized=True, **options)
        assert result.success
        return bowl(result.x) - (np.linalg.norm(TOP) - 2) ** 2

    blind = [part for part in beecore.recipe("auto") if not isinstance(part, ConstrainedDescent)]
    others = [part for part in blind if not isinstance(part, PenaltyRestarts)]
    assert shortfall(Recipe(*blind)) < 1e-3
    assert any(shortfall(Recipe(*others), seed) > 1e-3 for seed in range(5))


@pytest.mark.parametrize(("offset", "scale"), [(0, 1e-200), (0, 1e200), (1e4, 1), (-1e4, 1e3)])
def test_auto_ignores_the_objectives_offset_and_scale(offset, scale):
    result = solve(lambda x: scale * (valley(x) + offset), budget=1500)
    assert valley(result.x) < 1e-6


def test_auto_ignores_units():
    units = np.array([1e-9, 1, 1e9, 1e3, 1e-3])
    assert solve(lambda x: valley(x / units), bounds=np.outer(units, (-5, 5)), budget=1500).fun < 1e-8


AWKWARD = {
    "stepped": (lambda x: bowl(np.rint(x * 10) / 10), {}, 1e-20),
    "kinked": (lambda x: np.abs((x - TOP) @ TURN).max(axis=1), {}, 1e-5),
    "partly undefined": (lambda x: np.where(x[:, 0] > 1.301, np.nan, valley(x)), {}, 1e-4),
    "whole numbers": (bowl, {"integrality": True}, 0.24 + 1e-9),
    "mixed": (bowl, {"integrality": [True, True, False, False, False]}, 0.1 + 1e-6),
    "constrained": (bowl, {"constraints": lambda x: x[:, 0] + x[:, 1] + 2.8}, 2 + 1e-4),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_auto_solves_awkward_objectives(case):
    f, options, target = AWKWARD[case]
    assert solve(f, budget=20_000, target=target, **options).success


def test_auto_gets_past_descents_that_crawl_along_a_one_sided_penalty():
    def f(x):
        z = (x - np.linspace(-2, 3, 12)) @ turn
        return (z * z + 1e4 * np.square(np.maximum(z, 0))).sum(axis=-1)

    turn = special_ortho_group.rvs(12, random_state=1)
    values = [solve(f, bounds=[(-5, 5)] * 12, budget=6000, seed=seed).fun for seed in range(25)]
    assert np.median(values) < 1e-13


def test_auto_is_not_misled_by_noise():
    rng = np.random.default_rng(1)
    assert bowl(solve(lambda x: bowl(x) + 0.1 * rng.normal(size=len(x)), budget=4000).x) < 0.3


def test_auto_designs_a_welded_beam():
    problem = beecore.problem("welded-beam")
    assert problem.solve(budget=20_000, seed=1, target=1.001 * problem.optimum).success


@pytest.mark.parametrize("name", ["auto", "auto-multimodal"])
def test_width_keeps_workers_busy(name):
    def use(width):
        solve(
            lambda x: ripples(x @ TURN),
            beecore.recipe(name, width=width),
            budget=5000,
            observers=[spy := Batches()],
        )
        return 5000 / sum(16 * -(-len(points) // 16) for _, points in spy.seen)

    assert use(16) > max(0.7, use(1))
