import numpy as np
import pytest

from estimation import Weibull
from estimation.averaging.curves import Curves, Table, age_grid
from optimization import optimal_age

GRID, DAYS = age_grid(400.0, 1500.0), np.arange(0.5, 20_000)
LIVES = {
    "weibull": Weibull(2.5, 500).survival,
    "early failures": lambda t: 0.15 * np.exp(-t / 20) + 0.85 * np.exp(-((t / 600) ** 3)),
    "two humps": lambda t: 0.3 * np.exp(-((t / 200) ** 5)) + 0.7 * np.exp(-((t / 900) ** 5)),
}


def hazard(survival):
    return -np.log(np.maximum(survival(GRID), 1e-300))


def rates(survival, ratio):
    return (ratio - (ratio - 1) * survival(DAYS + 0.5)) / np.cumsum(survival(DAYS))


@pytest.mark.parametrize("ratio", [2, 4, 8, 30])
@pytest.mark.parametrize("name", LIVES)
def test_the_best_age_is_that_of_brute_force(name, ratio):
    found, each = optimal_age(Curves.of(GRID, hazard(LIVES[name])), 1, ratio), rates(LIVES[name], ratio)
    assert found.cost_rate == pytest.approx(each.min(), 4e-3)
    assert np.interp(found.interval, DAYS + 0.5, each) < 1.001 * each.min()


def test_a_blend_has_the_least_mean_cost_over_its_members():
    blend = Curves(0.0, 1.0, Table(GRID, np.array([hazard(life) for life in LIVES.values()])).averaged(1))
    found, mean = optimal_age(blend, 1, 6), np.mean([rates(life, 6) for life in LIVES.values()], axis=0)
    assert found.cost_rate == pytest.approx(mean.min(), 4e-3)
    assert np.interp(found.interval, DAYS + 0.5, mean) < 1.001 * mean.min()
