"""Variables that exist only under one option, and choices with a shape."""

import csv
import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint

import beecore
from beecore import Branches, Choice, Integer, Permutation, Real, Subset, minimize

KERNELS = Branches({"rbf": {"gamma": Real(1e-3, 10, log=True)}, "linear": {}})
MODELS = {"svm": {"c": (0, 4), "kernel": KERNELS}, "knn": {"k": Integer(1, 9)}, "mean": {}}
BOUNDS = {"share": (0, 1), "model": Branches(MODELS)}
SHAPES = {"share model c kernel gamma", "share model c kernel", "share model k", "share model"}
KNN, RBF = (
    {"share": 0.5, "model": "knn", "k": 3},
    {"share": 0.25, "model": "svm", "c": 1.0, "kernel": "rbf", "gamma": 0.5},
)


def loss(p):
    own = (p.get("c", 3) - 3) ** 2 + math.log10(p.get("gamma", 0.1) * 10) ** 2 + abs(p.get("k", 4) - 4)
    return (
        (p["share"] - 0.3) ** 2
        + own
        + {"rbf": 0, "linear": 1, "knn": 0.5, "mean": 2}[p.get("kernel", p["model"])]
    )


def seen_by(solve=minimize, bounds=BOUNDS, f=loss, **options):
    seen = []
    return seen, solve(lambda p: seen.append(p) or f(p), bounds, **{"seed": 1} | options)


def test_every_recipe_passes_on_only_what_is_in_use_and_pays_once(algorithm):
    seen, result = seen_by(algorithm=algorithm, budget=60)
    assert {" ".join(p) for p in [*seen, result.x]} <= SHAPES
    assert len({str(p) for p in seen}) == len(seen) == result.nfev
    assert result.fun == loss(result.x) == min(map(loss, seen))


@pytest.mark.parametrize("costly", [False, True])
def test_auto_tries_each_leaf_first_and_finds_the_best(costly):
    for seed in range(3):
        seen, result = seen_by(budget=90 if costly else 200, seed=seed, costly=costly)
        assert {" ".join(p) for p in seen[:8]} == SHAPES
        assert result.fun < 0.01


@pytest.mark.parametrize("costly", [False, True])
def test_a_finite_tree_is_used_up_after_its_own_number_of_points(costly):
    inner = Branches({"x": {"n": Integer(1, 3)}, "y": {}})
    bounds = {"top": Branches({"a": {"inner": inner, "flag": Choice([0, 1])}, "b": {"m": Integer(1, 5)}})}
    seen, result = seen_by(bounds=bounds, f=len, budget=500, costly=costly)
    assert len({str(p) for p in seen}) == len(seen) == (3 + 1) * 2 + 5
    assert "used up" in result.message


def test_a_branch_holds_any_kind_of_variable():
    options = {"tour": {"order": Permutation(4)}, "pick": {"items": Subset(5, 2), "w": Real(0, 1, shape=2)}}
    seen, result = seen_by(
        bounds={"how": Branches(options)},
        f=lambda p: p["order"][0] + 1 if "order" in p else p["w"].sum(),
        budget=400,
    )
    assert {" ".join(p) for p in seen} == {"how order", "how items w"}
    assert all(len(p["items"]) == 2 for p in seen if "items" in p)
    assert result.fun < 1e-3


def test_space_tells_which_variables_are_in_use():
    space = beecore.Optimizer(BOUNDS).variables.space
    points = [[0, 0, 0, 0, 0, 1], [0, 0, 0, 1, 0, 1], [0, 1, 0, 0, 0, 1], [0, 2, 0, 0, 0, 1]]
    used = [[1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 0, 0], [1, 1, 0, 0, 0, 1], [1, 1, 0, 0, 0, 0]]
    assert space.in_use(np.array(points)).tolist() == used


def test_x0_comes_first():
    assert seen_by(x0=[KNN, RBF], budget=5)[0][:2] == [KNN, RBF]


@pytest.mark.parametrize(
    ("x0", "message"),
    [
        (KNN | {"c": 1}, "'c' has a value, but is used only when model is 'svm'"),
        (KNN | {"gamma": 1}, "'gamma' has a value, but is used only when model is 'svm'"),
        (RBF | {"kernel": "linear"}, "'gamma' has a value, but is used only when kernel is 'rbf'"),
        ({"share": 0, "model": "knn"}, "'k' has no value; it is used when model is 'knn'"),
    ],
)
def test_an_x0_with_the_wrong_variables_is_refused(x0, message):
    with pytest.raises(ValueError, match=message):
        minimize(loss, BOUNDS, x0=x0)


@pytest.mark.parametrize(
    ("bounds", "options", "message"),
    [
        (
            {"m": Branches({"a": {"k": (0, 1)}, "b": {"k": (0, 1)}})},
            {},
            "'k' is used twice: when m is 'a', and when",
        ),
        ({"k": (0, 1), "m": Branches({"a": {"k": (0, 1)}})}, {}, "'k' is used twice: always"),
        ({"m": Branches({"a": {"k": (0, None)}})}, {"x0": {"m": "a", "k": 1}}, "needs finite bounds"),
        ({"m": MODELS}, {}, r"Put it in beecore.Branches"),
        ([KERNELS], {}, "needs a name"),
        (BOUNDS, {"vectorized": True}, "vectorized"),
        (BOUNDS, {"constraints": LinearConstraint([1, 0, 1, 0, 0, 0], ub=1)}, "as a function"),
    ],
)
def test_bad_declarations_say_the_way_out(bounds, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(loss, bounds, **options)


@pytest.mark.parametrize("given", [["a", "b"], {}, {"a": (0, 1)}, {"a": None}])
def test_branches_takes_a_dict_of_dicts(given):
    with pytest.raises(TypeError, match="such as Branches"):
        Branches(given)


def test_a_journal_resumes_and_leaves_blank_what_is_not_in_use(tmp_path):
    journal, table = tmp_path / "run.db", tmp_path / "run.csv"
    first, _ = seen_by(budget=20, journal=journal)
    more, result = seen_by(budget=40, journal=journal)
    assert first + more == seen_by(budget=40)[0]
    stored = beecore.read_journal(journal)
    assert (~np.isnan(stored.x)).sum(axis=1).tolist() == list(map(len, first + more))
    stored.to_csv(table)
    with table.open(newline="") as file:
        filled = [[name for name, cell in row.items() if cell][:-2] for row in csv.DictReader(file)]
    assert filled == list(map(list, first + more))
    for known in (journal, table, stored, pd.read_csv(table), (first + more, list(map(loss, first + more)))):
        seen, again = seen_by(known=known, budget=3)
        assert again.fun <= result.fun
        assert not any(p in first + more for p in seen)


def test_a_journal_knows_its_branches(tmp_path):
    minimize(len, {"m": Branches({"a": {"x": (0, 1)}, "b": {}})}, budget=4, journal=tmp_path / "run.db")
    with pytest.raises(ValueError, match="when"):
        minimize(len, {"m": Branches({"a": {}, "b": {"x": (0, 1)}})}, budget=8, journal=tmp_path / "run.db")


def test_a_table_may_lack_the_columns_of_a_branch_and_may_fill_unused_ones(tmp_path):
    (table := tmp_path / "old.csv").write_text("share,model,k,value\n0.5,knn,3,-1\n0.25,mean,7,-2\n")
    assert seen_by(known=table, budget=1)[1].x == {"share": 0.25, "model": "mean"}


def test_a_study_and_a_problem_take_branches():
    from beecore.study import compare

    problem = beecore.Problem(loss, BOUNDS, name="models", optimum=0.0, costly=True)
    study = compare(["auto", "abc"], [problem], runs=2, budget=20)
    assert "models" in str(study)


def test_a_choice_with_a_shape_assigns_items_to_groups():
    weights = np.array([8, 7, 6, 5, 4, 3, 2, 1.0])
    seen, result = seen_by(
        bounds={"bin": Choice(["a", "b", "c"], shape=8)},
        f=lambda p: max(weights[p["bin"] == each].sum() for each in "abc"),
        x0={"bin": list("aaaaaaab")},
        budget=1500,
    )
    assert seen[0]["bin"].tolist() == list("aaaaaaab")
    assert result.fun == 12


def test_a_shaped_choice_keeps_options_that_are_sequences_and_refuses_another_shape(tmp_path):
    bounds, x0 = {"c": Choice([(0, 1), (2, 3)], shape=(1, 2))}, {"c": [[(2, 3), (0, 1)]]}
    seen, _ = seen_by(
        bounds=bounds, f=lambda p: p["c"][0, 0][0], x0=x0, budget=3, journal=tmp_path / "run.db"
    )
    assert seen[0]["c"].tolist() == x0["c"]
    assert beecore.read_journal(tmp_path / "run.db").names == ("c[0,0]", "c[0,1]")
    with pytest.raises(ValueError, match=r"array of options of shape \(1, 2\)"):
        minimize(len, bounds, x0={"c": [(0, 1)] * 3})
