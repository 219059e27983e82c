"""What happens to a monitored part within each step of age: the tables that price every control-limit policy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, InvalidData
from estimation.condition.chain import ConditionModel

# The cost of a failure beyond that of a replacement, at given ages, with a trailing axis of states.
ExcessCost = Callable[[Floats], Floats]
EXCESS, LENGTH, FAILURES, INSPECTIONS = range(4)  # the streams that add up over a cycle
MOST_STEPS = 2000


@dataclass(frozen=True)
class Steps:
    """For a part alive at the start of a step. All are discounted to that moment."""

    model: ConditionModel
    within: Floats  # [step, point, stream, state]: from the start of the step to each of its evenly spaced points
    onward: Floats  # [step, state, state]: the chance of being alive in each state at the start of the next
    tail: Floats  # [stream, state]: running to failure from the end of the last step

    @property
    def count(self) -> int:
        return len(self.within)

    @property
    def points(self) -> int:
        return self.within.shape[1] - 1

    def run_to_failure(self) -> Floats:
        """The streams of a new part that is left alone."""
        streams = self.tail
        for step in range(self.count - 1, -1, -1):
            streams = self.within[step, -1] + streams @ self.onward[step].T
        return streams @ self.model.start


def tabulate(model: ConditionModel, excess: ExcessCost, count: int, points: int, discount_rate: float = 0.0) -> Steps:
    ages = model.step * (np.arange(count)[:, None] + np.linspace(0, 1, points + 1))
    within, survive = _within(model, excess, ages, discount_rate)
    return Steps(model, within, survive[:, :, None] * model.transitions, _tail(model, excess, count, discount_rate))


def steps_to_failure(model: ConditionModel) -> int:
    """How many steps all but one in a million new parts have failed by; at most MOST_STEPS."""
    hazard, _ = model.carry(np.zeros(1, dtype=int), model.start[None], MOST_STEPS)
    if hazard[0, -1] < 1:
        raise InvalidData(f"most parts outlive {MOST_STEPS} steps of {model.step:g}. Use a longer step.")
    if not hazard[0, -1] > np.log(1e6):
        return MOST_STEPS
    return max(int(np.searchsorted(hazard[0], np.log(1e6))), 2)


class _Within(NamedTuple):
    streams: Floats  # as Steps.within
    survival: Floats  # [step, state]: to the end of the step, discounted


def _within(model: ConditionModel, excess: ExcessCost, ages: Floats, discount_rate: float) -> _Within:
    """Integrate over the last axis of `ages`, holding the hazard constant from each age to the next."""
    hazard = model.hazard_between(ages[:, :-1], ages[:, 1:])
    width = np.diff(ages)[..., None]
    decay = np.maximum(hazard + discount_rate * width, 1e-300)
    decay_so_far = np.cumsum(decay, axis=1)
    mean_survival = np.exp(decay - decay_so_far) * -np.expm1(-decay) / decay  # over each cell

    failures = mean_survival * hazard
    cost = failures * excess((ages[:, :-1] + ages[:, 1:]) / 2)
    by_cell = np.stack([cost, mean_survival * width, failures, 0 * mean_survival], axis=2)
    streams = np.concatenate([np.zeros_like(by_cell[:, :1]), np.cumsum(by_cell, axis=1)], axis=1)
    return _Within(streams, np.exp(-decay_so_far[:, -1]))


def _tail(model: ConditionModel, excess: ExcessCost, first: int, discount_rate: float) -> Floats:
    """Run on in ever longer blocks of steps, each priced like its middle one, until nothing is left alive."""
    states = model.states
    growing = np.maximum(first * 0.04 * 1.04 ** np.arange(500), 1)
    edges = first + np.unique(np.round(np.append(0, np.cumsum(growing))))
    middle_steps = (edges[:-1] + edges[1:] - 1)[:, None] / 2
    ages = model.step * (middle_steps + np.linspace(0, 1, 5))

    alive = np.eye(states)
    streams = np.zeros((states, 4))
    for start in range(0, len(ages), 25):  # most tails end within the first few blocks
        within, survival = _within(model, excess, ages[start : start + 25], discount_rate)
        for block, length in enumerate(np.diff(edges)[start : start + 25]):
            one_step = np.eye(states + 4)  # four absorbing states add up the streams
            one_step[:states, :states] = survival[block, :, None] * model.transitions
            one_step[:states, states:] = within[block, -1].T
            after_block = alive @ np.linalg.matrix_power(one_step, int(length))[:states]
            alive = after_block[:, :states]
            streams = streams + after_block[:, states:]
            if alive.max() < 1e-7:
                return streams.T
    return streams.T
