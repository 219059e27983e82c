"""Give a cohort's spells their ages: settle what a failure does to a part, and what is known of each first life."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.life import weibull
from estimation.life.fits import ALL_AT_THE_END, LifeFits
from estimation.life.lives import Lives
from estimation.repair.power_law import trend_p_value
from pipelines.models.life.follow_ups import follow_ups
from pipelines.records.ages import Ages, Clocks, ages_of
from pipelines.records.cohort import Cohort, Outline

Margins = tuple[float | None, float | None]
_STRAY = 5.0  # times the age that nine in ten lives stay below
_FEWEST_TO_TELL = 20  # renewals


@dataclasses.dataclass(frozen=True)
class Dating:
    """A cohort's ages if a failure renews the part and if it is repaired, before its first lives are settled."""

    ages: tuple[Ages, Ages]
    margins: Margins


def settle(cohorts: Sequence[Cohort]) -> list[Clocks]:
    """All three steps, for cohorts that are at hand together."""
    datings = date_batch(cohorts)
    return clocks_of(cohorts, datings, originals(cohorts, [each.margins for each in datings]))


def date_batch(cohorts: Sequence[Cohort]) -> list[Dating]:
    renewed, repaired = ([ages_of(cohort.spells, repaired) for cohort in cohorts] for repaired in (False, True))
    renewed = [_without_strays(ages) for ages in renewed]
    repeats = follow_ups(cohorts, [(ages.rows(), ages.known & ~ages.assumed) for ages in renewed])
    for i, repeat in enumerate(repeats):
        if repeat.any():
            stop = np.where(repeat, renewed[i].start, renewed[i].stop)
            renewed[i] = dataclasses.replace(renewed[i], stop=stop, failed=renewed[i].failed & ~repeat)
            repaired[i] = dataclasses.replace(repaired[i], failed=renewed[i].failed)
    as_new, as_old = _margins(cohorts, renewed), _margins(cohorts, repaired)
    return [Dating((renewed[i], repaired[i]), (as_new.get(i), as_old.get(i))) for i in range(len(cohorts))]


def originals(cohorts: Sequence[Outline], margins: Sequence[Margins]) -> Bools:
    """For each cohort and clock, whether parts installed before the records began were still the original ones then.

    The benefit of the doubt shrinks as other cohorts show that the site's earlier renewals are missing.
    """
    margin = np.array(margins, float).reshape(-1, 2)
    refuted, open_cases = margin < 0, ~np.isnan(margin)
    refuted_elsewhere = (refuted.sum(axis=0) - refuted) / (open_cases.sum(axis=0) + 1)
    stated = np.array([cohort.policy.first_life != "unknown" for cohort in cohorts], bool)
    return np.where(open_cases, margin >= 8 * refuted_elsewhere, stated[:, None])


def clocks_of(cohorts: Sequence[Cohort], datings: Sequence[Dating], original: Sequence[Bools] | Bools) -> list[Clocks]:
    renewed, repaired = (
        [
            ages if own[clock] else ages.undated(ages.assumed)
            for ages, own in zip((each.ages[clock] for each in datings), original, strict=True)
        ]
        for clock in (0, 1)
    )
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
        stated = cohort.policy.after_failure
        replaced = np.sum(old.failed & old.renewed) > old.failed.sum() / 2  # the orders themselves say so
        is_repaired = stated == "repaired" or bool(stated == "auto" and not replaced and gain > 1 and trend(old) < 0.05)
        clocks.append(
            Clocks(
                new, old, is_repaired, approximate and is_repaired, int(cohort.spells.failed.sum() - new.failed.sum())
            )
        )
    return clocks


def _without_strays(ages: Ages) -> Ages:
    """An order from long before the records, which would make one part far older than any other, dates nothing."""
    ended = ages.stop[ages.known & ages.renewed]
    if len(ended) < _FEWEST_TO_TELL:
        return ages
    usual = max(np.quantile(ended, 0.9), np.quantile(ages.stop[ages.known], 0.9))
    if not (stray := ages.known & ~ages.assumed & (ages.watched > _STRAY * usual)).any():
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


def _margins(cohorts: Sequence[Cohort], clocks: list[Ages]) -> dict[int, float]:
    """Where it is in doubt, the log odds that the parts were the original ones.

    If they were, one curve of renewals for any cause describes first lives and later lives alike. If they were not,
    first lives are better described on their own, by the time since the records began. The benefit of the doubt
    shrinks as it grows unlikely that a part would have lasted from installation until then.
    """
    open_cases = [i for i, ages in enumerate(clocks) if ages.assumed.any() and cohorts[i].policy.first_life == "auto"]
    if not open_cases:
        return {}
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
    return dict(zip(open_cases, together - apart + 5 - 3 * np.nan_to_num(missed), strict=True))


def _renewal_likelihood(cohorts: list[Lives]) -> tuple[Floats, LifeFits]:
    """The best log-likelihood of each, with the shape held below 10 so that a fixed interval does not swamp it."""
    lives = Lives.stack(cohorts)
    fit = weibull.fit_groups(lives)
    shape = np.where(np.array(fit.problem) == ALL_AT_THE_END, 10, np.nan_to_num(fit.shape, nan=1.0).clip(max=10))
    bounded = weibull.profile(lives, shape[:, None])[0][:, 0]
    return np.nan_to_num(bounded, nan=0, posinf=0), fit
