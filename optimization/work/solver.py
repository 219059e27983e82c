"""Solve a work plan: a linear relaxation for prices and a bound, rounding, and an integer programme on the core."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from estimation.arrays import Bools, Floats, Ints
from optimization.work.problem import NOWHERE, ROUNDING, Problem
from optimization.work.rounding import closest, filled, swapped, swept, urgency

EXACT_CHOICES = 400  # of a job and a week, up to which the plan is proved the best
PIECE = 4000  # jobs that are planned at once; more are dealt into pieces that share the hours
_NEAR_ENOUGH = 0.004
_SAMPLE = 200  # jobs that give the first prices
_CORES = ((2, _NEAR_ENOUGH), (7, 0.008))  # jobs a week that the integer programme may move, while the gap is so wide
_MOST_NODES = 100  # a limit on time alone would make the plan depend on the machine


class Solution(NamedTuple):
    week: Ints
    prices: Floats  # the shadow price of an hour in each week
    bound: float


class _Relaxation(NamedTuple):
    shares: Floats  # of each job in each week, were jobs divisible
    prices: Floats


def solve(problem: Problem, start: Ints | None) -> Solution:
    """An earlier plan, `start`, is kept if it is as good, or in a large problem if it is near enough to the bound."""
    free_hours: Floats = np.zeros(len(problem.room))
    found = Solution(problem.cost.argmin(axis=1), free_hours, problem.bound(free_hours))
    if not problem.holds(found.week):
        order = np.lexsort((urgency(problem), problem.hours, found.week))
        found = _in_pieces(problem, order, _first_prices(problem, order))

    if start is None or not problem.holds(start):
        return found
    as_good = problem.total(start) <= problem.total(found.week) * (1 + 1e-9)
    near_enough = problem.cost.size > EXACT_CHOICES and problem.total(start) * (1 - _NEAR_ENOUGH) <= found.bound
    return found._replace(week=start) if as_good or near_enough else found


def _first_prices(problem: Problem, order: Ints) -> Floats:
    """From a systematic sample of the jobs, with a like share of the hours."""
    sample = order[:: len(order) // _SAMPLE + 1]
    share = problem.hours[sample].sum() / problem.hours.sum()
    small = problem.of(sample, problem.room * share)
    relaxation = _relaxed(small, np.isfinite(small.cost))
    return np.zeros(len(problem.room)) if relaxation is None else relaxation.prices


def _in_pieces(problem: Problem, order: Ints, prices: Floats) -> Solution:
    """Each piece has a like share of every kind of job, and passes on the hours that it leaves."""
    pieces = math.ceil(len(order) / PIECE)
    if pieces == 1:
        return _planned(problem, prices)
    week = np.full(len(order), NOWHERE)
    prices_by_piece = []
    for number in range(pieces):
        jobs = order[number::pieces]
        left = problem.room - problem.used(week)
        unplanned_hours = problem.hours[week < 0].sum()
        share = problem.hours[jobs].sum() / max(unplanned_hours, ROUNDING)
        ample = left >= unplanned_hours - ROUNDING
        piece = problem.of(jobs, np.where(ample, left, left.clip(0) * share))
        week[jobs], prices, _ = _planned(piece, prices)
        prices_by_piece.append(prices)
    prices = np.mean(prices_by_piece, axis=0)
    return Solution(week, prices, max(problem.bound(prices), problem.bound(0 * prices)))


def _planned(problem: Problem, prices: Floats) -> Solution:
    jobs = np.arange(len(problem.hours))
    best = filled(problem, prices, np.full(len(jobs), NOWHERE))
    bound = max(problem.bound(prices), problem.bound(0 * prices))
    exact = problem.cost.size <= EXACT_CHOICES
    if exact:
        allowed = np.isfinite(problem.cost)
    else:
        allowed = _cheapest(problem, prices, 4)
        allowed[jobs, best] = True

    # Column generation: only the weeks that the prices favour are tried, and more are let in as the prices change.
    shares = None
    while not problem.late:
        relaxation = _relaxed(problem, allowed)
        if relaxation is None:
            break
        shares, prices = relaxation
        bound = max(bound, problem.bound(prices))
        relaxed_cost = np.sum(shares[allowed] * problem.cost[allowed])
        wanted = _cheapest(problem, prices, 2)
        if bound >= relaxed_cost * (1 - _NEAR_ENOUGH / 8) or allowed[wanted].all():
            break
        allowed |= wanted
    if shares is None:
        return Solution(best, prices, bound)

    whole = np.where(shares.max(axis=1) > 1 - 1e-6, shares.argmax(axis=1), NOWHERE)
    best = min(best, filled(problem, prices, whole), swept(problem, prices), key=problem.total)
    best = swapped(problem, prices, best)
    for size, gap in ((0, 0),) if exact else _CORES:
        if not problem.late and problem.total(best) * (1 - gap) > bound:
            core = jobs if exact else closest(problem, prices, whole, best, size)
            best, _, proven = _improved(problem, Solution(best, prices, bound), core)
            bound = max(bound, proven)
    return Solution(best, prices, bound)


def _cheapest(problem: Problem, prices: Floats, count: int) -> Bools:
    """Marks so many of the cheapest weeks for each job, at those prices."""
    charged = problem.charged(prices)
    chosen = np.zeros(charged.shape, bool)
    np.put_along_axis(chosen, np.argsort(charged, axis=1, kind="stable")[:, :count], True, axis=1)
    return chosen & np.isfinite(charged)


def _relaxed(problem: Problem, allowed: Bools) -> _Relaxation | None:
    hours, once = problem.limits(*np.nonzero(allowed))
    found = optimize.linprog(
        problem.cost[allowed],
        A_ub=hours,
        b_ub=problem.room,
        A_eq=once,
        b_eq=np.ones(len(allowed)),
        method="highs-ipm",
        options=problem.options,
    )
    if not found.success:
        return None
    shares = np.zeros(allowed.shape)
    shares[allowed] = found.x
    return _Relaxation(shares, (-found.ineqlin.marginals).clip(0))


def _improved(problem: Problem, incumbent: Solution, core: Ints) -> Solution:
    """Solve again for the core, with the rest held. With every job and week open, that also gives a bound."""
    week, prices, bound = incumbent
    exact = problem.cost.size <= EXACT_CHOICES
    trial = week.copy()
    trial[core] = NOWHERE
    part = problem.of(core, problem.room - problem.used(trial))

    # A week whose reduced cost is more than the whole gap cannot be in a better plan.
    reduced_cost = part.charged(prices) - part.charged(prices).min(axis=1, keepdims=True)
    allowed = (reduced_cost <= problem.total(week) - problem.bound(prices) + 1e-9) & np.isfinite(reduced_cost)
    allowed &= exact | _cheapest(part, prices, 6)
    allowed[np.arange(len(core)), week[core]] = True

    job, when = np.nonzero(allowed)
    hours, once = part.limits(job, when)
    core_cost = part.total(week[core])
    gap = 0 if exact else _NEAR_ENOUGH / 2 * problem.total(week) / max(core_cost, 1e-9)
    found = optimize.milp(
        part.cost[allowed],
        constraints=[optimize.LinearConstraint(hours, ub=part.room), optimize.LinearConstraint(once, 1, 1)],
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        options=problem.options | {"node_limit": _MOST_NODES * (200 if exact else 1), "mip_rel_gap": gap},
    )
    if found.x is None:
        return incumbent

    chosen = found.x > 0.5
    trial[core[job[chosen]]] = when[chosen]
    best = trial if problem.holds(trial) and problem.total(trial) < problem.total(week) else week
    if exact:
        held_cost = problem.total(week) - core_cost
        bound = min(held_cost + found.mip_dual_bound, problem.total(best))
    return Solution(best, prices, bound)
