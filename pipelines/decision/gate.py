"""The one gate for the site's limits, which no policy can go round.

Every candidate is `admitted` before any is chosen, on what it promises. The next job of the one that is chosen is then
`held` to the limits, whatever it promised.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation.arrays import Bools, Floats, or_else

from ..facts import Fact, facts
from ..fitting.wear.model import GammaProcessFit
from ..policies.candidate import Candidate
from ..policies.case import Case
from ..policies.rows import AdviceRows
from ..site.vocabulary import RENEWALS, Action, Strategy


@dataclass(frozen=True)
class RenewAtLimit(Fact):
    action: Action
    age: float
    is_todays: bool


def admitted(candidate: Candidate, case: Case) -> Candidate:
    """The candidate, made unusable at each position where it would break a limit."""
    rows = candidate.rows
    allowed_age = case.limits.interval if candidate.watches_risk else case.greatest_age
    is_within = np.asarray(candidate.greatest_age <= allowed_age)
    if case.fit.hidden:  # a test does what a renewal does for a part whose failure shows
        is_within = is_within | rows.inspects
    is_within = is_within & ~np.greater(rows.inspection_interval, case.longest_inspection_interval)
    if case.limits.must_inspect and not (candidate.watches_risk or candidate.last_resort):
        is_within = is_within & False
    if case.limits.is_at_stake.any():
        is_within = is_within & ~_ends_safety_work(candidate, case)
    return replace(candidate, objective=np.where(is_within, candidate.objective, np.nan))


def _ends_safety_work(candidate: Candidate, case: Case) -> Bools:
    limits, fit = case.limits, case.fit
    if candidate.last_resort:
        return np.zeros(case.size, bool)
    ends_inspections = limits.keeps_inspecting and not candidate.watches_risk
    moves_services = isinstance(fit, GammaProcessFit) and fit.wear.restoration is not None
    runs_to_failure = (candidate.rows.strategy == Strategy.RUN_TO_FAILURE) & ~limits.may_run_to_failure
    return runs_to_failure | (limits.is_at_stake & (ends_inspections or moves_services))


def held(rows: AdviceRows, case: Case) -> AdviceRows:
    """With no job later than the limits allow. A plan that counts in steps of age can miss one by part of a step."""
    if np.isfinite(case.longest_inspection_interval):
        rows = _inspected_in_time(rows, case.longest_inspection_interval)
    limits = case.limits
    longest = np.where(limits.is_at_stake & ~rows.by_condition, case.greatest_age, limits.interval)
    if case.fit.hidden:  # its limit is one on the time between tests, unless it is renewed today for safety
        longest = np.where(limits.is_todays, limits.interval, np.inf)
    return _renewed_in_time(rows, case, longest) if np.isfinite(longest).any() else rows


def _inspected_in_time(rows: AdviceRows, longest: float) -> AdviceRows:
    too_late = (rows.action == Action.INSPECT) & (rows.due_in > longest - rows.elapsed)
    return rows | AdviceRows(
        inspection_interval=np.minimum(rows.inspection_interval, longest),
        cycle=np.where(rows.inspects, np.minimum(rows.cycle, longest), rows.cycle),
        due_in=np.where(too_late, longest - rows.elapsed, rows.due_in),
    )


def _renewed_in_time(rows: AdviceRows, case: Case, longest: Floats) -> AdviceRows:
    until_limit = longest - rows.age
    comes_first = rows.due_in <= np.maximum(until_limit, 0) + 1e-9 * longest
    is_other_work_past_it = (until_limit <= 0) & ~np.isin(rows.action, RENEWALS)
    too_late = np.isfinite(until_limit) & (~comes_first | is_other_work_past_it)
    action = Action.OVERHAUL if case.history.repaired else Action.REPLACE
    if too_late.any():
        reason = facts(partial(RenewAtLimit, action), age=longest, is_todays=case.limits.is_todays)
        rows = rows.where(too_late, AdviceRows(action=action, due_in=until_limit, reason=reason))
    for_safety = np.where(case.limits.is_at_stake & np.isfinite(longest), longest, np.nan)
    return rows | AdviceRows(pm_interval=or_else(rows.pm_interval, for_safety))
