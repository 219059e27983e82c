"""Textbook tests of counts and of paired scores."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints

_FEWEST_CLUSTERS = 3  # for a standard error


def poisson_upper_tail(seen: int, expected: float) -> float:
    """The exact one-sided Poisson test: the chance of `seen` events or more, where so many are `expected`."""
    return special.pdtrc(seen - 1, expected) if seen else 1


def poisson_smaller_tail(seen: int, expected: float) -> float:
    """The chance of a Poisson count as low as `seen`, or of one as high, whichever is less."""
    return min(special.pdtr(seen, expected), poisson_upper_tail(seen, expected))


def poisson_p_value(seen: int, expected: float) -> float:
    """The exact two-sided Poisson test of `seen` events against `expected`, by doubling the smaller tail."""
    return min(2 * poisson_smaller_tail(seen, expected), 1)


def binomial_p_value(successes: int, trials: int, chance: float) -> float:
    """The exact two-sided binomial test that each trial succeeds with `chance`, by doubling the smaller tail."""
    as_few = special.bdtr(successes, trials, chance)
    as_many = special.bdtrc(successes - 1, trials, chance)
    return min(2 * as_few, 2 * as_many, 1)


@dataclass(frozen=True, kw_only=True)
class DevianceTest:
    p_value: float
    worst: int  # the cell that adds most to the deviance


def deviance_test(seen: Floats, expected: Floats) -> DevianceTest:
    """The G-test of the counts `seen` in each cell against those `expected`, which have the same total."""
    deviances = 2 * (special.xlogy(seen, seen / expected) - seen + expected)
    p_value = special.chdtrc(len(seen) - 1, deviances.sum())
    return DevianceTest(p_value=float(p_value), worst=int(deviances.argmax()))


def clustered_z_score(differences: Floats, cluster: Ints) -> float:
    """The sum of paired `differences` over its cluster-robust standard error; 0 with fewer than three clusters.

    Rows with the same `cluster` label may err together. This is the Diebold-Mariano statistic for clustered forecasts.
    """
    index = np.unique(cluster, return_inverse=True)[1]
    totals = np.bincount(index, differences)
    if len(totals) < _FEWEST_CLUSTERS:
        return 0.0
    variance = np.sum((totals - totals.mean()) ** 2)
    return float(totals.sum() / np.sqrt(variance + 1e-9))
