"""A part whose hazard depends on its age and on a condition that moves between states."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints, finite, positive, require
from estimation.life.distributions import Weibull


class Projection(NamedTuple):
    cumulative_hazard: Floats  # (parts, steps + 1)
    state: Floats  # (parts, states): the probabilities among the survivors


@dataclass(frozen=True)
class ConditionModel:
    """Describe a proportional hazards model whose covariate is a Markov chain of condition states.

        h(t, z) = h0(t) * exp(state_log_hazard[z])

    The state z is constant within a step of age. At the end of the step a surviving part moves by `transitions`.

    Parameters
    ----------
    baseline : Weibull
        Gives h0, and sets the unit of age.
    state_log_hazard : (states,), no unit
        The log of each state's hazard ratio.
    transitions : (states, states)
        The probability of moving from the row's state to the column's in one step. Each row adds up to 1.
    step : float, in the unit of age
        The length of a step.
    initial : (states,), optional
        The probabilities of a new part's state. By default it is in state 0.

    References
    ----------
    Makis, V. and Jardine, A. K. S. (1992). Optimal replacement in the proportional hazards model. INFOR 30.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import ConditionModel, Weibull
    >>> transitions = [[0.8, 0.2], [0.0, 1.0]]
    >>> model = ConditionModel(Weibull(2.0, 20.0), state_log_hazard=[0.0, 2.0], transitions=transitions, step=1.0)
    >>> model.hazard_between(np.array(0.0), np.array(10.0)).round(2).tolist()
    [0.25, 1.85]
    """

    baseline: Weibull
    state_log_hazard: Floats
    transitions: Floats
    step: float
    initial: Floats | None = None

    def __post_init__(self) -> None:
        for name, value in (("shape", self.baseline.shape), ("scale", self.baseline.scale), ("step", self.step)):
            positive(name, value)
        levels = finite("state_log_hazard", self.state_log_hazard)
        square = all(len(row) == len(levels) for row in self.transitions) and len(self.transitions) == len(levels) > 0
        require(square, f"transitions needs {len(levels)} rows of {len(levels)}, one for each state_log_hazard.")
        moves = positive("transitions", self.transitions, or_zero=True)
        total = moves.sum(axis=1)
        require(np.abs(total - 1) < 2e-3, "a row of transitions adds up to {}. Each must add up to 1.", total)
        object.__setattr__(self, "state_log_hazard", levels)
        object.__setattr__(self, "transitions", moves / total[:, None])

    @property
    def states(self) -> int:
        return len(self.state_log_hazard)

    @property
    def start(self) -> Floats:
        return np.eye(self.states)[0] if self.initial is None else np.asarray(self.initial)

    def hazard_between(self, start: Floats, stop: Floats) -> Floats:
        """The cumulative hazard between two ages, with a trailing axis of states."""
        rise = self.baseline.cumulative_hazard(stop) - self.baseline.cumulative_hazard(start)
        return np.minimum(rise[..., None] * np.exp(self.state_log_hazard), 200)

    def carry(self, first: Ints, state: Floats, steps: int, stop: Ints | None = None) -> Projection:
        """Follow parts that are in `state` (rows of probabilities) at steps `first`, unseen, for `steps` steps.

        A row's state rests once it reaches `stop`.
        """
        edges = self.step * np.arange(first.max(initial=0) + steps + 1)
        survival = np.exp(-self.hazard_between(edges[:-1], edges[1:]))
        hazard = np.zeros((len(first), steps + 1))
        for k in range(steps):
            survivors = state * survival[first + k]
            total = survivors.sum(axis=1)
            hazard[:, k + 1] = hazard[:, k] - np.log(total)
            moved = (survivors / total[:, None]) @ self.transitions
            state = moved if stop is None else np.where((first + k < stop)[:, None], moved, state)
        return Projection(hazard, state)
