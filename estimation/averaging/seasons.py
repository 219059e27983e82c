"""Assets that stand idle for part of every year, and so age only in running days."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Values

YEAR = 365.25
_SHORTEST_IDLE = 45  # idle days that are worth a clock of their own
_OUTLIER_SHARE = 0.02  # the share of failures that may be booked late, or found at a start-up test


@dataclass(frozen=True)
class Season:
    """Running starts `start` days into each year and lasts `length` days. Days count from any 1 January."""

    start: float
    length: float

    def running(self, day: Values) -> Floats:
        """The running days up to that day."""
        years, into = np.divmod(np.asarray(day, dtype=float) - self.start, YEAR)
        return years * self.length + np.minimum(into, self.length)

    def day_of(self, running: Values) -> Floats:
        """The last day with no more running days than that."""
        years, into = np.divmod(running, self.length)
        return self.start + years * YEAR + into

    def is_idle(self, day: Values) -> np.ndarray:
        return (np.asarray(day) - self.start) % YEAR > self.length


class SeasonTest(NamedTuple):
    season: Season | None
    p_value: float  # of so long a gap, if failures fell evenly over the year


class _Gap(NamedTuple):
    log_p_value: float
    length: float
    ends_on: float


def find_season(failure_days: Floats) -> SeasonTest:
    """Find the part of the year that holds nearly all failures, by a test of the longest gap on a circle."""
    count = len(failure_days)
    if count < 5:
        return SeasonTest(None, 1.0)
    days = np.sort(failure_days % YEAR)
    gap = min(_longest_gap(days, outliers) for outliers in {0, int(_OUTLIER_SHARE * count)})
    margin = max((YEAR - gap.length) / (count - 1), 1.0)  # a season reaches a little beyond its first and last failures
    if gap.length - 2 * margin < _SHORTEST_IDLE:
        return SeasonTest(None, 1.0)
    season = Season(start=float((gap.ends_on - margin) % YEAR), length=float(YEAR - gap.length + 2 * margin))
    return SeasonTest(season, float(min(np.exp(gap.log_p_value), 1)))


def _longest_gap(days: Floats, outliers: int) -> _Gap:
    """The longest part of the year that has only so many of these sorted days within it."""
    count = len(days)
    gaps = (np.roll(days, -1 - outliers) - days) % YEAR
    longest = int(gaps.argmax())
    share = gaps[longest] / YEAR
    # The binomial probability that so few of the other days fall in it, times the days at which it might start.
    inside = np.sum(np.log((count - 1 - np.arange(outliers)) * (share + 1e-12) / np.arange(1, outliers + 1)))
    outside = (count - 1 - outliers) * np.log1p(-share)
    return _Gap(np.log(count) + inside + outside, gaps[longest], days[(longest + 1 + outliers) % count])
