"""The parts of an offer that every strategy works out in the same way."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints, Values
from estimation.life.distributions import Life
from estimation.life.doubt import LATTICE
from pipelines.analysis.belief import Fitted
from pipelines.analysis.case import Case
from pipelines.analysis.costs import Prices
from pipelines.analysis.wording import plural

ENDS = (0.05, 0.95)
FAR_BEYOND = 1.25  # times the furthest observed: advice out there is an extrapolation
UNPRICED_READINGS = "No inspection_cost is set, so readings go on as today and are not priced."


def priced(
    case: Case, planned: Floats, failures: Floats, inspections: Values = 0.0, wear: Values = 0.0
) -> dict[str, Any]:
    """The yearly columns, from planned renewals, failures and inspections per unit of age, and the mean
    share of wear.
    """

    def total(prices: Prices) -> Floats:
        return np.where(planned > 0, prices.preventive * planned, 0) + prices.failure * failures

    down = total(case.costs.downtime) * case.cohort.positions.daily_use / 24
    cost = total(case.costs.money) + np.nan_to_num(case.costs.inspection) * inspections + case.wear_cost * wear
    return {
        "cost_per_year": cost * case.cohort.yearly_use,
        "planned_rate": planned,
        "failure_rate": failures,
        "availability": 1 / (1 + down),
        "co2_per_year": co2_per_year(case, wear),
    }


def co2_per_year(case: Case, wear: Values) -> Floats:
    policy = case.cohort.policy
    drawn = case.energy * (1 + policy.power_rise_at_failure * wear) * case.cohort.yearly_use
    return drawn * (policy.co2_per_energy if policy.power and policy.co2_per_energy else np.nan)


def anchors(prices: Prices, most: int = 9) -> tuple[Ints, Callable[[Floats], Floats]]:
    """A few positions that span the cohort's cost ratios, and a function that spreads their results to all.

    Costly work is done for these only. With no more ratios than `most`, every result is exact.
    """
    ratio = np.log(prices.failure / prices.preventive)
    ratio = np.where(np.isfinite(ratio), ratio, np.nanmax(ratio) + 1 if np.isfinite(ratio).any() else 0)
    levels, rows = np.unique(ratio, return_index=True)
    if len(levels) > most:
        chosen = np.unique(np.searchsorted(levels, np.linspace(levels[0], levels[-1], most)).clip(max=len(levels) - 1))
        levels, rows = levels[chosen], rows[chosen]
    return rows, lambda values: np.interp(ratio, levels, values)


def saving_range(case: Case, fitted: Fitted, rate: Callable[[Life, Any], Floats]) -> dict[str, Any]:
    """The 90% range of the yearly saving, given the advice's cost `rate(life, rows)` under any life."""
    money = case.costs.money
    rows, spread = anchors(money)
    draws, current = fitted.draws_at(rows), case.current_rate(fitted.life_at(), money)
    saving = current - rate(fitted.life_at(), slice(None))
    with np.errstate(all="ignore"):
        shifts = (case.current_rate(draws, money, rows) - rate(draws, rows) - saving[rows]) / current[rows]
        low, high = (saving + current * spread(shift) for shift in np.quantile(shifts, ENDS, axis=0))
    use = case.cohort.yearly_use
    return {"saving_low": np.minimum(low, saving) * use, "saving_high": np.maximum(high, saving) * use}


def rough_saving_range(
    case: Case, planned: Floats, failures: Floats, inspections: Values, wear: Values = 0.0
) -> dict[str, Any]:
    """The same for a plan that is too costly to price under every plausible life.

    Its rates stretch with the life. The failures that slip through it are as uncertain as a Poisson count of as many
    of the recorded failures as would have slipped through.
    """
    fitted, money = case.belief.fitted, case.costs.money
    assert fitted is not None
    slipped = np.maximum(case.belief.failures * failures / (planned + failures), 2)
    steady = money.preventive * planned + np.nan_to_num(case.costs.inspection) * inspections + case.wear_cost * wear
    noise = special.ndtri(np.roll(LATTICE[1], 89))[:, None]

    def rate(life: Life, rows: Any) -> Floats:
        luck = np.exp(noise / np.sqrt(slipped[rows])) if np.ndim(life.scale) == 2 else 1.0
        return (steady[rows] + (money.failure * failures)[rows] * luck) * fitted.life_at(rows).scale / life.scale

    return saving_range(case, fitted, rate)


def evidence(case: Case, fitted: Fitted) -> str:
    """The grounds, for a reason's brackets."""
    return f"{plural(case.belief.failures, 'failure')}, shape {fitted.shape:.1f} {fitted.basis}".strip()
