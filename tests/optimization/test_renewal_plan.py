import numpy as np
import pytest

from benchmarks.upkeep import brute_force
from optimization import optimal_renewals, renewal_plan


@pytest.mark.parametrize("seed", range(12))
def test_small_plans_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    benefit, cost, budget = rng.normal(5, 4, (7, 3)), rng.uniform(1, 6, 7), rng.uniform(0, 10, 3)
    best, plan = brute_force(benefit, cost, budget), optimal_renewals(benefit, cost, budget)
    assert (plan.benefit, plan.bound) == pytest.approx((best, best))
    assert optimal_renewals(1e6 * benefit[::-1], 1e4 * cost[::-1], 1e4 * budget).benefit == pytest.approx(1e6 * best)
    assert (quick := optimal_renewals(benefit, cost, budget, quick=True)).benefit - 1e-9 <= best <= quick.bound + 1e-9


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.whole
def test_a_middling_plan_is_near_the_exact_one_and_its_bound_holds(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    cost, budget = rng.lognormal(0, 0.7, 30), np.array([3, 0, 4, 3])
    benefit = (cost * rng.lognormal(0, 0.5, 30))[:, None] * (1 - rng.uniform(0.01, 0.08, (30, 1)) * np.arange(4))
    plan, quick = optimal_renewals(benefit, cost, budget), optimal_renewals(benefit, cost, budget, quick=True)
    monkeypatch.setattr(renewal_plan, "_EXACT_CHOICES", 1000)
    best = optimal_renewals(benefit, cost, budget).benefit
    assert max(quick.benefit, 0.99 * best) <= plan.benefit <= best + 1e-9 <= plan.bound + 2e-9 <= quick.bound + 3e-9
    assert np.all(np.bincount(plan.year + 1, cost, 5)[1:] <= budget)


def test_a_large_plan_keeps_to_each_budget_and_is_near_its_bound():
    rng = np.random.default_rng(0)
    cost = rng.lognormal(0, 1, 8000)
    benefit = (cost * rng.lognormal(0, 1, 8000))[:, None] * (1 - rng.uniform(0.01, 0.08, (8000, 1)) * np.arange(10))
    plan = optimal_renewals(benefit, cost, 200)
    assert np.bincount(plan.year + 1, cost)[1:].max() <= 200
    assert benefit[plan.year >= 0, plan.year[plan.year >= 0]].sum() == pytest.approx(plan.bound, rel=0.01)


def test_no_money_buys_nothing():
    assert list(optimal_renewals([[5.0], [3.0]], [2, 4], 1).year) == [-1, -1]
