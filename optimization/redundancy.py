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
    """Hold a redundancy level and a periodic replacement interval for a system of like units.

        cost_rate = (cost of a renewal + expected cost of the failures before it) / interval

    Attributes
    ----------
    units : int
        The number of units in the system.
    interval : float, in the unit of time
        The time between renewals. It is inf where never renewing is cheapest.
    cost_rate : float, money per unit of time
        The long-run cost.
    at_max_units : bool
        Whether the cap on the units, and not the costs, decided their number.

    References
    ----------
    Nakagawa, T. (2005). Maintenance Theory of Reliability. Springer.

    Examples
    --------
    >>> from optimization import optimal_system
    >>> policy = optimal_system("spares", 8, 0.5, units=2, preventive_cost=100, failure_cost_per_age=1000, unit_cost=5)
    >>> policy.units, policy.at_max_units
    (2, True)
    """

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
    """Find the optimal redundancy and periodic replacement interval, with minimal repair at a cost that grows with age.

    Units have exponential lives at gamma-distributed rates. With h the system's hazard, n units and T minimise

        cost rate = (n * unit_cost + preventive_cost + failure_cost_per_age * integral of t * h(t) from 0 to T) / T

    Parameters
    ----------
    layout : "series", "parallel" or "spares"
        The system fails with its first unit, with its last, or when its cold spares are used up. Spares share one rate,
        and in the other layouts each unit has its own.
    rate_shape : float, no unit
        The shape of the gamma distribution of failure rates.
    rate_scale : float, per unit of time
        Its scale.
    units : int
        The number of units in a series; otherwise the most that may be chosen.
    preventive_cost : float, money
        The cost of renewing the system, apart from its units.
    failure_cost_per_age : float, money per unit of time
        A failure at age t costs t times this.
    unit_cost : float, money
        The cost of each unit, at each renewal.

    Returns
    -------
    SystemPolicy
        n, T and the cost rate.

    References
    ----------
    Boland, P. J. (1982). Periodic replacement when minimal repair costs vary with time. Naval Research Logistics
    Quarterly 29.
    Nakagawa, T. (2005). Maintenance Theory of Reliability. Springer.

    Examples
    --------
    >>> from optimization import optimal_system
    >>> policy = optimal_system("parallel", 8, 0.5, 9, preventive_cost=100, failure_cost_per_age=1000, unit_cost=40)
    >>> print(policy.units, f"{policy.interval:.2f} {policy.cost_rate:.0f}")
    3 0.38 940
    """
    require(layout in ("series", "parallel", "spares"), "the layout must be series, parallel or spares.")
    positive("a rate or count", [rate_shape, rate_scale, units, preventive_cost + unit_cost])
    positive("a cost", [preventive_cost, failure_cost_per_age, unit_cost], or_zero=True)
    require(units % 1 == 0, "units is {}. It must be a whole number.", units)
    counts = np.arange(units if layout == "series" else 1, units + 1, dtype=float)

    def cost(age: Floats) -> Floats:
        # By parts, the integral of t h(t) over T is H(T) less the mean of H.
        at_end = _cumulative_hazard(layout, rate_shape, rate_scale, age, counts)
        mean = _cumulative_hazard(layout, rate_shape, rate_scale, age[..., None] * NODES, counts[:, None]) @ WEIGHTS
        return (counts * unit_cost + preventive_cost) / age + failure_cost_per_age * (at_end - mean)

    grid = np.geomspace(1e-6, 1e7, 66)[:, None] / (rate_shape * rate_scale)
    intervals, rates = minimise(cost, grid, 8)
    rate_if_never_renewed = failure_cost_per_age * rate_shape * (counts if layout == "series" else 1)
    never_renew = (intervals > 0.99 * grid[-1]) | (rates >= rate_if_never_renewed)
    rates = np.where(never_renew, np.minimum(rate_if_never_renewed, rates), rates)
    best = int(np.argmax(rates <= rates.min() * (1 + 1e-9)))
    return SystemPolicy(
        units=int(counts[best]),
        interval=np.inf if never_renew[best] else float(intervals[best]),
        cost_rate=float(rates[best]),
        at_max_units=layout != "series" and best == units - 1,
    )


def _cumulative_hazard(layout: Layout, rate_shape: float, rate_scale: float, age: Floats, units: Floats) -> Floats:
    """Of the system. Where its survival would underflow, the leading term of the tail stands in."""
    one_unit = rate_shape * np.log1p(rate_scale * age)  # a Lomax life
    if layout == "series":
        return units * one_unit
    with np.errstate(divide="ignore"):
        if layout == "parallel":
            log_all_failed = units * np.log1p(-np.exp(-one_unit))
            return np.where(one_unit < 30, -np.log(-np.expm1(log_all_failed)), one_unit - np.log(units))
        # The number of spares used by that age is negative binomial.
        probability = rate_scale * age / (1 + rate_scale * age)
        survival = special.betaincc(units, rate_shape, probability)
        tail = one_unit - (units - 1) * np.log(probability) + np.log(rate_shape) + special.betaln(rate_shape, units)
        return np.where(survival > 1e-280, -np.log(survival), tail)
