"""Candidate models for the shape of the hazard.

Each is a curve of a few parameters on scales where 1 is a large change, with a normal prior that says what is usual in
a plant. The first parameter, the level, is always the log of a cumulative hazard at the pivot.

Methods take many points of the parameter space at once: `p` is an array of (parameters, points, 1).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints
from estimation.averaging.counts import Counts

LEVEL = (-0.5, 3.0)  # each prior is a mean and a standard deviation
ANY_SHAPE = (np.log(1.8), 0.7)
WEAR_SHAPE = (np.log(2.7), 0.42)  # of a mode that is wear-out by definition


class HazardCurve(NamedTuple):
    """H and h, each as (points, ages)."""

    cumulative: Floats
    hazard: Floats


def weibull_curve(level: Floats, log_shape: Floats, age: Floats) -> HazardCurve:
    shape = np.exp(log_shape)
    cumulative = np.exp(np.minimum(level + shape * np.log(age), 300))
    return HazardCurve(cumulative, cumulative * (shape / age))


@dataclass(frozen=True)
class CandidateModel:
    """The plain Weibull, from which the others differ."""

    counts: Counts
    name: ClassVar[str] = "weibull"
    prior: ClassVar[tuple[tuple[float, float], ...]] = (LEVEL, ANY_SHAPE)
    prior_probability: ClassVar[float] = 0.40  # of the model itself, before any record is seen
    weakly_identified: ClassVar[int | None] = None  # a parameter that the records may bound on one side only

    def curve(self, p: Floats, age: Floats) -> HazardCurve:
        """For a part fitted now."""
        return weibull_curve(p[0], p[1], age)

    def log_likelihood(self, p: Floats) -> Floats:
        cumulative, hazard = self.curve(p, self.counts.ages)
        if_homogeneous = np.log(hazard + 1e-300) @ self.counts.failed - cumulative @ self.counts.watched
        return if_homogeneous + self.heterogeneity_term(p, cumulative)

    def heterogeneity_term(self, p: Floats, cumulative: Floats) -> Floats | float:
        """What differences between the lives add to the log-likelihood, given the curve's H at the counts' ages."""
        return 0.0

    def log_prior(self, points: Floats) -> Floats:
        """At (points, parameters). Given only the first few parameters, it is theirs alone."""
        mean, sd = np.array(self.prior[: points.shape[1]]).T
        log_normaliser = np.sum(np.log(sd * np.sqrt(2 * np.pi)))
        return -0.5 * np.sum(((points - mean) / sd) ** 2, axis=1) - log_normaliser

    def starts(self, log_shape: float) -> Floats:
        """Points to search from: the prior mean, and the same with the Weibull's fitted shape."""
        starts = np.tile([mean for mean, _ in self.prior], (2, 1))
        starts[1, 1:2] = log_shape
        return starts

    def starts_from_records(self) -> Floats:
        """Further points to search from, as (points, parameters), where the likelihood may have several peaks."""
        return np.empty((0, len(self.prior)))

    def in_order(self, point: Floats) -> Floats:
        """Undo label switching: the same curve, with each component of a mixture under its proper name."""
        return point

    def log_acceleration_factor(self, p: Floats, units: Ints, uniforms: Floats) -> Floats:
        """Draw how much longer than the curve those units live, as (points, units), with a uniform for each point."""
        return np.zeros((p.shape[1], len(units)))

    def row_acceleration_factor(self, p: Floats) -> Floats:
        """How much longer than the curve each of the lives on record was expected to be, at one point."""
        return np.ones(len(self.counts.lives.stop))

    def parameters(self, p: Floats) -> dict[str, Floats]:
        """In the engineer's terms. Each is positive."""
        shape = np.exp(p[1])
        log_scale = np.clip(-p[0] / shape, -99, 99)
        return {"shape": shape, "scale": self.counts.pivot * np.exp(log_scale)}


class Constant(CandidateModel):
    """The exponential life."""

    name = "exponential"
    prior = (LEVEL,)
    prior_probability = 0.15

    def curve(self, p: Floats, age: Floats) -> HazardCurve:
        return weibull_curve(p[0], 0 * p[0], age)

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return {"scale": self.counts.pivot * np.exp(-p[0])}


class LognormalLife(CandidateModel):
    """The second parameter is the log of 1 / sigma, which is to this life much what the shape is to a Weibull."""

    name = "lognormal"
    prior = (LEVEL, (np.log(1.7), 0.55))
    prior_probability = 0.10

    def curve(self, p: Floats, age: Floats) -> HazardCurve:
        score = self._score_at_pivot(p) + np.exp(p[1]) * np.log(age)
        cumulative = -special.log_ndtr(-score)
        exponent = np.minimum(p[1] + cumulative - score**2 / 2, 300)
        return HazardCurve(cumulative, np.exp(exponent) / (age * np.sqrt(2 * np.pi)))

    def parameters(self, p: Floats) -> dict[str, Floats]:
        sigma = np.exp(-p[1])
        return {"shape": sigma, "scale": self.counts.pivot * np.exp(-self._score_at_pivot(p) * sigma)}

    @staticmethod
    def _score_at_pivot(p: Floats) -> Floats:
        return -special.ndtri_exp(-np.exp(p[0]))


class RandomMode(CandidateModel):
    """H = rate * t + (t / scale) ^ shape. The third parameter is the logit of the first term's share at the pivot."""

    name = "random-mode"
    prior = (LEVEL, WEAR_SHAPE, (-0.3, 1.2))
    prior_probability = 0.10

    def curve(self, p: Floats, age: Floats) -> HazardCurve:
        level, log_shape, random_logit = p
        rate = np.exp(level) * special.expit(random_logit)
        wear = weibull_curve(level + special.log_expit(-random_logit), log_shape, age)
        return HazardCurve(wear.cumulative + rate * age, wear.hazard + rate)

    def parameters(self, p: Floats) -> dict[str, Floats]:
        level, log_shape, random_logit = p
        wear = super().parameters(np.stack([level + special.log_expit(-random_logit), log_shape]))
        return wear | {"random_rate": np.exp(level) * special.expit(random_logit) / self.counts.pivot}


class EarlyFailures(CandidateModel):
    """R = share * exp(-(t / early_scale) ^ early_shape) + (1 - share) * exp(-(t / scale) ^ shape).

    After the level and the log shape come the logit of the share, and the logs of the early scale and shape.
    """

    name = "early-failures"
    prior = (LEVEL, (np.log(2.3), 0.55), (-1.8, 1.1), (np.log(0.07), 1.0), (0.0, 0.35))
    prior_probability = 0.08
    _SPLITS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95)  # shares of the failures
    _LATE_SHAPE = 2.3

    def curve(self, p: Floats, age: Floats) -> HazardCurve:
        level, log_shape, early_logit, log_early_scale, log_early_shape = p
        late = weibull_curve(level, log_shape, age)
        early = weibull_curve(-log_early_scale * np.exp(log_early_shape), log_early_shape, age)
        log_late_survivors = special.log_expit(-early_logit) - late.cumulative
        log_early_survivors = special.log_expit(early_logit) - early.cumulative
        log_survival = np.logaddexp(log_late_survivors, log_early_survivors)
        early_share = np.exp(log_early_survivors - log_survival)  # among the survivors
        hazard = early_share * early.hazard + (1 - early_share) * late.hazard
        return HazardCurve(np.maximum(-log_survival, 0), hazard)

    def starts(self, log_shape: float) -> Floats:
        shifts = np.array([[0, 0], [-1, -1.5], [1, 0], [1.5, 1.5]])  # of the early share and the early scale
        starts = np.repeat(super().starts(log_shape), len(shifts), axis=0)
        starts[:, 2:4] += np.tile(shifts, (2, 1))
        return starts

    def starts_from_records(self) -> Floats:
        """Split the failures at several ages, and take those before each as the early ones.

        The usual starts suppose that early failures are few. Where they are most, the pivot is among them.
        """
        counts = self.counts
        at_risk = np.maximum(counts.at_risk, np.maximum(counts.failed, 1e-9))
        nelson_aalen = np.cumsum(counts.failed / at_risk)
        failed_by = np.cumsum(counts.failed)
        starts = []
        for split in np.unique(np.searchsorted(failed_by, np.multiply(self._SPLITS, counts.failures))):
            later_failures = max(counts.failures - failed_by[split], 0.5)
            later_exposure = np.maximum(counts.ages, counts.ages[split]) ** self._LATE_SHAPE @ counts.watched
            if later_exposure <= 1e-9 * counts.failures:
                continue
            level = np.log(later_failures / later_exposure)
            share = np.clip(-np.expm1(-nelson_aalen[split]), 0.01, 0.95)
            early_scale = counts.ages[np.searchsorted(failed_by, failed_by[split] / 2)]
            starts.append([level, np.log(self._LATE_SHAPE), special.logit(share), np.log(early_scale), 0.3])
        return np.reshape(starts, (-1, len(self.prior)))

    def in_order(self, point: Floats) -> Floats:
        level, log_shape, early_logit, log_early_scale, log_early_shape = point
        log_scale = -level / np.exp(log_shape)
        if log_early_scale <= log_scale:
            return point
        early_level = -log_early_scale * np.exp(log_early_shape)
        return np.array([early_level, log_early_shape, -early_logit, log_scale, log_shape])

    def parameters(self, p: Floats) -> dict[str, Floats]:
        _, _, early_logit, log_early_scale, log_early_shape = p
        return super().parameters(p) | {
            "early_share": special.expit(early_logit),
            "early_scale": self.counts.pivot * np.exp(log_early_scale),
            "early_shape": np.exp(log_early_shape),
        }


class FailureFree(CandidateModel):
    """A Weibull that begins at `safe_age`. The third parameter is the logit of that over the first failure's age."""

    name = "failure-free"
    prior = (LEVEL, (np.log(1.5), 0.4), (0.0, 1.8))
    prior_probability = 0.05
    weakly_identified = 2

    def curve(self, p: Floats, age: Floats) -> HazardCurve:
        safe_age = self._safe_age(p)
        to_pivot = np.maximum(1 - safe_age, 1e-3)
        shifted = weibull_curve(p[0], p[1], np.maximum((age - safe_age) / to_pivot, 1e-30))
        return HazardCurve(shifted.cumulative, shifted.hazard / to_pivot)

    def parameters(self, p: Floats) -> dict[str, Floats]:
        safe_age = self._safe_age(p)
        plain = super().parameters(p)
        return plain | {"scale": plain["scale"] * (1 - safe_age), "safe_age": safe_age * self.counts.pivot}

    def starts(self, log_shape: float) -> Floats:
        """The longer the safe age, the lower the shape that is left."""
        return np.array([[0, log_shape - fall, logit] for fall, logit in ((0.2, 0), (0.6, 1.5), (1, 3))])

    def _safe_age(self, p: Floats) -> Floats:
        first_failure = self.counts.ages[self.counts.failed > 0][0]
        return special.expit(p[2]) * first_failure


class SmoothHazard(CandidateModel):
    """A Weibull hazard times exp(a sum of Gaussian basis functions over the ages seen).

    That factor is constant within each cell of age. Beyond the last cell it stays as it was.
    """

    _BASIS_SIZE = 6
    _CELLS = 36
    name = "smooth"
    prior = (LEVEL, ANY_SHAPE, *[(0.0, 0.8)] * _BASIS_SIZE)
    prior_probability = 0.05

    @cached_property
    def _edges(self) -> Floats:
        """Each cell's first age. Cells are narrow where failures are many."""
        ages = self.counts.ages
        progress = 0.7 * np.cumsum(self.counts.failed) / self.counts.failures + 0.3 * ages / ages[-1]
        return np.interp(np.arange(self._CELLS) / self._CELLS, np.append(0, progress), np.append(1e-300, ages))

    @cached_property
    def _basis(self) -> Floats:
        """As (basis functions, cells)."""
        middles = (np.arange(self._CELLS) + 0.5) / self._CELLS
        peaks = np.linspace(0, 1, self._BASIS_SIZE)
        return np.exp(-0.5 * ((middles - peaks[:, None]) / 0.13) ** 2)

    def curve(self, p: Floats, age: Floats) -> HazardCurve:
        coefficients = p[2:, :, 0].T
        factor = np.exp(coefficients @ self._basis)
        weibull_at_edges = weibull_curve(p[0], p[1], self._edges).cumulative
        in_previous_cell = np.diff(weibull_at_edges, prepend=0) * np.roll(factor, 1, axis=1)
        up_to_edge = np.cumsum(in_previous_cell, axis=1)

        cell = np.searchsorted(self._edges, age, "right") - 1
        plain = weibull_curve(p[0], p[1], age)
        since_edge = factor[:, cell] * (plain.cumulative - weibull_at_edges[:, cell])
        return HazardCurve(up_to_edge[:, cell] + since_edge, factor[:, cell] * plain.hazard)
