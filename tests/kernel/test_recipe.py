"""Recipes, their files, and the cycle that runs them."""

import codecs
from dataclasses import dataclass

import numpy as np
import pytest

import beecore
from beecore import Component, Recipe, hookimpl
from beeplugins import CycleLimit, EliteSites, EmployedBees, RandomPatch, RandomScouts, UniformStart
from objectives import BOX, bowl

STANDARD = beecore.recipe("standard-ba")


def test_replace_swaps_a_stage_and_marks_the_name():
    changed = STANDARD.replace(local_search=[EmployedBees(), RandomPatch(shrink=0.5)])
    assert [type(each) for each in changed["local_search"]] == [EmployedBees, RandomPatch]
    assert changed["select"] == STANDARD["select"]
    assert changed.name == "standard-ba*"
    assert "RandomPatch(size=0.25, shrink=0.5, when='stalled')" in str(changed)
    with pytest.raises(ValueError, match="belongs in local_search="):
        STANDARD.replace(select=RandomPatch())
    with pytest.raises(TypeError, match="with the brackets"):
        Recipe(RandomPatch)


@pytest.mark.parametrize(
    "settings", [{"shrink": 1.5}, {"shrink": "0.5"}, {"shrink": np.nan}, {"when": "never"}]
)
def test_a_bad_setting_names_the_component_the_rule_and_the_value(settings):
    with pytest.raises(ValueError, match=rf"RandomPatch\.{next(iter(settings))} must be .*, not "):
        RandomPatch(**settings)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
    ],
)
def test_a_file_saved_on_windows_loads(mark, encoding):
    named = STANDARD.replace(name='Bienen "für" <b>\\')
    loaded = Recipe.from_toml(mark + named.to_toml().replace("\n", "\r\n").encode(encoding))
    assert (loaded, loaded.name) == (named, named.name)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("shrink = 0.8", "shrink = ", r"line \d+"),
        ("shrink = 0.8", "shrink = 8", r"\[\[local_search\]\] number 1: RandomPatch.shrink must be"),
        ("elite = 1", "elit = 1", r"\[\[select\]\] number 2: .*Did you mean 'elite'"),
        ("[[global_search]]", "[[global]]", "Did you mean 'global_search'"),
        ('"RandomScouts"', '"EmployedBees"', r"belongs under \[\[local_search\]\]"),
        ("format = 2", "format = 4", "Upgrade"),
        ("format = 2", "", "format = 2"),
    ],
)
def test_a_malformed_file_names_the_place(old, new, message):
    with pytest.raises(ValueError, match=message):
        Recipe.from_toml(STANDARD.to_toml().replace(old, new))


def test_a_name_stays_text_in_code_and_html():
    named, names = STANDARD.replace(name="'); raise SystemExit #\n<script>"), {}
    exec(named.to_python(), names)
    assert names["recipe"].name == named.name
    assert "<script>" not in named._repr_html_()
    assert "<script>" not in beecore.minimize(bowl, BOX, algorithm=named, budget=9)._repr_html_()


def test_stages_and_their_components_run_in_order():
    class Log(list):
        @hookimpl
        def observe(self, batch):
            self.append((batch.stage, len(batch.points)))

    parts = RandomScouts(4), RandomScouts(2), CycleLimit(2), RandomPatch(), EliteSites(), UniformStart(7)
    result = beecore.minimize(bowl, BOX, algorithm=Recipe(*parts), observers=[log := Log()])
    assert log == [("initialise", 7)] + [("local_search", 20), ("global_search", 4), ("global_search", 2)] * 2
    assert (result.nit, result.message) == (2, "Finished 2 cycles.")


def test_a_cycle_that_evaluates_nothing_ends_with_a_message():
    result = beecore.minimize(bowl, BOX, algorithm=Recipe(UniformStart(7), EliteSites()))
    assert (result.nfev, result.reason) == (7, "idle")
    with pytest.raises(ValueError, match="needs an initialise component"):
        beecore.minimize(bowl, BOX, algorithm=Recipe(RandomPatch()))


@pytest.mark.parametrize(
    ("points", "message"),
    [([[0.0] * 3], "yielded list"), (np.zeros(3), r"shape \(3,\)"), (np.full((1, 3), np.nan), "holds NaN")],
)
def test_a_bad_proposal_names_its_component(points, message):
    @dataclass(frozen=True, eq=False)
    class Clumsy(Component):
        @hookimpl
        def local_search(self):
            yield points

    with pytest.raises((TypeError, ValueError), match=f"Clumsy.local_search .*{message}"):
        beecore.minimize(bowl, BOX, algorithm=STANDARD.replace(local_search=Clumsy()))


def test_the_default_budget_grows_with_the_dimension():
    assert [beecore.minimize(sum, BOX[:dim], algorithm="random").nfev for dim in (1, 3)] == [2000, 6000]


def test_progress_shows_a_bar(capsys):
    beecore.minimize(bowl, BOX, algorithm="abc", budget=321, progress=True)
    assert "321/321" in capsys.readouterr().err


def test_the_history_is_thinned_unless_asked_for_in_full():
    def run(**options):
        values = iter(range(50_000, 0, -1))
        return beecore.minimize(
            lambda x: next(values), BOX, algorithm="random", budget=50_000, **options
        ).history

    full, thin = run(full_history=True), run()
    assert full.nfev.tolist() == list(range(1, 50_001))
    assert len(thin) < 2000
    assert np.array_equal(thin.fun, full.fun[thin.nfev - 1])


def test_a_forgotten_star_is_pointed_out():
    with pytest.raises(TypeError, match=r"Recipe\(\*parts"):
        beecore.Recipe(beecore.recipe("auto"))
