"""Counts of failures and of services, against simulated truth."""

import numpy as np
import pytest

from estimation import Weibull
from estimation.repair.rate_forecasts import draws_about_age, mean_log_factor, recent_level
from estimation.repair.same_day import share_of_real_repeats
from estimation.repair.trial_conduct import Arm, change_point, dispersion_index


def test_repeats_are_real_as_far_as_a_poisson_process_explains_them():
    counts = np.random.default_rng(0).poisson(0.4, (10, 2000))
    failure_days, days = (counts > 0).sum(axis=1), np.full(10, 2000)
    repeats = counts.sum() - failure_days.sum()
    assert share_of_real_repeats(failure_days, days, repeats) == 1
    assert share_of_real_repeats(failure_days, days, 4 * repeats) == pytest.approx(0.25, rel=0.1)


def test_the_change_point_is_where_the_services_halved():
    due = 20.0 * np.arange(30)
    control = Arm(done=due, due=due)
    halved = Arm(done=np.minimum(due, 100 + due / 2), due=due)
    terms = {"gap_variance": 0.01, "assets": 40, "followed": 0.75}
    assert change_point(halved, control, **terms) == 10
    assert change_point(control, control, **terms) is None


@pytest.mark.parametrize("cluster", [1, 3])
def test_dispersion_is_the_size_of_a_cluster_whatever_the_units_rates(cluster):
    counts = cluster * np.random.default_rng(0).poisson(np.linspace(0.5, 5, 200), (20, 200))
    assert dispersion_index(counts, np.ones((19, 200), bool)) == pytest.approx(cluster, rel=0.1)


def test_the_recent_level_needs_many_failures_to_move():
    assert recent_level(2, 1) == pytest.approx(1, abs=0.02)
    assert recent_level(20_000, 10_000) == pytest.approx(2, abs=0.02)


def test_the_mean_factor_is_weighted_by_exposure():
    assert mean_log_factor(np.array([3.0, 1.0]), np.log([1.0, 5.0])) == pytest.approx(np.log(2))


def test_an_uncertain_shape_leaves_the_rate_at_the_pivot_alone():
    life = Weibull(2.0, 100.0)
    sure, unsure = (draws_about_age(life, error, 60.0, 50).hazard(60.0) for error in (0.01, 0.4))
    assert unsure == pytest.approx(sure)
    assert np.median(sure) == pytest.approx(life.hazard(60.0), rel=0.02)
