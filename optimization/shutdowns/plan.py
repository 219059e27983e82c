"""A multi-period plan for components in series that share shutdowns and a budget."""

import time
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Ints, InvalidData, positive, require
from optimization.shutdowns.anneal import anneal
from optimization.shutdowns.beam import beam_search
from optimization.shutdowns.bound import Decomposition
from optimization.shutdowns.problem import Objective, Outcome, SeriesSystem
from optimization.shutdowns.search import Search
from optimization.shutdowns.values import AgeGrid

_SMALL = 36  # choices, up to which an exhaustive search is tried
_LARGE = 600  # components times periods, beyond which annealing does better than a search over shutdowns


@dataclass(frozen=True)
class ShutdownPlan:
    """Hold a multi-period preventive maintenance schedule, with a proven bound on the best one.

        optimality gap = bound - outcome.availability, or under `least_cost`, outcome.cost - bound

    Attributes
    ----------
    actions : (components, periods), int
        The work at the end of each period: 0 for none, 1 to service, 2 to repair and 3 to replace.
    outcome : Outcome
        Its `availability`, `uptime`, `cost` and expected `failures`.
    bound : float
        No plan within the budget is more available. Under `least_cost` it is money, and no feasible plan is cheaper.
    timed_out : bool
        Whether the time limit cut the search short.

    References
    ----------
    Moghaddam, K. S. and Usher, J. S. (2011). Preventive maintenance and replacement scheduling for repairable and
    maintainable systems using dynamic programming. Computers and Industrial Engineering 60.

    Examples
    --------
    >>> from optimization import Action, Component, SeriesSystem, optimal_shutdowns
    >>> pump = Component(2.5, 0.02, failure_cost=400, failure_duration=0.1, replace=Action(cost=60, duration=0.02))
    >>> system = SeriesSystem((pump,), periods=6, period_length=1.0, shutdown_cost=20)
    >>> plan = optimal_shutdowns(system, least_cost=True)
    >>> round(plan.outcome.cost), round(plan.bound), plan.timed_out
    (296, 296, False)
    """

    actions: Ints
    outcome: Outcome
    bound: float
    timed_out: bool


class OutOfReach(InvalidData):
    """Report that no plan was found within the budget, or above the availability. It is an InvalidData.

    Parameters
    ----------
    problem : str
        Which limit is out of reach, and what can be reached.
    nearest : ShutdownPlan
        The plan that comes closest.

    Examples
    --------
    >>> from optimization import Action, Component, OutOfReach, SeriesSystem, optimal_shutdowns
    >>> pump = Component(2.5, 0.02, failure_cost=400, failure_duration=0.1, replace=Action(cost=60, duration=0.02))
    >>> system = SeriesSystem((pump,), periods=6, period_length=1.0, shutdown_cost=20)
    >>> try:
    ...     optimal_shutdowns(system, budget=100)
    ... except OutOfReach as error:
    ...     print(round(error.nearest.outcome.cost))
    296
    """

    def __init__(self, problem: str, nearest: ShutdownPlan) -> None:
        super().__init__(problem)
        self.nearest = nearest

    def __reduce__(self) -> tuple[type["OutOfReach"], tuple[str, ShutdownPlan]]:
        return type(self), (self.problem, self.nearest)


def optimal_shutdowns(
    system: SeriesSystem,
    budget: float = np.inf,
    *,
    least_cost: bool = False,
    min_availability: float = 0.0,
    time_limit: float = 60.0,
) -> ShutdownPlan:
    """Schedule imperfect preventive maintenance for a series system, over a finite horizon and within a budget.

    It chooses an action for each component at the end of each period. With L the length of a period,

        availability = product over periods of (L - time lost to failures) / (L + time stopped for work)
        cost = the actions' costs + shutdown_cost * periods with work + the expected cost of failures

    Small problems are solved exactly. Others get a heuristic search and a bound by Lagrangian decomposition. The effort
    is fixed, so the answer repeats exactly unless the time limit cuts it short.

    Parameters
    ----------
    system : SeriesSystem
        The components, the periods and the cost of a shutdown.
    budget : float, money
        The most that the whole horizon may cost.
    least_cost : bool
        Whether to minimise the cost. By default it maximises the availability.
    min_availability : float, from 0 to 1
        The least that the availability may be.
    time_limit : float, seconds
        When to stop searching.

    Returns
    -------
    ShutdownPlan
        The actions, their outcome, and a bound on the best plan.

    Raises
    ------
    OutOfReach
        If no plan is found within the limits.

    References
    ----------
    Moghaddam, K. S. and Usher, J. S. (2011). Preventive maintenance and replacement scheduling for repairable and
    maintainable systems using dynamic programming. Computers and Industrial Engineering 60.
    Fisher, M. L. (1981). The Lagrangian relaxation method for solving integer programming problems. Management Science
    27.

    Examples
    --------
    >>> from optimization import Action, Component, SeriesSystem, optimal_shutdowns
    >>> pump = Component(2.5, 0.02, failure_cost=400, failure_duration=0.1, replace=Action(cost=60, duration=0.02))
    >>> system = SeriesSystem((pump,), periods=6, period_length=1.0, shutdown_cost=20)
    >>> plan = optimal_shutdowns(system, budget=400)
    >>> print(plan.actions.tolist(), f"{plan.outcome.availability:.3f}")
    [[0, 3, 0, 3, 0, 0]] 0.929
    """
    positive("time_limit", time_limit)
    require(budget >= 0 and 0 <= min_availability <= 1, "the budget cannot be negative, and an availability is 0 to 1.")
    deadline = time.monotonic() + time_limit
    search_deadline = deadline - time_limit / 3  # the last third is kept for the bound
    most_loss = -np.log(min_availability) if min_availability else np.inf
    search = _searched(system, least_cost, most_loss if least_cost else budget, search_deadline)
    search.deadline = deadline
    cut_short = time.monotonic() > search_deadline

    if search.rank.violation > 0:  # minimise the limited quantity instead, to find any plan within the limit
        other = _searched(system, not least_cost, np.inf, deadline)
        search.consider(other.plan)
        if search.rank.violation > 0:
            other.consider(search.plan)
            raise _out_of_reach(_proven(other), least_cost, budget, min_availability)
        if search.plan.size <= _LARGE:
            search.improve(np.array([other.plan.any(axis=0)]), plans=6, width=1000)

    plan = _proven(search)
    if plan.outcome.cost > budget or plan.outcome.loss > most_loss:
        raise _out_of_reach(plan, not least_cost, budget, min_availability)
    return replace(plan, timed_out=plan.timed_out or cut_short)


def availability_by_budget(system: SeriesSystem, points: int = 6, time_limit: float = 60.0) -> list[Outcome]:
    """Trace the Pareto front of cost and availability for a series system, by the epsilon-constraint method.

        front(budget) = the greatest availability of a plan whose cost <= budget

    It uses a quicker search than `optimal_shutdowns`, and proves no bounds.

    Parameters
    ----------
    system : SeriesSystem
        The components, the periods and the cost of a shutdown.
    points : int
        How many plans to search for, with the cheapest and the most available.
    time_limit : float, seconds
        When to stop searching.

    Returns
    -------
    list of Outcome
        In rising order of `cost` and of `availability`. Dominated plans are left out, so it may be shorter than
        `points`.

    References
    ----------
    Ehrgott, M. (2005). Multicriteria Optimization, 2nd edition. Springer.

    Examples
    --------
    >>> from optimization import Action, Component, SeriesSystem, availability_by_budget
    >>> pump = Component(2.5, 0.02, failure_cost=400, failure_duration=0.5, replace=Action(cost=200, duration=0.02))
    >>> system = SeriesSystem((pump,), periods=6, period_length=1.0, shutdown_cost=20)
    >>> [(round(each.cost), round(each.availability, 2)) for each in availability_by_budget(system, points=3)]
    [(469, 0.71), (576, 0.81), (1148, 0.85)]
    """
    require(isinstance(points, int | np.integer) and points >= 0, "points is {}. It must be a whole number.", points)
    require(time_limit >= 0, "time_limit is {}. It must be zero or more.", time_limit)
    deadline = time.monotonic() + time_limit
    cheapest = _searched(system, True, np.inf, deadline, tries=1).outcome
    most_available = _searched(system, False, np.inf, deadline, tries=1).outcome
    shares = np.linspace(0, 1, points)[1:-1] ** 1.5  # closer together where money buys most
    budgets = cheapest.cost + (most_available.cost - cheapest.cost) * shares
    between = [_searched(system, False, budget, deadline, tries=1).outcome for budget in budgets]

    front: list[Outcome] = []
    for outcome in sorted([cheapest, most_available, *between], key=lambda outcome: (outcome.cost, outcome.loss)):
        if not front or outcome.loss < front[-1].loss:
            front.append(outcome)
    return front


def _searched(system: SeriesSystem, least_cost: bool, limit: float, deadline: float, tries: int = 4) -> Search:
    # Two plain plans set the units: no work at all, and each component's deepest work in every fourth period.
    periodic = np.zeros((len(system.components), system.periods), dtype=int)
    periodic[:, 3::4] = 3 - system.offered[:, ::-1].argmax(axis=1)[:, None]
    outcomes = [system.evaluate(plan) for plan in (0 * periodic, periodic)]
    loss_unit = min(outcome.loss for outcome in outcomes) or 1.0
    cost_unit = min(outcome.cost for outcome in outcomes) or 1.0

    search = Search(system, Objective(least_cost, limit, (loss_unit, cost_unit)), deadline)
    if periodic.size > _LARGE:
        anneal(search, chains=2 * tries, rounds=60 * tries**2)
    elif system.offered[:, 1:].any():
        search.start(tries, width=250 * tries)
    return search


def _proven(search: Search) -> ShutdownPlan:
    """The search's plan with a bound. Finding the bound may better the plan."""
    system, objective = search.system, search.objective
    choices = system.offered[:, 1:].any(axis=1).sum() * system.open.sum()
    if choices <= _SMALL and _branch_and_bound(search):
        bound = search.rank.objective
    else:
        decomposition = Decomposition(system, objective, search.outcome)
        dual = decomposition.solve(search.multiplier, int(np.count_nonzero(search.plan)), search.deadline)
        bound = dual.bound
        if search.plan.size <= _LARGE:
            seeds = np.array([dual.shutdown_probability > 0.5, search.plan.any(axis=0)]) & system.open
            search.improve(seeds, plans=6, width=2000)

    bound = min(max(bound, 0), search.rank.objective) * objective.units[objective.least_cost]
    if not objective.least_cost:
        bound = float(np.exp(-bound))  # from a loss to an availability
    return ShutdownPlan(search.plan, search.outcome, bound, search.out_of_time)


def _branch_and_bound(search: Search) -> bool:
    """Whether an exhaustive search could finish. If so, the search now holds the best plan."""
    system = search.system
    grid = AgeGrid(system, 2048, floor=True)
    multipliers = search.multiplier * np.array([0, 0.5, 1, 2])
    found = beam_search(grid, search.objective, system.open, multipliers, 300_000, search.rank.objective)
    search.consider(found.plan)
    return found.exhaustive


def _out_of_reach(nearest: ShutdownPlan, availability: bool, budget: float, min_availability: float) -> OutOfReach:
    if availability:
        problem = (
            f"min_availability is {min_availability:g}, which is out of reach. The best plan found reaches "
            f"{nearest.outcome.availability:.6f}, and none can pass {nearest.bound:.6f}. Lower it."
        )
    else:
        problem = (
            f"budget is {budget:,.0f}, which is too small for any plan. The least found is "
            f"{np.ceil(nearest.outcome.cost):,.0f}, and none can be under {np.floor(nearest.bound):,.0f}. Raise it."
        )
    return OutOfReach(problem, nearest)
