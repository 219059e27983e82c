"""What work costs at each position, and where each figure came from. None is invented."""

from dataclasses import dataclass, replace
from enum import IntEnum, auto

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Values, or_else
from optimization.rising_costs import AgeFactor

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..audit.inputs import DecisionInputs, GroupPrices, OrderCosts
from ..audit.sizes import sizes_of
from ..audit.stated import Stated
from ..facts import Fact, Facts, facts
from ..rounding import rounded
from ..site.cohort_settings import CohortSettings


class Origin(IntEnum):
    MISSING = auto()
    ASSET = auto()
    COHORT = auto()
    DEFAULTS = auto()
    SIZE = auto()
    ORDERS = auto()
    ORDERS_AND_DOWNTIME = auto()
    ANSWER = auto()
    TASK = auto()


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
    has_redundancy: bool


@dataclass(frozen=True, kw_only=True)
class Rise:
    """What multiplies the cost of a failure, by the age and the state in which it comes."""

    by_age: AgeFactor | None
    by_state: Floats | None
    unread: AgeFactor  # the two together, for a part that is renewed by its age alone
    usual: float  # the mean over all failures, for policies that do not follow ages
    from_orders: bool

    def at(self, ages: Floats) -> Floats:
        """With a trailing axis of states."""
        of_age = self.by_age.at(ages) if self.by_age else np.ones_like(ages)
        return of_age[..., None] * (1.0 if self.by_state is None else self.by_state)


@dataclass(frozen=True)
class Prices:
    """What each thing takes, in money or in hours of downtime. NaN is unknown."""

    preventive: Floats
    failure: Floats
    inspection: float = 0.0  # 0 where it is unknown
    wear: float = 0.0  # the energy cost per unit of age that full wear adds; what a new part draws no plan changes
    rise: Rise | None = None

    @property
    def known(self) -> Bools:
        return np.isfinite(self.preventive) & np.isfinite(self.failure)

    @property
    def usual_factor(self) -> float:
        return self.rise.usual if self.rise else 1.0

    @property
    def usual_failure(self) -> Floats:
        """Whatever its age and state."""
        return self.failure * self.usual_factor

    @property
    def dearest_failure(self) -> Floats:
        return self.failure * (self.rise.at(self.rise.unread.ages).max() if self.rise else 1.0)


@dataclass(frozen=True)
class _Sourced:
    cost: Floats
    origin: Ints
    orders: int


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The one basis on which every policy is priced. Arrays are by position in service."""

    money: Prices
    marginal: Prices | None  # where a unit has redundancy: with all that its stop adds to the loss, and not its share
    downtime: Prices
    share_on_orders: Floats  # of the cost of a failure
    failure_is_lower_bound: Bools  # it is from the orders alone, which seldom hold lost production
    failure_is_too_cheap: Bools  # both are from the orders, and a failure's could not have paid for the part
    minimises_cost: bool  # or else downtime
    inspection_cost: float  # NaN is unknown
    downtime_cost_per_hour: Floats  # NaN is unknown
    marginal_cost_per_hour: Floats
    has_redundancy: Bools
    discount_rate: float  # continuous, per unit of age; on a meter, at the cohort's median usage
    co2_when_new: float  # per unit of age; NaN where the site gives none
    power_rise: float  # the extra share drawn when fully worn
    daily_use: Floats  # of all of a position's like parts together
    origins: tuple[_Sourced, _Sourced]

    @property
    def objective(self) -> Prices:
        """What the site wants least of."""
        return (self.marginal or self.money) if self.minimises_cost else self.downtime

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

        def source(of_preventive: int, of_failure: int, in_group: bool) -> CostSource:
            return CostSource(Origin(of_preventive), Origin(of_failure), preventive.orders, failure.orders, in_group)

        return facts(source, of_preventive=preventive.origin, of_failure=failure.origin, in_group=self.has_redundancy)


@dataclass(frozen=True, kw_only=True)
class Stops:
    """By position: the hours that each kind of job stops the asset for, and the price of an hour. NaN is unknown."""

    hours: Prices
    price: Floats
    planned_price: Floats

    @classmethod
    def of(cls, inputs: DecisionInputs) -> "Stops":
        stated = inputs.statements.number
        price = or_else(inputs.asset_costs.downtime_cost_per_hour, stated("downtime_cost_per_hour"))
        planned_hours = or_else(stated("preventive_downtime_hours"), inputs.on_orders("preventive").downtime_hours)
        failure_hours = or_else(stated("failure_downtime_hours"), inputs.on_orders("failure").downtime_hours)
        planned_price = or_else(stated("planned_downtime_cost_per_hour"), price)
        return cls(hours=Prices(planned_hours, failure_hours), price=price, planned_price=planned_price)


def costs_of(cohort: Outline, inputs: DecisionInputs, stated: Stated) -> Costs:
    """Each cost comes from the asset, else a rule, else its task, else the defaults, else the work orders.

    For a unit that has redundancy, that is the cost of the unit alone, and the group's lost production is added.
    """
    settings, assets, stops, group = stated.settings, inputs.asset_costs, Stops.of(inputs), inputs.group_prices
    planned_orders = inputs.on_orders("preventive")
    failure_orders = inputs.on_orders("failure")
    has_redundancy = np.zeros(cohort.size, bool) if group is None else np.isfinite(group.share)
    lost_by_plan = np.where(has_redundancy, 0, stops.planned_price * stops.hours.preventive)
    lost_by_failure = np.where(has_redundancy, 0, stops.price * stops.hours.failure)

    if settings.preventive_cost_per_size:
        preventive = _by_size(cohort, settings.preventive_cost_per_size)
    else:
        preventive = _stated_or_ordered(stated, "preventive_cost", planned_orders, lost_by_plan)
    if inputs.tasks and preventive.origin[:1] not in (Origin.COHORT, Origin.SIZE):
        preventive = _unless_listed(preventive, inputs.tasks.renewal_cost + or_else(lost_by_plan))
    failure = _stated_or_ordered(stated, "failure_cost", failure_orders, lost_by_failure)
    preventive = _unless_own(preventive, inputs.statements.by_rule("preventive_cost"), assets.preventive_cost)
    failure = _unless_own(failure, inputs.statements.by_rule("failure_cost"), assets.failure_cost)
    is_loss_priced = (stops.price == 0) | (has_redundancy & np.isfinite(stops.hours.failure))
    is_lower_bound = (failure.origin == Origin.ORDERS) & ~is_loss_priced
    failure_is_from_orders = np.isin(failure.origin, _FROM_ORDERS)
    are_from_orders = failure_is_from_orders & np.isin(preventive.origin, _FROM_ORDERS)
    is_too_cheap = are_from_orders & (failure_orders.cost < _PART_OF_A_RENEWAL * planned_orders.cost)
    if inputs.answers.failure_stops_production:
        at_least = np.where(is_lower_bound, production_threshold(failure_orders.cost), failure.cost)
        failure = _Sourced(at_least, np.where(is_lower_bound, Origin.ANSWER, failure.origin), failure.orders)

    inspection = settings.inspection_cost
    if inspection is None:
        inspection = inputs.on_orders("inspection").cost
    energy = settings.power * (1 if settings.age_basis == "meter" else settings.running_hours_per_day)
    energy_price = settings.energy_price + settings.co2_per_energy * settings.co2_price
    money = Prices(
        preventive.cost,
        failure.cost,
        inspection=0.0 if np.isnan(inspection) else float(inspection),
        wear=energy * settings.power_rise_at_failure * energy_price,
    )
    marginal = None
    hourly = marginal_hourly = np.where(stops.price > 0, stops.price, np.nan)
    if group is not None:
        marginal = _with_group_loss(money, stops.hours, group, 1.0)
        money = _with_group_loss(money, stops.hours, group, group.share)
        hourly, marginal_hourly = or_else(group.failed_hour * group.share, hourly), or_else(group.failed_hour, hourly)
    return Costs(
        money=money,
        marginal=marginal,
        downtime=stops.hours,
        share_on_orders=np.where(failure_is_from_orders, failure_orders.cost / money.failure, 0),
        failure_is_lower_bound=is_lower_bound & (settings.objective == "cost"),
        failure_is_too_cheap=is_too_cheap & (settings.objective == "cost"),
        minimises_cost=settings.objective == "cost",
        inspection_cost=inspection,
        downtime_cost_per_hour=hourly,
        marginal_cost_per_hour=marginal_hourly,
        has_redundancy=has_redundancy,
        discount_rate=_discount_rate(cohort, settings),
        co2_when_new=energy * settings.co2_per_energy or np.nan,
        power_rise=settings.power_rise_at_failure,
        daily_use=cohort.positions.daily_use * cohort.quantity,
        origins=(preventive, failure),
    )


def _with_group_loss(own: Prices, hours: Prices, group: GroupPrices, share: Values) -> Prices:
    preventive = own.preventive + or_else(share * group.planned_hour * hours.preventive)
    return replace(own, preventive=preventive, failure=own.failure + or_else(share * group.failed_hour * hours.failure))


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


def _unless_listed(shared: _Sourced, listed: Floats) -> _Sourced:
    return _Sourced(or_else(listed, shared.cost), np.where(np.isnan(listed), shared.origin, Origin.TASK), shared.orders)


def _unless_own(shared: _Sourced, by_rule: Floats, own: Floats) -> _Sourced:
    origin = np.where(np.isnan(own), np.where(np.isnan(by_rule), shared.origin, Origin.COHORT), Origin.ASSET)
    return _Sourced(or_else(own, or_else(by_rule, shared.cost)), origin, shared.orders)


def _discount_rate(cohort: Outline, settings: CohortSettings) -> float:
    use = cohort.yearly_use
    if not settings.discount_rate or settings.objective != "cost" or not np.any(use > 0):
        return 0.0
    return float(np.log1p(settings.discount_rate) / np.median(use[use > 0]))
