"""Put each job in a week, within the hours of each week, at the least cost."""

import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Ints, filled_to, positive, require
from optimization.work.problem import NOWHERE, ROUNDING, Problem
from optimization.work.solver import EXACT_CHOICES, PIECE, solve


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
    given = np.asarray(cost, dtype=float)
    work = positive("hours", hours, or_zero=True)
    require(given.ndim == 2 and given.shape[:1] == work.shape, "cost needs a row of weeks for each job's hours.")
    require(given >= 0, "cost is {}. It must be zero or more, or inf.", given)
    weeks = given.shape[1]
    room = filled_to((weeks,), "capacity", np.asarray(capacity, dtype=float))
    require(room >= 0, "capacity is {}. It must be zero or more.", room)
    deadline = time.monotonic() + float(positive("time_limit", time_limit))
    if not given.size:
        return WorkPlan(np.full(len(work), NOWHERE), 0.0, 0.0, np.zeros(weeks), False)
    earlier = None if start is None else np.asarray(start, dtype=int)
    if earlier is not None:
        require(earlier.shape == work.shape and np.all(earlier < weeks), "start needs each job's week.")

    problem, unit = _posed(given, work, room, deadline)
    week, prices, bound = solve(problem, earlier)
    left_out = week == weeks
    total = float(given[~left_out, week[~left_out]].sum())
    gap = (problem.total(week) - bound) * unit
    return WorkPlan(
        week=np.where(left_out, NOWHERE, week),
        cost=total,
        bound=min(max(total - gap, 0), total),
        hour_value=prices[:weeks] * unit * (not left_out.any()),
        timed_out=problem.late,
    )


def _posed(cost: Floats, hours: Floats, room: Floats, deadline: float) -> tuple[Problem, float]:
    """The problem in a unit near a usual cost, and that unit.

    Unless some week could hold every job, it gets a last week that can, at a price that beats all others.
    """
    room = np.minimum(room, hours.sum())
    minutes = hours * 60
    if np.all(np.round(minutes) == minutes):
        step = np.gcd.reduce(minutes.astype(int)) / 60
        if step:
            room = np.floor(room / step + ROUNDING) * step  # what no job can fill is no room
    cost = np.where(hours[:, None] <= room + ROUNDING, cost, np.inf)

    sample = cost[:: len(cost) // PIECE + 1]
    paid = sample[np.isfinite(sample) & (sample > 0)]
    unit = float(np.median(paid)) if len(paid) else 1.0
    cost = cost / unit

    holds_every_job = np.isfinite(cost).all(axis=0) & (room >= hours.sum() - ROUNDING)
    if holds_every_job.any():
        return Problem(cost, hours, room, deadline), unit
    dearest_week = np.where(np.isfinite(cost), cost, 0).max(axis=1)
    penalty = np.sort(dearest_week)[-EXACT_CHOICES:].sum() + 1
    cost = np.column_stack([cost, np.full(len(cost), penalty)])
    return Problem(cost, hours, np.append(room, hours.sum()), deadline), unit
