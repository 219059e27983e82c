"""The parts of an offer that every strategy works out in the same way."""

from collections.abc import Callable
from typing import Any

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.distributions import Life
from pipelines.analysis.belief import Fitted
from pipelines.analysis.case import Case
from pipelines.analysis.costs import Prices
from pipelines.analysis.wording import plural

ENDS = (0.05, 0.95)


def priced(case: Case, planned: Floats, failures: Floats) -> dict[str, Any]:
    """The yearly cost and the availability, from planned renewals and failures per unit of age."""

    def total(prices: Prices) -> Floats:
        return np.where(planned > 0, prices.preventive * planned, 0) + prices.failure * failures

    down = total(case.costs.downtime) * case.cohort.positions.daily_use / 24
    return {"cost_per_year": total(case.costs.money) * case.cohort.yearly_use, "availability": 1 / (1 + down)}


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
    money, draws = case.costs.money, fitted.draws.column()
    rows, spread = anchors(money)
    current = case.current_rate(fitted.life, money)
    saving = current - rate(fitted.life, slice(None))
    with np.errstate(all="ignore"):
        shifts = (case.current_rate(draws, money, rows) - rate(draws, rows) - saving[rows]) / current[rows]
        low, high = (saving + current * spread(shift) for shift in np.quantile(shifts, ENDS, axis=0))
    use = case.cohort.yearly_use
    return {"saving_low": np.minimum(low, saving) * use, "saving_high": np.maximum(high, saving) * use}


def evidence(case: Case, fitted: Fitted) -> str:
    """The grounds, for a reason's brackets."""
    return f"{plural(case.belief.failures, 'failure')}, shape {fitted.shape:.1f} {fitted.basis}".strip()
