"""What inspecting at an interval costs, and the best interval."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats
from optimization.inspection import InspectionRates

from ...audit.cohort import Cohort, Outline, Recorded
from ...audit.costs import Costs
from ...fitting.inspection.model import Inspected
from ...fitting.model import Note
from ...phrases import every, plural, roughly, rounded, sentences, spoken
from .. import yearly
from ..caps import Caps
from ..offer import NEAR, Details, Offer, Pricing
from ..recommendation import Recommendation

NAME = "inspection"


@dataclass(frozen=True)
class Tariff:
    """Per position: an inspection, something found by one, a failure that shows, and a unit of age spent
    down unseen.
    """

    inspection: Floats
    found: Floats
    failure: Floats
    down: Floats

    @classmethod
    def of(cls, cohort: Outline, costs: Costs, hidden: bool) -> "Tariff":
        money, none = costs.money, np.zeros(cohort.size)
        if hidden:
            hourly = np.nan_to_num(
                cohort.positions.downtime_cost_per_hour, nan=cohort.policy.downtime_cost_per_hour or np.nan
            )
            use = np.where(cohort.positions.daily_use > 0, cohort.positions.daily_use, np.nan)
            found = np.where(np.isnan(money.failure), money.preventive, money.failure)
            return cls(none + costs.inspection, found, none, 24 * hourly / use)
        found = none + cohort.policy.defect_cost if cohort.policy.defect_cost else money.preventive
        found = np.nan_to_num(found, nan=cohort.recorded.get("defect", Recorded()).cost)
        return cls(none + costs.inspection_or_nothing, found, money.failure, none)

    def cost(self, rates: InspectionRates) -> Floats:
        """[position, interval]"""
        return np.column_stack(list(vars(self).values())) @ np.array(list(vars(rates).values()))


@dataclass(frozen=True)
class Choices:
    """The intervals that may be chosen, and what each gives."""

    found: Inspected
    tariff: Tariff
    intervals: Floats
    rates: InspectionRates

    @classmethod
    def of(cls, cohort: Cohort, found: Inspected, costs: Costs, caps: Caps) -> "Choices":
        intervals = _intervals(cohort, found, costs.inspection_stake == 0, caps)
        return cls(
            found, Tariff.of(cohort, costs, found.hidden), intervals, found.rates(intervals, costs.discount_rate)
        )


def _intervals(cohort: Cohort, found: Inspected, free: bool, caps: Caps) -> Floats:
    """Fixed by the site, or as today where inspecting has no price; otherwise a fine grid, with last night's on it."""
    policy, hidden = cohort.policy, found.hidden
    as_today = free and not (hidden and policy.required_availability)
    if fixed := policy.inspection_interval or (as_today and found.looks.gap):
        return np.array([fixed])
    shares = np.geomspace(1 / 3000, 2, 200) if hidden else np.geomspace(1 / 200, 2, 100)
    grid = rounded(float(found.life().age_at(0.7)) * shares, 3)
    grid = np.where(grid > 20, np.round(grid), grid)
    last = cohort.positions.last_interval[cohort.positions.last_strategy == NAME]
    cap = caps.interval if hidden and np.isinf(caps.inspection_interval) else caps.inspection_interval
    return np.unique(np.minimum(np.append(grid, np.unique(last[last > 0])[:20]), cap))


def inspect_at_best(cohort: Cohort, costs: Costs, choices: Choices, scores: Floats, allowed: Bools) -> Offer:
    """The offer at each position's best allowed interval, or at last night's while that is inside the window."""
    found, intervals, rates = choices.found, choices.intervals, choices.rates
    positions, each = cohort.positions, np.arange(cohort.size)
    nearest = (np.arange(len(intervals)) == 0) & ~allowed.any(axis=1, keepdims=True) & found.hidden
    scores = np.where((allowed | nearest) & np.isfinite(scores), scores, np.inf)
    least = scores.min(axis=1)
    near = scores <= least[:, None] * (1 + NEAR)
    kept = near & (intervals == positions.last_interval[:, None]) & (positions.last_strategy == NAME)[:, None]
    best = np.where(kept.any(axis=1), kept.argmax(axis=1), scores.argmin(axis=1))
    interval = intervals[best]
    rows = yearly.priced(costs, yearly.Rates(rates.found[best], rates.failures[best])) | Recommendation(
        inspection_interval=interval, cost_per_year=choices.tariff.cost(rates)[each, best] * costs.yearly_use, steady=1
    )
    if found.hidden:
        rows |= Recommendation(availability=1 - rates.down[best], planned_rate=0.0, failure_rate=rates.found[best])

    def details() -> Details:
        today, (low, high) = _against_today(choices, costs, interval)
        more = Recommendation(
            saving_low=low,
            saving_high=high,
            current_cost_per_year=None if cohort.policy.current_interval else today,
            next_action="inspect",
            due_in=interval - found.unseen,
            cycle=interval,
            elapsed=found.unseen,
            current_gap=found.looks.gap,
            current_failure_rate=np.interp(found.looks.gap, intervals, rates.found if found.hidden else rates.failures),
            window_start=intervals[near.argmax(axis=1)],
            window_end=intervals[::-1][near[:, ::-1].argmax(axis=1)],
            reason=sentences(
                lambda *row: _reason(cohort.unit, found, *row),
                interval,
                np.nan_to_num(np.floor(rows.availability * 1000) / 1000),
            ),
        )
        notes: list[Note] = [
            (bool(np.isnan(costs.inspection)), "No inspection_cost is set, so inspections are not priced."),
            (~allowed[each, best], "No interval that is allowed meets the site's requirement; this is the nearest."),
        ]
        return Details(more, notes)

    def at(others: Floats) -> tuple[Floats, Floats]:
        place = np.interp(np.log(others), np.log(intervals), np.arange(len(intervals)))
        below, above = np.floor(place).astype(int), np.ceil(place).astype(int)
        score, cost = (
            table[each, below] * (1 - place % 1) + np.where(above > below, table[each, above] * (place % 1), 0)
            for table in (scores, choices.tariff.cost(rates) * costs.yearly_use[:, None])
        )
        return np.where(others < intervals[0], np.inf, score), cost

    pricing = Pricing(intervals[-1], at) if len(intervals) > 1 else Pricing(firm=True)
    return Offer(np.where(np.isfinite(least), least, np.nan), rows, details, pricing=pricing)


def _against_today(choices: Choices, costs: Costs, interval: Floats) -> tuple[Floats, Floats]:
    """The yearly cost at today's interval, and the 90% range of the saving."""
    found = choices.found
    levels, index = np.unique(np.append(interval, np.nan_to_num(found.looks.gap, nan=interval[0])), return_inverse=True)
    fits = (found.fit, *found.fit.draws(20))
    rates = np.array([choices.tariff.cost(found.rates(levels, costs.discount_rate, fit)) for fit in fits])
    today = rates[:, :, index[-1]] * costs.yearly_use
    savings = today - rates[:, np.arange(len(interval)), index[:-1]] * costs.yearly_use
    return today[0], np.quantile(savings, yearly.ENDS, axis=0)


def _reason(unit: str, found: Inspected, interval: float, availability: float) -> str:
    often, finds = every(interval, unit), plural(found.finds, "find")
    if found.hidden:
        result = f"that keeps it working about {availability:.1%} of the time"
        return f"Test it {often}. Its failures stay hidden until someone looks ({finds}), and {result}."
    warning = spoken(roughly(float(found.fit.weibull("delay.").age_at(np.log(2))), unit), unit)
    return f"Inspect it {often}, and put right what is found. A defect gives about {warning} of warning ({finds})."
