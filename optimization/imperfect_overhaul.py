"""The failures between overhauls, in the long run, when repairs, services and overhauls are all imperfect."""

import numpy as np

from estimation.arrays import Floats
from estimation.life.distributions import Weibull

_POINTS = 256


def failures_per_cycle(
    life: Weibull, repair: float, overhaul: float, oldest: float, service: float = 1.0, service_rate: float = 0.0
) -> tuple[Floats, Floats]:
    """Intervals, and the expected failures in each, once the virtual age has settled.

    The arguments are each kind of work's age factor; services come at random. The virtual age is followed as a Markov
    chain on a grid up to `oldest`, and intervals that would run off its end are left out.
    """
    step, ages = oldest / _POINTS, np.arange(_POINTS)
    hazard = np.diff(life.cumulative_hazard(step * np.arange(_POINTS + 1)))

    def moved(to: Floats) -> Floats:
        return np.maximum(1 - np.abs(np.minimum(to, _POINTS - 1)[:, None] - ages), 0)

    fails = np.minimum(hazard, 1)[:, None]
    one = (1 - fails) * moved(ages + 1.0) + fails * moved(repair * (ages + 0.5) + 0.5)
    serviced = -np.expm1(-service_rate * step)
    one = one @ ((1 - serviced) * np.eye(_POINTS) + serviced * moved(service * ages))
    # Two more states add up the failures, and the time spent at the end of the grid.
    chain = np.block([[one, hazard[:, None], (ages == _POINTS - 1)[:, None]], [np.zeros((2, _POINTS)), np.eye(2)]])
    reset, half, intervals, failures = moved(overhaul * ages), chain, list[float](), list[float]()
    for doublings in range(1, 12):
        whole = half @ half
        for span, matrix in ((2**doublings, whole), (3 * 2 ** (doublings - 1), whole @ half)):
            balance = (matrix[:_POINTS, :_POINTS] @ reset).T - np.eye(_POINTS) + 1
            count, overrun = np.linalg.solve(balance, np.ones(_POINTS)) @ matrix[:_POINTS, _POINTS:]
            if overrun > 0.01 * span and len(intervals) >= 2:
                return np.array(intervals), np.array(failures)
            intervals.append(span * step)
            failures.append(count)
        half = whole
    return np.array(intervals), np.array(failures)
