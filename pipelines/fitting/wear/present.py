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
    cycles = paths.cycles
    readings = paths.readings
    restoration = paths.restoration
    owner, present = _present_cycles(cohort, paths)
    last = np.searchsorted(readings.cycle, present, "right") - 1
    maintenances = cycles.maintenances[present]

    last_still_holds = readings.cycle[last] == present
    age_if_unread = np.zeros(len(present))
    wear_if_unread = np.zeros(len(present))
    if restoration:
        last_still_holds &= readings.maintenances[last] == maintenances
        age_if_unread[:] = cycles.maintained_at[present]
        wear_if_unread[:] = -np.expm1(-restoration.decay * maintenances) * paths.maintenance_level
    age = np.where(last_still_holds, readings.age[last], age_if_unread)
    room = np.where(
        last_still_holds, paths.sign * (paths.level - readings.value[last]), paths.distance - wear_if_unread
    )

    ends_an_increment = ~readings.opens & (np.diff(readings.age, prepend=0) > 0)
    known_units = np.unique(units[readings.cycle][ends_an_increment])
    unit = np.searchsorted(known_units, units[present]).clip(max=len(known_units) - 1)
    unit = np.where(known_units[unit] == units[present], unit, -1)
    increment = np.where(last_still_holds & ends_an_increment[last], np.cumsum(ends_an_increment)[last] - 1, -1)
    data = increments_of(units, readings, paths.sign)
    states = wear_states(paths.fit, data, unit, increment, age, room / cycles.relative_rate[present])

    points, index = np.unique(cycles.point[present] * last_still_holds, return_inverse=True)
    names = np.array([_spot(cohort, paths.measure, point) for point in points], dtype=object)
    reading = np.where(last_still_holds, readings.value[last], np.nan)
    return Spots(owner=owner, cycle=present, spot=names[index], reading=reading), states


def _spot(cohort: Cohort, measure: str, point: int) -> Spot:
    return Spot(measure, worst=True) if point == UNNAMED else Spot(measure, cohort.points[point])


def _present_cycles(cohort: Cohort, paths: Paths) -> tuple[Ints, Ints]:
    """Those of the points read on the part now fitted; or any one, or -1, for a position that has none."""
    cycles = paths.cycles
    wanted = cohort.positions.position_id
    last = np.flatnonzero(lasts(cycles.track))
    read = last[np.isin(last, paths.readings.cycle) & np.isin(cycles.position_id[last], wanted)]
    owner = np.searchsorted(wanted, cycles.position_id[read])
    unread = np.setdiff1d(np.arange(cohort.size), owner)
    present = np.append(read, cohort.at_positions(cycles.position_id, np.arange(len(cycles)), -1)[unread])
    owner = np.append(owner, unread)
    order = np.argsort(owner, kind="stable")
    return owner[order], present[order]
