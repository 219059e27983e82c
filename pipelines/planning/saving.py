"""What the advice saves a year over the next five, from today's ages and with the overdue work."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, or_else
from optimization.futures import Events

from ..audit.cohort import DAYS_PER_YEAR
from ..fitting.fits import Fit
from ..policies.case import Cases
from ..policies.rows import AdviceRows
from ..policies.services import ServiceAdvice
from ..policies.services.advice import Saving
from .forecast import event_prices
from .futures import Compared, Span

YEARS = 5
_MANY_COHORTS = 100
_EVENTS = 400_000  # simulated for a site of one cohort. The errors of many cancel, so each then needs fewer
_MOST_WIDENING = 1.5  # times the range of the long-run saving


@dataclass(frozen=True, kw_only=True)
class PartSaving:
    """A cohort's or a service's, a year, and how far its 90% range reaches on either side."""

    mean: float
    below: float
    above: float


def saving_span(cases: Cases, rows: AdviceRows, cohorts: int, year: Span) -> Span | None:
    """What has to be simulated. None where the advice changes nothing."""
    if not _changed(rows).any():
        return None
    if cohorts >= _MANY_COHORTS and _settles_within_a_year(cases, rows):
        return year
    cohort = cases.cohort
    yearly_events = (or_else(cases.fit.history.rate) + or_else(rows.planned_rate)) * cohort.yearly_part_use
    events_in_a_draw = cohort.size + np.nansum(yearly_events) * YEARS
    events_in_all = _EVENTS / np.sqrt(cohorts) / (1 + cohorts / 10) ** 0.25
    draws = int(np.clip(events_in_all / events_in_a_draw, 4, 1000))
    return Span(days=YEARS * DAYS_PER_YEAR, draws=draws)


def _settles_within_a_year(cases: Cases, rows: AdviceRows) -> bool:
    """Parts that are renewed every year have then forgotten their ages, near enough for a sum over many cohorts."""
    history = cases.fit.history
    is_discounted = any(case.settings.discount_rate for case in cases.each)
    if history.repaired or cases.cohort.season or is_discounted:
        return False
    renewal_rate = np.minimum(sum(history.recorded_rates), rows.planned_rate + rows.failure_rate)
    return bool(np.all(renewal_rate * cases.cohort.yearly_use > 1))


def _changed(rows: AdviceRows) -> Bools:
    changed = np.abs(or_else(rows.saving_per_year)) > 1e-6 * or_else(rows.current_cost_per_year)
    return changed & ~rows.services_only


def unchanged_saving(rows: AdviceRows) -> PartSaving | None:
    """Of a cohort whose advice changes nothing. None where nothing is priced."""
    if np.isfinite(rows.saving_per_year).any():
        return PartSaving(mean=0.0, below=0.0, above=0.0)
    return None


def cohort_saving(
    fit: Fit, rows: AdviceRows, futures: Compared[Events], days: float, running: Compared[Floats]
) -> PartSaving:
    """The first `days` are simulated, and the long-run costs serve for the rest."""
    changed = _changed(rows)
    simulated_years = days / DAYS_PER_YEAR if fit.process else 0.0  # with no failure, there is nothing to simulate from

    def yearly_cost(events: Events, running_cost: Floats, long_run_cost: Floats) -> float:
        simulated = 0.0
        if simulated_years:
            of_events = np.nansum(event_prices(events, rows) * changed[events.position]) / events.draws
            simulated = of_events + running_cost[changed].sum() * simulated_years
        afterwards = np.nansum(long_run_cost[changed]) * (YEARS - simulated_years)
        return float(simulated + afterwards) / YEARS

    today = yearly_cost(futures.today, running.today, rows.current_cost_per_year)
    advised = yearly_cost(futures.advised, running.advised, rows.cost_per_year)

    # The uncertainty is that of the long-run saving, in proportion. One with no range is given half either way.
    half = np.abs(rows.saving_per_year) / 2
    below = or_else(rows.saving_per_year - rows.saving_low, half)[changed].sum()
    above = or_else(rows.saving_high - rows.saving_per_year, half)[changed].sum()
    long_run_today = float(np.sum(rows.current_cost_per_year[changed]))
    proportion = min(today / max(long_run_today, 1e-9), _MOST_WIDENING)
    return PartSaving(mean=today - advised, below=below * proportion, above=above * proportion)


def service_saving(service: ServiceAdvice) -> PartSaving | None:
    """A new interval brings its whole saving from the first round."""
    saving = service.saving
    if not (service.terms.priced and np.isfinite(saving.mean)):
        return None
    return PartSaving(mean=saving.mean, below=saving.mean - saving.low, above=saving.high - saving.mean)


def site_saving(parts: Sequence[PartSaving | None]) -> Saving | None:
    """A cohort's positions err together, and cohorts independently."""
    known = [part for part in parts if part is not None]
    if not known:
        return None
    total = float(np.sum([part.mean for part in known]))
    below = float(np.linalg.norm([part.below for part in known]))
    above = float(np.linalg.norm([part.above for part in known]))
    return Saving(low=total - below, mean=total, high=total + above)
