"""Settle which of a measure's readings are of one point. A thin spot must not be averaged with sound ones."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Bools
from estimation.grouping import firsts

from ...audit.cohort import Readings

UNNAMED = -1
_BEYOND_NOISE = 5.0  # standard deviations of the gauge; a few repeats of one point seldom span more


def follows(read: Readings) -> Bools:
    """Whether the row before is of the same position and point."""
    return (np.diff(read.position_id, prepend=-1) == 0) & (np.diff(read.point, prepend=0) == 0)


def by_point(read: Readings, level: float) -> Readings:
    """In order of position, point and day. Unnamed readings that differ by more than noise give their worst."""
    read = read[np.lexsort((read.day, read.point, read.position_id))]
    if read.point.any() and follows(read).mean() < 0.2:
        read = _unnamed(read)
    if not read.several.any():
        return read
    low = read.value - read.below
    high = read.value + read.above
    same = follows(read)
    second_differences = np.abs(np.diff([low, high], 2))[:, same[2:] & same[1:-1]]
    # With no run of three readings the noise cannot be told, and to take the worst is the safe side.
    noise = np.median(second_differences) / (0.6745 * np.sqrt(6)) if second_differences.size else 0.0
    apart = high - low > _BEYOND_NOISE * noise

    track = np.cumsum(~same) - 1
    usually_several = np.bincount(track, read.several) > 0.5 * np.bincount(track)
    often_apart = usually_several & (np.bincount(track, apart) > 1)
    latest = np.append(~same[1:], True)
    points = (often_apart | apart[latest])[track] & (read.point == 0)
    worst = high if level > np.median(read.value) else low
    return replace(read, value=np.where(points, worst, read.value), point=np.where(points, UNNAMED, read.point))


def _unnamed(read: Readings) -> Readings:
    """Where hardly any name comes twice, the column numbers the readings and is no list of points."""
    read = read[np.lexsort((read.value, read.day, read.position_id))]
    first = np.flatnonzero(firsts(read.position_id) | (np.diff(read.day, prepend=np.nan) != 0))
    count = np.diff(first, append=len(read))
    mean = np.add.reduceat(read.value, first) / count
    low = np.minimum.reduceat(read.value - read.below, first)
    high = np.maximum.reduceat(read.value + read.above, first)
    each = read[first]
    return replace(
        each, point=0 * each.point, value=mean, several=each.several | (count > 1), below=mean - low, above=high - mean
    )
