"""Moves and rules have no stage of their own, so the kit tries them in a local search."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .. import STAGES, Array, Colony, Component, Move, Search, Space, describe, hookimpl, setting
from .._internal import RULES, walk


@dataclass(frozen=True, eq=False)
class Leap(Move):
    """Steps so long that many leave the box."""

    def propose(self, colony: Colony, sites: Array, space: Space, rng: np.random.Generator) -> Array:
        points: Array = colony.x[sites] + space.span * rng.uniform(-1.5, 1.5, (len(sites), space.dim)) ** 3
        return points


@dataclass(frozen=True, eq=False)
class Foragers(Component, provides=["samples"]):
    """Each forager makes one move."""

    move: Move = setting(Leap())

    @hookimpl
    def local_search(self, colony: Colony, rng: np.random.Generator) -> Search:
        sites, before = colony.foragers(), {name: each.copy() for name, each in colony._table().items()}
        points = self.move.points(colony, sites, rng)
        if names := changed(before, colony._table()):
            getattr(colony._host, "faults", {}).setdefault(
                "read_only", f"Its `propose` changed {', '.join(names)}."
            )
        self.move.report(colony, sites, colony.keep_best(sites, points, (yield points)))


def changed(before: Mapping[str, Array], after: Mapping[str, Array]) -> list[str]:
    """Return the names of the columns that differ. Objects count as the same if they are identical."""
    return [name for name in before if name[0] != "_" and before[name].tobytes() != after[name].tobytes()]


def staged(component: Component) -> tuple[Component, ...]:
    """Return the component whose turns are watched, followed by the rule that is tested through it."""
    if isinstance(component, Move):
        return (Foragers(component),)
    return (Foragers(), component) if component.stage() in RULES else (component,)


def stage_of(component: Component) -> str:
    return stage if (stage := component.stage()) in STAGES else "local_search"


def needs_of(*components: Component) -> list[str]:
    """Return what these components need, with the parts that they hold."""
    return [need for part in walk(components) for need in describe(part).needs]


def exemptions_of(component: Component) -> dict[str, str]:
    """Return its own exemptions, and those of the parts that it holds."""
    return {name: why for part in walk([component], recipes=False) for name, why in part.exemptions().items()}
