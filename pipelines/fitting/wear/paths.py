"""One measure's readings as runs of wear, between which something reset it."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.grouping import firsts

from ...audit.cohort import Cohort, Columns, Readings
from ...audit.placing import in_order, place
from .points import by_point, follows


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
    pace: Floats  # by which its position's covariates multiply the wear


@dataclass(frozen=True)
class WearReadings(Columns):
    """In order. A `run` is the readings of one cycle that no maintenance or unexplained fall comes between."""

    cycle: Ints
    run: Ints
    age: Floats
    value: Floats
    maintenances: Ints
    maintained_at: Floats
    pace: Floats

    @property
    def opens(self) -> Bools:
        return firsts(self.run)


def wear_readings(cohort: Cohort, measure: int) -> tuple[Cycles, WearReadings]:
    """A reading on the day of a renewal or maintenance may be from before or after it: its value decides."""
    spells = cohort.spells
    maintained = np.isin(spells.kind, ("service", "overhaul"))
    renewed = (spells.made_new | spells.failed) & ~maintained
    watched = spells.first
    opens = watched | np.roll(renewed, 1)
    cycle, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
    last = np.append(first[1:], len(spells)) - 1
    known = np.isfinite(spells.renewed_at[first])
    origin = np.where(known, spells.renewed_at[first], spells.start_clock[first])
    before = np.append(0, np.cumsum(maintained)[:-1])
    count = before - before[first][cycle]
    run = np.cumsum(opens | np.roll(maintained, 1)) - 1
    since = np.where(count > 0, spells.start_clock[np.searchsorted(run, run)] - origin[cycle], 0)
    stop = spells.stop_clock[last] - origin
    owner, ones = spells.position_id[first], np.ones(len(first))
    cycles = Cycles(owner, origin, known, stop, spells.failed[last], count[last], since[last], owner, 0 * owner, ones)

    read = by_point(cohort.readings[cohort.readings.measure == measure], cohort.failure_levels[measure])
    placed = place(spells, read.position_id, read.day)
    same_day = placed.at_end & (renewed | maintained)[placed.spell]
    inside = placed.watched & ~(same_day & read.several)  # as found and as left, whose mean is neither
    spell = placed.spell + (same_day & _belongs_after(cohort, measure, read))
    age = np.maximum(read.clock - origin[cycle[spell]], 0)
    readings = WearReadings(cycle[spell], run[spell], age, read.value, count[spell], since[spell], np.ones(len(age)))
    if not read.point[inside].any():
        return cycles, readings[inside]
    return _by_track(cycles, readings[inside], read.point[inside], cohort.failure_levels[measure])


def _by_track(cycles: Cycles, readings: WearReadings, point: Ints, level: float) -> tuple[Cycles, WearReadings]:
    """A failure is put down to the point that was nearest the level; the others only stop being read."""
    read = in_order(cycles.position_id[readings.cycle], point * 1.0)
    tracks = np.union1d(read, np.setdiff1d(cycles.position_id, read.real))
    first, end = (np.searchsorted(cycles.position_id, tracks.real, side) for side in ("left", "right"))
    track = np.repeat(np.arange(len(tracks)), end - first)
    shift = np.cumsum(end - first) - end
    original = np.arange(len(track)) - shift[track]
    cycle = readings.cycle + shift[np.searchsorted(tracks, read)]
    room = np.full(len(track), np.inf)
    room[cycle] = np.sign(level - np.median(readings.value)) * (level - readings.value)
    worst, order = np.zeros(len(cycles), int), np.argsort(-room, kind="stable")
    worst[original[order]] = order
    failed = cycles.failed[original] & (worst[original] == np.arange(len(track)))
    run = np.cumsum(firsts(cycle) | readings.opens) - 1
    copies = replace(cycles[original], track=track, point=tracks.imag.astype(int)[track], failed=failed)
    return copies, replace(readings, cycle=cycle, run=run)


def _belongs_after(cohort: Cohort, measure: int, read: Readings) -> Bools:
    """Whether each reading is further from failure than the one before it, as one taken after the work would be."""
    room = np.abs(read.value - cohort.failure_levels[measure])
    first = ~follows(read)
    return np.where(first, room > np.median(room), room > np.roll(room, 1) * 1.1 + 0.1 * np.median(room))


def cleaned(readings: WearReadings, sign: float, level: float) -> tuple[WearReadings, int, int]:
    """Drop slips that leap out and back, and start a new run at a fall too deep for the gauge. Gives both counts."""
    for looking_for_slips in (True, False):
        rise = np.where(readings.opens, np.nan, sign * np.diff(readings.value, prepend=np.nan))
        if np.isfinite(rise).sum() < 5:
            return readings, 0, 0
        low, high = np.nanquantile(rise, [0.16, 0.84])
        deep = max(3 * (high - low), 0.2 * np.quantile(np.abs(readings.value - level), 0.9))
        if looking_for_slips:
            onward = np.roll(rise, -1)
            slip = (rise * onward < -(deep**2)) & (
                np.abs(rise + onward) < 0.5 * np.minimum(np.abs(rise), np.abs(onward))
            )
            readings = readings[~slip]
    fell = rise < -deep
    # An order dated a little early leaves the old part's last reading at the start of the new part's run.
    late = np.roll(fell, -1) & readings.opens
    fell &= ~np.roll(late, 1)
    runs = np.cumsum(readings.opens | fell) - 1
    return replace(readings, run=runs)[~late], int(slip.sum()), int(fell.sum())
