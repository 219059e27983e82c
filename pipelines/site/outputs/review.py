"""The PM review, and the indicators."""

from ..rows import Flag, Number, Rows, Sentence, Text, Whole


class ReviewRow(Rows):
    task_id: Text
    asset_id: Text
    component: Text
    verdict: Text
    current_interval: Number
    interval: Number
    unit: Text
    actual_interval: Number
    compliance: Number
    hours_freed_per_year: Number
    saving_per_year: Number
    evidence: Text
    reason: Text
    proposal_id: Text
    status: Text
    asset_class: Text
    description: Text
    task_type: Text
    statutory: Flag
    orders: Whole


class TaskFinding(Rows):
    """What the stages add to a task's own row of the list. A task that is to be added has no number."""

    task_no: Whole = Whole()
    asset_id: Text = Text()
    asset_class: Text = Text()
    component: Text = Text()
    task_type: Text = Text()
    description: Text = Text()
    verdict: Text = Text()
    interval: Number = Number()
    unit: Text = Text()
    actual_interval: Number = Number()
    compliance: Number = Number()
    hours_freed_per_year: Number = Number()
    saving_per_year: Number = Number()
    evidence: Text = Text()
    reason: Sentence = Sentence()
    proposal_id: Text = Text()
    status: Text = Text()


class Indicator(Rows):
    level: Text
    name: Text
    period: Text
    failures: Whole
    mtbf_days: Number
    mean_downtime_hours: Number
    availability: Number
    cost: Number
    planned_share: Number
    pm_compliance: Number
    trend: Number
    days_in_service: Whole
    parent: Text
