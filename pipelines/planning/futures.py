"""A cohort's future, simulated under today's practice or under the advice. It is always seeded."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from estimation.arrays import Floats
from optimization.futures import Events, Parts, Scenario, Schedule, simulate

from ..fitting.fits import AgeFit, Fit
from ..policies.case import Case, Cases
from ..policies.rows import AdviceRows
from ..site.vocabulary import RENEWALS, UNPRICED, Action

T = TypeVar("T")
_RECENT_DAYS = 5 * 365
_ENOUGH_FOR_A_RATE = 10  # failures


@dataclass(frozen=True)
class Span:
    """How far ahead to simulate, and how many times."""

    days: float
    draws: int


@dataclass(frozen=True, kw_only=True)
class Compared(Generic[T]):
    """One thing under today's practice, and under the advice."""

    today: T
    advised: T


def as_today(case: Case) -> Schedule:
    blank = np.full(case.size, np.nan)
    if not case.renewed_on_condition:
        return Schedule(first=blank, interval=blank, planned_rate=blank, failure_rate=blank)
    planned_rate, failure_rate = case.history.recorded_rates
    return Schedule(
        first=blank,
        interval=blank,
        planned_rate=np.full(case.size, planned_rate),
        failure_rate=np.full(case.size, failure_rate),
    )


def as_advised(case: Case, rows: AdviceRows) -> Schedule:
    cohort = case.cohort
    use_until_due = cohort.use_within(rows.due_date - cohort.today)
    first = np.where(np.isin(rows.action, RENEWALS), use_until_due, np.nan)
    interval = np.where(rows.inspects | np.isnan(rows.cycle), rows.pm_interval, rows.cycle)
    at_steady_rates = rows.by_condition | (rows.action == Action.SERVICE)
    planned_rate = np.where(at_steady_rates, rows.planned_rate, np.nan)
    failure_rate = np.where(at_steady_rates, rows.failure_rate, np.nan)

    today = as_today(case)
    has_no_advice = np.isin(rows.strategy, UNPRICED) & np.isnan(rows.pm_interval) & ~rows.at_own_interval
    goes_on = has_no_advice | rows.as_today
    is_overdue = first <= 0  # and so in the work plan, however long today's practice would leave it
    return Schedule(
        first=np.where(goes_on & ~is_overdue, today.first, np.nan_to_num(first, nan=np.inf)),
        interval=np.where(goes_on, today.interval, np.nan_to_num(interval, nan=np.inf)),
        planned_rate=np.where(goes_on, today.planned_rate, planned_rate),
        failure_rate=np.where(goes_on, today.failure_rate, failure_rate),
    )


def future(cases: Cases, rows: AdviceRows | None, span: Span) -> Events:
    """Under that advice, or else under today's practice."""
    by_case = []
    for case in _by_practice(cases):
        schedule = as_today(case) if rows is None else as_advised(case, rows)
        by_case += _simulated(case, [schedule], [span])
    return _joined(cases, by_case)


def both_futures(cases: Cases, rows: AdviceRows, spans: Sequence[Span]) -> list[Compared[Events]]:
    """One for each span."""
    by_case = [_futures_of_case(case, rows, spans) for case in _by_practice(cases)]
    futures = []
    for of_span in zip(*by_case, strict=True):
        today = _joined(cases, [each.today for each in of_span])
        advised = _joined(cases, [each.advised for each in of_span])
        futures.append(Compared(today=today, advised=advised))
    return futures


def _futures_of_case(case: Case, rows: AdviceRows, spans: Sequence[Span]) -> list[Compared[Events]]:
    """One for each span. Where today's practice and the advice are one, it is simulated once."""
    today = as_today(case)
    advised = as_advised(case, rows)
    if case.fit.practice_unknown:
        schedules = [advised]
    elif _changes_nothing(case, today, advised):
        schedules = [today]
    else:
        schedules = [today, advised]
    events = _simulated(case, schedules, spans)
    under_first = events[: len(spans)]
    under_last = events[-len(spans) :]
    return [Compared(today=first, advised=last) for first, last in zip(under_first, under_last, strict=True)]


def _changes_nothing(case: Case, today: Schedule, advised: Schedule) -> bool:
    never_planned = np.isinf(case.practice.ages).all()

    def is_as_today(ages: Floats) -> bool:
        return bool(np.all(np.isnan(ages) | (np.isinf(ages) & never_planned)))

    fails_as_today = np.array_equal(today.failure_rate, advised.failure_rate, equal_nan=True)
    return is_as_today(advised.first) and is_as_today(advised.interval) and fails_as_today


def _by_practice(cases: Cases) -> list[Case]:
    """Beside the advice, a future depends only on today's practice. So the cases that share it are simulated as one."""
    merged: dict[float | None, Case] = {}
    for case in cases.each:
        if first := merged.get(case.terms.stated_interval):
            case = replace(first, terms=replace(first.terms, where=first.terms.where | case.terms.where))
        merged[case.terms.stated_interval] = case
    return list(merged.values())


def _joined(cases: Cases, by_case: Sequence[Events]) -> Events:
    """Each position's events, from its own case."""
    if len(by_case) == 1:
        return by_case[0]
    own = [case.terms.where[events.position] for case, events in zip(_by_practice(cases), by_case, strict=True)]
    is_own = np.concatenate(own)
    return Events(
        draws=by_case[0].draws,
        draw=np.concatenate([events.draw for events in by_case])[is_own],
        position=np.concatenate([events.position for events in by_case])[is_own],
        day=np.concatenate([events.day for events in by_case])[is_own],
        failed=np.concatenate([events.failed for events in by_case])[is_own],
    )


def _simulated(case: Case, schedules: Sequence[Schedule], spans: Sequence[Span]) -> list[Events]:
    """The first schedule over each span, and then the next. All have one seed, so they differ little by chance."""
    cohort = case.cohort
    history = case.history
    parts = Parts(
        process=case.fit.process,
        repaired=history.repaired,
        age=history.age,
        age_known=history.age_known,
        undated_rate=_undated_rate(case.fit, cohort.today),
        daily_use=cohort.positions.daily_use,
        failures=history.failures,
        usual_ages=case.practice.ages,
        usual_shares=case.practice.shares,
    )
    if history.part_ages is not None:
        schedules = [_for_each_part(schedule, history.part_ages) for schedule in schedules]
        parts = _each_part(parts, history.part_ages)
    seed = zlib.crc32(f"{cohort.asset_class}/{cohort.component}".encode())
    scenarios = [
        Scenario(rng=np.random.default_rng(seed), schedule=schedule, days=span.days, draws=span.draws)
        for schedule in schedules
        for span in spans
    ]
    if cohort.season is None:
        return [replace(each, position=each.position % cohort.size) for each in simulate(parts, scenarios)]

    # A seasonal cohort is simulated in running days, and its events are then put back on the calendar.
    scenarios = [replace(each, days=cohort.use_within(each.days)[0]) for each in scenarios]
    in_running_days = simulate(replace(parts, daily_use=np.ones(len(parts.age))), scenarios)
    return [
        replace(each, position=each.position % cohort.size, day=np.where(each.day > 0, cohort.days_until(each.day), 0))
        for each in in_running_days
    ]


def _each_part(parts: Parts, part_ages: Floats) -> Parts:
    """With an entry for every like part: each position's first, then each one's second, and so on."""
    quantity, age, process = len(part_ages), part_ages.ravel(), parts.process
    if process is not None:
        process = replace(
            process,
            age=age,
            acceleration_factor=np.tile(process.acceleration_factor, quantity),
            rate_shape=np.tile(process.rate_shape, quantity),
            rate_rate=np.tile(process.rate_rate, quantity),
            kind=None if process.kind is None else np.tile(process.kind, quantity),
        )
    age_known, daily_use = np.tile(parts.age_known, quantity), np.tile(parts.daily_use, quantity)
    return replace(parts, process=process, age=age, age_known=age_known, daily_use=daily_use)


def _for_each_part(schedule: Schedule, part_ages: Floats) -> Schedule:
    """The schedule's first renewal is that of the oldest part, which comes last."""
    first = np.maximum(schedule.interval - part_ages, 0)
    first[-1] = schedule.first
    quantity = len(part_ages)
    return Schedule(
        first=first.ravel(),
        interval=np.tile(schedule.interval, quantity),
        planned_rate=np.tile(schedule.planned_rate, quantity),
        failure_rate=np.tile(schedule.failure_rate, quantity),
    )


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
