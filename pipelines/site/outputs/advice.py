"""The advice for each position, and what it rests on."""

from ..rows import Day, Flag, Number, Rows, Sentence, Text, Whole


class Recommendation(Rows):
    asset_id: Text
    component: Text
    asset_class: Text
    strategy: Text
    next_action: Text
    due_date: Day = Day()
    age: Number = Number()
    unit: Text
    pm_interval: Number = Number()
    pm_interval_low: Number = Number()
    pm_interval_high: Number = Number()
    window_start: Number = Number()
    window_end: Number = Number()
    inspection_interval: Number = Number()
    control_limit: Number = Number()
    control_limit_on: Text = Text()
    failure_probability: Number = Number()
    cost_per_year: Number = Number()
    current_cost_per_year: Number = Number()
    saving_per_year: Number = Number()
    model: Text = Text()
    failures: Whole = Whole()
    evidence: Text
    reason: Text
    current_interval: Number = Number()
    saving_low: Number = Number()
    saving_high: Number = Number()
    cap_cost_per_year: Number = Number()
    availability: Number = Number()
    remaining_life: Number = Number()
    remaining_life_low: Number = Number()
    remaining_life_high: Number = Number()
    co2_per_year: Number = Number()
    preventive_cost: Number = Number()
    failure_cost: Number = Number()
    cost_source: Sentence = Sentence()
    extrapolated: Flag = Flag()
    notes: Text = Text()
    break_even_ratio: Number = Number()
    expected_failures: Number = Number()
    planned_interval: Number = Number()
    rounding_cost_per_year: Number = Number()
    interval_to_load: Number = Number()
    proposal_id: Text = Text()
    proposal_status: Text = Text()
    failures_per_year: Number = Number()
    hours_per_year: Number = Number()
    consequence: Text = Text()
    max_failure_probability: Number = Number()


class StrategyPrice(Rows):
    asset_id: Text
    component: Text
    asset_class: Text
    strategy: Text
    variant: Text
    pm_interval: Number
    inspection_interval: Number
    cost_per_year: Number
    chosen: Flag


class _OfPlan(Rows):
    asset_class: Text
    component: Text
    assets: Text
    unit: Text


class LimitByAge(_OfPlan):
    age_from: Number
    age_to: Number
    replace_when: Text
    control_limit: Number
    control_limit_on: Sentence


class PlanStep(_OfPlan):
    age: Number
    reading_from: Number
    reading_to: Number
    action: Text
    at_age: Number
    control_limit_on: Sentence


class Parameter(Rows):
    asset_class: Text
    component: Text
    model: Text
    parameter: Text
    estimate: Number
    low: Number
    high: Number
    selected: Flag


class CheckRow(Rows):
    asset_class: Text
    component: Text
    check: Text
    passed: Flag
    value: Number
    detail: Sentence


class FindingRow(Rows):
    asset_class: Text = Text()
    component: Text = Text()
    finding: Text
    detail: Sentence
    cost_per_year: Number
    action: Sentence


class BadActor(Rows):
    asset_id: Text
    asset_class: Text
    component: Text
    excess_cost_per_year: Number
    bad_actor: Flag
    failures: Whole
    rate_ratio: Number
    rate_ratio_low: Number
    rate_ratio_high: Number
    failures_per_year: Number
    usual_failures_per_year: Number


class Service(Rows):
    asset_class: Text
    component: Text
    service: Text
    current_interval: Number
    advice: Text
    interval: Number
    saving_per_year: Number
    evidence: Text
    reason: Sentence
    assets: Whole
    failures: Whole
    service_cost: Number
    saving_low: Number
    saving_high: Number


class TrialAsset(Rows):
    asset_class: Text
    component: Text
    service: Text
    asset_id: Text
    arm: Text
    interval: Number
    status: Text
    drawn_on: Day
    start_date: Day
    end_date: Day
    length_days: Number
    worst_cost: Number
    stretch_failures: Whole
    control_failures: Whole
    rate_ratio: Number
    rate_ratio_low: Number
    rate_ratio_high: Number
    stopping_rule: Sentence
