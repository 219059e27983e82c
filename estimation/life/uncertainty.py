"""How uncertain a fitted life is, as a fixed set of posterior draws.

Under a prior that is flat in log shape and log scale, the Weibull's scale integrates out exactly, and the posterior's
intervals have close to their stated coverage with as few as five failures. The draws are lattice points pushed through
that posterior, so they carry no sampling noise and need no seed.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.life import weibull
from estimation.life.distributions import Life, Weibull, apparent_shape
from estimation.life.fits import LifeFit, LifeFits
from estimation.life.lives import Lives
from estimation.quasi_random import fibonacci_lattice

DRAWS = 233
LATTICE = fibonacci_lattice(DRAWS, 144)  # the first row is for the shape, and the second for the level of the hazard
SHAPES = np.exp(np.arange(-40, 61) * 0.05)  # 0.14 to 20, with 1 on the grid
# Standard errors of log shape. Lives watched from new stay below these from 16 and from 5 failures on; a fit with as
# many goes beyond them where it saw only a narrow band of ages, as of assets that were old when the records began.
_LOOSE_SHAPE = 0.25
_OPEN_SHAPE = 0.5


@dataclass(frozen=True)
class ShapeProfile:
    """A cohort's log-likelihood and best log scale over a grid that is even in log shape."""

    shapes: Floats
    log_likelihood: Floats
    log_scale: Floats
    failures: float

    def posterior(self, prior: Floats | float = 1.0) -> Floats:
        """The probability of each grid shape."""
        log_weight = np.nan_to_num(self.log_likelihood - np.log(self.shapes), nan=-np.inf, posinf=-np.inf)
        weight = np.exp(log_weight - log_weight.max()) * prior
        return weight / weight.sum()

    def quantile(self, probability: Floats, prior: Floats | float = 1.0) -> Floats:
        """Quantiles of the shape."""
        return np.exp(np.interp(probability, self._cdf(prior), np.log(self.shapes)))

    def chance_above(self, shape: float, prior: Floats | float = 1.0) -> float:
        """The probability that the true shape exceeds `shape`."""
        return 1 - float(np.interp(np.log(shape), np.log(self.shapes), self._cdf(prior), 0, 1))

    def life_at(self, shape: float) -> Weibull:
        """The most likely life of that shape."""
        return Weibull(shape, float(np.exp(self._log_scale_at(np.array(shape)))))

    def draws(self, prior: Floats | float = 1.0) -> Weibull:
        """Posterior draws of the life."""
        return self.draws_at(self.quantile(LATTICE[0], prior))

    def draws_at(self, shape: Floats) -> Weibull:
        """Draw scales for given shapes: the expected failures are gamma distributed about those seen."""
        ratio = special.gammaincinv(self.failures, LATTICE[1]) / self.failures
        log_scale = self._log_scale_at(shape) - np.log(ratio) / shape
        return Weibull(shape, np.exp(np.clip(log_scale, -300, 300)))

    def widened(self) -> "ShapeProfile":
        """On SHAPES, from a finer grid that holds all the weight."""
        nearest = SHAPES.clip(self.shapes[0], self.shapes[-1])
        gap = np.abs(np.log(SHAPES / nearest)) / np.log(self.shapes[1] / self.shapes[0])
        log_likelihood = np.interp(nearest, self.shapes, self.log_likelihood) - gap**2
        return ShapeProfile(SHAPES, log_likelihood, self._log_scale_at(nearest), self.failures)

    def _cdf(self, prior: Floats | float) -> Floats:
        weight = self.posterior(prior)
        return np.cumsum(weight) - weight / 2

    def _log_scale_at(self, shape: Floats) -> Floats:
        # shape * log scale is almost linear in shape; log scale itself is not.
        return np.interp(shape, self.shapes, self.shapes * self.log_scale) / shape


def prior_of_wear(shapes: Floats) -> Floats:
    """Over a grid that is even in log shape, for a part that is known to wear out: nine in ten are from 1.5 to 4.2."""
    weights = np.exp(-0.5 * (np.log(shapes / 2.5) / 0.32) ** 2) * (shapes > 1)
    return weights / weights.sum()


def profiles(lives: Lives, around: LifeFits | None = None) -> list[ShapeProfile]:
    """Every group's profile: on SHAPES, or on a finer grid about each fit in `around`.

    A shape that the records leave open may be fitted far from any real one, so its grid spans SHAPES at the least.
    """
    shapes = np.tile(SHAPES, (lives.groups, 1))
    if around is not None:
        error = np.nan_to_num(around.shape_se / around.shape, nan=1.0)
        log_offsets = np.clip(error, 1e-6, _OPEN_SHAPE)[:, None] * np.linspace(-5.5, 4.5, 41)
        shapes = np.nan_to_num(around.shape, nan=1.0)[:, None] * np.exp(log_offsets)
        is_open = error > _OPEN_SHAPE
        highest = np.maximum(shapes[is_open, -1], SHAPES[-1])
        shapes[is_open] = np.geomspace(SHAPES[0], highest, shapes.shape[1], axis=1)
    log_likelihood, log_scale = weibull.profile(lives, shapes)
    return [ShapeProfile(*columns) for columns in zip(shapes, log_likelihood, log_scale, lives.failures, strict=True)]


def normal_draws(fit: LifeFit) -> Life:
    """Posterior draws from the fit's covariance, for families with no exact posterior."""
    if isinstance(fit.life, Weibull) and fit.covariance[0, 0] > 0:
        return _weibull_draws(fit)
    values, vectors = np.linalg.eigh(fit.covariance)
    noise = (vectors * np.sqrt(np.maximum(values, 0))) @ special.ndtri(LATTICE)
    shape, scale = np.array([[fit.shape], [fit.scale]]) * np.exp(np.clip(noise, -30, 30))
    return type(fit.life)(shape, scale)


def shape_draws(shape: float, standard_error: float) -> Floats:
    """Posterior draws of a Weibull shape, along the first axis of LATTICE.

    They are lognormal where the shape is well known. Over a narrow band of ages the likelihood is normal in the shape
    itself, and a lognormal would rule out the low shapes and allow absurdly high ones.
    """
    if standard_error <= _LOOSE_SHAPE * shape:
        return shape * np.exp(special.ndtri(LATTICE[0]) * standard_error / shape)
    above_least = special.ndtr((shape - SHAPES[0]) / standard_error)
    shapes = shape - standard_error * special.ndtri(above_least * (1 - LATTICE[0]))
    return np.where(np.isfinite(shapes), shapes, SHAPES[0])


def _weibull_draws(fit: LifeFit) -> Weibull:
    """Draw the shape, and the hazard at the pivot: the age at which the errors of the two are uncorrelated.

    With late entry the records fix that hazard and little else. The shapes and scales that give it lie on a curve,
    which draws that are normal in log shape and log scale would leave, and so have another failure rate altogether.
    """
    (shape_variance, cross), (_, scale_variance) = fit.covariance
    slope = cross / shape_variance  # of the best log scale in log shape
    log_pivot = np.log(fit.scale) + slope - 1 / fit.shape
    log_rate = np.log(fit.shape) + fit.shape * (log_pivot - np.log(fit.scale))  # of pivot * h(pivot)
    log_rate_error = fit.shape * np.sqrt(max(scale_variance - slope * cross, 0))

    shapes = shape_draws(fit.shape, fit.shape_se)
    log_rates = log_rate + log_rate_error * special.ndtri(LATTICE[1])
    log_scales = log_pivot - (log_rates - np.log(shapes)) / shapes
    return Weibull(shapes, np.exp(np.clip(log_scales, -300, 300)))


def draws_about(life: Life, failures: float) -> Life:
    """Posterior draws about any life, which is as uncertain as a Weibull fitted to so many failures."""
    noise = special.ndtri(LATTICE) / np.sqrt(failures)
    scale = life.scale * np.exp(noise[1] / apparent_shape(life))
    return replace(life, shape=life.shape * np.exp(0.8 * noise[0]), scale=scale)


def constant_rate_draws(failures: float, exposure: float) -> Weibull:
    """Posterior draws of an exponential life, whose rate is Gamma(failures, exposure)."""
    return Weibull(np.ones(DRAWS), exposure / special.gammaincinv(failures, LATTICE[1]))


class UpdatedLife(NamedTuple):
    life: Weibull
    draws: Weibull


def updated(stated: Weibull, lives: Lives) -> UpdatedLife:
    """Update a stated life by the records. The shape stands, and the stated scale counts as much as one failure."""
    expected = 1 + lives.total(stated.cumulative_hazard(lives.stop) - stated.cumulative_hazard(lives.start))[0]
    seen = 1 + lives.failures[0]
    power = 1 / stated.shape
    scales = stated.scale * (expected / special.gammaincinv(seen, LATTICE[1])) ** power
    return UpdatedLife(stated.rescaled((expected / seen) ** power), Weibull(np.full(DRAWS, stated.shape), scales))
