"""The coming year's planned jobs, failures and cost by month, under today's practice and under the advice."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from scipy import special

from estimation.arrays import Floats, or_else
from optimization.futures import Events

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..fitting.fits import Fit
from ..policies.case import Case
from ..policies.renewals import Renewals
from ..policies.rows import AdviceRows
from ..policies.services import ServiceAdvice
from ..site.outputs.plans import (
    Forecast,
)
from .futures import Span

MONTHS = 12
_QUANTITIES = ("planned_jobs", "failures", "cost")


def month_edges(as_of: date) -> tuple[np.ndarray, Floats]:
    """Each month's first day, and the days from `as_of` to each boundary. The first month may be only its remainder."""
    firsts = (np.datetime64(as_of + date.resolution, "M") + np.arange(MONTHS + 1)).astype("datetime64[D]")
    return firsts[:-1], np.maximum((firsts - np.datetime64(as_of)).astype(float) - 1, 0)


def forecast_span(cohort: Outline, fit: Fit, cohorts: int) -> Span:
    failures = np.nansum(or_else(fit.history.rate) * cohort.yearly_use)
    share = min(np.sqrt(30 / cohorts), 1)  # the errors of many cohorts cancel, so each then needs fewer draws
    return Span(
        month_edges(cohort.as_of)[1][-1], max(int(share * np.clip(12_000 // (cohort.size + failures), 24, 400)), 8)
    )


def cohort_forecast(as_of: date, rows: AdviceRows, futures: tuple[Events, Events], running: Floats) -> Floats:
    """[today or advised; mean or variance; quantity; month]. Costs that are not known count as nothing."""
    edges, draws, result = month_edges(as_of)[1], futures[0].draws, []
    preventive, failure = or_else([rows.preventive_cost, rows.failure_cost])
    for events, steady in zip(futures, running, strict=True):
        cell = events.draw * MONTHS + np.searchsorted(edges[1:-1], events.day)
        prices = np.where(events.failed, failure[events.position], preventive[events.position])
        totals = np.array(
            [np.bincount(cell, weight, draws * MONTHS) for weight in (~events.failed, events.failed, prices)], float
        )
        totals = totals.reshape(3, draws, MONTHS)
        totals[2] += steady.sum() * np.diff(edges) / DAYS_PER_YEAR
        result.append([totals.mean(axis=1), totals.var(axis=1, ddof=1)])
    return np.array(result)


def service_forecast(service: ServiceAdvice, as_of: date) -> Floats:
    """In the same form. Services come evenly, and the failures are only those that a new interval adds or saves."""
    terms, found, years = (
        service.terms,
        np.zeros((2, 2, len(_QUANTITIES), MONTHS)),
        np.diff(month_edges(as_of)[1]) / DAYS_PER_YEAR,
    )
    jobs = DAYS_PER_YEAR * np.array(
        [terms.going.sum() / terms.current, np.sum(1 / service.intervals(service.fit.records.assets[terms.going]))]
    )
    failures = np.array([0, service.more_failures])
    costs = or_else(terms.cost) * jobs + or_else(terms.failure_cost) * failures
    found[:, 0] = np.array([jobs, failures, costs]).T[..., None] * years
    return found


def running_costs(case: Case, rows: AdviceRows) -> Floats:
    """A year, today and as advised. Inspections, energy and time down unseen are no events, so they run on evenly."""
    fit, lifetime, costs, use = case.fit, case.fit.lifetime, case.costs, case.cohort.yearly_use
    events = or_else(rows.preventive_cost) * rows.planned_rate + or_else(rows.failure_cost) * rows.failure_rate
    today = Renewals(case).current_renewals(lifetime.life_at(), costs.money) * use if lifetime else np.nan
    running = or_else([rows.current_cost_per_year - today, rows.cost_per_year - events * use]).clip(0)
    if fit.practice_unknown:
        return running[[1, 1]]
    return np.where(rows.services_only, 0, np.where(rows.as_today, running[0], running))


def site_forecast(parts: Sequence[Floats], as_of: date) -> list[Forecast]:
    """Cohorts are independent, so their moments add up. The 90% range is that of a gamma with those moments."""
    if not parts:
        return []
    months, tables = month_edges(as_of)[0].astype(int), []
    for scenario, (means, variances) in zip(("today", "advised"), np.sum(parts, axis=0), strict=True):
        table: dict[str, Floats] = {}
        for name, mean, variance in zip(_QUANTITIES, means, variances, strict=True):
            mean = np.maximum(mean, 0)
            scale = np.maximum(variance, 1e-12 * (1 + mean**2)) / np.maximum(mean, 1e-9)
            low, high = scale * special.gammaincinv(np.maximum(mean, 1e-9) / scale, [[0.05], [0.95]])
            if name != "cost":
                low, high = np.round(low), np.round(high)
            table |= {name: mean, f"{name}_low": np.minimum(low, mean), f"{name}_high": np.maximum(high, mean)}
        tables.append(Forecast(month=months, scenario=scenario, **table))
    return tables
