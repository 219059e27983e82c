"""Dynamic programming for every component at once, on a grid of ages."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from estimation.arrays import Bools, Floats, Ints
from optimization.shutdowns.problem import SeriesSystem

BARRED = 1e9


class Location(NamedTuple):
    state: Ints  # just below an age
    share: Floats  # of the way to the next


class AgeGrid:
    """A state is a component's age at the end of a period, before any work; states are numbered component by component.

    Values between points are interpolated. With `floor` they are those of the point below, and so never too high.
    """

    def __init__(self, system: SeriesSystem, points: int, floor: bool = False) -> None:
        self.system = system
        self.points = points
        self.floor = floor
        length = system.period_length
        count = len(system.components)
        self.reach = np.log(system.of("age") / length + system.periods + 1e-9) + 1e-9
        ages = length * np.exp(np.linspace(0, 1, points)[:, None] * self.reach)
        left = system.age_factors.T[:, None] * ages  # [action, point, component]
        self.failures = system.failures(left).transpose(0, 2, 1)[..., None]
        steady = system.of("shape") <= 1
        if floor:  # their risk falls with age, so the point below is no bound, but the oldest is
            self.failures[:, steady] = self.failures[:, steady, -1:]
        self._next = self.locate((left + length).transpose(0, 2, 1), np.arange(count)[:, None])
        self.moves = self.moves_of(np.arange(count))
        self.first = self._interpolation(*self.locate(system.of("age") + length, np.arange(count)), count)
        self.barred = np.where(system.offered.T, 0, BARRED)[:, :, None, None]

    def locate(self, age: Floats, component: Ints | int) -> Location:
        step = self.reach[component] / (self.points - 1)
        place = np.clip(np.log(age / self.system.period_length) / step, 0, self.points - 1)
        below = np.minimum(place.astype(int), self.points - 2)
        share = np.expm1((place - below) * step) / np.expm1(step)
        return Location(component * self.points + below, share * (not self.floor))

    def moves_of(self, components: Ints) -> sparse.csr_array:
        """From each action and state to the next states, among those components only. One may come several times."""
        state = self._next.state[:, components]
        share = self._next.share[:, components]
        shift = (np.arange(len(components)) - components) * self.points
        return self._interpolation(state + shift[:, None], share, len(components))

    def _interpolation(self, state: Ints, share: Floats, components: int) -> sparse.csr_array:
        state, share = state.ravel(), share.ravel()
        entries = np.column_stack([1 - share, share]).ravel(), np.column_stack([state, state + 1]).ravel()
        shape = len(state), components * self.points
        return sparse.csr_array((*entries, np.arange(0, 2 * len(state) + 1, 2)), shape=shape)

    def onward(self, values: Floats) -> Floats:
        """[action, component, point, column]: `values` at the state that each action leads to."""
        return (self.moves @ values).reshape(4, len(self.reach), self.points, -1)

    def values(self, per_failure: Floats, per_action: Floats, shutdowns: Bools) -> Iterator[Floats]:
        """The least price to go from each state, for each period from the last back to the first.

        Each column is a problem of its own: `per_failure[component, column]`, `per_action[action, component, column]`
        and `shutdowns[period, column]`.
        """
        stage = self.failures * per_failure[:, None] + per_action[:, :, None] + self.barred
        idle = self.moves[: self.moves.shape[1]]
        values = np.zeros((self.moves.shape[1], per_failure.shape[1]))
        yield values
        for period in range(self.system.periods - 2, -1, -1):
            stopped = np.flatnonzero(shutdowns[period])
            later = values
            values = idle @ later + stage[0].reshape(later.shape)
            if len(stopped):
                by_action = self.onward(later[:, stopped]) + stage[..., stopped]
                values[:, stopped] = by_action.min(axis=0).reshape(-1, len(stopped))
            yield values


class Downtime(NamedTuple):
    lost: float = 0.0  # to failures, in a period
    stopped: float = 0.0  # for work, in a shutdown


class Prices(NamedTuple):
    """Each has a last axis over the weights."""

    per_failure: Floats
    per_action: Floats
    per_shutdown: Floats
    per_period: Floats


def prices(system: SeriesSystem, weights: Floats, about: Downtime) -> Prices:
    """Linearise the weighted loss and cost, about a usual downtime."""
    lost, stopped = about
    length = system.period_length
    slope = 1 / (length - min(lost, 0.9 * length))
    shutdown_loss = np.log1p(stopped / length) - stopped / (length + stopped)
    return Prices(
        per_failure=np.column_stack([slope * system.of("failure_duration"), system.of("failure_cost")]) @ weights,
        per_action=np.stack([system.durations.T / (length + stopped), system.costs.T], axis=-1) @ weights,
        per_shutdown=np.array([shutdown_loss, system.shutdown_cost]) @ weights,
        per_period=weights[0] * (system.failure_loss(np.array(lost)) - slope * lost),
    )
