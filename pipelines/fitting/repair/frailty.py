"""Assets that differ in their failure rates."""

import dataclasses

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.life import weibull
from estimation.life.distributions import Weibull
from estimation.life.fits import Z90, log_interval
from estimation.repair.gamma_poisson import fit_gamma_poisson, frailty_terms, overdispersed
from estimation.repair.virtual_age import KINDS, Histories, VirtualAgeFit, fit_histories

from ...audit.clocks import trend
from ...audit.cohort import Cohort
from ..estimates import Estimate
from ..fits import AgeFit
from ..lifetime import (
    Lifetime,
    OwnRates,
)
from ..rules import EVIDENCE
from .results import WORTH, estimates_of, process_of


def fit_frailty(cohort: Cohort, plain: AgeFit, alike: Lifetime) -> AgeFit | None:
    ages = plain.history.ages
    unit = np.unique(ages.position_id, return_inverse=True)[1]
    counted, kind = ages.known & (ages.stop > ages.start), np.where(ages.failed, 0, KINDS.index("end"))
    histories = Histories(
        ages.stop - ages.start, kind, np.ones(len(ages), bool), ages.start, unit, counted, plain.history.offset
    )
    # A constant rate needs no age. The dated lives alone would be mostly those of the assets that fail often.
    watched = dataclasses.replace(histories, counted=ages.stop > ages.start) if cohort.listed else histories
    try:
        return _with_shape(cohort, plain, alike, histories, watched)
    except NotIdentifiable:
        if alike.wears_out or not (alike.undecided or plain.history.repaired):
            raise
        return _without_shape(cohort, plain, alike, watched)


def _without_shape(cohort: Cohort, plain: AgeFit, alike: Lifetime, watched: Histories) -> AgeFit | None:
    """Records that cannot show a shape may still show that assets differ. Whether they wear out stays open."""
    fit, estimates = _constant_rates(watched)
    failures, expected = watched.expected(Weibull(1.0, fit.scale), {})
    if not fit.spread or frailty_terms(fit.spread**-2, failures, expected).sum() + expected.sum() < WORTH:
        return None
    process = process_of(cohort, plain, watched, fit, plain.history.age)
    lifetime = dataclasses.replace(
        alike,
        name="gamma-poisson",
        life=fit.life,
        draws=process.draws,
        shape=fit.shape,
        basis=OwnRates(constant=True),
        acceleration_factor=process.own_acceleration_factor,
    )
    return dataclasses.replace(plain, lifetime=lifetime, process=process, estimates=tuple(estimates))


def _with_shape(
    cohort: Cohort, plain: AgeFit, alike: Lifetime, histories: Histories, watched: Histories
) -> AgeFit | None:
    ages = plain.history.ages
    guide = weibull.fit_groups(histories.lives({}), alike.shape)[0]
    # Spread among renewed parts passes for a falling hazard, which then hides it; so test at a constant one too.
    if not any(
        overdispersed(*histories.expected(Weibull(shape, guide.scale), {}))
        for shape in (guide.shape, max(guide.shape, 1))
    ):
        return None
    fit = fit_histories(histories, {}, (), spread=True)
    without = fit_histories(histories, {}, ()) if plain.history.offset.any() else guide
    if fit.log_likelihood - without.log_likelihood < WORTH:
        return None
    model = f"{'power-law' if plain.history.repaired else 'weibull'} with spread"
    estimates = list(estimates_of(model, fit))
    # If the worse assets happen to be the older ones, only the trend within each asset can be trusted.
    no_own_trend = plain.history.repaired and fit.shape > 1 and trend(ages) > 0.05
    near_one = abs(np.log(fit.shape)) < Z90 * fit.shape_se / fit.shape < np.log(EVIDENCE.mild_shape)
    is_constant = bool(no_own_trend or near_one)
    if is_constant:
        histories = watched
        model, fit, rows = "gamma-poisson", *_constant_rates(histories)
        estimates += rows
    process = process_of(cohort, plain, histories, fit, plain.history.age)
    draws = process.draws
    plain = dataclasses.replace(plain, process=process, estimates=tuple(estimates))
    if alike.wears_out and not plain.history.repaired and cohort.beliefs.own_rates == "auto":
        return plain  # new parts of one kind keep one interval
    wears_out = np.mean(draws.shape > 1) > EVIDENCE.sure_of_wear
    undecided = bool(not wears_out and np.mean(draws.shape > EVIDENCE.mild_shape) > 0.05)
    acceleration_factor = process.own_acceleration_factor
    lifetime = Lifetime(
        name=model,
        life=fit.life,
        draws=draws,
        wears_out=bool(wears_out),
        shape=fit.shape,
        undecided=undecided,
        flat=bool(np.mean(draws.shape > EVIDENCE.mild_shape) < 1 - EVIDENCE.sure_it_is_flat),
        strong=alike.strong and not undecided,
        basis=OwnRates(is_constant),
        acceleration_factor=acceleration_factor,
    )
    return dataclasses.replace(plain, lifetime=lifetime)


def _constant_rates(histories: Histories) -> tuple[VirtualAgeFit, list[Estimate]]:
    failures, exposure = histories.expected(Weibull(1.0, 1.0), {})
    fit = fit_gamma_poisson(exposure, failures)
    covariance = np.diag([0, (fit.mean_rate_se / fit.mean_rate) ** 2])
    values = {name: (getattr(fit, name), getattr(fit, f"{name}_se")) for name in ("shape", "scale", "mean_rate")}
    rows = [
        Estimate("gamma-poisson", name, x, *(log_interval(x, se) if se > 0 else ())) for name, (x, se) in values.items()
    ]
    life = Weibull(1.0, 1 / fit.mean_rate)
    return VirtualAgeFit(life, covariance, fit.log_likelihood, failures.sum(), {}, {}, fit.shape**-0.5), rows
