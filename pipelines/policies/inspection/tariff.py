"""What the events of an inspected part cost."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, or_else
from optimization.inspection import InspectionRates

from ..case import Case


@dataclass(frozen=True, kw_only=True)
class Tariff:
    """By position."""

    inspection: Floats
    found: Floats  # to put right what an inspection finds
    failure: Floats  # one that shows
    down: Floats  # a unit of age spent failed and unseen

    @classmethod
    def of(cls, case: Case, marginal: bool = False) -> "Tariff":
        """In money. For a unit that has redundancy, `marginal` counts all that its stops add to the group's loss."""
        costs = case.costs
        money = (costs.marginal or costs.money) if marginal else costs.money
        hourly = costs.marginal_cost_per_hour if marginal else costs.downtime_cost_per_hour
        nothing = np.zeros(case.size)
        if case.fit.hidden:
            daily_use = np.where(costs.daily_use > 0, costs.daily_use, np.nan)
            return cls(
                inspection=nothing + costs.inspection_cost,
                found=or_else(money.failure, money.preventive),
                failure=nothing,
                down=24 * hourly / daily_use,
            )
        stated = case.settings.defect_cost
        found = nothing + stated if stated else or_else(money.preventive, case.terms.on_orders("defect").cost)
        return cls(inspection=nothing + money.inspection, found=found, failure=money.usual_failure, down=nothing)

    def cost(self, rates: InspectionRates) -> Floats:
        """Per unit of age, as [position, interval]."""
        prices = np.column_stack([self.inspection, self.found, self.failure, self.down])
        return prices @ np.array([rates.inspections, rates.found, rates.failures, rates.down])
