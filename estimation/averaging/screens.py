"""Score tests at the Weibull fit, which spare most cohorts most rivals. Each gives a standard normal score."""

import numpy as np

from estimation.arrays import Floats
from estimation.averaging.counts import Counts
from estimation.averaging.strata import StepChange


def shape_score(counts: Counts, cumulative: Floats) -> float:
    """The largest for a bend, for an added constant hazard and for early failures. `cumulative` is H at the ages."""
    ages = counts.ages
    at_risk = np.cumsum(counts.watched[::-1])[::-1]
    expected = at_risk * np.diff(cumulative, prepend=0)
    expected = np.maximum(
        np.append(expected[:-1] + expected[1:], expected[-1]) / 2 + expected[0] / 2 * (ages == ages[0]), 0
    )
    hazard, log_age = cumulative / ages, np.log(ages)
    known = np.stack([np.ones(len(ages)), log_age])
    tried = np.stack([log_age**2, ages, 1 / (hazard + 0.05 * np.interp(1, ages, hazard)), np.exp(-ages / 0.08)])
    tried -= np.linalg.lstsq((known * expected) @ known.T, (known * expected) @ tried.T, rcond=None)[0].T @ known
    return float(np.max(np.abs(tried @ (counts.failed - expected)) / np.sqrt(tried**2 @ expected + 1e-12)))


def step_score(step: StepChange, cumulative: Floats) -> float:
    failures, watched = step.earlier
    total = step.counts.failures
    share = (watched @ cumulative / (step.counts.watched @ cumulative)).clip(1e-9, 1 - 1e-9)
    return float(np.max(np.abs(failures - total * share) / np.sqrt(total * share * (1 - share))))


def spread_score(failures: Floats, expected: Floats) -> float:
    """That units differ. For renewed parts it runs low, since a unit that fails often also starts afresh often."""
    expected = expected * failures.sum() / expected.sum()
    terms = (failures - expected) ** 2 - failures
    return float(terms.sum() / np.sqrt(2 * np.sum(expected**2) + 1e-12))
