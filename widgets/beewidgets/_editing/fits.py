"""Which parts a part holds, which others would fit in their place, and what can wrap it."""

import contextlib
from collections.abc import Iterator
from typing import Any, TypeAlias

from beecore import Component, Move, Recipe

Part: TypeAlias = Component | Recipe
RECIPE = "recipe"  # as a kind, beside the stages, rules and "move"


def held(owner: Component) -> dict[str, tuple[Part, ...]]:
    """Return the parts in each setting that can hold some."""
    values = {name: getattr(owner, name) for name, each in owner.settings().items() if each.holds_parts}
    return {
        name: tuple(
            each for each in (value if isinstance(value, tuple) else [value]) if isinstance(each, Part)
        )
        for name, value in values.items()
    }


def kind_for(owner: Component, name: str) -> str:
    """Return what a setting takes. A plain `Component` stands for the stage of those that it has."""
    declared = owner.settings()[name]
    if issubclass(declared.kind, Move | Recipe):
        return "move" if issubclass(declared.kind, Move) else RECIPE
    usual = declared.default if isinstance(declared.default, tuple) else [declared.default]
    return next(each.stage() for each in (*held(owner)[name], *usual, owner) if isinstance(each, Component))


def holding(owner: Component, name: str, parts: tuple[Part, ...]) -> Component:
    """Return a copy with these parts in a setting. Raise a ValueError or TypeError if they do not fit."""
    declared = owner.settings()
    change: dict[str, Any] = {name: parts if declared[name].many else parts[0] if parts else None}
    if declared[name].many and len(parts) != len(before := held(owner)[name]):
        # A tuple with a number for each part, such as weights, follows them.
        for key, each in declared.items():
            if each.many and not each.holds_parts and len(numbers := getattr(owner, key)) == len(before) > 0:
                own = dict(zip(map(id, before), numbers, strict=True))
                change[key] = tuple(own.get(id(part), max(numbers)) for part in parts)
    made = owner.replace(**change)
    made.stage()
    return made


def wrapped(cls: type[Component], part: Component) -> Component | None:
    """Return a component of this class that holds the part and can take its place, if there is one."""
    for name, declared in cls.settings().items():
        if declared.holds_parts and declared.kind is not Move and isinstance(part, declared.kind):
            for others in _first_settings(cls, part):
                with contextlib.suppress(TypeError, ValueError):
                    made = cls(**{name: (part,) if declared.many else part}, **others)
                    if made.stage() == part.stage():
                        return made
    return None


def _first_settings(cls: type[Component], part: Component) -> Iterator[dict[str, Any]]:
    """Yield the defaults; then, for a wrapper that names a setting of its part, each that it could name."""
    yield {}
    words = [name for name, each in cls.settings().items() if each.kind is str and not each.choices]
    numbers = [name for name, each in cls.settings().items() if each.kind is float and not each.optional]
    own = {name: getattr(part, name) for name in part.settings()}
    for inner, parts in held(part).items():
        for each in (each for each in parts[:1] if isinstance(each, Component)):
            own |= {f"{inner}.{name}": getattr(each, name) for name in each.settings()}
    for kind in (float, int) if words else ():
        for name, value in own.items():
            if type(value) is kind:
                yield {words[0]: name} | dict.fromkeys(numbers, value)


def unwrapped(part: Component) -> tuple[Component, ...]:
    """Return the parts that it holds and that could stand in its place."""
    inner = (each for parts in held(part).values() for each in parts)
    return tuple(each for each in inner if isinstance(each, Component) and each.stage() == part.stage())
