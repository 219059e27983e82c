"""Fit one crew's jobs into its weeks.

The optimiser chooses among *periods*: the plan's weeks, two more, and then ever longer ones for what spills over.
"""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from optimization import WorkPlan, optimal_work_plan

from ...policies.rules import DecisionRules
from . import delay
from .calendar import Calendar
from .jobs import DAYS_PER_WEEK, Jobs

_SINGLE_WEEKS_AFTER = 2  # the plan's own, before the periods grow longer
_SPARE = 1.5  # times the hours that spill over, which the weeks after the plan's must hold
_LAST_WEEK = 100_000
_TRIES = 4  # at keeping the gaps between repeats within their limits
_NO_PERIOD = -1


@dataclass(frozen=True, kw_only=True)
class Placed:
    week: Ints
    cost_of_delay: Floats
    past_limit: Bools
    shares_visit: Bools  # with another job on its asset
    hour_value: float = 0.0  # of one more hour in every week
    gap: float = 0.0  # the optimiser's, between this plan and its bound
    timed_out: bool = False


@dataclass(frozen=True, kw_only=True)
class _Visit:
    """Jobs on one asset that are done together."""

    lead: int  # the first of them
    tasks: frozenset[tuple[str, str]]  # each a component and a service
    cost: Floats  # in each period
    hours: float


def place(jobs: Jobs, calendar: Calendar, last_nights_week: Floats, rules: DecisionRules) -> Placed:
    """`last_nights_week` is NaN for a job that was not in that plan. No job may take more than a week's hours."""
    if not len(jobs):
        none = np.zeros(0, bool)
        return Placed(week=np.zeros(0, int), cost_of_delay=np.zeros(0), past_limit=none, shares_visit=none)
    starts = _period_starts(jobs, calendar)
    widths = np.diff(starts)
    taken = np.append(calendar.taken, np.zeros(len(widths)))[: len(widths)]
    room = (calendar.hours * widths - taken).clip(0)
    due_week = calendar.week_of(jobs.due)

    was_planned = np.isfinite(last_nights_week)
    last_nights_period = np.searchsorted(starts, np.nan_to_num(last_nights_week), "right") - 1
    is_a_move = last_nights_period[:, None] != np.arange(len(widths))
    price_of_moving = rules.least_gain_to_move_job * np.nan_to_num(jobs.price) * was_planned
    cost_of_moving = price_of_moving[:, None] * is_a_move
    first_guess = np.where(was_planned, is_a_move.argmin(axis=1), _NO_PERIOD)

    moved = jobs
    for _ in range(_TRIES):
        cost_of_delay = _costs_of_delay(moved, calendar, starts, rules)
        cost = cost_of_delay + cost_of_moving + _penalties_past_limits(moved, calendar, starts, cost_of_delay)
        visit = _visits(jobs, due_week, cost, calendar.hours)
        solution = _solved(cost, jobs.hours, visit, room, calendar, first_guess)
        week = _weeks_within_periods(solution.week[visit], visit, jobs.hours, cost, starts, calendar)

        latest = _latest_days(jobs, moved, week, calendar)
        past_limit = week > _last_week_allowed(latest, calendar)
        if not np.any(past_limit & (latest < moved.latest)):
            break
        moved = _brought_forward(moved, latest)

    shift = float(DAYS_PER_WEEK) * (week - due_week)
    hours_have_a_price = not (past_limit.any() or np.isnan(jobs.price).all())
    return Placed(
        week=week,
        cost_of_delay=delay.at(jobs.delay_cost, shift[:, None])[:, 0],
        past_limit=past_limit,
        shares_visit=np.bincount(visit)[visit] > 1,
        hour_value=float(solution.hour_value @ widths) if hours_have_a_price else np.nan,
        gap=solution.gap,
        timed_out=solution.timed_out,
    )


def _period_starts(jobs: Jobs, calendar: Calendar) -> Ints:
    """Their first weeks, and the end. There are enough for all the work to fit after the plan's own weeks."""
    starts = list(range(calendar.weeks + _SINGLE_WEEKS_AFTER + 1))
    hours_needed = _SPARE * jobs.hours.sum()
    width = 1
    while (starts[-1] - calendar.weeks) * calendar.hours < hours_needed and starts[-1] < _LAST_WEEK:
        width *= 2
        starts.append(starts[-1] + width)
    return np.array(starts)


def _costs_of_delay(jobs: Jobs, calendar: Calendar, starts: Ints, rules: DecisionRules) -> Floats:
    """As (jobs, periods), at each period's middle. It is infinite where that is too early."""
    middles = starts[:-1] + (np.diff(starts) - 1) / 2
    shift = DAYS_PER_WEEK * (middles - calendar.week_of(jobs.due)[:, None])
    earliest = np.maximum(-rules.earliest_job * jobs.cycle, delay.SHIFTS[0])
    tie_breaker = 1e-6 * np.abs(shift)  # of two that cost the same, as when nothing is priced, the nearer is better
    return np.where(shift < earliest[:, None], np.inf, delay.at(jobs.delay_cost, shift) + tie_breaker)


def _penalties_past_limits(jobs: Jobs, calendar: Calendar, starts: Ints, cost_of_delay: Floats) -> Floats:
    """As (jobs, periods). One week past a limit costs far more than any delay in or near the plan's weeks."""
    last_weeks = starts[1:] - 1
    weeks_past = (last_weeks - _last_week_allowed(jobs.latest, calendar)[:, None]).clip(0)
    finite_costs = np.where(np.isfinite(cost_of_delay), cost_of_delay, 0)
    dearest_delay = finite_costs[:, : calendar.weeks + 4].max()
    return (10 * dearest_delay + 1) * np.sqrt(weeks_past)


def _last_week_allowed(latest: Floats, calendar: Calendar) -> Floats:
    """It is infinite where there is no limit."""
    return calendar.weeks_until(latest)


def _latest_days(jobs: Jobs, moved: Jobs, week: Ints, calendar: Calendar) -> Floats:
    """That the limits allow. A job that is brought forward brings the limit of its repeat with it."""
    day_done = moved.due + DAYS_PER_WEEK * (week - calendar.week_of(moved.due))
    day_of_job_before = np.roll(day_done, 1).clip(0)
    return np.where(jobs.turn > 0, day_of_job_before + np.maximum(jobs.longest_gap, DAYS_PER_WEEK), jobs.latest)


def _brought_forward(jobs: Jobs, latest: Floats) -> Jobs:
    """With each repeat due by its `latest` day, and those after it moved at least as far."""
    shift = np.where(jobs.turn > 0, np.minimum(latest - jobs.due, 0), 0)
    for turn in range(2, jobs.turn.max() + 1):
        shift = np.where(jobs.turn == turn, np.minimum(shift, np.roll(shift, 1)), shift)
    return replace(jobs, due=(jobs.due + shift).clip(0), latest=np.minimum(jobs.latest + shift, latest))


def _visits(jobs: Jobs, due_week: Ints, cost: Floats, most_hours: float) -> Ints:
    """Number the visits. A job joins the one before it on its asset if that costs less than a visit of its own."""

    def joins(job: int, task: tuple[str, str], visit: _Visit) -> bool:
        if jobs.asset_id[visit.lead] != jobs.asset_id[job] or task in visit.tasks:
            return False
        extra_cost = (visit.cost + cost[job]).min() - visit.cost.min() - cost[job].min()
        return visit.hours + jobs.hours[job] <= most_hours and extra_cost < jobs.visit_cost[job]

    lead = np.arange(len(jobs))
    paying = np.flatnonzero(jobs.visit_cost > 0)
    by_asset_and_week = paying[np.lexsort((due_week[paying], jobs.asset_id[paying]))]
    visit = None
    for job in by_asset_and_week.tolist():
        task = (jobs.component[job], jobs.service[job])
        if visit is not None and joins(job, task, visit):
            visit = _Visit(
                lead=visit.lead,
                tasks=visit.tasks | {task},
                cost=visit.cost + cost[job],
                hours=visit.hours + jobs.hours[job],
            )
        else:
            visit = _Visit(lead=job, tasks=frozenset([task]), cost=cost[job], hours=jobs.hours[job])
        lead[job] = visit.lead
    return np.unique(lead, return_inverse=True)[1]


def _solved(cost: Floats, hours: Floats, visit: Ints, room: Floats, calendar: Calendar, first_guess: Ints) -> WorkPlan:
    """The optimiser's plan, with a period for each visit."""
    visits = visit.max() + 1
    visit_costs = np.zeros((visits, cost.shape[1]))
    np.add.at(visit_costs, visit, cost)
    start = np.zeros(visits, int)
    start[visit] = first_guess
    return optimal_work_plan(visit_costs, np.bincount(visit, hours), room, time_limit=calendar.time_limit, start=start)


def _weeks_within_periods(
    period: Ints, visit: Ints, hours: Floats, cost: Floats, starts: Ints, calendar: Calendar
) -> Ints:
    """Within the long periods, the visits that lose most for their hours take the first weeks that have room."""
    first_long = calendar.weeks + _SINGLE_WEEKS_AFTER
    is_unplaced = period < 0
    is_waiting = (period >= first_long) | is_unplaced
    if not is_waiting.any():
        return period

    visit_hours = np.bincount(visit, hours)
    loss_from_waiting = np.bincount(visit, np.nan_to_num(cost[:, first_long] - cost[:, first_long - 1]))
    loss_per_hour = loss_from_waiting / np.maximum(visit_hours, 1e-9)
    waiting_visits = visit[is_waiting]
    waiting_periods = np.where(is_unplaced, len(starts), period)[is_waiting]
    queue = waiting_visits[np.lexsort((-loss_per_hour[waiting_visits], waiting_periods))]

    hours_left = np.full(len(queue), calendar.hours)
    shortest = visit_hours[waiting_visits].min()
    weeks_waited = np.zeros(len(visit_hours), int)
    first_open = 0
    for each in dict.fromkeys(queue.tolist()):
        has_room = hours_left[first_open:] >= visit_hours[each] - 1e-9
        weeks_waited[each] = first_open + np.argmax(has_room)
        hours_left[weeks_waited[each]] -= visit_hours[each]
        while first_open < len(hours_left) - 1 and hours_left[first_open] < shortest - 1e-9:
            first_open += 1
    return np.where(is_waiting, first_long + weeks_waited[visit], period)
