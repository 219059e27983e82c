"""What the audit and the open questions add to a cohort's advice."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ..audit.cohort import Outline
from ..audit.result import DefectFound, TakenFor
from ..facts import Fact, Note, facts
from ..policies.case import Cases
from ..policies.rows import AdviceRows
from ..site.outputs.audit import AuditRow
from ..site.vocabulary import Evidence
from .advice import Advice
from .questions import Asked, WaitsForAnswer, merged, questions_of

_HIDES_THE_RENEWAL = (TakenFor.MINOR_JOB, TakenFor.CALL_BACK)


@dataclass(frozen=True)
class Treated(Fact):
    """What was done about it."""

    found: DefectFound


class Doubt(Fact, Enum):
    COST_IS_LOWER_BOUND = auto()
    COST_LACKS_THE_PART = auto()
    LAST_ORDER_RENEWED_NOTHING = auto()
    IS_CATCH_ALL = auto()
    QUANTITY_NOT_USED = auto()


@dataclass(frozen=True)
class RenewedWithoutOrder(Fact):
    day: float


@dataclass(frozen=True)
class ProbablyGone(Fact):
    day: float


@dataclass(frozen=True)
class OldestOfLikeParts(Fact):
    quantity: int


def with_doubts(advice: Advice, cases: Cases) -> Advice:
    """Advice is not strong while a fair answer could make it dear, nor on a failure cost that is only a lower bound."""
    rows = advice.rows
    is_lower_bound = cases.gather(lambda each: each.costs.failure_is_lower_bound & (not each.fit.hidden)) > 0
    lacks_the_part = (
        cases.gather(lambda each: each.failure_lacks_the_part & each.may_not_do_less) > 0
    ) & ~is_lower_bound

    notes = [Note(Doubt.COST_IS_LOWER_BOUND, is_lower_bound), Note(Doubt.COST_LACKS_THE_PART, lacks_the_part)]
    notes += _of_positions(cases.cohort, rows, cases.fit.history.repaired)
    asked: list[Asked] = []
    is_unsettled = is_lower_bound | lacks_the_part
    for case in cases.each:
        asked += (own := questions_of(case, rows))
        if dearest := max((each for each in own if each.unsettles), key=lambda each: each.worth, default=None):
            notes.append(Note(WaitsForAnswer(dearest.question.id), case.terms.where & ~is_lower_bound))
            is_unsettled |= case.terms.where

    is_weakened = (is_unsettled | bool(cases.fit.failed_checks)) & (rows.evidence == Evidence.STRONG)
    return replace(
        advice,
        rows=rows.where(is_weakened, AdviceRows(evidence=Evidence.WEAK)),
        tables=(*advice.tables, *audit_rows(cases.cohort)),
        questions=merged(asked),
    ).with_notes(notes)


def audit_rows(cohort: Outline) -> list[AuditRow]:
    return [
        AuditRow(
            asset_class=cohort.asset_class,
            component=cohort.component,
            defect=found.defect,
            share=found.share,
            orders=found.orders,
            detail=found,
            treatment=Treated(found),
        )
        for found in cohort.audit.found
    ]


def _of_positions(cohort: Outline, rows: AdviceRows, repaired: bool) -> list[Note]:
    """Wherever the age is not the time since the last order, a note says why."""
    notes = []
    if cohort.quantity > 1:
        notes.append(Note(OldestOfLikeParts(cohort.quantity)))
    elif (cohort.beliefs.quantity or 1) > 1 and cohort.failures:
        notes.append(Note(Doubt.QUANTITY_NOT_USED))
    doubted = cohort.audit.doubted
    if not len(doubted):
        return notes

    def last(*taken_for: TakenFor) -> np.ndarray:
        own = doubted[np.isin(doubted.taken_for, taken_for)]
        own = own[np.lexsort((own.day, own.position_id))]
        return cohort.at_positions(own.position_id, own.day)

    with np.errstate(divide="ignore", invalid="ignore"):
        renewed_on = cohort.today + cohort.days_until(-rows.age)
    leeway = 0.1 * (cohort.today - renewed_on) * (cohort.unit != "days") + 1  # a meter's pace varies
    unbooked, gone = last(TakenFor.UNBOOKED_RENEWAL), last(TakenFor.LEFT_SERVICE)
    return [
        *notes,
        Note(Doubt.LAST_ORDER_RENEWED_NOTHING, (last(*_HIDES_THE_RENEWAL) > renewed_on + leeway) & (not repaired)),
        Note(facts(RenewedWithoutOrder, day=np.nan_to_num(unbooked)), np.abs(unbooked - renewed_on) <= leeway),
        Note(facts(ProbablyGone, day=np.nan_to_num(gone)), np.isfinite(gone)),
        Note(Doubt.IS_CATCH_ALL, np.isfinite(last(TakenFor.ANOTHER_ASSETS))),
    ]
