"""Build plans forward, one component's choice at a time, on the true objective and limit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Bools, Floats, Ints
from optimization.shutdowns.problem import Objective
from optimization.shutdowns.values import AgeGrid, Downtime, prices


class BeamResult(NamedTuple):
    plan: Ints | None
    exhaustive: bool  # no partial plan was dropped for lack of room


class _Choices(NamedTuple):
    """The partial plans that come out of one shutdown."""

    period: int
    parent: Ints  # the row of the partial plan that each extends
    actions: NDArray[np.int8]  # (plans, components)


def beam_search(
    grid: AgeGrid,
    objective: Objective,
    shutdowns: Bools,
    multipliers: Floats,
    width: int,
    best: float = np.inf,
    about: Downtime | None = None,
) -> BeamResult:
    """The best plan found that works only at `shutdowns`.

    Partial plans are ranked by a Lagrangian estimate, made `about` a usual downtime. Without that it is
    branch and bound: the estimate is a true bound (on a `floor` grid), and partial plans that cannot beat `best` go.
    """
    system = grid.system
    length = system.period_length
    beam = _Beam(grid, objective, shutdowns, multipliers, width, best, about)
    per_failure = np.column_stack([system.of("failure_duration"), system.of("failure_cost")])

    # A row for each partial plan: its components' ages, and its loss and cost so far.
    ages = system.of("age")[None]
    spent = np.zeros((1, 2))
    history = []
    for period in range(system.periods):
        lost, failure_cost = (system.failures(ages) @ per_failure).T
        ages = ages + length
        spent = spent + np.column_stack([system.failure_loss(lost), failure_cost])
        if not shutdowns[period]:
            continue
        choices = beam.extend(period, ages, spent)
        if choices is None:
            return BeamResult(None, exhaustive=False)
        cost, duration, factor = (table[np.arange(ages.shape[1]), choices.actions] for table in system.actions)
        work_loss = np.log1p(duration.sum(axis=1) / length)
        work_cost = cost.sum(axis=1) + system.shutdown_cost * choices.actions.any(axis=1)
        ages = ages[choices.parent] * factor
        spent = spent[choices.parent] + np.column_stack([work_loss, work_cost])
        history.append(choices)
    if not len(spent):
        return BeamResult(None, beam.exhaustive)

    minimised, limited = spent[:, ::-1].T if objective.least_cost else spent.T
    row = np.lexsort((limited, minimised, np.maximum(limited - objective.limit, 0)))[0]
    plan = np.zeros((ages.shape[1], system.periods), int)
    for choices in reversed(history):
        plan[:, choices.period] = choices.actions[row]
        row = choices.parent[row]
    return BeamResult(plan, beam.exhaustive)


class _Beam:
    """Estimates of partial plans, with a column for each multiplier and a last for the limited quantity alone."""

    def __init__(
        self,
        grid: AgeGrid,
        objective: Objective,
        shutdowns: Bools,
        multipliers: Floats,
        width: int,
        best: float,
        about: Downtime | None,
    ) -> None:
        self.grid = grid
        self.limit = objective.limit
        self.shutdowns = shutdowns
        self.width = width
        self.best = best
        self.bounding = about is None
        self.exhaustive = True
        self.allowance = objective.allowance(multipliers)
        limited_alone = np.eye(2)[int(not objective.least_cost)]
        self.weights = np.column_stack([objective.weights(multipliers), limited_alone])

        system = grid.system
        length = system.period_length
        self.prices = prices(system, self.weights, about or Downtime())
        longest = system.durations.max(axis=1).sum()
        if self.bounding and longest > 0:  # the chord lies below the logarithm, where the tangent does not
            chord_less_tangent = np.log1p(longest / length) / longest - 1 / length
            self.prices.per_action[...] += system.durations.T[..., None] * self.weights[0] * chord_less_tangent
        in_each_column = np.tile(shutdowns[:, None], self.weights.shape[1])
        self.tables = list(grid.values(self.prices.per_failure, self.prices.per_action, in_each_column))[::-1]

    def extend(self, period: int, ages: Floats, spent: Floats) -> _Choices | None:
        """Choose each component's action at this shutdown in turn. None if branch and bound runs out of room."""
        system = self.grid.system
        estimate = spent @ self.weights + self._to_go(period, ages, np.arange(ages.shape[1])).sum(axis=1)
        estimate += self.prices.per_period * (system.periods - period - 1)
        if not self.bounding:
            estimate += self.prices.per_shutdown * self.shutdowns[period:].sum()

        actions = np.zeros(ages.shape, dtype=np.int8)
        rows = np.arange(len(ages))
        for component in np.flatnonzero(system.offered[:, 1:].any(axis=1)).tolist():
            options = np.flatnonzero(system.offered[component])
            trials = self._trials(period, component, options, ages[rows, component], estimate)
            kept = self._prune(trials)
            if kept is None:
                return None
            parent, option = np.divmod(kept, len(options))
            estimate = trials[kept]
            rows = rows[parent]
            actions = actions[parent]
            actions[:, component] = options[option]
        return _Choices(period, rows, actions)

    def _to_go(self, period: int, age: Floats, component: Ints | int) -> Floats:
        state, share = self.grid.locate(age, component)
        table = self.tables[period]
        return table[state] * (1 - share[..., None]) + table[state + 1] * share[..., None]

    def _trials(self, period: int, component: int, options: Ints, age: Floats, estimate: Floats) -> Floats:
        """The estimate for each partial plan with each of the component's options, as (plans * options, columns)."""
        system = self.grid.system
        age_after = age[:, None] * system.age_factors[component, options]
        onward = self._to_go(period + 1, age_after + system.period_length, component)
        onward = onward + self.prices.per_action[options, component]
        onward += system.failures(age_after, component)[..., None] * self.prices.per_failure[component]
        without_component = estimate - self._to_go(period, age, component)
        return (without_component[:, None] + onward).reshape(-1, self.weights.shape[1])

    def _prune(self, trials: Floats) -> Ints | None:
        score = (trials[:, :-1] - self.allowance).max(axis=1)
        limited = trials[:, -1]
        if self.bounding:
            kept = np.flatnonzero((score <= self.best * (1 + 1e-9)) & (limited <= self.limit * (1 + 1e-9)))
            return kept if len(kept) <= self.width else None
        if len(score) <= self.width:
            return np.arange(len(score))
        self.exhaustive = False
        score += 10 * np.maximum(limited / self.limit - 1, 0)
        return np.argpartition(score, self.width)[: self.width]
