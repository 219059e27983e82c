"""What a part's own readings say about its true wear, its rate, and the time that it has left."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints
from estimation.wear.fit import WearFit
from estimation.wear.likelihoods import Increments
from estimation.wear.process import GammaProcess, stays_below

_SCORES, _WEIGHTS = special.roots_hermitenorm(5)


@dataclass(frozen=True)
class WearStates:
    """Parts that at `age` were `distance` from failure, give or take `error`. Each one's rate has a gamma posterior."""

    process: GammaProcess
    age: Floats
    distance: Floats
    error: Floats
    rate_shape: Floats
    rate_rate: Floats

    def survival(self, age: Floats) -> Floats:
        """The chance of lasting to `age`, whose last axis is over the parts."""
        shape = np.maximum(self.process.shape(age) - self.process.shape(self.age), 0)
        if not np.any(self.error > 0):
            return stays_below(shape, self.distance, self.rate_shape, self.rate_rate)
        # The part had not failed when it was read, so the true distance is normal and cut off at zero.
        sound = special.ndtr(self.distance / np.maximum(self.error, 1e-300))[:, None].clip(1e-12)
        distance = self.distance[:, None] - self.error[:, None] * special.ndtri(special.ndtr(_SCORES) * sound)
        chances = stays_below(shape[..., None], distance, self.rate_shape[:, None], self.rate_rate[:, None])
        return chances @ _WEIGHTS / _WEIGHTS.sum()


def wear_states(fit: WearFit, data: Increments, unit: Ints, last: Ints, age: Floats, distance: Floats) -> WearStates:
    """Update parts that were last read at `age`, `distance` from failure by the gauge.

    `unit` is each part's unit in `data`, and `last` the increment that ends on that reading; -1 where there is none.
    """
    process = fit.process
    prior = process.rate_prior
    shape = process.shape_per_time * data.span(process.power)
    noise = process.noise * process.rate / np.sqrt(1 + process.frailty_cv**2)
    (by_shape, by_rise), pivots = data.whiten(shape, noise, [shape, data.rise])

    # Each array gets a last entry, which serves the parts whose index is -1.
    rate_shape = prior.shape + np.append(data.by_unit(shape * by_shape), 0)
    rate_rate = prior.rate + np.append(data.by_unit(shape * by_rise).clip(0), 0)
    residual = by_rise - by_shape * (rate_rate / (rate_shape - 1))[data.unit]
    likely_error = np.append(noise**2 * residual, 0)[last]  # of the last reading
    error_sd = process.noise * np.sqrt(np.append(1 - noise**2 / pivots, 1)[last])

    # What is pooled from the cohort's mean is only as sure as that mean.
    relative_variance = 1 / rate_shape + (fit.mean_error * prior.shape / rate_shape) ** 2
    return WearStates(
        process=process,
        age=age,
        distance=distance + likely_error,
        error=error_sd,
        rate_shape=1 / relative_variance[unit],
        rate_rate=(rate_rate / rate_shape / relative_variance)[unit],
    )
