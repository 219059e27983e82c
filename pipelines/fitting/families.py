"""The families of models, each of which is tried on every cohort.

A family is a function `fit(cohort, plain)`. It gives a Model; or Declined, to say why it has none; or None where it
does not apply. `plain` is the last model before it that describes the lives alone, and so has no `detail`.
"""

from collections.abc import Callable
from dataclasses import replace

from ..audit.cohort import Cohort
from ..errors import Fault, guarded
from . import averaging, condition, grades, inspection, life, repair, wear
from .model import Declined, Model

Attempt = Model | Declined | Fault
_MANY_FAILURES, _FAR_AHEAD = 100, 0.3  # with so many, rivals are slow to fit; and a gain in log-likelihood for each

FAMILIES: tuple[Callable[[Cohort, Model], Model | Declined | None], ...] = (
    life.fit_covariates,
    repair.fit_recurrence,
    averaging.fit_average,
    inspection.fit_hidden,
    wear.fit_wear,
    grades.fit_scores,
    condition.fit_monitoring,
    inspection.fit_defects,
)


def fit_families(cohort: Cohort, plain: Model | Fault) -> list[Attempt]:
    """The plain model, and then what came of each family that applies."""
    if isinstance(plain, Fault) or not cohort.size:
        return [plain]
    if isinstance(levelled := guarded(cohort.name, condition.at_usual_load, cohort, plain), Fault):
        return [levelled]
    if not levelled:
        return [plain, *_attempts(cohort, plain)]
    cohort, told = levelled
    attempts = (
        replace(each, readings=cohort.readings) if isinstance(each, Model) else each
        for each in _attempts(cohort, plain)
    )
    return [plain, told, *attempts]


def _attempts(cohort: Cohort, plain: Model) -> list[Attempt]:
    attempts: list[Attempt] = []
    for family in FAMILIES:
        if family is averaging.fit_average and (settled := _without_rivals(cohort, plain)):
            return attempts + settled
        if (attempt := guarded(cohort.name, family, cohort, plain)) is not None:
            attempts.append(attempt)
        if isinstance(attempt, Model) and attempt.detail is None:
            plain = attempt
    return attempts


def _without_rivals(cohort: Cohort, plain: Model) -> list[Attempt]:
    """The later families' attempts, if one is so far ahead of age alone that no other shape of life could matter."""
    if plain.history.repaired or plain.history.failures < _MANY_FAILURES or not len(cohort.readings):
        return []
    later = (
        guarded(cohort.name, family, cohort, plain) for family in FAMILIES[FAMILIES.index(averaging.fit_average) + 1 :]
    )
    attempts = [attempt for attempt in later if attempt is not None]
    ahead = any(isinstance(each, Model) and each.gain > _FAR_AHEAD * plain.history.failures for each in attempts)
    return attempts if ahead else []
