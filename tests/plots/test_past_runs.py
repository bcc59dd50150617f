"""Plots of a journal or a result, with no recording."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import beecore
from beecore import Response, plots

BOUNDS = {"$heat": (20, 80), "rate": beecore.Real(1e-4, 1, log=True), "metal": beecore.Choice(["tin", "$_"])}


def f(p):
    value = -((p["$heat"] - 40) ** 2) / 100 + np.log10(p["rate"]) + (p["metal"] == "tin")
    return Response(value, constraints=[p["$heat"] - 70], extras={"stress": p["rate"]})


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    path = tmp_path_factory.mktemp("past") / "run.db"
    return beecore.maximize(
        f, BOUNDS, algorithm="abc", budget=120, seed=1, journal=path, full_history=True
    ), path


@pytest.fixture(params=["result", "path", "text", "evaluations"])
def past(request, solved):
    result, path = solved
    return {"result": result, "path": path, "text": str(path), "evaluations": beecore.read_journal(path)}[
        request.param
    ]


def test_the_curve_is_the_results_history(past, solved):
    history = solved[0].history
    assert np.array_equal(plots.convergence(past).lines[0].get_data(), [history.nfev, history.fun])
    assert len(plots.convergence([past, past]).get_legend().texts) == 2


def test_the_points_values_and_constraints(past, solved):
    result, kept = solved[0], solved[0].evaluations
    assert plots.parallel(past).lines[0].get_ydata()[0] == pytest.approx((result.x["$heat"] - 20) / 60)
    assert plots.values(past).lines[0].get_ydata().tolist() == kept.fun[kept.violation == 0].tolist()
    mesh = plots.constraints(past).collections[0]
    lengths = np.diff(mesh.get_coordinates()[0, :, 0])
    assert (mesh.get_array().ravel() * lengths).sum() == pytest.approx((kept.violation > 0).sum())


def test_slices_follow_the_function_through_the_best_point(solved):
    result, figure = solved[0], plots.slices(solved[1]).figure
    panels = {ax.get_title("left").partition(":")[0]: ax for ax in figure.axes[1:]}
    assert list(panels) == list(beecore.importance(result))
    for name in "$heat", "rate":
        x, y = panels[name].lines[-1].get_data()
        assert y == pytest.approx([f(result.x | {name: each}).value for each in x], abs=0.1)
    assert panels["rate"].get_xscale() == "log"
    assert [each.get_text() for each in panels["metal"].get_xticklabels()] == ["tin", "$_"]
    figure.savefig(io.BytesIO())


def test_slices_of_an_extra_in_the_place_of_given_axes(solved):
    left, right = Figure().subplots(1, 2)
    panel = plots.slices(solved[0], right, of="stress", variables=["rate"])
    assert panel.get_position().x0 > left.get_position().x1
    assert np.array_equal(*panel.collections[0].get_offsets().T)
    with pytest.raises(ValueError, match="Did you mean 'rate'"):
        plots.slices(solved[0], variables=["rat"])


def test_slices_of_too_few_points_show_them_and_say_so():
    ax = plots.slices(beecore.maximize(f, BOUNDS, budget=3, seed=1))
    assert "too few points" in ax.figure.axes[0].get_legend().get_title().get_text()
    assert len(ax.collections[0].get_offsets()) == 3


def test_the_bars_are_the_shares(solved):
    ax, shares = plots.importance(solved[1]), beecore.importance(solved[0])
    bars = {
        label.get_text(): bar.get_width() for label, bar in zip(ax.get_yticklabels(), ax.patches, strict=True)
    }
    assert bars == pytest.approx(shares)


def test_the_front_of_a_journal(tmp_path):
    options = {"maximize": [False, True], "budget": 150, "seed": 1, "journal": tmp_path / "run.db"}
    result = beecore.pareto(lambda x: [x[0], x[0] ** 0.5 - x[1]], [(0, 1)] * 2, **options)
    assert np.array_equal(plots.front(tmp_path / "run.db").collections[0].get_offsets(), result.front.fun)
    assert np.array_equal(plots.convergence(tmp_path / "run.db").lines[0].get_ydata(), result.history.fun)


def test_the_best_order_of_a_journal(tmp_path):
    places = np.random.default_rng(0).random((6, 2))
    bounds, path = {"route": beecore.Permutation(6), "gap": (0, None)}, tmp_path / "run.db"
    start = {"route": range(6), "gap": 1}
    result = beecore.minimize(
        lambda p: np.abs(np.diff(places[p["route"]], axis=0)).sum() + p["gap"],
        bounds,
        x0=start,
        budget=90,
        journal=path,
    )
    assert np.array_equal(plots.tour(path, places).lines[0].get_xydata()[:-1], places[result.x["route"]])
    assert [each.get_text() for each in plots.strip(path).get_yticklabels()] == list(
        map(str, result.x["route"])
    )
