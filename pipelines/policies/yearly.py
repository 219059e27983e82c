"""The parts of an offer that every strategy works out in the same way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints, Values
from estimation.life.distributions import Life
from estimation.life.uncertainty import LATTICE

from ..audit.costs import Costs, Prices
from ..fitting.model import Model
from ..phrases import plural
from .recommendation import Recommendation
from .renewals import Renewals

_KINDS_APART = 1000.0  # far more than any log of a cost ratio
ENDS = (0.05, 0.95)
FAR_BEYOND = 1.25  # times the furthest observed: advice out there is an extrapolation
_ACCOUNTS = {
    "early-failures": "some of them soon after fitting",
    "random-mode": "some of them at random",
    "failure-modes": "taken mode by mode",
    "step-change": "going by the parts fitted lately",
    "two-kinds": "on two kinds of asset",
    "spread": "allowing for each asset's own record",
    "failure-free": "none of them early",
    "smooth": "of no standard pattern",
}
UNPRICED_READINGS = "No inspection_cost is set, so readings go on as today and are not priced."


@dataclass(frozen=True)
class Rates:
    """Planned renewals, failures and inspections per unit of age, and the mean share of wear."""

    planned: Floats
    failures: Floats
    inspections: Values = 0.0
    wear: Values = 0.0


def priced(costs: Costs, rates: Rates) -> Recommendation:
    def total(prices: Prices) -> Floats:
        return np.where(rates.planned > 0, prices.preventive * rates.planned, 0) + prices.failure * rates.failures

    cost = total(costs.money) + costs.inspection_or_nothing * rates.inspections + costs.wear * rates.wear
    return Recommendation(
        cost_per_year=cost * costs.yearly_use,
        planned_rate=rates.planned,
        failure_rate=rates.failures,
        availability=1 / (1 + total(costs.downtime) * costs.daily_use / 24),
        co2_per_year=co2_per_year(costs, rates.wear),
    )


def cheapest(costs: Costs, rates: Rates) -> tuple[Ints, Floats, Rates]:
    """Of plans with these rates, the one that is cheapest at each position: its flat index, its score and its rates."""
    streams = np.stack(np.broadcast_arrays(*vars(rates).values())).reshape(4, -1)
    stakes = costs.stakes
    prices = np.column_stack(
        np.broadcast_arrays(stakes.preventive, stakes.failure, costs.inspection_stake, costs.wear_stake)
    )
    distinct, index = np.unique(np.nan_to_num(prices), axis=0, return_inverse=True)
    parts = np.array_split(distinct, len(distinct) // 2000 + 1)
    best = np.concatenate([(part @ streams).argmin(axis=1) for part in parts])[index.ravel()]
    return best, np.sum(prices * streams[:, best].T, axis=1), Rates(*streams[:, best])


def co2_per_year(costs: Costs, wear: Values) -> Floats:
    return costs.co2_when_new * (1 + costs.power_rise * wear) * costs.yearly_use


def anchors(prices: Prices, kind: Ints | None, most: int = 5) -> tuple[Ints, Callable[[Floats], Floats]]:
    """A few positions that span the cost ratios of each kind of position, and a function that spreads their results.

    Costly work is done for these only. With no more ratios than `most`, every result is exact.
    """
    ratio = np.log(prices.failure / prices.preventive)
    ratio = np.where(np.isfinite(ratio), ratio, np.nanmax(ratio) + 1 if np.isfinite(ratio).any() else 0)
    key = ratio if kind is None else ratio + _KINDS_APART * kind
    levels, rows = np.unique(key, return_index=True)
    chosen = []
    for own in np.split(np.arange(len(levels)), np.flatnonzero(np.diff(levels) > _KINDS_APART / 2) + 1):
        wanted = np.linspace(levels[own[0]], levels[own[-1]], most if kind is None else 3)
        chosen += list(own if len(own) <= len(wanted) else np.unique(np.searchsorted(levels, wanted).clip(max=own[-1])))
    return rows[chosen], lambda values: np.interp(key, levels[chosen], values)


def saving_range(renewals: Renewals, rate: Callable[[Life, Any], Floats]) -> Recommendation:
    """The 90% range of the yearly saving, given the advice's cost `rate(life, rows)` under any life."""
    fitted, money, use = renewals.model.fitted, renewals.costs.money, renewals.costs.yearly_use
    assert fitted is not None
    rows, spread = anchors(money, fitted.kind)
    draws, current = fitted.draws_at(rows), renewals.current_rate(fitted.life_at(), money)
    saving = current - rate(fitted.life_at(), slice(None))
    with np.errstate(all="ignore"):
        shifts = (renewals.current_rate(draws, money, rows) - rate(draws, rows) - saving[rows]) / current[rows]
        low, high = (saving + current * spread(shift) for shift in np.quantile(shifts, ENDS, axis=0))
    return Recommendation(saving_low=np.minimum(low, saving) * use, saving_high=np.maximum(high, saving) * use)


def rough_saving_range(model: Model, costs: Costs, rates: Rates) -> Recommendation:
    """The same for a plan that is too costly to price under every plausible life.

    Its rates stretch with the life. The failures that slip through it are as uncertain as a Poisson count of as many
    of the recorded failures as would have slipped through.
    """
    fitted, money = model.fitted, costs.money
    assert fitted is not None
    slipped = np.maximum(model.history.failures * rates.failures / (rates.planned + rates.failures), 2)
    steady = (
        money.preventive * rates.planned + costs.inspection_or_nothing * rates.inspections + costs.wear * rates.wear
    )
    noise = special.ndtri(np.roll(LATTICE[1], 89))[:, None]

    def rate(life: Life, rows: Any) -> Floats:
        luck = np.exp(noise / np.sqrt(slipped[rows])) if np.ndim(life.scale) == 2 else 1.0
        return (steady[rows] + (money.failure * rates.failures)[rows] * luck) * fitted.life_at(rows).scale / life.scale

    return saving_range(Renewals(model, costs), rate)


def grounds(model: Model) -> str:
    """For a reason's brackets."""
    assert model.fitted is not None
    failures, fitted = plural(model.history.failures, "failure"), model.fitted
    lent = fitted.basis.startswith(("stated", "borrowed"))
    account = f"{_ACCOUNTS.get(fitted.name, f'shape {fitted.shape:.1f}' * lent)} {fitted.basis}".strip()
    return f"{failures}, {account}" if account else f"{failures} on record"
