"""The rows of proposals.csv, pending_intervals.csv and outcomes.csv."""

from dataclasses import dataclass

from ...site.rows import Day, Number, Rows, Text, Whole


@dataclass(frozen=True, kw_only=True)
class Proposal(Rows):
    proposal_id: Text
    asset_class: Text
    component: Text
    kind: Text
    change: Text
    positions: Whole
    interval: Number
    current_interval: Number
    unit: Text
    saving_per_year: Number
    saving_low: Number
    saving_high: Number
    evidence: Text
    reason: Text
    rejected_before: Text


@dataclass(frozen=True, kw_only=True)
class PendingInterval(Rows):
    proposal_id: Text
    asset_id: Text
    component: Text
    asset_class: Text
    kind: Text
    service: Text
    interval: Number
    unit: Text
    previous_interval: Number
    change: Text
    accepted_on: Day


@dataclass(frozen=True, kw_only=True)
class Outcome(Rows):
    proposal_id: Text
    asset_class: Text
    component: Text
    change: Text
    accepted_on: Day
    decided_by: Text
    reason: Text
    status: Text
    positions: Whole
    positions_pending: Whole
    position_years: Number
    failures: Whole
    predicted_failures_with: Number
    predicted_failures_without: Number
    cost: Number
    predicted_cost_with: Number
    predicted_cost_without: Number
    verdict: Text
