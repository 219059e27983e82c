"""Rivals in which the lives are Weibull, of one shape, but not all alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints, NotIdentifiable
from estimation.averaging.shapes import ANY_SHAPE, LEVEL, CandidateModel
from estimation.repair.gamma_poisson import frailty_terms

_DATES = 24  # at which a step is tried
_STEP_SCALE = 0.25  # of a gamma of shape 3 on the size of its log: most steps are then of 1.2 to 5 times


def _log_sum(terms: Floats) -> Floats:
    most = terms.max(axis=-1)
    return most + np.log(np.exp(terms - most[..., None]).sum(axis=-1))


@dataclass(frozen=True)
class StepChange(CandidateModel):
    """Parts fitted from some date on last `ratio` times as long. The curve is theirs, and every date is as likely."""

    fitted_on: Floats  # for each life; -inf where it is unknown
    name, prior, odds = "step-change", (LEVEL, ANY_SHAPE, (0.0, 0.65)), 0.13
    loose = 2

    @cached_property
    def dates(self) -> Floats:
        known = self.fitted_on[np.isfinite(self.fitted_on)]
        first, last = np.quantile(known, [0.02, 0.95]) if len(known) else (np.nan, np.nan)
        dates = np.linspace(first, last, _DATES + 2)[1:-1]
        if not len(dates := dates[dates > self.fitted_on.min()]):
            raise NotIdentifiable(
                "the parts were all fitted together, so no step can show. Supply lives of other dates."
            )
        return dates

    @cached_property
    def earlier(self) -> tuple[Floats, Floats]:
        """The failures and the watching of the parts fitted before each date."""
        failures, watched = self.counts.by(np.searchsorted(self.dates, self.fitted_on, "right"), len(self.dates) + 1)
        return np.cumsum(failures)[:-1], np.cumsum(watched, axis=0)[:-1]

    def by_date(self, p: Floats, cumulative: Floats) -> Floats:
        """What the step adds to the log-likelihood, as (points, dates)."""
        (failures, watched), log_factor = self.earlier, np.exp(p[1]) * p[2]
        return failures * log_factor - np.expm1(log_factor) * (cumulative @ watched.T)

    def unlike(self, p: Floats, cumulative: Floats) -> Floats:
        return _log_sum(self.by_date(p, cumulative)) - np.log(len(self.dates))

    def log_prior(self, points: Floats) -> Floats:
        """A step of nearly nothing is the plain Weibull, so the prior is spent on real ones, either way."""
        size = np.abs(points[:, 2]) / _STEP_SCALE
        return super().log_prior(points[:, :2]) + np.log(size**2 / (4 * _STEP_SCALE) + 1e-9) - size

    def starts(self, log_shape: float) -> Floats:
        steps = np.linspace(-0.9, 0.9, 7)
        return np.array([[0, log_shape + 0.1, step] for step in steps])

    def date(self, p: Floats) -> float:
        return float(self.dates[self.by_date(p, self.curve(p, self.counts.ages)[0])[0].argmax()])

    def row_acceleration_factor(self, p: Floats) -> Floats:
        return np.where(self.fitted_on < self.date(p), np.exp(-p[2].item()), 1.0)

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return super().parameters(p) | {"ratio": np.exp(p[2])}


@dataclass(frozen=True)
class _ByUnit(CandidateModel):
    unit: Ints  # for each life, from 0
    units: int

    @cached_property
    def own(self) -> tuple[Floats, Floats]:
        return self.counts.by(self.unit, self.units)

    def expected(self, p: Floats, units: Ints | slice = slice(None)) -> Floats:
        """The failures that the curve expects of each unit, as (points, units)."""
        return np.maximum(self.curve(p, self.counts.ages)[0] @ self.own[1][units].T, 0)

    def row_acceleration_factor(self, p: Floats) -> Floats:
        luck = (np.arange(16) + 0.5) / 16
        return np.exp(self.log_acceleration_factor(np.repeat(p, 16, axis=1), np.arange(self.units), luck).mean(axis=0))[
            self.unit
        ]


class LatentClasses(_ByUnit):
    """A share of the units, never known which, last `ratio` times as long. The curve is that of the others."""

    name, prior, odds = "two-kinds", (LEVEL, (np.log(2.6), 0.5), (0.2, 0.45), (0.0, 0.8)), 0.10
    loose = 2

    def _log_odds(self, p: Floats, expected: Floats, units: Ints | slice = slice(None)) -> Floats:
        """That each unit is of the long-lived kind."""
        log_factor = -np.exp(p[1] + p[2])
        return p[3] + self.own[0][units] * log_factor - np.expm1(log_factor) * expected

    def unlike(self, p: Floats, cumulative: Floats) -> Floats:
        log_odds = self._log_odds(p, np.maximum(cumulative @ self.own[1].T, 0))
        mixed = np.maximum(log_odds, 0) + np.log1p(np.exp(-np.abs(log_odds)))  # log(1 + odds)
        return mixed.sum(axis=1) + self.units * special.log_expit(-p[3, :, 0])

    def starts(self, log_shape: float) -> Floats:
        return np.array([[0, log_shape + rise, ratio, 0] for rise in (0.1, 0.5, 0.9) for ratio in (-0.6, 0, 0.5)])

    def long_lived(self, p: Floats, units: Ints | slice = slice(None)) -> Floats:
        return special.expit(self._log_odds(p, self.expected(p, units), units))

    def log_acceleration_factor(self, p: Floats, units: Ints, luck: Floats) -> Floats:
        return (luck[:, None] < self.long_lived(p, units)) * np.exp(p[2])

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return super().parameters(p) | {"ratio": np.exp(np.exp(p[2])), "long_lived_share": special.expit(p[3])}


class Frailty(_ByUnit):
    """Each unit's hazard has a gamma multiplier of mean 1, whose coefficient of variation is `spread`."""

    name, prior, odds = "spread", (LEVEL, (np.log(2.1), 0.7), (np.log(0.8), 0.5)), 0.05

    @cached_property
    def _counts(self) -> tuple[Floats, Ints]:
        """Each number of failures that any unit has, and how many have it."""
        return np.unique(self.own[0], return_counts=True)

    def unlike(self, p: Floats, cumulative: Floats) -> Floats:
        expected, (counts, units) = np.maximum(cumulative @ self.own[1].T, 0), self._counts
        shape = np.exp(-2 * p[2])
        rest = expected - (shape + self.own[0]) * np.log1p(expected / shape)
        return frailty_terms(shape, counts, 0 * counts) @ units + rest.sum(axis=1)

    def log_acceleration_factor(self, p: Floats, units: Ints, luck: Floats) -> Floats:
        shape = np.exp(-2 * p[2]) + self.own[0][units]
        # Wilson and Hilferty's quantile of the gamma, held off zero: no unit lasts for ever.
        root = np.maximum(1 - 1 / (9 * shape) + special.ndtri(luck)[:, None] / (3 * np.sqrt(shape)), 0.1)
        return -np.log(shape * root**3 / (np.exp(-2 * p[2]) + self.expected(p, units))) / np.exp(p[1])

    def parameters(self, p: Floats) -> dict[str, Floats]:
        return super().parameters(p) | {"spread": np.exp(p[2])}
