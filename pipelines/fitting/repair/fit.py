"""Refine a cohort's lives where work takes off only part of the age, or else where assets differ in their rates."""

import contextlib

import numpy as np

from estimation.arrays import NotIdentifiable

from ...audit.cohort import Cohort
from ..life.fit import FEWEST_FAILURES, STRONG_FAILURES
from ..model import Model
from .spread import fit_spread
from .virtual_age import fit_imperfect_work


def fit_recurrence(cohort: Cohort, plain: Model) -> Model | None:
    fitted, policy = plain.fitted, cohort.policy
    if fitted is None or plain.history.failures < (FEWEST_FAILURES if policy.age_factors else STRONG_FAILURES):
        return None
    with contextlib.suppress(NotIdentifiable):
        by_mode = np.any(cohort.spells.failed & ~cohort.spells.renews)  # the modes already say what each failure does
        if not (cohort.failure_levels or by_mode) and (virtual := fit_imperfect_work(cohort, plain)):
            return virtual
    with contextlib.suppress(NotIdentifiable):
        if policy.own_rates != "never" and fitted.name not in ("gamma", "lognormal"):
            return fit_spread(cohort, plain, fitted)
    return None
