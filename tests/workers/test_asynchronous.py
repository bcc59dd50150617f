"""Runs in which no worker waits for another."""

import os
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np
import pytest

import beecore
from objectives import BOX, bowl, trace


class Crowd:
    """An objective that returns only when `size` calls are under way, or all of the budget has started."""

    def __init__(self, size, budget):
        self.size, self.budget, self.points = size, budget, []
        self.running = self.most = 0
        self.change = threading.Condition()

    def __call__(self, x):
        with self.change:
            self.points.append(x.tolist())
            self.running += 1
            self.most = max(self.most, self.running)
            self.change.notify_all()
            assert self.change.wait_for(
                lambda: self.running >= self.size or len(self.points) >= self.budget, 30
            )
            self.running -= 1
        return bowl(x)


def test_every_worker_always_has_a_point_and_the_budget_is_exact(run):
    with ThreadPoolExecutor(12) as threads:
        result = run(f := Crowd(12, 150), budget=150, workers=threads, asynchronous=True)
    assert (result.nfev, len(f.points), f.most, result.reason) == (150, 150, 12, "budget")
    assert result.fun == bowl(np.array(f.points)).min() == bowl(result.x)


def test_with_one_worker_it_is_the_usual_run():
    usual = trace(beecore.minimize(bowl, BOX, budget=100, seed=1))
    with ThreadPoolExecutor(1) as thread:
        for workers in None, thread:
            assert (
                trace(beecore.minimize(bowl, BOX, budget=100, seed=1, workers=workers, asynchronous=True))
                == usual
            )


def test_an_executor_of_unknown_size_takes_a_count():
    class Opaque(Executor):
        def submit(self, *errand):
            return threads.submit(*errand)

    with ThreadPoolExecutor(9) as threads:
        beecore.minimize(f := Crowd(5, 40), BOX, budget=40, workers=Opaque(), asynchronous=5)
        with pytest.warns(UserWarning, match="asynchronous=16"):
            assert beecore.minimize(bowl, BOX, budget=40, workers=Opaque(), asynchronous=True).nfev == 40
    assert f.most == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [({"workers": map, "asynchronous": True}, "whole batches"), ({"asynchronous": "yes"}, "must be True")],
)
def test_what_cannot_be_asynchronous_is_refused_before_a_journal_is_made(options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        beecore.minimize(bowl, BOX, journal=tmp_path / "run.db", **options)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"target": 1.0}, "target"),
        ({"callback": lambda result: result.nfev > 20}, "callback"),
        ({"max_time": 0.2}, "time"),
        ({"max_time": 0}, "time"),
        ({"on_error": "skip", "args": (None,)}, "failures"),
    ],
)
def test_each_stop_ends_the_run(options, reason):
    def f(x, scale=1):
        time.sleep(0.001)
        return (calls.append(x), scale * bowl(x))[1]

    calls = []
    with ThreadPoolExecutor(3) as threads:  # and five more points wait in its queue
        result = beecore.minimize(f, BOX, budget=10**6, workers=threads, asynchronous=8, **options)
    assert result.reason == reason
    assert 0 <= len(calls) - result.nfev <= 8 * (reason != "time")
    assert result.nfev


@pytest.mark.parametrize("stop", [{"budget": 200}, {"budget": 10**6, "max_time": 3}])
def test_a_noisy_run_ends_by_measuring_its_best_point(stop):
    def f(x):
        time.sleep(0.002)
        return bowl(x) + rng.normal()

    rng = np.random.default_rng(1)
    with ThreadPoolExecutor(2) as threads:
        result = beecore.minimize(f, BOX, noisy=True, workers=threads, asynchronous=8, **stop)
    assert 0 < result.fun_error < 2


def test_an_error_carries_all_that_had_finished(tmp_path):
    def f(x):
        return 1 / 0 if next(calls) == 60 else bowl(x)

    calls, path = iter(range(1000)), tmp_path / "run.db"
    with ThreadPoolExecutor(4) as threads:
        options = {"budget": 100, "workers": threads, "asynchronous": True, "journal": path}
        with pytest.raises(ZeroDivisionError) as caught:
            beecore.minimize(f, BOX, **options)
        assert caught.value.beecore_result.nfev == len(beecore.read_journal(path)) >= 57
        assert beecore.minimize(f, BOX, **options).nfev == len(beecore.read_journal(path)) == 100


def test_a_small_space_is_used_up_with_no_repeat():
    seen = []
    with ThreadPoolExecutor(8) as threads:
        options = {"integrality": True, "workers": threads, "asynchronous": True}
        result = beecore.minimize(lambda x: seen.append(tuple(x)) or x @ x, [(0, 4)] * 2, **options)
    assert (result.reason, result.fun, len(seen), len(set(seen))) == ("exhausted", 0, 25, 25)


KILLED = """
import os, sys, time, zlib
from concurrent.futures import ThreadPoolExecutor
import beecore

def f(x):
    with open("started", "a") as log:
        log.write(x.tobytes().hex() + "\\n")
    time.sleep(zlib.crc32(x.tobytes()) % 100 / 2500)
    return float(x @ x + 10 * (x[0] * 3 % 1))

workers = 4 if sys.argv[1] == "processes" else ThreadPoolExecutor(4)
options = dict(budget=int(sys.argv[2]), workers=workers, asynchronous=True, journal="run.db")
print(beecore.minimize(f, [(-5, 5)] * 3, **options).nfev)
"""


@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
@pytest.mark.parametrize(
    ("kind", "kills"),
    [
        ("threads", 2),
        pytest.param("threads", 25, marks=pytest.mark.slow),
        pytest.param("processes", 8, marks=pytest.mark.slow),
    ],
)
def test_a_killed_run_loses_and_repeats_only_what_was_in_flight(kind, kills, tmp_path):
    def started():
        return (tmp_path / "started").read_text().split()

    def stored():
        return [x.tobytes().hex() for x in beecore.read_journal(tmp_path / "run.db").x]

    budget, rng = 50 * kills + 50, np.random.default_rng(kills)
    command = [sys.executable, "-W", "error::UserWarning", "-c", KILLED, kind, str(budget)]
    (tmp_path / "started").touch()
    lost, kept = Counter(), Counter()
    for _ in range(kills):
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
            goal = len(before := started()) + rng.integers(1, 40)
            while len(started()) < goal and run.poll() is None:
                time.sleep(0.002)
            time.sleep(rng.uniform(0, 0.02))
            run.kill()
            errors = run.communicate(timeout=60)[1]
        assert run.returncode == -9, errors
        before, kept, earlier = started()[len(before) :], Counter(stored()), kept
        assert kept >= earlier
        assert (Counter(before) - (kept - earlier)).total() <= 4
        lost += Counter(before) - (kept - earlier)
    assert subprocess.check_output(command, cwd=tmp_path, timeout=300).split() == [str(budget).encode()]
    assert len(stored()) == budget
    assert lost
    assert Counter(started()) == Counter(stored()) + lost
    # A lost point is asked for again, but that of a late search may still wait when the budget ends.
    done = set(stored())
    with beecore.Optimizer([(-5, 5)] * 3, budget=budget + 300, journal=tmp_path / "run.db") as opt:
        assert set(lost) <= done | {x.tobytes().hex() for x in opt.ask(300)}
    journal = beecore.read_journal(tmp_path / "run.db")
    assert journal.fun.tolist() == [x @ x + 10 * (x[0] * 3 % 1) for x in journal.x]
