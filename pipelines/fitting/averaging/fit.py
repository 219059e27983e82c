"""Weigh every account of a cohort's lives that its records allow."""

import contextlib
from dataclasses import replace

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats, NotIdentifiable
from estimation.averaging import screens
from estimation.averaging.counts import Counts
from estimation.averaging.curves import Curves, Table
from estimation.averaging.modes import Modes
from estimation.averaging.posterior import columns
from estimation.averaging.shapes import CandidateModel, EarlyFailures, LognormalLife
from estimation.averaging.weights import DRAWS, ModelAverage, average_models

from ...audit.ages import Ages
from ...audit.cohort import Cohort
from ...audit.history import History
from ...audit.practice import off_schedule, renewal_ages_of
from ..estimates import Estimate
from ..fits import AgeFit, LifetimeFit, RepairFit
from ..life.fit import (
    too_quick_to_date,
    with_undated_exposure,
)
from ..lifetime import (
    CaughtParts,
    FailureMode,
    Family,
    OwnRates,
    PooledShape,
    StatedShape,
    WeightedModel,
    WithCovariates,
)
from ..rules import EVIDENCE
from . import blend
from .sample import Sample

_WITHOUT_SHAPE = (Family.LOGNORMAL, Family.SMOOTH, Family.FAILURE_FREE)
_MODES_ODDS = 2.0  # against all the rest together, since the modes also know which failure was which
_REPAIR_ODDS = 0.3  # that a part is only repaired, before any record is seen
_HYSTERESIS = 2.5  # the log odds in favour of what a failure was taken to do last night
_FACTOR_COST = 2.0  # what each age factor costs in log evidence
_ACCOUNTED = 0.9  # the weight of the other rivals at which they overrule a borrowed shape
_CLEAR_SPREAD = 2.6  # the score that matches the gain in log-likelihood which a spread must bring
_SCATTERED, _FEWEST_SCATTERED = 0.2, 8  # of the planned renewals


def fit_average(cohort: Cohort, plain: AgeFit) -> LifetimeFit | None:
    beliefs, history = cohort.beliefs, plain.history
    if (
        plain.lifetime is None
        or history.failures < EVIDENCE.fewest_failures
        or isinstance(plain.lifetime.basis, StatedShape)
    ):
        return None
    if beliefs.life_model == "gamma" or beliefs.age_factors or beliefs.after_failure == "repaired":
        return None
    with contextlib.suppress(NotIdentifiable):
        if history.repaired:
            if not _renewed_after_all(cohort, plain):
                return None
            clocks = replace(history.clocks, repaired=False, from_first_record=False)
            history = History.of(cohort, clocks, with_undated_exposure([clocks.ages], [cohort.listed])[0])
        return _weighed(cohort, plain, history)
    return None


def _renewed_after_all(cohort: Cohort, plain: AgeFit) -> bool:
    """Assets that differ, or parts that got worse, pass for ageing under repair. So the rivals get a second hearing."""
    assert plain.lifetime is not None
    new, old = plain.history.clocks.if_renewed, plain.history.clocks.if_repaired
    both, same = new.known & old.known & new.counted() & old.counted(), np.ones(len(new))
    if plain.history.offset.any() or np.sum(new.failed & both) < plain.history.failures / 2:
        return False
    renewed, repaired = (Sample.of(cohort, ages, both, None, same) for ages in (new, old))
    against = average_models(repaired.rivals(False, True, renewed=False), np.log(repaired.shape)).log_evidence
    if isinstance(plain, RepairFit) and plain.on_virtual_age:
        if plain.history.lives.failures[0] != renewed.counts.failures:
            return False
        against = (
            average_models([CandidateModel(Counts.of(plain.history.lives))], np.log(plain.lifetime.shape)).log_evidence
            - _FACTOR_COST * plain.estimated_factors
        )
    against += np.log(_REPAIR_ODDS) + _HYSTERESIS * cohort.earlier.repair_lean
    if (
        renewed.counts.failures > 300
        and average_models([CandidateModel(renewed.counts)], np.log(renewed.shape)).log_evidence
        < against - 0.15 * renewed.counts.failures
    ):
        rivals = renewed.rivals(False, True)  # so far behind that no other shape could make it up
    else:
        rivals = renewed.rivals(True, True)
    return bool(average_models(rivals, np.log(renewed.shape)).log_evidence > against)


def _weighed(cohort: Cohort, plain: AgeFit, history: History) -> LifetimeFit | None:
    beliefs, ages, usual = cohort.beliefs, history.ages, plain.lifetime
    assert usual is not None
    switched, dated = history is not plain.history, int(np.sum(ages.known & ages.counted()))
    extra = history.lives.take(np.arange(dated, len(history.lives.stop)))
    by_covariates = np.exp(-history.offset / usual.shape)
    sample = Sample.of(cohort, ages, ages.known, extra, by_covariates, usual.shape)
    if sample.counts.failures < EVIDENCE.fewest_failures or (not switched and too_quick_to_date(cohort, usual.life)):
        return None
    rivals = sample.rivals(beliefs.life_model == "auto", beliefs.own_rates != "never")
    if beliefs.life_model == "lognormal":
        rivals = [LognormalLife(sample.counts)]
    caught, marked = _caught(cohort, ages), len(np.unique(sample.mode[sample.counts.lives.event])) > 1
    if len(rivals) == 1 and not (switched or marked or caught.any()):
        return None
    average = average_models(rivals, np.log(sample.shape))
    model = _model(
        cohort, plain, history, sample, average, Modes.fit(sample.counts.lives, sample.mode) if marked else None
    )
    assert model.lifetime is not None
    beyond_plain = sum(
        each.weight for each in model.candidates if each.family not in (Family.WEIBULL, Family.EXPONENTIAL)
    )
    # Relatives know more of the shape than these priors do, and a spread with no wear-out needs no curve.
    enough = isinstance(usual.basis, PooledShape) and beyond_plain < _ACCOUNTED
    enough |= usual.basis == OwnRates(constant=True) and not model.lifetime.wears_out
    if enough and not switched:
        assert isinstance(plain, LifetimeFit)
        model = replace(plain, estimates=model.estimates)
    return _with_second_view(cohort, model, caught, by_covariates) if caught.any() else model


def _model(
    cohort: Cohort, plain: AgeFit, history: History, sample: Sample, average: ModelAverage, modes: Modes | None
) -> LifetimeFit:
    grid, usual = blend.grid_for(sample), plain.lifetime
    assert usual is not None
    kind, typical, lasts = average.group_units(sample.units)
    table, share = average.table(grid, typical, DRAWS if modes else average.draws_needed), 0.0
    if modes is not None:
        repaired = np.unique(
            sample.mode[: len(sample.spells)][
                (history.ages.failed & ~history.ages.renewed)[sample.spells] & ~cohort.spells.renews[sample.spells]
            ]
        )
        share = 1.0 if len(repaired) else _weight_of(modes, average, sample.counts)
        table = _with_modes(table, modes, share, repaired.tolist())
    each = [(found, weight * (1 - share)) for found, weight in zip(average.posteriors, average.weights, strict=True)]
    candidates = [blend.weighted_model(found, weight, grid, sample) for found, weight in each]
    estimates = [row for found, weight in each for row in blend.estimates(found, weight, found.model.name)]
    if modes is not None:
        candidates.append(_modes_candidate(cohort, modes, share, sample, grid))
        estimates.append(Estimate(Family.FAILURE_MODES.value, "weight", share))
        for number, own in modes.each.items():
            name = f"{Family.FAILURE_MODES}: {_mode_name(cohort, number)} ({own.posteriors[0].model.name})"
            estimates += blend.estimates(own.posteriors[0], own.weights[0], name, of_one_mode=True)
    candidates.sort(key=lambda found: -found.weight)
    first = candidates[0]
    lifetime = blend.lifetime_from(table, kind, first.family, sample, history.reach, cohort.earlier.wore_out)
    has_covariates = history.offset.any() and isinstance(usual.basis, WithCovariates)
    step = sum(
        each.weight * np.log(each.parameters["ratio"]) for each in candidates if each.family == Family.STEP_CHANGE
    )
    lifetime = replace(
        lifetime,
        name=usual.name if has_covariates and first.family == Family.WEIBULL else lifetime.name,
        shape=sample.shape if first.family in _WITHOUT_SHAPE else first.parameters.get("shape", sample.shape),
        acceleration_factor=usual.acceleration_factor if has_covariates else None,
        basis=usual.basis if has_covariates else None,
        reach=lasts[kind] / lasts.min() * np.exp(max(step, 0)),
        strong=sample.counts.failures >= EVIDENCE.strong_failures * 0.75,
        barely=sample.counts.failures < EVIDENCE.strong_failures * 0.75 + EVIDENCE.spare_failures,
    )
    by_asset = plain.process if plain.process and plain.process.has_frailty and history is plain.history else None
    if by_asset and _spread_is_early_failures(average, sample):
        by_asset = None
    return LifetimeFit(
        history=history,
        lifetime=lifetime,
        process=by_asset or blend.process_from(lifetime, history.age),
        estimates=tuple(estimates),
        caveats=plain.caveats,
        candidates=tuple(candidates),
    )


def _spread_is_early_failures(average: ModelAverage, sample: Sample) -> bool:
    """Weak parts make an asset's failures come in runs, which a plain Weibull takes for assets that differ."""
    best = average.posteriors[0]
    if not isinstance(best.model, EarlyFailures):
        return False
    failures, watched = sample.counts.by(sample.unit, int(sample.unit.max()) + 1)
    cumulative = best.model.curve(columns(best.mode.point), sample.counts.ages)[0][0]
    return screens.frailty_score(failures, watched @ cumulative) < _CLEAR_SPREAD


def _weight_of(modes: Modes, average: ModelAverage, counts: Counts) -> float:
    """By how well they explain the failures whatever their mode, with as much set against them as against a Weibull."""
    plain = average_models([CandidateModel(counts)], 0.5).posteriors[0]
    evidence = modes.unmarked_log_likelihood(counts) + plain.log_evidence - plain.log_likelihood
    return float(special.expit(evidence + np.log(_MODES_ODDS) - average.log_evidence))


def _with_modes(table: Table, modes: Modes, share: float, repaired: list[int]) -> Table:
    """With that share of each kind's draws given over to the sum of the modes."""
    own = np.diff(np.round(share * np.arange(DRAWS + 1))) > 0
    renewing, repairs = (
        modes.hazards(table.ages, [m for m in modes.each if (m in repaired) == side]) for side in (False, True)
    )
    kinds = len(table.hazards) // DRAWS
    hazards = np.where(np.tile(own, kinds)[:, None], np.tile(renewing, (kinds, 1)), table.hazards).astype(np.float32)
    return Table(table.ages, hazards, np.tile(repairs, (kinds, 1)) if repaired else None)


def _mode_name(cohort: Cohort, number: int) -> str:
    return cohort.modes[number] if number >= 0 else "other"


def _modes_candidate(cohort: Cohort, modes: Modes, weight: float, sample: Sample, grid: Floats) -> WeightedModel:
    best = {number: blend.weighted_model(own.posteriors[0], 0, grid, sample) for number, own in modes.each.items()}
    total_hazard = np.sum([own.life.cumulative_hazard(grid) for own in best.values()], axis=0)
    return WeightedModel(
        family=Family.FAILURE_MODES,
        weight=weight,
        life=Curves.of(grid, total_hazard),
        parameters={},
        acceleration_factor=sample.acceleration_factor,
        modes=tuple(FailureMode(_mode_name(cohort, number), number, _wears_out(own)) for number, own in best.items()),
    )


def _wears_out(model: WeightedModel) -> bool:
    return model.family == Family.LOGNORMAL or model.parameters.get("shape", 1) > EVIDENCE.mild_shape


def _caught(cohort: Cohort, ages: Ages) -> Bools:
    """The planned renewals that may have been parts caught just before failing, if there are enough to matter."""
    stated, none = cohort.beliefs.planned_renewals, np.zeros(len(ages), dtype=bool)
    if stated == "by_age":
        return none
    found = off_schedule(ages, by_calendar=cohort.season is not None)
    many = found.sum() >= max(_FEWEST_SCATTERED, _SCATTERED * np.sum(ages.known & ages.renewed & ~ages.failed))
    return found if stated == "on_condition" or many else none


def _with_second_view(cohort: Cohort, model: LifetimeFit, caught: Bools, acceleration_factor: Floats) -> LifetimeFit:
    assert model.lifetime is not None
    ages = model.history.ages
    sample = Sample.of(cohort, replace(ages, failed=ages.failed | caught), ages.known, None, acceleration_factor)
    average = average_models(sample.rivals(True, False, renewed=False), np.log(sample.shape))
    table = average.table(blend.grid_for(sample), sample.units[:1])
    family = Family(average.posteriors[0].model.name)
    view = blend.lifetime_from(table, sample.units * 0, family, sample, model.history.reach, False)
    view = replace(view, strong=model.lifetime.strong, acceleration_factor=model.lifetime.acceleration_factor)
    if cohort.beliefs.planned_renewals != "on_condition":
        return replace(model, if_caught=view, share_caught=caught.sum() / sample.counts.failures)
    by_age = renewal_ages_of(replace(ages, failed=ages.failed | caught))
    history = replace(model.history, kept_interval=np.nan_to_num(by_age.interval, nan=np.inf))
    return replace(model, lifetime=replace(view, basis=CaughtParts()), history=history)
