"""Renewal by age where the cost of a failure depends on the age at which it comes."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Values
from estimation.life.distributions import Life
from optimization.age_replacement import age_cycle
from optimization.cycles import AgePolicy, Cycle
from optimization.periodic_overhaul import overhaul_cycle
from optimization.search import minimise

_CELLS = np.linspace(0, 1, 17) ** 1.5  # of the ages at which failures come, beside the factor's own corners
_SURELY_FAILED = 10.0  # a cumulative hazard
_MOST_REPAIRS = 200.0  # in a cycle; a cost that is still falling by then has no best interval
_TRIED = 40  # ages, before the search closes in


@dataclass(frozen=True)
class AgeFactor:
    """What multiplies the cost of a failure at each age: joined by straight lines, and level beyond either end."""

    ages: Floats
    factors: Floats

    def at(self, age: Values) -> Floats:
        return np.asarray(np.interp(age, self.ages, self.factors))

    @property
    def rises(self) -> bool:
        return bool(np.any(np.diff(self.factors) > 0))

    def mean(self, life: Life, start: Values, stop: Values, repaired: bool, discount_rate: float = 0.0) -> Floats:
        """Over the failures between two ages, each weighed by its present value.

        With N the expected failures by an age, it is the integral of factor * dN over the integral of dN.
        """
        if not repaired:
            stop = np.minimum(stop, life.age_at(_SURELY_FAILED))
        first, last = (each[..., None] for each in np.broadcast_arrays(start, stop))
        edges = np.sort(np.concatenate([first + (last - first) * _CELLS, np.clip(self.ages, first, last)], axis=-1))
        hazard = life.column().cumulative_hazard(edges)
        middles = (edges[..., 1:] + edges[..., :-1]) / 2
        failures = np.diff(hazard if repaired else -np.expm1(-hazard)) * np.exp(-discount_rate * (middles - first))
        weights = failures + 1e-300  # where none is expected, every age counts alike
        return np.sum(weights * self.at(middles), axis=-1) / np.sum(weights, axis=-1)


def weighted_cycle(life: Life, interval: Values, factor: AgeFactor, repaired: bool, discount_rate: float) -> Cycle:
    """One in which each failure counts as many times as the factor at its age."""
    cycle = (overhaul_cycle if repaired else age_cycle)(life, interval, discount_rate)
    return replace(cycle, failures=cycle.failures * factor.mean(life, 0.0, interval, repaired, discount_rate))


def optimal_with_factor(
    life: Life, preventive: Values, failure: Values, factor: AgeFactor, repaired: bool, discount_rate: float
) -> AgePolicy:
    """Age replacement, or periodic overhaul if failures are `repaired`. It can pay even at a constant failure rate."""
    shape, scale, preventive, failure = np.broadcast_arrays(life.shape, life.scale, preventive, failure)
    life = replace(life, shape=shape, scale=scale)

    def cost(age: Floats) -> Floats:
        return weighted_cycle(life, age, factor, repaired, discount_rate).cost_rate(preventive, failure)

    along_first_axis = (-1, *[1] * shape.ndim)
    hazards = np.geomspace(1e-6, _MOST_REPAIRS if repaired else _SURELY_FAILED, _TRIED)
    by_life = np.maximum(life.age_at(hazards.reshape(along_first_axis)), 1e-300)
    corners = np.clip(factor.ages.reshape(along_first_axis), by_life[0], by_life[-1])  # the best is often at one
    interval, rate = minimise(cost, np.sort(np.concatenate([by_life, corners * (1 - 1e-9)]), axis=0), rounds=5)
    if repaired:
        return AgePolicy(np.where(interval < 0.99 * by_life[-1], interval, np.inf), rate)
    run_to_failure = cost(np.full(shape.shape, np.inf))
    pays = rate < run_to_failure * (1 - 1e-4)
    return AgePolicy(np.where(pays, interval, np.inf), np.where(pays, rate, run_to_failure))
