"""Simulated parts that wear by a gamma process, and are read with a noisy gauge."""

from dataclasses import dataclass

import numpy as np

from estimation import GammaProcess, Restoration

from .fleet import Fleet


@dataclass(frozen=True)
class Liner:
    """Reads `new` when fitted and fails at `failed`.

    With a `restoration`, it is serviced on wearing past `serviced_at`. It is replaced on being seen past `replaced_at`.
    """

    process: GammaProcess
    new: float = 20
    failed: float = 8
    measure: str = "thickness_mm"
    restoration: Restoration | None = None
    serviced_at: float = np.inf
    replaced_at: float = np.inf

    def run(self, fleet: Fleet, asset_id: str, component: str, gap: int, installed: int = 0) -> float:
        """Write the records, and give the days that the last part truly has left."""
        rng, process, day = fleet.rng, self.process, installed
        distance, sign = abs(self.failed - self.new), np.sign(self.failed - self.new)
        visits = installed + np.cumsum(rng.integers(max(gap // 2, 1), gap * 3 // 2 + 1, 3 * fleet.days // gap + 2))
        while True:
            shape, rate = process.rate_prior
            steps = np.diff(process.shape(np.arange(int(8 * process.age_at_mean(distance)))))
            wear = np.append(0, np.cumsum(rng.gamma(steps, rate / rng.gamma(shape))))
            services, taken_out = 0, np.inf
            for age in visits[(visits > day) & (visits <= min(fleet.days, day + len(steps)))] - day:
                if wear[age] >= distance:
                    break
                value = self.new + sign * wear[age] + rng.normal(0, process.noise)
                fleet.reading(asset_id, component, day + age, self.measure, round(value, 2))
                if sign * (value - self.new) > self.replaced_at:
                    taken_out = age + 10
                    break
                if self.restoration and wear[age] > self.serviced_at and services < 5 and day + age < fleet.days:
                    services += 1
                    wear[age:] += self.serviced_at * rng.beta(*self.restoration.beta(np.array(services))) - wear[age]
                    fleet.order(asset_id, component, day + age + 1, "service")
            life = int(np.argmax(np.append(wear, np.inf) >= distance))
            day += int(min(life, taken_out))
            if day > fleet.days:
                return day - fleet.days
            fleet.order(asset_id, component, day, "failure" if life <= taken_out else "replacement")
