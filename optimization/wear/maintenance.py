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
    """The means over one cycle. `wear` is the average over time, as a share of the failure level."""

    length: float
    maintenances: float
    wear: float


@dataclass(frozen=True)
class Maintained:
    """A part that wears by a stationary `process`, fails at `failure_level`, and is restored less well each time."""

    process: GammaProcess
    failure_level: float
    restoration: Restoration
    give_up_fraction: float = 0.9

    def __post_init__(self) -> None:
        positive("failure_level", self.failure_level)
        require(self.process.power == 1 and not self.process.spread, "the process must be stationary, with one rate.")
        require(0 < self.give_up_fraction <= 1, "give_up_fraction must be above 0 and at most 1.")

    def corrective(self) -> WearCycle:
        time, worn = time_and_wear(self._top)
        return self._cycle(float(time), 0.0, float(worn))

    def preventive(self, interval: float, level: float) -> WearCycle:
        """Maintain at every `interval`, unseen. Restarts are shares of `level`."""
        start, span = self._shares * level * self.process.rate, float(self.process.shape(interval))
        time, worn = time_and_wear(self._top - start, span)
        legs = np.stack([special.gammainc(span, self._top - start), time, worn + start * time])
        return self._chain(self._weights.sum(axis=0) @ legs.T)

    def predictive(self, level: float) -> WearCycle:
        """Maintain when the wear reaches `level`, until a maintenance leaves it above the give-up fraction of that."""
        mark = level * self.process.rate
        start = self._shares * mark
        time, worn = time_and_wear(np.stack([mark - start, self._top - start]))
        caught = 1 - overshoot(mark - start, self._top - mark)
        legs = np.stack([np.stack([caught, 0 * caught]), time, worn + start * time], axis=-1)
        return self._chain(np.sum(self._weights @ legs, axis=0))

    def best_interval(self, level: float, cost: Callable[[WearCycle], float]) -> float:
        life = self.corrective().length
        return _least(lambda interval: cost(self.preventive(interval, level)), life * np.geomspace(0.005, 2, 14))

    def best_level(self, cost: Callable[[WearCycle], float]) -> float:
        return _least(
            lambda level: cost(self.predictive(level)), self.failure_level * (1 - np.geomspace(0.98, 1e-3, 10))
        )

    @property
    def _top(self) -> float:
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
        upper = np.clip(
            (a / (a + b) * np.diff(special.betainc(a + 1, b, shares)) - mass * shares[:-1]) / np.diff(shares), 0, mass
        )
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
        return WearCycle(time / self.process.shape_per_time, maintenances, worn / time / self._top)


def _least(cost: Callable[[float], float], grid: Floats) -> float:
    return float(minimise(np.vectorize(cost), grid, rounds=3)[0])
