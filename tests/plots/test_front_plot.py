"""Pictures of several objectives."""

import io

import numpy as np
import pytest

import beecore
from beecore import plots


def solved(count, seed=1, budget=150):
    return beecore.problem("dtlz2", dim=6, objectives=count).solve(
        algorithm="nsga2", budget=budget, seed=seed
    )


def drawn(ax):
    ax.figure.savefig(io.BytesIO())
    return ax


def test_two_objectives_are_a_scatter_plot_with_the_knee():
    result = beecore.pareto(
        lambda x: {"$a_": x[0], "b": x[0] ** 0.5}, [(0, 1)], maximize={"b": True}, budget=50
    )
    ax = drawn(plots.front(result))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$a_ (min)", "b (max)")
    assert np.array_equal(ax.collections[0].get_offsets(), result.front.fun)
    assert np.array_equal(ax.lines[0].get_xydata()[0], result.fun)


def test_a_third_is_the_colour():
    front = solved(3).front
    assert np.array_equal(drawn(plots.front(front)).collections[0].get_array(), front.fun[:, 2])
    assert np.array_equal(
        plots.front(front, objectives=[2, "f[0]"]).collections[0].get_offsets(), front.fun[:, [2, 0]]
    )


def test_more_are_lines_on_which_better_is_up():
    front = solved(5).front
    heights = np.array(drawn(plots.front(front)).collections[0].get_segments())[:, :, 1]
    assert np.array_equal(heights.argmax(axis=0), front.fun.argmin(axis=0))


@pytest.mark.parametrize("count", [2, 3])
def test_several_runs_share_one_scale(count):
    runs = {"short": solved(count, budget=100), "long": solved(count, budget=1000)}
    assert [each.get_text() for each in drawn(plots.front(runs)).get_legend().get_texts()] == list(runs)
    ax = drawn(plots.convergence(runs))
    short, _, long, _ = (line.get_ydata() for line in ax.lines)
    assert ax.get_ylabel() == "hypervolume"
    assert short[-1] in long[:-1] or long[0] < short[-1] < long[-1]
    assert short[0] == long[0]


def test_what_has_no_front_or_no_single_value_is_refused():
    one, problem = beecore.minimize(sum, [(0, 1)], budget=5), beecore.problem("kursawe")
    with pytest.raises(ValueError, match="convergence"):
        plots.front(one)
    for draw in (plots.front, plots.convergence):
        with pytest.raises(ValueError, match="different objectives"):
            draw([solved(2), solved(3)])
    with pytest.raises(ValueError, match="several objectives"):
        plots.landscape(problem)
    assert drawn(plots.front(beecore.pareto(lambda x: np.nan, [(0, 1)], budget=3))).texts
