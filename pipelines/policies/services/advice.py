"""Shorten, stretch, try or keep each kind of service."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Texts
from estimation.repair.service import ServiceEffect

from ...audit.cohort import Cohort
from ...audit.services import Draw
from ...fitting.services import Progress, ServiceFit
from ...phrases import every, instead_of, plural, roughly, say
from ...site.rows import Number, Rows, Text, Whole
from .. import yearly
from ..age import burden
from ..evidence import leeway
from . import trials
from .prices import Terms

_FACTORS = np.geomspace(0.15, 3, 121)  # of today's interval
_ROUND_DAYS = np.unique(np.r_[1:21, 20:70:5, 14:190:7, 90:1100:30, 365:20_000:365]).astype(float)
_SURE_IT_RISES, _SEEMS_TO_FALL = 0.97, 0.8
_WORTH_A_CHANGE = 0.01  # of the whole cost; or for a longer gap, ten times that of the services alone
_LEAST_STEP = 1.12
_WORTH_TRYING = 0.2  # the chance that the trial's interval is the cheaper
_MILD = 1.15  # a rise in failures that no cost would make matter much
STRATEGY = "service_interval"
_FAR_OFF, _PROMISE, _ENOUGH_FOR_STRONG = 1.10, 0.03, 50
_MANY_FOUND = 1.5  # times the later rate


@dataclass(frozen=True, kw_only=True)
class Service(Rows):
    asset_class: Text
    component: Text
    service: Text
    current_interval: Number
    advice: Text
    interval: Number
    saving_per_year: Number
    evidence: Text
    reason: Text
    assets: Whole
    failures: Whole
    service_cost: Number
    saving_low: Number
    saving_high: Number


@dataclass(frozen=True)
class _Verdict:
    advice: str
    interval: float
    reason: str


@dataclass(frozen=True, kw_only=True)
class ServiceAdvice:
    """`saving` is a year for all its assets: the low end, the mean and the high end."""

    fit: ServiceFit
    terms: Terms
    components: tuple[str, ...]
    advice: str
    interval: float
    reason: str
    evidence: str
    saving: Floats
    more_failures: float  # a year, for all its assets
    draw: Draw | None
    progress: Progress

    def intervals(self, assets: Texts) -> Floats:
        """With any trial."""
        if not (self.draw and self.advice == "trial"):
            return np.full(len(assets), self.interval)
        stretched = np.isin(assets, self.draw.asset_id[self.draw.stretched])
        return np.where(stretched, self.draw.interval, self.draw.usual_interval)

    def tables(self) -> list[Rows]:
        """A service of several components has a row for each, and they share its saving."""
        records, (low, saving, high) = self.fit.records, self.saving / len(self.components)
        rows = Service(
            asset_class=records.asset_class,
            component=np.array(self.components, dtype=object),
            service=records.service,
            current_interval=self.terms.current,
            advice=self.advice,
            interval=self.interval,
            saving_per_year=saving,
            evidence=self.evidence,
            reason=self.reason,
            assets=self.terms.going.sum(),
            failures=self.fit.effect.failures.sum() if self.fit.effect else 0,
            service_cost=self.terms.cost,
            saving_low=low,
            saving_high=high,
        )
        return [
            rows,
            *(
                [trials.trial_rows(self.fit, self.draw, self.progress, self.intervals(self.draw.asset_id))]
                if self.draw
                else []
            ),
        ]


def _leeway(cohorts: Sequence[Cohort]) -> float:
    """By the last evidence of the positions whose advice was a change of service."""
    last = np.concatenate([each.positions.last_evidence[each.positions.last_strategy == STRATEGY] for each in cohorts])
    return float(np.median(leeway(last))) if len(last) else 1.0


def advise_service(fit: ServiceFit, cohorts: Sequence[Cohort]) -> ServiceAdvice | None:
    """None for one that is no longer done."""
    terms, effect, draw = Terms.of(fit, cohorts), fit.effect, fit.records.draw
    if not terms.going.any():
        return None
    progress = fit.progress or Progress(status="not_started")
    verdict = _by_the_site(terms) or _by_the_records(fit, terms)
    if verdict.advice == "trial" and draw is None:
        draw = trials.drawn(fit, terms)
    if draw and (progress.status == "harmful" or not (terms.locked or terms.cap < draw.interval)):
        verdict = _by_the_trial(verdict, terms, effect, draw, progress)
    elif verdict.advice == "trial":
        verdict = _keep(terms, f"the site's cap of {say(terms.cap)} days rules out its trial")
    verdict = replace(verdict, interval=min(verdict.interval, terms.cap))
    if draw and verdict.advice != "trial" and progress.status in ("not_started", "running"):
        progress = replace(progress, status="not_needed")
    saving, more, strong = np.zeros(3) if verdict.advice in ("keep", "trial") else np.full(3, np.nan), 0.0, False
    if effect and verdict.advice != "trial":
        if terms.priced:
            costs = terms.yearly(effect, np.r_[terms.current, verdict.interval, terms.current * _FACTORS])
            gain = (costs[:, 0] - costs[:, 1]) * terms.going.sum()
            saving = np.insert(np.quantile(gain, yearly.ENDS), 1, gain.mean())
            far_off = np.mean(costs[:, 1] > _FAR_OFF * costs.min(axis=1))
            strong = far_off <= _PROMISE * _leeway(cohorts) and effect.failures.sum() >= _ENOUGH_FOR_STRONG
        change = np.diff(terms.failures(effect, np.array([terms.current, verdict.interval])).mean(axis=0))[0]
        more = float(change * terms.going.sum()) if change * (verdict.interval - terms.current) > 0 else 0.0
    found = effect is not None and effect.found > _MANY_FOUND and effect.failures.sum() >= _ENOUGH_FOR_STRONG
    return ServiceAdvice(
        fit=fit,
        terms=terms,
        components=tuple(cohort.component for cohort in cohorts),
        advice=verdict.advice,
        interval=verdict.interval,
        reason=verdict.reason + " The faults booked just after it are taken for what it found." * bool(found),
        evidence="strong" if strong and effect and effect.falls < _SEEMS_TO_FALL else "weak" if effect else "none",
        saving=saving,
        more_failures=more,
        draw=draw,
        progress=progress,
    )


def _by_the_site(terms: Terms) -> _Verdict | None:
    if terms.current > terms.cap:
        return _Verdict("shorten", terms.cap, f"The site allows at most {say(terms.cap)} days between them.")
    return _keep(terms, "the site has locked it") if terms.locked else None


def _today(terms: Terms) -> str:
    return every(roughly(terms.current, "days"), "days")


def _change(terms: Terms, interval: float, why: str) -> str:
    return f"Do it {instead_of(interval, terms.current, 'days')}: {why}."


def _keep(terms: Terms, why: str) -> _Verdict:
    return _Verdict("keep", terms.current, f"Keep doing it about {_today(terms)}: {why}.")


def _by_the_records(fit: ServiceFit, terms: Terms) -> _Verdict:
    if (effect := fit.effect) is None:
        if len(fit.records.failures):
            return _try(terms, "its failures cannot be told from what the services find")
        return _try(terms, "nothing has failed between services, so nothing shows what they prevent")
    seen = plural(effect.failures.sum(), "failure")
    if effect.falls > _SEEMS_TO_FALL:
        return _try(
            terms, f"failures grow rarer as the gap grows ({seen}), as if the assets that wait are those in less use"
        )
    intervals = terms.cycles if len(terms.cycles) else _ROUND_DAYS
    intervals = intervals[intervals >= min(_FACTORS[0] * terms.current, terms.current - 1)]
    intervals = intervals[intervals <= max(min(effect.reach, terms.cap, burden.STEP * terms.current), terms.current)]
    if not terms.priced:
        return _unpriced(effect, terms, float(intervals.max(initial=terms.current)), seen)
    costs = terms.yearly(effect, intervals := np.append(terms.current, intervals))
    best = int(costs.mean(axis=0).argmin())
    interval, gain = float(intervals[best]), costs[:, 0] - costs[:, best]
    proven = gain.clip(0).mean() >= burden.ODDS * -gain.clip(max=0).mean()
    early, late = np.diff(effect.failures_by(terms.current * np.array([0, 0.2, 0.8, 1])).mean(axis=0))[::2]
    if (
        interval < terms.current
        and proven
        and effect.rises > _SURE_IT_RISES
        and gain.mean() > _WORTH_A_CHANGE * costs[:, 0].mean()
    ):
        rise = f"{late / early:.2g} times as common by the end of a gap as at its start"
        return _Verdict(
            "shorten",
            interval,
            _change(terms, interval, f"failures are {rise} ({seen})"),
        )
    if (
        interval >= _LEAST_STEP * terms.current
        and proven
        and gain.mean() > min(10 * terms.yearly_spend, costs[:, 0].mean()) * _WORTH_A_CHANGE
    ):
        shown = (
            "rise too little to pay for it"
            if effect.rises > _SURE_IT_RISES
            else "are not seen to rise between services"
        )
        return _Verdict(
            "stretch",
            interval,
            _change(terms, interval, f"failures {shown} ({seen}), and such gaps have been seen"),
        )
    longer = np.mean(np.diff(terms.yearly(effect, terms.current * np.array([1, trials.LONGER]))) < 0)
    if longer < _WORTH_TRYING and effect.rises > 0.5:
        return _keep(terms, f"no other interval is shown to cost less ({seen})")
    return _try(terms, f"the records ({seen}) cannot show what a longer gap would do")


def _unpriced(effect: ServiceEffect, terms: Terms, longest: float, seen: str) -> _Verdict:
    if effect.rises > _SURE_IT_RISES:
        key = "maintenance_cost" if np.isnan(terms.cost) else "failure_cost"
        return _keep(terms, f"failures rise between services ({seen}); set {key} in wearplan.toml to have it priced")
    today, longer = terms.failures(effect, np.array([terms.current, longest])).T
    if longest >= _LEAST_STEP * terms.current and np.mean(longer > _MILD * today) < 0.05 and effect.rises < 0.5:
        reason = f"failures do not rise between services ({seen}), and such gaps have been seen"
        return _Verdict("stretch", longest, _change(terms, longest, reason))
    return _try(terms, f"the records ({seen}) cannot show what a longer gap would do")


def _try(terms: Terms, doubt: str) -> _Verdict:
    if terms.cap < burden.STEP * terms.current:
        return _keep(terms, f"the site allows at most {say(terms.cap)}")
    if terms.going.sum() < trials.FEWEST_ASSETS:
        return _keep(terms, f"{doubt}, and too few assets have it for a trial")
    return _Verdict("trial", terms.current, doubt)


def _by_the_trial(
    verdict: _Verdict, terms: Terms, effect: ServiceEffect | None, draw: Draw, progress: Progress
) -> _Verdict:
    """One that has begun runs to its end, unless it is stopped."""
    so_far, some = trials.outcome(draw, progress), f"{draw.stretched.sum()} of {len(draw.stretched)} assets"
    if progress.status == "running":
        return _Verdict("trial", draw.interval, f"Go on with the trial on {some}: so far, {so_far}.")
    if progress.status == "harmful" and verdict.advice != "shorten":
        return _Verdict(
            "keep", draw.usual_interval, f"Stop the trial, and go back to {say(draw.usual_interval)} days: {so_far}."
        )
    if verdict.advice != "trial":
        return verdict
    if progress.status == "not_started":
        reason = f"Keep to {say(terms.current)} days, but try {say(draw.interval)} on {some}: {verdict.reason}."
        return _Verdict("trial", draw.interval, reason)
    pays = (
        not (effect and terms.priced)
        or np.diff(terms.yearly(effect, np.array([terms.current, draw.interval]))).mean() < 0
    )
    if progress.status == "harmless" and pays and draw.interval >= _LEAST_STEP * terms.current:
        return _Verdict(
            "stretch", draw.interval, f"Do it {every(draw.interval, 'days')}. The trial showed no harm: {so_far}."
        )
    return _keep(terms, f"the trial did not show that a longer gap pays; {so_far}")
