"""Choose among the models that were fitted to a cohort, check the choice, and say what it shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ...audit.cohort import Cohort
from ...errors import Fault, first_fault, guarded
from ...site.rows import Flag, Number, Rows, Text
from ..families import Attempt
from ..model import Check, Model, Outlook
from .findings import findings_of
from .tests import checks_of

_DECISIVE = 5.0  # in log-likelihood: by this much a model must predict the failures better to displace an earlier one


@dataclass(frozen=True, kw_only=True)
class CheckRow(Rows):
    asset_class: Text
    component: Text
    check: Text
    passed: Flag
    value: Number
    detail: Text


@dataclass(frozen=True)
class Verdict:
    model: Model | Fault
    tables: tuple[Rows, ...] = ()


def judge(cohort: Cohort, attempts: Sequence[Attempt]) -> Verdict:
    """Never raises."""
    found = guarded(cohort.name, _judge, cohort, attempts)
    return Verdict(found) if isinstance(found, Fault) else found


def _judge(cohort: Cohort, attempts: Sequence[Attempt]) -> Verdict:
    if fault := first_fault(attempts):
        return Verdict(fault)
    tried = [attempt for attempt in attempts if not isinstance(attempt, Fault)]
    model, compared = _choose([attempt for attempt in tried if isinstance(attempt, Model)])
    told = [
        attempt for attempt in tried if not isinstance(attempt, Model) or attempt.detail is None or attempt is model
    ]
    if model.detail is not None:  # why a later family had no model is then of no interest
        told = told[: [attempt is model for attempt in told].index(True) + 1]
    model = replace(
        model,
        outlook=reduce(
            _heeding, (each.outlook for each in tried if isinstance(each, Model) and each is not model), model.outlook
        ),
        estimates=tuple(row for attempt in told for row in attempt.estimates),
        notes=tuple(note for attempt in told for note in attempt.notes),
        checks=(*compared, *model.checks, *checks_of(cohort, model)) if cohort.size else (),
    )
    model.history.work_out()
    names = {"asset_class": cohort.asset_class, "component": cohort.component}
    rows: list[Rows] = [
        CheckRow(**names, check=c.name, passed=c.passed, value=c.value, detail=c.detail.rstrip(".") + ".")
        for c in model.checks
    ]
    return Verdict(model, (*rows, *(findings_of(cohort, model) if cohort.size else ())))


def _heeding(outlook: Outlook, other: Outlook) -> Outlook:
    """A part that has reached a stated failure level is to be replaced, whichever model is acted on."""
    if other.deadline is None or not (spent := other.deadline[0] == 0).any():
        return outlook
    likely, safe = (np.where(spent, 0, each) for each in outlook.deadline or (np.inf, np.inf))
    return replace(
        outlook,
        deadline=(likely, safe),
        decided_by=np.where(spent, other.decided_by, outlook.decided_by).astype(object),
        failure_probability=None
        if outlook.failure_probability is None
        else np.where(spent, 1, outlook.failure_probability),
        remaining_life=None if outlook.remaining_life is None else np.where(spent, 0, outlook.remaining_life),
    )


def _choose(models: list[Model]) -> tuple[Model, list[Check]]:
    """The lives alone, unless a model of readings or inspections is as good. Of those, the best predictor."""
    plain, richer = [model for model in models if model.detail is None][-1], [m for m in models if m.detail is not None]
    if not richer or richer[0].hidden:
        return (richer or [plain])[0], []
    best = richer[0]
    for other in richer[1:]:
        margin = max(_DECISIVE, 0.25 * abs(best.gain))  # each counts its gain on rows of its own
        best = other if other.gain > best.gain + margin else best
    if not best.gain:
        return best, []
    if best.gain > -_DECISIVE:
        return best, [
            Check(
                "readings_predict_failures",
                True,
                best.gain,
                "The readings foretell the failures at least as well as age does.",
            )
        ]
    failed = Check(
        "readings_predict_failures", False, best.gain, "The readings foretell the failures less well than age alone"
    )
    return plain, [failed]
