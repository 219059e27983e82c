"""From the rates at which things happen under a policy to its yearly figures."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints, Values

from .costs import Costs, Prices
from .rows import AdviceRows

_PRICES_AT_ONCE = 2000  # distinct ones, against every plan


@dataclass(frozen=True)
class Rates:
    """Planned renewals, failures and inspections per unit of age, and the mean share of wear."""

    planned: Floats
    failures: Floats
    inspections: Values = 0.0
    wear: Values = 0.0
    failure_factor: Values | None = None  # the mean on the cost of those failures, if it is not the usual one


@dataclass(frozen=True)
class Cheapest:
    """At each position."""

    plan: Ints  # a flat index into the plans
    objective: Floats
    rates: Rates


def priced(costs: Costs, rates: Rates) -> AdviceRows:
    money = costs.money
    factor = money.usual_factor if rates.failure_factor is None else rates.failure_factor
    cost = _of_events(money, rates, factor) + money.inspection * rates.inspections + money.wear * rates.wear
    days_down_per_day = _of_events(costs.downtime, rates) * costs.daily_use / 24
    return AdviceRows(
        cost_per_year=cost * costs.yearly_use,
        planned_rate=rates.planned,
        failure_rate=rates.failures,
        failure_factor=factor,
        availability=1 / (1 + days_down_per_day),
        co2_per_year=co2_per_year(costs, rates.wear),
    )


def _of_events(prices: Prices, rates: Rates, failure_factor: Values = 1.0) -> Floats:
    """With no planned renewals, their price need not be known."""
    planned = np.where(rates.planned > 0, prices.preventive * rates.planned, 0)
    return planned + prices.failure * failure_factor * rates.failures


def co2_per_year(costs: Costs, wear: Values) -> Floats:
    return costs.co2_when_new * (1 + costs.power_rise * wear) * costs.yearly_use


def cheapest(costs: Costs, plans: Rates) -> Cheapest:
    """Of plans with these rates, in an array of any shape."""
    objective = costs.objective
    rates = np.stack(np.broadcast_arrays(plans.planned, plans.failures, plans.inspections, plans.wear)).reshape(4, -1)
    prices = np.column_stack(
        np.broadcast_arrays(objective.preventive, objective.usual_failure, objective.inspection, objective.wear)
    )
    distinct, index = np.unique(np.nan_to_num(prices), axis=0, return_inverse=True)
    batches = np.array_split(distinct, len(distinct) // _PRICES_AT_ONCE + 1)
    best_of_distinct = np.concatenate([(batch @ rates).argmin(axis=1) for batch in batches])
    best = best_of_distinct[index.ravel()]
    return Cheapest(best, np.sum(prices * rates[:, best].T, axis=1), Rates(*rates[:, best]))
