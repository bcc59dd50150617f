"""An observer that keeps enough of a run to draw it, in bounded memory."""

import copy
import dataclasses
import itertools
import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import INFEASIBLE, Array, Batch, Colony, Permutation, Problem, Run, Space, Subset, hookimpl
from .._internal import values_of
from ._frame import Frame, Limits, Points, Scene
from ._plane import Pair, Plane, variables_of

MOST_FRAMES = 200
MOST_VARIABLES = 100
_NUMBERS = 4000  # in one array of a frame
_TRAIL = 24  # batches of one component in one cycle
_ELLIPSES = 40
_MOST_LIMITS = 200  # inequalities, and as many equalities
_APART = 0.05  # of the span of some variable
_EVERY_PAIR_UP_TO = 5  # variables


class Recording:
    """Watches a run on `problem`: pass it in `observers`, then to `swarm`, `effort` or `animate`.

    However long the run, it holds at most 200 frames, closer together at the start, and a sample of the
    evaluated points. It follows the first 100 free variables. It may be drawn from another thread while
    the run goes on; used for a second run, it forgets the first.

    Attributes:
        problem: the problem.
        pair: the two variables that pictures show unless told otherwise. With more than five variables,
            ellipses are recorded for this pair alone.
    """

    _frames: tuple[tuple[Frame, ...], Frame | None]
    _samples: dict[str, "_Sample"]
    _gap: float

    _plain_best: tuple[Array, float] | None

    def __init__(self, problem: Problem, *, pair: Pair = None) -> None:
        self._variables = variables_of(problem)
        self.problem, self.pair = problem, pair
        self._width = min(self._variables.space.dim, MOST_VARIABLES)
        self._rows = _NUMBERS // max(self._width, 4)
        self._blocks = any(isinstance(each.kind, Permutation | Subset) for each in self._variables._entries)
        self._reset()

    @property
    def pair(self) -> Pair:
        return self._pair

    @pair.setter
    def pair(self, pair: Pair) -> None:
        self._columns, self._pair = tuple(self._plane(pair).columns), pair

    @property
    def frames(self) -> tuple[Frame, ...]:
        """The frames kept so far, in order. The last is always that of the latest batch."""
        kept, latest = self._frames
        return kept if latest is None else (*kept, latest)

    def best_points(self, count: int = 10) -> tuple[Any, Array]:
        """Return good feasible points that lie apart, best first, and their values.

        They come from the sample, the sites and the best point. Each differs from every better one by a
        twentieth of some variable's range. With more than 100 free variables there are none.
        """
        moment, space = self._frame(-1), self._variables.space
        found = (self._evaluated(moment.nfev), moment._scene.sites, moment._scene.best)
        x, costs = map(np.concatenate, zip(*found, strict=True))
        rows = np.argsort(costs)[: np.count_nonzero(costs < INFEASIBLE)]
        kept: list[int] = []
        while len(rows) and len(kept) < count and self._width == space.dim:
            kept.append(rows[0])
            rows = rows[(np.abs(x[rows] - x[rows[0]]) > _APART * space.span).any(axis=1)]
        points = self._variables.decode(x[kept].reshape(-1, space.dim))
        return points, (-1 if self.problem.maximize else 1) * costs[kept]

    def __repr__(self) -> str:
        return f"<Recording of {self.problem.name!r}: {len(self.frames)} frames>"

    @hookimpl
    def observe(self, batch: Batch, colony: Colony, space: Space, run: Run, state: SimpleNamespace) -> None:
        if not len(batch.costs):
            return
        if not vars(state):
            own = self._variables.space
            if not (np.array_equal(space.low, own.low) and np.array_equal(space.high, own.high)):
                raise ValueError(
                    f"This Recording is for {self.problem!r}, whose bounds the run does not have."
                )
            state.begun = True
            self._reset()
        if run._kept is not None:
            batch, run = self._without_rule(batch, run)
        proposer = self._account(batch)
        if "constraints" in run.provides:
            self._judge(batch, run)
        role = "forager" if batch.stage in ("select", "local_search") else "scout"
        self._samples[role].add(batch.points[:, : self._width], batch.costs, run.nfev)
        self._extend_trail(batch, role, run.nit)

        kept = self._frames[0]
        due = not kept or math.sqrt(run.nfev) >= math.sqrt(kept[-1].nfev) + self._gap
        frame = Frame(
            nfev=run.nfev,
            nit=run.nit,
            fun=run.sign * run.best_cost if run.best_cost < INFEASIBLE else math.nan,
            stage=batch.stage,
            proposer=proposer,
            batch=len(batch.costs),
            sites=len(colony),
            searched=int(np.count_nonzero(colony.recruits)),
            optima=len(run.optima),
            effort=self._effort,
            _scene=self._scene(colony, run, every_pair=due),
        )
        # One assignment, so that a reader in another thread sees both parts of the same moment.
        self._frames = (self._thinned((*kept, frame)), None) if due else (kept, frame)

    def _without_rule(self, batch: Batch, run: Run) -> tuple[Batch, Run]:
        """Rank points as the result does, and not by the recipe's `cost` rule."""
        batch, plain = dataclasses.replace(batch, costs=run._plain(batch.points, batch.costs)), copy.copy(run)
        plain.best_x, plain.best_cost = self._plain_best or (run.best_x, math.inf)
        plain._record(batch.points, batch.costs, paid=False)
        self._plain_best = plain.best_x, plain.best_cost
        return batch, plain

    def _reset(self) -> None:
        self._plain_best = None
        self._frames = ((), None)
        self._gap, self._best_cost, self._boxes = 0.0, INFEASIBLE, False
        self._limits = Limits((), *np.empty((3, 0)))
        self._names: dict[Any, str] = {}
        self._effort: dict[str, tuple[int, int]] = {}
        self._trail: dict[int, tuple[int, str, tuple[Points, ...]]] = {}
        self._samples = {role: _Sample(max(2 * self._rows, 500)) for role in ("forager", "scout")}

    def _plane(self, pair: Pair) -> Plane:
        plane = Plane(self._variables, pair)
        if max(plane.columns) >= MOST_VARIABLES:
            raise ValueError(f"A recording follows the first {MOST_VARIABLES} free variables, not {pair!r}.")
        return plane

    def _frame(self, index: int) -> Frame:
        if not (frames := self.frames):
            raise ValueError("The recording is empty. Run with it first: observers=[recording].")
        if not -len(frames) <= index < len(frames):
            raise IndexError(f"There is no frame {index}; the recording has {len(frames)}.")
        return frames[index]

    def _sample(self, nfev: int) -> tuple[Array, Array, Array]:
        """Return a sample of the first `nfev` points: their positions, costs and numbers."""
        chunks = [chunk for sample in self._samples.values() for chunk in tuple(sample.chunks)]
        x, costs, when = map(np.concatenate, zip(*chunks, strict=True))
        return x[when <= nfev], costs[when <= nfev], when[when <= nfev]

    def _evaluated(self, nfev: int) -> Points:
        return Points(*self._sample(nfev)[:2])

    def _judge(self, batch: Batch, run: Run) -> None:
        told, improved = run.responses(batch.points), batch.costs.min() <= run.best_cost
        best = int(batch.costs.argmin()) if improved else None
        self._count(told.constraints, told.equalities, run.equality_tolerance, best)

    def _count(self, g: Array, h: Array, tolerance: float, best: int | None) -> None:
        """Count the points that break each constraint. `best` is the row of a new best point."""
        g, h = g[:, :_MOST_LIMITS], h[:, :_MOST_LIMITS]
        table, (names, judged, broken, at_best) = np.hstack((g, h)), self._limits
        if table.shape[1] != len(names):
            names = (*(f"g[{k}]" for k in range(g.shape[1])), *(f"h[{k}]" for k in range(h.shape[1])))
            judged, broken, at_best = np.zeros(len(names)), np.zeros(len(names)), np.full(len(names), np.nan)
        if best is not None:
            at_best = table[best].copy()
        breaks = np.hstack((g > 0, np.abs(h) > tolerance))
        self._limits = Limits(
            names, judged + (table == table).sum(axis=0), broken + breaks.sum(axis=0), at_best
        )

    def _account(self, batch: Batch) -> str:
        """Credit the batch to its proposer, and return that one's name."""
        name = self._names.get(id(batch.component)) or self._introduce(batch.component)
        improvements = 0
        if batch.costs.min() < self._best_cost:
            records = np.minimum.accumulate(np.append(self._best_cost, batch.costs))
            improvements, self._best_cost = int(np.count_nonzero(records[1:] < records[:-1])), records[-1]
        spent, improved = self._effort.get(name, (0, 0))
        self._effort = {**self._effort, name: (spent + len(batch.costs), improved + improvements)}
        return name

    def _introduce(self, component: Any) -> str:
        name = "x0"
        if component is not None:
            # Every colony has the patch column; it means something only where a component declares it.
            self._boxes |= "patch" in component.columns()
            name = type(component).__name__
        if name in self._names.values():
            declared = component.settings()
            changed = (f"{k}={v}" for k, v in values_of(component).items() if v != declared[k].default)
            name = f"{name} {', '.join(changed)}".strip()
        names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        self._names[id(component)] = next(each for each in names if each not in self._names.values())
        return self._names[id(component)]

    def _extend_trail(self, batch: Batch, role: str, nit: int) -> None:
        """Keep what each component proposed in its last cycle, if that was this one or the one before."""
        trail = {key: entry for key, entry in self._trail.items() if entry[0] >= nit - 1}
        cycle, _, earlier = trail.get(id(batch.component), (nit, role, ()))
        batches = (*earlier[-_TRAIL:], self._copy(batch.points, batch.costs))
        if cycle != nit or sum(len(each.costs) for each in batches) > self._rows:
            batches = batches[-1:]
        trail[id(batch.component)] = (nit, role, batches)
        self._trail = trail

    def _scene(self, colony: Colony, run: Run, every_pair: bool) -> Scene:
        rows: Any = slice(None)
        if len(colony) > self._rows:  # those being searched come first, then the best
            rows = np.lexsort((colony.cost, colony.recruits == 0))[: self._rows]
        boxed = searched = colony.recruits[rows] > 0
        ellipses = {}
        if "shape" in colony and self._width > 1:
            shapes = colony.shape[rows]
            shaped = [row for row in searched.nonzero()[0] if hasattr(shapes[row], "ellipse")]
            boxed = searched.copy()
            boxed[shaped] = False
            pairs = {tuple(sorted(self._columns))}
            if every_pair and self._width <= _EVERY_PAIR_UP_TO:
                pairs.update(itertools.combinations(range(self._width), 2))
            for pair in pairs:
                found = (shapes[row].ellipse(*pair) for row in shaped[:_ELLIPSES])
                ellipses[pair] = [(np.array(centre), np.array(covariance)) for centre, covariance in found]
        archive = run.optima
        wanted: Any = slice(None)
        if run.within is not None or len(archive) > self._rows:
            wanted = archive.cost.argsort()[: self._rows]
            wanted = wanted[
                archive.cost[wanted] <= run.best_cost + (math.inf if run.within is None else run.within)
            ]
        return Scene(
            sites=self._copy(colony.x[rows], colony.cost[rows]),
            patches=colony.patch[rows, : self._width] * (boxed & self._boxes)[:, None],
            radii=colony.radius[rows].copy() if "radius" in colony else np.empty(0),
            ellipses=ellipses,
            trail=self._trail,
            best=self._copy(run.best_x[None], np.array([run.best_cost])),
            optima=self._copy(archive.x[wanted], archive.cost[wanted]),
            settled=archive.settled[wanted].copy(),
            whole=run.best_x if self._blocks else np.empty(0),
            limits=self._limits,
        )

    def _copy(self, points: Array, costs: Array) -> Points:
        return Points(points[: self._rows, : self._width].copy(), costs[: self._rows].copy())

    def _thinned(self, frames: tuple[Frame, ...]) -> tuple[Frame, ...]:
        """Space frames evenly in the root of the evaluations, since most happens early."""
        if len(frames) < MOST_FRAMES:
            return frames
        self._gap = 2 * math.sqrt(frames[-1].nfev) / MOST_FRAMES
        kept = [frames[0]]
        for frame in frames[1:-1]:
            if math.sqrt(frame.nfev) >= math.sqrt(kept[-1].nfev) + self._gap:
                kept.append(frame)
        return (*kept, frames[-1])


def frame_of(recording: Recording, index: int) -> Frame:
    """Return a frame of what a plot was given, or say what it should have been given."""
    if not isinstance(recording, Recording):
        raise TypeError(
            f"This plot needs a Recording of the run, not {type(recording).__name__}: make `recording = "
            "plots.Recording(problem)`, and run with `observers=[recording]`. For a result or a "
            "journal, use plots.convergence, plots.parallel or plots.slices."
        )
    return recording._frame(index)


class _Sample:
    """Every n-th point, where n doubles whenever there are too many."""

    def __init__(self, most: int) -> None:
        self.chunks: list[tuple[Array, ...]] = []
        self._most, self._stride, self._seen, self._held = most, 1, 0, 0

    def add(self, points: Array, costs: Array, nfev: int) -> None:
        first, self._seen = -self._seen % self._stride, self._seen + len(costs)
        if first >= len(costs):
            return
        numbers = np.arange(nfev - len(costs) + 1, nfev + 1)[first :: self._stride]
        points, costs = points[first :: self._stride], costs[first :: self._stride]
        self.chunks.append((points.copy(), costs.copy(), numbers))
        self._held += len(costs)
        while self._held > self._most:
            self.chunks = [tuple(np.concatenate(part)[::2].copy() for part in zip(*self.chunks, strict=True))]
            self._stride, self._held = 2 * self._stride, len(self.chunks[0][1])
