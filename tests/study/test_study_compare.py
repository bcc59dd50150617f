"""Comparisons: the runner, plain callables, the report and its exports."""

import csv
import io
import math
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import differential_evolution

import beecore
from beecore import Problem, study
from beecore.cli import main

QUICK = {"budget": 60, "runs": 3}


def sweep(f, bounds, budget, seed):
    """Walk along the diagonal, and on beyond the budget."""
    low, high = np.transpose(bounds)
    for step in range(10 * budget):
        f(low + (high - low) * step / 10)


def results(report):
    return [row[:-1] for row in report.runs.rows]  # all but the time


def test_each_row_is_the_run_that_minimize_gives():
    report = study.compare(["abc", "random"], "rastrigin", budget=150, runs=2, seed=7, target=8)
    assert [(row["algorithm"], row["seed"]) for row in report.runs] == [
        ("abc", 7),
        ("abc", 8),
        ("random", 7),
        ("random", 8),
    ]
    for row in report.runs:
        values = []
        problem = beecore.problem("rastrigin")
        options = {"algorithm": row["algorithm"], "budget": 150, "seed": row["seed"]}
        beecore.minimize(lambda x: values.append(problem(x)) or values[-1], problem.bounds, **options)  # noqa: B023
        first = next((k + 1 for k, value in enumerate(values) if value <= 8), None)
        assert (row["best"], row["nfev"], row["evals_to_target"]) == (min(values), 150, first)


@pytest.mark.parametrize("maximize", [False, True])
def test_the_verdict_follows_the_direction(maximize):
    hill = Problem(
        lambda x: (-1) ** maximize * (x**2).sum(axis=1), [(-9, 9)] * 4, vectorized=True, maximize=maximize
    )
    report = study.compare(["standard-ba", "random"], {"hill": hill}, budget=400, runs=8)
    assert report.verdict.startswith("standard-ba against random: better on hill.")
    assert [row["mean rank"] for row in report.tables["ranks"]] == [1, 2]


def test_an_infeasible_run_ranks_behind_a_feasible_one():
    problem = Problem(lambda x: x[0], [(0, 1)], constraints=lambda x: 0.5 - x[0], optimum=0.5)
    entrants = {"in": lambda f, *_: f([0.9]), "out": lambda f, *_: f([0.1])}
    report = study.compare(entrants, problem, budget=1, runs=6)
    assert [(row["median"], row["feasible"], row["success"]) for row in report.tables["summary"]] == [
        (0.9, 1, 0),
        (math.inf, 0, 0),
    ]
    assert "in against out: better" in report.verdict
    for kind in ("convergence", "ecdf", "ranks"):
        report.plot(kind).savefig(io.BytesIO(), dpi=20)


def test_a_plain_callable_is_held_to_the_budget_the_box_and_whole_numbers():
    seen = []
    problem = Problem(
        lambda x: seen.append(x) or x.sum(), [(0, 10), (0, 1), (2, 2)], integrality=[1, 0, 0], maximize=True
    )
    (row,) = study.compare(sweep, problem, budget=15, runs=1, target=13).runs
    assert (row["algorithm"], row["best"], row["nfev"], row["evals_to_target"]) == ("sweep", 13, 15, 11)
    assert len(seen) == 15
    assert np.max(seen, axis=0).tolist() == [10, 1, 2]
    assert all(x[0] == round(x[0]) for x in seen)


def test_scipy_takes_part_and_an_early_stop_is_pointed_out():
    def scipy_de(f, bounds, budget, seed):
        differential_evolution(f, bounds, seed=seed)

    def one_batch(f, bounds, budget, seed):
        assert f(np.zeros((4, 2))).tolist() == [0] * 4

    report = study.compare([scipy_de, one_batch], "sphere", **QUICK)
    assert [row["nfev"] for row in report.runs] == [60] * 3 + [4] * 3
    assert "one_batch left over a tenth of its budget unused in 3 of 3 runs." in report.verdict


def test_peak_ratio_counts_each_known_optimum_once():
    problem = beecore.problem("himmelblau")
    entrants = {
        "many": "auto-multimodal",
        "one": lambda f, *_: f(problem.optima),
        "none": lambda f, *_: f([3.1, 2]),
    }
    report = study.compare(entrants, problem, budget=2500, runs=1)
    assert [row["peak ratio"] for row in report.tables["summary"]] == [1, 0.25, 0]


def test_workers_do_not_change_the_result():
    arguments = ["abc", sweep], ["sphere", Problem(lambda p: p["a"], {"a": beecore.Real(1, 9, log=True)})]
    alone = results(study.compare(*arguments, **QUICK))
    with ThreadPoolExecutor(2) as threads:
        assert results(study.compare(*arguments, **QUICK, workers=threads)) == alone


@pytest.mark.slow
def test_processes_and_dask_do_not_change_the_result(tmp_path):
    distributed = pytest.importorskip("distributed")
    arguments = ["abc", lambda f, *_: f([1, 2])], Problem(lambda x: x @ x, [(-3, 3)] * 2)
    alone = results(study.compare(*arguments, **QUICK))
    assert results(study.compare(*arguments, **QUICK, workers=2)) == alone
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 2, "threads_per_worker": 1}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        for _ in range(2):
            assert (
                results(study.compare(*arguments, **QUICK, workers=client, store=tmp_path / "s.db")) == alone
            )


def test_an_interrupted_study_carries_its_finished_runs(capsys):
    def stop(done, total):
        assert total == 6
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        study.compare(["abc", "abc"], "sphere", **QUICK, callback=stop)
    partial = caught.value.beecore_result
    assert [(row["algorithm"], row["runs"]) for row in partial.tables["summary"]] == [
        ("abc", 2),
        ("abc #2", 1),
    ]
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"algorithms": "abd"}, "Did you mean 'abc'"),
        ({"algorithms": []}, "at least one algorithm"),
        ({"algorithms": lambda x: x}, "function of \\(f, bounds, budget, seed\\)"),
        ({"algorithms": lambda *_: None}, "evaluated nothing"),
        ({"algorithms": lambda f, *_: f([1, 2, 3])}, "shape \\(2,\\)"),
        ({"problems": abs}, "beecore.Problem\\(f, bounds\\)"),
        ({"budget": 0}, "budget must be"),
        ({"budget": {"spere": 9}}, "Did you mean 'sphere'"),
        ({"budget": {}}, "no entry for 'sphere'"),
        ({"runs": 1e9}, "too many"),
        ({"seed": 2**63}, "seed must be"),
        ({"alpha": 5}, "between 0 and 1"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        study.compare(**{"algorithms": "abc", "problems": "sphere", **QUICK} | changes)


# Exports

NAMES = ["=SUM(A1)", "_a|b_", "<b>$\\x$ & 5%", "[1]* a--b"]


@pytest.fixture(scope="module")
def odd():
    return study.compare(dict.fromkeys(NAMES, "random"), {NAMES[2]: "sphere"}, **QUICK)


def test_names_stay_text_in_csv(odd, tmp_path):
    odd.to_csv(tmp_path / "runs.csv")
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [row["algorithm"] for row in rows[::3]] == ["'=SUM(A1)", *NAMES[1:]]
    assert [float(row["best"]) for row in rows] == [row["best"] for row in odd.runs]


def test_names_stay_text_in_markdown(odd):
    text = odd.to_markdown()
    for name in ("=SUM(A1)", r"\_a\|b\_", r"&lt;b&gt;\$\\x\$ &amp; 5%", r"\[1\]\* a--b"):
        assert f"| {name} |" in text
    assert "<" not in text
    assert "a|b" not in text


def test_names_stay_text_in_latex(odd):
    text = odd.to_latex()
    assert r"\_a\textbar{}b\_ &" in text
    assert r"\textless{}b\textgreater{}\$\textbackslash{}x\$ \& 5\% &" in text
    assert "\n{[}1]{*} a-{}-b &" in text
    assert not set("<|") & set(text)
    numbers = study.Table("t", ("mean",), ((-1.5e-7,), (2e30,), (math.inf,))).to_latex()
    assert r"$-1.5 \times 10^{-7}$ \\" in numbers
    assert "$2 \\times 10^{30}$ \\\\\n$\\infty$" in numbers


def test_names_stay_text_in_html(odd):
    parser, tags, texts = HTMLParser(), [], []
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed(odd._repr_html_())
    assert "b" not in tags
    assert all(name in "".join(texts) for name in NAMES)


@pytest.mark.parametrize("kind", ["convergence", "ecdf", "ranks"])
def test_names_stay_text_in_plots(odd, kind):
    ax = Figure().add_subplot()
    odd.plot(kind, ax).savefig(io.BytesIO(), dpi=20)
    texts = ax.get_yticklabels() if kind == "ranks" else ax.get_legend().get_texts()
    assert [text.get_text() for text in texts] == NAMES
    if kind == "convergence":
        assert ax.lines[0].get_ydata()[-1] == pytest.approx(np.median(odd.values(NAMES[0], NAMES[2])))


# The commands


def test_the_compare_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = "compare auto abc random --problems rastrigin rosenbrock --dim 5 --budget 100 --runs 2"
    assert main([*words.split(), "--csv", "runs.csv", "--latex", "t.tex", "--markdown", "t.md"]) == 0
    assert "Friedman test over 2 problems" in capsys.readouterr().out
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert len({(row["algorithm"], row["problem"], row["seed"]) for row in rows if row["best"]}) == 12
    assert r"\toprule" in (tmp_path / "t.tex").read_text()
    assert "| rastrigin | abc |" in (tmp_path / "t.md").read_text()


def test_the_tune_command_writes_a_recipe_file(tmp_path, capsys):
    words = "tune standard-ba --problems sphere --settings shrink=0.1:0.2 sites=1:2 --budget 30 --runs 2"
    assert main([*words.split(), "--check-runs", "1", "--output", str(tmp_path / "tuned.toml")]) == 0
    assert "10 runs and up to 300 evaluations" in capsys.readouterr().err
    assert (
        0.1
        <= beecore.Recipe.from_toml((tmp_path / "tuned.toml").read_text())["local_search"][0].shrink
        <= 0.2
    )


@pytest.mark.parametrize("words", ["--csv nowhere/runs.csv", "--csv s.db", "--plot picture.txt"])
def test_a_file_that_cannot_be_written_is_refused_before_any_run(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(f"compare abc --problems sphere --store s.db {words}".split()) == 2
    assert not list(tmp_path.iterdir())


def test_a_renamed_comparison_is_the_one_that_those_labels_would_have_given():
    hybrid = beecore.recipe("abc").replace(global_search=())
    old, new = (
        beecore.study.compare({first: hybrid, "abc": "abc"}, "sphere", budget=60, runs=3)
        for first in ("mine", "ours")
    )
    renamed = old.renamed({"mine": "ours"})
    assert (renamed.verdict, renamed.tables, old.algorithms) == (new.verdict, new.tables, ("mine", "abc"))
    assert "ours differs from abc" in renamed.verdict
    for labels, message in (({"mine": "abc"}, "one label"), ({"min": "x"}, "mine")):
        with pytest.raises(ValueError, match=message):
            old.renamed(labels)
