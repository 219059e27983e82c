"""Anything else to know before acting."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from estimation.arrays import Bools

from ..facts import Fact, Note, facts
from ..fitting.fits import Check, Fit
from ..policies.case import Case
from ..policies.rising_costs import facts_of_rise
from ..policies.rows import AdviceRows

_OLD_METER_DAYS = 90


class Caution(Fact, Enum):
    AGE_IS_LOWER_BOUND = auto()
    NO_METER = auto()
    OLD_METER_READING = auto()
    METER_STANDS_STILL = auto()
    SILENT = auto()
    RISK_LIMIT_NOT_MET = auto()
    BEARS_GROUPS_LOSS = auto()
    SERVICE_HAS_NO_DATE = auto()


@dataclass(frozen=True)
class Placeholder(Fact):
    measure: str


@dataclass(frozen=True)
class FailedCheck(Fact):
    check: Check


def notes_of_fit(fit: Fit) -> list[Note]:
    caveats = [Note(caveat) for caveat in fit.caveats]
    failed_checks = [Note(FailedCheck(check)) for check in fit.failed_checks]
    return [*fit.notes, *caveats, *failed_checks]


def warnings(case: Case, rows: AdviceRows) -> list[Note]:
    positions = case.cohort.positions
    has_no_meter = np.isnan(positions.daily_use)
    notes = [
        Note(Caution.AGE_IS_LOWER_BOUND, ~case.history.age_known & ~has_no_meter),
        Note(Caution.NO_METER, has_no_meter),
        Note(Caution.OLD_METER_READING, positions.last_meter_day < case.cohort.today - _OLD_METER_DAYS),
        Note(Caution.METER_STANDS_STILL, positions.daily_use == 0),
    ]
    if (is_unread := positions.unread != "").any():
        notes.append(Note(facts(Placeholder, measure=positions.unread), is_unread))
    notes.append(Note(Caution.SILENT, positions.silent))
    notes.append(Note(Caution.BEARS_GROUPS_LOSS, case.costs.has_redundancy))
    if np.isfinite(case.limits.failure_probability).any():
        notes.append(Note(Caution.RISK_LIMIT_NOT_MET, _stays_too_risky(case, rows) & ~rows.needs_redesign))
    return notes + [Note(fact) for fact in facts_of_rise(case.costs, case.fit, case.settings)]


def _stays_too_risky(case: Case, rows: AdviceRows) -> Bools:
    """Where it is over the limit and nothing is due; or where even a new part would be."""
    limit, lifetime = case.limits.failure_probability, case.fit.lifetime
    is_due = rows.due_date <= case.cohort.today
    too_risky = (rows.failure_probability > limit) & ~is_due
    if lifetime is not None:
        too_risky |= lifetime.life_at().failure_probability(0.0, case.terms.horizon) > limit
    return too_risky
