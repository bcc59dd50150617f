"""Components with one planted fault each, under the name of the check that must find it."""

import random
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from beecore import Column, Component, Move, Restart, SiteSearch, Wrapper, hookimpl, setting

BROKEN = []


def breaks(check):
    def enter(cls):
        BROKEN.append((check, cls))
        return cls

    return enter


class Sound(Component):
    """A correct local search, for the others to spoil."""

    def propose(self, colony, sites, space, rng):
        return colony.x[sites] + 0.1 * space.span * rng.normal(size=(len(sites), space.dim))

    @hookimpl
    def local_search(self, colony, space, rng):
        sites = colony.foragers()
        points = self.propose(colony, sites, space, rng)
        colony.keep_best(sites, points, (yield points))


@breaks("declaration")
@dataclass(frozen=True, eq=False)
class TypicalOutOfRange(Sound):
    share: float = setting(0.5, low=0.0, high=1.0, typical=(0.1, 2.0))


@breaks("declaration")
class ExemptWithoutReason(Sound):
    def exemptions(self):
        return {"greedy": " "}


@breaks("declaration")
class ExemptFromMisspeltCheck(Sound):
    def exemptions(self):
        return {"gready": "It anneals."}


@breaks("declaration")
class ExemptFromRunning(Sound):
    def exemptions(self):
        return {"runs": "It often crashes."}


@breaks("proposals")
class SqueezesBatch(Sound):
    def propose(self, *arguments):
        return super().propose(*arguments).squeeze()


@breaks("proposals")
class NormalisesTheGapToItself(Sound):
    def propose(self, colony, sites, space, rng):
        gaps = (colony.x[colony.mates(sites, rng)] - colony.x[sites]) / space.span
        return colony.x[sites] + 0.1 * space.span * gaps / np.linalg.norm(gaps, axis=1, keepdims=True)


@breaks("proposals")
class StepsToInfinityFromFailure(Sound):
    def propose(self, colony, sites, space, rng):
        return colony.x[sites] + np.where(colony.cost[sites, None] < np.inf, 0.1, np.inf) * space.span


@breaks("runs")
class NeedsTwoSites(Sound):
    def propose(self, colony, sites, space, rng):
        return colony.x[(sites + rng.integers(1, len(colony), len(sites))) % len(colony)]


@breaks("runs")
@dataclass(frozen=True, eq=False)
class FailsAtDeclaredLimit(Sound):
    period: int = setting(5, low=0, typical=(2, 10))

    def propose(self, colony, *arguments):
        len(colony) % self.period
        return super().propose(colony, *arguments)


@breaks("runs")
class FailsInObserve(Sound):
    @hookimpl
    def observe(self, batch):
        batch.costs.sort()


@breaks("runs")
class SpinsWithoutForagers(Component):
    @hookimpl
    def local_search(self, colony):
        while not len((yield colony.x[colony.foragers()])):
            pass


@breaks("valid_colony")
class DropsTies(Component):
    @hookimpl
    def select(self, colony):
        colony.drop(colony.cost == colony.cost.max())


@breaks("valid_colony")
class RecruitsByCostShare(Component):
    @hookimpl
    def select(self, colony):
        colony.recruits = 10 * (colony.cost.max() - colony.cost) / np.ptp(colony.cost)


@breaks("valid_colony")
class AddsNoScout(Component):
    @hookimpl
    def initialise(self, space, rng):
        yield space.sample(rng, 3)


@breaks("stored_costs")
class StoresUnclipped(Sound):
    @hookimpl
    def local_search(self, colony, space, rng):
        sites = colony.foragers()
        points = self.propose(colony, sites, space, rng)
        colony.keep_best(sites, points, (yield space.clip(points)))


@breaks("stored_costs")
class StoresUnrounded(Component):
    @hookimpl
    def global_search(self, colony, space, rng):
        points = space.sample(rng, 2)
        colony.add(points, (yield points.copy()))


@breaks("stored_costs")
class SortsOneColumn(Component):
    @hookimpl
    def select(self, colony):
        colony.cost.sort()


@breaks("stored_costs")
class ArchivesAGuess(Component):
    @hookimpl
    def select(self, colony, run):
        run.optima.add(colony.x.mean(axis=0, keepdims=True), colony.cost.min(keepdims=True))


@breaks("runs")
class MovesTheBestPoint(Sound):
    @hookimpl
    def local_search(self, colony, run):
        run.best_x[0] = colony.x[0, 0]


@breaks("runs")
class ReadsEmptyState(Component):
    @hookimpl
    def select(self, state):
        state.calls += 1


@breaks("runs")
class MemoryDoesNotWrap(Sound):
    @hookimpl
    def local_search(self, colony, space, rng, state):
        vars(state).setdefault("memory", np.zeros(100))
        sites = colony.foragers()
        points = colony.x[sites] + 1e-3 * space.span * rng.normal(size=(len(sites), space.dim))
        if colony.keep_best(sites, points, (yield points)).any():
            state.memory[np.count_nonzero(state.memory)] = 1


@breaks("proposals")
class NormalisesADeadStep(Sound):
    @hookimpl
    def local_search(self, colony, space, rng, state):
        sites, step = colony.foragers(), getattr(state, "step", 0.1)
        moves = step * rng.normal(size=(len(sites), space.dim))
        points = colony.x[sites] + step * space.span * moves / np.linalg.norm(moves, axis=1, keepdims=True)
        state.step = step if colony.keep_best(sites, points, (yield points)).any() else step / 2


LATE = MemoryDoesNotWrap, NormalisesADeadStep


@breaks("counters")
class WritesItsResults(Sound):
    @hookimpl
    def local_search(self, colony, space, rng):
        sites = colony.foragers()
        points = self.propose(colony, sites, space, rng)
        for site, point, cost in zip(sites, points, (yield points), strict=True):
            if cost < colony.cost[site]:
                colony.x[site], colony.cost[site] = point, cost


@breaks("results")
class ForgetsItsForagers(Sound):
    @hookimpl
    def local_search(self, colony, space, rng):
        yield self.propose(colony, colony.foragers(), space, rng)


@breaks("results")
class ForgetsItsScouts(Component):
    @hookimpl
    def global_search(self, space, rng):
        yield space.sample(rng, 1)


@breaks("results")
class FoundsNothing(Restart):
    def restart(self, space, rng):
        yield space.sample(rng, 3)


@breaks("results")
class AddsWithoutFounding(Restart):
    def restart(self, colony, space, rng):
        points = space.sample(rng, 1)
        colony.add(points, (yield points))


@breaks("prefers_better")
class KeepsTheWorst(Component):
    @hookimpl
    def select(self, colony):
        colony.keep(colony.cost.argsort(kind="stable")[-5:])


@breaks("prefers_better")
class DropsTheBest(Component):
    @hookimpl
    def select(self, colony):
        if len(colony) > 3:
            colony.drop(colony.cost.argmin())


@breaks("prefers_better")
class SpinsARouletteOfRanks(Component):
    @hookimpl
    def select(self, colony, rng):
        weights = colony.ranks() + 1.0
        colony.recruits = rng.multinomial(40, weights / weights.sum())


@breaks("finishes")
class SearchesAPlateauForEver(SiteSearch):
    def search(self, site, space, rng):
        step = 0.1
        while step > 1e-9:
            before = site.cost
            costs = yield site.x + step * space.span * rng.normal(size=(50, space.dim))
            step = step / 2 if costs.min() > before else step


@breaks("rows")
class StepsByRow(Sound):
    @hookimpl
    def local_search(self, colony, space, rng, state):
        steps, sites = vars(state).setdefault("steps", {}), colony.foragers()
        sizes = np.array([steps.get(site, 0.1) for site in sites])[:, None]
        points = colony.x[sites] + sizes * space.span * rng.normal(size=(len(sites), space.dim))
        improved = colony.keep_best(sites, points, (yield points))
        steps.update({site: steps.get(site, 0.1) * (1.0 if improved[site] else 0.8) for site in sites})


@breaks("rows")
class VelocitiesByRow(Component):
    """Moves all sites, and starts afresh when their number changes."""

    @hookimpl
    def local_search(self, colony, space, rng, state):
        if np.shape(getattr(state, "velocity", None)) != colony.x.shape:
            state.velocity = np.zeros_like(colony.x)
        state.velocity = 0.7 * state.velocity + 0.05 * rng.normal(size=colony.x.shape)
        points = colony.x + state.velocity * space.span
        colony.keep_best(np.arange(len(colony)), points, (yield points))


@breaks("rows")
class CreditByRow(Component):
    @hookimpl
    def select(self, colony, state):
        credit = vars(state).setdefault("credit", {})
        best = int(colony.cost.argmin())
        credit[best] = min(credit.get(best, 1) + 1, 9)
        colony.recruits = [credit.get(row, 1) for row in range(len(colony))]


@breaks("runs")
class SearchDropsSites(SiteSearch):
    def search(self, site, colony):
        colony.keep(colony.ranks() < 2)
        yield from ()


@breaks("units")
class SearchStepsInRawUnits(SiteSearch):
    def search(self, site, space):
        yield site.x + np.diag(site.patch)


@breaks("units")
class StopsInRawUnits(Component):
    @hookimpl
    def terminate(self, colony):
        return "They have drawn together." if 0 < colony.x.std(axis=0).max() < 1e-9 else None


@breaks("greedy")
class AcceptsAnything(Sound):
    @hookimpl
    def local_search(self, colony, space, rng):
        sites = colony.recruits.nonzero()[0]
        points = self.propose(colony, sites, space, rng)
        colony.move(sites, points, (yield points))


@breaks("greedy")
class DropsInSearch(Component):
    @hookimpl
    def local_search(self, colony):
        colony.keep(colony.ranks() < 2)


@breaks("read_only")
class TerminateSorts(Component):
    @hookimpl
    def terminate(self, colony):
        colony.keep(colony.cost.argsort())


@breaks("read_only")
class CountsItsOwnEvaluations(Component):
    @hookimpl
    def select(self, run):
        run.nfev += 1


@breaks("read_only")
class ObserveShrinks(Sound):
    @hookimpl
    def observe(self, colony):
        colony.patch *= 0.9


@breaks("stateless")
class CountsOnItself(Component):
    @hookimpl
    def select(self):
        self.calls = getattr(self, "calls", 0) + 1


@breaks("stateless")
class LogsOnItsClass(Component):
    sizes: ClassVar = []

    @hookimpl
    def select(self, colony):
        self.sizes.append(len(colony))


@breaks("own_randomness")
class DrawsFromNumpy(Sound):
    def propose(self, colony, sites, space, rng):
        return super().propose(colony, sites, space, np.random)


@breaks("own_randomness")
class SeedsPython(Component):
    @hookimpl
    def select(self, colony):
        random.seed(0)
        colony.recruits = random.randrange(5)


@breaks("repeatable")
class MakesItsOwnGenerator(Sound):
    def propose(self, colony, sites, space, rng):
        return super().propose(colony, sites, space, np.random.default_rng())


@breaks("budget_cut")
class MovesBeforeItKnows(Component):
    @hookimpl
    def global_search(self, colony, space, rng):
        colony.x[:1] = points = space.sample(rng, 1)
        colony.restart([0], points, (yield points))


@breaks("budget_cut")
class YieldsInFinally(Component):
    @hookimpl
    def global_search(self, space, rng):
        try:
            yield space.sample(rng, 1)
        finally:
            yield space.sample(rng, 1)


@breaks("units")
class StepsInRawUnits(Sound):
    def propose(self, colony, sites, space, rng):
        return colony.x[sites] + 0.1 * rng.normal(size=(len(sites), space.dim))


@breaks("units")
class StepsByMeanSpan(Sound):
    def propose(self, colony, sites, space, rng):
        return colony.x[sites] + 0.1 * space.span.mean() * rng.normal(size=(len(sites), space.dim))


@breaks("units")
class RanksByRawDistance(Component):
    @hookimpl
    def select(self, colony, run):
        colony.recruits = np.linalg.norm(colony.x - run.best_x, axis=1).argsort().argsort()


@breaks("origin")
class ScalesPositions(Sound):
    def propose(self, colony, sites, space, rng):
        return colony.x[sites] * rng.uniform(0.5, 1.0, (len(sites), 1))


@breaks("origin")
class MirrorsInZeroAfterABlend(Component):
    @hookimpl
    def global_search(self, colony, space, rng):
        share = rng.random()
        yield share * colony.x + (1 - share) * space.sample(rng, 1)
        yield -colony.x


@breaks("toml")
@dataclass(frozen=True, eq=False)
class RewritesItsSetting(Sound):
    percent: float = setting(10.0, low=0.0)

    def __post_init__(self):
        super().__post_init__()
        object.__setattr__(self, "percent", self.percent / 100)


@breaks("partners")
class KeepsSitesInState(Component):
    """Is right only as long as the number of sites stays the same."""

    @hookimpl
    def terminate(self, colony, state):
        last = vars(state).setdefault("cost", colony.cost.copy())
        return "Lost ground." if (colony.cost > last + np.inf).any() else None


@breaks("partners")
class TakesAnothersColumn(Component):
    def columns(self):
        return {"shape": Column(0.0)}

    @hookimpl
    def select(self, colony):
        colony.shape += 1


# Moves, wrappers and rules


@breaks("moves")
class EditsACopy(Sound):
    def propose(self, colony, sites, space, rng):
        points = colony.x[sites]
        points[list(range(len(sites)))][:, 0] += space.span[0] * rng.normal(size=len(sites))
        return points


@breaks("moves")
class MoveThatStays(Move):
    def propose(self, colony, sites):
        return colony.x[sites]


@breaks("units")
class MoveInRawUnits(Move):
    def propose(self, colony, sites, space, rng):
        return colony.x[sites] + 0.1 * rng.normal(size=(len(sites), space.dim))


@breaks("read_only")
class MoveThatShrinksThePatch(Move):
    def propose(self, colony, sites, space, rng):
        colony.patch[sites] *= 0.9
        return colony.x[sites] + 0.1 * space.span * rng.normal(size=(len(sites), space.dim))


@breaks("runs")
class MoveForOneSite(Move):
    def propose(self, colony, space, rng):
        return colony.x[:1] + 0.1 * space.span * rng.normal(size=space.dim)


@breaks("stored_costs")
@dataclass(frozen=True, eq=False)
class WrapperThatShiftsPoints(Wrapper):
    inner: Component = setting(Sound())

    def wrap(self, space, run):
        inner, costs = run.call(self.inner), None
        try:
            while True:
                costs = yield inner.send(costs) + 0.01 * space.span
        except StopIteration:
            pass


@breaks("rules")
class ReflectsOnlyOnce(Component):
    @hookimpl
    def repair(self, points, space):
        return 2 * space.clip(points) - points


@breaks("rules")
class ScreensOutAll(Component):
    @hookimpl
    def screen(self, points):
        return np.zeros(len(points), dtype=bool)


@breaks("rules")
class RewardsViolations(Component):
    @hookimpl
    def cost(self, values, violations):
        return values - violations


@breaks("rules")
class ForgetsToReturn(Component):
    @hookimpl
    def repair(self, points, space):
        space.clip(points)


@breaks("rules")
class RanksWithinTheBatch(Component):
    @hookimpl
    def cost(self, values, violations):
        return np.unique(values + violations, return_inverse=True)[1].astype(float)


@breaks("runs")
class CostIsNaNWhereFeasible(Component):
    @hookimpl
    def cost(self, values, violations):
        return values + violations / violations


@breaks("runs")
@dataclass(frozen=True, eq=False)
class WrapperThatMissesTheEnd(Wrapper):
    inner: Component = setting(Sound())

    def wrap(self, run):
        inner, costs = run.call(self.inner), None
        while True:
            costs = yield inner.send(costs)
