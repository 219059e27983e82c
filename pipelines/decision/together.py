"""Advice that spans cohorts: components that one visit inspects. It comes after each has had its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Bools

from ..audit.cohort import Outline
from ..audit.costs import costs_of
from ..errors import Fault, guarded
from ..fitting.inspection.model import Inspected
from ..fitting.inspection.pairs import partners
from ..fitting.model import Model
from ..policies.inspection.intervals import NAME
from ..policies.inspection.joint import price_together
from ..policies.offer import Pricing
from ..policies.recommendation import Recommendation
from ..workers import LazyList, Workers
from .advice import Advice, overruled, settled
from .cycles import on_cycles


def inspect_together(
    cohorts: Sequence[Outline], models: LazyList[Model | Fault], advice: Sequence[Advice], workers: Workers
) -> tuple[list[Advice], list[str]]:
    """The amended advice, and what could not be done as asked. One whose finds are often repaired is a group too."""
    result, pairs = list(advice), list(partners(cohorts))
    problems = [_lacking(cohorts[i]) for i, j in pairs if j is None]

    def amend(groups: list[list[int]]) -> None:
        items = [([cohorts[i] for i in group], models.only(group), [result[i] for i in group]) for group in groups]
        for group, (amended, problem) in zip(groups, workers.map(_priced, items, "inspections priced"), strict=True):
            problems.extend([problem] if problem else [])
            for i, each in zip(group, amended, strict=False):
                result[i] = each
                joined.add(i)

    joined: set[int] = set()
    amend([[i, j] for i, j in pairs if j is not None])
    amend([[i] for i, each in enumerate(advice) if i not in joined and np.any(each.rows.strategy == NAME)])
    return result, problems


def _lacking(cohort: Outline) -> str:
    return f"{cohort.asset_class}: {cohort.component} needs hidden failures, and {cohort.policy.paired_with} defects"


def _priced(cohorts: list[Outline], models: list[Model | Fault], advice: list[Advice]) -> tuple[list[Advice], str]:
    """One cohort, or a hidden one and its partner. Gives no advice where they are no group."""
    sound = [model for model, own in zip(models, advice, strict=True) if isinstance(model, Model) and not own.fault]
    found, lead = [model.detail for model in sound if isinstance(model.detail, Inspected)], cohorts[0]
    if len(cohorts) == 1 and not (found and found[0].repair.new > 0):
        return [], ""
    if len(found) < len(cohorts):
        return [], _lacking(lead)
    gap, result = found[0].looks.gap, list(advice)  # a paired fit counts unplanned looks too
    if len(cohorts) > 1:
        if (paired := found[0].paired) is None:
            return [], _lacking(lead)
        if isinstance(paired, str):
            return [], f"{lead.asset_class}: each component is priced alone ({paired})"
        others = (row for row in advice[0].estimates if row.model != paired.name)
        result[0], found[0] = replace(advice[0], estimates=(*others, *paired.estimates())), paired
    if not (chosen := advice[0].rows.strategy == NAME).any():
        return result, ""
    last = np.append(lead.positions.last_interval[(lead.positions.last_strategy == NAME) & chosen], np.nan)[0]
    guess = float(np.median(advice[0].rows.inspection_interval[chosen]))
    terms = guarded(lead.name, price_together, list(zip(cohorts, found, strict=True)), guess, gap, last)
    if isinstance(terms, Fault):
        return result, f"{lead.asset_class}: each component is priced alone ({terms.message})"
    for i, own in enumerate(terms or ()):
        notes = Recommendation(notes=" ".join((*sound[i].caveats, *found[i].notes)))
        shared = np.isin(cohorts[i].positions.asset_id, lead.positions.asset_id[chosen])
        result[i] = _on_cycles(overruled(result[i], cohorts[i], shared, own | notes), cohorts[i], shared)
    return result, ""


def _on_cycles(advice: Advice, cohort: Outline, shared: Bools) -> Advice:
    """Partners must come to the same cycle, so nothing of their own bears on it, and neither moves to share a visit."""
    alike = Recommendation(
        cycle=np.where(shared, advice.rows.cycle, np.nan), current_cost_per_year=np.nan, current_interval=np.nan
    )
    found = on_cycles((advice.rows | alike).filled(), cohort, costs_of(cohort), Pricing(advice.rows.window_end)).rows
    kept = Recommendation(
        current_cost_per_year=advice.rows.current_cost_per_year, current_interval=advice.rows.current_interval
    )
    choices = advice.choices and replace(advice.choices, extra=np.where(shared, np.inf, advice.choices.extra))
    return replace(advice, rows=settled(advice.rows.where(shared, found | kept), cohort), choices=choices)
