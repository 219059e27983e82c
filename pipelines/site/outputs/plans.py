"""What the advice means for the weeks and years ahead."""

from ..rows import Day, Flag, Number, Rows, Sentence, Text, Whole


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
    note: Sentence
    task_id: Text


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
    verdict: Sentence


class Forecast(Rows):
    month: Day
    scenario: Text
    planned_jobs: Number
    planned_jobs_low: Number
    planned_jobs_high: Number
    failures: Number
    failures_low: Number
    failures_high: Number
    cost: Number
    cost_low: Number
    cost_high: Number


class Spares(Rows):
    asset_class: Text
    component: Text
    stock: Whole
    lead_time_days: Number
    service_level: Number
    chance_covered: Number
    expected_failures: Number
    expected_planned: Number
    positions: Whole
    evidence: Text


class SystemSize(Rows):
    system: Text = Text()
    layout: Text = Text()
    asset_class: Text = Text()
    component: Text = Text()
    units: Whole = Whole()
    interval: Number = Number()
    unit: Text = Text()
    cost_per_year: Number = Number()
    at_max_units: Flag = Flag()
    failures: Whole = Whole()
    rate_shape: Number = Number()
    mean_rate: Number = Number()
    reason: Sentence = Sentence()


class ShutdownJob(Rows):
    system: Text
    date: Day
    period: Whole
    asset_id: Text
    component: Text
    action: Text
    cost: Number
    shutdown_cost_share: Number
    downtime_hours: Number


class PlanBudget(Rows):
    system: Text
    kind: Text
    cost: Number
    availability: Number
    uptime: Number
    bound: Number


class Renewed(Rows):
    year: Whole
    asset_id: Text
    component: Text
    cost: Number
    failures_avoided: Number
    benefit: Number
    asset_class: Text
    pays: Flag


class RenewalBudget(Rows):
    budget_per_year: Number
    rule: Text
    assets: Whole
    cost: Number
    failures: Number
    failures_avoided: Number
    benefit: Number
    bound: Number
    chosen: Flag
