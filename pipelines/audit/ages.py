"""A cohort's spells as ages, counted from whichever work is taken to renew the part."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.grouping import lasts, openers
from estimation.life.distributions import Life
from estimation.life.lives import Lives

from .cohort import CAMPAIGN, Spells
from .columns import Columns

RECENT_DAYS = 730  # over which the recent rate of failure is taken


@dataclass(frozen=True)
class Ages(Columns):
    """A cohort's spells on one clock. Where the beginning is not `known`, ages count from when watching began."""

    position_id: Ints
    start: Floats
    stop: Floats
    failed: Bools
    renewed: Bools  # the spell ends by making the part new
    by_plan: Bools  # and that was routine planned work
    opens: Bools  # it is the first of its position, or of one of its like parts
    believed: Bools  # or else it has no length and no failure, and only tells the age
    known: Bools
    assumed: Bools  # known only if the part is still the one that was installed
    watched: Floats  # the age at which watching began, in this life
    start_day: Floats
    stop_day: Floats

    def between(self, first: float, last: float = np.inf) -> "Ages":
        """The same spells cut to what lies after the first day, up to the last. Most may then have no length."""
        days = np.maximum(self.stop_day - self.start_day, 1e-9)
        length = self.stop - self.start
        start = self.stop - length * np.clip((self.stop_day - first) / days, 0, 1)
        stop = self.stop - length * np.clip((self.stop_day - last) / days, 0, 1)
        ends = (self.stop_day > first) & (self.stop_day <= last)
        return dataclasses.replace(
            self,
            start=start,
            stop=stop,
            failed=self.failed & ends,
            renewed=self.renewed & ends,
            by_plan=self.by_plan & ends,
        )

    def counted(self, event: Bools | None = None) -> Bools:
        """The spells that `lives` keeps."""
        event = self.failed if event is None else event
        return (self.stop > self.start) | (event & (self.stop > 0))

    def planned(self) -> Lives:
        """The lives of known age, with planned renewal as the event."""
        return self.dated(self.by_plan)

    def dated(self, event: Bools | None = None) -> Lives:
        """The lives of known age."""
        return self.lives(event, among=self.known)

    @property
    def last(self) -> Bools:
        """Whether each is the last spell of its life."""
        return self.renewed | np.roll(self.opens, -1) | lasts(self.position_id)

    def rows(self) -> Lives:
        return Lives(self.start, self.stop, self.failed, np.ones(len(self)), np.zeros(len(self), dtype=np.int64))

    def lives(self, event: Bools | None = None, weight: Floats | None = None, among: Bools | bool = True) -> Lives:
        event = self.failed if event is None else event
        rows = dataclasses.replace(self.rows(), event=event, weight=np.ones(len(self)) if weight is None else weight)
        return rows.take(np.flatnonzero(self.counted(event) & among))

    def undated(self, rows: Bools) -> "Ages":
        """With the beginnings of those spells' lives taken as unknown."""
        shift = np.where(rows, self.watched, 0)
        return dataclasses.replace(
            self,
            start=self.start - shift,
            stop=self.stop - shift,
            watched=self.watched - shift,
            known=self.known & ~rows,
            assumed=self.assumed & ~rows,
        )


def ages_of(spells: Spells, repaired: bool) -> Ages:
    origin = spells.made_new_at if repaired else spells.renewed_at
    assumed = spells.made_new_at_assumed if repaired else spells.renewed_at_assumed
    renewed = spells.made_new if repaired else spells.made_new | spells.renews
    known = np.isfinite(origin)
    first_clock = spells.start_clock[openers(spells.first, renewed)]
    origin = np.where(known, origin, first_clock)
    start = np.maximum(spells.start_clock - origin, 0)
    stop = np.maximum(spells.stop_clock - origin, 0)
    # Dates are whole days, so a part that fails on its first day has lived about half of one.
    days = np.sum(spells.stop_day - spells.start_day)
    half_day = 0.5 * np.sum(stop - start) / days if days > 0 else 0.5
    stop = np.where(spells.failed & known & (stop == 0), half_day, stop)
    watched = np.maximum(first_clock - origin, 0)
    believed = spells.believed
    by_plan = spells.made_new & ~spells.failed & believed
    by_plan[by_plan] = spells.kind[by_plan] != CAMPAIGN
    return Ages(
        position_id=spells.position_id,
        start=np.where(believed, start, stop),
        stop=stop,
        failed=spells.failed & believed,
        renewed=renewed,
        by_plan=by_plan,
        opens=spells.first,
        believed=believed,
        known=known & believed,
        assumed=assumed & known & believed,
        watched=watched,
        start_day=spells.start_day,
        stop_day=spells.stop_day,
    )


@dataclass(frozen=True)
class RenewalOrRepair:
    """A Weibull on each clock, from the spells that both can date; None where those do not identify one."""

    if_renewed: Life | None
    if_repaired: Life | None
    gain_of_repair: float  # in log-likelihood


@dataclass(frozen=True)
class Clocks:
    """A cohort's ages if a failure renews the part and if it is repaired, and which of the two holds."""

    if_renewed: Ages
    if_repaired: Ages
    repaired: bool
    from_first_record: bool  # too few repaired assets have a known beginning, so the others count from first sight
    follow_ups: int
    compared: RenewalOrRepair

    @property
    def ages(self) -> Ages:
        return self.if_repaired if self.repaired else self.if_renewed
