"""Test again whether a failure renews the part, with all the candidate models.

Assets that differ, or parts that got worse, pass for ageing under repair when only the Weibull is tried.
"""

import numpy as np

from estimation.averaging.counts import Counts
from estimation.averaging.shapes import CandidateModel
from estimation.averaging.weights import average_models

from ...audit.cohort import Cohort
from ..fits import AgeFit, RepairFit
from .sample import Sample

_REPAIR_ODDS = 0.3  # that a part is only repaired, before any record is seen
_HYSTERESIS = 2.5  # the log odds in favour of what a failure was taken to do last night
_FACTOR_COST = 2.0  # what each age factor costs in log evidence
_MANY_FAILURES = 300  # with so many, the other shapes are slow to fit
_FAR_BEHIND = 0.15  # in log evidence for each failure: no other shape could make it up


def is_renewed_after_all(cohort: Cohort, plain: AgeFit) -> bool:
    """Whether the posterior odds favour renewal, for a cohort whose `plain` fit takes failures as repaired."""
    assert plain.lifetime is not None
    history = plain.history
    if_renewed = history.clocks.if_renewed
    if_repaired = history.clocks.if_repaired
    comparable = if_renewed.known & if_repaired.known & if_renewed.counted() & if_repaired.counted()
    if history.offset.any() or np.sum(if_renewed.failed & comparable) < history.failures / 2:
        return False
    no_covariates = np.ones(len(if_renewed))
    renewed = Sample.of(cohort, if_renewed, comparable, acceleration_factor=no_covariates)
    repaired = Sample.of(cohort, if_repaired, comparable, acceleration_factor=no_covariates)

    repair_models = repaired.candidate_models(other_shapes=False, step_change=False, frailty=True)
    for_repair = repaired.average(repair_models).log_evidence
    if isinstance(plain, RepairFit) and plain.on_virtual_age:
        if history.lives.failures[0] != renewed.counts.failures:
            return False
        on_virtual_age = average_models([CandidateModel(Counts.of(history.lives))], np.log(plain.lifetime.shape))
        for_repair = on_virtual_age.log_evidence - _FACTOR_COST * plain.estimated_factors
    for_repair += np.log(_REPAIR_ODDS) + _HYSTERESIS * cohort.earlier.repair_lean

    may_catch_up = not _is_far_behind(renewed, for_repair)
    renewal_models = renewed.candidate_models(other_shapes=may_catch_up, step_change=may_catch_up, frailty=True)
    return bool(renewed.average(renewal_models).log_evidence > for_repair)


def _is_far_behind(renewed: Sample, for_repair: float) -> bool:
    failures = renewed.counts.failures
    if failures <= _MANY_FAILURES:
        return False
    as_weibull = renewed.average([CandidateModel(renewed.counts)])
    return bool(as_weibull.log_evidence < for_repair - _FAR_BEHIND * failures)
