"""Test a protective device whose failure stays hidden. Not testing it and replacing it blind are priced here too."""

from enum import Enum, auto

import numpy as np

from estimation.arrays import Floats
from optimization.age_replacement import age_cycle

from ...facts import Fact
from ...fitting.inspection.model import Inspected, InspectionFit
from ...rounding import rounded
from ...site.vocabulary import Action, Evidence, Strategy
from ..candidate import Candidate, Policy
from ..case import Case
from ..rows import AdviceRows
from .intervals import IntervalTable, at_best_interval
from .tariff import Tariff

_CUMULATIVE_HAZARDS = np.geomspace(1e-4, 5, 100)  # of the ages at which blind replacement is tried
_NEVER_TESTED = 1e9


class Untested(Fact, Enum):
    LEFT_FAILED = auto()
    REPLACED_BLIND = auto()
    NEEDS_COSTS = auto()


def _candidates(case: Case) -> list[Candidate]:
    if not isinstance(case.fit, InspectionFit):
        return []
    table = IntervalTable.of(case, case.fit.inspected)
    rates, required = table.rates, case.settings.required_availability
    objective = Tariff.of(case, marginal=True).cost(rates)
    if required or case.limits.is_at_stake.any():  # with nothing to weigh, the fewest tests that will do
        objective = np.where(np.isnan(objective), rates.inspections, objective)
    risk = rates.down + rates.found * case.terms.horizon[:, None]
    allowed = (rates.down <= 1 - (required or 0)) & case.limits.allow(risk)
    tested = at_best_interval(table, objective, allowed)
    if required or case.limits:
        return [tested]

    may_go_untested = np.isfinite(tested.objective) & ~case.costs.has_redundancy  # a standby is there to be relied on
    down_cost = np.where(may_go_untested, table.tariff.down, np.nan)
    ages = rounded(case.fit.inspected.life().age_at(_CUMULATIVE_HAZARDS), 3)
    return [left_failed(case, down_cost), replaced_blind(case, case.fit.inspected, down_cost, ages), tested]


def _without_costs(case: Case) -> AdviceRows:
    if not isinstance(case.fit, InspectionFit):
        return AdviceRows()
    inspected = case.fit.inspected
    today = inspected.rates(np.nan_to_num([inspected.inspections.gap], nan=_NEVER_TESTED), case.costs.discount_rate)
    return AdviceRows(
        strategy=Strategy.NEEDS_COSTS,
        action=Action.ENTER_COSTS,
        evidence=Evidence.WEAK,
        current_cost_per_year=Tariff.of(case).cost(today)[:, 0] * case.costs.yearly_use,
        reason=Untested.NEEDS_COSTS,
    )


FAILURE_FINDING = Policy(
    strategy=Strategy.INSPECTION, candidates=_candidates, for_hidden_failures=True, fallback=_without_costs
)


def left_failed(case: Case, down_cost: Floats) -> Candidate:
    rows = AdviceRows(
        strategy=Strategy.RUN_TO_FAILURE,
        action=Action.NONE,
        cost_per_year=down_cost * case.costs.yearly_use,
        availability=0.0,
        planned_rate=0.0,
        failure_rate=0.0,
        reason=Untested.LEFT_FAILED,
    )
    return Candidate(objective=down_cost, rows=rows)


def replaced_blind(case: Case, inspected: Inspected, down_cost: Floats, ages: Floats) -> Candidate:
    """At the cheapest of those ages."""
    life, discount_rate = inspected.life(), case.costs.discount_rate
    length = -np.expm1(-discount_rate * ages) / discount_rate if discount_rate else ages
    share_down = 1 - age_cycle(life, ages, discount_rate).length / length
    planned_rate = 1 / length - discount_rate
    cost_rates = case.costs.money.preventive[:, None] * planned_rate + down_cost[:, None] * share_down

    best = np.nan_to_num(cost_rates, nan=np.inf).argmin(axis=1)
    cost_rate = cost_rates[np.arange(case.size), best]
    rows = AdviceRows(
        strategy=Strategy.AGE_REPLACEMENT,
        action=Action.REPLACE,
        cost_per_year=cost_rate * case.costs.yearly_use,
        availability=1 - share_down[best],
        planned_rate=planned_rate[best],
        failure_rate=0.0,
        pm_interval=ages[best],
        due_in=ages[best] - inspected.age,
        cycle=ages[best],
        elapsed=inspected.age,
        reason=Untested.REPLACED_BLIND,
    )
    return Candidate(objective=cost_rate, rows=rows, greatest_age=ages[best])
