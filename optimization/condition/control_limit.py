"""The classical control limit, replace when K(t, z) h(t, z) >= g, and the inspection programmes that apply it.

After seeing state z at age I: replace now if I >= t_g(z); otherwise at t_g(z) if that is no later than the next
inspection; otherwise run on. Only inspections that take place are paid.
"""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, positive
from estimation.condition.chain import ConditionModel
from optimization.condition.plan import as_function
from optimization.condition.steps import EXCESS, LENGTH, ExcessCost, Steps, steps_to_failure, tabulate
from optimization.search import bisect

_MOST_RIVALS = 200  # continuations kept at one age in the search for the best list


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
    ages_proven: bool  # false if the search had to drop rivals, which takes a chain with much recovery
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
    excess, count = as_function(failure_excess_cost), steps_to_failure(model)
    steps = tabulate(model, excess, count, int(np.clip(20_000 // count, 16, 1024)))
    streams = steps.run_to_failure()
    limit = unplanned = (preventive_cost + streams[EXCESS]) / streams[LENGTH]
    for _ in range(100):
        rule = _Rule(steps, _limit_ages(model, excess, limit, count), preventive_cost)
        rate = rule.cost_rates(np.ones(1, dtype=int), 0.0)[0]
        if not rate < limit * (1 - 1e-10):
            break
        limit = rate
    spacings = np.arange(1, rule.count + 1)
    rates = rule.cost_rates(spacings, inspection_cost)
    best = int(np.argmax(rates <= rates.min() * (1 + 1e-12)))
    ages, rate, proven = rule.best_list(inspection_cost, rates[best])
    spacing = spacings[best] * model.step if spacings[best] < rule.count or rule.count < count else np.inf
    return ControlLimit(limit, rule.ages, spacing, rates[best], ages * model.step, rate, proven, unplanned)


def _limit_ages(model: ConditionModel, excess: ExcessCost, limit: float, count: int) -> Floats:
    """The age from which each state stays at or over the limit."""

    def over(ages: Floats) -> Bools:
        return excess(ages) * model.baseline.hazard(ages)[..., None] * np.exp(model.state_log_hazard) >= limit

    grid = model.step * np.geomspace(1e-9, 1e3 * count, 600)
    stays = np.logical_and.accumulate(over(grid)[::-1], axis=0)[::-1]
    first = stays.argmax(axis=0)
    ages = bisect(lambda ages: np.diagonal(over(ages)), grid[first - 1], grid[first])
    return np.where(stays[0], 0.0, np.where(stays[-1], ages, np.inf))


class _Rule:
    """Programmes under given limit ages. Streams here are (cost, length), from a step on, by the state then."""

    def __init__(self, steps: Steps, ages: Floats, preventive_cost: float) -> None:
        self.steps, self.ages, self.preventive_cost = steps, ages, preventive_cost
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

    def cost_rates(self, spacings: np.ndarray, inspection_cost: float) -> Floats:
        steps, look = self.steps, np.array([[inspection_cost], [0]])
        onward = np.zeros((len(spacings), 2, steps.model.states))
        following = np.full(len(spacings), np.inf)
        for n in range(self.count - 1, -1, -1):
            onward = onward @ steps.onward[n].T + self.whole[n]
            now = n % spacings == 0
            onward[now] = self._after_seeing(n, following[now], onward[now]) + look * (n > 0)
            following[now] = n
        cost, length = (onward @ steps.model.start).T
        with np.errstate(divide="ignore"):
            return (self.preventive_cost + cost) / length

    def best_list(self, inspection_cost: float, rate: float) -> tuple[Floats, float, bool]:
        lower, upper = self._survivor_bounds()
        ages: Floats = np.empty(0)
        proven = True
        for _ in range(30 if np.isfinite(rate) else 0):
            ages, (cost, length), proven = self._cheapest_list(inspection_cost, rate, lower, upper)
            last, rate = rate, (self.preventive_cost + cost) / length
            if rate >= last * (1 - 1e-11):
                break
        return ages, rate, proven

    def _survivor_bounds(self) -> tuple[Floats, Floats]:
        """The least and most that any programme leaves in each state that is under its limit at each step.

        The least counts only parts that were never in a state now over its limit. Without recovery the two are equal,
        and the search for the best list becomes a shortest path.
        """
        steps = self.steps
        limits = np.sort(self.due)
        allowed = self.due > np.append(-1, limits)[:, None]
        alive, bounds = steps.model.start * allowed, []
        for n in range(self.count):
            stage = np.searchsorted(limits, n, "right")
            bounds.append((alive[stage], alive[0] * allowed[stage]))
            alive = alive @ steps.onward[n] * allowed
        return np.array([low for low, _ in bounds]), np.array([high for _, high in bounds])

    def _cheapest_list(
        self, inspection_cost: float, rate: float, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats, bool]:
        """Build lists from the last age back, keeping at each age those that are best for some possible survivors."""
        steps, size, proven = self.steps, self.steps.model.states, True
        look = np.array([[inspection_cost], [0]])
        onward, following, parent = np.zeros((1, 2, size)), np.array([np.inf]), np.zeros(1, dtype=int)
        for n in range(self.count - 1, -1, -1):
            onward = (onward.reshape(-1, size) @ steps.onward[n].T).reshape(-1, 2, size) + self.whole[n]
            seen = self._after_seeing(n, following, onward)
            values = seen[:, 0] - rate * seen[:, 1]
            if n == 0:
                break
            kept, whole = _undominated(values, lower[n], upper[n], 1e-12 * self.preventive_cost)
            proven &= whole
            onward = np.concatenate([onward, seen[kept] + look])
            following, parent = np.append(following, np.full(len(kept), n)), np.append(parent, kept)
        totals = values @ steps.model.start
        row = best = int(np.argmax(totals <= totals.min() + 1e-12 * self.preventive_cost))
        ages = []
        while row:
            ages.append(following[row])
            row = parent[row]
        return np.array(ages), seen[best] @ steps.model.start, proven


def _undominated(values: Floats, lower: Floats, upper: Floats, tolerance: float) -> tuple[list[int], bool]:
    """The rows that no kept row beats for every weighting between `lower` and `upper`, and whether that is all."""
    middle = values @ (lower + upper)
    rest = np.argsort(np.round((middle - middle.min()) / tolerance), kind="stable")
    kept: list[int] = []
    while len(rest) and len(kept) < _MOST_RIVALS:
        kept.append(int(rest[0]))
        lead = values[rest[0]] - values[rest[1:]]
        rest = rest[1:][np.maximum(lead * lower, lead * upper).sum(axis=1) > tolerance]
    return kept, not len(rest)
