import numpy as np
import pytest

from benchmarks.work_plans import plan_by_brute_force, visits_by_brute_force
from estimation.arrays import InvalidData
from optimization import optimal_visits, optimal_work_plan


def backlog(count, weeks=30, seed=0):
    rng = np.random.default_rng(seed)
    late, hours = np.arange(weeks) - rng.integers(-6, 20, (count, 1)).clip(0), rng.integers(1, 9, count)
    return rng.lognormal(3, 1, (count, 1)) * np.where(late < 0, -0.3 * late, late), hours, hours.sum() / 24


@pytest.mark.parametrize("seed", range(12))
def test_a_small_plan_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    cost, hours, room = rng.exponential(5, (7, 4)), rng.uniform(1, 6, 7), np.append(rng.uniform(5, 10, 3), 42)
    cost[:, :3][rng.random((7, 3)) < 0.15] = np.inf
    plan = optimal_work_plan(cost, hours, room)
    assert (plan.cost, plan.gap) == pytest.approx((plan_by_brute_force(cost, hours, room), 0), abs=1e-6)
    assert np.all(np.bincount(plan.week, hours, 4) <= room)


@pytest.mark.parametrize("seed", range(12))
def test_shared_visits_equal_brute_force(seed):
    rng, cycles = np.random.default_rng(seed), np.array([28, 84, 91, 182, 364, 728])
    rates = rng.uniform(100, 1500, (3, 1)) * (1 / cycles + cycles / rng.uniform(40, 600, (3, 1)) ** 2)
    found = optimal_visits(cycles, rates, price := rng.uniform(20, 600))
    assert found.cost_rate == pytest.approx(visits_by_brute_force(cycles, rates, price))
    assert not np.any(cycles[found.choice] % found.rounds)


@pytest.mark.whole
def test_a_large_plan_is_near_its_bound_whatever_the_order_and_the_units():
    cost, hours, room = backlog(1500)
    plan, order = optimal_work_plan(cost, hours, room), np.random.default_rng(0).permutation(1500)
    assert (plan.gap < 0.01, plan.timed_out, np.bincount(plan.week, hours).max() <= room) == (True, False, True)
    assert optimal_work_plan(1e4 * cost[order], 60 * hours[order], 60 * room).cost == pytest.approx(
        1e4 * plan.cost, 0.01
    )
    more = optimal_work_plan(cost, hours, room + 8)
    assert plan.cost - more.cost == pytest.approx(8 * plan.hour_value.sum(), rel=0.3)
    assert np.array_equal(optimal_work_plan(cost * 1.001, hours, room, start=plan.week).week, plan.week)


def test_at_its_time_limit_it_gives_a_whole_plan_and_an_honest_gap():
    cost, hours, room = backlog(800)
    hurried, best = optimal_work_plan(cost, hours, room, time_limit=1e-9), optimal_work_plan(cost, hours, room)
    assert (hurried.timed_out, hurried.week.min() >= 0, np.bincount(hurried.week, hours).max() <= room) == (True,) * 3
    assert hurried.cost * (1 - hurried.gap) <= best.cost <= hurried.cost


def test_a_job_that_fits_nowhere_is_marked_and_bad_input_is_named():
    assert optimal_work_plan([[0, 1], [0, 5], [1, 1]], [4, 4, 9], 4).week.tolist() == [1, 0, -1]
    with pytest.raises(InvalidData, match="cost is nan"):
        optimal_work_plan([[np.nan]], [1], 1)
