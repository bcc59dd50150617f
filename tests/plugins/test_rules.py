"""The hooks repair, screen and cost, and the rules that implement them."""

import numpy as np
import pytest

import beecore
from beecore import INFEASIBLE, Colony, Component, Recipe, RecipeWarning, Response, Space, hookimpl
from beecore.testing import run_stage
from beeplugins import (
    EpsilonLevel,
    Every,
    Islands,
    NearestScreen,
    NelderMead,
    Penalty,
    QuasiNewton,
    Reflect,
    Resample,
    TargetValue,
    UniformStart,
    Wrap,
)

BA = beecore.recipe("standard-ba")


def evaluated(proposals, *rules, bounds=((0, 10),), wrap=lambda part: part):
    """Return where these proposals of one variable are evaluated, after checking that the hook sees that."""

    class Proposes(Component):
        @hookimpl
        def initialise(self, colony):
            points = np.array(proposals, dtype=float)[:, None]
            colony.add(points, (yield points))
            assert colony.cost.tolist() == points[:, 0].tolist()

    seen, recipe = [], Recipe(wrap(Proposes()), *rules)
    beecore.minimize(lambda x: seen.append(x[0]) or x[0], bounds, algorithm=recipe, seed=1)
    return seen


@pytest.mark.parametrize("wrap", [lambda part: part, Every, lambda part: Islands((Recipe(part),))])
def test_each_repair_puts_a_point_where_it_says(wrap):
    proposals = [-1, 3, 12, 27, np.inf]
    assert evaluated(proposals, wrap=wrap) == [0, 3, 10, 10, 10]
    assert evaluated(proposals, Reflect(), wrap=wrap) == [1, 3, 8, 7, 10]
    assert evaluated(proposals, Wrap(), wrap=wrap) == [9, 3, 2, 7, 10]


@pytest.mark.parametrize(("rule", "places"), [(Reflect(), [4, 11]), (Wrap(), [12, 5])])
def test_a_repair_measures_from_the_bounds_and_not_from_zero(rule, places):
    assert evaluated([2, 15], rule, bounds=[(3, 13)]) == places


def test_resample_draws_only_the_variables_that_are_outside():
    (colony := Colony(Space([0, 0], [1, 1]))).add(np.full((1, 2), 0.5), np.ones(1), recruits=2000)
    outcome = run_stage(Resample(), colony, lambda x: x[:, 0])
    outside = np.abs(outcome.proposals - 0.5) > 0.5
    assert np.array_equal(outcome.points[~outside], outcome.proposals[~outside])
    assert np.quantile(outcome.points[outside], [0.25, 0.5, 0.75]) == pytest.approx(
        [0.25, 0.5, 0.75], abs=0.05
    )


def test_the_first_rule_that_answers_decides_and_wrappers_see_the_answer():
    class Passes(Component):
        @hookimpl
        def repair(self):
            return None

    class Halves(Component):
        @hookimpl(wrapper=True)
        def repair(self):
            return (yield) / 2

    assert evaluated([12], Passes(), Wrap(), Reflect()) == [2]
    assert evaluated([12], Reflect(), Halves()) == [4]
    assert evaluated([12], Halves()) == [5]


@pytest.mark.parametrize(
    ("answer", "words"), [([1.0], "array of numbers of shape"), (np.array([[np.nan]]), "NaN")]
)
def test_a_bad_answer_names_its_rule(answer, words):
    class Wrong(Component):
        @hookimpl
        def repair(self):
            return answer

    with pytest.raises((TypeError, ValueError), match=f"Wrong.repair returned.*{words}"):
        evaluated([12], Wrong())


def test_a_cost_of_nan_names_its_rule():
    class Divides(Component):
        @hookimpl
        def cost(self, values, violations):
            return values + violations / violations

    with pytest.raises(ValueError, match="Divides.cost returned NaN for the value 3 and the violation 0"):
        evaluated([3], Divides())


def test_a_search_that_keeps_to_the_box_is_named_as_unaffected():
    recipe = BA.replace(local_search=[QuasiNewton(), NelderMead()], repair=Reflect())
    with pytest.warns(RecipeWarning, match=r"Reflect.* does not affect .*: QuasiNewton\.$"):
        beecore.problem("sphere").solve(algorithm=recipe, budget=50)


def test_only_independent_samples_are_screened_and_the_rest_are_free():
    class Nothing(Component):
        @hookimpl
        def screen(self, points):
            return np.zeros(len(points), dtype=bool)

    recipe = BA.replace(local_search=[*BA["local_search"], NelderMead()], screen=Nothing())
    effort = beecore.problem("sphere").solve(algorithm=recipe, budget=300, seed=1).effort
    spent = {type(row.component).__name__: row.evaluations for row in effort}
    assert spent["RandomPatch"] == spent["RandomScouts"] == 0
    assert spent["NelderMead"] > 250


def test_the_nearest_screen_keeps_the_proposals_beside_the_better_points():
    class Samples(Component, provides=["samples"]):
        @hookimpl
        def initialise(self, colony):
            for batch in [[0.0], [10.0]], [[9.0], [1.0], [6.0], [4.0]]:
                points = np.array(batch)
                colony.add(points, (yield points))
            assert colony.cost.tolist() == [0, 10, np.inf, 1, np.inf, 4]

    assert beecore.minimize(np.sum, [(0, 10)], algorithm=Recipe(Samples(), NearestScreen())).nfev == 4


def above_two(x):
    return Response(x[0], constraints=2 - x[0])


class Sites:
    def __init__(self):
        self.seen = []

    @hookimpl
    def observe_step(self, component, colony, run):
        self.seen.append(
            (run.progress, colony.x[:, 0].copy(), colony.cost.copy(), run.split(colony.x, colony.cost))
        )


@pytest.mark.parametrize("solve", [beecore.minimize, beecore.maximize])
def test_a_penalty_steers_the_search_but_the_result_is_the_best_feasible_point(solve):
    sign, seen = 1 if solve is beecore.minimize else -1, []
    recipe = BA.replace(cost=Penalty(weight=0.25, power=2), terminate=TargetValue(sign * 1.5))
    options = {"constraints": lambda x: 2 - x[0], "budget": 600, "seed": 1, "observers": [sites := Sites()]}
    result = solve(lambda x: seen.append(x[0]) or sign * x[0], [(-5, 5)], algorithm=recipe, **options)
    _, x, costs, (values, violations) = sites.seen[-1]
    assert costs == pytest.approx(x + 0.25 * np.maximum(2 - x, 0) ** 2)
    assert (values.tolist(), violations.tolist()) == (x.tolist(), np.maximum(2 - x, 0).tolist())
    assert np.abs(seen).min() < 0.01  # where the penalised value is least
    assert (result.reason, result.x[0]) == ("budget", min(each for each in seen if each >= 2))
    assert result.optima.fun.tolist() == [result.fun]


def test_a_recording_shows_the_best_feasible_value_under_a_penalty():
    problem = beecore.Problem(above_two, [(-5, 5)])
    recording = beecore.plots.Recording(problem)
    result = problem.solve(algorithm=BA.replace(cost=Penalty(0.1)), budget=300, seed=1, observers=[recording])
    assert recording.frames[-1].fun == result.fun >= 2


def test_optima_are_reported_by_their_own_value_and_only_if_feasible():
    def f(x):
        return Response(np.cos(x[0]), constraints=5 - x[0])

    recipe = beecore.recipe("multimodal-ba").replace(cost=Penalty(weight=0.01))
    optima = beecore.find_optima(f, [(0, 18)], algorithm=recipe, budget=4000, seed=1).optima
    assert np.sort(optima.x[:, 0]) == pytest.approx([3 * np.pi, 5 * np.pi], abs=0.01)


def test_the_epsilon_level_falls_and_the_sites_are_ranked_anew():
    class Waits(Component):
        @hookimpl
        def global_search(self):
            yield np.full((1, 1), 5.0)

    recipe = Recipe(UniformStart(101), Waits(), EpsilonLevel(share=0.75, until=0.5, exponent=2))
    beecore.minimize(
        above_two, [(-2, 2)], algorithm=recipe, budget=1000, seed=1, observers=[sites := Sites()]
    )
    first = np.quantile(2 - sites.seen[0][1], 0.75)
    for progress, x, costs, _ in sites.seen[5::50]:
        level = first * max(1 - (progress - 0.001) / 0.5, 0) ** 2
        assert np.count_nonzero((costs < INFEASIBLE) != (2 - x <= level)) <= 1
        assert np.array_equal(costs[costs < INFEASIBLE], x[costs < INFEASIBLE])
    assert 0 == np.count_nonzero(costs < INFEASIBLE) < np.count_nonzero(sites.seen[5][2] < INFEASIBLE)


def test_a_study_store_knows_its_problem_under_a_cost_rule(tmp_path):
    problem = beecore.Problem(above_two, [(-5, 5)])
    options = {"budget": 100, "runs": 2, "store": tmp_path / "study.db"}
    algorithms = {"penalised": BA.replace(cost=Penalty(weight=0.5)), "plain": BA}
    first, again = (beecore.study.compare(algorithms, [problem], **options).runs for _ in range(2))
    assert list(first) == list(again)  # the seconds too, so nothing was run again
