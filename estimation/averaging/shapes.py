"""Rival shapes of the hazard.

Each is a curve of a few parameters on scales where 1 is a large change, with a normal prior that says what is usual in
a plant. The first parameter is always the log of a cumulative hazard at the pivot. Methods take many points at once.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints
from estimation.averaging.counts import Counts

LEVEL = (-0.5, 3.0)  # each prior is a centre and a standard deviation
ANY_SHAPE = (np.log(1.8), 0.7)
WEAR_SHAPE = (np.log(2.7), 0.42)  # of a mode that is wear-out by definition


def weibull_curve(level: Floats, log_shape: Floats, age: Floats) -> tuple[Floats, Floats]:
    shape = np.exp(log_shape)
    hazard = np.exp(np.minimum(level + shape * np.log(age), 300))
    return hazard, hazard * (shape / age)


@dataclass(frozen=True)
class CandidateModel:
    """The plain Weibull, from which the others differ."""

    counts: Counts
    name: ClassVar[str] = "weibull"
    prior: ClassVar[tuple[tuple[float, float], ...]] = (LEVEL, ANY_SHAPE)
    loose: ClassVar[int | None] = None  # a parameter that the records may bound on one side only
    odds: ClassVar[float] = 0.40  # its probability before any record is seen

    def curve(self, p: Floats, age: Floats) -> tuple[Floats, Floats]:
        """H and h for a part fitted now, as (points, ages). `p` is (parameters, points, 1)."""
        return weibull_curve(p[0], p[1], age)

    def log_likelihood(self, p: Floats) -> Floats:
        cumulative, hazard = self.curve(p, self.counts.ages)
        alike = np.log(hazard + 1e-300) @ self.counts.failed - cumulative @ self.counts.watched
        return alike + self.unlike(p, cumulative)

    def unlike(self, p: Floats, cumulative: Floats) -> Floats | float:
        """What differences between the lives add to the log-likelihood, given the curve's H at the counts' ages."""
        return 0.0

    def log_prior(self, points: Floats) -> Floats:
        """At (points, parameters). Given only the first few parameters, it is theirs alone."""
        centre, spread = np.array(self.prior[: points.shape[1]]).T
        return -0.5 * np.sum(((points - centre) / spread) ** 2, axis=1) - np.sum(np.log(spread * np.sqrt(2 * np.pi)))

    def starts(self, log_shape: float) -> Floats:
        """Points to search from, given the Weibull's fitted shape."""
        starts = np.tile([centre for centre, _ in self.prior], (2, 1))
        starts[1, 1:2] = log_shape
        return starts

    def starts_from_records(self) -> Floats:
        """Further points to search from, as (points, parameters), where the likelihood may have several peaks."""
        return np.empty((0, len(self.prior)))

    def in_order(self, point: Floats) -> Floats:
        """The same curve, with any parts that could change places under their proper names."""
        return point

    def log_acceleration_factor(self, p: Floats, units: Ints, luck: Floats) -> Floats:
        """How much longer than the curve those units live, as (points, units). `luck` is a uniform for each point."""
        return np.zeros((p.shape[1], len(units)))

    def row_acceleration_factor(self, p: Floats) -> Floats:
        """How much longer than the curve each of the lives on record was expected to be, at one point."""
        return np.ones(len(self.counts.lives.stop))

    def parameters(self, p: Floats) -> dict[str, Floats]:
        """In the engineer's terms. Each is positive."""
        return {"shape": np.exp(p[1]), "scale": self.counts.pivot * np.exp(np.clip(-p[0] / np.exp(p[1]), -99, 99))}


class Constant(CandidateModel):
    name, prior, odds = "exponential", (LEVEL,), 0.15

    def curve(self, p: Floats, age: Floats) -> tuple[Floats, Floats]:
        return weibull_curve(p[0], 0 * p[0], age)

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return {"scale": self.counts.pivot * np.exp(-p[0])}


class LognormalLife(CandidateModel):
    """The second parameter is the log of 1 / sigma, which is to this life much what the shape is to a Weibull."""

    name, prior, odds = "lognormal", (LEVEL, (np.log(1.7), 0.55)), 0.10

    def curve(self, p: Floats, age: Floats) -> tuple[Floats, Floats]:
        score = self._at_pivot(p) + np.exp(p[1]) * np.log(age)
        cumulative = -special.log_ndtr(-score)
        return cumulative, np.exp(np.minimum(p[1] + cumulative - score**2 / 2, 300)) / (age * np.sqrt(2 * np.pi))

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return {"shape": np.exp(-p[1]), "scale": self.counts.pivot * np.exp(-self._at_pivot(p) * np.exp(-p[1]))}

    @staticmethod
    def _at_pivot(p: Floats) -> Floats:
        return -special.ndtri_exp(-np.exp(p[0]))


class RandomMode(CandidateModel):
    """H = rate * t + (t / scale) ^ shape. The third parameter is the logit of the first term's share at the pivot."""

    name, prior, odds = "random-mode", (LEVEL, WEAR_SHAPE, (-0.3, 1.2)), 0.10

    def curve(self, p: Floats, age: Floats) -> tuple[Floats, Floats]:
        rate = np.exp(p[0]) * special.expit(p[2])
        cumulative, hazard = weibull_curve(p[0] + special.log_expit(-p[2]), p[1], age)
        return cumulative + rate * age, hazard + rate

    def parameters(self, p: Floats) -> dict[str, Floats]:
        wear = super().parameters(np.stack([p[0] + special.log_expit(-p[2]), p[1]]))
        return wear | {"random_rate": np.exp(p[0]) * special.expit(p[2]) / self.counts.pivot}


class EarlyFailures(CandidateModel):
    """R = share * exp(-(t / early_scale) ^ early_shape) + (1 - share) * exp(-(t / scale) ^ shape)."""

    name, odds = "early-failures", 0.08
    prior = (LEVEL, (np.log(2.3), 0.55), (-1.8, 1.1), (np.log(0.07), 1.0), (0.0, 0.35))
    _SPLITS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95)  # shares of the failures
    _LATE_SHAPE = 2.3

    def curve(self, p: Floats, age: Floats) -> tuple[Floats, Floats]:
        late, late_hazard = weibull_curve(p[0], p[1], age)
        early, early_hazard = weibull_curve(-p[3] * np.exp(p[4]), p[4], age)
        sound, weak = special.log_expit(-p[2]) - late, special.log_expit(p[2]) - early
        log_survival = np.logaddexp(sound, weak)
        share = np.exp(weak - log_survival)
        return np.maximum(-log_survival, 0), share * early_hazard + (1 - share) * late_hazard

    def starts(self, log_shape: float) -> Floats:
        starts = np.repeat(super().starts(log_shape), 4, axis=0)
        starts[:, 2:4] += np.tile([[0, 0], [-1, -1.5], [1, 0], [1.5, 1.5]], (2, 1))
        return starts

    def starts_from_records(self) -> Floats:
        """Split the failures at several ages, and take those before each as the early ones.

        The usual starts suppose that early failures are few. Where they are most, the pivot is among them.
        """
        counts = self.counts
        at_risk = np.cumsum(counts.watched[::-1])[::-1]
        cumulative = np.cumsum(counts.failed / np.maximum(at_risk, np.maximum(counts.failed, 1e-9)))  # Nelson-Aalen
        failed_by = np.cumsum(counts.failed)
        starts = []
        for split in np.unique(np.searchsorted(failed_by, np.multiply(self._SPLITS, counts.failures))):
            later_failures = max(counts.failures - failed_by[split], 0.5)
            later_exposure = np.maximum(counts.ages, counts.ages[split]) ** self._LATE_SHAPE @ counts.watched
            if later_exposure <= 1e-9 * counts.failures:
                continue
            level = np.log(later_failures / later_exposure)
            share = np.clip(-np.expm1(-cumulative[split]), 0.01, 0.95)
            early_scale = counts.ages[np.searchsorted(failed_by, failed_by[split] / 2)]
            starts.append([level, np.log(self._LATE_SHAPE), special.logit(share), np.log(early_scale), 0.3])
        return np.reshape(starts, (-1, len(self.prior)))

    def in_order(self, point: Floats) -> Floats:
        level, log_shape, log_odds, log_early_scale, log_early_shape = point
        log_scale = -level / np.exp(log_shape)
        if log_early_scale <= log_scale:
            return point
        return np.array([-log_early_scale * np.exp(log_early_shape), log_early_shape, -log_odds, log_scale, log_shape])

    def parameters(self, p: Floats) -> dict[str, Floats]:
        early = {"early_share": special.expit(p[2]), "early_scale": self.counts.pivot * np.exp(p[3])}
        return super().parameters(p) | early | {"early_shape": np.exp(p[4])}


class FailureFree(CandidateModel):
    """A Weibull that begins at `safe_age`. The third parameter is its logit share of the first failure's."""

    name, prior, odds = "failure-free", (LEVEL, (np.log(1.5), 0.4), (0.0, 1.8)), 0.05
    loose = 2

    def curve(self, p: Floats, age: Floats) -> tuple[Floats, Floats]:
        safe = special.expit(p[2]) * self.counts.ages[self.counts.failed > 0][0]
        since = np.maximum((age - safe) / np.maximum(1 - safe, 1e-3), 1e-30)
        cumulative, hazard = weibull_curve(p[0], p[1], since)
        return cumulative, hazard / np.maximum(1 - safe, 1e-3)

    def parameters(self, p: Floats) -> dict[str, Floats]:
        safe, plain = special.expit(p[2]) * self.counts.ages[self.counts.failed > 0][0], super().parameters(p)
        return plain | {"scale": plain["scale"] * (1 - safe), "safe_age": safe * self.counts.pivot}

    def starts(self, log_shape: float) -> Floats:
        return np.array([[0, log_shape - fall, share] for fall, share in ((0.2, 0), (0.6, 1.5), (1, 3))])


class SmoothHazard(CandidateModel):
    """A Weibull hazard times exp(a sum of bumps spread over the ages seen). Beyond those the factor stays as it was."""

    name, odds = "smooth", 0.05
    _BUMPS, _CELLS = 6, 36
    prior = (LEVEL, ANY_SHAPE, *[(0.0, 0.8)] * _BUMPS)

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """Each cell's first age, and the bumps there. Cells are narrow where failures are many."""
        ages = self.counts.ages
        progress = 0.7 * np.cumsum(self.counts.failed) / self.counts.failures + 0.3 * ages / ages[-1]
        edges = np.interp(np.arange(self._CELLS) / self._CELLS, np.append(0, progress), np.append(1e-300, ages))
        middles, peaks = (np.arange(self._CELLS) + 0.5) / self._CELLS, np.linspace(0, 1, self._BUMPS)
        return edges, np.exp(-0.5 * ((middles - peaks[:, None]) / 0.13) ** 2)

    def curve(self, p: Floats, age: Floats) -> tuple[Floats, Floats]:
        edges, bumps = self._cells
        factor, at_edges = np.exp(p[2:, :, 0].T @ bumps), weibull_curve(p[0], p[1], edges)[0]
        before = np.cumsum(np.diff(at_edges, prepend=0) * np.roll(factor, 1, axis=1), axis=1)
        cell, (cumulative, hazard) = np.searchsorted(edges, age, "right") - 1, weibull_curve(p[0], p[1], age)
        return before[:, cell] + factor[:, cell] * (cumulative - at_edges[:, cell]), factor[:, cell] * hazard
