"""Simulated assets that are inspected: for hidden failures, for defects, or for both."""

from dataclasses import dataclass

import numpy as np

from estimation import Weibull
from optimization import Hidden, Revealed

from .fleet import Fleet


@dataclass(frozen=True)
class Inspections:
    """Visits come about every `gap` days.

    Where finds are sometimes repaired, a replacement is booked beside the others.
    """

    hidden: Hidden | None
    revealed: Revealed | None
    gap: float
    names: tuple[str, str] = ("capacitor bank", "transformer")

    def run(self, fleet: Fleet, asset_id: str) -> None:
        rng, hidden, revealed = fleet.rng, self.hidden, self.revealed
        time, visit = 0.0, self.gap * rng.uniform(0.7, 1.3)
        age, factor, budget = 0.0, 1.0, rng.exponential()
        born, (onset, breaks) = 0.0, self._cycle(rng, 0.0, 0.0)
        defective = False
        while (now := min(visit, breaks if defective else onset)) <= fleet.days:
            if hidden and budget > 0:
                spent = factor * float(
                    hidden.life.cumulative_hazard(age + now - time) - hidden.life.cumulative_hazard(age)
                )
                age += now - time if spent < budget else _later(hidden.life, age, budget / factor)
                budget -= spent
            time, visited = now, now == visit
            if hidden and not visited:
                factor *= 1 + (hidden.rise_per_failure if defective else hidden.rise_per_defect)
            if not (visited or defective):
                defective = True
                continue
            if hidden and budget <= 0:
                budget = rng.exponential()
                if self._mend(
                    fleet, asset_id, 0, now, "hidden_failure", hidden.repair(np.array(age)), hidden.repair.new
                ):
                    age, factor = 0.0, 1.0
            elif hidden and visited:
                fleet.order(asset_id, self.names[0], now, "inspection")
            if revealed and defective:
                chance = revealed.repair(np.array(now - born))
                if self._mend(fleet, asset_id, 1, now, "defect" if visited else "failure", chance, revealed.repair.new):
                    born = now
                defective, (onset, breaks) = False, self._cycle(rng, now, now - born)
            elif revealed:
                fleet.order(asset_id, self.names[1], now, "inspection")
            visit += visited * self.gap * rng.uniform(0.7, 1.3)

    def _cycle(self, rng: np.random.Generator, now: float, age: float) -> tuple[float, float]:
        if self.revealed is None:
            return np.inf, np.inf
        onset = now + _later(self.revealed.time_to_defect, age, rng.exponential())
        return onset, onset + _later(self.revealed.delay, age, rng.exponential())

    def _mend(
        self, fleet: Fleet, asset_id: str, side: int, now: float, find: str, chance: object, mixed: float
    ) -> bool:
        fleet.order(asset_id, self.names[side], now, find)
        replaced = bool(np.asarray(chance) < fleet.rng.random())
        if replaced and mixed:
            fleet.order(asset_id, self.names[side], now, "replacement")
        return replaced


def _later(life: Weibull, age: float, hazard: float) -> float:
    return life.scale * ((age / life.scale) ** life.shape + hazard) ** (1 / life.shape) - age  # type: ignore[return-value]
