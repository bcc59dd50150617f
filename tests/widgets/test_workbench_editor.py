"""Assembling a recipe by clicking."""

from dataclasses import dataclass

import ipywidgets as widgets
import pytest

import beecore
from beeplugins import (
    EliteSites,
    OnlookerBees,
    RandomPatch,
    SiteAbandonment,
    Stagnation,
)
from beewidgets import RecipeEditor
from clicking import (
    button,
    control,
    errors,
    every,
    field,
    listed,
    markup,
    one,
    pick,
    slot,
    upload,
    walk,
    words,
)

NASTY = '<img src=x onerror="alert(1)">'


@pytest.fixture
def editor():
    editor = RecipeEditor()
    yield editor
    editor.close()


def make_stopper(default=3):
    @dataclass(frozen=True, eq=False)
    class Stopper(beecore.Component):
        """Stops <b>early</b>."""

        least: int = beecore.setting(default, low=1, high=9, help=NASTY)
        most: int | None = beecore.setting(None, low=1)

        def __post_init__(self):
            super().__post_init__()
            if self.most is not None and self.most < self.least:
                raise ValueError("most must not be below least.")

        @beecore.hookimpl
        def terminate(self, run):
            return "Enough." if run.nit >= self.least else None

    return Stopper


def test_each_recipe_survives_the_cards(editor, algorithm):
    pick(editor, "presets", algorithm)
    pick(editor, "terminate add", "Stagnation")
    button(every(one(editor, "terminate"), "slot")[-1], "Remove").click()
    assert (editor.recipe, editor.recipe.name, errors(editor)) == (beecore.recipe(algorithm), algorithm, "")


@pytest.mark.parametrize("stage", beecore.STAGES)
def test_each_component_gets_a_control_for_each_setting(editor, stage):
    assert set(editor.choices(stage)) == set(beecore.components(stage))
    for name, cls in beecore.components(stage).items():
        pick(editor, f"{stage} add", name)
        added = one(editor, stage, "slots").children[-1]
        assert {each.value for each in every(added, "name")} >= set(cls.settings())
        assert all(each.help in words(added) for each in cls.settings().values())
        assert repr(editor.recipe[stage][-1]) == repr(cls())
        button(added, "Remove").click()
    assert not errors(editor)


def test_add_swap_reorder_and_remove(editor):
    seen = []
    editor.observe(lambda change: seen.append(change.new), "recipe")
    pick(editor, "terminate add", "Stagnation")
    pick(editor, "local_search which", "OnlookerBees")
    button(one(editor, "select"), "Move SiteAbandonment down").click()
    button(one(editor, "global_search"), "Remove").click()
    kinds = [type(each) for each in editor.recipe][1:]
    assert kinds == [EliteSites, SiteAbandonment, OnlookerBees, Stagnation]
    assert (len(seen), seen[-1], one(editor, "presets").description) == (4, editor.recipe, "standard-ba*")
    pick(editor, "presets", "standard-ba")
    assert editor.recipe == beecore.recipe("standard-ba")


@pytest.mark.parametrize("typed", ["1.5", "-1", "much", "", "nan", "0,5", "1e999", NASTY])
def test_an_invalid_setting_is_explained_where_it_was_typed(editor, typed):
    shrink = field(editor, "shrink")
    control(shrink).value = typed
    assert "shrink must be a finite number from 0.0 to 1.0" in errors(shrink)
    assert "<img" not in markup(editor)
    assert editor.recipe["local_search"][0].shrink == 0.8
    control(shrink).value = " 5e-1 "
    assert (editor.recipe["local_search"][0].shrink, errors(editor)) == (0.5, "")


def test_slider_and_text_agree_and_the_slider_limits_nothing(editor):
    shrink = field(editor, "shrink")
    slider = next(each for each in walk(shrink) if isinstance(each, widgets.FloatSlider))
    slider.value = 0.7000000000000001
    assert (control(shrink).value, editor.recipe["local_search"][0].shrink) == ("0.7", 0.7)
    control(shrink).value = "0.123456789"
    assert (slider.value, editor.recipe["local_search"][0].shrink) == (slider.min, 0.123456789)


def test_a_slider_that_snaps_to_its_step_changes_nothing(editor):
    shrink = field(editor, "shrink")
    control(shrink).value = "0.613"
    next(each for each in walk(shrink) if isinstance(each, widgets.FloatSlider)).value = 0.61
    assert (control(shrink).value, editor.recipe["local_search"][0].shrink) == ("0.613", 0.613)


def test_a_class_from_a_cell_appears_and_its_text_stays_text(editor):
    beecore.register(make_stopper())
    editor.refresh()
    pick(editor, "terminate add", "Stopper")
    assert NASTY in words(editor)
    assert "Stops <b>early</b>." in words(editor)
    control(field(editor, "most")).value = "2"
    assert errors(field(editor, "most")) == "most must not be below least."
    control(field(editor, "most")).value = "1,000"

    again = beecore.register(make_stopper(default=4))
    editor.refresh()
    (stopper,) = editor.recipe["terminate"]
    assert (type(stopper), stopper.least, stopper.most) == (again, 4, 1000)


def test_a_component_that_is_not_registered_can_be_edited(editor):
    editor.recipe = editor.recipe.replace(terminate=make_stopper()())
    button(one(editor, "terminate"), "Show or hide the settings").click()
    control(field(editor, "least")).value = "7"
    assert editor.recipe["terminate"][0].least == 7


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_recipe_file_loads(editor, encoding):
    recipe = beecore.recipe("abc").replace(local_search=RandomPatch(size=0.03), name="Bienenkönigin")
    upload(editor, recipe.to_toml().replace("\n", "\r\n").encode(encoding))
    assert (editor.recipe, editor.recipe.name) == (recipe, "Bienenkönigin")


def test_a_bad_file_is_explained_and_changes_nothing(editor):
    upload(editor, b'format = 1\n[[select]]\ncomponent = "EliteSite"', name=NASTY)
    assert errors(editor).startswith(f"{NASTY} was not loaded.")
    assert "Did you mean 'EliteSites'" in errors(editor)
    assert editor.recipe == beecore.recipe("standard-ba")


def test_a_new_name_alone_is_announced(editor):
    names = []
    editor.observe(lambda change: names.append(change.new.name), "recipe")
    editor.recipe = editor.recipe.replace(name="mine")
    assert names == ["mine"]


def test_undo_and_redo_retrace_every_kind_of_edit(editor):
    states = [editor.recipe]
    for edit in (
        lambda: pick(editor, "terminate add", "Stagnation"),
        lambda: setattr(control(field(editor, "shrink")), "value", "0.5"),
        lambda: button(editor, "Move EliteSites up").click(),
        lambda: button(editor, "Remove RandomScouts").click(),
        lambda: pick(editor, "presets", "abc"),
    ):
        edit()
        states.append(editor.recipe)
    assert len(set(states)) == 6
    for name, path in {"Undo": states[-2::-1], "Redo": states[1:]}.items():
        for state in path:
            button(editor, name).click()
            assert (editor.recipe, editor.recipe.name) == (state, state.name)
            assert [each.description for each in every(editor, "which")] == [type(p).__name__ for p in state]
        assert button(editor, name).disabled


def test_dragging_a_slider_is_one_step(editor, monkeypatch):
    monkeypatch.setattr("beewidgets._editing.history._ONE_GESTURE", 600)
    slider = next(each for each in walk(field(editor, "shrink")) if isinstance(each, widgets.FloatSlider))
    for value in (0.75, 0.7, 0.65):
        slider.value = value
    editor.undo()
    assert (editor.recipe, control(field(editor, "shrink")).value) == (beecore.recipe("standard-ba"), "0.8")


def test_an_edited_recipe_waits_in_the_catalogue(editor):
    control(field(editor, "shrink")).value = "0.5"
    mine = editor.recipe
    pick(editor, "presets", "abc")
    one(editor, "presets").click()
    name, (heading, choose, text) = next(iter(listed(editor).items()))
    assert (name, heading) == ("standard-ba*", "Yours")
    assert "RandomPatch.shrink=0.5 (was 0.8)" in text
    choose.click()
    assert editor.recipe == mine


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("curvature", "QuasiNewton"), ("stop after seconds", "TimeLimit"), ("sobolst", "SobolStart")],
)
def test_a_component_is_found_by_what_it_does(editor, typed, expected):
    button(editor, "Find a component").click()
    control(editor, "search").value = typed
    found = listed(editor)
    assert expected in found
    assert len(found) < 6
    assert beecore.describe(beecore.components()[expected]).summary.split()[-1] in found[expected][2]
    control(editor, "search").value = "zzz("
    assert not listed(editor)


def test_a_card_says_what_it_needs_and_adds_it(editor):
    @beecore.register
    class Lamp(beecore.Component, needs=["oil"], family="light", source=NASTY):
        @beecore.hookimpl
        def terminate(self):
            return None

    @beecore.register
    class Well(beecore.Component, provides=["oil"], family="light"):
        @beecore.hookimpl
        def global_search(self):
            return None

    button(editor, "Find a component").click()
    control(editor, "family").value = "light"
    assert list(listed(editor)) == ["Well", "Lamp"]  # what cannot act comes last
    assert NASTY in listed(editor)["Lamp"][2]
    assert "<img" not in markup(editor)
    listed(editor)["Lamp"][1].click()
    assert "Lamp needs a component that provides 'oil'" in words(slot(editor, "Lamp"))

    button(editor, "Find a component").click()
    assert next(iter(listed(editor))) == "Well"
    button(slot(editor, "Lamp"), "Add Well").click()
    assert (type(editor.recipe["global_search"][-1]), editor.recipe.unmet()) == (Well, [])
    assert "needs" not in words(slot(editor, "Lamp"))


def test_contradictory_settings_are_pointed_out(editor):
    button(slot(editor, "EliteSites"), "Show or hide the settings").click()
    control(field(editor, "elite")).value = "9"
    assert "elite" in words(one(slot(editor, "EliteSites"), "advice"))
    editor.undo()
    assert not words(one(slot(editor, "EliteSites"), "advice"))
