"""Components as third parties write them. Each is sound, and close to something that the kit objects to."""

import functools
from dataclasses import dataclass

import numpy as np

import broken_components as broken
from beecore import Column, Component, Restart, SiteSearch, Wrapper, hookimpl, setting

SOUND = []


def sound(cls):
    SOUND.append(cls)
    return cls


@sound
class Anneals(broken.AcceptsAnything):
    def exemptions(self):
        return {"greedy": "It accepts worse points on purpose."}


@sound
class SecondDifferences(Component):
    """Turns rounding into steps of any size."""

    @hookimpl
    def local_search(self, colony, space):
        sites = colony.recruits.nonzero()[0]
        x = (2 * colony.x[sites] + colony.x.mean(axis=0)) / 3
        h = 1e-8 * space.span + 1000 * np.finfo(float).eps * np.abs(x)  # never lost in the last digits of x
        behind, here, ahead = (yield x - h), (yield x.copy()), (yield x + h)
        newton = np.nan_to_num((ahead - behind) / (2 * (ahead - 2 * here + behind))).clip(-1e7, 1e7)
        points = x - newton[:, None] * h
        colony.keep_best(sites, points, (yield points))


@sound
class FavoursTheMiddle(Component):
    """Of two sites, only rounding says which is nearer to their mean."""

    @hookimpl
    def select(self, colony, space):
        gaps = np.linalg.norm((colony.x - colony.x.mean(axis=0)) / space.span, axis=1)
        colony.recruits = 1 + 2 * (np.arange(len(colony)) == gaps.argmin())


@sound
class SortsAndRemembers(broken.Sound):
    """Reorders sites, keeps objects in a column, caches a constant and sets up state in the first cycle."""

    @functools.cached_property
    def most(self):
        return 3

    def columns(self):
        return {"trail": Column(None)}

    @hookimpl
    def local_search(self, colony, space, rng, run, state):
        if run.nit == 0:
            state.calls = 0
        state.calls += 1
        colony.keep(colony.cost.argsort(kind="stable"))
        yield from broken.Sound.local_search(self, colony, space, rng)
        for site in range(len(colony)):
            colony.trail[site] = [*(colony.trail[site] or []), colony.cost[site]][-self.most :]


@sound
class Compass(SiteSearch):
    def search(self, site, space):
        step = site.patch.copy()
        while step.max() > 1e-9:
            before, moves = site.cost, np.diag(step * space.span)
            yield site.x + np.vstack((moves, -moves))
            if site.cost == before:
                step /= 2


@sound
class Opposite(Restart):
    def restart(self, colony, space, rng, run):
        points = space.low + (space.high - run.best_x) + 0.1 * space.span * rng.normal(size=(5, space.dim))
        self.found(colony, points, (yield points), patch=0.1)


@sound
class KeepsAnyFive(Component):
    """Ignores the costs."""

    @hookimpl
    def select(self, colony, rng):
        colony.keep(rng.permutation(len(colony))[:5])


@sound
class WeakTournament(Component):
    @hookimpl
    def select(self, colony, rng):
        one, other = rng.integers(len(colony), size=(2, 10))
        wins = (colony.cost[one] <= colony.cost[other]) == (rng.random(10) < 0.6)
        colony.keep(np.where(wins, one, other))


@sound
class LearnsOneStepForAll(broken.Sound):
    """Its state depends on the sites, and on none of their rows."""

    @hookimpl
    def local_search(self, colony, space, rng, state):
        sites, step = colony.foragers(), getattr(state, "step", 0.1)
        points = colony.x[sites] + step * space.span * rng.normal(size=(len(sites), space.dim))
        state.step = min(step * (1.5 if colony.keep_best(sites, points, (yield points)).any() else 0.9), 1)


@sound
class ScoutsFromAnArchive(Component):
    """Its state depends on the order of the rows, and belongs to none of them."""

    @hookimpl
    def global_search(self, colony, space, rng, state):
        state.seen = np.vstack((colony.x, getattr(state, "seen", colony.x)))[:30]
        points = (state.seen[rng.integers(len(state.seen), size=2)] + space.sample(rng, 2)) / 2
        colony.add(points, (yield points))


@sound
class ReportsEveryThirdCycle(Component):
    """Holds its scouts back for a while."""

    @hookimpl
    def global_search(self, colony, space, rng, state):
        points, held = space.sample(rng, 4), vars(state).setdefault("held", [])
        held.append((points, (yield points)))
        if len(held) == 3:
            colony.add(*min(held, key=lambda pair: pair[1].min()))
            held.clear()


@sound
@dataclass(frozen=True, eq=False)
class ReadsWhatItHasObserved(Wrapper):
    """A run shows it the first sites before its own turn."""

    inner: Component = setting(broken.Sound())

    @hookimpl
    def observe(self, batch, state):
        state.latest = len(batch.points)

    def wrap(self, run, state):
        if state.latest:
            yield from run.call(self.inner)


@sound
class PenalisesOnlyLate(Component):
    @hookimpl
    def cost(self, values, violations, run):
        return values + violations if run.progress > 0.9 else None
