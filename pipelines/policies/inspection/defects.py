"""Inspect at an interval for a defect, and put it right before it becomes a failure."""

from dataclasses import dataclass, replace

import numpy as np

from ...facts import Fact, Note
from ...fitting.inspection.model import Inspected, InspectionFit
from ...site.vocabulary import Action, Strategy
from ..candidate import Candidate, Details, Policy
from ..case import Case
from ..rows import AdviceRows
from .intervals import IntervalTable, at_best_interval
from .tariff import Tariff


@dataclass(frozen=True)
class ReplaceAtLimit(Fact):
    age: float
    unit: str


def _candidates(case: Case) -> list[Candidate]:
    if not isinstance(case.fit, InspectionFit):
        return []
    table = IntervalTable.of(case, case.fit.inspected)
    tariff = Tariff.of(case, marginal=True)
    if not case.costs.minimises_cost:
        hours, nothing = case.costs.downtime, np.zeros(case.size)
        tariff = Tariff(inspection=nothing, found=hours.preventive, failure=hours.failure, down=nothing)

    risk = table.rates.failures * case.terms.horizon[:, None]
    candidate = at_best_interval(table, tariff.cost(table.rates), allowed=case.limits.allow(risk))
    if np.isfinite(case.limits.interval):
        candidate = _with_age_limit(candidate, case, case.fit.inspected)
    return [candidate]


FOR_DEFECTS = Policy(strategy=Strategy.INSPECTION, candidates=_candidates)


def _with_age_limit(candidate: Candidate, case: Case, inspected: Inspected) -> Candidate:
    """Add the replacement of parts that reach the limit sound. The defects that this forestalls are not credited."""
    limit, costs = case.limits.one_interval, case.costs
    time_to_defect = inspected.fit.weibull("time_to_defect.")
    replacement_rate = float(time_to_defect.survival(limit) / time_to_defect.mean_life(limit))
    cost_per_year = candidate.rows.cost_per_year + replacement_rate * costs.money.preventive * costs.yearly_use
    listed = case.terms.listed(inspects=False)

    def details() -> Details:
        inspecting = candidate.details()
        until_limit = limit - inspected.age
        first = AdviceRows(
            action=np.where(until_limit <= inspecting.rows.due_in, Action.REPLACE, Action.INSPECT),
            due_in=np.minimum(until_limit, inspecting.rows.due_in),
        )
        if np.isfinite(listed + case.terms.listed(inspects=True)):  # today's practice has such replacements too
            todays_rate = float(time_to_defect.survival(listed) / time_to_defect.mean_life(listed))
            on_replacements = todays_rate * costs.money.preventive * costs.yearly_use
            first |= AdviceRows(current_cost_per_year=inspecting.rows.current_cost_per_year + on_replacements)
        return Details(inspecting.rows | first, [*inspecting.notes, Note(ReplaceAtLimit(limit, case.cohort.unit))])

    return replace(
        candidate,
        objective=candidate.objective + replacement_rate * costs.objective.preventive,
        rows=candidate.rows | AdviceRows(cost_per_year=cost_per_year, pm_interval=limit),
        details=details,
        greatest_age=limit,
    )
