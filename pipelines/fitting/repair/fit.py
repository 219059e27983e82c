"""Refine a cohort's lives where work takes off only part of the age, or else where assets differ in their rates."""

import contextlib

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.booking.accounts import Defect
from estimation.life.distributions import Gamma, Lognormal

from ...audit.cohort import Cohort
from ...audit.rules import EVIDENCE
from ..fits import AgeFit
from .frailty import fit_frailty
from .virtual_age import fit_imperfect_work


def fit_recurrence(cohort: Cohort, plain: AgeFit) -> AgeFit | None:
    lifetime = plain.lifetime
    beliefs = cohort.beliefs
    needed = EVIDENCE.fewest_failures if beliefs.age_factors else EVIDENCE.strong_failures
    if lifetime is None or plain.history.failures < needed or cohort.quantity > 1:
        return None
    with contextlib.suppress(NotIdentifiable):
        by_mode = np.any(cohort.spells.failed & ~cohort.spells.renews)  # the modes already say what each failure does
        is_guessed = cohort.audit.has(Defect.UNBOOKED_RENEWALS)  # the renewals that it puts in would pass for a trend
        if not (cohort.failure_levels or by_mode or is_guessed) and (virtual := fit_imperfect_work(cohort, plain)):
            return virtual
    with contextlib.suppress(NotIdentifiable):
        if beliefs.own_rates != "never" and not isinstance(lifetime.life, Gamma | Lognormal):
            return fit_frailty(cohort, plain, lifetime)
    return None
