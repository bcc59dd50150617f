"""Any move works in any component that sends bees."""

import numpy as np
import pytest

import beecore
from beecore import Colony, Move, Space
from beecore.testing import run_stage
from beeplugins import (
    BalancedMove,
    CooperativeMove,
    EmployedBees,
    GeneticMove,
    NeighbourMove,
    PatchMove,
    RandomScouts,
    ScoutBees,
    UniformMove,
)

HOLDERS = {name: cls for name, cls in beecore.components().items() if "move" in cls.settings()}
del HOLDERS["OrderMoves"]  # its `move` is a word
PAPERS = [
    "basic-ba",
    "shrinking-ba",
    "standard-ba",
    "modified-ba",
    "plia-ba",
    "multimodal-ba",
    "abc",
    "mpabc",
]
SPHERE = beecore.problem("sphere", dim=3).shifted(1)


class Marks(Move):
    """Its points can be told from all others."""

    def propose(self, colony, sites, space, rng):
        points = space.sample(rng, len(sites))
        points[:, 0] = 0.125
        return points


def marked(recipe, budget=1500):
    """Return for each component's class whether all of its points, or none, came from `Marks`."""

    class Watches:
        @beecore.hookimpl
        def observe(self, batch):
            seen.setdefault(type(batch.component), set()).update((batch.points[:, 0] == 0.125).tolist())

    seen = {}
    SPHERE.solve(algorithm=recipe, budget=budget, seed=1, observers=[Watches()])
    return {cls for cls, flags in seen.items() if flags == {True}}


def colony_of(x, **columns):
    x = np.array(x, dtype=float)
    colony = Colony(Space(np.full(x.shape[1], -10), np.full(x.shape[1], 10)))
    colony.add(x, np.arange(len(x), dtype=float), **columns)
    return colony


def never_better(points):
    return np.full(len(points), 99.0)


@pytest.mark.parametrize("cls", HOLDERS.values(), ids=HOLDERS)
def test_a_component_sends_its_bees_by_the_move_that_it_is_given(cls):
    eager = {name: 1 for name in ("limit", "delay") if name in cls.settings()}
    others = [each for each in beecore.recipe("basic-ba") if type(each) is not cls]
    assert cls in marked(beecore.Recipe(*others, cls(move=Marks(), **eager)))


@pytest.mark.parametrize("name", PAPERS)
def test_a_papers_recipe_takes_a_move_for_all_its_foragers_and_one_for_its_scouts(name):
    recipe = beecore.recipe(name, move=Marks())
    assert marked(recipe) >= set(map(type, recipe["local_search"]))
    eager = {"limit": 1} if "limit" in beecore.recipe_settings(name) else {}
    assert type(recipe["global_search"][0]) in marked(beecore.recipe(name, scout_move=Marks(), **eager))


@pytest.mark.parametrize(
    ("name", "move"),
    [("standard-ba", PatchMove()), ("abc", NeighbourMove()), ("modified-ba", GeneticMove())],
)
def test_naming_the_papers_own_moves_changes_nothing(name, move):
    named = beecore.recipe(name, move=move, scout_move=UniformMove())
    assert len({SPHERE.solve(algorithm=each, budget=2000, seed=1).fun for each in (name, named)}) == 1


@pytest.mark.parametrize("move", [PatchMove, NeighbourMove, BalancedMove, GeneticMove, CooperativeMove])
@pytest.mark.parametrize("name", ["abc", "standard-ba", "modified-ba"])
def test_each_move_descends_in_each_algorithm(name, move):
    def typical(recipe):
        return np.median([SPHERE.solve(algorithm=recipe, budget=2000, seed=seed).fun for seed in range(3)])

    assert typical(beecore.recipe(name, population=10, move=move())) < typical("random") / 3


def test_a_patch_move_fills_the_patch_and_a_bee_colony_adapts_that():
    colony = colony_of([[1, 2]], recruits=2000, patch=[0.1, 0.01])
    outcome = run_stage(EmployedBees(move=PatchMove()), colony, never_better)
    assert np.abs(outcome.proposals - [1, 2]).max(axis=0) == pytest.approx([2, 0.2], rel=0.01)
    assert outcome.after.patch[0] == pytest.approx([0.09, 0.009])


def test_a_balanced_move_learns_its_guide_in_any_component():
    outcome = run_stage(
        EmployedBees(move=BalancedMove()), colony_of([[0, 0]], recruits=200), lambda x: x[:, 0]
    )
    assert outcome.after.guide[0] == pytest.approx([-1, 0], abs=0.4)


def test_scouts_set_out_from_the_site_that_they_replace_or_else_from_the_best():
    class Stays(Move):
        def propose(self, colony, sites):
            return colony.x[sites]

    colony = colony_of([[1], [2], [3]], misses=[0, 0, 9])
    assert run_stage(ScoutBees(limit=5, move=Stays()), colony, never_better).points.tolist() == [[3]]
    assert run_stage(RandomScouts(2, move=Stays()), colony, never_better).points.tolist() == [[1], [1]]


def test_a_move_of_the_wrong_shape_is_named():
    class One(Move):
        def propose(self, run):
            return run.best_x

    with pytest.raises(TypeError, match=r"One.propose gave shape \(3,\).*shape \(50, 3\)"):
        SPHERE.solve(algorithm=beecore.recipe("abc", move=One()))


def test_a_neighbour_move_goes_up_to_the_whole_gap_either_way_along_one_variable():
    colony = colony_of([[0, 0]] + [[2, 4]] * 5, recruits=[4000] + [0] * 5)
    steps = run_stage(NeighbourMove(), colony, never_better).proposals / [2, 4]
    assert (np.count_nonzero(steps, axis=1) == 1).all()
    assert np.quantile(steps.sum(axis=1), [0, 0.25, 0.5, 1]) == pytest.approx([-1, -0.5, 0, 1], abs=0.07)
