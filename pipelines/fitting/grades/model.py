"""What is known of a cohort's scores, and of each position's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.calibration import ENDS
from estimation.condition.forecasts import from_hazards, ranges_of
from estimation.condition.grades import GradeChain

from ..fits import DegradationFit

MODEL = "grade-chain"
_STEPS = 400  # a hundred usual gaps; no life is told beyond them


@dataclass(frozen=True, kw_only=True)
class Scored:
    """One measure. The arrays are by position in service."""

    measure: str
    level: float
    chain: GradeChain
    gap: float  # between scores today
    score: Floats  # its last, or NaN
    since: Floats  # the time since then
    belief: Floats  # the chance of each band when it was given

    @property
    def sign(self) -> float:
        return float(np.sign(self.chain.centres[1] - self.chain.centres[0]))

    @property
    def failed(self) -> np.ndarray:
        return self.sign * (self.score - self.level) >= 0

    @cached_property
    def now(self) -> Floats:
        """The chance of each band today, for an asset that still works."""
        steps = np.round(np.nan_to_num(self.since) / self.chain.step).clip(0, _STEPS)
        return self.chain.working(self.belief, steps.astype(int))

    def risk(self, horizon: Floats) -> Floats:
        """Of being at the failure level within the horizon, if nothing is done."""
        failed_by = self.chain.failed_by(_STEPS + 1)
        steps = np.nan_to_num(horizon / self.chain.step).clip(0, _STEPS)
        whole_steps = steps.astype(int)
        low = np.sum(failed_by[whole_steps] * self.now, axis=1)
        high = np.sum(failed_by[whole_steps + 1] * self.now, axis=1)
        return np.where(self.failed, 1, low + (high - low) * (steps % 1))

    def remaining(self) -> Floats:
        distinct, index = np.unique(self.now.round(4), axis=0, return_inverse=True)
        lasts = distinct @ (1 - self.chain.failed_by(_STEPS)).T / distinct.sum(axis=1, keepdims=True)
        ranges = ranges_of(from_hazards(-np.log(lasts.clip(1e-12)), self.chain.step))[:, index.ravel()]
        return np.where(self.failed, 0, ranges)

    def ahead(self, rows: Ints, steps: int) -> Floats:
        """The 90% range of the true score at each step from the last one given, as (3, rows, steps + 1)."""
        chain = self.chain
        belief = self.belief[rows]
        found = []
        half = (chain.centres[1] - chain.centres[0]) / 2
        edges = np.append(chain.centres - half, chain.centres[-1] + half)
        for _ in range(steps + 1):
            found.append([np.interp(ENDS, np.append(0, np.cumsum(each)), edges) for each in belief])
            belief = belief @ chain.unrepaired
        return np.transpose(found)


@dataclass(frozen=True, kw_only=True)
class GradeFit(DegradationFit):
    """Ages say little where repairs go unrecorded, so it has no lifetime, and only its own policy is priced."""

    measures: tuple[Scored, ...]
    strong: bool

    @property
    def name(self) -> str:
        return MODEL

    def risk_within(self, horizon: Floats) -> Floats:
        return np.max([each.risk(horizon) for each in self.measures], axis=0)
