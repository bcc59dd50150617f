"""The parts that learn from all known points, and the restarts that give each option its turn."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import beecore
from beecore import Branches, Choice, Integer, Optimizer, Recipe, Response, minimize
from beeplugins import (
    BayesianScreen,
    BayesianSearch,
    ModelStart,
    OptionRestarts,
    SharedDescent,
    TrendRestarts,
)
from beeplugins._numerics import surrogate
from beeplugins._numerics.gaussian_process import GaussianProcess
from beeplugins._numerics.surrogate import _log_improvement

BOX, CENTRE = [(-1, 1)] * 3, np.array([0.3, -0.4, 0.5])


def bowl(x):
    return float(np.square(x - CENTRE) @ [1, 3, 10])


def points_of(f, bounds=BOX, **options):
    seen = []
    result = minimize(lambda x: seen.append(x.copy()) or f(x), bounds, **{"seed": 1} | options)
    return seen, result


def without(kind):
    return Recipe(*(part for part in beecore.recipe("auto") if not isinstance(part, kind)))


def fitted(noise=0.0, count=40):
    rng = np.random.default_rng(0)
    x = rng.uniform(-0.5, 0.5, (count, 3))
    values = np.sin(6 * x[:, 0]) + x[:, 1] + noise * rng.normal(size=count)
    return GaussianProcess(x, np.arange(3), values, np.ones(count), bool(noise), None), rng.uniform(
        -0.4, 0.4, (50, 3)
    )


def test_the_process_predicts_and_finds_the_variable_that_does_not_matter():
    model, x = fitted()
    mean, deviation = model.predict(x)
    errors = np.abs(mean - np.sin(6 * x[:, 0]) - x[:, 1])
    assert errors.max() < 0.1
    assert (errors < 3 * deviation).mean() > 0.9
    assert model.logs[0] < model.logs[1] < model.logs[2]


def test_the_process_learns_the_noise():
    assert fitted(0.2, 100)[0].noise == pytest.approx(0.2, rel=0.3)


def test_the_gradient_of_the_fit_is_right():
    model, logs = fitted(0.1)[0], np.array([-1, 0.2, 0.5, -3])
    assert model._misfit(logs)[1] == pytest.approx(
        approx_fprime(logs, lambda z: model._misfit(z)[0]), rel=1e-3
    )


def test_a_believed_point_keeps_the_mean_and_loses_its_doubt():
    model, x = fitted(count=12)
    mean, deviation = model.predict(x)
    model.believe(x[:2])
    assert model.predict(x)[0] == pytest.approx(mean)
    assert (model.predict(x[:2])[1] < deviation[:2] / 10).all()


def test_the_log_of_the_expected_improvement_is_right_and_never_flat():
    from scipy.stats import norm

    z = np.linspace(-6, 4, 21)
    assert _log_improvement(z) == pytest.approx(np.log((norm.pdf(z) + z * norm.cdf(z)) / norm.pdf(0)))
    assert (np.diff(_log_improvement(-np.geomspace(1e6, 1, 30))) > 0).all()


def test_the_model_finds_a_bowl_in_thirty_points():
    assert minimize(bowl, BOX, algorithm="bayesian", budget=30, seed=1).fun < 0.02


def test_the_model_keeps_away_from_failures():
    seen, result = points_of(lambda x: np.nan if x[2] < 0 else bowl(x), algorithm="bayesian", budget=40)
    assert sum(x[2] < 0 for x in seen[10:]) <= 7  # half of the box fails
    assert result.fun < 0.1


@pytest.mark.parametrize(("algorithm", "gap"), [("bayesian", 0.05), ("auto", 1e-3)])
def test_the_models_follow_a_constraint(algorithm, gap):
    def f(x):
        return Response(x.sum(), constraints=[np.square(x - CENTRE).sum() - 0.09])

    result = minimize(f, BOX, algorithm=algorithm, costly=True, budget=45, seed=1)
    assert result.success
    assert result.fun < CENTRE.sum() - 0.3 * 3**0.5 + gap


def test_a_narrow_pit_in_a_plateau_is_searched():
    for seed in range(3):
        options = {"costly": True, "budget": 50, "seed": seed, "x0": CENTRE + 0.005}
        assert minimize(lambda x: min(bowl(x), 0.001), BOX, **options).fun < 1e-4


def test_a_model_is_bounded_however_much_is_known(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        surrogate, "GaussianProcess", lambda x, *rest: sizes.append(len(x)) or GaussianProcess(x, *rest)
    )
    x = np.random.default_rng(0).uniform(-1, 1, (10_000, 3))
    minimize(bowl, BOX, algorithm="bayesian", known=(x, list(map(bowl, x))), budget=2, seed=1)
    assert 100 < min(sizes) <= max(sizes) <= 200


def test_under_noise_it_measures_again_and_does_not_trust_one_lucky_value():
    rng = np.random.default_rng(0)

    def f(p):
        return abs(p["n"] - 12) / 2 + abs(p["m"] - 5) / 2 + 0.3 * rng.normal()

    bounds, lucky = {"n": Integer(0, 20), "m": Integer(0, 20)}, {"n": 9, "m": 8}
    seen, result = points_of(f, bounds, costly=True, noisy=True, budget=70, known=([lucky], [-0.8]))
    assert len({str(p) for p in seen[:60]}) < 56
    assert abs(result.x["n"] - 12) + abs(result.x["m"] - 5) <= 1


def test_the_descent_gets_more_digits_from_the_same_points():
    alone, shared = (
        minimize(bowl, BOX, algorithm=Recipe(*parts), budget=35, seed=1)
        for parts in ([BayesianSearch()], [SharedDescent(), BayesianSearch()])
    )
    assert shared.fun < min(alone.fun / 20, 1e-5)


def test_a_costly_run_goes_on_to_full_precision():
    recipe = Recipe(ModelStart(points=25), *without(ModelStart))
    assert minimize(bowl, BOX, algorithm=recipe, costly=True, budget=100, seed=1).fun < 1e-14


def test_auto_learns_from_all_known_points_with_no_setting():
    x = np.random.default_rng(0).uniform(-1, 1, (30, 3))
    ours, plain = (
        minimize(bowl, BOX, algorithm=recipe, known=(x, list(map(bowl, x))), budget=4, seed=1).fun
        for recipe in ("auto", without(ModelStart))
    )
    assert ours < plain / 10


def test_auto_has_no_model_unless_it_is_costly_or_has_known_points(monkeypatch):
    monkeypatch.setattr(surrogate, "GaussianProcess", None)
    assert minimize(bowl, BOX, budget=300, seed=1).fun < 1e-10


@pytest.mark.parametrize("costly", [False, True])
def test_every_option_is_tried_first(costly):
    bounds = {"a": Choice(range(7)), "b": Choice(["x", "y", "z"]), "r": (0, 1)}
    for seed in range(5):
        seen, _ = points_of(lambda p: p["r"], bounds, budget=7, seed=seed, costly=costly)
        assert (len({p["a"] for p in seen}), len({p["b"] for p in seen})) == (7, 3)


def hidden(p):
    """One option is good at once. The other is better, but only with the right settings."""
    return 1 + p["a"] ** 2 / 10 if "a" in p else 30 * ((p["b"] - 0.8) ** 2 + (p["c"] + 0.8) ** 2)


HIDDEN = {"model": Branches({"easy": {"a": (-1, 1)}, "fussy": {"b": (-1, 1), "c": (-1, 1)}})}


def test_an_option_gets_a_search_of_its_own_before_it_is_judged():
    def found(recipe):
        return sum(
            minimize(hidden, HIDDEN, algorithm=recipe, budget=50, seed=seed).fun < 0.01 for seed in range(10)
        )

    assert found("auto") >= 9
    assert found(without(OptionRestarts)) <= 5


def test_the_model_turns_to_other_options_when_the_best_stalls():
    seen, _ = points_of(lambda p: 0 if "a" in p else 100 + p["b"], HIDDEN, algorithm="bayesian", budget=40)
    assert 8 <= sum("b" in p for p in seen[10:]) <= 16


@pytest.mark.parametrize("name", ["abc", "standard-ba"])
def test_the_screen_speeds_up_a_bee_algorithm(name):
    plain, screened = (
        np.median([minimize(bowl, BOX, algorithm=recipe, budget=70, seed=seed).fun for seed in range(3)])
        for recipe in (name, beecore.recipe(name).replace(screen=BayesianScreen()))
    )
    assert screened < plain / 3


def test_points_under_way_push_the_next_away():
    x = np.random.default_rng(0).uniform(-1, 1, (12, 3))
    opt = Optimizer(BOX, algorithm="bayesian", known=(x, list(map(bowl, x))), seed=1)
    points = np.vstack([opt.ask(1) for _ in range(4)])
    gaps = np.abs(points[:, None] - points).max(axis=2) + np.eye(4)
    assert gaps.min() > 0.08


@pytest.mark.parametrize(("high", "waits"), [(8, True), (20, False)])
def test_the_trend_waits_only_on_a_coarse_grid(high, waits):
    result = minimize(
        lambda x: np.sum(np.sin(x @ x + x)), [(0, high)] * 4, integrality=True, budget=100, seed=1
    )
    (row,) = (each for each in result.effort if isinstance(each.component, TrendRestarts))
    assert (row.evaluations == 0) == waits
