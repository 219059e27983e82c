"""What is known of a cohort that is looked after by inspecting it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.inspection import NamedFit, RepairChance
from estimation.inspection.survival import delay_time_survival
from estimation.life.distributions import Life
from estimation.life.tabulated import Tabulated
from optimization.inspection import InspectionRates, delay_time_rates, failure_finding_rates

from ...errors import Fault
from ...facts import Fact
from .. import remarks
from ..estimates import Estimate, positive_estimate
from ..fits import Fit
from .inspections import Inspections
from .parameters import RISE_KEYS


@dataclass(frozen=True)
class Inspected:
    """`hidden` parts fail unseen; the others show a defect first. Arrays are over the positions in service."""

    hidden: bool
    fit: NamedFit
    repair: RepairChance
    inspections: Inspections
    finds: int
    age: Floats
    unseen: Floats  # the age gone by since it was last known sound
    notes: tuple[Fact, ...]

    @property
    def name(self) -> str:
        return "weibull (interval-censored)" if self.hidden else "delay-time"

    def rates(self, intervals: Floats, discount_rate: float, fit: NamedFit | None = None) -> InspectionRates:
        fit = fit or self.fit
        if self.hidden:
            return failure_finding_rates(fit.weibull(), intervals, discount_rate)
        return delay_time_rates(fit.weibull("time_to_defect."), fit.weibull("delay."), intervals, discount_rate)

    def survival(self, sound_at: Floats, ahead: Floats) -> Floats:
        """The chance that a part which was sound at that age has not failed `ahead` later."""
        if self.hidden:
            return 1 - self.fit.weibull().failure_probability(sound_at, ahead)
        return delay_time_survival(self.fit.weibull("time_to_defect."), self.fit.weibull("delay."), sound_at, ahead)

    def life(self) -> Life:
        if self.hidden:
            return self.fit.weibull()
        longest = self.fit.weibull("time_to_defect.").age_at(10.0) + self.fit.weibull("delay.").age_at(10.0)
        ages = np.geomspace(1e-3, 1, 150) * longest
        return Tabulated.of(ages, -np.log(self.survival(0 * ages, ages).clip(1e-12)))

    def estimates(self) -> Iterator[Estimate]:
        for name, value in self.fit.values.items():
            row = positive_estimate(self.name, name, value, value * self.fit.relative_error(name))
            if name in RISE_KEYS:
                row = Estimate(self.name, RISE_KEYS[name], row.estimate - 1, row.low - 1, row.high - 1)
            yield row
        if self.repair.new:
            for name, value in vars(self.repair).items():
                yield Estimate(self.name, f"repair_probability.{name}", value)


@dataclass(frozen=True, kw_only=True)
class InspectionFit(Fit):
    """Inspections find hidden failures, or defects that show before a failure."""

    inspected: Inspected
    paired: Inspected | Fault | None = None  # fitted with the strain from its partner

    @property
    def hidden(self) -> bool:
        return self.inspected.hidden

    def risk_within(self, horizon: Floats) -> Floats:
        """A hidden part may be down already. Any other is known to have lasted until now."""
        inspected = self.inspected
        sound_at = inspected.age - inspected.unseen
        lasts = inspected.survival(sound_at, inspected.unseen + horizon)
        if not self.hidden:
            lasts = lasts / np.maximum(inspected.survival(sound_at, inspected.unseen), 1e-12)
        return (1 - lasts).clip(0, 1)


@dataclass(frozen=True, kw_only=True)
class UnsettledFit(Fit):
    """Its failures are hidden, and the inspections settle no life.

    The day that a failure was found is not the day that it happened, so the plain lives are no use either.
    """

    problem: remarks.NoInspectionInterval

    @property
    def hidden(self) -> bool:
        return True
