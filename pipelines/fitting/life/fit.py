"""Fit the plain models to cohorts' lives in batches, and make each cohort's first fit from them."""

from collections.abc import Iterator, Sequence

import numpy as np

from estimation.arrays import Values
from estimation.booking.accounts import Defect
from estimation.life import families, uncertainty, weibull
from estimation.life.diagnostics import goodness_of_fit
from estimation.life.distributions import Gamma, Lognormal, Weibull
from estimation.life.fits import LifeFits, log_interval
from estimation.life.lives import Lives
from estimation.life.uncertainty import ShapeProfile
from estimation.repair.process import Process

from ...audit import clocks as dating
from ...audit.cohort import Cohort
from ...audit.follow_ups import DAYS
from ...audit.history import History
from ...facts import Fact
from .. import remarks
from ..estimates import Estimate
from ..fits import AgeFit, LifetimeFit, RepairFit
from ..lifetime import (
    Lifetime,
)
from .candidates import ENOUGH_ALONE, Candidates, PlainModel
from .choice import choose_lifetime
from .pooling import ShapePrior
from .undated import with_undated_exposure

_MUCH_UNDATED = 1.2  # times the dated exposure: beyond this, the undated parts move the fit
_MANY_SILENT = 0.2
_SETTLED_SHAPE = 0.2  # its relative standard error
_ENDS = np.array([0.05, 0.95])


def fit_batch(cohorts: Sequence[Cohort], bars: Sequence[Values]) -> list[Candidates]:
    """Every plain model of every cohort. `bars` are as for `audit.clocks.settle_apart`."""
    clocks, margins = zip(*dating.settle_apart(cohorts, bars), strict=True)
    lives = with_undated_exposure([each.ages for each in clocks], [cohort.listed for cohort in cohorts])
    batch = Lives.stack([each.merged() for each in lives])

    defaults = weibull.fit_groups(batch)
    exponentials = weibull.fit_exponential_groups(batch)
    other_clocks = [each.if_renewed if each.repaired else each.if_repaired for each in clocks]
    on_other_clock = weibull.fit_groups(Lives.stack([ages.dated() for ages in other_clocks]))
    is_renewed = np.array([not each.repaired for each in clocks])
    renewed_lives = batch.take(is_renewed[batch.group])
    other_families = {
        PlainModel.GAMMA: families.fit_groups(Gamma, renewed_lives, defaults),
        PlainModel.LOGNORMAL: families.fit_groups(Lognormal, renewed_lives, defaults),
    }
    close = uncertainty.profiles(batch, defaults)
    wide = _wide_profiles(batch, defaults, close)

    candidates = []
    for i, cohort in enumerate(cohorts):
        repaired = clocks[i].repaired
        tried = {PlainModel.with_weibull_hazard(repaired): defaults, PlainModel.EXPONENTIAL: exponentials}
        if not repaired:
            tried |= other_families
        if cohort.beliefs.after_failure == "auto":
            tried[PlainModel.with_weibull_hazard(not repaired)] = on_other_clock
        candidates.append(
            Candidates(
                cohort=cohort,
                clocks=clocks[i],
                margins=margins[i],
                lives=lives[i],
                fits={model: fits[i] for model, fits in tried.items() if not fits.problem[i]},
                close=close[i],
                wide=wide[i],
            )
        )
    return candidates


def _wide_profiles(batch: Lives, fits: LifeFits, close: Sequence[ShapeProfile]) -> list[ShapeProfile]:
    """A cohort with many failures only gives to its pool, for which the shapes near its own are enough."""
    only_gives = (fits.failures >= ENOUGH_ALONE) & (fits.shape_se < _SETTLED_SHAPE * fits.shape)
    wide = uncertainty.profiles(batch.take(~only_gives[batch.group]))
    return [close[i].widened() if only_gives[i] else wide[i] for i in range(len(close))]


def plain_fit(candidates: Candidates, prior: ShapePrior | None) -> AgeFit:
    """The fit that every family of models starts from."""
    lifetime = choose_lifetime(candidates, prior)
    history = History.of(candidates.cohort, candidates.clocks, candidates.lives)
    estimates = list(_estimates(candidates))
    if lifetime:
        estimates += _lifetime_estimates(candidates, lifetime)
    fit_type = RepairFit if history.repaired else LifetimeFit
    return fit_type(
        history=history,
        lifetime=lifetime,
        process=_process(candidates, lifetime, history),
        estimates=tuple(estimates),
        caveats=tuple(_caveats(candidates)),
    )


def _is_exponential(candidates: Candidates, lifetime: Lifetime) -> bool:
    return candidates.has_a_rate and lifetime.life is candidates.fits[PlainModel.EXPONENTIAL].life


def _process(candidates: Candidates, lifetime: Lifetime | None, history: History) -> Process | None:
    """With no lifetime to act on, failures are still forecast at their constant rate."""
    if lifetime and _is_exponential(candidates, lifetime):
        life = lifetime.life
        draws = uncertainty.normal_draws(candidates.fits[PlainModel.EXPONENTIAL])
    elif lifetime:
        life = lifetime.life
        draws = lifetime.draws
    elif history.rate > 0:
        life = Weibull(1.0, 1 / history.rate)
        draws = uncertainty.constant_rate_draws(history.failures, history.failures / history.rate)
    else:
        return None
    return Process.of(life, draws, None, history.age, history.repaired)


def _caveats(candidates: Candidates) -> Iterator[Fact]:
    cohort = candidates.cohort
    ages = candidates.clocks.ages
    yield from cohort.suspicions
    dated_exposure = np.sum((ages.stop - ages.start)[ages.known])
    if candidates.lives.exposure[0] > _MUCH_UNDATED * dated_exposure:
        yield remarks.Caveat.UNDATED_PARTS
    if candidates.clocks.follow_ups:
        yield remarks.FollowUpOrders(candidates.clocks.follow_ups, DAYS)
    if candidates.clocks.from_first_record:
        yield remarks.Caveat.AGES_FROM_FIRST_RECORD
    if cohort.size and cohort.positions.silent.mean() > _MANY_SILENT and not cohort.audit.has(Defect.LEFT_SERVICE):
        yield remarks.Caveat.MANY_SILENT_ASSETS


def _estimates(candidates: Candidates) -> Iterator[Estimate]:
    on_other_clock = PlainModel.with_weibull_hazard(not candidates.clocks.repaired)
    for model, fit in candidates.fits.items():
        if model is not PlainModel.EXPONENTIAL:
            yield Estimate(model.value, "shape", fit.shape, *log_interval(fit.shape, fit.shape_se))
        yield Estimate(model.value, "scale", fit.scale, *log_interval(fit.scale, fit.scale_se))
        if model is not on_other_clock:  # whose likelihood rests on other rows
            yield Estimate(model.value, "log_likelihood", fit.log_likelihood)
    if PlainModel.POWER_LAW in candidates.fits:
        yield Estimate(PlainModel.POWER_LAW.value, "trend_p", dating.trend(candidates.clocks.if_repaired))


def _lifetime_estimates(candidates: Candidates, lifetime: Lifetime) -> Iterator[Estimate]:
    if lifetime.basis:  # it is none of the plain models, so its parameters are not among theirs
        for parameter in ("shape", "scale"):
            low, high = np.quantile(getattr(lifetime.draws, parameter), _ENDS)
            yield Estimate(lifetime.name, parameter, getattr(lifetime.life, parameter), low, high)
    parameters = 1 if _is_exponential(candidates, lifetime) else 2
    p_value = goodness_of_fit(lifetime.life, candidates.lives, parameters)
    if np.isfinite(p_value):
        yield Estimate(lifetime.name, "goodness_of_fit_p", p_value)
