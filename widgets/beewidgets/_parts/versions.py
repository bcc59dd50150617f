"""Classes and functions that a cell has defined again."""

import contextlib
import dataclasses
import inspect
import sys
import weakref
from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

import beecore
from beecore import Component, Recipe

T = TypeVar("T")

RULES = ("repair", "screen", "cost")
_PLAIN = (bool, int, float, complex, str, bytes, range, np.generic)
_registered: weakref.WeakSet[type] = weakref.WeakSet()  # now or earlier


def classes() -> dict[str, type[Component]]:
    """Return all that are registered: of the stages, rules and moves."""
    found = {name: cls for kind in (None, *RULES, "move") for name, cls in beecore.components(kind).items()}
    _registered.update(found.values())
    return found


def newest(thing: T) -> T:
    """Return the class or function that has taken this one's name, or else itself."""
    own: Any = thing
    if not (isinstance(own, type) or inspect.isfunction(inspect.unwrap(own))):
        return thing
    rivals = [getattr(sys.modules.get(own.__module__), own.__qualname__, None)]
    if isinstance(own, type) and rivals[0] is None and own in _registered:
        rivals = list(classes().values())
    name = own.__module__, own.__qualname__, isinstance(own, type) and issubclass(own, Component)
    for each in rivals:
        is_part = isinstance(each, type) and issubclass(each, Component)
        if (getattr(each, "__module__", None), getattr(each, "__qualname__", None), is_part) == name:
            return each  # type: ignore[return-value]
    return thing


def current(value: T, *, all_of: type | None = None) -> T:
    """Return a recipe or a setting's value with the newest class for each part, and the settings that fit.

    A class that the user keeps under another name is meant, and stays unless it is `all_of`.
    """
    own: Any = value
    if isinstance(own, tuple | Recipe):
        parts = [current(each, all_of=all_of) for each in own]
        with contextlib.suppress(TypeError):  # a class has become a move
            if any(new is not old for new, old in zip(parts, own, strict=True)):
                own = tuple(parts) if isinstance(own, tuple) else Recipe(*parts, name=own.name)
    elif isinstance(own, Component):
        with contextlib.suppress(Exception):  # then its card says that it holds an earlier version
            own = _renewed(own, all_of)
    renewed: T = own
    return renewed


def _renewed(part: Component, all_of: type | None) -> Component:
    old, declared = type(part), part.settings()
    values = {name: getattr(part, name) for name in declared}
    inner = {name: current(values[name], all_of=all_of) for name in declared if declared[name].holds_parts}
    inner = {name: each for name, each in inner.items() if each is not values[name]}
    if (cls := newest(old)) is old or (old is not all_of and _has_a_name(old)):
        return part.replace(**inner) if inner else part
    chosen = {
        name: each
        for name, each in (values | inner).items()
        if not alike(values[name], declared[name].default)
    }
    with contextlib.suppress(TypeError, ValueError):
        return cls(**chosen)
    new = cls()
    for name, each in chosen.items():
        with contextlib.suppress(TypeError, ValueError):
            new = new.replace(**{name: each})
    new.stage()
    return new


def _has_a_name(cls: type) -> bool:
    names = vars(sys.modules[cls.__module__]) if cls.__module__ in sys.modules else {}
    return any(each is cls and not name.startswith("_") for name, each in list(names.items()))


def alike(a: Any, b: Any, *, by_code: bool = True) -> bool:
    """Whether two values say the same. With `by_code`, so do two runs of one definition."""
    try:
        return _alike(a, b, by_code)
    except RecursionError:
        return False


def _alike(a: Any, b: Any, by_code: bool) -> bool:
    same = partial(_alike, by_code=by_code)
    if a is b:
        return True
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return type(a) is type(b) and np.array_equal(a, b)
    if isinstance(a, _PLAIN) or isinstance(b, _PLAIN):
        return type(a) is type(b) and bool(a == b)
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return list(a) == list(b) and all(same(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple | Recipe) and isinstance(b, type(a)):
        return len(a) == len(b) and all(map(same, a, b))
    if inspect.isfunction(a) and inspect.isfunction(b):
        return by_code and same(*map(_code, (a, b)))
    if isinstance(a, type) and isinstance(b, type):
        return by_code and a.__qualname__ == b.__qualname__ and same(*map(_members, (a, b)))
    if not same(type(a), type(b)):
        return False
    if isinstance(a, partial):
        return same((a.func, a.args, a.keywords), (b.func, b.args, b.keywords))
    if dataclasses.is_dataclass(a):
        return all(same(getattr(a, each.name), getattr(b, each.name)) for each in dataclasses.fields(a))
    # Such as SciPy's constraints. Of the user's own objects, nobody knows what counts.
    return type(a).__module__.startswith(("scipy.optimize", "beecore")) and same(vars(a), vars(b))


def _code(function: Any) -> list[Any]:
    def content(code: Any) -> list[Any]:  # without the lines, which an edit elsewhere in the cell moves
        constants = [content(each) if inspect.iscode(each) else repr(each) for each in code.co_consts]
        return [code.co_code, code.co_names, constants]

    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    enclosed = []
    for name, cell in cells:
        with contextlib.suppress(ValueError):  # not assigned yet
            enclosed += [cell.cell_contents] * (name not in ("__class__", function.__name__))
    return [content(function.__code__), function.__defaults__, function.__kwdefaults__, enclosed]


def _members(cls: type) -> list[Any]:
    own = {name: each for name, each in vars(cls).items() if not name.startswith(("__", "_beecore"))}
    return [
        {name: getattr(each, "__func__", getattr(each, "fget", each)) for name, each in own.items()},
        cls.__bases__,
    ]
