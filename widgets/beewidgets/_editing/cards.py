"""A card for each stage, holding a slot for each of its components."""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from html import escape

import beecore
from beecore import Component, Need

from .._parts.controls import Guard, button, column, flag, markup, refill, row, show, text
from .._parts.fields import Field, in_short
from .._parts.text import prose
from .offers import STAGES

_MOST_REMEDIES = 2


@dataclass(frozen=True)
class Wiring:
    """What cards ask of their editor.

    Attributes:
        changed: is told of each edit, and of the slider that made it, if one did.
        browse: opens the catalogue for a stage, to replace a slot or, with None, to add.
        add: adds a component of this class to its own card.
    """

    guard: Guard
    changed: Callable[[object], None]
    browse: Callable[[str, "Slot | None"], None]
    add: Callable[[type[Component]], None]


class Slot:
    """One component: which it is, its settings, what it lacks and did, and buttons to move or remove it."""

    def __init__(self, card: "Card", component: Component) -> None:
        self.card, self.component = card, component
        self.fault = ""
        self.open = False
        self._fields: list[Field] = []
        self._advised: object = None
        wiring, guard, about = card.wiring, card.wiring.guard, beecore.describe(component)
        name = about.name
        swap = guard(partial(wiring.browse, card.stage, self))
        which = button(name, "", f"Swap {name} for another component", swap, "which")
        self.up = button("", "arrow-up", f"Move {name} up", guard(partial(card.move, self, -1)), "icon")
        self.down = button("", "arrow-down", f"Move {name} down", guard(partial(card.move, self, 1)), "icon")
        remove = button("", "times", f"Remove {name}", guard(partial(card.put, self, None)), "icon")
        self._toggle = button("", "", "Show or hide the settings", guard(self.toggle), "toggle")
        self._form, self._advice, self._did = column("form"), column("advice"), markup("did")
        head = row("slot-head", which, self.up, self.down, remove)
        summary = markup("help about", prose(about.summary))
        self.widget = column("slot", head, summary, self._toggle, self._form, self._advice, self._did)
        self._summarise()

    def toggle(self) -> None:
        self.open = not self.open
        if not self._fields:
            for name, declared in self.component.settings().items():
                changed = self.card.wiring.guard(partial(self._edit, len(self._fields)))
                self._fields.append(Field(name, declared, getattr(self.component, name), changed))
            self._form.children = [field.form() for field in self._fields]
        self._summarise()

    def advise(self, needs: list[Need], awaited: list[Need]) -> None:
        """Say what it lacks, with a button for each remedy, and whether its settings contradict.

        What it `awaited` is no fault: a portfolio holds it for another kind of problem.
        """
        conflict = beecore.describe(self.component).conflict
        if (advised := ([*map(str, needs), conflict], [*map(str, awaited[:1])])) == self._advised:
            return
        self._advised, wiring, name = advised, self.card.wiring, type(self.component).__name__
        flag(self.widget, "unused", bool(awaited))
        parts = [markup("caution", prose(each)) for each in advised[0] if each]
        parts += [markup("help", prose(f"Not used here: it{each.removeprefix(name)}")) for each in advised[1]]
        for cls in dict.fromkeys(cls for need in needs for cls in need.providers()[:_MOST_REMEDIES]):
            add = wiring.guard(partial(wiring.add, cls))
            parts.append(button(f"Add {cls.__name__}", "plus", beecore.describe(cls).summary, add, "remedy"))
        refill(self._advice, parts)

    def report(self, words: str, *, idle: bool = False, acting: bool = False) -> None:
        """Say what it did in the run on show."""
        self._did.value = escape(words)
        flag(self.widget, "idle", idle)
        flag(self.widget, "acting", acting)

    def _edit(self, typed: int) -> None:
        values, faults = {}, {}
        for field in self._fields:
            try:
                values[field.name] = field.read()
            except ValueError as error:
                faults[field] = str(error)
        # An equal component would not be announced, and a run's report would miss this slot.
        if not faults and any(getattr(self.component, name) != value for name, value in values.items()):
            try:
                self.component = self.component.replace(**values)
            except Exception as error:  # the component's own rule, across several settings
                faults[self._fields[typed]] = str(error) or type(error).__name__
        for field in self._fields:
            field.complain(faults.get(field, ""))
        self.fault = " ".join(faults.values())
        self._summarise()
        self.card.wiring.changed(self._fields[typed] if self._fields[typed].sliding else None)

    def _summarise(self) -> None:
        declared = self.component.settings()
        values = {name: getattr(self.component, name) for name in declared}
        summary = " · ".join(
            f"{name}\xa0{in_short(value)}"
            for name, value in values.items()
            if not (value is declared[name].default is False)  # a switch that nobody has touched
            and not (value is None and declared[name].holds_parts)
        )
        self.open |= bool(self.fault)
        self._toggle.description = summary if summary and not self.open else "Settings"
        self._toggle.icon = "caret-down" if self.open else "caret-right"
        show(self._toggle, bool(values))
        show(self._form, self.open and bool(values))


class Card:
    def __init__(self, stage: str, wiring: Wiring) -> None:
        self.stage, self.wiring = stage, wiring
        self.slots: list[Slot] = []
        self.classes = beecore.components(stage)
        title, question = STAGES[stage]
        browse = wiring.guard(partial(wiring.browse, stage, None))
        adder = button("Add", "plus", f"Add to {title}", browse, "add terse")
        step = beecore.STAGES.index(stage) + 1
        heading = markup("stage", f'<span class="bee-step">{step}</span><b>{escape(title)}</b>')
        self._list = column("slots")
        head = row("card-head", heading, adder)
        self.widget = column(f"card {stage}", head, text("help question", question), self._list)

    def fill(self, components: Iterable[Component]) -> None:
        """Show these components. One that only has other settings stays open, if it was."""
        spare, slots = [slot for slot in self.slots if not slot.fault], []
        opened = [type(slot.component) for slot in self.slots if slot.open]
        for each in components:
            if slot := next((slot for slot in spare if slot.component is each), None):
                spare.remove(slot)
            else:
                slot = Slot(self, each)
                if type(each) in opened:
                    slot.toggle()
            slots.append(slot)
        self._arrange(slots)

    def refresh(self) -> None:
        """Follow the registry. A class that was defined again takes its place, with the settings that fit."""
        earlier, self.classes = self.classes, beecore.components(self.stage)
        for slot in list(self.slots):
            old = slot.component
            name = next((name for name, cls in earlier.items() if cls is type(old)), "")
            if (cls := self.classes.get(name, type(old))) is type(old):
                continue
            new = cls()
            for key, declared in old.settings().items():
                if getattr(old, key) != declared.default:
                    with contextlib.suppress(TypeError, ValueError):
                        new = new.replace(**{key: getattr(old, key)})
            self.put(slot, new)

    def put(self, place: Slot | None, component: Component | None) -> None:
        """Put a component in place of a slot, or at the end; None empties the place."""
        slots = list(self.slots)
        if place is not None and place not in slots:  # a second click that was already on its way
            return
        index = len(slots) if place is None else slots.index(place)
        slots[index : index + 1] = [] if component is None else [Slot(self, component)]
        if component is not None:
            slots[index].toggle()
            flag(slots[index].widget, "fresh", True)
        self._arrange(slots)
        self.wiring.changed(None)

    def move(self, slot: Slot, step: int) -> None:
        slots = list(self.slots)
        index = slots.index(slot)
        slots.insert(max(index + step, 0), slots.pop(index))
        self._arrange(slots)
        self.wiring.changed(None)

    def _arrange(self, slots: list[Slot]) -> None:
        self.slots = slots
        for slot in slots:
            slot.up.disabled, slot.down.disabled = slot is slots[0], slot is slots[-1]
            show(slot.up, len(slots) > 1)
            show(slot.down, len(slots) > 1)
        refill(self._list, [slot.widget for slot in slots])
