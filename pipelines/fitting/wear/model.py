"""What is known of a cohort's wear in one measure, and of each position's."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints, Values
from estimation.calibration import ENDS, Calibration
from estimation.life.tabulated import Tabulated
from estimation.wear.fit import WearFit
from estimation.wear.gauge import Gauge
from estimation.wear.process import GammaProcess, Restoration
from estimation.wear.remaining import WearStates
from optimization.search import bisect
from optimization.wear.inspection import last_age

from ...audit.columns import Columns
from ...facts import Fact, Facts
from ..estimates import Estimate
from ..fits import DegradationFit
from .paths import Cycles, WearReadings

MODEL = "gamma-process"
_MATTERS = 0.08  # a smaller uncertainty in the degradation rate moves no limit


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
    notes: tuple[Fact, ...]
    estimates: tuple[Estimate, ...]
    restoration: Restoration | None = None
    maintenance_level: float = np.nan

    @property
    def distance(self) -> float:
        return abs(self.level - self.new_level)

    @property
    def sign(self) -> float:
        return float(np.sign(self.level - self.new_level))

    def share(self, reading: Floats) -> Floats:
        """Of the way to failure."""
        return (reading - self.new_level) / (self.level - self.new_level)


@dataclass(frozen=True)
class Spots(Columns):
    """The measuring points of the positions in service, in their order. Each position has at least one."""

    owner: Ints  # its position's row
    cycle: Ints
    spot: Facts  # each a Spot
    reading: Floats  # its last in this run, or NaN


@dataclass(frozen=True, kw_only=True)
class Wear(Paths):
    """With where each position in service now stands. `states` are by spot, at a relative rate of 1.

    One of the `others` that few positions have covers only those. Its `rows` are their places in the cohort.
    """

    rows: Ints
    spots: Spots
    states: WearStates
    calibration: Calibration
    reach: float  # the share of the way to failure that several parts have been read at
    others: tuple["Wear", ...] = ()

    def reaches(self, share: Floats | float) -> Floats:
        """The age at which each spot is expected to have gone so far."""
        states = self.states
        process = self.fit.process
        to_go = states.distance - (1 - share) * self.distance / self.cycles.relative_rate[self.spots.cycle]
        steps = np.maximum(to_go, 0) * states.rate_shape / states.rate_rate / process.rate
        return process.age_at_mean(process.mean(states.age) + steps) + 1e-9 * to_go

    def first_of(self, key: Floats) -> Ints:
        """Each position's spot with the least key."""
        return np.lexsort((key, self.spots.owner))[self._starts]

    @cached_property
    def lead(self) -> Ints:
        """Each position's spot that will reach the failure level first."""
        return self.first_of(np.where(self.share(self.spots.reading) >= 1, -1, self.reaches(1.0)))

    @cached_property
    def _starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.spots.owner, prepend=-1))

    @property
    def present(self) -> Ints:
        return self.spots.cycle[self.lead]

    @property
    def worn(self) -> Floats:
        return self.share(self.spots.reading[self.lead])

    @property
    def read_at(self) -> Floats:
        return self.states.age[self.lead]

    @cached_property
    def age(self) -> Floats:
        return np.where(self.present >= 0, self.cycles.stop[self.present], np.nan)

    @cached_property
    def gap(self) -> float:
        gaps = np.diff(self.readings.age)[~self.readings.opens[1:]]
        return float(np.median(gaps[gaps > 0]))

    @property
    def watched(self) -> float:
        """The longest that one part has been followed by readings."""
        first = np.searchsorted(self.readings.cycle, self.readings.cycle)
        return float(np.max(self.readings.age - self.readings.age[first]))

    @cached_property
    def process(self) -> GammaProcess:
        """The fit as it is priced: what it may be wrong by over a whole life counts as frailty in the rate."""
        process = self.fit.process
        calibration = self.calibration
        extra = np.hypot(calibration.extra[0], 0.75 * calibration.model_uncertainty) * process.power
        return replace(process, spread=float(np.hypot(process.spread, extra))) if extra > _MATTERS else process

    @cached_property
    def ages(self) -> Floats:
        return np.linspace(0, last_age(self.process, self.distance, 1e-7), 400)

    @cached_property
    def life(self) -> Tabulated:
        """Of a part with one point, at a relative rate of 1."""
        return Tabulated.of(self.ages[1:], self.other_failures * self.ages[1:] + self._hazard)

    @cached_property
    def _hazard(self) -> Floats:
        return -np.log(self.process.below(self.distance, self.ages[1:]).clip(1e-300, 1))

    @cached_property
    def relative_rate(self) -> Floats:
        """How much faster than `life` each position wears, by its covariates and as the first of its points to fail."""
        points = np.bincount(self.spots.owner)
        medians = np.interp(np.log(2) / np.append(1, points), self._hazard, self.ages[1:])
        by_points = (medians[0] / medians[1:]) ** self.fit.process.power
        return self.cycles.relative_rate[self.present] * by_points

    def survival(self, ahead: Floats) -> Floats:
        """The chance that each position lasts a further `ahead` from now."""
        return self._survival(self.calibration.uncorrected(self.age, self._ranges, ahead))

    def time_to(self, chance: Floats) -> Floats:
        """How long until each position has failed with that chance."""
        return self.calibration.corrected(self.age, self._ranges, self._time_to(chance))

    @cached_property
    def ranges(self) -> Floats:
        return self.calibration.corrected(self.age, self._ranges)

    @cached_property
    def lasted(self) -> Floats:
        """The chance, as it was at the last reading, of each position lasting until now."""
        return np.maximum(self._all_sound(self.age), 1e-200)

    def _all_sound(self, age: Floats) -> Floats:
        return np.multiply.reduceat(self.states.survival(age[..., self.spots.owner]), self._starts, axis=-1)

    def _survival(self, ahead: Floats) -> Floats:
        survives_wear = self._all_sound(self.age + ahead) / self.lasted
        return np.where(self.worn >= 1, 0, survives_wear * np.exp(-self.other_failures * ahead))

    def _time_to(self, chance: Floats) -> Floats:
        time = time_until(self._survival, chance * np.ones(len(self.age)), self.ages[-1])
        return np.where(np.isnan(self.age), np.nan, time)

    @cached_property
    def _ranges(self) -> Floats:
        return self._time_to(ENDS[:, None])


@dataclass(frozen=True, kw_only=True)
class GammaProcessFit(DegradationFit):
    wear: Wear  # of the measure that reaches its level soonest
    mean_wear_by_age: Floats  # over a life that ends by each of `wear.ages`

    def risk_within(self, horizon: Floats) -> Floats:
        """That of each position's worst measure."""
        risk = np.zeros(len(horizon))
        for each in (self.wear, *self.wear.others):
            risk[each.rows] = np.maximum(risk[each.rows], 1 - each.survival(horizon[each.rows]))
        return risk.clip(0, 1)

    def mean_wear(self, interval: Values) -> Values:
        return np.interp(interval, self.wear.ages, self.mean_wear_by_age)


def time_until(survival: Callable[[Floats], Floats], chance: Floats, span: float) -> Floats:
    """When each of these curves has fallen by `chance`. `span` is about the longest life."""
    longest = np.full(chance.shape, 100 * span)
    time = bisect(lambda ahead: ~(survival(ahead) > 1 - chance), longest * 1e-7, longest, 15)
    return np.where(time < longest * 1.01e-7, 0, time)
