"""The advice for a cohort's positions, as data. A policy fills in part of it, and `wording/` makes it the table."""

import numpy as np

from estimation.arrays import Bools, Floats, or_else

from ..site.rows import Day, Flag, Number, Rows, Sentence, Text
from ..site.vocabulary import Strategy


class AdviceRows(Rows):
    """A column with no comment is that of recommendations.csv. Intervals and rates are in the cohort's unit of age."""

    asset_id: Text = Text()
    strategy: Text = Text()
    evidence: Text = Text()
    reason: Sentence = Sentence()
    extrapolated: Flag = Flag()

    # The next job.
    action: Text = Text()  # an Action
    due_in: Number = Number()  # from now; negative if it is overdue
    due_date: Day = Day()  # follows from `due_in`
    cycle: Number = Number()  # where the job recurs, the interval that its dates follow
    elapsed: Number = Number()  # of that

    # The policy.
    pm_interval: Number = Number()
    pm_interval_low: Number = Number()
    pm_interval_high: Number = Number()
    window_start: Number = Number()
    window_end: Number = Number()
    inspection_interval: Number = Number()
    control_limit: Number = Number()
    control_limit_on: Text = Text()
    planned_interval: Number = Number()
    interval_to_load: Number = Number()  # `cycle`, rounded: what the reason and the proposal give
    by_condition: Flag = Flag()  # its events come at the two rates below, whatever its age
    services_only: Flag = Flag()  # nothing but services is planned, and those are forecast apart
    priced_jointly: Flag = Flag()  # by simulation, with any component that is inspected on the same visit

    # What a failure means.
    consequence: Text = Text()
    max_failure_probability: Number = Number()
    safety: Sentence = Sentence()  # how its risk stands, where it is a matter of safety or of the environment
    needs_redesign: Flag = Flag()  # the rest is then what to do meanwhile

    # What was decided.
    proposal_id: Text = Text()
    proposal_status: Text = Text()
    at_own_interval: Flag = Flag()  # as it was signed, whatever the strategy
    at_todays_cost: Flag = Flag()  # today's renewals go on, whatever the strategy

    # What it brings, apart from routine services.
    planned_rate: Number = Number()  # of planned renewals
    failure_rate: Number = Number()
    failure_factor: Number = Number()  # the mean on the cost of those failures, where that goes with age or state
    cost_per_year: Number = Number()
    saving_per_year: Number = Number()
    saving_low: Number = Number()
    saving_high: Number = Number()
    cap_cost_per_year: Number = Number()
    rounding_cost_per_year: Number = Number()
    availability: Number = Number()
    co2_per_year: Number = Number()
    why_dearer: Sentence = Sentence()  # than today's practice, where it is

    # Its share of the routine services, a year. recommendations.csv has the sums of these and the above.
    service_spend: Number = Number()  # today
    service_saving: Number = Number()
    service_saving_low: Number = Number()
    service_saving_high: Number = Number()
    service_failures: Number = Number()  # that a new interval adds
    service_hours: Number = Number()

    # With those services.
    failures_per_year: Number = Number()
    hours_per_year: Number = Number()

    # Today's practice.
    current_interval: Number = Number()
    current_inspection_interval: Number = Number()
    current_planned_rate: Number = Number()
    current_failure_rate: Number = Number()
    current_failure_factor: Number = Number()
    current_availability: Number = Number()  # of a part whose failures stay hidden
    current_cost_per_year: Number = Number()
    current_cost_is_recorded: Flag = Flag()  # it follows from the failures that there were, and not from the model

    # The position as it stands.
    age: Number = Number()
    failure_probability: Number = Number()
    expected_failures: Number = Number()
    remaining_life: Number = Number()
    remaining_life_low: Number = Number()
    remaining_life_high: Number = Number()
    preventive_cost: Number = Number()
    failure_cost: Number = Number()
    cost_source: Sentence = Sentence()
    break_even_ratio: Number = Number()

    @property
    def as_today(self) -> Bools:
        """Where its renewals go on as they are."""
        is_advised = (self.strategy == Strategy.KEEP_PRACTICE) | self.services_only
        return (is_advised & ~self.at_own_interval) | self.at_todays_cost

    @property
    def expected_failure_rate(self) -> Floats:
        """Under what is planned."""
        return np.where(self.as_today, self.current_failure_rate, self.failure_rate)

    @property
    def mean_failure_cost(self) -> Floats:
        """Under what is planned."""
        factor = np.where(self.as_today, self.current_failure_factor, self.failure_factor)
        return self.failure_cost * or_else(factor, 1)

    @property
    def current_mean_failure_cost(self) -> Floats:
        return self.failure_cost * or_else(self.current_failure_factor, 1)

    @property
    def inspects(self) -> Bools:
        """Where the job that recurs is an inspection, and not a renewal."""
        return np.isfinite(self.inspection_interval)


def costing_as_today(rows: AdviceRows) -> AdviceRows:
    """The columns that make it save nothing."""
    return AdviceRows(
        cost_per_year=rows.current_cost_per_year,
        saving_low=0 * rows.current_cost_per_year,
        saving_high=0 * rows.current_cost_per_year,
        planned_rate=rows.current_planned_rate,
        failure_rate=rows.current_failure_rate,
        failure_factor=rows.current_failure_factor,
    )


def with_services_counted(rows: AdviceRows) -> AdviceRows:
    """The money as it is published. An unknown saving on a service hides no known one, and is not taken for nothing."""
    has_services = np.isfinite(rows.service_spend)
    if not has_services.any():
        return rows
    own, of_services = rows.saving_per_year, rows.service_saving
    is_known = np.where(np.isnan(own), np.abs(of_services) > 0, np.isfinite(of_services) | (own != 0))

    def together(one: Floats, other: Floats) -> Floats:
        return np.where(is_known, or_else(one) + or_else(other), np.nan)

    current_cost = rows.current_cost_per_year + rows.service_spend
    counted = AdviceRows(
        current_cost_per_year=current_cost,
        cost_per_year=rows.cost_per_year + rows.service_spend - or_else(of_services),
        saving_per_year=together(own, of_services),
        saving_low=together(rows.saving_low, rows.service_saving_low),
        saving_high=together(rows.saving_high, rows.service_saving_high),
    )
    return rows.where(has_services, counted)


def remaining_life(low_median_high: Floats) -> AdviceRows:
    low, median, high = low_median_high
    return AdviceRows(remaining_life_low=low, remaining_life=median, remaining_life_high=high)


def median_row(values: Floats) -> int:
    """The lower of two in the middle. NaN counts as the greatest."""
    return int(np.argsort(values, kind="stable")[(len(values) - 1) // 2])
