"""Standard errors are those of `curve_fit`, under any shift and scale of parameters, data and bounds."""

import zlib

import numpy as np
import pytest
from scipy.integrate import odeint
from scipy.optimize import curve_fit
from scipy.special import expit

import beecore

T = np.linspace(-3, 3, 60)
MODELS = {
    "line": (lambda t, a, c, w: a * np.exp(-(((t - c) / w) ** 2) / 2), [10, 0.2, 0.4]),
    "edge": (lambda t, a, c, w: a * expit((t - c) / w), [5, 0.3, 0.2]),
    "wave": (lambda t, a, k, phase: a * np.sin(k * t + phase), [3, 2, 0.01]),
    "decay": (lambda t, a, k, level: a * np.exp(-k * (t + 3)) + level, [8, 0.7, 0.01]),
    "cubic": (lambda t, *b: np.polyval(b, t + 8), [0.1, -2, 12, 1]),
    "hinge": (lambda t, a, c, level: a * np.maximum(t - c, 0) + level, [4, 0.47, 1]),
}
OPEN = {  # a model of four parameters, and those that the data leave open
    "sum": (lambda b, k: (b[0], b[1] + k * b[3], b[2]), [1, 3]),
    "product": (lambda b, k: (b[0] * (1 + k * b[3]), b[1], b[2]), [0, 3]),
    "unequal": (lambda b, k: (b[0] + b[3], b[1], b[2] + k * b[3]), [0, 2, 3]),
    "unused": (lambda b, k: b[:3], [3]),
}


def cases(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


def disguised_fit(rng, residuals, best, widths):
    """Fit after moving and scaling everything; return the fit, and its errors in the units of `residuals`."""
    count = len(best)
    scale, unit = 10 ** rng.uniform(-12, 12, count), 10 ** rng.uniform(-30, 30)
    far = rng.choice([-1, 1], count) * 10 ** rng.uniform(0, 7, count) * widths
    shift = np.choose(rng.integers(3, size=count), [0 * best, -best, far])  # some end up at about zero
    x0 = (best + shift) * scale
    reach = widths * scale * 10 ** rng.uniform(1, 12, (2, count))
    reach[rng.random(reach.shape) < 0.2] = np.inf
    bounds = list(zip(x0 - reach[0], x0 + reach[1], strict=True))

    def disguised(x):
        with np.errstate(all="ignore"):
            return unit * residuals(x / scale - shift)

    fit = beecore.least_squares(disguised, bounds, x0=x0, budget=800, target=np.inf, seed=1)
    assert np.array_equal(fit.x, x0)  # the target stops the search, so that only the errors are on trial
    return fit, fit.standard_errors / scale


def fitted(rng, name):
    model, truth = MODELS[name]
    y = model(T, *truth) + rng.normal(0, 10 ** rng.uniform(-2, -0.7), len(T))
    best, covariance = curve_fit(model, T, y, truth, method="trf", jac="3-point")
    return model, y, best, np.sqrt(covariance.diagonal())


@pytest.mark.parametrize("seed", cases(48, 1500))
def test_errors_agree_with_curve_fit_under_any_shift_and_scale(seed):
    rng, name = np.random.default_rng(seed), list(MODELS)[seed % len(MODELS)]
    model, y, best, errors = fitted(rng, name)
    fit, found = disguised_fit(rng, lambda b: model(T, *b) - y, best, errors)
    # On a hinge's kink, the slopes of its two sides differ by one point's worth.
    assert found == pytest.approx(errors, rel=0.1 if name == "hinge" else 0.01), fit.message
    assert fit.identifiable


@pytest.mark.parametrize("seed", cases(32, 1000))
def test_errors_agree_when_the_output_is_rounded_or_noisy(seed):
    rng = np.random.default_rng(seed)
    model, y, best, errors = fitted(rng, list(MODELS)[seed % 4])

    def rounded(b):
        return np.round(model(T, *b), 4) - y

    def noisy(b):  # as from a solver with a loose tolerance
        return model(T, *b) - y + np.random.default_rng(zlib.crc32(b.tobytes())).normal(0, 1e-4, len(T))

    fit, found = disguised_fit(rng, [rounded, noisy][seed // 4 % 2], best, errors)
    assert found == pytest.approx(errors, rel=0.05), fit.message


@pytest.mark.parametrize("seed", cases(32, 1000))
def test_what_the_data_leave_open_never_gets_a_small_error(seed):
    rng = np.random.default_rng(seed)
    model, y, best, errors = fitted(rng, list(MODELS)[seed // 4 % 4])
    (parameters, lost), k = list(OPEN.values())[seed % 4], 10 ** rng.uniform(-5, 0)
    fit, found = disguised_fit(
        rng, lambda b: model(T, *parameters(b, k)) - y, np.append(best, 0), np.append(errors, errors[0])
    )
    assert fit.identifiable is False
    assert (found[lost] > 100 * np.append(errors, errors[0])[lost]).all(), (found, errors)
    rest = np.setdiff1d(range(3), lost)
    assert found[rest] == pytest.approx(errors[rest], rel=0.02)


@pytest.mark.parametrize("budget", [52, 80, 150, 300, 1000])
def test_a_short_budget_gives_the_right_errors_or_none(budget):
    model, y, best, errors = fitted(np.random.default_rng(0), "line")
    shift = np.array([0, 656.3, 0])
    fit = beecore.least_squares(
        lambda b: model(T, *(b - shift) * [1, 100, 100]) - y,
        [(0, None)] * 3,
        x0=best / [1, 100, 100] + shift,
        budget=budget,
        seed=1,
    )
    assert fit.nfev <= budget
    if budget < 300 and fit.identifiable is None:
        assert "Raise the budget" in fit.message
    else:
        assert fit.standard_errors * [1, 100, 100] == pytest.approx(errors, rel=0.01)


def test_early_growth_does_not_tell_infection_from_recovery():
    people, days = 6e7, np.arange(10.0)
    seen = 20 * np.exp(0.3 * days) * np.random.default_rng(0).normal(1, 0.05, len(days))

    def residuals(p):
        def change(state, _):
            return [-p[0] * state[0] * state[1], (p[0] * state[0] - p[1]) * state[1]]

        return odeint(change, [people, 20], days)[:, 1] - seen

    fit = beecore.least_squares(residuals, [(0, 1), (0, 1)], x0=[0.5 / people, 0.2], budget=400, seed=1)
    assert fit.standard_errors[1] > 1
    assert fit.identifiable is False


@pytest.mark.parametrize("form", [lambda rows: rows, np.array, lambda rows: tuple(map(tuple, rows))])
def test_two_rows_that_may_be_lows_and_highs_get_a_warning(form):
    with pytest.warns(UserWarning, match=r"\[\(0.0, 5.0\), \(0.1, 6.0\)\]"):
        beecore.least_squares(lambda b: b - 1, form([[0, 0.1], [5, 6]]), budget=5)
    assert beecore.least_squares(lambda b: b - 1, [(0, 0.1), (5, 6)], budget=5).nfev == 5
