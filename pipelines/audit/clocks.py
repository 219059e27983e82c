"""Give a cohort's spells their ages: settle what a failure does to a part, and what is known of each first life."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from estimation.arrays import Floats, Values
from estimation.life import weibull
from estimation.life.fits import ALL_AT_THE_END, LifeFits
from estimation.life.lives import Lives
from estimation.repair.power_law import trend_p_value

from .ages import Ages, Clocks, ages_of
from .cohort import Cohort
from .follow_ups import follow_ups

_STRAY = 5.0  # times the age that nine in ten lives stay below
_FEWEST_TO_TELL = 20  # renewals


def settle(cohorts: Sequence[Cohort]) -> list[Clocks]:
    """For cohorts that are all at hand."""
    if not cohorts:
        return []
    clocks, margins = zip(*settle_apart(cohorts, [0.0] * len(cohorts)), strict=True)
    return [
        settle_apart([cohort], [bar])[0][0] if falls_short(margin, bar) else own
        for cohort, own, margin, bar in zip(cohorts, clocks, margins, bars(margins), strict=True)
    ]


def falls_short(margins: Floats, bar: Floats) -> bool:
    """Whether a cohort that was settled with no bar must be settled again."""
    return bool(np.any((margins >= 0) & (margins < bar)))


def bars(margins: Sequence[Floats]) -> list[Floats]:
    """The margins that each needs. They rise as other cohorts show that the site's earlier renewals are missing."""
    margin = np.reshape(margins, (-1, 2))
    refuted, in_doubt = margin < 0, ~np.isnan(margin)
    return list(8 * (refuted.sum(axis=0) - refuted) / (in_doubt.sum(axis=0) + 1))


def settle_apart(cohorts: Sequence[Cohort], bars: Sequence[Values]) -> list[tuple[Clocks, Floats]]:
    """Each cohort's clocks, and on each clock the margin by which its first parts were the original ones.

    They are taken to be if that reaches the cohort's bar.
    """
    renewed, repaired = ([ages_of(cohort.spells, repaired) for cohort in cohorts] for repaired in (False, True))
    renewed = [_without_strays(ages) for ages in renewed]
    repeats = follow_ups(cohorts, [(ages.rows(), ages.known & ~ages.assumed) for ages in renewed])
    for i, repeat in enumerate(repeats):
        if repeat.any():
            stop = np.where(repeat, renewed[i].start, renewed[i].stop)
            renewed[i] = dataclasses.replace(renewed[i], stop=stop, failed=renewed[i].failed & ~repeat)
            repaired[i] = dataclasses.replace(repaired[i], failed=renewed[i].failed)
    margins = np.column_stack([_margins(cohorts, renewed), _margins(cohorts, repaired)])
    for i, (cohort, margin, bar) in enumerate(zip(cohorts, margins, bars, strict=True)):
        for ages, refuted in zip((renewed, repaired), margin < bar, strict=True):
            if refuted or cohort.beliefs.first_life == "unknown":
                ages[i] = ages[i].undated(ages[i].assumed)
    dated = [int(np.sum(ages.failed & ages.known)) for ages in repaired]
    rough = [count < min(30, ages.failed.sum() / 2) for count, ages in zip(dated, repaired, strict=True)]
    repaired = [
        dataclasses.replace(ages, known=np.ones_like(ages.known)) if approximate else ages
        for ages, approximate in zip(repaired, rough, strict=True)
    ]
    # The likelihoods are comparable only on the spells that both clocks can date.
    pairs = [(new, old, new.known & old.known & (new.stop > 0)) for new, old in zip(renewed, repaired, strict=True)]
    as_new = _fit([new.lives(among=both) for new, _, both in pairs]).log_likelihood
    as_old = _fit([old.lives(among=both) for _, old, both in pairs]).log_likelihood
    clocks = []
    for cohort, new, old, gain, approximate in zip(cohorts, renewed, repaired, as_old - as_new, rough, strict=True):
        stated = cohort.beliefs.after_failure
        replaced = np.sum(old.failed & old.renewed) > old.failed.sum() / 2  # the orders themselves say so
        is_repaired = stated == "repaired" or bool(stated == "auto" and not replaced and gain > 1 and trend(old) < 0.05)
        clocks.append(
            Clocks(
                new, old, is_repaired, approximate and is_repaired, int(cohort.spells.failed.sum() - new.failed.sum())
            )
        )
    return list(zip(clocks, margins, strict=True))


def _without_strays(ages: Ages) -> Ages:
    """An order from long before the records, which would make one part far older than any other, dates nothing."""
    ended, dated = ages.stop[ages.known & ages.renewed], ages.known & ~ages.assumed
    if len(ended) < _FEWEST_TO_TELL or not ages.watched[dated].any():
        return ages
    usual = max(np.quantile(ended, 0.9), np.quantile(ages.stop[ages.known], 0.9))
    if not (stray := dated & (ages.watched > _STRAY * usual)).any():
        return ages
    return ages.undated(stray)


def trend(ages: Ages) -> float:
    """The p-value for no trend in the failure rate between one planned renewal and the next."""
    if not ages.failed.any():
        return 1.0
    last = np.flatnonzero(ages.last)
    end = ages.stop[last][np.searchsorted(last, np.arange(len(ages)))]
    rows = ages.failed & ~ages.renewed  # a failure that ends the stretch is at its end by construction
    return trend_p_value(ages.stop[rows], ages.watched[rows], end[rows])


def _fit(lives: list[Lives]) -> LifeFits:
    return weibull.fit_groups(Lives.stack(lives))


def _margins(cohorts: Sequence[Cohort], clocks: list[Ages]) -> Floats:
    """The log odds that parts installed before the records began were still there then; NaN where it is not in doubt.

    If they were, one curve of renewals for any cause describes first lives and later lives alike. If they were not,
    first lives are better described on their own, by the time since the records began. The benefit of the doubt
    shrinks as it grows unlikely that a part would have lasted from installation until then.
    """
    open_cases = [i for i, ages in enumerate(clocks) if ages.assumed.any() and cohorts[i].beliefs.first_life == "auto"]
    margins = np.full(len(clocks), np.nan)
    if not open_cases:
        return margins
    known = [clocks[i][clocks[i].known] for i in open_cases]
    first = [ages.undated(ages.assumed)[ages.assumed] for ages in known]
    later = [ages[~ages.assumed] for ages in known]
    # A renewal on the very first day has no time since the records began, so neither side counts it.
    counted = [ages.renewed & (ages.stop > ages.watched) for ages in known]
    together, fit = _renewal_likelihood([ages.lives(event) for ages, event in zip(known, counted, strict=True)])
    apart = sum(_renewal_likelihood([ages.lives(ages.renewed) for ages in part])[0] for part in (first, later))
    missed = [
        np.mean(np.minimum(ages.watched[ages.assumed] / scale, 1e3) ** min(shape, 1))
        for ages, shape, scale in zip(known, fit.shape, fit.scale, strict=True)
    ]
    margins[open_cases] = together - apart + 5 - 3 * np.nan_to_num(missed)
    return margins


def _renewal_likelihood(cohorts: list[Lives]) -> tuple[Floats, LifeFits]:
    """The best log-likelihood of each, with the shape held below 10 so that a fixed interval does not swamp it."""
    lives = Lives.stack(cohorts)
    fit = weibull.fit_groups(lives)
    shape = np.where(np.array(fit.problem) == ALL_AT_THE_END, 10, np.nan_to_num(fit.shape, nan=1.0).clip(max=10))
    bounded = weibull.profile(lives, shape[:, None])[0][:, 0]
    return np.nan_to_num(bounded, nan=0, posinf=0), fit
