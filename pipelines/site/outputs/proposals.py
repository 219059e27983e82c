"""Changes that wait for a signature, and what came of those that were signed."""

from ..rows import Day, Line, Number, Rows, Sentence, Text, Whole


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


class SavingRow(Rows):
    proposal_id: Text = Text()
    status: Text = Text()
    saving_per_year: Number = Number()
    saving_low: Number = Number()
    saving_high: Number = Number()
    five_year_saving_per_year: Number = Number()
    forgone_per_year: Number = Number()
    asset_class: Text = Text()
    component: Text = Text()
    change: Sentence = Sentence()
    positions: Whole = Whole()
    evidence: Text = Text()
    kind: Text = Text()
    unit: Text = Text()


class DecisionRow(Rows):
    proposal_id: Text
    decision: Text
    date: Day
    time: Text
    decided_by: Text
    reason: Text
    interval: Text
    asset_id: Text
    status: Text
    problem: Text
    asset_class: Text
    component: Text
    change: Text
    file: Text
    line: Line
