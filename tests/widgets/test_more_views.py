"""Fronts, models, importance, races, suites and journals in the panel."""

import base64
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import beecore
from beewidgets import Workbench
from clicking import (
    button,
    control,
    errors,
    every,
    markup,
    one,
    open_tab,
    pick,
    picture,
    shown,
    words,
)
from panels import BOX, NASTY, Turnstile, bowl, finish, maker, same  # noqa: F401
from test_workbench_studies import pin_two, study


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("beewidgets._running.journals._EVERY", 0.02)


def hidden_tabs(view):
    tabs = one(view, "tabs")
    return {title for k, title in enumerate(tabs.titles, 1) if f"bee-without-{k}" in tabs._dom_classes}


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_click_or_the_slider_picks_a_point_of_the_front(make):
    def f(v):
        return beecore.Response({NASTY: v["a"] ** 2, "gain": v["a"] + v["n"]}, extras={"twice": 2 * v["a"]})

    bounds = {"a": (0, 4), "n": beecore.Integer(1, 3)}
    view = make(f, bounds, objectives=[NASTY, "gain"], maximize=[False, True], algorithm="nsga2", tab="Live")
    front = finish(view).front
    assert "the knee" in words(one(view, "picked"))
    for place, act in ((0, lambda: view._clicked(0, 1)), (-1, lambda: view._clicked(1, 0))):
        act()
        view.wait()
        said = words(one(view, "picked")).split()
        assert (said[-3], said[-1]) == (f"{front.x[place]['a']:.6g}", str(front.x[place]["n"]))
        assert f"{front.extras['twice'][place]:.6g}" in said
    one(view, "picker").value = 3
    view.wait()
    assert f"{front.x[2]['a']:.6g}" in words(one(view, "picked"))
    view.pin()
    for tab in ("Front", "Variables", "Compare", "Export"):
        open_tab(view, tab)
    assert f"a front of {len(front)} points" in words(one(view, "pinned"))
    assert (errors(view), "<script" in markup(view)) == ("", False)


def test_several_objectives_are_compared_by_hypervolume_and_ablated(make):
    view = make("zdt1", budget=120, tab="Live")
    page = pin_two(view, "random", "nsga2")
    study(view, page, "Compare")
    assert "Median hypervolume" in words(one(page, "verdict"))
    control(page := open_tab(view, "Improve"), "runs").value = "2"
    study(view, page, "Which part")
    assert shown(one(page, "ablation"))


@pytest.mark.parametrize(
    ("dim", "first"), [(1, ["Model", "Map"]), (2, ["Model", "Uncertainty"]), (3, ["Map"])]
)
def test_a_costly_run_opens_on_its_model(make, dim, first):
    view = make(bowl, [(-2, 3)] * dim, costly=True, algorithm="auto", budget=10, tab="Live")
    finish(view)
    assert list(control(view, "views").options[: len(first)]) == first
    assert "Model" not in control(make(bowl, BOX, algorithm="auto", tab="Live"), "views").options


def test_the_variables_tab_comes_with_the_first_run_and_evaluates_nothing(make):
    f = Turnstile()
    view = make(lambda x: f(x * [1, 0.01]), BOX, algorithm="random", budget=60)
    assert hidden_tabs(view) == {"Variables"}
    finish(view)
    page = open_tab(view, "Variables")
    assert (hidden_tabs(view), f.calls, errors(view)) == (set(), 60, "")
    assert picture(page, "shares").startswith(b"\x89PNG")
    assert picture(page, "slices").startswith(b"\x89PNG")
    control(view, "budget").value = "3"
    finish(view)
    assert "too few points" in words(one(page, "shares"))


def test_unused_variables_of_a_branch_are_marked_in_the_tables(make):
    bounds = {"model": beecore.Branches({"a": {"c": (1, 3)}, "b": {"k": beecore.Integer(5, 9)}})}
    view = make(lambda v: v.get("c", 7), bounds, budget=30)
    x = finish(view).x
    assert re.search(rf"1\s+{x['c']:.8g}\s+a\s+{x['c']:.8g}\s+\N{{EN DASH}}", words(one(view, "optima")))


def test_a_race_is_two_runs_with_one_seed_under_one_slider(make):
    view = make(bowl, BOX, seed=None, tab="Race", budget=160)
    page = one(view, "race")
    pick(view, "rival", "random")
    button(page, "Race").click()
    view.wait(60)
    seed = int(re.search(r"seed (\d+)", words(one(page, "when")))[1])
    runs = [
        beecore.minimize(bowl, BOX, algorithm=each, budget=160, seed=seed)
        for each in ("standard-ba", "random")
    ]
    heads, pictures = (
        every(page, "lane-head"),
        [picture(each, "lane-picture") for each in every(page, "lane")],
    )
    assert [words(each).split()[:2] for each in heads] == [
        [run.recipe.name, f"{run.fun:.6g}"] for run in runs
    ]

    one(page, "replay").value = one(page, "replay").max - 2
    view.wait()
    at = int(words(one(page, "when")).split()[1])
    for head, run in zip(heads, runs, strict=True):
        _, value, _, nfev, _ = words(head).split()
        assert 0 < int(nfev) <= at < 160
        assert value == f"{run.history.fun[run.history.nfev <= int(nfev)][-1]:.6g}"
    assert not set(pictures) & {picture(each, "lane-picture") for each in every(page, "lane")}
    assert (view.result, errors(view)) == (None, "")


def test_compare_takes_a_suite_and_offers_the_table_of_a_paper(make):
    view = make(bowl, BOX, budget=30)
    page = pin_two(view)
    pick(view, "suite", "classic")
    control(page, "suite-dim").value = "0"
    assert "Dimension must be" in errors(page)
    control(page, "suite-dim").value = "3"
    study(view, page, "Compare")
    suite = beecore.study.suite("classic", dim=3)
    expected = beecore.study.compare(["standard-ba", "random"], suite, budget=30, runs=2, seed=1).tables[
        "paper"
    ]
    assert view.comparison.tables["paper"] == expected
    assert f"<details open><summary>The table for a paper</summary>{expected._repr_html_()}" in markup(page)
    assert (
        base64.b64decode(re.search('"table.tex" href="[^,]*,([^"]*)', markup(page))[1]).decode()
        == expected.to_latex()
    )
    button(page, "Leave out classic").click()
    view.wait()
    assert (words(one(page, "chip")), shown(one(page, "outcome"))) == ("bowl", True)


def test_pins_are_marked_and_a_new_name_reaches_the_report(make):
    view = make(lambda x: bowl(x) + np.sin(1e9 * x[0]), BOX, noisy=True)
    page = pin_two(view)
    assert f"{view.result.fun:.4g} ± {view.result.fun_error:.2g}" in words(every(page, "pinned")[1])
    study(view, page, "Compare")
    control(every(page, "pinned")[0]).value = "blind"
    view.wait()
    assert view.comparison.algorithms == ("standard-ba", "blind")
    assert ("random" in words(one(page, "outcome")), "blind" in words(one(page, "outcome"))) == (False, True)

    view = make(bowl, BOX, constraints=lambda x: 9 - x[0])
    finish(view)
    view.pin()
    assert "infeasible by 6" in words(one(open_tab(view, "Compare"), "pinned"))


def test_a_stopped_study_is_marked_and_replaces_no_report(make):
    view = make(f := Turnstile(at=60 + 120 + 100), BOX, budget=30)
    page = pin_two(view)
    study(view, page, "Compare")
    whole = view.comparison
    button(page, "Compare").click()
    assert f.reached.wait(60)
    view.stop()
    f.open.set()
    view.wait(60)
    assert words(one(view, "status")).split()[:5] == ["Cut", "short", "Comparing", "was", "stopped"]
    assert view.comparison is whole
    control(page, "reports").index = 0
    view.wait()
    assert (len(view.comparison.runs), words(one(page, "caption")).strip()) == (
        3,
        "Cut short after 3 of 4 runs.",
    )


@pytest.mark.parametrize("workers", [None, 2])
def test_a_constraint_that_raises_is_treated_as_the_objective_is(make, workers):
    view = make(
        lambda x: x[0],
        BOX,
        constraints=NonlinearConstraint(lambda x: 1 / int(x[0] > 2), 0, 9),
        budget=30,
        workers=workers,
    )
    view.run()
    with pytest.raises(ZeroDivisionError):
        view.wait(120)
    assert float(re.search(r"It failed at \[(.*?),", errors(view))[1]) <= 2
    assert shown(button(view, "Skip such points"))
    button(view, "Skip such points").click()
    assert view.wait(120).nfail > 0
    assert words(one(view, "figures")).split()[-2:] == ["Failed", str(view.result.nfail)]


@pytest.mark.parametrize("kind", ["max_eval_time", "threads"])
def test_what_workers_print_shows_in_the_panel(make, capfd, kind):
    with ThreadPoolExecutor(1) as threads:
        options = {"workers": threads} if kind == "threads" else {"max_eval_time": 60}
        view = make(
            lambda x: print("näher") or x[0],
            BOX,
            constraints=lambda x: print("g", file=sys.stderr) or 0,
            budget=3,
            **options,
        )
        finish(view)
    assert words(one(view, "printed")).split() == ["Printed", *["näher", "g"] * 3]
    assert capfd.readouterr() == ("", "")


DIES = """
import os, beewidgets
calls = []
def bowl(x):
    calls.append(x)
    if len(calls) == 18:
        os._exit(9)
    __import__("time").sleep(0.06)
    return float(((x - 1) ** 2).sum())
view = beewidgets.RunView(bowl, [(-2, 3), (-1, 4)], budget=40, journal="run.db")
view.run()
view.wait()
"""


def test_a_dead_kernel_costs_no_evaluation_and_another_run_takes_another_file(make, tmp_path):
    assert subprocess.run([sys.executable, "-c", DIES], check=False).returncode == 9
    (f := Turnstile()).__name__ = "bowl"
    view = make(f, BOX, budget=40, journal="run.db")
    assert same(finish(view), beecore.minimize(bowl, BOX, algorithm="standard-ba", budget=40, seed=1))
    assert f.calls == 40 - 17
    assert "Kept in run.db, which held 17 of them." in words(one(view, "status"))

    (tmp_path / "run-2.db").write_text("somebody's notes")
    view.recipe = "random"
    assert same(finish(view), beecore.minimize(bowl, BOX, algorithm="random", budget=40, seed=1))
    control(view, "direction").value = True
    assert finish(view).maximize
    assert [len(beecore.read_journal(f"run{each}.db")) for each in ("", "-3", "-4")] == [40] * 3
    assert (tmp_path / "run-2.db").read_text() == "somebody's notes"
    control(view, "direction").value, f.calls = False, 0
    assert (finish(view).nfev, f.calls) == (40, 0)


def test_a_front_goes_on_from_its_journal(make):
    calls = []

    def f(x):
        return calls.append(x) or (x[0], x[1] - x[0])

    for budget in (40, 60):
        finish(make(f, BOX, objectives=2, algorithm="nsga2", budget=budget, journal="run.db", tab="Front"))
    assert len(calls) == 60


@pytest.mark.parametrize("problem", ["himmelblau", "welded-beam", "zdt1", "tour", "knapsack"])
def test_a_journal_is_shown_as_its_result_was(make, problem):
    result = beecore.problem(problem).solve(budget=60, seed=1, journal="old run.db")
    view = make(bowl, BOX, kind=Workbench)
    own = finish(view)
    control(page := open_tab(view, "Export"), "path").value = ' "old run.db" '
    button(page, "Open").click()
    view.wait()
    shown_result = view.result
    assert (shown_result.nfev, shown_result.reason, shown_result.recipe) == (60, "budget", result.recipe)
    assert np.array_equal(shown_result.fun, result.fun)
    assert repr(shown_result.constraints) == repr(result.constraints)
    no_slices = {"Variables"} if problem in ("tour", "knapsack") else set()
    assert hidden_tabs(view) == {"Race", "Compare", "Improve", "Export"} | no_slices
    menu = control(open_tab(view, "Live"), "views")
    for name in menu.options:
        menu.value = name
        view.wait()
        one(view, "replay").value = 20
        view.wait()
        assert picture(view, "map")
    open_tab(view, one(view, "tabs").titles[1])
    assert not errors(view)
    button(view, "Close the journal").click()
    assert view.result is own


def test_a_live_journal_is_followed_and_a_bad_one_is_explained(make, tmp_path):
    view = make(bowl, BOX)
    with beecore.Optimizer(BOX, algorithm="standard-ba", budget=25, seed=1, journal="live.db") as run:
        view.open_journal("live.db")
        assert "It holds no evaluation yet" in words(one(view, "status"))
        run.tell([*map(bowl, run.ask())])
        until(lambda: "The run is going on" in words(one(view, "status")))
        assert view.result.nfev == 5
        run.tell([*map(bowl, run.ask())])
    until(lambda: "Spent the budget" in words(one(view, "status")))
    assert view.result.fun == run.result().fun

    (tmp_path / "notes.db").write_text("no journal")
    for name, cause in {
        "notes.db": "notes.db",
        "absent.db": "There is no journal",
        " ": "name of a file",
    }.items():
        control(view, "path").value = name
        button(one(view, "export"), "Open").click()
        assert cause in errors(view)
        assert view.result.nfev == 25
