"""Let an asset's fixed covariates, such as its duty or its make, stretch or shrink its life."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats, Ints, NotIdentifiable
from estimation.condition.hazards import HazardRows, HazardsFit
from estimation.condition.selection import select
from estimation.life import doubt
from estimation.life.distributions import Weibull
from estimation.life.fits import Z90, LifeFit
from pipelines.analysis.belief import Belief, Estimate, Fitted, shape_and_scale
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.fitting import STRONG_FAILURES, SURE
from pipelines.site.tables import fold

MODEL = "weibull with covariates"


def covariate_values(cohort: Cohort, position_id: Ints) -> dict[str, Floats]:
    """Each usable covariate at those positions, less its mean over the cohort.

    A missing number is the median. A text column of up to eight values gives one indicator for each, named
    column=value.
    """
    rows, wanted, columns = cohort.covariates, cohort.policy.covariates, {}
    everyone = np.unique(np.concatenate([cohort.spells.position_id, cohort.positions.position_id]))
    for name in sorted(set(rows.name)):
        if wanted is not None and fold(name) not in map(fold, wanted):
            continue
        own = rows[rows.name == name]
        own = own[np.isin(own.position_id, everyone)]
        place, numeric = np.searchsorted(everyone, own.position_id), np.isfinite(own.value)
        if len(own) < len(everyone) / 2:
            continue
        if numeric.mean() > 0.9:
            columns[name] = np.full(len(everyone), np.median(own.value[numeric]))
            columns[name][place[numeric]] = own.value[numeric]
        elif len(levels := sorted(set(own.text))) <= 8:
            for level in levels:
                if np.sum(own.text == level) >= 3:
                    columns[f"{name}={level}"] = np.bincount(place, own.text == level, len(everyone)).astype(float)
    index = np.searchsorted(everyone, position_id)
    return {name: (values - values.mean())[index] for name, values in columns.items() if np.ptp(values) > 0}


def with_covariates(cohort: Cohort, belief: Belief) -> Belief:
    """`belief`, with a life for each position if any covariate predicts failure."""
    ages = belief.ages[belief.ages.known & (belief.ages.stop > 0)]
    if (
        not len(cohort.covariates)
        or ages.failed.sum() < STRONG_FAILURES
        or cohort.policy.life_model not in ("auto", "weibull")
    ):
        return belief
    values = covariate_values(cohort, ages.position_id)
    try:
        chosen = select(HazardRows(ages.start, ages.stop, ages.failed), {name: {"": z} for name, z in values.items()})
    except NotIdentifiable:
        return belief
    fit = chosen.fit
    left_out = [Estimate(MODEL, f"p_left_out:{name}", p) for name, p in chosen.p_left_out.items()]
    if not fit.coefficients:
        return dataclasses.replace(belief, estimates=(*belief.estimates, *left_out))
    life = Weibull(fit.shape, fit.scale)
    draws = doubt.normal_draws(LifeFit(life, fit.covariance[:2, :2], fit.log_likelihood, fit.failures))
    chance = float(np.mean(draws.shape > 1))
    stretch = fit.life(covariate_values(cohort, cohort.positions.position_id)).scale / fit.scale
    basis = f"allowing for {' and '.join(fit.coefficients)}"
    strong = chance == 1 or np.quantile(draws.shape, 0.95) < 1.3
    fitted = Fitted(MODEL, life, draws, chance > SURE, False, bool(strong), fit.shape, basis, np.asarray(stretch))
    estimates = (*belief.estimates, *hazard_estimates(MODEL, fit), *left_out)
    offset = -fit.shape * np.log(fit.life(covariate_values(cohort, belief.ages.position_id)).scale / fit.scale)
    return dataclasses.replace(belief.refitted(fitted), estimates=estimates, offset=np.asarray(offset))


def hazard_estimates(model: str, fit: HazardsFit) -> Iterator[Estimate]:
    yield from shape_and_scale(model, fit)
    for name, value in fit.coefficients.items():
        margin = Z90 * fit.coefficients_se[name]
        yield Estimate(model, name, value, value - margin, value + margin)
