"""Inspect at a fixed interval and replace above a limit. A failure shows at once.

Wear only rises, so a part is still there after an inspection just if it is then under the limit. Every limit is
therefore priced at once, by summing over where the part was at its last inspection.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import interpolate, special

from estimation.arrays import Floats, Values, positive
from estimation.wear.process import GammaProcess
from optimization.search import bisect
from optimization.wear.passage import below_and_wear, overshoot

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MOST_INSPECTIONS = 2000


@dataclass(frozen=True)
class LimitTable:
    """Rates per unit time for each of `intervals` (rows) and `limits` (columns).

    `wear` is a share of the failure level.
    """

    intervals: Floats
    limits: Floats
    planned: Floats
    failures: Floats
    inspections: Floats
    wear: Floats

    def cost_rate(self, preventive: float, failure: float, inspection: float, wear: float = 0.0) -> Floats:
        return preventive * self.planned + failure * self.failures + inspection * self.inspections + wear * self.wear


@dataclass(frozen=True)
class WearLimit:
    """Hold a periodic inspection policy with a wear limit, priced by the renewal-reward theorem.

        cost_rate = expected cost of a cycle / cycle

    Attributes
    ----------
    interval : float, in the process's unit of age
        The time between inspections.
    limit : float, in its unit of wear
        A part that is read at this wear or more is replaced.
    cost_rate : float, money per unit of age
        The long-run cost.
    cycle : float, in the unit of age
        The mean time from one replacement to the next.
    failure_probability : float
        The probability that a cycle ends in failure.
    wear : float, no unit
        The average wear over time, as a share of the failure level.

    References
    ----------
    Park, K. S. (1988). Optimal continuous-wear limit replacement under periodic inspections. IEEE Transactions on
    Reliability 37.

    Examples
    --------
    >>> from estimation import GammaProcess
    >>> from optimization import optimal_wear_limit
    >>> policy = optimal_wear_limit(GammaProcess(0.2, 2.0), 10, 100, 1000, 5)
    >>> print(f"{policy.cycle:.0f} {policy.failure_probability:.2f}")
    72 0.01
    """

    interval: float
    limit: float
    cost_rate: float
    cycle: float
    failure_probability: float  # that a cycle ends in failure
    wear: float  # the average over time, as a share of the failure level


def optimal_wear_limit(
    process: GammaProcess,
    failure_level: float,
    preventive_cost: float,
    failure_cost: float,
    inspection_cost: float,
    wear_cost: float = 0.0,
) -> WearLimit:
    """Find the optimal inspection interval and wear limit, for a part that degrades by a gamma process.

    A part is replaced when an inspection reads it at the limit or above, or when it fails, which shows at once. The
    interval and the limit minimise

        cost rate = (Cp * P(planned) + Cf * P(failure) + Ci * inspections) / cycle + wear_cost * mean share of wear

    Parameters
    ----------
    process : GammaProcess
        Its units of age and wear are those of the result.
    failure_level : float, in the unit of wear
        The wear from new at which the part fails.
    preventive_cost : float, money
        The cost of a planned replacement, Cp.
    failure_cost : float, money
        The whole cost of a failure, Cf.
    inspection_cost : float, money
        The cost of one inspection, Ci.
    wear_cost : float, money per unit of age
        The running cost that full wear would add, such as lost efficiency.

    Returns
    -------
    WearLimit
        The interval, the limit and the cost rate.

    References
    ----------
    Park, K. S. (1988). Optimal continuous-wear limit replacement under periodic inspections. IEEE Transactions on
    Reliability 37.
    van Noortwijk, J. M. (2009). A survey of the application of gamma processes in maintenance. Reliability Engineering
    and System Safety 94.

    Examples
    --------
    >>> from estimation import GammaProcess
    >>> from optimization import optimal_wear_limit
    >>> process = GammaProcess(shape_per_time=0.2, rate=2.0)
    >>> policy = optimal_wear_limit(process, 10, preventive_cost=100, failure_cost=1000, inspection_cost=5)
    >>> print(f"{policy.interval:.0f} {policy.limit:.1f} {policy.cost_rate:.2f}")
    18 6.1 1.81
    """
    positive("failure_level", failure_level)
    positive("a cost", [preventive_cost, failure_cost, inspection_cost, wear_cost], or_zero=True)
    cells = 100 if process.frailty_cv or process.power != 1 else 400
    intervals = usual_intervals(process, failure_level)
    for _ in range(3):  # each round zooms in on the best interval
        table = limit_table(process, failure_level, intervals, cells)
        costs = table.cost_rate(preventive_cost, failure_cost, inspection_cost, wear_cost)
        row, column = divmod(int(costs.argmin()), costs.shape[1])
        intervals = np.geomspace(intervals[max(row - 1, 0)], intervals[min(row + 1, len(intervals) - 1)], 5)
    cycle = 1 / (table.planned[row, column] + table.failures[row, column])
    return WearLimit(
        interval=table.intervals[row],
        limit=table.limits[column],
        cost_rate=costs[row, column],
        cycle=cycle,
        failure_probability=cycle * table.failures[row, column],
        wear=table.wear[row, column],
    )


def usual_intervals(process: GammaProcess, failure_level: float) -> Floats:
    return process.age_at_mean(failure_level + 0.5 / process.rate) * np.geomspace(1 / 80, 1, 26)


def last_age(process: GammaProcess, failure_level: float, survivors: float = 1e-4) -> float:
    typical = process.age_at_mean(np.array(failure_level + 0.5 / process.rate))
    return float(bisect(lambda age: process.below(failure_level, age) < survivors, typical / 2, typical * 100, 12))


def limit_table(
    process: GammaProcess,
    failure_level: float,
    intervals: Floats,
    cells: int = 100,
    loss_rate: float = 0.0,
    latest_age: float = np.inf,
) -> LimitTable:
    """`loss_rate` discounts the future: by interest, or by a chance of the part being lost for another cause.

    A part is replaced in any case at the last inspection before `latest_age`.
    """
    edges = np.linspace(0, failure_level, cells + 1)
    limits = edges[1:]
    levels = np.append(0, (edges[1:] + edges[:-1]) / 2)  # a new part, and then the middle of each cell
    stays = special.ndtr((limits - levels[:, None]) / max(process.noise, 1e-9 * failure_level))  # [level, limit]
    stays[0] = 1

    end = last_age(process, failure_level)
    spacings = np.minimum(intervals, latest_age)
    schedules = [gap * np.arange(int(min(end / gap + 2, latest_age / gap, _MOST_INSPECTIONS))) for gap in spacings]
    totals = np.zeros((len(intervals), 4, len(levels)))
    for rate, weight in zip(*process.rates(5), strict=True):
        in_each_cell = _chance_between(rate * edges, process.shape(np.concatenate(schedules)))
        for row, (interval, ages) in enumerate(zip(spacings, schedules, strict=True)):
            mass = np.zeros((len(ages), len(levels)))  # the probability of each level at each inspection
            mass[0, 0] = 1
            mass[1:, 1:] = in_each_cell(process.shape(ages[1:]))
            mass *= np.exp(-loss_rate * ages)[:, None]
            if process.power == 1:  # every period is alike
                mass = mass.sum(axis=0, keepdims=True)
            n, cell = np.nonzero(mass > 1e-9)
            periods = _periods(process, rate, ages[n], interval, levels[cell], failure_level, loss_rate)
            totals[row] += [np.bincount(cell, weight * mass[n, cell] * stream, len(levels)) for stream in periods]

    failures, inspections, length, worn = np.moveaxis(totals @ stays, 1, 0)
    planned = np.maximum(1 - loss_rate * length - failures, 0)
    return LimitTable(
        intervals=intervals,
        limits=limits,
        planned=planned / length,
        failures=failures / length,
        inspections=inspections / length,
        wear=worn / length / failure_level,
    )


def _chance_between(edges: Floats, wanted: Floats) -> Callable[[Floats], Floats]:
    """Of a standard gamma lying in each cell, by its shape. For many `wanted` shapes, a spline is far quicker.

    In the root of the shape the chance changes about as fast throughout, and the spline is good to about 1e-6.
    """

    def exact(shapes: Floats) -> Floats:
        return np.diff(special.gammainc(shapes[:, None], edges))

    least, most = np.sqrt([wanted[wanted > 0].min(initial=wanted.max()), wanted.max()])
    count = int((most - least) / 0.05)
    if not 4 < count < len(wanted) / 2:
        return exact
    roots = np.linspace(least, most, count)
    spline = interpolate.CubicSpline(roots, exact(roots**2))
    return lambda shapes: spline(np.sqrt(shapes))


def _periods(
    process: GammaProcess, rate: float, age: Floats, interval: float, level: Floats, top: float, loss_rate: float
) -> Floats:
    """For parts at `level`, over one interval: failures, inspections, time, and the integral of wear."""
    times = interval * (_NODES + 1) / 2
    weights = interval * _WEIGHTS / 2 * np.exp(-loss_rate * times)
    room = rate * (top - level)
    shape_so_far = process.shape(age)
    survives = special.gammainc(process.shape(age + interval) - shape_so_far, room)

    shape = process.shape(age[:, None] + times) - shape_so_far[:, None]
    below = np.ones_like(shape)
    risen = shape.copy()
    may_fail = survives < 1 - 1e-7
    below[may_fail], risen[may_fail] = below_and_wear(shape[may_fail], room[may_fail, None])

    time = below @ weights
    discount = np.exp(-loss_rate * interval)
    failures = (1 - survives) * discount + loss_rate * ((1 - below) @ weights)
    return np.stack([failures, survives * discount, time, level * time + risen @ weights / rate])


class MeanWear(NamedTuple):
    time: Floats
    wear: Floats


class MonitoredCycles(NamedTuple):
    length: Values
    failure_probability: Values
    wear: Values


def mean_wear(process: GammaProcess, failure_level: float, ages: Floats) -> MeanWear:
    """From new to each of `ages` (from zero, in order) or to failure: the mean time, and the mean share of wear."""
    rates, weights = process.rates()
    below, worn = below_and_wear(process.shape(ages)[:, None], rates * failure_level)
    streams = np.stack([below @ weights, worn / (rates * failure_level) @ weights])
    trapezia = (streams[:, 1:] + streams[:, :-1]) / 2 * np.diff(ages)
    time, wear = np.pad(np.cumsum(trapezia, axis=1), ((0, 0), (1, 0)))
    return MeanWear(time, wear / np.maximum(time, 1e-300))


def watched_cycles(process: GammaProcess, failure_level: float, limits: Floats) -> MonitoredCycles:
    """Under continuous monitoring, for each limit: the cycle's length, its chance of failure, and its share of wear."""
    ages = np.linspace(0, last_age(process, failure_level), 120)
    time, wear = np.array([[column[-1] for column in mean_wear(process, limit, ages)] for limit in limits]).T
    rates, weights = process.rates(3)
    jumps = weights @ overshoot(rates[:, None] * limits, rates[:, None] * (failure_level - limits))
    return MonitoredCycles(time, jumps, wear * limits / failure_level)
