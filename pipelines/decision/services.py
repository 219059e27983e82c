"""Advise on each kind of service, and carry that into the positions' own rows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..audit.cohort import Cohort, Outline
from ..audit.services import EVERY
from ..errors import Fault, guarded
from ..fitting.model import Model, Note
from ..fitting.services import ServiceFit
from ..fitting.wear.model import Wearing
from ..phrases import every
from ..policies.recommendation import Recommendation
from ..policies.services import ServiceAdvice, advise_service
from ..policies.services.advice import STRATEGY
from ..workers import LazyList, Workers
from .advice import Advice, settled
from .notes import written

_LEFT_TO_SERVICES = ("keep_practice", "run_to_failure", "not_enough_data")


def is_worn(model: Model | Fault) -> bool:
    """Whether its service takes off wear."""
    return bool(isinstance(model, Model) and isinstance(model.detail, Wearing) and model.detail.restoration)


def advise_services(
    fits: Sequence[ServiceFit | Fault],
    outlines: Sequence[Outline],
    cohorts: LazyList[Cohort],
    advice: Sequence[Advice],
    worn: Sequence[bool],
    workers: Workers,
) -> tuple[list[ServiceAdvice], list[Advice], list[str]]:
    """With the amended advice, and what could not be done. A `worn` cohort's service is priced with its wear."""
    by_class, of_cohort = defaultdict(list), defaultdict(list)
    for i, cohort in enumerate(outlines):
        if cohort.size and not advice[i].fault and not worn[i]:
            by_class[cohort.asset_class].append(i)
    found, problems, result = [], [fit.message for fit in fits if isinstance(fit, Fault)], list(advice)
    kinds = [
        (fit, served)
        for fit in fits
        if isinstance(fit, ServiceFit)
        and (
            served := [
                i for i in by_class[fit.records.asset_class] if fit.records.component in (EVERY, outlines[i].component)
            ]
        )
    ]
    items = [(fit.records.name, advise_service, fit, cohorts.only(served)) for fit, served in kinds]
    for (_, served), each in zip(kinds, workers.map(guarded, items, "services priced"), strict=True):
        if isinstance(each, Fault):
            problems.append(each.message)
        elif each:
            found.append(each)
            for i in served:
                of_cohort[i].append(each)
    for i, services in of_cohort.items():
        result[i] = replace(advice[i], rows=_with_services(advice[i].rows, outlines[i], services))
    return found, result, problems


def _with_services(rows: Recommendation, cohort: Outline, services: list[ServiceAdvice]) -> Recommendation:
    """Where nothing else is planned, the next service is the next action. Elsewhere a change is noted."""
    due, saving, spent = (
        np.full((len(services), cohort.size), np.inf),
        np.zeros((3, cohort.size)),
        np.zeros(cohort.size),
    )
    told, changed = list[Note](), np.zeros(cohort.size, bool)
    for days, each in zip(due, services, strict=True):
        records, terms = each.fit.records, each.terms
        place = np.searchsorted(records.assets, cohort.positions.asset_id).clip(max=len(records.assets) - 1)
        has = (records.assets[place] == cohort.positions.asset_id) & terms.going[place]
        interval, share = each.intervals(cohort.positions.asset_id), has / len(each.components)
        days[has] = (records.last[place] + np.round(interval) - cohort.today)[has]
        saving += np.nan_to_num(each.saving)[:, None] * share / terms.going.sum()
        spent += np.nan_to_num(terms.yearly_spend) * share
        moved = has & (each.advice != "keep") & (np.round(interval) != np.round(terms.current))
        words = f"In a trial, do {records.service}" if each.advice == "trial" else f"Do {records.service}"
        told.append((moved, f"{words} {every(each.interval, 'days')}; see services.csv."))
        changed |= has & (each.advice in ("shorten", "stretch"))
    first = due.argmin(axis=0)
    free = np.isin(rows.strategy, _LEFT_TO_SERVICES) | (changed & (rows.strategy == "needs_costs"))
    free &= np.isnan(rows.pm_interval) & np.isfinite(due.min(axis=0))
    notes = rows.notes + written(
        [(moved & ~(free & (first == i)), words) for i, (moved, words) in enumerate(told)], cohort.size
    )
    current = rows.current_cost_per_year + spent
    by_services = Recommendation(
        strategy=np.where(
            changed, STRATEGY, np.where(rows.strategy == "not_enough_data", rows.strategy, "keep_practice")
        ),
        next_action="service",
        due_in=cohort.use_within(due.min(axis=0).clip(-1e6, 1e6)),
        reason=np.array(
            [f"Its next service is {each.fit.records.service}. {each.reason}" for each in services], object
        )[first],
        evidence=np.array([each.evidence for each in services], object)[first],
        current_cost_per_year=current,
        cost_per_year=current - saving[1],
        saving_low=saving[0],
        saving_high=saving[2],
        by_services=1,
        cycle=np.nan,
    )
    return rows.where(free, settled((rows | by_services).filled(), cohort)) | Recommendation(notes=notes)
