"""Objectives and sites, described in fractions of the span so that they can be set down in any box."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import INFEASIBLE, Array, Colony, Space

Objective: TypeAlias = Callable[[Array], Array]

SHAPES: dict[str, Objective] = {
    "bowl": lambda u: (u - 0.3) ** 2,
    "waves": lambda u: 0.5 - 0.5 * np.cos(6 * np.pi * (u - 0.2)),
    "slope": lambda u: u,
    "ridge": lambda u: np.abs(u - np.roll(u, 1, axis=1)) + 0.1 * (u - 0.6) ** 2,
    "steps": lambda u: np.floor(3 * u) / 3,
    "flat": np.zeros_like,
}
TROUBLES = ("none", "half fails", "half is infeasible", "all fails", "all is infeasible")


def fractions(points: Array, space: Space) -> Array:
    """Return points as fractions of the way from `low` to `high`."""
    unit: Array = (points - space.low) / space.span
    return unit


def place(unit: Array, space: Space) -> Array:
    """Return the valid points at these fractions of the box."""
    points = space.clip(space.low + unit * space.span)
    space._repair(np.atleast_2d(points), None)
    return points


@dataclass(frozen=True)
class Landscape:
    """Costs as components see them: takes shape (n, dim) and returns (n,), never NaN."""

    space: Space
    shape: str = "bowl"
    scale: float = 1.0
    offset: float = 0.0
    trouble: str = "none"

    def __call__(self, points: Array) -> Array:
        unit = np.ascontiguousarray(fractions(points, self.space))
        costs: Array = SHAPES[self.shape](unit).mean(axis=1) + self.offset
        with np.errstate(under="ignore"):
            costs *= self.scale
        if self.trouble != "none":
            hit = (unit[:, 0] > 0.5) | self.trouble.startswith("all")
            costs[hit] = np.inf if self.trouble.endswith("fails") else INFEASIBLE * (1 + unit[hit, 0])
        return costs

    def __repr__(self) -> str:
        parts = [self.shape]
        parts += [f"plus {self.offset:g}"] * (self.offset != 0)
        parts += [f"times {self.scale:g}"] * (self.scale != 1)
        parts += [self.trouble] * (self.trouble != "none")
        return f"<objective: {', '.join(parts)}>"


class Site(NamedTuple):
    """One row of a colony. A `patch` of None leaves the column's default."""

    unit: Array
    recruits: int = 1
    stalled: int = 0
    misses: int = 0
    age: int = 0
    group: int = -1
    patch: float | None = None


def settle(colony: Colony, sites: Sequence[Site], objective: Objective) -> Colony:
    """Evaluate the sites and add them to the colony."""
    if sites:
        points = place(np.array([site.unit for site in sites]), colony._space)
        counters = {name: [getattr(site, name) for site in sites] for name in Site._fields[1:-1]}
        colony.add(points, costs_of(objective, points), **counters)
        for row, site in enumerate(sites, start=len(colony) - len(sites)):
            if site.patch is not None:
                colony.patch[row] = site.patch
    return colony


def costs_of(objective: Objective, points: Array) -> Array:
    """Evaluate as the core does: on a copy, and with NaN counted as a failure."""
    costs = np.array(objective(points.copy()), dtype=float)
    if costs.shape != (len(points),):
        raise ValueError(
            f"The objective returned shape {costs.shape} for {len(points)} points. "
            "It takes one point per row and returns one cost for each."
        )
    costs[np.isnan(costs)] = np.inf
    return costs
