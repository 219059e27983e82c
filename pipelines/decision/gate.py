"""The one gate for the site's limits, which no policy can go round.

Every candidate is `admitted` before any is chosen, on what it promises. The next job of the one that is chosen is then
`held` to the limits, whatever it promised.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..facts import Fact
from ..policies.candidate import Candidate
from ..policies.case import Case
from ..policies.rows import AdviceRows
from ..site.vocabulary import RENEWALS, Action


@dataclass(frozen=True)
class RenewAtLimit(Fact):
    action: Action
    age: float


def admitted(candidate: Candidate, case: Case) -> Candidate:
    """The candidate, made unusable at each position where it would break a limit."""
    rows = candidate.rows
    allowed_age = case.limits.interval if candidate.watches_risk else case.greatest_age
    is_within = np.asarray(candidate.greatest_age <= allowed_age)
    if case.fit.hidden:  # a test does what a renewal does for a part whose failure shows
        is_within = is_within | rows.inspects
    is_within = is_within & ~np.greater(rows.inspection_interval, case.longest_inspection_interval)
    return replace(candidate, objective=np.where(is_within, candidate.objective, np.nan))


def held(rows: AdviceRows, case: Case) -> AdviceRows:
    """With no job later than the limits allow. A plan that counts in steps of age can miss one by part of a step."""
    if np.isfinite(case.longest_inspection_interval):
        rows = _inspected_in_time(rows, case.longest_inspection_interval)
    if np.isfinite(case.limits.interval) and not case.fit.hidden:
        rows = _renewed_in_time(rows, case)
    return rows


def _inspected_in_time(rows: AdviceRows, longest: float) -> AdviceRows:
    too_late = (rows.action == Action.INSPECT) & (rows.due_in > longest - rows.elapsed)
    return rows | AdviceRows(
        inspection_interval=np.minimum(rows.inspection_interval, longest),
        cycle=np.where(rows.inspects, np.minimum(rows.cycle, longest), rows.cycle),
        due_in=np.where(too_late, longest - rows.elapsed, rows.due_in),
    )


def _renewed_in_time(rows: AdviceRows, case: Case) -> AdviceRows:
    until_limit = case.limits.interval - rows.age
    comes_first = rows.due_in <= np.maximum(until_limit, 0) + 1e-9 * case.limits.interval
    is_other_work_past_it = (until_limit <= 0) & ~np.isin(rows.action, RENEWALS)
    too_late = np.isfinite(until_limit) & (~comes_first | is_other_work_past_it)
    action = Action.OVERHAUL if case.history.repaired else Action.REPLACE
    renewal = AdviceRows(action=action, due_in=until_limit, reason=RenewAtLimit(action, case.limits.interval))
    return rows.where(too_late, renewal)
