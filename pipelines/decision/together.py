"""Advice that spans cohorts: components that one visit inspects. It comes after each has had its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Bools
from pipelines.decision.advice import Advice, overruled, settled
from pipelines.decision.cycles import on_cycles
from pipelines.errors import Fault, guarded
from pipelines.models.inspection.model import Inspected
from pipelines.models.inspection.pairs import partners
from pipelines.models.model import Model
from pipelines.records.cohort import Cohort
from pipelines.records.costs import costs_of
from pipelines.strategies.inspection.intervals import NAME
from pipelines.strategies.inspection.joint import price_together
from pipelines.strategies.offer import Pricing
from pipelines.strategies.recommendation import Recommendation


def inspect_together(
    cohorts: Sequence[Cohort], models: Sequence[Model | Fault], advice: Sequence[Advice]
) -> tuple[list[Advice], list[str]]:
    """The amended advice, and what could not be done as asked. One whose finds are often repaired is a group too."""
    sound = {i: model for i, model in enumerate(models) if isinstance(model, Model) and not advice[i].fault}
    found = {i: model.detail for i, model in sound.items() if isinstance(model.detail, Inspected)}
    result, problems, groups = list(advice), [], []
    gaps = {i: model.looks.gap for i, model in found.items()}  # a paired fit counts unplanned looks too
    for i, j in partners(cohorts):
        cohort, paired = cohorts[i], found[i].paired if i in found and j in found else None
        if j is None or paired is None:
            problems.append(
                f"{cohort.asset_class}: {cohort.component} needs hidden failures, "
                f"and {cohort.policy.paired_with} defects"
            )
        elif isinstance(paired, str):
            problems.append(f"{cohort.asset_class}: each component is priced alone ({paired})")
        else:
            others = (row for row in advice[i].estimates if row.model != paired.name)
            result[i], found[i] = replace(advice[i], estimates=(*others, *paired.estimates())), paired
            groups.append([i, j])
    groups += [[i] for i in found if found[i].repair.new > 0 and not any(i in group for group in groups)]
    for group in groups:
        lead, rows = cohorts[group[0]], result[group[0]].rows
        if not (chosen := rows.strategy == NAME).any():
            continue
        last = np.append(lead.positions.last_interval[(lead.positions.last_strategy == NAME) & chosen], np.nan)[0]
        guess = float(np.median(rows.inspection_interval[chosen]))
        terms = guarded(lead.name, price_together, [(cohorts[i], found[i]) for i in group], guess, gaps[group[0]], last)
        if isinstance(terms, Fault):
            problems.append(f"{lead.asset_class}: each component is priced alone ({terms.message})")
            continue
        for i, own in zip(group, terms or (), strict=False):
            notes = Recommendation(notes=" ".join((*sound[i].caveats, *found[i].notes)))
            shared = np.isin(cohorts[i].positions.asset_id, lead.positions.asset_id[chosen])
            result[i] = _on_cycles(overruled(result[i], cohorts[i], shared, own | notes), cohorts[i], shared)
    return result, problems


def _on_cycles(advice: Advice, cohort: Cohort, shared: Bools) -> Advice:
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
