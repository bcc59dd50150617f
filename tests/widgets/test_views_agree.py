"""Runs of every kind are paused or stopped at random moments. Each number and mark must be the result's.

BEECORE_EXAMPLES=40 tries more of them.
"""

import contextlib
import html
import os
import re
import threading
from unittest import mock

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy.optimize import LinearConstraint, NonlinearConstraint

import beecore
from beecore import Response
from beeplugins import Islands, OneOf, Penalty
from beewidgets import Workbench
from beewidgets._parts import picture
from clicking import control, errors, every, markup, one, open_tab, words

T = np.linspace(0, 1, 9)
BOX = [(-4, 4), (-3, 5)]
BA = beecore.recipe("standard-ba")
PLACES = np.random.default_rng(0).random((7, 2))
BRANCHES = {"model": beecore.Branches({"a": {"c": (0, 3)}, "b": {"k": beecore.Integer(1, 9)}}), "z": (0, 1)}
LIMITS = [NonlinearConstraint(lambda x: x @ x, 8, 9), lambda x: x[0] - x[1], LinearConstraint([[1, 2]], lb=1)]


def bowl(x):
    return float(np.sum((x - 1) ** 2))


def line(p, t):
    return p[0] + p[1] * t


def hills(x):
    return float(np.sum(np.sin(2 * x) + 0.05 * x))


def tour(v):
    stops = PLACES[list(v["order"])]
    return float(np.hypot(*(stops - np.roll(stops, 1, axis=0)).T).sum())


KINDS = {
    "plain": (bowl, BOX, {}),
    "maximised, from x0": (
        hills,
        BOX,
        {"maximize": True, "x0": [[0, 0], [1, 2], [3, 3]], "algorithm": "abc"},
    ),
    "many optima": (hills, BOX, {"algorithm": "auto-multimodal", "budget": 400}),
    "many variables": (bowl, [(-2, 3)] * 5, {"algorithm": "auto"}),
    "constraints": (bowl, BOX, {"constraints": LIMITS}),
    "penalty": (bowl, BOX, {"constraints": lambda x: 2 - x[0], "algorithm": BA.replace(cost=Penalty(0.1))}),
    "noise": (lambda x: bowl(x) + np.sin(1e9 * x[0]), BOX, {"noisy": True}),
    "failures": (lambda x: bowl(x) / int(x[0] < 0.5), BOX, {"on_error": "skip"}),
    "fit": (lambda p: Response(residuals=line(p, T) - 2 * T), BOX, {"data": (T, 2 * T, line)}),
    "order": (tour, {"order": beecore.Permutation(7)}, {"places": PLACES, "algorithm": "auto"}),
    "subset": (lambda v: float(sum(v["s"])), {"s": beecore.Subset(list(range(12)), size=4)}, {}),
    "branches": (lambda v: v.get("c", 1) + v.get("k", 0) / 9 + v["z"], BRANCHES, {}),
    "front": (lambda x: (bowl(x), -bowl(x + 2)), BOX, {"maximize": [False, True], "algorithm": "nsga2"}),
    "scalarised front": (lambda x: (bowl(x), bowl(x + 2), x[0]), BOX, {"objectives": 3}),
    "costly": (hills, BOX, {"costly": True, "algorithm": "auto", "budget": 14}),
    "inner parts": (bowl, BOX, {"algorithm": BA.replace(local_search=OneOf(), global_search=Islands())}),
}
RINGS = ("best", "knee", "luckiest", "least violation")


@contextlib.contextmanager
def axes_kept():
    """Give the axes of the latest picture of each description, and spare their rendering."""
    kept, show = {}, picture.Picture._show

    def keep(self, ax, about):
        kept[self.widget] = ax
        with mock.patch.object(type(ax.figure), "clear"):
            show(self, ax, about)

    with (
        mock.patch.object(picture.Picture, "_show", keep),
        mock.patch.object(picture, "_image", return_value=Image.new("RGBA", (1, 1))),
        mock.patch.object(picture, "_make_room"),
    ):
        yield kept


def marks(ax):
    """Return the points of each marker that the legend explains."""
    legend, found = ax.get_legend(), {}
    for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True) if legend else ():
        if hasattr(handle, "get_marker"):
            look = handle.get_marker(), handle.get_markerfacecolor(), handle.get_markeredgecolor()
            own = (
                each
                for each in ax.lines
                if (each.get_marker(), each.get_markerfacecolor(), each.get_markeredgecolor()) == look
            )
            found[text.get_text()] = next((each.get_xydata() for each in own), None)
    return found


def tables(widget):
    """Return the rows of each table by its title."""
    parts = re.findall(r'<div class="bee-part"><b>(.*?)</b>(.*?)</table>', markup(widget))
    cells = lambda row: [*map(html.unescape, re.findall("<td[^>]*>(.*?)</td>", row))]  # noqa: E731
    return {title: [*map(cells, re.findall("<tr>(.*?)</tr>", body)[1:])] for title, body in parts}


def check_figures(bench, result):
    tiles = dict(re.findall("<span>(.*?)</span><b>(.*?)</b>", markup(one(bench, "figures"))))
    count = tiles["Front"] if "front" in result else tiles["Optima"]
    assert int(count) == len(result.get("front", result.optima))
    assert (int(tiles["Evaluations"]), int(tiles["Cycles"])) == (result.nfev, result.nit)
    assert int(tiles.get("Failed", 0)) == result.nfail
    assert tiles["Sites"] != "0"  # an inner recipe may hold them
    best = tiles["Knee" if "front" in result else "Best value"]
    numbers = [*map(float, re.findall(r"-?\d[\d.]*(?:e[-+]\d+)?", best))]
    if result.constr_violation > 0:
        assert (best.split()[0], numbers) == (
            "infeasible",
            [pytest.approx(result.constr_violation, rel=1e-2)],
        )
    elif result.fun_error is not None and result.fun_error > 0:
        assert numbers == pytest.approx([result.fun, result.fun_error], rel=0.06)
    elif np.isfinite(result.fun).all():
        assert numbers == pytest.approx(np.ravel(result.fun), rel=1e-3)
        assert ("lucky" in best) == (result.fun_error is not None and np.isnan(result.fun_error))
    else:
        assert not numbers


def check_cards(bench, result):
    slots = [each for each in every(bench, "slot") if "bee-inner-recipe" not in each._dom_classes]
    said = [re.search(r"(\d+) evaluations?; (found|no)", words(each.children[-1])) for each in slots]
    rows = [
        (str(row.evaluations), "found" if row.improvements else "no")
        for row in result.effort
        if row.evaluations
    ]
    assert [each.groups() for each in said if each] == rows


def check_view(name, ax, result, calls, bench):
    found, variables = marks(ax), result.variables
    ring = next((found[each] for each in RINGS if each in found), None)
    valued = result.constr_violation > 0 or np.isfinite(result.fun).all()
    x = variables.encode(result.x)[0]
    if name in ("Map", "Model", "Uncertainty") and not variables.space.conditions:
        assert np.allclose(ring, [x[:2]]) if valued else ring is None
        if name == "Map" and (len(result.optima) > 1 or result.optima.settled.any()):
            drawn = np.vstack([found.get(each, np.empty((0, 2))) for each in ("optimum found", "unsettled")])
            assert sorted(drawn.tolist()) == sorted(result.optima.x[:, :2].tolist())
        if name != "Map":
            drawn = np.vstack([found.get(each, np.empty((0, 2))) for each in ("evaluated", "tried since")])
            assert np.array_equal(drawn, calls[: result.nfev])
    elif name == "All variables":
        shares, used = (x - variables.space.low) / variables.space.span, variables.space.in_use(x[None])[0]
        assert np.allclose(ring[:, 1], np.where(used, shares, -0.2))
    elif name == "Constraints":
        table = result.constraints
        assert tuple(each.get_text() for each in ax.get_yticklabels()) == table.names
        beside = [each.get_text().replace("\N{MINUS SIGN}", "-").split() for each in ax.texts[: len(table)]]
        assert [float(each[0]) for each in beside] == pytest.approx(
            table.value, rel=0.5 if np.abs(table.value).min() < 1e-2 else 1e-2
        )
        assert [each[-1] == "broken" for each in beside] == table.broken.tolist()
    elif name == "Values" and "one evaluation" in found:
        assert (found["one evaluation"][:, 0] <= result.nfev).all()
        if result.fun_error is None:
            assert (np.max if result.maximize else np.min)(found["one evaluation"][:, 1]) == result.fun
        else:
            lines = [each.get_ydata()[0] for each in ax.lines if each.get_marker() == "None"]
            assert lines == [result.fun] * bool(result.fun_error >= 0)
    elif name == "Fit":
        assert np.allclose(ax.lines[1].get_ydata(), line(result.x, ax.lines[1].get_xdata()))
    elif name == "Tour":
        assert np.array_equal(ax.lines[0].get_xydata()[:-1], PLACES[list(result.x["order"])])
    elif name == "Order":
        assert [each.get_text() for each in ax.get_yticklabels()] == [*map(str, result.x["order"])]
    elif name == "Subset":
        assert np.flatnonzero(np.asarray(ax.collections[0].get_array())[:, -1]).tolist() == list(
            result.x["s"]
        )
    elif name == "Front":
        assert np.array_equal(ax.collections[0].get_offsets(), result.front.fun[:, :2])
        assert np.array_equal(ring, [result.fun[:2]])
        assert np.array_equal(found["picked"], ring)
        assert all(f"{each:.6g}" in words(one(bench, "picked")) for each in (*result.fun, *result.x))


def check_live(bench, axes, result, last, calls):
    menu = control(bench, "views")
    for name in menu.options:
        menu.value = name
        bench.wait(60)
        assert not errors(bench)
        check_view(name, axes[one(bench, "map")], result, calls, bench)
    check_figures(bench, result)
    if result.recipe.name == bench.recipe.name:
        check_cards(bench, result)
    bars = [int(each.get_text()) for each in axes[one(bench, "effort")].texts]
    assert sum(bars[: len(bars) // 2]) == result.nfev
    assert sum(bars[len(bars) // 2 :]) == sum(row.improvements for row in result.effort)
    assert np.array_equal(axes[one(bench, "curve")].lines[0].get_xdata(), last.history.nfev)


def check_tables(bench, result):
    found = tables(open_tab(bench, "Front" if "front" in result else "Optima"))
    if "front" in result:
        assert np.allclose(
            [[*map(float, row[1 : 1 + len(result.fun)])] for row in found["Front"]], result.front.fun
        )
    elif result.constr_violation > 0:
        assert float(found["No feasible point"][0][1]) == pytest.approx(result.constr_violation)
    else:
        rows = found.get("Optima", found.get("Best point", []))
        assert [float(row[1]) for row in rows] == pytest.approx(result.optima.fun)
    if len(table := result.constraints):
        rows = found["Constraints at the best point"]
        assert [(row[0], row[4] == "broken") for row in rows] == list(
            zip(table.names, table.broken, strict=True)
        )
    if "Good points" in found and result.fun_error is None:
        assert float(found["Good points"][0][1]) == pytest.approx(result.fun)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=int(os.environ.get("BEECORE_EXAMPLES", 3)), phases=[Phase.generate])
@given(data=st.data())
def test_each_view_agrees_with_the_result_wherever_the_run_is_held(kind, data):
    f, bounds, options = KINDS[kind]
    options = {"budget": 120, "seed": data.draw(st.integers(0, 999), label="seed")} | options
    # Simple draws favour the first evaluations, and the last ones are a phase of their own under noise.
    at = 1 + round(data.draw(st.randoms(use_true_random=True)).random() ** 0.7 * options["budget"])
    action, calls, said = data.draw(st.sampled_from(["stop", "pause"]), label="action"), [], threading.Event()

    def watched(x):
        calls.append(x)
        if len(calls) == at:
            getattr(bench, action)()
            said.set()
        return f(x)

    with axes_kept() as axes, contextlib.closing(Workbench(watched, bounds, **options)) as bench:
        control(bench, "speed").value = 0
        bench.run()
        result = bench.wait(60)
        assert result.nfev == len(calls) == (at if said.is_set() else result.nfev)
        assert sum(row.evaluations for row in result.effort) <= result.nfev
        check_live(bench, axes, result, result, calls)

        # In the replay, the truth is what a callback of the same run is given.
        earlier, plan = {}, bench._plan()
        keywords = {"algorithm": plan.recipe, "budget": plan.budget, "seed": plan.seed, **plan.options}
        if len(frames := bench.recording.frames) > 1:
            index = data.draw(st.integers(0, len(frames) - 2), label="frame")
            problem = beecore.Problem(
                **{k: v for k, v in vars(bench.problem).items() if k[0] != "_"} | {"function": f}
            )
            problem.solve(callback=lambda so_far: earlier.update({so_far.nfev: so_far}), **keywords)
            one(bench, "replay").value = index
            check_live(bench, axes, earlier[frames[index].nfev], result, calls)
        check_tables(bench, result)
        if kind in ("maximised, from x0", "constraints", "noise"):  # whose slices all have the point's number
            open_tab(bench, "Variables")
            panels = [each for each in axes[one(bench, "slices")].figure.axes if each.lines]
            rings = {each.get_title("left")[:4]: each.lines[0].get_xydata().tolist() for each in panels}
            assert rings == {f"x[{k}]": [[x, result.fun]] for k, x in enumerate(result.x)}
