"""Fit one crew's jobs into its weeks."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from optimization import WorkPlan, optimal_work_plan

from . import delay
from .jobs import Jobs

_EARLIEST = 0.5  # of its cycle
_STAY = 0.01  # of a job's price, which a move from last night's week must gain
_SPARE = 1.5  # times the hours that spill over, which the weeks after the plan's must hold
_TRIES = 4  # at keeping the gaps between repeats within their caps


@dataclass(frozen=True)
class Calendar:
    """Week 0 holds today, `weekday` days after its Monday. `taken` is each week's hours that are spoken for."""

    weekday: int
    weeks: int
    hours: float
    taken: Floats
    time_limit: float

    def week_of(self, days: Floats) -> Ints:
        return ((days + self.weekday) // 7).astype(int)


@dataclass(frozen=True)
class Placed:
    week: Ints
    cost: Floats
    past_cap: Bools
    shared: Bools  # with another job on its asset
    hour_value: float  # of one more hour in every week
    gap: float
    timed_out: bool


def place(jobs: Jobs, calendar: Calendar, last_week: Floats) -> Placed:
    """`last_week` is where last night's plan had each, or NaN. No job may take more than a week's hours."""
    starts = _periods(jobs, calendar)
    widths = np.diff(starts)
    room = calendar.hours * widths - np.append(calendar.taken, np.zeros(len(widths)))[: len(widths)]
    middles, own_weeks = starts[:-1] + (widths - 1) / 2, calendar.week_of(jobs.due)
    follows, moved = jobs.turn > 0, jobs
    for _ in range(_TRIES):
        cost = _costs(moved, calendar, middles)
        late = (starts[1:] - 1 - np.floor((moved.latest[:, None] + calendar.weekday) / 7)).clip(0)
        stay = _STAY * np.nan_to_num(jobs.price) * np.isfinite(last_week)
        elsewhere = np.searchsorted(starts, np.nan_to_num(last_week), "right")[:, None] - 1 != np.arange(len(widths))
        dearest = 10 * np.where(np.isfinite(cost), cost, 0)[:, : calendar.weeks + 4].max() + 1
        weighed = cost + stay[:, None] * elsewhere + dearest * np.sqrt(late)
        visit = _visits(jobs, own_weeks, weighed, calendar.hours)
        found = _solved(
            weighed,
            jobs.hours,
            visit,
            room.clip(0),
            calendar,
            np.where(np.isfinite(last_week), elsewhere.argmin(axis=1), -1),
        )
        week = _spread(found.week[visit], visit, jobs.hours, weighed, starts, calendar)
        # A capped job that is brought forward brings the next one's limit with it.
        limit = np.where(
            follows,
            np.roll(moved.due + 7 * (week - calendar.week_of(moved.due)), 1).clip(0) + np.maximum(jobs.cap, 7),
            jobs.latest,
        )
        past_cap = week > np.floor((limit + calendar.weekday) / 7)
        if not np.any(past_cap & (limit < moved.latest)):
            break
        sooner = np.where(follows, np.minimum(limit - moved.due, 0), 0)
        for turn in range(2, jobs.turn.max() + 1):
            sooner = np.where(jobs.turn == turn, np.minimum(sooner, np.roll(sooner, 1)), sooner)
        moved = replace(moved, due=(moved.due + sooner).clip(0), latest=np.minimum(moved.latest + sooner, limit))
    paid = delay.at(jobs.curve, 7.0 * (week - own_weeks)[:, None])[:, 0]
    value = np.nan if past_cap.any() or np.isnan(jobs.price).all() else float(found.hour_value @ widths)
    return Placed(week, paid, past_cap, np.bincount(visit)[visit] > 1, value, found.gap, found.timed_out)


def _periods(jobs: Jobs, calendar: Calendar) -> Ints:
    """Their first weeks, and the end. Those after the plan's own grow longer, until all the work would fit."""
    starts, width = list(range(calendar.weeks + 3)), 1
    while (starts[-1] - calendar.weeks) * calendar.hours < _SPARE * jobs.hours.sum() and starts[-1] < 100_000:
        starts.append(starts[-1] + (width := 2 * width))
    return np.array(starts)


def _costs(jobs: Jobs, calendar: Calendar, weeks: Floats) -> Floats:
    shift = 7.0 * (weeks - calendar.week_of(jobs.due)[:, None])
    earliest = np.maximum(-_EARLIEST * jobs.cycle, delay.SHIFTS[0])[:, None]
    # Of two that cost the same, as when nothing is priced, the nearer week is the better.
    return np.where(shift < earliest, np.inf, delay.at(jobs.curve, shift) + 1e-6 * np.abs(shift))


def _visits(jobs: Jobs, own_weeks: Ints, cost: Floats, hours: float) -> Ints:
    """Number the visits. A job joins the one before it on its asset if that costs less than a visit of its own."""
    visit, paying = np.arange(len(jobs)), np.flatnonzero(jobs.visit_cost > 0)
    lead, tasks, together, taken = -1, set(), cost[0], 0.0
    for job in paying[np.lexsort((own_weeks[paying], jobs.asset_id[paying]))].tolist():
        task, both = (jobs.component[job], jobs.service[job]), together + cost[job]
        same = (
            lead >= 0
            and jobs.asset_id[lead] == jobs.asset_id[job]
            and task not in tasks
            and taken + jobs.hours[job] <= hours
        )
        if same and both.min() - together.min() - cost[job].min() < jobs.visit_cost[job]:
            visit[job], together, taken = lead, both, taken + jobs.hours[job]
            tasks.add(task)
        else:
            lead, tasks, together, taken = job, {task}, cost[job], jobs.hours[job]
    return np.unique(visit, return_inverse=True)[1]


def _solved(cost: Floats, hours: Floats, visit: Ints, room: Floats, calendar: Calendar, last: Ints) -> WorkPlan:
    together, start = np.zeros((visit.max() + 1, cost.shape[1])), np.zeros(visit.max() + 1, int)
    np.add.at(together, visit, cost)
    start[visit] = last
    return optimal_work_plan(together, np.bincount(visit, hours), room, time_limit=calendar.time_limit, start=start)


def _spread(period: Ints, visit: Ints, hours: Floats, cost: Floats, starts: Ints, calendar: Calendar) -> Ints:
    """Within the long periods, the jobs that lose most for their hours take the first weeks that have room."""
    first = calendar.weeks + 2
    week, waiting = period.copy(), (period >= first) | (period < 0)
    if not waiting.any():
        return week
    period, taken = np.where(period < 0, len(starts), period), np.bincount(visit, hours)
    loss = np.bincount(visit, np.nan_to_num(cost[:, first] - cost[:, first - 1])) / np.maximum(taken, 1e-9)
    left, low, chosen = np.full(waiting.sum(), calendar.hours), 0, np.zeros(len(taken), int)
    least = taken[visit[waiting]].min()
    for each in dict.fromkeys(visit[waiting][np.lexsort((-loss[visit[waiting]], period[waiting]))].tolist()):
        chosen[each] = low + np.argmax(left[low:] >= taken[each] - 1e-9)
        left[chosen[each]] -= taken[each]
        while low < len(left) - 1 and left[low] < least - 1e-9:
            low += 1
    return np.where(waiting, first + chosen[visit], week)
