"""The jobs that fall due within the plan's weeks, each as often as it recurs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts, or_else

from ...audit.cohort import DAYS_PER_YEAR, Columns, Outline
from ...decision.proposals.ledger import Kind, ProposalTerms
from ...fitting.fits import AgeFit, Fit
from ...policies.case import Case, Cases
from ...policies.rows import AdviceRows
from ...policies.services import ServiceAdvice
from ...site.outputs.plans import (
    ShutdownJob,
)
from ...site.settings import CohortSettings
from ...site.vocabulary import RENEWALS, Action, Strategy
from . import delay

_WORK = (Action.REPLACE, Action.OVERHAUL, Action.INSPECT, Action.SERVICE)
_NOMINAL = 1.0  # stands for the price of a job that has none, so that such jobs still go by how late they are


@dataclass(frozen=True)
class Jobs(Columns):
    """Days count from today. Those of one asset, component and service come together and in order."""

    asset_id: Texts
    component: Texts
    asset_class: Texts
    action: Texts
    service: Texts
    crew: Texts  # "" for none
    hours: Floats
    due: Floats
    cycle: Floats
    turn: Ints  # 0 for the next, and so on
    latest: Floats  # by a cap
    cap: Floats  # the most days after the one before
    price: Floats  # NaN where its cost of delay is only nominal
    visit_cost: Floats
    fixed: Bools  # in a shutdown
    curve: Floats  # [job, shift]; empty with no crew

    @classmethod
    def of(cls, size: int, **columns: Any) -> "Jobs":
        usual: dict[str, Any] = {
            "service": "",
            "cycle": np.inf,
            "turn": 0,
            "latest": np.inf,
            "cap": np.inf,
            "price": np.nan,
            "fixed": False,
        }
        curve = columns.pop("curve", np.zeros((size, 0)))
        texts = {field.name for field in fields(cls)[:6]}
        whole = {
            n: np.broadcast_to(np.asarray(v).astype(object) if n in texts else v, size)
            for n, v in (usual | columns).items()
        }
        return cls(**whole, curve=curve)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        width = max(part.curve.shape[1] for part in parts)
        parts = [
            part if part.curve.shape[1] == width else replace(part, curve=np.zeros((len(part), width)))
            for part in parts
        ]
        return super().joined(parts)


@dataclass(frozen=True)
class Work:
    crew: str  # "" for none
    jobs: Jobs
    weekly_hours: float  # that such work takes in the long run


def hours_for(settings: CohortSettings, action: Texts) -> Floats:
    stated = settings.service_hours, settings.inspection_hours, settings.preventive_hours
    inspection, preventive = (np.nan if each is None else each for each in stated[1:])
    service = next((each for each in stated if each is not None), np.nan)
    return np.select([action == Action.INSPECT, action == Action.SERVICE], [inspection, service], preventive)


def cohort_work(
    cases: Cases,
    rows: AdviceRows,
    crews: Sequence[str],
    refused: Sequence[ProposalTerms],
    days: float,
    together: float,
) -> list[Work]:
    """Up to `days` ahead, for each case and its crew. After a rejection, the jobs are those of today's practice.

    `together` is the price of an inspection that serves a paired component too.
    """
    return [_case_work(case, rows, crew, refused, days, together) for case, crew in zip(cases.each, crews, strict=True)]


def _case_work(
    case: Case, rows: AdviceRows, crew: str, refused: Sequence[ProposalTerms], days: float, together: float
) -> Work:
    cohort, fit, settings, limits = case.cohort, case.fit, case.settings, case.limits
    verb, due, cycle = rows.action, rows.due_date - cohort.today, or_else(rows.cycle, rows.inspection_interval)
    oldest = case.greatest_age
    renew = Action.OVERHAUL if fit.history.repaired else Action.REPLACE
    again, due_in = np.where(rows.inspects, Action.INSPECT, verb), rows.due_in
    for terms in refused:
        where, looks = np.isin(rows.asset_id, terms.assets), terms.kind in (Kind.INSPECTION, Kind.LIMIT)
        where &= ~(
            (verb != Action.INSPECT) & (due <= 0) & (not isinstance(fit, AgeFit))
        )  # a worn part is still replaced
        usual = np.fmin(terms.previous_interval, limits.inspection_interval if looks else oldest)
        since = or_else(rows.elapsed) if looks else fit.history.age
        cycle, due_in = np.where(where, usual, cycle), np.where(where, usual - since, due_in)
        verb, again = (np.where(where, Action.INSPECT if looks else renew, each) for each in (verb, again))
        due = np.where(where, np.floor(cohort.days_until(due_in)).clip(0), due)
    with np.errstate(all="ignore"):
        use = cohort.positions.daily_use
        gap = np.where(np.isfinite(cycle) & (use > 0), cycle / use, np.inf)
        overdue = np.nan_to_num(-due_in / use, posinf=0, neginf=0).clip(0)
        cap = np.where(again == Action.INSPECT, limits.inspection_interval, oldest) / use
        latest = np.where(
            verb == Action.INSPECT, limits.inspection_interval - or_else(rows.elapsed), oldest - fit.history.age
        )
        latest = np.nan_to_num(latest / use, nan=np.inf, posinf=np.inf).clip(0)
    latest = np.where((rows.failure_probability > limits.failure_probability) & (due <= 0), 0, latest)
    planned = (
        np.isin(verb, _WORK)
        & (rows.strategy != Strategy.SYSTEM_PLAN)
        & case.terms.where
        & ~(rows.services_only & (verb == Action.SERVICE))
    )
    shared = {
        "asset_id": rows.asset_id,
        "component": cohort.component,
        "asset_class": cohort.asset_class,
        "crew": crew,
        "cycle": gap,
        "visit_cost": max(settings.visit_cost, together),
    }
    first = Jobs.of(cohort.size, **shared, action=verb, hours=hours_for(settings, verb), due=due, latest=latest)
    later = Jobs.of(cohort.size, **shared, action=again, hours=hours_for(settings, again), due=due, cap=cap)
    weekly = 0.0
    if crew:
        first, later = (
            _priced(case, rows, first, overdue, False),
            _priced(case, rows, later, 0 * overdue, True),
        )
        apart = np.where(again == Action.INSPECT, cycle, np.nan)
        renewals = np.where((again != Action.INSPECT) & np.isfinite(cycle), _reached(fit, cycle), rows.planned_rate)
        hours = hours_for(settings, np.array([renew, Action.INSPECT]))
        own = case.terms.where
        weekly = 7 * float(np.nansum((use * renewals * hours[0])[own]) + np.nansum((use / apart * hours[1])[own]))
    return Work(crew, _recurring(first, later, planned & (due <= days), days), weekly)


def _reached(fit: Fit, cycle: Floats) -> Floats:
    """Planned renewals per unit of age. A part that fails first needs none."""
    if fit.lifetime is None or fit.history.repaired:
        return 1 / cycle
    life, ages = fit.lifetime.life_at(), np.nan_to_num(cycle, nan=1, posinf=1)
    return life.survival(ages) / life.mean_life(ages)


def _priced(case: Case, rows: AdviceRows, jobs: Jobs, overdue: Floats, new: bool) -> Jobs:
    costs, looks = case.costs, jobs.action == Action.INSPECT
    cycle = np.where(np.isfinite(jobs.cycle), jobs.cycle, DAYS_PER_YEAR)
    cycle, due = cycle.clip(1, 100 * DAYS_PER_YEAR), np.nan_to_num(jobs.due, posinf=0)
    slipping = costs.money.failure * rows.failure_rate * costs.daily_use * cycle
    price = np.where(looks, costs.inspection_cost or np.nan, costs.money.preventive)
    price = np.where(jobs.action == Action.SERVICE, case.settings.maintenance_cost or np.nan, price)
    price = np.where(np.isnan(price) & (slipping > 0), slipping, price)
    usual = delay.balanced(np.nan_to_num(price, nan=_NOMINAL), cycle, overdue)
    curve = usual
    if (renews := np.isin(jobs.action, RENEWALS)).any():
        modelled = delay.of_renewal(case, rows, cycle if new else due, new)
        curve = np.where(renews, delay.floored(modelled, usual), curve)
    if not new and looks.any():
        curve = np.where(
            looks & (rows.strategy != Strategy.INSPECTION),
            np.maximum(delay.of_reading(case, rows, due), usual),
            curve,
        )
    return replace(jobs, curve=curve.T, price=price)


def service_work(service: ServiceAdvice, settings: CohortSettings, crew: str, refused: bool, days: float) -> Work:
    records, terms = service.fit.records, service.terms
    assets = records.assets[terms.going]
    cycle = np.round(
        np.full(len(assets), min(terms.current, terms.limit)) if refused else service.intervals(assets)
    ).clip(1)
    since, cap = records.today - records.last[terms.going], np.minimum(terms.limit, cycle if terms.locked else np.inf)
    first = Jobs.of(
        len(assets),
        asset_id=assets,
        component=records.component,
        asset_class=records.asset_class,
        action=Action.SERVICE,
        service=records.service,
        crew=crew,
        hours=hours_for(settings, np.array(Action.SERVICE)),
        due=(cycle - since).clip(0),
        cycle=cycle,
        price=terms.cost,
        visit_cost=settings.visit_cost,
    )

    def priced(overdue: Floats) -> Jobs:
        usual = delay.balanced(np.nan_to_num(terms.cost, nan=_NOMINAL), cycle, overdue)
        return (
            replace(first, curve=delay.floored(delay.of_service(service, cycle, overdue), usual).T) if crew else first
        )

    later = replace(priced(0 * cycle), cap=cap * np.ones(len(assets)))
    jobs = _recurring(
        replace(priced((since - cycle).clip(0)), latest=(cap - since).clip(0)), later, first.due <= days, days
    )
    return Work(crew, jobs, float(np.nansum(7 * first.hours / cycle)))


def shutdown_work(
    jobs: ShutdownJob, cohort: Outline, settings: CohortSettings, crew: str, days: float
) -> Iterator[Work]:
    if len(jobs):
        due, hours = jobs.date - cohort.today, hours_for(settings, jobs.action)
        names = {"asset_id": jobs.asset_id, "component": cohort.component, "asset_class": cohort.asset_class}
        found = Jobs.of(
            len(jobs), **names, action=jobs.action, crew=crew, hours=hours, due=due * 1.0, visit_cost=0.0, fixed=True
        )
        yield Work(crew, found[due <= days], 0.0)


def _recurring(first: Jobs, later: Jobs, wanted: Bools, days: float) -> Jobs:
    """What recurs within a week is one job a week, with the hours of them all."""
    rows = np.flatnonzero(wanted)
    cycle = np.maximum(later.cycle[rows], 7)
    times = np.floor((days - first.due[rows]) / cycle).astype(int)
    turn = np.arange(times.sum()) - np.repeat(np.cumsum(times) - times, times) + 1
    repeats, first = later[np.repeat(rows, times)], first[rows]
    repeats = replace(repeats, turn=turn, due=np.floor(repeats.due + turn * np.repeat(cycle, times)))
    every = Jobs.joined([first, repeats])[np.argsort(np.append(rows, np.repeat(rows, times)), kind="stable")]
    often = np.where(every.action == np.repeat(later.action[rows], times + 1), np.maximum(7 / every.cycle, 1), 1)
    return replace(every, hours=every.hours * often)
