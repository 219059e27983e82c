"""What it costs to do a job so many days after its date, or before it. An overdue job's date is today."""

import numpy as np

from estimation.arrays import Floats, Values, or_else

from ...audit.cohort import DAYS_PER_YEAR
from ...fitting.fits import AgeFit
from ...policies.case import Case
from ...policies.rows import AdviceRows
from ...policies.services import ServiceAdvice

SHIFTS = 7.0 * np.array([-26, -13, -8, -4, -2, -1, 0, 1, 2, 3, 4, 6, 9, 13, 18, 26, 40, 60, 100, 250, 1000, 100_000])
_ON_TIME = int(np.flatnonzero(SHIFTS == 0)[0])
_SHIFTS = SHIFTS[:, None]
_FLOOR = 0.1  # of the balanced cost. An interval that is not the optimum is still meant to be kept


def balanced(price: Values, cycle: Values, overdue: Values) -> Floats:
    """[shift, job], for a job whose price balances what it prevents. Past one more cycle it rises no faster."""

    def cost(late: Values) -> Floats:
        share = np.abs(np.asarray(late) / cycle)
        return np.where(share < 1, share**2, 2 * share - 1)

    return price * np.abs(cost(overdue + _SHIFTS) - cost(overdue))


def floored(modelled: Floats, usual: Floats) -> Floats:
    return np.where(np.isnan(modelled), usual, np.maximum(modelled, _FLOOR * usual))


def of_renewal(case: Case, rows: AdviceRows, days: Floats, new: bool) -> Floats:
    """Waiting risks a failure in place of a planned job, and earns the cycle's running cost for each day gained.

    It is due in `days`, counted from a renewal if it is `new`. NaN where no model prices it.
    """
    fit, money, use = case.fit, case.costs.money, np.nan_to_num(case.costs.daily_use)
    ahead = np.maximum(days + _SHIFTS, 0)
    daily = _daily(rows)
    with np.errstate(all="ignore"):
        if (process := fit.process) is None or fit.hidden:
            risk = np.nan * ahead
        elif new:
            hazard = process.lives.cumulative_hazard(ahead * use) * process.rate_shape / process.rate_rate
            risk = hazard if fit.history.repaired else -np.expm1(-hazard)
        else:
            risk = (process.failures_if_repaired if fit.history.repaired else process.failure_probability)(ahead * use)
        if not new and not isinstance(fit, AgeFit) and not fit.hidden:
            risk = _by_condition(case, rows, ahead * use)
        if fit.history.repaired and isinstance(fit, AgeFit):
            cost = money.failure * risk - daily * ahead
        else:
            lasted = np.cumsum(
                np.diff(ahead, axis=0, prepend=0) * (1 - (risk + np.vstack([0 * use, risk[:-1]])) / 2), axis=0
            )
            cost = (money.failure - money.preventive) * risk - daily * lasted
        cost = cost - cost[_ON_TIME]
    cost[_ON_TIME:] = np.maximum.accumulate(cost[_ON_TIME:], axis=0)
    return np.where(np.isfinite(cost), cost, np.nan)


def of_reading(case: Case, rows: AdviceRows, days: Floats) -> Floats:
    """A late reading risks the failure that it would have foreseen."""
    costs = case.costs
    with np.errstate(all="ignore"):
        risk = _by_condition(case, rows, np.maximum(days + _SHIFTS, 0) * costs.daily_use)
    return np.nan_to_num((costs.money.failure - costs.money.preventive) * (risk - risk[_ON_TIME])).clip(0) * (
        _SHIFTS > 0
    )


def of_service(service: ServiceAdvice, cycle: Floats, overdue: Floats) -> Floats:
    terms, effect = service.terms, service.fit.effect
    if effect is None or not terms.priced:
        return np.full((len(SHIFTS), len(cycle)), np.nan)
    days = np.r_[0, np.geomspace(1, 3 * max(cycle.max(), terms.current), 60)]
    total = effect.failures_by(days).mean(axis=0)
    last_rate = (total[-1] - total[-2]) / (days[-1] - days[-2])

    def failing(gap: Floats) -> Floats:
        return terms.failure_cost * (np.interp(gap, days, total) + last_rate * (gap - days[-1]).clip(0))

    gap = (cycle + overdue + _SHIFTS).clip(0)
    cost = failing(gap) - (terms.cost + failing(cycle)) / cycle * gap
    return cost - cost[_ON_TIME]


def at(curves: Floats, shift: Floats) -> Floats:
    """The cost of [job, choice] shifts, from [job, shift] curves."""
    below = (np.searchsorted(SHIFTS, shift, "right") - 1).clip(0, len(SHIFTS) - 2)
    low, high = (np.take_along_axis(curves, each, axis=1) for each in (below, below + 1))
    return (low + (high - low) * (shift - SHIFTS[below]) / np.diff(SHIFTS)[below]).clip(0)


def _daily(rows: AdviceRows) -> Floats:
    return or_else(rows.cost_per_year, rows.current_cost_per_year) / DAYS_PER_YEAR


def _by_condition(case: Case, rows: AdviceRows, use: Floats) -> Floats:
    """The chance of failure within so much use: through the range of its remaining life, or else at today's risk."""
    steady = -np.expm1(np.log1p(-rows.failure_probability.clip(max=1 - 1e-9)) * use / case.terms.horizon)
    low, middle = rows.remaining_life_low, rows.remaining_life
    high = np.where(np.isnan(rows.remaining_life_high), 3 * middle, rows.remaining_life_high)
    pieces = ((0.05, 0 * low, low), (0.45, low, middle), (0.45, middle, high))
    shares = [weight * np.clip((use - start) / np.maximum(stop - start, 1e-9), 0, 1) for weight, start, stop in pieces]
    ranged = shares[0] ** 2 / 0.05 + shares[1] + shares[2]
    return np.fmax(steady, ranged)
