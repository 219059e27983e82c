"""Plan shared shutdowns for positions in series. The plan overrules their own advice."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from optimization import OutOfReach, SeriesSystem, ShutdownPlan, availability_by_budget, optimal_shutdowns
from optimization.shutdowns.problem import Outcome

from ...decision.cohorts import AllCohorts, Amendment
from ...decision.proposals.terms import Kind
from ...errors import Fault, first_fault, guarded
from ...facts import Fact, Verbatim
from ...site.outputs.plans import PlanBudget
from ...site.rows import Rows
from ...site.systems import Plan
from .. import proposals, statements
from .members import Member, members_of
from .schedule import ShutdownSchedule

_BUDGETS_TRIED = 5


@dataclass(frozen=True)
class _Best:
    plan: ShutdownPlan
    out_of_reach: str = ""  # why, if it is only the nearest to what was asked


@dataclass(frozen=True, kw_only=True)
class _Searched:
    best: _Best
    by_budget: list[Outcome]


def plan_shutdowns(plan: Plan, site: AllCohorts, as_of: date, with_curve: bool = True) -> proposals.Plan:
    """The curve is of what other budgets would buy."""
    # Periods are fixed on the calendar. Counted from each night, the first shutdown would never come nearer.
    elapsed = (as_of - plan.start).days % plan.period_days
    period_ends = [as_of + timedelta(plan.period_days * (period + 1) - elapsed) for period in range(plan.periods)]

    advice = list(site.advice)
    membership = members_of(plan, site, elapsed)
    members = membership.members
    problems = list(membership.left_out)
    if not members:
        return proposals.Plan(Amendment(advice, problems=[*problems, statements.NothingToPlan(plan.name)]))

    system = _series_system(plan, members, period_ends)
    searched = _search(plan, system, site, with_curve)
    if isinstance(searched, Fault):
        return proposals.Plan(Amendment(advice, problems=[Verbatim(searched.message)]))
    best = searched.best

    warnings: list[Fact] = []
    if best.out_of_reach:
        warnings.append(statements.NearestPlan(best.out_of_reach))
        problems.append(statements.OutOfReach(plan.name, best.out_of_reach))
    if best.plan.timed_out:
        warnings.append(statements.SearchCutShort())

    tables: list[Rows] = [_budget_row(plan, best.plan.outcome, kind="plan", bound=best.plan.bound)]
    tables += [_budget_row(plan, outcome, kind="curve", bound=np.nan) for outcome in searched.by_budget]
    schedule = ShutdownSchedule(
        plan=plan, system=system, solution=best.plan, members=members, period_ends=period_ends, warnings=warnings
    )
    for number, member in enumerate(members):
        jobs = schedule.jobs(number)
        advice[member.place] = schedule.overrule(advice[member.place], number, jobs)
        tables.append(jobs)
    return proposals.proposed(
        site,
        Amendment(advice, tables, problems),
        kind=Kind.SHUTDOWNS,
        name=plan.name,
        budget=plan.budget,
        change=statements.HoldShutdowns(plan.name, int(best.plan.actions.any(axis=0).sum()), period_ends[-1]),
        why=statements.ShutdownsBring(best.plan.outcome.cost, best.plan.outcome.uptime),
    )


def _series_system(plan: Plan, members: Sequence[Member], period_ends: Sequence[date]) -> SeriesSystem:
    def is_blacked_out(day: date) -> bool:
        return any(first <= day <= last for first, last in plan.blackout)

    return SeriesSystem(
        components=tuple(member.component for member in members),
        periods=plan.periods,
        period_length=plan.period_days,
        shutdown_cost=plan.shutdown_cost,
        blackout=tuple(period for period, day in enumerate(period_ends) if is_blacked_out(day)),
    )


def _search(plan: Plan, system: SeriesSystem, site: AllCohorts, with_curve: bool) -> _Searched | Fault:
    """The two searches are long, so they run side by side."""
    searches = [
        (plan.name, _best, system, plan),
        (plan.name, availability_by_budget, system, _BUDGETS_TRIED, plan.time_limit_seconds),
    ]
    results: list[Any] = site.workers.map(guarded, searches if with_curve else searches[:1], "searches")
    if fault := first_fault(results):
        return fault
    return _Searched(best=results[0], by_budget=results[1] if with_curve else [])


def _best(system: SeriesSystem, plan: Plan) -> _Best:
    budget = np.inf if plan.budget is None else plan.budget
    try:
        solution = optimal_shutdowns(
            system,
            budget,
            least_cost=plan.objective == "cost",
            min_availability=plan.min_availability,
            time_limit=plan.time_limit_seconds,
        )
    except OutOfReach as reason:
        return _Best(reason.nearest, out_of_reach=reason.problem)
    return _Best(solution)


def _budget_row(plan: Plan, outcome: Outcome, *, kind: str, bound: float) -> PlanBudget:
    return PlanBudget(
        system=plan.name,
        kind=kind,
        cost=outcome.cost,
        availability=outcome.availability,
        uptime=outcome.uptime,
        bound=bound,
    )
