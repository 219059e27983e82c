"""Average the candidate models of a cohort's lives, each weighted by its evidence."""

import contextlib
from dataclasses import replace

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.averaging import screens
from estimation.averaging.modes import Modes
from estimation.averaging.posterior import columns
from estimation.averaging.shapes import CandidateModel, EarlyFailures, LognormalLife
from estimation.averaging.weights import DRAWS, ModelAverage
from estimation.repair.process import Process

from ...audit.cohort import Cohort
from ...audit.history import History
from ...audit.rules import EVIDENCE
from ..estimates import Estimate
from ..fits import AgeFit, LifetimeFit
from ..life.choice import too_quick_to_date
from ..life.undated import with_undated_exposure
from ..lifetime import (
    Family,
    Lifetime,
    OwnRates,
    PooledShape,
    StatedShape,
    WithCovariates,
)
from . import blend, failure_modes
from .caught_parts import caught_spells, with_caught_as_failures
from .renewal_or_repair import is_renewed_after_all
from .sample import Sample

_PLAIN = (Family.WEIBULL, Family.EXPONENTIAL)
_OVERRULES_POOL = 0.9  # the weight of the other models at which they overrule a pooled shape
_CLEAR_FRAILTY = 2.6  # the score that matches the gain in log-likelihood which a frailty must bring


def fit_average(cohort: Cohort, plain: AgeFit) -> LifetimeFit | None:
    """None where the site has settled the form of the life, or a failure does not renew the part."""
    beliefs = cohort.beliefs
    history = plain.history
    if plain.lifetime is None or history.failures < EVIDENCE.fewest_to_show_wear:
        return None
    form_is_stated = isinstance(plain.lifetime.basis, StatedShape) or beliefs.life_model == "gamma"
    repair_is_stated = beliefs.age_factors or beliefs.after_failure == "repaired"
    if form_is_stated or repair_is_stated or cohort.quantity > 1:
        return None
    with contextlib.suppress(NotIdentifiable):
        if history.repaired:
            if not is_renewed_after_all(cohort, plain):
                return None
            history = _as_renewed(cohort, history)
        return _fit_renewed(cohort, plain, history)
    return None


def _as_renewed(cohort: Cohort, history: History) -> History:
    clocks = replace(history.clocks, repaired=False, from_first_record=False)
    [lives] = with_undated_exposure([clocks.ages], [cohort.listed])
    return History.of(cohort, clocks, lives)


def _fit_renewed(cohort: Cohort, plain: AgeFit, history: History) -> LifetimeFit | None:
    assert plain.lifetime is not None
    ages = history.ages
    changed_clock = history is not plain.history
    dated_rows = int(np.sum(ages.known & ages.counted()))
    undated = history.lives.take(np.arange(dated_rows, len(history.lives.stop)))
    by_covariates = np.exp(-history.offset / plain.lifetime.shape)
    sample = Sample.of(
        cohort, ages, ages.known, acceleration_factor=by_covariates, undated=undated, near=plain.lifetime.shape
    )
    if sample.counts.failures < EVIDENCE.fewest_to_show_wear:
        return None
    if not changed_clock and too_quick_to_date(cohort, plain.lifetime.life):
        return None

    models = _candidate_models(cohort, sample)
    caught = caught_spells(cohort, ages)
    has_modes = failure_modes.are_recorded(sample)
    adds_nothing = len(models) == 1 and not (changed_clock or has_modes or caught.any())
    if adds_nothing:
        return None

    average = sample.average(models)
    modes = Modes.fit(sample.counts.lives, sample.mode) if has_modes else None
    fit = _averaged_fit(cohort, plain, history, sample, average, modes)
    if not changed_clock and _plain_is_enough(plain.lifetime, fit):
        assert isinstance(plain, LifetimeFit)
        fit = replace(plain, estimates=fit.estimates)
    if caught.any():
        fit = with_caught_as_failures(cohort, fit, caught, by_covariates)
    return fit


def _candidate_models(cohort: Cohort, sample: Sample) -> list[CandidateModel]:
    beliefs = cohort.beliefs
    if beliefs.life_model == "lognormal":
        return [LognormalLife(sample.counts)]
    is_open = beliefs.life_model == "auto"
    return sample.candidate_models(other_shapes=is_open, step_change=is_open, frailty=beliefs.own_rates != "never")


def _plain_is_enough(plain: Lifetime, averaged: LifetimeFit) -> bool:
    """A pool knows more of the shape than these priors do, and a frailty with no wear-out needs no curve."""
    assert averaged.lifetime is not None
    if isinstance(plain.basis, PooledShape):
        beyond_plain = sum(model.weight for model in averaged.candidates if model.family not in _PLAIN)
        return beyond_plain < _OVERRULES_POOL
    return plain.basis == OwnRates(constant=True) and not averaged.lifetime.wears_out


def _averaged_fit(
    cohort: Cohort, plain: AgeFit, history: History, sample: Sample, average: ModelAverage, modes: Modes | None
) -> LifetimeFit:
    assert plain.lifetime is not None
    grid = blend.grid_for(sample)
    classes = average.group_units(sample.units)
    table = average.table(grid, classes.typical_unit, DRAWS if modes else average.draws_needed)
    modes_weight = 0.0
    if modes is not None:
        repaired = failure_modes.only_repaired(cohort, history.ages, sample)
        modes_weight = 1.0 if repaired else failure_modes.weight_of(modes, average, sample.counts)
        table = failure_modes.mixed_into(table, modes, modes_weight, repaired)

    candidates = []
    estimates: list[Estimate] = []
    for posterior, weight_without_modes in zip(average.posteriors, average.weights, strict=True):
        weight = weight_without_modes * (1 - modes_weight)
        candidates.append(blend.weighted_model(posterior, weight, grid, sample))
        estimates += blend.estimates(posterior, weight, posterior.model.name)
    if modes is not None:
        candidates.append(failure_modes.weighted_model(cohort, modes, modes_weight, sample, grid))
        estimates += failure_modes.estimates(cohort, modes, modes_weight)
    candidates.sort(key=lambda model: -model.weight)

    leading = candidates[0]
    lifetime = blend.lifetime_from(
        table,
        failures=sample.counts.failures,
        shape=blend.quoted_shape(leading, otherwise=sample.shape),
        latent_class=classes.group,
        family=leading.family,
        reach=history.reach,
        wore_out=cohort.earlier.wore_out,
    )
    lifetime = blend.with_strength(lifetime, sample.counts.failures)
    if history.offset.any() and isinstance(plain.lifetime.basis, WithCovariates):
        lifetime = _with_covariates_of(plain.lifetime, lifetime)
    process = _frailty_process(plain, history, average, sample) or blend.process_from(lifetime, history.age)
    return LifetimeFit(
        history=history,
        lifetime=lifetime,
        process=process,
        estimates=tuple(estimates),
        caveats=plain.caveats,
        candidates=tuple(candidates),
    )


def _with_covariates_of(plain: Lifetime, averaged: Lifetime) -> Lifetime:
    name = plain.name if averaged.family == Family.WEIBULL else averaged.name
    return replace(averaged, name=name, acceleration_factor=plain.acceleration_factor, basis=plain.basis)


def _frailty_process(plain: AgeFit, history: History, average: ModelAverage, sample: Sample) -> Process | None:
    """The plain fit's forecast from each asset's own rate, where it has one that still holds."""
    if plain.process is None or not plain.process.has_frailty or history is not plain.history:
        return None
    return None if _frailty_is_early_failures(average, sample) else plain.process


def _frailty_is_early_failures(average: ModelAverage, sample: Sample) -> bool:
    """Weak parts make an asset's failures come in runs, which a plain Weibull takes for assets that differ."""
    best = average.posteriors[0]
    if not isinstance(best.model, EarlyFailures):
        return False
    failures, watched = sample.counts.by(sample.unit, int(sample.unit.max()) + 1)
    cumulative = best.model.curve(columns(best.mode.point), sample.counts.ages)[0][0]
    return screens.frailty_score(failures, watched @ cumulative) < _CLEAR_FRAILTY
