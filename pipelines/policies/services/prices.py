"""What each interval between services costs, under each of the equally plausible curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Values
from estimation.repair.service import ServiceEffect

from ...audit.ages import RECENT_DAYS
from ...audit.cohort import DAYS_PER_YEAR, Cohort
from ...audit.costs import costs_of
from ...fitting.services import ServiceFit, arms
from ...site.tables import fold

_LAPSED = 3.0  # usual gaps without it, after which an asset no longer has the service
_FEWEST_RECENT = 10  # gaps


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Of one service. Costs are NaN where they are not known, and intervals are in days."""

    current: float
    scatter: Floats  # of the gaps about the interval that is meant, as equally common ratios
    going: Bools  # the assets that still have it
    cost: float
    failure_cost: float
    cap: float
    locked: bool
    cycles: Floats  # the site's, if it lists any

    @classmethod
    def of(cls, fit: ServiceFit, cohorts: Sequence[Cohort]) -> "Terms":
        """A service of several components is capped and locked by any of them."""
        records, gaps = fit.records, fit.records.services.gaps()
        if records.draw and fit.progress and fit.progress.status != "not_started" and not _adopted(fit):
            gaps = gaps[~(arms(records, records.draw)[0][gaps.asset] & (gaps.stop > records.draw.drawn_on))]
        recent = gaps[gaps.stop > records.today - RECENT_DAYS]
        gaps = recent if len(recent) >= _FEWEST_RECENT else gaps
        current = float(np.median(gaps.length))
        own = gaps.length / (np.bincount(gaps.asset, gaps.length) / np.maximum(np.bincount(gaps.asset), 1))[gaps.asset]
        scatter, policies = np.quantile(own, np.arange(0.5, 7) / 7), [cohort.policy for cohort in cohorts]
        caps = [
            cohorts[0].stated(cap, records.service) if isinstance(cap := policy.max_service_interval, dict) else cap
            for policy in policies
        ]
        costs, weights = np.array(
            [(np.mean(costs_of(c).money.failure), c.spells.failed.sum() + 1e-9) for c in cohorts]
        ).T
        return cls(
            current=current,
            scatter=scatter / scatter.mean(),
            going=records.in_service & (records.today - records.last < _LAPSED * current),
            cost=next((policy.maintenance_cost for policy in policies if policy.maintenance_cost), records.cost),
            failure_cost=float(np.average(costs, weights=weights)),
            cap=min((cap for cap in caps if cap), default=np.inf),
            cycles=np.array(cohorts[0].planning.cycles("days")),
            locked=any(
                fold(name) == fold(records.service) or name == "*"
                for policy in policies
                for name in policy.locked_services
            ),
        )

    @property
    def priced(self) -> bool:
        return bool(np.isfinite(self.cost + self.failure_cost))

    @property
    def yearly_spend(self) -> float:
        """On this service today, for one asset."""
        return DAYS_PER_YEAR * self.cost / self.current

    def failures(self, effect: ServiceEffect, intervals: Values) -> Floats:
        """A year, for one asset, as (curves, intervals)."""
        each = np.atleast_1d(intervals)
        found = effect.failures_by(np.outer(each, self.scatter).ravel()).reshape(-1, len(each), len(self.scatter))
        return DAYS_PER_YEAR * found.mean(axis=2) / each

    def yearly(self, effect: ServiceEffect, intervals: Values) -> Floats:
        """The cost of the services and the failures. A longer gap is never credited with fewer failures."""
        failures, today = self.failures(effect, intervals), self.failures(effect, self.current)
        failures = np.where(
            np.asarray(intervals) > self.current, np.maximum(failures, today), np.minimum(failures, today)
        )
        return DAYS_PER_YEAR * self.cost / np.atleast_1d(intervals) + self.failure_cost * failures


def _adopted(fit: ServiceFit) -> bool:
    """Whether the trial is so long over that the latest gaps are simply today's practice."""
    return fit.progress is not None and fit.records.today > fit.progress.end + RECENT_DAYS
