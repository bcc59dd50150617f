"""Each global search does the job that its docstring promises: where scouts land, and what they found."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from beecore import Site
from beecore.testing import run_stage
from beeplugins import (
    AxisRestarts,
    DescentRestarts,
    EchoScouts,
    GrowingRestarts,
    HoppingScouts,
    IntegerRestarts,
    LatticeScouts,
    LogScaleRestarts,
    ModelRestarts,
    NarrowRestarts,
    NearbyRestarts,
    PenaltyRestarts,
    PerturbedRestarts,
    RandomScouts,
    RegionalEvolution,
    RemoteScouts,
    ScoutRounds,
    TrendRestarts,
)
from scripted import SEED, colony_at, each_cycle, points_of, spend, start_at, steps_of

SQUARE, MIDDLE = [(0, 1)] * 2, [0.5, 0.5]
DIAGONAL = np.array([[1.0, 1.0], [0.001, -0.001]])  # the axes of a narrow valley


def bowl_at(top):
    return lambda x: np.square(x - top).sum(axis=1)


def restarts(restart, tops, bounds, cycles, *, f=None, axes=None, spent=0, **options):
    """Return the steps in which it proposed, beside sites at `tops`. What it founds ends at once."""

    def clear(colony, run):
        colony["axes"][0] = axes
        colony["finished"][:] = True
        colony.keep(np.arange(len(tops)))

    parts = start_at(tops, age=9), each_cycle(clear), spend(spent)
    steps = steps_of(restart, parts, f or bowl_at(tops[0]), bounds, cycles, **options)
    return [step for step in steps if step.batches]


def founded(step):
    return Site(step.colony, len(step.colony) - 1)


def follows(values, distribution):
    return stats.kstest(np.ravel(values), distribution.cdf).pvalue > 1e-5


def test_axis_restarts_send_their_scouts_along_each_variable_in_turn():
    top = [0.3, 0.5, 0.6]
    steps = restarts(AxisRestarts(), [top], [(0, 1)] * 3, 6)
    moved = [(step.batches[0] != top).any(axis=0).nonzero()[0].tolist() for step in steps]
    assert moved == [[0], [1], [2]] * 2


def test_an_axis_restart_passes_over_scouts_that_would_slide_back():
    steps = restarts(AxisRestarts(), [[0.5] * 10], [(0, 1)] * 10, 10)
    assert all(0.1 < np.abs(founded(step).x - 0.5).max() <= 0.2 for step in steps)


@pytest.mark.parametrize(("restart", "kind"), [(AxisRestarts, "descent"), (NearbyRestarts, "covariance")])
def test_a_restart_from_the_best_point_inherits_the_shape_that_was_learnt_there(restart, kind):
    (step,) = restarts(restart(), [MIDDLE], SQUARE, 1, axes=DIAGONAL)
    assert founded(step)["kind"] == kind
    assert np.array_equal(founded(step)["axes"], DIAGONAL)


@pytest.mark.parametrize("restart", [AxisRestarts, NearbyRestarts])
def test_the_shape_of_a_worse_site_is_not_inherited(restart):
    (step,) = restarts(restart(), [[0.9, 0.1], MIDDLE], SQUARE, 1, f=bowl_at(MIDDLE), axes=DIAGONAL)
    assert not np.array_equal(founded(step)["axes"], DIAGONAL)


def test_a_nearby_restart_lands_around_the_best_point_at_the_scale_of_its_patch():
    steps = restarts(NearbyRestarts(), [MIDDLE], SQUARE, 100)
    patches = np.array([founded(step).patch for step in steps])
    assert follows(np.log10(patches[:, 0]), stats.uniform(-2, 1))
    assert follows((points_of(steps) - MIDDLE) / patches, stats.norm(0, 0.5))


def test_a_nearby_restart_lands_along_the_valley_that_was_learnt():
    points = points_of(restarts(NearbyRestarts(), [MIDDLE], SQUARE, 20, axes=DIAGONAL))
    assert np.corrcoef(points.T)[0, 1] > 0.99


@pytest.mark.parametrize(("restart", "kind"), [(DescentRestarts, "descent"), (NarrowRestarts, "covariance")])
def test_a_multistart_begins_its_search_at_the_best_of_some_uniform_scouts(restart, kind):
    steps = restarts(restart(scouts=5), [MIDDLE], SQUARE, 30)
    assert len(points_of(steps)) == 30 * 5 * 2
    assert follows(points_of(steps), stats.uniform())
    for step in steps:
        assert (founded(step).cost, founded(step)["kind"]) == (bowl_at(MIDDLE)(step.batches[0]).min(), kind)


def test_each_narrow_restart_draws_a_small_patch_of_its_own():
    patches = [founded(step).patch.max() for step in restarts(NarrowRestarts(), [MIDDLE], SQUARE, 40)]
    assert 10 * min(patches) < max(patches) < 0.07


def test_each_growing_restart_searches_widely_with_more_foragers_than_the_last():
    sites = [founded(step) for step in restarts(GrowingRestarts(growth=3), [MIDDLE], SQUARE, 4)]
    assert [site["population"] for site in sites] == [3, 9, 27, 81]
    assert all(site.patch.min() >= 0.1 for site in sites)


def test_only_the_first_growing_restart_is_drawn_towards_the_best_point():
    first, *later = points_of(restarts(GrowingRestarts(), [[1.0] * 40], [(0, 1)] * 40, 3))
    assert follows(first, stats.uniform(0.7, 0.3))
    assert follows(later, stats.uniform())


def test_integer_restarts_try_each_neighbouring_whole_number_and_hold_it():
    top, whole = [3, 0.5, 6], [True, False, True]
    steps = restarts(IntegerRestarts(), [top], [(0, 9)] * 3, 4, integrality=whole)
    assert sorted(points_of(steps).tolist()) == [[2, 0.5, 6], [3, 0.5, 5], [3, 0.5, 7], [4, 0.5, 6]]
    for step in steps:
        assert founded(step).axes is not None
        assert founded(step).axes.any(axis=0).tolist() == [False, True, False]


@pytest.mark.parametrize(("elsewhere", "sites"), [(0.0, 3), (2.0, 2)])
def test_an_integer_restart_lets_go_of_a_stalled_site_only_if_that_is_the_best(elsewhere, sites):
    def stall(colony, run):
        colony["stalled"][1:] = 1

    def cost(x):
        return np.where(x[:, 0] == 4, 1.0, elsewhere)

    parts = start_at([[4, 0.5]], age=9), each_cycle(stall), spend(0)
    steps = steps_of(IntegerRestarts(delay=0), parts, cost, [(0, 9)] * 2, 6, integrality=[True, False])
    assert len(steps[-1].colony) == sites


def test_log_scale_scouts_land_evenly_over_the_decades_and_near_the_best_point_by_turns():
    steps = restarts(LogScaleRestarts(scouts=50), [[1e-7]], [(1e-12, 1)], 8)
    assert follows(np.log10(points_of(steps[::2])), stats.uniform(-12, 12))
    assert follows(np.log10(points_of(steps[1::2])), stats.norm(-7, 1))


def test_under_constraints_one_flight_in_four_is_drawn_towards_zero():
    steps = restarts(ModelRestarts(scouts=50), [MIDDLE], SQUARE, 8, constraints=lambda x: x[:, 0] - 0.9)
    assert [np.median(step.batches[0]) < 0.1 for step in steps] == [False, False, False, True] * 2


def test_only_a_range_that_comes_close_to_zero_is_drawn_towards_it():
    restart, bounds = ModelRestarts(scouts=50), [(1, 1000), (500, 1000)]
    steps = restarts(restart, [[600, 600]], bounds, 4, constraints=lambda x: x[:, 0] - 900)
    assert np.median(steps[3].batches[0][:, 0]) < 100
    assert follows(steps[3].batches[0][:, 1], stats.uniform(500, 500))


@pytest.mark.parametrize(("elsewhere", "handed_over"), [(0.0, True), (2.0, False)])
def test_a_model_restart_lets_go_of_an_ended_descent_only_if_that_is_the_best(elsewhere, handed_over):
    def cost(x):
        return np.where(x[:, 0] == 0.5, 1.0, elsewhere)

    def end(colony, run):
        colony.age[:], colony["fast"][:] = 9, False

    parts = start_at([MIDDLE], age=9), each_cycle(end), spend(0)
    steps = steps_of(ModelRestarts(delay=0), parts, cost, SQUARE, 4, constraints=lambda x: x[:, 0] - 2)
    assert (steps[-1].colony["founder"][1] < 0) == handed_over


def test_a_model_restart_is_a_descent_that_claims_its_whole_share():
    (step,) = restarts(ModelRestarts(share=30), [MIDDLE], SQUARE, 1, constraints=lambda x: x[:, 0] - 0.9)
    assert (founded(step)["kind"], founded(step)["share"]) == ("descent", 30)


@pytest.mark.parametrize(("limit", "kinds"), [(0.6, ["penalty"]), (2, [])])
def test_a_penalised_search_is_founded_once_an_infeasible_point_has_been_seen(limit, kinds):
    steps = restarts(PenaltyRestarts(), [MIDDLE], SQUARE, 1, spent=50, constraints=lambda x: x[:, 0] - limit)
    assert [founded(step)["kind"] for step in steps] == kinds


@pytest.mark.parametrize("anywhere", [False, True])
def test_perturbed_scouts_land_a_few_moves_from_the_best_point_and_anywhere_after_a_failure(anywhere):
    restart = PerturbedRestarts(moves=3, scouts=20, anywhere=anywhere)
    steps = restarts(restart, [[0] * 60], [(0, 1)] * 60, 4, integrality=True)
    flips = np.array([step.batches[0].sum(axis=1).mean() for step in steps])
    assert (flips > 20).tolist() == [False, anywhere] * 2
    assert all(2 < each < 10 for each in flips[flips <= 20])


@pytest.mark.parametrize(("switches", "share"), [(20, 30), (1, 1)])
def test_a_perturbed_restart_claims_more_where_the_problem_is_mainly_switches(switches, share):
    whole = np.arange(20) < switches
    (step,) = restarts(PerturbedRestarts(), [[0] * 20], [(0, 1)] * 20, 1, integrality=whole)
    assert founded(step)["share"] == share


def test_a_trend_restart_founds_a_wide_cloud():
    (step,) = restarts(TrendRestarts(), [MIDDLE], SQUARE, 1)
    assert founded(step)["kind"] == "trend"
    assert founded(step).patch.min() >= 0.1


def test_a_descent_starts_within_the_standard_error_of_a_clouds_minimum():
    def estimate(colony, run):
        if run.nit == 3:
            cloud = Site(colony, 1)
            cloud["centre"], cloud["axes"], cloud["error"] = np.array([0.2, 0.8]), 0.1 * np.eye(2), 0.1

    parts = start_at([MIDDLE]), each_cycle(estimate), spend(0)
    steps = steps_of(TrendRestarts(), parts, bowl_at(MIDDLE), SQUARE, 4)
    assert [len(step.colony) for step in steps] == [2, 2, 2, 3]
    assert founded(steps[-1])["kind"] == "descent"
    assert founded(steps[-1]).x == pytest.approx([0.2, 0.8], abs=0.03)


TOPS = np.array([[2, 2], [3, 2], [2, 4], [4, 5], [5, 3]])


def crate(x):
    """Has a top at each pair of whole numbers; those on the right are worse."""
    return 10 * np.square(np.sin(np.pi * x)).sum(axis=1) + 3 * (x[:, 0] > 5.5)


def echoes():
    return restarts(EchoScouts(share=1), TOPS, [(-0.5, 9.5)] * 2, 30, f=crate, spent=50, within=0.1)


def test_an_echo_scout_repeats_the_step_between_two_optima_from_a_third():
    scouts = {tuple(point) for step in echoes() for point in step.batches[0]}
    assert len(scouts) > 5
    assert scouts <= {tuple(a + b - c) for a, b, c in itertools.product(TOPS, repeat=3)}


def test_an_echo_scout_founds_a_site_only_if_it_is_about_as_good_as_the_optimum_that_it_left():
    steps = echoes()
    assert max(crate(step.batches[0]).max() for step in steps) == pytest.approx(3)
    assert max(len(step.colony) for step in steps) > len(TOPS)
    assert max(step.colony.cost.max() for step in steps) < 0.1


def hops():
    """Return how far 60 hops land from the best top, from a good one beside it, and from a remote one."""
    tops = np.full((3, 20), [[0.3], [0.301], [0.7]])
    return cdist(tops, points_of(restarts(HoppingScouts(), tops, [(0, 1)] * 20, 60)))


def test_a_hop_lands_near_a_known_optimum():
    assert np.median(hops().min(axis=0)) < 0.6  # uniform points would be 1.4 away


def test_hops_take_turns_among_the_isolated_optima_and_leave_out_one_beside_a_better():
    best, beside, remote = hops()
    assert 0.1 < np.mean(remote < best) < 0.5
    assert beside.min() > 0.01  # its own hops would be shorter than the 0.0045 to the best


def test_remote_scouts_avoid_the_ball_from_which_a_climb_came_to_a_known_optimum():
    def climb(colony, run):
        if run.nit == 1:
            points = np.array([[0.51, 0.5]])
            colony.move(np.array([1]), points, (yield points))
        elif run.nit > 1:
            colony["finished"][:] = True
            colony.keep([0])

    parts = start_at([MIDDLE, [0.9, 0.5]], age=9), each_cycle(climb), spend(50)
    points = points_of(steps_of(RemoteScouts(), parts, bowl_at(MIDDLE), SQUARE, 80))
    assert np.mean(cdist([MIDDLE], points) < 0.4) < 0.2  # the ball is half of the box


def test_remote_scouts_wait_while_new_optima_turn_up():
    def discover(colony, run):
        if run.nit < len(tops):
            run.optima.add(colony.x[[run.nit]], colony.cost[[run.nit]])

    tops = np.c_[np.linspace(0, 1, 20), np.zeros(20)]
    parts = start_at(tops, age=9), each_cycle(discover), spend(50)
    steps = steps_of(RemoteScouts(), parts, bowl_at(MIDDLE), SQUARE, 40)
    assert min(step.cycle for step in steps if step.batches) >= len(tops)


def test_a_lattice_scout_steps_from_a_good_point_by_the_difference_between_two_others():
    top = [500_000, 500_000]
    (step,) = restarts(LatticeScouts(delay=0), [top], [(0, 10**6)] * 2, 1, spent=100, integrality=True)
    first, later = np.concatenate(step.batches[:2]), step.batches[2]  # two flights land anywhere
    good = first[bowl_at(top)(first).argsort()[:80]]
    later = later[((later > 0) & (later < 10**6)).all(axis=1)]  # the others were clipped
    gaps = {tuple(b - c) for b in good for c in good}
    assert len(later) > 30
    assert all(any(tuple(point - a) in gaps for a in good) for point in later)


def test_rounds_of_scouts_grow_and_land_in_the_gaps_of_the_earlier_ones():
    steps = restarts(ScoutRounds(first=16, most=64), [MIDDLE], SQUARE, 4)
    assert [len(step.batches[0]) for step in steps] == [16, 32, 64, 64]
    assert len(np.unique(np.floor(16 * points_of(steps)), axis=0)) == 176


def test_random_scouts_land_uniformly_and_all_become_sites():
    f = bowl_at(MIDDLE)
    outcome = run_stage(RandomScouts(500), colony_at([MIDDLE], f, [(-3, 1), (0, 100)]), f, seed=SEED)
    assert follows(outcome.points[:, 0], stats.uniform(-3, 4))
    assert follows(outcome.points[:, 1], stats.uniform(0, 100))
    assert np.array_equal(outcome.after.x[1:], outcome.points)


def test_a_new_scout_keeps_the_best_of_its_steps():
    f = bowl_at(MIDDLE)
    outcome = run_stage(RegionalEvolution(steps=40), colony_at([[0.2, 0.2]], f, SQUARE), f, seed=SEED)
    assert len(outcome.points) == 40
    assert outcome.after.cost[0] == outcome.costs.min() < outcome.before.cost[0]


def test_a_scout_takes_its_steps_only_once():
    f, evolution = bowl_at(MIDDLE), RegionalEvolution(steps=5)
    once = run_stage(evolution, colony_at([[0.2, 0.2]], f, SQUARE), f, seed=SEED).after
    once.age[:] = 0
    assert not len(run_stage(evolution, once, f, seed=SEED).points)
