"""How a policy is chosen for each position.

1. Every policy in the catalogue prices its candidates.
2. The gate takes out those that would break a limit.
3. While the cost of a failure is only a lower bound, no planned work is lessened.
4. While a check of the fit fails, today's readings go on.
5. The simplest candidate that ties with the cheapest is chosen, unless last night's is nearly as cheap.
6. Today's practice is the last resort.
"""

from dataclasses import replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints

from ..fitting.fits import AgeFit
from ..policies import catalogue
from ..policies.candidate import Candidate, Policy
from ..policies.case import Case
from ..policies.costs import Prices
from ..policies.renewals import Renewals
from ..policies.rows import AdviceRows
from ..policies.rules import DecisionRules
from .gate import admitted

NO_POLICY = -1


def policies_for(case: Case) -> list[Policy]:
    return [policy for policy in catalogue.POLICIES if policy.for_hidden_failures == case.fit.hidden]


def candidates_for(case: Case) -> list[Candidate]:
    """Simplest first."""
    candidates = []
    for policy in policies_for(case):
        for candidate in policy.candidates(case):
            named = replace(candidate, rows=AdviceRows(strategy=policy.strategy) | candidate.rows)
            candidates.append(admitted(named, case))
    if case.may_not_do_less.any():
        candidates = _with_no_more_failures(candidates, case)
    if case.fit.failed_checks and case.fit.inspection_rate:
        return _keeping_readings(candidates, case.size)
    return candidates


def _with_no_more_failures(candidates: list[Candidate], case: Case) -> list[Candidate]:
    """Where failures may cost far more than is known, one that has more than today is used only for want of another.

    An interval is held to today's by its own policy.
    """
    lifetime = case.fit.lifetime
    if lifetime is None or isinstance(case.fit, AgeFit):
        return candidates
    counting_failures = Prices(preventive=np.zeros(case.size), failure=np.ones(case.size))
    today = Renewals(case).current_renewals(lifetime.life_at(), counting_failures) * (1 + case.rules.tie_tolerance)
    has_more = [case.may_not_do_less & (each.rows.failure_rate > today) for each in candidates]
    stops_looking = [
        case.may_not_do_less
        & bool(case.fit.inspection_rate)
        & ~np.asarray(each.rows.by_condition)
        & (not each.last_resort)
        for each in candidates
    ]
    for is_worse in (stops_looking, has_more):
        has_another = np.any(
            [np.isfinite(each.objective) & ~own for each, own in zip(candidates, is_worse, strict=True)], axis=0
        )
        candidates = [
            replace(each, objective=np.where(own & has_another, np.nan, each.objective))
            for each, own in zip(candidates, is_worse, strict=True)
        ]
    return candidates


def _keeping_readings(candidates: list[Candidate], size: int) -> list[Candidate]:
    """Wherever a candidate by condition can be used, no other may."""
    can_read = np.zeros(size, bool)
    for candidate in candidates:
        can_read |= candidate.rows.by_condition & np.isfinite(candidate.objective)
    return [
        replace(each, objective=np.where(can_read & np.logical_not(each.rows.by_condition), np.nan, each.objective))
        for each in candidates
    ]


def choose(candidates: list[Candidate], case: Case) -> Ints:
    """The index of each position's candidate, or NO_POLICY."""
    if not candidates:
        return np.full(case.size, NO_POLICY)
    objective = np.array([candidate.objective for candidate in candidates])
    is_incumbent = np.array([case.previous.strategy == candidate.rows.strategy for candidate in candidates])

    is_last_resort = np.array([candidate.last_resort for candidate in candidates])
    has_better = np.isfinite(objective[~is_last_resort]).any(axis=0)
    objective[np.ix_(is_last_resort, has_better)] = np.nan
    return select_policy(objective, is_incumbent, case.rules)


def select_policy(objective: Floats, is_incumbent: Bools, rules: DecisionRules) -> Ints:
    """The index of each position's policy, or NO_POLICY.

    Both arrays are (policies, positions), with the simplest policy first. NaN means that it cannot be used.
    """
    least = np.fmin.reduce(objective, axis=0)
    ties = objective <= least * (1 + rules.tie_tolerance)
    simplest = ties.argmax(axis=0)

    # One strategy may have several candidates, and then the simplest of the ties is last night's strategy too.
    strategy_changes = ~is_incumbent[simplest, np.arange(len(least))]
    may_stay = is_incumbent & (objective <= least * (1 + rules.switch_threshold))
    cheapest_incumbent = np.where(may_stay, objective, np.inf).argmin(axis=0)

    chosen = np.where(strategy_changes & may_stay.any(axis=0), cheapest_incumbent, simplest)
    return np.where(ties.any(axis=0), chosen, NO_POLICY)
