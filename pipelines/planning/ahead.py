"""What the final advice means for the time ahead."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from estimation.arrays import Floats

from ..audit.ages import RECENT_DAYS
from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..decision.cases import Cases, Step
from ..errors import Fault
from ..fitting.checks.findings import Finding
from ..fitting.model import Model
from ..phrases import say
from ..policies.recommendation import Recommendation
from ..policies.services import ServiceAdvice
from ..site.rows import Rows
from .forecast import (
    cohort_forecast,
    forecast_span,
    running_costs,
    service_forecast,
    site_forecast,
)
from .futures import as_advised, both_futures
from .saving import cohort_saving, saving_span, service_saving, site_saving
from .spares import spares

_FAR = 1.4  # times the recent rate, or as far below it


@dataclass(frozen=True)
class Ahead:
    tables: tuple[Rows, ...]
    forecast: Floats
    saving: Floats | None


def steps_ahead(cases: Cases) -> dict[int, Step[Ahead]]:
    return dict.fromkeys(cases.sound, partial(_ahead, cohorts=len(cases.outlines)))


def site_ahead(
    ahead: Collection[Ahead | Fault], services: Sequence[ServiceAdvice], as_of: date
) -> tuple[list[Rows], list[str], tuple[float, float, float] | None]:
    """The rows of the spares and the forecast, what could not be done, and the site's saving with its range."""
    sound = [item for item in ahead if isinstance(item, Ahead)]
    forecasts = [*(item.forecast for item in sound), *(service_forecast(each, as_of) for each in services)]
    return (
        [*(rows for item in sound for rows in item.tables), *site_forecast(forecasts, as_of)],
        [f"A cohort could not be analysed for it ({item.message})" for item in ahead if isinstance(item, Fault)],
        site_saving([*(item.saving for item in sound), *map(service_saving, services)]),
    )


def _ahead(cohort: Outline, model: Model, rows: Recommendation, cohorts: int) -> Ahead:
    advised, running = as_advised(cohort, model, rows), running_costs(cohort, model, rows)
    year = forecast_span(cohort, model, cohorts)
    later = saving_span(cohort, model, rows, cohorts, year)
    futures = both_futures(cohort, model, advised, [year, later] if later and later != year else [year])
    forecast = cohort_forecast(cohort.as_of, rows, futures[0], running)
    yearly_failures = forecast[0, 0, 1].sum() * DAYS_PER_YEAR / year.days
    tables = spares(cohort, model, advised), _against_the_recent_rate(cohort, model, yearly_failures)
    saving = cohort_saving(model, rows, futures[-1] if later else None, (later or year).days, running)
    return Ahead(tuple(table for table in tables if table is not None), forecast, saving)


def _against_the_recent_rate(cohort: Outline, model: Model, forecast: float) -> Finding | None:
    """A forecast that is far from the recent rate says why."""
    recent = model.history.ages.between(cohort.today - RECENT_DAYS)
    seen, watched = recent.failed.sum(), np.sum(recent.stop - recent.start)
    if not (watched > 0 and forecast > 0) or model.hidden:
        return None
    years = watched / np.nansum(cohort.yearly_use)
    if 1 / _FAR < forecast * years / max(seen, 1) < _FAR or abs(forecast * years - seen) < 3 * np.sqrt(
        forecast * years
    ):
        return None
    older = np.nanmean(model.history.age) > np.sum(recent.stop**2 - recent.start**2) / (2 * watched)
    if model.failed_checks or older != (forecast * years > seen) or not (model.fitted and model.fitted.wears_out):
        why, action = (
            "The model rests on all the records, and the last two years were unlike the rest.",
            "Find what changed; records_from can leave the earlier years out.",
        )
    else:
        why, action = (
            f"The parts are {'older' if older else 'younger'} now than they were.",
            "Plan labour and spares by the forecast.",
        )
    if model.candidates and model.candidates[0].name == "step-change":
        why, action = "It is for the parts that are fitted now.", "Plan labour and spares by the forecast."
    return Finding(
        asset_class=cohort.asset_class,
        component=cohort.component,
        finding="forecast differs from the recent rate",
        detail=f"Under today's practice {say(forecast)} failures are forecast for the coming year, against "
        f"{say(seen / years)} a year lately. {why}",
        action=action,
    )
