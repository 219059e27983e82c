"""What the final advice means for the time ahead."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from estimation.arrays import Floats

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
from ..policies.services import ServiceAdvice
from ..policies.services.advice import Saving
from ..site.outputs.advice import FindingRow
from ..site.rows import Rows
from . import statements
from .forecast import cohort_forecast, forecast_span, running_costs, service_forecast, site_forecast
from .futures import both_futures
from .saving import cohort_saving, saving_span, service_saving, site_saving
from .spares import spares
from .statements import Divergence

_FAR = 1.4  # times the recent rate, or as far below it


@dataclass(frozen=True)
class Ahead:
    tables: tuple[Rows, ...]
    forecast: Floats
    saving: Floats | None


@dataclass(frozen=True)
class SiteAhead:
    tables: list[Rows]  # the spares, the forecast and its findings
    problems: list[Fact]
    saving: Saving | None


def steps_ahead(site: AllCohorts) -> dict[int, Step[Ahead]]:
    return dict.fromkeys(site.sound, partial(_ahead, cohorts=len(site.outlines)))


def site_ahead(ahead: Collection[Ahead | Fault], services: Sequence[ServiceAdvice], as_of: date) -> SiteAhead:
    sound = [item for item in ahead if isinstance(item, Ahead)]
    forecasts = [item.forecast for item in sound] + [service_forecast(service, as_of) for service in services]
    savings = [item.saving for item in sound] + [service_saving(service) for service in services]
    return SiteAhead(
        tables=[*(rows for item in sound for rows in item.tables), *site_forecast(forecasts, as_of)],
        problems=[statements.NotForecast(item) for item in ahead if isinstance(item, Fault)],
        saving=site_saving(savings),
    )


def _ahead(cases: Cases, rows: AdviceRows, cohorts: int) -> Ahead:
    cohort, fit = cases.cohort, cases.fit
    running = cases.gather(lambda case: running_costs(case, rows))
    year = forecast_span(cohort, fit, cohorts)
    later = saving_span(cases, rows, cohorts, year)
    futures = both_futures(cases, rows, [year, later] if later and later != year else [year])
    forecast = cohort_forecast(cohort.as_of, rows, futures[0], running)
    yearly_failures = forecast[0, 0, 1].sum() * DAYS_PER_YEAR / year.days
    tables = spares(cases, rows), _against_the_recent_rate(cohort, fit, yearly_failures)
    saving = cohort_saving(fit, rows, futures[-1] if later else None, (later or year).days, running)
    return Ahead(tuple(table for table in tables if table is not None), forecast, saving)


def _against_the_recent_rate(cohort: Outline, fit: Fit, forecast: float) -> FindingRow | None:
    """A forecast that is far from the recent rate says why."""
    recent = fit.history.ages.between(cohort.today - RECENT_DAYS)
    seen, watched = recent.failed.sum(), np.sum(recent.stop - recent.start)
    if not (watched > 0 and forecast > 0) or fit.hidden:
        return None
    years = watched / np.nansum(cohort.yearly_use)
    expected = forecast * years
    if 1 / _FAR < expected / max(seen, 1) < _FAR or abs(expected - seen) < 3 * np.sqrt(expected):
        return None

    are_older = np.nanmean(fit.history.age) > np.sum(recent.stop**2 - recent.start**2) / (2 * watched)
    wears_out = fit.lifetime is not None and fit.lifetime.wears_out
    if isinstance(fit, LifetimeFit) and fit.candidates and fit.candidates[0].family == Family.STEP_CHANGE:
        cause = Divergence.PARTS_HAVE_CHANGED
    elif wears_out and not fit.failed_checks and are_older == (expected > seen):
        cause = Divergence.PARTS_ARE_OLDER if are_older else Divergence.PARTS_ARE_YOUNGER
    else:
        cause = Divergence.RECENT_YEARS_DIFFER
    return finding_row(statements.ForecastDiffers(forecast=forecast, lately=seen / years, cause=cause), cohort)
