"""Plan shared shutdowns for positions in series. It spans cohorts, so it runs after each has had its own advice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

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
from pipelines.analysis.case import Advice, Case
from pipelines.analysis.cohort import DAYS_PER_YEAR, Recorded
from pipelines.analysis.columns import Table, fill
from pipelines.site.systems import Plan

NAME = "system_plan"
_WORDS = ("none", "service", "overhaul", "replace")
_PLANNABLE = ("run_to_failure", "age_replacement", "periodic_overhaul")
_OWN_COLUMNS = (
    "pm_interval",
    "pm_interval_low",
    "pm_interval_high",
    "window_start",
    "window_end",
    "saving_low",
    "saving_high",
)


@dataclass
class Planned:
    """`problems` are for data_issues.csv."""

    tables: dict[str, list[Table]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Member:
    case: Case
    rows: Table
    row: int
    component: Component


def apply(plan: Plan, advice: Sequence[Advice], as_of: date) -> Planned:
    """Make the plan, and rewrite its positions' advice."""
    # Periods are fixed on the calendar. Counted from each night, the first shutdown would never come nearer.
    elapsed = (as_of - plan.start).days % plan.period_days
    ends = [as_of + timedelta(plan.period_days * (period + 1) - elapsed) for period in range(plan.periods)]
    result, members = Planned(), []
    for item, row in _positions(plan, advice):
        assert item.case is not None
        if isinstance(component := _component(item.case, item.rows, row, elapsed), str):
            result.problems.append(
                f"{plan.name}: {item.rows['asset_id'][row]} {item.case.cohort.component} is left out: {component}"
            )
        else:
            members.append(_Member(item.case, item.rows, row, component))
    if not members:
        result.problems.append(f"{plan.name}: there is no position to plan")
        return result
    blackout = tuple(i for i, day in enumerate(ends) if any(first <= day <= last for first, last in plan.blackout))
    system = SeriesSystem(
        tuple(m.component for m in members), plan.periods, plan.period_days, plan.shutdown_cost, blackout
    )
    budget, limit, warning = np.inf if plan.budget is None else plan.budget, plan.time_limit_seconds, ""
    try:
        found = optimal_shutdowns(
            system,
            budget,
            least_cost=plan.objective == "cost",
            min_availability=plan.min_availability,
            time_limit=limit,
        )
    except OutOfReach as reason:
        found, warning = reason.nearest, f"The plan's {reason.problem} This is the nearest plan. "
        result.problems.append(f"{plan.name}: {reason.problem}")
    if found.timed_out:
        warning += "The time limit cut the search short, so the plan may differ from run to run. "
    points = [("curve", point, np.nan) for point in availability_by_budget(system, 5, limit)]
    result.tables["plan_budgets"] = [
        {"system": plan.name, "kind": kind, "bound": bound}
        | {key: getattr(point, key) for key in ("cost", "availability", "uptime")}
        for kind, point, bound in (("plan", found.outcome, found.bound), *points)
    ]
    result.tables["plan"] = _advise(plan, system, found, members, ends, warning)
    return result


def _positions(plan: Plan, advice: Sequence[Advice]) -> Iterator[tuple[Advice, int]]:
    for item in advice:
        if item.case is not None:
            positions = item.case.cohort.positions
            names = positions.asset_id if plan.system_id is None else positions.system_id
            yield from (
                (item, row) for row, name in enumerate(names) if (name or "").casefold() == plan.name.casefold()
            )


def _component(case: Case, rows: Table, row: int, elapsed: int) -> Component | str:
    """The position in days, or why it cannot be planned."""
    cohort, policy, process, fitted = case.cohort, case.cohort.policy, case.belief.process, case.belief.fitted
    use, money, hours = cohort.positions.daily_use[row], case.costs.money, case.costs.downtime
    if rows["strategy"][row] not in _PLANNABLE or case.study.model is not None or process is None or fitted is None:
        return f"it keeps its own advice, {rows['strategy'][row]}"
    if np.isfinite(case.age_cap[row]):
        return "it keeps to its cap"
    if not (money.known[row] and use > 0 and np.isfinite(process.age[row])):
        return "its costs or its age are not known"
    if not hours.known[row]:
        return "set preventive_downtime_hours and failure_downtime_hours"
    # Any life is taken as the Weibull through two of its points.
    early, late = process.life.age_at(np.array([0.1, 1.0])) * process.stretch[row] / use
    shape = np.log(10) / np.log(late / early) if fitted.wears_out else 1.0
    intensity = process.rate_shape[row] / process.rate_rate[row] / late**shape
    if not fitted.wears_out:
        intensity = case.unplanned_rate(fitted.life_at())[row] * use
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
        planned if case.belief.repaired else overhaul if factors["overhaul"] else None,
        None if case.belief.repaired else planned,
        max(process.age[row] / use - elapsed, 0),
    )


def _advise(
    plan: Plan, system: SeriesSystem, found: ShutdownPlan, members: list[_Member], ends: list[date], warning: str
) -> list[Table]:
    """Each shutdown's cost is shared among the jobs done in it."""
    costs, durations = (np.take_along_axis(table, found.actions, 1) for table in system.actions[:2])
    shares = (found.actions > 0) * plan.shutdown_cost / np.maximum(np.count_nonzero(found.actions, axis=0), 1)
    days, jobs = plan.periods * plan.period_days, []
    for member, actions, cost, share, duration, failures in zip(
        members, found.actions, costs, shares, durations, found.outcome.failures, strict=True
    ):
        rows, row, cohort, periods = member.rows, member.row, member.case.cohort, np.flatnonzero(actions)
        jobs += [
            {
                "system": plan.name,
                "date": str(ends[j]),
                "period": j + 1,
                "asset_id": rows["asset_id"][row],
                "component": cohort.component,
            }
            | {
                "action": _WORDS[actions[j]],
                "cost": cost[j],
                "shutdown_cost_share": share[j],
                "downtime_hours": 24 * duration[j],
            }
            for j in periods
        ]
        yearly = (cost.sum() + share.sum() + failures.sum() * member.component.failure_cost) * DAYS_PER_YEAR / days
        alone = member.case.practice.interval / cohort.positions.daily_use[row]
        current = rows["current_cost_per_year"][row] + np.nan_to_num(
            plan.shutdown_cost * DAYS_PER_YEAR / alone / len(members)
        )
        word = _WORDS[actions[periods[0]]] if len(periods) else "none"
        what = (
            f"a shutdown on {ends[periods[0]]}, in which to {word} it"
            if len(periods)
            else f"no work on it before {ends[-1]}"
        )
        use = days * cohort.positions.daily_use[row]
        columns = dict.fromkeys(_OWN_COLUMNS, np.nan) | {
            "strategy": NAME,
            "next_action": word,
            "due_day": (ends[periods[0]] - date(1970, 1, 1)).days if len(periods) else np.nan,
            "cost_per_year": yearly,
            "current_cost_per_year": current,
            "saving_per_year": current - yearly,
            "availability": found.outcome.uptime,
            "extrapolated": 0,
            "planned_rate": np.count_nonzero(actions > 1) / use,
            "failure_rate": failures.sum() / use,
            "reason": f"The plan for {plan.name}, which is up {found.outcome.uptime:.2%} of the time, has {what}.",
            "notes": warning + " ".join(member.case.belief.caveats),
        }
        fill(rows, np.array([row]), columns)
    return jobs
