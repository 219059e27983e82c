"""Today's practice, as the records show it."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.grouping import openers
from estimation.life.diagnostics import risk_table
from estimation.life.lives import Lives
from estimation.life.nonparametric import kaplan_meier_quantiles

from .ages import Ages

_FEWEST_PLANNED = 3  # renewals, to count as a practice
_FEWEST_FOR_A_CHANGE = 5
_LEVELS = 20  # quantiles that stand for the distribution of their ages
_CHANGED = 1.15  # a ratio of intervals that is more than loose timekeeping
_RECENT_DAYS = 365


@dataclass(frozen=True)
class RenewalAges:
    """The ages at which parts are renewed by plan, and the share meant for each. inf is never."""

    ages: Floats
    shares: Floats
    interval: float

    @classmethod
    def at(cls, interval: float) -> "RenewalAges":
        return cls(np.array([interval]), np.ones(1), interval if np.isfinite(interval) else np.nan)

    @property
    def at_one_age(self) -> bool:
        if np.isinf(self.ages).all():
            return True
        near_interval = np.abs(self.ages / self.interval - 1) < 0.1
        return bool(self.shares[near_interval].sum() > 0.6)


def renewal_ages_of(ages: Ages) -> RenewalAges:
    """That of all the records, unless the last year's is clearly another."""
    usual = _distribution(ages.planned())
    if not len(ages) or np.isinf(usual.ages).all():
        return usual
    lives = ages.between(ages.stop_day.max() - _RECENT_DAYS).planned()
    recent = _distribution(lives)
    if np.isfinite(recent.interval) and lives.event.sum() >= _FEWEST_FOR_A_CHANGE:
        moved = not 1 / _CHANGED < recent.interval / usual.interval < _CHANGED
        return recent if moved and (recent.at_one_age or not usual.at_one_age) else usual
    passed = np.sum((lives.start < _CHANGED * usual.interval) & (lives.stop > _CHANGED * usual.interval))
    # Where the ages vary, some parts always did pass the usual one; so there must be hardly a planned renewal left.
    passes_per_renewal = 2 if usual.at_one_age else 5
    if passed >= _FEWEST_FOR_A_CHANGE and lives.event.sum() < passed / passes_per_renewal:
        # Parts now outlive the old interval. It has been lengthened, or if they go on far enough, dropped.
        oldest = float(np.sort(lives.stop)[-_FEWEST_PLANNED])
        return RenewalAges.at(oldest if oldest < 2 * usual.interval else np.inf)
    return usual


def _distribution(planned: Lives) -> RenewalAges:
    """The Kaplan-Meier distribution of the ages at which parts were renewed by plan."""
    table = risk_table(planned)
    if table.failed.sum() < _FEWEST_PLANNED:
        return RenewalAges.at(np.inf)
    levels = (np.arange(_LEVELS) + 0.5) / _LEVELS
    ages = kaplan_meier_quantiles(table, levels)
    distinct, counts = np.unique(ages, return_counts=True)
    median = ages[_LEVELS // 2]
    return RenewalAges(distinct, counts / _LEVELS, median if np.isfinite(median) else np.nan)


def off_schedule(ages: Ages, by_calendar: bool) -> Bools:
    """The planned renewals that came early, at an age that few others share, and not on a round of the calendar."""
    planned = np.flatnonzero(ages.known & ages.by_plan & (ages.stop > 0))
    found = np.zeros(len(ages), dtype=bool)
    if len(planned) < _FEWEST_PLANNED:
        return found
    age = ages.stop[planned]
    if by_calendar:
        opened = openers(ages.opens, ages.renewed)
        age = (ages.stop_day - ages.start_day[opened] + ages.start[opened])[planned]
    same_position = np.diff(ages.position_id[planned], prepend=-1) == 0
    days_since_last = np.where(same_position, np.diff(ages.stop_day[planned], prepend=0), np.nan)

    enough = max(_FEWEST_PLANNED, 0.12 * len(planned))
    on_age = _crowd(age, 0.04) >= enough
    on_round = _crowd(days_since_last, 0.04) >= enough
    usual = np.median(age[on_age]) if on_age.any() else np.inf
    loose = on_age.mean() < 0.3 and _crowd(age, 0.25).max() > 0.8 * len(planned)  # one interval, kept loosely
    found[planned] = ~on_age & ~on_round & (age < 0.85 * usual) & (not loose)
    return found


def _crowd(values: Floats, width: float) -> np.ndarray:
    """How many of the values lie within that share of each."""
    known = np.sort(values[np.isfinite(values)])
    return np.searchsorted(known, values * (1 + width), "right") - np.searchsorted(known, values * (1 - width))
