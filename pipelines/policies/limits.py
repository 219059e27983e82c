"""The limits that a site sets for safety or by law. `decision/gate.py` holds every policy to them."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from optimization.search import bisect

from ..fitting.lifetime import Lifetime
from ..site.settings import CohortSettings

_CUMULATIVE_HAZARDS = np.geomspace(1e-12, 500, 120)[:, None]  # of the ages at which the risk is first tried


@dataclass(frozen=True)
class Limits:
    """inf is no limit."""

    interval: float = np.inf
    failure_probability: float = np.inf  # within the risk horizon
    inspection_interval: float = np.inf

    @classmethod
    def of(cls, settings: CohortSettings) -> "Limits":
        return cls(
            interval=settings.max_interval or np.inf,
            failure_probability=settings.max_failure_probability or np.inf,
            inspection_interval=settings.max_inspection_interval or np.inf,
        )

    def __bool__(self) -> bool:
        return self != NO_LIMITS

    def greatest_age(self, lifetime: Lifetime | None, horizon: Floats) -> Floats:
        """That each position may reach, if nothing is known of it but its age."""
        by_interval = np.full(len(horizon), self.interval)
        if np.isinf(self.failure_probability) or lifetime is None or not lifetime.wears_out:
            return by_interval
        return np.minimum(by_interval, self._age_at_risk(lifetime, horizon))

    def _age_at_risk(self, lifetime: Lifetime, horizon: Floats) -> Floats:
        life = lifetime.life_at()
        positions = np.arange(len(horizon))
        ages = life.age_at(_CUMULATIVE_HAZARDS) * np.ones(len(horizon))
        too_risky = life.failure_probability(ages, horizon) > self.failure_probability
        first = too_risky.argmax(axis=0)  # 0 where no age is too risky, or where even a new part is

        age = bisect(
            lambda age: life.failure_probability(age, horizon) > self.failure_probability,
            ages[first - 1, positions],
            ages[first, positions],
        )
        age = np.where(first > 0, age, 0)
        # Renewing more often than once in a horizon is no plan. The position's notes say that the limit is not met.
        return np.where(too_risky.any(axis=0), np.maximum(age, horizon), np.inf)


NO_LIMITS = Limits()
