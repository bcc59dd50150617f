"""One moment of a recorded run."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .. import Array


class Points(NamedTuple):
    x: Array
    costs: Array


class Limits(NamedTuple):
    """For each constraint: the points where it was known, those that broke it, and its value at the best."""

    names: tuple[str, ...]
    judged: Array
    broken: Array
    at_best: Array


class Scene(NamedTuple):
    """What `swarm` draws. Positions are in the space, and the arrays of sites share their rows."""

    sites: Points
    patches: Array  # half-widths as fractions of the span; 0 where a site has no box
    radii: Array
    ellipses: dict[tuple[int, ...], list[tuple[Array, Array]]]  # by pair of columns: centre and covariance
    trail: dict[int, tuple[int, str, tuple[Points, ...]]]  # by proposer: its last cycle, role and batches
    best: Points
    optima: Points
    settled: Array
    whole: Array  # the best point with all its variables, if some are orders or subsets
    limits: Limits


@dataclass(frozen=True, eq=False, kw_only=True)
class Frame:
    """A run just after one batch of evaluations.

    Attributes:
        nfev, nit: points evaluated, and cycles finished.
        fun: the best feasible value so far, or NaN.
        stage, proposer, batch: the stage and the component that proposed the batch, and its size.
        sites, searched, optima: how many sites there were, how many had foragers, and the optima recorded.
        effort: for each component so far, its evaluations and how many of them improved on the best.
    """

    nfev: int
    nit: int
    fun: float
    stage: str
    proposer: str
    batch: int
    sites: int
    searched: int
    optima: int
    effort: dict[str, tuple[int, int]]
    _scene: Scene = field(repr=False)
