"""What each interval between services costs, under each posterior draw of their effect."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Texts, Values, or_else
from estimation.repair.service import ServiceEffect

from ...audit.ages import RECENT_DAYS
from ...audit.cohort import DAYS_PER_YEAR, Outline
from ...audit.inputs import DecisionInputs
from ...audit.listings import ListedService, beside_listed
from ...audit.services import Gaps
from ...audit.stated import Stated
from ...audit.tasks import NO_TASK
from ...fitting.services import ServiceFit, arms
from ...site.cohort_settings import CohortSettings
from ...site.tables import fold
from ...site.vocabulary import UNFINISHED, TrialStatus
from ..costs import costs_of
from ..rules import DecisionRules
from .reasons import Cause

_FEWEST_RECENT = 10  # gaps
_QUANTILES = np.arange(0.5, 7) / 7  # that stand for the scatter of the gaps


@dataclass(frozen=True)
class Served:
    """A cohort that a service is done on."""

    cohort: Outline
    inputs: DecisionInputs
    has_failed_check: bool = False

    @property
    def assets_at_stake(self) -> Texts:
        return self.cohort.positions.asset_id[self.inputs.statements.is_safety_matter]

    @property
    def mean_failure_cost(self) -> float:
        stated = self.inputs.stated
        costs = [costs_of(self.cohort, self.inputs, each).money.failure for each in stated]
        return float(np.mean(np.select([each.where for each in stated], costs)))

    @property
    def failure_cost_is_lower_bound(self) -> bool:
        costs = ((costs_of(self.cohort, self.inputs, each), each.where) for each in self.inputs.stated)
        return any(own.failure_is_lower_bound[where].any() for own, where in costs)


@dataclass(frozen=True, kw_only=True)
class ServiceTerms:
    """Of one service. Costs are NaN where they are not known, and intervals are in days."""

    current: float
    scatter: Floats  # of the gaps about the interval that is meant, as equally common ratios
    going: Bools  # the assets that still have it
    cost: float
    failure_cost: float
    may_not_do_less: bool  # that is only a lower bound
    limit: float
    locked: bool
    is_at_stake: Bools  # for each asset that has it: a failure is a matter of safety, so its gap may not grow
    is_statutory: Bools  # which puts it at stake too
    listed_days: Floats  # NaN with no list
    pace: Floats  # as in `ListedService`
    longest_step: float  # the interval beyond which it may not go at once
    hours: float  # that one takes; NaN where the site states none
    cycles: Floats  # the site's, if it lists any
    rules: DecisionRules

    @classmethod
    def of(cls, fit: ServiceFit, served: Sequence[Served], rules: DecisionRules) -> "ServiceTerms":
        """A service is limited and locked by any position that it serves."""
        records, gaps = fit.records, _usual_gaps(fit)
        listed = records.listed
        current = float(np.median(gaps.length)) if listed is None else _listed_interval(fit, listed)
        mean_by_asset = np.bincount(gaps.asset, gaps.length) / np.maximum(np.bincount(gaps.asset), 1)
        scatter = np.quantile(gaps.length / mean_by_asset[gaps.asset], _QUANTILES)

        stated = [each for own in served for each in own.inputs.stated]
        settings = [each.settings for each in stated]
        cycles = np.array(served[0].inputs.planning.cycles("days"))
        failure_costs = [each.mean_failure_cost for each in served]
        weights = [each.cohort.failures + 1e-9 for each in served]
        going = records.in_service & (records.today - records.last_booked < rules.service_lapses_after * current)
        if listed:
            going = records.in_service & (listed.task_no != NO_TASK)
        is_statutory = listed.is_statutory[going] if listed else np.zeros(going.sum(), bool)
        names = [records.service, *(listed.codes if listed else ())]
        at_stake = {asset for each in served for asset in each.assets_at_stake}
        return cls(
            current=current,
            scatter=scatter / scatter.mean(),
            going=going,
            is_at_stake=np.array([asset in at_stake for asset in records.assets[going]], bool) | is_statutory,
            is_statutory=is_statutory,
            listed_days=listed.days[going] if listed else np.full(going.sum(), np.nan),
            pace=listed.pace[going] if listed else np.ones(going.sum()),
            longest_step=current * max(rules.max_step, min(listed.lateness, rules.trial_step) if listed else 1),
            cost=_cost(stated, listed.cost if listed else np.nan, records.cost),
            failure_cost=float(np.average(failure_costs, weights=weights)),
            may_not_do_less=any(each.failure_cost_is_lower_bound for each in served),
            limit=min(_limit(each, name) for each in settings for name in names),
            locked=any(_is_locked(each, name) for each in settings for name in names),
            hours=float(or_else(listed.hours if listed else np.nan, served[0].inputs.usual.hours_of_a_service)),
            cycles=beside_listed(cycles if len(cycles) else listed.cycles, [current]) if listed else cycles,
            rules=rules,
        )

    @property
    def is_listed(self) -> bool:
        return bool(np.isfinite(self.listed_days).any())

    @property
    def why_held(self) -> Cause:
        """Where its gap may not grow."""
        return Cause.STATUTORY if self.is_statutory.any() else Cause.SAFETY

    @property
    def priced(self) -> bool:
        return bool(np.isfinite(self.cost + self.failure_cost))

    @property
    def yearly_spend(self) -> float:
        """On this service today, for one asset."""
        return DAYS_PER_YEAR * self.cost / self.current

    def failures(self, effect: ServiceEffect, intervals: Values) -> Floats:
        """A year, for one asset, as (draws, intervals)."""
        intervals = np.atleast_1d(intervals)
        gaps = np.outer(intervals, self.scatter)
        in_a_gap = effect.failures_by(gaps.ravel()).reshape(-1, *gaps.shape)
        return DAYS_PER_YEAR * in_a_gap.mean(axis=2) / intervals

    def yearly(self, effect: ServiceEffect, intervals: Values) -> Floats:
        """The cost of the services and the failures. A longer gap is never credited with fewer failures."""
        failures = self.failures(effect, intervals)
        today = self.failures(effect, self.current)
        is_longer = np.asarray(intervals) > self.current
        failures = np.where(is_longer, np.maximum(failures, today), np.minimum(failures, today))
        return DAYS_PER_YEAR * self.cost / np.atleast_1d(intervals) + self.failure_cost * failures


def _listed_interval(fit: ServiceFit, listed: ListedService) -> float:
    """That of most of its assets. While a trial lasts, that of the assets which it leaves as they were."""
    days, draw = listed.days / listed.pace, fit.records.draw
    if draw and (fit.progress is None or fit.progress.status in UNFINISHED):
        lengthened, _ = arms(fit.records, draw)
        days = days[~lengthened] if np.isfinite(days[~lengthened]).any() else days
    intervals, counts = np.unique(np.round(days[np.isfinite(days)]), return_counts=True)
    return float(intervals[counts.argmax()])


def _cost(stated: Sequence[Stated], listed: float, on_orders: float) -> float:
    """By a rule, else by its tasks, else by the defaults, else by its orders."""
    own = [each for each in stated if each.settings.maintenance_cost]
    if own and (np.isnan(listed) or own[0].set_by.get("maintenance_cost") != "defaults"):
        return own[0].settings.maintenance_cost or np.nan
    return float(or_else(listed, on_orders))


def _usual_gaps(fit: ServiceFit) -> Gaps:
    """The recent ones, without those that a trial lengthened, until it is so long over that they are the practice."""
    records, progress = fit.records, fit.progress
    gaps = records.services.gaps()
    if records.draw and progress and progress.status != TrialStatus.NOT_STARTED:
        is_long_over = records.today > progress.end + RECENT_DAYS
        if not is_long_over:
            lengthened, _ = arms(records, records.draw)
            gaps = gaps[~(lengthened[gaps.asset] & (gaps.stop > records.draw.drawn_on))]
    recent = gaps[gaps.stop > records.today - RECENT_DAYS]
    return recent if len(recent) >= _FEWEST_RECENT else gaps


def _limit(settings: CohortSettings, service: str) -> float:
    stated = settings.max_service_interval
    limit = Outline.stated(stated, service) if isinstance(stated, dict) else stated
    return limit or np.inf


def _is_locked(settings: CohortSettings, service: str) -> bool:
    return any(name == "*" or fold(name) == fold(service) for name in settings.locked_services)
