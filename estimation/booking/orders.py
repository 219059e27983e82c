"""The orders that claim to have renewed a part, as the spans of time between them."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.grouping import firsts, lasts, openers
from estimation.life.lives import Lives


@dataclass(frozen=True, kw_only=True)
class Orders:
    """Rows by unit and in order. Each ends in a failure, in planned renewals, or, as its unit's last, in neither.

    `start` and `stop` are readings of the clock by which parts age, which may count days or usage.
    """

    unit: Ints
    start: Floats
    stop: Floats
    start_day: Floats
    stop_day: Floats
    failed: Bools
    planned: Ints  # how many orders, on that day
    origin: Floats  # the clock at the last renewal known before the unit's first row; -inf if there is none
    is_unseen: Bools  # renewals between that origin and the first row would not be on record

    def __len__(self) -> int:
        return len(self.unit)

    def __getitem__(self, rows: Bools | Ints) -> "Orders":
        return Orders(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    @cached_property
    def first(self) -> Bools:
        return firsts(self.unit)

    @cached_property
    def last(self) -> Bools:
        return lasts(self.unit)

    @cached_property
    def step(self) -> Ints:
        """How many of its unit's rows come before each."""
        return np.arange(len(self)) - openers(self.first)

    @property
    def is_planned(self) -> Bools:
        return self.planned > 0

    @property
    def length(self) -> Floats:
        return self.stop - self.start

    @cached_property
    def began(self) -> Floats:
        """When each row's part was new, if every order is true. NaN where that is unknown."""
        origin = np.where(np.isfinite(self.origin) & ~self.is_unseen, self.origin, np.nan)
        return np.where(self.first, origin, self.start)

    @cached_property
    def after_failure(self) -> Bools:
        return np.roll(self.failed, 1) & ~self.first

    @cached_property
    def use_per_day(self) -> float:
        return float(self.length.sum() / max(np.sum(self.stop_day - self.start_day), 1))

    def as_lives(self) -> Lives:
        """As if each row were a whole life. Dates are whole days, so none is shorter than half of one."""
        length = np.maximum(self.length, self.use_per_day / 2)
        return Lives(0 * length, length, self.failed, np.ones(len(self)), np.zeros_like(self.unit))

    def only_ending_at(self, kept: Bools) -> "Orders":
        """With the other rows' orders left out, so that each of those rows runs on into the next."""
        kept = kept | self.last
        opener = openers(self.first, kept)[kept]
        return replace(self[kept], start=self.start[opener], start_day=self.start_day[opener])

    def without(self, gap: "Period") -> tuple["Orders", Ints]:
        """Each unit's orders before the gap, as if the records ended there, and after it as another unit's.

        Also gives the row that each came from.
        """
        before, after = np.flatnonzero(self.start_day < gap.after), np.flatnonzero(self.stop_day >= gap.before)
        early, late = self[before], self[after]
        is_cut = early.stop_day > gap.after
        early = replace(
            early,
            stop=np.where(is_cut, self.clock_on(gap.after)[before], early.stop),
            stop_day=np.minimum(early.stop_day, gap.after),
            failed=early.failed & ~is_cut,
            planned=early.planned * ~is_cut,
        )
        was_there = np.isin(late.unit, self.unit[self.start_day < gap.before])
        made_new = np.where(self.first, self.origin, self.start)[openers(self.first, self.is_planned)]
        late = replace(
            late,
            unit=late.unit + self.unit.max() + 1,
            start=np.where(late.start_day < gap.before, self.clock_on(gap.before)[after], late.start),
            start_day=np.maximum(late.start_day, gap.before),
            origin=made_new[after][openers(late.first)],
            is_unseen=late.is_unseen | was_there,
        )
        names = [field.name for field in fields(self)]
        joined = Orders(**{name: np.append(getattr(early, name), getattr(late, name)) for name in names})
        return joined, np.append(before, after)

    def clock_on(self, day: float) -> Floats:
        """Each row's unit's clock on that day, held within the time for which the unit was watched."""
        days = np.maximum(self.stop_day - self.start_day, 1e-9)
        used = self.length * np.clip((day - self.start_day) / days, 0, 1)
        number = np.cumsum(self.first) - 1
        return (self.start[self.first] + np.bincount(number, used))[number]


@dataclass(frozen=True)
class Period:
    """Days, of which the first and the last are not in it."""

    after: float
    before: float

    @property
    def days(self) -> float:
        return self.before - self.after

    def holds(self, day: Floats) -> Bools:
        return (day > self.after) & (day < self.before)
