"""One cohort's records as plain arrays. Nothing here knows the warehouse, so a cohort can go to another process."""

import dataclasses
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Bools, Floats, Ints, Texts
from estimation.averaging.seasons import Season
from estimation.booking.orders import Period
from estimation.grouping import firsts, openers

from ..facts import Fact
from ..site.tables import fold
from .beliefs import Beliefs, EarlierChoices
from .columns import Columns
from .days import day_number
from .result import Audit, BookedLife

T = TypeVar("T")
DAYS_PER_YEAR = 365.25
# The kinds of event that only the audit gives.
MINOR_JOB, CALL_BACK, CAMPAIGN, UNBOOKED = "minor_job", "call_back", "campaign", "unbooked"


@dataclass(frozen=True)
class Positions(Columns):
    """The positions in service."""

    position_id: Ints
    asset_id: Texts
    system_id: Texts
    daily_use: Floats
    silent: Bools
    last_meter_day: Floats
    unread: Texts  # a measure whose latest value was a placeholder, or ""


@dataclass(frozen=True)
class Spells(Columns):
    """Periods of watched time, by position and in order. Each ends in an event of `kind`, or in "end"."""

    position_id: Ints
    start_day: Floats
    stop_day: Floats
    start_clock: Floats
    stop_clock: Floats
    kind: Texts
    failed: Bools
    made_new: Bools
    replaced: Bools  # a replacement order is among that day's
    renewed_at: Floats  # the clock at the last renewal, if a failure is one
    renewed_at_assumed: Bools
    made_new_at: Floats  # the same, if a failure is not
    made_new_at_assumed: Bools
    renews: Bools  # a failure of a mode that makes the part new, if any failure does
    failure_orders: Ints  # on that day
    mode: Ints  # an index into the cohort's `modes`, or -1
    planned_orders: Ints  # on that day
    cost: Floats
    downtime_hours: Floats
    says_minor: Floats  # 1 if its text is that of a minor job, -1 of a renewal, and 0 of neither
    first_word: Ints  # of its text, as a number; 0 if it has none
    last_word: Ints
    part: Ints  # which of its position's like parts; each has a history of its own, and the oldest comes last
    believed: Bools  # or else the audit takes no account of its time, nor of its end

    @property
    def first(self) -> Bools:
        """Whether each is the first of its position, or of one of its like parts."""
        return firsts(self.position_id) | firsts(self.part)

    def retraced(self) -> "Spells":
        """With each last renewal found afresh, after a change to the spells' ends or to which of them renew."""
        first = self.first
        changes = {}
        for name, renewed in (("renewed_at", self.made_new | self.renews), ("made_new_at", self.made_new)):
            opened = openers(first, renewed)
            changes[name] = np.where(first, getattr(self, name), self.start_clock)[opened]
            changes[f"{name}_assumed"] = (first & getattr(self, f"{name}_assumed"))[opened]
        return dataclasses.replace(self, **changes)


@dataclass(frozen=True)
class Taken(Columns):
    """Readings as they were taken."""

    position_id: Ints
    day: Floats
    clock: Floats
    measure: Ints
    point: Ints
    value: Floats
    shared: Bools  # it named no component, and so went to each of the asset's


@dataclass(frozen=True)
class Readings(Taken):
    """One value for each position, day, measure and point. The last two index the cohort's `measures` and `points`."""

    several: Bools  # it is the mean of several
    below: Floats  # by how much the least of them is less
    above: Floats


@dataclass(frozen=True)
class Covariates(Columns):
    """The other columns of the asset list. `value` is NaN where `text` is not a number."""

    position_id: Ints
    name: Texts
    text: Texts
    value: Floats


class Suspicion(Fact, Enum):
    """About a cohort's records. Each makes the evidence weak."""

    GAP_IN_RECORDS = auto()
    FAILURES_AT_ONE_AGE = auto()
    NOT_AUDITED = auto()


@dataclass(frozen=True)
class Outline:
    """A cohort without its dated records. It is small enough for every cohort's to stay in memory."""

    asset_class: str
    component: str
    unit: str
    as_of: date
    listed: bool  # the site has an asset list
    suspicions: tuple[Suspicion, ...]
    beliefs: Beliefs
    earlier: EarlierChoices
    positions: Positions
    measures: tuple[str, ...]
    common_measures: int  # the first so many; too few positions have any of the others for a model of them all
    points: tuple[str, ...]  # the first is "", for readings that name none
    covariates: Covariates
    modes: tuple[str, ...]
    records: int  # its spells and readings
    failures: int
    site_gap: Period | None  # the longest time in which the whole site has no record
    fingerprint: str = ""  # of its records and beliefs, as they were read
    is_retimed: bool = False  # its spells are no longer as they were read
    season: Season | None = None  # where there is one, the clock counts running days
    audit: Audit = dataclasses.field(default_factory=Audit)

    @property
    def size(self) -> int:
        return len(self.positions)

    @property
    def name(self) -> str:
        return f"{self.asset_class}, {self.component}"

    @property
    def today(self) -> int:
        return day_number(self.as_of)

    def days_until(self, use: Floats) -> Floats:
        """The days until each position has aged by so much, at its recent usage."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.season:
                return self.season.day_of(self.season.running(self.today) + use) - self.today
            return use / self.positions.daily_use

    def use_within(self, days: Floats | float) -> Floats:
        if self.season:
            return (self.season.running(self.today + days) - self.season.running(self.today)) * np.ones(self.size)
        return days * self.positions.daily_use

    @property
    def yearly_use(self) -> Floats:
        return DAYS_PER_YEAR * self.positions.daily_use

    @property
    def quantity(self) -> int:
        """The like parts at each position."""
        return max((found.quantity for found in self.audit.found), default=1)

    @property
    def yearly_part_use(self) -> Floats:
        """Of all of a position's like parts together. A rate for one part times this is the position's, a year."""
        return self.quantity * self.yearly_use

    @cached_property
    def failure_levels(self) -> dict[int, float]:
        """By index into `measures`."""
        levels = self.beliefs.failure_level
        return {index: levels[name] for index, name in enumerate(self.measures) if name in levels}

    @staticmethod
    def stated(by_measure: dict[str, T], measure: str) -> T | None:
        """A setting for a measure, however the site file spells it."""
        if measure in by_measure:
            return by_measure[measure]
        return next((value for name, value in by_measure.items() if fold(name) == fold(measure)), None)

    def at_positions(self, position_id: Ints, values: NDArray[Any], missing: Any = np.nan) -> NDArray[Any]:
        """The last of `values` for each position in service, given rows in order of `position_id`."""
        wanted = self.positions.position_id
        if not len(position_id):
            return np.full(len(wanted), missing)
        last = np.searchsorted(position_id, wanted, "right") - 1
        return np.where(position_id[last] == wanted, values[last], missing)


@dataclass(frozen=True, kw_only=True)
class Cohort(Outline):
    spells: Spells
    readings: Readings
    booked_life: BookedLife | None = None

    @property
    def outline(self) -> Outline:
        return Outline(*(getattr(self, field.name) for field in dataclasses.fields(Outline)))

    @property
    def common_readings(self) -> Readings:
        if self.common_measures == len(self.measures):
            return self.readings
        return self.readings[self.readings.measure < self.common_measures]

    def with_only(self, measure: int) -> "Cohort":
        """The positions that have this measure, as a cohort that has no other."""
        read = self.readings[self.readings.measure == measure]
        owners = np.unique(read.position_id)
        return dataclasses.replace(
            self,
            positions=self.positions[np.isin(self.positions.position_id, owners)],
            spells=self.spells[np.isin(self.spells.position_id, owners)],
            covariates=self.covariates[np.isin(self.covariates.position_id, owners)],
            readings=dataclasses.replace(read, measure=np.zeros_like(read.measure)),
            measures=(self.measures[measure],),
            common_measures=1,
        )
