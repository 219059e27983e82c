"""Shorten, lengthen, try or keep one kind of service: by the site's word, by the records, and by its trial."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.repair.service import ServiceEffect

from ...audit.services import Draw
from ...facts import Fact
from ...fitting.services import Progress, ServiceFit
from ...site.vocabulary import ServiceVerdict, TrialStatus
from ..listed import beats_the_list, share_at_stake
from . import reasons
from .reasons import Cause, Pattern, RecordsShow, Step
from .terms import ServiceTerms

FACTORS = np.geomspace(0.15, 3, 121)  # of today's interval: the range that is considered
_ROUND_DAYS = np.unique(np.r_[1:21, 20:70:5, 14:190:7, 90:1100:30, 365:20_000:365]).astype(float)


@dataclass(frozen=True)
class Verdict:
    advice: ServiceVerdict
    interval: float
    step: Step
    because: Fact | None = None


def keep(terms: ServiceTerms, because: Fact) -> Verdict:
    return Verdict(ServiceVerdict.KEEP, terms.current, Step.KEEP, because)


def by_the_site(terms: ServiceTerms) -> Verdict | None:
    if terms.current > terms.limit:
        return Verdict(ServiceVerdict.SHORTEN, terms.limit, Step.SHORTEN_TO_LIMIT)
    return keep(terms, Cause.LOCKED) if terms.locked else None


def by_the_records(fit: ServiceFit, terms: ServiceTerms) -> Verdict:
    effect = fit.effect
    if effect is None:
        return _try(terms, Cause.FAILURES_MAY_BE_FINDS if len(fit.records.failures) else Cause.NOTHING_FAILED)
    if effect.falls > terms.rules.failures_seem_to_fall:
        return _try(terms, _records_show(Pattern.FAILURES_FALL, effect))

    intervals = terms.cycles if len(terms.cycles) else _ROUND_DAYS
    shortest = min(FACTORS[0] * terms.current, terms.current - 1)
    longest = max(min(effect.reach, terms.limit, terms.longest_step), terms.current)
    if terms.is_listed and terms.priced:
        longest = _longest_over_list(effect, terms, longest, intervals)
    intervals = intervals[(intervals >= shortest) & (intervals <= longest)]
    if terms.priced:
        return _by_price(effect, terms, intervals)
    return _without_prices(effect, terms, float(intervals.max(initial=terms.current)))


def _longest_over_list(effect: ServiceEffect, terms: ServiceTerms, seen: float, intervals: Floats) -> float:
    """A step that pays at worst needs no gaps of its length on record. Any other needs many failures to go by."""
    steps = intervals[(intervals > terms.current) & (intervals <= min(terms.limit, terms.longest_step))]
    at_worst = steps[_pays_at_worst(effect, terms, steps)].max(initial=terms.current)
    return float(max(at_worst, seen if _are_many(effect, terms) else terms.current))


def _are_many(effect: ServiceEffect, terms: ServiceTerms) -> bool:
    return bool(effect.failures.sum() >= terms.rules.failures_for_strong_service)


def _pays_at_worst(effect: ServiceEffect, terms: ServiceTerms, intervals: Floats) -> Bools:
    """If every failure is wear that the service prevents, and that mounts steeply."""
    ratio = intervals / terms.current
    failures = np.quantile(terms.failures(effect, terms.current), 0.75) * (ratio ** (terms.rules.steepest_wear - 1) - 1)
    return terms.failure_cost * failures < terms.yearly_spend * (1 - 1 / ratio)


def _records_show(pattern: Pattern, effect: ServiceEffect) -> RecordsShow:
    return RecordsShow(pattern, int(effect.failures.sum()))


def _by_price(effect: ServiceEffect, terms: ServiceTerms, others: Floats) -> Verdict:
    rules = terms.rules
    intervals = np.append(terms.current, others)
    costs = terms.yearly(effect, intervals)
    best = int(costs.mean(axis=0).argmin())
    interval = float(intervals[best])
    today = costs[:, 0].mean()
    gain = costs[:, 0] - costs[:, best]
    is_proven = gain.clip(0).mean() >= rules.odds_to_change * -gain.clip(max=0).mean()
    if terms.is_listed:
        share = gain / today / share_at_stake(terms.yearly_spend, today)
        is_well_seen = interval > terms.current and _are_many(effect, terms)
        is_proven = bool(beats_the_list(share.clip(0).mean(), -share.clip(max=0).mean(), is_well_seen, rules))
    surely_rises = effect.rises > rules.sure_failures_rise

    if interval < terms.current and is_proven and surely_rises and gain.mean() > rules.least_service_gain * today:
        early, _, late = np.diff(effect.failures_by(terms.current * np.array([0, 0.2, 0.8, 1])).mean(axis=0))
        rise = reasons.FailuresRise(late / early, int(effect.failures.sum()))
        return Verdict(ServiceVerdict.SHORTEN, interval, Step.CHANGE, rise)

    is_worthwhile = gain.mean() > min(10 * terms.yearly_spend, today) * rules.least_service_gain
    if interval >= rules.least_service_step * terms.current and is_proven and is_worthwhile:
        pattern = Pattern.RISE_TOO_SLIGHT if surely_rises else Pattern.NO_RISE_SEEN
        return Verdict(ServiceVerdict.LENGTHEN, interval, Step.CHANGE, _records_show(pattern, effect))

    as_today, as_tried = terms.yearly(effect, terms.current * np.array([1, rules.trial_step])).T
    if np.mean(as_tried < as_today) < rules.worth_a_trial and effect.rises > 0.5:
        return keep(terms, _records_show(Pattern.NO_CHEAPER_INTERVAL, effect))
    may_try = _are_many(effect, terms) or _pays_at_worst(effect, terms, terms.current * np.array([rules.max_step]))[0]
    if terms.is_listed and not (may_try and np.mean(as_tried < as_today) >= rules.trial_over_list):
        return keep(terms, _records_show(Pattern.NO_CHEAPER_INTERVAL, effect))
    return _try(terms, _records_show(Pattern.LONGER_GAPS_UNSEEN, effect))


def _without_prices(effect: ServiceEffect, terms: ServiceTerms, longest: float) -> Verdict:
    rules = terms.rules
    if effect.rises > rules.sure_failures_rise:
        key = "maintenance_cost" if np.isnan(terms.cost) else "failure_cost"
        return keep(terms, reasons.NeedsPrice(key, int(effect.failures.sum())))
    as_today, as_longest = terms.failures(effect, np.array([terms.current, longest])).T
    is_harmless = np.mean(as_longest > rules.mild_rise * as_today) < 0.05 and effect.rises < 0.5
    if longest >= rules.least_service_step * terms.current and is_harmless:
        return Verdict(ServiceVerdict.LENGTHEN, longest, Step.CHANGE, _records_show(Pattern.NO_RISE, effect))
    return _try(terms, _records_show(Pattern.LONGER_GAPS_UNSEEN, effect))


def _try(terms: ServiceTerms, question: Fact) -> Verdict:
    if terms.limit < terms.rules.max_step * terms.current:
        return keep(terms, reasons.NoRoomToLengthen(terms.limit))
    if terms.is_at_stake.all():
        return keep(terms, terms.why_held)
    if np.sum(~terms.is_at_stake) < terms.rules.trial_assets:
        return keep(terms, reasons.TooFewForTrial(question))
    return Verdict(ServiceVerdict.TRIAL, terms.current, Step.START_TRIAL, question)


def by_the_trial(
    otherwise: Verdict, terms: ServiceTerms, effect: ServiceEffect | None, draw: Draw, progress: Progress
) -> Verdict:
    """One that has begun runs to its end, unless it is stopped."""
    result = reasons.TrialResult(draw.interval, *progress.failures)
    if progress.status == TrialStatus.RUNNING:
        return Verdict(ServiceVerdict.TRIAL, draw.interval, Step.GO_ON_WITH_TRIAL, result)
    if progress.status == TrialStatus.HARMFUL and otherwise.advice != ServiceVerdict.SHORTEN:
        return Verdict(ServiceVerdict.KEEP, draw.usual_interval, Step.STOP_TRIAL, result)
    if otherwise.advice != ServiceVerdict.TRIAL:
        return otherwise
    if progress.status == TrialStatus.NOT_STARTED:
        return Verdict(ServiceVerdict.TRIAL, draw.interval, Step.START_TRIAL, otherwise.because)

    pays = True
    if effect and terms.priced:
        pays = np.diff(terms.yearly(effect, np.array([terms.current, draw.interval]))).mean() < 0
    is_a_step = draw.interval >= terms.rules.least_service_step * terms.current
    if progress.status == TrialStatus.HARMLESS and pays and is_a_step:
        return Verdict(ServiceVerdict.LENGTHEN, draw.interval, Step.ADOPT_TRIAL, result)
    return keep(terms, reasons.TrialDidNotPay(result))
