"""The coming year's planned jobs, failures and cost by month, under today's practice and under the advice."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray
from scipy import special

from estimation.arrays import Bools, Floats, or_else
from optimization.futures import Events

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..fitting.fits import Fit
from ..policies.case import Case, Cases
from ..policies.renewals import Renewals
from ..policies.rows import AdviceRows
from ..policies.services import ServiceAdvice
from ..site.outputs.plans import Forecast
from ..site.vocabulary import Strategy
from .futures import Compared, Span

MONTHS = 12
_EVENTS = 12_000  # simulated for each cohort of a small site
_SMALL_SITE = 30  # cohorts. The errors of more cancel, so each then needs fewer draws


@dataclass(frozen=True, kw_only=True)
class Moments:
    """Of one quantity, with an entry for each month."""

    mean: Floats
    variance: Floats

    @classmethod
    def of_draws(cls, totals: Floats) -> "Moments":
        """`totals` is (draws, months)."""
        return cls(mean=totals.mean(axis=0), variance=totals.var(axis=0, ddof=1))

    @classmethod
    def certain(cls, mean: Floats) -> "Moments":
        return cls(mean=mean, variance=np.zeros(MONTHS))

    @classmethod
    def of_sum(cls, independent: Sequence["Moments"]) -> "Moments":
        return cls(
            mean=np.sum([each.mean for each in independent], axis=0),
            variance=np.sum([each.variance for each in independent], axis=0),
        )


@dataclass(frozen=True, kw_only=True)
class YearAhead:
    planned_jobs: Moments
    failures: Moments
    cost: Moments
    has_prices: bool  # or else that cost is not 0, but unknown


@dataclass(frozen=True, kw_only=True)
class _Range:
    low: Floats
    mean: Floats
    high: Floats


def _month_starts(as_of: date) -> NDArray[np.datetime64]:
    """From the month that holds tomorrow to the one after the last."""
    first_month = np.datetime64(as_of + date.resolution, "M")
    return (first_month + np.arange(MONTHS + 1)).astype("datetime64[D]")


def _month_edges(as_of: date) -> Floats:
    """The days from `as_of` to each boundary. The first month may be only its remainder."""
    days = (_month_starts(as_of) - np.datetime64(as_of)).astype(float)
    return np.maximum(days - 1, 0)


def forecast_span(cohort: Outline, fit: Fit, cohorts: int) -> Span:
    yearly_failures = np.nansum(or_else(fit.history.rate) * cohort.yearly_part_use)
    draws_if_small = np.clip(_EVENTS // (cohort.size * cohort.quantity + yearly_failures), 24, 400)
    share = min(np.sqrt(_SMALL_SITE / cohorts), 1)
    return Span(days=_month_edges(cohort.as_of)[-1], draws=max(int(share * draws_if_small), 8))


def cohort_forecast(
    as_of: date, rows: AdviceRows, futures: Compared[Events], running: Compared[Floats]
) -> Compared[YearAhead]:
    edges = _month_edges(as_of)
    return Compared(
        today=_by_month(futures.today, rows, rows.current_mean_failure_cost, running.today, edges),
        advised=_by_month(futures.advised, rows, rows.mean_failure_cost, running.advised, edges),
    )


def _by_month(events: Events, rows: AdviceRows, failure_cost: Floats, running: Floats, edges: Floats) -> YearAhead:
    """Costs that are not known count as nothing."""
    month = np.searchsorted(edges[1:-1], events.day)
    draw_and_month = events.draw * MONTHS + month

    def totals(weights: Floats | Bools) -> Floats:
        flat = np.bincount(draw_and_month, weights, events.draws * MONTHS)
        return flat.astype(float).reshape(events.draws, MONTHS)

    running_cost = running.sum() * np.diff(edges) / DAYS_PER_YEAR
    return YearAhead(
        planned_jobs=Moments.of_draws(totals(~events.failed)),
        failures=Moments.of_draws(totals(events.failed)),
        cost=Moments.of_draws(totals(or_else(event_prices(events, rows, failure_cost))) + running_cost),
        has_prices=bool(np.isfinite(rows.failure_cost).any() or np.isfinite(rows.preventive_cost).any()),
    )


def event_prices(events: Events, rows: AdviceRows, failure_cost: Floats) -> Floats:
    """NaN where the price is not known."""
    return np.where(events.failed, failure_cost[events.position], rows.preventive_cost[events.position])


def service_forecast(service: ServiceAdvice, as_of: date) -> Compared[YearAhead]:
    """Services come evenly, and the failures are only those that a new interval adds or saves."""
    terms = service.terms
    years = np.diff(_month_edges(as_of)) / DAYS_PER_YEAR

    def at_rates(*, daily_jobs: float, yearly_failures: float) -> YearAhead:
        yearly_jobs = DAYS_PER_YEAR * daily_jobs
        yearly_cost = or_else(terms.cost) * yearly_jobs + or_else(terms.failure_cost) * yearly_failures
        return YearAhead(
            planned_jobs=Moments.certain(yearly_jobs * years),
            failures=Moments.certain(yearly_failures * years),
            cost=Moments.certain(yearly_cost * years),
            has_prices=bool(np.isfinite(terms.cost)),
        )

    advised_intervals = service.intervals(service.assets)
    return Compared(
        today=at_rates(daily_jobs=terms.going.sum() / terms.current, yearly_failures=0.0),
        advised=at_rates(daily_jobs=np.sum(1 / advised_intervals), yearly_failures=service.more_failures),
    )


def running_costs(cases: Cases, rows: AdviceRows) -> Compared[Floats]:
    """Each position's, a year. Inspections, energy and time down unseen are no events, so they run on evenly."""
    cost_rate_of_events = (
        or_else(rows.preventive_cost) * rows.planned_rate + or_else(rows.mean_failure_cost) * rows.failure_rate
    )
    advised = or_else(rows.cost_per_year - cost_rate_of_events * cases.cohort.yearly_part_use).clip(0)
    if cases.fit.practice_unknown:
        return Compared(today=advised, advised=advised)

    today = or_else(rows.current_cost_per_year - cases.gather(_todays_cost_of_events)).clip(0)
    advised = np.where(rows.as_today, today, advised)
    is_budgeted = rows.strategy == Strategy.RENEWAL_PLAN  # its yearly costs hold a renewal and later repairs
    return Compared(today=np.where(is_budgeted, 0, today), advised=np.where(is_budgeted, 0, advised))


def _todays_cost_of_events(case: Case) -> Floats:
    """A year."""
    lifetime = case.fit.lifetime
    if lifetime is None:
        return np.full(case.size, np.nan)
    return Renewals(case).current_renewals(lifetime.life_at(), case.costs.money) * case.cohort.yearly_part_use


def site_forecast(parts: Sequence[Compared[YearAhead]], as_of: date) -> list[Forecast]:
    if not parts:
        return []
    return [
        _forecast_rows("today", [part.today for part in parts], as_of),
        _forecast_rows("advised", [part.advised for part in parts], as_of),
    ]


def _forecast_rows(scenario: str, parts: Sequence[YearAhead], as_of: date) -> Forecast:
    """Cohorts are independent, so their moments add up."""
    planned_jobs = _range(Moments.of_sum([part.planned_jobs for part in parts]), is_count=True)
    failures = _range(Moments.of_sum([part.failures for part in parts]), is_count=True)
    cost = _range(Moments.of_sum([part.cost for part in parts]), is_count=False)
    if not any(part.has_prices for part in parts):
        cost = _Range(low=cost.low * np.nan, mean=cost.mean * np.nan, high=cost.high * np.nan)
    return Forecast(
        month=_month_starts(as_of)[:-1].astype(int),
        scenario=scenario,
        planned_jobs=planned_jobs.mean,
        planned_jobs_low=planned_jobs.low,
        planned_jobs_high=planned_jobs.high,
        failures=failures.mean,
        failures_low=failures.low,
        failures_high=failures.high,
        cost=cost.mean,
        cost_low=cost.low,
        cost_high=cost.high,
    )


def _range(moments: Moments, *, is_count: bool) -> _Range:
    """The 90% range of a gamma distribution with those moments, widened if need be to hold the mean."""
    mean = np.maximum(moments.mean, 0)
    positive_mean = np.maximum(mean, 1e-9)
    positive_variance = np.maximum(moments.variance, 1e-12 * (1 + mean**2))
    scale = positive_variance / positive_mean
    quantiles = scale * special.gammaincinv(positive_mean / scale, [[0.05], [0.95]])
    low, high = np.round(quantiles) if is_count else quantiles
    return _Range(low=np.minimum(low, mean), mean=mean, high=np.maximum(high, mean))
