"""Service a wearing part at a fixed interval, unseen, until it fails. Each service restores it less well."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints, Values
from estimation.wear.process import GammaProcess
from optimization.wear.maintenance import Maintained, WearCycle

from ...audit.cohort import Cohort, Recorded
from ...audit.costs import Costs
from ...fitting.model import Model
from ...fitting.wear.model import Wearing
from ...phrases import every, rounded, sentences
from .. import yearly
from ..caps import Caps
from ..offer import NEAR, Offer, Strategy
from ..recommendation import Recommendation


@dataclass(frozen=True)
class Servicing:
    """What the policies of imperfect maintenance share."""

    wearing: Wearing
    part: Maintained
    maintenance_cost: float
    refurbishment_cost: float | None

    @classmethod
    def of(cls, cohort: Cohort, wearing: object, caps: Caps) -> "Servicing | None":
        policy = cohort.policy
        cost = policy.maintenance_cost or cohort.recorded.get("service", Recorded()).cost
        capped = np.isfinite([caps.interval, caps.failure_probability]).any()  # these cycles all end in failure
        if not isinstance(wearing, Wearing) or not wearing.restoration or np.isnan(cost) or capped:
            return None
        if policy.objective != "cost" or policy.discount_rate:
            return None
        # The stationary process with the same mean and spread of life, since a restart forgets age and rate.
        ages, process = wearing.ages, wearing.fit.process
        survival = process.below(wearing.distance, ages)
        mean = float(np.trapezoid(survival, ages))
        top = max(mean**2 / max(2 * float(np.trapezoid(ages * survival, ages)) - mean**2, 1e-9 * mean**2) - 1, 0.5)
        if process.power != 1 or process.spread:
            process = GammaProcess((top + 0.5) / mean, top / wearing.distance)
        part = Maintained(process, wearing.distance, wearing.restoration, policy.give_up_fraction)
        return cls(wearing, part, cost, policy.refurbishment_cost)

    def rates(self, costs: Costs, cycles: list[WearCycle], standing: Values = 0.0) -> Floats:
        """Each cycle's cost rate, as (cycles, positions). `standing` is a further cost per unit of age."""
        length, maintenances, wear = np.array([list(vars(cycle).values()) for cycle in cycles]).T[:, :, None]
        ending = self.refurbishment_cost or costs.money.failure
        other = self.wearing.other_failures * costs.money.failure
        return (ending + self.maintenance_cost * maintenances) / length + other + costs.wear_stake * wear + standing

    def priced(self, costs: Costs, cycles: list[WearCycle], best: Ints, rate: Floats) -> Recommendation:
        length, _, wear = np.array([list(vars(cycle).values()) for cycle in cycles])[best].T
        return Recommendation(
            next_action="service",
            cost_per_year=rate * costs.yearly_use,
            planned_rate=0 * rate,
            failure_rate=1 / length + self.wearing.other_failures + 0 * rate,
            co2_per_year=yearly.co2_per_year(costs, wear) + 0 * rate,
        )


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    if (servicing := Servicing.of(cohort, model.detail, caps)) is None:
        return []
    wearing = servicing.wearing
    intervals = rounded(servicing.part.corrective().length * np.geomspace(0.05, 1.2, 30), 3)
    cycles = [servicing.part.preventive(t, wearing.maintenance_level) for t in intervals]
    rates = servicing.rates(costs, cycles)
    best = np.nan_to_num(rates, nan=np.inf).argmin(axis=0)
    least = rates[best, np.arange(cohort.size)]
    near = np.where(rates <= least * (1 + NEAR), intervals[:, None], np.nan)
    reason = (
        "Service it {}. Each service takes off part of the wear, and that pays, even though it will fail in the end."
    )
    elapsed = wearing.age - wearing.cycles.maintained_at[wearing.present]
    rows = servicing.priced(costs, cycles, best, least) | Recommendation(
        pm_interval=intervals[best],
        due_in=intervals[best] - elapsed,
        cycle=intervals[best],
        elapsed=elapsed,
        window_start=np.fmin.reduce(near),
        window_end=np.fmax.reduce(near),
        reason=sentences(lambda interval: reason.format(every(interval, cohort.unit)), intervals[best]),
    )
    return [Offer(np.where(best < len(intervals) - 1, least, np.nan), rows, variant="service, unseen")]


SERVICE_UNSEEN = Strategy(name="periodic_overhaul", offers=_offers)
