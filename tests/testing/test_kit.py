"""The kit finds planted faults, clears legitimate components, and reports in a way that helps."""

import random
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import find, given, settings

import beecore
import broken_components as broken
from beecore import Colony, Component, Space, hookimpl, setting
from beecore._kernel.registry import registry
from beecore.testing import (
    ContractError,
    bounds,
    check_component,
    checks,
    parametrize_checks,
    run_stage,
    scenes,
    variants,
)
from beeplugins import CycleLimit, RandomPatch, UniformStart, YoungBees
from sound_components import SOUND, Anneals, SortsAndRemembers


def breach(component, **options):
    with pytest.raises(ContractError) as caught:
        check_component(component, **options)
    return caught.value


# Faults are found


def test_every_check_has_a_broken_component():
    assert {check for check, _ in broken.BROKEN} == set(checks())


@pytest.mark.parametrize(("check", "cls"), broken.BROKEN, ids=[cls.__name__ for _, cls in broken.BROKEN])
def test_a_check_catches_its_broken_component(check, cls):
    # The cases that are always tried must do, but for settings and for what takes a long run.
    examples = 50 if cls.settings().keys() - {"only_best", "share", "delay"} or cls in broken.LATE else 1
    assert breach(cls, only=check, examples=examples).check == check


@pytest.mark.slow
@pytest.mark.parametrize(("check", "cls"), broken.BROKEN, ids=[cls.__name__ for _, cls in broken.BROKEN])
def test_the_whole_kit_blames_the_right_rule(check, cls):
    assert breach(cls).check == check


def test_a_report_has_the_rule_the_smallest_example_and_the_way_out():
    text = str(breach(broken.StepsToInfinityFromFailure))
    assert "StepsToInfinityFromFailure fails the check 'proposals'" in text
    assert checks()["proposals"] in text
    assert "Smallest example" in text
    assert "Space([0.0], [1.0])" in text
    assert "colony.cost     [inf]" in text
    assert "To mend it: Keep two axes" in text


@pytest.mark.parametrize(
    ("cls", "check", "words"),
    [
        (broken.MovesTheBestPoint, "runs", "Copy the array"),
        (broken.ReadsEmptyState, "runs", "`state` is empty"),
        (broken.MemoryDoesNotWrap, "runs", "must wrap"),
        (broken.NormalisesADeadStep, "proposals", "shrinks to 0"),
        (broken.StopsInRawUnits, "units", "with a threshold"),
        (broken.FoundsNothing, "results", "self.found"),
        (broken.SearchDropsSites, "runs", "Only yield points"),
    ],
)
def test_the_advice_fits_the_failure(cls, check, words):
    error = breach(cls, only=check, examples=50 if cls in broken.LATE else 1)
    assert words in str(error).partition("To mend it")[2]


def test_a_crash_keeps_its_traceback():
    assert isinstance(breach(broken.NeedsTwoSites).__cause__, ValueError)


# Legitimate components are cleared


@pytest.mark.parametrize("examples", [3, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("cls", SOUND)
def test_a_legitimate_component_passes(cls, examples):
    check_component(cls, examples=examples)


def test_an_exemption_holds_only_for_the_settings_that_claim_it():
    @dataclass(frozen=True, eq=False)
    class HalfExempt(broken.AcceptsAnything):
        admits: bool = setting(True)

        def exemptions(self):
            return {"greedy": "It anneals."} if self.admits else {}

    assert "HalfExempt(admits=False)" in str(breach(HalfExempt, only="greedy"))


def test_a_partners_own_fault_is_not_laid_on_the_component():
    registry().add("component", "NeedsTwoSites", broken.NeedsTwoSites, "beecore")

    class KeepsOne(Component):
        @hookimpl
        def select(self, colony):
            colony.keep(colony.cost.argmin())

    class Crashes(Component):
        @hookimpl
        def local_search(self):
            raise KeyError

    assert "low >= high" in str(breach(KeepsOne, only="partners"))  # other selections get on with it
    registry().add("component", "NeedsTwoSites", Crashes, "beecore")
    check_component(KeepsOne, only="partners")


def test_checking_leaves_the_registry_and_the_global_generators_alone():
    def world():
        return beecore.components(), random.getstate(), repr(np.random.get_state())  # noqa: NPY002

    before = world()
    check_component(broken.Sound, examples=2)
    assert world() == before


# The ways in


def test_each_check_becomes_a_named_test():
    (cases,) = parametrize_checks(broken.AcceptsAnything, Anneals, CycleLimit(), examples=1).args[1:]
    tests = {case.id: case.values[0] for case in cases}
    missing = {name for name in checks() if f"Anneals-{name}" not in tests}
    assert missing == {"prefers_better", "finishes", "rules"}
    missing |= {"greedy", "results", "moves"}
    assert {name for name in checks() if f"CycleLimit-{name}" not in tests} == missing
    tests["AcceptsAnything-units"]()
    with pytest.raises(ContractError, match="'greedy'"):
        tests["AcceptsAnything-greedy"]()
    with pytest.raises(pytest.skip.Exception, match="on purpose"):
        tests["Anneals-greedy"]()


def test_a_second_fault_fails_its_own_test():
    class Both(broken.AcceptsAnything, broken.StepsInRawUnits):
        pass

    tests = {case.id: case.values[0] for case in parametrize_checks(Both, examples=1).args[1]}
    for check in ("greedy", "units"):
        with pytest.raises(ContractError, match=f"'{check}'"):
            tests[f"Both-{check}"]()


@pytest.mark.parametrize(
    ("component", "options", "text"),
    [
        ("RandomPatch", {}, "Expected a subclass of beecore.Component"),
        (RandomPatch, {"only": "unit"}, "Did you mean 'units'"),
        (RandomPatch, {"examples": 0}, "examples must be"),
        (RandomPatch, {"seed": None}, "seed must be"),
        (Component, {}, "implements no stage"),
    ],
)
def test_bad_arguments_are_named(component, options, text):
    with pytest.raises((TypeError, ValueError), match=text):
        check_component(component, **options)


def test_a_missing_extra_says_what_to_install():
    code = "import sys, beecore; sys.modules['hypothesis'] = None; beecore.testing"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install 'beecore[testing]'" in done.stderr


# Strategies and the harness

AWKWARD = {
    "one site in one dimension": lambda space, colony: colony.x.shape == (1, 1),
    "a tiny and a huge span": lambda space, colony: space.span.max() > 1e30 * space.span.min(),
    "whole numbers": lambda space, colony: space.integer.any(),
    "duplicates": lambda space, colony: len(np.unique(colony.x, axis=0)) < len(colony),
    "ties": lambda space, colony: len(set(colony.cost)) < len(np.unique(colony.x, axis=0)),
    "a failure": lambda space, colony: np.isinf(colony.cost).any(),
    "an infeasible site": lambda space, colony: beecore.INFEASIBLE <= colony.cost.max() < np.inf,
    "no foragers": lambda space, colony: not len(colony.foragers()),
    "groups": lambda space, colony: len(set(colony.group)) > 1,
}


def test_scenes_are_valid_and_cover_the_awkward_cases():
    seen = set()

    @settings(max_examples=300)
    @given(scenes(all_kinds=True))
    def look(scene):
        space, objective, colony = scene
        assert np.array_equal(colony.x, space.clip(colony.x))
        assert np.array_equal(colony.cost, objective(colony.x))
        seen.update(name for name, holds in AWKWARD.items() if holds(space, colony))

    look()
    assert seen == set(AWKWARD)


def test_bounds_include_fixed_variables():
    assert len(find(bounds(), lambda pairs: any(low == high for low, high in pairs))) == 2


def test_variants_follow_the_declarations():
    @dataclass(frozen=True, eq=False)
    class Declared(broken.Sound):
        bees: int | None = setting(None, low=1, high=10**6, typical=(5, 9))
        plain: int = setting(10, high=10**6)
        mode: str = setting("a", choices=("a", "b"))

        def __post_init__(self):
            super().__post_init__()
            if self.bees == 9:
                raise ValueError("Not nine.")

    drawn = []
    settings(max_examples=200)(given(variants(Declared))(lambda each: drawn.append(each)))()
    assert {each.bees for each in drawn} == {None, 1, 5, 6, 7, 8}
    assert {each.mode for each in drawn} == {"a", "b"}
    assert 10 < max(each.plain for each in drawn) <= 40


@pytest.fixture
def colony():
    colony = Colony(Space([0, 0], [1, 1]))
    colony.add(np.array([[0.9, 0.9], [0.5, 0.1]]), np.array([1.8, 0.6]), recruits=[20, 0])
    return colony


def total(points):
    return points.sum(axis=1)


def test_run_stage_works_on_a_copy_and_reports_what_was_evaluated(colony):
    outcome = run_stage(SortsAndRemembers, colony, total, seed=3)
    assert colony.cost.tolist() == outcome.before.cost.tolist() == [1.8, 0.6]
    assert "trail" not in colony
    assert outcome.points.shape == (20, 2)
    assert outcome.points.max() == 1.0
    assert np.array_equal(outcome.costs, total(outcome.points))
    assert outcome.after.trail.tolist() == [[0.6], [outcome.costs.min()]]
    assert (len(outcome.batches), outcome.run.nfev, outcome.message) == (1, 22, None)
    assert len(run_stage(SortsAndRemembers, outcome.after, total).after.trail[0]) == 2


def test_run_stage_serves_the_first_and_the_last_stage(colony):
    class Stops(Component):
        @hookimpl
        def terminate(self, run):
            return f"Found {run.best_cost}."

    assert len(run_stage(UniformStart(scouts=4), Colony(Space(0, 1)), total).after) == 4
    assert run_stage(Stops, colony, total).message == "Found 0.6."


def test_run_stage_refuses_an_objective_for_single_points(colony):
    with pytest.raises(ValueError, match="one point per row"):
        run_stage(RandomPatch, colony, np.sum)


def test_a_site_that_is_brought_back_is_not_taken_for_one_that_moved():
    check_component(YoungBees, only="counters", examples=100, seed=1)
