"""The rows of work_plan.csv and crews.csv."""

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts

from ...decision.findings import finding_row
from ...facts import facts
from ...site.outputs.plans import CrewLoad, WorkJob
from ...site.rows import Rows
from .. import statements
from .calendar import Calendar
from .jobs import DAYS_PER_WEEK, Jobs
from .placing import Placed

_WEEKS_PER_YEAR = 52


def rows_as_due(jobs: Jobs, calendar: Calendar) -> WorkJob:
    """Each in the week in which it falls due."""
    return job_rows(jobs, calendar, week=calendar.week_of(jobs.due), cost_of_delay=np.zeros(len(jobs)))


def job_rows(
    jobs: Jobs,
    calendar: Calendar,
    *,
    week: Ints,
    cost_of_delay: Floats,
    in_parts: Bools | bool = False,
    past_limit: Bools | bool = False,
    shares_visit: Bools | bool = False,
) -> WorkJob:
    note = facts(
        statements.JobNotes,
        in_parts=in_parts,
        past_limit=past_limit,
        shares_visit=shares_visit,
        in_shutdown=jobs.in_shutdown,
        several_a_week=jobs.cycle < DAYS_PER_WEEK,
    )
    return WorkJob(
        week=calendar.monday_of(week),
        crew=_null_if_blank(jobs.crew),
        asset_id=jobs.asset_id,
        component=jobs.component,
        action=jobs.action,
        hours=jobs.hours,
        due_date=calendar.today + jobs.due,
        cost_of_delay=np.round(cost_of_delay, 2),
        asset_class=jobs.asset_class,
        service=_null_if_blank(jobs.service),
        note=note,
        task_id=_null_if_blank(jobs.task_id),
    )


def _null_if_blank(texts: Texts) -> Texts:
    return np.array([text.rstrip(" ") or None for text in texts], object)


def load_rows(
    crew: str, jobs: Jobs, calendar: Calendar, placed: Placed, *, week: Ints, cost_of_delay: Floats, weekly_hours: float
) -> list[Rows]:
    """The crew's load, after a finding if it needs more hours in the long run than it has."""
    is_overdue = jobs.due <= 0
    backlog_hours = jobs.hours[is_overdue].sum()
    week_cleared = week[is_overdue].max(initial=0)
    hours_lacking = max(weekly_hours - calendar.hours, 0)
    total_cost = np.nansum(cost_of_delay) if np.isfinite(cost_of_delay).any() else np.nan

    load = CrewLoad(
        crew=crew,
        hours_per_week=calendar.hours,
        hours_needed_per_week=weekly_hours,
        hours_lacking_per_week=hours_lacking,
        backlog_hours=backlog_hours,
        backlog_cleared_in=calendar.monday_of(week_cleared) if backlog_hours else np.nan,
        jobs=len(jobs),
        cost_of_delay=total_cost,
        value_of_an_hour=placed.hour_value,
        gap=placed.gap,
        verdict=statements.CrewVerdict(
            hours_needed=weekly_hours,
            hours=calendar.hours,
            backlog_hours=backlog_hours,
            weeks_to_clear=week_cleared + 1,
        ),
    )
    if not hours_lacking:
        return [load]
    finding = statements.CrewCannotCatchUp(crew=crew, hours_lacking=np.ceil(hours_lacking))
    yearly_cost = float(total_cost) * _WEEKS_PER_YEAR / calendar.weeks
    return [finding_row(finding, None, yearly_cost), load]
