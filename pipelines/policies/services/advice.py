"""The advice for one kind of service, and what it saves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Texts
from estimation.repair.service import ServiceEffect

from ...audit.services import Draw
from ...fitting.services import Progress, ServiceFit
from ...site.outputs.advice import Service
from ...site.rows import Rows
from ...site.vocabulary import UNFINISHED, Evidence, ServiceVerdict, Strategy, TrialStatus
from ..hysteresis import leeway
from ..rules import RULES, DecisionRules
from ..uncertainty import ENDS
from . import trials, verdicts
from .reasons import Cause, LimitRulesOutTrial, ServiceReason
from .terms import Served, ServiceTerms
from .verdicts import Verdict

_MANY_FOUND = 1.5  # times the later rate


class Saving(NamedTuple):
    """A year, with its 90% range."""

    low: float
    mean: float
    high: float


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

    def intervals(self, assets: Texts) -> Floats:
        """With any trial."""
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
    if verdict.advice == ServiceVerdict.TRIAL and draw is None:
        draw = trials.drawn(fit, terms)
    if draw and (progress.status == TrialStatus.HARMFUL or not (terms.locked or terms.limit < draw.interval)):
        verdict = verdicts.by_the_trial(verdict, terms, effect, draw, progress)
    elif verdict.advice == ServiceVerdict.TRIAL:
        verdict = verdicts.keep(terms, LimitRulesOutTrial(terms.limit))
    if terms.may_not_do_less and verdict.advice == ServiceVerdict.LENGTHEN:
        verdict = verdicts.keep(terms, Cause.COST_IS_LOWER_BOUND)
    if draw and verdict.advice != ServiceVerdict.TRIAL and progress.status in UNFINISHED:
        progress = replace(progress, status=TrialStatus.NOT_NEEDED)

    interval = min(verdict.interval, terms.limit)
    decided_by = effect if verdict.advice != ServiceVerdict.TRIAL else None
    if decided_by and terms.priced:
        saving, evidence = _priced(decided_by, terms, interval, served)
    else:
        changes = verdict.advice in (ServiceVerdict.SHORTEN, ServiceVerdict.LENGTHEN)
        saving = Saving(np.nan, np.nan, np.nan) if changes else Saving(0.0, 0.0, 0.0)
        evidence = Evidence.WEAK if effect else Evidence.NONE
    return ServiceAdvice(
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


def _priced(
    effect: ServiceEffect, terms: ServiceTerms, interval: float, served: Sequence[Served]
) -> tuple[Saving, Evidence]:
    rules = terms.rules
    costs = terms.yearly(effect, np.r_[terms.current, interval, terms.current * verdicts.FACTORS])
    gain = (costs[:, 0] - costs[:, 1]) * terms.going.sum()
    low, high = np.quantile(gain, ENDS)

    far_off = np.mean(costs[:, 1] > rules.far_off * costs.min(axis=1))
    is_strong = (
        far_off <= rules.chance_service_far_off * _leeway(served, rules)
        and effect.failures.sum() >= rules.failures_for_strong_service
        and effect.falls < rules.failures_seem_to_fall
        and not terms.may_not_do_less
    )
    return Saving(low, gain.mean(), high), Evidence.STRONG if is_strong else Evidence.WEAK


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
