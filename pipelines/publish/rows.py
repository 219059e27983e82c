"""The rows of the outputs that no earlier stage makes."""

from dataclasses import dataclass

from ..site.rows import Day, Flag, Line, Number, Rows, Text, Whole


@dataclass(frozen=True, kw_only=True)
class Parameter(Rows):
    asset_class: Text
    component: Text
    model: Text
    parameter: Text
    estimate: Number
    low: Number
    high: Number
    selected: Flag


@dataclass(frozen=True, kw_only=True)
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


@dataclass(frozen=True, kw_only=True)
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


@dataclass(frozen=True, kw_only=True)
class DataIssue(Rows):
    file: Text
    line: Line
    severity: Text
    problem: Text
    value: Text
    remedy: Text


@dataclass(frozen=True, kw_only=True)
class Description(Rows):
    description: Text
    orders: Whole
    component: Text
    component_from: Text
    component_confidence: Number
    failure_mode: Text
    failure_mode_from: Text
    failure_mode_confidence: Number
