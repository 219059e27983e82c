"""Plan shared shutdowns for positions in series. The plan overrules their own advice."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from optimization import Action as Work
from optimization import (
    Component,
    OutOfReach,
    SeriesSystem,
    ShutdownPlan,
    availability_by_budget,
    optimal_shutdowns,
)

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..audit.days import date_of
from ..decision.advice import Advice, overruled
from ..decision.cohorts import AllCohorts, Amendment
from ..errors import first_fault, guarded
from ..facts import Fact, Note, Verbatim
from ..fitting.fits import AgeFit
from ..policies.case import Case
from ..policies.renewals import Renewals
from ..policies.rows import AdviceRows
from ..site.outputs.plans import (
    PlanBudget,
    ShutdownJob,
)
from ..site.rows import Rows
from ..site.systems import Plan
from ..site.vocabulary import BY_AGE, Action, Strategy
from . import statements
from .statements import Unplannable

_ACTIONS = np.array([Action.NONE, Action.SERVICE, Action.OVERHAUL, Action.REPLACE])  # by the optimiser's numbers
_PLANNABLE = (Strategy.RUN_TO_FAILURE, *BY_AGE, Strategy.KEEP_PRACTICE)
_BUDGETS_TRIED = 5


@dataclass(frozen=True)
class _Member:
    place: int  # of its cohort
    case: Case
    row: int
    component: Component

    @property
    def cohort(self) -> Outline:
        return self.case.cohort


def plan_shutdowns(plan: Plan, site: AllCohorts, as_of: date) -> Amendment:
    # Periods are fixed on the calendar. Counted from each night, the first shutdown would never come nearer.
    elapsed = (as_of - plan.start).days % plan.period_days
    ends = [as_of + timedelta(plan.period_days * (period + 1) - elapsed) for period in range(plan.periods)]
    advice = list(site.advice)
    members, problems = _members(plan, site, elapsed)
    if not members:
        return Amendment(advice, problems=[*problems, statements.NothingToPlan(plan.name)])

    blackout = tuple(i for i, day in enumerate(ends) if any(first <= day <= last for first, last in plan.blackout))
    components = tuple(member.component for member in members)
    system = SeriesSystem(components, plan.periods, plan.period_days, plan.shutdown_cost, blackout)
    searches = [(_best, system, plan), (availability_by_budget, system, _BUDGETS_TRIED, plan.time_limit_seconds)]
    searched: list[Any] = site.workers.map(guarded, [(plan.name, *search) for search in searches], "searches")
    if fault := first_fault(searched):
        return Amendment(advice, problems=[Verbatim(fault.message)])
    (found, out_of_reach), curve = searched

    warnings: list[Fact] = []
    if out_of_reach:
        warnings.append(statements.NearestPlan(out_of_reach))
        problems.append(statements.OutOfReach(plan.name, out_of_reach))
    if found.timed_out:
        warnings.append(statements.SearchCutShort())
    points = [("plan", found.outcome, found.bound), *(("curve", point, np.nan) for point in curve)]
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
    for number, (member, jobs) in enumerate(zip(members, _jobs(plan, system, found, members, ends), strict=True)):
        rows = _terms(plan, found, number, member, jobs, ends)
        advice[member.place] = _amended(advice[member.place], member, rows, plan.shutdown_cost, len(members), warnings)
        tables.append(jobs)
    return Amendment(advice, tables, problems)


def _members(plan: Plan, site: AllCohorts, elapsed: int) -> tuple[list[_Member], list[Fact]]:
    """With word of those that are left out."""
    members, left_out = [], list[Fact]()
    for place in site.sound:
        cohort = site.outlines[place]
        names = cohort.positions.asset_id if plan.system_id is None else cohort.positions.system_id
        named = [row for row, name in enumerate(names) if name and name.casefold() == plan.name.casefold()]
        if not named:
            continue
        cases = site.cases(place)
        for row in named:
            case, strategy = cases.at(row), site.advice[place].rows.strategy[row]
            if why := _why_unplannable(case, strategy, row):
                asset = cohort.positions.asset_id[row]
                left_out.append(statements.LeftOutOfShutdowns(plan.name, asset, cohort.component, strategy, why))
            else:
                members.append(_Member(place, case, row, _component(case, row, elapsed)))
    return members, left_out


def _amended(
    advice: Advice, member: _Member, rows: AdviceRows, shutdown_cost: float, members: int, warnings: list[Fact]
) -> Advice:
    """Today each of its own renewals is taken to bear its share of a shutdown."""
    cohort, row = member.cohort, member.row
    days_between = member.case.practice.interval / cohort.positions.daily_use[row]
    on_shutdowns = np.nan_to_num(shutdown_cost * DAYS_PER_YEAR / days_between / members)
    rows |= AdviceRows(current_cost_per_year=advice.rows.current_cost_per_year[row] + on_shutdowns)
    notes = [Note(fact) for fact in (*warnings, *member.case.fit.caveats)]
    if member.case.fit.caveats:
        notes[-1] = Note(notes[-1].fact, runs_on=True)
    return overruled(advice, cohort, np.array([row]), rows).with_only_notes(np.arange(cohort.size) == row, notes)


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


def _why_unplannable(case: Case, strategy: str, row: int) -> Unplannable | None:
    fit = case.fit
    goes_by_calendar_age = isinstance(fit, AgeFit) and not case.cohort.season
    if strategy not in _PLANNABLE or not goes_by_calendar_age or fit.process is None or fit.lifetime is None:
        return Unplannable.OWN_ADVICE
    if np.isfinite(case.greatest_age[row]):
        return Unplannable.LIMITED
    if not (case.costs.money.known[row] and case.costs.daily_use[row] > 0 and np.isfinite(fit.process.age[row])):
        return Unplannable.NO_COSTS_OR_AGE
    return None if case.costs.downtime.known[row] else Unplannable.NO_DOWNTIMES


def _component(case: Case, row: int, elapsed: int) -> Component:
    """The position in days."""
    fit, settings, process, lifetime = case.fit, case.settings, case.fit.process, case.fit.lifetime
    assert process is not None and lifetime is not None
    use, money, hours = case.costs.daily_use[row], case.costs.money, case.costs.downtime
    # Any life is taken as the Weibull through two of its points.
    early, late = process.lives.age_at(np.array([[0.1], [1.0]]))[:, row] / use
    shape = np.log(10) / np.log(late / early) if lifetime.wears_out else 1.0
    intensity = process.rate_shape[row] / process.rate_rate[row] / late**shape
    if not lifetime.wears_out:
        intensity = Renewals(case).unplanned_failure_rate(lifetime.life_at())[row] * use
    service = case.terms.on_orders("service")
    factors = {"service": process.service, "overhaul": process.planned} | settings.age_factors

    def work(cost: float, hours: float, factor: float) -> Work | None:
        return Work(cost, hours / 24, factor) if np.isfinite(cost + hours) and factor < 1 else None

    planned = work(money.preventive[row], hours.preventive[row], process.planned)
    overhaul = work(
        settings.overhaul_cost or np.nan, settings.overhaul_downtime_hours or hours.preventive[row], factors["overhaul"]
    )
    return Component(
        shape,
        intensity,
        money.failure[row],
        hours.failure[row] / 24,
        work(
            settings.maintenance_cost or service.cost,
            settings.service_downtime_hours or service.downtime_hours,
            factors["service"],
        ),
        planned if fit.history.repaired else overhaul if factors["overhaul"] else None,
        None if fit.history.repaired else planned,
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
            action=_ACTIONS[actions[periods]],
            cost=cost[periods],
            shutdown_cost_share=shares[periods],
            downtime_hours=24 * duration[periods],
        )


def _terms(
    plan: Plan, found: ShutdownPlan, number: int, member: _Member, jobs: ShutdownJob, ends: list[date]
) -> AdviceRows:
    days, failures = plan.periods * plan.period_days, found.outcome.failures[number].sum()
    use = member.cohort.positions.daily_use[member.row]
    spent = jobs.cost.sum() + jobs.shutdown_cost_share.sum() + failures * member.component.failure_cost
    action, due_in, day = Action.NONE, np.nan, ends[-1]
    if len(jobs):
        action, due_in = jobs.action[0], member.cohort.use_within(jobs.date[0] - member.cohort.today)[member.row]
        day = date_of(jobs.date[0])
    return AdviceRows(
        strategy=Strategy.SYSTEM_PLAN,
        action=action,
        due_in=due_in,
        cost_per_year=spent * DAYS_PER_YEAR / days,
        availability=found.outcome.uptime,
        extrapolated=False,
        planned_rate=np.count_nonzero(found.actions[number] > 1) / (days * use),
        failure_rate=failures / (days * use),
        reason=statements.InShutdown(plan.name, action if len(jobs) else None, day, found.outcome.uptime),
    )
