"""Running, watching and keeping, without a browser."""

import logging
import signal
import sys
import threading

import ipywidgets as widgets
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import beecore
from beewidgets import Workbench
from beewidgets._running.job import Job
from clicking import (
    button,
    control,
    errors,
    every,
    field,
    listed,
    markup,
    one,
    open_tab,
    pick,
    picture,
    shown,
    slot,
    walk,
    words,
)
from panels import BOX, NASTY, Turnstile, bowl, finish, maker, same  # noqa: F401


def test_the_run_is_that_of_minimize_and_drawing_evaluates_nothing(make):
    view = make(f := Turnstile(), BOX, tab="Live")
    assert same(finish(view), beecore.minimize(bowl, BOX, algorithm="standard-ba", budget=200, seed=1))
    assert f.calls == 200
    assert all(picture(view, name).startswith(b"\x89PNG") for name in ("map", "curve", "effort", "colony"))

    last = picture(view, "map")
    one(view, "replay").value = 1
    view.wait()
    assert picture(view, "map") != last
    assert words(one(view, "status")).split()[:2] == ["Replay", "RandomPatch"]
    assert f.calls == 200

    early = picture(view, "map")
    button(view, "Survey").click()
    view.wait(60)
    assert (f.calls, view.result.nfev, errors(view)) == (1100, 200, "")
    assert picture(view, "map") not in (early, last)


def test_a_registered_problem_is_not_evaluated_to_draw_it(make):
    beecore.register(beecore.Problem(f := Turnstile(), BOX, name="simulator"))
    assert not picture(make("simulator", tab="Live"), "map")
    assert f.calls == 0


def test_stop_waits_for_one_evaluation_and_keeps_the_result(make):
    view = make(f := Turnstile(at=12), BOX, on_error="skip")
    control(view, "speed").value = 0
    view.run()
    assert f.reached.wait(60)
    assert view.result.nfev == 5
    with pytest.raises(TimeoutError):
        view.wait(0.01)
    button(view, "Stop").click()
    f.open.set()
    assert same(view.wait(60), beecore.minimize(bowl, BOX, algorithm="standard-ba", budget=12, seed=1))
    assert f.calls == 12
    assert "Stopped" in words(one(view, "status"))


def test_pause_and_step_do_not_change_the_run(make):
    view = make(f := Turnstile(at=40), BOX)
    for nfev in (5, 25, 27):
        button(view, "Step").click()
        assert view.wait(60).nfev == f.calls == nfev
    assert button(view, "Choose another problem").disabled
    view.run()
    assert f.reached.wait(60)
    button(view, "Pause").click()
    f.open.set()
    view.wait(60)
    assert (f.calls, button(view, "Pause").disabled, button(view, "Run").disabled) == (40, True, False)
    assert same(finish(view), beecore.minimize(bowl, BOX, algorithm="standard-ba", budget=200, seed=1))


def test_full_speed_ends_the_pause_under_way():
    job = Job("Running", 1, lambda: None)
    job.start(lambda: job.checkpoint(600))
    assert not job.wait(0.01)
    job.hurry(True)
    assert job.wait(60)


def test_a_run_in_workers_steps_and_stops(make):
    view = make(lambda x: float(x @ x), BOX, workers=2)
    view.step()
    assert view.wait(120).nfev == 5
    view.stop()
    assert (view.wait(120).nfev, view.result.reason) == (5, "callback")


@pytest.mark.parametrize("error", [RuntimeError(NASTY), SystemExit(NASTY)])
def test_an_error_in_the_objective_shows_in_the_panel_as_text(make, error):
    calls = iter(range(99))

    def brittle(x):
        if next(calls) == 8:
            raise error
        return bowl(x)

    view = make(brittle, BOX, budget=50)
    view.run()
    with pytest.raises(type(error)):
        view.wait(60)
    line = brittle.__code__.co_firstlineno + 2
    assert errors(view).startswith(f"In brittle, line {line}:  raise error\n{type(error).__name__}: {NASTY}")
    assert "<script" not in markup(view)
    assert view.result.nfev == 8
    assert finish(view).nfev == 50


def test_an_error_in_a_handler_shows_in_the_panel(make):
    bench = make(bowl, BOX, kind=Workbench)
    control(field(bench, "shrink")).value = "2"
    button(bench, "Run").click()
    assert "RandomPatch: shrink must be" in errors(one(bench, "view"))
    assert bench.result is None
    control(field(bench, "shrink")).value = "0.5"
    assert finish(bench).recipe == bench.recipe == beecore.recipe("standard-ba", shrink=0.5)
    bench.recipe = "abc"
    assert finish(bench).recipe == bench.editor.recipe == beecore.recipe("abc")


def test_names_stay_text_in_every_tab(make):
    bounds = {NASTY: beecore.Real(1e-4, 1, log=True), "kind": [NASTY, "b"], "n": beecore.Integer(1, 9)}
    problem = beecore.Problem(
        lambda v: v[NASTY] + v["n"], bounds, name=NASTY, constraints=lambda v: 3 - v["n"]
    )
    view = make(problem, algorithm=beecore.recipe("abc").replace(name=NASTY), maximize=True)
    assert finish(view).x["n"] == 9
    view.pin()
    open_tab(view, "Live")
    for title, spelling in {"Optima": NASTY, "Compare": NASTY, "Export": repr(NASTY)}.items():
        assert spelling in words(open_tab(view, title))
    assert "<script" not in markup(view)
    assert (errors(view), list(view.pins)) == ("", [NASTY])


def test_the_problem_controls(make):
    view = make()
    assert control(view, "dimension").disabled
    pick(view, "problem", "rosenbrock")
    settings = {"dimension": "4", "shift": 2, "budget": "1e2", "seed": "7"}
    for name, value in settings.items():
        control(view, name).value = value
    expected = (
        beecore.problem("rosenbrock", dim=4).shifted(2).solve(algorithm="standard-ba", budget=100, seed=7)
    )
    assert same(finish(view), expected)

    across, up = (each for each in walk(one(view, "pair")) if isinstance(each, widgets.Dropdown))
    across.value = 1
    assert (across.label, up.label) == ("x[1]", "x[0]")
    control(view, "dimension").value = "1"
    assert "at least 2 variables" in errors(one(view, "taskbar"))
    assert view.problem.dim == 4


def test_pins_overlay_and_compare(make):
    view = make(lambda x, k: k * bowl(x), BOX, args=2.0, tab="Live")
    with pytest.raises(RuntimeError, match="no finished run"):
        view.pin()
    finish(view)
    button(view, "Pin").click()
    view.recipe = "random"
    finish(view)
    overlaid = picture(view, "curve")
    button(open_tab(view, "Compare"), "Unpin").click()
    open_tab(view, "Live")
    view.wait()
    assert (view.pins, picture(view, "curve") != overlaid) == ({}, True)

    page = open_tab(view, "Compare")
    view.pin("blind")
    view.recipe = "standard-ba"
    finish(view)
    view.pin()
    control(page, "runs").value = "8"
    button(page, "Compare").click()
    view.wait(60)
    expected = beecore.study.compare(
        {"standard-ba": "standard-ba", "blind": "random"},
        [beecore.Problem(lambda x: 2 * bowl(x), BOX, name="f")],
        budget=200,
        runs=8,
        seed=1,
    )
    assert np.array_equal(view.comparison.values("blind", "f"), expected.values("blind", "f"))
    assert expected.verdict.splitlines()[0] in words(page)
    assert (errors(view), bool(picture(page, "bands"))) == ("", True)


@pytest.mark.parametrize(
    ("args", "options", "message"),
    [
        ((bowl,), {}, "needs its bounds"),
        ((bowl, [(1, 0)]), {}, "reversed bounds"),
        (("rastrigen",), {}, "Did you mean 'rastrigin'"),
        ((), {"vectorised": True}, "Choose from: vectorized"),
        ((), {"budget": 0}, "budget must be a whole number"),
        ((), {"algorithm": "abd"}, "Did you mean 'abc'"),
        (("sphere",), {"integrality": True}, "has its own integrality"),
    ],
)
def test_bad_arguments_are_refused_before_any_widget_is_made(args, options, message):
    alive = sys.modules[widgets.Widget.__module__]._instances
    before = len(alive)
    with pytest.raises((TypeError, ValueError), match=message):
        Workbench(*args, **options)
    assert len(alive) == before


def test_an_error_names_the_point_and_can_be_skipped(make):
    seen = []

    def partial(x):
        seen.append(x.tolist())
        return bowl(x) + 1 / int(x[0] < 2)

    view = make(partial, BOX)
    view.run()
    with pytest.raises(ZeroDivisionError):
        view.wait(60)
    assert f"It failed at {seen[-1]}." in errors(view)
    skip = button(view, "Skip such points")
    assert shown(skip)
    skip.click()
    result = view.wait(60)
    assert (result.nfev, result.nfail > 0, errors(view), shown(skip)) == (200, True, "", False)
    assert "on_error='skip'" in view.to_python()


def test_what_the_objective_prints_shows_in_the_panel_and_nothing_else_does(make, capsys):
    (log := logging.Logger("simulator")).addHandler(logging.StreamHandler())
    f = Turnstile(at=2)

    def chatty(x):
        print(NASTY, f.calls)
        log.warning("logged")
        return f(x)

    view = make(chatty, BOX, budget=3)
    view.run()
    assert f.reached.wait(60)
    print("from a cell")
    f.open.set()
    view.wait(60)
    assert words(one(view, "printed")).strip().endswith(f"{NASTY} 1\nlogged\n{NASTY} 2\nlogged")
    assert "<script" not in markup(view)
    assert capsys.readouterr() == ("from a cell\n", "")
    assert "write" not in vars(sys.stdout)


def test_printing_is_still_caught_after_the_cell_that_started_the_run(make, capsys):
    view = make(lambda x: print("at", f.calls) or f(x), BOX, budget=3)
    f, found = Turnstile(at=1), sys.stdout.write
    view.run()
    assert f.reached.wait(60)
    sys.stdout.write = found  # as IPython does when a cell ends
    f.open.set()
    view.wait(60)
    assert words(one(view, "printed")).strip().endswith("at 0\nat 1\nat 2")
    assert (capsys.readouterr().out, sys.stdout.write) == ("", found)


def test_an_interrupt_of_wait_stops_the_run(make, interruptible):
    view = make(f := Turnstile(at=12), BOX)
    control(view, "speed").value = 0
    view.run()
    assert f.reached.wait(60)
    threading.Timer(0.2, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        view.wait(60)
    f.open.set()
    assert (view.wait(60).nfev, f.calls) == (12, 12)


@pytest.mark.parametrize("kernel", ["lite", "colab"])
def test_it_runs_without_threads(make, monkeypatch, kernel):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    if kernel == "lite":
        monkeypatch.setattr(threading.Thread, "start", refuse)
    else:
        monkeypatch.setitem(sys.modules, "google.colab", sys)
    counts, threads = [], set()

    def f(x):
        counts.append(words(one(bench, "figures")))
        threads.add(threading.current_thread())
        return bowl(x)

    monkeypatch.setattr("beewidgets._running.job.TICK", 0)
    bench = make(f, BOX, kind=Workbench, budget=40)
    control(bench, "speed").value = 0
    assert button(bench, "Step").disabled
    button(bench, "Run").click()
    assert same(bench.result, beecore.minimize(bowl, BOX, algorithm="standard-ba", budget=40, seed=1))
    assert (threads, len(set(counts)) > 30) == ({threading.main_thread()}, True)  # it was painted on the way
    assert picture(open_tab(bench, "Live"), "map")
    with pytest.raises(RuntimeError, match="Stepping needs a thread"):
        bench.step()
    assert (errors(bench), bench.result.nfev) == ("", 40)


def test_an_edit_during_a_run_says_that_it_applies_to_the_next(make):
    bench = make(bowl, BOX, kind=Workbench)
    bench.step()
    bench.wait(60)
    control(field(bench, "shrink")).value = "0.5"
    bench.wait(60)
    assert "applies to the next run" in words(one(bench, "status"))
    assert finish(bench).recipe == beecore.recipe("standard-ba")


def test_cards_tell_what_acted(make):
    bench = make(bowl, BOX, kind=Workbench)
    pick(bench, "terminate add", "TimeLimit")
    control(field(bench, "shrink")).value = "0.80"  # the same value
    for _ in range(2):
        bench.step()
        bench.wait(60)
    acting = {one(each, "which").description: words(one(each, "did")) for each in every(bench, "acting")}
    assert list(acting) == ["EliteSites", "RandomPatch"]
    assert acting["EliteSites"] == "Dropped 2 sites and sent 20 foragers to 3 sites."
    assert "RandomPatch evaluated 20 points" in words(one(bench, "status"))
    assert not every(bench, "idle")  # it is too early to say

    result = finish(bench)
    assert not every(bench, "acting")
    assert [one(each, "which").description for each in every(bench, "idle")] == [
        type(each).__name__ for each in result.idle
    ]
    assert "Never acted" in words(slot(bench, "TimeLimit"))
    assert f"{result.effort[3].evaluations} evaluations" in words(slot(bench, "RandomPatch"))


def test_a_portfolio_says_which_parts_are_for_other_problems(make):
    bench = make(bowl, BOX, kind=Workbench, algorithm="auto", budget=30)
    finish(bench)
    assert "Not used here: it needs a problem with a Permutation" in words(slot(bench, "AdaptiveAnnealing"))
    assert "Not used" not in words(slot(bench, "QuasiNewton"))
    button(bench, "Find a component").click()
    assert listed(bench)["OrderMoves"][0].startswith("Needs more")
    ticks = " ".join(each.description for each in one(open_tab(bench, "Improve"), "ticks").children)
    assert ("AdaptiveAnnealing" in ticks, "ShapedPatch" in ticks) == (False, True)

    pick(bench, "problem", "tour")
    bench.wait()
    assert "Not used" not in words(slot(bench, "AdaptiveAnnealing"))
    assert "Not used here: it needs a problem with real variables" in words(slot(bench, "QuasiNewton"))
    button(bench, "Find a component").click()
    assert listed(bench)["OrderMoves"][0] == "Made for this kind of problem"


def test_a_recipe_for_many_orders_is_not_recommended_for_real_variables(make):
    bench = make("himmelblau", kind=Workbench)
    one(bench, "presets").click()
    made_for = {name for name, (heading, *_) in listed(bench).items() if heading.startswith("Made for this")}
    assert ("auto-multimodal" in made_for, "discrete-multimodal" in made_for) == (True, False)


def test_closing_a_panel_leaves_another_its_layouts_and_frees_all_at_last(make):
    alive = sys.modules[widgets.Widget.__module__]._instances
    before = set(alive)
    first, second = (make(bowl, BOX, kind=Workbench) for _ in range(2))
    first.recipe = "abc"  # its new cards share the layouts of the second
    second.close()
    assert all(each.layout.comm is not None for each in walk(first))
    first.close()
    assert set(alive) <= before


def test_play_goes_through_the_replay(make, monkeypatch):
    monkeypatch.setattr("beewidgets._running.painter.TICK", 0)
    view = make(bowl, BOX, budget=27, tab="Live")
    finish(view)
    positions = []
    one(view, "replay").observe(lambda change: positions.append(change.new), "value")
    button(view, "Play").click()
    view.wait(60)
    assert (positions, button(view, "Play").icon) == ([0, 1, 2], "play")


CENSUS = """
import gc, sys, threading, ipywidgets, matplotlib.figure
bench.wait()
gc.collect()
kinds = [type(each) for each in gc.get_objects()]
print(
    len(sys.modules[ipywidgets.Widget.__module__]._instances),
    kinds.count(beewidgets.Workbench),
    kinds.count(matplotlib.figure.Figure),
    [each.name for each in threading.enumerate() if "beewidgets" in each.name],
    len(get_ipython().events.callbacks["post_run_cell"]),
)
"""


def test_running_a_cell_ten_times_leaks_nothing():
    cell = """
bench = beewidgets.Workbench(sum, [(0, 1)], algorithm="random")
if next(turns) % 4 == 1:
    bench.step()
    bench.wait()
"""
    sources = ["import beewidgets; turns = iter(range(10))", cell, cell, CENSUS, *[cell] * 8, CENSUS]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, sources)])
    NotebookClient(notebook, timeout=120, store_widget_state=False).execute()
    early, late = (each.outputs[0].text for each in notebook.cells if each.source == CENSUS)
    assert late == early
    assert " 1 0 ['beewidgets job'] " in late
