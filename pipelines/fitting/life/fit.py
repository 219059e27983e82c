"""Fit cohorts' lives in batches, and choose a model for each. docs/methods.md gives the reasons."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Values
from estimation.life import families, uncertainty, weibull
from estimation.life.diagnostics import goodness_of_fit
from estimation.life.distributions import Gamma, Life, Lognormal, Weibull
from estimation.life.fits import LifeFit, LifeFits, log_interval
from estimation.life.lives import Lives
from estimation.life.pooling import shape_priors
from estimation.life.uncertainty import ShapeProfile
from estimation.repair.process import Process

from ...audit import clocks as dating
from ...audit.ages import Ages, Clocks
from ...audit.cohort import Cohort
from ...audit.follow_ups import DAYS
from ...audit.history import History
from ...facts import Fact
from ...site.tables import fold
from .. import remarks
from ..estimates import Estimate
from ..fits import AgeFit, LifetimeFit, RepairFit
from ..lifetime import (
    Lifetime,
    PooledShape,
    StatedShape,
)
from ..rules import EVIDENCE

Relatives = tuple[Floats, int]  # the weight that they give to each shape, and how many they are
DECISIVE = 4.0  # the gain in log-likelihood by which another family displaces the Weibull
_QUICK_DAYS = 4
_MUCH_UNDATED = 1.2  # times the dated exposure: beyond this, the undated parts move the fit
_MANY_SILENT = 0.2
_ENDS = np.array([0.05, 0.95])


@dataclass(frozen=True)
class Candidates:
    """One cohort's share of the batch."""

    cohort: Cohort
    clocks: Clocks
    margins: Floats
    lives: Lives
    fits: dict[str, LifeFit]
    close: ShapeProfile
    wide: ShapeProfile

    @property
    def name(self) -> str:
        return "power-law" if self.clocks.repaired else "weibull"

    @property
    def may_borrow(self) -> bool:
        beliefs, profile = self.cohort.beliefs, self.wide
        if "exponential" not in self.fits or not beliefs.borrow or beliefs.life_model in ("gamma", "lognormal"):
            return False
        if not EVIDENCE.thin_failures <= profile.failures < 3 * EVIDENCE.thin_failures:
            return profile.failures < EVIDENCE.thin_failures
        return not (profile.chance_above(1) > 0.999 or profile.chance_above(EVIDENCE.mild_shape) < 0.2)

    @property
    def pool_member(self) -> "PoolMember | None":
        if "exponential" not in self.fits:
            return None
        return PoolMember((fold(self.cohort.component), self.clocks.repaired, self.cohort.unit), self.wide)


@dataclass(frozen=True)
class PoolMember:
    """What a cohort lends to its relatives: the same component in other classes."""

    family: tuple[str, bool, str]
    profile: ShapeProfile


def fit_batch(cohorts: Sequence[Cohort], bars: Sequence[Values]) -> list[Candidates]:
    clocks, margins = zip(*dating.settle_apart(cohorts, bars), strict=True)
    lives = with_undated_exposure([clock.ages for clock in clocks], [cohort.listed for cohort in cohorts])
    batch = Lives.stack([each.merged() for each in lives])
    guide = weibull.fit_groups(batch)
    renewed = np.array([not clock.repaired for clock in clocks])
    rival = [clock.if_renewed if clock.repaired else clock.if_repaired for clock in clocks]
    rivals = weibull.fit_groups(Lives.stack([ages.dated() for ages in rival]))
    exponential = weibull.fit_exponential_groups(batch)
    others = {f.name: families.fit_groups(f, batch.take(renewed[batch.group]), guide) for f in (Gamma, Lognormal)}
    # A cohort with so many failures only lends, for which the shapes near its own are enough.
    lends = (guide.failures >= 3 * EVIDENCE.thin_failures) & (guide.shape_se < 0.2 * guide.shape)
    close, wide = uncertainty.profiles(batch, guide), uncertainty.profiles(batch.take(~lends[batch.group]))
    wide = [near.widened() if only else own for near, own, only in zip(close, wide, lends, strict=True)]
    candidates = []
    for i, cohort in enumerate(cohorts):
        tried: dict[str, LifeFits] = {"weibull" if renewed[i] else "power-law": guide, "exponential": exponential}
        tried |= others if renewed[i] else {}
        if cohort.beliefs.after_failure == "auto":
            tried["power-law" if renewed[i] else "weibull"] = rivals
        fits = {name: fit[i] for name, fit in tried.items() if not fit.problem[i]}
        candidates.append(Candidates(cohort, clocks[i], margins[i], lives[i], fits, close[i], wide[i]))
    return candidates


def with_undated_exposure(cohorts: list[Ages], listed: list[bool]) -> list[Lives]:
    """Each cohort's dated lives, and as much of its undated time as speaks for a longer life.

    A part of unknown age is at least as old as the time it has been watched, so it should fail at least as often as a
    new one. Where such parts failed less often, the share of their time that their failures do not explain is counted
    as survival. Otherwise they are left out, which biases nothing. So are assets known only from their orders, which
    may have joined the fleet late.
    """
    dated = [ages.dated() for ages in cohorts]
    # Only a cohort that has undated time needs its shape here.
    needed = [lives.take(slice(0)) if ages.known.all() else lives for ages, lives in zip(cohorts, dated, strict=True)]
    fits = weibull.fit_groups(Lives.stack(needed))
    result = []
    shapes = np.nan_to_num(fits.shape, nan=1.0).clip(0.2, 20)
    for ages, lives, shape, usable in zip(cohorts, dated, shapes, listed, strict=True):
        if usable and not ages.known.all() and ages.stop.max() > 0:
            undated, failures = ages[~ages.known], lives.event.sum()
            curve = Weibull(shape, ages.stop.max()).cumulative_hazard
            own, other = (np.sum(curve(part.stop) - curve(part.start)) for part in (lives, undated))
            seen = undated.failed.sum()
            if seen * own < failures * other:
                share = 1 - seen * (own + other) / ((failures + seen) * other)
                extra = undated.lives(np.zeros_like(undated.failed), np.full(len(undated), share))
                lives = Lives.stack([lives, extra]).pooled()
        result.append(lives)
    return result


def priors_of(cohorts: Sequence[PoolMember | None]) -> dict[int, Relatives]:
    """For each cohort that has relatives."""
    relatives = defaultdict(list)
    for i, pool_member in enumerate(cohorts):
        if pool_member:
            relatives[pool_member.family].append((i, pool_member.profile))
    priors = {}
    for members, profiles in (zip(*family, strict=True) for family in relatives.values()):
        total = sum(profile.failures for profile in profiles)
        for i, profile, prior in zip(members, profiles, shape_priors(profiles), strict=True):
            if total - profile.failures >= EVIDENCE.thin_failures:
                priors[i] = prior, len(members) - 1
    return priors


def plain_fit(case: Candidates, relatives: Relatives | None) -> AgeFit:
    lifetime, history = (
        _stated(case) or _borrowed(case, relatives) or _own(case) or _at_least_shape(case),
        History.of(case.cohort, case.clocks, case.lives),
    )
    estimates, process = list(_estimates(case)), None
    if lifetime and lifetime.basis:
        for parameter in ("shape", "scale"):
            low, high = np.quantile(getattr(lifetime.draws, parameter), _ENDS)
            estimates.append(Estimate(lifetime.name, parameter, getattr(lifetime.life, parameter), low, high))
    if lifetime:
        constant = "exponential" in case.fits and lifetime.life is case.fits["exponential"].life
        if np.isfinite(p_value := goodness_of_fit(lifetime.life, case.lives, 1 if constant else 2)):
            estimates.append(Estimate(lifetime.name, "goodness_of_fit_p", p_value))
        draws = uncertainty.normal_draws(case.fits["exponential"]) if constant else lifetime.draws
        process = Process.of(lifetime.life, draws, None, history.age, history.repaired)
    elif history.rate > 0:
        draws = uncertainty.constant_rate_draws(history.failures, history.failures / history.rate)
        process = Process.of(Weibull(1.0, 1 / history.rate), draws, None, history.age, history.repaired)
    return (RepairFit if history.repaired else LifetimeFit)(
        history=history,
        lifetime=lifetime,
        process=process,
        estimates=tuple(estimates),
        caveats=tuple(_caveats(case)),
    )


def _caveats(case: Candidates) -> Iterator[Fact]:
    cohort, ages = case.cohort, case.clocks.ages
    yield from cohort.suspicions
    if case.lives.exposure[0] > _MUCH_UNDATED * np.sum((ages.stop - ages.start)[ages.known]):
        yield remarks.Caveat.UNDATED_PARTS
    if case.clocks.follow_ups:
        yield remarks.FollowUpOrders(case.clocks.follow_ups, DAYS)
    if case.clocks.from_first_record:
        yield remarks.Caveat.AGES_FROM_FIRST_RECORD
    if cohort.size and cohort.positions.silent.mean() > _MANY_SILENT:
        yield remarks.Caveat.MANY_SILENT_ASSETS


def _estimates(case: Candidates) -> Iterator[Estimate]:
    for name, fit in case.fits.items():
        if name != "exponential":
            yield Estimate(name, "shape", fit.shape, *log_interval(fit.shape, fit.shape_se))
        yield Estimate(name, "scale", fit.scale, *log_interval(fit.scale, fit.scale_se))
        if name in (case.name, "exponential", "gamma", "lognormal"):  # the rival clock's rests on other rows
            yield Estimate(name, "log_likelihood", fit.log_likelihood)
    if "power-law" in case.fits:
        yield Estimate("power-law", "trend_p", dating.trend(case.clocks.if_repaired))


def _stated(case: Candidates) -> Lifetime | None:
    """The engineer's shape, for a cohort too thin to show its own."""
    shape, scale = case.cohort.beliefs.shape, case.cohort.beliefs.scale
    if shape is None or (case.wide.failures >= EVIDENCE.thin_failures and case.name in case.fits):
        return None
    model, shapes = f"{case.name} (stated shape)", np.full(uncertainty.DRAWS, shape)
    if scale is not None:
        life, draws = uncertainty.updated(Weibull(shape, scale), case.lives)
    elif "exponential" in case.fits:
        life, draws = case.wide.life_at(shape), case.wide.draws_at(shapes)
    else:
        return None
    return Lifetime(name=model, life=life, draws=draws, wears_out=shape > 1, shape=shape, basis=StatedShape())


def _borrowed(case: Candidates, relatives: Relatives | None) -> Lifetime | None:
    if relatives is None or not case.may_borrow:
        return None
    profile, (prior, count) = case.wide, relatives
    chance = profile.chance_above(EVIDENCE.mild_shape, prior)
    wears_out = chance > EVIDENCE.sure_of_wear_if_pooled
    shape = float(profile.quantile(np.array(0.5), prior))
    undecided = not wears_out and chance > 0.05
    if undecided and profile.failures < EVIDENCE.fewest_failures:
        return None
    return Lifetime(
        name=f"{case.name} (borrowed shape)",
        life=profile.life_at(shape),
        draws=profile.draws(prior),
        wears_out=wears_out,
        shape=shape,
        undecided=undecided,
        flat=profile.failures >= EVIDENCE.failures_for_flat and chance < 1 - EVIDENCE.sure_it_is_flat,
        basis=PooledShape(count),
    )


def _own(case: Candidates) -> Lifetime | None:
    fit, profile = case.fits.get(case.name), case.close
    if fit is None or fit.failures < EVIDENCE.fewest_failures:
        return None
    chance = profile.chance_above(1)
    wears_out = (
        chance > (EVIDENCE.sure_of_wear if fit.failures >= EVIDENCE.thin_failures else EVIDENCE.sure_of_wear_if_thin)
        and fit.shape > 1
    )
    wears_out = wears_out and not too_quick_to_date(case.cohort, fit.life)
    undecided = not wears_out and profile.chance_above(EVIDENCE.mild_shape) > 0.05
    flat = (
        fit.failures >= EVIDENCE.failures_for_flat
        and profile.chance_above(EVIDENCE.mild_shape) < 1 - EVIDENCE.sure_it_is_flat
    )
    strong = fit.failures >= EVIDENCE.strong_failures and (chance > 0.999 if wears_out else not undecided)
    firm = chance > 0.9998 if wears_out else profile.chance_above(EVIDENCE.mild_shape) < 0.02
    model, wanted = case.name, case.cohort.beliefs.life_model
    if wanted == "auto":
        others = [name for name in ("gamma", "lognormal") if name in case.fits]
        best = max(others, key=lambda name: case.fits[name].log_likelihood, default=model)
        better = case.fits[best].log_likelihood > fit.log_likelihood + DECISIVE
        if better and wears_out and not goodness_of_fit(case.fits[best].life, case.lives) < EVIDENCE.poor_fit:
            model = best
        elif not wears_out and not undecided and chance > 1 - EVIDENCE.sure_of_wear:
            model = "exponential"
    elif wanted in case.fits and not case.clocks.repaired:
        model = wanted
    draws = uncertainty.normal_draws(case.fits[model]) if model in ("gamma", "lognormal") else profile.draws()
    return Lifetime(
        name=model,
        life=case.fits[model].life,
        draws=draws,
        wears_out=wears_out,
        shape=fit.shape,
        undecided=undecided,
        strong=strong,
        barely=not firm or fit.failures < EVIDENCE.strong_failures + EVIDENCE.spare_failures,
        flat=flat,
    )


def _at_least_shape(case: Candidates) -> Lifetime | None:
    """Stand in where late entry drives the shape to nothing, so that the richer models are still tried.

    A constant rate serves where the records allow one. Otherwise the shape is the least that is ever drawn.
    """
    profile = case.wide
    if case.name in case.fits or "exponential" not in case.fits or profile.failures < EVIDENCE.strong_failures:
        return None
    if np.nanargmax(profile.log_likelihood) > 0:
        return None
    constant = case.fits["exponential"]
    steady = constant.log_likelihood > profile.log_likelihood[0] - DECISIVE
    life = constant.life if steady else profile.life_at(float(profile.shapes[0]))
    return Lifetime(
        name="exponential" if steady else case.name,
        life=life,
        draws=profile.draws(),
        wears_out=False,
        shape=float(life.shape),
        undecided=steady,
    )


def too_quick_to_date(cohort: Cohort, life: Life) -> bool:
    """Dates are whole days, so the shape of lives that last only a few cannot be told from the rounding."""
    return (
        cohort.unit == "days" and float(life.age_at(1.0)) < _QUICK_DAYS and cohort.beliefs.after_failure != "repaired"
    )
