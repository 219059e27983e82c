"""Jobs with a cost in each week, and weeks with hours."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from estimation.arrays import Floats, Ints

NOWHERE = -1
ROUNDING = 1e-7  # of an hour


class Constraints(NamedTuple):
    hours: sparse.csr_array  # a row for each week
    once: sparse.csr_array  # a row for each job


@dataclass(frozen=True)
class Problem:
    cost: Floats
    hours: Floats
    room: Floats
    deadline: float

    @property
    def options(self) -> dict[str, float]:
        return {"time_limit": float(np.clip(self.deadline - time.monotonic(), 1e-3, 1e9))}

    @property
    def late(self) -> bool:
        return time.monotonic() >= self.deadline

    def of(self, jobs: Ints, room: Floats) -> "Problem":
        return Problem(self.cost[jobs], self.hours[jobs], room, self.deadline)

    def total(self, week: Ints) -> float:
        return float(self.cost[np.arange(len(week)), week].sum())

    def used(self, week: Ints) -> Floats:
        return np.bincount(week[week >= 0], self.hours[week >= 0], len(self.room)) * 1.0

    def holds(self, week: Ints) -> bool:
        return bool(np.all(week >= 0) and np.all(self.used(week) <= self.room + ROUNDING))

    def charged(self, prices: Floats) -> Floats:
        return self.cost + self.hours[:, None] * prices

    def bound(self, prices: Floats) -> float:
        return float(self.charged(prices).min(axis=1).sum() - prices @ self.room)

    def limits(self, job: Ints, week: Ints) -> Constraints:
        """With a column for each of those choices of a job and a week."""
        choice = np.arange(len(job))
        return Constraints(
            hours=sparse.csr_array((self.hours[job], (week, choice)), shape=(len(self.room), len(job))),
            once=sparse.csr_array((np.ones(len(job)), (job, choice)), shape=(len(self.hours), len(job))),
        )
