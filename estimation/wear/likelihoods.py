"""Three likelihoods for increments of wear: exact with a perfect gauge, and normal or exact with a noisy one."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from estimation.arrays import Bools, Floats, Ints
from estimation.wear.process import GammaProcess


class Solution(NamedTuple):
    solved: Floats  # a row for each column given
    pivots: Floats  # whose product is the determinant


class NormalProfile(NamedTuple):
    log_likelihood: float
    process: GammaProcess | None  # None if the wear does not grow
    mean_error: float  # relative


@dataclass(frozen=True)
class Increments:
    """Each row is the `rise` between two readings, at ages `start` and `stop`, of a part with its `unit`'s own rate.

    `follows` is true where a row begins with the reading that the row before ended on, so that they share its error.
    """

    start: Floats
    stop: Floats
    rise: Floats
    follows: Bools
    unit: Ints

    def by_unit(self, values: Floats) -> Floats:
        return np.bincount(self.unit, values).astype(float)

    def first_units(self, rows: int) -> "Increments":
        """Whole units, at least 30 of them, that have about so many rows."""
        last_unit = int(np.searchsorted(np.cumsum(np.bincount(self.unit)), rows))
        kept = self.unit <= max(last_unit, 29)
        return Increments(self.start[kept], self.stop[kept], self.rise[kept], self.follows[kept], self.unit[kept])

    def span(self, power: float) -> Floats:
        return self.stop - self.start if power == 1 else self.stop**power - self.start**power

    @cached_property
    def log_rise(self) -> Floats:
        return np.log(self.rise)

    def whiten(self, variance: Floats, noise: float, columns: list[Floats]) -> Solution:
        """Solve the increments' covariance, which measurement error makes tridiagonal, for each of the columns."""
        if not len(variance):
            return Solution(np.array(columns), variance)
        off_diagonal = -(noise**2) * self.follows[1:] if len(variance) > 1 else np.zeros(1)
        pivots, _, solved, _ = lapack.dptsv(variance + 2 * noise**2, off_diagonal, np.array(columns).T, 1, 1, 1)
        return Solution(solved.T, pivots)


def exact(data: Increments, process: GammaProcess) -> float:
    """For a perfect gauge. Units' rates integrate out in closed form."""
    shape = process.shape_per_time * data.span(process.power)
    common = (shape - 1) @ data.log_rise - special.gammaln(shape).sum()
    if not process.frailty_cv:
        return float(common + shape.sum() * np.log(process.rate) - process.rate * data.rise.sum())
    prior, rate = process.rate_prior
    total = data.by_unit(shape)
    worn = data.by_unit(data.rise)
    units = special.gammaln(prior + total) - special.gammaln(prior) - prior * np.log1p(worn / rate)
    return float(common + np.sum(units - total * np.log(rate + worn)))


@dataclass(frozen=True)
class Whitened:
    """All that the normal likelihood needs of the increments, under one power and one noise."""

    power: float
    noise: float
    count: int
    weight: Floats  # by unit
    weighted_rise: Floats
    squares: float
    log_determinant: float

    @classmethod
    def of(cls, data: Increments, power: float, noise: float) -> "Whitened":
        span = data.span(power)
        (by_span, by_rise), pivots = data.whiten(span, noise, [span, data.rise])
        return cls(
            power=power,
            noise=noise,
            count=len(span),
            weight=data.by_unit(span * by_span),
            weighted_rise=data.by_unit(span * by_rise),
            squares=float(data.rise @ by_rise),
            log_determinant=float(np.log(pivots).sum()),
        )


def normal(data: Whitened, random_effect: float) -> NormalProfile:
    """The normal likelihood with the process's means and covariances, which needs no increment to be positive.

    The noise and the `random_effect` on a unit's rate are standard deviations, relative to the process's own over one
    unit of time. The mean and that deviation profile out.
    """
    shrinkage = 1 / (1 + random_effect**2 * data.weight)
    information = float(np.maximum(data.weight @ shrinkage, 1e-300))
    mean = float(data.weighted_rise @ shrinkage / information)
    squares = data.squares - random_effect**2 * (data.weighted_rise**2 @ shrinkage) - mean**2 * information
    variance = max(float(squares) / data.count, 1e-12 * mean**2, 1e-300)
    deviance = data.count * (np.log(2 * np.pi * variance) + 1) + data.log_determinant - np.log(shrinkage).sum()
    if not mean > 0:
        return NormalProfile(-0.5 * deviance, None, np.inf)
    frailty_cv = random_effect * np.sqrt(variance) / mean
    shape = mean**2 * (1 + frailty_cv**2) / variance
    process = GammaProcess(shape, shape / mean, data.power, frailty_cv, data.noise * np.sqrt(variance))
    return NormalProfile(-0.5 * deviance, process, np.sqrt(variance / information) / mean)


_POINTS = np.linspace(-4, 4, 13)


def noisy(data: Increments, process: GammaProcess) -> float:
    """The gamma likelihood under normal gauge error, by filtering that error on a grid. Units share one rate."""
    size = len(_POINTS)
    width = (_POINTS[1] - _POINTS[0]) * process.noise
    shape = process.shape_per_time * data.span(process.power)
    edges = data.rise[:, None] + width * (np.arange(-size, size) + 0.5)
    beyond = special.gammaincc(shape[:, None], process.rate * np.maximum(edges, 0))
    density = np.maximum(-np.diff(beyond) / width, 1e-200)
    lag = size - 1 + np.arange(size)[:, None] - np.arange(size)  # the true rise is the rise + last error - this error
    prior = np.exp(-0.5 * _POINTS**2) / np.exp(-0.5 * _POINTS**2).sum()

    # All runs of readings are filtered together, an increment at a time.
    has_next = np.append(data.follows[1:], False)
    rows = np.flatnonzero(~data.follows)
    belief = np.tile(prior, (len(rows), 1))
    log_likelihood = 0.0
    while len(rows):
        joint = np.einsum("ra,rab->rb", belief, density[rows][:, lag]) * prior
        total = joint.sum(axis=1)
        log_likelihood += np.log(total).sum()
        goes_on = has_next[rows]
        belief = (joint / total[:, None])[goes_on]
        rows = rows[goes_on] + 1
    return log_likelihood
