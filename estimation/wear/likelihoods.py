"""Three likelihoods for increments of wear: exact with a perfect gauge, and normal or exact with a noisy one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import lapack

from estimation.arrays import Bools, Floats, Ints
from estimation.wear.process import GammaProcess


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
        kept = self.unit <= max(int(np.searchsorted(np.cumsum(np.bincount(self.unit)), rows)), 29)
        return Increments(self.start[kept], self.stop[kept], self.rise[kept], self.follows[kept], self.unit[kept])

    def span(self, power: float) -> Floats:
        return self.stop - self.start if power == 1 else self.stop**power - self.start**power

    @cached_property
    def log_rise(self) -> Floats:
        return np.log(self.rise)

    def whiten(self, variance: Floats, noise: float, columns: list[Floats]) -> tuple[Floats, Floats]:
        """Solve the increments' covariance, which a gauge's error makes tridiagonal; also give its pivots."""
        if not len(variance):
            return np.array(columns), variance
        beside = -(noise**2) * self.follows[1:] if len(variance) > 1 else np.zeros(1)
        pivots, _, solved, _ = lapack.dptsv(variance + 2 * noise**2, beside, np.array(columns).T, 1, 1, 1)
        return solved.T, pivots


def exact(data: Increments, process: GammaProcess) -> float:
    """For a perfect gauge. Units' rates integrate out in closed form."""
    shape = process.shape_per_time * data.span(process.power)
    common = (shape - 1) @ data.log_rise - special.gammaln(shape).sum()
    if not process.spread:
        return float(common + shape.sum() * np.log(process.rate) - process.rate * data.rise.sum())
    (prior, rate), total, worn = process.rate_prior, data.by_unit(shape), data.by_unit(data.rise)
    units = special.gammaln(prior + total) - special.gammaln(prior) - prior * np.log1p(worn / rate)
    return float(common + np.sum(units - total * np.log(rate + worn)))


@dataclass(frozen=True)
class Whitened:
    """All that the normal likelihood needs of the increments, under one power and one noise."""

    power: float
    noise: float
    count: int
    weight: Floats  # by unit
    pull: Floats
    squares: float
    log_determinant: float

    @classmethod
    def of(cls, data: Increments, power: float, noise: float) -> "Whitened":
        span = data.span(power)
        (by_span, by_rise), pivots = data.whiten(span, noise, [span, data.rise])
        weight, pull = data.by_unit(span * by_span), data.by_unit(span * by_rise)
        return cls(power, noise, len(span), weight, pull, float(data.rise @ by_rise), float(np.log(pivots).sum()))


def normal(data: Whitened, spread: float) -> tuple[float, GammaProcess | None, float]:
    """The normal likelihood with the process's means and covariances, which needs no increment to be positive.

    `noise` and `spread` are relative to the process's own standard deviation over one unit of time. The mean and that
    deviation profile out. Gives the likelihood, the process (None if wear does not grow) and its mean's relative error.
    """
    weight, pull = data.weight, data.pull
    shrink = 1 / (1 + spread**2 * weight)
    information = float(np.maximum(weight @ shrink, 1e-300))
    mean = float(pull @ shrink / information)
    squares = data.squares - spread**2 * (pull**2 @ shrink) - mean**2 * information
    variance = max(float(squares) / data.count, 1e-12 * mean**2, 1e-300)
    value = -0.5 * (data.count * (np.log(2 * np.pi * variance) + 1) + data.log_determinant - np.log(shrink).sum())
    if not mean > 0:
        return value, None, np.inf
    between = spread * np.sqrt(variance) / mean
    shape = mean**2 * (1 + between**2) / variance
    process = GammaProcess(shape, shape / mean, data.power, between, data.noise * np.sqrt(variance))
    return value, process, np.sqrt(variance / information) / mean


_POINTS = np.linspace(-4, 4, 13)


def noisy(data: Increments, process: GammaProcess) -> float:
    """The gamma likelihood under normal gauge error, by filtering that error on a grid. Units share one rate."""
    size, width = len(_POINTS), (_POINTS[1] - _POINTS[0]) * process.noise
    shape = process.shape_per_time * data.span(process.power)
    edges = data.rise[:, None] + width * (np.arange(-size, size) + 0.5)
    beyond = special.gammaincc(shape[:, None], process.rate * np.maximum(edges, 0))
    density = np.maximum(-np.diff(beyond) / width, 1e-200)
    lag = size - 1 + np.arange(size)[:, None] - np.arange(size)  # the true rise is the rise + last error - this error
    prior = np.exp(-0.5 * _POINTS**2) / np.exp(-0.5 * _POINTS**2).sum()
    rows = np.flatnonzero(~data.follows)
    state, value, goes_on = np.tile(prior, (len(rows), 1)), 0.0, np.append(data.follows[1:], False)
    while len(rows):
        state = np.einsum("ra,rab->rb", state, density[rows][:, lag]) * prior
        total = state.sum(axis=1)
        value += np.log(total).sum()
        state, rows = (state / total[:, None])[goes_on[rows]], rows[goes_on[rows]] + 1
    return value
