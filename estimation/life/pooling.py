"""What related cohorts say about a cohort's Weibull shape: empirical Bayes, with no assumed form for the prior."""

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
    A tenth of the weight is spread widely, so that a cohort may differ from all its relatives.
    """
    scales = np.array(
        [m.log_scale @ m.posterior(prior) for m, prior in zip(family, priors, strict=True) if m.failures >= 10]
    )
    scales = scales[np.isfinite(scales)]
    if len(scales) < 3:
        return np.ones_like(priors)
    centre = np.median(scales)
    spread = (1.4826 * np.median(np.abs(scales - centre))) ** 2 + 2 / len(scales)
    distance = np.nan_to_num(np.stack([m.log_scale for m in family]) - centre, nan=1e3, posinf=1e3, neginf=1e3) ** 2
    variance = spread + 1 / (np.array([[m.failures] for m in family]) * SHAPES**2)
    near = np.exp(-0.5 * distance / variance) / np.sqrt(2 * np.pi * variance)
    return 0.9 * near + 0.1 / (np.pi * 2 * (1 + distance / 4))


def _shapes_of_others(family: Sequence[ShapeProfile]) -> Floats:
    """For each cohort, the distribution over SHAPES of the shapes of all the others.

    The distribution is estimated by smoothed EM, so it can have one peak at shape 1 and another among the parts that
    wear. It is blurred more when there are few relatives, since a new cohort then resembles them less surely.
    """
    likelihood = np.stack([member.posterior() for member in family]) + 1e-300
    width = 0.05 + 0.2 / np.sqrt(len(family))
    blur = np.exp(-0.5 * ((_LOG_SHAPES[:, None] - _LOG_SHAPES) / width) ** 2)
    blur /= blur.sum(axis=1, keepdims=True)
    priors = np.tile(_VAGUE, (len(family), 1))
    for _ in range(20):
        posterior = likelihood * priors
        posterior /= posterior.sum(axis=1, keepdims=True)
        blurred = posterior @ blur
        priors = np.maximum(blurred.sum(axis=0) - blurred, 0) + _VAGUE
    return priors / priors.sum(axis=1, keepdims=True)
