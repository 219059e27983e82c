"""What it costs to do a job so many days after its date, or before it. An overdue job's date is today.

Costs are worked out at `SHIFTS`, as arrays of (shifts, jobs).
"""

import numpy as np

from estimation.arrays import Floats, Values, or_else

from ...audit.cohort import DAYS_PER_YEAR
from ...fitting.fits import AgeFit
from ...policies.case import Case
from ...policies.rows import AdviceRows
from ...policies.rules import DecisionRules
from ...policies.services import ServiceAdvice

SHIFTS = 7.0 * np.array([-26, -13, -8, -4, -2, -1, 0, 1, 2, 3, 4, 6, 9, 13, 18, 26, 40, 60, 100, 250, 1000, 100_000])
_ON_TIME = int(np.flatnonzero(SHIFTS == 0)[0])
_SHIFTS = SHIFTS[:, None]
_NOMINAL_PRICE = 1.0  # of a job that has none, so that such jobs still go by how late they are


def balanced(price: Values, cycle: Values, overdue: Values) -> Floats:
    """For a job whose price balances what it prevents. Past one more cycle it rises no faster."""

    def relative_cost(days_late: Values) -> Floats:
        share = np.abs(np.asarray(days_late) / cycle)
        return np.where(share < 1, share**2, 2 * share - 1)

    change = np.abs(relative_cost(overdue + _SHIFTS) - relative_cost(overdue))
    return np.nan_to_num(price, nan=_NOMINAL_PRICE) * change


def floored(modelled: Floats, if_balanced: Floats, rules: DecisionRules) -> Floats:
    """The modelled cost where there is one, but never far below the balanced cost."""
    return np.where(np.isnan(modelled), if_balanced, np.maximum(modelled, rules.least_delay_cost * if_balanced))


def of_renewal(case: Case, rows: AdviceRows, days: Floats, *, from_new: bool) -> Floats:
    """Waiting risks a failure in place of a planned job, and earns the cycle's running cost for each day gained.

    It is due in `days`, counted from today or `from_new`. NaN where no fit prices it.
    """
    money = case.costs.money
    days_ahead = np.maximum(days + _SHIFTS, 0)
    failure = money.failure
    if money.rise:  # at the age at which it is due
        failure = failure * money.rise.unread.at(days * case.costs.daily_use + (0 if from_new else case.history.age))
    daily_cost = or_else(rows.cost_per_year, rows.current_cost_per_year) / DAYS_PER_YEAR
    with np.errstate(all="ignore"):
        risk = _risk(case, rows, days_ahead * np.nan_to_num(case.costs.daily_use), from_new=from_new)
        if case.history.repaired and isinstance(case.fit, AgeFit):
            cost = failure * risk - daily_cost * days_ahead
        else:
            cost = (failure - money.preventive) * risk - daily_cost * _days_survived(days_ahead, risk)
        cost = cost - cost[_ON_TIME]
    cost[_ON_TIME:] = np.maximum.accumulate(cost[_ON_TIME:], axis=0)
    return np.where(np.isfinite(cost), cost, np.nan)


def _risk(case: Case, rows: AdviceRows, use: Floats, *, from_new: bool) -> Floats:
    """The chance of a failure within so much use, or for a repaired asset their expected number."""
    fit = case.fit
    process = fit.process
    if not (from_new or fit.hidden or isinstance(fit, AgeFit)):
        return _risk_by_condition(case, rows, use)
    if process is None or fit.hidden:
        return np.full(use.shape, np.nan)
    if from_new:
        hazard = process.lives.cumulative_hazard(use) * process.rate_shape / process.rate_rate
        return hazard if fit.history.repaired else -np.expm1(-hazard)
    if fit.history.repaired:
        return process.failures_if_repaired(use)
    return process.failure_probability(use)


def _days_survived(days_ahead: Floats, risk: Floats) -> Floats:
    """Expected, by the trapezium rule."""
    earlier_risk = np.vstack([np.zeros(risk.shape[1]), risk[:-1]])
    mean_survival = 1 - (risk + earlier_risk) / 2
    return np.cumsum(np.diff(days_ahead, axis=0, prepend=0) * mean_survival, axis=0)


def of_reading(case: Case, rows: AdviceRows, days: Floats) -> Floats:
    """A late reading risks the failure that it would have foreseen."""
    money = case.costs.money
    with np.errstate(all="ignore"):
        risk = _risk_by_condition(case, rows, np.maximum(days + _SHIFTS, 0) * case.costs.daily_use)
    added_risk = risk - risk[_ON_TIME]
    cost = np.nan_to_num((money.usual_failure - money.preventive) * added_risk).clip(0)
    return cost * (_SHIFTS > 0)


def of_service(service: ServiceAdvice, cycle: Floats, overdue: Floats) -> Floats:
    """The failures in a longer gap, less what its days would have cost at the usual cycle. NaN if it is not priced."""
    terms = service.terms
    effect = service.fit.effect
    if effect is None or not terms.priced:
        return np.full((len(SHIFTS), len(cycle)), np.nan)
    days = np.r_[0, np.geomspace(1, 3 * max(cycle.max(), terms.current), 60)]
    failures = effect.failures_by(days).mean(axis=0)
    last_rate = (failures[-1] - failures[-2]) / (days[-1] - days[-2])

    def cost_of_failures(gap: Floats) -> Floats:
        beyond_the_last = last_rate * (gap - days[-1]).clip(0)
        return terms.failure_cost * (np.interp(gap, days, failures) + beyond_the_last)

    gap = (cycle + overdue + _SHIFTS).clip(0)
    daily_cost = (terms.cost + cost_of_failures(cycle)) / cycle
    cost = cost_of_failures(gap) - daily_cost * gap
    return cost - cost[_ON_TIME]


def at(delay_cost: Floats, shift: Floats) -> Floats:
    """Interpolate costs that are (jobs, shifts) at any shifts, given as (jobs, choices)."""
    below = (np.searchsorted(SHIFTS, shift, "right") - 1).clip(0, len(SHIFTS) - 2)
    low = np.take_along_axis(delay_cost, below, axis=1)
    high = np.take_along_axis(delay_cost, below + 1, axis=1)
    return (low + (high - low) * (shift - SHIFTS[below]) / np.diff(SHIFTS)[below]).clip(0)


def _risk_by_condition(case: Case, rows: AdviceRows, use: Floats) -> Floats:
    """The chance of failure within so much use: through the range of its remaining life, or else at today's risk."""
    log_survival = np.log1p(-rows.failure_probability.clip(max=1 - 1e-9))
    at_todays_risk = -np.expm1(log_survival * use / case.terms.horizon)

    def share_passed(start: Floats, stop: Floats) -> Floats:
        return np.clip((use - start) / np.maximum(stop - start, 1e-9), 0, 1)

    # These are the remaining life's quantiles at 5%, 50% and 95%. Up to the first, the chance rises as a square.
    low = rows.remaining_life_low
    median = rows.remaining_life
    high = or_else(rows.remaining_life_high, 3 * median)
    before_low = (0.05 * share_passed(0 * low, low)) ** 2 / 0.05
    through_range = before_low + 0.45 * share_passed(low, median) + 0.45 * share_passed(median, high)
    return np.fmax(at_todays_risk, through_range)
