"""From a price for each week's hours to a plan of whole jobs. HiGHS alone takes ten times as long to get as close."""

import numpy as np

from estimation.arrays import Floats, Ints
from optimization.work.problem import NOWHERE, ROUNDING, Problem

_MARGIN = 12  # jobs, of which every set is tried for a week's last hours
_SWEEPS = 8
_DEAREST = 1e30


def urgency(problem: Problem) -> Floats:
    """What each job stands to lose, for each of its hours."""
    known = np.where(np.isfinite(problem.cost), problem.cost, 0)
    return known.mean(axis=1) / np.maximum(problem.hours, ROUNDING)


def filled(problem: Problem, prices: Floats, week: Ints) -> Ints:
    """The jobs with no week, most urgent first, each in the best that has room."""
    week, charged = week.copy(), problem.charged(prices)
    left, queue = problem.room - problem.used(week), np.flatnonzero(week < 0)
    for job in queue[np.argsort(-urgency(problem)[queue], kind="stable")]:
        week[job] = np.where(left + ROUNDING >= problem.hours[job], charged[job], np.inf).argmin()
        left[week[job]] -= problem.hours[job]
    return week


def swept(problem: Problem, prices: Floats) -> Ints:
    """Fill the weeks in turn, each with the jobs that gain most by not waiting for a later one at its price."""
    week, later = np.full(len(problem.hours), NOWHERE), problem.charged(prices)
    later = np.minimum.accumulate(later[:, ::-1], axis=1)[:, ::-1].clip(max=_DEAREST)
    for now, room in enumerate(problem.room[:-1]):
        gain = later[:, now + 1] - problem.cost[:, now]
        wanting = np.flatnonzero((week < 0) & (gain > 0))
        week[wanting[_packed(gain[wanting], problem.hours[wanting], room)]] = now
    return filled(problem, prices, week)


def _packed(gain: Floats, hours: Floats, room: float) -> Ints:
    """Those that gain most for their hours, with the best choice among the few about the margin."""
    order = np.argsort(-gain / np.maximum(hours, ROUNDING), kind="stable")
    first = max(int(np.searchsorted(np.cumsum(hours[order]), room + ROUNDING)) - _MARGIN // 3, 0)
    sums, close = np.zeros((2, 1)), order[first : first + _MARGIN]
    for job in close:
        sums = np.hstack([sums, sums + np.array([[gain[job]], [hours[job]]])])
    best = int(np.where(sums[1] <= room - hours[order[:first]].sum() + ROUNDING, sums[0], -1).argmax())
    return np.append(order[:first], close[best >> np.arange(len(close)) & 1 > 0])


def swapped(problem: Problem, prices: Floats, week: Ints) -> Ints:
    """Move a job to a week with room, or swap two, for as long as that gains."""
    core, week, weeks = closest(problem, prices, week, week, 10), week.copy(), len(problem.room)
    cost = np.vstack([problem.cost[core], np.zeros((weeks, weeks))])  # each week has an empty job, for a plain move
    hours, left = np.append(problem.hours[core], np.zeros(weeks)), problem.room - problem.used(week)
    for _ in range(_SWEEPS):
        at, moved = np.append(week[core], np.arange(weeks)), False
        for job in range(len(core)):
            here, more = at[job], hours - hours[job]
            change = cost[job, at] - cost[job, here] + cost[:, here] - cost[np.arange(len(at)), at]
            change[(more > left[here] + ROUNDING) | (-more > left[at] + ROUNDING)] = 0
            if change[other := int(change.argmin())] < -1e-9:
                left[here], left[at[other]] = left[here] - more[other], left[at[other]] + more[other]
                at[job], at[other], moved = at[other], here if other < len(core) else at[other], True
        week[core] = at[: len(core)]
        if not moved or problem.late:
            break
    return week


def closest(problem: Problem, prices: Floats, whole: Ints, week: Ints, size: int) -> Ints:
    """The jobs that lose most where they are, and in each week those that would lose least by moving."""
    charged, jobs = problem.charged(prices), np.arange(len(week))
    here = charged[jobs, week]
    charged[jobs, week] = np.inf
    order = np.lexsort((charged.min(axis=1) - here, week))
    rank = jobs - np.searchsorted(week[order], week[order])
    return np.union1d(order[rank < size], np.flatnonzero((whole < 0) & (charged.min(axis=1) < here)))
