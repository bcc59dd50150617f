"""Parts that hold parts: walking through them, comparing, spelling and rebuilding them."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from textwrap import indent
from typing import Any, TypeVar, cast

from .component import Component, Holdable, RecipeBase, arguments_beside_settings, values_of

R = TypeVar("R", bound=RecipeBase)


def held_by(component: Component) -> list[Any]:
    """Return the components and recipes in its settings."""
    values = [getattr(component, name) for name, each in component.settings().items() if each.holds_parts]
    flat = (each for value in values for each in (value if isinstance(value, tuple) else [value]))
    return [each for each in flat if isinstance(each, Holdable)]


def walk(parts: Iterable[Any], *, recipes: bool = True) -> Iterator[Component]:
    """Yield each component, followed by those that it holds. Inner `recipes` have colonies of their own."""
    for part in parts:
        if isinstance(part, Component):
            yield part
            yield from walk(held_by(part), recipes=recipes)
        elif recipes:
            yield from walk(part)


def rebuilt(recipe: R, change: Callable[[int, Component], Component | None]) -> R:
    """Return a recipe with `change(place, part)` for each part, by its place in `walk`.

    None takes a part out of a recipe or a tuple, and gives any other setting its default.
    """
    places = itertools.count()

    def changed(value: Any) -> Any:
        if isinstance(value, tuple | RecipeBase):
            parts = [new for each in value if (new := changed(each)) is not None]
            return (
                tuple(parts) if isinstance(value, tuple) else cast(Any, type(value))(*parts, name=value.name)
            )
        if not isinstance(value, Component):
            return value
        place, inner = next(places), {}
        for name, declared in value.settings().items():
            if declared.holds_parts and key_of(new := changed(old := getattr(value, name))) != key_of(old):
                inner[name] = declared.default if new is None else new
        return change(place, value.replace(**inner) if inner else value)

    return cast(R, changed(recipe))


def stated(component: Component) -> dict[str, Any]:
    """Return the arguments that build it, less the places for a part that are empty, as by default."""
    empty = {name for name, each in component.settings().items() if each.holds_parts and each.default is None}
    given = {
        name: value for name, value in values_of(component).items() if value is not None or name not in empty
    }
    return given | arguments_beside_settings(component)


def key_of(value: Any) -> Hashable:
    """Return something that is equal for equal settings. Components themselves compare by identity."""
    if isinstance(value, Component):
        return type(value), *((name, key_of(each)) for name, each in stated(value).items())
    if isinstance(value, tuple | RecipeBase):
        return tuple(map(key_of, value))
    return value if isinstance(value, Hashable) else id(value)


def spelt(value: Any, names: Mapping[type, str] | None = None, *, brief: bool = False) -> str:
    """Return the code that builds a value. `brief` leaves out the settings that have their default."""
    if isinstance(value, Component):
        usual = {name: key_of(each.default) for name, each in value.settings().items() if brief}
        given = {name: each for name, each in stated(value).items() if usual.get(name, ...) != key_of(each)}
        shown = (f"{name}={spelt(each, names, brief=brief)}" for name, each in given.items())
        return f"{(names or {}).get(type(value), type(value).__name__)}({', '.join(shown)})"
    if not isinstance(value, tuple | RecipeBase):
        return repr(value)
    if isinstance(value, RecipeBase) and brief:
        return value.name
    inner = [spelt(each, names, brief=brief) for each in value]
    if isinstance(value, tuple) and (brief or not any(isinstance(each, Holdable) for each in value)):
        return f"({', '.join(inner)}{',' * (len(inner) == 1)})"
    call, inner = (
        ("", inner) if isinstance(value, tuple) else ("beecore.Recipe", [*inner, f"name={value.name!r}"])
    )
    return f"{call}(\n" + "".join(indent(f"{each},\n", "    ") for each in inner) + ")"
