"""ProgressSharing, with searches written as a third party would."""

from dataclasses import dataclass

import numpy as np
import pytest

import beecore
from beecore import Recipe, Site, SiteSearch, setting
from beeplugins import ProgressSharing
from scripted import each_cycle, start_at


@dataclass(frozen=True, eq=False)
class Walk(SiteSearch):
    """Go down by `early` in each of its first 100 evaluations, and then by `late`. The cost is x[0]."""

    early: float = setting(0.0)
    late: float = setting(0.0)
    on_course: bool = setting(False)
    length: int = setting(10**6)

    def search(self, site, state):
        state.begun = getattr(state, "begun", 0) + 1
        for count in range(self.length):
            site["on course"] = self.on_course
            yield np.array([[site.x[0] - (self.early if count < 100 else self.late), state.begun]])


@dataclass(frozen=True, eq=False)
class Descent(Walk, provides=["descent"]):
    pass


@dataclass(frozen=True, eq=False)
class Annealing(Walk, provides=["annealing"]):
    pass


class Log(list):
    @beecore.hookimpl
    def observe(self, batch):
        self.extend((batch.component, point[1]) for point in batch.points)

    def share(self, search, since=0):
        return np.mean([each is search for each, _ in self[since:]])

    def begun(self, search):
        return max(count for each, count in self if each is search)


def run(*searches, sharing=None, budget=3000, start=None):
    log, start = Log(), start or start_at([[0, 0]])
    recipe = Recipe(start, sharing or ProgressSharing(), *searches)
    beecore.minimize(lambda x: x[0], [(-1e7, 1e7)] * 2, algorithm=recipe, budget=budget, observers=[log])
    return log


@pytest.mark.parametrize("order", [1, -1])
def test_the_search_that_gains_most_gets_most_evaluations_but_not_all(order):
    slow, quick = Walk(1e-3, 1e-3), Walk(1, 1)
    assert 0.7 < run(*[slow, quick][::order]).share(quick) < 0.95


def test_a_search_that_was_passed_over_takes_the_lead_when_the_leader_slows_down():
    steady, fading = Walk(0.1, 0.1), Walk(1, 0)
    log = run(steady, fading)
    assert Log(log[:120]).share(fading) > 0.6
    assert log.share(steady, since=1000) > 0.6


def test_a_search_on_course_is_left_alone_for_longer_but_not_for_ever():
    def first_turn(on_course):
        first, second = Walk(on_course=on_course), Walk(1, 1)
        return [each for each, _ in run(first, second)].index(second)

    assert first_turn(False) < 30 < 400 < first_turn(True) < 700


def test_a_search_begins_again_only_if_the_others_have_left_it_behind():
    behind, ahead = Walk(1e-3, 1e-3), Walk(1, 1)
    log = run(behind, ahead)
    assert log.begun(behind) > 3
    assert log.begun(ahead) == 1


def test_sharing_counts_as_having_acted():
    recipe = Recipe(start_at([[0, 0]]), ProgressSharing(), Walk(), Walk(1, 1))
    assert not beecore.minimize(sum, [(-1e7, 1e7)] * 2, algorithm=recipe, budget=100).idle


def test_a_paused_search_has_the_site_again_when_the_last_one_ends():
    first, last = Walk(1, 1, length=500), Walk(length=20)
    log = run(first, last)
    assert log.share(first) * len(log) == pytest.approx(500)


def test_annealing_is_not_interrupted():
    annealing, other = Annealing(length=500), Walk(1, 1)
    assert [each for each, _ in run(annealing, other)].index(other) > 500


def test_a_site_of_some_kind_is_shared_among_that_kind_unless_it_is_the_best():
    def shares(cost):
        start = start_at([[0, 0], [cost, 0]], kind="descent", recruits=[1, 0])
        searches = Descent(), Walk(), Descent(0, 0, length=10**5)
        return [run(*searches, start=start).share(each) > 0 for each in searches]

    assert shares(-1) == [True, False, True]
    assert shares(1) == [True, True, True]


def test_handing_a_site_to_a_search_that_cannot_have_it_names_those_that_can():
    def hand_over(colony, run):
        if run.nit:
            Site(colony, 0).hand_over(0)

    with pytest.raises(ValueError, match=r"one of site.searches, \[2, 3\]; not 0"):
        run(Walk(), Walk(1, 1), sharing=each_cycle(hand_over))
