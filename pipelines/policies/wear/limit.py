"""Read the wear at an interval, and replace above a limit."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation.arrays import Floats
from estimation.grouping import cluster_rows
from optimization.wear.inspection import limit_table, usual_intervals, watched_cycles

from ...audit.columns import Columns
from ...facts import Fact, Note, facts
from ...fitting.condition.risk_score import STALE
from ...fitting.remarks import Spot
from ...fitting.wear.model import GammaProcessFit, Wear
from ...rounding import rounded
from ...site.vocabulary import Action, Evidence, Strategy
from .. import readings, uncertainty, yearly
from ..candidate import Candidate, Details, Policy, Rounding
from ..case import Case
from ..grounds import ReadingNote
from ..rows import AdviceRows
from .gauge_limits import governing

_MOST_RATES = 5  # of degradation, that are priced apart
_ALIKE = 0.15  # on the log of that rate
_LIMITS = 100  # that are tried
_MOST_READINGS = 1500  # in a life; closer readings are as good as continuous
_SELDOM_READ = 0.01  # readings for each renewal: with fewer, the plan is one of renewal by age
_MONITORED_LIMITS = 1 - np.geomspace(0.01, 0.6, 10)  # as shares of the way to failure


@dataclass(frozen=True, kw_only=True)
class ReadToLimit(Fact):
    spot: Spot
    reading: float
    limit: float
    level: float
    now: bool
    extrapolated: bool


@dataclass(frozen=True, kw_only=True)
class MonitoringValue(Fact):
    """What a sensor would save a year, and what it costs if the site says."""

    saving: float
    price: float | None


@dataclass(frozen=True)
class _Plans(Columns):
    """By position."""

    objective: Floats
    interval: Floats
    share: Floats  # of the way to failure, at which the limit stands
    planned: Floats
    failures: Floats
    inspections: Floats
    wear: Floats

    @property
    def rates(self) -> yearly.Rates:
        return yearly.Rates(self.planned, self.failures, self.inspections, self.wear)


def _candidates(case: Case) -> list[Candidate]:
    if not isinstance(case.fit, GammaProcessFit) or not case.costs.objective.known.any():
        return []
    wear = case.fit.wear
    group, typical = cluster_rows(np.log(wear.relative_rate)[:, None], _ALIKE, _MOST_RATES)
    by_group = _Plans.joined([_best(case, wear, relative_rate) for relative_rate in wear.relative_rate[typical]])
    plans = by_group[group * case.size + np.arange(case.size)]

    rows = yearly.priced(case.costs, plans.rates) | AdviceRows(inspection_interval=plans.interval, by_condition=True)
    return [
        Candidate(
            objective=plans.objective,
            rows=rows,
            details=partial(_details, case, wear, plans, rows.cost_per_year),
            rounding=Rounding(firm=readings.fixed_interval(case, wear.gap) is not None),
            greatest_age=case.limits.interval,
            watches_risk=True,
        )
    ]


WEAR_LIMIT = Policy(strategy=Strategy.WEAR_LIMIT, candidates=_candidates)


def _best(case: Case, wear: Wear, relative_rate: float) -> _Plans:
    """For each position, were it to wear so many times as fast as the cohort."""
    process = replace(wear.process, rate=wear.process.rate / relative_rate)
    if fixed := readings.fixed_interval(case, wear.gap):
        intervals = np.array([fixed])
    else:
        # Nothing shows that wear keeps its rate for longer than parts have been watched.
        longest = min(wear.gap if case.fit.failed_checks else wear.watched, case.longest_inspection_interval)
        intervals = np.unique(rounded(usual_intervals(process, wear.distance), 2).clip(max=longest))

    priced_at = np.maximum(intervals, wear.ages[-1] / relative_rate / _MOST_READINGS)
    cut_short = wear.other_failures + case.costs.discount_rate
    table = limit_table(process, wear.distance, priced_at, _LIMITS, cut_short, case.limits.one_interval)
    best = yearly.cheapest(
        case.costs, yearly.Rates(table.planned, table.failures + wear.other_failures, table.inspections, table.wear)
    )
    interval, limit = np.divmod(best.plan, len(table.limits))
    share, rates = table.limits[limit] / wear.distance, best.rates
    ignores_readings = (share >= 1) | (rates.inspections < _SELDOM_READ * (rates.planned + rates.failures))
    return _Plans(
        objective=np.where(ignores_readings, np.nan, best.objective),
        interval=intervals[interval],
        share=share,
        planned=rates.planned,
        failures=rates.failures,
        inspections=np.asarray(rates.inspections),
        wear=np.asarray(rates.wear),
    )


def _details(case: Case, wear: Wear, plans: _Plans, cost_per_year: Floats) -> Details:
    assert case.risk_by_condition is not None
    worst = governing(wear, plans.share)
    too_risky = case.risk_by_condition > case.limits.failure_probability
    now = worst.at_limit | too_risky

    since_reading = wear.age - wear.read_at
    usual_reading = plans.interval - since_reading
    safe_reading = _safe_wait(case, wear, plans, usual_reading)
    next_reading = np.minimum(usual_reading, safe_reading)
    until_age_limit = case.limits.interval - wear.age

    most_worn = max(each.share(each.readings.value).max() for each in (wear, *wear.others))
    extrapolated = plans.share > case.rules.extrapolation * most_worn
    rows = AdviceRows(
        action=np.where(now | (until_age_limit <= next_reading), Action.REPLACE, Action.INSPECT),
        due_in=np.where(now, 0, np.minimum(next_reading, until_age_limit)),
        cycle=plans.interval,
        elapsed=np.nan_to_num(since_reading),
        control_limit=worst.limit,
        control_limit_on=worst.measure,
        extrapolated=extrapolated,
        evidence=np.where(extrapolated, Evidence.WEAK, case.fit.evidence),
        reason=facts(
            ReadToLimit,
            spot=worst.spot,
            reading=worst.reading,
            limit=worst.limit,
            level=worst.level,
            now=now,
            extrapolated=extrapolated,
        ),
    )
    notes = [
        Note(ReadingNote.NEXT_ONE_SOONER, ~worst.at_limit & (safe_reading < usual_reading)),
        Note(ReadingNote.OVER_RISK_LIMIT, too_risky),
        Note(ReadingNote.WEAR_IS_STALE, np.isfinite(wear.worn) & (since_reading > STALE * wear.gap)),
        readings.unpriced_note(case),
        _monitoring_note(case, wear, cost_per_year),
    ]
    return Details(rows | uncertainty.rough_saving_range(case, plans.rates), notes)


def _safe_wait(case: Case, wear: Wear, plans: _Plans, usual_wait: Floats) -> Floats:
    """A part that wears faster than its cohort is read before its risk is twice what the plan lets slip through."""
    wait = np.full(case.size, np.inf)
    if case.settings.inspection_interval:
        return wait
    slips_through = (plans.failures - wear.other_failures) / (plans.planned + plans.failures)
    risk = np.clip(2 * slips_through, 0.005, 0.1)
    spared_by_other_failures = np.exp(-wear.other_failures * usual_wait.clip(0))
    for each in (wear, *wear.others):
        rows = each.rows
        must_last = ((1 - risk[rows]) / each.lasted).clip(max=1) * spared_by_other_failures[rows]
        wait[rows] = np.minimum(wait[rows], each.time_to(1 - must_last))
    return wait


def _monitoring_note(case: Case, wear: Wear, cost_per_year: Floats) -> Note:
    """What a sensor would save by ending the inspections and letting each part run closer to its level."""
    cycles = watched_cycles(wear.fit.process, wear.distance, wear.distance * _MONITORED_LIMITS)
    length, jumps_past, mean_wear = (np.asarray(values)[:, None] for values in cycles)
    rates = yearly.Rates((1 - jumps_past) / length, jumps_past / length + wear.other_failures, wear=mean_wear)
    monitored = yearly.priced(case.costs, rates).cost_per_year.min(axis=0)
    saving = rounded(np.maximum(cost_per_year - monitored, 0), 2)
    value = partial(MonitoringValue, price=case.settings.monitoring_cost_per_year)
    return Note(facts(value, saving=saving), case.costs.money.known & np.isfinite(saving))
