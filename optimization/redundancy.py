"""Units in series, in parallel or as spares, when failure rates are gamma distributed and failures cost more with age.

Minimise (units * unit_cost + preventive_cost + failure_cost_per_age * integral of t h(t) from 0 to T) / T.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from estimation.arrays import Floats, positive, require
from optimization.cycles import NODES, WEIGHTS
from optimization.search import minimise

Layout = Literal["series", "parallel", "spares"]


@dataclass(frozen=True)
class SystemPolicy:
    """`interval` is inf where never renewing is cheapest. `at_max_units` says that the cap, not the costs, chose."""

    units: int
    interval: float
    cost_rate: float
    at_max_units: bool


def optimal_system(
    layout: Layout,
    rate_shape: float,
    rate_scale: float,
    units: int,
    preventive_cost: float,
    failure_cost_per_age: float,
    unit_cost: float = 0.0,
) -> SystemPolicy:
    """`units` is the number in a series, and otherwise the most that may be chosen."""
    require(layout in ("series", "parallel", "spares"), "the layout must be series, parallel or spares.")
    positive("a rate or count", [rate_shape, rate_scale, units, preventive_cost + unit_cost])
    positive("a cost", [preventive_cost, failure_cost_per_age, unit_cost], or_zero=True)
    counts = np.arange(units if layout == "series" else 1, units + 1, dtype=float)

    def hazard(age: Floats, count: Floats) -> Floats:
        one = rate_shape * np.log1p(rate_scale * age)
        if layout == "series":
            return count * one
        with np.errstate(divide="ignore"):
            if layout == "parallel":
                return np.where(one < 30, -np.log(-np.expm1(count * np.log1p(-np.exp(-one)))), one - np.log(count))
            worn = rate_scale * age / (1 + rate_scale * age)
            survival = special.betaincc(count, rate_shape, worn)
            tail = one - (count - 1) * np.log(worn) + np.log(rate_shape) + special.betaln(rate_shape, count)
            return np.where(survival > 1e-280, -np.log(survival), tail)

    def cost(age: Floats) -> Floats:
        exposed = hazard(age, counts) - hazard(age[..., None] * NODES, counts[:, None]) @ WEIGHTS  # by parts
        return (counts * unit_cost + preventive_cost) / age + failure_cost_per_age * exposed

    grid = np.geomspace(1e-6, 1e7, 66)[:, None] / (rate_shape * rate_scale)
    intervals, rates = minimise(cost, grid, 8)
    never = failure_cost_per_age * rate_shape * (counts if layout == "series" else 1)
    endless = (intervals > 0.99 * grid[-1]) | (rates >= never)
    rates = np.where(endless, np.minimum(never, rates), rates)
    best = int(np.argmax(rates <= rates.min() * (1 + 1e-9)))
    interval = np.inf if endless[best] else intervals[best]
    return SystemPolicy(
        int(counts[best]), float(interval), float(rates[best]), layout != "series" and best == units - 1
    )
