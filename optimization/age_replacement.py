"""Replace at a set age, or at failure if that comes first."""

import dataclasses

import numpy as np
from scipy import special

from estimation.arrays import Floats, Values, broadcast, positive
from estimation.averaging.curves import Curves
from estimation.life.distributions import Life, Weibull
from optimization.curves import best_curves_age, curves_cycle
from optimization.cycles import NODES, WEIGHTS, AgePolicy, Cycle
from optimization.search import minimise

_SURELY_FAILED = 30.0  # a cumulative hazard that 1e-13 of parts outlive: an optimum beyond it saves nothing


def age_cycle(life: Life, interval: Values, discount_rate: float = 0.0) -> Cycle:
    """One cycle of replacement at `interval`; inf runs to failure."""
    if isinstance(life, Curves):
        return curves_cycle(life, interval, discount_rate)
    hazard = life.cumulative_hazard(interval)
    survives = np.exp(-hazard)
    fails = -np.expm1(-hazard)
    if discount_rate == 0:
        return Cycle(survives, fails, life.mean_life(interval))

    end = np.minimum(interval, np.minimum(life.age_at(_SURELY_FAILED), _SURELY_FAILED / discount_rate))
    ages = end[..., None] * NODES
    discount = np.exp(-discount_rate * ages)
    discount_at_end = np.exp(-discount_rate * end)
    failed_by = -np.expm1(-life.column().cumulative_hazard(ages))
    failures = fails * discount_at_end + discount_rate * end * ((failed_by * discount) @ WEIGHTS)  # by parts
    length = end * (((1 - failed_by) * discount) @ WEIGHTS)
    return Cycle(survives * discount_at_end, failures, length)


def optimal_age(life: Life, preventive_cost: Values, failure_cost: Values, discount_rate: float = 0.0) -> AgePolicy:
    """Find the optimal age replacement policy: replace at age T, or at failure if that comes first.

    With R the survival function, T minimises

        cost rate = (Cp * R(T) + Cf * (1 - R(T))) / integral of R from 0 to T

    Parameters
    ----------
    life : Weibull, Gamma, Lognormal or any fit's `life`
        Its unit of age is that of the result. Parameters and costs broadcast over assets.
    preventive_cost : float or array, money
        The cost of a planned replacement, Cp.
    failure_cost : float or array, money
        The whole cost of a failure, Cf, with the replacement.
    discount_rate : float, per unit of age
        The continuous rate at which costs and time are discounted.

    Returns
    -------
    AgePolicy
        T, which is inf where running to failure is cheapest, and the cost rate.

    References
    ----------
    Barlow, R. and Hunter, L. (1960). Optimum preventive maintenance policies. Operations Research 8.
    Fox, B. (1966). Age replacement with discounting. Operations Research 14.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import optimal_age
    >>> policy = optimal_age(Weibull(2.5, 1000.0), preventive_cost=100, failure_cost=500)
    >>> print(f"{policy.interval:.0f} {policy.cost_rate:.3f}")
    493 0.346
    """
    shape = positive("shape", life.shape, or_zero=isinstance(life, Curves))
    scale = positive("scale", life.scale)
    preventive = positive("preventive_cost", preventive_cost)
    failure = positive("failure_cost", failure_cost, or_zero=True)
    positive("discount_rate", discount_rate, or_zero=True)
    shape, scale, preventive, failure = broadcast(
        shape=shape, scale=scale, preventive_cost=preventive, failure_cost=failure
    )
    if isinstance(life, Curves):
        return best_curves_age(life, preventive, failure, discount_rate)
    life = dataclasses.replace(life, shape=shape, scale=scale)
    if isinstance(life, Weibull) and discount_rate == 0:
        return _weibull_optimum(shape, scale, preventive, failure)

    def cost(age: Floats) -> Floats:
        return age_cycle(life, age, discount_rate).cost_rate(preventive, failure)

    hazards = np.geomspace(1e-10, _SURELY_FAILED, 48).reshape(-1, *[1] * shape.ndim)
    interval, rate = minimise(cost, np.maximum(life.age_at(hazards), 1e-300))
    run_to_failure = cost(np.full(shape.shape, np.inf))
    pays = (rate < run_to_failure * (1 - 1e-9)) & (failure > preventive)
    return AgePolicy(np.where(pays, interval, np.inf), np.where(pays, rate, run_to_failure))


def _weibull_optimum(shape: Floats, scale: Floats, preventive: Floats, failure: Floats) -> AgePolicy:
    """Solve g(u) = h(T) * integral of R - F(T) = Cp / (Cf - Cp) for u = H(T), by Halley steps in log u.

    g is concave and starts as (shape - 1) u, so the first guess is a lower bound on the root.
    """
    mean = special.gamma(1 + 1 / shape)  # of a life of scale 1
    interval = np.full(shape.shape, np.inf)
    rate = np.array(failure / (scale * mean))
    with np.errstate(divide="ignore", invalid="ignore"):
        target = preventive / (failure - preventive)
    highest_g = shape * mean * _SURELY_FAILED ** (1 - 1 / shape) - 1
    pays = (shape > 1) & (failure > preventive) & (target < highest_g)

    k, target, mean = shape[pays], target[pays], mean[pays]
    power = 1 - 1 / k
    low = np.log(target / (k - 1))
    high = np.log(_SURELY_FAILED)
    log_u = low
    for _ in range(60):
        u = np.exp(log_u)
        hazard_times_length = k * mean * np.exp(power * log_u) * special.gammainc(1 / k, u)
        g = hazard_times_length + np.expm1(-u)
        slope = power * hazard_times_length / g  # of log g in log u
        curvature = power * (power * hazard_times_length + u * np.exp(-u)) / g - slope**2
        step = np.log(target / g) / slope
        step /= np.maximum(1 + 0.5 * step * curvature / slope, 0.5)
        log_u = np.clip(log_u + step, low, high)
        if not np.any(np.abs(step) > 1e-3):  # the error after a Halley step is of the order of its cube
            break
    interval[pays] = scale[pays] * np.exp(log_u / k)
    rate[pays] = (failure - preventive)[pays] * k * np.exp(log_u) / interval[pays]  # (Cf - Cp) * h(T), at the optimum
    return AgePolicy(interval, rate)
