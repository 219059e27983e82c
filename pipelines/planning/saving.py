"""What the advice saves a year over the next five, from today's ages and with the overdue work."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Bools, Floats, or_else
from optimization.futures import Events

from ..audit.cohort import DAYS_PER_YEAR
from ..fitting.fits import Fit
from ..policies.case import Cases
from ..policies.rows import AdviceRows
from ..policies.services import ServiceAdvice
from ..policies.services.advice import Saving
from .futures import Span

YEARS = 5
_MANY_COHORTS = 100
_EVENTS = 400_000  # simulated for a site of one cohort. The errors of many cancel, so each then needs fewer


def saving_span(cases: Cases, rows: AdviceRows, cohorts: int, year: Span) -> Span | None:
    """What has to be simulated. None where the advice changes nothing.

    Parts that are renewed every year have then forgotten their ages, near enough for a sum over many cohorts.
    """
    if not _changed(rows).any():
        return None
    cohort, fit = cases.cohort, cases.fit
    is_discounted = any(case.settings.discount_rate for case in cases.each)
    yearly = (or_else(fit.history.rate) + or_else(rows.planned_rate)) * cohort.yearly_use
    if cohorts >= _MANY_COHORTS and not (fit.history.repaired or cohort.season or is_discounted):
        renewals = np.minimum(sum(fit.history.recorded_rates), rows.planned_rate + rows.failure_rate)
        if np.all(renewals * cohort.yearly_use > 1):
            return year
    draws = _EVENTS / np.sqrt(cohorts) / (1 + cohorts / 10) ** 0.25 / (cohort.size + np.nansum(yearly) * YEARS)
    return Span(YEARS * DAYS_PER_YEAR, int(np.clip(draws, 4, 1000)))


def _changed(rows: AdviceRows) -> Bools:
    changed = np.abs(or_else(rows.saving_per_year)) > 1e-6 * or_else(rows.current_cost_per_year)
    return changed & ~rows.services_only


def cohort_saving(
    fit: Fit, rows: AdviceRows, futures: tuple[Events, Events] | None, days: float, running: Floats
) -> Floats | None:
    """How far below it the 90% range reaches, the saving, and how far above; None where nothing is priced."""
    if futures is None:
        return np.zeros(3) if np.isfinite(rows.saving_per_year).any() else None
    changed, spent = _changed(rows), []
    years = days / DAYS_PER_YEAR if fit.process else 0.0  # with no failure to simulate from, the long run serves
    for found, steady, yearly in zip(futures, running, (rows.current_cost_per_year, rows.cost_per_year), strict=True):
        prices = np.where(found.failed, rows.failure_cost[found.position], rows.preventive_cost[found.position])
        first = (
            np.nansum(prices * changed[found.position]) / found.draws + steady[changed].sum() * years if years else 0
        )
        spent.append((first + np.nansum(yearly[changed]) * (YEARS - years)) / YEARS)
    # The doubt is that of the long-run saving, in proportion. One with no range of its own is given half either way.
    half = np.abs(rows.saving_per_year) / 2
    below, above = (
        np.sum(np.where(np.isnan(gap), half, gap)[changed])
        for gap in (rows.saving_per_year - rows.saving_low, rows.saving_high - rows.saving_per_year)
    )
    share = min(spent[0] / max(float(np.sum(rows.current_cost_per_year[changed])), 1e-9), 1.5)
    return np.array([below * share, spent[0] - spent[1], above * share])


def service_saving(service: ServiceAdvice) -> Floats | None:
    """A new interval brings its whole saving from the first round."""
    low, saving, high = service.saving
    return np.array([saving - low, saving, high - saving]) if service.terms.priced and np.isfinite(saving) else None


def site_saving(parts: Sequence[Floats | None]) -> Saving | None:
    """A cohort's positions err together, and cohorts independently."""
    if not (known := [part for part in parts if part is not None]):
        return None
    below, saving, above = np.array(known).T
    total = float(saving.sum())
    return Saving(total - float(np.linalg.norm(below)), total, total + float(np.linalg.norm(above)))
