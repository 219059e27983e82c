"""Plan each crew's weeks: first the shutdowns, whose dates are fixed, and then the jobs that may move."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from estimation.arrays import Bools, Floats, Ints

from ...audit.days import day_number
from ...decision.proposals.earlier import EarlierNights
from ...errors import Fault, guarded
from ...facts import Fact
from ...policies.rules import RULES, DecisionRules
from ...site.rows import Rows
from ...site.settings import Settings
from ...site.vocabulary import Action
from .. import statements
from ..quiet import quietly
from .calendar import WORKING_DAYS, Calendar, days_into_week
from .jobs import DAYS_PER_WEEK, NO_CREW, Jobs, Work
from .placing import place
from .tables import job_rows, load_rows, rows_as_due

_SAME_JOB = ["crew", "asset_id", "component", "action", "service"]
_MOST_PARTS = 500  # of one job


@dataclass(frozen=True, kw_only=True)
class Worked:
    tables: list[Rows] = field(default_factory=list)
    problems: list[Fact] = field(default_factory=list)

    def __add__(self, other: "Worked") -> "Worked":
        return Worked(tables=self.tables + other.tables, problems=self.problems + other.problems)


@dataclass(frozen=True, kw_only=True)
class _Booking:
    """Of the shutdowns' jobs."""

    calendar: Calendar  # with their hours taken
    needs_help: Bools  # for each job, whether it is more than the crew has left in that week


def plan_work(
    settings: Settings, work: Sequence[Work | Fault], earlier: EarlierNights, as_of: date, rules: DecisionRules = RULES
) -> Worked:
    worked = Worked(problems=[statements.WorkLeftOut(fault) for fault in work if isinstance(fault, Fault)])
    if unassigned := _work_of(NO_CREW, work):
        calendar = _calendar(settings, as_of, hours=np.inf)
        worked += Worked(tables=[rows_as_due(unassigned.jobs, calendar)])
    for crew in settings.crew:
        own = _work_of(crew.name, work)
        if own is None:
            worked += Worked(problems=[statements.CrewHasNoWork(crew.name)])
            continue
        hours_spent = earlier.hours_spent.get(crew.name, 0)
        calendar = _calendar(
            settings, as_of, hours=crew.hours_per_week, hours_spent=hours_spent, is_issued=earlier.week_is_issued
        )
        worked += _or_left_out(guarded(crew.name, _plan_crew, own, calendar, earlier.last_plan, rules))
    return worked


def _work_of(crew: str, work: Sequence[Work | Fault]) -> Work | None:
    own = [each for each in work if isinstance(each, Work) and each.crew == crew]
    if not own:
        return None
    jobs = Jobs.joined([each.jobs for each in own])
    return Work(crew=crew, jobs=jobs, weekly_hours=sum(each.weekly_hours for each in own))


def _calendar(
    settings: Settings, as_of: date, *, hours: float, hours_spent: float = 0, is_issued: bool = False
) -> Calendar:
    """The first week has the hours of the working days that are left, today's included, unless more are spent.

    Once that week's list `is_issued`, yesterday's jobs stay on it too, since their orders are seldom closed yet.
    """
    weekday = days_into_week(as_of)
    taken = np.zeros(settings.planning.weeks)
    if weekday >= 0 and np.isfinite(hours):
        taken[0] = np.clip(hours_spent, hours * max(weekday - is_issued, 0) / WORKING_DAYS, hours)
    return Calendar(
        today=day_number(as_of),
        weekday=weekday,
        weeks=settings.planning.weeks,
        hours=hours,
        taken=taken,
        time_limit=settings.planning.time_limit_seconds,
    )


def _or_left_out(worked: Worked | Fault) -> Worked:
    if isinstance(worked, Fault):
        return Worked(problems=[statements.WorkLeftOut(worked, whole_crew=True)])
    return worked


def _plan_crew(work: Work, calendar: Calendar, last_plan: pd.DataFrame, rules: DecisionRules) -> Worked:
    """Jobs in a shutdown, and those with no hours, stay where they fall due even if the rest cannot be placed."""
    jobs = work.jobs
    problems: list[Fact] = []
    has_hours = ~np.isnan(jobs.hours)
    without_hours = jobs[~has_hours]
    if len(without_hours):
        problems.append(_hours_to_state(work.crew, without_hours))

    in_shutdowns = jobs[jobs.in_shutdown & has_hours]
    booking = _booked(in_shutdowns, calendar)
    if booking.needs_help.any():
        problems.append(statements.ShutdownNeedsHelp(work.crew, in_shutdowns.hours[booking.needs_help].sum()))
    in_shutdowns = replace(in_shutdowns, crew=np.where(booking.needs_help, NO_CREW, in_shutdowns.crew))
    tables: list[Rows] = [rows_as_due(without_hours, calendar), rows_as_due(in_shutdowns, calendar)]

    movable = replace(work, jobs=jobs[~jobs.in_shutdown & has_hours])
    placed = guarded(work.crew, _plan_movable, movable, booking.calendar, last_plan, rules)
    return Worked(tables=tables, problems=problems) + _or_left_out(placed)


def _hours_to_state(crew: str, jobs: Jobs) -> statements.JobsHaveNoHours:
    site_keys = {Action.INSPECT: "inspection_hours", Action.SERVICE: "service_hours"}
    lacking = {
        (site_keys.get(action, "preventive_hours"), asset_class)
        for action, asset_class in zip(jobs.action, jobs.asset_class, strict=True)
    }
    return statements.JobsHaveNoHours(crew, tuple(sorted(lacking)))


def _booked(jobs: Jobs, calendar: Calendar) -> _Booking:
    taken = calendar.taken.copy()
    needs_help = np.zeros(len(jobs), bool)
    for job, week in enumerate(calendar.week_of(jobs.due)):
        if taken[week] + jobs.hours[job] > calendar.hours:
            needs_help[job] = True
        else:
            taken[week] += jobs.hours[job]
    return _Booking(calendar=replace(calendar, taken=taken), needs_help=needs_help)


def _plan_movable(work: Work, calendar: Calendar, last_plan: pd.DataFrame, rules: DecisionRules) -> Worked:
    part_counts = np.ceil(work.jobs.hours / calendar.hours - 1e-9).clip(1, _MOST_PARTS).astype(int)
    jobs = _in_parts(work.jobs, part_counts, calendar.hours)
    last_nights_week = _last_nights_weeks(jobs, last_plan, calendar, rules)
    with quietly():
        placed = place(jobs, calendar, last_nights_week, rules)
    is_needed = ~_overtaken(jobs, placed.week)
    cost_of_delay = np.where(np.isnan(jobs.price), np.nan, placed.cost_of_delay)

    problems: list[Fact] = []
    if past_limits := int(np.sum(placed.past_limit & is_needed)):
        problems.append(statements.JobsPastLimits(work.crew, past_limits))
    if placed.timed_out:
        problems.append(statements.WorkPlanCutShort(work.crew, placed.gap))

    rows = job_rows(
        jobs,
        calendar,
        week=placed.week,
        cost_of_delay=cost_of_delay,
        in_parts=np.repeat(part_counts > 1, part_counts),
        past_limit=placed.past_limit,
        shares_visit=placed.shares_visit,
    )
    load = load_rows(
        work.crew,
        jobs[is_needed],
        calendar,
        placed,
        week=placed.week[is_needed],
        cost_of_delay=cost_of_delay[is_needed],
        weekly_hours=work.weekly_hours,
    )
    return Worked(tables=[rows[is_needed], *load], problems=problems)


def _in_parts(jobs: Jobs, part_counts: Ints, most_hours: float) -> Jobs:
    """Each job as so many equal parts. A part is a job of its own, and no repeat of the one before."""
    whole = np.repeat(np.arange(len(jobs)), part_counts)
    parts = jobs[whole]
    count = part_counts[whole]
    return replace(
        parts,
        hours=np.minimum(parts.hours / count, most_hours),
        delay_cost=parts.delay_cost / count[:, None],
        turn=np.where(count == 1, parts.turn, 0),
    )


def _last_nights_weeks(jobs: Jobs, last_plan: pd.DataFrame, calendar: Calendar, rules: DecisionRules) -> Floats:
    """Where last night's plan had each job, or NaN."""
    if last_plan.empty or not len(jobs):
        return np.full(len(jobs), np.nan)
    tonight = pd.DataFrame({key: pd.Series(getattr(jobs, key), dtype=object) for key in _SAME_JOB})
    tonight["due"] = calendar.today + jobs.due
    matched = pd.merge_asof(
        tonight.reset_index().sort_values("due", kind="stable"),
        last_plan.astype(dict.fromkeys(_SAME_JOB, object)),
        on="due",
        by=_SAME_JOB,
        tolerance=float(rules.same_job_days),
        direction="nearest",
    )
    monday = matched.sort_values("index").week.to_numpy(float)
    week = (monday - calendar.today + calendar.weekday) // DAYS_PER_WEEK
    return week.clip(0)


def _overtaken(jobs: Jobs, week: Ints) -> Bools:
    """A repeat is not needed if the job before it is so late that it comes no sooner."""
    latest_so_far = week.copy()
    is_overtaken = np.zeros(len(jobs), bool)
    for turn in range(1, jobs.turn.max(initial=0) + 1):
        repeats = np.flatnonzero(jobs.turn == turn)
        before = repeats - 1
        is_same_action = jobs.action[repeats] == jobs.action[before]
        is_overtaken[repeats] = is_same_action & (week[repeats] <= latest_so_far[before])
        latest_so_far[repeats] = np.maximum(week[repeats], latest_so_far[before])
    return is_overtaken
