"""Empirical Bayes pooling of the Weibull shape over related cohorts, with no assumed form for the prior."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Floats
from estimation.life.uncertainty import SHAPES, ShapeProfile

_LOG_SHAPES = np.log(SHAPES)
# What any maintained part might have; it keeps one relative from settling the matter. Worth half a relative.
_VAGUE = np.exp(-0.5 * ((_LOG_SHAPES - np.log(1.5)) / 0.7) ** 2)
_VAGUE *= 0.5 / _VAGUE.sum()


def shape_priors(family: Sequence[ShapeProfile]) -> Floats:
    """For each cohort, the weight that the others give to each of SHAPES."""
    priors = _shapes_of_others(family)
    return priors * _scale_plausibility(family, priors)


def _scale_plausibility(family: Sequence[ShapeProfile], priors: Floats) -> Floats:
    """How like its relatives' the scale is that each shape would imply for a cohort.

    Few failures under planned replacement fit a low shape with a vast scale as well as a high shape with a usual one.
    A tenth of the weight has heavy tails, so that a cohort may differ from all its relatives.
    """
    log_scales = np.array(
        [
            member.log_scale @ member.posterior(prior)
            for member, prior in zip(family, priors, strict=True)
            if member.failures >= 10
        ]
    )
    log_scales = log_scales[np.isfinite(log_scales)]
    if len(log_scales) < 3:
        return np.ones_like(priors)

    centre = np.median(log_scales)
    robust_sd = 1.4826 * np.median(np.abs(log_scales - centre))
    between_cohorts = robust_sd**2 + 2 / len(log_scales)
    failures = np.array([[member.failures] for member in family])
    variance = between_cohorts + 1 / (failures * SHAPES**2)

    deviation = np.stack([member.log_scale for member in family]) - centre
    squared = np.nan_to_num(deviation, nan=1e3, posinf=1e3, neginf=1e3) ** 2
    normal = np.exp(-0.5 * squared / variance) / np.sqrt(2 * np.pi * variance)
    cauchy_tenth = 0.1 / (np.pi * 2 * (1 + squared / 4))
    return 0.9 * normal + cauchy_tenth


def _shapes_of_others(family: Sequence[ShapeProfile]) -> Floats:
    """For each cohort, the distribution over SHAPES of the shapes of all the others.

    The distribution is estimated by smoothed EM, so it can have one peak at shape 1 and another among the parts that
    wear. It is smoothed more when there are few relatives, since a new cohort then resembles them less surely.
    """
    likelihood = np.stack([member.posterior() for member in family]) + 1e-300
    bandwidth = 0.05 + 0.2 / np.sqrt(len(family))
    kernel = np.exp(-0.5 * ((_LOG_SHAPES[:, None] - _LOG_SHAPES) / bandwidth) ** 2)
    kernel /= kernel.sum(axis=1, keepdims=True)
    priors = np.tile(_VAGUE, (len(family), 1))
    for _ in range(20):
        posterior = likelihood * priors
        posterior /= posterior.sum(axis=1, keepdims=True)
        smoothed = posterior @ kernel
        priors = np.maximum(smoothed.sum(axis=0) - smoothed, 0) + _VAGUE
    return priors / priors.sum(axis=1, keepdims=True)
