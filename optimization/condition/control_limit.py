"""The classical control limit, replace when K(t, z) h(t, z) >= g, and the inspection programmes that apply it.

After seeing state z at age I: replace now if I >= t_g(z); otherwise at t_g(z) if that is no later than the next
inspection; otherwise run on. Only inspections that take place are paid.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Bools, Floats, Ints, finite, positive
from estimation.condition.chain import ConditionModel
from optimization.condition.plan import as_function
from optimization.condition.steps import EXCESS, LENGTH, ExcessCost, Steps, steps_to_failure, tabulate
from optimization.search import bisect

_MOST_CANDIDATES = 200  # continuations kept at one age in the search for the best list


@dataclass(frozen=True)
class ControlLimit:
    """Hold a control-limit replacement policy, with the inspection schedules that apply it.

        replace_at_age[z] = the age from which K(t, z) * h(t, z) >= limit

    Ages are in the model's unit, and cost rates are money per that unit. An infinite age or interval means never.

    Attributes
    ----------
    limit : float, money per unit of age
        The control limit g. It is also the cost rate if the state were seen free at every step.
    replace_at_age : (states,)
        The age at which each state reaches the limit.
    fixed_interval, fixed_cost_rate : float
        The best equal spacing of inspections, and its cost rate.
    ages, ages_cost_rate : (inspections,) and float
        The best list of ages at which to inspect, and its cost rate.
    ages_proven : bool
        False if the search had to drop candidate lists, which takes a chain with much recovery.
    run_to_failure_cost_rate : float
        With no inspection and no planned replacement.

    References
    ----------
    Makis, V. and Jardine, A. K. S. (1992). Optimal replacement in the proportional hazards model. INFOR 30.

    Examples
    --------
    >>> from estimation import ConditionModel, Weibull
    >>> from optimization import optimal_control_limit
    >>> transitions = [[0.8, 0.2], [0.0, 1.0]]
    >>> model = ConditionModel(Weibull(2.0, 20.0), state_log_hazard=[0.0, 2.0], transitions=transitions, step=1.0)
    >>> policy = optimal_control_limit(model, preventive_cost=10, failure_excess_cost=40, inspection_cost=0.2)
    >>> print(f"{policy.fixed_cost_rate:.2f} against {policy.run_to_failure_cost_rate:.2f}")
    3.10 against 6.00
    """

    limit: float
    replace_at_age: Floats
    fixed_interval: float
    fixed_cost_rate: float
    ages: Floats  # the best list of inspection ages
    ages_cost_rate: float
    ages_proven: bool
    run_to_failure_cost_rate: float


def optimal_control_limit(
    model: ConditionModel, preventive_cost: float, failure_excess_cost: float | ExcessCost, inspection_cost: float
) -> ControlLimit:
    """Find the Makis-Jardine control limit for a proportional hazards model, and the best inspections under it.

    The rule is to replace at the first age t at which the state z last seen has

        K(t, z) * h(t, z) >= g

    g is the least long-run cost rate when the state is seen free at every step. With that g fixed, the inspection ages
    minimise (Cp + expected excess cost + Ci * expected inspections) / expected length of a cycle.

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
    ControlLimit
        The limit, the best equal spacing of inspections, and the best list of ages for them.

    References
    ----------
    Makis, V. and Jardine, A. K. S. (1992). Optimal replacement in the proportional hazards model. INFOR 30.

    Examples
    --------
    >>> from estimation import ConditionModel, Weibull
    >>> from optimization import optimal_control_limit
    >>> transitions = [[0.8, 0.2], [0.0, 1.0]]
    >>> model = ConditionModel(Weibull(2.0, 20.0), state_log_hazard=[0.0, 2.0], transitions=transitions, step=1.0)
    >>> policy = optimal_control_limit(model, preventive_cost=10, failure_excess_cost=40, inspection_cost=0.2)
    >>> print(f"{policy.limit:.2f}", policy.replace_at_age.round(1).tolist())
    2.91 [14.5, 2.0]
    """
    positive("preventive_cost", preventive_cost)
    positive("inspection_cost", inspection_cost, or_zero=True)
    if not callable(failure_excess_cost):
        finite("failure_excess_cost", failure_excess_cost)
    excess = as_function(failure_excess_cost)
    count = steps_to_failure(model)
    steps = tabulate(model, excess, count, points=int(np.clip(20_000 // count, 16, 1024)))
    streams = steps.run_to_failure()
    run_to_failure = (preventive_cost + streams[EXCESS]) / streams[LENGTH]

    # Makis and Jardine's iteration: the cost rate under one limit is the next limit.
    limit = run_to_failure
    every_step = np.ones(1, dtype=int)
    for _ in range(100):
        rule = _Rule(steps, _limit_ages(model, excess, limit, count), preventive_cost)
        rate = rule.cost_rates(every_step, inspection_cost=0.0)[0]
        if not rate < limit * (1 - 1e-10):
            break
        limit = rate

    spacings = np.arange(1, rule.count + 1)
    rates = rule.cost_rates(spacings, inspection_cost)
    best = int(np.argmax(rates <= rates.min() * (1 + 1e-12)))
    never_inspects = spacings[best] == rule.count == count
    programme = rule.best_programme(inspection_cost, rates[best])
    return ControlLimit(
        limit=limit,
        replace_at_age=rule.ages,
        fixed_interval=np.inf if never_inspects else spacings[best] * model.step,
        fixed_cost_rate=rates[best],
        ages=programme.steps * model.step,
        ages_cost_rate=programme.cost_rate,
        ages_proven=programme.proven,
        run_to_failure_cost_rate=run_to_failure,
    )


def _limit_ages(model: ConditionModel, excess: ExcessCost, limit: float, count: int) -> Floats:
    """The age from which each state stays at or over the limit."""

    def over(ages: Floats) -> Bools:
        return excess(ages) * model.baseline.hazard(ages)[..., None] * np.exp(model.state_log_hazard) >= limit

    grid = model.step * np.geomspace(1e-9, 1e3 * count, 600)
    stays = np.logical_and.accumulate(over(grid)[::-1], axis=0)[::-1]
    first = stays.argmax(axis=0)
    ages = bisect(lambda ages: np.diagonal(over(ages)), grid[first - 1], grid[first])
    return np.where(stays[0], 0.0, np.where(stays[-1], ages, np.inf))


class _Programme(NamedTuple):
    steps: Floats  # at which to inspect
    cost_rate: float
    proven: bool


class _SurvivorBounds(NamedTuple):
    """Each is (steps, states)."""

    lower: Floats
    upper: Floats


class _Rule:
    """Programmes under given limit ages. Streams here are (cost, length), from a step on, by the state then."""

    def __init__(self, steps: Steps, ages: Floats, preventive_cost: float) -> None:
        self.steps = steps
        self.ages = ages
        self.preventive_cost = preventive_cost
        self.due = ages / steps.model.step
        self.count = int(np.clip(np.ceil(self.due.max()), 1, steps.count))  # no inspection takes place after this
        self.whole = steps.within[:, -1, :2]
        size = steps.model.states
        self.left_alone = np.zeros((steps.count, 2, size))  # [step]: seen then in each state, and never again
        running = np.where((self.due >= steps.count)[:, None, None], steps.tail[:2], 0.0)
        for n in range(steps.count - 1, -1, -1):
            running = running @ steps.onward[n].T + self.whole[n]
            for state in np.flatnonzero(self.due < n + 1):
                point = max(self.due[state] - n, 0) * steps.points
                low = min(int(point), steps.points - 1)
                before, after = steps.within[n, low : low + 2, :2]
                running[state] = before + (point - low) * (after - before)
            self.left_alone[n] = np.diagonal(running, axis1=0, axis2=2)

    def _after_seeing(self, n: int, following: Floats, onward: Floats) -> Floats:
        """The streams on seeing each state at step n, for rows whose next inspection is at step `following`."""
        return np.where((self.due <= following[:, None])[:, None], self.left_alone[n], onward)

    def cost_rates(self, spacings: Ints, inspection_cost: float) -> Floats:
        """For inspections at each of these equal spacings, in steps."""
        steps = self.steps
        inspection = np.array([[inspection_cost], [0]])
        onward = np.zeros((len(spacings), 2, steps.model.states))
        following = np.full(len(spacings), np.inf)
        for n in range(self.count - 1, -1, -1):
            onward = onward @ steps.onward[n].T + self.whole[n]
            now = n % spacings == 0
            onward[now] = self._after_seeing(n, following[now], onward[now]) + inspection * (n > 0)
            following[now] = n
        cost, length = (onward @ steps.model.start).T
        with np.errstate(divide="ignore"):
            return (self.preventive_cost + cost) / length

    def best_programme(self, inspection_cost: float, rate: float) -> _Programme:
        """Dinkelbach's method, from a cost `rate` that some programme reaches."""
        best = _Programme(np.empty(0), rate, proven=True)
        if not np.isfinite(rate):
            return best
        bounds = self._survivor_bounds()
        for _ in range(30):
            previous = best.cost_rate
            best = self._cheapest_at(previous, inspection_cost, bounds)
            if best.cost_rate >= previous * (1 - 1e-11):
                break
        return best

    def _survivor_bounds(self) -> _SurvivorBounds:
        """The least and most that any programme leaves in each state that is under its limit at each step.

        The least counts only parts that were never in a state now over its limit. Without recovery the two are equal,
        and the search for the best list becomes a shortest path.
        """
        steps = self.steps
        limits = np.sort(self.due)
        allowed = self.due > np.append(-1, limits)[:, None]
        alive = steps.model.start * allowed
        lower, upper = [], []
        for n in range(self.count):
            stage = np.searchsorted(limits, n, "right")
            lower.append(alive[stage])
            upper.append(alive[0] * allowed[stage])
            alive = alive @ steps.onward[n] * allowed
        return _SurvivorBounds(np.array(lower), np.array(upper))

    def _cheapest_at(self, rate: float, inspection_cost: float, bounds: _SurvivorBounds) -> _Programme:
        """The programme with the least cost - rate * length.

        Lists are built from the last age back, keeping at each age those that are best for some possible survivors.
        """
        steps = self.steps
        states = steps.model.states
        inspection = np.array([[inspection_cost], [0]])
        tolerance = 1e-12 * self.preventive_cost
        proven = True

        # A row for each candidate list: its streams, its first inspection, and the row that holds the rest of it.
        onward = np.zeros((1, 2, states))
        following = np.array([np.inf])
        rest = np.zeros(1, dtype=int)
        for n in range(self.count - 1, -1, -1):
            onward = (onward.reshape(-1, states) @ steps.onward[n].T).reshape(-1, 2, states) + self.whole[n]
            seen = self._after_seeing(n, following, onward)
            values = seen[:, 0] - rate * seen[:, 1]
            if n == 0:
                break
            kept, kept_all = _undominated(values, bounds.lower[n], bounds.upper[n], tolerance)
            proven &= kept_all
            onward = np.concatenate([onward, seen[kept] + inspection])
            following = np.append(following, np.full(len(kept), n))
            rest = np.append(rest, kept)

        totals = values @ steps.model.start
        best = int(np.argmax(totals <= totals.min() + tolerance))
        inspections = []
        row = best
        while row:
            inspections.append(following[row])
            row = rest[row]
        cost, length = seen[best] @ steps.model.start
        return _Programme(np.array(inspections), (self.preventive_cost + cost) / length, proven)


def _undominated(values: Floats, lower: Floats, upper: Floats, tolerance: float) -> tuple[list[int], bool]:
    """The rows that no kept row beats for every weighting between `lower` and `upper`, and whether that is all."""
    middle = values @ (lower + upper)
    rest = np.argsort(np.round((middle - middle.min()) / tolerance), kind="stable")
    kept: list[int] = []
    while len(rest) and len(kept) < _MOST_CANDIDATES:
        kept.append(int(rest[0]))
        lead = values[rest[0]] - values[rest[1:]]
        rest = rest[1:][np.maximum(lead * lower, lead * upper).sum(axis=1) > tolerance]
    return kept, not len(rest)
