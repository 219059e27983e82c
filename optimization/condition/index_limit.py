"""Read a health index at an interval, and replace when it reaches a limit, or is due to before the next reading."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.condition.paths import HealthPaths

_MOST_PATHS = 4000
_MOST_READINGS = 100  # in a usual life; closer ones are priced as if they were this close


@dataclass(frozen=True)
class IndexTable:
    """Rates per unit time for each of `intervals` (rows) and `limits` (columns)."""

    intervals: Floats
    limits: Floats
    planned: Floats
    failures: Floats
    inspections: Floats


def time_to_limit(paths: HealthPaths, index: Floats, limit: Floats | float) -> Floats:
    """For a typical path; zero at the limit and beyond."""
    return _wait(*paths.usual_path(), index, limit)


def _wait(levels: Floats, left: Floats, index: Floats, limit: Floats | float) -> Floats:
    return np.maximum(np.interp(index, levels, left) - np.interp(limit, levels, left), 0)


def index_table(
    paths: HealthPaths, intervals: Floats, discount_rate: float = 0.0, latest_age: float = np.inf
) -> IndexTable:
    """Every limit is tried on the same simulated readings of the sample's paths, so that their costs compare."""
    rng = np.random.default_rng(0)
    levels, left = paths.usual_path()
    usual_life = left[0]
    paths = paths.thinned(_MOST_PATHS)
    limits = np.arange(5, 111) / 100
    life = paths.length[:, None]
    path = np.arange(len(life))[:, None]

    rates = []
    for interval in intervals:
        gap = max(interval, usual_life / _MOST_READINGS)
        readings = int(min(life.max(), 3 * usual_life) / gap) + 2
        ages = gap * (rng.random(life.shape) + np.arange(readings))
        read = paths.simulate(rng, ages)

        # The first reading that calls for replacement before the next. Rows are kept apart, to search all at once.
        one_gap_short = np.interp(-np.interp(limits, levels, left) - gap, -left, levels, left=-1)
        keys = 4 * path + np.maximum.accumulate(read, axis=1).clip(-0.5, 2)
        first = np.searchsorted(keys.ravel(), 4 * path + one_gap_short) - path * readings
        at = first.clip(max=readings - 1)
        planned_age = np.where(first < readings, ages[path, at] + _wait(levels, left, read[path, at], limits), np.inf)

        end = np.minimum(np.minimum(planned_age, latest_age), life)
        discount = np.exp(-discount_rate * end)
        length = paths.weight @ (-np.expm1(-discount_rate * end) / discount_rate if discount_rate else end)
        failures = paths.weight @ (discount * (end == life))
        planned = paths.weight @ discount - failures
        rates.append([planned / length, failures / length, np.full(len(limits), 1 / interval)])
    return IndexTable(intervals, limits, *np.moveaxis(np.array(rates), 1, 0))
