"""How uncertain a fitted life is, as a fixed set of equally plausible lives.

Under a prior that is flat in log shape and log scale, the Weibull's scale integrates out exactly, and the posterior's
intervals have close to their stated coverage with as few as five failures. The draws are lattice points pushed through
that posterior, so they carry no sampling noise and need no seed.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.life import weibull
from estimation.life.distributions import Life, Weibull, apparent_shape
from estimation.life.fits import LifeFit, LifeFits
from estimation.life.lives import Lives

DRAWS = 233
# A Fibonacci lattice: evenly spread over the unit square.
LATTICE = (np.stack([np.arange(DRAWS), np.arange(DRAWS) * 144 % DRAWS]) + 0.5) / DRAWS
SHAPES = np.exp(np.arange(-40, 61) * 0.05)  # 0.14 to 20, with 1 on the grid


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
        return np.exp(np.interp(probability, self._below(prior), np.log(self.shapes)))

    def chance_above(self, shape: float, prior: Floats | float = 1.0) -> float:
        """The probability that the true shape exceeds `shape`."""
        return 1 - float(np.interp(np.log(shape), np.log(self.shapes), self._below(prior), 0, 1))

    def life_at(self, shape: float) -> Weibull:
        """The most likely life of that shape."""
        return Weibull(shape, float(np.exp(self._log_scale_at(np.array(shape)))))

    def draws(self, prior: Floats | float = 1.0) -> Weibull:
        """Equally plausible lives."""
        return self.draws_at(self.quantile(LATTICE[0], prior))

    def draws_at(self, shape: Floats) -> Weibull:
        """Plausible scales for given shapes: the expected failures are gamma distributed about those seen."""
        ratio = special.gammaincinv(self.failures, LATTICE[1]) / self.failures
        return Weibull(shape, np.exp(np.clip(self._log_scale_at(shape) - np.log(ratio) / shape, -300, 300)))

    def widened(self) -> "ShapeProfile":
        """On SHAPES, from a finer grid that holds all the weight."""
        nearest = SHAPES.clip(self.shapes[0], self.shapes[-1])
        gap = np.abs(np.log(SHAPES / nearest)) / np.log(self.shapes[1] / self.shapes[0])
        log_likelihood = np.interp(nearest, self.shapes, self.log_likelihood) - gap**2
        return ShapeProfile(SHAPES, log_likelihood, self._log_scale_at(nearest), self.failures)

    def _below(self, prior: Floats | float) -> Floats:
        weight = self.posterior(prior)
        return np.cumsum(weight) - weight / 2

    def _log_scale_at(self, shape: Floats) -> Floats:
        # shape * log scale is almost linear in shape; log scale itself is not.
        return np.interp(shape, self.shapes, self.shapes * self.log_scale) / shape


def profiles(lives: Lives, around: LifeFits | None = None) -> list[ShapeProfile]:
    """Every group's profile: on SHAPES, or on a finer grid about each fit in `around`."""
    shapes = np.tile(SHAPES, (lives.groups, 1))
    if around is not None:
        spread = np.clip(np.nan_to_num(around.shape_se / around.shape, nan=1.0), 1e-6, 0.5)
        shapes = np.nan_to_num(around.shape, nan=1.0)[:, None] * np.exp(spread[:, None] * np.linspace(-5.5, 4.5, 41))
    log_likelihood, log_scale = weibull.profile(lives, shapes)
    return [ShapeProfile(*columns) for columns in zip(shapes, log_likelihood, log_scale, lives.failures, strict=True)]


def normal_draws(fit: LifeFit) -> Life:
    """Equally plausible lives from the fit's covariance, for families with no exact posterior."""
    values, vectors = np.linalg.eigh(fit.covariance)
    noise = (vectors * np.sqrt(np.maximum(values, 0))) @ special.ndtri(LATTICE)
    shape, scale = np.array([[fit.shape], [fit.scale]]) * np.exp(np.clip(noise, -30, 30))
    return type(fit.life)(shape, scale)


def draws_about(life: Life, failures: float) -> Life:
    """Equally plausible lives about any life, which is as uncertain as a Weibull fitted to so many failures."""
    noise = special.ndtri(LATTICE) / np.sqrt(failures)
    scale = life.scale * np.exp(noise[1] / apparent_shape(life))
    return replace(life, shape=life.shape * np.exp(0.8 * noise[0]), scale=scale)


def constant_rate_draws(failures: float, exposure: float) -> Weibull:
    return Weibull(np.ones(DRAWS), exposure / special.gammaincinv(failures, LATTICE[1]))


def updated(stated: Weibull, lives: Lives) -> tuple[Weibull, Weibull]:
    """A stated life after the records, and its draws. The shape stands; the scale weighs as much as one failure."""
    expected = 1 + lives.total(stated.cumulative_hazard(lives.stop) - stated.cumulative_hazard(lives.start))[0]
    seen, power = 1 + lives.failures[0], 1 / stated.shape
    scales = stated.scale * (expected / special.gammaincinv(seen, LATTICE[1])) ** power
    return stated.stretched((expected / seen) ** power), Weibull(np.full(DRAWS, stated.shape), scales)
