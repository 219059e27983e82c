"""The problem wear."""

from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from estimation import GammaProcess, Restoration
from optimization import Maintained, WearCycle, optimal_wear_limit

from ..site.toml_file import Fraction, NotNegative, Positive, Section


class Wear(Section):
    shape_per_time: Positive
    rate: Positive
    failure_level: Positive
    maintenance_level: Positive
    give_up_fraction: Annotated[Fraction, Field(gt=0)] = 0.9
    restore_decay: NotNegative
    restore_sd: NotNegative = 0
    intervals: list[Positive] = []
    maintenance_cost: NotNegative
    replacement_cost: NotNegative
    refurbishment_cost: NotNegative
    monitoring_cost: NotNegative = 0
    monitoring_cycles: Positive = 1
    power: NotNegative = 0
    power_rise_at_failure: NotNegative = 0
    energy_price: NotNegative = 0
    co2_per_energy: NotNegative = 0
    co2_price: NotNegative = 0
    preventive_cost: Positive | None = None
    inspection_cost: NotNegative | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.maintenance_level >= self.failure_level:
            raise ValueError(f"maintenance_level is {self.maintenance_level:g}. It must be below failure_level.")
        if (self.preventive_cost is None) != (self.inspection_cost is None):
            raise ValueError("the inspection policy needs both preventive_cost and inspection_cost. Add the other.")
        return self

    @property
    def _energy_cost(self) -> float:
        return self.power * (self.energy_price + self.co2_per_energy * self.co2_price)

    def _co2_rate(self, wear: float) -> float:
        return self.power * (1 + self.power_rise_at_failure * wear) * self.co2_per_energy

    def _pricer(self, per_cycle: float) -> Callable[[WearCycle], float]:
        return lambda cycle: (
            (per_cycle + self.maintenance_cost * cycle.maintenances) / cycle.length
            + self._energy_cost * (1 + self.power_rise_at_failure * cycle.wear)
        )

    def _row(self, cycle: WearCycle, price: Callable[[WearCycle], float]) -> dict[str, float]:
        counts = {"cycle": cycle.length, "maintenances": cycle.maintenances}
        return counts | {"cost_rate": price(cycle), "co2_rate": self._co2_rate(cycle.wear)}

    def solve(self) -> dict[str, Any]:
        process, level = GammaProcess(self.shape_per_time, self.rate), self.maintenance_level
        part = Maintained(
            process, self.failure_level, Restoration(self.restore_decay, self.restore_sd), self.give_up_fraction
        )
        unseen = self._pricer(self.refurbishment_cost)
        watched = self._pricer(self.refurbishment_cost + self.monitoring_cost / self.monitoring_cycles)
        interval, best_level = part.best_interval(level, unseen), part.best_level(watched)
        answer: dict[str, Any] = {
            "corrective": self._row(part.corrective(), self._pricer(self.replacement_cost)),
            "preventive": [{"interval": t} | self._row(part.preventive(t, level), unseen) for t in self.intervals],
            "predictive": self._row(part.predictive(level), watched),
            "best_preventive": {"interval": interval} | self._row(part.preventive(interval, level), unseen),
            "best_predictive": {"maintenance_level": best_level} | self._row(part.predictive(best_level), watched),
            "inspection": self._inspection(process),
        }
        rivals = [name for name in ("corrective", "best_preventive", "best_predictive", "inspection") if answer[name]]
        return answer | {"cheapest": min(rivals, key=lambda name: answer[name]["cost_rate"])}

    def _inspection(self, process: GammaProcess) -> dict[str, float] | None:
        if self.preventive_cost is None or self.inspection_cost is None:
            return None
        costs = self.preventive_cost, self.replacement_cost, self.inspection_cost
        best = optimal_wear_limit(process, self.failure_level, *costs, self._energy_cost * self.power_rise_at_failure)
        plan = {key: getattr(best, key) for key in ("interval", "limit", "cycle", "failure_probability")}
        return plan | {"cost_rate": best.cost_rate + self._energy_cost, "co2_rate": self._co2_rate(best.wear)}
