"""How one list of components differs from another, in words."""

from collections.abc import Iterable, Iterator
from typing import Any

from .component import Component
from .hookspecs import RULES, STAGES
from .nesting import key_of, spelt, stated


def changes(old: Iterable[Component], new: Iterable[Component]) -> list[str]:
    """Return what turns `old` into `new`, stage by stage."""
    before, after = list(old), list(new)
    return [
        change
        for stage in (*STAGES, *RULES)
        for change in _in_stage(
            *([each for each in side if each.stage() == stage] for side in (before, after))
        )
    ]


def _in_stage(old: list[Component], new: list[Component]) -> list[str]:
    partners: dict[int, int] = {}  # for a place in `new`, the place of the same class in `old`
    for strict in (True, False):  # of several of one class, those with equal settings pair up first
        for place, part in enumerate(new):
            free = (
                k for k, each in enumerate(old) if k not in partners.values() and type(each) is type(part)
            )
            match = next((k for k in free if not strict or key_of(old[k]) == key_of(part)), None)
            if match is not None:
                partners.setdefault(place, match)
    gone = [type(each).__name__ for k, each in enumerate(old) if k not in partners.values()]
    added = [_brief(each) for k, each in enumerate(new) if k not in partners]
    if len(gone) == len(added) == 1:
        again = added[0].partition("(")[0] == gone[0]
        found = [f"{added[0]} as defined anew" if again else f"{added[0]} for {gone[0]}"]
    else:
        found = [*(f"with {name}" for name in added), *(f"without {name}" for name in gone)]
    order = [partners[place] for place in sorted(partners)]
    for place, match in sorted(partners.items()):
        found += _of_settings(type(new[place]).__name__, old[match], new[place])
    if order != sorted(order):
        found.append(f"in the order {', '.join(type(each).__name__ for each in new)}")
    return found


def _of_settings(path: str, old: Any, new: Any) -> Iterator[str]:
    if key_of(old) == key_of(new):
        return
    if isinstance(new, Component) and type(new) is type(old):
        was, now = (stated(each) for each in (old, new))
        for key in now | was:
            yield from _of_settings(f"{path}.{key}", was.get(key), now.get(key))
    else:
        yield f"{path}={_brief(new)} (was {_brief(old)})"


def _brief(value: Any) -> str:
    text = spelt(value, brief=True)
    return text.removesuffix("()") if isinstance(value, Component) else text
