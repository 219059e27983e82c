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
    """Per unit time, for each interval: inspections, what they find, failures that show, and time down unseen."""

    inspections: Floats
    found: Floats
    failures: Floats
    down: Floats

    def cost_rate(self, inspection: float, found: float, failure: float = 0.0, downtime: float = 0.0) -> Floats:
        return inspection * self.inspections + found * self.found + failure * self.failures + downtime * self.down


@dataclass(frozen=True)
class InspectionPolicy:
    """Hold a periodic inspection policy, priced by the renewal-reward theorem.

        cost_rate = expected cost of a cycle / expected length of a cycle

    Attributes
    ----------
    interval : float, in the life's unit of age
        The time between inspections. It is inf where inspecting does not pay.
    cost_rate : float, money per unit of age
        The long-run cost.
    availability : float, from 0 to 1
        The share of time in which the part does not lie failed unseen.

    References
    ----------
    Barlow, R. E. and Proschan, F. (1965). Mathematical Theory of Reliability. Wiley.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import optimal_failure_finding
    >>> policy = optimal_failure_finding(Weibull(1.0, 1000.0), inspection_cost=10, availability=0.99)
    >>> print(f"{policy.interval:.0f} {policy.availability:.2f}")
    20 0.99
    """

    interval: float
    cost_rate: float
    availability: float


def _periods(reach: float, interval: float) -> Floats:
    return interval * np.arange(min(int(reach / interval) + 2, _MOST_PERIODS))


def failure_finding_rates(life: Life, intervals: Floats, discount_rate: float = 0.0) -> InspectionRates:
    """A failure stays hidden until the next inspection, which ends the cycle."""
    uptime = float(age_cycle(life, np.inf, discount_rate).length)
    reach = float(life.age_at(12.0))
    periods = np.empty(len(intervals))  # that a cycle begins, each discounted to its start
    for i, interval in enumerate(intervals):
        ages = _periods(reach, interval)
        alive = life.survival(ages) * np.exp(-discount_rate * ages)
        beyond = (uptime - age_cycle(life, ages[-1] + interval / 2, discount_rate).length) / interval
        periods[i] = alive.sum() + beyond
    discount = np.exp(-discount_rate * intervals)
    length = periods * ((1 - discount) / discount_rate if discount_rate else intervals)
    return InspectionRates(
        inspections=periods * discount / length,
        found=1 / length - discount_rate,
        failures=0 * length,
        down=np.maximum(1 - uptime / length, 0),
    )


def delay_time_rates(onset: Life, delay: Life, intervals: Floats, discount_rate: float = 0.0) -> InspectionRates:
    """A defect comes at `onset`, and is found if the next inspection comes before `delay` has passed."""
    time_sound = float(age_cycle(onset, np.inf, discount_rate).length)
    reach = float(onset.age_at(12.0))
    waits = np.outer(intervals, _CELLS)  # from a defect to the next inspection
    widths = np.diff(_CELLS)

    onset_in_cell = np.empty((len(intervals), len(widths)))
    clean = np.empty(len(intervals))  # inspections that find nothing
    for i, interval in enumerate(intervals):
        ages = _periods(reach, interval)[1:]
        discount = np.exp(-discount_rate * ages)
        sound = onset.survival(np.maximum(ages[:, None] - waits[i], 0))
        total = discount @ sound
        after_last_period = sound[-1, 0] * discount[-1] * widths
        onset_in_cell[i] = total[1:] - total[:-1] + after_last_period
        clean[i] = total[0]
        if len(ages) == _MOST_PERIODS - 1:
            clean[i] += (time_sound - age_cycle(onset, ages[-1] + interval / 2, discount_rate).length) / interval

    lived = delay.mean_life(waits)
    lived_midway = delay.mean_life((waits[:, :-1] + waits[:, 1:]) / 2)
    found = np.sum(onset_in_cell * np.diff(lived) / np.diff(waits), axis=1)
    time_defective = np.sum(onset_in_cell * (lived[:, :-1] + 4 * lived_midway + lived[:, 1:]), axis=1) / 6  # Simpson
    length = time_sound + time_defective
    return InspectionRates(
        inspections=(clean + found) / length,
        found=found / length,
        failures=(onset_in_cell.sum(axis=1) - found) / length,
        down=0 * length,
    )


def optimal_failure_finding(
    life: Life,
    inspection_cost: float,
    replacement_cost: float = 0.0,
    downtime_cost: float = 0.0,
    availability: float = 0.0,
) -> InspectionPolicy:
    """Find the optimal failure-finding interval, for a part whose failure stays hidden until it is inspected.

    With R the survival function, a cycle has N = sum over k >= 0 of R(k * T) inspections on average. T minimises

        cost rate = (Ci * N + Cr + Cd * (N * T - mean life)) / (N * T)

    Parameters
    ----------
    life : Weibull, Gamma, Lognormal or any fit's `life`
        Of one part. Its unit of age is that of the result.
    inspection_cost : float, money
        The cost of one inspection, Ci.
    replacement_cost : float, money
        The cost of replacing a part that is found failed, Cr.
    downtime_cost : float, money per unit of age
        The cost of lying failed, Cd.
    availability : float, from 0 to below 1
        The least that mean life / (N * T) may be.

    Returns
    -------
    InspectionPolicy
        T, its cost rate and its availability.

    References
    ----------
    Barlow, R. E. and Proschan, F. (1965). Mathematical Theory of Reliability. Wiley.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import optimal_failure_finding
    >>> policy = optimal_failure_finding(Weibull(2.0, 1000.0), inspection_cost=10, downtime_cost=2)
    >>> print(f"{policy.interval:.0f} {policy.availability:.2f}")
    99 0.95
    """
    life.validate()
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
    down = failure_finding_rates(life, interval[None]).down[0]
    return InspectionPolicy(float(interval), float(rate), 1 - float(down))


def optimal_delay_time(
    onset: Life, delay: Life, inspection_cost: float, defect_cost: float, failure_cost: float
) -> InspectionPolicy:
    """Find the optimal inspection interval under the delay-time model.

    A defect arises, and becomes a failure after a delay unless an inspection finds it first. Either renews the part.
    The interval T minimises

        cost rate = (Ci * expected inspections + Cd * P(found) + Cf * P(failure)) / expected length of a cycle

    Parameters
    ----------
    onset, delay : Weibull, Gamma or Lognormal, in one unit of age
        The time from new to a defect, and from the defect to failure.
    inspection_cost : float, money
        The cost of one inspection, Ci.
    defect_cost : float, money
        The cost of renewing a part whose defect is found, Cd.
    failure_cost : float, money
        The whole cost of a failure, Cf.

    Returns
    -------
    InspectionPolicy
        T, which is inf where running to failure is cheapest, and the cost rate. The availability is 1.

    References
    ----------
    Christer, A. H. and Waller, W. M. (1984). Delay time models of industrial inspection maintenance problems. Journal
    of the Operational Research Society 35.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import optimal_delay_time
    >>> onset, delay = Weibull(2.0, 400.0), Weibull(1.5, 80.0)
    >>> policy = optimal_delay_time(onset, delay, inspection_cost=10, defect_cost=100, failure_cost=1000)
    >>> print(f"{policy.interval:.0f} {policy.cost_rate:.2f}")
    33 0.81
    """
    onset.validate("onset")
    delay.validate("delay")
    positive("inspection_cost", inspection_cost)
    positive("a cost", [defect_cost, failure_cost], or_zero=True)
    mean = float(onset.mean_life() + delay.mean_life())

    def cost(intervals: Floats) -> Floats:
        return delay_time_rates(onset, delay, intervals).cost_rate(inspection_cost, defect_cost, failure_cost)

    interval, rate = minimise(cost, mean * np.geomspace(1e-3, 5, 80), 7)
    run_to_failure = failure_cost / mean
    if rate < run_to_failure * (1 - 1e-4):
        return InspectionPolicy(float(interval), float(rate), 1.0)
    return InspectionPolicy(np.inf, run_to_failure, 1.0)
