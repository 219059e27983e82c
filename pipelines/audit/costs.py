"""What work costs at each position, and where each figure came from. None is invented."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Texts, or_else

from ..phrases import sentences
from .cohort import DAYS_PER_YEAR, Outline, Recorded
from .sizes import sizes_of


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
    """The one basis on which every strategy is priced. A stake is what the site's objective counts."""

    money: Prices
    downtime: Prices
    inspection: float  # NaN is unknown
    origins: tuple[tuple[Bools, Texts], ...]  # of each cost: where the asset has none of its own, and what served
    minimises_cost: bool  # or else downtime
    discount_rate: float  # continuous, per unit of age; on a meter, at the cohort's median usage
    wear: float  # the energy cost per unit of age that full wear adds; what a new part draws is the same for any plan
    co2_when_new: float  # per unit of age; NaN where the site gives none
    power_rise: float  # the extra share drawn when fully worn
    daily_use: Floats

    @property
    def source(self) -> Texts:
        preventive, failure = (np.where(shared, origin, "asset") for shared, origin in self.origins)
        return sentences("preventive: {}; failure: {}".format, preventive, failure)

    @property
    def yearly_use(self) -> Floats:
        return DAYS_PER_YEAR * self.daily_use

    @property
    def stakes(self) -> Prices:
        return self.money if self.minimises_cost else self.downtime

    @property
    def inspection_or_nothing(self) -> float:
        """An unknown cost is not invented."""
        return 0.0 if np.isnan(self.inspection) else float(self.inspection)

    @property
    def inspection_stake(self) -> float:
        """Inspections take no downtime."""
        return self.inspection_or_nothing if self.minimises_cost else 0.0

    @property
    def wear_stake(self) -> float:
        return self.wear if self.minimises_cost else 0.0


def costs_of(cohort: Outline) -> Costs:
    """Each cost comes from the asset, else the cohort, else the defaults, else the work orders.

    A stated cost is the whole cost. One from work orders has the price of its downtime added.
    """
    policy, positions = cohort.policy, cohort.positions
    hourly = or_else(positions.downtime_cost_per_hour, policy.downtime_cost_per_hour or 0)
    money, hours, sources = [], [], []
    for kind in ("preventive", "failure"):
        recorded, key = cohort.recorded.get(kind, Recorded()), f"{kind}_cost"
        downtime = getattr(policy, f"{kind}_downtime_hours") or recorded.downtime_hours
        own, stated = getattr(positions, key), getattr(policy, key)
        if stated is None:
            lost = or_else(hourly * downtime)
            shared = recorded.cost + lost
            source = f"{recorded.orders} work order{'s' * (recorded.orders > 1)}" if recorded.orders else "missing"
            origin = np.where((lost > 0) & (recorded.orders > 0), source + " plus downtime", source)
        else:
            shared, origin = stated, np.array(cohort.set_by[key])
        if kind == "preventive" and policy.preventive_cost_per_size:
            by_size = policy.preventive_cost_per_size * sizes_of(cohort, positions.position_id)
            shared, origin = by_size, np.where(np.isnan(by_size), "missing", "size")
        money.append(np.where(np.isnan(own), shared, own))
        hours.append(np.full(len(own), downtime))
        sources.append((np.isnan(own), origin))
    inspection = policy.inspection_cost
    if inspection is None:
        inspection = cohort.recorded.get("inspection", Recorded()).cost
    energy = policy.power * (1 if policy.age_basis == "meter" else policy.running_hours_per_day)
    return Costs(
        money=Prices(*money),
        downtime=Prices(*hours),
        inspection=inspection,
        origins=tuple(sources),
        minimises_cost=policy.objective == "cost",
        discount_rate=_discount_rate(cohort),
        wear=energy * policy.power_rise_at_failure * (policy.energy_price + policy.co2_per_energy * policy.co2_price),
        co2_when_new=energy * policy.co2_per_energy or np.nan,
        power_rise=policy.power_rise_at_failure,
        daily_use=positions.daily_use,
    )


def _discount_rate(cohort: Outline) -> float:
    policy, use = cohort.policy, cohort.yearly_use
    if not policy.discount_rate or policy.objective != "cost" or not np.any(use > 0):
        return 0.0
    return float(np.log1p(policy.discount_rate) / np.median(use[use > 0]))
