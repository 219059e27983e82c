"""Fit every cohort's lives in one batch, and choose a model for each. docs/methods.md gives the reasons."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.life import doubt, families, weibull
from estimation.life.borrowing import shape_priors
from estimation.life.diagnostics import goodness_of_fit
from estimation.life.distributions import Gamma, Lognormal, Weibull
from estimation.life.doubt import ShapeProfile
from estimation.life.fits import LifeFit, LifeFits, log_interval
from estimation.life.lives import Lives
from pipelines.analysis import ages as dating
from pipelines.analysis.ages import Ages, Clocks
from pipelines.analysis.belief import Belief, Estimate, Fitted, Process
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.repeats import DAYS
from pipelines.analysis.wording import plural
from pipelines.site.tables import fold

FEWEST_FAILURES = 5  # to fit a shape at all
STRONG_FAILURES = 20
THIN_FAILURES = 30  # below this a cohort borrows, where it has relatives
SURE = 0.975  # that the shape is above 1, from a cohort's own records
SURE_IF_THIN = 0.95  # few failures miss real wear-out often, and a miss costs more than a false alarm
SURE_WITH_RELATIVES = 0.6  # that it is above MILD
MILD = 1.3  # a shape below this makes planned replacement save next to nothing
DECISIVE = 4.0  # the gain in log-likelihood by which another family displaces the Weibull
POOR_FIT = 0.005
_ENDS = np.array([0.05, 0.95])


@dataclass(frozen=True)
class _Candidates:
    """One cohort's share of the batch."""

    cohort: Cohort
    clocks: Clocks
    lives: Lives
    fits: dict[str, LifeFit]
    close: ShapeProfile
    wide: ShapeProfile

    @property
    def name(self) -> str:
        return "power-law" if self.clocks.repaired else "weibull"


def fit_cohorts(cohorts: Sequence[Cohort]) -> list[Belief]:
    clocks = dating.settle(cohorts)
    lives = _with_undated_exposure([clock.ages for clock in clocks], [cohort.listed for cohort in cohorts])
    batch = Lives.stack(lives)
    guide = weibull.fit_groups(batch)
    renewed = np.array([not clock.repaired for clock in clocks])
    rival = [clock.if_renewed if clock.repaired else clock.if_repaired for clock in clocks]
    rivals = weibull.fit_groups(Lives.stack([ages[ages.known].lives() for ages in rival]))
    exponential = weibull.fit_exponential_groups(batch)
    others = {f.name: families.fit_groups(f, batch.take(renewed[batch.group]), guide) for f in (Gamma, Lognormal)}
    close, wide = doubt.profiles(batch, guide), doubt.profiles(batch)
    candidates = []
    for i, cohort in enumerate(cohorts):
        tried: dict[str, LifeFits] = {"weibull" if renewed[i] else "power-law": guide, "exponential": exponential}
        tried |= others if renewed[i] else {}
        if cohort.policy.after_failure == "auto":
            tried["power-law" if renewed[i] else "weibull"] = rivals
        fits = {name: fit[i] for name, fit in tried.items() if not fit.problem[i]}
        candidates.append(_Candidates(cohort, clocks[i], lives[i], fits, close[i], wide[i]))
    priors = _priors(candidates)
    return [_belief(case, priors.get(i)) for i, case in enumerate(candidates)]


def _with_undated_exposure(cohorts: list[Ages], listed: list[bool]) -> list[Lives]:
    """Each cohort's dated lives, and as much of its undated time as speaks for a longer life.

    A part of unknown age is at least as old as the time it has been watched, so it should fail at least as often as a
    new one. Where such parts failed less often, the share of their time that their failures do not explain is counted
    as survival. Otherwise they are left out, which biases nothing. So are assets known only from their orders, which
    may have joined the fleet late.
    """
    dated = [ages[ages.known].lives() for ages in cohorts]
    fits = weibull.fit_groups(Lives.stack(dated))
    result = []
    shapes = np.nan_to_num(fits.shape, nan=1.0).clip(0.2, 20)
    for ages, lives, shape, usable in zip(cohorts, dated, shapes, listed, strict=True):
        undated, failures = ages[~ages.known], lives.event.sum()
        if usable and len(undated) and ages.stop.max() > 0:
            curve = Weibull(shape, ages.stop.max()).cumulative_hazard
            own, other = (np.sum(curve(part.stop) - curve(part.start)) for part in (lives, undated))
            seen = undated.failed.sum()
            if seen * own < failures * other:
                share = 1 - seen * (own + other) / ((failures + seen) * other)
                extra = undated.lives(np.zeros_like(undated.failed), np.full(len(undated), share))
                lives = Lives.stack([lives, extra]).pooled()
        result.append(lives)
    return result


def _priors(candidates: list[_Candidates]) -> dict[int, tuple[Floats, int]]:
    """For each cohort with relatives (the same component in other classes): their shapes, and how many they are."""
    relatives = defaultdict(list)
    for i, case in enumerate(candidates):
        if "exponential" in case.fits:
            relatives[fold(case.cohort.component), case.clocks.repaired, case.cohort.unit].append(i)
    priors = {}
    for members in relatives.values():
        profiles = [candidates[i].wide for i in members]
        total = sum(profile.failures for profile in profiles)
        for i, profile, prior in zip(members, profiles, shape_priors(profiles), strict=True):
            if total - profile.failures >= THIN_FAILURES:
                priors[i] = prior, len(members) - 1
    return priors


def _belief(case: _Candidates, relatives: tuple[Floats, int] | None) -> Belief:
    cohort, ages = case.cohort, case.clocks.ages
    fitted = _stated(case) or _borrowed(case, relatives) or _own(case)
    estimates = list(_estimates(case))
    caveats, p_value = list(cohort.doubts), np.nan
    if fitted and fitted.basis:
        for parameter in ("shape", "scale"):
            low, high = np.quantile(getattr(fitted.draws, parameter), _ENDS)
            estimates.append(Estimate(fitted.model, parameter, getattr(fitted.life, parameter), low, high))
    if fitted:
        p_value = goodness_of_fit(fitted.life, case.lives, 1 if fitted.model == "exponential" else 2)
        if np.isfinite(p_value):
            estimates.append(Estimate(fitted.model, "goodness_of_fit_p", p_value))
    if np.sum((case.lives.stop - case.lives.start) * case.lives.weight) > 1.2 * np.sum(
        (ages.stop - ages.start)[ages.known]
    ):
        caveats.append("Parts of unknown age are taken to have been in service since the records began.")
    if case.clocks.follow_ups:
        repeats = plural(case.clocks.follow_ups, "failure order")
        caveats.append(f"{repeats} came within {DAYS} days of another, and did not count as a new failure.")
    if case.clocks.from_first_record:
        caveats.append("Installation dates are missing, so ages count from the first record.")
    if len(cohort.positions) and cohort.positions.silent.mean() > 0.2:
        caveats.append("Many assets of this class have gone silent; if they are gone, the life is overstated.")
    exposure, dated = float(np.sum(ages.stop - ages.start)), ages[ages.known]
    age, process = cohort.at_positions(ages.position_id, ages.stop), None
    if fitted:
        draws = doubt.normal_draws(case.fits["exponential"]) if fitted.model == "exponential" else fitted.draws
        process = Process.of(fitted.life, draws, None, age, case.clocks.repaired)
    elif exposure > 0 and (count := ages.failed.sum()):
        draws = Weibull(np.ones(doubt.DRAWS), exposure / special.gammaincinv(count, doubt.LATTICE[1]))
        process = Process.of(Weibull(1.0, exposure / count), draws, None, age, case.clocks.repaired)
    return Belief(
        repaired=case.clocks.repaired,
        ages=ages,
        repaired_ages=case.clocks.if_repaired,
        offset=np.zeros(len(ages)),
        lives=case.lives,
        planned=dated.lives(dated.renewed & ~dated.failed),
        failures=int(ages.failed.sum()),
        rate=ages.failed.sum() / exposure if exposure > 0 and ages.failed.any() else np.nan,
        oldest=float(ages.stop.max(initial=0)),
        age=age,
        age_known=cohort.at_positions(ages.position_id, ages.known, False),
        fitted=fitted,
        process=process,
        estimates=tuple(estimates),
        caveats=tuple(caveats),
        poor_fit=p_value < POOR_FIT,
    )


def _estimates(case: _Candidates) -> Iterator[Estimate]:
    for name, fit in case.fits.items():
        if name != "exponential":
            yield Estimate(name, "shape", fit.shape, *log_interval(fit.shape, fit.shape_se))
        yield Estimate(name, "scale", fit.scale, *log_interval(fit.scale, fit.scale_se))
        if name in (case.name, "exponential", "gamma", "lognormal"):  # the rival clock's rests on other rows
            yield Estimate(name, "log_likelihood", fit.log_likelihood)
    if "power-law" in case.fits:
        yield Estimate("power-law", "trend_p", dating.trend(case.clocks.if_repaired))


def _stated(case: _Candidates) -> Fitted | None:
    """The engineer's shape, for a cohort too thin to show its own."""
    shape, scale = case.cohort.policy.shape, case.cohort.policy.scale
    if shape is None or (case.wide.failures >= THIN_FAILURES and case.name in case.fits):
        return None
    model, shapes = f"{case.name} (stated shape)", np.full(doubt.DRAWS, shape)
    if scale is not None:  # a stated scale weighs as much as one failure
        curve = Weibull(shape, scale).cumulative_hazard
        expected = 1 + case.lives.total(curve(case.lives.stop) - curve(case.lives.start))[0]
        seen = 1 + case.wide.failures
        life = Weibull(shape, scale * (expected / seen) ** (1 / shape))
        draws = Weibull(shapes, scale * (expected / special.gammaincinv(seen, doubt.LATTICE[1])) ** (1 / shape))
    elif "exponential" in case.fits:
        life, draws = case.wide.life_at(shape), case.wide.draws_at(shapes)
    else:
        return None
    return Fitted(model, life, draws, shape > 1, False, False, shape, "stated in the site file")


def _borrowed(case: _Candidates, relatives: tuple[Floats, int] | None) -> Fitted | None:
    if relatives is None or not case.cohort.policy.borrow or case.cohort.policy.life_model in ("gamma", "lognormal"):
        return None
    profile, (prior, count) = case.wide, relatives
    decided = profile.chance_above(1) > 0.999 or profile.chance_above(MILD) < 0.2
    if profile.failures >= THIN_FAILURES and (decided or profile.failures >= 3 * THIN_FAILURES):
        return None
    chance = profile.chance_above(MILD, prior)
    wears_out = chance > SURE_WITH_RELATIVES
    shape = float(profile.quantile(np.array(0.5), prior))
    undecided = not wears_out and chance > 0.05
    if undecided and profile.failures < FEWEST_FAILURES:
        return None
    basis = f"borrowed in part from {count} related cohort{'s' * (count > 1)}"
    life, draws = profile.life_at(shape), profile.draws(prior)
    return Fitted(f"{case.name} (borrowed shape)", life, draws, wears_out, undecided, False, shape, basis)


def _own(case: _Candidates) -> Fitted | None:
    fit, profile = case.fits.get(case.name), case.close
    if fit is None or fit.failures < FEWEST_FAILURES:
        return None
    chance = profile.chance_above(1)
    wears_out = chance > (SURE if fit.failures >= THIN_FAILURES else SURE_IF_THIN) and fit.shape > 1
    undecided = not wears_out and profile.chance_above(MILD) > 0.05
    strong = fit.failures >= STRONG_FAILURES and (chance > 0.999 if wears_out else not undecided)
    model, wanted = case.name, case.cohort.policy.life_model
    if wanted == "auto":
        others = [name for name in ("gamma", "lognormal") if name in case.fits]
        best = max(others, key=lambda name: case.fits[name].log_likelihood, default=model)
        better = case.fits[best].log_likelihood > fit.log_likelihood + DECISIVE
        if better and wears_out and not goodness_of_fit(case.fits[best].life, case.lives) < POOR_FIT:
            model = best
        elif not wears_out and not undecided and chance > 1 - SURE:
            model = "exponential"
    elif wanted in case.fits and not case.clocks.repaired:
        model = wanted
    draws = doubt.normal_draws(case.fits[model]) if model in ("gamma", "lognormal") else profile.draws()
    return Fitted(model, case.fits[model].life, draws, wears_out, undecided, strong, fit.shape)
