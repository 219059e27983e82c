import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimation import Gamma, InvalidData, Lognormal, Weibull
from optimization import optimal_age, optimal_overhaul
from optimization.age_replacement import age_cycle
from optimization.periodic_overhaul import overhaul_cycle
from tests.sites import PROBLEMS


def test_worked_problem(wearplan):
    answer = wearplan("solve", PROBLEMS / "age_replacement.toml", "--json").json
    for key, value in json.loads((PROBLEMS / "age_replacement.json").read_text()).items():
        assert answer[key] == pytest.approx(value, rel=1e-5)


def test_reference_values():
    assert optimal_age(Weibull(2.5, 0.5), 1, 5).interval == pytest.approx(0.246523, rel=1e-5)
    assert optimal_age(Weibull(3.726745, 81.1473), 1, 5).interval == pytest.approx(42.850, rel=2e-5)
    assert optimal_overhaul(Weibull(2.5, 1000), 1, 5).interval == pytest.approx(446.66, rel=1e-5)


@pytest.mark.parametrize("discount", [0, 0.001])
@pytest.mark.parametrize(("shape", "failure_cost"), [(1, 5), (0.6, 5), (3, 1), (3, 0.5), (1.001, 1.5)])
def test_run_to_failure(shape, failure_cost, discount):
    assert optimal_age(Weibull(shape, 100), 1, failure_cost, discount).interval == np.inf


@given(
    st.sampled_from([Weibull, Gamma, Lognormal]), st.floats(0.3, 15), st.floats(1.01, 1e4), st.sampled_from([0, 0.004])
)
def test_no_age_on_a_fine_grid_is_cheaper(family, shape, ratio, discount):
    life = family(shape / 8 if family is Lognormal else shape, 50)
    policy = optimal_age(life, 1, ratio, discount)
    rates = age_cycle(life, np.append(np.geomspace(0.01, 5000, 2000), np.inf), discount).cost_rate(1, ratio)
    assert policy.cost_rate <= rates.min() * (1 + 1e-6)
    assert policy.cost_rate == pytest.approx(age_cycle(life, policy.interval, discount).cost_rate(1, ratio), rel=1e-6)


@pytest.mark.parametrize("discount", [0, 0.01])
def test_overhaul_equals_brute_force(discount):
    life, grid = Weibull(2.2, 80), np.linspace(1, 400, 40_000)
    rates = overhaul_cycle(life, grid, discount).cost_rate(4, 3)
    assert optimal_overhaul(life, 4, 3, discount).interval == pytest.approx(grid[rates.argmin()], abs=0.02)


def test_discounted_costs_agree_with_simulation():
    rng, life, rate = np.random.default_rng(0), Weibull(2.5, 100), 0.01
    ages = life.age_at(rng.exponential(size=(20_000, 40)))
    value = (np.where(ages < 60, 5, 1) * np.exp(-rate * np.cumsum(np.minimum(ages, 60), axis=1))).sum(axis=1)
    assert age_cycle(life, 60, rate).cost_rate(1, 5) == pytest.approx(rate * value.mean(), rel=0.01)
    failures = life.age_at(np.cumsum(rng.exponential(size=(200_000, 8)), axis=1))
    cycle = np.exp(-rate * 60) + 5 * (np.exp(-rate * failures) * (failures < 60)).sum(axis=1).mean()
    assert overhaul_cycle(life, 60, rate).cost_rate(1, 5) == pytest.approx(
        rate * cycle / -np.expm1(-rate * 60), rel=0.01
    )


def test_costs_broadcast_and_are_checked():
    together = optimal_age(Weibull(np.array([[2.0], [3.0]]), 10), 1, np.array([0.5, 4, 9])).interval
    assert together[1, 2] == pytest.approx(optimal_age(Weibull(3, 10), 1, 9).interval)
    assert np.isinf(together[:, 0]).all()
    with pytest.raises(InvalidData, match="preventive_cost"):
        optimal_age(Weibull(2, 10), -1, 5)
