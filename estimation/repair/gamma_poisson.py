"""Failure rates that differ between assets: Poisson counts at rates drawn from a gamma distribution."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from estimation.arrays import Floats, NotIdentifiable, positive, require, same_length
from estimation.life import fits

_NO_FRAILTY = 1e6


@dataclass(frozen=True)
class GammaPoissonFit:
    """Hold a fitted gamma-Poisson model, which gives each asset an empirical Bayes estimate of its failure rate.

        posterior_rate = (shape + failures) / (1 / scale + exposure)

    Attributes
    ----------
    shape : float, no unit
        Of the gamma distribution of the assets' rates. It is inf where the assets do not differ.
    scale : float, per unit of exposure
        Of that distribution. It is 0 where the assets do not differ.
    mean_rate : float, per unit of exposure
        The mean of the assets' rates.
    shape_se, scale_se, mean_rate_se : float
        Their standard errors. The first two are NaN where the assets do not differ.
    log_likelihood : float
        At the maximum.

    References
    ----------
    Gaver, D. P. and O'Muircheartaigh, I. G. (1987). Robust empirical Bayes analyses of event rates. Technometrics 29.

    Examples
    --------
    >>> from estimation import fit_gamma_poisson
    >>> fit = fit_gamma_poisson(exposure=[10, 10, 10, 10, 10], failures=[0, 1, 2, 5, 12])
    >>> fit.posterior_rate(exposure=10, failures=[0, 12]).round(2).tolist()
    [0.07, 1.05]
    """

    shape: float
    scale: float
    mean_rate: float
    shape_se: float
    scale_se: float
    mean_rate_se: float
    log_likelihood: float

    def posterior_rate(self, exposure: ArrayLike, failures: ArrayLike) -> Floats:
        """The mean rate of an asset that had `failures` in `exposure`."""
        return (self.mean_rate + self.scale * np.asarray(failures)) / (1 + self.scale * np.asarray(exposure))


def fit_gamma_poisson(exposure: ArrayLike, failures: ArrayLike) -> GammaPoissonFit:
    """Fit the gamma-Poisson (negative binomial) model of failure counts, by maximum marginal likelihood.

        rate ~ Gamma(shape, scale)
        failures ~ Poisson(rate * exposure)

    Parameters
    ----------
    exposure : (assets,), in any one unit of time or use
        How long each asset was observed.
    failures : (assets,), whole numbers
        How often it failed in that time.

    Returns
    -------
    GammaPoissonFit
        With rates per unit of `exposure`.

    References
    ----------
    Gaver, D. P. and O'Muircheartaigh, I. G. (1987). Robust empirical Bayes analyses of event rates. Technometrics 29.

    Examples
    --------
    >>> from estimation import fit_gamma_poisson
    >>> fit = fit_gamma_poisson(exposure=[10, 10, 10, 10, 10], failures=[0, 1, 2, 5, 12])
    >>> print(f"{fit.mean_rate:.2f} {fit.shape:.2f}")
    0.40 0.90
    """
    time = positive("exposure", exposure, or_zero=True)
    count = positive("failures", failures, or_zero=True)
    same_length(exposure=time, failures=count)
    require(count % 1 == 0, "failures is {}. It must be a whole number.", count)
    require((time > 0) | (count == 0), "there are failures with no exposure. Give the time over which they came.")
    time, count = time[time > 0], count[time > 0]
    if not count.any():
        raise NotIdentifiable(fits.NO_FAILURES)
    if len(time) < 2:
        raise NotIdentifiable("one asset cannot show how assets differ. Supply at least two.")
    pooled_rate = count.sum() / time.sum()
    distinct_counts, frequencies = np.unique(count, return_counts=True)

    def best_mean(shape: Floats) -> Floats:
        """For a column of shapes: a weighted mean of the assets' own rates, which settles in a few rounds."""
        mean = np.full(shape.shape, pooled_rate)
        for _ in range(100):
            weight = 1 / (shape + mean * time)
            previous = mean
            mean = (weight @ count / (weight @ time))[:, None]
            if np.all(np.abs(mean / previous - 1) < 1e-12):
                break
        return mean

    def profile(log_shape: Floats) -> Floats:
        shape = np.exp(log_shape)[:, None]
        mean = best_mean(shape)
        from_counts = _log_rising_ratio(shape, distinct_counts) @ frequencies
        from_exposure = np.sum((shape + count) * np.log1p(mean / shape * time), axis=1)
        return from_counts - from_exposure + count.sum() * np.log(mean[:, 0])

    grid = np.linspace(np.log(1e-4), np.log(_NO_FRAILTY), 24)
    best = grid[profile(grid).argmax()]
    found = optimize.minimize_scalar(
        lambda x: -profile(np.array([x]))[0], bounds=(best - 1, best + 1), options={"xatol": 1e-9}
    )
    constant = np.sum(special.xlogy(count, time) - special.gammaln(count + 1))
    poisson = count.sum() * (np.log(pooled_rate) - 1)
    if -found.fun < poisson + 1e-6:
        rate_se = pooled_rate / np.sqrt(count.sum())
        return GammaPoissonFit(np.inf, 0.0, pooled_rate, np.nan, np.nan, rate_se, poisson + constant)

    shape = float(np.exp(found.x))
    mean = best_mean(np.exp([[found.x]])).item()
    (shape_variance, covariance), (_, mean_variance) = np.linalg.inv(_information(shape, mean * time, count))
    scale_variance = shape_variance + mean_variance - 2 * covariance
    relative_errors = np.sqrt(np.abs([shape_variance, scale_variance, mean_variance]))
    shape_se, scale_se, mean_se = relative_errors * [shape, mean / shape, mean]
    return GammaPoissonFit(shape, mean / shape, mean, shape_se, scale_se, mean_se, constant - found.fun)


def _information(shape: float, expected: Floats, count: Floats) -> Floats:
    """The observed information for (log shape, log mean rate)."""
    total = shape + expected
    trigammas = special.polygamma(1, shape) - special.polygamma(1, shape + count)
    of_shape = shape**2 * (trigammas - (expected**2 + shape * count) / (shape * total**2)).sum()
    of_both = shape * np.sum(expected * (expected - count) / total**2)
    of_mean = np.sum(shape * expected * (shape + count) / total**2)
    return np.array([[of_shape, of_both], [of_both, of_mean]])


def frailty_terms(shape: Floats | float, failures: Floats, expected: Floats) -> Floats:
    """What replaces -expected in each asset's log-likelihood when its rate has a gamma multiplier of mean 1."""
    return _log_rising_ratio(shape, failures) - (shape + failures) * np.log1p(expected / shape)


def _log_rising_ratio(shape: Floats | float, failures: Floats) -> Floats:
    """log(Gamma(shape + failures) / (Gamma(shape) * shape ^ failures)), which stays accurate for a huge shape."""
    some = np.maximum(failures, 1)
    return np.where(failures > 0, special.gammaln(some) - special.betaln(shape, some), 0) - failures * np.log(shape)


def overdispersed(failures: Floats, expected: Floats) -> bool:
    """A loose score test, which spares most cohorts the full fit."""
    expected = expected * failures.sum() / expected.sum()
    return bool(np.sum((failures - expected) ** 2 - failures) > np.sqrt(2 * np.sum(expected**2)))
