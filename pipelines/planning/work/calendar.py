"""The weeks of the plan, and one crew's hours in them."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from estimation.arrays import Floats, Ints

from .jobs import DAYS_PER_WEEK

WORKING_DAYS = 5


def days_into_week(as_of: date) -> int:
    """Since the Monday of the plan's first week. At a weekend that Monday is still to come, and this is negative."""
    weekday = as_of.weekday()
    return weekday if weekday < WORKING_DAYS else weekday - DAYS_PER_WEEK


@dataclass(frozen=True, kw_only=True)
class Calendar:
    """Week 0 holds today, or follows it at a weekend."""

    today: int  # counted from 1970
    weekday: int  # today's, from 0 for Monday; -2 for Saturday
    weeks: int
    hours: float  # a week
    taken: Floats  # each week's hours that are spoken for, or gone
    time_limit: float  # of the search, in seconds

    def week_of(self, days: Floats) -> Ints:
        """Of days counted from today."""
        return self.weeks_until(days).astype(int)

    def weeks_until(self, days: Floats) -> Floats:
        """The same, for days that may be infinite."""
        return np.floor((days + self.weekday) / DAYS_PER_WEEK).clip(0)

    def monday_of(self, week: Ints) -> Ints:
        """Counted from 1970."""
        return self.today - self.weekday + DAYS_PER_WEEK * week
