"""Put a cohort's spells on the clock by which its parts really age, before anything is fitted."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.averaging.seasons import Season, find_season
from estimation.life import weibull
from estimation.life.lives import Lives
from estimation.repair.same_day import share_of_real_repeats

from .ages import ages_of
from .cohort import DAYS_PER_YEAR, Cohort, Spells
from .rules import EVIDENCE
from .sizes import is_sized

RUNNING_DAYS = "running days"
_BUSY = 1 / 25  # failures a day, from which a second on one day is no longer a rarity
_SEASON_CHANCE = 1e-3
_STRAY = np.log(0.02)  # how much less likely a failure is on an idle day
FEWEST_OF_A_MODE = 5


@dataclass(frozen=True)
class Timing:
    """How a cohort's spells differ from those that were read."""

    spells: Spells
    season: Season | None = None


def find_timing(cohort: Cohort) -> Timing | None:
    """None if its clock is right as it is."""
    found = _with_repaired_modes(_with_times_of_day(cohort))
    if seasonal := _running_days(found):
        return seasonal
    return None if found is cohort else Timing(found.spells)


def retimed(cohort: Cohort, timing: Timing | None) -> Cohort:
    if timing is None:
        return cohort
    cohort = replace(cohort, spells=timing.spells, failures=int(timing.spells.failed.sum()), is_retimed=True)
    if timing.season is None:
        return cohort
    daily_use = cohort.positions.daily_use * (timing.season.length / DAYS_PER_YEAR)
    positions = replace(cohort.positions, daily_use=daily_use)
    return replace(cohort, unit=RUNNING_DAYS, season=timing.season, positions=positions)


def timing_of(cohort: Cohort) -> Timing | None:
    """The one by which it was retimed."""
    return Timing(cohort.spells, cohort.season) if cohort.is_retimed else None


def _with_times_of_day(cohort: Cohort) -> Cohort:
    """Where failures come so often that two can share a day, rounding to days would make random ones look like wear.

    So each gets a time within its day. Further orders of one day are failures too, as far as chance explains them.
    """
    spells = cohort.spells
    days = spells.stop_day - spells.start_day
    if cohort.unit != "days" or not spells.failed.sum() > _BUSY * days.sum() > 0:
        return cohort
    unit = np.cumsum(spells.first) - 1
    repeats = np.maximum(spells.failure_orders - 1, 0)
    failure_days = np.bincount(unit, spells.failed).astype(float)
    days_watched = np.bincount(unit, days).astype(float)
    real_share = share_of_real_repeats(failure_days, days_watched, repeats.sum())
    real_repeats = np.diff(np.floor(real_share * np.cumsum(repeats)), prepend=0).astype(int)

    rows = np.repeat(np.arange(len(spells)), 1 + real_repeats)
    longer = spells[rows]
    last = np.append(np.diff(rows) > 0, True)
    number_in_day = np.arange(len(rows)) - np.searchsorted(rows, rows)
    earlier = _share_of_a_day(longer.stop_day, unit[rows], number_in_day)
    stop = longer.stop_clock - longer.failed * earlier
    stop = np.maximum(stop[np.lexsort((stop, rows))], longer.start_clock - ~longer.first)
    start = np.where(longer.first, longer.start_clock, np.roll(stop, 1))
    longer = replace(
        longer,
        start_clock=np.minimum(start, stop),
        stop_clock=stop,
        made_new=longer.made_new & last,
        start_day=np.where(np.roll(last, 1), longer.start_day, longer.stop_day),
    )
    return replace(cohort, spells=longer.retraced())


def _share_of_a_day(day: Floats, unit: Ints, number_in_day: Ints) -> Floats:
    """A hash between 0 and 1. It is as good as random, and the same each night."""
    seeds = 12.9898 * day + 78.233 * unit + 37.719 * number_in_day
    return 43758.5453 * np.sin(seeds) % 1


def common_modes(spells: Spells) -> Ints:
    """Each spell's mode, with the rare ones counted among the unnamed."""
    counts = np.bincount(spells.mode[spells.failed] + 1, minlength=spells.mode.max(initial=0) + 2)
    return np.where(counts[spells.mode + 1] >= FEWEST_OF_A_MODE, spells.mode, -1)


def _with_repaired_modes(cohort: Cohort) -> Cohort:
    """A failure of some modes is put right without renewing the part. The site says which, or else the records do."""
    spells = cohort.spells
    beliefs = cohort.beliefs
    if beliefs.after_failure == "repaired" or not np.any(spells.mode >= 0):
        return cohort
    mode = common_modes(spells)
    present = np.unique(mode[spells.failed]).tolist()
    if len(present) < 2:
        return cohort
    stated = {m: cohort.stated(beliefs.after_failure_by_mode, cohort.modes[m]) for m in present if m >= 0}

    def without(repaired: list[int]) -> Spells:
        return replace(spells, renews=spells.failed & ~np.isin(mode, repaired)).retraced()

    def score(repaired: list[int], rows: Bools) -> float:
        ages = ages_of(without(repaired), repaired=False)[rows]
        fits = weibull.fit_groups(Lives.stack([ages.lives(ages.failed & (mode[rows] == m)) for m in present]))
        return float(np.sum(fits.log_likelihood))

    repaired = [m for m, said in stated.items() if said == "repaired"]
    open_modes = [m for m, said in stated.items() if said is None and beliefs.after_failure == "auto"]
    for m in open_modes:
        if len(repaired) + 1 >= len(present):  # some mode must renew the part
            break
        rows = ages_of(without([*repaired, m]), repaired=False).known
        gain = score([*repaired, m], rows) - score(repaired, rows)
        if gain > EVIDENCE.decisive_gain / 2:
            repaired.append(m)
    return replace(cohort, spells=without(repaired)) if 0 < len(repaired) < len(present) else cohort


def _running_days(cohort: Cohort) -> Timing | None:
    """Only for a cohort with nothing else that is stated or read in calendar days."""
    spells = cohort.spells
    if cohort.unit != "days" or cohort.beliefs.ages_by_calendar or len(cohort.readings) or is_sized(cohort):
        return None
    failed_on = spells.stop_day[spells.failed]
    season, chance = find_season(failed_on)
    had_season = cohort.earlier.had_season
    greatest_chance = _SEASON_CHANCE * (20 if had_season else 1)
    if season is None or chance > greatest_chance or np.ptp(failed_on) < DAYS_PER_YEAR:
        return None
    if np.isin(spells.kind, ("hidden_failure", "defect")).any():
        return None
    running = replace(
        spells,
        start_clock=season.running(spells.start_clock),
        stop_clock=season.running(spells.stop_clock),
        renewed_at=season.running(spells.renewed_at),
        made_new_at=season.running(spells.made_new_at),
    )
    tried = [ages_of(each, repaired=False).dated() for each in (spells, running)]
    plain, seasonal = weibull.fit_groups(Lives.stack(tried)).log_likelihood
    gain = seasonal + _STRAY * season.is_idle(failed_on).sum() - plain
    least_gain = EVIDENCE.decisive_gain * (0.5 if had_season else 1)
    return None if gain < least_gain else Timing(running, season)
