"""Scripted components, which put a real one in a known situation, and a record of what it does there."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

import beecore
from beecore import Colony, Component, Recipe, Space, hookimpl
from beeplugins import CycleLimit

SEED = 1


def colony_at(points, f, bounds, **columns):
    """Return a colony of these points, for `run_stage`."""
    colony, points = Colony(Space(*np.transpose(bounds))), np.array(points, dtype=float)
    colony.add(points, f(points))
    fill(colony, columns)
    return colony


def fill(colony, columns):
    for name, values in columns.items():
        colony[name][:] = values


def start_at(points, *, spent=0, **columns):
    """Return a start with these sites, which also spends some evaluations on random points."""

    @dataclass(frozen=True, eq=False)
    class Start(Component):
        @hookimpl
        def initialise(self, colony, space, rng):
            x = np.array(points, dtype=float)
            colony.add(x, (yield x))
            fill(colony, columns)
            yield space.sample(rng, spent)

    return Start()


def each_cycle(edit):
    """Return a selection that calls `edit(colony, run)`, which may yield points."""

    @dataclass(frozen=True, eq=False)
    class Edit(Component):
        @hookimpl
        def select(self, colony, run):
            return edit(colony, run)

    return Edit()


def spend(count):
    """Return a local search that evaluates so many random points in each cycle, and moves no site."""

    @dataclass(frozen=True, eq=False)
    class Spend(Component, provides=["descent"]):
        @hookimpl
        def local_search(self, space, rng):
            yield space.sample(rng, count)

    return Spend()


class Record:
    def __init__(self, subject):
        self.subject, self.steps, self.batches = subject, [], []

    @hookimpl
    def observe(self, batch):
        if batch.component is self.subject:
            self.batches.append(batch.points.copy())

    @hookimpl
    def observe_step(self, component, colony, run):
        if component is self.subject:
            step = SimpleNamespace(batches=self.batches, colony=colony.copy(), cycle=run.nit, nfev=run.nfev)
            step.optima, step.settled = run.optima.x.copy(), run.optima.settled.copy()
            step.estimate = None if run.estimate is None else run.estimate.copy()
            self.steps.append(step)
            self.batches = []


def steps_of(subject, parts, f, bounds, cycles, **options):
    """Run `subject` after the other parts; return what each of its calls proposed and left behind."""
    recipe, record = Recipe(*parts, subject, CycleLimit(cycles)), Record(subject)
    options = {"vectorized": True, "budget": 100_000, "seed": SEED} | options
    beecore.minimize(f, bounds, algorithm=recipe, observers=[record], **options)
    return record.steps


def points_of(steps):
    return np.concatenate([batch for step in steps for batch in step.batches])
