"""A part whose hazard depends on its age and on a condition that moves between states; and its fit from visits.

The state is constant within a step of age, and then moves, given survival. Fitting the moves and the hazards together
removes two biases that long gaps cause: parts that got worse are missing from the next visit, and the state last seen
is blamed for failures that came from a later one.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from estimation.arrays import Floats, Ints, NotIdentifiable, finite, positive, require
from estimation.life.distributions import Weibull

NEW = -1  # as the state at the start of a leg: the part was new, and not looked at
SURVIVED, FAILED = -1, -2  # as the outcome of a leg, where it is not a state seen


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

    def carry(self, first: Ints, state: Floats, steps: int, stop: Ints | None = None) -> tuple[Floats, Floats]:
        """Follow parts that are in `state` (rows of probabilities) at steps `first`, unseen, for `steps` steps.

        Gives the cumulative hazard after each step, and the state of the survivors. A row rests once it reaches `stop`.
        """
        edges = self.step * np.arange(first.max(initial=0) + steps + 1)
        survive = np.exp(-self.hazard_between(edges[:-1], edges[1:]))
        hazard = np.zeros((len(first), steps + 1))
        for k in range(steps):
            left = state * survive[first + k]
            total = left.sum(axis=1)
            hazard[:, k + 1] = hazard[:, k] - np.log(total)
            moved = (left / total[:, None]) @ self.transitions
            state = moved if stop is None else np.where((first + k < stop)[:, None], moved, state)
        return hazard, state


@dataclass(frozen=True)
class Legs:
    """Each row runs unseen from step `first` in `state` to step `last`, where it has its `outcome`.

    A failure falls within step `last`. `offset` is the part's own log hazard, from covariates that never change.
    """

    first: Ints
    state: Ints
    last: Ints
    outcome: Ints
    offset: Floats


@dataclass(frozen=True)
class ConditionFit:
    model: ConditionModel
    generator: Floats
    log_likelihood: float


def fit_condition(legs: Legs, step: float, guess: Weibull, scores: Floats) -> ConditionFit:
    """Maximise the joint likelihood. State log hazards are drawn weakly towards a multiple of their risk `scores`."""
    likelihood = _Likelihood(legs, len(scores))
    size, free = len(scores), likelihood.free
    ages = np.arange(likelihood.steps + 1) * step / guess.scale
    log_ages = np.log(np.maximum(ages, 1e-300))
    pivot = np.log(np.mean(legs.last[legs.outcome == FAILED] + 0.5) * step / guess.scale)  # decouples shape and level
    start = np.concatenate(
        [
            [np.log(guess.shape), guess.shape * pivot, 1.0],
            np.zeros(size),
            np.log(likelihood.first_seen),
            likelihood.crude,
        ]
    )
    precision = np.concatenate([[2.0, 0.01, 2.0], np.full(size, 3.0), np.full(size, 0.2), np.full(free.sum(), 0.15)])
    spread = 1 / np.sqrt(precision + likelihood.information)  # so that the search sees a round problem

    def unpack(point: Floats) -> tuple[float, Floats, Floats, Floats]:
        generator = np.zeros((size, size))
        generator[free] = np.exp(point[3 + 2 * size :])
        generator -= np.diag(generator.sum(axis=1))
        levels = point[1] + point[2] * scores + point[3 : 3 + size]
        return np.exp(point[0]), levels, special.softmax(point[3 + size : 3 + 2 * size]), generator

    def objective(scaled: Floats) -> tuple[float, Floats]:
        shift = scaled * spread
        shape, levels, initial, generator = unpack(start + shift)
        curve = np.exp(np.minimum(shape * (log_ages - pivot), 200))
        value, by_rise, by_level, by_initial, by_moves = likelihood(
            np.diff(curve), levels, initial, linalg.expm(generator)
        )
        # The derivative of a matrix exponential is a corner of a larger one.
        block, unit = np.kron(np.eye(2), generator.T), np.abs(by_moves).max() + 1e-300
        block[:size, size:] = by_moves / unit
        by_generator = linalg.expm(block)[:size, size:] * unit
        gradient = np.concatenate(
            [
                [by_rise @ np.diff(curve * shape * (log_ages - pivot)), by_level.sum(), by_level @ scores],
                by_level,
                initial * (by_initial - initial @ by_initial),
                ((by_generator - np.diag(by_generator)[:, None]) * generator)[free],
            ]
        )
        return precision @ shift**2 / 2 - value, (precision * shift - gradient) * spread

    reach = np.concatenate([[2.5, 25, 4], np.full(len(start) - 3, 8.0)]) / spread
    bounds, options = optimize.Bounds(-reach, reach), {"maxiter": 300, "ftol": 2e-7, "gtol": 0.05, "maxcor": 20}
    found = optimize.minimize(objective, 0 * start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    if not np.isfinite(found.fun):
        raise NotIdentifiable("the states and failures do not fit together.")
    shape, levels, initial, generator = unpack(start + found.x * spread)
    baseline = Weibull(shape, guess.scale * np.exp(pivot - levels[0] / shape))
    model = ConditionModel(baseline, levels - levels[0], linalg.expm(generator).clip(0), step, initial)
    return ConditionFit(model, generator / step, -float(found.fun))


class _Likelihood:
    """Legs with the same beginning share one forward pass, so the work is bounded however many parts there are."""

    def __init__(self, legs: Legs, size: int) -> None:
        length = legs.last - legs.first
        offsets, kind = np.unique(legs.offset, return_inverse=True)
        _, example, origin = np.unique(
            (legs.first * (size + 1) + legs.state + 1) * len(offsets) + kind, return_index=True, return_inverse=True
        )
        reach = np.zeros(len(example), dtype=int)
        np.maximum.at(reach, origin, length)
        order = np.argsort(-reach, kind="stable")  # longest first, so that those still running are always a prefix
        example, origin = example[order], np.argsort(order)[origin]
        running = np.searchsorted(-reach[order], -np.arange(reach.max() + 1), "right")
        self.edges = np.append(0, np.cumsum(running))
        cell_origin = np.concatenate([np.arange(count) for count in running])
        self.cell_step = legs.first[example][cell_origin] + np.repeat(np.arange(len(running)), running)
        self.cell_factor = np.exp(legs.offset[example])[cell_origin]
        self.state, self.steps = legs.state[example], int(legs.last.max()) + 1
        ends, self.count = np.unique((self.edges[length] + origin) * (size + 2) + legs.outcome + 2, return_counts=True)
        self.cell, self.outcome = ends // (size + 2), ends % (size + 2) - 2
        self.places = (self.cell[:, None] * size + np.arange(size)).ravel()
        self._describe(legs, length, size)

    def _describe(self, legs: Legs, length: Ints, size: int) -> None:
        """Which moves may have a rate, first guesses, and roughly how well each parameter is known."""
        moved = (legs.state >= 0) & (legs.outcome >= 0)
        moves = np.bincount(legs.state[moved] * size + legs.outcome[moved], minlength=size * size).reshape(size, size)
        distance = np.arange(size) - np.arange(size)[:, None]
        self.free = ((moves > 0) & (distance != 0)) | (distance == 1)
        exposure = np.bincount(legs.state[legs.state >= 0], length[legs.state >= 0], size)
        self.crude = np.log(((moves + 0.3) / (exposure[:, None] + 3) / np.maximum(np.abs(distance), 1))[self.free])
        found_new = legs.outcome[(legs.state == NEW) & (legs.outcome >= 0)]
        self.first_seen = np.bincount(found_new, minlength=size) + 0.3 ** np.arange(size)
        failed = legs.outcome == FAILED
        failures = np.bincount(legs.state[failed].clip(0), minlength=size)
        self.information = np.concatenate(
            [np.full(3, failed.sum()), failures, self.first_seen / 3, moves[self.free] / 2]
        )

    def __call__(
        self, rise: Floats, levels: Floats, initial: Floats, moves: Floats
    ) -> tuple[float, Floats, Floats, Floats, Floats]:
        """The log-likelihood, and its gradient in each argument. `rise` is the baseline hazard of each step."""
        size, edges, risk = len(levels), self.edges.tolist(), np.exp(levels)
        hazard = (rise[self.cell_step] * self.cell_factor)[:, None] * risk
        survive = np.exp(-hazard)
        forward = np.empty_like(hazard)
        forward[: edges[1]] = np.vstack([np.eye(size), initial])[self.state]
        for a, b, c in zip(edges, edges[1:], edges[2:], strict=False):
            forward[b:c] = (forward[a : a + c - b] * survive[a : a + c - b]) @ moves
        failed = self.outcome == FAILED
        outcome = np.vstack([np.eye(size), np.ones((2, size))])[self.outcome]
        outcome[failed] = -np.expm1(-hazard[self.cell[failed]])
        chance = np.einsum("ij,ij->i", forward[self.cell], outcome) + 1e-100
        weight = self.count / chance
        onward, by_survival = np.zeros_like(hazard), np.zeros_like(hazard)
        backward = np.bincount(self.places, (weight[:, None] * outcome).ravel(), hazard.size).reshape(hazard.shape)
        for a, b, c in reversed(list(zip(edges, edges[1:], edges[2:], strict=False))):
            here = slice(a, a + c - b)
            onward[here] = backward[b:c]
            by_survival[here] = backward[b:c] @ moves.T
            backward[here] += by_survival[here] * survive[here]
        by_survival[self.cell[failed]] -= weight[failed, None]
        left = forward * survive
        by_hazard = -by_survival * left
        by_rise = np.bincount(self.cell_step, by_hazard @ risk * self.cell_factor, self.steps).astype(float)
        by_initial = backward[: edges[1]][self.state == NEW].sum(axis=0)
        by_level = np.einsum("ij,ij->j", by_hazard, hazard)
        return float(self.count @ np.log(chance)), by_rise, by_level, by_initial, left.T @ onward
