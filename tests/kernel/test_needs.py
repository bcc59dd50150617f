"""What components declare, and what a run says of those that cannot act or did not."""

import pytest

import beecore
from beecore import RecipeWarning, hookimpl
from beeplugins import (
    EarlyAbandonment,
    IntegerRestarts,
    OrderMoves,
    QuasiNewton,
    SiteAbandonment,
    TargetValue,
)
from objectives import BOX, bowl

STANDARD = beecore.recipe("standard-ba")


def test_one_warning_names_all_that_is_lacking_and_a_remedy():
    recipe = beecore.Recipe(*STANDARD, EarlyAbandonment(), IntegerRestarts())
    with pytest.warns(RecipeWarning) as caught:
        result = beecore.minimize(bowl, BOX, algorithm=recipe, budget=500, seed=1)
    (message,) = (str(each.message) for each in caught)
    assert "EarlyAbandonment needs a component that provides 'site search', such as" in message
    assert "IntegerRestarts needs a problem with whole numbers" in message
    assert {EarlyAbandonment, IntegerRestarts} <= {type(each) for each in result.idle}


def test_a_provider_meets_the_need():
    recipe = beecore.Recipe(*STANDARD, EarlyAbandonment())
    (need,) = recipe.unmet()
    assert QuasiNewton in need.providers()
    assert beecore.Recipe(*recipe, QuasiNewton()).unmet() == []


def test_a_component_is_not_called_on_a_problem_that_lacks_what_it_needs():
    class OnOrders(beecore.Component, needs=["orders or subsets"]):
        @hookimpl
        def local_search(self, space):
            assert space.orders
            calls.append(1)

    recipe, calls = beecore.Recipe(*STANDARD, OnOrders()), []
    with pytest.warns(RecipeWarning, match="a problem with a Permutation or a Subset"):
        beecore.minimize(bowl, BOX, algorithm=recipe, budget=200)
    beecore.minimize(lambda order: order[0], beecore.Permutation(8), algorithm=recipe, budget=200)
    assert calls


@pytest.mark.parametrize("name", ["auto", "auto-multimodal"])
def test_a_portfolio_warns_only_if_none_of_its_searches_suits_the_problem(name):
    recipe = beecore.recipe(name).replace(local_search=OrderMoves())
    with pytest.warns(RecipeWarning, match="OrderMoves needs a problem with a Permutation"):
        beecore.minimize(bowl, BOX, algorithm=recipe, budget=200, seed=1)
    assert beecore.Recipe(*recipe, QuasiNewton()).unmet(beecore.Variables(BOX).space) == []


def test_a_subclass_inherits_the_declaration():
    class Mine(QuasiNewton, source="A notebook", provides="mine"):
        """Descends.

        And more.
        """

    described = beecore.describe(Mine)
    assert (described.summary, described.source, described.family) == (
        "Descends.",
        "A notebook",
        "site searches",
    )
    assert described.provides == ("site search", "descent", "mine")
    assert described.needs == ("real variables",)


@pytest.mark.parametrize("name", ["auto", "standard-ba", "abc"])
def test_the_effort_adds_up_to_the_run(name):
    result = beecore.minimize(bowl, BOX, algorithm=name, budget=777, seed=1)
    assert [row.component for row in result.effort] == list(result.recipe)
    assert sum(row.evaluations for row in result.effort) == result.nfev
    assert 3 <= sum(row.improvements for row in result.effort) <= len(result.history.nfev)


def test_a_component_that_acts_without_evaluating_is_not_idle():
    patient, stop = SiteAbandonment(limit=10_000), TargetValue(value=-1e9)
    recipe = STANDARD.replace(select=[patient, STANDARD["select"][-1]], terminate=stop)
    result = beecore.minimize(bowl, BOX, algorithm=recipe, budget=500, seed=1)
    assert result.idle == (patient, stop)
    assert "SiteAbandonment  never acted" in repr(result.effort)


def test_the_table_of_effort_leaves_out_parts_for_other_kinds_of_problem():
    effort = beecore.minimize(sum, [(0, 1)] * 2, budget=50, seed=1).effort
    for text in repr(effort), effort._repr_html_():
        assert "ShapedPatch" in text
        assert "GaussNewton" not in text
        assert f"and {sum(not row.applies for row in effort)} for other kinds of problem" in text
    assert len(effort.table(all_parts=True).splitlines()) == len(beecore.recipe("auto").parts()) + 1
    assert "GaussNewton" in repr(beecore.least_squares(lambda x: x - 0.5, [(0, 1)] * 2, budget=50).effort)
