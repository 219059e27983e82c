"""Components in series, each minimally repaired, and what a plan for them achieves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Bools, Floats, Ints, positive, require

ACTIONS = ("none", "service", "repair", "replace")


@dataclass(frozen=True)
class Action:
    """Work done at the end of a period. It multiplies the component's age by `age_factor`."""

    cost: float
    duration: float
    age_factor: float = 0.0


@dataclass(frozen=True)
class Component:
    """It fails `intensity * age ^ shape` times by a given age. `failure_cost` is the whole cost, downtime included."""

    shape: float
    intensity: float
    failure_cost: float
    failure_duration: float
    service: Action | None = None
    repair: Action | None = None
    replace: Action | None = None
    age: float = 0.0


@dataclass(frozen=True)
class Outcome:
    """`availability` is the product over periods; `uptime` is the plain share of time up."""

    availability: float
    uptime: float
    cost: float
    failures: Floats  # expected, by component and period
    loss: float  # -log(availability), which does not underflow


@dataclass(frozen=True)
class SeriesSystem:
    """No work can be done at the end of the periods in `blackout`, which count from 0."""

    components: tuple[Component, ...]
    periods: int
    period_length: float
    shutdown_cost: float
    blackout: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        require(len(self.components) > 0 and self.periods > 0, "a system needs a component and a period.")
        positive("period_length", self.period_length)
        positive("shape", self.of("shape"))
        for name in ("intensity", "failure_cost", "failure_duration", "age"):
            positive(name, self.of(name), or_zero=True)
        positive("a cost or duration", [self.shutdown_cost, *self.actions.ravel()], or_zero=True)
        require(self.actions[2] <= 1, "an age_factor is {}. It must be from 0 to 1.", self.actions[2])
        require([0 <= period < self.periods for period in self.blackout], "a blackout is outside the periods.")

    def of(self, name: str) -> Floats:
        return np.array([getattr(component, name) for component in self.components], dtype=float)

    @cached_property
    def actions(self) -> Floats:
        """[cost, duration or age factor; component; action]"""
        none = Action(0, 0, 1)
        table = [[none, *(getattr(c, name) or none for name in ACTIONS[1:])] for c in self.components]
        return np.moveaxis(np.array([[[a.cost, a.duration, a.age_factor] for a in row] for row in table], float), -1, 0)

    @cached_property
    def offered(self) -> Bools:
        """[component, action]. Making a part younger cannot help unless it wears out."""
        useful = (self.actions[2] < 1) & (self.of("shape") > 1)[:, None]
        useful[:, 0] = True
        return useful

    @cached_property
    def open(self) -> Bools:
        """The periods at whose end work can be done and can still pay off."""
        return ~np.isin(np.arange(self.periods), (*self.blackout, self.periods - 1))

    @cached_property
    def _wear(self) -> tuple[Floats, Floats]:
        return self.of("shape"), self.of("intensity")

    def failures(self, age: Floats, component: Ints | int | None = None) -> Floats:
        """Expected in a period begun at `age`, whose last axis is over the components unless they are named."""
        shape, intensity = self._wear if component is None else (values[component] for values in self._wear)
        return intensity * ((age + self.period_length) ** shape - age**shape)

    def failure_loss(self, lost_time: Floats) -> Floats:
        """-log of the share of a period left. It goes on as a straight line where nothing would be left."""
        share = lost_time / self.period_length
        return -np.log1p(-np.minimum(share, 0.999)) + 1000 * np.maximum(share - 0.999, 0)

    def evaluate(self, plan: Ints) -> Outcome:
        """`plan[component, period]` is an index into ACTIONS."""
        cost, duration, factor = (np.take_along_axis(table, plan, 1) for table in self.actions)
        ages = [self.of("age")]
        for left in factor.T[:-1]:
            ages.append((ages[-1] + self.period_length) * left)
        failures = np.ascontiguousarray(self.failures(np.array(ages)).T)
        lost, stopped, length = self.of("failure_duration") @ failures, duration.sum(axis=0), self.period_length
        loss = float(np.sum(self.failure_loss(lost) + np.log1p(stopped / length)))
        total = cost.sum() + self.shutdown_cost * plan.any(axis=0).sum() + np.sum(self.of("failure_cost") @ failures)
        uptime = np.maximum(length - lost, 0).sum() / np.sum(length + stopped)
        return Outcome(
            float(np.exp(-loss)) if lost.max() < length else 0.0, float(uptime), float(total), failures, loss
        )


@dataclass(frozen=True)
class Aim:
    """Minimise one of (loss, cost) while the other stays within `limit`. `units` bring both near 1."""

    least_cost: bool
    limit: float
    units: tuple[float, float]

    def weights(self, price: Floats) -> Floats:
        """Of (loss, cost), for each Lagrange multiplier on the limited one."""
        pair = (price, np.ones_like(price)) if self.least_cost else (np.ones_like(price), price)
        return np.stack([weight / unit for weight, unit in zip(pair, self.units, strict=True)])

    def allowance(self, price: Floats) -> Floats:
        return price * (self.limit / self.units[not self.least_cost] if np.isfinite(self.limit) else 0)

    def rank(self, outcome: Outcome) -> tuple[float, float, float]:
        """Sorts plans: those within the limit first, then by the objective."""
        aimed, limited = (outcome.cost, outcome.loss) if self.least_cost else (outcome.loss, outcome.cost)
        return max(limited - self.limit, 0), aimed / self.units[self.least_cost], limited
