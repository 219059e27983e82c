"""The textbook tests, against SciPy's."""

import numpy as np
import pytest
from scipy import stats

from estimation import significance


@pytest.mark.parametrize("seen", [0, 3, 12])
def test_poisson_tails(seen):
    above, below = stats.poisson.sf(seen - 1, 5), stats.poisson.cdf(seen, 5)
    assert significance.poisson_upper_tail(seen, 5) == pytest.approx(above)
    assert significance.poisson_smaller_tail(seen, 5) == pytest.approx(min(above, below))
    assert significance.poisson_p_value(seen, 5) == pytest.approx(2 * min(above, below))


@pytest.mark.parametrize("successes", [0, 4, 10, 17])
def test_a_fair_coin(successes):
    assert significance.binomial_p_value(successes, 20, 0.5) == pytest.approx(stats.binomtest(successes, 20).pvalue)


def test_deviance_is_the_g_test():
    seen, expected = np.array([10.0, 31, 9, 10]), np.full(4, 15.0)
    found = significance.deviance_test(seen, expected)
    assert found.p_value == pytest.approx(stats.power_divergence(seen, expected, lambda_="log-likelihood").pvalue)
    assert found.worst == 1


def test_copies_within_a_cluster_add_no_evidence():
    differences = np.random.default_rng(0).normal(0.5, 1, 30)
    alone = significance.clustered_z_score(differences, np.arange(30))
    assert alone == pytest.approx(stats.ttest_1samp(differences, 0).statistic * np.sqrt(30 / 29))
    assert significance.clustered_z_score(differences.repeat(5), np.arange(30).repeat(5)) == pytest.approx(alone)
    assert significance.clustered_z_score(differences, np.arange(30) % 2) == 0
