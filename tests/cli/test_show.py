"""`beecore show`, the printed summary and the DataFrame of a journal."""

import csv
import json
import re
import shutil
import sqlite3
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import beecore
from beecore import Response
from beecore._storage import reader, store
from beecore.cli import main
from objectives import BOX, bowl

FIXTURES = Path(__file__).parents[1] / "fixtures"
BOUNDS = {
    "heat": (20, 80),
    "ribs": beecore.Integer(0, 9),
    "size": beecore.Choice([16, 32, None]),
    "code": beecore.Choice(["1", "2"]),
    "model": beecore.Branches({"<b>": {"depth": beecore.Integer(1, 5)}, "=1+1": {}}),
    "w": beecore.Real(0, 1, shape=(1, 2)),
    "route": beecore.Permutation(["a", "b", "c"]),
    "crew": beecore.Subset([5, 7]),
}


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def show(capsys):
    def show(*words, path="run.db"):
        assert main(["show", str(path), *words]) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in words else printed

    return show


def panel(p):
    if p["heat"] > 70:
        raise ValueError(f"melted at {p['heat']}\n<script>")
    value = np.nan if p["ribs"] == 3 else -((p["heat"] - 30) ** 2) + p["ribs"] + p.get("depth", 0)
    return Response(value, constraints=p["ribs"] - 7, extras={"stress": 2 * p["heat"]})


def solved(**options):
    options = {
        "algorithm": "random",
        "budget": 80,
        "seed": 1,
        "on_error": "skip",
        "journal": "run.db",
    } | options
    return beecore.maximize(panel, BOUNDS, **options)


def test_it_agrees_with_the_result_and_changes_nothing(show):
    result = solved()
    before = Path("run.db").read_bytes()
    facts, text, frame = show("--json"), show(), beecore.read_journal("run.db").to_dataframe()
    assert facts["best"]["x"] == result.x | {"w": result.x["w"].tolist()}
    assert (facts["best"]["fun"], facts["best"]["extras"]) == (result.fun, result.extras)
    assert [facts[key] for key in ("state", "reason", "nfev", "budget")] == ["ended", "budget", 80, 80]
    assert facts["nfail"] == result.nfail
    melted = int((frame.heat > 70).sum())
    causes = {"ValueError: melted at #": melted, "no finite value": result.nfail - melted}
    assert {each["cause"]: each["count"] for each in facts["failures"]} == causes
    assert facts["infeasible"] == ((frame.ribs > 7) & frame.fun.notna()).sum() > 0
    assert text.strip() == repr(beecore.read_journal("run.db")).strip()
    assert re.search("x: (.*)", text)[1] == re.search("x: (.*)", repr(result))[1]
    assert (Path("run.db").read_bytes(), [each.name for each in Path().iterdir()]) == (before, ["run.db"])


def test_the_dataframe_has_the_users_values():
    solved(callback=(seen := []).append)
    frame, points = beecore.read_journal("run.db").to_dataframe(), seen[-1].evaluations.to_dataframe()
    assert set(frame["size"]) == {16, 32, None}
    assert set(frame.code) == {"1", "2"}
    assert frame.ribs.dtype == int
    assert (frame.depth.isna() == (frame.model == "=1+1")).all()
    assert (frame.error.notna() == (frame.heat > 70)).all()
    assert (frame.stress.dropna() == 2 * frame.heat[frame.heat <= 70]).all()
    pd.testing.assert_frame_equal(*(each.drop(columns=["start", "seconds"]) for each in (frame, points)))


def test_pandas_is_optional(monkeypatch, show):
    solved()
    monkeypatch.setitem(sys.modules, "pandas", None)
    show("--csv", "run.csv")
    with pytest.raises(ImportError, match="pip install pandas"):
        beecore.read_journal("run.db").to_dataframe()


@pytest.mark.parametrize("way", ["here", "threads", "map", "vectorized", "tell"])
def test_each_evaluation_has_its_start_and_duration(way):
    spans = []

    def f(x):
        began = time.time()
        time.sleep(0.01)
        spans.append((began, time.time()))
        return bowl(x)

    options, before = {"algorithm": "random", "budget": 6, "journal": "run.db"}, time.time()
    if way == "tell":
        with beecore.Optimizer(BOX, **options) as opt:
            points = opt.ask(6)
        values = f(points)
        beecore.Optimizer(BOX, **options).tell(values)
    else:
        with ThreadPoolExecutor(1) as thread:
            workers = {"threads": thread, "map": lambda *given: list(map(*given))}.get(way)
            beecore.minimize(f, BOX, workers=workers, vectorized=way == "vectorized", **options)
    stored = beecore.read_journal("run.db")
    start, share = stored.start.astype(float) / 1e6, 6 if way == "vectorized" else 1
    began, ended = np.broadcast_to(spans, (6, 2)).T
    assert (stored.seconds * share >= 0.01).all()
    assert ((before <= start) & (start < ended)).all()
    assert len(spans) == 1 or (start[1:] > began[:-1]).all()


def test_the_front(show):
    def f(x):
        return {"mass": x[0], "strength": x[0] ** 0.5 - x[1]}

    result = beecore.pareto(
        f, [(0, 1)] * 2, maximize={"strength": True}, budget=200, seed=1, journal="run.db"
    )
    front = show("--json")["front"]
    assert [each["fun"] for each in front["points"]] == result.front.fun.tolist()
    assert front["points"][front["knee"]]["x"] == result.x.tolist()
    assert f"{len(result.front)} points in mass (min), strength (max)" in show()
    show("--html", "run.html")
    assert "strength against each variable</h2>" in Path("run.html").read_text()


def test_a_noisy_run_shows_its_estimate_and_until_then_says_that_its_best_is_luck(show):
    rng, seen = np.random.default_rng(0), []

    def f(x):
        seen.append(len(seen) == 60 and repr(beecore.read_journal("run.db")))
        return bowl(x) + rng.normal()

    result = beecore.minimize(f, BOX, noisy=True, budget=100, seed=1, journal="run.db")
    assert "the luckiest of the noisy values" in seen[60]
    best = show("--json")["best"]
    assert (best["x"], best["fun"], best["fun_error"]) == (result.x.tolist(), result.fun, result.fun_error)


def test_the_outstanding_points_of_ask_and_of_a_live_run(show):
    with beecore.Optimizer(BOX, journal="asked.db") as opt:
        points = opt.ask(3)
        opt.tell([1.0], points=points[1])
    facts = show("--json", path="asked.db")
    assert [each["x"] for each in facts["outstanding"]] == points[[0, 2]].tolist()
    assert (facts["state"], all(each["since"] for each in facts["outstanding"])) == ("stopped", True)

    def f(x):
        seen.append((x.tolist(), show("--json")))
        return bowl(x)

    seen = []
    beecore.minimize(f, BOX, budget=12, seed=1, journal="run.db")
    for number, (x, facts) in enumerate(seen):
        assert (facts["state"], facts["nfev"], facts["outstanding"][0]["x"]) == ("running", number, x)
    assert seen[-1][1]["time"]["left"] > 0
    assert show("--json")["outstanding"] == []


def test_a_reader_holds_no_lock_while_it_checks_and_converts_rows(monkeypatch):
    beecore.minimize(bowl, BOX, budget=300, journal="run.db")
    tried = []

    def and_write(real):
        def call(*given):
            with sqlite3.connect("run.db", timeout=0) as writer:
                writer.execute("BEGIN EXCLUSIVE")  # it fails while anyone reads
            writer.close()
            return tried.append(real) or real(*given)

        return call

    monkeypatch.setattr(store, "is_sound", and_write(store.is_sound))
    monkeypatch.setattr(reader, "evaluations_of", and_write(reader.evaluations_of))
    assert len(beecore.read_journal("run.db")) == 300 < len(tried)


def test_a_journal_that_is_upgraded_while_it_is_read(monkeypatch):
    shutil.copy(FIXTURES / "journal-1.db", "run.db")
    before, real = beecore.read_journal("run.db"), reader.evaluations_of

    def and_upgrade(rows, dim):
        if len((found := real(rows, dim))[0]):
            store.Store("run.db", reader.JOURNAL, lambda db: None).close()
        return found

    monkeypatch.setattr(reader, "evaluations_of", and_upgrade)
    assert np.array_equal(beecore.read_journal("run.db").fun, before.fun, equal_nan=True)


def test_following_waits_for_the_run_and_ends_with_it(capsys, monkeypatch):
    looked, real = threading.Semaphore(0), beecore.read_journal

    def look(path):
        try:
            return real(path)
        finally:
            looked.release()

    def f(x):
        while looked.acquire(blocking=False):
            pass
        assert all(looked.acquire(timeout=60) for _ in range(2))
        return bowl(x)

    monkeypatch.setattr("beecore.cli.show.read_journal", look)
    with ThreadPoolExecutor(1) as thread:
        following = thread.submit(main, ["show", "run.db", "--follow", "--every", "0.01", "--json"])
        assert looked.acquire(timeout=60)
        beecore.minimize(f, BOX, budget=4, journal="run.db")
        assert following.result(60) == 0
    printed = capsys.readouterr()
    lines = [json.loads(line) for line in printed.out.splitlines()]
    assert sorted({each["nfev"] for each in lines}) == [0, 1, 2, 3, 4]
    assert lines[-1]["state"] == "ended"
    assert "waiting for a run" in printed.err


def test_following_survives_a_journal_that_appears_just_after_a_look(monkeypatch, show):
    def look(path):
        monkeypatch.setattr("beecore.cli.show.read_journal", beecore.read_journal)
        solved(budget=3)
        raise FileNotFoundError(path)

    monkeypatch.setattr("beecore.cli.show.read_journal", look)
    assert "3 of 3" in show("--follow", "--every", "0.01")


def test_the_page_stands_alone_and_text_stays_text(show):
    solved(journal="<i>.db")
    printed = show("--html", "run.html", "--csv", "run.csv", "--importance", path="<i>.db")
    page = Path("run.html").read_text(encoding="utf-8")
    assert not re.search('<b>|<i>|<script|src="(?!data:)|href=', page)
    assert "&lt;b&gt;" in page
    assert page.count("<img") == 6
    assert "<h2>The constraints</h2>" in page
    assert re.search(r"importance: heat \d\d+%", printed)
    with open("run.csv", newline="") as file:
        assert {row["model"] for row in csv.DictReader(file)} == {"<b>", "'=1+1"}


def test_a_terminal_gets_no_control_characters(show):
    def f(x):
        raise OSError("\x1b[2Jgone")

    beecore.minimize(f, BOX, on_error="skip", budget=3, journal="run.db")
    assert r"3 x OSError: \x1b[2Jgone" in show("--html", "run.html")
    assert "too few points" in Path("run.html").read_text()


@pytest.mark.parametrize("name", ["journal-1", "constrained-journal-1", "journal-2", "noisy-journal-2"])
def test_journals_of_earlier_releases(name, show):
    path = FIXTURES / f"{name}.db"
    facts, frame = show("--json", "--html", "run.html", path=path), beecore.read_journal(path).to_dataframe()
    best = frame.fun[frame.violation == 0].agg(facts["direction"][:3])
    assert (facts["nfev"], facts["best"]["fun"], facts["time"]) == (len(frame), best, None)
    assert frame.start.isna().all()


def test_a_run_with_no_evaluation_yet(show):
    for options in {}, {"objectives": 2}:
        beecore.Optimizer([(0, None)], x0=[1], journal=(path := f"{len(options)}.db"), **options).close()
        assert "point" in show("--html", "run.html", "--csv", "run.csv", "--importance", path=path)
        assert beecore.read_journal(path).to_dataframe().empty


@pytest.mark.parametrize(
    ("words", "cause"),
    [("none.db", "no journal at"), ("run.db --html run.db", "same file"), ("run.db --every 0", "above 0")],
)
def test_bad_input(words, cause, capsys):
    solved(budget=2)
    assert main(["show", *words.split()]) == 2
    assert cause in capsys.readouterr().err
