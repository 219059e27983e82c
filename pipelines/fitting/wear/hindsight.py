"""Try the forecast on past paths: from part of each, how long until the wear that it was last seen with?

That wear, and not the failure level, is the target. Every path then counts, and not only those fast enough to finish.
"""

from dataclasses import replace

import numpy as np

from estimation.calibration import ENDS, Calibration, fit_calibration
from estimation.wear.fit import increments
from estimation.wear.remaining import wear_states

from .model import Paths, time_until
from .paths import WearReadings

ENOUGH_PATHS = 5
NEARLY_THERE = 0.75  # of the way to failure
_MOST_PATHS = 30
_CUTS = np.array([0.1, 0.4, 0.7])  # shares of the wear that has been seen
_LEAST_AHEAD = 0.2
_DOUBT_UNSEEN = 0.7  # on the log of the time left, were none of the way seen: a third as long is then in range


def nearly_finished(readings: WearReadings, sign: float, level: float) -> bool:
    """Roughly, before there is a fit: whether several paths have gone most of the way."""
    room = sign * (level - readings.value)
    nearest = np.minimum.reduceat(room, np.flatnonzero(readings.opens))
    return bool(np.sum(nearest < (1 - NEARLY_THERE) * np.quantile(room[readings.opens], 0.9)) >= ENOUGH_PATHS)


def calibrate(paths: Paths, failed: np.ndarray) -> tuple[Calibration, float]:
    """With the share of the way that several paths have gone. `failed` are the last rows of those that failed."""
    readings, process = paths.readings, paths.fit.process
    first, worn = np.flatnonzero(readings.opens), paths.share(readings.value)
    last = np.append(first[1:], len(readings)) - 1
    ended = np.isin(last, failed)
    target, end = (
        np.where(ended, 1, worn[last]),
        np.where(ended, paths.cycles.stop[readings.cycle[last]], readings.age[last]),
    )
    reach = float(np.clip(np.sort(target)[-ENOUGH_PATHS:][0], 0, 1))
    runs = np.flatnonzero((target > 0.3 * reach) & (last > first))
    cuts = [
        (run, first[run] + passed[0])
        for run in runs[:: len(runs) // _MOST_PATHS + 1]
        for share in _CUTS * reach
        if len(passed := np.flatnonzero(worn[first[run] : last[run] + ended[run]] >= share))
        and target[run] - worn[first[run] + passed[0]] > _LEAST_AHEAD * reach
    ]
    run, cut = np.unique(np.array(cuts, dtype=int).reshape(-1, 2), axis=0).T
    doubt, age = _DOUBT_UNSEEN * (1 - reach) ** 1.5, readings.age[cut]
    if not len(cut):
        return fit_calibration(run, age, np.zeros((3, 0)), age, run, doubt), reach
    # Each cut is a unit of its own, with its run's readings up to there.
    counts = cut - first[run] + 1
    rows, copy = (
        np.repeat(cut - np.cumsum(counts) + 1, counts) + np.arange(counts.sum()),
        np.repeat(np.arange(len(cut)), counts),
    )
    joined = np.bincount(copy[1:], (np.diff(copy) == 0) & (np.diff(readings.age[rows]) > 0), len(cut)).astype(int)
    data = increments(copy, copy, readings.age[rows], paths.sign * (readings.value / readings.pace)[rows])
    unit, increment = (np.where(joined > 0, np.cumsum(each) - 1, -1) for each in (joined > 0, joined))
    distance = (target[run] - worn[cut]) * paths.distance / readings.pace[cut]
    states = wear_states(paths.fit, data, unit, increment, age, distance)
    states = replace(states, error=np.hypot(states.error, process.noise * ~ended[run]))
    longest = float(process.age_at_mean(paths.distance)) * 3
    ranges = time_until(lambda ahead: states.survival(age + ahead), ENDS[:, None] * np.ones(len(cut)), longest)
    return fit_calibration(run, age, ranges, np.maximum(end[run] - age, 0), np.ones(len(cut), bool), doubt), reach
