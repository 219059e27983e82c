"""Safety and the environment are never traded against money.

Today's planned work becomes a limit like any other, unless the site states the chance of failure that it tolerates and
the fit shows that to hold. So the gate, the cycles, the work plan, overrides and what-if all keep to it.
"""

from dataclasses import replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints, or_else

from ..audit.cohort import Outline
from ..audit.practice import RenewalAges
from ..fitting.fits import AgeFit, Fit
from ..fitting.inspection.model import InspectionFit
from ..fitting.lifetime import Lifetime, StatedLife
from ..rounding import rounded, rounded_down
from .limits import Limits, Risk
from .terms import Terms

_SURE = 0.9  # the share of the posterior draws under which a chance of failure must hold
_SHARES_OF_LIFE = np.geomspace(1 / 200, 2, 100)  # the intervals between inspections that are tried
_SHARES_OF_OLDEST = np.linspace(0, 1, 51)
_HARDLY_REACHED = 7.0  # a cumulative hazard


def with_safety(cohort: Outline, fit: Fit, terms: Terms, is_at_stake: Bools) -> Limits:
    limits = terms.limits
    if not is_at_stake.any():
        return limits
    is_stated = is_at_stake & np.isfinite(limits.failure_probability)
    today = _todays_renewals(cohort, fit, terms)
    risk, inspections_hold_to = np.where(is_at_stake, Risk.NOT_STATED, Risk.NOT_AT_STAKE), np.nan
    if is_stated.any():
        by_age, surely_within = _by_age(cohort, fit, terms, is_stated, today)
        limits = replace(limits, surely_within=surely_within)
        risk = np.where(is_stated, by_age, risk)
    if is_stated.any() and isinstance(fit, InspectionFit):
        by_inspection, inspections_hold_to = _by_inspection(fit, terms)
        only_renewal_holds = (risk == Risk.HELD) & (by_inspection != Risk.HELD) & (not fit.hidden)
        risk = np.where(is_stated, np.where(only_renewal_holds, Risk.NOT_SHOWN, by_inspection), risk)
    is_held = risk == Risk.HELD

    if not isinstance(fit, AgeFit | InspectionFit) and is_held.any():  # readings alone promise nothing between them
        by_risk = replace(limits, interval=np.inf).greatest_age(fit.lifetime, terms.horizon)
        today = max(today, float(np.nanmin(by_risk)))
    elif is_held[terms.where].all():
        today = np.inf
    is_todays = is_at_stake & (today < limits.interval)
    if goes_by_age_alone(cohort, fit):
        is_todays &= ~is_held
        return replace(limits, interval=np.where(is_todays, today, limits.interval), risk=risk, is_todays=is_todays)

    todays_gap = _todays_inspections(cohort, fit)
    may_lengthen = np.isfinite(inspections_hold_to) and is_held.any()
    longest = np.fmin(inspections_hold_to, np.inf if may_lengthen else todays_gap)
    return replace(
        limits,
        interval=min(today, limits.one_interval),
        inspection_interval=float(min(limits.inspection_interval, longest)),
        risk=risk,
        is_todays=is_todays,
        inspections_are_todays=bool(longest == todays_gap < limits.inspection_interval),
        keeps_inspecting=bool(np.isfinite(todays_gap)),
    )


def goes_by_age_alone(cohort: Outline, fit: Fit) -> bool:
    """Its policies can then take limits that differ at each position."""
    is_inspected = fit.routines.inspections is not None or cohort.beliefs.current_inspection_interval
    return isinstance(fit, AgeFit) and not is_inspected


def _todays_renewals(cohort: Outline, fit: Fit, terms: Terms) -> float:
    """inf where there are none by age. Last night's figure stays while it is only a little less."""
    stated, practice = terms.stated_interval, fit.history.renewal_ages
    if stated:
        return stated
    if np.isnan(practice.interval) or not (goes_by_age_alone(cohort, fit) or _is_by_age(fit, practice)):
        return np.inf
    today, previous = practice.interval, terms.previous.interval[terms.where]
    still_hold = previous[(previous <= today) & (previous > today * (1 - terms.rules.timekeeping / 2))]
    return float(still_hold.max() if len(still_hold) else rounded_down(today, 3))


def _is_by_age(fit: Fit, practice: RenewalAges) -> bool:
    """Or else parts come out on what is found, and their ages then are no interval."""
    return practice.at_one_age and fit.routines.inspections is None


def _todays_inspections(cohort: Outline, fit: Fit) -> float:
    if fit.inspection_rate:
        return float(rounded_down(1 / fit.inspection_rate, 3))
    if fit.routines.inspections:
        gap = float(np.nanmedian(cohort.use_within(fit.routines.inspections.gap_days)))
        return float(rounded_down(gap, 3))
    return cohort.beliefs.current_inspection_interval or np.inf


def _by_age(cohort: Outline, fit: Fit, terms: Terms, where: Bools, today: float) -> tuple[Ints, Floats]:
    """Whether renewal by age holds the limit, or else nothing need be done; and the age up to which that is sure."""
    lifetime, limit, horizon = fit.lifetime, terms.limits.failure_probability, terms.horizon
    surely_within = np.full(cohort.size, np.inf)
    if lifetime is None:
        return np.full(cohort.size, Risk.NOT_SHOWN), surely_within
    when_new = 1 - (1 - lifetime.life_at().failure_probability(0.0, horizon)) ** cohort.quantity
    now = risk_by_age(cohort, fit, horizon) if isinstance(fit, AgeFit) else when_new
    of_one_part = np.broadcast_to(limit, cohort.size) / cohort.quantity
    if lifetime.wears_out:
        likely_within = replace(terms.limits, interval=np.inf).greatest_age(lifetime, horizon)
        oldest = np.minimum(likely_within, lifetime.life_at().age_at(_HARDLY_REACHED))
        sure_age = _last_sure_age(lifetime, oldest, horizon, of_one_part, where)
        # Doubt stops an interval from growing, and sets a first one. It does not shorten today's.
        surely_within = np.where(
            where & (sure_age >= horizon), np.fmax(sure_age, today if today < np.inf else 0), np.inf
        )
        is_due = fit.history.age >= np.minimum(likely_within, surely_within)
        cannot_be_held = when_new > limit
        is_shown = (sure_age >= horizon) & (is_due | (now <= limit))
    else:
        oldest = terms.rules.max_step * or_else(fit.history.age).clip(min=fit.history.reach) + horizon
        cannot_be_held = (when_new > limit) | (now > limit)
        is_shown = _last_sure_age(lifetime, oldest, horizon, of_one_part, where) >= oldest
    is_only_stated = isinstance(lifetime.basis, StatedLife) and fit.history.failures < terms.rules.failures_for_a_step
    is_shown &= not (fit.failed_checks or is_only_stated)
    return np.select([cannot_be_held, is_shown], [Risk.CANNOT_BE_HELD, Risk.HELD], Risk.NOT_SHOWN), surely_within


def _last_sure_age(lifetime: Lifetime, oldest: Floats, horizon: Floats, limit: Floats, where: Bools) -> Floats:
    """Up to which the limit holds under nearly every posterior draw; NaN if not even when new, and inf at `oldest`."""
    factor = np.ones(len(where)) if lifetime.acceleration_factor is None else lifetime.acceleration_factor
    latent_class = np.zeros(len(where)) if lifetime.latent_class is None else lifetime.latent_class
    features = np.nan_to_num(np.column_stack([rounded_down(factor, 2), latent_class, rounded(horizon, 2), limit]))
    _, first, index = np.unique(features[where], axis=0, return_index=True, return_inverse=True)
    some, oldest_alike = np.flatnonzero(where)[first], np.zeros(len(first))
    np.fmax.at(oldest_alike, index.ravel(), oldest[where])

    ages = oldest_alike * _SHARES_OF_OLDEST[:, None]
    risks = lifetime.draws_at(some).failure_probability(ages[:, None], horizon[some])
    holds = np.logical_and.accumulate(np.quantile(risks, _SURE, axis=1) <= limit[some])
    last = np.where(holds[-1], np.inf, np.where(holds[0], rounded_down(np.max(ages * holds, axis=0), 3), np.nan))
    found = np.full(len(where), np.nan)
    found[where] = last[index.ravel()]
    return found


def _by_inspection(fit: InspectionFit, terms: Terms) -> tuple[Risk, float]:
    """With the longest interval at whose very end the limit still holds for every part, or else NaN."""
    inspected, horizon = fit.inspected, float(np.nanmax(terms.horizon[terms.where], initial=0))
    intervals = rounded_down(float(inspected.life().age_at(0.7)) * _SHARES_OF_LIFE, 3)

    def holds(sound_at: Floats) -> Bools:
        lasts = inspected.survival(sound_at, intervals + horizon)
        so_far = 1.0 if fit.hidden else np.maximum(inspected.survival(sound_at, intervals), 1e-12)
        return np.logical_and.accumulate(1 - lasts / so_far <= terms.limits.failure_probability)

    when_new = holds(0 * intervals)
    for_all = when_new & holds(0 * intervals + np.nanmax(inspected.age[terms.where], initial=0))
    if not when_new[0]:
        return Risk.CANNOT_BE_HELD, np.nan
    if not for_all[0]:
        return Risk.NOT_SHOWN, np.nan
    return Risk.NOT_SHOWN if fit.failed_checks else Risk.HELD, float(intervals[for_all].max())


def risk_if_inspected(fit: InspectionFit, intervals: Floats, horizon: float, discount_rate: float) -> Floats:
    """Within the horizon. A hidden part may be down already."""
    rates = fit.inspected.rates(intervals, discount_rate)
    return rates.down + rates.found * horizon if fit.hidden else rates.failures * horizon


def risk_by_age(cohort: Outline, fit: Fit, horizon: Floats) -> Floats:
    """An age that is only a lower bound can raise the cohort's recorded risk, but not lower it."""
    recorded = -np.expm1(-fit.history.rate * horizon * cohort.quantity)
    if fit.lifetime is None or fit.process is None:
        return recorded
    by_age = fit.process.failure_probability(horizon)
    if fit.history.part_ages is not None:  # of any of its like parts
        by_age = 1 - np.prod(1 - replace(fit.process, age=fit.history.part_ages).failure_probability(horizon), axis=0)
    if_undated = np.fmax(recorded, by_age) if fit.lifetime.wears_out else or_else(recorded, by_age)
    return np.where(fit.history.age_known | fit.process.has_frailty, by_age, if_undated)
