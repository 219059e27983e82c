"""What the final advice means for the time ahead."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from estimation.arrays import Floats
from estimation.booking.accounts import Defect

from ..audit.ages import RECENT_DAYS
from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..decision.cohorts import AllCohorts, Step
from ..decision.findings import finding_row
from ..errors import Fault
from ..facts import Fact
from ..fitting.fits import Fit, LifetimeFit
from ..fitting.lifetime import Family
from ..policies.case import Cases
from ..policies.rows import AdviceRows
from ..policies.rules import DecisionRules
from ..policies.services import ServiceAdvice
from ..site.outputs.advice import FindingRow
from ..site.rows import Rows
from . import statements
from .forecast import YearAhead, cohort_forecast, forecast_span, running_costs, service_forecast, site_forecast
from .futures import Compared, both_futures
from .saving import five_year_saving, saving_span
from .spares import spares
from .statements import Divergence


@dataclass(frozen=True, kw_only=True)
class Ahead:
    """Of one cohort."""

    tables: tuple[Rows, ...]
    forecast: Compared[YearAhead]
    five_year_saving: Floats  # a year, by position


@dataclass(frozen=True)
class SiteAhead:
    tables: list[Rows]  # the spares, the forecast and its findings
    problems: list[Fact]
    five_year_saving: dict[int, Floats]  # by the place of the cohort


def steps_ahead(site: AllCohorts) -> dict[int, Step[Ahead]]:
    return dict.fromkeys(site.sound, partial(_ahead, cohorts=len(site.outlines)))


def site_ahead(ahead: Mapping[int, Ahead | Fault], services: Sequence[ServiceAdvice], as_of: date) -> SiteAhead:
    sound = [cohort for cohort in ahead.values() if isinstance(cohort, Ahead)]
    forecasts = [cohort.forecast for cohort in sound] + [service_forecast(service, as_of) for service in services]
    tables = [table for cohort in sound for table in cohort.tables]
    return SiteAhead(
        tables=[*tables, *site_forecast(forecasts, as_of)],
        problems=[statements.NotForecast(fault) for fault in ahead.values() if isinstance(fault, Fault)],
        five_year_saving={place: own.five_year_saving for place, own in ahead.items() if isinstance(own, Ahead)},
    )


def _ahead(cases: Cases, rows: AdviceRows, cohorts: int) -> Ahead:
    cohort = cases.cohort
    fit = cases.fit
    running = running_costs(cases, rows)
    year = forecast_span(cohort, fit, cohorts)
    for_saving = saving_span(cases, rows, cohorts, year)
    spans = [year] if for_saving is None or for_saving == year else [year, for_saving]
    futures = dict(zip(spans, both_futures(cases, rows, spans), strict=True))

    forecast = cohort_forecast(cohort.as_of, rows, futures[year], running)
    yearly_failures = forecast.today.failures.mean.sum() * DAYS_PER_YEAR / year.days
    tables = [spares(cases, rows), _against_the_recent_rate(cohort, fit, yearly_failures, cases.usual.rules)]
    if for_saving is None:
        saving = rows.saving_per_year
    else:
        saving = five_year_saving(fit, rows, futures[for_saving], for_saving.days, running)
    return Ahead(
        tables=tuple(table for table in tables if table is not None), forecast=forecast, five_year_saving=saving
    )


def _against_the_recent_rate(cohort: Outline, fit: Fit, forecast: float, rules: DecisionRules) -> FindingRow | None:
    """A forecast, in failures a year, that is far from the recent rate says why."""
    recent = fit.history.ages.between(cohort.today - RECENT_DAYS)
    observed = recent.failed.sum()
    exposure = np.sum(recent.stop - recent.start)
    if not (exposure > 0 and forecast > 0) or fit.hidden:
        return None
    if cohort.audit.has_unseen_renewals or cohort.audit.has(Defect.RECORDS_GAP, Defect.LEFT_SERVICE):
        return None  # the recent rate then lacks failures or holds time that nobody watched, as audit.csv says

    years = exposure / np.nansum(cohort.yearly_part_use)
    expected = forecast * years
    is_close = 1 / rules.forecast_differs_by < expected / max(observed, 1) < rules.forecast_differs_by
    may_be_chance = abs(expected - observed) < rules.forecast_differs_sigmas * np.sqrt(expected)
    if is_close or may_be_chance:
        return None

    recent_mean_age = np.sum(recent.stop**2 - recent.start**2) / (2 * exposure)
    are_older = bool(np.isfinite(fit.history.age).any() and np.nanmean(fit.history.age) > recent_mean_age)
    cause = _likely_cause(fit, are_older=are_older, expects_more=expected > observed)
    return finding_row(statements.ForecastDiffers(forecast=forecast, lately=observed / years, cause=cause), cohort)


def _likely_cause(fit: Fit, *, are_older: bool, expects_more: bool) -> Divergence:
    if (
        isinstance(fit, LifetimeFit)
        and fit.candidates
        and fit.candidates[0].family in (Family.STEP_CHANGE, Family.BAD_BATCH)
    ):
        return Divergence.PARTS_HAVE_CHANGED
    wears_out = fit.lifetime is not None and fit.lifetime.wears_out
    if wears_out and not fit.failed_checks and are_older == expects_more:
        return Divergence.PARTS_ARE_OLDER if are_older else Divergence.PARTS_ARE_YOUNGER
    return Divergence.RECENT_YEARS_DIFFER
