"""The rows of recommendations.csv, which a strategy fills in part. docs/outputs.md describes each column."""

from dataclasses import dataclass

from estimation.arrays import Bools, Floats
from pipelines.records.rows import Day, Flag, Number, Rows, Text, Whole, Working


@dataclass(frozen=True, kw_only=True)
class Recommendation(Rows):
    asset_id: Text = None
    component: Text = None
    asset_class: Text = None
    strategy: Text = None
    next_action: Text = None
    due_date: Day = None
    age: Number = None
    unit: Text = None
    pm_interval: Number = None
    pm_interval_low: Number = None
    pm_interval_high: Number = None
    window_start: Number = None
    window_end: Number = None
    inspection_interval: Number = None
    control_limit: Number = None
    control_limit_on: Text = None
    failure_probability: Number = None
    cost_per_year: Number = None
    current_cost_per_year: Number = None
    saving_per_year: Number = None
    model: Text = None
    failures: Whole = None
    evidence: Text = None
    reason: Text = None
    current_interval: Number = None
    saving_low: Number = None
    saving_high: Number = None
    cap_cost_per_year: Number = None
    availability: Number = None
    remaining_life: Number = None
    remaining_life_low: Number = None
    remaining_life_high: Number = None
    co2_per_year: Number = None
    preventive_cost: Number = None
    failure_cost: Number = None
    cost_source: Text = None
    extrapolated: Flag = None
    notes: Text = None
    break_even_ratio: Number = None
    expected_failures: Number = None

    due_in: Working = None  # units of age from now, from which the due date follows
    planned_rate: Working = None  # per unit of age
    failure_rate: Working = None
    by_services: Working = None  # 1 where only services are planned, which are forecast apart from the position
    steady: Working = None  # 1 where events come at those rates whatever the age, as they do when managed on condition

    @property
    def as_today(self) -> Bools:
        """Where its renewals go on as they are."""
        return (self.strategy == "keep_practice") | (self.by_services == 1)


def remaining(lives: Floats) -> Recommendation:
    """From the low end of the range, the median and the high end."""
    return Recommendation(remaining_life_low=lives[0], remaining_life=lives[1], remaining_life_high=lives[2])
