"""What a decision needs beside a fit: costs, settings and last night's advice. It is read apart from the cohort."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Texts

from ..site.cohort_settings import CohortSettings
from ..site.crews import Planning
from .answers import Answers
from .columns import Columns
from .listings import CohortTasks
from .stated import Stated, Statements


@dataclass(frozen=True)
class AssetCosts(Columns):
    """From the asset list, for each position in service. NaN where it gives none."""

    preventive_cost: Floats
    failure_cost: Floats
    downtime_cost_per_hour: Floats


@dataclass(frozen=True)
class OrderCosts:
    """The mean cost and downtime on a cohort's orders of one kind, and how many orders had a cost."""

    cost: float = np.nan
    orders: int = 0
    downtime_hours: float = np.nan
    growth: float = 0.0  # of the log of the cost, for each day of the asset's age, where that is clear
    age: float = 0.0  # in days, at which the mean cost holds


@dataclass(frozen=True)
class PreviousAdvice(Columns):
    """What the last run said of each position in service. A new position has empty texts and NaN."""

    strategy: Texts
    evidence: Texts
    interval: Floats  # of renewal, or else of inspection
    planned_interval: Floats
    unit: Texts


@dataclass(frozen=True)
class GroupPrices(Columns):
    """For each position of a unit that has redundancy, what an hour down adds to the lost production. Else NaN."""

    failed_hour: Floats
    planned_hour: Floats
    share: Floats  # of that, which is the unit's own; a loss needs several units down, and must be counted once


@dataclass(frozen=True, kw_only=True)
class DecisionInputs:
    statements: Statements
    columns: dict[str, Texts]  # as in `Listed`
    planning: Planning
    risk_horizon_days: float
    asset_costs: AssetCosts
    order_costs: dict[str, OrderCosts]  # by "failure", "preventive", "inspection", "defect" and "service"
    previous: PreviousAdvice
    answers: Answers
    group_prices: GroupPrices | None = None
    tasks: CohortTasks | None = None

    @property
    def stated(self) -> tuple[Stated, ...]:
        return self.statements.groups

    @property
    def usual(self) -> CohortSettings:
        """For what a cohort has only one of, such as its stock of spares."""
        return self.stated[0].settings

    def each(self, setting: Callable[[CohortSettings], float]) -> Floats:
        """A setting at each position. For those that `Statements.number` gives, use that."""
        return np.select([each.where for each in self.stated], [setting(each.settings) for each in self.stated])

    def with_tasks(self, tasks: CohortTasks | None) -> "DecisionInputs":
        return replace(self, tasks=tasks, statements=self.statements.with_tasks(tasks))

    def with_order_costs(self, audited: dict[str, OrderCosts]) -> "DecisionInputs":
        """How a cost grows with age stays as it was."""
        changed = {
            kind: replace(self.on_orders(kind), cost=own.cost, orders=own.orders, downtime_hours=own.downtime_hours)
            for kind, own in audited.items()
        }
        return replace(self, order_costs=self.order_costs | changed)

    def on_orders(self, kind: str) -> OrderCosts:
        return self.order_costs.get(kind, OrderCosts())
