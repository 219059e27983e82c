"""Simulated parts whose condition drifts through hidden states, and is read with noise at irregular visits."""

from dataclasses import dataclass

import numpy as np

from estimation import Weibull
from estimation.arrays import Floats

from .fleet import Fleet

_WAIT = 10  # days from a high reading to the replacement


@dataclass(frozen=True)
class Gearbox:
    """Each state lasts an exponential time of mean `stay`, multiplies the hazard, and raises the iron in the oil."""

    baseline: Weibull
    log_hazards: tuple[float, ...] = (0, 2.2, 4.4)
    stay: tuple[float, ...] = (500, 250)
    iron: tuple[float, ...] = (20, 45, 100)
    noise: float = 0.15  # of a reading, on the log scale

    def lives(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Each part's age at failure, and its ages on entering the later states."""
        entries = np.cumsum(rng.exponential(self.stay, (count, len(self.stay))), axis=1)
        starts = np.column_stack([np.zeros(count), entries])
        spent = rng.exponential(size=starts.shape) / np.exp(self.log_hazards)
        failures = self.baseline.age_at(self.baseline.cumulative_hazard(starts) + spent)
        return np.where(failures < np.column_stack([entries, np.full(count, np.inf)]), failures, np.inf).min(
            axis=1
        ), entries

    def read(self, rng: np.random.Generator, entries: Floats, age: Floats) -> Floats:
        state = np.sum(entries <= age[:, None], axis=1)
        return np.array(self.iron)[state] * np.exp(rng.normal(0, self.noise, len(state)))

    def run(
        self, fleet: Fleet, asset_id: str, component: str, gap: float, installed: float = 0, since: float = np.inf
    ) -> None:
        """Run to failure, or from the day `since` until the iron reads high.

        Each visit also reads the viscosity, which tells nothing.
        """
        rng, born = fleet.rng, installed
        visits = installed + np.cumsum(rng.uniform(0.4 * gap, 1.6 * gap, int(3 * (fleet.days - installed) / gap)))
        while born < fleet.days:
            (life,), entries = self.lives(rng, 1)
            times = visits[(visits > max(born, 0)) & (visits < min(born + life, fleet.days))]
            end, kind = born + life, "failure"
            for time, iron in zip(times, self.read(rng, entries, times - born), strict=True):
                fleet.reading(asset_id, component, time, "iron_ppm", round(iron, 1))
                fleet.reading(asset_id, component, time, "viscosity_cst", round(rng.normal(220, 8), 1))
                if time > since and iron > 1.6 * self.iron[0] and time + _WAIT < end:
                    end, kind = time + _WAIT, "replacement"
                    break
            if (born := end) <= fleet.days:
                fleet.order(asset_id, component, born, kind)
