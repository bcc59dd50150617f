"""Linear constraints, `keep_feasible`, and what the result says of each constraint."""

import sys
import warnings

import numpy as np
import pytest
import scipy
from scipy.optimize import LinearConstraint, NonlinearConstraint

import beecore
from beecore import Response
from objectives import BOX, CENTRE, Spy, bowl, trace

ORDERED = LinearConstraint([[1, -1, 0], [0, 1, -1]], ub=0)
BALL = NonlinearConstraint(lambda x: np.square(x).sum(axis=-1), 0, 4, keep_feasible=True)
ON_BALL = (np.linalg.norm(CENTRE) - 2) ** 2


def test_no_evaluation_breaks_a_linear_constraint(run):
    spy = Spy()
    result = run(spy, constraints=[ORDERED, LinearConstraint([1, 1, 1], 1, 1)], budget=100)
    assert (np.diff(spy.points) >= 0).all()
    assert np.sum(spy.points, axis=1) == pytest.approx(1, abs=1e-12)
    assert result.success


def test_linear_constraints_hold_on_fixed_stepped_and_whole_variables():
    bounds = {"a": (0, 9), "fixed": (2, 2), "n": beecore.Integer(0, 2), "s": beecore.Real(1, 2, step=0.25)}
    bounds |= {"rate": beecore.Real(1e-3, 1, log=True)}
    spy = Spy(lambda p: p["a"] * p["rate"])
    beecore.minimize(spy, bounds, constraints=LinearConstraint([1, 1, 1, 2, 0], 10, 10), budget=100, seed=1)
    assert [p["a"] + 2 + p["n"] + 2 * p["s"] for p in spy.points] == pytest.approx([10] * 100)


def test_a_linear_constraint_on_a_log_scale_is_enforced_like_any_other():
    bounds = {"a": beecore.Real(0.01, 10, log=True), "b": (0, 10)}
    limit = LinearConstraint([1, 1], ub=3)
    result = beecore.maximize(lambda p: p["a"] * p["b"], bounds, constraints=limit, budget=1000, seed=1)
    assert result.fun == pytest.approx(2.25, rel=1e-3)


def test_linear_constraints_that_nothing_meets_give_the_least_violation():
    limits = LinearConstraint([[1, 0, 0], [1, 0, 0]], [2, -np.inf], [np.inf, 1])
    result = beecore.minimize(bowl, BOX, constraints=limits, budget=200, seed=1)
    assert (result.success, result.constr_violation) == (False, pytest.approx(1))


def test_keep_feasible_spends_the_whole_budget_on_feasible_points(run):
    spy = Spy()
    result = run(spy, constraints=BALL, x0=[5, 5, 5], budget=60)
    assert BALL.fun(np.array(spy.points)).max() <= 4
    assert (len(spy.points), result.nfail, result.fun) == (result.nfev, 0, min(spy.values))
    assert result.nfev == 60 or result.reason == "recipe"


def test_keep_feasible_gives_one_run_however_it_is_evaluated(tmp_path):
    options = {"constraints": BALL, "seed": 1}
    plain = beecore.minimize(bowl, BOX, budget=400, **options)
    assert plain.fun == pytest.approx(ON_BALL, rel=0.01)
    assert trace(beecore.minimize(bowl, BOX, budget=400, vectorized=True, **options)) == trace(plain)
    opt = beecore.Optimizer(BOX, budget=400, **options)
    while not opt.done:
        opt.tell(bowl(opt.ask()))
    assert trace(opt.result()) == trace(plain)
    spy, options = Spy(), options | {"journal": tmp_path / "run.db"}
    beecore.minimize(spy, BOX, budget=150, **options)
    assert trace(beecore.minimize(spy, BOX, budget=400, **options)) == trace(plain)
    assert len(spy.points) == len(beecore.read_journal(tmp_path / "run.db")) == 400


def test_only_the_flagged_values_are_kept_and_other_functions_wait_for_the_objective():
    spy, other = Spy(), Spy(lambda x: x[2] + 1)
    some = NonlinearConstraint(lambda x: x[:2], 0, np.inf, keep_feasible=[False, True])
    result = beecore.minimize(spy, BOX, constraints=[other, some], budget=1200, seed=1)
    assert (np.min(spy.points, axis=0)[:2] >= 0).tolist() == [False, True]
    assert np.array_equal(other.points, spy.points)
    assert result.x == pytest.approx([1.3, 0, -1], abs=0.05)


def test_a_forbidden_point_ranks_behind_those_that_break_other_constraints():
    """Else a search is drawn to just outside the bar, where the others are not evaluated and seem met."""
    ranks = []

    class Probe(beecore.Component):
        @beecore.hookimpl
        def initialise(self, colony):
            points = np.array([[-1.0], [-1e-6], [1.0], [4.0]])
            costs = yield points
            ranks.extend(costs.argsort())
            colony.add(points, costs)

    limits = [NonlinearConstraint(lambda x: x[0], 0, 9, keep_feasible=True), lambda x: 1e6 * (3 - x[0])]
    beecore.minimize(sum, [(-5, 5)], algorithm=beecore.Recipe(Probe()), constraints=limits, budget=3)
    assert ranks == [3, 2, 1, 0]


def test_a_search_for_a_first_feasible_point_ends_with_a_message(monkeypatch):
    monkeypatch.setattr("beecore._running.search.MOST_FORBIDDEN", 500)
    spy, never = Spy(), NonlinearConstraint(lambda x: x[0], 6, 7, keep_feasible=True)
    result = beecore.minimize(spy, BOX, algorithm="random", constraints=never, seed=1)
    assert (spy.points, result.nfev, result.success) == ([], 0, False)
    assert "keep_feasible" in result.message


@pytest.mark.parametrize("failure", [lambda: np.nan, lambda: 1 / 0])
def test_the_violation_of_a_failed_point_leads_to_where_the_objective_is_defined(failure):
    def outside(x):
        return np.abs(x - 3).sum() - 0.1

    def f(x):
        return failure() if outside(x) > 0 else np.square(x - 3).sum()

    result = beecore.minimize(f, BOX, constraints=outside, on_error="skip", budget=1500, seed=1)
    assert result.success
    assert result.fun < 1e-3
    assert result.nfail > 0


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_the_result_names_the_active_constraints_in_any_units(unit):
    def f(x):
        return Response(bowl(x), constraints=unit * np.array([x[0] - 1, x[0] - 1.01]))

    limits = [LinearConstraint([[0, unit, 0], [unit, unit, 0]], -2 * unit, 4 * unit)]
    table = beecore.minimize(f, BOX, constraints=limits, budget=1500, seed=1).constraints
    assert table.names == ("constraint 0[0]", "constraint 0[1]", "constraints[0]", "constraints[1]")
    assert table.active.tolist() == [True, False, True, False]
    assert table.value / unit == pytest.approx([-2, -1, 0, -0.01], abs=1e-4)


def test_the_table_of_constraints_is_in_the_users_terms_also_from_a_journal(tmp_path):
    limits = [
        NonlinearConstraint(lambda x: [*x, 7], [0, 2, -np.inf, -1e30], [0.5, 2, np.inf, 8]),
        {"type": "ineq", "fun": lambda x: x[:2] - 1.5},
        NonlinearConstraint(lambda x: x[:2], 0, 2),
    ]

    def f(x):
        return Response(0.0, equalities=[x[0] - 1, x[2]])

    for _ in range(2):
        result = beecore.minimize(
            f, BOX, constraints=limits, x0=[1, 2, 3], budget=1, journal=tmp_path / "j.db"
        )
        table = result.constraints
        assert table.value == pytest.approx([1, 2, np.nan, 7, -0.5, 0.5, 1, 2, 0, 3], nan_ok=True)
        assert table.broken.nonzero()[0].tolist() == [0, 4, 9]
        assert table.active.nonzero()[0].tolist() == [1, 7, 8]
        assert "broken: constraint 0[0], constraint 1[0], equalities[1]" in repr(result)
        assert repr(table).splitlines()[1].split() == ["constraint", "0[0]", "0", "1", "0.5", "broken"]


WEIGHTS = np.array([0.1, 0.2, 0.25])


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6 + 0.1])
@pytest.mark.parametrize(
    "form",
    [
        lambda weights, most: {"constraints": LinearConstraint(weights, ub=most)},
        lambda weights, most: {"constraints": LinearConstraint(-weights, lb=-most, keep_feasible=True)},
        lambda weights, most: {"constraints": NonlinearConstraint(lambda s: weights[s].sum(), 0, most)},
        lambda weights, most: {
            "constraints": NonlinearConstraint(lambda s: weights[s].sum(), 0, most, keep_feasible=True)
        },
        lambda weights, most: {"constraints": lambda s: weights[s].sum() / most - 1},
        lambda weights, most: {
            "f": lambda s: Response(sum(s) + 3 * len(s), constraints=weights[s].sum() - most)
        },
    ],
)
def test_rounding_does_not_decide_feasibility_but_the_tenth_digit_does(form, unit):
    def pack(most):
        options = {"f": lambda s: sum(s) + 3 * len(s)} | form(unit * WEIGHTS, most)
        return beecore.maximize(bounds=beecore.Subset(3), seed=1, **options)

    exact = pack(np.nextafter((unit * WEIGHTS[:2]).sum(), 0))  # as 0.3 is just below 0.1 + 0.2
    assert (exact.fun, exact.constr_violation, exact.constraints.broken.any()) == (7, 0, False)
    assert pack(unit * (0.3 - 1e-10)).fun == 5


def test_a_real_variable_beside_a_whole_one_does_not_take_the_allowance_away():
    bounds, limit = {"n": beecore.Integer(0, 10), "t": (0, 1)}, lambda p: 0.1 * p["n"] - 0.3
    result = beecore.minimize(
        lambda p: (p["t"] - 1 / 3) ** 2 - p["n"], bounds, constraints=limit, budget=300, seed=1
    )
    assert (result.x["n"], result.success) == (3, True)


def test_real_variables_get_that_allowance_only_at_round_numbers():
    corner = beecore.minimize(
        sum, [(0.1, 1), (0.2, 1)], constraints=lambda x: sum(x) - 0.3, budget=200, seed=1
    )
    assert corner.success
    beyond = beecore.minimize(sum, [(0, 1)], constraints=lambda x: x - 0.5, x0=np.nextafter(0.5, 1), budget=1)
    assert not beyond.success


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("kept", [True, False])
def test_linear_constraints_that_contradict_each_other_are_named(kept, unit):
    ends = {"lb": 2 * unit}, {"ub": 9 * unit}, {"ub": unit}
    limits = [LinearConstraint([unit] * 3, keep_feasible=kept, **each) for each in ends]
    result = beecore.minimize(bowl, [(-1e9, 1e9)] * 3, constraints=limits, budget=20, seed=1)
    assert (result.success, result.nfev) == (False, 0 if kept else 20)
    assert result.message.count("can meet the linear constraints 0, 2:") == 1
    assert "x0" not in result.message
    beyond = LinearConstraint([unit] * 3, lb=16 * unit, keep_feasible=kept)
    assert "linear constraint 0:" in beecore.minimize(bowl, BOX, constraints=beyond, budget=5).message
    assert beecore.minimize(bowl, BOX, constraints=limits[:2], budget=20, seed=1).success


def test_the_warnings_of_scipy_1_12_about_nearly_singular_steps_stay_inside(monkeypatch):
    solve, callers = scipy.optimize.nnls, set()

    def nnls(*args, **options):
        callers.add(sys._getframe(1).f_globals["__name__"].partition(".")[0])
        warnings.warn("Ill-conditioned matrix", scipy.linalg.LinAlgWarning, stacklevel=1)
        return solve(*args, **options)

    monkeypatch.setattr(scipy, "__version__", "1.12.0")
    monkeypatch.setattr(scipy.optimize, "nnls", nnls)
    with warnings.catch_warnings(action="error"):
        beecore.minimize(bowl, BOX, constraints=[ORDERED, lambda x: x @ x - 0.01], budget=100, seed=1)
    assert callers == {"beecore", "beeplugins"}
