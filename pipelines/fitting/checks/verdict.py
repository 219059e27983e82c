"""Choose among the fits of a cohort, check the choice, and find what it shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...audit.cohort import Cohort
from ...audit.routines import routines_of
from ...audit.rules import EVIDENCE
from ...errors import Fault, first_fault, guarded
from ..estimates import b10_life
from ..families import Attempt
from ..fits import AgeFit, Check, Deadline, Declined, Fit, Outlook
from .cost_trend import cost_trend_of
from .findings import findings_of
from .tests import checks_of

_SHARE_OF_GAIN = 0.25  # of an earlier fit's, by which a later one must also lead, since each counts its own rows


@dataclass(frozen=True, kw_only=True)
class ReadingsPredictFailures(Check):
    """Its value is their gain in log-likelihood over age alone."""

    name = "readings_predict_failures"


def judge(cohort: Cohort, attempts: Sequence[Attempt]) -> Fit | Fault:
    """The fit that the cohort's advice will rest on. Never raises."""
    if fault := first_fault(attempts):
        return fault
    return guarded(cohort.name, _judge, cohort, [each for each in attempts if not isinstance(each, Fault)])


def _judge(cohort: Cohort, attempts: list[Fit | Declined]) -> Fit:
    fits = [attempt for attempt in attempts if isinstance(attempt, Fit)]
    chosen, comparison = _choose(fits)

    outlook = chosen.outlook
    for other in fits:
        if other is not chosen:
            outlook = _heeding_failure_levels(outlook, other.outlook)

    reported = _worth_reporting(attempts, chosen)
    fit = replace(
        chosen,
        outlook=outlook,
        estimates=(*(estimate for attempt in reported for estimate in attempt.estimates), *b10_life(chosen.lifetime)),
        notes=tuple(note for attempt in reported for note in attempt.notes),
    )
    fit.history.work_out()
    if not cohort.size:
        return replace(fit, checks=())
    return replace(
        fit,
        checks=(*comparison, *fit.checks, *checks_of(cohort, fit)),
        findings=(*findings_of(cohort, fit), *cost_trend_of(cohort, fit)),
        routines=routines_of(cohort),
    )


def _choose(fits: list[Fit]) -> tuple[Fit, list[Check]]:
    """The last fit by age, unless one of readings or inspections is as good. Of those, the best predictor."""
    by_age = [fit for fit in fits if isinstance(fit, AgeFit)][-1]
    richer = [fit for fit in fits if not isinstance(fit, AgeFit)]
    if not richer:
        return by_age, []
    best = richer[0]
    if best.hidden:
        return best, []
    for other in richer[1:]:
        margin = max(EVIDENCE.decisive_gain, _SHARE_OF_GAIN * abs(best.gain))
        if other.gain > best.gain + margin:
            best = other
    if not best.gain:
        return best, []
    check = ReadingsPredictFailures(passed=bool(best.gain > -EVIDENCE.decisive_gain), value=best.gain)
    return (best if check.passed else by_age), [check]


def _worth_reporting(attempts: list[Fit | Declined], chosen: Fit) -> list[Fit | Declined]:
    """Once readings or inspections have given a fit, why a later family had none is of no interest."""
    reported = []
    for attempt in attempts:
        if attempt is chosen or isinstance(attempt, AgeFit | Declined):
            reported.append(attempt)
        if attempt is chosen and not isinstance(chosen, AgeFit):
            break
    return reported


def _heeding_failure_levels(outlook: Outlook, other: Outlook) -> Outlook:
    """A part that has reached a stated failure level is to be replaced, whichever fit is acted on."""
    if other.deadline is None:
        return outlook
    failed = other.deadline.likely == 0
    if not failed.any():
        return outlook

    never = np.full(len(failed), np.inf)
    own = outlook.deadline or replace(other.deadline, likely=never, safe=never)
    deadline = Deadline(
        likely=np.where(failed, 0, own.likely),
        safe=np.where(failed, 0, own.safe),
        decided_by=np.where(failed, np.asarray(other.deadline.decided_by), np.asarray(own.decided_by)),
    )
    earlier = outlook.failed_by_another_measure
    return replace(
        outlook,
        deadline=deadline,
        failed_by_another_measure=failed if earlier is None else failed | earlier,
        remaining_life=None if outlook.remaining_life is None else np.where(failed, 0, outlook.remaining_life),
    )
