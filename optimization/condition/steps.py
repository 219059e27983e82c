"""What happens to a monitored part within each step of age: the tables that every control-limit policy
is priced from.
"""

from collections.abc import Callable
from dataclasses import dataclass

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
    return max(int(np.searchsorted(hazard[0], np.log(1e6))), 2) if hazard[0, -1] > np.log(1e6) else MOST_STEPS


def _within(model: ConditionModel, excess: ExcessCost, ages: Floats, discount_rate: float) -> tuple[Floats, Floats]:
    """Integrate over the last axis of `ages`, holding the hazard constant from each age to the next."""
    hazard, width = model.hazard_between(ages[:, :-1], ages[:, 1:]), np.diff(ages)[..., None]
    loss = np.maximum(hazard + discount_rate * width, 1e-300)
    lost = np.cumsum(loss, axis=1)
    share = np.exp(loss - lost) * -np.expm1(-loss) / loss
    failures = share * hazard
    streams = np.stack(
        [failures * excess((ages[:, :-1] + ages[:, 1:]) / 2), share * width, failures, 0 * share], axis=2
    )
    return np.concatenate([np.zeros_like(streams[:, :1]), np.cumsum(streams, axis=1)], axis=1), np.exp(-lost[:, -1])


def _tail(model: ConditionModel, excess: ExcessCost, first: int, discount_rate: float) -> Floats:
    """Run on in ever longer blocks of steps, each priced like its middle one, until nothing is left alive."""
    size = model.states
    edges = first + np.unique(np.round(np.append(0, np.cumsum(np.maximum(first * 0.04 * 1.04 ** np.arange(500), 1)))))
    middles = model.step * ((edges[:-1] + edges[1:] - 1)[:, None] / 2 + np.linspace(0, 1, 5))
    alive, streams = np.eye(size), np.zeros((size, 4))
    for start in range(0, len(middles), 25):
        within, survive = _within(model, excess, middles[start : start + 25], discount_rate)
        for block, length in enumerate(np.diff(edges)[start : start + 25]):
            one = np.eye(size + 4)
            one[:size, :size], one[:size, size:] = survive[block, :, None] * model.transitions, within[block, -1].T
            whole = alive @ np.linalg.matrix_power(one, int(length))[:size]
            alive, streams = whole[:, :size], streams + whole[:, size:]
            if alive.max() < 1e-7:
                return streams.T
    return streams.T
