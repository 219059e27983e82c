"""A cohort's future, simulated under today's practice or under the advice. It is always seeded."""

import zlib
from dataclasses import replace

import numpy as np

from optimization.futures import Events, Parts, Schedule, simulate
from pipelines.models.model import Model
from pipelines.records.cohort import Cohort
from pipelines.strategies.recommendation import Recommendation

_RECENT_DAYS = 5 * 365
_ENOUGH_FOR_A_RATE = 10  # failures


def as_today(model: Model) -> Schedule:
    blank = np.full(len(model.history.age), np.nan)
    if not model.renewed_on_condition:
        return Schedule(blank, blank, blank, blank)
    planned, failures = model.history.recorded_rates
    return Schedule(blank, blank, np.full(len(blank), planned), np.full(len(blank), failures))


def as_advised(cohort: Cohort, model: Model, rows: Recommendation) -> Schedule:
    today, action = as_today(model), rows.verb
    renewal = np.where(rows.inspects | np.isnan(rows.cycle), rows.pm_interval, rows.cycle)
    kept = np.isin(rows.strategy, ("not_enough_data", "needs_costs")) & np.isnan(rows.pm_interval) | (rows.as_today)
    steady = (rows.steady == 1) | (action == "service")
    due = np.where(np.isin(action, ("replace", "overhaul")), cohort.use_within(rows.due_date - cohort.today), np.nan)
    first, interval = (np.where(kept, np.nan, np.nan_to_num(x, nan=np.inf)) for x in (due, renewal))
    planned = np.where(kept, today.planned_rate, np.where(steady, rows.planned_rate, np.nan))
    failures = np.where(kept, today.failure_rate, np.where(steady, rows.failure_rate, np.nan))
    return Schedule(first, interval, planned, failures)


def both_futures(cohort: Cohort, model: Model, rows: Recommendation, days: float, draws: int) -> tuple[Events, Events]:
    """Under today's practice, and under the advice."""
    usual, advised = as_today(model), as_advised(cohort, model, rows)
    if model.practice_unknown:
        return (same_events := future(cohort, model, advised, days, draws)), same_events
    today = future(cohort, model, usual, days, draws)
    unplanned = np.isinf(model.history.practice.ages).all()
    same = [np.isnan(each) | (np.isinf(each) & unplanned) for each in (advised.first, advised.interval)]
    if np.all(same) and np.array_equal(usual.failure_rate, advised.failure_rate, equal_nan=True):
        return today, today
    return today, future(cohort, model, advised, days, draws)


def future(cohort: Cohort, model: Model, schedule: Schedule, days: float, draws: int) -> Events:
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
    rng = np.random.default_rng(zlib.crc32(f"{cohort.asset_class}/{cohort.component}".encode()))
    if cohort.season is None:
        return simulate(rng, parts, schedule, days, draws)
    events = simulate(rng, replace(parts, daily_use=np.ones(cohort.size)), schedule, cohort.use_within(days)[0], draws)
    return replace(events, day=np.where(events.day > 0, cohort.days_until(events.day), 0))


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
