"""Try the model of wear on the cohort's own past paths."""

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.calibration import ENDS, Calibration, fit_calibration
from estimation.grouping import lasts
from estimation.wear import hindcast
from estimation.wear.hindcast import ENOUGH_PATHS, PastPaths

from ..lifetime import Lifetime
from .model import Paths, Wear, time_until
from .paths import WearReadings

NEARLY_THERE = 0.75  # of the way to failure


def nearly_finished(readings: WearReadings, sign: float, level: float) -> bool:
    """Roughly, before there is a fit: whether several paths have gone most of the way."""
    room = sign * (level - readings.value)
    room_when_new = np.quantile(room[readings.opens], 0.9)
    least_room = np.minimum.reduceat(room, np.flatnonzero(readings.opens))
    return bool(np.sum(least_room < (1 - NEARLY_THERE) * room_when_new) >= ENOUGH_PATHS)


def past_paths(paths: Paths, last_before_failure: Ints) -> PastPaths:
    """`last_before_failure` are the last readings of the runs that ended in failure by wear."""
    readings = paths.readings
    first = np.flatnonzero(readings.opens)
    last = np.append(first[1:], len(readings)) - 1
    failed = np.isin(last, last_before_failure)
    return PastPaths(
        age=readings.age,
        worn=paths.share(readings.value),
        level=paths.sign * (readings.value / readings.relative_rate),
        relative_rate=readings.relative_rate,
        first=first,
        last=last,
        failed=failed,
        end=np.where(failed, paths.cycles.stop[readings.cycle[last]], readings.age[last]),
    )


def calibrate(paths: Paths, past: PastPaths) -> Calibration:
    """The correction to the ranges of remaining life, from how the hindcasts turned out."""
    origins = hindcast.forecast_origins(past)
    age = past.age[origins.reading]
    ranges: Floats = np.zeros((len(ENDS), 0))
    if len(age):
        states = hindcast.states_at(paths.fit, past, origins, paths.distance)
        longest = float(paths.fit.process.age_at_mean(paths.distance)) * 3
        chances = ENDS[:, None] * np.ones(len(age))
        ranges = time_until(lambda ahead: states.survival(age + ahead), chances, longest)
    left = np.maximum(past.end[origins.path] - age, 0)
    reached_target = np.ones(len(age), bool)
    return fit_calibration(origins.path, age, ranges, left, reached_target, past.model_uncertainty)


def gain_over_age(wear: Wear, by_age: Lifetime | None) -> float:
    """How much better than age each reading foretold whether the part would fail before the next was due."""
    readings = wear.readings
    is_last = lasts(readings.cycle)
    failed = is_last & wear.cycles.failed[readings.cycle]
    if by_age is None or not failed.any():
        return 0.0
    end = np.where(is_last, wear.cycles.stop[readings.cycle], np.roll(readings.age, -1))
    end = np.where(failed, np.maximum(end, readings.age + wear.gap), end)

    process = wear.fit.process
    room = np.maximum(wear.sign * (wear.level - readings.value), 2 * process.noise) / readings.relative_rate
    from_wear = hindcast.failure_chance(
        process, start=readings.age, stop=end, room=room, other_rate=wear.other_failures
    )
    from_age = by_age.life.failure_probability(readings.age, end - readings.age)
    return hindcast.log_score_gain(failed, from_wear, from_age)
