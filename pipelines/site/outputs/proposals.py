"""Changes that wait for a signature, and what came of those that were signed."""

from ..rows import Day, Number, Rows, Sentence, Text, Whole


class Proposal(Rows):
    proposal_id: Text
    asset_class: Text
    component: Text
    kind: Text
    change: Sentence
    positions: Whole
    interval: Number
    current_interval: Number
    unit: Text
    saving_per_year: Number
    saving_low: Number
    saving_high: Number
    evidence: Text
    reason: Sentence
    rejected_before: Sentence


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
    change: Sentence
    accepted_on: Day


class Outcome(Rows):
    proposal_id: Text
    asset_class: Text
    component: Text
    change: Sentence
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
    verdict: Sentence
