"""Ctrl-C at many moments of opening, upgrading, writing and closing each kind of file, and a power cut."""

import gc
import inspect
import itertools
import shutil
import sqlite3
import sys
import time
import traceback
from pathlib import Path

import numpy as np
import pytest

import beecore
from beecore import study
from beecore._storage import journal, store
from beecore.cli import main
from objectives import BOX, Spy, bowl, trace
from stored_problems import CONSTRAINTS, distance, kinds, simulate

pytestmark = pytest.mark.filterwarnings("ignore::beecore.JournalWarning")
FIXTURES = Path(__file__).parents[1] / "fixtures"
WRITERS = ("_storage", "_running/optimizer", "study/_store", "study/_runner", "cli/_session", "cli/_outputs")


@pytest.fixture(params=[25, pytest.param(2000, marks=pytest.mark.slow)])
def interrupted(request, tmp_path, monkeypatch):
    """Yields once after each interrupt of `work`, in a new folder in which `prepare` has run."""
    monkeypatch.setattr(store, "PATIENCE", 0.1)  # a query that was left open is to fail, not to wait
    monkeypatch.setattr(journal, "_GROUP_SECONDS", 1e-3)
    folders = itertools.count()

    def attempt(work, prepare, moment):
        """Return where Python could have taken Ctrl-C: on entering a function, and after a call into C."""
        (folder := tmp_path / str(next(folders))).mkdir()
        monkeypatch.chdir(folder)
        prepare()
        places, seen = {}, {}

        def profile(frame, event, method):
            del method  # or the traceback would hold its cursor
            code = frame.f_code
            ours = any(each in code.co_filename.replace("\\", "/") for each in WRITERS)
            resumed = event == "call" and code.co_flags & inspect.CO_GENERATOR  # or closed, which is no place
            if ours and event in ("call", "c_return") and not resumed and not finalising(frame):
                place = code.co_filename, frame.f_lineno, event
                seen[place] = count = seen.get(place, 0) + 1
                if (place, count) == moment:
                    raise KeyboardInterrupt
                if count in (1, 2, 3, 50):
                    places[place, count] = None

        sys.setprofile(profile)
        try:
            work()
        except KeyboardInterrupt as error:
            return error
        finally:
            sys.setprofile(None)
        assert moment is None or seen.get(moment[0], 0) < moment[1], "the interrupt was swallowed"
        return list(places)

    def interrupted(work, prepare=lambda: None):
        moments, hits = attempt(work, prepare, None), 0
        for moment in moments[:: len(moments) // request.param + 1]:
            error = attempt(work, prepare, moment)  # kept with its frames, as a notebook keeps it
            if isinstance(error, KeyboardInterrupt):
                hits += 1
                if moment[0][2] == "call" and is_a_last_step(error):
                    del error
                    gc.collect()
                yield
        assert hits >= min(request.param, len(moments)) // 3

    return interrupted


def finalising(frame):
    """Python ignores an interrupt in a finaliser."""
    while frame is not None:
        if frame.f_code.co_filename.endswith("weakref.py"):
            return True
        frame = frame.f_back
    return False


def is_a_last_step(error):
    """Nothing can guard a `with` block's own steps. There the file is freed when the error is dropped."""
    return traceback.extract_tb(error.__traceback__)[-2].name in ("__enter__", "__exit__")


def copy(name):
    return lambda: Path(shutil.copyfile(FIXTURES / name, "run.db"))


def test_a_new_journal_keeps_what_was_evaluated_and_resumes(interrupted):
    options = {"algorithm": "abc", "budget": 60, "seed": 1, "known": ([[0, 0, 0]], [9.0])}
    whole, spy = trace(beecore.minimize(bowl, BOX, **options)), Spy()
    for _ in interrupted(lambda: beecore.minimize(spy, BOX, journal="run.db", **options), spy.points.clear):
        assert trace(beecore.minimize(spy, BOX, journal="run.db", **options)) == whole
        assert 60 <= len(spy.points) <= 61  # only the point in hand may come again


def test_a_journal_of_format_1_is_the_old_file_or_the_new_one(interrupted):
    def go_on():
        return beecore.minimize(distance, BOX, constraints=CONSTRAINTS, budget=353, journal="run.db")

    old = beecore.read_journal(FIXTURES / "constrained-journal-1.db")
    for _ in interrupted(go_on, copy("constrained-journal-1.db")):
        assert np.array_equal(beecore.read_journal("run.db").x[:350], old.x)
        assert go_on().nfev == len(beecore.read_journal("run.db")) == 353


def test_outstanding_points_are_told_or_still_outstanding(interrupted):
    def go_on():
        with beecore.Optimizer(kinds(), budget=56, journal="run.db") as opt:
            while not opt.done:
                points = opt.pending or opt.ask(3)
                opt.tell([simulate(each) for each in points], points=points)

    for _ in interrupted(go_on, copy("journal-2.db")):
        go_on()
        stored = beecore.read_journal("run.db")
        assert len(stored) == len(np.unique(stored.x, axis=0)) == 56


def test_the_first_ask_can_be_repeated(interrupted, capsys):
    def ask():
        if status := main(["ask", "run.db", "--bounds", "0:1", "-n", "2"]):
            assert status == 130
            raise KeyboardInterrupt

    for _ in interrupted(ask):
        ask()


@pytest.mark.parametrize("name", [None, "study-1.db", "study-2.db"])
def test_a_study_store_keeps_its_runs_and_resumes(interrupted, name):
    def go_on():
        return study.compare("random", "sphere", budget=3, runs=2, store="run.db")

    before = len(study.read_store(FIXTURES / name).runs) if name else 0
    for _ in interrupted(go_on, copy(name) if name else lambda: None):
        assert not name or len(study.read_store("run.db").runs) >= before
        go_on()
        assert len(study.read_store("run.db").runs) == before + 2


def test_salvage_leaves_no_file_or_a_whole_one(interrupted):
    for _ in interrupted(lambda: beecore.salvage(FIXTURES / "journal-2.db", "saved.db")):
        assert not Path("saved.db").exists() or len(beecore.read_journal("saved.db")) == 47


def test_an_export_is_the_old_file_or_the_new_one(interrupted, tmp_path):
    stored = beecore.read_journal(FIXTURES / "journal-2.db")
    stored.to_csv(whole := tmp_path / "whole.csv")
    for _ in interrupted(lambda: stored.to_csv("run.csv"), lambda: Path("run.csv").write_text("old")):
        assert Path("run.csv").read_bytes() in (b"old", whole.read_bytes())
        assert [each.name for each in Path().iterdir()] == ["run.csv"]


def test_a_commands_reports_are_the_old_files_or_the_new_ones(interrupted, tmp_path):
    files = {"--markdown": "a.md", "--latex": "a.tex", "--output": "a.toml"}
    words = [
        "tune",
        "abc",
        "--settings",
        "population=4:8",
        "--problems",
        "sphere",
        "--budget",
        "5",
        "--runs",
        "2",
        "--check-runs",
        "2",
    ]

    def tune():
        if main([*words, *itertools.chain(*files.items())]):
            raise KeyboardInterrupt

    def prepare():
        for name in files.values():
            Path(name).write_text("old")

    for _ in interrupted(tune, prepare):
        for name in files.values():
            assert Path(name).read_text() in (
                "old",
                (tmp_path / "0" / name).read_text(),
            )  # of the unbroken one


@pytest.fixture
def commits(monkeypatch):
    """For each commit to a file, whether SQLite waited for the disk."""
    connect, found = sqlite3.connect, []

    class Watched(sqlite3.Connection):
        def __exit__(self, *details):
            if self.in_transaction:
                found.append(self.execute("PRAGMA synchronous").fetchone()[0] >= 2)
            return super().__exit__(*details)

    monkeypatch.setattr(
        sqlite3, "connect", lambda *args, **options: connect(*args, factory=Watched, **options)
    )
    return found


@pytest.mark.parametrize("workers", [None, map])
@pytest.mark.parametrize(("seconds", "least", "most"), [(0.002, 200, 210), (1e-5, 1, 10)])
def test_each_commit_waits_for_the_disk_so_only_quick_evaluations_share_one(
    commits, tmp_path, monkeypatch, workers, seconds, least, most
):
    spy = Spy()
    for clock in "monotonic", "perf_counter":
        monkeypatch.setattr(time, clock, lambda: seconds * len(spy.points))
    beecore.minimize(spy, BOX, budget=200, seed=1, workers=workers, journal=tmp_path / "run.db")
    assert all(commits)
    assert least <= len(commits) <= most


@pytest.mark.parametrize(("seconds", "most_unsaved"), [(0.02, 0), (0.005, 50)])
def test_a_vectorised_call_is_saved_at_once_if_slow_and_else_soon(
    tmp_path, monkeypatch, seconds, most_unsaved
):
    path, done, unsaved = tmp_path / "run.db", [0], []

    def f(points):
        unsaved.append(len(done) - 1 - done.index(len(beecore.read_journal(path))))  # in calls
        done.append(done[-1] + len(points))
        return bowl(points)

    for clock in "monotonic", "perf_counter":
        monkeypatch.setattr(time, clock, lambda: seconds * len(done))
    beecore.minimize(f, BOX, algorithm="random", vectorized=True, budget=8000, seed=1, journal=path)
    assert most_unsaved - 2 <= max(unsaved) <= most_unsaved
