"""What a cohort's records say with no model, once it is settled what a failure does to the part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.life.diagnostics import risk_table
from estimation.life.lives import Lives
from pipelines.records.ages import Ages

_FEWEST_PLANNED = 3  # renewals, to count as a practice
_LEVELS = 20  # quantiles that stand for the spread of their ages


@dataclass(frozen=True)
class Practice:
    """Today's practice: the ages at which parts are renewed by plan, and the share meant for each. inf is never."""

    ages: Floats
    shares: Floats
    interval: float

    @property
    def at_one_age(self) -> bool:
        return bool(np.isinf(self.ages).all() or self.shares[np.abs(self.ages / self.interval - 1) < 0.1].sum() > 0.6)


@dataclass(frozen=True, kw_only=True)
class History:
    repaired: bool
    ages: Ages
    repaired_ages: Ages  # the same, unless a failure renews the part
    offset: Floats  # each spell's log hazard from covariates
    lives: Lives
    planned: Lives  # the same lives, with planned renewal as the event
    failures: int
    rate: float  # failures per unit of age, over all the time watched
    oldest: float
    age: Floats  # of each position in service; a lower bound where not age_known
    age_known: Bools
    stated_interval: float | None

    @cached_property
    def practice(self) -> Practice:
        """The stated interval, or else the Kaplan-Meier spread of the ages at which parts were renewed by plan."""
        if self.stated_interval:
            return Practice(np.array([self.stated_interval]), np.ones(1), self.stated_interval)
        table = risk_table(self.planned)
        if table.failed.sum() < _FEWEST_PLANNED:
            return Practice(np.array([np.inf]), np.ones(1), np.nan)
        ages = np.append(table.age, np.inf)[np.searchsorted(1 - table.survival, (np.arange(_LEVELS) + 0.5) / _LEVELS)]
        distinct, counts = np.unique(ages, return_counts=True)
        median = ages[_LEVELS // 2]
        return Practice(distinct, counts / _LEVELS, median if np.isfinite(median) else np.nan)

    @property
    def recorded_rates(self) -> tuple[float, float]:
        """Planned renewals and failures per unit of age."""
        ages = self.ages
        exposure = np.sum(ages.stop - ages.start)
        return np.sum(ages.renewed & ~ages.failed & (ages.stop > 0)) / exposure, ages.failed.sum() / exposure
