"""Lives whose beginnings are unknown, and lives against the calendar."""

import numpy as np
import pytest

from estimation import Weibull
from estimation.life.by_calendar import expected_failures_by, holdout_test
from estimation.life.diagnostics import risk_table
from estimation.life.lives import Lives
from estimation.life.nonparametric import kaplan_meier_quantiles
from estimation.life.unknown_ages import FirstLives, original_part_log_odds, with_undated_survival


def lives(stop, event=True, start=0.0):
    stop = np.asarray(stop, float)
    ones = np.ones(len(stop))
    return Lives(start * ones, stop, event * ones > 0, ones, np.zeros(len(stop), int))


def test_kaplan_meier_quantiles_pass_over_a_censored_life():
    table = risk_table(lives([1, 2, 3, 4], np.array([1, 0, 1, 0])))  # survival is 3/4 after 1, and 3/8 after 3
    assert kaplan_meier_quantiles(table, np.array([0.2, 0.5, 0.7])).tolist() == [1, 3, np.inf]


def test_original_parts_are_told_from_replaced_ones():
    rng, life = np.random.default_rng(0), Weibull(3, 100)
    later = life.age_at(rng.exponential(size=200))

    def group(entry, true_age):
        left = life.age_at(life.cumulative_hazard(true_age) + rng.exponential(size=100)) - true_age
        together = Lives.stack([lives(entry + left, start=entry), lives(later)]).pooled()
        return FirstLives(
            from_installation=together, first=lives(left), later=lives(later), entry_ages=np.full(100, entry)
        )

    original, replaced = original_part_log_odds([group(60.0, 60.0), group(400.0, 30.0)])
    assert replaced < 0 < original


def test_undated_time_counts_only_where_it_speaks_for_a_longer_life():
    dated, constant = lives([10] * 10), Weibull(1, 1)
    assert with_undated_survival(dated, lives([5] * 10), constant) is dated
    longer = with_undated_survival(dated, lives([100, 100], np.array([1, 0])), constant)
    assert longer.failures[0] / longer.exposure[0] == pytest.approx(11 / 300)  # the rate of them all together


def test_expected_failures_follow_the_age_through_the_calendar():
    row = {"start": [0.0], "stop": [20.0], "start_day": [100.0], "stop_day": [110.0]}
    days = np.array([90.0, 105, 110, 120])
    found = expected_failures_by(Weibull(2, 10), days, **{name: np.array(value) for name, value in row.items()})
    assert found == pytest.approx([0, 1, 4, 4])


def test_a_later_rise_is_found():
    steady = holdout_test(np.array([20, 20, 20]), np.ones(3), later_periods=1)
    risen = holdout_test(np.array([20, 20, 60]), np.ones(3), later_periods=1)
    assert (risen.seen, risen.expected) == (60, pytest.approx(20))
    assert risen.p_value < 1e-6 < 0.9 < steady.p_value
