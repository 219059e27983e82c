"""The best plan for a monitored part: after each reading, choose freely when to inspect again or to replace.

Dynamic programming on cost - rate * time, with the rate set so that a new part's value is zero. An option is "inspect
at step m", "replace at age t" or "never act again". Its value in each state is carried back one step at a time, so
nothing is assumed about the hazard rising with age or with state.
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Bools, Floats, Ints, finite, positive
from estimation.condition.chain import ConditionModel
from optimization.condition.steps import (
    EXCESS,
    FAILURES,
    INSPECTIONS,
    LENGTH,
    ExcessCost,
    Steps,
    steps_to_failure,
    tabulate,
)

_NEAR_ENOUGH = 2e-3  # a last change in the rate; the plan is then off the best by about its square


@dataclass(frozen=True)
class Actions:
    """What to do next: inspect or else replace, at `age`. An infinite age is running to failure."""

    inspect: Bools
    age: Floats


@dataclass(frozen=True)
class ConditionPlan:
    """Hold a sequential inspection and replacement policy. Without discounting,

        cost_rate = expected cost of a cycle / length

    An action has `inspect`, which is false for a replacement, and the `age` at which to do it. An infinite age means
    running to failure.

    Attributes
    ----------
    cost_rate : float, money per unit of age
        The long-run cost.
    new : Actions
        The first action for a new part.
    after : Actions, each (steps, states)
        The next action on seeing each state at each step.
    failures, inspections : float
        Their expected numbers in one cycle.
    length : float, in the model's unit of age
        The expected length of a cycle.
    asked : Actions, each (parts,)
        The next action for any parts in service that were asked about. `optimal_condition_plan` leaves it empty.

    References
    ----------
    Puterman, M. L. (1994). Markov Decision Processes: Discrete Stochastic Dynamic Programming. Wiley.

    Examples
    --------
    >>> from estimation import ConditionModel, Weibull
    >>> from optimization import optimal_condition_plan
    >>> transitions = [[0.8, 0.2], [0.0, 1.0]]
    >>> model = ConditionModel(Weibull(2.0, 20.0), state_log_hazard=[0.0, 2.0], transitions=transitions, step=1.0)
    >>> plan = optimal_condition_plan(model, preventive_cost=10, failure_excess_cost=40, inspection_cost=0.2)
    >>> plan.after.inspect[4].tolist(), plan.after.age[4].round().tolist()  # for each state, seen at age 4
    ([True, False], [5.0, 4.0])
    """

    cost_rate: float
    new: Actions
    after: Actions
    failures: float
    inspections: float
    length: float
    asked: Actions


@dataclass(frozen=True)
class Rules:
    """What the plan must keep to. Spacings are in steps."""

    least_spacing: int = 1
    fixed_spacing: int | None = None
    latest_age: float = np.inf
    must_replace: Bools | None = None  # [step, state]
    most_spacing: int | None = None


@dataclass(frozen=True)
class Parts:
    """Parts in service. Each is at `step`, is in `state` (a row of probabilities), and was inspected at step `seen`."""

    step: Ints
    state: Floats
    seen: Ints


def optimal_condition_plan(
    model: ConditionModel, preventive_cost: float, failure_excess_cost: float | ExcessCost, inspection_cost: float
) -> ConditionPlan:
    """Find the optimal sequential inspection and replacement policy, as a semi-Markov decision process.

    After each inspection it chooses freely when to inspect again or when to replace. By dynamic programming,

        V(n, z) = the least, over those choices, of the expected (cost - g * time + V at the next inspection)

    for step n and state z. The cost rate g is adjusted until Cp + V of a new part is zero. Nothing is assumed about the
    hazard rising with age or with state.

    Parameters
    ----------
    model : ConditionModel
        The hazard in each state, and the transitions between states. Its unit of age is that of the result.
    preventive_cost : float, money
        The cost of a replacement, Cp.
    failure_excess_cost : float or function, money
        What a failure costs beyond a replacement, K. A function takes an array of ages, and returns it with a trailing
        axis of states.
    inspection_cost : float, money
        The cost of one inspection, Ci.

    Returns
    -------
    ConditionPlan
        The action at each step and state, and the cost rate.

    References
    ----------
    Puterman, M. L. (1994). Markov Decision Processes: Discrete Stochastic Dynamic Programming. Wiley.

    Examples
    --------
    >>> from estimation import ConditionModel, Weibull
    >>> from optimization import optimal_condition_plan
    >>> transitions = [[0.8, 0.2], [0.0, 1.0]]
    >>> model = ConditionModel(Weibull(2.0, 20.0), state_log_hazard=[0.0, 2.0], transitions=transitions, step=1.0)
    >>> plan = optimal_condition_plan(model, preventive_cost=10, failure_excess_cost=40, inspection_cost=0.2)
    >>> print(plan.new.inspect, f"{plan.new.age:.0f} {plan.cost_rate:.2f}")
    True 2 3.06
    """
    positive("preventive_cost", preventive_cost)
    positive("inspection_cost", inspection_cost, or_zero=True)
    if not callable(failure_excess_cost):
        finite("failure_excess_cost", failure_excess_cost)
    count = steps_to_failure(model)
    excess = as_function(failure_excess_cost)
    steps = tabulate(model, excess, count, points=int(np.clip(4000 // count, 2, 256)))
    return best_plan(steps, preventive_cost, inspection_cost)


def as_function(excess: float | ExcessCost) -> ExcessCost:
    return excess if callable(excess) else lambda ages: np.full((*ages.shape, 1), excess)


def best_plan(
    steps: Steps,
    preventive_cost: float,
    inspection_cost: float,
    rules: Rules | None = None,
    parts: Parts | None = None,
    near: float | None = None,
) -> ConditionPlan:
    """With discounted tables, take discount rate * preventive cost from the cost rate.

    `near` is the cost rate of a plan that is nearly the best, such as the best for slightly other costs.
    """
    rules = rules or Rules()
    if near is None:  # whole steps get near the least rate cheaply
        streams = steps.run_to_failure()
        rate = (preventive_cost + streams[EXCESS]) / streams[LENGTH]
        stages = [(1, 0.05), (steps.points, 1e-4)]
    else:
        rate = near
        stages = [(steps.points, _NEAR_ENOUGH)]

    # Dinkelbach's method: each rate is the last plan's own, so the rates fall to the least.
    for points, tolerance in stages:
        for _ in range(40):
            sweep = _Sweep(steps, points, rate, inspection_cost, rules)
            new, streams, asked = sweep.run(parts if points == steps.points else None)
            previous = rate
            rate = previous + (preventive_cost + streams[EXCESS]) / streams[LENGTH]
            if abs(rate - previous) <= tolerance * rate:
                break
    return ConditionPlan(
        cost_rate=rate,
        new=new,
        after=sweep.actions(sweep.chosen),
        failures=streams[FAILURES],
        inspections=streams[INSPECTIONS],
        length=streams[LENGTH],
        asked=asked,
    )


class _Solution(NamedTuple):
    new: Actions
    streams: Floats  # of one cycle
    asked: Actions


class _Sweep:
    """One pass from the last step to the first.

    Each step has a block of options: inspect, then replace at each point.
    """

    def __init__(self, steps: Steps, points: int, rate: float, inspection_cost: float, rules: Rules) -> None:
        self.steps = steps
        self.rules = rules
        self.block = points + 1
        count = steps.count
        size = steps.model.states
        valued = np.eye(4)
        valued[EXCESS, LENGTH] = -rate  # the first stream becomes the value: cost - rate * time
        self.within = np.einsum("ab,npbz->napz", valued, steps.within[:, :: steps.points // points])
        self.inspection = np.array([[inspection_cost], [0], [0], [1]])
        offsets = np.append(0, np.arange(points) / points)
        self.age = steps.model.step * np.append((np.arange(count + 1)[:, None] + offsets).ravel(), np.inf)
        self.inspects = np.append(np.tile(np.arange(self.block) == 0, count + 1), False)
        # Options that are not allowed have an infinite penalty. After the last step: only replace at once, or never.
        self.penalty = np.where(self.age > rules.latest_age * (1 + 1e-12), np.inf, 0.0)
        self.penalty[count * self.block] = self.penalty[count * self.block + 2 : -1] = np.inf
        self.value = np.zeros((size, len(self.age)))  # options last: numpy is quickest along the last axis
        self.tail = valued @ steps.tail
        self.value[:, -1] = self.tail[EXCESS]
        self.chosen = np.zeros((count, size), dtype=int)

    def run(self, parts: Parts | None) -> _Solution:
        steps, block, value = self.steps, self.block, self.value
        within = self.within[:, EXCESS].swapaxes(1, 2)
        states = np.arange(len(value))
        asked = np.zeros(0 if parts is None else len(parts.step), dtype=int)
        asked_at = set() if parts is None else set(parts.step.tolist())
        for n in range(steps.count - 1, -1, -1):
            first = n * block
            later = first + block
            np.add(steps.onward[n] @ value[:, later:], within[n, :, -1:], out=value[:, later:])
            value[:, first + 1 : later] = within[n, :, :-1]
            choice = self._choose(value[:, first:], n, n)
            if self.rules.must_replace is not None:
                choice[self.rules.must_replace[n]] = first + 1
            self.chosen[n] = choice
            value[:, first] = value[states, choice] + self.inspection[EXCESS]
            if parts is not None and n in asked_at:
                for seen in np.unique(parts.seen[parts.step == n]):
                    rows = (parts.step == n) & (parts.seen == seen)
                    asked[rows] = self._choose(parts.state[rows] @ value[:, first:], n, seen)
        from_new = steps.model.start @ value
        from_new[1] = np.inf  # replacing at age zero is no cycle
        new = int(self._choose(from_new[None], 0, 0)[0])
        action = Actions(self.inspects[new], self._polished(new, from_new))
        return _Solution(action, self._streams(new), self.actions(asked))

    def actions(self, options: Ints) -> Actions:
        return Actions(self.inspects[options], self.age[options])

    def _choose(self, values: Floats, n: int, seen: int) -> Ints:
        """The best allowed option for each row of `values`, which cover the options from step n on."""
        rules, block = self.rules, self.block
        first = n * block
        penalty = self.penalty[first:].copy()
        penalty[1] = 0  # replacing now is always allowed
        if rules.fixed_spacing and seen + rules.fixed_spacing < self.steps.count:
            due = max(seen + rules.fixed_spacing - n, 0) * block
            penalty[0:due:block] = penalty[due + 2 :] = np.inf
        else:
            earliest = max(seen + rules.least_spacing - n, 0) * block
            penalty[0:earliest:block] = np.inf
            if rules.most_spacing and seen + rules.most_spacing < self.steps.count:
                latest = max(seen + rules.most_spacing - n, 0) * block
                penalty[latest + 2 :] = np.inf
        total = values + penalty
        total[:, -1] -= 1e-9 * np.abs(values[:, -1])  # on a tie, do nothing
        total[:, ::block] += 1e-9 * np.abs(values[:, ::block]) + 1e-300  # and replace rather than inspect first
        return first + total.argmin(axis=1)

    def _polished(self, option: int, values: Floats) -> Floats:
        """A replacement age between the points, from the parabola through its neighbours."""
        within_step = 1 < option % self.block < self.block - 1
        if not within_step or not np.isfinite(self.penalty[option + 1] + values[option - 1]):
            return self.age[option]
        before, here, after = values[option - 1 : option + 2]
        shift = (before - after) / (2 * (before - 2 * here + after)) if before + after > 2 * here else 0
        return self.age[option] + np.clip(shift, -0.5, 0.5) * (self.age[option + 1] - self.age[option])

    def _streams(self, new: int) -> Floats:
        """Every stream of a new part under the plan, by following the chance of awaiting each option in each state."""
        steps = self.steps
        states = np.arange(steps.model.states)
        used = np.unique(np.append(self.chosen, new))
        inspects = self.inspects[used]
        chosen = np.searchsorted(used, self.chosen)
        edges = np.searchsorted(used, self.block * np.arange(steps.count + 1)).tolist()

        waiting = np.zeros((len(used), len(states)))
        waiting[np.searchsorted(used, new)] = steps.model.start
        running = np.zeros((steps.count, len(states)))
        for n, (first, later) in enumerate(itertools.pairwise(edges)):
            if first < later and inspects[first]:
                waiting[chosen[n], states] += waiting[first]
            running[n] = waiting[later:].sum(axis=0)
            waiting[later:] = waiting[later:] @ steps.onward[n]

        step, place = np.divmod(used, self.block)
        replaces = ~inspects & (step < steps.count)
        whole_steps = np.einsum("naz,nz->a", self.within[:, :, -1], running)
        last_steps = np.einsum("uaz,uz->a", self.within[step[replaces], :, place[replaces] - 1], waiting[replaces])
        inspections = self.inspection[:, 0] * waiting[inspects].sum()
        left_alone = self.tail @ waiting[used == len(self.age) - 1].sum(axis=0)
        return whole_steps + last_steps + inspections + left_alone
