"""The failures between overhauls, in the long run, when repairs, services and overhauls are all imperfect."""

from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats
from estimation.life.distributions import Weibull

_POINTS = 256


class OverhaulCurve(NamedTuple):
    intervals: Floats
    failures: Floats  # expected in each


def failures_per_cycle(
    life: Weibull, repair: float, overhaul: float, oldest: float, service: float = 1.0, service_rate: float = 0.0
) -> OverhaulCurve:
    """Intervals, and the expected failures in each, once the virtual age has settled.

    The arguments are each kind of work's age factor; services come at random. The virtual age is followed as a Markov
    chain on a grid up to `oldest`, and intervals that would run off its end are left out.
    """
    step = oldest / _POINTS
    ages = np.arange(_POINTS)
    hazard = np.diff(life.cumulative_hazard(step * np.arange(_POINTS + 1)))

    def moves_to(age: Floats) -> Floats:
        """The transitions that share each new age between the two points around it."""
        return np.maximum(1 - np.abs(np.minimum(age, _POINTS - 1)[:, None] - ages), 0)

    fails = np.minimum(hazard, 1)[:, None]
    ageing = (1 - fails) * moves_to(ages + 1.0) + fails * moves_to(repair * (ages + 0.5) + 0.5)
    serviced = -np.expm1(-service_rate * step)
    servicing = (1 - serviced) * np.eye(_POINTS) + serviced * moves_to(service * ages)
    overhauling = moves_to(overhaul * ages)
    # Two more states add up the failures, and the time spent at the end of the grid.
    at_end = ages == _POINTS - 1
    chain = np.block([[ageing @ servicing, hazard[:, None], at_end[:, None]], [np.zeros((2, _POINTS)), np.eye(2)]])

    intervals: list[float] = []
    failures: list[float] = []
    half = chain
    for doublings in range(1, 12):  # intervals of 2, 3, 4, 6, 8, 12... steps
        whole = half @ half
        for span, matrix in ((2**doublings, whole), (3 * 2 ** (doublings - 1), whole @ half)):
            balance = (matrix[:_POINTS, :_POINTS] @ overhauling).T - np.eye(_POINTS) + 1
            stationary = np.linalg.solve(balance, np.ones(_POINTS))
            count, overrun = stationary @ matrix[:_POINTS, _POINTS:]
            if overrun > 0.01 * span and len(intervals) >= 2:
                return OverhaulCurve(np.array(intervals), np.array(failures))
            intervals.append(span * step)
            failures.append(count)
        half = whole
    return OverhaulCurve(np.array(intervals), np.array(failures))
