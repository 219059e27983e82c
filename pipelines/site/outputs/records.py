"""The outputs that the warehouse's SQL makes."""

from ..rows import Day, Line, Number, Rows, Text, Whole


class Change(Rows):
    asset_id: Text
    component: Text
    asset_class: Text
    change: Text
    why: Text
    strategy_before: Text
    strategy: Text
    pm_interval_before: Number
    pm_interval: Number
    inspection_interval_before: Number
    inspection_interval: Number
    control_limit_before: Number
    control_limit: Number
    next_action: Text
    due_date: Day
    interval_to_load_before: Number
    interval_to_load: Number


class ChangedInterval(Rows):
    asset_id: Text
    component: Text
    asset_class: Text
    kind: Text
    interval: Number
    unit: Text
    next_due: Day
    previous_interval: Number
    strategy: Text


class DataIssue(Rows):
    file: Text
    line: Line
    severity: Text
    problem: Text
    value: Text
    remedy: Text


class Description(Rows):
    description: Text
    orders: Whole
    component: Text
    component_from: Text
    component_confidence: Number
    failure_mode: Text
    failure_mode_from: Text
    failure_mode_confidence: Number
