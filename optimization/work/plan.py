"""Put each job in a week, within the hours of each week, at the least cost."""

import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from estimation.arrays import Bools, Floats, Ints, positive, require
from optimization.work.problem import NOWHERE, ROUNDING, Problem
from optimization.work.rounding import closest, filled, swapped, swept, urgency

_NEAR_ENOUGH = 0.004
_EXACT_CHOICES = 400  # of a job and a week, up to which the plan is proved the best
_SAMPLE = 200  # jobs that give the first prices
_PIECE = 4000  # jobs that are planned at once; more are dealt into pieces that share the hours
_CORES = ((2, _NEAR_ENOUGH), (7, 0.008))  # jobs a week that the integer programme may move, while the gap is so wide
_MOST_NODES = 100  # a limit on time alone would make the plan depend on the machine


@dataclass(frozen=True)
class WorkPlan:
    """Hold an assignment of jobs to weeks, with a bound on the best one.

        gap = (cost - bound) / cost

    Attributes
    ----------
    week : (jobs,), int
        Each job's week, counted from 0; or -1 for a job that fits in none.
    cost : float, money
        The total over the jobs that have a week.
    bound : float, money
        No plan of as many jobs costs less.
    hour_value : (weeks,), money per hour
        The shadow price of capacity: what one more hour in each week would save.
    timed_out : bool
        Whether the time limit cut the search short.

    References
    ----------
    Martello, S. and Toth, P. (1990). Knapsack Problems: Algorithms and Computer Implementations. Wiley.

    Examples
    --------
    >>> from optimization import optimal_work_plan
    >>> plan = optimal_work_plan(cost=[[0, 1], [0, 5], [1, 1]], hours=[4, 4, 9], capacity=4)
    >>> plan.week.tolist(), round(plan.gap, 3)
    ([1, 0, -1], 0.0)
    """

    week: Ints
    cost: float
    bound: float
    hour_value: Floats  # what one more hour in each week would save
    timed_out: bool

    @property
    def gap(self) -> float:
        """The most by which it can be dearer than the best, as a share of its cost."""
        return max(self.cost - self.bound, 0) / self.cost if self.cost > 0 else 0.0


def optimal_work_plan(
    cost: ArrayLike, hours: ArrayLike, capacity: ArrayLike, *, time_limit: float = 60, start: ArrayLike | None = None
) -> WorkPlan:
    """Assign jobs to weeks within a crew's capacity, as a generalised assignment problem.

    With x[j, w] equal to 1 if job j is done in week w, and each job done once, it minimises

        total = sum of cost[j, w] * x[j, w], subject to sum over j of hours[j] * x[j, w] <= capacity[w]

    A small problem is solved exactly. In a large one the linear relaxation prices each week's hours, which gives the
    bound, and an integer programme settles the jobs whose choice is close.

    Parameters
    ----------
    cost : (jobs, weeks), money
        The cost of doing each job in each week; inf where it may not be done then.
    hours : (jobs,), hours
        The work in each job.
    capacity : float or (weeks,), hours
        The work that each week can hold.
    time_limit : float, seconds
        When to stop searching, and give the best plan so far.
    start : (jobs,), int, optional
        The weeks of an earlier plan, which is kept if it is as good.

    Returns
    -------
    WorkPlan
        Each job's week, the total cost, and a bound on the best.

    References
    ----------
    Martello, S. and Toth, P. (1990). Knapsack Problems: Algorithms and Computer Implementations. Wiley.
    Fisher, M. L. (1981). The Lagrangian relaxation method for solving integer programming problems. Management Science
    27.

    Examples
    --------
    >>> from optimization import optimal_work_plan
    >>> plan = optimal_work_plan(cost=[[0, 10], [0, 50], [0, 30]], hours=[4, 4, 4], capacity=8)
    >>> plan.week.tolist(), plan.cost
    ([1, 0, 0], 10.0)
    """
    given, work = np.asarray(cost, dtype=float), positive("hours", hours, or_zero=True)
    require(given.ndim == 2 and given.shape[:1] == work.shape, "cost needs a row of weeks for each job's hours.")
    require(given >= 0, "cost is {}. It must be zero or more, or inf.", given)
    room, weeks = np.asarray(capacity, dtype=float) * np.ones(given.shape[1]), given.shape[1]
    require(room >= 0, "capacity is {}. It must be zero or more.", room)
    deadline = time.monotonic() + float(positive("time_limit", time_limit))
    if not given.size:
        return WorkPlan(np.full(len(work), NOWHERE), 0.0, 0.0, np.zeros(weeks), False)
    problem, unit = _posed(given, work, room, deadline)
    earlier = None if start is None else np.asarray(start, dtype=int)
    require(
        earlier is None or (earlier.shape == work.shape and np.all(earlier < weeks)), "start needs each job's week."
    )
    week, prices, bound = _solved(problem, earlier)
    lost = week == weeks
    found = float(given[~lost, week[~lost]].sum())
    least = min(max(found - (problem.total(week) - bound) * unit, 0), found)
    return WorkPlan(np.where(lost, NOWHERE, week), found, least, prices[:weeks] * unit * (not lost.any()), problem.late)


def _posed(cost: Floats, hours: Floats, room: Floats, deadline: float) -> tuple[Problem, float]:
    """In a unit near a usual cost, and with a last week in which anything fits, at a price that beats all others."""
    room = np.minimum(room, hours.sum())
    if np.all(np.round(hours * 60) == hours * 60) and (step := np.gcd.reduce((hours * 60).astype(int)) / 60):
        room = np.floor(room / step + ROUNDING) * step  # what no job can fill is no room
    cost = np.where(hours[:, None] <= room + ROUNDING, cost, np.inf)
    known = cost[:: len(cost) // _PIECE + 1]
    unit = float(np.median(paid)) if len(paid := known[np.isfinite(known) & (known > 0)]) else 1.0
    cost = cost / unit
    if np.any(np.isfinite(cost).all(axis=0) & (room >= hours.sum() - ROUNDING)):
        return Problem(cost, hours, room, deadline), unit
    dearest = np.sort(np.where(np.isfinite(cost), cost, 0).max(axis=1))[-_EXACT_CHOICES:].sum() + 1
    cost = np.column_stack([cost, np.full(len(cost), dearest)])
    return Problem(cost, hours, np.append(room, hours.sum()), deadline), unit


def _solved(problem: Problem, start: Ints | None) -> tuple[Ints, Floats, float]:
    """The weeks, the prices and the bound."""
    count = len(problem.hours)
    prices: Floats = np.zeros(len(problem.room))
    week, bound = problem.cost.argmin(axis=1), problem.bound(prices)
    if not problem.holds(week):
        order = np.lexsort((urgency(problem), problem.hours, week))
        sample = order[:: count // _SAMPLE + 1]
        share = problem.hours[sample].sum() / problem.hours.sum()
        small = problem.of(sample, problem.room * share)
        prices = found[1] if (found := _relaxed(small, np.isfinite(small.cost))) else prices
        week, prices, bound = _in_pieces(problem, order, prices)
    exact = problem.cost.size <= _EXACT_CHOICES
    if start is not None and problem.holds(start) and problem.total(start) <= problem.total(week) * (1 + 1e-9):
        return start, prices, bound
    if start is not None and not exact and problem.holds(start) and problem.total(start) * (1 - _NEAR_ENOUGH) <= bound:
        return start, prices, bound
    return week, prices, bound


def _in_pieces(problem: Problem, order: Ints, prices: Floats) -> tuple[Ints, Floats, float]:
    """Each piece has a like share of every kind of job, and passes on the hours that it leaves."""
    if (pieces := -(-len(order) // _PIECE)) == 1:
        return _planned(problem, prices)
    week, found = np.full(len(order), NOWHERE), []
    for number in range(pieces):
        jobs, left = order[number::pieces], problem.room - problem.used(week)
        share = problem.hours[jobs].sum() / max(problem.hours[week < 0].sum(), ROUNDING)
        ample = left >= problem.hours[week < 0].sum() - ROUNDING
        week[jobs], prices, _ = _planned(problem.of(jobs, np.where(ample, left, left.clip(0) * share)), prices)
        found.append(prices)
    return week, np.mean(found, axis=0), max(map(problem.bound, (np.mean(found, axis=0), 0 * prices)))


def _planned(problem: Problem, prices: Floats) -> tuple[Ints, Floats, float]:
    best = filled(problem, prices, np.full(len(problem.hours), NOWHERE))
    jobs, shares, bound = np.arange(len(best)), None, max(problem.bound(prices), problem.bound(0 * prices))
    if exact := problem.cost.size <= _EXACT_CHOICES:
        allowed = np.isfinite(problem.cost)
    else:  # only the weeks that the prices favour are tried, and more are let in as the prices change
        allowed = _cheapest(problem, prices, 4)
        allowed[jobs, best] = True
    while not problem.late and (found := _relaxed(problem, allowed)):
        shares, prices = found
        bound, wanted = max(bound, problem.bound(prices)), _cheapest(problem, prices, 2)
        if bound >= np.sum(shares[allowed] * problem.cost[allowed]) * (1 - _NEAR_ENOUGH / 8) or allowed[wanted].all():
            break
        allowed |= wanted
    if shares is None:
        return best, prices, bound
    whole = np.where(shares.max(axis=1) > 1 - 1e-6, shares.argmax(axis=1), NOWHERE)
    best = min(best, filled(problem, prices, whole), swept(problem, prices), key=problem.total)
    best = swapped(problem, prices, best)
    for size, gap in ((0, 0),) if exact else _CORES:
        if not problem.late and problem.total(best) * (1 - gap) > bound:
            core = jobs if exact else closest(problem, prices, whole, best, size)
            best, proven = _improved(problem, prices, best, core, bound)
            bound = max(bound, proven)
    return best, prices, bound


def _cheapest(problem: Problem, prices: Floats, count: int) -> Bools:
    charged = problem.charged(prices)
    chosen = np.zeros(charged.shape, bool)
    np.put_along_axis(chosen, np.argsort(charged, axis=1, kind="stable")[:, :count], True, axis=1)
    return chosen & np.isfinite(charged)


def _relaxed(problem: Problem, allowed: Bools) -> tuple[Floats, Floats] | None:
    """Each job's share in each week were jobs divisible, and the price of each week's hours."""
    job, week = np.nonzero(allowed)
    hours, once = problem.limits(job, week)
    found = optimize.linprog(
        problem.cost[allowed],
        hours,
        problem.room,
        once,
        np.ones(len(allowed)),
        method="highs-ipm",
        options=problem.options,
    )
    if not found.success:
        return None
    shares = np.zeros(allowed.shape)
    shares[allowed] = found.x
    return shares, (-found.ineqlin.marginals).clip(0)


def _improved(problem: Problem, prices: Floats, week: Ints, core: Ints, bound: float) -> tuple[Ints, float]:
    """Solve again for the core, with the rest held. With every job and week open, that also gives a bound."""
    rest, exact = week.copy(), problem.cost.size <= _EXACT_CHOICES
    rest[core] = NOWHERE
    part = problem.of(core, problem.room - problem.used(rest))
    loss = part.charged(prices) - part.charged(prices).min(axis=1, keepdims=True)
    allowed = (loss <= problem.total(week) - problem.bound(prices) + 1e-9) & np.isfinite(loss)
    allowed &= exact | _cheapest(part, prices, 6)
    allowed[np.arange(len(core)), week[core]] = True
    job, when = np.nonzero(allowed)
    hours, once = part.limits(job, when)
    held = problem.total(week) - part.total(week[core])
    gap = 0 if exact else _NEAR_ENOUGH / 2 * problem.total(week) / max(part.total(week[core]), 1e-9)
    found = optimize.milp(
        part.cost[allowed],
        constraints=[optimize.LinearConstraint(hours, ub=part.room), optimize.LinearConstraint(once, 1, 1)],
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        options=problem.options | {"node_limit": _MOST_NODES * (200 if exact else 1), "mip_rel_gap": gap},
    )
    if found.x is None:
        return week, bound
    rest[core[job[found.x > 0.5]]] = when[found.x > 0.5]
    better = rest if problem.holds(rest) and problem.total(rest) < problem.total(week) else week
    return better, min(held + found.mip_dual_bound, problem.total(better)) if exact else bound
