"""How much of the wear a service takes off."""

import dataclasses

import numpy as np

from estimation.life.fits import log_interval
from estimation.wear.process import Restoration, fit_restoration

from ...audit.cohort import Cohort
from ..estimates import Estimate
from .model import MODEL, Paths


def with_restoration(paths: Paths, cohort: Cohort) -> Paths:
    """From the first reading after each maintenance, worked back to it. The level is the usual wear before one."""
    beliefs = cohort.beliefs
    readings = paths.readings
    process = paths.fit.process
    sign = paths.sign
    wear = sign * (readings.value - paths.new_level)
    previous = np.roll(np.arange(len(readings)), 1)
    same_cycle = np.diff(readings.cycle, prepend=-1) == 0
    after = readings.maintenances > np.where(same_cycle, readings.maintenances[previous], 0)
    after &= paths.cycles.known[readings.cycle]
    read_either_side = after & same_cycle

    mean_at_maintenance = process.mean(readings.maintained_at) * readings.relative_rate
    mean_at_reading = process.mean(readings.age) * readings.relative_rate
    found = (wear[previous] + mean_at_maintenance - mean_at_reading[previous])[read_either_side]
    if (stated := cohort.stated(beliefs.maintenance_level, paths.measure)) is not None:
        level = float(sign * (paths.gauge.steady(stated) - paths.new_level))
    else:
        level = float(np.median(found)) if len(found) else np.nan
    if not 0 < level < paths.distance:
        return paths
    if beliefs.restore_decay is not None:
        given = Restoration(beliefs.restore_decay, beliefs.restore_sd)
        return dataclasses.replace(paths, restoration=given, maintenance_level=level)
    since = mean_at_reading - mean_at_maintenance
    left = wear - since
    if np.sum(read_either_side) < 5 or np.median(found - left[read_either_side]) < 0.05 * level:
        return paths  # too few, or servicing does nothing for this measure
    error = np.sqrt(since[after] / process.rate + process.noise**2) / level
    restoration, decay_se = fit_restoration(readings.maintenances[after].astype(float), left[after] / level, error)
    estimates = (
        *paths.estimates,
        Estimate(MODEL, "restore_decay", restoration.decay, *log_interval(restoration.decay, decay_se)),
        Estimate(MODEL, "restore_sd", restoration.sd),
        Estimate(MODEL, "maintenance_level", float(paths.gauge.reading(paths.new_level + sign * level))),
    )
    return dataclasses.replace(paths, restoration=restoration, maintenance_level=level, estimates=estimates)
