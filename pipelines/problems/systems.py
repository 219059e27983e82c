"""The problems series, parallel, spares and schedule."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import optimization
from optimization.redundancy import Layout
from optimization.shutdowns.problem import ACTIONS

from ..site.toml_file import Count, Fraction, NotNegative, Positive, Section


class _Units(Section):
    layout: ClassVar[Layout]
    rate_shape: Positive
    rate_scale: Positive
    preventive_cost: NotNegative
    failure_cost_per_age: NotNegative
    unit_cost: NotNegative = 0

    def answer(self, units: int) -> dict[str, Any]:
        costs = self.preventive_cost, self.failure_cost_per_age, self.unit_cost
        return vars(optimization.optimal_system(self.layout, self.rate_shape, self.rate_scale, units, *costs))


class Series(_Units):
    layout = "series"
    units: Count

    def solve(self) -> dict[str, Any]:
        return self.answer(self.units)


class Parallel(_Units):
    layout: ClassVar[Layout] = "parallel"
    max_units: Annotated[Count, Field(le=2000)]

    def solve(self) -> dict[str, Any]:
        return self.answer(self.max_units)


class Spares(Parallel):
    layout = "spares"


class Cause(Section):
    probability: Fraction
    age_factor: Fraction


class Work(Section):
    cost: NotNegative
    duration: NotNegative
    age_factor: Fraction | None = None
    causes: list[Cause] = []

    @model_validator(mode="after")
    def _one_factor(self) -> Self:
        total = sum(cause.probability for cause in self.causes)
        if self.causes and (self.age_factor is not None or abs(total - 1) > 1e-6):
            raise ValueError(f"give age_factor, or causes whose probabilities add up to 1 (these give {total:g}).")
        return self

    def action(self) -> optimization.Action:
        factor = self.age_factor or sum(cause.probability * cause.age_factor for cause in self.causes)
        return optimization.Action(self.cost, self.duration, min(factor, 1))


class Part(Section):
    name: str
    shape: Annotated[Positive, Field(le=50)]
    intensity: NotNegative
    failure_cost: NotNegative
    age: NotNegative = 0
    service: Work | None = None
    repair: Work | None = None
    replace: Work | None = None

    @model_validator(mode="after")
    def _imperfect_work_has_a_factor(self) -> Self:
        for name in ("service", "repair"):
            if (work := getattr(self, name)) and work.age_factor is None and not work.causes:
                raise ValueError(f"{name} has no age_factor. Add one.")
        return self


class Schedule(Section):
    periods: Annotated[Count, Field(le=520)]
    period_length: Positive
    budget: NotNegative | None = None
    shutdown_cost: NotNegative = 0
    downtime_cost: NotNegative = 0
    failure_duration: NotNegative
    component: list[Part] = Field(min_length=1, max_length=500)
    objective: Literal["availability", "cost"] = "availability"
    min_availability: Fraction = 0
    blackout: list[Count] = []
    time_limit: Positive = 55
    curve_points: Annotated[int, Field(ge=0, le=50)] = 0

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [part.name for part in self.component]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two components are named "{twice[0]}". Rename one.')
        return self

    def system(self) -> optimization.SeriesSystem:
        components = (
            optimization.Component(
                part.shape,
                part.intensity,
                part.failure_cost + self.downtime_cost * self.failure_duration,
                self.failure_duration,
                **{name: work.action() for name in ACTIONS[1:] if (work := getattr(part, name))},
                age=part.age,
            )
            for part in self.component
        )
        blackout = tuple(period - 1 for period in self.blackout)
        return optimization.SeriesSystem(
            tuple(components), self.periods, self.period_length, self.shutdown_cost, blackout
        )

    def solve(self) -> dict[str, Any]:
        system, least_cost = self.system(), self.objective == "cost"
        budget = np.inf if self.budget is None else self.budget
        plan = optimization.optimal_shutdowns(
            system, budget, least_cost=least_cost, min_availability=self.min_availability, time_limit=self.time_limit
        )
        answer = {key: getattr(plan.outcome, key) for key in ("availability", "uptime", "cost")}
        answer |= {"cost_bound" if least_cost else "bound": plan.bound, "timed_out": plan.timed_out}
        answer["plan"] = {
            part.name: [ACTIONS[i] for i in row] for part, row in zip(self.component, plan.actions, strict=True)
        }
        if self.curve_points:
            curve = optimization.availability_by_budget(system, max(self.curve_points, 2), self.time_limit)
            answer["curve"] = [{"cost": point.cost, "availability": point.availability} for point in curve]
        return answer
