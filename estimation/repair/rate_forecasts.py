"""From a regression of repair rates to what is needed to forecast with it."""

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.life.distributions import Weibull
from estimation.life.uncertainty import LATTICE, shape_draws

_STEADY = 100.0  # failures' worth of belief that the latest years are like the rest
_YEARS_DIFFER = 0.12  # the standard deviation of the log rate from one year to the next, as by hard winters


def recent_level(seen: float, expected: float) -> float:
    """The gamma-Poisson credibility estimate of the recent rate over the fitted one, which is shrunk towards 1.

    `seen` and `expected` are the failures in the recent period.
    """
    return (seen + _STEADY) / (expected + _STEADY)


def mean_log_factor(baseline: Floats, log_factor: Floats) -> float:
    """The log of the exposure-weighted mean hazard ratio.

    Each row has its `baseline` expected failures, and the `log_factor` by which its covariates multiply them.
    """
    expected = baseline * np.exp(log_factor)
    return np.log(max(expected.sum(), 1e-300) / max(baseline.sum(), 1e-300))


def draws_about_age(life: Weibull, shape_se: float, pivot: float, failures: int) -> Weibull:
    """Posterior draws of a power-law process, whose shape and whose rate at the age `pivot` are independent.

    Uncertainty about the shape, by its standard error `shape_se`, turns the curve about that age. The rate there is
    lognormal, with the uncertainty of so many `failures` and of one year against another.
    """
    shapes = shape_draws(float(life.shape), shape_se)
    log_rate_sd = np.sqrt(1 / (failures + 2) + _YEARS_DIFFER**2)
    rates = life.hazard(pivot) * np.exp(special.ndtri(LATTICE[1]) * log_rate_sd)
    scales = pivot * (shapes / (rates * pivot)) ** (1 / shapes)
    return Weibull(shapes, scales)
