"""Where tonight's advice differs from today's practice, for a cohort's positions together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, or_else

from ...audit.cohort import BY_AGE, DAYS_PER_YEAR, Outline
from ...fitting.inspection.pairs import partners
from ...phrases import every, instead_of, roughly, say
from ...policies.recommendation import Recommendation
from ...policies.services import ServiceAdvice
from .ledger import Terms

_SAME = 1.1  # times today's interval: less is not worth a signature, unless a cap asks for it
_WORTH_SIGNING = 0.01  # of today's cost
_WORTH_KEEPING = 0.05  # of it, that is lost where the interval is right and is not kept to
_ON_CONDITION = ("control_limit", "wear_limit")


@dataclass(frozen=True)
class Change:
    terms: Terms
    why: str
    saving_range: tuple[float, float]


def cohort_changes(cohort: Outline, rows: Recommendation) -> Iterator[Change]:
    """A shutdown plan or a renewal budget is signed as a whole, and is no proposal."""
    on_condition, stops = (
        np.isin(rows.strategy, _ON_CONDITION),
        (rows.strategy == "run_to_failure") | (rows.by_services == 1),
    )
    new: Floats = rows.advised
    old = np.select([rows.inspects | on_condition], [rows.current_gap], rows.current_interval)
    caps = cohort.policy.max_interval or np.inf, cohort.policy.max_inspection_interval or np.inf
    differs = ~(np.abs(np.log(new / old)) < np.log(_SAME)) | (old > 1.02 * np.where(rows.inspects, *caps[::-1]))
    pays = ~(np.abs(rows.saving_per_year) <= _WORTH_SIGNING * rows.current_cost_per_year)
    timed = np.isin(rows.strategy, (*BY_AGE, "needs_costs", "not_enough_data")) & ~rows.inspects & np.isfinite(new)
    by_age, slips = (
        timed & differs,
        timed & ~differs & (rows.saving_per_year > _WORTH_KEEPING * rows.current_cost_per_year),
    )
    looks = ((rows.strategy == "inspection") | (on_condition & ~pays)) & np.isfinite(rows.advised) & differs
    limit = on_condition & pays & (rows.saving_per_year > 0)
    groups = [("renewal", "stop", stops & np.isfinite(rows.current_interval)), ("limit", "start", limit)]
    groups.append(("renewal", "keep", slips))
    for kind, where in (("renewal", by_age), ("inspection", looks)):
        groups += [
            (kind, "start", where & np.isnan(old)),
            (kind, "shorten", where & (new < old)),
            (kind, "lengthen", where & (new > old)),
        ]
    for kind, direction, where in groups:
        if where.any():
            yield _change(cohort, rows, kind, direction, where, new, old)


def _change(
    cohort: Outline, every_row: Recommendation, kind: str, direction: str, where: Bools, new: Floats, old: Floats
) -> Change:
    rows, use, new = every_row[where], cohort.yearly_use[where], new[where]
    typical, before = int(np.argsort(new, kind="stable")[(len(new) - 1) // 2]), _mean(old[where])
    rounding = or_else(rows.rounding_cost_per_year) * (rows.planned_interval == rows.advised)
    counted = or_else(rows.preventive_cost * rows.planned_rate) + rows.failure_cost * rows.failure_rate
    terms = Terms(
        asset_class=cohort.asset_class,
        component=cohort.component,
        kind=kind,
        direction=direction,
        change=_words(rows[typical], kind, direction, before, cohort.unit)
        + " Some positions differ." * bool(kind != "limit" and np.ptp(new) > 0),
        unit=cohort.unit,
        interval=float(new[typical]),
        previous_interval=before,
        saving=_total(rows.saving_per_year - rounding),
        evidence=max(("strong", "weak", "none"), key=lambda word: (np.sum(rows.evidence == word), word != "strong")),
        cost_with=_mean(rows.cost_per_year + rounding),
        cost_without=_mean(rows.current_cost_per_year),
        failures_with=_mean(rows.failure_rate * use),
        failures_without=_mean(rows.current_failure_rate * use),
        job_cost=_mean(rows.preventive_cost),
        failure_cost=_mean(rows.failure_cost),
        running_cost=_mean((rows.cost_per_year - counted * use).clip(0)),
        assets=rows.asset_id,
        intervals=new,
    )
    why = rows.reason[typical].partition(". ")[2] or rows.reason[typical]
    if kind == "renewal" and abs(np.log(rows.pm_interval[typical] / before)) < np.log(_SAME) and direction != "keep":
        why = "Today's interval is about right, and this puts it on a cycle."
    if kind == "limit" or rows.strategy[typical] in _ON_CONDITION:
        why = f"The {rows.control_limit_on[typical]} gives warning of failure, so parts can be taken out in time."
    return Change(terms, why, (_total(rows.saving_low - rounding), _total(rows.saving_high - rounding)))


def _words(row: Recommendation, kind: str, direction: str, before: float, unit: str) -> str:
    today = every(roughly(before, unit), unit) if before > 0 else ""
    if direction == "stop":
        return f"Stop renewing it {today}, and let it run to failure."
    if kind == "limit":
        reading = f"Read it {every(row.advised, unit)}" if row.advised > 0 else "Read it on its due dates"
        return f"{reading}, and act at the limit on {row.control_limit_on}."
    verb = "inspect" if kind == "inspection" else "overhaul" if row.strategy == "periodic_overhaul" else "replace"
    verb = "service" if row.next_action.startswith("service") else verb
    if direction == "keep":
        return f"{verb.capitalize()} {every(row.advised, unit)} on time. Today's renewals stray from it."
    if today:
        return f"{verb.capitalize()} {instead_of(row.advised, before, unit)}."
    instead = "which is not done today" if kind == "inspection" else "and not only when it fails"
    return f"{verb.capitalize()} {every(row.advised, unit)}, {instead}."


def service_changes(service: ServiceAdvice) -> Iterator[Change]:
    records, terms, effect = service.fit.records, service.terms, service.fit.effect
    if service.advice == "keep":
        return
    assets = records.assets[terms.going]
    trial = service.advice == "trial"
    if trial and service.draw:
        assets = service.draw.asset_id[service.draw.stretched]
    often = instead_of(service.interval, terms.current, "days")
    failures = (
        terms.failures(effect, np.array([terms.current, service.interval])).mean(axis=0)
        if effect
        else np.full(2, np.nan)
    )
    costs = DAYS_PER_YEAR * terms.cost / np.array([terms.current, service.interval]) + terms.failure_cost * failures
    found = Terms(
        asset_class=records.asset_class,
        component=records.component,
        kind="trial" if trial else "service",
        service=records.service,
        direction="shorten" if service.advice == "shorten" else "lengthen",
        change=f"As a trial on {say(len(assets))} assets, do {records.service} {often}."
        if trial
        else f"Do {records.service} {often}.",
        unit="days",
        interval=service.interval,
        previous_interval=terms.current,
        saving=np.nan if trial else service.saving[1],
        evidence=service.evidence,
        cost_with=costs[1],
        cost_without=costs[0],
        failures_with=failures[1],
        failures_without=failures[0],
        job_cost=terms.cost,
        failure_cost=terms.failure_cost,
        running_cost=0.0,
        assets=assets,
        intervals=np.full(len(assets), service.interval),
    )
    why = service.reason.partition(": ")[2] or service.reason
    yield Change(found, why[0].upper() + why[1:], (np.nan, np.nan) if trial else tuple(service.saving[::2]))


def with_pairs_joined(changes: Sequence[Change], cohorts: Sequence[Outline]) -> list[Change]:
    """Components that are inspected together change together, and are signed once, under the partner's name."""
    looks = {each.terms.subject[:2]: k for k, each in enumerate(changes) if each.terms.kind == "inspection"}
    found = dict(enumerate(changes))
    for pair in partners(cohorts):
        rider, lead = (None if i is None else looks.get((cohorts[i].asset_class, cohorts[i].component)) for i in pair)
        if rider in found and lead in found and found[rider].terms.interval == found[lead].terms.interval:
            extra, own = found.pop(rider), found[lead]
            words = f"{own.terms.change} Test the {extra.terms.component} on the same visit."
            terms = replace(own.terms, change=words, saving=own.terms.saving + float(or_else(extra.terms.saving)))
            low, high = np.add(own.saving_range, or_else(extra.terms.saving))
            found[lead] = Change(terms, own.why, (low, high))
    return list(found.values())


def _total(values: Floats) -> float:
    return float(np.nansum(values)) if np.isfinite(values).any() else np.nan


def _mean(values: Floats) -> float:
    return _total(values) / max(np.isfinite(values).sum(), 1)
