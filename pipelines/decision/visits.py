"""Move the jobs on one asset to cycles that nest, where the shared visit pays."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Ints
from optimization import optimal_visits

from ..audit.cohort import Outline
from ..facts import Fact, Note
from ..policies.services import ServiceAdvice
from .advice import Advice, with_dates
from .cohorts import AllCohorts
from .cycles import moved

_SLACK = 0.015  # so that the listed 30, 91 and 365 days nest


@dataclass(frozen=True)
class SharesVisits(Fact):
    pass


@dataclass(frozen=True)
class _Job:
    """The intervals that it may have. Costs are per unit of age."""

    place: tuple[int, int] | None  # its cohort and position, or None if its interval is fixed
    interval: Floats
    extra_cost: Floats
    visit_cost: float

    @classmethod
    def fixed(cls, interval: float, visit_cost: float) -> "_Job":
        return cls(None, np.array([interval]), np.zeros(1), visit_cost)


def share_visits(site: AllCohorts, services: Sequence[ServiceAdvice]) -> list[Advice]:
    """Only jobs that go by the same clock can share."""
    picks: dict[int, dict[int, int]] = defaultdict(dict)  # by cohort and position
    solved: dict[tuple[float, tuple[bytes, ...]], Ints] = {}
    for (_, unit), jobs in _by_asset_and_unit(site, services).items():
        if len(jobs) < 2 or not any(job.place for job in jobs):
            continue
        visit_cost = max(job.visit_cost for job in jobs)
        problem = visit_cost, tuple(job.interval.tobytes() + job.extra_cost.tobytes() for job in jobs)
        if problem not in solved:
            solved[problem] = _solve(jobs, visit_cost, _SLACK if site.inputs[0].planning.cycles(unit) else 0)
        for job, pick in zip(jobs, solved[problem], strict=True):
            if job.place:
                cohort, position = job.place
                picks[cohort][position] = pick % len(job.interval)

    advice = list(site.advice)
    for cohort, own in picks.items():
        advice[cohort] = _moved(advice[cohort], site.outlines[cohort], own)
    return advice


def _solve(jobs: list[_Job], visit_cost: float, slack: float) -> Ints:
    """A job with fewer choices than another repeats its own."""
    width = max(len(job.interval) for job in jobs)
    intervals = [np.resize(job.interval, width) for job in jobs]
    extra_costs = [np.resize(job.extra_cost, width) for job in jobs]
    return optimal_visits(intervals, extra_costs, visit_cost, slack=slack).choice


def _by_asset_and_unit(site: AllCohorts, services: Sequence[ServiceAdvice]) -> dict[tuple[str, str], list[_Job]]:
    jobs: dict[tuple[str, str], list[_Job]] = defaultdict(list)
    for place in site.sound:
        cohort, advice, inputs = site.outlines[place], site.advice[place], site.inputs[place]
        if not any(stated.settings.visit_cost for stated in inputs.stated):
            continue
        visit_cost, yearly_use = inputs.each(lambda settings: settings.visit_cost), cohort.yearly_use
        interval, choices = advice.rows.interval_to_load, advice.choices
        for row in np.flatnonzero(np.isfinite(interval) & (yearly_use > 0) & (visit_cost > 0)).tolist():
            job = _Job.fixed(interval[row], visit_cost[row])
            if choices and np.isfinite(choices.extra_cost[:, row]).any():
                extra_cost = choices.extra_cost[:, row] / yearly_use[row]
                job = _Job((place, row), choices.interval[:, row], extra_cost, visit_cost[row])
            jobs[cohort.positions.asset_id[row], cohort.unit].append(job)

    for service in services if jobs else ():
        assets = service.fit.records.assets[service.terms.going]
        for asset, days in zip(assets, np.round(service.intervals(assets)).clip(1), strict=True):
            if (asset, "days") in jobs:
                jobs[asset, "days"].append(_Job.fixed(days, 0))
    return jobs


def _moved(advice: Advice, cohort: Outline, picks: dict[int, int]) -> Advice:
    assert advice.choices is not None
    rows, choices = advice.rows, advice.choices
    positions, picked = list(picks), list(picks.values())
    interval, extra_cost = rows.interval_to_load.copy(), np.zeros(cohort.size)
    interval[positions] = choices.interval[picked, positions]
    extra_cost[positions] = choices.extra_cost[picked, positions]

    changes = np.isfinite(interval) & (interval != rows.interval_to_load)
    rows = rows.where(changes, moved(rows, np.nan_to_num(interval, nan=1), extra_cost, moves_dates=True))
    return replace(advice, rows=with_dates(rows, cohort)).with_notes([Note(SharesVisits(), changes)])
