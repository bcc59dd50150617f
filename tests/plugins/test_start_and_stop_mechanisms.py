"""Starts and stopping rules do the job that their docstrings promise."""

import pytest
from scipy import stats

from beeplugins import ScaledStart, TimeLimit
from scripted import points_of, spend, start_at, steps_of


def slope(x):
    return x.sum(axis=1)


def scouts(start, bounds):
    return points_of(steps_of(start, [spend(1)], slope, bounds, 1))


@pytest.mark.parametrize(("dim", "width", "count"), [(2, 1, 5), (10, 1, 21), (10, 8, 24), (40, 1, 51)])
def test_a_scaled_start_sends_so_many_scouts_for_each_variable_and_one(dim, width, count):
    assert len(scouts(ScaledStart(per_variable=2, width=width, most=50), [(0, 1)] * dim)) == count


def test_a_scaled_start_fills_the_middle_of_the_box():
    points = scouts(ScaledStart(per_variable=20, spread=0.4), [(10, 20)] * 5)
    assert stats.kstest(points.ravel(), stats.uniform(13, 4).cdf).pvalue > 1e-5


def test_a_time_limit_that_is_far_off_lets_the_run_go_on():
    search = spend(1)
    assert len(steps_of(search, [start_at([[0.5]]), TimeLimit(1e9)], slope, [(0, 1)], 5)) == 5
