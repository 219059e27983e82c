"""Where each point of each position in service now stands."""

import numpy as np

from estimation.arrays import Ints
from estimation.grouping import lasts
from estimation.wear.remaining import WearStates, wear_states

from ...audit.cohort import Cohort
from ..remarks import Spot
from .model import Paths, Spots
from .points import UNNAMED
from .process import increments_of


def spots_now(cohort: Cohort, paths: Paths, units: Ints) -> tuple[Spots, WearStates]:
    """With no reading since the last work, a part starts from what that work usually leaves."""
    cycles, readings, restoration = paths.cycles, paths.readings, paths.restoration
    owner, present = _present_cycles(cohort, paths)
    last, count = np.searchsorted(readings.cycle, present, "right") - 1, cycles.maintenances[present]
    stands = (readings.cycle[last] == present) & ((readings.maintenances[last] == count) | (restoration is None))
    start = -np.expm1(-restoration.decay * count) * paths.maintenance_level if restoration else 0
    since = np.where(stands, readings.age[last], cycles.maintained_at[present] * (restoration is not None))
    room = np.where(stands, paths.sign * (paths.level - readings.value[last]), paths.distance - start)
    joined = ~readings.opens & (np.diff(readings.age, prepend=0) > 0)
    known_units = np.unique(units[readings.cycle][joined])
    unit = np.searchsorted(known_units, units[present]).clip(max=len(known_units) - 1)
    unit = np.where(known_units[unit] == units[present], unit, -1)
    increment = np.where(stands & joined[last], np.cumsum(joined)[last] - 1, -1)
    data = increments_of(units, readings, paths.sign)
    states = wear_states(paths.fit, data, unit, increment, since, room / cycles.pace[present])
    points, index = np.unique(cycles.point[present] * stands, return_inverse=True)
    spots = np.array([_spot(cohort, paths.measure, point) for point in points], dtype=object)
    return Spots(owner, present, spots[index], np.where(stands, readings.value[last], np.nan)), states


def _spot(cohort: Cohort, measure: str, point: int) -> Spot:
    return Spot(measure, worst=True) if point == UNNAMED else Spot(measure, cohort.points[point])


def _present_cycles(cohort: Cohort, paths: Paths) -> tuple[Ints, Ints]:
    """Those of the points read on the part now fitted; or any one, or -1, for a position that has none."""
    cycles, wanted = paths.cycles, cohort.positions.position_id
    last = np.flatnonzero(lasts(cycles.track))
    read = last[np.isin(last, paths.readings.cycle) & np.isin(cycles.position_id[last], wanted)]
    owner = np.searchsorted(wanted, cycles.position_id[read])
    unread = np.setdiff1d(np.arange(cohort.size), owner)
    present = np.append(read, cohort.at_positions(cycles.position_id, np.arange(len(cycles)), -1)[unread])
    order = np.argsort(owner := np.append(owner, unread), kind="stable")
    return owner[order], present[order]
