"""Renew at a set age, and in between repair each failure to as bad as old."""

import dataclasses

import numpy as np

from estimation.arrays import Floats, Values, broadcast, positive
from estimation.life.distributions import Life, Weibull
from optimization.cycles import NODES, WEIGHTS, AgePolicy, Cycle
from optimization.search import minimise


def overhaul_cycle(life: Life, interval: Values, discount_rate: float = 0.0) -> Cycle:
    """One cycle of a finite `interval`."""
    age = np.asarray(interval, dtype=float)
    hazard = life.cumulative_hazard(age)
    if discount_rate == 0:
        return Cycle(np.ones_like(hazard), hazard, age * np.ones_like(hazard))
    end = np.minimum(age, 60 / discount_rate)
    ages = end[..., None] * NODES
    discount = np.exp(-discount_rate * age)
    mean_discounted_hazard = (life.column().cumulative_hazard(ages) * np.exp(-discount_rate * ages)) @ WEIGHTS
    return Cycle(
        discount, hazard * discount + discount_rate * end * mean_discounted_hazard, (1 - discount) / discount_rate
    )


def optimal_overhaul(
    life: Life, preventive_cost: Values, failure_cost: Values, discount_rate: float = 0.0
) -> AgePolicy:
    """Find the optimal periodic replacement with minimal repair: renew every T, and repair failures in between.

    With H the cumulative hazard, T minimises

        cost rate = (Cp + Cf * H(T)) / T

    Parameters
    ----------
    life : Weibull, Gamma, Lognormal or any fit's `life`
        Its unit of age is that of the result. Parameters and costs broadcast over assets.
    preventive_cost : float or array, money
        The cost of an overhaul that makes the unit as good as new, Cp.
    failure_cost : float or array, money
        The cost of one failure and its minimal repair, Cf.
    discount_rate : float, per unit of age
        The continuous rate at which costs and time are discounted.

    Returns
    -------
    AgePolicy
        T and the cost rate. For a Weibull with no wear-out, T is inf and the cost rate is its limit: Cf / scale at
        shape 1, and 0 below that.

    References
    ----------
    Barlow, R. and Hunter, L. (1960). Optimum preventive maintenance policies. Operations Research 8.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import optimal_overhaul
    >>> policy = optimal_overhaul(Weibull(2.0, 1000.0), preventive_cost=100, failure_cost=400)
    >>> print(f"{policy.interval:.0f} {policy.cost_rate:.2f}")
    500 0.40
    """
    shape = positive("shape", life.shape)
    scale = positive("scale", life.scale)
    preventive = positive("preventive_cost", preventive_cost)
    failure = positive("failure_cost", failure_cost, or_zero=True)
    positive("discount_rate", discount_rate, or_zero=True)
    shape, scale, preventive, failure = broadcast(
        shape=shape, scale=scale, preventive_cost=preventive, failure_cost=failure
    )
    if not isinstance(life, Weibull):
        return _searched(dataclasses.replace(life, shape=shape, scale=scale), preventive, failure, discount_rate)
    pays = (shape > 1) & (failure > 0)
    interval = np.full(shape.shape, np.inf)
    rate = np.where(shape == 1, failure / scale, 0.0)
    wearing = Weibull(shape[pays], scale[pays])
    preventive, failure = preventive[pays], failure[pays]

    def cost(age: Floats) -> Floats:
        return overhaul_cycle(wearing, age, discount_rate).cost_rate(preventive, failure)

    best = wearing.age_at(preventive / (failure * (shape[pays] - 1)))
    if discount_rate:  # discounting only ever puts the overhaul off
        best = minimise(cost, best * np.geomspace(1, 1e3, 40)[:, None]).point
    interval[pays] = best
    rate[pays] = cost(best)
    return AgePolicy(interval, rate)


def _searched(life: Life, preventive: Floats, failure: Floats, discount_rate: float) -> AgePolicy:
    """For any curve of expected failures. A cost that is still falling after 200 failures has no best interval."""
    grid = life.age_at(np.geomspace(1e-4, 200, 40).reshape(-1, *[1] * preventive.ndim))
    interval, rate = minimise(
        lambda age: overhaul_cycle(life, age, discount_rate).cost_rate(preventive, failure), grid, 7
    )
    return AgePolicy(np.where(interval < 0.99 * grid[-1], interval, np.inf), rate)
