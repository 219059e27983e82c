"""Refine a cohort's fit where assets differ in their rates, or where work takes off only part of the age."""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats, NotIdentifiable
from estimation.life import doubt, weibull
from estimation.life.distributions import Weibull
from estimation.life.fits import Z90, log_interval
from estimation.life.lives import Lives
from estimation.life.tabulated import Tabulated
from estimation.repair.gamma_poisson import fit_gamma_poisson
from estimation.repair.virtual_age import KINDS, Histories, VirtualAgeFit, fit_histories
from optimization.imperfect_overhaul import failures_per_cycle
from pipelines.analysis.ages import trend
from pipelines.analysis.belief import Belief, Estimate, Fitted, Process, shape_and_scale
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.fitting import MILD, STRONG_FAILURES, SURE

VIRTUAL = "virtual-age"
AS_NEW = 0.25  # work that leaves no more of the age than this also puts off the next overhaul
WORTH = 3.5  # the gain in log-likelihood that a factor or a spread must bring


def with_recurrence(cohort: Cohort, belief: Belief) -> Belief:
    plain = belief.fitted
    if plain is None or belief.failures < (5 if cohort.policy.age_factors else STRONG_FAILURES):
        return belief
    with contextlib.suppress(NotIdentifiable):
        if not cohort.failure_levels and (virtual := _with_virtual_age(cohort, belief)):
            return virtual
    with contextlib.suppress(NotIdentifiable):
        if cohort.policy.own_rates != "never" and plain.model not in ("gamma", "lognormal"):
            return _with_spread(cohort, belief, plain)
    return belief


def _overdispersed(failures: Floats, expected: Floats) -> bool:
    """A loose score test, which spares most cohorts the full fit."""
    expected = expected * failures.sum() / expected.sum()
    return bool(np.sum((failures - expected) ** 2 - failures) > np.sqrt(2 * np.sum(expected**2)))


def _with_spread(cohort: Cohort, belief: Belief, plain: Fitted) -> Belief:
    ages = belief.ages
    unit = np.unique(ages.position_id, return_inverse=True)[1]
    counted, kind = ages.known & (ages.stop > ages.start), np.where(ages.failed, 0, KINDS.index("end"))
    histories = Histories(
        ages.stop - ages.start, kind, np.ones(len(ages), bool), ages.start, unit, counted, belief.offset
    )
    guide = weibull.fit_groups(histories.lives({}))[0]
    # Spread among renewed parts passes for a falling hazard, which then hides it; so test at a constant one too.
    if not any(
        _overdispersed(*histories.expected(Weibull(shape, guide.scale), {}))
        for shape in (guide.shape, max(guide.shape, 1))
    ):
        return belief
    fit = fit_histories(histories, {}, (), spread=True)
    if fit.log_likelihood - fit_histories(histories, {}, ()).log_likelihood < WORTH:
        return belief
    model = f"{'power-law' if belief.repaired else 'weibull'} with spread"
    estimates = list(_estimates(model, fit))
    # If the worse assets happen to be the older ones, only the trend within each asset can be trusted.
    if (belief.repaired and fit.shape > 1 and trend(ages) > 0.05) or abs(
        np.log(fit.shape)
    ) < Z90 * fit.shape_se / fit.shape < np.log(MILD):
        model, fit, rows = "gamma-poisson", *_constant_rates(histories)
        estimates += rows
    process = _process(cohort, belief, histories, fit, belief.age)
    draws = process.draws
    belief = dataclasses.replace(belief, process=process, estimates=(*belief.estimates, *estimates))
    if plain.wears_out and not belief.repaired and cohort.policy.own_rates == "auto":
        return belief  # new parts of one kind keep one interval
    wears_out = np.mean(draws.shape > 1) > SURE
    undecided = bool(not wears_out and np.mean(draws.shape > MILD) > 0.05)
    stretch = _own_stretch(process)
    basis = "allowing for each asset's own rate"
    fitted = Fitted(
        model, fit.life, draws, bool(wears_out), undecided, plain.strong and not undecided, fit.shape, basis, stretch
    )
    return dataclasses.replace(belief, fitted=fitted, poor_fit=belief.poor_fit and belief.repaired)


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


def _with_virtual_age(cohort: Cohort, belief: Belief) -> Belief | None:
    """None unless the site states a factor, or the records call for one that the plain model lacks."""
    policy, spells, ages = cohort.policy, cohort.spells, belief.ages
    plain = {"failure": float(belief.repaired), "service": 1.0, "overhaul": 0.0}
    stated = {("failure" if name == "repair" else name): value for name, value in policy.age_factors.items()}
    histories = _histories(cohort, belief)
    counts = np.bincount(histories.kind, minlength=len(KINDS))
    seen = np.sum(histories.counted & (histories.kind == 0))
    free = [kind for i, kind in enumerate(KINDS[:3]) if kind not in stated and counts[i] >= 10 and seen >= 30]
    free = [kind for kind in free if kind != "failure" or policy.after_failure == "auto"]
    factors, fitted_kinds = plain | stated, list[str]()
    for _ in range(len(free)):  # free the most promising factor, for as long as a coarse search shows promise
        trials = [factors] + [
            factors | {kind: q} for kind in free if kind not in fitted_kinds for q in (0.15, 0.4, 0.65, 0.85)
        ]
        guides = weibull.fit_groups(Lives.stack([histories.lives(trial) for trial in trials]))
        gains = np.nan_to_num(guides.log_likelihood - guides.log_likelihood[0], nan=-1) * (guides.shape > 1)
        if gains.max() < WORTH / 2:
            break
        best = trials[int(gains.argmax())]
        fitted_kinds += [kind for kind in free if best[kind] != factors[kind]]
        factors = best
    if factors == plain:
        return None
    base = plain | stated
    guide = weibull.fit_groups(histories.lives(factors))[0]
    spread = policy.own_rates != "never" and _overdispersed(
        *histories.expected(Weibull(guide.shape, guide.scale), factors)
    )
    fit = fit_histories(histories, base, tuple(fitted_kinds), spread)
    for kind in list(fitted_kinds):
        fewer = fit_histories(histories, base, tuple(other for other in fitted_kinds if other != kind), spread)
        if fit.log_likelihood - fewer.log_likelihood < WORTH:
            fit = fewer
            fitted_kinds.remove(kind)
    if (
        spread
        and fit.log_likelihood - (single := fit_histories(histories, base, tuple(fitted_kinds))).log_likelihood < WORTH
    ):
        fit = single
    if fit.factors == plain or np.mean(doubt.normal_draws(fit).shape > 1) < SURE:
        return None

    virtual = histories.ages(fit.factors)[1]
    process = _process(cohort, belief, histories, fit, cohort.at_positions(spells.position_id, virtual))
    overhauled = counts[KINDS.index("overhaul")] > counts[KINDS.index("replacement")] or "overhaul" in stated
    service_rate = counts[KINDS.index("service")] / histories.length.sum()
    process = dataclasses.replace(
        process,
        repair=fit.factors["failure"],
        planned=fit.factors["overhaul"] * overhauled,
        service=fit.factors["service"],
        service_rate=service_rate,
    )
    life = Weibull(fit.shape, fit.scale)
    reach = max(1.5 * virtual.max(), float(life.age_at(8.0)))
    curve = Tabulated.of(
        *failures_per_cycle(life, process.repair, process.planned, reach, process.service, service_rate)
    )
    draws = dataclasses.replace(curve, shape=process.draws.shape / fit.shape, scale=process.draws.scale / fit.scale)
    stretch = _own_stretch(process)
    told = {"repair" if kind == "failure" else kind: 1 - q for kind, q in fit.factors.items() if q != plain[kind]}
    basis = "where " + " and ".join(f"each {name} takes off {share:.0%} of the age" for name, share in told.items())
    fitted = Fitted(VIRTUAL, curve, draws, True, False, bool(seen >= 50), fit.shape, basis, stretch)
    estimates = (*belief.estimates, *_estimates(VIRTUAL, fit))
    old = belief.repaired_ages
    renewing = {kind: q if q <= AS_NEW else 1.0 for kind, q in fit.factors.items()} | {"overhaul": 0.0}
    since_renewal = np.minimum(histories.ages(renewing)[1], old.stop)
    return dataclasses.replace(
        belief,
        repaired=True,
        fitted=fitted,
        process=process,
        estimates=estimates,
        poor_fit=False,
        ages=old,
        lives=histories.lives(fit.factors),
        planned=old[old.known].lives((old.renewed & ~old.failed)[old.known]),
        oldest=float(max(old.stop.max(), ages.stop.max())),
        age=cohort.at_positions(old.position_id, since_renewal),
        age_known=cohort.at_positions(old.position_id, old.known | (since_renewal < old.stop - 1e-6), False),
    )


def _histories(cohort: Cohort, belief: Belief) -> Histories:
    """A history that was not watched from new counts only after its first failure or renewal."""
    spells, old = cohort.spells, belief.repaired_ages
    kind = np.select([old.failed, spells.kind == "service", spells.kind == "overhaul"], [0, 1, 2], KINDS.index("end"))
    first = spells.first
    opens = first | np.roll(spells.made_new & (spells.kind != "overhaul"), 1)
    unit, settles = np.cumsum(first) - 1, old.failed | spells.made_new
    before = np.append(0, np.cumsum(settles)[:-1])
    from_new = (np.isfinite(spells.made_new_at) & old.known & (old.start == 0))[first]
    length = old.stop - old.start
    counted = (from_new[unit] | (before > before[first][unit])) & (length > 0)
    kind = np.where((kind == KINDS.index("end")) & spells.made_new, KINDS.index("replacement"), kind)
    return Histories(length, kind, opens, old.start, unit, counted, belief.offset)


def _process(cohort: Cohort, belief: Belief, histories: Histories, fit: VirtualAgeFit, age: Floats) -> Process:
    assert belief.process is not None
    life, prior = Weibull(fit.shape, fit.scale), 1 / max(fit.spread**2, 1e-9)
    failures, expected = (
        np.nan_to_num(cohort.at_positions(cohort.spells.position_id, values[histories.unit]))
        for values in histories.expected(life, fit.factors)
    )
    offset = np.nan_to_num(cohort.at_positions(cohort.spells.position_id, belief.offset))
    return dataclasses.replace(
        belief.process,
        life=life,
        draws=doubt.normal_draws(fit),
        stretch=np.exp(-offset / fit.shape),
        age=age,
        rate_shape=prior + failures,
        rate_rate=prior + expected,
    )


def _own_stretch(process: Process) -> Floats:
    """Each position's stretch, with its own rate taken into it."""
    return process.stretch * (process.rate_rate / process.rate_shape) ** (1 / process.life.shape)


def _estimates(model: str, fit: VirtualAgeFit) -> Iterator[Estimate]:
    yield from shape_and_scale(model, fit)
    for kind, factor in fit.factors.items():
        margin = Z90 * fit.factors_se.get(kind, np.nan)
        name = f"{'repair' if kind == 'failure' else kind}_factor"
        yield Estimate(model, name, factor, *np.clip([factor - margin, factor + margin], 0, 1))
    if fit.spread:
        yield Estimate(model, "spread", fit.spread, *log_interval(fit.spread, fit.spread_se))
