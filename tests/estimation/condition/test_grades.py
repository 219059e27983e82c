import itertools

import numpy as np
import pytest
from scipy import linalg

from estimation import NotIdentifiable, fit_grades


def scores(rng, count=600, looks=5):
    """Grades from 9 down, slipping 0.3 a year, read every two years by inspectors who are off by 0.4."""
    true = rng.integers(5, 10, (count, 1)) - np.cumsum(rng.poisson(0.6, (count, looks)), axis=1)
    unit, turn = np.indices(true.shape).reshape(2, -1)
    return unit, 2.0 * turn, np.round(true + rng.normal(0, 0.4, true.shape)).clip(1, 9).ravel()


@pytest.fixture(scope="module")
def chain():
    return fit_grades(*scores(np.random.default_rng(0)), 3)


def test_the_degradation_rate_and_the_scatter_are_recovered(chain):
    drift = np.sum(chain.wear * (chain.centres[:, None] - chain.centres), axis=1)
    assert drift[1:6] == pytest.approx(0.3, rel=0.25)
    assert chain.scatter == pytest.approx(0.4, rel=0.15)
    assert chain.repairs.sum(axis=1)[: chain.sound].max() < 0.02
    two_slips = 1 - np.exp(-1.8) * 2.8  # in six years
    assert chain.risk([0, 2, 4], [5, 5, 5], 10) == pytest.approx(two_slips, abs=0.07)


def test_the_filter_equals_a_sum_over_every_path(chain):
    read, rates = chain.band(np.array([8.0, 6, 7])), chain.wear + chain.repairs
    moves = linalg.expm(2 * (rates - np.diag(rates.sum(axis=1))))
    total = sum(
        chain.first[a] * moves[a, b] * moves[b, c] * np.prod(chain.readings[[a, b, c], read])
        for a, b, c in itertools.product(range(len(moves)), repeat=3)
    )
    assert np.prod(chain.beliefs(np.zeros(3, int), 2.0 * np.arange(3), np.array([8.0, 6, 7]))[1]) == pytest.approx(
        total
    )


def test_row_order_units_and_direction_do_not_matter(chain):
    unit, time, score = scores(rng := np.random.default_rng(0))
    order = rng.permutation(len(unit))
    mirrored = fit_grades(unit[order], 365 * time[order], 10 - score[order], 7)
    assert mirrored.risk([0, 730], [4, 5], 2190) == pytest.approx(chain.risk([0, 2], [6, 5], 6), rel=0.01)


def test_unrecorded_repairs_do_not_slow_the_wear():
    unit, time, score = scores(rng := np.random.default_rng(1))
    repaired = (time >= 4) & (rng.random(600) < 0.25)[unit] & (score[5 * unit + 1] <= 6)
    fit = fit_grades(unit, time, np.where(repaired, (score + 9 - score[5 * unit + 2]).clip(max=9), score), 3)
    assert np.sum(fit.wear * (fit.centres[:, None] - fit.centres), axis=1)[2:5].mean() == pytest.approx(0.3, rel=0.2)
    assert fit.repairs[4].sum() > 0.015


def test_scores_that_never_change_are_refused():
    with pytest.raises(NotIdentifiable, match="some differ"):
        fit_grades(np.repeat(np.arange(30), 2), np.tile([0, 1], 30), np.full(60, 7), 3)
