"""Go on as today, where no change is proven."""

from dataclasses import dataclass

import numpy as np

from ...audit.routines import Round
from ...facts import Fact
from ...fitting.fits import Check
from ...rounding import roughly, rounded
from ...site.vocabulary import Action, Evidence, Strategy
from ..candidate import Candidate, Policy, Rounding
from ..case import Case
from ..grounds import Grounds
from ..renewals import Renewals
from ..rows import AdviceRows


@dataclass(frozen=True, kw_only=True)
class KeepInspecting(Fact):
    failures: int


@dataclass(frozen=True, kw_only=True)
class KeepRenewing(Fact):
    action: Action
    failures: int
    wears_out: bool
    failed_check: Check | None


@dataclass(frozen=True, kw_only=True)
class KeepServicing(Fact):
    grounds: Grounds


@dataclass(frozen=True)
class NoTaskFound(Fact):
    grounds: Grounds
    worsens_with_age: bool


def _candidates(case: Case) -> list[Candidate]:
    lifetime, costs = case.fit.lifetime, case.costs
    if lifetime is not None and lifetime.wears_out and not costs.objective.known.any():
        return []  # what it needs is costs
    rows, usable = _todays_work(case), np.ones(case.size, bool)
    if rows is None and lifetime is not None:  # so that a matter of safety is never left with no advice at all
        rows, usable = _nothing_by_age(case), case.limits.is_at_stake
    if rows is None or not usable.any():
        return []
    if lifetime is None:
        rows |= AdviceRows(cost_per_year=np.full(case.size, np.nan), evidence=Evidence.NONE)
    else:
        cost_rate = Renewals(case).current_rate(lifetime.life_at(), costs.money)
        rows |= AdviceRows(cost_per_year=cost_rate * costs.yearly_use, evidence=Evidence.WEAK)
    # Today's renewals stray from their interval, so it promises no greatest age; but for safety the gate sees to that.
    is_near_limit = ~(case.practice.interval > case.greatest_age * (1 + case.rules.timekeeping))
    is_held_to_limit = case.limits.is_at_stake & (is_near_limit | case.limits.keeps_inspecting)
    return [
        Candidate(
            objective=np.where(usable, 0.0, np.nan),
            rows=rows,
            rounding=Rounding(firm=True),
            last_resort=True,
            greatest_age=np.where(is_held_to_limit, case.greatest_age, np.inf),
        )
    ]


KEEP_PRACTICE = Policy(strategy=Strategy.KEEP_PRACTICE, candidates=_candidates)


def _todays_work(case: Case) -> AdviceRows | None:
    """Where parts are renewed for what an inspection finds, their ages then are no interval."""
    routines = case.fit.routines
    if routines.inspections and not (case.terms.stated_interval or np.isinf(case.terms.listed(inspects=True))):
        return _inspections(case, routines.inspections)
    if case.limits.keeps_inspecting and not routines.services:
        return _readings(case)
    if np.isfinite(case.practice.interval):
        return _renewals(case)
    if routines.services and case.fit.lifetime:
        return _services(case, routines.services)
    return None


def _inspections(case: Case, today: Round) -> AdviceRows:
    cohort = case.cohort
    usual = rounded(cohort.use_within(roughly(today.gap_days, "days")))
    if np.isfinite(listed := case.terms.listed(inspects=True)):
        usual = np.full(case.size, listed)
    interval = np.minimum(usual, case.limits.inspection_interval)
    elapsed = np.where(np.isnan(today.last_day), interval, -cohort.use_within(today.last_day - cohort.today))
    return AdviceRows(
        action=Action.INSPECT,
        inspection_interval=interval,
        due_in=interval - elapsed,
        cycle=np.where(interval > 0, interval, np.nan),
        elapsed=elapsed,
        reason=KeepInspecting(failures=case.history.failures),
    )


def _readings(case: Case) -> AdviceRows:
    """No policy could price them, and so the next is due now."""
    interval = np.full(case.size, case.limits.inspection_interval)
    return AdviceRows(
        action=Action.INSPECT,
        inspection_interval=interval,
        due_in=0 * interval,
        cycle=interval,
        elapsed=interval,
        reason=KeepInspecting(failures=case.history.failures),
    )


def _nothing_by_age(case: Case) -> AdviceRows:
    return AdviceRows(action=Action.NONE, reason=NoTaskFound(Grounds.of(case.fit), case.worsens_with_age))


def _renewals(case: Case) -> AdviceRows:
    fit, usual, previous = case.fit, case.practice.interval, case.previous.interval
    has_not_drifted = np.abs(previous / usual - 1) < case.rules.practice_drift
    interval = np.where((case.previous.strategy == Strategy.KEEP_PRACTICE) & has_not_drifted, previous, rounded(usual))
    if np.isfinite(case.terms.listed(inspects=False)):
        interval = np.full(case.size, usual)
    interval = np.where(case.limits.is_at_stake, np.minimum(interval, case.greatest_age), interval)
    action = Action.OVERHAUL if fit.history.repaired else Action.REPLACE
    return AdviceRows(
        action=action,
        pm_interval=interval,
        current_interval=interval,
        due_in=interval - fit.history.age,
        cycle=interval,
        elapsed=fit.history.age,
        reason=KeepRenewing(
            action=action,
            failures=fit.history.failures,
            wears_out=fit.lifetime is not None and fit.lifetime.wears_out,
            failed_check=next(iter(fit.failed_checks), None),
        ),
    )


def _services(case: Case, today: Round) -> AdviceRows:
    cohort = case.cohort
    interval = rounded(cohort.use_within(roughly(today.gap_days, "days")))
    elapsed = -cohort.use_within(today.last_day - cohort.today)
    return AdviceRows(
        action=Action.SERVICE,
        due_in=interval - elapsed,
        cycle=np.where(interval > 0, interval, np.nan),
        elapsed=elapsed,
        reason=KeepServicing(grounds=Grounds.of(case.fit)),
    )
