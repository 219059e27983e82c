"""The likelihood of a part's readings under an exponential degradation path, from sufficient statistics.

A path is start + (end - start) * rise(age, tau) / rise(length, tau). It is linear in its start and its end, which have
a normal prior and so integrate out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints


def rise(age: Floats, tau: Floats) -> Floats:
    """exp(age / tau) - 1."""
    return np.expm1(np.minimum(age / tau, 300))


def effective_noise(noise: float, autocorrelation: float) -> float:
    """The standard deviation of independent errors that would say as much as these AR(1) errors."""
    return noise * np.sqrt((1 + autocorrelation) / (1 - autocorrelation))


class RowRanges(NamedTuple):
    first: Ints
    last: Ints


def rows_of(life: Ints, wanted: Ints) -> RowRanges:
    """The first and the last row of each wanted life."""
    return RowRanges(np.searchsorted(life, wanted), np.searchsorted(life, wanted, "right") - 1)


class PathLikelihoods(NamedTuple):
    """Each is (parts, paths). The start and the end are the posterior means."""

    log_likelihood: Floats
    start: Floats
    end: Floats


@dataclass(frozen=True)
class Sums:
    """The sufficient statistics of each part's readings: by part, and then by time constant."""

    count: Floats
    total: Floats
    squares: Floats
    rise: Floats
    rise_squared: Floats
    cross: Floats

    @classmethod
    def of(cls, age: Floats, health: Floats, first: Ints, last: Ints, taus: Floats) -> "Sums":
        """Each part's readings are the rows from `first` to `last`. Parts may share rows, or have none."""
        counts = np.maximum(last - first + 1, 0)
        offsets = np.cumsum(counts) - counts
        rows = np.repeat(first - offsets, counts) + np.arange(counts.sum())
        distinct, index = np.unique(rows, return_inverse=True)
        rises = rise(age[distinct, None], taus)[index]
        readings = health[rows, None]

        def summed(values: Floats) -> Floats:
            sums = np.zeros((len(counts), values.shape[1]))
            if len(rows):
                sums[counts > 0] = np.add.reduceat(values, offsets[counts > 0])
            return sums

        return cls(
            count=counts[:, None] * 1.0,
            total=summed(readings),
            squares=summed(readings**2),
            rise=summed(rises),
            rise_squared=summed(rises**2),
            cross=summed(rises * readings),
        )

    def __getitem__(self, parts: slice) -> "Sums":
        return Sums(*(values[parts] for values in vars(self).values()))

    def under_paths(
        self, tau: Ints, full_rise: Floats, start: Floats, end: Floats, precision: Floats, noise: float
    ) -> PathLikelihoods:
        """Bayesian linear regression on (1 - u, u), where u is the share of a path's `full_rise` at each reading.

        `start` and `end` are each path's prior means, and `precision` is the prior's 2 x 2 precision.
        """
        sum_u = self.rise[:, tau] / full_rise
        end_end = self.rise_squared[:, tau] / full_rise**2
        start_end = sum_u - end_end
        start_start = self.count - sum_u - start_end
        end_reading = self.cross[:, tau] / full_rise
        start_reading = self.total - end_reading

        start_score = start_reading - start_start * start - start_end * end
        end_score = end_reading - start_end * start - end_end * end
        squares = self.squares - start * (start_reading + start_score) - end * (end_reading + end_score)

        # Solve the normal equations [[a, b], [b, d]] for the shifts from the prior means.
        prior = precision * noise**2
        a = start_start + prior[0, 0]
        b = start_end + prior[0, 1]
        d = end_end + prior[1, 1]
        determinant = np.maximum(a * d - b * b, 1e-300)
        start_shift = (d * start_score - b * end_score) / determinant
        end_shift = (a * end_score - b * start_score) / determinant
        squares -= start_shift * start_score + end_shift * end_score
        log_likelihood = -0.5 * (squares / noise**2 + np.log(determinant))
        return PathLikelihoods(log_likelihood, start + start_shift, end + end_shift)
