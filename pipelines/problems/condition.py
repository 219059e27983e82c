"""The problem control_limit."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from estimation import ConditionModel, Weibull
from estimation.arrays import Floats
from optimization import optimal_condition_plan, optimal_control_limit

from ..site.toml_file import Fraction, NotNegative, Positive, Section


class Excess(Section):
    """limit - gap * exp(-rate[state] * age)"""

    limit: NotNegative
    gap: NotNegative = 0
    rate: list[NotNegative] = [0]

    def __call__(self, ages: Floats) -> Floats:
        return self.limit - self.gap * np.exp(-ages[..., None] * np.array(self.rate))


class ControlLimit(Section):
    shape: Positive
    scale: Positive
    state_log_hazard: list[Annotated[float, Field(ge=-100, le=100)]] = Field(min_length=1, max_length=50)
    step: Positive
    transitions: list[list[Fraction]]
    preventive_cost: Positive
    inspection_cost: NotNegative
    failure_excess_cost: Annotated[Excess, BeforeValidator(lambda v: v if isinstance(v, dict) else {"limit": v})]

    @model_validator(mode="after")
    def _excess_fits_the_states(self) -> Self:
        excess = self.failure_excess_cost
        if len(excess.rate) not in (1, len(self.state_log_hazard)):
            raise ValueError(f"failure_excess_cost.rate has {len(excess.rate)} values. Give one for each state.")
        if excess.gap > excess.limit:
            raise ValueError(f"failure_excess_cost.gap is {excess.gap:g}, so the cost starts below zero. Lower it.")
        return self

    def solve(self) -> dict[str, Any]:
        life = Weibull(self.shape, self.scale)
        model = ConditionModel(life, self.state_log_hazard, self.transitions, self.step)  # type: ignore[arg-type]
        costs = (self.preventive_cost, self.failure_excess_cost, self.inspection_cost)
        limit, plan = optimal_control_limit(model, *costs), optimal_condition_plan(model, *costs)
        return {
            "control_limit": limit.limit,
            "replace_at_age": limit.replace_at_age,
            "fixed": {"interval": limit.fixed_interval, "cost_rate": limit.fixed_cost_rate},
            "by_age": {"ages": limit.ages, "cost_rate": limit.ages_cost_rate, "proven": limit.ages_proven},
            "best": {
                "first_inspection": plan.new.age if plan.new.inspect else None,
                "replace_at_age": None if plan.new.inspect else plan.new.age,
                "cost_rate": plan.cost_rate,
            },
            "run_to_failure_cost_rate": limit.run_to_failure_cost_rate,
        }
