"""Gamma frailty: assets that differ in their failure rates."""

import dataclasses

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.life import weibull
from estimation.life.distributions import Weibull
from estimation.life.fits import Z90
from estimation.repair.gamma_poisson import fit_gamma_poisson, frailty_terms, overdispersed
from estimation.repair.virtual_age import KINDS, Histories, VirtualAgeFit, fit_histories

from ...audit.clocks import trend
from ...audit.cohort import Cohort
from ...audit.rules import EVIDENCE
from ..estimates import Estimate, positive_estimate
from ..fits import AgeFit
from ..life.candidates import PlainModel
from ..lifetime import Lifetime, OwnRates
from .results import WORTH, estimates_of, process_of

CONSTANT_RATES = "gamma-poisson"


def fit_frailty(cohort: Cohort, plain: AgeFit, without_frailty: Lifetime) -> AgeFit | None:
    ages = plain.history.ages
    histories = Histories(
        length=ages.stop - ages.start,
        kind=np.where(ages.failed, KINDS.index("failure"), KINDS.index("end")),
        opens=np.ones(len(ages), bool),
        entry=ages.start,
        unit=np.unique(ages.position_id, return_inverse=True)[1],
        counted=ages.known & (ages.stop > ages.start),
        offset=plain.history.offset,
    )
    # A constant rate needs no age. The dated lives alone would be mostly those of the assets that fail often.
    watched = dataclasses.replace(histories, counted=ages.stop > ages.start) if cohort.listed else histories
    try:
        return _with_shape(cohort, plain, without_frailty, histories, watched)
    except NotIdentifiable:
        if without_frailty.wears_out or not (without_frailty.undecided or plain.history.repaired):
            raise
        return _without_shape(cohort, plain, without_frailty, watched)


def _without_shape(cohort: Cohort, plain: AgeFit, without_frailty: Lifetime, watched: Histories) -> AgeFit | None:
    """Records that cannot show a shape may still show that assets differ. Whether they wear out stays open."""
    fit, estimates = _constant_rates(watched)
    failures, expected = watched.expected(Weibull(1.0, fit.scale), {})
    if not fit.spread:
        return None
    gain = frailty_terms(fit.spread**-2, failures, expected).sum() + expected.sum()
    if gain < WORTH:
        return None
    process = process_of(cohort, plain, watched, fit, plain.history.age)
    lifetime = dataclasses.replace(
        without_frailty,
        name=CONSTANT_RATES,
        life=fit.life,
        draws=process.draws,
        shape=fit.shape,
        basis=OwnRates(constant=True),
        acceleration_factor=process.own_acceleration_factor,
    )
    return dataclasses.replace(plain, lifetime=lifetime, process=process, estimates=tuple(estimates))


def _with_shape(
    cohort: Cohort, plain: AgeFit, without_frailty: Lifetime, histories: Histories, watched: Histories
) -> AgeFit | None:
    ages = plain.history.ages
    guide = weibull.fit_groups(histories.lives({}), without_frailty.shape)[0]
    # Frailty among renewed parts passes for a falling hazard, which then hides it; so test at a constant one too.
    lives_to_test = [Weibull(guide.shape, guide.scale), Weibull(max(guide.shape, 1), guide.scale)]
    if not any(overdispersed(*histories.expected(life, {})) for life in lives_to_test):
        return None
    fit = fit_histories(histories, {}, (), spread=True)
    without = fit_histories(histories, {}, ()) if plain.history.offset.any() else guide
    if fit.log_likelihood - without.log_likelihood < WORTH:
        return None
    model = f"{PlainModel.with_weibull_hazard(plain.history.repaired)} with spread"
    estimates = list(estimates_of(model, fit))
    # If the worse assets happen to be the older ones, only the trend within each asset can be trusted.
    no_own_trend = plain.history.repaired and fit.shape > 1 and trend(ages) > 0.05
    log_margin = Z90 * fit.shape_se / fit.shape
    near_one = abs(np.log(fit.shape)) < log_margin < np.log(EVIDENCE.mild_shape)
    is_constant = bool(no_own_trend or near_one)
    if is_constant:
        histories = watched
        model = CONSTANT_RATES
        fit, constant_estimates = _constant_rates(histories)
        estimates += constant_estimates
    process = process_of(cohort, plain, histories, fit, plain.history.age)
    draws = process.draws
    plain = dataclasses.replace(plain, process=process, estimates=tuple(estimates))
    if without_frailty.wears_out and not plain.history.repaired and cohort.beliefs.own_rates == "auto":
        return plain  # new parts of one type keep one interval
    wears_out = np.mean(draws.shape > 1) > EVIDENCE.sure_of_wear
    chance_beyond_mild = np.mean(draws.shape > EVIDENCE.mild_shape)
    undecided = bool(not wears_out and chance_beyond_mild > 0.05)
    lifetime = Lifetime(
        name=model,
        life=fit.life,
        draws=draws,
        wears_out=bool(wears_out),
        shape=fit.shape,
        undecided=undecided,
        flat=bool(chance_beyond_mild < 1 - EVIDENCE.sure_it_is_flat),
        strong=without_frailty.strong and not undecided,
        basis=OwnRates(constant=is_constant),
        acceleration_factor=process.own_acceleration_factor,
    )
    return dataclasses.replace(plain, lifetime=lifetime)


def _constant_rates(histories: Histories) -> tuple[VirtualAgeFit, list[Estimate]]:
    """The gamma-Poisson model, as a Weibull of shape 1 with a frailty."""
    failures, exposure = histories.expected(Weibull(1.0, 1.0), {})
    fit = fit_gamma_poisson(exposure, failures)
    estimates = [
        positive_estimate(CONSTANT_RATES, "shape", fit.shape, fit.shape_se),
        positive_estimate(CONSTANT_RATES, "scale", fit.scale, fit.scale_se),
        positive_estimate(CONSTANT_RATES, "mean_rate", fit.mean_rate, fit.mean_rate_se),
    ]
    as_weibull = VirtualAgeFit(
        life=Weibull(1.0, 1 / fit.mean_rate),
        covariance=np.diag([0, (fit.mean_rate_se / fit.mean_rate) ** 2]),
        log_likelihood=fit.log_likelihood,
        failures=failures.sum(),
        factors={},
        factors_se={},
        spread=fit.shape**-0.5,
    )
    return as_weibull, estimates
