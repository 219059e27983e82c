"""A cohort's future, simulated under today's practice or under the advice. It is always seeded."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimization.futures import Events, Parts, Scenario, Schedule, simulate

from ..fitting.fits import AgeFit, Fit
from ..policies.case import Case, Cases
from ..policies.rows import AdviceRows
from ..site.vocabulary import RENEWALS, UNPRICED, Action

_RECENT_DAYS = 5 * 365
_ENOUGH_FOR_A_RATE = 10  # failures


class Span(NamedTuple):
    days: float
    draws: int


def as_today(case: Case) -> Schedule:
    blank = np.full(case.size, np.nan)
    if not case.renewed_on_condition:
        return Schedule(blank, blank, blank, blank)
    planned, failures = case.history.recorded_rates
    return Schedule(blank, blank, np.full(case.size, planned), np.full(case.size, failures))


def as_advised(case: Case, rows: AdviceRows) -> Schedule:
    cohort, today = case.cohort, as_today(case)
    goes_on = (np.isin(rows.strategy, UNPRICED) & np.isnan(rows.pm_interval)) | rows.as_today
    at_steady_rates = rows.by_condition | (rows.action == Action.SERVICE)
    due_in = np.where(np.isin(rows.action, RENEWALS), cohort.use_within(rows.due_date - cohort.today), np.nan)
    interval = np.where(rows.inspects | np.isnan(rows.cycle), rows.pm_interval, rows.cycle)
    return Schedule(
        np.where(goes_on, np.nan, np.nan_to_num(due_in, nan=np.inf)),
        np.where(goes_on, np.nan, np.nan_to_num(interval, nan=np.inf)),
        np.where(goes_on, today.planned_rate, np.where(at_steady_rates, rows.planned_rate, np.nan)),
        np.where(goes_on, today.failure_rate, np.where(at_steady_rates, rows.failure_rate, np.nan)),
    )


def both_futures(cases: Cases, rows: AdviceRows, spans: Sequence[Span]) -> list[tuple[Events, Events]]:
    """For each span: under today's practice, and under the advice."""
    by_case = [_both_futures(case, as_advised(case, rows), spans) for case in cases.each]
    futures = [_joined(cases, events) for events in zip(*by_case, strict=True)]
    return list(zip(futures[: len(spans)], futures[len(spans) :], strict=True))


def _both_futures(case: Case, advised: Schedule, spans: Sequence[Span]) -> list[Events]:
    """Today's for each span, and then the advice's. Where the two are one, it is simulated once."""
    usual = as_today(case)
    never_planned = np.isinf(case.practice.ages).all()
    renews_as_today = [np.isnan(each) | (np.isinf(each) & never_planned) for each in (advised.first, advised.interval)]
    schedules = [usual, advised]
    if case.fit.practice_unknown:
        schedules = [advised]
    elif np.all(renews_as_today) and np.array_equal(usual.failure_rate, advised.failure_rate, equal_nan=True):
        schedules = [usual]
    found = _simulated(case, [(schedule, span) for schedule in schedules for span in spans])
    return found[: len(spans)] + found[-len(spans) :]


def future(cases: Cases, rows: AdviceRows | None, span: Span) -> Events:
    """Under that advice, or else under today's practice."""
    by_case = []
    for case in cases.each:
        schedule = as_today(case) if rows is None else as_advised(case, rows)
        by_case += _simulated(case, [(schedule, span)])
    return _joined(cases, by_case)


def _joined(cases: Cases, by_case: Sequence[Events]) -> Events:
    """Each position's events, from its own case."""
    if len(by_case) == 1:
        return by_case[0]
    own = [case.terms.where[events.position] for case, events in zip(cases.each, by_case, strict=True)]

    def column(name: str) -> np.ndarray:
        return np.concatenate([getattr(events, name)[kept] for events, kept in zip(by_case, own, strict=True)])

    return Events(by_case[0].draws, column("draw"), column("position"), column("day"), column("failed"))


def _simulated(case: Case, wanted: Sequence[tuple[Schedule, Span]]) -> list[Events]:
    cohort, fit, history = case.cohort, case.fit, case.history
    parts = Parts(
        process=fit.process,
        repaired=history.repaired,
        age=history.age,
        age_known=history.age_known,
        undated_rate=_undated_rate(fit, cohort.today),
        daily_use=cohort.positions.daily_use,
        failures=history.failures,
        usual_ages=case.practice.ages,
        usual_shares=case.practice.shares,
    )
    seed = zlib.crc32(f"{cohort.asset_class}/{cohort.component}".encode())
    scenarios = [Scenario(np.random.default_rng(seed), schedule, *span) for schedule, span in wanted]
    if cohort.season is None:
        return simulate(parts, scenarios)
    scenarios = [replace(each, days=cohort.use_within(each.days)[0]) for each in scenarios]
    found = simulate(replace(parts, daily_use=np.ones(cohort.size)), scenarios)
    return [replace(events, day=np.where(events.day > 0, cohort.days_until(events.day), 0)) for events in found]


def _undated_rate(fit: Fit, today: int) -> float:
    """How often parts of unknown age have lately failed, where enough have been watched to say."""
    ages = fit.history.ages
    if fit.history.age_known.all() or fit.history.repaired or not isinstance(fit, AgeFit):
        return np.nan
    for days in (_RECENT_DAYS, np.inf):
        undated = ages[~ages.known].between(today - days)
        if undated.failed.sum() >= _ENOUGH_FOR_A_RATE:
            return float(undated.failed.sum() / np.sum(undated.stop - undated.start))
    return np.nan
