"""What work costs at each position, and where each figure came from. None is invented."""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from estimation.arrays import Bools, Floats, Ints, or_else

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..audit.inputs import DecisionInputs, OrderCosts, Stated
from ..audit.sizes import sizes_of
from ..facts import Fact, Facts, facts
from ..rounding import rounded
from ..site.settings import CohortSettings


class Origin(IntEnum):
    MISSING = auto()
    ASSET = auto()
    COHORT = auto()
    DEFAULTS = auto()
    SIZE = auto()
    ORDERS = auto()
    ORDERS_AND_DOWNTIME = auto()
    ANSWER = auto()


_ORIGIN_OF_SECTION = {"cohort": Origin.COHORT, "defaults": Origin.DEFAULTS, "answer": Origin.ANSWER}
_FROM_ORDERS = (Origin.ORDERS, Origin.ORDERS_AND_DOWNTIME)
_PART_OF_A_RENEWAL = 0.5  # of a planned one's cost, at the least, is the part and its fitting
_STOPPAGE_COSTS = 3  # times the orders' cost of a failure: a question asks whether it costs more than about this


@dataclass(frozen=True)
class CostSource(Fact):
    preventive: Origin
    failure: Origin
    preventive_orders: int
    failure_orders: int


@dataclass(frozen=True)
class Prices:
    """What each thing takes, in money or in hours of downtime. NaN is unknown."""

    preventive: Floats
    failure: Floats
    inspection: float = 0.0  # 0 where it is unknown
    wear: float = 0.0  # the energy cost per unit of age that full wear adds; what a new part draws no plan changes

    @property
    def known(self) -> Bools:
        return np.isfinite(self.preventive) & np.isfinite(self.failure)


@dataclass(frozen=True)
class _Sourced:
    cost: Floats
    origin: Ints
    orders: int


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The one basis on which every policy is priced. Arrays are by position in service."""

    money: Prices
    downtime: Prices
    failure_is_lower_bound: Bools  # it is from the orders alone, which seldom hold lost production
    failure_is_too_cheap: Bools  # both are from the orders, and a failure's could not have paid for the part
    minimises_cost: bool  # or else downtime
    inspection_cost: float  # NaN is unknown
    downtime_cost_per_hour: Floats  # NaN is unknown
    discount_rate: float  # continuous, per unit of age; on a meter, at the cohort's median usage
    co2_when_new: float  # per unit of age; NaN where the site gives none
    power_rise: float  # the extra share drawn when fully worn
    daily_use: Floats  # of all of a position's like parts together
    origins: tuple[_Sourced, _Sourced]

    @property
    def objective(self) -> Prices:
        """What the site wants least of."""
        return self.money if self.minimises_cost else self.downtime

    @property
    def inspections_are_free(self) -> bool:
        """To the objective. Their interval cannot then be chosen by price."""
        return self.objective.inspection == 0

    @property
    def yearly_use(self) -> Floats:
        return DAYS_PER_YEAR * self.daily_use

    @property
    def source(self) -> Facts:
        preventive, failure = self.origins

        def source(of_preventive: int, of_failure: int) -> CostSource:
            return CostSource(Origin(of_preventive), Origin(of_failure), preventive.orders, failure.orders)

        return facts(source, of_preventive=preventive.origin, of_failure=failure.origin)


def costs_of(cohort: Outline, inputs: DecisionInputs, stated: Stated) -> Costs:
    """Each cost comes from the asset, else the cohort, else the defaults, else the work orders."""
    settings, assets = stated.settings, inputs.asset_costs
    hourly = or_else(assets.downtime_cost_per_hour, settings.downtime_cost_per_hour or np.nan)
    planned_orders = inputs.on_orders("preventive")
    failure_orders = inputs.on_orders("failure")
    planned_hours = settings.preventive_downtime_hours or planned_orders.downtime_hours
    failure_hours = settings.failure_downtime_hours or failure_orders.downtime_hours

    if settings.preventive_cost_per_size:
        preventive = _by_size(cohort, settings.preventive_cost_per_size)
    else:
        preventive = _stated_or_ordered(stated, "preventive_cost", planned_orders, hourly * planned_hours)
    failure = _stated_or_ordered(stated, "failure_cost", failure_orders, hourly * failure_hours)
    preventive = _unless_own(preventive, assets.preventive_cost)
    failure = _unless_own(failure, assets.failure_cost)
    stated_hourly = np.nan if settings.downtime_cost_per_hour is None else settings.downtime_cost_per_hour
    loses_nothing = or_else(assets.downtime_cost_per_hour, stated_hourly) == 0
    is_lower_bound = (failure.origin == Origin.ORDERS) & ~loses_nothing
    are_from_orders = np.isin(preventive.origin, _FROM_ORDERS) & np.isin(failure.origin, _FROM_ORDERS)
    is_too_cheap = are_from_orders & (failure_orders.cost < _PART_OF_A_RENEWAL * planned_orders.cost)
    if inputs.answers.failure_stops_production:
        at_least = np.where(is_lower_bound, production_threshold(failure_orders.cost), failure.cost)
        failure = _Sourced(at_least, np.where(is_lower_bound, Origin.ANSWER, failure.origin), failure.orders)

    inspection = settings.inspection_cost
    if inspection is None:
        inspection = inputs.on_orders("inspection").cost
    energy = settings.power * (1 if settings.age_basis == "meter" else settings.running_hours_per_day)
    energy_price = settings.energy_price + settings.co2_per_energy * settings.co2_price
    return Costs(
        money=Prices(
            preventive.cost,
            failure.cost,
            inspection=0.0 if np.isnan(inspection) else float(inspection),
            wear=energy * settings.power_rise_at_failure * energy_price,
        ),
        downtime=Prices(np.full(cohort.size, planned_hours), np.full(cohort.size, failure_hours)),
        failure_is_lower_bound=is_lower_bound & (settings.objective == "cost"),
        failure_is_too_cheap=is_too_cheap & (settings.objective == "cost"),
        minimises_cost=settings.objective == "cost",
        inspection_cost=inspection,
        downtime_cost_per_hour=hourly,
        discount_rate=_discount_rate(cohort, settings),
        co2_when_new=energy * settings.co2_per_energy or np.nan,
        power_rise=settings.power_rise_at_failure,
        daily_use=cohort.positions.daily_use * cohort.quantity,
        origins=(preventive, failure),
    )


def production_threshold(cost_on_orders: float) -> float:
    """A round sum, which only a failure that stops production would pass."""
    return float(rounded(_STOPPAGE_COSTS * cost_on_orders, 1))


def _by_size(cohort: Outline, price: float) -> _Sourced:
    cost = price * sizes_of(cohort, cohort.positions.position_id)
    return _Sourced(cost, np.where(np.isnan(cost), Origin.MISSING, Origin.SIZE), 0)


def _stated_or_ordered(stated: Stated, key: str, orders: OrderCosts, lost_production: Floats) -> _Sourced:
    """A stated cost is the whole cost. One from work orders has the price of its downtime added."""
    size = len(lost_production)
    if (cost := getattr(stated.settings, key)) is not None:
        return _Sourced(np.full(size, cost), np.full(size, _ORIGIN_OF_SECTION[stated.set_by[key]]), 0)
    lost = or_else(lost_production)
    origin = np.where(lost > 0, Origin.ORDERS_AND_DOWNTIME, Origin.ORDERS)
    return _Sourced(orders.cost + lost, origin if orders.orders else np.full(size, Origin.MISSING), orders.orders)


def _unless_own(shared: _Sourced, own: Floats) -> _Sourced:
    has_none = np.isnan(own)
    return _Sourced(
        np.where(has_none, shared.cost, own), np.where(has_none, shared.origin, Origin.ASSET), shared.orders
    )


def _discount_rate(cohort: Outline, settings: CohortSettings) -> float:
    use = cohort.yearly_use
    if not settings.discount_rate or settings.objective != "cost" or not np.any(use > 0):
        return 0.0
    return float(np.log1p(settings.discount_rate) / np.median(use[use > 0]))
