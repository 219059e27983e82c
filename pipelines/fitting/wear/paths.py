"""One measure's readings as runs of wear, between which something reset it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.grouping import firsts

from ...audit.cohort import Cohort, Readings
from ...audit.columns import Columns
from ...audit.placing import in_order, place
from .points import by_point, follows

_FEWEST_TO_CLEAN = 5  # increments


@dataclass(frozen=True)
class Cycles(Columns):
    """From a new part to the next. A service or an overhaul is imperfect, and does not end one.

    Each measuring point has its own copy of its position's cycles, and those together are a `track`.
    """

    position_id: Ints
    origin: Floats  # the clock at age zero; where not `known`, when watching began
    known: Bools
    stop: Floats  # the age at the end
    failed: Bools
    maintenances: Ints
    maintained_at: Floats  # the age at the last of them, or 0
    track: Ints
    point: Ints  # an index into the cohort's points; -1 for the worst of several that are not named
    relative_rate: Floats  # by which its position's covariates multiply the wear


@dataclass(frozen=True)
class WearReadings(Columns):
    """In order. A `run` is the readings of one cycle that no maintenance or unexplained fall comes between."""

    cycle: Ints
    run: Ints
    age: Floats
    value: Floats
    maintenances: Ints
    maintained_at: Floats
    relative_rate: Floats

    @property
    def opens(self) -> Bools:
        return firsts(self.run)


def wear_readings(cohort: Cohort, measure: int) -> tuple[Cycles, WearReadings]:
    """A reading on the day of a renewal or maintenance may be from before or after it: its value decides."""
    spells = cohort.spells
    maintained = np.isin(spells.kind, ("service", "overhaul"))
    renewed = (spells.made_new | spells.failed) & ~maintained
    opens = spells.first | np.roll(renewed, 1)
    cycle = np.cumsum(opens) - 1
    first = np.flatnonzero(opens)
    last = np.append(first[1:], len(spells)) - 1
    known = np.isfinite(spells.renewed_at[first])
    origin = np.where(known, spells.renewed_at[first], spells.start_clock[first])

    maintenances_before = np.append(0, np.cumsum(maintained)[:-1])
    maintenances = maintenances_before - maintenances_before[first][cycle]
    run = np.cumsum(opens | np.roll(maintained, 1)) - 1
    run_began = spells.start_clock[np.searchsorted(run, run)]
    maintained_at = np.where(maintenances > 0, run_began - origin[cycle], 0)
    position_id = spells.position_id[first]
    cycles = Cycles(
        position_id=position_id,
        origin=origin,
        known=known,
        stop=spells.stop_clock[last] - origin,
        failed=spells.failed[last],
        maintenances=maintenances[last],
        maintained_at=maintained_at[last],
        track=position_id,
        point=np.zeros_like(position_id),
        relative_rate=np.ones(len(first)),
    )

    level = cohort.failure_levels[measure]
    read = by_point(cohort.readings[cohort.readings.measure == measure], level)
    placed = place(spells, read.position_id, read.day)
    same_day = placed.at_end & (renewed | maintained)[placed.spell]
    inside = placed.watched & ~(same_day & read.several)  # as found and as left, whose mean is neither
    spell = placed.spell + (same_day & _belongs_after(read, level))
    readings = WearReadings(
        cycle=cycle[spell],
        run=run[spell],
        age=np.maximum(read.clock - origin[cycle[spell]], 0),
        value=read.value,
        maintenances=maintenances[spell],
        maintained_at=maintained_at[spell],
        relative_rate=np.ones(len(read)),
    )
    if not read.point[inside].any():
        return cycles, readings[inside]
    return _by_track(cycles, readings[inside], read.point[inside], level)


def _by_track(cycles: Cycles, readings: WearReadings, point: Ints, level: float) -> tuple[Cycles, WearReadings]:
    """A failure is put down to the point that was nearest the level; the others only stop being read."""
    read = in_order(cycles.position_id[readings.cycle], point * 1.0)
    tracks = np.union1d(read, np.setdiff1d(cycles.position_id, read.real))
    first = np.searchsorted(cycles.position_id, tracks.real, "left")
    end = np.searchsorted(cycles.position_id, tracks.real, "right")
    track = np.repeat(np.arange(len(tracks)), end - first)
    shift = np.cumsum(end - first) - end
    original = np.arange(len(track)) - shift[track]
    cycle = readings.cycle + shift[np.searchsorted(tracks, read)]
    room = np.full(len(track), np.inf)
    room[cycle] = np.sign(level - np.median(readings.value)) * (level - readings.value)
    order = np.argsort(-room, kind="stable")
    worst = np.zeros(len(cycles), int)
    worst[original[order]] = order
    failed = cycles.failed[original] & (worst[original] == np.arange(len(track)))
    run = np.cumsum(firsts(cycle) | readings.opens) - 1
    copies = replace(cycles[original], track=track, point=tracks.imag.astype(int)[track], failed=failed)
    return copies, replace(readings, cycle=cycle, run=run)


def _belongs_after(read: Readings, level: float) -> Bools:
    """Whether each reading is further from failure than the one before it, as one taken after the work would be."""
    room = np.abs(read.value - level)
    first = ~follows(read)
    return np.where(first, room > np.median(room), room > np.roll(room, 1) * 1.1 + 0.1 * np.median(room))


class Cleaned(NamedTuple):
    readings: WearReadings
    outliers: int
    falls: int


def cleaned(readings: WearReadings, sign: float, level: float) -> Cleaned:
    """Drop outliers that leap out and back, and start a new run at a fall too deep for the gauge."""
    rise = _rises(readings, sign)
    if np.isfinite(rise).sum() < _FEWEST_TO_CLEAN:
        return Cleaned(readings, outliers=0, falls=0)
    next_rise = np.roll(rise, -1)
    turns_sharply = rise * next_rise < -(_beyond_noise(readings, rise, level) ** 2)
    comes_back = np.abs(rise + next_rise) < 0.5 * np.minimum(np.abs(rise), np.abs(next_rise))
    is_outlier = turns_sharply & comes_back
    readings = readings[~is_outlier]

    rise = _rises(readings, sign)
    if np.isfinite(rise).sum() < _FEWEST_TO_CLEAN:
        return Cleaned(readings, outliers=0, falls=0)
    fell = rise < -_beyond_noise(readings, rise, level)
    # An order dated a little early leaves the old part's last reading at the start of the new part's run.
    of_old_part = np.roll(fell, -1) & readings.opens
    fell &= ~np.roll(of_old_part, 1)
    readings = replace(readings, run=np.cumsum(readings.opens | fell) - 1)
    return Cleaned(readings[~of_old_part], outliers=int(is_outlier.sum()), falls=int(fell.sum()))


def _rises(readings: WearReadings, sign: float) -> Floats:
    """The wear since the reading before; NaN for a run's first."""
    return np.where(readings.opens, np.nan, sign * np.diff(readings.value, prepend=np.nan))


def _beyond_noise(readings: WearReadings, rise: Floats, level: float) -> float:
    """A change that is large beside both the usual ones and the way to failure."""
    low, high = np.nanquantile(rise, [0.16, 0.84])
    way_to_failure = np.quantile(np.abs(readings.value - level), 0.9)
    return max(3 * (high - low), 0.2 * way_to_failure)
