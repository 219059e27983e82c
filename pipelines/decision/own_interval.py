"""Positions at an interval that a person chose: the limit that it would pass, and what it costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats

from ..facts import Fact
from ..fitting.inspection.model import InspectionFit
from ..policies import uncertainty, yearly
from ..policies.candidate import Details
from ..policies.case import Case
from ..policies.inspection.failure_finding import left_failed, replaced_blind
from ..policies.inspection.tariff import Tariff
from ..policies.renewals import Renewals
from ..policies.rows import AdviceRows
from ..policies.safety import risk_if_inspected
from ..policies.wear.service import Servicing, serviced_at
from ..site.outputs.advice import LimitByAge, PlanStep
from ..site.vocabulary import BY_LIMIT, Action
from .advice import Advice, with_dates
from .choice import policies_for
from .decide import heeding_readings
from .gate import held
from .together import inspected_together_at

_SLACK = 1 + 1e-9
_UNPRICED = AdviceRows(cost_per_year=np.nan, saving_low=np.nan, saving_high=np.nan, rounding_cost_per_year=np.nan)
_NO_INSPECTIONS = AdviceRows(inspection_interval=np.nan, control_limit=np.nan, by_condition=False)


@dataclass(frozen=True)
class LimitPassed(Fact):
    key: str  # in the site file
    value: float | str
    longest: float = np.nan  # the interval that it allows, where that is not the value itself
    unit: str = ""


@dataclass(frozen=True)
class KeptForSafety(Fact):
    longest: float  # NaN where it is today's inspections that would end
    unit: str


@dataclass(frozen=True)
class IsStatutory(Fact):
    longest: float
    unit: str


Refusal = LimitPassed | KeptForSafety | IsStatutory


@dataclass(frozen=True)
class AtOwnInterval(Fact):
    action: Action


def limit_passed(case: Case, positions: Bools, interval: Floats | float, inspects: bool) -> Refusal | None:
    """The first of the site's limits that any of the positions would pass."""
    limits, unit = case.limits, case.cohort.unit
    intervals = np.broadcast_to(interval, case.size)[positions]
    longest = float(intervals.max())
    if (listing := case.terms.listing) and (limits.must_inspect or listing.renewal_is_statutory):
        if limits.must_inspect and not (inspects and longest <= listing.inspection * _SLACK):
            return IsStatutory(listing.inspection, unit)
        if listing.renewal_is_statutory and not inspects and longest > listing.renewal * _SLACK:
            return IsStatutory(listing.renewal, unit)
    if inspects and longest > limits.inspection_interval * _SLACK:
        return _inspection_limit(case)
    if not inspects and limits.keeps_inspecting:
        return KeptForSafety(np.nan, unit)
    is_too_long = positions & (interval > np.asarray(limits.interval) * _SLACK)
    if (case.fit.hidden or not inspects) and is_too_long.any():
        first = int(is_too_long.argmax())
        allowed = float(np.broadcast_to(limits.interval, case.size)[first])
        return (
            KeptForSafety(allowed, unit) if limits.is_todays[first] else LimitPassed("max_interval", allowed, unit=unit)
        )
    if isinstance(case.fit, InspectionFit) and (inspects or case.fit.hidden):
        return _risk_passed(case, case.fit, positions, longest)
    is_too_risky = positions & (interval > case.greatest_age * _SLACK)
    if not inspects and is_too_risky.any():
        first = int(np.where(is_too_risky, case.greatest_age, np.inf).argmin())
        tolerated = float(np.broadcast_to(limits.failure_probability, case.size)[first])
        return LimitPassed("max_failure_probability", tolerated, float(case.greatest_age[first]), unit)
    return None


def _inspection_limit(case: Case) -> Refusal:
    limits, unit = case.limits, case.cohort.unit
    if limits.inspections_are_todays:
        return KeptForSafety(limits.inspection_interval, unit)
    if limits.inspection_interval == case.settings.max_inspection_interval:
        return LimitPassed("max_inspection_interval", limits.inspection_interval, unit=unit)
    return LimitPassed("max_failure_probability", float(limits.failure_probability), limits.inspection_interval, unit)


def _risk_passed(case: Case, fit: InspectionFit, positions: Bools, interval: float) -> LimitPassed | None:
    required, most_risk = case.settings.required_availability, float(case.limits.failure_probability)
    down, risk = 1.0, 1.0
    if np.isfinite(interval):
        intervals, horizon = np.array([interval]), float(np.nanmax(case.terms.horizon[positions], initial=0))
        down = float(fit.inspected.rates(intervals, case.costs.discount_rate).down[0])
        risk = risk_if_inspected(fit, intervals, horizon, case.costs.discount_rate)[0]
    if fit.hidden and required and down > (1 - required) * _SLACK:
        return LimitPassed("required_availability", required)
    return LimitPassed("max_failure_probability", most_risk) if risk > most_risk else None


def renewed_at(advice: Advice, case: Case, positions: Bools, interval: Floats) -> Advice:
    """`interval` is by position, and inf is never. The advice's own interval stays beside it, in `pm_interval`."""
    rows = advice.rows
    is_serviced = positions & (rows.action == Action.SERVICE) & np.isfinite(rows.pm_interval)
    servicing = Servicing.of(case) if is_serviced.any() else None
    if servicing is None and not (isinstance(case.fit, InspectionFit) and case.fit.hidden):
        stand_in = np.where(positions, interval, interval[positions][0])
        return _planned(advice, case, positions, _NO_INSPECTIONS | _by_age(case, stand_in), stand_in)

    for each in np.unique(interval[positions]).tolist():
        if isinstance(case.fit, InspectionFit) and np.isinf(each):
            priced = left_failed(case, Tariff.of(case).down).rows
        elif isinstance(case.fit, InspectionFit):
            priced = replaced_blind(case, case.fit.inspected, Tariff.of(case).down, np.array([each])).rows
        else:
            assert servicing is not None
            priced = serviced_at(servicing, np.array([each])).rows
        own = _NO_INSPECTIONS | priced | AdviceRows(reason=AtOwnInterval(Action(str(priced.action))))
        advice = _planned(advice, case, positions & (interval == each), own, np.full(case.size, each))
    return advice


def _by_age(case: Case, interval: Floats) -> AdviceRows:
    action = Action.OVERHAUL if case.history.repaired else Action.REPLACE
    is_planned = np.isfinite(interval)
    rows = AdviceRows(
        action=np.where(is_planned, action, Action.NONE),
        due_in=interval - case.history.age,
        elapsed=case.history.age,
        reason=np.where(is_planned, AtOwnInterval(action), AtOwnInterval(Action.NONE)),  # type: ignore[call-overload]
    )
    if case.fit.lifetime is None:
        return rows

    renewals, life, money = Renewals(case), case.fit.lifetime.life_at(), case.costs.money
    if not is_planned.all():
        failure_rate = renewals.unplanned_failure_rate(life)
        factor = renewals.unplanned_factor(life, money)
        return rows | yearly.priced(case.costs, yearly.Rates(0 * failure_rate, failure_rate, failure_factor=factor))
    cycle = renewals.cycle(life, interval)
    rates = yearly.Rates(
        cycle.planned / cycle.length,
        cycle.failures / cycle.length,
        wear=case.fit.mean_wear(interval),
        failure_factor=renewals.failure_factor(life, interval, money),
    )
    saving = uncertainty.saving_range(renewals, lambda life, some: renewals.rate_at(life, interval[some], money, some))
    return rows | yearly.priced(case.costs, rates) | saving


def inspected_at(advice: Advice, case: Case, positions: Bools, interval: float) -> Advice:
    """By the fit's own policy of inspections or readings, whose limit is then the best for that interval."""
    settings = case.settings.model_copy(update={"inspection_interval": interval})
    fixed = replace(case, terms=replace(case.terms, settings=settings, where=positions))
    candidates = (each for policy in policies_for(fixed) for each in policy.candidates(fixed))
    candidate = next((each for each in candidates if each.watches_risk), None)
    if candidate is None:
        elapsed = np.nan_to_num(advice.rows.elapsed)
        unpriced = AdviceRows(action=Action.INSPECT, due_in=interval - elapsed, elapsed=elapsed)
        details = Details(unpriced | AdviceRows(reason=AtOwnInterval(Action.INSPECT)))
    else:
        details = candidate.details()
        details = replace(details, rows=candidate.rows | details.rows)

    tables = advice.tables
    if positions.all():
        tables = tuple(each for each in tables if not isinstance(each, LimitByAge | PlanStep))
    advice = replace(advice, tables=(*tables, *details.tables))
    return _planned(advice, case, positions, details.rows, np.full(case.size, interval), inspects=True)


def inspected_together(
    advice: Sequence[Advice], cases: list[Case], positions: Sequence[Bools], interval: float
) -> list[Advice]:
    """Components that one visit inspects, the hidden one first."""
    advised = float(np.nanmedian(advice[0].rows.inspection_interval[positions[0]]))
    priced = inspected_together_at(cases, advised, interval)
    if priced is None:
        return [inspected_at(*each, interval) for each in zip(advice, cases, positions, strict=True)]
    return [
        _planned(own, case, where, rows, np.full(case.size, interval), inspects=True)
        for own, case, where, rows in zip(advice, cases, positions, priced, strict=True)
    ]


def _planned(
    advice: Advice, case: Case, positions: Bools, priced: AdviceRows, interval: Floats, inspects: bool = False
) -> Advice:
    """The limits and the readings still bear on the next job."""
    advised = advice.rows
    to_load = np.where(np.isfinite(interval), interval, np.nan)
    rows = advised | _UNPRICED | priced
    rows |= AdviceRows(
        strategy=advised.strategy,
        evidence=advised.evidence,
        pm_interval=advised.pm_interval,
        window_start=advised.window_start,
        window_end=advised.window_end,
        inspection_interval=np.where(advised.inspects, advised.inspection_interval, interval) if inspects else np.nan,
        current_cost_per_year=advised.current_cost_per_year,
        cycle=interval,
        planned_interval=to_load,
        interval_to_load=to_load,
        services_only=False,
        at_own_interval=True,
    )
    is_listed = np.isclose(to_load, case.terms.listed(inspects), rtol=case.rules.timekeeping)
    no_saving = AdviceRows(cost_per_year=advised.current_cost_per_year, saving_low=0.0, saving_high=0.0)
    is_todays = is_listed & np.isfinite(advised.current_cost_per_year) & ~np.isin(advised.strategy, BY_LIMIT)
    rows = held(rows.filled().where(is_todays, no_saving), case)
    if deadline := case.fit.outlook.deadline:
        rows = heeding_readings(rows, deadline)
    return advice.without_interval_notes(positions).with_rows(with_dates(advised.where(positions, rows), case.cohort))
