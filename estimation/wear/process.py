"""Wear that grows by independent gamma increments."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import Floats, Values, positive
from estimation.wear.restoration import Restoration, fit_restoration

__all__ = ["GammaProcess", "Restoration", "fit_restoration", "stays_below"]

_NO_FRAILTY = 1e7  # a gamma distribution of this shape is as good as a point


class GammaPrior(NamedTuple):
    shape: float
    rate: float


class Quadrature(NamedTuple):
    rates: Floats
    weights: Floats


@dataclass(frozen=True)
class GammaProcess:
    """Describe a gamma process: wear that grows by independent, gamma-distributed increments.

        wear by age t ~ Gamma(shape = shape_per_time * t ^ power, rate)

    Parameters
    ----------
    shape_per_time : float, per (unit of age) ^ power
        The higher it is, the steadier the wear.
    rate : float, per unit of wear
        The gamma rate parameter. The mean wear is the shape divided by it.
    power : float, no unit
        1 for a stationary process, and above 1 for wear that speeds up.
    spread : float, no unit
        The coefficient of variation of the mean degradation rate between units, whose rate parameters are then gamma
        distributed (a random effect, or frailty). `frailty_cv` is the same.
    noise : float, in the unit of wear
        The standard deviation of the measurement error.

    References
    ----------
    van Noortwijk, J. M. (2009). A survey of the application of gamma processes in maintenance. Reliability Engineering
    and System Safety 94.
    Lawless, J. and Crowder, M. (2004). Covariates and random effects in a gamma process model with application to
    degradation and failure. Lifetime Data Analysis 10.

    Examples
    --------
    >>> from estimation import GammaProcess
    >>> process = GammaProcess(shape_per_time=0.2, rate=2.0)
    >>> print(f"{process.mean(100):.0f} {process.below(distance=12, age=100):.2f}")
    10 0.82
    """

    shape_per_time: float
    rate: float
    power: float = 1.0
    spread: float = 0.0
    noise: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            positive(name, value, or_zero=name in ("spread", "noise"))

    @property
    def frailty_cv(self) -> float:
        """The same as `spread`."""
        return self.spread

    def shape(self, age: Values) -> Floats:
        return self.shape_per_time * np.asarray(age, dtype=float) ** self.power

    def mean(self, age: Values) -> Floats:
        return self.shape(age) / self.rate

    def age_at_mean(self, wear: Values) -> Floats:
        return (np.asarray(wear) * self.rate / self.shape_per_time) ** (1 / self.power)

    @property
    def rate_prior(self) -> GammaPrior:
        """The shape and rate of the gamma distribution of units' rates."""
        shape = min(2 + 1 / max(self.frailty_cv**2, 1e-30), _NO_FRAILTY)
        return GammaPrior(shape, (shape - 1) / self.rate)

    def rates(self, count: int = 7) -> Quadrature:
        """Rates and weights for averaging over units."""
        if not self.frailty_cv:
            return Quadrature(np.array([self.rate]), np.ones(1))
        scores, weights = special.roots_hermitenorm(count)
        shape, rate = self.rate_prior
        return Quadrature(special.gammaincinv(shape, special.ndtr(scores)) / rate, weights / weights.sum())

    def below(self, distance: Values, age: Values) -> Floats:
        """The chance that a new unit has worn less than `distance` by `age`."""
        if not self.frailty_cv:
            return special.gammainc(self.shape(age), self.rate * np.asarray(distance))
        return stays_below(self.shape(age), distance, *self.rate_prior)


def stays_below(shape: Values, distance: Values, prior_shape: Values, prior_rate: Values) -> Floats:
    """The chance that a Gamma(shape) increment is under `distance`, when its rate is Gamma(prior_shape, prior_rate)."""
    distance = np.maximum(distance, 0)
    return special.betainc(np.maximum(shape, 1e-300), prior_shape, distance / (distance + prior_rate))
