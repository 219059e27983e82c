"""Test a protective device whose failure stays hidden. Not testing it and replacing it blind are priced here too."""

import numpy as np

from estimation.arrays import Floats
from optimization.age_replacement import age_cycle
from pipelines.analysis.case import Case, Offer, Study
from pipelines.analysis.inspected import Inspected, study_inspections
from pipelines.analysis.wording import rounded, say, sentences
from pipelines.strategies.inspection import NAME as NAME
from pipelines.strategies.inspection import Tariff, candidate_intervals, inspect_at_best

PRECEDENCE = 0


def study(case: Case) -> Study | None:
    found = study_inspections(case.cohort, case.belief, hidden=True)
    if found and isinstance(found.model, Inspected):  # what is shown where no offer can be made
        today = Tariff.of(case, True).cost(
            found.model.rates(np.nan_to_num([found.model.looks.gap], nan=1e9), case.discount_rate)
        )[:, 0]
        reason = (
            "Its failures stay hidden: set required_availability, or downtime_cost_per_hour with inspection_cost "
            "and failure_cost, to have a test interval."
        )
        found.columns.update(strategy="needs_costs", next_action="enter costs", reason=reason, evidence="weak")
        found.columns["current_cost_per_year"] = today * case.cohort.yearly_use
    return found


def offer(case: Case) -> list[Offer] | None:
    model, policy = case.study.model, case.cohort.policy
    if not isinstance(model, Inspected) or not model.hidden:
        return None
    tariff, intervals = Tariff.of(case, True), candidate_intervals(case, model)
    rates = model.rates(intervals, case.discount_rate)
    costs, most_down = tariff.cost(rates), 1 - (policy.required_availability or 0)
    risk = rates.down + rates.found * case.cohort.horizon[:, None]
    allowed = (rates.down <= most_down) & (risk <= ((case.capped and policy.max_failure_probability) or np.inf))
    if policy.required_availability:  # with nothing to weigh, the fewest tests that will do
        costs = np.where(np.isnan(costs), rates.inspections, costs)
    tested = inspect_at_best(case, model, tariff, intervals, rates, costs, allowed)
    if policy.required_availability or (
        case.capped and (policy.max_interval or policy.max_failure_probability or policy.max_inspection_interval)
    ):
        return [tested]
    return [_abandoned(case, tariff, tested.score), _replaced_blind(case, model, tariff, tested.score), tested]


def _abandoned(case: Case, tariff: Tariff, comparable: Floats) -> Offer:
    score, none = tariff.down + 0 * comparable, np.zeros(case.size)
    reason = "Left alone it will fail unseen and stay so, but at the stated downtime cost no test or replacement pays."
    columns = {
        "cost_per_year": score * case.cohort.yearly_use,
        "availability": none,
        "planned_rate": none,
        "failure_rate": none,
    }
    return Offer(score, columns | {"next_action": "none", "reason": reason}, strategy="run_to_failure")


def _replaced_blind(case: Case, model: Inspected, tariff: Tariff, comparable: Floats) -> Offer:
    life, rate = model.life(), case.discount_rate
    ages = rounded(life.age_at(np.geomspace(1e-4, 5, 100)), 3)
    length = -np.expm1(-rate * ages) / rate if rate else ages
    down, planned = 1 - age_cycle(life, ages, rate).length / length, 1 / length - rate
    costs = np.nan_to_num(case.costs.money.preventive[:, None] * planned + tariff.down[:, None] * down, nan=np.inf)
    best, score = (
        costs.argmin(axis=1),
        np.where(np.isfinite(costs.min(axis=1)), costs.min(axis=1), np.nan) + 0 * comparable,
    )
    reason = "Its failures stay hidden, and replacing it every {} {} without testing costs no more than testing."
    columns = {
        "cost_per_year": score * case.cohort.yearly_use,
        "availability": 1 - down[best],
        "planned_rate": planned[best],
        "failure_rate": 0.0,
        "next_action": "replace",
        "pm_interval": ages[best],
        "due_in": ages[best] - model.age,
        "reason": sentences(lambda age: reason.format(say(age), case.cohort.unit), ages[best]),
    }
    return Offer(score, columns, strategy="age_replacement")
