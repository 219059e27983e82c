"""The families of models, each of which is tried on every cohort.

A family is a function `fit(cohort, by_age)`. It gives a Fit; or Declined, to say why it has none; or None where it does
not apply. `by_age` is the last AgeFit before it. `checks/verdict.py` then chooses among the fits.
"""

from collections.abc import Callable
from dataclasses import replace

from ..audit.cohort import Cohort
from ..errors import Fault, guarded
from . import averaging, condition, grades, inspection, life, repair, wear
from .fits import AgeFit, Declined, Fit
from .life.seldom_failing import fit_seldom_failing

Attempt = Fit | Declined | Fault
_MANY_FAILURES = 100  # with so many, model averaging is slow
_FAR_AHEAD = 0.3  # a gain in log-likelihood for each failure

FAMILIES: tuple[Callable[[Cohort, AgeFit], Fit | Declined | None], ...] = (
    life.fit_covariates,
    repair.fit_recurrence,
    averaging.fit_average,
    averaging.fit_booked,
    fit_seldom_failing,
    inspection.fit_hidden,
    wear.fit_wear,
    grades.fit_scores,
    condition.fit_monitoring,
    inspection.fit_defects,
)


def fit_families(cohort: Cohort, plain: AgeFit | Fault) -> list[Attempt]:
    """The plain fit, and then what came of each family that applies."""
    if isinstance(plain, Fault) or not cohort.size:
        return [plain]
    adjusted = guarded(cohort.name, condition.at_usual_load, cohort, plain)
    if isinstance(adjusted, Fault):
        return [adjusted]
    if adjusted is None:
        return [plain, *_attempts(cohort, plain)]

    cohort, adjustment = adjusted
    attempts: list[Attempt] = [plain, adjustment]
    for attempt in _attempts(cohort, plain):
        attempts.append(replace(attempt, readings=cohort.readings) if isinstance(attempt, Fit) else attempt)
    return attempts


def _attempts(cohort: Cohort, by_age: AgeFit) -> list[Attempt]:
    attempts: list[Attempt] = []
    for family in FAMILIES:
        if family is averaging.fit_average and (later := _without_averaging(cohort, by_age)):
            return attempts + later
        attempt = guarded(cohort.name, family, cohort, by_age)
        if attempt is not None:
            attempts.append(attempt)
        if isinstance(attempt, AgeFit):
            by_age = attempt
    return attempts


def _without_averaging(cohort: Cohort, by_age: AgeFit) -> list[Attempt]:
    """The later families' attempts, if one is so far ahead of age alone that no other shape of life could matter."""
    history = by_age.history
    if history.repaired or history.failures < _MANY_FAILURES or not len(cohort.readings):
        return []
    later_families = FAMILIES[FAMILIES.index(averaging.fit_booked) + 1 :]
    results = [guarded(cohort.name, family, cohort, by_age) for family in later_families]
    attempts = [attempt for attempt in results if attempt is not None]
    is_far_ahead = any(isinstance(each, Fit) and each.gain > _FAR_AHEAD * history.failures for each in attempts)
    return attempts if is_far_ahead else []
