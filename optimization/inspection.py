"""Periodic inspection of one component over the long run, without simulation. What is found is replaced."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, positive, require
from estimation.life.distributions import Life
from optimization.age_replacement import age_cycle
from optimization.search import bisect, minimise

_MOST_PERIODS = 3000
_CELLS = np.linspace(0, 1, 25) ** 2


@dataclass(frozen=True)
class InspectionRates:
    """Per unit time, for each interval: inspections, things found by them, failures that showed, and
    time down unseen.
    """

    inspections: Floats
    found: Floats
    failures: Floats
    down: Floats

    def cost_rate(self, inspection: float, found: float, failure: float = 0.0, downtime: float = 0.0) -> Floats:
        return inspection * self.inspections + found * self.found + failure * self.failures + downtime * self.down


@dataclass(frozen=True)
class InspectionPolicy:
    """`interval` is inf where inspecting does not pay."""

    interval: float
    cost_rate: float
    availability: float


def _periods(reach: float, interval: float) -> Floats:
    return interval * np.arange(min(int(reach / interval) + 2, _MOST_PERIODS))


def failure_finding_rates(life: Life, intervals: Floats, discount_rate: float = 0.0) -> InspectionRates:
    """A failure stays hidden until the next inspection, which ends the cycle."""
    up, looks = float(age_cycle(life, np.inf, discount_rate).length), np.empty(len(intervals))
    reach = float(life.age_at(12.0))
    for i, interval in enumerate(intervals):
        ages = _periods(reach, interval)
        alive = life.survival(ages) * np.exp(-discount_rate * ages)
        beyond = (up - age_cycle(life, ages[-1] + interval / 2, discount_rate).length) / interval
        looks[i] = alive.sum() + beyond
    kept = np.exp(-discount_rate * intervals)
    length = looks * ((1 - kept) / discount_rate if discount_rate else intervals)
    return InspectionRates(
        looks * kept / length, 1 / length - discount_rate, 0 * length, np.maximum(1 - up / length, 0)
    )


def delay_time_rates(onset: Life, delay: Life, intervals: Floats, discount_rate: float = 0.0) -> InspectionRates:
    """A defect comes at `onset`, and is found if the next inspection comes before `delay` has passed."""
    sound, waits = float(age_cycle(onset, np.inf, discount_rate).length), np.outer(intervals, _CELLS)
    reach, widths = float(onset.age_at(12.0)), np.diff(_CELLS)
    mass, clean = np.empty((len(waits), len(widths))), np.empty(len(waits))
    for i, interval in enumerate(intervals):
        ages = _periods(reach, interval)[1:]
        discount, alive = np.exp(-discount_rate * ages), onset.survival(np.maximum(ages[:, None] - waits[i], 0))
        total = discount @ alive
        mass[i], clean[i] = total[1:] - total[:-1] + alive[-1, 0] * discount[-1] * widths, total[0]
        if len(ages) == _MOST_PERIODS - 1:
            clean[i] += (sound - age_cycle(onset, ages[-1] + interval / 2, discount_rate).length) / interval
    lived, midway = delay.mean_life(waits), delay.mean_life((waits[:, :-1] + waits[:, 1:]) / 2)
    found = np.sum(mass * np.diff(lived) / np.diff(waits), axis=1)
    length = sound + np.sum(mass * (lived[:, :-1] + 4 * midway + lived[:, 1:]), axis=1) / 6
    return InspectionRates((clean + found) / length, found / length, (mass.sum(axis=1) - found) / length, 0 * length)


def optimal_failure_finding(
    life: Life,
    inspection_cost: float,
    replacement_cost: float = 0.0,
    downtime_cost: float = 0.0,
    availability: float = 0.0,
) -> InspectionPolicy:
    """The cheapest interval that gives at least `availability`. `downtime_cost` is per unit of time failed."""
    positive("inspection_cost", inspection_cost)
    positive("a cost", [replacement_cost, downtime_cost], or_zero=True)
    require(0 <= availability < 1, "availability must be from 0 to below 1.")
    mean = float(life.mean_life())

    def cost(intervals: Floats) -> Floats:
        return failure_finding_rates(life, intervals).cost_rate(inspection_cost, replacement_cost, 0, downtime_cost)

    longest = np.array([100 * mean])
    if availability:
        longest = bisect(lambda t: failure_finding_rates(life, t).down > 1 - availability, longest * 1e-9, longest)
    interval, rate = minimise(cost, np.geomspace(min(1e-4 * mean, longest[0] / 2), longest[0], 80), 7)
    if not availability and rate >= downtime_cost:
        return InspectionPolicy(np.inf, downtime_cost, 0.0)
    return InspectionPolicy(
        float(interval), float(rate), 1 - float(failure_finding_rates(life, interval[None]).down[0])
    )


def optimal_delay_time(
    onset: Life, delay: Life, inspection_cost: float, defect_cost: float, failure_cost: float
) -> InspectionPolicy:
    """The cheapest interval between inspections for a defect."""
    positive("inspection_cost", inspection_cost)
    positive("a cost", [defect_cost, failure_cost], or_zero=True)
    mean = float(onset.mean_life() + delay.mean_life())
    grid = mean * np.geomspace(1e-3, 5, 80)
    interval, rate = minimise(
        lambda t: delay_time_rates(onset, delay, t).cost_rate(inspection_cost, defect_cost, failure_cost), grid, 7
    )
    pays = rate < failure_cost / mean * (1 - 1e-4)
    return (
        InspectionPolicy(float(interval), float(rate), 1.0)
        if pays
        else InspectionPolicy(np.inf, failure_cost / mean, 1.0)
    )
