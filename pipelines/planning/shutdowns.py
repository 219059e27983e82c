"""Plan shared shutdowns for positions in series. The plan overrules their own advice."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from optimization import (
    Action,
    Component,
    OutOfReach,
    SeriesSystem,
    ShutdownPlan,
    availability_by_budget,
    optimal_shutdowns,
)

from ..audit.cohort import BY_AGE, DAYS_PER_YEAR, Outline, Recorded
from ..audit.costs import costs_of
from ..decision.advice import Advice, overruled
from ..decision.cases import Cases
from ..errors import first_fault, guarded
from ..fitting.model import Model
from ..policies.caps import Caps
from ..policies.recommendation import Recommendation
from ..policies.renewals import Renewals
from ..site.rows import Day, Number, Rows, Text, Whole
from ..site.systems import Plan

NAME = "system_plan"
_WORDS = ("none", "service", "overhaul", "replace")
_PLANNABLE = ("run_to_failure", *BY_AGE, "keep_practice")


@dataclass(frozen=True, kw_only=True)
class ShutdownJob(Rows):
    system: Text
    date: Day
    period: Whole
    asset_id: Text
    component: Text
    action: Text
    cost: Number
    shutdown_cost_share: Number
    downtime_hours: Number


@dataclass(frozen=True, kw_only=True)
class PlanBudget(Rows):
    system: Text
    kind: Text
    cost: Number
    availability: Number
    uptime: Number
    bound: Number


@dataclass(frozen=True)
class Shutdowns:
    advice: list[Advice]
    tables: list[Rows]
    problems: list[str]  # for data_issues.csv


@dataclass(frozen=True)
class _Member:
    place: int  # of its cohort
    cohort: Outline
    model: Model
    row: int
    component: Component


def plan_shutdowns(plan: Plan, cases: Cases, as_of: date) -> Shutdowns:
    # Periods are fixed on the calendar. Counted from each night, the first shutdown would never come nearer.
    elapsed = (as_of - plan.start).days % plan.period_days
    ends = [as_of + timedelta(plan.period_days * (period + 1) - elapsed) for period in range(plan.periods)]
    members, problems, advice, wanted = [], [], cases.advice, plan.name.casefold()
    for place in cases.sound:
        cohort = cases.outlines[place]
        names = cohort.positions.asset_id if plan.system_id is None else cohort.positions.system_id
        if not (named := [row for row, name in enumerate(names) if name and name.casefold() == wanted]):
            continue
        model = cases.model(place)
        for row in named:
            if isinstance(component := _component(cohort, model, advice[place].rows.strategy[row], row, elapsed), str):
                problems.append(
                    f"{plan.name}: {cohort.positions.asset_id[row]} {cohort.component} is left out: {component}"
                )
            else:
                members.append(_Member(place, cohort, model, row, component))
    if not members:
        return Shutdowns(list(advice), [], [*problems, f"{plan.name}: there is no position to plan"])
    blackout = tuple(i for i, day in enumerate(ends) if any(first <= day <= last for first, last in plan.blackout))
    system = SeriesSystem(
        tuple(m.component for m in members), plan.periods, plan.period_days, plan.shutdown_cost, blackout
    )
    searches = [(_best, system, plan), (availability_by_budget, system, 5, plan.time_limit_seconds)]
    searched: list[Any] = cases.workers.map(guarded, [(plan.name, *search) for search in searches], "searches")
    if fault := first_fault(searched):
        return Shutdowns(list(advice), [], [fault.message])
    (found, problem), curve = searched
    warning = f"The plan's {problem} This is the nearest plan. " if problem else ""
    problems += [f"{plan.name}: {problem}"] if problem else []
    if found.timed_out:
        warning += "The time limit cut the search short, so the plan may differ from run to run. "
    points = [
        ("plan", found.outcome, found.bound),
        *(("curve", point, np.nan) for point in curve),
    ]
    tables: list[Rows] = [
        PlanBudget(
            system=plan.name,
            kind=kind,
            cost=point.cost,
            availability=point.availability,
            uptime=point.uptime,
            bound=bound,
        )
        for kind, point, bound in points
    ]
    result = list(advice)
    for number, (member, jobs) in enumerate(zip(members, _jobs(plan, system, found, members, ends), strict=True)):
        own, rows = result[member.place], np.array([member.row])
        terms = _terms(plan, found, number, member, jobs, ends) | Recommendation(
            notes=warning + " ".join(member.model.caveats)
        )
        alone = member.model.history.practice.interval / member.cohort.positions.daily_use[member.row]
        stops = np.nan_to_num(plan.shutdown_cost * DAYS_PER_YEAR / alone / len(members))
        terms |= Recommendation(current_cost_per_year=own.rows.current_cost_per_year[member.row] + stops)
        result[member.place] = overruled(own, member.cohort, rows, terms)
        tables.append(jobs)
    return Shutdowns(result, tables, problems)


def _best(system: SeriesSystem, plan: Plan) -> tuple[ShutdownPlan, str]:
    """Or the nearest to what is asked, with why that is out of reach."""
    try:
        found = optimal_shutdowns(
            system,
            np.inf if plan.budget is None else plan.budget,
            least_cost=plan.objective == "cost",
            min_availability=plan.min_availability,
            time_limit=plan.time_limit_seconds,
        )
    except OutOfReach as reason:
        return reason.nearest, reason.problem
    return found, ""


def _component(cohort: Outline, model: Model, strategy: str, row: int, elapsed: int) -> Component | str:
    """The position in days, or why it cannot be planned."""
    policy, process, fitted, costs = cohort.policy, model.process, model.fitted, costs_of(cohort)
    use, money, hours = cohort.positions.daily_use[row], costs.money, costs.downtime
    if strategy not in _PLANNABLE or model.detail is not None or cohort.season or process is None or fitted is None:
        return f"it keeps its own advice, {strategy}"
    if np.isfinite(Caps.of(policy).oldest(fitted, cohort.horizon)[row]):
        return "it keeps to its cap"
    if not (money.known[row] and use > 0 and np.isfinite(process.age[row])):
        return "its costs or its age are not known"
    if not hours.known[row]:
        return "set preventive_downtime_hours and failure_downtime_hours"
    # Any life is taken as the Weibull through two of its points.
    early, late = process.lives.age_at(np.array([[0.1], [1.0]]))[:, row] / use
    shape = np.log(10) / np.log(late / early) if fitted.wears_out else 1.0
    intensity = process.rate_shape[row] / process.rate_rate[row] / late**shape
    if not fitted.wears_out:
        intensity = Renewals(model, costs).unplanned_rate(fitted.life_at())[row] * use
    service = cohort.recorded.get("service", Recorded())
    factors = {"service": process.service, "overhaul": process.planned} | policy.age_factors

    def work(cost: float, hours: float, factor: float) -> Action | None:
        return Action(cost, hours / 24, factor) if np.isfinite(cost + hours) and factor < 1 else None

    planned = work(money.preventive[row], hours.preventive[row], process.planned)
    overhaul = work(
        policy.overhaul_cost or np.nan, policy.overhaul_downtime_hours or hours.preventive[row], factors["overhaul"]
    )
    return Component(
        shape,
        intensity,
        money.failure[row],
        hours.failure[row] / 24,
        work(
            policy.maintenance_cost or service.cost,
            policy.service_downtime_hours or service.downtime_hours,
            factors["service"],
        ),
        planned if model.history.repaired else overhaul if factors["overhaul"] else None,
        None if model.history.repaired else planned,
        max(process.age[row] / use - elapsed, 0),
    )


def _jobs(
    plan: Plan, system: SeriesSystem, found: ShutdownPlan, members: list[_Member], ends: list[date]
) -> Iterator[ShutdownJob]:
    """Each member's. A shutdown's cost is shared among the jobs done in it."""
    costs, durations = (np.take_along_axis(table, found.actions, 1) for table in system.actions[:2])
    shares = plan.shutdown_cost / np.maximum(np.count_nonzero(found.actions, axis=0), 1)
    for member, actions, cost, duration in zip(members, found.actions, costs, durations, strict=True):
        periods = np.flatnonzero(actions)
        yield ShutdownJob(
            system=plan.name,
            date=np.array(ends, "datetime64[D]").astype(int)[periods],
            period=periods + 1,
            asset_id=member.cohort.positions.asset_id[member.row],
            component=member.cohort.component,
            action=np.array(_WORDS, dtype=object)[actions[periods]],
            cost=cost[periods],
            shutdown_cost_share=shares[periods],
            downtime_hours=24 * duration[periods],
        )


def _terms(
    plan: Plan, found: ShutdownPlan, number: int, member: _Member, jobs: ShutdownJob, ends: list[date]
) -> Recommendation:
    days, failures = plan.periods * plan.period_days, found.outcome.failures[number].sum()
    use = member.cohort.positions.daily_use[member.row]
    spent = jobs.cost.sum() + jobs.shutdown_cost_share.sum() + failures * member.component.failure_cost
    action, due_in, what = "none", np.nan, f"Leave it until {ends[-1]} at least"
    if len(jobs):
        action, due_in = jobs.action[0], member.cohort.use_within(jobs.date[0] - member.cohort.today)[member.row]
        what = f"{action.capitalize()} it in the shutdown on {ends[jobs.period[0] - 1]}"
    return Recommendation(
        strategy=NAME,
        next_action=action,
        due_in=due_in,
        cost_per_year=spent * DAYS_PER_YEAR / days,
        availability=found.outcome.uptime,
        extrapolated=False,
        planned_rate=np.count_nonzero(found.actions[number] > 1) / (days * use),
        failure_rate=failures / (days * use),
        reason=f"{what}. The plan for {plan.name} keeps that up {found.outcome.uptime:.1%} of the time.",
    )
