"""The problems hidden_failure, failure_finding and delay_time."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

import optimization
from estimation import RepairChance, Weibull

from ..site.cohort_settings import Chance
from ..site.toml_file import Fraction, NotNegative, Positive, Section


class Curve(Section):
    shape: Annotated[Positive, Field(ge=0.1, le=100)]
    scale: Positive

    @property
    def life(self) -> Weibull:
        return Weibull(self.shape, self.scale)


class HiddenPart(Section):
    life: Curve
    repair_probability: Chance = Chance(new=0)
    hazard_rise_per_defect: NotNegative = 0
    hazard_rise_per_failure: NotNegative = 0
    downtime_cost: NotNegative
    repair_cost: NotNegative = 0
    replacement_cost: NotNegative
    age: NotNegative = 0

    def model(self) -> optimization.Hidden:
        rises = self.hazard_rise_per_defect, self.hazard_rise_per_failure
        return optimization.Hidden(self.life.life, RepairChance(**vars(self.repair_probability)), *rises, self.age)


class RevealedPart(Section):
    time_to_defect: Curve
    delay: Curve
    repair_probability: Chance = Chance(new=0)
    defect_repair_cost: NotNegative = 0
    defect_replacement_cost: NotNegative
    failure_repair_cost: NotNegative = 0
    failure_replacement_cost: NotNegative
    age: NotNegative = 0

    def model(self) -> optimization.Revealed:
        repair = RepairChance(**vars(self.repair_probability))
        return optimization.Revealed(self.time_to_defect.life, self.delay.life, repair, self.age)


_KINDS = {
    "inspections": ("inspections",),
    "opportunistic": ("opportunistic",),
    "hidden_repairs": ("hidden_repairs", "hidden_replacements"),
    "hidden_downtime": ("hidden_downtime",),
    "defects": ("defect_repairs", "defect_replacements"),
    "failures": ("failure_repairs", "failure_replacements"),
}


class HiddenFailure(Section):
    horizon: Positive
    intervals: list[Positive] = Field(min_length=1, max_length=500)
    inspection_cost: NotNegative
    opportunistic_inspection_cost: NotNegative = 0
    hidden: HiddenPart | None = None
    revealed: RevealedPart | None = None
    precision: Annotated[Positive, Field(le=0.1)] = 0.0007
    seed: Annotated[int, Field(ge=0)] = 0

    @model_validator(mode="after")
    def _has_a_component(self) -> Self:
        if not (self.hidden or self.revealed):
            raise ValueError("there is no component. Add [hidden], [revealed] or both.")
        return self

    def solve(self) -> dict[str, Any]:
        hidden, revealed = self.hidden, self.revealed
        prices = {"inspections": self.inspection_cost, "opportunistic": self.opportunistic_inspection_cost}
        if hidden:
            prices |= {"hidden_repairs": hidden.repair_cost, "hidden_replacements": hidden.replacement_cost}
            prices["hidden_downtime"] = hidden.downtime_cost
        if revealed:
            prices |= {key.replace("_cost", "s"): cost for key, cost in vars(revealed).items() if key.endswith("_cost")}
        parts = hidden.model() if hidden else None, revealed.model() if revealed else None
        found = optimization.price_pair(*parts, self.horizon, self.intervals, prices, self.precision, self.seed)
        columns = {"interval": found.intervals, "total": found.total, "standard_error": found.standard_error}
        for kind, names in _KINDS.items():
            columns[kind] = sum((prices.get(name, 0) * found.counts[name] for name in names), 0 * found.total)
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return {"interval": found.best_interval, "paths": found.paths, "costs": rows}


class FailureFinding(Section):
    life: Curve
    inspection_cost: Positive
    replacement_cost: NotNegative = 0
    downtime_cost: NotNegative = 0
    availability: Annotated[Fraction, Field(lt=1)] = 0

    def solve(self) -> dict[str, Any]:
        costs = self.inspection_cost, self.replacement_cost, self.downtime_cost
        return vars(optimization.optimal_failure_finding(self.life.life, *costs, self.availability))


class DelayTime(Section):
    time_to_defect: Curve
    delay: Curve
    inspection_cost: Positive
    defect_cost: NotNegative
    failure_cost: NotNegative

    def solve(self) -> dict[str, Any]:
        costs = self.inspection_cost, self.defect_cost, self.failure_cost
        best = optimization.optimal_delay_time(self.time_to_defect.life, self.delay.life, *costs)
        return {"interval": best.interval, "cost_rate": best.cost_rate}
