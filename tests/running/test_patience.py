"""`patience=`: the stop after so many evaluations without a gain."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import beecore
from beecore.cli import main
from objectives import BOX, Spy, bowl, trace


def stairs(x):
    return np.floor(bowl(x))


def gaps(values):
    """Return the evaluations from each gain to the next, and from the last to the end."""
    records = np.minimum.accumulate(np.append(np.inf, values))
    return np.diff([0, *(np.flatnonzero(records[1:] < records[:-1]) + 1), len(values)])


def test_any_recipe_stops_at_exactly_that_many(run):
    result = run(spy := Spy(stairs), patience=40, budget=2000)
    assert (result.reason, result.success) == ("patience", True)
    assert "after 40 evaluations without a gain" in result.message
    assert gaps(spy.values)[-1] == gaps(spy.values).max() == 40


@pytest.mark.parametrize("algorithm", ["auto", "abc"])
def test_it_only_cuts_the_path_short_whatever_drives_it(algorithm, tmp_path):
    options = {"algorithm": algorithm, "seed": 1, "patience": 45}
    first = beecore.minimize(stairs, BOX, **options)
    assert trace(first) == trace(
        beecore.minimize(stairs, BOX, algorithm=algorithm, seed=1, budget=first.nfev)
    )
    with ThreadPoolExecutor(3) as threads:
        assert trace(beecore.minimize(stairs, BOX, workers=threads, **options)) == trace(first)
    opt = beecore.Optimizer(BOX, **options)
    while not opt.done:
        opt.tell(stairs(opt.ask()))
    assert trace(opt.result()) == trace(first)

    options["journal"] = tmp_path / "run.db"
    beecore.minimize(Spy(stairs), BOX, budget=first.nfev - 20, **options)
    for wanted in 20, 0:
        assert trace(beecore.minimize(spy := Spy(stairs), BOX, **options)) == trace(first)
        assert len(spy.points) == wanted
    longer = beecore.minimize(Spy(stairs), BOX, **options | {"patience": 70})
    assert trace(longer) == trace(
        beecore.minimize(stairs, BOX, **options | {"patience": 70, "journal": None})
    )


def test_a_gain_among_the_outstanding_points_lets_the_run_go_on():
    opt = beecore.Optimizer(BOX, patience=10, seed=1)
    assert len(opt.ask(25)) == 10
    opt.tell([5, 5, 5, 4, 5, 5, 5, 5, 5, 5])
    assert len(opt.ask(25)) == 4
    opt.tell([5] * 4)
    assert opt.result().reason == "patience"


def test_less_violation_is_a_gain_and_so_is_a_greater_value_in_maximize():
    spy = Spy(lambda x: beecore.Response(0.0, constraints=1 + stairs(x)))
    beecore.maximize(spy, BOX, patience=30, seed=1, algorithm="abc")
    assert gaps([each.constraints for each in spy.values])[-1] == 30
    beecore.maximize(spy := Spy(stairs), BOX, patience=30, seed=1, algorithm="abc")
    assert gaps(-np.array(spy.values))[-1] == 30


def test_a_known_result_must_be_beaten():
    assert beecore.minimize(bowl, BOX, known=([[0, 0, 0]], [-1]), patience=25, seed=1).nfev == 25


def test_a_noisy_run_still_measures_its_result():
    rng = np.random.default_rng(0)
    result = beecore.minimize(lambda x: bowl(x) + rng.normal(), BOX, noisy=True, patience=60, seed=1)
    assert result.reason == "patience"
    assert 0 < result.fun_error < 1


def test_a_further_optimum_is_a_gain_for_find_optima():
    def wells(x):  # twelve, and none is better than the first to be found
        return max(np.cos(2 * np.pi * x[0]), -0.999)

    options = {"patience": 400, "seed": 1, "algorithm": "auto-multimodal"}
    found, plain = (solve(wells, [(0, 12)], **options) for solve in (beecore.find_optima, beecore.minimize))
    assert (found.reason, len(found.optima)) == ("patience", 12)
    assert found.nfev > plain.nfev + 300


def test_a_better_front_is_a_gain_but_filling_it_in_is_not():
    result = beecore.pareto(lambda x: [x[0], 1 - x[0] ** 0.5 + x[1]], [(0, 1)] * 2, patience=100, seed=1)
    assert result.reason == "patience"
    assert 150 < result.nfev < 2000
    assert result.front.hypervolume([1, 1]) > 0.65


@pytest.mark.parametrize("patience", [0, -1, 2.5, "9", True])
def test_it_is_a_count(patience):
    with pytest.raises(ValueError, match="patience must be a whole number"):
        beecore.minimize(bowl, BOX, patience=patience)


def test_ask_goes_on_after_it(tmp_path, capsys):
    beecore.minimize(stairs, BOX, patience=20, seed=1, journal=tmp_path / "run.db")
    assert main(["ask", str(tmp_path / "run.db")]) == 0
    printed = capsys.readouterr()
    assert "without a gain. The run now goes on" in printed.err
    assert len(printed.out.splitlines()) == 2
