"""What the advice saves a year over the next five, from today's ages and with the overdue work."""

import numpy as np

from estimation.arrays import Bools, Floats, or_else
from optimization.futures import Events

from ..audit.cohort import DAYS_PER_YEAR
from ..fitting.fits import Fit
from ..policies.case import Cases
from ..policies.rows import AdviceRows
from .forecast import event_prices
from .futures import Compared, Span

YEARS = 5
_MANY_COHORTS = 100
_EVENTS = 400_000  # simulated for a site of one cohort. The errors of many cancel, so each then needs fewer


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
    return np.abs(rows.saving_per_year) > 0


def five_year_saving(
    fit: Fit, rows: AdviceRows, futures: Compared[Events], days: float, running: Compared[Floats]
) -> Floats:
    """At each position. The first `days` are simulated, and the long-run costs serve for the rest."""
    simulated_years = days / DAYS_PER_YEAR if fit.process else 0.0  # with no failure, there is nothing to simulate from

    def simulated_cost(events: Events, failure_cost: Floats, running_cost: Floats) -> Floats:
        prices = or_else(event_prices(events, rows, failure_cost))
        of_events = np.bincount(events.position, prices, len(rows)) / events.draws
        return (of_events + running_cost * simulated_years) * bool(simulated_years)

    today = simulated_cost(futures.today, rows.current_mean_failure_cost, running.today)
    simulated = today - simulated_cost(futures.advised, rows.mean_failure_cost, running.advised)
    afterwards = rows.saving_per_year * (YEARS - simulated_years)
    return np.where(_changed(rows), (simulated + afterwards) / YEARS, rows.saving_per_year)
