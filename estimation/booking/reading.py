"""What happened at each unit, by the likeliest reading of its orders under a fitted account."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats, Ints
from estimation.booking.accounts import BINS, STRAY, Account, Defect, Records
from estimation.booking.kernels import (
    Kernel,
    booked_kernel,
    cumulative_hazards,
    in_each_bin,
    true_kernel,
    unbooked_shares,
)
from estimation.booking.like_parts import MOST_FOLLOWED, FewParts, first_parts, outside_gap
from estimation.booking.likelihood import FAILURE, PLANNED, SURVIVAL, Likelihood, stacked
from estimation.booking.orders import Orders
from estimation.booking.scoring import AccountFit

_LIKELIER = 0.5


@dataclass(frozen=True, kw_only=True)
class Reading:
    """For each row, the chance of each thing; and when it happened, if it did."""

    minor: Floats  # its order was a minor job
    call_back: Floats
    swapped: Floats  # a failure was booked as planned, or the reverse
    unseen: Floats  # the life that it ends had a renewal with no order
    unseen_at: Floats  # the clock at the last of those
    left: Floats  # its unit had gone by its end
    left_at: Floats

    @classmethod
    def as_booked(cls, rows: int) -> "Reading":
        none, never = np.zeros(rows), np.full(rows, np.nan)
        return cls(minor=none, call_back=none, swapped=none, unseen=none, unseen_at=never, left=none, left_at=never)

    @property
    def renews_nothing(self) -> Bools:
        return self.minor + self.call_back > _LIKELIER


def read(fit: AccountFit, records: Records) -> Reading:
    orders, p = records.orders, fit.parameters
    reading = Reading.as_booked(len(orders))
    if fit.account.quantity > 1:
        return _of_like_parts(fit, records) if "minor" in p or "call-backs" in p else reading
    if not fit.account.defects:
        return reading
    with np.errstate(all="ignore"):
        chances = Likelihood(fit.account, records).chances(p)
        reading = replace(reading, minor=chances.minor, call_back=chances.call_back, left=chances.left)
        ends_a_life = ~reading.renews_nothing
        lives = _Lives(fit, records, ends_a_life)

        def by_row(values: Floats, elsewhere: float) -> Floats:
            found = np.full(len(orders), elsewhere, dtype=float)
            found[ends_a_life] = values
            return found

        unseen = lives.chance_of_unseen()
        has_left = chances.left[ends_a_life] > _LIKELIER
        return replace(
            reading,
            swapped=by_row(lives.chance_of_swap(), 0),
            unseen=by_row(unseen * ~has_left, 0),
            unseen_at=by_row(lives.last_unseen((unseen > _LIKELIER) & ~has_left), np.nan),
            left_at=by_row(lives.leaving(has_left, orders.start[ends_a_life]), np.nan),
        )


def _of_like_parts(fit: AccountFit, records: Records) -> Reading:
    size = len(records.orders)
    followed, rows = outside_gap(fit.account, records)
    with np.errstate(all="ignore"):
        chances = FewParts(fit.account, followed).chances(fit.parameters)
    minor, call_back = (np.bincount(rows, each, size).astype(float) for each in (chances.minor, chances.call_back))
    return replace(Reading.as_booked(size), minor=minor, call_back=call_back)


class _Lives:
    """The spans between the orders that are taken as real."""

    def __init__(self, fit: AccountFit, records: Records, ends_a_life: Bools) -> None:
        self.p, self.records, self.gap = fit.parameters, records, fit.account.gap
        self.orders = records.orders.only_ending_at(ends_a_life)
        self.per_bin = records.width * records.pivot
        self.true = true_kernel(fit.account, records, self.p)
        self.booked = booked_kernel(self.true, records, self.p)
        self.share_swapped = special.expit(self.p.get("swapped", np.array([-np.inf])))
        self._real = Likelihood(Account(gap=self.gap), records.with_rows(ends_a_life, self.orders))
        self._without_gap = Likelihood(Account(), self._real.records) if self.gap else self._real
        self.table = self._real.table

    def _density(self, kernel: Kernel, likelihood: Likelihood, table: Ints) -> Floats:
        spans = likelihood.spans
        return spans.read(stacked(kernel, self.records.width), table, spans.renewals_unseen(kernel))[:, 0]

    def chance_of_swap(self) -> Floats:
        other_type = np.select([self.table == FAILURE, self.table == PLANNED], [PLANNED, FAILURE], SURVIVAL)
        kept = (1 - self.share_swapped) * self._density(self.booked, self._real, self.table)
        swapped = self.share_swapped * self._density(self.booked, self._real, other_type)
        return swapped / (kept + swapped + STRAY) * (self.table != SURVIVAL)

    def chance_of_unseen(self) -> Floats:
        """Since the records began."""
        of_failures, of_planned = unbooked_shares(self.records, self.p)
        share_booked = np.select([self.table == FAILURE, self.table == PLANNED], [1 - of_failures, 1 - of_planned], 1)
        none = share_booked * self._density(self.true.with_swaps(self.share_swapped), self._without_gap, self.table)
        any_number = self._density(self.booked.with_swaps(self.share_swapped), self._real, self.table)
        return np.clip((any_number - none) / (any_number + STRAY / 10), 0, 1)

    def last_unseen(self, wanted: Bools) -> Floats:
        """The median of when the last renewal with no order was made."""
        found = np.full(len(self.orders), np.nan)
        own = self.orders[wanted]
        began = np.where(self.orders.first, self.orders.origin, self.orders.start)[wanted]
        ages = np.arange(BINS)  # of the part at the end of its row
        moments = own.stop[:, None] - self.per_bin * ages
        since = np.clip((moments - began[:, None]) / self.per_bin, 0, BINS - 1).round().astype(int)
        of_failures, of_planned = unbooked_shares(self.records, self.p)
        of_any = self.true.renewals[since, 0] + STRAY / BINS
        none_booked = Kernel(of_failures * self.true.failure, of_planned * self.true.planned).renewals[since, 0]
        began_unseen = (self.orders.first & self.orders.is_unseen)[wanted, None]
        rate = np.where(began_unseen, of_any * (of_failures + of_planned) / 2, none_booked) + 1e-9 * of_any
        if self.gap:
            opens, closes = (self.orders.clock_on(day)[wanted, None] for day in (self.gap.after, self.gap.before))
            rate = np.where((moments > opens) & (moments < closes), of_any, rate)
        tables = stacked(self.true.with_swaps(self.share_swapped), self.records.width).reshape(3, BINS)
        weights = rate * (tables[self.table[wanted]] + 1e-12) * (moments > own.start[:, None])
        found[wanted] = own.stop - self.per_bin * np.maximum(_median_bin(weights), 0.25)
        return np.where(found > self.orders.start, found, np.nan)

    def leaving(self, wanted: Bools, last_heard: Floats) -> Floats:
        """The median of when the unit went."""
        found = np.full(len(self.orders), np.nan)
        began = np.where(np.isnan(self.orders.began), self.orders.start, self.orders.began)[wanted]
        moments = began[:, None] + self.per_bin * np.arange(BINS)
        may_be = (moments >= last_heard[wanted, None]) & (moments <= self.orders.stop[wanted, None])
        median = began + self.per_bin * _median_bin((self.booked.survival[:, 0] + 1e-12) * may_be)
        found[wanted] = np.clip(median, last_heard[wanted], self.orders.stop[wanted])
        return found


def _median_bin(weights: Floats) -> Ints:
    so_far = np.cumsum(weights, axis=1)
    return np.argmax(so_far >= so_far[:, -1:] / 2, axis=1)


def parts_renewed(fit: AccountFit, records: Records, reading: Reading) -> Bools:
    """Which of the like parts each row's order was for, as (rows, parts). A unit's last part is now its oldest.

    Each goes to the part that was likeliest to need it. No fit rests on this, only the parts' ages.
    """
    orders, account, quantity = records.orders, fit.account, fit.account.quantity
    has_interval = "kept" in fit.values
    of_plan = in_each_bin(cumulative_hazards(account, records, fit.parameters)[1])[:, 0].round(6)
    renews_all = records.schedule.in_campaign | orders.is_planned & (account.all_at_once or quantity > MOST_FOLLOWED)
    taken_out = np.where(renews_all, quantity, orders.planned.clip(1)) * ~(orders.last | reading.renews_nothing)
    began_with = first_parts(orders, quantity)
    renewed = np.zeros((len(orders), quantity), dtype=bool)
    for row, stop in enumerate(orders.stop.tolist()):
        if orders.first[row]:
            fitted, first_row = began_with[row].copy(), row
        in_turn = np.argsort(fitted, kind="stable")
        if orders.planned[row] and has_interval:
            bins = np.rint((stop - fitted[in_turn]) / records.width / records.pivot).clip(0, BINS - 1).astype(int)
            in_turn = in_turn[np.argsort(-of_plan[bins], kind="stable")]
        renewed[row, in_turn[: taken_out[row]]] = True
        fitted[renewed[row]] = stop
        if orders.last[row]:
            renewed[first_row : row + 1] = renewed[first_row : row + 1, in_turn[::-1]]
    return renewed


def sizes_of(fit: AccountFit, records: Records, reading: Reading) -> dict[Defect, float]:
    """How large each defect is, as a share of what it affects."""
    orders: Orders = records.orders
    failures, values = orders.failed.sum(), fit.values
    units = orders.last.sum()
    gap = fit.account.gap
    sizes = {
        Defect.MINOR_REPAIRS: reading.minor.sum() / failures,
        Defect.CALL_BACKS: reading.call_back.sum() / failures,
        Defect.UNBOOKED_RENEWALS: special.expit(values.get("unbooked", -np.inf)),
        Defect.SWAPPED_WORK_TYPES: special.expit(values.get("swapped", -np.inf)),
        Defect.LEFT_SERVICE: reading.left.sum() / units,
        Defect.RECORDS_GAP: gap.days / (orders.stop_day.max() - orders.start_day.min()) if gap else 0.0,
        Defect.SEVERAL_PARTS: 1.0,
    }
    return {defect: float(size) for defect, size in sizes.items() if defect in fit.account.defects}
