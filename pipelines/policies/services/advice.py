"""The advice for one kind of service, and what it saves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Texts, or_else
from estimation.repair.service import ServiceEffect

from ...audit.services import Draw
from ...facts import Fact
from ...fitting.services import Progress, ServiceFit
from ...site.outputs.advice import Service
from ...site.rows import Rows
from ...site.vocabulary import UNFINISHED, Evidence, ServiceVerdict, Strategy, TrialStatus
from ..hysteresis import leeway, same_interval
from ..rules import RULES, DecisionRules
from ..uncertainty import ENDS
from . import trials, verdicts
from .reasons import Cause, LimitRulesOutTrial, ServiceReason, Step
from .terms import Served, ServiceTerms
from .verdicts import Verdict

_MANY_FOUND = 1.5  # times the later rate


class Saving(NamedTuple):
    """A year, with its 90% range."""

    low: float
    mean: float
    high: float


_NOTHING, _UNKNOWN = Saving(0.0, 0.0, 0.0), Saving(np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class AsSigned:
    """For each asset that has the service, where they do not all follow the advice and save alike."""

    intervals: Floats
    savings: Floats  # (low, mean, high)


@dataclass(frozen=True, kw_only=True)
class ServiceAdvice:
    fit: ServiceFit
    terms: ServiceTerms
    components: tuple[str, ...]
    verdict: ServiceVerdict
    interval: float
    reason: ServiceReason
    evidence: Evidence
    saving: Saving  # for all its assets
    more_failures: float  # a year, for all its assets
    draw: Draw | None
    progress: Progress
    signed: AsSigned | None = None

    @property
    def assets(self) -> Texts:
        """Those that still have it, in order."""
        return self.fit.records.assets[self.terms.going]

    @property
    def savings(self) -> Floats:
        """Of each of `assets`, as (low, mean, high)."""
        if self.signed:
            return self.signed.savings
        return np.outer(self.saving, np.full(len(self.assets), 1 / len(self.assets)))

    def intervals(self, assets: Texts) -> Floats:
        """With any trial, and as signed."""
        advised = self._advised_intervals(assets)
        if self.signed is None:
            return advised
        place = np.searchsorted(self.assets, assets).clip(max=len(self.assets) - 1)
        return np.where(self.assets[place] == assets, self.signed.intervals[place], advised)

    @property
    def cycles(self) -> Floats:
        """The whole days between the jobs at each of `assets`. One that has no change keeps its task's own."""
        terms, intervals = self.terms, self.intervals(self.assets)
        days = np.where(intervals == terms.current, or_else(terms.listed_days, intervals), intervals * terms.pace)
        return np.round(np.fmin(days, np.where(terms.is_statutory, terms.listed_days, np.inf))).clip(1)

    def _advised_intervals(self, assets: Texts) -> Floats:
        if self.draw is None or self.verdict != ServiceVerdict.TRIAL:
            return np.full(len(assets), self.interval)
        is_lengthened = np.isin(assets, self.draw.asset_id[self.draw.stretched])
        return np.where(is_lengthened, self.draw.interval, self.draw.usual_interval)

    def tables(self) -> list[Rows]:
        """A service of several components has a row for each, and they share its saving."""
        records, shares = self.fit.records, len(self.components)
        rows = Service(
            asset_class=records.asset_class,
            component=np.array(self.components, dtype=object),
            service=records.service,
            current_interval=self.terms.current,
            advice=self.verdict,
            interval=self.interval,
            saving_per_year=self.saving.mean / shares,
            evidence=self.evidence,
            reason=self.reason,
            assets=self.terms.going.sum(),
            failures=self.fit.effect.failures.sum() if self.fit.effect else 0,
            service_cost=self.terms.cost,
            saving_low=self.saving.low / shares,
            saving_high=self.saving.high / shares,
        )
        if self.draw is None:
            return [rows]
        return [rows, trials.trial_rows(self.fit, self.draw, self.progress, self.intervals(self.draw.asset_id))]


def advise_service(fit: ServiceFit, served: Sequence[Served], rules: DecisionRules = RULES) -> ServiceAdvice | None:
    """None for one that is no longer done."""
    terms = ServiceTerms.of(fit, served, rules)
    if not terms.going.any():
        return None
    effect, draw = fit.effect, fit.records.draw
    progress = fit.progress or Progress(status=TrialStatus.NOT_STARTED)

    verdict = verdicts.by_the_site(terms) or verdicts.by_the_records(fit, terms)
    has_begun = progress.status != TrialStatus.NOT_STARTED
    if terms.may_not_do_less and not has_begun and verdict.advice in (ServiceVerdict.TRIAL, ServiceVerdict.LENGTHEN):
        verdict = verdicts.keep(terms, Cause.COST_IS_LOWER_BOUND)
    is_new = fit.records.listed is not None and fit.records.listed.is_new
    if is_new and draw is None and verdict.advice in (ServiceVerdict.TRIAL, ServiceVerdict.LENGTHEN):
        verdict = verdicts.keep(terms, Cause.JUST_CHANGED)
    if verdict.advice == ServiceVerdict.TRIAL and draw is None:
        draw = trials.drawn(fit, terms)
    if draw and (progress.status == TrialStatus.HARMFUL or not (terms.locked or terms.limit < draw.interval)):
        verdict = verdicts.by_the_trial(verdict, terms, effect, draw, progress)
    elif verdict.advice == ServiceVerdict.TRIAL:
        verdict = verdicts.keep(terms, LimitRulesOutTrial(terms.limit))
    if terms.may_not_do_less and verdict.advice == ServiceVerdict.LENGTHEN:
        verdict = verdicts.keep(terms, Cause.COST_IS_LOWER_BOUND)
    if terms.is_at_stake.all() and verdict.advice in (ServiceVerdict.TRIAL, ServiceVerdict.LENGTHEN):
        verdict = verdicts.keep(terms, terms.why_held)
    if draw and verdict.advice != ServiceVerdict.TRIAL and progress.status in UNFINISHED:
        progress = replace(progress, status=TrialStatus.NOT_NEEDED)

    interval = min(verdict.interval, terms.limit)
    decided_by = effect if verdict.advice != ServiceVerdict.TRIAL else None
    if decided_by and terms.priced:
        saving, evidence = _saving(decided_by, terms, interval), _evidence(decided_by, terms, interval, served)
    else:
        is_known = verdict.advice == ServiceVerdict.KEEP or (verdict.advice == ServiceVerdict.TRIAL and terms.priced)
        saving = _NOTHING if is_known else _UNKNOWN
        evidence = Evidence.WEAK if effect else Evidence.NONE
    advice = ServiceAdvice(
        fit=fit,
        terms=terms,
        components=tuple(each.cohort.component for each in served),
        verdict=verdict.advice,
        interval=interval,
        reason=_reason(verdict, terms, effect, draw),
        evidence=evidence,
        saving=saving,
        more_failures=_more_failures(decided_by, terms, interval) if decided_by else 0.0,
        draw=draw,
        progress=progress,
    )
    return at_own_intervals(advice, np.full(len(advice.assets), np.nan), terms.why_held)


def at_own_intervals(service: ServiceAdvice, own: Floats, because: Fact) -> ServiceAdvice:
    """With some of its assets at intervals that the user gives, and priced there. NaN leaves one as it is.

    An asset whose failure is a matter of safety never gets a longer gap than today's.
    """
    terms, effect = service.terms, service.fit.effect
    advised = service.intervals(service.assets)
    intervals = np.minimum(or_else(own, advised), np.where(terms.is_at_stake, terms.current, np.inf))
    if np.array_equal(intervals, advised):
        return service

    size = len(intervals)
    savings = service.savings.copy()
    more_failures = service.more_failures * np.mean(intervals == advised)
    for interval in np.unique(intervals[intervals != advised]).tolist():
        takes_it = (intervals == interval) & (intervals != advised)
        saving = _NOTHING if interval == terms.current else _UNKNOWN
        if effect and interval != terms.current:
            saving = _saving(effect, terms, interval)
            more_failures += _more_failures(effect, terms, interval) * takes_it.mean()
        savings[:, takes_it] = np.array(saving)[:, None] / size
    total = Saving(*savings.sum(axis=1))
    service = replace(service, signed=AsSigned(intervals, savings), saving=total, more_failures=float(more_failures))
    return service if np.ptp(intervals) else _for_all(service, float(intervals[0]), because)


def _for_all(service: ServiceAdvice, interval: float, because: Fact) -> ServiceAdvice:
    """Where every asset has one interval, that is the service's."""
    current = service.terms.current
    verdict = ServiceVerdict.SHORTEN if interval < current else ServiceVerdict.LENGTHEN
    if same_interval(interval, current, service.terms.rules):
        verdict = ServiceVerdict.KEEP
    step = Step.KEEP if interval == current else Step.AS_SIGNED
    reason = ServiceReason(step=step, because=because, current=current, interval=interval)
    return replace(service, verdict=verdict, interval=interval, reason=reason)


def _saving(effect: ServiceEffect, terms: ServiceTerms, interval: float) -> Saving:
    today, advised = terms.yearly(effect, np.array([terms.current, interval])).T
    gain = (today - advised) * terms.going.sum()
    low, high = np.quantile(gain, ENDS)
    return Saving(min(low, gain.mean()), gain.mean(), max(high, gain.mean()))


def _evidence(effect: ServiceEffect, terms: ServiceTerms, interval: float, served: Sequence[Served]) -> Evidence:
    rules = terms.rules
    costs = terms.yearly(effect, np.r_[terms.current, interval, terms.current * verdicts.FACTORS])
    far_off = np.mean(costs[:, 1] > rules.far_off * costs.min(axis=1))
    is_strong = (
        far_off <= rules.chance_service_far_off * _leeway(served, rules)
        and effect.failures.sum() >= rules.failures_for_strong_service
        and effect.falls < rules.failures_seem_to_fall
        and not terms.may_not_do_less
        and not any(each.has_failed_check for each in served)
    )
    return Evidence.STRONG if is_strong else Evidence.WEAK


def _leeway(served: Sequence[Served], rules: DecisionRules) -> float:
    """By the last evidence of the positions whose advice was a change of service."""
    previous = [each.inputs.previous for each in served]
    evidence = np.concatenate([each.evidence[each.strategy == Strategy.SERVICE_INTERVAL] for each in previous])
    return float(np.median(leeway(evidence, rules.evidence_hysteresis))) if len(evidence) else 1.0


def _more_failures(effect: ServiceEffect, terms: ServiceTerms, interval: float) -> float:
    """A longer gap is never credited with fewer, nor a shorter one charged with more."""
    today, advised = terms.failures(effect, np.array([terms.current, interval])).mean(axis=0)
    goes_with_the_gap = (advised - today) * (interval - terms.current) > 0
    return float((advised - today) * terms.going.sum()) if goes_with_the_gap else 0.0


def _reason(verdict: Verdict, terms: ServiceTerms, effect: ServiceEffect | None, draw: Draw | None) -> ServiceReason:
    enough = effect is not None and effect.failures.sum() >= terms.rules.failures_for_strong_service
    return ServiceReason(
        step=verdict.step,
        because=verdict.because,
        current=terms.current,
        interval=verdict.interval,
        trial_assets=int(draw.stretched.sum()) if draw else 0,
        drawn_assets=len(draw.stretched) if draw else 0,
        finds_faults=bool(effect and enough and effect.found > _MANY_FOUND),
    )
