"""How each of a set of parts fails from here on."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.life.distributions import Life

_NO_FRAILTY = 1e9  # the shape of a gamma multiplier that does not vary


@dataclass(frozen=True)
class Process:
    """How each position fails from here on: from `age`, by `life` times its acceleration factor, with a frailty.

    The frailty is Gamma(rate_shape, rate_rate). A failure, a planned renewal and a service each multiply the age by
    their factor: `repair`, `planned` and `service`.
    """

    life: Life
    draws: Life
    acceleration_factor: Floats
    age: Floats
    rate_shape: Floats
    rate_rate: Floats
    repair: float
    planned: float = 0.0
    service: float = 1.0
    service_rate: float = 0.0
    kind: Ints | None = None  # where the lives are rows of a table: each part's row, and so its block of the draws
    other_rate: float = 0.0  # of further failures, which leave the age as it is

    @classmethod
    def of(cls, life: Life, draws: Life, acceleration_factor: Floats | None, age: Floats, repaired: bool) -> "Process":
        """With no frailty, and with failures that are either minimally `repaired` or renewed."""
        if acceleration_factor is None:
            acceleration_factor = np.ones(len(age))
        no_frailty = np.full(len(age), _NO_FRAILTY)
        return cls(life, draws, acceleration_factor, age, no_frailty, no_frailty, repair=float(repaired))

    @property
    def lives(self) -> Life:
        """Each part's."""
        life = self.life if self.kind is None else replace(self.life, shape=self.kind)
        return life.rescaled(self.acceleration_factor)

    @property
    def has_frailty(self) -> bool:
        return bool(np.any(self.rate_shape < _NO_FRAILTY / 10))

    spread = has_frailty  # an earlier name

    def failure_probability(self, horizon: Floats) -> Floats:
        log_survival = -self.rate_shape * np.log1p(self._hazard_within(horizon) / self.rate_rate)
        return -np.expm1(log_survival - self.other_rate * horizon)

    def failures_if_repaired(self, horizon: Floats) -> Floats:
        """The mean number within the horizon, if each leaves the age as it was."""
        return self._hazard_within(horizon) * self.rate_shape / self.rate_rate + self.other_rate * horizon

    def _hazard_within(self, horizon: Floats) -> Floats:
        life = self.lives
        return life.cumulative_hazard(self.age + horizon) - life.cumulative_hazard(self.age)

    @property
    def own_acceleration_factor(self) -> Floats:
        """Each part's acceleration factor, with its mean frailty taken into it."""
        return self.acceleration_factor * (self.rate_rate / self.rate_shape) ** (1 / self.life.shape)
