"""Assets that stand idle for part of every year, and so age only in running days."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Values

YEAR = 365.25
_SHORTEST = 45  # idle days that are worth a clock of their own
_STRAYS = 0.02  # the share of failures that may be booked late, or found at a start-up test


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


def find_season(failure_days: Floats) -> tuple[Season | None, float]:
    """The part of the year that holds nearly all failures, and the chance of so long a gap if they fell evenly."""
    days, count = np.sort(failure_days % YEAR), len(failure_days)
    if count < 5:
        return None, 1.0
    tried = []
    for strays in {0, int(_STRAYS * count)}:
        gaps = (np.roll(days, -1 - strays) - days) % YEAR
        longest = int(gaps.argmax())
        share = gaps[longest] / YEAR
        log_ways = np.sum(np.log((count - 1 - np.arange(strays)) * (share + 1e-12) / np.arange(1, strays + 1)))
        chance = np.log(count) + log_ways + (count - 1 - strays) * np.log1p(-share)
        tried.append((chance, gaps[longest], days[(longest + 1 + strays) % count]))
    chance, gap, first = min(tried)
    margin = max((YEAR - gap) / (count - 1), 1.0)  # the season reaches a little beyond its first and last failures
    if gap - 2 * margin < _SHORTEST:
        return None, 1.0
    return Season(float((first - margin) % YEAR), float(YEAR - gap + 2 * margin)), float(min(np.exp(chance), 1))
