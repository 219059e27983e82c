"""Choose a cohort's lifetime among its plain models. docs/methods.md gives the reasons."""

import numpy as np

from estimation.life import uncertainty
from estimation.life.diagnostics import goodness_of_fit
from estimation.life.distributions import Life, Weibull

from ...audit.cohort import Cohort
from ...audit.rules import EVIDENCE
from ..lifetime import (
    Lifetime,
    PooledShape,
    StatedLife,
    StatedShape,
)
from .candidates import OTHER_FAMILIES, Candidates, PlainModel
from .pooling import ShapePrior

_QUICK_DAYS = 4
_RULED_OUT = 0.05  # the chance of more than mild wear-out, below which it is shown not to be there
_FIRMLY_RULED_OUT = 0.02
_SHOWN = 0.999  # the chance of wear-out that is strong evidence
_FIRMLY_SHOWN = 0.9998


def choose_lifetime(candidates: Candidates, prior: ShapePrior | None) -> Lifetime | None:
    """The first of these that applies."""
    return (
        _stated(candidates)
        or _as_answered(candidates)
        or _pooled(candidates, prior)
        or _own(candidates)
        or _at_least_shape(candidates)
        or _at_stated_rate(candidates)
    )


def _stated(candidates: Candidates) -> Lifetime | None:
    """The engineer's shape, for a cohort too thin to show its own."""
    shape = candidates.cohort.beliefs.shape
    scale = candidates.cohort.beliefs.scale
    profile = candidates.wide
    shows_its_own = profile.failures >= EVIDENCE.thin_failures and candidates.default in candidates.fits
    if shape is None or shows_its_own:
        return None
    if scale is not None:
        life, draws = uncertainty.updated(Weibull(shape, scale), candidates.lives)
    elif candidates.has_a_rate:
        life = profile.life_at(shape)
        draws = profile.draws_at(np.full(uncertainty.DRAWS, shape))
    else:
        return None
    return Lifetime(
        name=f"{candidates.default} (stated shape)",
        life=life,
        draws=draws,
        wears_out=shape > 1,
        shape=shape,
        basis=_stated_life(candidates.cohort, life) if scale else StatedShape(),
    )


def _at_stated_rate(candidates: Candidates) -> Lifetime | None:
    """A life with no shape claims no wear. It serves until the records can speak for themselves."""
    scale = candidates.cohort.beliefs.scale
    if scale is None:
        return None
    life, draws = uncertainty.updated(Weibull(1.0, scale), candidates.lives)
    return Lifetime(
        name=f"{PlainModel.EXPONENTIAL} (stated life)",
        life=life,
        draws=draws,
        wears_out=False,
        shape=1.0,
        undecided=True,
        basis=_stated_life(candidates.cohort, life),
    )


def _stated_life(cohort: Cohort, used: Life) -> StatedLife:
    beliefs = cohort.beliefs
    assert beliefs.stated_life and beliefs.scale
    key, life = beliefs.stated_life
    ratio = float(used.scale / beliefs.scale)
    return StatedLife(key=key, life=life, unit=cohort.unit, has_shape=beliefs.shape is not None, ratio=ratio)


def _as_answered(candidates: Candidates) -> Lifetime | None:
    """The posterior among the shapes of wear, for a thin cohort that does not show its wear by itself."""
    profile = candidates.wide
    if not candidates.cohort.beliefs.said_to_wear or not candidates.has_a_rate:
        return None
    own = _own(candidates)
    if own and (profile.failures >= EVIDENCE.thin_failures or shows_its_wear(own, profile.failures)):
        return None
    prior = uncertainty.prior_of_wear(profile.shapes)
    shape = float(profile.quantile(np.array(0.5), prior))
    return Lifetime(
        name=f"{candidates.default} (stated shape)",
        life=profile.life_at(shape),
        draws=profile.draws(prior),
        wears_out=True,
        shape=shape,
        basis=StatedShape(only_as_wear=True),
    )


def shows_its_wear(lifetime: Lifetime, failures: float) -> bool:
    return lifetime.wears_out and failures >= EVIDENCE.failures_for_flat


def _pooled(candidates: Candidates, prior: ShapePrior | None) -> Lifetime | None:
    """The posterior median shape under the pool's prior, with the cohort's own scale."""
    if prior is None or not candidates.takes_pooled_shape:
        return None
    profile = candidates.wide
    chance_beyond_mild = profile.chance_above(EVIDENCE.mild_shape, prior.weights)
    wears_out = chance_beyond_mild > EVIDENCE.sure_of_wear_if_pooled
    undecided = not wears_out and chance_beyond_mild > _RULED_OUT
    if undecided and profile.failures < EVIDENCE.fewest_failures:
        return None
    shape = float(profile.quantile(np.array(0.5), prior.weights))
    return Lifetime(
        name=f"{candidates.default} (borrowed shape)",
        life=profile.life_at(shape),
        draws=profile.draws(prior.weights),
        wears_out=wears_out,
        shape=shape,
        undecided=undecided,
        flat=_is_flat(profile.failures, chance_beyond_mild),
        basis=PooledShape(prior.other_cohorts),
    )


def _is_flat(failures: float, chance_beyond_mild: float) -> bool:
    return failures >= EVIDENCE.failures_for_flat and chance_beyond_mild < 1 - EVIDENCE.sure_it_is_flat


def _own(candidates: Candidates) -> Lifetime | None:
    """From the cohort's records alone."""
    fit = candidates.fits.get(candidates.default)
    if fit is None or fit.failures < EVIDENCE.fewest_to_show_wear:
        return None
    profile = candidates.close
    chance_of_wear = profile.chance_above(1)
    chance_beyond_mild = profile.chance_above(EVIDENCE.mild_shape)

    is_thin = fit.failures < EVIDENCE.thin_failures
    sure_enough = EVIDENCE.sure_of_wear_if_thin if is_thin else EVIDENCE.sure_of_wear
    if fit.failures < EVIDENCE.fewest_failures:
        sure_enough = EVIDENCE.sure_of_wear_if_fewest
    wears_out = chance_of_wear > sure_enough and fit.shape > 1 and not too_quick_to_date(candidates.cohort, fit.life)
    if fit.failures < EVIDENCE.fewest_failures and (candidates.clocks.repaired or not wears_out):
        return None
    undecided = not wears_out and chance_beyond_mild > _RULED_OUT
    if wears_out:
        is_clear = chance_of_wear > _SHOWN
        is_firm = chance_of_wear > _FIRMLY_SHOWN
    else:
        is_clear = not undecided
        is_firm = chance_beyond_mild < _FIRMLY_RULED_OUT

    may_be_constant = not wears_out and not undecided and chance_of_wear > 1 - EVIDENCE.sure_of_wear
    model = _model_to_use(candidates, wears_out=wears_out, may_be_constant=may_be_constant)
    chosen = candidates.fits[model]
    return Lifetime(
        name=model.value,
        life=chosen.life,
        draws=uncertainty.normal_draws(chosen) if model in OTHER_FAMILIES else profile.draws(),
        wears_out=wears_out,
        shape=fit.shape,
        undecided=undecided,
        strong=fit.failures >= EVIDENCE.strong_failures and is_clear,
        barely=not is_firm or fit.failures < EVIDENCE.strong_failures + EVIDENCE.spare_failures,
        flat=_is_flat(fit.failures, chance_beyond_mild),
    )


def _model_to_use(candidates: Candidates, *, wears_out: bool, may_be_constant: bool) -> PlainModel:
    """The site's, if it names one that can be fitted. Otherwise the default, unless the records call for another."""
    wanted = candidates.cohort.beliefs.life_model
    if wanted != "auto":
        can_be_used = PlainModel(wanted) in candidates.fits and not candidates.clocks.repaired
        return PlainModel(wanted) if can_be_used else candidates.default
    if wears_out:
        return _decisively_better(candidates) or candidates.default
    return PlainModel.EXPONENTIAL if may_be_constant else candidates.default


def _decisively_better(candidates: Candidates) -> PlainModel | None:
    fits = candidates.fits
    others = [model for model in OTHER_FAMILIES if model in fits]
    if not others:
        return None
    best = max(others, key=lambda model: fits[model].log_likelihood)
    if not fits[best].log_likelihood > fits[candidates.default].log_likelihood + EVIDENCE.decisive_gain:
        return None
    fits_poorly = goodness_of_fit(fits[best].life, candidates.lives) < EVIDENCE.poor_fit
    return None if fits_poorly else best


def _at_least_shape(candidates: Candidates) -> Lifetime | None:
    """Stand in where late entry drives the shape to nothing, so that the richer models are still tried.

    A constant rate serves where the records allow one. Otherwise the shape is the least that is ever drawn.
    """
    profile = candidates.wide
    if candidates.default in candidates.fits or not candidates.has_a_rate:
        return None
    if profile.failures < EVIDENCE.strong_failures or np.nanargmax(profile.log_likelihood) > 0:
        return None
    constant = candidates.fits[PlainModel.EXPONENTIAL]
    may_be_constant = constant.log_likelihood > profile.log_likelihood[0] - EVIDENCE.decisive_gain
    if may_be_constant:
        model = PlainModel.EXPONENTIAL
        life = constant.life
    else:
        model = candidates.default
        life = profile.life_at(float(profile.shapes[0]))
    return Lifetime(
        name=model.value,
        life=life,
        draws=profile.draws(),
        wears_out=False,
        shape=float(life.shape),
        undecided=may_be_constant,
    )


def too_quick_to_date(cohort: Cohort, life: Life) -> bool:
    """Dates are whole days, so the shape of lives that last only a few cannot be told from the rounding."""
    if cohort.unit != "days" or cohort.beliefs.after_failure == "repaired":
        return False
    return float(life.age_at(1.0)) < _QUICK_DAYS
