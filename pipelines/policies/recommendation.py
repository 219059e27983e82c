"""The rows of recommendations.csv, which a strategy fills in part. docs/outputs.md describes each column."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Texts

from ..site.rows import Day, Flag, Number, Rows, Text, Whole, Working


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
    planned_interval: Number = None
    rounding_cost_per_year: Number = None

    due_in: Working = None  # units of age from now, from which the due date follows
    planned_rate: Working = None  # per unit of age
    failure_rate: Working = None
    current_failure_rate: Working = None
    cycle: Working = None  # where the job recurs, the interval that its dates follow
    elapsed: Working = None  # of that
    advised: Working = None  # the interval as the reason gives it
    current_gap: Working = None  # between today's inspections
    by_services: Working = None  # 1 where only services are planned, which are forecast apart from the position
    steady: Working = None  # 1 where events come at those rates whatever the age, as they do when managed on condition

    @property
    def as_today(self) -> Bools:
        """Where its renewals go on as they are."""
        return (self.strategy == "keep_practice") | (self.by_services == 1)

    @property
    def inspects(self) -> Bools:
        """Where the job that recurs is an inspection, and not a renewal."""
        return np.isfinite(self.inspection_interval)

    @property
    def verb(self) -> Texts:
        """The next action, without its "now"."""
        return np.array([action.removesuffix(" now") for action in self.next_action], dtype=object)


def remaining(lives: Floats) -> Recommendation:
    """From the low end of the range, the median and the high end."""
    return Recommendation(remaining_life_low=lives[0], remaining_life=lives[1], remaining_life_high=lives[2])
