"""Move the jobs on one asset to cycles that nest, where the shared visit pays."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats
from optimization import optimal_visits

from ..audit.cohort import Outline
from ..policies.recommendation import Recommendation
from ..policies.services import ServiceAdvice
from .advice import Advice, settled
from .cycles import moved

_SLACK = 0.015  # so that the listed 30, 91 and 365 days nest
_NOTE = "Its cycle was moved so that it shares visits with the asset's other jobs. "


@dataclass(frozen=True)
class _Job:
    """`place` is its cohort and row, or None if its interval is fixed. Costs are per unit of age."""

    place: tuple[int, int] | None
    interval: Floats
    extra: Floats
    visit_cost: float


def share_visits(
    cohorts: Sequence[Outline], advice: Sequence[Advice], services: Sequence[ServiceAdvice]
) -> list[Advice]:
    """Only jobs that go by the same clock can share."""
    picks: dict[int, dict[int, int]] = defaultdict(dict)
    solved: dict[tuple[object, ...], list[int]] = {}
    for (_, unit), jobs in _by_asset(cohorts, advice, services).items():
        if len(jobs) < 2 or not any(job.place for job in jobs):
            continue
        price = max(job.visit_cost for job in jobs)
        if (key := (price, *(job.interval.tobytes() + job.extra.tobytes() for job in jobs))) not in solved:
            width = max(len(job.interval) for job in jobs)
            interval, extra = zip(
                *((np.resize(job.interval, width), np.resize(job.extra, width)) for job in jobs), strict=True
            )
            slack = _SLACK if cohorts[0].planning.cycles(unit) else 0
            solved[key] = optimal_visits(interval, extra, price, slack=slack).choice.tolist()
        for job, choice in zip(jobs, solved[key], strict=True):
            if job.place:
                picks[job.place[0]][job.place[1]] = choice % len(job.interval)
    return [_moved(item, cohorts[i], picks[i]) if i in picks else item for i, item in enumerate(advice)]


def _by_asset(
    cohorts: Sequence[Outline], advice: Sequence[Advice], services: Sequence[ServiceAdvice]
) -> dict[tuple[str, str], list[_Job]]:
    found: dict[tuple[str, str], list[_Job]] = defaultdict(list)
    for i, (cohort, item) in enumerate(zip(cohorts, advice, strict=True)):
        if not cohort.policy.visit_cost or item.fault or not cohort.size:
            continue
        use, price = cohort.yearly_use, cohort.policy.visit_cost
        for row in np.flatnonzero(np.isfinite(item.rows.advised) & (use > 0)).tolist():
            job = _Job(None, item.rows.advised[row : row + 1], np.zeros(1), price)
            if item.choices and np.isfinite(extra := item.choices.extra[:, row]).any():
                job = _Job((i, row), item.choices.interval[:, row], extra / use[row], price)
            found[cohort.positions.asset_id[row], cohort.unit].append(job)
    for each in services if found else ():
        assets = each.fit.records.assets[each.terms.going]
        for asset, interval in zip(assets, np.round(each.intervals(assets)).clip(1), strict=True):
            if (asset, "days") in found:
                found[asset, "days"].append(_Job(None, np.array([interval]), np.zeros(1), 0))
    return found


def _moved(advice: Advice, cohort: Outline, picks: dict[int, int]) -> Advice:
    assert advice.choices is not None
    rows, at = advice.rows, (list(picks.values()), list(picks))
    interval, extra = rows.advised.copy(), np.zeros(cohort.size)
    interval[at[1]], extra[at[1]] = advice.choices.interval[at], advice.choices.extra[at]
    found = moved(rows, cohort, np.nan_to_num(interval, nan=1), extra, advice.choices.moves_dates)
    changed = np.isfinite(interval) & (interval != rows.advised)
    return replace(advice, rows=settled(rows.where(changed, found | Recommendation(notes=rows.notes + _NOTE)), cohort))
