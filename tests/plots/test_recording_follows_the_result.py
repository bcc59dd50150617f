"""A recording takes its numbers and marks from the run's result."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import beecore
from beecore import plots
from test_plots import marked, record, rendered

BOX = [(-3, 3)] * 2


def test_an_interrupt_within_a_batch_loses_no_point_of_it():
    calls = []

    def f(x):
        if len(calls) == 12:
            raise KeyboardInterrupt
        calls.append(x)
        return -len(calls)

    recording = plots.Recording(problem := beecore.Problem(f, BOX))
    with pytest.raises(KeyboardInterrupt) as caught:
        problem.solve(algorithm="standard-ba", seed=1, observers=[recording])
    result, last, ax = caught.value.beecore_result, recording.frames[-1], plots.swarm(recording)
    assert last.result is result
    assert [(row.evaluations, row.improvements) for row in result.effort if row.evaluations] == [
        (5, 1),
        (7, 1),
    ]
    assert (last.nfev, last.batch, last.proposer, last.effort["RandomPatch"]) == (
        12,
        7,
        "RandomPatch",
        (7, 1),
    )
    assert np.array_equal(marked(ax, "best"), calls[-1:])
    assert np.array_equal(marked(ax, "forager"), calls[5:])


def test_a_slow_batch_is_shown_as_it_goes(monkeypatch):
    monkeypatch.setattr("beecore._running.feed._OFTEN", -1)
    seen = []
    problem = beecore.Problem(lambda x: seen.append([each.nfev for each in recording.frames]) or x[0], BOX)
    problem.solve(
        algorithm="standard-ba", budget=8, seed=1, observers=[recording := plots.Recording(problem)]
    )
    assert seen == [[], [1], [2], [3], [4], [5], [5, 6], [5, 7]]


def test_several_searches_share_one_recording():
    with ThreadPoolExecutor(4) as threads:
        result, recording = record(algorithm="auto", budget=60, workers=threads, asynchronous=4)
    assert recording.frames[0].nfev < 10
    assert (recording.frames[-1].result, np.all(np.diff([each.nfev for each in recording.frames]) > 0)) == (
        result,
        True,
    )


def test_another_observer_may_pass_its_calls_on():
    class Relay:
        @beecore.hookimpl
        def observe(self, batch, colony, space, run, state):
            recording.observe(batch, colony, space, run, state)

    recording = plots.Recording(problem := beecore.problem("himmelblau"))
    result = problem.solve(algorithm="standard-ba", budget=27, seed=1, observers=[Relay()])
    assert ([each.nfev for each in recording.frames], recording.frames[-1].fun) == ([5, 25, 27], result.fun)


@pytest.mark.parametrize("source", ["recording", "result", "journal"])
def test_each_constraint_gets_its_own_name_share_and_value(source, tmp_path):
    def f(x):
        return beecore.Response(x.sum(), constraints=x[1] - 1)

    limits = [
        NonlinearConstraint(lambda x: [x[0], x @ x], [-1, 4], [2, 4]),
        lambda x: -x[1],
        LinearConstraint([1, 0], lb=4),
    ]
    problem = beecore.Problem(f, BOX, constraints=limits, equality_tolerance=2.0)
    result, recording = record(problem, "random", budget=120, journal=tmp_path / "run.db")
    (a, b), table = result.evaluations.x.T, result.constraints
    broken = {
        "constraint 0[0]": (a < -1) | (a > 2),
        "constraint 0[1]": np.abs(a * a + b * b - 4) > 2,
        "constraint 1": b < 0,
        "constraint 2": a < 4,
        "constraints[0]": b > 1,
    }
    assert table.names == tuple(broken)
    rows = [0, 1, 2, 4] if source == "journal" else range(5)
    ax = plots.constraints({"recording": recording, "result": result, "journal": tmp_path / "run.db"}[source])
    assert [each.get_text() for each in ax.get_yticklabels()] == [table.names[k] for k in rows]
    expected = np.reshape(list(broken.values()), (5, 30, 4)).mean(axis=2)[rows]
    assert np.array_equal(ax.collections[0].get_array(), expected)
    beside = [each.get_text().replace("\N{MINUS SIGN}", "-").split() for each in ax.texts[:-1]]
    assert [float(each[0]) for each in beside] == pytest.approx(table.value[rows], rel=0.01)
    assert [each[-1] == "broken" for each in beside] == table.broken[rows].tolist()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_model_passes_through_its_points_and_is_least_sure_between_them(sign):
    problem = beecore.Problem(lambda x: sign * (50 + np.sin(x[0]) + x[0] / 3), [(-4, 4)], maximize=sign < 0)
    result, recording = record(problem, "bayesian", budget=10)
    ax = rendered(plots.model(recording))
    x, mean = ax.lines[0].get_xydata().T
    known = marked(ax, "evaluated")
    assert (len(known), ax.get_title("left")) == (9, "Model of 9 points")
    assert np.array_equal(marked(ax, "tried since")[:, 0], result.evaluations.x[-1])
    assert np.interp(known[:, 0], x, mean) == pytest.approx(known[:, 1], abs=0.03)
    edge = ax.collections[0].get_paths()[0].vertices
    widths = np.array([np.ptp(edge[edge[:, 0] == each, 1]) for each in x])
    gaps = np.abs(x[:, None] - known[:, 0]).min(axis=1)
    assert widths[gaps < 0.03].max() < 0.3 * widths[gaps > 0.3].max()
    assert "No model yet" in plots.model(recording, frame=0).get_title("left")


def test_the_model_of_two_variables_and_its_uncertainty():
    bounds = {"rate": beecore.Real(1e-3, 1, log=True), "n": beecore.Integer(1, 9)}
    _, recording = record(
        beecore.Problem(lambda v: np.log(v["rate"]) ** 2 + v["n"], bounds), "bayesian", budget=12
    )
    likely, doubt = (
        rendered(plots.model(recording, uncertainty=each)).collections[0].get_array()
        for each in (False, True)
    )
    assert likely.shape == (9, 41)
    assert likely[:3, -10:].mean() < 0.2 < 0.8 < likely[-3:, :10].mean()
    assert not np.allclose(likely, doubt)
    with pytest.raises(ValueError, match="plots.slices"):
        plots.model(record(beecore.problem("sphere", dim=3))[1])


def test_earlier_frames_of_a_journal_have_the_results_of_their_moments(tmp_path):
    earlier, problem = {}, beecore.problem("two-bar-truss")
    problem.solve(
        budget=90, seed=1, journal=tmp_path / "run.db", callback=lambda r: earlier.update({r.nfev: r})
    )
    frames = [each for each in plots.as_recording(tmp_path / "run.db").frames if each.nfev in earlier]
    assert len(frames) == len(earlier) > 3
    for frame in frames:
        assert np.array_equal(frame.result.front.fun, earlier[frame.nfev].front.fun)
        assert frame.result.x == earlier[frame.nfev].x


@pytest.mark.parametrize("options", [{}, {"progress": True}, {"objectives": 2}, {"workers": map}])
def test_an_error_of_the_objective_names_its_point(options):
    seen = []

    def f(x):
        seen.append(x.tolist())
        return (1 / (3 - len(seen)), 0.0) if "objectives" in options else 1 / (3 - len(seen))

    with pytest.raises(ZeroDivisionError) as caught:
        (beecore.pareto if "objectives" in options else beecore.minimize)(
            f, BOX, algorithm="random", seed=1, **options
        )
    assert f"It failed at {seen[2]}." in caught.value.__notes__
