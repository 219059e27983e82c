"""Test a protective device whose failure stays hidden. Not testing it and replacing it blind are priced here too."""

import numpy as np

from estimation.arrays import Floats
from optimization.age_replacement import age_cycle

from ...audit.cohort import Cohort
from ...audit.costs import Costs
from ...fitting.inspection.model import Inspected
from ...fitting.model import Model
from ...phrases import every, rounded, sentences
from ..caps import Caps
from ..offer import Offer, Strategy
from ..recommendation import Recommendation
from .intervals import NAME, Choices, Tariff, inspect_at_best


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    if not isinstance(found := model.detail, Inspected):
        return []
    choices, required = Choices.of(cohort, found, costs, caps), cohort.policy.required_availability
    tariff, rates = choices.tariff, choices.rates
    scores, risk = tariff.cost(rates), rates.down + rates.found * cohort.horizon[:, None]
    allowed = (rates.down <= 1 - (required or 0)) & (risk <= caps.failure_probability)
    if required:  # with nothing to weigh, the fewest tests that will do
        scores = np.where(np.isnan(scores), rates.inspections, scores)
    tested = inspect_at_best(cohort, costs, choices, scores, allowed)
    if required or caps:
        return [tested]
    down = tariff.down + 0 * tested.score  # neither rival is offered where testing cannot be priced
    return [_abandoned(down, costs), _replaced_blind(found, down, costs, cohort.unit), tested]


def _unpriced(cohort: Cohort, model: Model, costs: Costs) -> Recommendation:
    if not isinstance(found := model.detail, Inspected):
        return Recommendation()
    today = found.rates(np.nan_to_num([found.looks.gap], nan=1e9), costs.discount_rate)
    return Recommendation(
        strategy="needs_costs",
        next_action="enter costs",
        evidence="weak",
        current_cost_per_year=Tariff.of(cohort, costs, True).cost(today)[:, 0] * costs.yearly_use,
        reason="Its failures stay hidden: set required_availability, or downtime_cost_per_hour with inspection_cost "
        "and failure_cost, to have a test interval.",
    )


FAILURE_FINDING = Strategy(name=NAME, offers=_offers, hidden=True, unpriced=_unpriced)


def _abandoned(down_cost: Floats, costs: Costs) -> Offer:
    rows = Recommendation(
        strategy="run_to_failure",
        next_action="none",
        cost_per_year=down_cost * costs.yearly_use,
        availability=0.0,
        planned_rate=0.0,
        failure_rate=0.0,
        reason="Let it run. It will fail unseen and stay so, but at the stated downtime cost "
        "no test or replacement pays.",
    )
    return Offer(down_cost, rows)


def _replaced_blind(found: Inspected, down_cost: Floats, costs: Costs, unit: str) -> Offer:
    life, rate = found.life(), costs.discount_rate
    ages = rounded(life.age_at(np.geomspace(1e-4, 5, 100)), 3)
    length = -np.expm1(-rate * ages) / rate if rate else ages
    down, planned = 1 - age_cycle(life, ages, rate).length / length, 1 / length - rate
    scores = costs.money.preventive[:, None] * planned + down_cost[:, None] * down
    best = np.nan_to_num(scores, nan=np.inf).argmin(axis=1)
    score = scores[np.arange(len(best)), best]
    reason = "Replace it {}, without testing. Its failures stay hidden, and that costs no more than testing."
    rows = Recommendation(
        strategy="age_replacement",
        next_action="replace",
        cost_per_year=score * costs.yearly_use,
        availability=1 - down[best],
        planned_rate=planned[best],
        failure_rate=0.0,
        pm_interval=ages[best],
        due_in=ages[best] - found.age,
        cycle=ages[best],
        elapsed=found.age,
        reason=sentences(lambda age: reason.format(every(age, unit)), ages[best]),
    )
    return Offer(score, rows)
