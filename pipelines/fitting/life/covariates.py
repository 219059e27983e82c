"""Let an asset's fixed covariates, such as its duty or its make, lengthen or shorten its life."""

import dataclasses

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.condition.hazards import HazardRows
from estimation.condition.selection import select
from estimation.life import uncertainty
from estimation.life.distributions import Weibull
from estimation.life.fits import LifeFit

from ...audit.cohort import Cohort
from ...audit.covariates import covariate_values
from ...audit.rules import EVIDENCE
from ..estimates import Estimate, hazard_estimates
from ..fits import AgeFit, Declined
from ..lifetime import Lifetime, WithCovariates

MODEL = "weibull with covariates"


def fit_covariates(cohort: Cohort, plain: AgeFit) -> AgeFit | Declined | None:
    """A life for each position, if any covariate predicts failure."""
    every = plain.history.ages
    ages = every[every.known & (every.stop > 0)]
    may_be_weibull = cohort.beliefs.life_model in ("auto", "weibull")
    if not len(cohort.covariates) or ages.failed.sum() < EVIDENCE.strong_failures or not may_be_weibull:
        return None
    values = covariate_values(cohort, ages.position_id)
    try:
        chosen = select(HazardRows(ages.start, ages.stop, ages.failed), {name: {"": z} for name, z in values.items()})
    except NotIdentifiable:
        return None
    fit = chosen.fit
    left_out = [Estimate(MODEL, f"p_left_out:{name}", p) for name, p in chosen.p_left_out.items()]
    if not fit.coefficients:
        return Declined(estimates=tuple(left_out))
    life = Weibull(fit.shape, fit.scale)
    draws = uncertainty.normal_draws(LifeFit(life, fit.covariance[:2, :2], fit.log_likelihood, fit.failures))
    chance_of_wear = float(np.mean(draws.shape > 1))
    acceleration_factor = fit.life(covariate_values(cohort, cohort.positions.position_id)).scale / fit.scale
    strong = chance_of_wear == 1 or np.quantile(draws.shape, 0.95) < EVIDENCE.mild_shape
    lifetime = Lifetime(
        name=MODEL,
        life=life,
        draws=draws,
        wears_out=chance_of_wear > EVIDENCE.sure_of_wear,
        shape=fit.shape,
        strong=bool(strong),
        basis=WithCovariates(tuple(fit.coefficients)),
        acceleration_factor=np.asarray(acceleration_factor),
    )
    estimates = (*hazard_estimates(MODEL, fit), *left_out)
    factor_by_spell = fit.life(covariate_values(cohort, every.position_id)).scale / fit.scale
    offset = -fit.shape * np.log(factor_by_spell)
    history = dataclasses.replace(plain.history, offset=np.asarray(offset))
    return dataclasses.replace(plain.with_lifetime(lifetime), estimates=estimates, history=history)
