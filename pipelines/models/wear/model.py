"""What is known of a cohort's wear in one measure, and of each position's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.life.tabulated import Tabulated
from estimation.wear.fit import WearFit
from estimation.wear.gauge import Gauge
from estimation.wear.process import Restoration
from estimation.wear.remaining import WearStates
from optimization.search import bisect
from optimization.wear.inspection import last_age
from pipelines.models.model import Estimate
from pipelines.models.wear.paths import Cycles, WearReadings

MODEL = "gamma-process"


@dataclass(frozen=True, kw_only=True)
class Paths:
    """Wear counts from `new_level` towards `level`, whichever way that is, on the gauge's steady scale."""

    measure: str
    gauge: Gauge
    new_level: float
    level: float
    fit: WearFit
    cycles: Cycles
    readings: WearReadings
    other_failures: float  # the rate of those that came before the level was near
    notes: tuple[str, ...]
    estimates: tuple[Estimate, ...]
    restoration: Restoration | None = None
    maintenance_level: float = np.nan

    @property
    def distance(self) -> float:
        return abs(self.level - self.new_level)

    @property
    def sign(self) -> float:
        return float(np.sign(self.level - self.new_level))


@dataclass(frozen=True, kw_only=True)
class Wearing(Paths):
    """With where each position in service now stands."""

    present: Ints  # its cycle
    reading: Floats  # its last in this run, or NaN
    states: WearStates
    others: tuple["Wearing", ...] = ()

    @property
    def worn(self) -> Floats:
        """Each position's last reading, as a share of the way to failure."""
        return (self.reading - self.new_level) / (self.level - self.new_level)

    @property
    def age(self) -> Floats:
        return np.where(self.present >= 0, self.cycles.stop[self.present], np.nan)

    @cached_property
    def gap(self) -> float:
        gaps = np.diff(self.readings.age)[~self.readings.opens[1:]]
        return float(np.median(gaps[gaps > 0]))

    @cached_property
    def ages(self) -> Floats:
        return np.linspace(0, last_age(self.fit.process, self.distance, 1e-7), 400)

    @cached_property
    def life(self) -> Tabulated:
        survival = self.fit.process.below(self.distance, self.ages[1:]).clip(1e-300, 1)
        return Tabulated.of(self.ages[1:], self.other_failures * self.ages[1:] - np.log(survival))

    def survival(self, ahead: Floats) -> Floats:
        """The chance that each position lasts a further `ahead` from now."""
        return self.states.survival(self.age + ahead) / self._lasted * np.exp(-self.other_failures * ahead)

    @cached_property
    def _lasted(self) -> Floats:
        return np.where(self.worn >= 1, np.inf, np.maximum(self.states.survival(self.age), 1e-200))

    def time_to(self, chance: Floats) -> Floats:
        """How long until each position has failed with that chance."""
        longest = np.full(np.broadcast_shapes(np.shape(chance), self.age.shape), 100 * self.ages[-1])
        time = bisect(lambda ahead: ~(self.survival(ahead) > 1 - chance), longest * 1e-7, longest, 15)
        return np.where(np.isnan(self.age), np.nan, np.where(time < longest * 1.01e-7, 0, time))
