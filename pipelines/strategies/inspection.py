"""Inspect at an interval for a defect, and put it right before it becomes a failure."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Bools, Floats
from optimization.inspection import InspectionRates
from pipelines.analysis.case import NEAR, Case, Offer, Study
from pipelines.analysis.cohort import Recorded
from pipelines.analysis.inspected import Inspected, study_inspections
from pipelines.analysis.wording import plural, rounded, say, sentences
from pipelines.strategies import terms

NAME = "inspection"
NEEDS = "defects or hidden failures found by inspection"
PRECEDENCE = 3


def study(case: Case) -> Study | None:
    return study_inspections(case.cohort, case.belief, hidden=False)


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
    def of(cls, case: Case, hidden: bool) -> "Tariff":
        cohort, money, none = case.cohort, case.costs.money, np.zeros(case.size)
        if hidden:
            hourly = np.nan_to_num(
                cohort.positions.downtime_cost_per_hour, nan=cohort.policy.downtime_cost_per_hour or np.nan
            )
            use = np.where(cohort.positions.daily_use > 0, cohort.positions.daily_use, np.nan)
            found = np.where(np.isnan(money.failure), money.preventive, money.failure)
            return cls(none + case.costs.inspection, found, none, 24 * hourly / use)
        found = none + cohort.policy.defect_cost if cohort.policy.defect_cost else money.preventive
        found = np.nan_to_num(found, nan=cohort.recorded.get("defect", Recorded()).cost)
        return cls(none + np.nan_to_num(case.costs.inspection), found, money.failure, none)

    def cost(self, rates: InspectionRates) -> Floats:
        """[position, interval]"""
        return np.column_stack(list(vars(self).values())) @ np.array(list(vars(rates).values()))


def offer(case: Case) -> Offer | None:
    model, policy = case.study.model, case.cohort.policy
    if not isinstance(model, Inspected) or model.hidden:
        return None
    tariff, intervals = Tariff.of(case, False), candidate_intervals(case, model)
    rates, stakes, none = model.rates(intervals, case.discount_rate), case.stakes, np.zeros(case.size)
    scores = (tariff if policy.objective == "cost" else Tariff(none, stakes.preventive, stakes.failure, none)).cost(
        rates
    )
    allowed = rates.failures * case.cohort.horizon[:, None] <= (
        (case.capped and policy.max_failure_probability) or np.inf
    )
    found = inspect_at_best(case, model, tariff, intervals, rates, scores, allowed)
    return _with_age_cap(case, model, found, policy.max_interval) if case.capped and policy.max_interval else found


def _with_age_cap(case: Case, model: Inspected, found: Offer, cap: float) -> Offer:
    """Add the replacement of parts that reach the cap sound. The defects that this forestalls are not credited."""
    onset = model.fit.weibull("time_to_defect.")
    rate = float(onset.survival(cap) / onset.mean_life(cap))
    cost = found.columns["cost_per_year"] + rate * case.costs.money.preventive * case.cohort.yearly_use

    def details() -> Offer:
        assert found.details is not None
        more = found.details()
        capped = cap - model.age <= more.columns["due_in"]
        more.columns.update(
            next_action=np.where(capped, "replace", "inspect"),
            due_in=np.minimum(cap - model.age, more.columns["due_in"]),
        )
        more.notes.append((True, f"Replace it in any case at the site's cap of {say(cap)} {case.cohort.unit}."))
        return more

    return Offer(
        found.score + rate * case.stakes.preventive,
        found.columns | {"cost_per_year": cost, "pm_interval": cap},
        details=details,
    )


def candidate_intervals(case: Case, model: Inspected) -> Floats:
    """Fixed by the site, or as today where inspecting has no price; otherwise a fine grid, with last night's on it."""
    policy, hidden = case.cohort.policy, model.hidden
    free = case.inspection_stake == 0 and not (hidden and policy.required_availability)
    if fixed := policy.inspection_interval or (free and model.looks.gap):
        return np.array([fixed])
    grid = rounded(
        float(model.life().age_at(0.7)) * np.geomspace(1 / 3000 if hidden else 1 / 200, 2, 200 if hidden else 100), 3
    )
    grid = np.where(grid > 20, np.round(grid), grid)
    last = case.cohort.positions.last_interval[case.cohort.positions.last_strategy == NAME]
    cap = (case.capped and (policy.max_inspection_interval or (hidden and policy.max_interval))) or np.inf
    return np.unique(np.minimum(np.append(grid, np.unique(last[last > 0])[:20]), cap))


def inspect_at_best(
    case: Case,
    model: Inspected,
    tariff: Tariff,
    intervals: Floats,
    rates: InspectionRates,
    scores: Floats,
    allowed: Bools,
) -> Offer:
    """The offer at each position's best allowed interval, or at last night's while that is inside the window."""
    positions, each, use = case.cohort.positions, np.arange(case.size), case.cohort.yearly_use
    nearest = (np.arange(len(intervals)) == 0) & ~allowed.any(axis=1, keepdims=True) & model.hidden
    scores = np.where((allowed | nearest) & np.isfinite(scores), scores, np.inf)
    least = scores.min(axis=1)
    near = scores <= least[:, None] * (1 + NEAR)
    kept = near & (intervals == positions.last_interval[:, None]) & (positions.last_strategy == NAME)[:, None]
    best = np.where(kept.any(axis=1), kept.argmax(axis=1), scores.argmin(axis=1))
    interval, cost = intervals[best], tariff.cost(rates)[each, best] * use
    columns: dict[str, Any] = terms.priced(case, rates.found[best], rates.failures[best])
    columns |= {"inspection_interval": interval, "cost_per_year": cost}
    if model.hidden:
        columns |= {"availability": 1 - rates.down[best], "planned_rate": 0.0, "failure_rate": rates.found[best]}

    def details() -> Offer:
        levels, index = np.unique(
            np.append(interval, np.nan_to_num(model.looks.gap, nan=interval[0])), return_inverse=True
        )
        costs = np.array(
            [tariff.cost(model.rates(levels, case.discount_rate, fit)) for fit in (model.fit, *model.fit.draws(20))]
        )
        today = costs[:, :, index[-1]] * use
        savings = today - costs[:, each, index[:-1]] * use
        more = dict(zip(("saving_low", "saving_high"), np.quantile(savings, terms.ENDS, axis=0), strict=True)) | {
            "next_action": "inspect",
            "due_in": interval - model.unseen,
            "window_start": intervals[near.argmax(axis=1)],
            "window_end": intervals[::-1][near[:, ::-1].argmax(axis=1)],
            "reason": sentences(lambda *row: _reason(case, model, *row), interval, columns["availability"]),
        }
        if not case.cohort.policy.current_interval:
            more["current_cost_per_year"] = today[0]
        return Offer(
            least,
            more,
            [
                (bool(np.isnan(case.costs.inspection)), "No inspection_cost is set, so inspections are not priced."),
                (
                    ~allowed[each, best],
                    "No interval that is allowed meets the site's requirement; this is the nearest.",
                ),
            ],
        )

    return Offer(np.where(np.isfinite(least), least, np.nan), columns, details=details)


def _reason(case: Case, model: Inspected, interval: float, availability: float) -> str:
    every, finds = f"every {say(interval)} {case.cohort.unit}", plural(model.finds, "find")
    if model.hidden:
        result = f"which keeps it working {availability:.1%} of the time"
        return f"Its failures stay hidden until someone looks ({finds}), so test it {every}, {result}."
    warning = f"{say(float(model.fit.weibull('delay.').age_at(np.log(2))))} {case.cohort.unit}"
    return (
        f"A defect typically gives {warning} of warning ({finds}), so inspect it {every} and put right what is found."
    )
