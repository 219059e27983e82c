"""Cycles of wear with imperfect maintenance, each of which ends in failure, by quadrature.

A maintenance restarts the wear whatever it was before, so a cycle is a chain of independent legs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from estimation.arrays import Floats, positive, require
from estimation.wear.process import GammaProcess, Restoration
from optimization.search import minimise
from optimization.wear.passage import overshoot, time_and_wear


@dataclass(frozen=True)
class WearCycle:
    """Hold the expected values over one renewal cycle, from new to failure, from which to price a policy.

        cost rate = (cost of a failure + cost of a maintenance * maintenances) / length

    Attributes
    ----------
    length : float, in the process's unit of age
        The mean time from new to failure.
    maintenances : float
        The mean number of maintenances in that time.
    wear : float, no unit
        The average wear over time, as a share of the failure level.

    References
    ----------
    Liao, H., Elsayed, E. A. and Chan, L.-Y. (2006). Maintenance of continuously monitored degrading systems. European
    Journal of Operational Research 175.

    Examples
    --------
    >>> from estimation import GammaProcess, Restoration
    >>> from optimization import Maintained
    >>> cycle = Maintained(GammaProcess(0.2, 2.0), 10, Restoration(0.3, 0.02)).corrective()
    >>> print(f"{cycle.length:.1f} {cycle.maintenances:.0f} {cycle.wear:.2f}")
    102.5 0 0.49
    """

    length: float
    maintenances: float
    wear: float


@dataclass(frozen=True)
class Maintained:
    """Describe a part that degrades by a gamma process under imperfect maintenance, to compare policies for it.

    `corrective`, `preventive` and `predictive` each give a `WearCycle`, and `best_interval` and `best_level` optimise
    the last two. A cycle is a chain of independent legs between maintenances, so

        mean length = sum over legs of P(the leg is reached) * the leg's mean time

    Parameters
    ----------
    process : GammaProcess
        It must be stationary, with one rate for all units.
    failure_level : float, in the process's unit of wear
        The wear at which the part fails and is replaced.
    restoration : Restoration
        How much wear each maintenance leaves.
    give_up_fraction : float, above 0 and at most 1
        Predictive maintenance stops once it leaves more than this share of the level at which it is done.

    References
    ----------
    Liao, H., Elsayed, E. A. and Chan, L.-Y. (2006). Maintenance of continuously monitored degrading systems. European
    Journal of Operational Research 175.

    Examples
    --------
    >>> from estimation import GammaProcess, Restoration
    >>> from optimization import Maintained
    >>> part = Maintained(GammaProcess(0.2, 2.0), failure_level=10, restoration=Restoration(0.3, 0.02))
    >>> print(f"{part.corrective().length:.0f} {part.predictive(level=8).length:.0f}")
    102 328
    """

    process: GammaProcess
    failure_level: float
    restoration: Restoration
    give_up_fraction: float = 0.9

    def __post_init__(self) -> None:
        positive("failure_level", self.failure_level)
        positive("the restoration's decay", self.restoration.decay, or_zero=True)
        positive("the restoration's sd", self.restoration.sd, or_zero=True)
        require(
            self.process.power == 1 and not self.process.frailty_cv, "the process must be stationary, with one rate."
        )
        require(0 < self.give_up_fraction <= 1, "give_up_fraction must be above 0 and at most 1.")

    def corrective(self) -> WearCycle:
        """Run to failure."""
        time, worn = time_and_wear(self._scaled_failure_level)
        return self._cycle(float(time), 0.0, float(worn))

    def preventive(self, interval: float, level: float) -> WearCycle:
        """Maintain at every `interval`, unseen. Restarts are shares of `level`."""
        start = self._shares * level * self.process.rate
        span = float(self.process.shape(interval))
        time, worn = time_and_wear(self._scaled_failure_level - start, span)
        legs = np.stack([special.gammainc(span, self._scaled_failure_level - start), time, worn + start * time])
        return self._chain(self._weights.sum(axis=0) @ legs.T)

    def predictive(self, level: float) -> WearCycle:
        """Maintain when the wear reaches `level`, until a maintenance leaves it above the give-up fraction of that."""
        mark = level * self.process.rate
        start = self._shares * mark
        time, worn = time_and_wear(np.stack([mark - start, self._scaled_failure_level - start]))
        caught = 1 - overshoot(mark - start, self._scaled_failure_level - mark)
        legs = np.stack([np.stack([caught, 0 * caught]), time, worn + start * time], axis=-1)
        return self._chain(np.sum(self._weights @ legs, axis=0))

    def best_interval(self, level: float, cost: Callable[[WearCycle], float]) -> float:
        """The interval of preventive maintenance whose cycle has the least `cost`."""
        life = self.corrective().length
        return _least(lambda interval: cost(self.preventive(interval, level)), life * np.geomspace(0.005, 2, 14))

    def best_level(self, cost: Callable[[WearCycle], float]) -> float:
        """The level of predictive maintenance whose cycle has the least `cost`."""
        levels = self.failure_level * (1 - np.geomspace(0.98, 1e-3, 10))
        return _least(lambda level: cost(self.predictive(level)), levels)

    @property
    def _scaled_failure_level(self) -> float:
        return self.failure_level * self.process.rate

    @cached_property
    def _shares(self) -> Floats:
        return np.unique(np.append(np.linspace(0, 1, 121), self.give_up_fraction))

    @cached_property
    def _weights(self) -> Floats:
        """[going on or given up, leg, share]: weights that average a function which is straight between the shares."""
        count = int(np.clip(9 / max(self.restoration.decay, 1e-9), 2, 1000)) if self.restoration.decay else 1
        a, b = (values[:, None] for values in self.restoration.beta(np.arange(1.0, count + 1)))
        shares = self._shares
        mass = np.diff(special.betainc(a, b, shares))
        first_moment = a / (a + b) * np.diff(special.betainc(a + 1, b, shares))
        upper = np.clip((first_moment - mass * shares[:-1]) / np.diff(shares), 0, mass)  # of the mass, for its top end
        weights = np.zeros((2, count + 1, len(shares)))
        weights[0, 0, 0] = 1  # the first leg starts from new
        given_up = shares[:-1] >= self.give_up_fraction
        for part, cells in zip(weights, (~given_up, given_up), strict=True):
            part[1:, :-1] += (mass - upper) * cells
            part[1:, 1:] += upper * cells
        return weights

    def _chain(self, legs: Floats) -> WearCycle:
        """Rows are the chance that a leg ends in maintenance, its time and its wear. The last leg repeats."""
        reached = np.append(1, np.cumprod(legs[:-1, 0]))
        reached[-1] /= max(1 - legs[-1, 0], 1e-12)
        maintenances, time, worn = reached @ legs
        return self._cycle(time, maintenances, worn)

    def _cycle(self, time: float, maintenances: float, worn: float) -> WearCycle:
        return WearCycle(time / self.process.shape_per_time, maintenances, worn / time / self._scaled_failure_level)


def _least(cost: Callable[[float], float], grid: Floats) -> float:
    return float(minimise(np.vectorize(cost), grid, rounds=3).point)
