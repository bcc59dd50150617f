"""Ways back into the box, other than clipping."""

from dataclasses import dataclass

import numpy as np

from beecore import Array, Component, Space, hookimpl


def _outside(points: Array, space: Space) -> Array:
    return (points < space.low) | (points > space.high)


@dataclass(frozen=True, eq=False)
class Reflect(Component, family="boundaries"):
    """Reflection: a variable that passes a bound comes back in by as much, as in a mirror."""

    @hookimpl
    def repair(self, points: Array, space: Space) -> Array:
        back = space.high - np.abs((points - space.low) % (2 * space.span) - space.span)
        return np.where(_outside(points, space), back, points)


@dataclass(frozen=True, eq=False)
class Wrap(Component, family="boundaries"):
    """Periodic bounds: a variable that leaves at one end comes back in at the other. For angles."""

    @hookimpl
    def repair(self, points: Array, space: Space) -> Array:
        return np.where(_outside(points, space), space.low + (points - space.low) % space.span, points)


@dataclass(frozen=True, eq=False)
class Resample(Component, family="boundaries"):
    """Random reinitialisation: a variable that passes a bound is drawn afresh, anywhere in its range."""

    @hookimpl
    def repair(self, points: Array, space: Space, rng: np.random.Generator) -> Array:
        return np.where(_outside(points, space), space.sample(rng, len(points)), points)
