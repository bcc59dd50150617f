"""The statistics of studies, against SciPy and against examples worked by hand."""

import itertools
import math
import re

import numpy as np
import pytest
from scipy import stats

from beecore import History, study
from beecore.study import _factorial as factorial
from beecore.study import _statistics as statistics
from beecore.study._comparison import Comparison, Criteria
from beecore.study._trials import Trial

INF = math.inf


def comparison_of(values):
    """Compare made-up best values of shape (algorithms, problems, seeds)."""
    none, history = np.empty(0), History(np.array([1]), np.array([0.0]))
    trials = [
        Trial(f"a{a}", f"p{p}", False, None, 1, seed, 1, float(value), 0.0, 0.0, history, none, none)
        for (a, p, seed), value in np.ndenumerate(values)
    ]
    return Comparison(trials, Criteria())


@pytest.mark.parametrize("decimals", [0, 9], ids=["ties", "no ties"])
@pytest.mark.parametrize("runs", [5, 20])
def test_the_report_agrees_with_scipy(decimals, runs):
    values = np.random.default_rng(1).normal(np.arange(3)[:, None, None] / 2, 1, (3, 4, runs)).round(decimals)
    report = comparison_of(values)
    rows = [row for row in report.tables["tests"] if row["problem"] != "(overall)"]
    assert len(rows) == 8
    for row in rows:
        a, b = values[[0, int(row["against"][1])], int(row["problem"][1])]
        assert row["Mann-Whitney p"] == pytest.approx(stats.mannwhitneyu(a, b).pvalue)
        assert row["t-test p"] == pytest.approx(stats.ttest_ind(a, b, equal_var=False).pvalue)
        assert row["wins"] == pytest.approx(np.mean(np.sign(b - a[:, None]) + 1) / 2)
    assert report.friedman == pytest.approx(tuple(stats.friedmanchisquare(*np.median(values, axis=2))))
    row = next(iter(report.tables["summary"]))
    expected = [values[0, 0].mean(), *np.percentile(values[0, 0], [50, 10, 90])]
    assert [row[name] for name in ("mean", "median", "p10", "p90")] == pytest.approx(expected)


def test_on_one_problem_the_blocks_of_friedman_are_the_seeds():
    values = np.random.default_rng(2).integers(4, size=(3, 1, 12))
    assert comparison_of(values).friedman == pytest.approx(tuple(stats.friedmanchisquare(*values[:, 0])))


@pytest.mark.parametrize("sample", [[3.0] * 8, [0.1] * 8, [INF] * 8, list(range(8))])
def test_identical_samples_show_no_difference(sample):
    report = comparison_of(np.tile(sample, (3, 2, 1)))
    assert {(row["Holm p"], row["wins"], row["outcome"]) for row in report.tables["tests"]} == {
        (1.0, 0.5, "no difference shown")
    }
    assert {row["t-test p"] for row in report.tables["tests"]} <= {1.0, None}
    assert report.friedman == (0.0, 1.0)
    assert report.tables["ranks"].rows[1][1:] == (2.0, 1.0, 1.0, 1.0)
    assert "a0 against a1: no difference shown." in report.verdict


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_unit_of_the_objective_changes_no_test(unit):
    values = np.random.default_rng(3).random((2, 2, 9))
    for plain, other in zip(
        *(comparison_of(v).tables["tests"] for v in (values, values * unit)), strict=True
    ):
        assert other == pytest.approx(plain)


def test_percentiles_beside_infinite_values():
    values = np.array([1.0, 2.0, 3.0, INF, INF])
    assert [statistics.quantile(values, share) for share in (0.1, 0.5, 0.6, 0.9)] == pytest.approx(
        [1.4, 3, INF, INF]
    )


def test_adjustments_on_a_worked_example():
    p = [0.04, 0.01, 0.5, 0.03]
    assert statistics.holm(p) == pytest.approx([0.09, 0.04, 0.5, 0.09])
    assert statistics.finner(p) == pytest.approx([1 - 0.97**2, 1 - 0.99**4, 0.5, 1 - 0.97**2])
    assert statistics.li(p) == pytest.approx([4 / 54, 1 / 51, 0.5, 3 / 53])
    assert statistics.holm([0.01, math.nan, 0.6, 0.7]) == pytest.approx([0.03, math.nan, 1, 1], nan_ok=True)
    assert statistics.li([0.0, 1.0]).tolist() == [1, 1]


def test_friedman_on_a_worked_example():
    # Rank sums 5, 8 and 11 in four blocks: 12 / 48 * (25 + 64 + 121) - 48 = 4.5, and z = 0.75 / sqrt(1 / 2).
    table = np.array([[1, 2, 3], [1, 2, 3], [2, 1, 3], [1, 3, 2]])
    test = statistics.friedman(table)
    assert (test.statistic, test.p) == pytest.approx((4.5, math.exp(-4.5 / 2)))
    assert test.ranks.tolist() == [1.25, 2, 2.75]
    assert test.against_first == pytest.approx([math.erfc(0.75), math.erfc(1.5)])
    sums = np.sum(list(itertools.product(itertools.permutations((-1, 0, 1)), repeat=4)), axis=1)
    assert test.permuted_p == pytest.approx(np.mean(np.square(sums).sum(axis=1) >= 18), abs=0.015)


def test_a_sweep_of_four_problems_is_no_proof_for_friedman():
    report = comparison_of(np.arange(2.0)[:, None, None] + np.zeros((2, 4, 3)))
    assert report.friedman[1] < 0.05
    assert "over 4 problems: no difference shown (p = 0.125 by permutation)" in report.verdict


def alarms(values, studies, runs=15):
    """The share of random pairs of samples, drawn from one algorithm's runs, that are called different."""
    rng, found = np.random.default_rng(0), []
    for _ in range(studies):
        drawn = rng.permutation(values, axis=1)
        report = comparison_of(np.array([drawn[:, :runs], drawn[:, runs : 2 * runs]]))
        found.append(any(row["outcome"] != "no difference shown" for row in report.tables["tests"]))
    return np.mean(found)


def test_a_recipe_differs_from_itself_as_rarely_as_alpha_says():
    report = study.compare("standard-ba", ["sphere", "rastrigin"], budget=30, runs=80)
    values = np.array([report.values("standard-ba", problem) for problem in report.problems])
    assert 0.01 <= alarms(values[:1], 300) <= 0.09
    # Problems that share seeds are not independent; here one is even there twice.
    assert alarms(values[[0, 0, 1]], 60) <= 0.12


# Tuning


def test_the_rule_gives_table_7():
    levels = {"N": (10, 50), "e": (0.5, 0.8), "g": (0.0, 0.5), "n0": (2, 10), "f": (2, 5), "M": (5, 10)}
    worst = dict(zip(levels, (0.68, -0.23, -0.55, -0.56, 0.06, -0.06), strict=True))
    best = dict(zip(levels, (-0.79, 0.32, 0.32, 0.30, -0.16, -0.03), strict=True))
    found = study.recommend(levels, worst, best)
    assert found == {"N": 10, "e": 0.698, "g": 0.5, "n0": 10, "f": 3, "M": 7}  # the paper prints e as 0.7


def test_the_rule_at_its_limits_and_on_choices():
    def value(ends, worst, best):
        return study.recommend({"s": ends}, {"s": worst}, {"s": best})["s"]

    assert [value((0.0, 1.0), worst, 0.5) for worst in (-0.33, -0.32, 0.32, 0.33)] == [1, 0.75, 0.75, 0]
    assert [value(("a", "b"), 0, best) for best in (-0.1, 0.1)] == ["a", "b"]
    assert value((False, True), -0.9, -1) is True
    with pytest.raises(ValueError, match="from -1 to"):
        value((0, 1), 2, 0)


def test_effects_agree_with_least_squares():
    corners, rng = factorial.corners(3), np.random.default_rng(4)
    values = (corners[:, 0] + 0.4 * corners[:, 1] * corners[:, 2])[:, None] + rng.normal(size=(8, 5))
    terms = np.array([corners[:, high > 0].prod(axis=1) for high in corners]).T.repeat(5, axis=0)
    slopes, (residual,), *_ = np.linalg.lstsq(terms, values.ravel(), rcond=None)
    t = slopes / np.sqrt(residual / 32 * np.diag(np.linalg.inv(terms.T @ terms)))
    expected = [2 * slopes[1:], t[1:], 2 * stats.t.sf(np.abs(t[1:]), 32)]
    np.testing.assert_allclose(factorial.effects(values), expected)
    np.testing.assert_array_equal(factorial.effects(np.full((2, 3), 0.1)), [[0], [0], [1]])


def test_weights_fall_linearly_over_a_tenth_and_ties_share_theirs():
    costs = np.full((2, 20), 9.0)
    costs[1, 0], costs[0, :3] = 1, [2, 3, 4]  # weights 1, then 2/3, 1/3 and 0
    assert factorial.best_levels(costs) == pytest.approx([0])
    costs[0, 0] = 1  # 5/6 each, then 1/3 and 0
    assert factorial.best_levels(costs) == pytest.approx([-1 / 6])
    assert factorial.best_levels(np.ones((4, 10))).tolist() == [0, 0]


def test_the_report_prints_one_p_for_friedmans_test():
    report = comparison_of(np.random.default_rng(0).random((3, 4, 5)))
    found = re.findall(r"Friedman test.*?p = ([\d.]*\d)", report.to_markdown())
    assert len(found) == 2
    assert found[0] == found[1]
