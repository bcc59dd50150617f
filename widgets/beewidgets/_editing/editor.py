"""The recipe editor."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import ipywidgets as widgets
import traitlets

import beecore
from beecore import Component, Recipe

from .._parts.catalogue import Catalogue
from .._parts.controls import button, column, row, show, styled, text
from .._parts.panel import Panel
from .._parts.text import plural
from . import offers
from .cards import Card, Slot, Wiring
from .context import Context
from .history import History
from .offers import STAGES

FIRST_RECIPE = "standard-ba"
_SHORT = 6  # components; a longer recipe starts with all its settings folded


def as_recipe(algorithm: object) -> Recipe:
    if not isinstance(algorithm, str | Recipe):
        raise TypeError(f"Expected a name from beecore.recipes() or a Recipe, not {algorithm!r}.")
    return beecore.recipe(algorithm) if isinstance(algorithm, str) else algorithm


class _Draft(NamedTuple):
    recipe: Recipe
    base: Recipe  # what it was before any edit on the cards


class _Named(traitlets.Any):
    """A recipe trait that also announces a new name, which equality ignores."""

    def set(self, obj: Any, value: Any) -> None:
        old = getattr(obj, str(self.name))
        super().set(obj, value)
        if old == (new := getattr(obj, str(self.name))) and old.name != new.name:
            obj.notify_change(traitlets.Bunch(name=self.name, old=old, new=new, owner=obj, type="change"))


class RecipeEditor(Panel):
    """Five cards, one for each stage, in which to add, remove, swap, reorder and set components.

    Attributes:
        recipe: the `Recipe` on the cards. Assign a recipe or its name, or follow it with
            `editor.observe(handler, "recipe")`. While a setting is invalid, it holds the last valid value.
    """

    recipe = _Named()
    _alone = True  # and not part of a workbench, which inherits for it

    def __init__(self, algorithm: str | Recipe = FIRST_RECIPE) -> None:
        self._given = as_recipe(algorithm)
        super().__init__()
        guard = self._guard
        self._history = History(_Draft(self._given, self._given))
        self._drafts: list[_Draft] = []
        self._by_script = self._history.present  # the last that the panel's own cell set
        self._context = Context()
        self._showing = False
        wiring = Wiring(guard, self._edited, self._browse, self._add)
        self._cards = {stage: Card(stage, wiring) for stage in beecore.STAGES}
        self._catalogue = Catalogue(guard)
        self._presets = button("", "", "Choose another recipe", guard(self._browse_recipes), "menu presets")
        self._undo = button("", "undo", "Undo", guard(self.undo), "icon tool undo")
        self._redo = button("", "repeat", "Redo", guard(self.redo), "icon tool redo")
        find = guard(partial(self._browse, None, None))
        self._upload = widgets.FileUpload(accept=".toml", description="Load", tooltip="Load a recipe file")
        self._upload.observe(guard(self._load), "value")
        self._rules = text("help", "")
        self._present()
        if len(self._given) <= _SHORT and (slots := self._cards["local_search"].slots):
            slots[0].toggle()  # one open form shows that there are settings
        top = row("start", self._presets, self._undo, self._redo)
        finder = button("Find a component", "search", "Search all components by what they do", find, "find")
        cards = column("cards", *(card.widget for card in self._cards.values()))
        styled(self, "editor")
        tools = row("start", finder, styled(self._upload, "button"))
        self._assemble(top, tools, self._notice.widget, self._catalogue.widget, cards, self._rules)
        if self._alone:
            self._succeed()

    def choices(self, stage: str) -> list[str]:
        """Return the names of the components that a stage's card offers."""
        return sorted(beecore.components(stage), key=str.lower)

    def undo(self) -> None:
        """Take back the last change of the recipe."""
        with self._lock:
            self._history.undo()
            self._present()

    def redo(self) -> None:
        """Make the change again that `undo` took back."""
        with self._lock:
            self._history.redo()
            self._present()

    def refresh(self) -> None:
        """Offer what has been registered since. In a notebook this happens after each cell."""
        with self._lock:
            for card in self._cards.values():
                card.refresh()

    # For a workbench

    def _slots(self) -> list[Slot]:
        return [slot for card in self._cards.values() for slot in card.slots]

    def _faults(self) -> list[str]:
        return [f"{type(slot.component).__name__}: {slot.fault}" for slot in self._slots() if slot.fault]

    def _aim(self, context: Context) -> None:
        """Judge components by this problem from now on."""
        with self._lock:
            if context != self._context:
                self._context = context
                self._advise()

    def _report(self, effort: Sequence[Any], ended: bool, acts: Mapping[int, str]) -> None:
        """Show rows of `result.effort`, and what each component, by its id, did in the last step."""
        rows = {id(each.component): each for each in effort}
        with self._lock:
            for slot in self._slots():
                if act := acts.get(id(slot.component)):
                    slot.report(act[0].upper() + act[1:], acting=True)
                elif (did := rows.get(id(slot.component))) is None or not (did.acted or ended):
                    slot.report("")
                elif did.evaluations:
                    outcome = "found a new best" if did.improvements else "no new best"
                    slot.report(f"{plural(did.evaluations, 'evaluation')}; {outcome}")
                elif did.acted:
                    slot.report("Acted, without evaluating points")
                else:
                    slot.report("Never acted", idle=True)

    def _inherit(self, earlier: Self) -> None:
        start, own = earlier._history.present, self._history.present
        self._history, self._drafts = earlier._history, earlier._drafts
        if start is earlier._by_script or earlier._given != self._given:  # then the code has the say
            self._switch(own)
            self._by_script = self._history.present
        self._present()

    def _retake(self) -> None:
        self._still.take(self.recipe)

    def _release(self) -> None:
        self._catalogue.release()

    # Changes

    @traitlets.validate("recipe")
    def _assigned(self, proposal: Any) -> Recipe:
        recipe = as_recipe(proposal.value)
        with self._lock:
            if not self._showing:
                self._switch(_Draft(recipe, recipe))
                if self._scripted:
                    self._by_script = self._history.present
                self._lay_out()
        return recipe

    def _switch(self, draft: _Draft) -> None:
        """Turn to another recipe. One that the catalogue could not give again is kept there as a draft."""
        left = self._history.present
        if (left.recipe, left.recipe.name) == (draft.recipe, draft.recipe.name):
            self._history.present = draft
            return
        named = left.recipe.name in beecore.recipes() and left.recipe == beecore.recipe(left.recipe.name)
        if not named:
            self._drafts = [left, *(each for each in self._drafts if each.recipe != left.recipe)]
        self._history.record(draft)

    def _edited(self, gesture: object) -> None:
        was, base = self._history.present
        parts = {stage: [slot.component for slot in card.slots] for stage, card in self._cards.items()}
        edited = base.replace(name=None, **parts)
        draft = _Draft(edited.replace(name=base.name) if edited == base else edited, base)
        if edited != was:
            self._history.record(draft, gesture)
        else:
            self._history.present = draft
        self._announce()
        self._sum_up()

    def _present(self) -> None:
        self._lay_out()
        self._announce()

    def _announce(self) -> None:
        self._showing = True
        try:
            self.recipe = self._history.present.recipe
        finally:
            self._showing = False

    def _lay_out(self) -> None:
        recipe = self._history.present.recipe
        for stage, card in self._cards.items():
            card.fill(recipe[stage])
        self._sum_up()

    def _sum_up(self) -> None:
        recipe = self._history.present.recipe
        self._notice.clear()
        self._presets.description = recipe.name or "unnamed"
        self._undo.disabled, self._redo.disabled = not self._history.past, not self._history.future
        rules = [type(each).__name__ for each in recipe if each.stage() not in beecore.STAGES]
        self._rules.value = f"Rules: {', '.join(rules)}"
        show(self._rules, bool(rules))
        self._advise()
        if self._still.wanted:
            self._still.take(recipe)

    def _advise(self) -> None:
        slots = self._slots()
        needs = self._context.unmet(Recipe(*(slot.component for slot in slots)))
        for slot in slots:
            own = [need for need in needs if need.component is slot.component]
            slot.advise(own, [] if own else self._context.withholds(slot.component))

    # Choosing

    def _add(self, cls: type[Component]) -> None:
        self._cards[cls.stage()].put(None, cls())

    def _browse(self, stage: str | None, slot: Slot | None) -> None:
        if slot is None:
            title = f"Add to {STAGES[stage][0]}" if stage else "Add a component"
            self._catalogue.open(title, offers.components(self.recipe, self._context, stage, True), self._add)
            return
        rest = Recipe(*(each.component for each in self._slots() if each is not slot))

        def swap(cls: type[Component]) -> None:
            if cls is not type(slot.component):
                slot.card.put(slot, cls())

        title = f"Swap {type(slot.component).__name__} for"
        self._catalogue.open(title, offers.components(rest, self._context, stage, False), swap)

    def _browse_recipes(self) -> None:
        drafts = [each for each in self._drafts if each.recipe != self.recipe]
        self._catalogue.open("Choose a recipe", offers.recipes(drafts, self._context), self._choose)

    def _choose(self, chosen: str | tuple[Recipe, Recipe]) -> None:
        self._switch(_Draft(*((beecore.recipe(chosen),) * 2 if isinstance(chosen, str) else chosen)))
        self._present()

    def _load(self) -> None:
        for file in self._upload.value:
            try:
                self.recipe = Recipe.from_toml(bytes(file["content"]))
            except ValueError as error:
                self._notice.say(f"{file['name']} was not loaded. {error}")
            self._upload.value = ()  # or the same file could not be chosen twice
