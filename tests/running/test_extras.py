"""A simulation's other outputs, in the result, the front, the journal and their tables."""

import csv
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import beecore
from beecore import Response
from objectives import BOX, Spy, bowl, trace


def simulate(x):
    return Response(bowl(x), extras={"stress": 2 * x[..., 0], "mesh": "fine"})


@pytest.mark.parametrize("way", ["plain", "vectorized", "threads", "constraints", "noisy", "problem"])
def test_the_result_has_those_of_its_point(way):
    with ThreadPoolExecutor(2) as threads:
        options = {
            "vectorized": {"vectorized": True},
            "threads": {"workers": threads},
            "constraints": {"constraints": lambda x: x[0]},
            "noisy": {"noisy": True},
        }.get(way, {})
        f = beecore.Problem(simulate, BOX, vectorized=True) if way == "problem" else simulate
        result = beecore.minimize(f, BOX, budget=120, seed=1, **options)
    assert result.extras == {"stress": 2 * result.x[0], "mesh": "fine"}
    assert "mesh='fine'" in repr(result)
    assert result.evaluations.extras["stress"] == (2 * result.evaluations.x[:, 0]).tolist()


def test_they_do_not_change_the_search():
    with_them, without = (beecore.minimize(f, BOX, budget=300, seed=1) for f in (simulate, bowl))
    assert trace(with_them) == trace(without)
    assert without.extras == {}


def test_a_resumed_run_has_them_without_an_evaluation(tmp_path):
    options = {"budget": 80, "seed": 1, "journal": tmp_path / "run.db"}
    first = beecore.minimize(Spy(simulate), BOX, **options)
    again = beecore.minimize(spy := Spy(simulate), BOX, **options)
    assert (spy.points, again.extras) == ([], first.extras)


def test_each_kind_of_value_is_stored_and_a_missing_one_is_none(tmp_path):
    given = {"n": np.int32(3), "ok": np.True_, "file": Path("a/b"), "gap": np.inf, "log": "x" * 5000}
    with beecore.Optimizer(BOX, journal=tmp_path / "run.db") as opt:
        opt.ask(3)
        opt.tell([Response(1.0, extras=given), 2.0, Response(np.nan, extras={"n": None, "why": "\ud800"})])
    extras = beecore.read_journal(tmp_path / "run.db").extras
    assert extras.pop("log") == ["x" * 997 + "...", None, None]
    assert extras.pop("why") == [None, None, "?"]
    assert {name: cells[0] for name, cells in extras.items()} == {
        "n": 3,
        "ok": True,
        "file": "a/b",
        "gap": np.inf,
    }
    assert [type(extras[name][0]) for name in ("n", "ok")] == [int, bool]
    assert extras["n"][1:] == [None, None]


@pytest.mark.parametrize(
    ("extras", "cause"),
    [([1.0], "expected a dict"), ({1: 2}, "expected a dict"), ({"field": np.ones(9)}, "Save larger data")],
)
def test_anything_else_is_refused_even_where_errors_are_skipped(extras, cause):
    with pytest.raises(ValueError, match=cause):
        beecore.minimize(lambda x: Response(1.0, extras=extras), BOX, on_error="skip")


def test_a_vectorised_objective_gives_one_for_each_point():
    with pytest.raises(ValueError, match="1 values of the extra 'a' for"):
        beecore.minimize(
            lambda x: Response(bowl(x), extras={"a": [1]}), BOX, vectorized=True, algorithm="abc"
        )


def test_the_front_has_them(tmp_path):
    def f(x):
        return Response([x[0], 1 - x[0] + x[1]], extras={"twice": 2 * x[0], "value": "=1+1"})

    front = beecore.pareto(f, [(0, 1)] * 2, budget=400, seed=1).front
    assert front.extras["twice"] == (2 * front.x[:, 0]).tolist() == front.to_dataframe()["twice"].tolist()
    assert front[2:4].extras["twice"] == front.extras["twice"][2:4]
    front.to_csv(tmp_path / "front.csv")
    with (tmp_path / "front.csv").open() as file:
        assert {row["extra value"] for row in csv.DictReader(file)} == {"'=1+1"}
    assert (
        len(beecore.pareto(f, [(0, 1)] * 2, objectives=2, known=tmp_path / "front.csv", budget=1).front) > 50
    )


def test_no_name_of_theirs_misleads_a_reader_of_the_table(tmp_path):
    names = "value", "FUN", "heat", "constraint 1", "violation", "error"
    bounds, journal = {"heat": (0, 1), "start": (0, 1)}, tmp_path / "run.db"
    first = beecore.minimize(
        lambda p: Response(p["heat"], extras=dict.fromkeys(names, 7.0)), bounds, budget=30, journal=journal
    )
    stored = beecore.read_journal(journal)
    stored.to_csv(tmp_path / "run.csv", details=True)
    assert stored.to_dataframe().shape == (30, 2 + 2 + len(names) + 3)
    for known in stored.to_dataframe(), tmp_path / "run.csv":
        assert beecore.minimize(lambda p: 9.0, bounds, known=known, budget=1).fun == first.fun


def test_the_result_holds_each_evaluation(run):
    result = run(spy := Spy())
    assert np.array_equal(result.evaluations.x, spy.points)
    assert result.evaluations.fun.tolist() == spy.values


def test_of_a_long_run_it_holds_an_even_sample_with_the_best(monkeypatch):
    monkeypatch.setattr("beecore._running.sample.MOST_POINTS", 200)

    def f(x):
        calls.append(x)
        return bowl(x) if len(calls) % 3 else 1 / 0

    calls = []
    result = beecore.minimize(f, BOX, algorithm="abc", budget=1500, seed=1, on_error="skip")
    kept = pickle.loads(pickle.dumps(result)).evaluations
    assert 188 <= len(kept) <= 189
    assert np.array_equal(kept.x, [calls[number - 1] for number in kept._numbers])
    assert [bool(each) for each in kept.errors] == np.isnan(kept.fun).tolist()
    assert np.nanmin(kept.fun) == result.fun
    assert f"1,500 of 1,500; in a sample of {len(kept)}" in repr(kept)


def test_a_result_so_far_keeps_what_it_had():
    seen = []
    beecore.minimize(bowl, BOX, algorithm="abc", budget=400, seed=1, callback=seen.append)
    assert [len(each.evaluations) for each in seen] == [each.nfev for each in seen]
