"""Life distributions. Parameters may be arrays, and every method broadcasts."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy import special

from estimation.arrays import Floats, Values, positive

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Life(ABC):
    """A distribution of age at failure, in which `scale` multiplies every age."""

    shape: Values
    scale: Values
    name: ClassVar[str]

    @abstractmethod
    def cumulative_hazard(self, age: Values) -> Floats:
        """H(age): the expected failures by that age under minimal repair."""

    @abstractmethod
    def log_density(self, age: Values) -> Floats:
        """log f(age)."""

    @abstractmethod
    def mean_life(self, limit: Values = np.inf) -> Floats:
        """The mean of min(life, limit): the integral of survival from 0 to `limit`."""

    @abstractmethod
    def age_at(self, cumulative_hazard: Values) -> Floats:
        """The inverse of `cumulative_hazard`."""

    def validate(self, name: str = "life") -> None:
        """Raise InvalidData unless the parameters describe a life. They are not checked at construction, for speed."""
        positive(f"the shape of {name}", self.shape)
        positive(f"the scale of {name}", self.scale)

    def survival(self, age: Values) -> Floats:
        """R(age) = exp(-H(age))."""
        return np.exp(-self.cumulative_hazard(age))

    def hazard(self, age: Values) -> Floats:
        """h(age) = f(age) / R(age)."""
        return np.exp(self.log_density(age) + self.cumulative_hazard(age))

    def failure_probability(self, age: Values, horizon: Values) -> Floats:
        """The chance that a part which has reached `age` fails within a further `horizon`."""
        return -np.expm1(self.cumulative_hazard(age) - self.cumulative_hazard(age + horizon))

    def column(self) -> Self:
        """The same lives with a trailing axis, to broadcast against a row of ages."""
        return replace(self, shape=np.asarray(self.shape)[..., None], scale=np.asarray(self.scale)[..., None])

    def rescaled(self, factor: Values) -> Self:
        """The same lives, `factor` times as long: the acceleration factor of an accelerated failure time model."""
        return replace(self, scale=self.scale * factor)

    stretched = rescaled  # an earlier name

    def _scaled(self, age: Values) -> Floats:
        return np.asarray(age, dtype=float) / self.scale


def apparent_shape(life: Life) -> float:
    """The shape of the Weibull through an early and a late point of any life."""
    return float(np.log(20) / np.log(life.age_at(1.0) / life.age_at(0.05)))


@dataclass(frozen=True)
class Weibull(Life):
    """Describe a Weibull life distribution, by its cumulative hazard

        H(t) = (t / scale) ^ shape

    Parameters
    ----------
    shape : float or array, no unit
        Above 1 the part wears out. At 1 the life is exponential.
    scale : float or array, in any unit of age
        The characteristic life, by which 63% of parts have failed.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> from estimation import Weibull
    >>> life = Weibull(shape=2.0, scale=1000.0)
    >>> print(f"{life.survival(500):.3f} {life.mean_life():.0f}")
    0.779 886
    """

    name = "weibull"

    def cumulative_hazard(self, age: Values) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(self._scaled(age) ** self.shape, 1e300)

    def hazard(self, age: Values) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self.shape / self.scale * self._scaled(age) ** (self.shape - 1)

    def log_density(self, age: Values) -> Floats:
        log_hazard = np.log(self.shape / self.scale) + special.xlogy(self.shape - 1, self._scaled(age))
        return log_hazard - self.cumulative_hazard(age)

    def mean_life(self, limit: Values = np.inf) -> Floats:
        hazard = self.cumulative_hazard(limit)
        mean = self.scale * special.gamma(1 + 1 / self.shape) * special.gammainc(1 / self.shape, hazard)
        return np.where(hazard < 1e-14, limit, mean)

    def age_at(self, cumulative_hazard: Values) -> Floats:
        with np.errstate(over="ignore"):
            return self.scale * np.asarray(cumulative_hazard, dtype=float) ** (1 / self.shape)


@dataclass(frozen=True)
class Gamma(Life):
    """Describe a gamma life distribution, by its density

        f(t) = t ^ (shape - 1) * exp(-t / scale) / (Gamma(shape) * scale ^ shape)

    Parameters
    ----------
    shape : float or array, no unit
        Above 1 the hazard rises, towards 1 / scale. At 1 the life is exponential.
    scale : float or array, in any unit of age
        The mean life divided by the shape.

    References
    ----------
    Lawless, J. F. (2003). Statistical Models and Methods for Lifetime Data, 2nd edition. Wiley.

    Examples
    --------
    >>> from estimation import Gamma
    >>> life = Gamma(shape=3.0, scale=200.0)
    >>> print(f"{life.survival(500):.3f} {life.mean_life():.0f}")
    0.544 600
    """

    name = "gamma"

    def cumulative_hazard(self, age: Values) -> Floats:
        x = self._scaled(age)
        survival = special.gammaincc(self.shape, x)
        with np.errstate(all="ignore"):
            hazard = -np.log(survival)
            if np.any(survival < 1e-280):  # survival underflows: use the first term of its continued fraction
                x = np.minimum(x, 1e300)
                tail = x - self.shape * np.log(x) + special.gammaln(self.shape) + np.log(x + 1 - self.shape)
                hazard = np.where(survival < 1e-280, tail, hazard)
        return hazard

    def log_density(self, age: Values) -> Floats:
        x = self._scaled(age)
        return special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape) - np.log(self.scale)

    def mean_life(self, limit: Values = np.inf) -> Floats:
        x = np.minimum(self._scaled(limit), 1e300)
        return self.scale * (self.shape * special.gammainc(self.shape + 1, x) + x * special.gammaincc(self.shape, x))

    def age_at(self, cumulative_hazard: Values) -> Floats:
        return self.scale * special.gammainccinv(self.shape, np.exp(-np.asarray(cumulative_hazard)))


@dataclass(frozen=True)
class Lognormal(Life):
    """Describe a lognormal life distribution. With Phi the standard normal distribution function,

        F(t) = Phi(log(t / scale) / shape)

    Parameters
    ----------
    shape : float or array, no unit
        The standard deviation of the logarithm of the life.
    scale : float or array, in any unit of age
        The median life.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> from estimation import Lognormal
    >>> life = Lognormal(shape=0.5, scale=1000.0)
    >>> print(f"{life.survival(1000):.3f} {life.mean_life():.0f}")
    0.500 1133
    """

    name = "lognormal"

    def _score(self, age: Values) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._scaled(age)) / self.shape

    def cumulative_hazard(self, age: Values) -> Floats:
        return np.minimum(-special.log_ndtr(-self._score(age)), 1e300)

    def log_density(self, age: Values) -> Floats:
        age = np.maximum(age, 1e-300)
        return -0.5 * self._score(age) ** 2 - np.log(age) - np.log(self.shape) - _LOG_ROOT_TWO_PI

    def mean_life(self, limit: Values = np.inf) -> Floats:
        z = self._score(limit)
        failed = self.scale * np.exp(0.5 * np.square(self.shape) + special.log_ndtr(z - self.shape))
        return failed + np.minimum(limit, 1e300) * special.ndtr(-z)

    def age_at(self, cumulative_hazard: Values) -> Floats:
        return self.scale * np.exp(-self.shape * special.ndtri_exp(-np.asarray(cumulative_hazard, dtype=float)))
