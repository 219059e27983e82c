"""What work costs at each position, and where each figure came from. None is invented."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats
from pipelines.analysis.cohort import Cohort, Recorded, Texts


@dataclass(frozen=True)
class Prices:
    """What a planned renewal and a failure each take, in money or in hours. NaN is unknown."""

    preventive: Floats
    failure: Floats

    @property
    def known(self) -> Bools:
        return np.isfinite(self.preventive) & np.isfinite(self.failure)


@dataclass(frozen=True)
class Costs:
    money: Prices
    downtime: Prices
    inspection: float
    source: Texts


def costs_of(cohort: Cohort) -> Costs:
    """Each cost comes from the asset, else the cohort, else the defaults, else the work orders.

    A stated cost is the whole cost. One from work orders has the price of its downtime added.
    """
    policy, positions = cohort.policy, cohort.positions
    hourly = np.nan_to_num(positions.downtime_cost_per_hour, nan=policy.downtime_cost_per_hour or 0)
    money, hours, sources = [], [], []
    for kind in ("preventive", "failure"):
        recorded, key = cohort.recorded.get(kind, Recorded()), f"{kind}_cost"
        downtime = getattr(policy, f"{kind}_downtime_hours") or recorded.downtime_hours
        own, stated = getattr(positions, key), getattr(policy, key)
        if stated is None:
            lost = np.nan_to_num(hourly * downtime)
            shared = recorded.cost + lost
            source = f"{recorded.orders} work order{'s' * (recorded.orders > 1)}" if recorded.orders else "missing"
            origin = np.where((lost > 0) & (recorded.orders > 0), source + " plus downtime", source)
        else:
            shared, origin = stated, np.array(cohort.set_by[key])
        money.append(np.where(np.isnan(own), shared, own))
        hours.append(np.full(len(own), downtime))
        sources.append(f"{kind}: " + np.where(np.isnan(own), origin, "asset").astype(object))
    inspection = policy.inspection_cost
    if inspection is None:
        inspection = cohort.recorded.get("inspection", Recorded()).cost
    return Costs(Prices(*money), Prices(*hours), inspection, sources[0] + "; " + sources[1])
