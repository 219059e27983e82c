"""Components in series, each minimally repaired, and what a plan for them achieves."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimation.arrays import Bools, Floats, Ints, positive, require

ACTIONS = ("none", "service", "repair", "replace")


@dataclass(frozen=True)
class Action:
    """Describe imperfect preventive maintenance by age reduction. It is done at the end of a period.

        age afterwards = age_factor * age before

    Parameters
    ----------
    cost : float, money
        The cost of doing it once.
    duration : float, in the system's unit of time
        How long it stops the system.
    age_factor : float, from 0 to 1
        0 is as good as new, and 1 is as bad as old.

    References
    ----------
    Moghaddam, K. S. and Usher, J. S. (2011). Preventive maintenance and replacement scheduling for repairable and
    maintainable systems using dynamic programming. Computers and Industrial Engineering 60.

    Examples
    --------
    >>> import numpy as np
    >>> from optimization import Action, Component, SeriesSystem
    >>> pump = Component(2.0, 0.1, 400, 0.1, service=Action(cost=30, duration=0.01, age_factor=0.5))
    >>> system = SeriesSystem((pump,), periods=2, period_length=1.0, shutdown_cost=0)
    >>> system.evaluate(np.array([[1, 0]])).failures.round(2).tolist()  # with no service, the second is 0.3
    [[0.1, 0.2]]
    """

    cost: float
    duration: float
    age_factor: float = 0.0


@dataclass(frozen=True)
class Component:
    """Describe a minimally repaired component, whose failures follow a power-law process.

        expected failures by age t = intensity * t ^ shape

    Parameters
    ----------
    shape : float, no unit
        Above 1 it wears out. Otherwise no work on it is planned.
    intensity : float, per (unit of time) ^ shape
        The expected failures by age 1.
    failure_cost : float, money
        The whole cost of one failure, with its downtime.
    failure_duration : float, in the system's unit of time
        How long one failure stops the system.
    service, repair, replace : Action, optional
        The kinds of planned work that can be done on it.
    age : float, in the system's unit of time
        Its age at the start of the first period.

    References
    ----------
    Rigdon, S. E. and Basu, A. P. (2000). Statistical Methods for the Reliability of Repairable Systems. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from optimization import Component, SeriesSystem
    >>> pump = Component(shape=2.0, intensity=0.1, failure_cost=400, failure_duration=0.1, age=3.0)
    >>> system = SeriesSystem((pump,), periods=2, period_length=1.0, shutdown_cost=0)
    >>> system.evaluate(np.array([[0, 0]])).failures.round(2).tolist()
    [[0.7, 0.9]]
    """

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
    """Describe a series system over a horizon of equal periods: it stops when any component fails or is worked on.

    `evaluate` gives the outcome of any plan. With L the length of a period,

        availability = product over periods of (L - time lost to failures) / (L + time stopped for work)

    Parameters
    ----------
    components : tuple of Component
        The parts of the system.
    periods : int
        The number of periods.
    period_length : float, in any unit of time
        L, in the unit of the components' ages and durations.
    shutdown_cost : float, money
        The set-up cost, which is paid once for each period at whose end any work is done.
    blackout : tuple of int
        The periods, counted from 0, at whose end no work can be done.

    References
    ----------
    Moghaddam, K. S. and Usher, J. S. (2011). Preventive maintenance and replacement scheduling for repairable and
    maintainable systems using dynamic programming. Computers and Industrial Engineering 60.

    Examples
    --------
    >>> import numpy as np
    >>> from optimization import Action, Component, SeriesSystem
    >>> pump = Component(2.5, 0.02, failure_cost=400, failure_duration=0.1, replace=Action(cost=60, duration=0.02))
    >>> system = SeriesSystem((pump,), periods=6, period_length=1.0, shutdown_cost=20)
    >>> outcome = system.evaluate(np.array([[0, 0, 3, 0, 0, 0]]))  # replace it after the third period
    >>> round(outcome.availability, 3), round(outcome.cost)
    (0.921, 329)
    """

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
        require(self.age_factors <= 1, "an age_factor is {}. It must be from 0 to 1.", self.age_factors)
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
    def costs(self) -> Floats:
        """[component, action]"""
        return self.actions[0]

    @cached_property
    def durations(self) -> Floats:
        """[component, action]"""
        return self.actions[1]

    @cached_property
    def age_factors(self) -> Floats:
        """[component, action]"""
        return self.actions[2]

    @cached_property
    def offered(self) -> Bools:
        """[component, action]. Making a part younger cannot help unless it wears out."""
        useful = (self.age_factors < 1) & (self.of("shape") > 1)[:, None]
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

        length = self.period_length
        lost = self.of("failure_duration") @ failures
        stopped = duration.sum(axis=0)
        loss = float(np.sum(self.failure_loss(lost) + np.log1p(stopped / length)))
        total = cost.sum() + self.shutdown_cost * plan.any(axis=0).sum() + np.sum(self.of("failure_cost") @ failures)
        uptime = np.maximum(length - lost, 0).sum() / np.sum(length + stopped)
        availability = float(np.exp(-loss)) if lost.max() < length else 0.0
        return Outcome(availability, float(uptime), float(total), failures, loss)


class Rank(NamedTuple):
    """Plans sort by it: those within the limit first, and then by the objective."""

    violation: float
    objective: float  # in the objective's units
    limited: float


@dataclass(frozen=True)
class Objective:
    """Minimise one of (loss, cost) while the other stays within `limit`. `units` bring both near 1."""

    least_cost: bool
    limit: float
    units: tuple[float, float]

    def weights(self, price: Floats) -> Floats:
        """Of (loss, cost), for each Lagrange multiplier on the limited one."""
        pair = (price, np.ones_like(price)) if self.least_cost else (np.ones_like(price), price)
        return np.stack([weight / unit for weight, unit in zip(pair, self.units, strict=True)])

    def allowance(self, price: Floats) -> Floats:
        """The Lagrangian's constant term: the multiplier times the limit."""
        if not np.isfinite(self.limit):
            return price * 0
        return price * (self.limit / self.units[not self.least_cost])

    def rank(self, outcome: Outcome) -> Rank:
        minimised, limited = (outcome.cost, outcome.loss) if self.least_cost else (outcome.loss, outcome.cost)
        return Rank(max(limited - self.limit, 0), minimised / self.units[self.least_cost], limited)
