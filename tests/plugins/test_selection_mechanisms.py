"""Each selection does the job that its docstring promises: which sites stay, and who gets foragers."""

from dataclasses import dataclass

import numpy as np
import pytest

from beecore import Component, Restart, hookimpl
from beecore.testing import run_stage
from beeplugins import (
    AbandonKnownHills,
    AbandonLowHills,
    AcceptWorse,
    ClimbingQueue,
    DistinctOptima,
    EarlyAbandonment,
    HillValleyClustering,
    PayoffSelection,
    QuasiNewton,
    RetireAtTop,
)
from scripted import SEED, colony_at, spend, start_at, steps_of

LINE, SQUARE, SWITCHES = [(-0.5, 9.5)], [(0, 1)] * 2, [(0, 1)] * 20


def hills(x):
    """Has a top at each whole number, which costs that number."""
    return np.rint(x[:, 0]) + 10 * np.sin(np.pi * x[:, 0]) ** 2


def select(selection, places, **columns):
    return run_stage(selection, colony_at(np.c_[places], hills, LINE, **columns), hills, seed=SEED)


def places_of(table):
    return sorted(table.x[:, 0])


def founder(*costs, share=1.0):
    """Return a restart that founds sites of these costs in turn. Only the last is left to be searched."""

    @dataclass(frozen=True, eq=False)
    class Founder(Restart):
        def restart(self, colony, state):
            points = np.array([[costs[state.restarts], 0.0]])
            self.found(colony, points, (yield points), finished=state.restarts < len(costs) - 1)

    return Founder(share=share, delay=0)


def turns(selection, *founders, first=0.0, finished=True):
    """Return, by its cost, the number of cycles in which each site was searched."""
    parts = start_at([[first, 0]], finished=finished), spend(5), *founders
    steps = steps_of(selection, parts, lambda x: x[:, 0], SQUARE, 250)[10:]
    costs = np.concatenate([step.colony.cost[step.colony.recruits > 0] for step in steps])
    assert len(costs) == len(steps)
    return dict(zip(*np.unique(costs, return_counts=True), strict=True))


def test_restarts_take_turns_in_proportion_to_their_shares():
    had = turns(PayoffSelection(), founder(0.5, share=3), founder(0.6))
    assert had[0.5] / had[0.6] == pytest.approx(3, rel=0.15)


def test_a_share_is_divided_among_the_searches_that_it_has_paid_for():
    had = turns(PayoffSelection(), founder(0.5), founder(0.7, 0.8, 0.6))
    assert had[0.5] / had[0.6] == pytest.approx(3, rel=0.15)


@pytest.mark.parametrize("reward", [0, 2])
def test_a_restart_that_has_found_the_best_site_has_the_reward_added_to_its_weight(reward):
    had = turns(PayoffSelection(reward=reward), founder(0.1, 0.6), founder(0.2, 0.5), first=0.9)
    assert had[0.6] / had[0.5] == pytest.approx((0.5 + reward) / 0.5, rel=0.15)


@pytest.mark.parametrize("favour", [2, 5])
def test_the_best_site_weighs_the_favour_while_it_is_searched(favour):
    had = turns(PayoffSelection(favour=favour), founder(0.5), finished=False)
    assert had[0.0] / had[0.5] == pytest.approx(favour, rel=0.15)


def test_a_climb_that_cannot_come_near_the_best_is_given_up_and_its_hill_recorded_as_unsettled():
    # The best, one without hope, one that expects enough, one that cannot tell, and one that has not begun.
    gain, age = [0, 0.1, 2, np.inf, 0.1], [9, 9, 9, 9, 0]
    outcome = select(AbandonLowHills(optimism=5), [0, 3, 5, 7, 8], gain=gain, age=age)
    assert places_of(outcome.after) == [0, 5, 7, 8]
    assert (places_of(outcome.run.optima), outcome.run.optima.settled.tolist()) == ([3], [False])


@pytest.mark.parametrize(
    ("start", "end", "stays"),
    [(2.4, 2.1, False), (2.4, 2.35, True), (4.4, 3.1, True)],
    ids=["on its hill", "hardly closer", "beyond a valley"],
)
def test_a_climb_is_given_up_once_it_nears_a_better_site_on_the_same_hill(start, end, stays):
    colony, point = select(AbandonKnownHills(), [2, start], age=9).after, np.array([[end]])
    colony.move(np.array([1]), point, hills(point))
    assert places_of(run_stage(AbandonKnownHills(), colony, hills).after) == ([2, end] if stays else [2])


def test_a_climb_is_not_tested_again_until_it_has_come_closer_still():
    colony, point = select(AbandonKnownHills(), [2, 4.4], age=9).after, np.array([[3.1]])
    colony.move(np.array([1]), point, hills(point))
    first = run_stage(AbandonKnownHills(), colony, hills)
    assert len(first.points)
    assert not len(run_stage(AbandonKnownHills(), first.after, hills).points)


def test_a_worse_point_is_accepted_by_metropolis_rule_at_a_temperature_that_falls_in_each_round():
    @dataclass(frozen=True, eq=False)
    class Uphill(Component):
        @hookimpl
        def local_search(self, colony):
            points = colony.x + np.array([0, 1e-6])
            colony.keep_best(np.arange(len(colony)), points, (yield points))

    parts = start_at(np.c_[np.linspace(0, 1, 600), np.zeros(600)]), Uphill()
    steps = steps_of(AcceptWorse(heat=2, cycles=5), parts, lambda x: x[:, 1], SQUARE, 16)
    moved = (np.diff([step.colony.cost for step in steps], axis=0) > 0).mean(axis=1)
    through = np.r_[np.arange(1, 5) / 5, np.arange(10) / 10, 0]  # how far each cycle is through its round
    assert moved == pytest.approx(np.exp(-1 / (2 * 0.1**through)), abs=0.1)


def queued(spent, patch=0.1):
    """Return a colony of 30 sites after the queue's first choice, when so many evaluations found nothing."""
    places = np.random.default_rng(SEED).random((30, 1))
    parts = start_at(places, spent=spent, patch=patch), QuasiNewton()
    return steps_of(ClimbingQueue(), parts, lambda x: x[:, 0], [(0, 1)], 1)[0].colony


@pytest.mark.parametrize(("spent", "climbs"), [(0, 1), (3200, 3)])
def test_the_best_sites_climb_first_and_more_at_once_as_the_run_goes_on(spent, climbs):
    colony = queued(spent)
    assert sorted(colony.ranks()[colony.recruits > 0]) == list(range(climbs))


def test_in_a_drought_only_wide_patches_get_larger_teams():
    usual = queued(0).recruits.max()
    narrow, wide = (queued(15_000, patch).recruits for patch in (1e-6, 0.1))
    assert set(narrow) == {0, usual}
    assert 1.5 * usual < wide[wide > 0].mean() <= ClimbingQueue().growth * usual


def test_points_that_tie_with_the_best_are_recorded_unless_they_are_one_move_apart():
    def f(x):
        return np.minimum(x[:, 1:].sum(axis=1), (1 - x[:, 1:]).sum(axis=1))  # the first switch does nothing

    start = start_at([np.zeros(20), np.eye(20)[0], np.ones(20), np.eye(20)[5]])
    (step,) = steps_of(DistinctOptima(), [start], f, SWITCHES, 1, integrality=True)
    assert sorted(step.optima[:, 1:].sum(axis=1)) == [0, 19]
    assert not step.settled.any()


def test_a_finished_site_descends_before_it_is_settled_once_the_run_can_afford_that():
    start = start_at([np.ones(20)], spent=2000, finished=True)
    (step,) = steps_of(DistinctOptima(), [start], lambda x: x.sum(axis=1), SWITCHES, 1, integrality=True)
    assert step.optima[step.settled].tolist() == [[0] * 20]


def test_a_search_is_called_off_when_it_lags_by_more_than_the_margin_times_its_gain():
    after = select(EarlyAbandonment(margin=10), [0, 3, 4, 5], gain=[0.1, 0.29, 0.41, np.inf]).after
    assert after["finished"].tolist() == [False, True, False, False]


@pytest.mark.parametrize("ended", [False, True])
def test_a_descent_is_called_off_where_the_best_site_has_already_ended(ended):
    columns = {"kind": [None, "descent", "descent", "covariance"], "finished": [ended, False, False, False]}
    after = select(EarlyAbandonment(), [0, 0.05, 0.3, 0.05], age=9, **columns).after
    assert after["finished"][1:].tolist() == [ended, False, False]


def test_a_descent_that_shares_only_one_variable_with_the_best_site_goes_on():
    def f(x):
        return x.sum(axis=1)

    colony = colony_at([[0, 0], [0, 0.5]], f, SQUARE, age=9, kind=[None, "descent"], finished=[True, False])
    assert not run_stage(EarlyAbandonment(), colony, f).after["finished"][1]


def test_only_the_best_new_site_of_each_hill_stays():
    assert places_of(select(HillValleyClustering(share=1), [5.2, 2.1, 2, 5, 1.85]).after) == [2, 5]


@pytest.mark.parametrize(("place", "patch"), [(3, 0.01), (5, 0.03)])
def test_a_new_hills_patch_is_sized_to_the_gap_to_the_nearest_better_point(place, patch):
    after = select(HillValleyClustering(share=1, reach=0.1), [2, place]).after
    assert after.patch[after.cost.argmax(), 0] == pytest.approx(patch)


def test_a_finished_site_is_recorded_only_if_no_step_finds_anything_better():
    outcome = select(RetireAtTop(), [2, 5.2], age=9, finished=True)
    assert (places_of(outcome.run.optima), outcome.run.optima.settled.tolist()) == ([2], [True])
    (left,) = places_of(outcome.after)
    assert 5 < left < 5.2
    assert not outcome.after["finished"].any()


def test_a_site_is_not_at_the_top_while_one_of_its_variables_can_improve():
    def f(x):
        return np.square(x - 0.5).sum(axis=1)

    outcome = run_stage(RetireAtTop(), colony_at([[0.5, 0.7]], f, SQUARE, age=9, finished=True), f)
    assert (len(outcome.after), len(outcome.run.optima)) == (1, 0)
