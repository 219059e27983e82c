"""The limits that a site sets for safety or by law. `decision/gate.py` holds every policy to them."""

from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Values
from optimization.search import bisect

from ..fitting.lifetime import Lifetime

_CUMULATIVE_HAZARDS = np.geomspace(1e-12, 500, 120)[:, None]  # of the ages at which the risk is first tried


class Risk(IntEnum):
    """How a position stands, where its failure is a matter of safety or of the environment."""

    NOT_AT_STAKE = auto()
    NOT_STATED = auto()  # the site has not said what chance of failure it tolerates
    NOT_SHOWN = auto()  # the records cannot show that it is held
    HELD = auto()
    CANNOT_BE_HELD = auto()


@dataclass(frozen=True, kw_only=True)
class Limits:
    """inf is no limit. The first two differ among a case's positions only where its fit goes by age alone."""

    interval: Values = np.inf
    failure_probability: Values = np.inf  # within the risk horizon
    inspection_interval: float = np.inf
    must_inspect: bool = False  # by law

    # What `safety.py` adds.
    risk: Ints
    is_todays: Bools  # `interval` is today's, since that may not be lengthened
    surely_within: Values = np.inf  # the age up to which `failure_probability` holds beyond doubt
    inspections_are_todays: bool = False
    keeps_inspecting: bool = False

    @classmethod
    def none(cls, size: int) -> "Limits":
        return cls(risk=np.full(size, Risk.NOT_AT_STAKE), is_todays=np.zeros(size, bool))

    @property
    def one_interval(self) -> float:
        """For a policy that goes by more than age."""
        return float(self.interval)

    @property
    def is_at_stake(self) -> Bools:
        return self.risk != Risk.NOT_AT_STAKE

    @cached_property
    def kinds(self) -> Ints | None:
        """One number for the positions whose limits are alike; None where all are."""
        if not (np.ndim(self.interval) or np.ndim(self.failure_probability) or np.ptp(self.risk)):
            return None
        each = np.column_stack(np.broadcast_arrays(self.interval, self.failure_probability, self.risk))
        return np.unique(each, axis=0, return_inverse=True)[1].ravel()

    @property
    def may_not_slip(self) -> Bools:
        """Where no tolerated chance of failure says how late a job may be."""
        return self.is_at_stake & (self.risk != Risk.HELD)

    def allow(self, risk: Floats) -> Bools:
        """Of [position, choice] risks. Where a redesign is needed, no choice is ruled out in the meantime."""
        return (risk <= self.failure_probability) | (self.risk == Risk.CANNOT_BE_HELD)[:, None]

    @property
    def may_run_to_failure(self) -> Bools:
        return ~self.is_at_stake | ((self.risk == Risk.HELD) & (not self.keeps_inspecting))

    @property
    def apply(self) -> Bools:
        """Where there is any."""
        least = np.minimum(np.minimum(self.interval, self.failure_probability), self.inspection_interval)
        return np.isfinite(least) | self.is_at_stake

    def __bool__(self) -> bool:
        return bool(self.apply.any())

    def greatest_age(self, lifetime: Lifetime | None, horizon: Floats) -> Floats:
        """That each position may reach, if nothing is known of it but its age."""
        by_interval = np.full(len(horizon), np.minimum(self.interval, self.surely_within))
        if np.isinf(self.failure_probability).all() or lifetime is None or not lifetime.wears_out:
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
