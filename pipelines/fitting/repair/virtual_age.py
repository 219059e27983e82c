"""Kijima's virtual age: work that takes off only part of the age."""

import dataclasses

import numpy as np

from estimation.life import uncertainty, weibull
from estimation.life.distributions import Weibull
from estimation.life.tabulated import Tabulated
from estimation.repair.gamma_poisson import overdispersed
from estimation.repair.process import Process
from estimation.repair.virtual_age import KINDS, Histories, VirtualAgeFit, fit_simplest, promising_factors
from optimization.imperfect_overhaul import failures_per_cycle

from ...audit.cohort import Cohort
from ...audit.history import History
from ...audit.rules import EVIDENCE
from ..fits import AgeFit, RepairFit
from ..lifetime import AgeFactors, Lifetime
from .results import WORTH, estimates_of, process_of, work_after

_MODEL = "virtual-age"
AS_NEW = 0.25  # work that leaves no more of the age than this also puts off the next overhaul
_FEWEST_JOBS = 10  # to estimate a factor
_FEWEST_FAILURES = 30
_STRONG_FAILURES = 50


def fit_imperfect_work(cohort: Cohort, plain: AgeFit) -> RepairFit | None:
    """None unless the site states a factor, or the records call for one that the plain model lacks."""
    beliefs = cohort.beliefs
    histories = _histories(cohort, plain)
    usual = {"failure": float(plain.history.repaired), "service": 1.0, "overhaul": 0.0}
    kind_before = {work_after(kind): kind for kind in KINDS}
    stated = {kind_before.get(work, work): factor for work, factor in beliefs.age_factors.items()}
    counts = dict(zip(KINDS, np.bincount(histories.kind, minlength=len(KINDS)), strict=True))
    seen = np.sum(histories.counted & (histories.kind == KINDS.index("failure")))
    free = [kind for kind in usual if kind not in stated and counts[kind] >= _FEWEST_JOBS and seen >= _FEWEST_FAILURES]
    free = [kind for kind in free if kind != "failure" or beliefs.after_failure == "auto"]
    near_shape = plain.lifetime.shape if plain.lifetime else 1.5
    factors, promising = promising_factors(histories, usual | stated, free, WORTH / 2, near_shape)
    if factors == usual:
        return None
    guide = weibull.fit_groups(histories.lives(factors))[0]
    with_frailty = False
    if beliefs.own_rates != "never":
        with_frailty = overdispersed(*histories.expected(Weibull(guide.shape, guide.scale), factors))
    fit = fit_simplest(histories, usual | stated, promising, with_frailty, WORTH)
    if fit.factors == usual or np.mean(uncertainty.normal_draws(fit).shape > 1) < EVIDENCE.sure_of_wear:
        return None
    virtual = histories.ages(fit.factors)[1]
    overhauled = counts["overhaul"] > counts["replacement"] or "overhaul" in stated
    process = dataclasses.replace(
        process_of(cohort, plain, histories, fit, cohort.at_positions(cohort.spells.position_id, virtual)),
        repair=fit.factors["failure"],
        planned=fit.factors["overhaul"] * overhauled,
        service=fit.factors["service"],
        service_rate=counts["service"] / histories.length.sum(),
    )
    taken_off = [(work_after(kind), 1 - factor) for kind, factor in fit.factors.items() if factor != usual[kind]]
    lifetime = dataclasses.replace(
        _per_cycle(fit, process, virtual.max()),
        strong=bool(seen >= _STRONG_FAILURES),
        basis=AgeFactors(tuple(taken_off)),
    )
    return RepairFit(
        history=_since_renewal(cohort, plain.history, histories, fit.factors),
        lifetime=lifetime,
        process=process,
        estimates=tuple(estimates_of(_MODEL, fit)),
        caveats=plain.caveats,
        on_virtual_age=True,
        estimated_factors=int(sum(np.isfinite(fit.factors_se.get(kind, np.nan)) for kind in fit.factors)),
    )


def _per_cycle(fit: VirtualAgeFit, process: Process, oldest: float) -> Lifetime:
    """The failures between overhauls once the virtual age has settled, as a curve that is priced like any other."""
    life = Weibull(fit.shape, fit.scale)
    reach = max(1.5 * oldest, float(life.age_at(8.0)))
    curve = Tabulated.of(
        *failures_per_cycle(life, process.repair, process.planned, reach, process.service, process.service_rate)
    )
    draws = dataclasses.replace(curve, shape=process.draws.shape / fit.shape, scale=process.draws.scale / fit.scale)
    return Lifetime(
        name=_MODEL,
        life=curve,
        draws=draws,
        wears_out=True,
        shape=fit.shape,
        acceleration_factor=process.own_acceleration_factor,
    )


def _since_renewal(cohort: Cohort, plain: History, histories: Histories, factors: dict[str, float]) -> History:
    old = plain.clocks.if_repaired
    renewing = {kind: factor if factor <= AS_NEW else 1.0 for kind, factor in factors.items()} | {"overhaul": 0.0}
    since_renewal = np.minimum(histories.ages(renewing)[1], old.stop)
    return dataclasses.replace(
        plain,
        repaired=True,
        ages=old,
        lives=histories.lives(factors),
        oldest=float(max(old.stop.max(), plain.ages.stop.max())),
        age=cohort.at_positions(old.position_id, since_renewal),
        age_known=cohort.at_positions(old.position_id, old.known | (since_renewal < old.stop - 1e-6), False),
    )


def _histories(cohort: Cohort, plain: AgeFit) -> Histories:
    """A history that was not watched from new counts only after its first failure or renewal."""
    spells = cohort.spells
    ages = plain.history.clocks.if_repaired
    is_overhaul = spells.kind == "overhaul"
    ends_in = {
        "failure": ages.failed,
        "service": spells.kind == "service",
        "overhaul": is_overhaul,
        "replacement": spells.made_new,
    }
    kind = np.select(list(ends_in.values()), [KINDS.index(name) for name in ends_in], KINDS.index("end"))

    first = spells.first
    unit = np.cumsum(first) - 1
    from_new = (np.isfinite(spells.made_new_at) & ages.known & (ages.start == 0))[first]
    events_before = np.append(0, np.cumsum(ages.failed | spells.made_new)[:-1])
    after_first_event = events_before > events_before[first][unit]
    length = ages.stop - ages.start
    return Histories(
        length=length,
        kind=kind,
        opens=first | np.roll(spells.made_new & ~is_overhaul, 1),
        entry=ages.start,
        unit=unit,
        counted=(from_new[unit] | after_first_event) & (length > 0),
        offset=plain.history.offset,
    )
