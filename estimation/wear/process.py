"""Wear that grows by independent gamma increments."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats, Values, positive

_NO_SPREAD = 1e7  # a gamma distribution of this shape is as good as a point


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

    def shape(self, age: Values) -> Floats:
        return self.shape_per_time * np.asarray(age, dtype=float) ** self.power

    def mean(self, age: Values) -> Floats:
        return self.shape(age) / self.rate

    def age_at_mean(self, wear: Values) -> Floats:
        return (np.asarray(wear) * self.rate / self.shape_per_time) ** (1 / self.power)

    @property
    def rate_prior(self) -> tuple[float, float]:
        """The shape and rate of the gamma distribution of units' rates."""
        shape = min(2 + 1 / max(self.spread**2, 1e-30), _NO_SPREAD)
        return shape, (shape - 1) / self.rate

    def rates(self, count: int = 7) -> tuple[Floats, Floats]:
        """Rates and weights for averaging over units."""
        if not self.spread:
            return np.array([self.rate]), np.ones(1)
        scores, weights = special.roots_hermitenorm(count)
        shape, rate = self.rate_prior
        return special.gammaincinv(shape, special.ndtr(scores)) / rate, weights / weights.sum()

    def below(self, distance: Values, age: Values) -> Floats:
        """The chance that a new unit has worn less than `distance` by `age`."""
        if not self.spread:
            return special.gammainc(self.shape(age), self.rate * np.asarray(distance))
        return stays_below(self.shape(age), distance, *self.rate_prior)


def stays_below(shape: Values, distance: Values, prior_shape: Values, prior_rate: Values) -> Floats:
    """The chance that a Gamma(shape) increment is under `distance`, when its rate is Gamma(prior_shape, prior_rate)."""
    distance = np.maximum(distance, 0)
    return special.betainc(np.maximum(shape, 1e-300), prior_shape, distance / (distance + prior_rate))


@dataclass(frozen=True)
class Restoration:
    """Describe imperfect maintenance, which leaves more wear behind each time that it is done.

    The i-th maintenance leaves a beta-distributed share of the level at which it is done, with

        mean share = 1 - exp(-i * decay)

    Parameters
    ----------
    decay : float, no unit
        How quickly maintenance loses its effect. At 0 it is always perfect.
    sd : float, no unit
        The standard deviation of the share.

    References
    ----------
    Liao, H., Elsayed, E. A. and Chan, L.-Y. (2006). Maintenance of continuously monitored degrading systems. European
    Journal of Operational Research 175.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import Restoration
    >>> a, b = Restoration(decay=0.3, sd=0.02).beta(np.array([1, 2, 3]))
    >>> (a / (a + b)).round(2).tolist()
    [0.26, 0.45, 0.59]
    """

    decay: float
    sd: float

    def beta(self, number: Floats) -> tuple[Floats, Floats]:
        """The Beta's two parameters. Its variance is capped at half of what a Beta of that mean could have."""
        mean = np.clip(-np.expm1(-self.decay * number), 1e-9, 1 - 1e-9)
        size = np.clip(mean * (1 - mean) / max(self.sd**2, 1e-30) - 1, 1, 1e7)
        return mean * size, (1 - mean) * size


def fit_restoration(number: Floats, share: Floats, error: Floats | float = 0.0) -> tuple[Restoration, float]:
    """Least squares on the `share` of the level that each maintenance left, and the standard error of the decay.

    A gauge can put a share outside 0 to 1, where a Beta likelihood would fail; its `error` is taken out of the spread.
    """
    decays = np.geomspace(1e-3, 10, 2000)
    numbers, index, counts = np.unique(number, return_inverse=True, return_counts=True)
    means = np.bincount(index, share) / counts
    decay = decays[((means + np.expm1(-decays[:, None] * numbers)) ** 2 @ counts).argmin()]
    variance = np.sum((share + np.expm1(-decay * number)) ** 2) / max(len(share) - 1, 1)
    slope = number * np.exp(-decay * number)
    own = max(variance - float(np.mean(np.square(error))), 0)
    return Restoration(float(decay), float(np.sqrt(own))), float(np.sqrt(variance / (slope @ slope)))
