"""Candidate models in which the lives are Weibull, of one shape, but differ in scale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints, NotIdentifiable
from estimation.averaging.counts import GroupCounts
from estimation.averaging.shapes import ANY_SHAPE, LEVEL, CandidateModel
from estimation.repair.gamma_poisson import frailty_terms

_DATES = 24  # at which a step is tried
_STEP_SCALE = 0.25  # of a gamma of shape 3 on the size of its log: most steps are then of 1.2 to 5 times
_BATCH_STEP_DAYS, _MOST_BATCH_DATES = 10, 300
_BATCH_STEPS = np.array([3, 5, 7, 9, 11, 13, 15, 17, 19, 22, 26, 31])  # the lengths of the periods that are tried
_QUANTILES = 16  # over which a unit's acceleration factor is averaged


def _log_sum_exp(terms: Floats) -> Floats:
    """Over the last axis."""
    largest = terms.max(axis=-1)
    return largest + np.log(np.exp(terms - largest[..., None]).sum(axis=-1))


@dataclass(frozen=True)
class StepChange(CandidateModel):
    """Parts fitted from some date on last `ratio` times as long. The curve is theirs, and every date is as likely.

    The third parameter is the log of the ratio.
    """

    fitted_on: Floats  # for each life; -inf where it is unknown
    name = "step-change"
    prior = (LEVEL, ANY_SHAPE, (0.0, 0.65))
    prior_probability = 0.13
    weakly_identified = 2

    @cached_property
    def dates(self) -> Floats:
        known = self.fitted_on[np.isfinite(self.fitted_on)]
        first, last = np.quantile(known, [0.02, 0.95]) if len(known) else (np.nan, np.nan)
        dates = np.linspace(first, last, _DATES + 2)[1:-1]
        dates = dates[dates > self.fitted_on.min()]
        if not len(dates):
            raise NotIdentifiable(
                "the parts were all fitted together, so no step can show. Supply lives of other dates."
            )
        return dates

    @cached_property
    def earlier(self) -> GroupCounts:
        """The counts of the parts fitted before each date."""
        period = np.searchsorted(self.dates, self.fitted_on, "right")
        by_period = self.counts.by(period, len(self.dates) + 1)
        return GroupCounts(np.cumsum(by_period.failures)[:-1], np.cumsum(by_period.watched, axis=0)[:-1])

    def by_date(self, p: Floats, cumulative: Floats) -> Floats:
        """What the step adds to the log-likelihood, as (points, dates)."""
        log_hazard_ratio = np.exp(p[1]) * p[2]  # of the earlier parts
        expected = cumulative @ self.earlier.watched.T
        return self.earlier.failures * log_hazard_ratio - np.expm1(log_hazard_ratio) * expected

    def heterogeneity_term(self, p: Floats, cumulative: Floats) -> Floats:
        return _log_sum_exp(self.by_date(p, cumulative)) - np.log(len(self.dates))

    def log_prior(self, points: Floats) -> Floats:
        """A step of nearly nothing is the plain Weibull, so the prior is spent on real ones, either way."""
        size = np.abs(points[:, 2]) / _STEP_SCALE
        return super().log_prior(points[:, :2]) + np.log(size**2 / (4 * _STEP_SCALE) + 1e-9) - size

    def starts(self, log_shape: float) -> Floats:
        return np.array([[0, log_shape + 0.1, log_ratio] for log_ratio in np.linspace(-0.9, 0.9, 7)])

    def date(self, p: Floats) -> float:
        """The likeliest date of the change, at one point."""
        cumulative = self.curve(p, self.counts.ages).cumulative
        return float(self.dates[self.by_date(p, cumulative)[0].argmax()])

    def row_acceleration_factor(self, p: Floats) -> Floats:
        return np.where(self.fitted_on < self.date(p), np.exp(-p[2].item()), 1.0)

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return super().parameters(p) | {"ratio": np.exp(p[2])}


@dataclass(frozen=True)
class BadBatch(CandidateModel):
    """Parts fitted for a few months lasted only `ratio` times as long, and that is over. The curve is the others'.

    The third parameter is the log of the ratio. Every period is as likely, but only those `tried` add to the sum.
    """

    fitted_on: Floats  # for each life; -inf where it is unknown
    tried: Ints  # places in `periods`
    name = "bad-batch"
    prior = (LEVEL, (np.log(2.1), 0.6), (np.log(0.35), 0.45))
    prior_probability = 0.06

    @cached_property
    def dates(self) -> Floats:
        """At which a period may begin or end. The parts fitted before the first and after the last are good."""
        known = self.fitted_on[np.isfinite(self.fitted_on)]
        first, last = (known.min() + 1, np.quantile(known, 0.9)) if len(known) else (0, 0)
        return np.arange(first, last, max(_BATCH_STEP_DAYS, (last - first) / _MOST_BATCH_DATES))

    @cached_property
    def periods(self) -> Ints:
        """The places of their first and last dates, as (2, periods)."""
        begins, lengths = np.meshgrid(np.arange(len(self.dates)), _BATCH_STEPS)
        return np.stack([begins, begins + lengths])[:, begins + lengths < len(self.dates)]

    @cached_property
    def earlier(self) -> GroupCounts:
        """The counts of the parts fitted before each date."""
        by_step = self.counts.by(np.searchsorted(self.dates, self.fitted_on, "right"), len(self.dates) + 1)
        return GroupCounts(np.cumsum(by_step.failures), np.cumsum(by_step.watched, axis=0))

    @cached_property
    def _within(self) -> GroupCounts:
        begins, ends = self.periods[:, self.tried]
        return GroupCounts(*(each[ends] - each[begins] for each in self.earlier))

    def by_period(self, p: Floats, cumulative: Floats) -> Floats:
        """What the batch adds to the log-likelihood, as (points, periods tried)."""
        log_hazard_ratio = -np.exp(p[1]) * np.minimum(p[2], 0)
        expected = np.maximum(cumulative @ self._within.watched.T, 0)
        return self._within.failures * log_hazard_ratio - np.expm1(log_hazard_ratio) * expected

    def heterogeneity_term(self, p: Floats, cumulative: Floats) -> Floats:
        return _log_sum_exp(self.by_period(p, cumulative)) - np.log(self.periods.shape[1])

    def starts(self, log_shape: float) -> Floats:
        return np.array([[0, log_shape + rise, ratio] for rise in (0.1, 0.4) for ratio in (-0.5, -0.9, -1.4)])

    def period(self, p: Floats) -> tuple[float, float]:
        """The likeliest, at one point."""
        cumulative = self.curve(p, self.counts.ages).cumulative
        begins, ends = self.dates[self.periods[:, self.tried[self.by_period(p, cumulative)[0].argmax()]]]
        return float(begins), float(ends)

    def row_acceleration_factor(self, p: Floats) -> Floats:
        begins, ends = self.period(p)
        return np.where((self.fitted_on >= begins) & (self.fitted_on < ends), np.exp(p[2].item()), 1.0)

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return super().parameters(p) | {"ratio": np.exp(p[2])}


@dataclass(frozen=True)
class _RandomEffect(CandidateModel):
    """All lives of a unit share an unobserved effect."""

    unit: Ints  # for each life, from 0
    units: int

    @cached_property
    def own(self) -> GroupCounts:
        """Each unit's own counts."""
        return self.counts.by(self.unit, self.units)

    def expected(self, p: Floats, units: Ints | slice = slice(None)) -> Floats:
        """The failures that the curve expects of each unit, as (points, units)."""
        cumulative = self.curve(p, self.counts.ages).cumulative
        return np.maximum(cumulative @ self.own.watched[units].T, 0)

    def row_acceleration_factor(self, p: Floats) -> Floats:
        uniforms = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        log_factors = self.log_acceleration_factor(np.repeat(p, _QUANTILES, axis=1), np.arange(self.units), uniforms)
        return np.exp(log_factors.mean(axis=0))[self.unit]


class LatentClasses(_RandomEffect):
    """A share of the units, never known which, last `ratio` times as long. The curve is that of the others.

    The third parameter is log(log(ratio)), and the fourth is the logit of the share.
    """

    name = "two-kinds"
    prior = (LEVEL, (np.log(2.6), 0.5), (0.2, 0.45), (0.0, 0.8))
    prior_probability = 0.10
    weakly_identified = 2

    def _log_odds(self, p: Floats, expected: Floats, units: Ints | slice = slice(None)) -> Floats:
        """That each unit is in the long-lived class."""
        _, log_shape, log_log_ratio, prior_log_odds = p
        log_hazard_ratio = -np.exp(log_shape + log_log_ratio)
        return prior_log_odds + self.own.failures[units] * log_hazard_ratio - np.expm1(log_hazard_ratio) * expected

    def heterogeneity_term(self, p: Floats, cumulative: Floats) -> Floats:
        expected = np.maximum(cumulative @ self.own.watched.T, 0)
        log_odds = self._log_odds(p, expected)
        log_one_plus_odds = np.maximum(log_odds, 0) + np.log1p(np.exp(-np.abs(log_odds)))
        log_short_lived_share = special.log_expit(-p[3, :, 0])
        return log_one_plus_odds.sum(axis=1) + self.units * log_short_lived_share

    def starts(self, log_shape: float) -> Floats:
        return np.array([[0, log_shape + rise, ratio, 0] for rise in (0.1, 0.5, 0.9) for ratio in (-0.6, 0, 0.5)])

    def long_lived(self, p: Floats, units: Ints | slice = slice(None)) -> Floats:
        """The probability that each unit is in the long-lived class, as (points, units)."""
        return special.expit(self._log_odds(p, self.expected(p, units), units))

    def log_acceleration_factor(self, p: Floats, units: Ints, uniforms: Floats) -> Floats:
        is_long_lived = uniforms[:, None] < self.long_lived(p, units)
        return is_long_lived * np.exp(p[2])

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return super().parameters(p) | {"ratio": np.exp(np.exp(p[2])), "long_lived_share": special.expit(p[3])}


class Frailty(_RandomEffect):
    """Shared gamma frailty: each unit's hazard has a multiplier of mean 1.

    The third parameter is the log of its coefficient of variation, which the outputs call `spread`.
    """

    name = "spread"
    prior = (LEVEL, (np.log(2.1), 0.7), (np.log(0.8), 0.5))
    prior_probability = 0.05

    @cached_property
    def _frequencies(self) -> tuple[Floats, Ints]:
        """Each number of failures that any unit has, and how many have it."""
        return np.unique(self.own.failures, return_counts=True)

    def heterogeneity_term(self, p: Floats, cumulative: Floats) -> Floats:
        frailty_shape = np.exp(-2 * p[2])
        failures, units = self._frequencies
        from_failures = frailty_terms(frailty_shape, failures, 0 * failures) @ units
        expected = np.maximum(cumulative @ self.own.watched.T, 0)
        from_exposure = expected - (frailty_shape + self.own.failures) * np.log1p(expected / frailty_shape)
        return from_failures + from_exposure.sum(axis=1)

    def log_acceleration_factor(self, p: Floats, units: Ints, uniforms: Floats) -> Floats:
        frailty_shape = np.exp(-2 * p[2])
        shape = frailty_shape + self.own.failures[units]  # of each unit's posterior
        rate = frailty_shape + self.expected(p, units)
        # Wilson and Hilferty's quantile of the gamma, held off zero: no unit lasts for ever.
        cube_root = np.maximum(1 - 1 / (9 * shape) + special.ndtri(uniforms)[:, None] / (3 * np.sqrt(shape)), 0.1)
        frailty = shape * cube_root**3 / rate
        return -np.log(frailty) / np.exp(p[1])

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return super().parameters(p) | {"spread": np.exp(p[2])}
