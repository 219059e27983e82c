"""What it costs to do a job so many days after its date, or before it. An overdue job's date is today."""

import numpy as np

from estimation.arrays import Floats, Values

from ...audit.cohort import DAYS_PER_YEAR, Outline
from ...audit.costs import Costs
from ...fitting.model import Model
from ...policies.recommendation import Recommendation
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


def of_renewal(cohort: Outline, model: Model, costs: Costs, rows: Recommendation, days: Floats, new: bool) -> Floats:
    """Waiting risks a failure in place of a planned job, and earns the cycle's running cost for each day gained.

    It is due in `days`, counted from a renewal if it is `new`. NaN where no model prices it.
    """
    money, use = costs.money, np.nan_to_num(cohort.positions.daily_use)
    ahead = np.maximum(days + _SHIFTS, 0)
    daily = _daily(rows)
    with np.errstate(all="ignore"):
        if (process := model.process) is None or model.hidden:
            risk = np.nan * ahead
        elif new:
            hazard = process.lives.cumulative_hazard(ahead * use) * process.rate_shape / process.rate_rate
            risk = hazard if model.history.repaired else -np.expm1(-hazard)
        else:
            risk = (process.failures_if_repaired if model.history.repaired else process.failure_probability)(
                ahead * use
            )
        if not new and model.detail is not None and not model.hidden:
            risk = _by_condition(cohort, rows, ahead * use)
        if model.history.repaired and model.detail is None:
            cost = money.failure * risk - daily * ahead
        else:
            lasted = np.cumsum(
                np.diff(ahead, axis=0, prepend=0) * (1 - (risk + np.vstack([0 * use, risk[:-1]])) / 2), axis=0
            )
            cost = (money.failure - money.preventive) * risk - daily * lasted
        cost = cost - cost[_ON_TIME]
    cost[_ON_TIME:] = np.maximum.accumulate(cost[_ON_TIME:], axis=0)
    return np.where(np.isfinite(cost), cost, np.nan)


def of_reading(cohort: Outline, costs: Costs, rows: Recommendation, days: Floats) -> Floats:
    """A late reading risks the failure that it would have foreseen."""
    with np.errstate(all="ignore"):
        risk = _by_condition(cohort, rows, np.maximum(days + _SHIFTS, 0) * cohort.positions.daily_use)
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


def _daily(rows: Recommendation) -> Floats:
    return np.nan_to_num(rows.cost_per_year, nan=rows.current_cost_per_year) / DAYS_PER_YEAR


def _by_condition(cohort: Outline, rows: Recommendation, use: Floats) -> Floats:
    """The chance of failure within so much use: through the range of its remaining life, or else at today's risk."""
    steady = -np.expm1(np.log1p(-rows.failure_probability.clip(max=1 - 1e-9)) * use / cohort.horizon)
    low, middle = rows.remaining_life_low, rows.remaining_life
    high = np.where(np.isnan(rows.remaining_life_high), 3 * middle, rows.remaining_life_high)
    pieces = ((0.05, 0 * low, low), (0.45, low, middle), (0.45, middle, high))
    shares = [weight * np.clip((use - start) / np.maximum(stop - start, 1e-9), 0, 1) for weight, start, stop in pieces]
    ranged = shares[0] ** 2 / 0.05 + shares[1] + shares[2]
    return np.fmax(steady, ranged)
