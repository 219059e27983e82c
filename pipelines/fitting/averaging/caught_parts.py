"""Informative censoring: planned renewals that may have been parts caught just before they failed."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Bools, Floats

from ...audit.ages import Ages
from ...audit.cohort import Cohort
from ...audit.practice import off_schedule, renewal_ages_of
from ..fits import LifetimeFit
from ..lifetime import CaughtParts, Family
from . import blend
from .sample import Sample

_SCATTERED = 0.2  # the share of the planned renewals that must be off schedule
_FEWEST_SCATTERED = 8


def caught_spells(cohort: Cohort, ages: Ages) -> Bools:
    """Those that end in such a renewal, if there are enough to matter."""
    stated = cohort.beliefs.planned_renewals
    none = np.zeros(len(ages), dtype=bool)
    if stated == "by_age" or (stated == "auto" and cohort.audit.planned_at_any_age < _SCATTERED):
        return none
    scattered = off_schedule(ages, by_calendar=cohort.season is not None)
    planned = np.sum(ages.known & ages.by_plan)
    are_many = scattered.sum() >= max(_FEWEST_SCATTERED, _SCATTERED * planned)
    return scattered if stated == "on_condition" or are_many else none


def with_caught_as_failures(
    cohort: Cohort, fit: LifetimeFit, caught: Bools, acceleration_factor: Floats
) -> LifetimeFit:
    """Fit the lives again with those renewals as failures. It is only a second view, unless the site says so."""
    assert fit.lifetime is not None
    ages = replace(
        fit.history.ages, failed=fit.history.ages.failed | caught, by_plan=fit.history.ages.by_plan & ~caught
    )
    sample = Sample.of(cohort, ages, ages.known, acceleration_factor=acceleration_factor)
    average = sample.average(sample.candidate_models(other_shapes=True, step_change=False, frailty=False))
    share_caught = caught.sum() / sample.counts.failures
    table = average.table(blend.grid_for(sample), sample.units[:1])
    if_caught = blend.lifetime_from(
        replace(table, caught=share_caught),  # so that as many are priced as planned renewals from now on too
        failures=sample.counts.failures,
        shape=sample.shape,
        latent_class=np.zeros_like(sample.units),
        family=Family(average.posteriors[0].model.name),
        reach=fit.history.reach,
        wore_out=False,
    )
    if_caught = replace(if_caught, strong=fit.lifetime.strong, acceleration_factor=fit.lifetime.acceleration_factor)
    if cohort.beliefs.planned_renewals != "on_condition":
        return replace(fit, if_caught=if_caught, share_caught=share_caught)

    kept_interval = np.nan_to_num(renewal_ages_of(ages).interval, nan=np.inf)
    return replace(
        fit,
        lifetime=replace(if_caught, basis=CaughtParts()),
        history=replace(fit.history, kept_interval=kept_interval),
    )
