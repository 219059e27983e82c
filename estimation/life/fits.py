"""The results of fitting a life distribution."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import Floats, NotIdentifiable
from estimation.life.distributions import Life

Z90 = float(special.ndtri(0.95))

NO_FAILURES = "there are no failures, so the life could be arbitrarily long. Supply at least one failure."
NO_EXPOSURE = "no time at risk was observed. Each time must be later than its entry."
ALL_AT_THE_END = (
    "every failure is at the longest time observed, so the likelihood grows without limit as the spread of lives "
    "shrinks. Supply failures at different times, or a life that outlasted them."
)
NO_MAXIMUM = (
    "the likelihood has no finite maximum: the failures come too soon after entry for any shape to describe them. "
    "Supply lives that were watched from new."
)


class ShapeAndScaleErrors:
    """For a fit with a `shape`, a `scale`, and a `covariance` that begins with their logarithms."""

    @property
    def shape_se(self: Any) -> float:
        return self.shape * float(np.sqrt(self.covariance[0, 0]))

    @property
    def scale_se(self: Any) -> float:
        return self.scale * float(np.sqrt(self.covariance[1, 1]))


@dataclass(frozen=True)
class LifeFit(ShapeAndScaleErrors):
    """Hold the maximum-likelihood estimate of a life distribution, with Wald standard errors:

        shape_se = shape * sqrt(covariance[0, 0])
        scale_se = scale * sqrt(covariance[1, 1])

    Attributes
    ----------
    life : Weibull, Gamma or Lognormal
        The fitted distribution, in the data's unit of age. `shape` and `scale` are its parameters.
    covariance : (2, 2), no unit
        Of log shape and log scale: the inverse of the observed information.
    log_likelihood : float
        At the maximum. It depends on the unit of age.
    failures : float
        The number of failures in the data.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> from estimation import fit_weibull
    >>> fit = fit_weibull(time=[310, 420, 505, 580, 640, 700], event=[1, 1, 1, 1, 0, 1])
    >>> print(f"{fit.shape:.2f} +- {fit.shape_se:.2f}, from {fit.failures:.0f} failures")
    4.13 +- 1.55, from 5 failures
    """

    life: Life
    covariance: Floats
    log_likelihood: float
    failures: float

    @property
    def shape(self) -> float:
        return float(self.life.shape)

    @property
    def scale(self) -> float:
        return float(self.life.scale)


@dataclass(frozen=True)
class LifeFits:
    """Hold a maximum-likelihood life distribution for each of several groups.

    Indexing gives one group's `LifeFit`, or raises NotIdentifiable if it has none. The standard errors are

        shape_se = shape * sqrt(covariance[:, 0, 0])
        scale_se = scale * sqrt(covariance[:, 1, 1])

    Attributes
    ----------
    family : type
        The distribution that was fitted, such as Weibull.
    shape, scale : (groups,)
        The parameters. `scale` is in the data's unit of age.
    covariance : (groups, 2, 2), no unit
        Of log shape and log scale.
    log_likelihood, failures : (groups,)
        The maximum, and the number of failures.
    problem : tuple of str
        Empty where a group was fitted. Otherwise it says why not, and the group's estimates are NaN.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> from estimation import fit_weibull_groups
    >>> fits = fit_weibull_groups(["a", "a", "a", "b"], time=[310, 420, 505, 580], event=[1, 1, 1, 0])
    >>> print(f"{fits[0].scale:.0f}")
    445
    >>> fits.problem[1][:21]
    'there are no failures'
    """

    family: type[Life]
    shape: Floats
    scale: Floats
    covariance: Floats
    log_likelihood: Floats
    failures: Floats
    problem: tuple[str, ...]

    @classmethod
    def joined(cls, parts: "list[LifeFits]") -> "LifeFits":
        names = ("shape", "scale", "covariance", "log_likelihood", "failures")
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(parts[0].family, **columns, problem=tuple(text for part in parts for text in part.problem))

    @property
    def shape_se(self) -> Floats:
        return self.shape * np.sqrt(self.covariance[:, 0, 0])

    @property
    def scale_se(self) -> Floats:
        return self.scale * np.sqrt(self.covariance[:, 1, 1])

    def __len__(self) -> int:
        return len(self.shape)

    def __getitem__(self, group: int) -> LifeFit:
        if self.problem[group]:
            raise NotIdentifiable(self.problem[group])
        life = self.family(float(self.shape[group]), float(self.scale[group]))
        return LifeFit(life, self.covariance[group], float(self.log_likelihood[group]), float(self.failures[group]))


class Interval(NamedTuple):
    low: float
    high: float


def log_interval(estimate: float, standard_error: float) -> Interval:
    """The 90% Wald interval of a positive parameter, taken on the log scale."""
    factor = float(np.exp(min(Z90 * standard_error / estimate, 700)))
    return Interval(float(estimate) / factor, float(estimate) * factor)


def symmetric(first: Floats, cross: Floats, second: Floats) -> Floats:
    """A stack of symmetric 2 x 2 matrices."""
    return np.stack([first, cross, cross, second], axis=-1).reshape(-1, 2, 2)
