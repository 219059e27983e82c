import itertools

import numpy as np
import pytest

from estimation import Weibull
from estimation.life.lives import Lives
from estimation.life.within import posterior_within
from estimation.rhythm import NO_TASK, assign_by_rhythm


def jobs(rng, intervals, days=1500):
    found = []
    for task, interval in enumerate(intervals):
        times = rng.uniform(0, interval) + np.cumsum(interval * rng.lognormal(0, 0.04, 200)) - interval
        found += [(day, task) for day in times[(times < days) & (rng.random(200) > 0.05)]]
    return np.array(sorted(found)).T


def test_jobs_that_look_alike_are_told_apart_by_their_rhythms_whatever_shares_the_batch():
    rng, intervals = np.random.default_rng(0), np.array([30.0, 91, 365])
    assets = [jobs(rng, intervals) for _ in range(20)]
    day, truth = (
        np.array(list(itertools.zip_longest(*each, fillvalue=np.nan))).T for each in zip(*assets, strict=True)
    )
    shape = (*day.shape, 3)
    found = assign_by_rhythm(day, np.broadcast_to(intervals, shape), np.zeros(shape))
    assert np.mean((found == truth)[np.isfinite(day)]) > 0.9
    for row, (own, _) in enumerate(assets[:5]):
        shape = (1, len(own), 3)
        alone = assign_by_rhythm(own[None], np.broadcast_to(intervals, shape), np.zeros(shape))
        assert alone[0].tolist() == found[row, : len(own)].tolist()


def test_a_job_that_fits_no_rhythm_has_no_task():
    day = np.array([[0.0, 365, 400, 730, 1095]])
    assert assign_by_rhythm(day, np.full((1, 5, 1), 365.0), np.zeros((1, 5, 1))).tolist() == [[0, 0, NO_TASK, 0, 0]]


def test_a_life_is_recovered_from_the_ages_within_an_interval_whatever_lies_beyond():
    rng = np.random.default_rng(0)
    ages = np.append(Weibull(3, 500).age_at(rng.exponential(size=3000)).clip(max=330), np.full(100, 900.0))
    lives = Lives(0 * ages, ages, ages < 330, np.ones(len(ages)), np.zeros(len(ages), int))
    typical, draws = posterior_within(lives, 300)
    assert (typical.shape, typical.scale) == pytest.approx((3, 505), rel=0.08)
    assert np.quantile(draws.scale, 0.02) < 505 < np.quantile(draws.scale, 0.98)
