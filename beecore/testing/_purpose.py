"""Checks that a component does the job of its stage, each on trials made for it. They read as in `_checks`.

A sound component may probe without keeping, or favour a poor site now and then. So each check objects only
to what holds throughout a trial.
"""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import Array, Colony, Component, Restart, hookimpl
from .._internal import keys_of
from ._harness import Recorder, Step
from ._scene import Landscape, Site
from ._trials import Trial, brief, space_for

_FEWEST_FINDS = 3  # points that beat every site, before keeping none of them counts as a fault
_DRAWS = 8  # seeds over which a selection's preference is summed
_BIAS = 1.5  # what the worst quarter may get, as a multiple of the best quarter's
_LONGEST_SEARCH = 30_000  # evaluations, for one site in a few variables


def results(trial: Trial) -> str | None:
    """What a search or a start evaluates reaches the colony, at least when it beats every site.

    Hand foragers to `colony.keep_best(sites, points, costs)`, and scouts to `colony.add(points, costs)`. The
    core remembers the run's best point, but no other component can build on it.
    """
    evaluated: set[bytes] = set()
    finds = 0
    for step in trial.played.own_steps():
        for batch in step.batches:
            evaluated.update(_keys(batch.points))
            finds += int(np.sum(batch.costs < step.before["cost"].min(initial=np.inf)))
        for name in ("x", "optima.x"):
            if evaluated & (_keys(step.after[name]) - _keys(step.before[name])):
                return _unfounded(trial, step)
        if not step.finished:  # it may have been about to keep them
            return None
    if finds < _FEWEST_FINDS:
        return None
    return f"It evaluated {finds} points that were better than every site, and kept none of its points."


def moves(trial: Trial) -> str | None:
    """A move or a local search proposes some points other than the sites themselves.

    Check that your change reaches the array that you return or yield. `points[rows][:, k] += step` edits a
    copy; write `points[rows, k] += step`.
    """
    steps = [step for step in trial.played.own_steps() if step.batches]
    if not steps or trial.played.run.noisy:  # under noise, measuring a site again is a job too
        return None
    if any(_keys(batch.points) - _keys(step.before["x"]) for step in steps for batch in step.batches):
        return None
    return f"In {len(steps)} cycles, each point that it proposed was a site already."


def rules(trial: Trial) -> str | None:
    """`repair` ends in the box, `screen` lets some points through, and `cost` never prefers a worse point.

    Return the answer for every point that the rule is given. None leaves them all to the next rule.
    """
    cycle = trial.played
    if cycle.error is not None:
        return None
    if not any(step.batches for step in cycle.own_steps()):
        return f"In {len(cycle.own_steps())} cycles it let no point through."
    probe = {"cost": _false_ranking, "repair": _left_outside}.get(trial.component.stage())
    with np.errstate(all="ignore"):
        for progress in (0, 1):  # a rule may change with it
            cycle.run._spent = progress * cycle.run._budget
            if probe and (fault := probe(cycle)):
                return fault
    waits = probe is None and hasattr(trial.component, "observe")  # perhaps for more points to learn from
    return None if waits or any(each.acted for each in cycle.rules.parts) else "It only ever returned None."


def _false_ranking(cycle: Recorder) -> str | None:
    values, violations = np.meshgrid([-1e3, -1.0, 0.0, 0.5, 1e3], [0.0, 1e-9, 0.01, 1.0, 1e3], indexing="ij")
    costs = cycle.rules.cost(values.ravel(), violations.ravel()).reshape(values.shape)
    for what, table in ("value", costs), ("violation", costs.T):
        if (table[1:] < table[:-1]).any():
            return f"Of two points that differ only in their {what}, the one with the greater costs less."
    if not np.allclose(cycle.rules.cost(values[-1], violations[-1]), costs[-1], rtol=1e-9, atol=0):
        return "A point's cost depends on the rest of its batch, but is compared with those of other batches."
    return None


def _left_outside(cycle: Recorder) -> str | None:
    space = cycle.space
    points = space.low + space.span * np.random.default_rng(0).uniform(-4, 5, (100, space.dim))
    cycle.rules.repair(points)
    beyond = (np.abs(points - space.clip(points)) > 1e-6 * space.span) & ~space._in_block
    rows = np.flatnonzero(beyond.any(axis=1))
    return f"It left a point outside the box, at {brief(points[rows[0]])}." if len(rows) else None


def _unfounded(trial: Trial, step: Step) -> str | None:
    new = step.after["_row"] < 0
    founded = "_founder" in step.after and (step.after["_founder"][new] >= 0).any()
    if isinstance(trial.component, Restart) and new.any() and not founded:
        return "It added sites without `found`, so they get no share, and it restarts in every cycle."
    return None


def _keys(points: Array) -> set[bytes]:
    return set(keys_of(points))


def from_poor_sites(component: Component) -> Iterator[Trial]:
    """Yield runs of the component alone, with sites near the top of a slope."""
    space, rng = space_for(component, 3), np.random.default_rng(0)
    if isinstance(component, Restart):
        component = component.replace(delay=0)
    units = (0.8 + 0.15 * rng.random((6, space.dim))).round(3)
    for history in (0, 0, 0), (300, 3000, 5000):
        sites = tuple(Site(unit, 2, *history) for unit in units)
        yield Trial(component, Landscape(space, "slope"), sites, cycles=12, budget=5000)


def prefers_better(trial: Trial) -> str | None:
    """A selection does not favour the worst sites over the best.

    Lower costs are better, also when the user maximises: `colony.ranks()` is 0 for the best site, and
    `colony.cost.argsort()` lists it first. A roulette needs weights that fall as the cost rises.
    """
    rows = []
    for seed in range(_DRAWS):
        for scale in (1.0, -1.0):  # so that a taste for certain places or rows cancels out
            objective = dataclasses.replace(trial.objective, scale=scale, offset=0.0 if scale > 0 else -1.0)
            step = dataclasses.replace(trial, objective=objective, seed=seed).played.own_steps()[0]
            if not step.finished:
                return None
            origins, count = step.after["_row"], len(step.before["cost"])
            got = np.bincount(origins[origins >= 0], 1.0 + step.after["recruits"][origins >= 0], count)
            rows.append(got[step.before["cost"].argsort(kind="stable")])
    given = np.array(rows)
    quarter = given.shape[1] // 4
    best, worst = given[:, :quarter].sum(), given[:, -quarter:].sum()
    if (given[:, -1] > given[:, 0]).all():
        return f"In all of {len(given)} colonies, the worst site got more places or foragers than the best."
    if worst > _BIAS * best:
        return (
            f"In {len(given)} colonies, the worst quarter of the sites got {worst:.0f} places and foragers, "
            f"and the best quarter {best:.0f}."
        )
    return None


def among_equals(component: Component) -> Iterator[Trial]:
    """Yield one call on sites that differ only in place and cost."""
    space = space_for(component, 3)
    units = np.random.default_rng(0).random((24, space.dim)).round(3)
    yield Trial(component, Landscape(space), tuple(map(Site, units)), budget=5000)


def finishes(trial: Trial) -> str | None:
    """A site search returns once it has no more to gain, on a slope and on a plateau alike.

    End its loop when the step is tiny, or when many steps have gained nothing. Until it returns, no later
    search gets the site, and the restart that founded the site founds no other.
    """
    cycle = trial.played
    if cycle.error or cycle.run.nfev < trial.budget:
        return None
    return f"It was still searching one site after {cycle.run.nfev:,} evaluations."


@dataclass(frozen=True, eq=False)
class UntilFinished(Component):
    @hookimpl
    def terminate(self, colony: Colony) -> str | None:
        return "The search has returned." if colony["finished"].all() else None


def to_the_end(component: Component) -> Iterator[Trial]:
    """Yield runs of a site search on one site."""
    space, parts = space_for(component, 2), (None, UntilFinished())
    sites = (Site(np.linspace(0.55, 0.85, space.dim), recruits=10),)
    for shape in ("bowl", "flat"):
        yield Trial(component, Landscape(space, shape), sites, parts, (), _LONGEST_SEARCH, _LONGEST_SEARCH)
