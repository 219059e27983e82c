"""The site's limits for safety or by law."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from optimization.search import bisect

from ..fitting.model import Fitted
from ..site.settings import CohortSettings


@dataclass(frozen=True)
class Caps:
    """inf is no cap."""

    interval: float = np.inf
    failure_probability: float = np.inf
    inspection_interval: float = np.inf

    @classmethod
    def of(cls, policy: CohortSettings) -> "Caps":
        stated = policy.max_interval, policy.max_failure_probability, policy.max_inspection_interval
        return cls(*(cap or np.inf for cap in stated))

    def __bool__(self) -> bool:
        return self != Caps()

    def oldest(self, fitted: Fitted | None, horizon: Floats) -> Floats:
        """The greatest age that each position may reach."""
        cap, limit = np.full(len(horizon), self.interval), self.failure_probability
        if np.isinf(limit) or not (fitted and fitted.wears_out):
            return cap
        life, each = fitted.life_at(), np.arange(len(cap))
        grid = life.age_at(np.geomspace(1e-12, 500, 120)[:, None]) * np.ones(len(cap))
        over = life.failure_probability(grid, horizon) > limit
        first = over.argmax(axis=0)  # 0 where no age is over the limit, or where even a new part is
        age = bisect(
            lambda age: life.failure_probability(age, horizon) > limit, grid[first - 1, each], grid[first, each]
        )
        # Renewing more often than once in a horizon is no plan; the position's notes say that the cap cannot be met.
        return np.where(over.any(axis=0), np.minimum(cap, np.maximum(np.where(first > 0, age, 0), horizon)), cap)
