"""Give a cohort's spells their ages: settle what a failure does to a part, and what is known of each first life."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from estimation.arrays import Bools, Floats, Values
from estimation.life import weibull
from estimation.life.distributions import Life
from estimation.life.fits import LifeFits
from estimation.life.lives import Lives
from estimation.life.unknown_ages import FirstLives, original_part_log_odds
from estimation.repair.power_law import trend_p_value

from .ages import Ages, Clocks, RenewalOrRepair, ages_of
from .cohort import Cohort
from .follow_ups import follow_ups

_STRAY = 5.0  # times the age that nine in ten lives stay below
_FEWEST_TO_TELL = 20  # renewals
_HIGHEST_BAR = 8  # in log odds, were every other cohort to show that earlier renewals are missing
_ENOUGH_DATED = 30  # failures of known age, for repaired assets of unknown age to be left out
_REPAIR_GAIN = 1  # in log-likelihood over renewal, for a failure to be taken as only repaired
_TREND_P_VALUE = 0.05
_FEWEST_FOR_REPAIR = 5  # failures; two that come close together pass both those tests


def settle(cohorts: Sequence[Cohort]) -> list[Clocks]:
    """For cohorts that are all at hand."""
    if not cohorts:
        return []
    first_pass = settle_apart(cohorts, [0.0] * len(cohorts))
    needed = bars([margins for _, margins in first_pass])
    settled = []
    for cohort, (clocks, margins), bar in zip(cohorts, first_pass, needed, strict=True):
        if falls_short(margins, bar):
            [(clocks, _)] = settle_apart([cohort], [bar])
        settled.append(clocks)
    return settled


def falls_short(margins: Floats, bar: Floats) -> bool:
    """Whether a cohort that was settled with no bar must be settled again."""
    return bool(np.any((margins >= 0) & (margins < bar)))


def bars(margins: Sequence[Floats]) -> list[Floats]:
    """The margins that each needs. They rise as other cohorts show that the site's earlier renewals are missing."""
    margin = np.reshape(margins, (-1, 2))
    refuted = margin < 0
    others_refuted = refuted.sum(axis=0) - refuted
    open_cases = (~np.isnan(margin)).sum(axis=0)
    return list(_HIGHEST_BAR * others_refuted / (open_cases + 1))


def settle_apart(cohorts: Sequence[Cohort], bars: Sequence[Values]) -> list[tuple[Clocks, Floats]]:
    """Each cohort's clocks, and on each clock the margin by which its first parts were the original ones.

    They are taken to be if that reaches the cohort's bar.
    """
    if_renewed = [_without_strays(ages_of(cohort.spells, repaired=False)) for cohort in cohorts]
    if_repaired = [ages_of(cohort.spells, repaired=True) for cohort in cohorts]
    for i, is_follow_up in enumerate(follow_ups(cohorts, if_renewed)):
        if is_follow_up.any():
            if_renewed[i] = _without_spells(if_renewed[i], is_follow_up)
            if_repaired[i] = dataclasses.replace(if_repaired[i], failed=if_renewed[i].failed)

    margins = np.column_stack([_margins(cohorts, if_renewed), _margins(cohorts, if_repaired)])
    for i, (cohort, bar) in enumerate(zip(cohorts, bars, strict=True)):
        is_stated_unknown = cohort.beliefs.first_life == "unknown"
        for on_clock, is_refuted in zip((if_renewed, if_repaired), margins[i] < bar, strict=True):
            if is_refuted or is_stated_unknown:
                on_clock[i] = on_clock[i].undated(on_clock[i].assumed)

    from_first_record = [_has_few_dated_failures(ages) for ages in if_repaired]
    for i, ages in enumerate(if_repaired):
        if from_first_record[i]:
            if_repaired[i] = dataclasses.replace(ages, known=ages.believed)

    compared = _compared(if_renewed, if_repaired)
    settled = []
    for i, cohort in enumerate(cohorts):
        is_repaired = _is_repaired(cohort, if_repaired[i], compared[i].gain_of_repair)
        clocks = Clocks(
            if_renewed=if_renewed[i],
            if_repaired=if_repaired[i],
            repaired=is_repaired,
            from_first_record=from_first_record[i] and is_repaired,
            follow_ups=int(np.sum(cohort.spells.failed & cohort.spells.believed) - if_renewed[i].failed.sum()),
            compared=compared[i],
        )
        settled.append((clocks, margins[i]))
    return settled


def _without_spells(ages: Ages, dropped: Bools) -> Ages:
    """Those spells keep their rows, but have no length and no failure."""
    return dataclasses.replace(ages, stop=np.where(dropped, ages.start, ages.stop), failed=ages.failed & ~dropped)


def _has_few_dated_failures(ages: Ages) -> bool:
    dated_failures = int(np.sum(ages.failed & ages.known))
    return dated_failures < min(_ENOUGH_DATED, ages.failed.sum() / 2)


def _compared(if_renewed: list[Ages], if_repaired: list[Ages]) -> list[RenewalOrRepair]:
    renewed_lives = []
    repaired_lives = []
    for renewed, repaired in zip(if_renewed, if_repaired, strict=True):
        comparable = renewed.known & repaired.known & (renewed.stop > 0)
        renewed_lives.append(renewed.lives(among=comparable))
        repaired_lives.append(repaired.lives(among=comparable))
    under_renewal = weibull.fit_groups(Lives.stack(renewed_lives))
    under_repair = weibull.fit_groups(Lives.stack(repaired_lives))
    gains = under_repair.log_likelihood - under_renewal.log_likelihood

    def life(fits: LifeFits, i: int) -> Life | None:
        return None if fits.problem[i] else fits[i].life

    return [RenewalOrRepair(life(under_renewal, i), life(under_repair, i), gain) for i, gain in enumerate(gains)]


def _is_repaired(cohort: Cohort, if_repaired: Ages, gain: float) -> bool:
    stated = cohort.beliefs.after_failure
    if cohort.quantity > 1:  # the audit has already shared its orders out as renewals
        return False
    if stated != "auto":
        return stated == "repaired"
    orders_say_replaced = np.sum(if_repaired.failed & if_repaired.renewed) > if_repaired.failed.sum() / 2
    if orders_say_replaced or if_repaired.failed.sum() < _FEWEST_FOR_REPAIR:
        return False
    return bool(gain > _REPAIR_GAIN and trend(if_repaired) < _TREND_P_VALUE)


def _without_strays(ages: Ages) -> Ages:
    """An order from long before the records, which would make one part far older than any other, dates nothing."""
    ended = ages.stop[ages.known & ages.renewed]
    dated = ages.known & ~ages.assumed
    if len(ended) < _FEWEST_TO_TELL or not ages.watched[dated].any():
        return ages
    usual = max(np.quantile(ended, 0.9), np.quantile(ages.stop[ages.known], 0.9))
    stray = dated & (ages.watched > _STRAY * usual)
    return ages.undated(stray) if stray.any() else ages


def trend(ages: Ages) -> float:
    """The p-value for no trend in the failure rate between one planned renewal and the next."""
    if not ages.failed.any():
        return 1.0
    last = np.flatnonzero(ages.last)
    end = ages.stop[last][np.searchsorted(last, np.arange(len(ages)))]
    rows = ages.failed & ~ages.renewed  # a failure that ends the life is at its end by construction
    return trend_p_value(ages.stop[rows], ages.watched[rows], end[rows])


def originals_were_there(cohort: Cohort) -> bool:
    """Whether the parts that were installed before the records began were still there then, by this cohort alone."""
    if cohort.beliefs.first_life != "auto" or not cohort.spells.renewed_at_assumed.any():
        return cohort.beliefs.first_life != "unknown"
    return not _margins([cohort], [ages_of(cohort.spells, repaired=False)])[0] < 0


def _margins(cohorts: Sequence[Cohort], clocks: list[Ages]) -> Floats:
    """The log odds that parts installed before the records began were still there then; NaN where that is not open."""
    open_cases = [i for i, ages in enumerate(clocks) if ages.assumed.any() and cohorts[i].beliefs.first_life == "auto"]
    margins = np.full(len(clocks), np.nan)
    if open_cases:
        margins[open_cases] = original_part_log_odds([_first_lives(clocks[i]) for i in open_cases])
    return margins


def _first_lives(ages: Ages) -> FirstLives:
    known = ages[ages.known]
    first = known.undated(known.assumed)[known.assumed]
    later = known[~known.assumed]
    # A renewal on the very first day has no time since the records began, so neither side counts it.
    counted = known.renewed & (known.stop > known.watched)
    return FirstLives(
        from_installation=known.lives(counted),
        first=first.lives(first.renewed),
        later=later.lives(later.renewed),
        entry_ages=known.watched[known.assumed],
    )
