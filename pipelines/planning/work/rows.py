"""The rows of work_plan.csv and crews.csv."""

from dataclasses import dataclass

from ...site.rows import Day, Number, Rows, Text, Whole


@dataclass(frozen=True, kw_only=True)
class WorkJob(Rows):
    week: Day
    crew: Text
    asset_id: Text
    component: Text
    action: Text
    hours: Number
    due_date: Day
    cost_of_delay: Number
    asset_class: Text
    service: Text
    note: Text


@dataclass(frozen=True, kw_only=True)
class CrewLoad(Rows):
    crew: Text
    hours_per_week: Number
    hours_needed_per_week: Number
    hours_lacking_per_week: Number
    backlog_hours: Number
    backlog_cleared_in: Day
    jobs: Whole
    cost_of_delay: Number
    value_of_an_hour: Number
    gap: Number
    verdict: Text
