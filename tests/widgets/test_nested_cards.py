"""Inner parts, rules, previews and checks on the cards."""

import re
from dataclasses import dataclass

import numpy as np
import pytest

import beecore
import beeplugins as parts
from beewidgets import RecipeEditor, Workbench
from beewidgets._parts.catalogue import Catalogue
from beewidgets._parts.versions import classes
from clicking import (
    button,
    control,
    errors,
    every,
    field,
    listed,
    markup,
    one,
    open_tab,
    pick,
    shown,
    slot,
    words,
)
from panels import BOX, Turnstile, bowl, finish, maker  # noqa: F401

BA, ABC = beecore.recipe("standard-ba"), beecore.recipe("abc")


@pytest.fixture
def editor():
    editor = RecipeEditor()
    yield editor
    editor.close()


def unfold(card):
    if one(card, "toggle").icon == "caret-right":
        one(card, "toggle").click()
    return card


def own(card, name):
    """Return a slot's own button, and not that of a slot inside it."""
    return every(card, name)[-1]


def choose(editor, opener, name):
    opener.click()
    listed(editor)[name][1].click()


def dots(card):
    return np.array(re.findall(r"M([\d.]+) ([\d.]+)h0", markup(one(card, "preview"))), dtype=float)


def test_a_move_is_chosen_set_swapped_and_removed_with_undo(editor):
    editor.recipe, states = "abc", [ABC]

    def expect(move):
        states.append(ABC.replace(local_search=[parts.EmployedBees(move=move), parts.OnlookerBees()]))
        assert (editor.recipe, errors(editor)) == (states[-1], "")

    one(unfold(slot(editor, "EmployedBees")), "vacancy").click()
    assert set(listed(editor)) == set(beecore.components("move"))
    listed(editor)["GbestMove"][1].click()
    expect(parts.GbestMove())
    control(field(slot(editor, "GbestMove"), "pull")).value = "0.5"
    expect(parts.GbestMove(pull=0.5))
    choose(editor, one(slot(editor, "GbestMove"), "which"), "LevyMove")
    expect(parts.LevyMove())
    button(editor, "Remove LevyMove").click()
    expect(None)
    for state in states[-2::-1]:
        editor.undo()
        assert editor.recipe == state
        assert [each.description for each in every(editor, "which")] == [
            type(p).__name__ for p in state.parts()
        ]


def test_a_move_from_the_finder_goes_to_each_local_search(editor):
    editor.recipe = "abc"
    pick(editor, "find", "GbestMove")
    assert editor.recipe == beecore.recipe("abc", move=parts.GbestMove())
    editor.recipe = BA.replace(local_search=parts.QuasiNewton())
    pick(editor, "find", "GbestMove")
    assert "No local search of this recipe takes a move" in errors(editor)


def test_a_search_is_wrapped_joined_by_another_and_unwrapped(editor):
    (patch,) = BA["local_search"]
    choose(editor, one(slot(editor, "RandomPatch"), "wrap"), "OneOf")
    assert editor.recipe == BA.replace(local_search=parts.OneOf(parts=(patch,)))
    assert not shown(button(editor, "Remove RandomPatch"))
    button(editor, "Add to OneOf.parts").click()
    assert set(listed(editor)) == set(beecore.components("local_search"))
    listed(editor)["NelderMead"][1].click()
    control(field(editor, "weights")).value = "1"
    assert "a weight for each of its 2 parts" in errors(field(editor, "weights"))
    control(field(editor, "weights")).value = "(3, 1)"
    choose(editor, button(editor, "Add to OneOf.parts"), "QuasiNewton")
    button(editor, "Remove NelderMead").click()
    assert editor.recipe == BA.replace(
        local_search=parts.OneOf(parts=(patch, parts.QuasiNewton()), weights=(3, 3))
    )
    assert control(field(editor, "weights")).value == "3.0, 3.0"
    own(slot(editor, "OneOf"), "unwrap").click()
    assert editor.recipe == BA.replace(local_search=[patch, parts.QuasiNewton()])


@pytest.mark.parametrize(
    ("name", "offered"),
    [
        ("UniformStart", {"Every", "OneOf", "OppositionStart", "Schedule"}),
        ("RandomPatch", {"Every", "InTurn", "OneOf", "Schedule"}),
        ("Reflect", {"Every", "OneOf"}),
    ],
)
def test_each_wrapper_on_offer_runs_and_comes_off_again(editor, name, offered):
    editor.recipe = plain = BA.replace(repair=parts.Reflect())
    for wrapper in offered:
        own(unfold(slot(editor, name)), "wrap").click()
        assert set(listed(editor)) == offered
        listed(editor)[wrapper][1].click()
        assert (len(editor.recipe.parts()), errors(editor)) == (len(plain) + 1, "")
        if name != "UniformStart" or wrapper not in ("Every", "Schedule"):  # a start runs only once
            assert beecore.minimize(bowl, BOX, algorithm=editor.recipe, budget=60, seed=1).nfev == 60
        own(slot(editor, wrapper), "unwrap").click()
        assert editor.recipe == plain


def test_an_edit_that_the_holder_refuses_is_explained_or_not_offered(editor):
    editor.recipe = scheduled = BA.replace(local_search=parts.Schedule(name="shrink", geometric=True))
    one(slot(editor, "RandomPatch"), "which").click()
    assert all(
        "shrink" in classes()[name].settings() or name in ("Every", "InTurn", "Schedule")
        for name in listed(editor)
    )
    control(field(unfold(slot(editor, "RandomPatch")), "shrink")).value = "0"
    assert "A geometric Schedule needs" in errors(field(editor, "shrink"))
    assert editor.recipe == scheduled


def test_rules_have_a_card_and_each_catalogue_offers_only_what_fits(editor):
    rules = {name for kind in ("repair", "screen", "cost") for name in beecore.components(kind)}
    for card, names in {"rules": rules, "select": set(beecore.components("select"))}.items():
        one(editor, card, "add").click()
        assert set(listed(editor)) == names
    for name in ("Penalty", "Reflect"):
        pick(editor, "rules add", name)
    one(slot(editor, "Reflect"), "which").click()
    assert set(listed(editor)) == set(beecore.components("repair"))
    listed(editor)["Wrap"][1].click()
    assert editor.recipe == BA.replace(repair=parts.Wrap(), cost=parts.Penalty())
    assert "Penalty" in [each.description for each in every(one(editor, "rules"), "which")]


def test_an_inner_recipe_is_swapped_and_edited(editor):
    editor.recipe = beecore.Recipe(parts.Islands())
    assert "Without a start" not in words(editor)
    choose(editor, one(slot(editor, "abc"), "which"), "random")
    control(field(unfold(slot(slot(editor, "standard-ba"), "RandomPatch")), "shrink")).value = "0.5"
    (islands,) = editor.recipe
    assert islands.recipes == (beecore.recipe("standard-ba", shrink=0.5), beecore.recipe("random"))
    assert [each.name for each in islands.recipes] == ["standard-ba*", "random"]


@pytest.mark.parametrize("name", [*beecore.components("move"), *beecore.components("initialise")])
def test_each_move_and_start_has_a_picture(editor, name):
    part = classes()[name]()
    move = part.stage() == "move"
    editor.recipe = BA.replace(
        **{"local_search": parts.RandomPatch(move=part)} if move else {"initialise": part}
    )
    card = unfold(slot(editor, name))
    caption = words(every(card, "preview")[0])
    assert len(dots(card)) or (name == "ModelStart" and "No picture, since" in caption), caption


def test_the_picture_follows_the_settings_of_the_part_and_of_its_holder(editor):
    start = unfold(slot(editor, "UniformStart"))
    control(field(start, "scouts")).value = "40"
    control(field(start, "high")).value = "0.5"
    assert (len(dots(start)), dots(start)[:, 0].max() <= 50, dots(start)[:, 1].min() >= 50) == (
        40,
        True,
        True,
    )

    choose(editor, one(slot(editor, "RandomPatch"), "vacancy"), "PatchMove")
    widths = []
    for size in ("0.4", "0.2", "0.01"):
        control(field(slot(editor, "RandomPatch"), "size")).value = size
        widths.append(np.ptp(dots(slot(editor, "PatchMove"))[:, 0]))
    assert widths[0] == pytest.approx(2 * widths[1], rel=0.02)
    assert "Enlarged 25 times" in words(slot(editor, "PatchMove"))


def test_a_part_from_a_cell_is_drawn_and_checked(make):
    @dataclass(frozen=True, eq=False)
    class Hop(beecore.Move):
        length: float = beecore.setting(0.2, low=0.01, high=0.5)
        spoil: bool = False

        def propose(self, colony, sites, space, rng):
            if self.length > 0.5 - 1e-9 and self.spoil:
                raise RuntimeError("<b>too far</b>")
            return colony.x[sites] + self.length * space.span * rng.uniform(-1, 1, (len(sites), space.dim))

    class Still(beecore.Move):
        def propose(self, colony, sites):
            return colony.x[sites]

    bench = make(bowl, BOX, kind=Workbench, algorithm=beecore.recipe("standard-ba", move=Hop(0.5, True)))
    assert len(every(bench, "check")) == 1  # built-in parts have no such button
    assert "RuntimeError: <b>too far</b>" in words(unfold(slot(bench, "Hop")))
    assert "<b>too" not in markup(bench)
    one(bench, "check").click()
    bench.wait(120)
    assert re.search(
        r"Hop fails the check 'runs'.*Smallest example.*Hop\(length=0.5, spoil=True\)",
        words(one(bench, "checks")),
        re.S,
    )
    assert "Fails the check 'runs'" in words(slot(bench, "Hop"))

    bench.recipe = beecore.recipe("standard-ba", move=Still())
    assert "None leaves the site" in words(unfold(slot(bench, "Still")))
    bench.recipe = BA.replace(local_search=type("Mine", (parts.RandomPatch,), {})())
    one(bench, "check").click()
    bench.wait(120)
    assert "Passes the checks" in words(slot(bench, "Mine"))


def test_a_recipe_without_a_start_is_told_so_unless_x0_is_one(make):
    bench, started = (make(bowl, BOX, kind=Workbench, **each) for each in ({}, {"x0": [0, 0]}))
    for each in (bench, started):
        button(each, "Remove UniformStart").click()
        each.wait()
    assert ["Without a start" in words(each) for each in (bench, started)] == [True, False]
    bench.run()
    with pytest.raises(ValueError, match="no site"):
        bench.wait(60)
    button(bench, "Add UniformStart").click()
    assert (errors(bench), "Without a start" in words(bench)) == ("", False)
    assert finish(bench).nfev == 200


def test_undo_takes_back_only_what_is_typed_wrongly(make):
    bench = make(bowl, BOX, kind=Workbench)
    control(field(bench, "shrink")).value = "abc"
    assert not button(bench, "Undo").disabled
    control(field(bench, "shrink")).value = "0.5"
    control(field(bench, "size")).value = "abc"
    button(bench, "Run").click()
    assert "Mend what is marked in red" in errors(bench)
    button(bench, "Undo").click()
    assert [control(field(bench, name)).value for name in ("size", "shrink")] == ["0.25", "0.5"]
    assert (errors(bench), bench.recipe) == ("", beecore.recipe("standard-ba", shrink=0.5))


@pytest.mark.parametrize(
    ("british", "american"),
    [
        ("initialiser", "initializer"),
        ("neighbour", "neighbor"),
        ("centre", "center"),
        ("optimisation", "optimization"),
    ],
)
def test_either_spelling_finds_the_same_and_enter_takes_the_first(editor, british, american):
    found = []
    button(editor, "Find a component").click()
    for typed in (british, american):
        control(editor, "search").value = typed
        found.append(list(listed(editor)))
    assert found[0] == found[1] != []
    control(editor, "search").value = "stop"
    Catalogue.submit("stop after seconds")
    assert [type(each).__name__ for each in editor.recipe["terminate"]] == ["TimeLimit"]


def test_what_a_further_holder_would_refuse_is_not_offered(editor):
    editor.recipe = BA.replace(
        local_search=parts.Schedule(parts.InTurn(parts.RandomPatch()), "part.size", 0.3, 0.1)
    )
    one(unfold(slot(editor, "RandomPatch")), "wrap").click()
    assert not listed(editor)


def test_the_cost_of_an_ablation_counts_inner_parts(make):
    bench = make(f := Turnstile(), BOX, kind=Workbench, algorithm=beecore.Recipe(parts.Islands()), budget=70)
    control(page := open_tab(bench, "Improve"), "runs").value = "2"
    button(page, "Which part").click()
    bench.wait(60)
    assert (
        4 * 70
        < f.calls
        <= int(re.search(r"([\d,]+) evaluations", words(one(page, "cost")))[1].replace(",", ""))
    )
