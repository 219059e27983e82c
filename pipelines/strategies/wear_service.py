"""Service a wearing part at a fixed interval, unseen, until it fails. Each service restores it less well."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.wear.process import GammaProcess
from optimization.wear.maintenance import Maintained, WearCycle
from pipelines.analysis.case import NEAR, Case, Offer
from pipelines.analysis.cohort import Recorded
from pipelines.analysis.wearing import Wearing
from pipelines.analysis.wording import rounded, say, sentences
from pipelines.strategies import terms

NAME = "periodic_overhaul"


@dataclass(frozen=True)
class Servicing:
    """What the policies of imperfect maintenance share."""

    case: Case
    wearing: Wearing
    part: Maintained
    maintenance_cost: float

    @classmethod
    def of(cls, case: Case) -> "Servicing | None":
        wearing, policy = case.study.model, case.cohort.policy
        cost = policy.maintenance_cost or case.cohort.recorded.get("service", Recorded()).cost
        capped = case.capped and (
            policy.max_interval or policy.max_failure_probability
        )  # these cycles all end in failure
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
        return cls(
            case, wearing, Maintained(process, wearing.distance, wearing.restoration, policy.give_up_fraction), cost
        )

    def priced(self, cycles: list[WearCycle], standing: Floats | float = 0.0) -> tuple[Floats, dict[str, Floats]]:
        """Each cycle's cost rate and columns, as (cycles, positions). `standing` is a further cost per unit of age."""
        case = self.case
        length, maintenances, wear = np.array([list(vars(cycle).values()) for cycle in cycles]).T[:, :, None]
        ending = case.cohort.policy.refurbishment_cost or case.costs.money.failure
        other = self.wearing.other_failures * case.costs.money.failure
        rate = (ending + self.maintenance_cost * maintenances) / length + other + case.wear_stake * wear + standing
        return rate, {
            "cost_per_year": rate * case.cohort.yearly_use,
            "planned_rate": 0 * rate,
            "failure_rate": 1 / length + self.wearing.other_failures + 0 * rate,
            "co2_per_year": terms.co2_per_year(case, wear) + 0 * rate,
        }


def offer(case: Case) -> Offer | None:
    if (servicing := Servicing.of(case)) is None:
        return None
    wearing, each = servicing.wearing, np.arange(case.size)
    intervals = rounded(servicing.part.corrective().length * np.geomspace(0.05, 1.2, 30), 3)
    rates, columns = servicing.priced([servicing.part.preventive(t, wearing.maintenance_level) for t in intervals])
    best = np.nan_to_num(rates, nan=np.inf).argmin(axis=0)
    near = np.where(rates <= rates[best, each] * (1 + NEAR), intervals[:, None], np.nan)
    reason = (
        "A service takes off part of the wear, and one every {} {} costs least, even though it will fail in the end."
    )
    details = {
        "next_action": "service",
        "pm_interval": intervals[best],
        "due_in": intervals[best] - wearing.age + wearing.cycles.maintained_at[wearing.present],
        "window_start": np.fmin.reduce(near),
        "window_end": np.fmax.reduce(near),
        "reason": sentences(lambda interval: reason.format(say(interval), case.cohort.unit), intervals[best]),
    }
    score = np.where(best < len(intervals) - 1, rates[best, each], np.nan)
    return Offer(
        score, {name: values[best, each] for name, values in columns.items()} | details, variant="service, unseen"
    )
