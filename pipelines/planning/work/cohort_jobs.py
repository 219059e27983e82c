"""The jobs that follow from a cohort's advice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Ints, Texts, or_else

from ...audit.cohort import DAYS_PER_YEAR
from ...audit.tasks import NO_TASK
from ...fitting.fits import Fit
from ...policies.case import Case, Cases
from ...policies.rows import AdviceRows
from ...site.vocabulary import RENEWALS, Action, Strategy
from . import delay
from .jobs import DAYS_PER_WEEK, Jobs, Work, hours_for

_WORK = (Action.REPLACE, Action.OVERHAUL, Action.INSPECT, Action.SERVICE)
_PRICED_APART = (Action.REPLACE, Action.INSPECT, Action.SERVICE)
_LONGEST_CYCLE = 100 * DAYS_PER_YEAR


@dataclass(frozen=True, kw_only=True)
class _Routine:
    """What each position is to have next, and what it has once a cycle after that."""

    next_action: Texts
    later_action: Texts
    due_days: Floats  # from today, and never below zero
    due_in: Floats  # in units of age, and below zero if it is overdue
    cycle: Floats  # in units of age


def cohort_work(
    cases: Cases, rows: AdviceRows, crews: Sequence[str], days: float, joint_inspection_cost: float
) -> list[Work]:
    """Up to `days` ahead, for each case. `crews` has one for each group of `DecisionInputs.stated`.

    `joint_inspection_cost` is the price of an inspection that serves a paired component too.
    """
    work = []
    for case in cases.each:
        stated = zip(case.terms.inputs.stated, crews, strict=True)
        crew = next(crew for group, crew in stated if np.any(group.where & case.terms.where))
        visit_cost = max(case.settings.visit_cost, joint_inspection_cost)
        work.append(_case_work(case, rows, _routine(case, rows), crew=crew, visit_cost=visit_cost, days=days))
    return work


def _routine(case: Case, rows: AdviceRows) -> _Routine:
    return _Routine(
        next_action=rows.action,
        later_action=np.where(rows.inspects, Action.INSPECT, rows.action),
        due_days=rows.due_date - case.cohort.today,
        due_in=rows.due_in,
        cycle=or_else(rows.cycle, rows.inspection_interval),
    )


def _case_work(case: Case, rows: AdviceRows, routine: _Routine, *, crew: str, visit_cost: float, days: float) -> Work:
    cohort = case.cohort
    daily_use = cohort.positions.daily_use
    longest_cycle = np.where(routine.later_action == Action.INSPECT, case.limits.inspection_interval, case.greatest_age)
    with np.errstate(all="ignore"):
        cycle_days = np.where(np.isfinite(routine.cycle) & (daily_use > 0), routine.cycle / daily_use, np.inf)
        days_overdue = np.nan_to_num(-routine.due_in / daily_use, posinf=0, neginf=0).clip(0)
        longest_gap = np.fmin(longest_cycle / daily_use, np.where(case.limits.may_not_slip, cycle_days, np.inf))

    def jobs(action: Texts) -> Jobs:
        return Jobs.of(
            cohort.size,
            asset_id=rows.asset_id,
            component=cohort.component,
            asset_class=cohort.asset_class,
            action=action,
            task=_task(case, action),
            crew=crew,
            hours=hours_for(case.settings, action),
            due=routine.due_days,
            cycle=cycle_days,
            visit_cost=visit_cost,
        )

    first = replace(jobs(routine.next_action), latest=_latest_day(case, rows, routine))
    later = replace(jobs(routine.later_action), longest_gap=longest_gap)
    weekly_hours = 0.0
    if crew:
        first = _priced(case, rows, first, days_overdue, is_repeat=False)
        later = _priced(case, rows, later, np.zeros(cohort.size), is_repeat=True)
        weekly_hours = _weekly_hours(case, rows, routine)

    is_service_route = rows.services_only & (routine.next_action == Action.SERVICE)
    is_listed_elsewhere = is_service_route | (rows.strategy == Strategy.SYSTEM_PLAN)
    wanted = case.terms.where & np.isin(routine.next_action, _WORK) & ~is_listed_elsewhere
    return Work.recurring(crew=crew, first=first, later=later, wanted=wanted, days=days, weekly_hours=weekly_hours)


def _task(case: Case, action: Texts) -> Ints | int:
    tasks = case.terms.inputs.tasks
    if tasks is None:
        return NO_TASK
    is_renewal = np.isin(action, RENEWALS)
    return np.select([is_renewal, action == Action.INSPECT], [tasks.renewal_task, tasks.inspection_task], NO_TASK)


def _latest_day(case: Case, rows: AdviceRows, routine: _Routine) -> Floats:
    """That the limits allow for each position's next job."""
    with np.errstate(all="ignore"):
        until_inspection = case.limits.inspection_interval - or_else(rows.elapsed)
        until_renewal = case.greatest_age - case.history.age
        use_left = np.where(routine.next_action == Action.INSPECT, until_inspection, until_renewal)
        days_left = np.nan_to_num(use_left / case.cohort.positions.daily_use, nan=np.inf, posinf=np.inf).clip(0)
    days_left = np.where(case.limits.may_not_slip, np.fmin(days_left, routine.due_days.clip(0)), days_left)
    is_too_risky = rows.failure_probability > case.limits.failure_probability
    return np.where(is_too_risky & (routine.due_days <= 0), 0, days_left)


def _weekly_hours(case: Case, rows: AdviceRows, routine: _Routine) -> float:
    """That the case's own positions take in the long run."""
    is_inspected = routine.later_action == Action.INSPECT
    inspection_interval = np.where(is_inspected, routine.cycle, np.nan)
    is_renewed_by_age = ~is_inspected & np.isfinite(routine.cycle)
    renewal_rate = np.where(is_renewed_by_age, _planned_renewal_rate(case.fit, routine.cycle), rows.planned_rate)

    daily_use = case.cohort.positions.daily_use
    renewal_hours, inspection_hours, service_hours = hours_for(case.settings, np.array(_PRICED_APART))
    is_serviced = routine.later_action == Action.SERVICE
    on_renewals = daily_use * np.where(is_serviced, service_hours / routine.cycle, renewal_rate * renewal_hours)
    on_inspections = daily_use / inspection_interval * inspection_hours
    own = case.terms.where
    return DAYS_PER_WEEK * float(np.nansum(on_renewals[own]) + np.nansum(on_inspections[own]))


def _planned_renewal_rate(fit: Fit, cycle: Floats) -> Floats:
    """Per unit of age. A part that fails first needs none."""
    if fit.lifetime is None or fit.history.repaired:
        return 1 / cycle
    life = fit.lifetime.life_at()
    ages = np.nan_to_num(cycle, nan=1, posinf=1)
    return life.survival(ages) / life.mean_life(ages)


def _priced(case: Case, rows: AdviceRows, jobs: Jobs, days_overdue: Floats, *, is_repeat: bool) -> Jobs:
    """With their prices and their costs of delay."""
    cycle = np.where(np.isfinite(jobs.cycle), jobs.cycle, DAYS_PER_YEAR).clip(1, _LONGEST_CYCLE)
    due = np.nan_to_num(jobs.due, posinf=0)
    price = _price(case, rows, jobs.action, cycle)
    balanced = delay.balanced(price, cycle, days_overdue)

    delay_cost = balanced
    is_renewal = np.isin(jobs.action, RENEWALS)
    if is_renewal.any():
        modelled = delay.of_renewal(case, rows, cycle if is_repeat else due, from_new=is_repeat)
        delay_cost = np.where(is_renewal, delay.floored(modelled, balanced, case.rules), delay_cost)
    is_inspection = jobs.action == Action.INSPECT
    if not is_repeat and is_inspection.any():
        is_reading = is_inspection & (rows.strategy != Strategy.INSPECTION)
        delay_cost = np.where(is_reading, np.maximum(delay.of_reading(case, rows, due), balanced), delay_cost)
    return replace(jobs, delay_cost=delay_cost.T, price=price)


def _price(case: Case, rows: AdviceRows, action: Texts, cycle_days: Floats) -> Floats:
    """A job with no price of its own is taken to be worth the failures of one cycle."""
    costs = case.costs
    price = np.where(action == Action.INSPECT, costs.inspection_cost or np.nan, costs.money.preventive)
    price = np.where(action == Action.SERVICE, case.settings.maintenance_cost or np.nan, price)
    cost_of_failures = costs.money.failure * rows.failure_rate * costs.daily_use * cycle_days
    return np.where(np.isnan(price) & (cost_of_failures > 0), cost_of_failures, price)
