"""Score tests at the Weibull fit, which spare most cohorts most candidate models. Each gives a standard normal score.

`cumulative` is the fitted Weibull's cumulative hazard at the counts' ages.
"""

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.averaging.counts import Counts
from estimation.averaging.strata import BadBatch, StepChange


def shape_score(counts: Counts, cumulative: Floats) -> float:
    """The largest score for a curved log hazard, for an added constant hazard and for early failures."""
    ages = counts.ages
    log_age = np.log(ages)
    hazard = cumulative / ages

    # The failures expected between two ages count half to each. Those before the first all count to it.
    between = counts.at_risk * np.diff(cumulative, prepend=0)
    expected = np.append(between[:-1] + between[1:], between[-1]) / 2 + between[0] / 2 * (ages == ages[0])
    expected = np.maximum(expected, 0)

    # Directions in which the log hazard might depart, less what the Weibull's own two parameters can absorb.
    added_constant = 1 / (hazard + 0.05 * np.interp(1, ages, hazard))
    early = np.exp(-ages / 0.08)
    departures = np.stack([log_age**2, ages, added_constant, early])
    fitted = np.stack([np.ones(len(ages)), log_age])
    weighted = fitted * expected
    absorbed = np.linalg.lstsq(weighted @ fitted.T, weighted @ departures.T, rcond=None)[0]
    departures -= absorbed.T @ fitted

    scores = departures @ (counts.failed - expected)
    variances = departures**2 @ expected + 1e-12
    return float(np.max(np.abs(scores) / np.sqrt(variances)))


def step_score(step: StepChange, cumulative: Floats) -> float:
    """The largest score, over the dates tried, for the share of failures among the parts fitted before that date."""
    total = step.counts.failures
    expected_share = step.earlier.watched @ cumulative / (step.counts.watched @ cumulative)
    expected_share = expected_share.clip(1e-9, 1 - 1e-9)
    expected = total * expected_share
    return float(np.max(np.abs(step.earlier.failures - expected) / np.sqrt(expected * (1 - expected_share))))


def batch_scores(batch: BadBatch, cumulative: Floats) -> Floats:
    """For each period, the signed root of the likelihood ratio for more failures among the parts fitted in it."""
    total = batch.counts.failures
    begins, ends = batch.periods
    expected_by = batch.earlier.watched @ cumulative
    expected = np.clip((expected_by[ends] - expected_by[begins]) / expected_by[-1], 1e-9, 1 - 1e-9) * total
    seen = batch.earlier.failures[ends] - batch.earlier.failures[begins]
    gain = special.rel_entr(seen, expected) + special.rel_entr(np.maximum(total - seen, 0), total - expected)
    return np.sign(seen - expected) * np.sqrt(2 * np.maximum(gain, 0))


def frailty_score(failures: Floats, expected: Floats) -> float:
    """The score for overdispersion between units.

    For renewed parts it runs low, since a unit that fails often also starts afresh often.
    """
    expected = expected * failures.sum() / expected.sum()
    excess_variance = (failures - expected) ** 2 - failures
    return float(excess_variance.sum() / np.sqrt(2 * np.sum(expected**2) + 1e-12))
