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
    week = week.copy()
    charged = problem.charged(prices)
    left = problem.room - problem.used(week)
    queue = np.flatnonzero(week < 0)
    for job in queue[np.argsort(-urgency(problem)[queue], kind="stable")]:
        week[job] = np.where(left + ROUNDING >= problem.hours[job], charged[job], np.inf).argmin()
        left[week[job]] -= problem.hours[job]
    return week


def swept(problem: Problem, prices: Floats) -> Ints:
    """Fill the weeks in turn, each with the jobs that gain most by not waiting for a later one at its price."""
    week = np.full(len(problem.hours), NOWHERE)
    later = np.minimum.accumulate(problem.charged(prices)[:, ::-1], axis=1)[:, ::-1].clip(max=_DEAREST)
    for now, room in enumerate(problem.room[:-1]):
        gain = later[:, now + 1] - problem.cost[:, now]
        wanting = np.flatnonzero((week < 0) & (gain > 0))
        week[wanting[_packed(gain[wanting], problem.hours[wanting], room)]] = now
    return filled(problem, prices, week)


def _packed(gain: Floats, hours: Floats, room: float) -> Ints:
    """Those that gain most for their hours, with the best choice among the few about the margin."""
    order = np.argsort(-gain / np.maximum(hours, ROUNDING), kind="stable")
    greedy_count = int(np.searchsorted(np.cumsum(hours[order]), room + ROUNDING))
    first = max(greedy_count - _MARGIN // 3, 0)
    certain = order[:first]
    marginal = order[first : first + _MARGIN]

    # Each job doubles the sets so far, so the bits of a set's number are its jobs.
    sums = np.zeros((2, 1))
    for job in marginal:
        sums = np.hstack([sums, sums + np.array([[gain[job]], [hours[job]]])])
    set_gain, set_hours = sums
    best = int(np.where(set_hours <= room - hours[certain].sum() + ROUNDING, set_gain, -1).argmax())
    in_best = ((best >> np.arange(len(marginal))) & 1) > 0
    return np.append(certain, marginal[in_best])


def swapped(problem: Problem, prices: Floats, week: Ints) -> Ints:
    """Move a job to a week with room, or swap two, for as long as that gains."""
    core = closest(problem, prices, week, week, 10)
    week = week.copy()
    weeks = len(problem.room)
    left = problem.room - problem.used(week)
    # Each week has an empty job, so that a plain move is a swap too.
    cost = np.vstack([problem.cost[core], np.zeros((weeks, weeks))])
    hours = np.append(problem.hours[core], np.zeros(weeks))

    for _ in range(_SWEEPS):
        at = np.append(week[core], np.arange(weeks))
        moved = False
        for job in range(len(core)):
            here = at[job]
            extra_hours = hours - hours[job]
            change = cost[job, at] - cost[job, here] + cost[:, here] - cost[np.arange(len(at)), at]
            overfills = (extra_hours > left[here] + ROUNDING) | (-extra_hours > left[at] + ROUNDING)
            change[overfills] = 0
            other = int(change.argmin())
            if change[other] < -1e-9:
                there = at[other]
                left[here] -= extra_hours[other]
                left[there] += extra_hours[other]
                at[job] = there
                if other < len(core):
                    at[other] = here
                moved = True
        week[core] = at[: len(core)]
        if not moved or problem.late:
            break
    return week


def closest(problem: Problem, prices: Floats, whole: Ints, week: Ints, size: int) -> Ints:
    """The jobs that lose most where they are, and in each week those that would lose least by moving."""
    charged = problem.charged(prices)
    jobs = np.arange(len(week))
    here = charged[jobs, week]
    charged[jobs, week] = np.inf
    order = np.lexsort((charged.min(axis=1) - here, week))
    rank = jobs - np.searchsorted(week[order], week[order])
    return np.union1d(order[rank < size], np.flatnonzero((whole < 0) & (charged.min(axis=1) < here)))
