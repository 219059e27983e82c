"""The weeks of the plan, and one crew's hours in them."""

from dataclasses import dataclass

from estimation.arrays import Floats, Ints

from .jobs import DAYS_PER_WEEK


@dataclass(frozen=True, kw_only=True)
class Calendar:
    """Week 0 holds today."""

    today: int  # counted from 1970
    weekday: int  # today's, from 0 for Monday
    weeks: int
    hours: float  # a week
    taken: Floats  # each week's hours that are spoken for
    time_limit: float  # of the search, in seconds

    def week_of(self, days: Floats) -> Ints:
        """Of days counted from today."""
        return ((days + self.weekday) // DAYS_PER_WEEK).astype(int)

    def monday_of(self, week: Ints) -> Ints:
        """Counted from 1970."""
        return self.today - self.weekday + DAYS_PER_WEEK * week
