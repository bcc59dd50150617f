"""OneOf, Every, Schedule and Islands."""

import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

import beecore
from beecore import Component, Recipe, RecipeWarning, SiteSearch, hookimpl, setting
from beeplugins import (
    CycleLimit,
    DifferentialEvolution,
    EmployedBees,
    Every,
    GeneticMove,
    Islands,
    OneOf,
    OrderMoves,
    Penalty,
    RandomPatch,
    RandomScouts,
    Reflect,
    Schedule,
    ScoutBees,
    UniformMove,
    UniformStart,
    Wrap,
)

BA = beecore.recipe("standard-ba")
SPHERE = beecore.problem("sphere", dim=4).shifted(1)


def spent(recipe, **options):
    """Return the evaluations of the inner parts."""
    effort = SPHERE.solve(algorithm=recipe, **{"budget": 4000, "seed": 1} | options).effort
    return np.array([row.evaluations for row in effort if row.depth == 1])


def test_one_of_draws_by_its_weights():
    counts = spent(BA.replace(local_search=OneOf((RandomPatch(),) * 3, weights=(3, 1, 0))), budget=8000)
    assert counts / counts.sum() == pytest.approx([0.75, 0.25, 0], abs=0.08)
    assert not counts[2]


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_one_of_turns_to_the_part_that_gains_but_keeps_trying_the_other(scale):
    search = OneOf((EmployedBees(move=UniformMove()), RandomPatch()), by_success=True)
    recipe = beecore.recipe("standard-ba", limit=1000).replace(local_search=search)
    effort = beecore.minimize(
        lambda x: scale * (x @ x), [(-3, 7)] * 20, algorithm=recipe, budget=6000, seed=1
    ).effort
    blind, good = (row.evaluations for row in effort if row.depth == 1)
    assert 0.02 < blind / (blind + good) < 0.3


@pytest.mark.parametrize("weights", [(0, 1), (1, 1), (3, 1)])
def test_one_of_gives_a_site_to_the_site_search_that_it_draws(weights):
    recipe = Recipe(UniformStart(1), OneOf((Reads(1.0), Reads(2.0)), weights), CycleLimit(80))
    turns = Counter()

    class Turns:
        @hookimpl
        def observe(self, batch, run):
            turns[run.nit] = batch.points[0, 0]

    beecore.minimize(lambda x: 0.0, [(0, 10)], algorithm=recipe, budget=1e5, seed=1, observers=[Turns()])
    assert len(turns) == 80
    assert list(turns.values()).count(1.0) / 80 == pytest.approx(weights[0] / sum(weights), abs=0.2)


def test_a_search_that_was_passed_over_goes_on_where_it_was():
    class Counts(SiteSearch):
        def search(self):
            for k in range(1, 30):
                yield np.full((1, 1), k / 10)

    seen, recipe = [], Recipe(UniformStart(1), OneOf((Reads(9.0), Counts())))
    beecore.minimize(lambda x: seen.append(x[0]) or 0.0, [(0, 10)], algorithm=recipe, budget=500, seed=1)
    assert [x for x in seen[1:] if x != 9] == [k / 10 for k in range(1, 30)]
    assert 9 in seen[seen.index(0.1) :]


def test_wrappers_of_rules_choose_and_change_them():
    class Sees:
        @hookimpl
        def observe(self, batch, run):
            if batch.stage == "local_search":
                seen.append((run.progress, batch.points[0, 0], batch.costs[0]))

    seen, price = [], Schedule(Penalty(), "weight", 0, 100)
    recipe = Recipe(UniformStart(1), Reads(12.0), OneOf((Reflect(), Wrap())), price)
    options = {"constraints": lambda x: 1.0, "budget": 300, "seed": 1, "observers": [Sees()]}
    beecore.minimize(lambda x: 0.0, [(0, 10)], algorithm=recipe, **options)
    progress, x, costs = np.transpose(seen)
    assert set(x) == {2, 8}
    assert costs == pytest.approx(100 * progress, abs=15)


@pytest.mark.parametrize(
    "wrapper",
    [OneOf((UniformStart(5), UniformStart(9))), Every(CycleLimit(), 2), Every(Reflect(), 1)],
    ids=repr,
)
def test_the_kit_checks_a_wrapper_of_any_stage(wrapper):
    beecore.testing.check_component(wrapper, examples=2)


def test_a_run_ends_with_the_reasons_of_its_islands():
    result = SPHERE.solve(algorithm=Recipe(Islands((Recipe(*BA, CycleLimit(3)),) * 2)))
    assert (result.reason, result.message) == ("recipe", "Finished 3 cycles.")


def test_one_of_wastes_no_cycle_on_a_part_that_cannot_act():
    recipe = Recipe(*BA.replace(local_search=OneOf((OrderMoves(), RandomPatch()))), CycleLimit(10))
    with pytest.warns(RecipeWarning):
        assert spent(recipe).tolist() == [0, 200]


@pytest.mark.parametrize(
    "settings", [{"parts": ()}, {"weights": (1,)}, {"weights": (0, 0)}, {"weights": (1, -1)}]
)
def test_one_of_refuses_what_it_cannot_draw_from(settings):
    with pytest.raises(ValueError, match="OneOf"):
        OneOf(**settings)


def test_every_runs_its_part_in_the_first_cycle_and_then_at_intervals():
    assert spent(Recipe(*BA.replace(global_search=Every(RandomScouts(1), 4)), CycleLimit(9))).tolist() == [3]
    assert SPHERE.solve(algorithm=BA.replace(terminate=Every(CycleLimit(5), 4))).nit == 5
    assert SPHERE.solve(algorithm=BA.replace(terminate=Every(CycleLimit(6), 4))).nit == 9


@dataclass(frozen=True, eq=False)
class Reads(SiteSearch):
    """One search that goes on for the whole run, and shows its setting in its points."""

    value: float = setting(0.0)

    def search(self, site):
        while True:
            yield np.full((1, 1), self.value)


@pytest.mark.parametrize(("geometric", "middle"), [(False, 5.0), (True, 3.0)])
def test_a_schedule_reaches_a_search_that_is_under_way(geometric, middle):
    seen, recipe = [], Recipe(UniformStart(1), Schedule(Reads(), "value", 9, 1, geometric))
    beecore.minimize(lambda x: seen.append(x[0]) or 0.0, [(0, 10)], algorithm=recipe, budget=400)
    assert [seen[1], seen[200]] == pytest.approx([9, middle], rel=0.1)
    assert seen[-1] < 2


@dataclass(frozen=True, eq=False)
class Observes(RandomPatch):
    value: float = setting(0.0)
    unused: float = setting(0.0)

    @hookimpl
    def observe(self, run):
        run.estimate = np.array([self.value])


def test_a_schedule_reaches_its_parts_observe_hook():
    class Notes:
        @hookimpl
        def observe(self, run):
            seen.append(run.estimate[0])

    seen = []
    spent(BA.replace(local_search=Schedule(Observes(), "value", 0, 1)), budget=600, observers=[Notes()])
    assert seen[0] == 0 < 0.9 < seen[-1]


def test_a_schedule_starts_from_the_parts_own_value():
    seen, recipe = [], Recipe(UniformStart(1), Schedule(Reads(6.0), "value", end=2))
    beecore.minimize(lambda x: seen.append(x[0]) or 0.0, [(0, 10)], algorithm=recipe, budget=400)
    assert [seen[1], seen[200]] == pytest.approx([6, 4], rel=0.1)


def test_a_schedule_adds_no_warning_to_that_of_a_part_that_cannot_act():
    with pytest.warns(RecipeWarning) as caught:
        spent(BA.replace(cost=Schedule(Penalty(), "weight", 1, 1000)), budget=600)
    assert ["Penalty needs a problem with constraints" in str(each.message) for each in caught] == [True]


def test_a_schedule_rounds_whole_numbers_and_leads_into_a_move():
    class Sizes:
        @hookimpl
        def observe(self, batch):
            if batch.stage == "global_search":
                sizes.append(len(batch.points))
            elif batch.stage == "local_search":
                spreads.append(np.ptp(batch.points[:5], axis=0).max())

    creep = RandomPatch(move=GeneticMove(0, 1, 0, 0, 0))
    recipe = BA.replace(
        local_search=Schedule(creep, "move.creep_size", 0.1, 1e-6, geometric=True),
        global_search=Schedule(RandomScouts(), "scouts", 1, 9),
    )
    sizes, spreads = [], []
    SPHERE.solve(algorithm=recipe, budget=2000, seed=1, observers=[Sizes()])
    assert (sorted(sizes[:-1]), set(sizes[:-1])) == (sizes[:-1], set(range(1, 10)))
    assert spreads[-2] < 1e-3 * spreads[0]


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        (Schedule(UniformStart(), "scouts", 5, 9), "UniformStart.scouts is read only once.* no effect"),
        (Schedule(DifferentialEvolution(), "memory", 5, 9), "memory is read only once.* no effect"),
        (Schedule(RandomPatch(), "size", 0.5, 0.1), "size is read only once.* sites that are new"),
        (Schedule(Observes(), "unused"), "unused is never read"),
    ],
)
def test_a_schedule_says_if_its_setting_is_read_only_once(schedule, words):
    with pytest.warns(RecipeWarning, match=words):
        spent(BA.replace(**{schedule.stage(): schedule}), budget=600)


def test_a_schedule_waits_half_of_the_budget_before_it_calls_a_setting_unread():
    @dataclass(frozen=True, eq=False)
    class Late(Component):
        count: int = setting(1)

        @hookimpl
        def global_search(self, space, rng, run):
            yield space.sample(rng, self.count if run.progress > 0.3 else 0)

    with warnings.catch_warnings(record=True, action="always") as caught:
        spent(BA.replace(global_search=Schedule(Late(), "count", 1, 5)), budget=5000)
    assert not [each for each in caught if "Schedule" in str(each.message)]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"name": "when"}, "has: size, shrink"),
        ({"part": EmployedBees(move=GeneticMove()), "name": "creep"}, "has: move.mutation, move.creep"),
        ({"part": ScoutBees(), "name": "limit"}, "give its Schedule a start"),
        ({"end": 2}, "shrink must be"),
        ({"end": 0, "geometric": True}, "sign"),
    ],
)
def test_a_schedule_refuses_what_it_cannot_follow(settings, words):
    with pytest.raises(ValueError, match=words):
        Schedule(**settings)


class Idles(Component):
    """Evaluates its best site again, and so never finds anything."""

    @hookimpl
    def local_search(self, colony):
        yield colony.x[[colony.cost.argmin()]]


def test_islands_get_equal_evaluations_however_long_their_cycles():
    recipe = Recipe(Islands((beecore.recipe("abc"), Recipe(UniformStart(1), Idles()))))
    counts = spent(recipe)
    assert counts.sum() == 4000
    assert counts[-2:].sum() == pytest.approx(2000, abs=110)


@pytest.mark.parametrize("migrants", [0, 1])
def test_a_migrant_brings_its_islands_find_to_the_next(migrants):
    class Last:
        @hookimpl
        def observe(self, batch):
            if isinstance(batch.component, Idles):
                costs.append(batch.costs[0])

    costs, recipe = [], Recipe(Islands((BA, Recipe(UniformStart(1), Idles())), interval=3, migrants=migrants))
    SPHERE.solve(algorithm=recipe, budget=2000, seed=1, observers=[Last()])
    assert (costs[-1] < costs[0] / 100) if migrants else (costs[-1] == costs[0])


def test_one_recipe_twice_is_two_islands_and_both_begin_at_x0():
    class Sees:
        @hookimpl
        def observe(self, batch):
            points.append(batch.points[0].tolist())

    points, alone = [], Recipe(Idles())
    counts = spent(Recipe(Islands((alone, alone))), budget=21, x0=[1, 2, 3, 4], observers=[Sees()])
    assert (counts.tolist(), points) == ([10, 10], [[1, 2, 3, 4]] * 21)


def test_the_optima_of_islands_reach_the_result():
    recipe = Recipe(Islands((beecore.recipe("auto-multimodal"), BA)))
    assert len(beecore.problem("himmelblau").solve(algorithm=recipe, budget=6000, seed=1).optima) == 4
