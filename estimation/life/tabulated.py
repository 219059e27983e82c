"""A life that is known by a table of its cumulative hazard, as one that follows from a model of condition or wear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Values
from estimation.life.distributions import Life

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_POINTS = 4000


@dataclass(frozen=True)
class Tabulated(Life):
    """H(t) = table(t / scale) ^ shape. Both are 1 at first, and can then express uncertainty as a Weibull's do."""

    log_ages: Floats
    log_hazards: Floats
    name = "tabulated"

    @classmethod
    def of(cls, ages: Floats, cumulative_hazard: Floats) -> "Tabulated":
        """Straight on log-log paper between the points, and beyond them at either end."""
        hazard = np.maximum.accumulate(cumulative_hazard)
        rising = np.diff(hazard, prepend=0) > 1e-9 * hazard
        useful = (ages > 0) & (hazard > 1e-30) & (hazard < 1e3) & rising
        log_ages = np.log(ages[useful])
        log_hazards = np.log(hazard[useful])
        if len(log_ages) < 2:
            raise ValueError("the life is not resolved by its table")

        slopes = np.maximum(np.diff(log_hazards) / np.diff(log_ages), 0.2)
        log_ages = np.r_[log_ages[0] - 700, log_ages, log_ages[-1] + 700]
        log_hazards = np.r_[log_hazards[0] - 700 * slopes[0], log_hazards, log_hazards[-1] + 700 * slopes[-1]]
        return cls(1.0, 1.0, log_ages, log_hazards)

    def cumulative_hazard(self, age: Values) -> Floats:
        with np.errstate(divide="ignore"):
            log_age = np.log(self._scaled(age))
        return np.exp(np.minimum(self.shape * np.interp(log_age, self.log_ages, self.log_hazards, -np.inf), 690))

    def log_density(self, age: Values) -> Floats:
        cumulative = self.cumulative_hazard(age)
        hazard = (self.cumulative_hazard(age * 1.000001) - cumulative) / (age * 1e-6)
        return np.log(hazard) - cumulative

    def age_at(self, cumulative_hazard: Values) -> Floats:
        log_age = np.interp(np.log(cumulative_hazard) / self.shape, self.log_hazards, self.log_ages)
        return self.scale * np.exp(np.minimum(log_age, 600))

    def mean_life(self, limit: Values = np.inf) -> Floats:
        if np.all(self.shape == 1):  # then one integral serves for every limit
            return self.scale * self.shape * np.interp(self._scaled(limit), *self._lived)
        end = np.minimum(limit, self.age_at(20.0))
        start = np.minimum(end, self.age_at(1e-7))
        ages = start[..., None] + (end - start)[..., None] * (_NODES + 1) / 2
        return start + (end - start) * (self.column().survival(ages) @ _WEIGHTS) / 2

    @cached_property
    def _lived(self) -> tuple[Floats, Floats]:
        """Ages, and the mean time lived by each."""
        first, last = np.interp(np.log([1e-7, 20.0]), self.log_hazards, self.log_ages)
        logs = np.linspace(first, last, _POINTS)
        ages = np.exp(logs)
        alive = np.exp(-np.exp(np.interp(logs, self.log_ages, self.log_hazards)))
        lived = ages[0] + np.append(0, np.cumsum((alive[1:] + alive[:-1]) / 2 * np.diff(ages)))
        return np.append(0, ages), np.append(0, lived)
