"""The problems age_replacement and periodic_overhaul."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from estimation import Gamma, Lognormal, Weibull
from optimization import optimal_age, optimal_overhaul
from optimization.age_replacement import age_cycle

from ..site.toml_file import NotNegative, Positive, Section


class _Renewal(Section):
    shape: Annotated[Positive, Field(ge=0.01)]
    scale: Positive
    preventive_cost: Positive
    failure_cost: NotNegative
    discount_rate: NotNegative = 0


class AgeReplacement(_Renewal):
    distribution: Literal["weibull", "gamma", "lognormal"] = "weibull"

    def solve(self) -> dict[str, Any]:
        lives = (Weibull(self.shape, self.scale), Gamma(self.shape, self.scale), Lognormal(self.shape, self.scale))
        life = next(life for life in lives if life.name == self.distribution)
        policy = optimal_age(life, self.preventive_cost, self.failure_cost, self.discount_rate)
        return {
            "strategy": "age_replacement" if np.isfinite(policy.interval) else "run_to_failure",
            "interval": policy.interval,
            "cost_rate": policy.cost_rate,
            "run_to_failure_cost_rate": age_cycle(life, np.inf, self.discount_rate).cost_rate(0, self.failure_cost),
        }


class PeriodicOverhaul(_Renewal):
    def solve(self) -> dict[str, Any]:
        life = Weibull(self.shape, self.scale)
        policy = optimal_overhaul(life, self.preventive_cost, self.failure_cost, self.discount_rate)
        strategy = "periodic_overhaul" if np.isfinite(policy.interval) else "run_to_failure"
        return {"strategy": strategy, "interval": policy.interval, "cost_rate": policy.cost_rate}
