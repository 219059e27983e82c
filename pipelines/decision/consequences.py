"""What a failure means at each position, and how its risk stands."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..facts import Fact, facts
from ..policies.case import Case
from ..policies.limits import Risk
from ..policies.rows import AdviceRows


@dataclass(frozen=True, kw_only=True)
class SafetyStanding(Fact):
    consequence: str | None
    risk: int  # a Risk
    tolerated: float
    horizon_days: float
    hidden: bool


def what_a_failure_means(case: Case) -> AdviceRows:
    limits, consequence = case.limits, case.terms.inputs.statements.consequence
    tolerated = np.where(np.isfinite(limits.failure_probability), limits.failure_probability, np.nan)
    rows = AdviceRows(consequence=consequence, max_failure_probability=tolerated)
    if not limits.is_at_stake.any():
        return rows
    standing = partial(SafetyStanding, horizon_days=case.terms.risk_horizon_days, hidden=case.fit.hidden)
    each = facts(standing, consequence=consequence, risk=limits.risk, tolerated=np.nan_to_num(tolerated))
    each[~limits.is_at_stake] = None
    return rows | AdviceRows(safety=each, needs_redesign=limits.risk == Risk.CANNOT_BE_HELD)
