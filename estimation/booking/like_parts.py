"""The likelihood where each unit has several like parts, and no order says which it was for.

The unit's orders are then several renewal processes laid over one another. Up to four parts, the forward recursion's
state is which of the last few orders fitted the parts that are in place. Any more make failures come nearly at random,
at a rate that rises as the renewal density does.
"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.booking.accounts import BINS, STRAY, Account, Parameters, Records
from estimation.booking.kernels import cumulative_hazards, densities, in_each_bin, true_kernel
from estimation.booking.orders import Orders
from estimation.grouping import openers

MOST_FOLLOWED = 4
_LOOKBACK = {2: 5, 3: 6, 4: 7}  # orders, by the number of parts; twice as many move a log-likelihood by under 0.3
_FAILURE, _PLANNED, _OLDEST, _ANY = range(4)  # how the part that comes out is chosen


@dataclass(frozen=True)
class _States:
    """A state is the set of orders, counted back from the last, whose parts are in place. The last one's always is."""

    parts: Ints  # (states, quantity): those orders
    holds: Floats  # (states, lookback), 1 or 0
    leads_to: Floats  # (states, states * quantity), 1 or 0: the state that follows when each of those parts comes out


@cache
def _states(quantity: int) -> _States:
    lookback = _LOOKBACK[quantity]
    sets = [(0, *others) for others in itertools.combinations(range(1, lookback), quantity - 1)]
    number = {each: place for place, each in enumerate(sets)}
    following = [number[_after_renewing(each, out, lookback)] for each in sets for out in each]
    holds = np.array([[back in each for back in range(lookback)] for each in sets], dtype=float)
    return _States(np.array(sets), holds, np.eye(len(sets))[:, following])


def _after_renewing(state: tuple[int, ...], out: int, lookback: int) -> tuple[int, ...]:
    """A part that would pass beyond the lookback takes the oldest place that is free, so that no history is lost."""
    places = {0, *(back + 1 for back in state if back != out)}
    if lookback in places:
        places ^= {lookback, max(set(range(lookback)) - places)}
    return tuple(sorted(places))


def one_row_for_each_part(orders: Orders, quantity: int) -> tuple[Ints, Bools]:
    """Each row's place, repeated for each further planned order of its day; and whether it is such a repeat."""
    rows = np.repeat(np.arange(len(orders)), orders.planned.clip(1, quantity))
    return rows, np.append(False, np.diff(rows) == 0)


def first_parts(orders: Orders, quantity: int) -> Floats:
    """When the parts that each row's unit began with were fitted, as (rows, parts), with the youngest first.

    Where that is unknown, their ages are taken to be spread evenly over a usual life.
    """
    usual_life = quantity * orders.length.sum() / np.sum(orders.failed | orders.is_planned)
    first = openers(orders.first)
    spread = orders.start[first, None] - usual_life * (np.arange(quantity) + 0.5) / quantity
    is_original = (orders.start[first] - orders.origin) < usual_life / 2
    return np.where(is_original[:, None], orders.origin[:, None], spread)


class FewParts:
    def __init__(self, account: Account, records: Records) -> None:
        self.account = account
        self.records = records
        self._states = _states(account.quantity)
        orders, quantity = records.orders, account.quantity
        rows, is_repeat = one_row_for_each_part(orders, 1 if account.all_at_once else quantity)
        own = orders[rows]
        start = np.where(is_repeat, own.stop, own.start)
        renews_all = own.is_planned & (account.all_at_once | records.schedule.in_campaign[rows])

        opens_a_run = own.first | np.roll(renews_all, 1)
        opener = openers(opens_a_run)
        step = np.arange(len(own)) - opener
        began_with = np.where(own.first[opener, None], first_parts(orders, quantity)[rows], start[opener, None])
        back = np.arange(self._states.holds.shape[1])
        since = step[:, None] - back  # the order's number in its run, from 1; or else a part that the run began with
        of_first = np.take_along_axis(began_with, np.clip(-since, 0, quantity - 1), axis=1)
        fitted = np.where(since > 0, start[np.maximum(np.arange(len(own))[:, None] - back, 0)], of_first)

        run = np.cumsum(opens_a_run) - 1
        longest_first = np.argsort(np.argsort(-np.bincount(run), kind="stable"), kind="stable")
        order = np.lexsort((longest_first[run], step))
        self._edges = np.append(0, np.cumsum(np.bincount(step)))
        per_bin = records.width * records.pivot
        ages = np.array([((moment[:, None] - fitted) / per_bin)[order].T for moment in (start, own.stop)])
        self._ages = np.rint(ages).clip(0, BINS - 1).astype(int)
        self._beyond_grid = np.diff(np.maximum(ages - (BINS - 1), 0), axis=0)[0, ..., None]
        is_modelled = own.is_planned & ~records.schedule.given[rows] & ~renews_all
        choice = np.select([own.failed, is_modelled, own.is_planned], [_FAILURE, _PLANNED, _OLDEST], _ANY)
        self._choice = choice[order]
        self._is_chance: Bools = ((own.failed | is_modelled) & ~is_repeat)[order]

    def __call__(self, p: Parameters) -> Floats:
        """As (rows, points), in an order of its own."""
        records, states = self.records, self._states
        of_failure, of_plan = cumulative_hazards(self.account, records, p)
        in_bin = [in_each_bin(of_failure), in_each_bin(of_plan)]
        at_middle = of_failure + of_plan - (in_bin[0] + in_bin[1]) / 2
        at_middle[0] = 0
        by_age = records.edges[:, None] ** 6 + 0 * of_failure
        hazards = np.stack([*(densities(each, records.width) + STRAY for each in in_bin), by_age, 1 + 0 * by_age])

        before, after = self._ages
        risk = at_middle[after] - at_middle[before] + self._beyond_grid * (in_bin[0][-1] + in_bin[1][-1])
        risk = np.minimum(risk, -np.log(STRAY))  # (lookback, rows, points)
        hazard = hazards[self._choice, after]
        carried = np.zeros((len(states.holds), self._edges[1], risk.shape[2]))
        carried[0] = 1
        found = np.empty(risk.shape[1:])
        for start, stop in itertools.pairwise(self._edges):
            rows = slice(start, stop)
            carried = carried[:, : stop - start] * np.exp(-np.tensordot(states.holds, risk[:, rows], 1))
            survived = carried.sum(axis=0) + 1e-300
            by_part = carried[:, None] * hazard[:, rows][states.parts]
            carried = (states.leads_to @ by_part.reshape(states.parts.size, -1)).reshape(carried.shape)
            ended = carried.sum(axis=0) + 1e-300
            found[rows] = np.log(np.where(self._is_chance[rows, None], ended, survived))
            carried /= ended
        return found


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
