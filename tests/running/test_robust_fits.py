"""Robust, weighted and complex fits beside SciPy's, which start at the truth; and the printed table."""

import re

import numpy as np
import pytest
from scipy.optimize import curve_fit, least_squares

import beecore

T = np.linspace(0.1, 10, 60)
MODELS = {
    "swing": (lambda t, a, b, c: a * np.exp(-b * t) * np.cos(c * t), [2, 0.3, 4], [(0, 10), (0, 5), (0, 20)]),
    "rise": (lambda t, a, b: a * t / (b + t), [5, 2], [(0, 100), (0, 50)]),
}
BAD = [7, 23, 41]
TIGHT = {"xtol": 1e-13, "ftol": 1e-13, "gtol": 1e-13}


def data(name, *, bad=(), seed=0):
    (model, truth, _), rng = MODELS[name], np.random.default_rng(seed)
    sigma = rng.uniform(0.03, 0.1, len(T))
    y = model(T, *truth) + sigma * rng.normal(size=len(T))
    y[list(bad)] += [9, -4, 3][: len(bad)]
    return y, sigma


def ours(name, y, **options):
    model, _, bounds = MODELS[name]
    return beecore.least_squares(lambda p: model(T, *p) - y, bounds, **{"budget": 1500, "seed": 1} | options)


def assert_agrees(name, y, **options):
    model, truth, bounds = MODELS[name]
    fit = ours(name, y, **options)
    x, covariance = curve_fit(model, T, y, truth, bounds=np.transpose(bounds), **TIGHT, **options)
    errors = np.sqrt(covariance.diagonal())
    assert np.abs((fit.x - x) / errors).max() < 0.02
    assert np.abs((fit.covariance - covariance) / np.outer(errors, errors)).max() < 0.01
    return fit


def own_loss(z):
    return np.array([4 * np.log1p(z / 4), 4 / (4 + z), -4 / (4 + z) ** 2])


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy", "arctan", own_loss])
def test_a_robust_fit_agrees_with_scipy(name, loss):
    (y, _), (model, truth, _) = data(name, bad=BAD), MODELS[name]
    fit = assert_agrees(name, y, loss=loss, f_scale=0.1)
    theirs = least_squares(lambda p: model(T, *p) - y, truth, loss=loss, f_scale=0.1, **TIGHT)
    assert fit.fun == pytest.approx(2 * theirs.cost)
    assert np.array_equal(fit.residuals, model(T, *fit.x) - y)
    assert fit.outliers.tolist() == BAD


@pytest.mark.parametrize("absolute", [False, True])
@pytest.mark.parametrize("form", ["each", "matrix", "robust"])
def test_a_weighted_fit_agrees_with_curve_fit(form, absolute):
    y, sigma = data("swing", bad=BAD * (form == "robust"))
    if form == "matrix":
        sigma = np.outer(sigma, sigma) * 0.5 ** np.abs(np.subtract.outer(range(60), range(60)))
    robust = {"loss": "soft_l1", "f_scale": 2} if form == "robust" else {}
    assert_agrees("swing", y, sigma=3 * sigma, absolute_sigma=absolute, **robust)


def test_a_trusted_sigma_needs_no_residual_to_spare():
    fit = beecore.least_squares(
        lambda p: p - [1, 2], [(0, 5), (0, 5)], sigma=0.25, absolute_sigma=True, budget=300
    )
    assert fit.standard_errors == pytest.approx([0.25, 0.25])


@pytest.mark.parametrize("sigma", [None, 0.5, 0.5 + 2j])
@pytest.mark.parametrize("vectorized", [False, True])
def test_complex_residuals_count_as_their_parts(sigma, vectorized):
    def impedance(p):
        return p[..., :1] / (1 + 1j * T * p[..., 1:])

    z = impedance(np.array([3, 0.7])) + np.random.default_rng(0).normal(0, 0.02, (60, 2)) @ [1, 1j]
    options = {"sigma": sigma, "vectorized": vectorized, "budget": 600, "seed": 1}
    fit = beecore.least_squares(lambda p: impedance(p) - z, [(0, 50), (0, 20)], **options)
    weights = np.tile([np.real(sigma or 1), np.imag(sigma or 1) or np.real(sigma or 1)], 60)
    x, covariance = curve_fit(
        lambda _, *p: impedance(np.array(p)).view(float), T, z.view(float), [3, 0.7], weights
    )
    assert fit.x == pytest.approx(x, rel=1e-6)
    assert fit.standard_errors == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-4)
    assert fit.residuals == pytest.approx((impedance(fit.x) - z).view(float) / weights)


def test_a_sigma_for_each_series_is_spread_over_its_column():
    y = np.column_stack((T + 1, T - 1))
    fit = beecore.least_squares(lambda p: (T + p)[:, None] - y, [(-5, 5)], sigma=[1, 2], budget=200, seed=1)
    assert fit.x == pytest.approx([0.6])


def test_residuals_are_the_users_even_without_standard_errors():
    y, sigma = data("rise", bad=BAD)
    fit = ours("rise", y, loss="cauchy", sigma=sigma, budget=20)
    assert "no standard errors" in fit.message
    assert fit.residuals == pytest.approx((MODELS["rise"][0](T, *fit.x) - y) / sigma)


def test_the_table():
    (y, sigma), (model, *_) = data("rise", bad=[7]), MODELS["rise"]
    bounds = {"<top>": (0, 100), "half": (0, 50), "lift": (0, 0), "spare": (0, 1)}
    fit = beecore.least_squares(lambda p: model(T, p["<top>"], p["half"]) - y, bounds, budget=2000, seed=1)
    value, error = map(float, re.search(r"^half +(\S+) \+/- (\S+) \(", str(fit), re.M).groups())
    assert value == pytest.approx(fit.x["half"], rel=1e-5)
    assert error == pytest.approx(fit.standard_errors["half"], rel=1e-2)
    assert re.search(r"^lift +0 +fixed\nspare +\S+ +not identifiable$", str(fit), re.M)
    assert fit.reduced_chi_square == fit.fun / 58
    assert f"reduced chi-square: {fit.fun / 58:.6g}, with 58 degrees" in str(fit)
    correlation = fit.covariance[0, 1] / fit.standard_errors["<top>"] / fit.standard_errors["half"]
    assert f"strong correlations: <top> and half ({correlation:+.3f})\n" in str(fit)
    assert "suspected outliers: residual 7 (-" in str(fit)
    assert "Residual 7 may be from bad data" in fit.message
    assert "<top>" not in fit._repr_html_()
    assert 0.5 < ours("rise", data("rise")[0], sigma=sigma).reduced_chi_square < 1.6


@pytest.mark.parametrize("seed", range(5))
def test_sound_or_exact_data_have_no_outlier(seed):
    (y, sigma), (model, truth, _) = data("rise", seed=seed), MODELS["rise"]
    assert not len(ours("rise", y, sigma=sigma, budget=400).outliers)
    assert not len(ours("rise", model(T, *truth), budget=400, seed=seed).outliers)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"loss": "hubert"}, "Did you mean 'huber'"),
        ({"loss": np.sqrt}, r"shape \(3, m\)"),
        ({"f_scale": 0}, "f_scale must be a positive"),
        ({"sigma": [1, 0, 1]}, "its number 1 is 0"),
        ({"sigma": [1, np.nan]}, "positive and finite"),
        ({"sigma": "s"}, "sigma takes numbers"),
        ({"sigma": np.ones(59)}, r"shape \(59,\), which does not fit"),
        ({"sigma": 1 + 1j}, "is complex"),
        ({"sigma": np.ones((60, 60))}, "positive definite"),
        ({"absolute_sigma": 0.1}, "True or False"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        ours("rise", T, on_error="skip", **options)


def test_a_journal_resumes_only_the_same_weights_and_loss(tmp_path):
    y, sigma = data("rise", bad=BAD)
    same = {"sigma": sigma, "loss": "huber", "journal": tmp_path / "fit.db", "budget": 300}
    first, again = (ours("rise", y, **same) for _ in range(2))
    assert str(first) == str(again)
    for change in {"sigma": 2 * sigma}, {"loss": "linear"}, {"f_scale": 2}, {"sigma": None, "loss": "linear"}:
        with pytest.raises(ValueError, match="its residuals have the sigma"):
            ours("rise", y, **same | change)
