"""The pictures show what happened."""

import io
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL import Image

import beecore
from beecore import plots

HIMMELBLAU = beecore.problem("himmelblau")


def record(problem=HIMMELBLAU, algorithm="standard-ba", budget=300, **options):
    recording = plots.Recording(problem)
    return problem.solve(
        algorithm=algorithm, budget=budget, seed=1, observers=[recording], **options
    ), recording


def marked(ax, role):
    """Return the points that carry the marker which the legend calls `role`."""
    legend = ax.get_legend()
    handle = legend.legend_handles[[text.get_text() for text in legend.get_texts()].index(role)]
    look = (handle.get_marker(), handle.get_markerfacecolor())
    return next(
        line.get_xydata() for line in ax.lines if (line.get_marker(), line.get_markerfacecolor()) == look
    )


def outlines(ax):
    return [
        path.vertices for each in ax.collections if type(each) is PolyCollection for path in each.get_paths()
    ]


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return ax


def test_convergence_draws_each_history_under_its_own_label():
    first, second = record()[0], record(algorithm="abc")[0]
    given = Figure().subplots()
    ax = rendered(plots.convergence({"_$\\bad$": first, "b": second}, given, optimum=-1.0))
    assert ax is given
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_$\\bad$", "b"]
    assert np.array_equal(
        ax.lines[0].get_xydata(), np.column_stack((first.history.nfev, first.history.fun + 1))
    )
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("evaluations", "gap to optimal value")
    with pytest.raises(TypeError, match="takes a result"):
        plots.convergence(first.history)


def test_a_new_figure_shows_in_a_notebook_and_stays_out_of_pyplot():
    ax = plots.convergence(record()[0])
    assert ax._repr_png_().startswith(b"\x89PNG")
    assert ax.figure.canvas.manager is None
    assert ax.get_yscale() == "log"


def test_landscape_marks_the_optima_found():
    result = HIMMELBLAU.solve(algorithm="auto-multimodal", budget=3000, seed=1)
    ax = plots.landscape(plots.Survey(HIMMELBLAU, pair=(1, "x[0]"), resolution=9), result)
    assert np.array_equal(marked(ax, "optimum found"), result.optima.x[result.optima.settled][:, ::-1])
    assert np.array_equal(marked(ax, "known optimum"), HIMMELBLAU.optima[:, ::-1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x[1]", "x[0]")


def test_a_survey_is_a_slice_in_the_users_own_terms():
    seen = []
    bounds = {"rate": beecore.Real(1e-4, 1, log=True), "fixed": (2, 2), "kind": ["a", "b"], "n": (0, 9)}
    problem = beecore.Problem(lambda v: seen.append(v) or v["n"], bounds)
    survey = plots.Survey(problem, through={"rate": 1, "fixed": 2, "kind": "a", "n": 4}, resolution=5)
    rates = [1e-4, 1e-3, 1e-2, 0.1, 1]
    assert seen == [{"rate": rate, "fixed": 2, "kind": kind, "n": 4} for kind in "ab" for rate in rates]
    ax = plots.landscape(survey)
    assert (ax.get_xscale(), ax.get_xlim()) == ("log", pytest.approx((1e-4, 1)))
    assert [each.get_text() for each in ax.get_yticklabels()] == ["a", "b"]
    for pair, message in (
        (("rate", "fixed"), "is fixed"),
        (("rat", "n"), "Did you mean"),
        ((0, 0), "different"),
    ):
        with pytest.raises(ValueError, match=message):
            plots.Survey(problem, pair=pair)
    with pytest.raises(ZeroDivisionError):
        plots.Survey(beecore.Problem(lambda x: 1 // 0, [(0, 1)]), resolution=2)


def test_each_recipe_can_be_recorded_without_changing_its_run(algorithm):
    result, recording = record(algorithm=algorithm)
    assert result.fun == HIMMELBLAU.solve(algorithm=algorithm, budget=300, seed=1).fun
    last = recording.frames[-1]
    assert (last.nfev, last.fun, sum(spent for spent, _ in last.effort.values())) == (300, result.fun, 300)
    assert np.array_equal(marked(plots.swarm(recording), "best"), [result.x])


def test_swarm_tells_sites_foragers_and_scouts_apart():
    seen = []
    problem = beecore.Problem(lambda x: seen.append(x) or x @ x, [(-1, 1), (-10, 10)])
    _, recording = record(problem, budget=27)
    points, ax = np.array(seen), plots.swarm(recording, frame=1)
    assert len(seen) == 27
    assert np.array_equal(marked(ax, "scout"), points[:5])
    assert np.array_equal(marked(ax, "forager"), points[5:25])
    sites = sorted(points[:5].tolist(), key=lambda x: np.dot(x, x))[:3]
    assert sorted(marked(ax, "site").tolist()) == sorted(sites)
    assert np.allclose(
        sorted(each.max(axis=0).tolist() for each in outlines(ax)), np.add(sorted(sites), (0.5, 5))
    )
    assert not outlines(plots.swarm(record(algorithm="abc")[1]))  # which uses no patches


class Tilted:
    def ellipse(self, i, j):
        return np.array([1.0, 2.0]), np.array([[4.0, 0.5], [0.5, 0.25]])


@dataclass(frozen=True, eq=False)
class Shaper(beecore.Component):
    def columns(self):
        return {"shape": beecore.Column(None), "radius": beecore.Column(0.25), "patch": beecore.Column(0.1)}

    @beecore.hookimpl
    def local_search(self, colony, space, rng):
        colony.shape[0] = Tilted()
        yield space.sample(rng, 1)


@pytest.mark.parametrize("pair", [[0, 1], [1, 0]])
def test_shapes_are_ellipses_and_fields_are_circles(pair):
    _, recording = record(algorithm=beecore.Recipe(Shaper()), x0=[-1, 0], budget=2)
    ellipse, circle = (each[:, pair] for each in outlines(plots.swarm(recording, pair=pair)))
    centre, covariance = Tilted().ellipse(0, 1)
    assert np.allclose(np.sum((ellipse - centre) @ np.linalg.inv(covariance) * (ellipse - centre), axis=1), 4)
    assert np.allclose(np.linalg.norm(circle - (-1, 0), axis=1), 3)


def test_effort_and_colony_size_count_truly():
    result, recording = record(budget=5 + 22 * 10, full_history=True)
    spent, improved = zip(*recording.frames[-1].effort.values(), strict=True)
    assert spent == (5, 200, 20)
    assert improved == tuple(row.improvements for row in result.effort if row.evaluations)
    assert sum(improved) == len({frame.fun for frame in recording.frames})
    ax = plots.effort(recording)
    assert [each.get_text() for each in ax.get_yticklabels()] == [
        "UniformStart",
        "RandomPatch",
        "RandomScouts",
    ]
    assert np.allclose([bar.get_width() for bar in ax.containers[0]], np.divide(spent, 225))
    assert set(plots.colony_size(recording).lines[0].get_ydata()) == {3}


def test_ten_times_the_run_takes_no_more_memory():
    short, long = (record(budget=budget)[1] for budget in (20_000, 200_000))
    assert 50 < len(long.frames) <= 201
    assert long.frames[-1].nfev == 200_000
    assert len(pickle.dumps(long)) < 1.5 * len(pickle.dumps(short))


AWKWARD = {
    "constant": (lambda x: 0.0, [(0, 1)] * 2),
    "nothing finite": (lambda x: np.nan, [(0, 1)] * 2),
    "half failed, 1-D": (lambda x: x[0] if x[0] > 0.5 else np.inf, [(0, 1)]),
    "huge": (lambda x: 1e300 * (x[0] - 0.5), [(0, 1)] * 2),
    "tiny, unequal spans": (lambda x: 1e-300 * x[0], [(1e-9, 1e-6), (1e6, 1e9)]),
    "unbounded": (lambda x: -np.inf if x[0] > 0.9 else -x[0], [(0, 1)] * 2),
    "1000-D": (np.sum, [(0, 1)] * 1000),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_problems_draw_without_a_warning(case):
    problem = beecore.Problem(*AWKWARD[case])
    result, recording = record(problem, budget=100)
    panels = Figure().subplots(1, 3)
    plots.convergence(result, panels[0])
    plots.swarm(recording, panels[1])
    plots.swarm(recording, panels[2], survey=plots.Survey(problem, resolution=6))
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in rendered(panels[0]).figure.axes)


def test_a_gif_has_the_frames_asked_for(tmp_path):
    plots.animate(record()[1], tmp_path / "run.gif", frames=3, fps=5)
    with Image.open(tmp_path / "run.gif") as film:
        assert (film.format, film.n_frames, film.info["duration"]) == ("GIF", 3, 200)


def test_a_recording_refuses_misuse():
    recording = plots.Recording(HIMMELBLAU)
    with pytest.raises(ValueError, match="recording is empty"):
        plots.swarm(recording)
    with pytest.raises(ValueError, match="whose bounds"):
        beecore.minimize(np.sum, [(0, 1)] * 2, observers=[recording])
    with pytest.raises(TypeError, match="beecore.Problem"):
        plots.Recording(np.sum)


@pytest.mark.parametrize("name", ["animate", "colony_size", "effort", "swarm"])
def test_a_plot_of_the_colony_says_so_when_given_a_result(name):
    result = beecore.minimize(sum, [(0, 1)] * 3, budget=5)
    with pytest.raises(TypeError, match=r"needs a Recording.*observers=\[recording\]"):
        getattr(plots, name)(result, *[None] * (name == "animate"))
