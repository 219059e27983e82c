"""The scale and the start of wear, and hindcasts of it, against simulated truth."""

import numpy as np
import pytest
from scipy import stats

from estimation import GammaProcess, fit_gamma_process
from estimation.wear import hindcast
from estimation.wear.levels import choose_gauge, initial_level

UNIT, AGE = np.arange(20).repeat(15), np.tile(np.arange(15.0), 20)


def steady_wear():
    rises = np.random.default_rng(0).gamma(8, 0.02, (20, 15))
    return (rises.cumsum(axis=1) - rises[:, :1]).ravel()


def test_a_crack_that_grows_with_its_size_is_read_on_a_log_scale():
    assert choose_gauge(run=UNIT, unit=UNIT, age=AGE, reading=np.exp(steady_wear()), additions=()).power == 0
    assert choose_gauge(run=UNIT, unit=UNIT, age=AGE, reading=1 + steady_wear(), additions=()).power == 1


def test_the_new_level_is_not_moved_by_a_misplaced_reading():
    rng, process = np.random.default_rng(0), GammaProcess(2, 10)
    age = rng.uniform(1, 5, 100)
    reading = np.append(5, 20 - rng.gamma(2 * age[1:], 0.1))
    found = initial_level(
        process, reading=reading, expected_wear=process.mean(age), age_known=age > 0, sign=-1, span=15
    )
    assert found == pytest.approx(20, abs=0.08)


def test_hindcasts_of_the_true_model_are_centred():
    wear, first = steady_wear(), 15 * np.arange(20)
    paths = hindcast.PastPaths(
        age=AGE,
        worn=wear / 3,
        level=wear,
        relative_rate=np.ones(300),
        first=first,
        last=first + 14,
        failed=np.zeros(20, bool),
        end=np.full(20, 14.0),
    )
    origins = hindcast.forecast_origins(paths)
    assert paths.reach == pytest.approx(14 * 0.16 / 3, rel=0.1)
    assert np.all(UNIT[origins.reading] == origins.path)
    assert np.bincount(origins.path).max() == 3
    states = hindcast.states_at(fit_gamma_process(UNIT, AGE, wear), paths, origins, distance=3)
    assert np.mean(states.survival(paths.end[origins.path])) == pytest.approx(0.5, abs=0.15)


def test_the_chance_of_failing_is_by_wear_or_by_another_cause():
    one = np.ones(1)
    chance = hindcast.failure_chance(GammaProcess(2, 10), start=one, stop=4 * one, room=0.7 * one, other_rate=0.1)
    assert chance == pytest.approx(1 - stats.gamma.cdf(0.7, 6, scale=0.1) * np.exp(-0.3), abs=1e-4)


def test_the_gain_is_a_likelihood_ratio():
    gain = hindcast.log_score_gain(np.array([True, False]), np.array([0.8, 0.1]), np.full(2, 0.5))
    assert gain == pytest.approx(np.log(0.8 * 0.9 / 0.25))
