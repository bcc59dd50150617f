"""Constraints and residuals on their way to components, and through the journal."""

import gc
import subprocess
import sys
import textwrap
import tracemalloc
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import beecore
from beecore import Response
from beeplugins import UniformStart
from objectives import BOX, Spy, bowl, trace


def seen_by_a_component(f, batches, solve=beecore.minimize, **options):
    seen = []

    class Probe(beecore.Component):
        @beecore.hookimpl
        def initialise(self, colony, run):
            for batch in batches:
                points = np.array(batch, dtype=float)[:, None]
                costs = yield points
                seen.append(
                    (run.responses(np.vstack((points, [[8.0]]))), costs, set(run.provides), run.progress)
                )
            colony.add(points, costs)

    solve(f, [(0, 9)], algorithm=beecore.Recipe(Probe()), budget=10, **options)
    return seen


@pytest.mark.parametrize("integrality", [False, True])
def test_a_component_reads_each_entry_with_nan_where_it_is_unknown(integrality):
    def f(x):
        return np.nan if x[0] == 9 else Response(x[0], constraints=[x[0] - 3, -1], equalities=0 * x[0])

    seen = seen_by_a_component(f, [[1, 2], [2, 9, 4], [9]], beecore.maximize, integrality=integrality)
    table, _, tags, _ = seen[1]
    np.testing.assert_array_equal(table.value, [-2, np.nan, -4, np.nan])
    np.testing.assert_array_equal(table.constraints, [[-1, -1], [np.nan] * 2, [1, -1], [np.nan] * 2])
    assert (table.equalities.shape, table.residuals.shape) == ((4, 1), (4, 0))
    assert seen[2][0].constraints.shape == (2, 2)
    assert "constraints" in seen[0][2]
    assert not {"residuals", "noise"} & tags


def test_residuals_are_tagged_and_progress_is_the_share_spent_before_the_next_batch():
    seen = seen_by_a_component(lambda x: Response(residuals=[x[0], 2]), [[1, 2], [3]])
    assert seen[1][0].residuals[0].tolist() == [3, 2]
    assert "residuals" in seen[0][2]
    assert [each[3] for each in seen] == [0.2, 0.3]


def test_a_failed_or_forbidden_point_ranks_by_its_violation_behind_those_with_a_value():
    guard = NonlinearConstraint(lambda x: x[0], -np.inf, 6, keep_feasible=True)
    spy = Spy(lambda x: np.nan if x[0] in (0, 3, 4) else 1.0)
    [(table, costs, *_)] = seen_by_a_component(
        spy, [[1, 5, 3, 4, 9, 0]], constraints=[lambda x: x[0] - 2, guard]
    )
    assert np.all(np.diff(costs) > 0)
    assert [x[0] for x in spy.points] == [1, 5, 3, 4, 0]
    np.testing.assert_array_equal(table.constraints[4], [np.nan, 3])


def test_the_objective_is_never_called_where_keep_feasible_forbids(run):
    spy = Spy()
    result = run(
        spy, constraints=NonlinearConstraint(lambda x: x @ x, -np.inf, 4, keep_feasible=True), budget=60
    )
    assert result.nfev == len(spy.points) == 60
    assert max(x @ x for x in spy.points) <= 4
    assert result.success


def test_the_search_for_a_first_allowed_point_ends_with_a_message(monkeypatch):
    monkeypatch.setattr("beecore._running.search.MOST_FORBIDDEN", 300)
    never = NonlinearConstraint(lambda x: x @ x, -np.inf, -1, keep_feasible=True)
    result = beecore.minimize(bowl, BOX, constraints=never, seed=1)
    assert (result.reason, result.nfev, result.x, result.success) == ("infeasible", 0, None, False)
    assert "Give a feasible x0" in result.message


@dataclass(frozen=True, eq=False)
class Follower(beecore.Component):
    """Each step depends on every entry of the last one's vectors, and on the run's progress."""

    @beecore.hookimpl
    def local_search(self, colony, space, rng, run):
        points = space.sample(rng, 3)
        yield points
        told = run.responses(points)
        mix = np.nan_to_num(np.hstack((told.constraints, told.equalities, told.residuals))).sum(axis=1)
        points = space.low + space.span * ((mix[:, None] + run.progress) * rng.random(points.shape) % 1)
        colony.keep_best(np.zeros(3, dtype=int), points, (yield points))


FOLLOWING = {"algorithm": beecore.Recipe(UniformStart(scouts=2), Follower()), "seed": 1}


def fit(x, length=4):
    return (
        np.nan
        if x[0] > 3
        else Response(residuals=np.resize(x, length), constraints=x[1], equalities=0 * x[2])
    )


def interrupted(f, count):
    calls = iter(range(count))
    return lambda x: f(x) if next(calls, None) is not None else sys.exit()


def test_vectors_and_forbidden_points_are_replayed(tmp_path):
    guard = NonlinearConstraint(lambda x: x[2], -3, 3, keep_feasible=True)
    options = FOLLOWING | {"budget": 60, "constraints": [lambda x: x[:2] - 4, guard]}
    for count in (1, 8, 23):
        with pytest.raises(SystemExit):
            beecore.minimize(interrupted(fit, count), BOX, journal=tmp_path / "run.db", **options)
    resumed = beecore.minimize(interrupted(fit, 28), BOX, journal=tmp_path / "run.db", **options)
    whole = beecore.minimize(fit, BOX, **options)
    assert trace(resumed) == trace(whole)
    assert repr(resumed.constraints) == repr(whole.constraints)
    assert resumed.residuals.tolist() == whole.residuals.tolist()


def test_progress_is_replayed_among_several_searches_and_a_larger_budget_keeps_all(tmp_path):
    options = FOLLOWING | {"journal": tmp_path / "run.db"}
    for _ in range(8):
        with beecore.Optimizer(BOX, budget=50, **options) as opt:
            opt.ask(6)
            points = opt.pending[::-1][:5]
            opt.tell([fit(x) for x in points], points=points)
    with pytest.warns(beecore.JournalWarning, match="budget of a recipe that reads it"):
        result = beecore.minimize(interrupted(fit, 60), BOX, budget=100, **options)
    assert result.nfev == len(beecore.read_journal(options["journal"])) == 100


def test_a_vector_of_another_length_is_refused_after_reopening_too(tmp_path):
    beecore.minimize(lambda x: fit(x), BOX, budget=10, journal=tmp_path / "run.db", **FOLLOWING)
    with (
        warnings.catch_warnings(action="ignore"),
        pytest.raises(ValueError, match="5 residuals, but 4 before"),
    ):
        beecore.minimize(lambda x: fit(x, 5), BOX, budget=20, journal=tmp_path / "run.db", **FOLLOWING)


@pytest.mark.parametrize("integrality", [False, True])
def test_long_residuals_are_neither_hoarded_nor_stored(tmp_path, integrality):
    def peak(budget):
        gc.collect()
        tracemalloc.start()
        try:
            path = tmp_path / f"{budget}.db"
            result = beecore.minimize(
                long, BOX, budget=budget, journal=path, integrality=integrality, **FOLLOWING
            )
            assert result.residuals.shape == (100_000,)
            assert path.stat().st_size < 100_000
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    def long(x):
        return Response(residuals=np.full(100_000, x[0]))

    beecore.minimize(bowl, BOX, budget=1)  # so that no late import is counted
    assert peak(100) < peak(20) + 4 * 800_000
    options = FOLLOWING | {"budget": 100, "integrality": integrality}
    with pytest.warns(beecore.JournalWarning, match="more than 10,000 residuals"):
        assert beecore.minimize(long, BOX, journal=tmp_path / "20.db", **options).nfev == 100


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_constrained_run_that_is_killed_ends_as_an_unbroken_one(tmp_path):
    code = """
        import os, sys, time
        import beecore

        calls = iter(range(int(sys.argv[1]), 0, -1))

        def f(x):
            time.sleep(0.0011)
            if next(calls) == 1:
                os.kill(os.getpid(), 9)
            return beecore.Response(x @ x, constraints=1 - x[0] * x[1], equalities=x[2] - x[0] ** 2)

        result = beecore.minimize(f, [(-5, 5)] * 3, budget=400, seed=1, journal=sys.argv[2])
        print(result.fun, result.x.tolist(), result.constraints, result.history.nfev.tolist())
    """

    def job(calls, name):
        command = [sys.executable, "-W", "error", "-c", textwrap.dedent(code), str(calls), tmp_path / name]
        return subprocess.run(command, capture_output=True, text=True)

    assert [job(calls, "killed.db").returncode for calls in (8, 61, 133)] == [-9] * 3
    assert job(202, "killed.db").stdout == job(401, "whole.db").stdout != ""


@pytest.mark.parametrize(
    "path", [{}, {"callback": lambda result: False}, {"vectorized": True}, {"noisy": True}]
)
def test_a_component_may_change_the_array_that_it_has_yielded(path):
    found = []

    class Reuse(beecore.Component):
        @beecore.hookimpl
        def initialise(self, colony, space, rng, run):
            for _ in range(4):
                costs = yield (points := space.sample(rng, 3))
                colony.add(points, costs)
                points += 0.5
                found.append(run.responses(colony.x[-3:]).value.tolist() == costs.tolist())

    beecore.minimize(
        lambda x: x.sum(axis=-1), [(0, 1)] * 2, algorithm=beecore.Recipe(Reuse()), budget=40, **path
    )
    assert found == [True] * 4
