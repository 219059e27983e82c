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
    rng, (levels, left) = np.random.default_rng(0), paths.usual_path()
    paths = paths.thinned(_MOST_PATHS)
    limits, life, found = np.arange(5, 111) / 100, paths.length[:, None], []
    each = np.arange(len(life))[:, None]
    for interval in intervals:
        gap = max(interval, left[0] / _MOST_READINGS)
        ages = gap * (rng.random(life.shape) + np.arange(int(min(life.max(), 3 * left[0]) / gap) + 2))
        read = paths.simulate(rng, ages)
        # The first reading that calls for replacement before the next. Rows are kept apart, to search all at once.
        near = np.interp(-np.interp(limits, levels, left) - gap, -left, levels, left=-1)
        keys = 4 * each + np.maximum.accumulate(read, axis=1).clip(-0.5, 2)
        first = np.searchsorted(keys.ravel(), 4 * each + near) - each * ages.shape[1]
        at = first.clip(max=ages.shape[1] - 1)
        planned = np.where(first < ages.shape[1], ages[each, at] + _wait(levels, left, read[each, at], limits), np.inf)
        end = np.minimum(np.minimum(planned, latest_age), life)
        worth = np.exp(-discount_rate * end)
        length = paths.weight @ (-np.expm1(-discount_rate * end) / discount_rate if discount_rate else end)
        failures = paths.weight @ (worth * (end == life))
        found.append(
            [(paths.weight @ worth - failures) / length, failures / length, np.full(len(limits), 1 / interval)]
        )
    return IndexTable(intervals, limits, *np.moveaxis(np.array(found), 1, 0))
