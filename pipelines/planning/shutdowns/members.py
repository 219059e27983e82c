"""The positions that a shutdown plan covers, each as a component of the optimiser's series system."""

from dataclasses import dataclass

import numpy as np

from optimization import Action as Intervention
from optimization import Component

from ...audit.cohort import Outline
from ...decision.cohorts import AllCohorts
from ...facts import Fact
from ...fitting.fits import AgeFit
from ...policies.case import Case
from ...policies.renewals import Renewals
from ...site.systems import Plan
from ...site.vocabulary import BY_AGE, Strategy
from ..statements import LeftOutOfShutdowns, Unplannable

HOURS_PER_DAY = 24
_PLANNABLE = (Strategy.RUN_TO_FAILURE, *BY_AGE, Strategy.KEEP_PRACTICE)


@dataclass(frozen=True, kw_only=True)
class Member:
    place: int  # of its cohort, among the site's
    row: int  # of the position, in that cohort
    case: Case
    component: Component

    @property
    def cohort(self) -> Outline:
        return self.case.cohort


@dataclass(frozen=True, kw_only=True)
class Membership:
    members: list[Member]
    left_out: list[Fact]


@dataclass(frozen=True, kw_only=True)
class _PowerLaw:
    """The failures expected by an age in days are `intensity * age**shape`."""

    shape: float
    intensity: float


def members_of(plan: Plan, site: AllCohorts, elapsed: int) -> Membership:
    """Ages are as they were when the present period began, `elapsed` days ago."""
    members = []
    left_out: list[Fact] = []
    for place in site.sound:
        cohort = site.outlines[place]
        named = rows_named(plan, cohort)
        if not named:
            continue
        cases = site.cases(place)
        for row in named:
            case = cases.at(row)
            strategy = site.advice[place].rows.strategy[row]
            if why := _why_unplannable(case, strategy, row):
                asset = cohort.positions.asset_id[row]
                left_out.append(LeftOutOfShutdowns(plan.name, asset, cohort.component, strategy, why))
            else:
                members.append(Member(place=place, row=row, case=case, component=_component(case, row, elapsed)))
    return Membership(members=members, left_out=left_out)


def rows_named(plan: Plan, cohort: Outline) -> list[int]:
    names = cohort.positions.asset_id if plan.system_id is None else cohort.positions.system_id
    return [row for row, name in enumerate(names) if name and name.casefold() == plan.name.casefold()]


def _why_unplannable(case: Case, strategy: str, row: int) -> Unplannable | None:
    fit = case.fit
    goes_by_calendar_age = isinstance(fit, AgeFit) and not case.cohort.season
    if strategy not in _PLANNABLE or not goes_by_calendar_age or fit.process is None or fit.lifetime is None:
        return Unplannable.OWN_ADVICE
    if np.isfinite(case.greatest_age[row]) or case.limits.is_at_stake[row]:
        return Unplannable.LIMITED
    has_age_in_days = case.costs.daily_use[row] > 0 and np.isfinite(fit.process.age[row])
    if not (case.costs.money.known[row] and has_age_in_days):
        return Unplannable.NO_COSTS_OR_AGE
    if not case.costs.downtime.known[row]:
        return Unplannable.NO_DOWNTIMES
    return None


def _component(case: Case, row: int, elapsed: int) -> Component:
    """The position, with its times in days."""
    process = case.fit.process
    assert process is not None
    settings = case.settings
    money = case.costs.money
    downtime = case.costs.downtime
    age_factors = {"service": process.service, "overhaul": process.planned} | settings.age_factors

    service_orders = case.terms.on_orders("service")
    service = _intervention(
        cost=settings.maintenance_cost or service_orders.cost,
        hours=settings.service_downtime_hours or service_orders.downtime_hours,
        age_factor=age_factors["service"],
    )

    # The planned work on record is an overhaul where failures are repaired, and otherwise a replacement.
    planned = _intervention(cost=money.preventive[row], hours=downtime.preventive[row], age_factor=process.planned)
    overhaul = None
    replacement = None
    if case.history.repaired:
        overhaul = planned
    else:
        replacement = planned
        if age_factors["overhaul"]:
            overhaul = _intervention(
                cost=settings.overhaul_cost or np.nan,
                hours=settings.overhaul_downtime_hours or downtime.preventive[row],
                age_factor=age_factors["overhaul"],
            )

    failures = _power_law(case, row)
    days_old = process.age[row] / case.costs.daily_use[row]
    return Component(
        shape=failures.shape,
        intensity=failures.intensity,
        failure_cost=money.usual_failure[row],
        failure_duration=downtime.failure[row] / HOURS_PER_DAY,
        service=service,
        repair=overhaul,
        replace=replacement,
        age=max(days_old - elapsed, 0),
    )


def _power_law(case: Case, row: int) -> _PowerLaw:
    """A life that wears out is taken as the Weibull through the ages at which its cumulative hazard is 0.1 and 1."""
    process = case.fit.process
    lifetime = case.fit.lifetime
    assert process is not None and lifetime is not None
    daily_use = case.costs.daily_use[row]
    if not lifetime.wears_out:
        failure_rate = Renewals(case).unplanned_failure_rate(lifetime.life_at())[row]
        return _PowerLaw(shape=1.0, intensity=failure_rate * daily_use)

    early, late = process.lives.age_at(np.array([[0.1], [1.0]]))[:, row] / daily_use
    shape = np.log(10) / np.log(late / early)
    frailty = process.rate_shape[row] / process.rate_rate[row]
    return _PowerLaw(shape=shape, intensity=frailty / late**shape)


def _intervention(*, cost: float, hours: float, age_factor: float) -> Intervention | None:
    """None if it has no price, or would do no good."""
    if np.isfinite(cost + hours) and age_factor < 1:
        return Intervention(cost=cost, duration=hours / HOURS_PER_DAY, age_factor=age_factor)
    return None
