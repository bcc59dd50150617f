"""Each property holds for operators that have it, and fails for those that do not."""

import numpy as np
import pytest

from beecore import Colony, Component, Move, Space, hookimpl
from beecore.testing import ContractError, check_component, check_property, properties, run_stage
from beeplugins import (
    BalancedMove,
    DifferentialEvolution,
    GeneticOperators,
    NeighbourMove,
    OrderMoves,
    PatchMove,
    RandomScouts,
    SubsetExchanges,
    UniformMove,
)


def stepping(step):
    class Steps(Move):
        def propose(self, colony, sites, space, rng, run):
            return colony.x[sites] + step(colony.x[sites], space, rng, run)

    return Steps()


GAUSS = stepping(lambda x, space, rng, run: 0.01 * space.span * rng.normal(size=x.shape))
CAUCHY = stepping(lambda x, space, rng, run: 0.01 * space.span * rng.standard_cauchy(x.shape))
TO_BEST = stepping(lambda x, space, rng, run: rng.random((len(x), 1)) * (run.best_x - x))
TO_ZERO = stepping(lambda x, space, rng, run: -0.1 * x * rng.random(x.shape))
UPWARDS = stepping(lambda x, space, rng, run: 0.01 * space.span * rng.uniform(-0.8, 1, x.shape))
RAW = stepping(lambda x, space, rng, run: rng.normal(size=x.shape))
NOT_LAST = stepping(
    lambda x, space, rng, run: np.arange(space.dim) == rng.integers(space.dim - 1, size=(len(x), 1))
)
STILL = stepping(lambda x, space, rng, run: 0)
CASES = {
    "every_variable": ([NeighbourMove, GeneticOperators], [NOT_LAST, STILL]),
    "unbiased": (
        [GAUSS, CAUCHY, TO_BEST, NeighbourMove, DifferentialEvolution],
        [TO_ZERO, UPWARDS, UniformMove],
    ),
    "translation": ([TO_BEST, PatchMove, UniformMove], [TO_ZERO]),
    "scaling": ([TO_ZERO, BalancedMove], [RAW]),
    "rotation": ([GAUSS, TO_BEST, BalancedMove], [CAUCHY, PatchMove, NeighbourMove, TO_ZERO]),
    "order": ([OrderMoves], [PatchMove, STILL]),
    "subset": ([SubsetExchanges], [NeighbourMove, STILL]),
}


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", properties())
def test_a_property_tells_operators_apart(name, seed):
    have, lack = CASES[name]
    for operator in have:
        check_property(operator, name, seed=seed)
    for operator in lack:
        with pytest.raises(ContractError, match=f"lacks the property '{name}'"):
            check_property(operator, name, seed=seed)


def test_what_cannot_be_checked_is_refused():
    with pytest.raises(ValueError, match="Did you mean 'unbiased'"):
        check_property(GAUSS, "unbiassed")
    with pytest.raises(TypeError, match="a move or a local search"):
        check_property(RandomScouts, "unbiased")
    with pytest.raises(ContractError, match="proposed no point"):
        check_property(OrderMoves, "unbiased")


def test_run_stage_takes_a_progress_and_shows_proposals_before_repair():
    (colony := Colony(Space([0.0], [1.0]))).add(np.full((1, 1), 0.5), np.ones(1))
    move = stepping(lambda x, space, rng, run: run.progress)
    outcome = run_stage(move, colony, lambda x: x[:, 0], progress=0.75)
    assert (outcome.proposals.tolist(), outcome.points.tolist()) == ([[1.25]], [[1.0]])
    with pytest.raises(ValueError, match="from 0 to 1"):
        run_stage(move, colony, lambda x: x[:, 0], progress=75)


def test_a_start_that_needs_another_is_checked_after_one():
    class Opposed(Component, needs=["initialise"]):
        @hookimpl
        def initialise(self, colony, space):
            points = space.low + space.high - colony.x
            colony.add(points, (yield points))

    check_component(Opposed, examples=3)
