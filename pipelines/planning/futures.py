"""A cohort's future, simulated under today's practice or under the advice. It is always seeded."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimization.futures import Events, Parts, Scenario, Schedule, simulate

from ..audit.cohort import Outline
from ..fitting.model import Model
from ..policies.recommendation import Recommendation

_RECENT_DAYS = 5 * 365
_ENOUGH_FOR_A_RATE = 10  # failures


class Span(NamedTuple):
    days: float
    draws: int


def as_today(model: Model) -> Schedule:
    blank = np.full(len(model.history.age), np.nan)
    if not model.renewed_on_condition:
        return Schedule(blank, blank, blank, blank)
    planned, failures = model.history.recorded_rates
    return Schedule(blank, blank, np.full(len(blank), planned), np.full(len(blank), failures))


def as_advised(cohort: Outline, model: Model, rows: Recommendation) -> Schedule:
    today, action = as_today(model), rows.verb
    renewal = np.where(rows.inspects | np.isnan(rows.cycle), rows.pm_interval, rows.cycle)
    kept = np.isin(rows.strategy, ("not_enough_data", "needs_costs")) & np.isnan(rows.pm_interval) | (rows.as_today)
    steady = (rows.steady == 1) | (action == "service")
    due = np.where(np.isin(action, ("replace", "overhaul")), cohort.use_within(rows.due_date - cohort.today), np.nan)
    first, interval = (np.where(kept, np.nan, np.nan_to_num(x, nan=np.inf)) for x in (due, renewal))
    planned = np.where(kept, today.planned_rate, np.where(steady, rows.planned_rate, np.nan))
    failures = np.where(kept, today.failure_rate, np.where(steady, rows.failure_rate, np.nan))
    return Schedule(first, interval, planned, failures)


def both_futures(
    cohort: Outline, model: Model, advised: Schedule, spans: Sequence[Span]
) -> list[tuple[Events, Events]]:
    """For each span: under today's practice, and under the advice."""
    usual, unplanned = as_today(model), np.isinf(model.history.practice.ages).all()
    same = [np.isnan(each) | (np.isinf(each) & unplanned) for each in (advised.first, advised.interval)]
    schedules = [usual, advised]
    if model.practice_unknown:
        schedules = [advised]
    elif np.all(same) and np.array_equal(usual.failure_rate, advised.failure_rate, equal_nan=True):
        schedules = [usual]
    found = _simulated(cohort, model, [(schedule, span) for schedule in schedules for span in spans])
    return list(zip(found[: len(spans)], found[-len(spans) :], strict=True))


def future(cohort: Outline, model: Model, schedule: Schedule, days: float, draws: int) -> Events:
    return _simulated(cohort, model, [(schedule, Span(days, draws))])[0]


def _simulated(cohort: Outline, model: Model, wanted: Sequence[tuple[Schedule, Span]]) -> list[Events]:
    history = model.history
    parts = Parts(
        process=model.process,
        repaired=history.repaired,
        age=history.age,
        age_known=history.age_known,
        undated_rate=_undated_rate(model, cohort.today),
        daily_use=cohort.positions.daily_use,
        failures=history.failures,
        usual_ages=history.practice.ages,
        usual_shares=history.practice.shares,
    )
    seed = zlib.crc32(f"{cohort.asset_class}/{cohort.component}".encode())
    scenarios = [Scenario(np.random.default_rng(seed), schedule, *span) for schedule, span in wanted]
    if cohort.season is None:
        return simulate(parts, scenarios)
    scenarios = [replace(each, days=cohort.use_within(each.days)[0]) for each in scenarios]
    found = simulate(replace(parts, daily_use=np.ones(cohort.size)), scenarios)
    return [replace(events, day=np.where(events.day > 0, cohort.days_until(events.day), 0)) for events in found]


def _undated_rate(model: Model, today: int) -> float:
    """How often parts of unknown age have lately failed, where enough have been watched to say."""
    ages = model.history.ages
    if model.history.age_known.all() or model.history.repaired or model.detail is not None:
        return np.nan
    for days in (_RECENT_DAYS, np.inf):
        undated = ages[~ages.known].between(today - days)
        if undated.failed.sum() >= _ENOUGH_FOR_A_RATE:
            return float(undated.failed.sum() / np.sum(undated.stop - undated.start))
    return np.nan
