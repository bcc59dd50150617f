"""The settings of a recipe by name, whether they are its keywords or those of its components."""

import inspect
import itertools
import numbers
from collections.abc import Callable, Iterable, Mapping, Set
from functools import partial
from typing import Any, TypeAlias

from .. import Move, Recipe, Setting, recipe, recipe_settings
from .._internal import is_number, key_of, rebuilt, unknown, walk
from ._arguments import distinct

Tunable: TypeAlias = str | Recipe | Callable[..., Recipe]
Levels: TypeAlias = Mapping[str, tuple[Any, Any] | None] | Iterable[str]


def component_labels(parts: Recipe) -> list[str]:
    """Name each component, inner ones too, in the order of `result.effort`. Equal moves count as one."""
    keys = [key_of(each) if isinstance(each, Move) else place for place, each in enumerate(walk(parts))]
    names = dict(zip(keys, (type(each).__name__ for each in walk(parts)), strict=True))
    labels = dict(zip(names, distinct(list(names.values())), strict=True))
    return [labels[key] for key in keys]


def typical_ends(declared: Setting) -> tuple[Any, Any] | None:
    """Return the ends of the range that a setting's declaration offers for exploring."""
    if declared.holds_parts or declared.many:
        return None
    if declared.kind is bool:
        return False, True
    if declared.choices:
        return (declared.choices[0], declared.choices[1]) if len(declared.choices) == 2 else None
    low, high = declared.typical or (declared.low, declared.high)
    return None if low is None or high is None else (declared.kind(low), declared.kind(high))


class Knobs:
    """Builds variants of a named recipe, a `Recipe`, or a function of keywords that returns one."""

    def __init__(self, algorithm: Tunable) -> None:
        self._make: Callable[..., Recipe]
        if isinstance(algorithm, str):
            self._make, self._keywords = partial(recipe, algorithm), recipe_settings(algorithm)
        elif isinstance(algorithm, Recipe):
            self._make, self._keywords = lambda: algorithm, {}
        elif callable(algorithm):
            self._make, parameters = algorithm, inspect.signature(algorithm).parameters.values()
            self._keywords = {
                each.name: each.default for each in parameters if each.default is not each.empty
            }
        else:
            raise TypeError(
                f"Tune a recipe's name, a Recipe, or a function that returns one; not {algorithm!r}."
            )
        try:
            self.start = self._make()
        except TypeError as error:
            error.add_note(
                "Give each keyword of the function a default: together they are the starting recipe."
            )
            raise
        if not isinstance(self.start, Recipe):
            raise TypeError(f"The function to tune must return a Recipe, not {self.start!r}.")
        self._declared = {
            f"{label}.{name}": declared
            for label, part in zip(component_labels(self.start), walk(self.start), strict=True)
            for name, declared in part.settings().items()
        }

    def levels(self, settings: Levels) -> dict[str, tuple[Any, Any]]:
        """Return each setting's low and high value, under its full name and in its own type."""
        if not isinstance(settings, Mapping):
            settings = dict.fromkeys([settings] if isinstance(settings, str) else settings)
        levels = {}
        for given, ends in settings.items():
            paths = [path for path in self._declared if given in (path, path.partition(".")[2])]
            if given not in self._keywords and len(paths) != 1:
                if paths:
                    raise ValueError(f"Several components have {given!r}. Choose from: {', '.join(paths)}.")
                raise ValueError(unknown("setting", given, [*self._keywords, *self._declared]))
            declared = self._declared[paths[0]] if len(paths) == 1 else None
            name = given if given in self._keywords else paths[0]
            ends = typical_ends(declared) if ends is None and declared else ends
            pair = list(ends) if isinstance(ends, Iterable) and not isinstance(ends, str) else []
            if len(pair) != 2 or pair[0] == pair[1]:
                raise ValueError(f"{given} needs two different levels, (low, high); got {ends!r}.")
            if name in levels:
                raise ValueError(f"{name} is named twice among the settings. Leave one out.")
            kind = type(self._keywords[name]) if name in self._keywords else self._declared[name].kind
            levels[name] = _typed(pair, kind)
        if not levels:
            raise ValueError(
                f"Name a setting to tune. Choose from: {', '.join([*self._keywords, *self._declared])}."
            )
        return levels

    def build(self, values: Mapping[str, Any], name: str) -> Recipe:
        try:
            base = self._make(**{key: value for key, value in values.items() if key in self._keywords})
            labels, changes = component_labels(base), dict[str, dict[str, Any]]()
            for path in values.keys() - self._keywords.keys():
                label, _, setting = path.partition(".")
                if label not in labels:
                    raise ValueError(f"The recipe has no {label} then.")
                changes.setdefault(label, {})[setting] = values[path]
            return rebuilt(base, lambda k, part: part.replace(**changes.get(labels[k], {}))).replace(
                name=name
            )
        except ValueError as error:
            raise ValueError(
                f"The combination {spelt(values)} is not valid; narrow the levels. {error}"
            ) from None

    def is_idle(self, name: str, levels: Mapping[str, tuple[Any, Any]], acted: Set[str]) -> bool:
        """Whether a setting reaches components, but none of those with these labels."""
        reached = set()
        for others in itertools.product(*(ends for key, ends in levels.items() if key != name)):
            values = dict(zip([key for key in levels if key != name], others, strict=True))
            low, high = (_by_label(self.build(values | {name: end}, "")) for end in levels[name])
            reached |= {label for label in low | high if low.get(label) != high.get(label)}
            if reached & acted:
                return False
        return bool(reached)


def _by_label(parts: Recipe) -> dict[str, Any]:
    return dict(zip(component_labels(parts), map(key_of, walk(parts)), strict=True))


def spelt(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())


def _typed(pair: list[Any], kind: type) -> tuple[Any, Any]:
    """Make numbers plain ints, or floats if one is or the setting is: that decides how a value is rounded."""
    if all(map(is_number, pair)):
        whole = kind is not float and all(isinstance(each, numbers.Integral) for each in pair)
        pair = [int(each) if whole else float(each) for each in pair]
    return pair[0], pair[1]
