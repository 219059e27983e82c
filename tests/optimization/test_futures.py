"""Simulated futures against renewal theory, and the search that tries many points at once."""

import numpy as np
import pytest

from estimation import Weibull
from estimation.repair.process import Process
from optimization.age_replacement import age_cycle
from optimization.futures import Parts, Scenario, Schedule, simulate
from optimization.search import bisect, first_past

LIFE, COUNT = Weibull(2.5, 100.0), 50
BLANK = np.full(COUNT, np.nan)


def parts(repaired):
    age = np.linspace(0, 60, COUNT)
    return Parts(
        process=Process.of(LIFE, Weibull(np.full(3, 2.5), np.full(3, 100.0)), None, age, repaired),
        repaired=repaired,
        age=age,
        age_known=np.ones(COUNT, bool),
        undated_rate=np.nan,
        daily_use=np.ones(COUNT),
        failures=100,
        usual_ages=np.array([70.0, 120.0]),
        usual_shares=np.array([0.5, 0.5]),
    )


def scenario(interval, days, draws):
    return Scenario(np.random.default_rng(1), Schedule(BLANK, np.full(COUNT, interval), BLANK, BLANK), days, draws)


@pytest.mark.parametrize("repaired", [False, True])
def test_long_run_rates_are_those_of_the_formula(repaired):
    (events,) = simulate(parts(repaired), [scenario(80.0, 20_000, 4)])
    cycle = age_cycle(LIFE, 80.0)
    rates = (
        [1 / 80, LIFE.cumulative_hazard(80) / 80]
        if repaired
        else np.array([cycle.planned, cycle.failures]) / cycle.length
    )
    assert np.bincount(events.failed) / (COUNT * 4 * 20_000) == pytest.approx(rates, rel=0.02)


@pytest.mark.parametrize("repaired", [False, True])
def test_a_scenario_does_not_depend_on_those_beside_it(repaired):
    each = (np.nan, 365, 7), (80.0, 30, 40), (np.inf, 900, 2)
    for terms, beside in zip(each, simulate(parts(repaired), [scenario(*terms) for terms in each]), strict=True):
        (alone,) = simulate(parts(repaired), [scenario(*terms)])
        assert len(alone.day) > 50
        np.testing.assert_equal(vars(alone), vars(beside))


@pytest.mark.parametrize("count", [1, 100, 3000])
def test_first_past_finds_what_bisection_does_in_either_direction(count):
    roots, ones = np.random.default_rng(0).uniform(1.1, 900, count), np.ones(count)
    assert first_past(lambda x: x > roots, ones, 1e3 * ones, 24) == pytest.approx(roots, rel=1e-6)
    downward = bisect(lambda x: x < 1 / roots, ones, 1e-3 * ones)
    assert first_past(lambda x: x < 1 / roots, ones, 1e-3 * ones, 24) == pytest.approx(downward, rel=1e-6)
