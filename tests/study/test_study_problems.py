"""A study's run is the run that `solve` would make, and a plain function gets the problem as it is."""

import dataclasses
import time

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint

import beecore
from beecore import Problem, Response, study
from objectives import BOX, CENTRE, Spy, bowl


def scatter(f, bounds, budget, seed):
    f(np.random.default_rng(seed).uniform(*np.transpose(bounds), (budget, len(bounds))))


def slsqp(f, bounds, budget, seed, constraints):
    start = np.random.default_rng(seed).uniform(*np.transpose(bounds))
    return scipy.optimize.minimize(f, start, method="SLSQP", bounds=bounds, constraints=constraints)


def fragile(x):
    return 1 / int(x[0] < 0) - 2


@pytest.mark.parametrize(
    "problem",
    [
        Problem(lambda x: Response(bowl(x), equalities=x[0]), BOX, equality_tolerance=2),
        Problem(bowl, BOX, constraints=fragile, on_error="skip"),
        Problem(bowl, [(None, None)] * 3, x0=[1, -2, 1]),
    ],
)
def test_the_options_of_a_problem_reach_each_run_and_the_check_of_a_store(problem, tmp_path):
    for _ in range(2):
        report = study.compare(["abc", scatter], problem, budget=60, runs=2, store=tmp_path / "study.db")
    expected = [problem.solve(algorithm="abc", budget=60, seed=seed).fun for seed in range(2)]
    assert report.values("abc", problem.name).tolist() == expected
    assert np.isfinite([*expected, *report.values("scatter", problem.name)]).all()
    assert len(study.read_store(tmp_path / "study.db").runs) == 4


def test_a_store_keeps_runs_with_other_options_apart(tmp_path):
    strict = Problem(lambda x: Response(bowl(x), equalities=x[0]), BOX)
    for problem, feasible in (strict, False), (dataclasses.replace(strict, equality_tolerance=2), True):
        report = study.compare("random", problem, budget=20, runs=1, store=tmp_path / "study.db")
        assert np.isfinite(report.values("random", problem.name)).all() == feasible


@pytest.mark.parametrize("entrant", ["random", lambda f, *_: f([[1.0], [0.5]])], ids=["recipe", "function"])
def test_a_slow_evaluation_is_cut_short(entrant):
    options = {"x0": 1, "max_eval_time": 1.5, "on_error": "skip"}
    problem = Problem(lambda x: time.sleep(600 * (x[0] == 1)) or -x[0], [(0, 1)], **options)
    (run,) = study.compare({"a": entrant}, problem, budget=2, runs=1).runs
    assert -1 < run["best"] < 0


def test_no_entrant_is_ranked_by_its_luck(tmp_path):
    rng = np.random.default_rng(0)
    spy = Spy(lambda x: 5 + rng.normal())
    problem = Problem(lambda x: spy(x), [(0, 1)], name="flat", noisy=True, optimum=4)
    report = study.compare(["random", scatter], problem, budget=200, runs=10, store=tmp_path / "study.db")
    assert len(spy.points) == 2 * 10 * 200
    for each in report, study.read_store(tmp_path / "study.db"):
        for row in each.tables["summary"]:
            assert row["mean"] == pytest.approx(5, abs=0.5)  # the luckiest draws are near 2.3
            assert row["success"] < 0.3
        assert "mean of fresh evaluations" in each.verdict
        assert min(line.get_ydata()[-1] for line in each.plot().axes[0].lines) > 0.3


BALL = (np.linalg.norm(CENTRE) - 2) ** 2


@pytest.mark.parametrize(
    ("f", "constraints", "best"),
    [
        (bowl, lambda x: x @ x - 4, BALL),
        (bowl, NonlinearConstraint(lambda x: x @ x, 4, 4), BALL),
        (lambda x: Response(bowl(x), constraints=[x[0] - 1], equalities=x[2]), (), 0.3**2 + 0.7**2),
        (bowl, [LinearConstraint([1, 0, 0], ub=1), LinearConstraint([0, 0, 1], 0, 0)], 0.3**2 + 0.7**2),
        (bowl, (), 0),
    ],
)
def test_a_function_with_a_parameter_for_constraints_gets_them_and_the_plain_values(f, constraints, best):
    spy = Spy(f)
    report = study.compare(slsqp, Problem(spy, BOX, name="p", constraints=constraints), budget=150, runs=3)
    assert report.values("slsqp", "p") == pytest.approx([best] * 3, abs=1e-3)  # also if it ends just outside
    assert sum(run["nfev"] for run in report.runs) == len(spy.points)
    assert len(spy.points) < 1.3 * len(np.unique(spy.points, axis=0))  # a point's constraints come with it
    assert "given no constraints" not in report.verdict


def test_a_function_without_it_gets_huge_costs_and_the_verdict_says_so():
    seen = []
    problem = Problem(bowl, BOX, constraints=lambda x: x[0])
    report = study.compare({"old": lambda f, *_: seen.extend(f([[1, 0, 0], [-1, 0, 0]]))}, problem, runs=1)
    assert seen[0] >= beecore.INFEASIBLE > seen[1]
    assert "old was given no constraints" in report.verdict


def test_a_function_gets_the_start_and_the_whole_numbers_and_cannot_break_keep_feasible():
    spy, seen = Spy(), []

    def rival(f, bounds, budget, seed, integrality, x0="its own"):
        seen.append((integrality is not None and integrality.tolist(), list(x0)))
        while True:
            scatter(f, bounds, 1, seed := seed + 1)

    kept = NonlinearConstraint(lambda x: x[0], 0, 9, keep_feasible=True)
    problems = [Problem(spy, BOX, integrality=[0, 0, 1], x0=[1, 2, 3], constraints=kept), Problem(bowl, BOX)]
    study.compare(rival, problems, budget=20, runs=1)
    assert seen == [([False, False, True], [1, 2, 3]), (False, list("its own"))]
    assert len(spy.points) == 20
    assert min(x[0] for x in spy.points) >= 0
