"""The likelihood where each unit has several like parts, and no order says which it was for.

The unit's orders are then several renewal processes laid over one another. Up to four parts, the forward recursion's
state is which of the last few orders fitted the parts that are in place, and others may be minor jobs or call-backs.
Any more parts make failures come nearly at random, at a rate that rises as the renewal density does.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.booking.accounts import BINS, STRAY, Account, Defect, Parameters, Records
from estimation.booking.kernels import Kernel, cumulative_hazards, densities, in_each_bin, true_kernel
from estimation.booking.orders import Orders
from estimation.booking.part_states import states_of
from estimation.booking.spurious import LONGEST_LAG, Chances, MinorJobs, call_backs_by_day
from estimation.grouping import openers

MOST_FOLLOWED = 4
_LOOKBACK = 3  # orders beyond the number of parts; twice as many move a log-likelihood by under 0.3
_FURTHER_BACK = {Defect.MINOR_REPAIRS: 3, Defect.CALL_BACKS: 1}  # since their orders take up places
_FAILURE, _PLANNED, _OLDEST, _ANY = range(4)  # how the part that comes out is chosen
_NEGLIGIBLE = 1e-9


def defects_beside(quantity: int) -> set[Defect]:
    """Those that can be fitted together with so many like parts."""
    return {Defect.RECORDS_GAP, *(_FURTHER_BACK if quantity <= MOST_FOLLOWED else ())}


def outside_gap(account: Account, records: Records) -> tuple[Records, Ints]:
    """Like parts are not followed through one. Also gives the row that each came from."""
    if account.gap is None:
        return records, np.arange(len(records.orders))
    orders, rows = records.orders.without(account.gap)
    return records.with_rows(rows, orders), rows


def one_row_for_each_part(orders: Orders, quantity: int) -> tuple[Ints, Bools]:
    """Each row's place, repeated for each further planned order of its day; and whether it is such a repeat."""
    rows = np.repeat(np.arange(len(orders)), orders.planned.clip(1, quantity))
    return rows, np.append(False, np.diff(rows) == 0)


def first_parts(orders: Orders, quantity: int) -> Floats:
    """When the parts that each row's unit began with were fitted, as (rows, parts), with the youngest first.

    Where that is unknown, their ages are taken to be spread evenly over a usual life.
    """
    first = openers(orders.first)
    spread = orders.start[first, None] - _usual_life(orders, quantity) * (np.arange(quantity) + 0.5) / quantity
    return np.where(_began_with_originals(orders, quantity)[:, None], orders.origin[:, None], spread)


def _usual_life(orders: Orders, quantity: int) -> float:
    return float(quantity * orders.length.sum() / np.sum(orders.failed | orders.is_planned))


def _began_with_originals(orders: Orders, quantity: int) -> Bools:
    return (orders.start[openers(orders.first)] - orders.origin) < _usual_life(orders, quantity) / 2


@dataclass(frozen=True, kw_only=True)
class _Step:
    """The weights for one row of each run, as (states, runs, points)."""

    rows: slice
    survival: Floats
    renewal: Floats  # (states, parts, runs, points)
    minor: Floats | float
    call_back: Floats | float


class FewParts:
    def __init__(self, account: Account, records: Records) -> None:
        self.account = account
        self.records = records
        orders, quantity = records.orders, account.quantity
        further = sum(more for defect, more in _FURTHER_BACK.items() if defect in account.defects)
        lookback = quantity + _LOOKBACK + further
        self._states = states_of(quantity, lookback, every_order_renews=not further)
        rows, is_repeat = one_row_for_each_part(orders, 1 if account.all_at_once else quantity)
        own = orders[rows]
        start = np.where(is_repeat, own.stop, own.start)
        renews_all = own.is_planned & (account.all_at_once | records.schedule.in_campaign[rows])

        opens_a_run = own.first | np.roll(renews_all, 1)
        opener = openers(opens_a_run)
        step = np.arange(len(own)) - opener
        run = np.cumsum(opens_a_run) - 1
        longest_first = np.argsort(np.argsort(-np.bincount(run), kind="stable"), kind="stable")
        order = np.lexsort((longest_first[run], step))
        self._rows: Ints = rows[order]
        self._edges = np.append(0, np.cumsum(np.bincount(step)))
        self._length = ((own.stop - start) / records.pivot)[order, None]

        # Each place, as (lookback, rows), holds the part that an order of the run fitted, or one that it began with.
        back = np.arange(lookback)[:, None]
        earlier = np.maximum(order - back, opener[order])
        is_first_part = own.first[earlier]
        is_undated = is_first_part & ~_began_with_originals(orders, quantity)[self._rows]
        fitted = np.where(is_first_part & ~is_undated, own.origin[earlier], start[earlier])
        ages = (np.stack([start, own.stop])[:, None, order] - fitted) / (records.width * records.pivot)
        self._ages = np.rint(ages).clip(0, BINS - 1).astype(int) + BINS * is_undated
        self._beyond_grid = np.diff(np.maximum(ages - (BINS - 1), 0), axis=0)[0, ..., None]
        self._has_undated = bool(is_undated.any())
        start_day = np.where(is_repeat, own.stop_day, own.start_day)
        lags = np.rint(np.stack([start_day, own.stop_day])[:, None, order] - start_day[earlier])
        lags[1] = np.maximum(lags[1], 1)
        self._lags = (np.minimum(lags, LONGEST_LAG) * own.after_failure[earlier]).astype(int)

        is_modelled = own.is_planned & ~records.schedule.given[rows] & ~renews_all
        choice = np.select([own.failed, is_modelled, own.is_planned], [_FAILURE, _PLANNED, _OLDEST], _ANY)
        self._choice = choice[order]
        self._is_chance: Bools = ((own.failed | is_modelled) & ~is_repeat)[order]

    def __call__(self, p: Parameters) -> Floats:
        """As (rows, points), in an order of its own."""
        found = []
        for step, carried, following in self._forward(p):
            survived = np.sum(carried * step.survival, axis=0)
            found.append(np.where(self._is_chance[step.rows, None], following.sum(axis=0), survived))
        return np.log(np.concatenate(found) + 1e-300)

    def chances(self, p: Parameters) -> Chances:
        """What each order was, given all of them, by the backward recursion."""
        states, size = self._states, len(self.records.orders)
        minor, call_back = np.zeros(size), np.zeros(size)
        onward = np.ones((len(states.parts), 0, 1))
        for step, carried, _ in reversed(list(self._forward(p))):
            later = np.ones_like(carried)  # for the runs that end here
            later[:, : onward.shape[1]] = onward
            if_renewed = (states.by_renewal.T @ later[..., 0]).reshape(step.renewal.shape)
            if_not = (states.by_other_order.T @ later[..., 0]).reshape(later.shape)
            onward = step.survival * (
                np.sum(step.renewal * if_renewed, axis=1) + (step.minor + step.call_back) * if_not
            )
            total = np.sum(carried * onward, axis=0) + 1e-300
            for chance, rate in ((minor, step.minor), (call_back, step.call_back)):
                chance[self._rows[step.rows]] = (np.sum(carried * step.survival * rate * if_not, axis=0) / total)[:, 0]
            onward = onward / total
        return Chances(minor=minor, call_back=call_back, left=np.zeros(size))

    def _forward(self, p: Parameters) -> Iterator[tuple[_Step, Floats, Floats]]:
        """Each step, with the chances of the states before it, and their weights after it."""
        states = self._states
        carried = np.zeros((len(states.parts), self._edges[1], len(p["life 0"])))
        carried[0] = 1
        for step in self._steps(p):
            carried = carried[:, : step.survival.shape[1]]
            lasted = carried * step.survival
            following = states.by_renewal @ (lasted[:, None] * step.renewal).reshape(states.parts.size, -1)
            if states.by_other_order.nnz:
                following += states.by_other_order @ (lasted * (step.minor + step.call_back)).reshape(len(lasted), -1)
            following = following.reshape(carried.shape)
            yield step, carried, following
            carried = following / (following.sum(axis=0) + 1e-300)

    def _steps(self, p: Parameters) -> Iterator[_Step]:
        records, states = self.records, self._states
        risk, hazard = self._risk_and_hazard(p)  # (lookback, rows, points)
        minor = call_back = None
        if_call_back: Floats | float = 1.0
        if "minor" in p:
            jobs = MinorJobs.of(records, p, records.exposure)
            if_call_back = jobs.if_call_back
            hazard *= jobs.if_real[self._rows]
            if Defect.MINOR_REPAIRS in self.account.defects:
                minor = jobs.rate * jobs.if_minor[self._rows]
                risk += jobs.rate * self._length / self.account.quantity
        if "call-backs" in p:
            daily, so_far = call_backs_by_day(p)
            by_looks = (records.orders.failed[:, None] * if_call_back)[self._rows]
            per_pivot = by_looks * (records.pivot / records.orders.use_per_day)
            call_back = daily[self._lags[1]] * per_pivot
            risk += so_far[self._lags[1]] - so_far[self._lags[0]]
        for start, stop in itertools.pairwise(self._edges):
            rows = slice(start, stop)
            yield _Step(
                rows=rows,
                survival=np.exp(-self._over_parts(risk[:, rows])),
                renewal=hazard[:, rows][states.parts],
                minor=0.0 if minor is None else minor[rows],
                call_back=0.0 if call_back is None else self._over_parts(call_back[:, rows]),
            )

    def _over_parts(self, by_place: Floats) -> Floats:
        """The sum over the places that each state's parts are in."""
        return (self._states.holds @ by_place.reshape(len(by_place), -1)).reshape(-1, *by_place.shape[1:])

    def _risk_and_hazard(self, p: Parameters) -> tuple[Floats, Floats]:
        """Of the part in each place: its cumulative hazard over each row, and its hazard of ending as the row does."""
        records = self.records
        of_failure, of_plan = cumulative_hazards(self.account, records, p)
        fails, is_planned = in_each_bin(of_failure), in_each_bin(of_plan)
        so_far = of_failure + of_plan - (fails + is_planned) / 2
        so_far[0] = 0
        by_age = records.edges[:, None] ** 6 + 0 * fails
        tables = np.stack(
            [densities(fails, records.width), densities(is_planned, records.width), by_age, 1 + 0 * by_age]
        )
        if self._has_undated:
            undated_so_far, undated = _of_unknown_age(true_kernel(self.account, records, p), records)
            so_far, tables = np.concatenate([so_far, undated_so_far]), np.concatenate([tables, undated], axis=1)
        tables[:_OLDEST] += STRAY
        before, after = self._ages
        risk = so_far[after] - so_far[before] + self._beyond_grid * (fails[-1] + is_planned[-1])
        return np.minimum(risk, -np.log(STRAY)), tables[self._choice, after]


def _of_unknown_age(kernel: Kernel, records: Records) -> tuple[Floats, Floats]:
    """The cumulative hazard and the tables of a part that was met at a random time in its life, by the time since."""

    def from_then_on(table: Floats) -> Floats:
        return np.cumsum(table[::-1], axis=0)[::-1] - table / 2 + table[-1] * kernel.wait_beyond_grid

    remaining = from_then_on(kernel.survival) + _NEGLIGIBLE
    hazards = [from_then_on(each) / remaining / records.width for each in (kernel.failure, kernel.planned)]
    by_age = (1 + records.edges[:, None]) ** 6 + 0 * remaining
    return np.log(remaining[0] / remaining), np.stack([*hazards, by_age, 1 + 0 * by_age])


class ManyParts:
    """A planned order is taken to renew them all."""

    def __init__(self, account: Account, records: Records) -> None:
        self.account = account
        self.records = records
        orders = records.orders
        began = np.where(orders.first, orders.origin, orders.start)[openers(orders.first, orders.is_planned)]
        per_bin = records.width * records.pivot
        self._ages = np.minimum((np.stack([orders.start, orders.stop]) - began) / per_bin, BINS - 1)
        self._length = orders.length / per_bin

    def __call__(self, p: Parameters) -> Floats:
        without_plans = {name: value for name, value in p.items() if name.startswith("life")}
        renewals = self.account.quantity * true_kernel(self.account, self.records, without_plans).renewals
        so_far = np.cumsum(renewals, axis=0) - renewals / 2
        before, after = np.rint(self._ages).astype(int)
        beyond_grid = (self._length - np.diff(self._ages, axis=0)[0])[:, None] * renewals[-1]
        log_rate = np.log(densities(renewals, self.records.width)[after] + STRAY)
        return self.records.orders.failed[:, None] * log_rate - (so_far[after] - so_far[before] + beyond_grid)
