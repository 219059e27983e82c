"""The families of models, each of which is tried on every cohort.

A family is a function `fit(cohort, plain)`. It gives a Model; or Declined, to say why it has none; or None where it
does not apply. `plain` is the last model before it that describes the lives alone, and so has no `detail`.
"""

from collections.abc import Callable

from pipelines.errors import Fault, guarded
from pipelines.models import condition, grades, inspection, life, repair, rivals, wear
from pipelines.models.model import Declined, Model
from pipelines.records.cohort import Cohort

Attempt = Model | Declined | Fault

FAMILIES: tuple[Callable[[Cohort, Model], Model | Declined | None], ...] = (
    life.fit_covariates,
    repair.fit_recurrence,
    rivals.fit_rivals,
    inspection.fit_hidden,
    wear.fit_wear,
    grades.fit_scores,
    condition.fit_monitoring,
    inspection.fit_defects,
)


def fit_families(cohort: Cohort, plain: Model | Fault) -> list[Attempt]:
    """The plain model, and then what came of each family that applies."""
    attempts: list[Attempt] = [plain]
    if isinstance(plain, Fault) or not cohort.size or plain.pooled:
        return attempts
    if isinstance(levelled := guarded(cohort.name, condition.at_usual_load, cohort, plain), Fault):
        return [levelled]
    if levelled:
        cohort, told = levelled
        attempts.append(told)
    for family in FAMILIES:
        if (attempt := guarded(cohort.name, family, cohort, plain)) is not None:
            attempts.append(attempt)
        if isinstance(attempt, Model) and attempt.detail is None:
            plain = attempt
    return attempts
