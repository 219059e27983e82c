"""The likelihood of the orders under an account, summed over which of them were real renewals.

It is a hidden semi-Markov model, solved by a forward recursion. The state is how many orders ago the last real one
was. A planned order is always real, so each begins a new run of rows, and the runs are worked through side by side.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats, Ints
from estimation.booking.accounts import BINS, Account, Defect, Parameters, Records, life_names
from estimation.booking.kernels import Kernel, booked_kernel, densities, true_kernel
from estimation.booking.spans import Spans
from estimation.booking.spurious import LONGEST_LAG, Chances, MinorJobs, call_backs_by_day
from estimation.grouping import openers

FAILURE, PLANNED, SURVIVAL = range(3)  # the tables, as they are stacked
_RAREST_ENTRY = (
    2e-3  # the chance of lasting until the records began; or else a part too old to exist would cost nothing
)
_LEAVING_AT = ((np.arange(8) + 0.5) / 8) ** 2  # shares of a unit's last row, and the weight of each
_LEAVING_WEIGHTS = np.diff((np.arange(9) / 8) ** 2)


def stacked(kernel: Kernel, width: float) -> Floats:
    return np.concatenate([densities(kernel.failure, width), densities(kernel.planned, width), kernel.survival])


@dataclass(frozen=True, kw_only=True)
class Weights:
    """Of each pair of a row and a state, as (pairs, points)."""

    real: Floats  # that the row ends as it does, by a renewal or with the records
    minor: Floats | float  # that an order comes then which renews nothing
    call_back: Floats | float
    survival: Floats  # that no renewal is booked until then
    left: Floats | None  # the part of `real`, at each unit's last pairs, in which the unit had gone


class Likelihood:
    def __init__(self, account: Account, records: Records) -> None:
        self.account = account
        self.records = records
        orders = records.orders
        states = _states_needed(account, records)
        opens_a_run = orders.first | ~orders.after_failure | (states == 1)
        step = np.arange(len(orders)) - openers(opens_a_run)
        run = np.cumsum(opens_a_run) - 1
        longest_first = np.argsort(np.argsort(-np.bincount(run), kind="stable"), kind="stable")
        self._in_order: Ints = np.lexsort((longest_first[run], step))
        runs_at_step = np.bincount(step)
        rows_at_step = np.split(self._in_order, np.cumsum(runs_at_step)[:-1])
        self._shapes = [(min(number + 1, states), int(runs)) for number, runs in enumerate(runs_at_step)]
        blocks = list(zip(self._shapes, rows_at_step, strict=True))
        self.row: Ints = np.concatenate([np.tile(rows, back) for (back, _), rows in blocks])
        self._opener = self.row - np.concatenate([np.repeat(np.arange(back), runs) for (back, runs), _ in blocks])

        is_modelled = orders.is_planned & ~records.schedule.given
        self.table: Ints = np.select([orders.failed, is_modelled], [FAILURE, PLANNED], SURVIVAL)[self.row]
        self.spans = self._spans(np.arange(len(self.row)), orders.stop[self.row])

    def _spans(self, pairs: Ints, ended: Floats) -> Spans:
        orders, opener = self.records.orders, self._opener[pairs]
        per_bin = self.records.width * self.records.pivot
        began = np.where(orders.first, orders.origin, orders.start)[opener]
        seen_from = np.where(orders.first & ~orders.is_unseen & np.isfinite(orders.origin), orders.origin, orders.start)
        gap = self._gap and (self._gap[0][opener] / per_bin, self._gap[1][opener] / per_bin)
        return Spans.of(began / per_bin, ended / per_bin, seen_from[opener] / per_bin, gap)

    @cached_property
    def _gap(self) -> tuple[Floats, Floats] | None:
        orders, gap = self.records.orders, self.account.gap
        return None if gap is None else (orders.clock_on(gap.after), orders.clock_on(gap.before))

    @cached_property
    def _recorded_length(self) -> Floats:
        """Of each row, in pivots."""
        orders = self.records.orders
        length = orders.length
        if self._gap:
            length = length - np.maximum(
                np.minimum(self._gap[1], orders.stop) - np.maximum(self._gap[0], orders.start), 0
            )
        return length / self.records.pivot

    @cached_property
    def _late_entries(self) -> tuple[Ints, Ints]:
        """The first rows of parts that were seen only because they had lasted until then, and their ages in bins."""
        orders = self.records.orders
        rows = np.flatnonzero(orders.first & (orders.began < orders.start))
        ages = (orders.start - orders.began)[rows] / (self.records.width * self.records.pivot)
        return rows, np.minimum(np.rint(ages), BINS - 1).astype(np.int64)

    @cached_property
    def _lags(self) -> Ints:
        """Each pair's days since a real failure; one more than the longest if it began otherwise."""
        orders = self.records.orders
        days = np.clip(np.rint(orders.stop_day[self.row] - orders.start_day[self._opener]), 1, LONGEST_LAG)
        return np.where(orders.after_failure[self._opener], days, LONGEST_LAG + 1).astype(np.int64)

    @cached_property
    def _last_pairs(self) -> Ints:
        return np.flatnonzero(self.records.orders.last[self.row])

    @cached_property
    def _leaving_spans(self) -> Spans:
        orders, rows = self.records.orders, self.row[self._last_pairs]
        moments = orders.start[rows] + _LEAVING_AT[:, None] * orders.length[rows]
        return self._spans(np.tile(self._last_pairs, len(_LEAVING_AT)), moments.ravel())

    def __call__(self, p: Parameters) -> Floats:
        """The log-likelihood of each row given the earlier ones, as (rows, points)."""
        kernel = self._kernel(p)
        weights, minor_rate = self._weights(kernel, p)
        found = np.empty((len(self._in_order), weights.real.shape[1]))
        found[self._in_order] = np.log(np.concatenate(self._forward(weights)[1]))
        found -= self._recorded_length[:, None] * minor_rate
        if "leaving" in p:
            found -= (self.records.orders.length / self.records.pivot)[:, None] * np.exp(p["leaving"])
        late, ages = self._late_entries
        found[late] -= np.log(np.maximum(kernel.survival[ages], _RAREST_ENTRY) + self.records.stray)
        return found

    def _kernel(self, p: Parameters) -> Kernel:
        kernel = booked_kernel(true_kernel(self.account, self.records, p), self.records, p)
        return kernel.with_swaps(special.expit(p["swapped"])) if "swapped" in p else kernel

    def _weights(self, kernel: Kernel, p: Parameters) -> tuple[Weights, Floats]:
        """And the rate of minor orders. What is the same in every state is left to the caller."""
        records, orders = self.records, self.records.orders
        tables = stacked(kernel, records.width)
        unseen = self.spans.renewals_unseen(kernel)
        real = self.spans.read(tables, self.table, unseen) + records.stray
        survival = real
        if len(self._shapes) > 1:
            survival = self.spans.read(kernel.survival, np.zeros_like(self.table), unseen) + records.stray

        minor: Floats | float = 0.0
        minor_rate: Floats = np.zeros(1)
        if_call_back: Floats | float = 1.0
        if "minor" in p:
            jobs = MinorJobs.of(records, p, self._recorded_length.sum())
            if_call_back = jobs.if_call_back
            by_looks = jobs.if_real[self.row]
            if self.account.random_mode_looks_minor:
                is_random = self._random_share(p) * orders.failed[self.row, None]
                by_looks += is_random * (jobs.if_minor[self.row] - by_looks)
            elif Defect.MINOR_REPAIRS in self.account.defects:
                minor, minor_rate = (jobs.rate * jobs.if_minor)[self.row], jobs.rate
            real = real * by_looks

        left = None
        if "leaving" in p:
            left = self._having_left(kernel, np.exp(p["leaving"]), minor_rate)
            real[self._last_pairs] += left

        call_back: Floats | float = 0.0
        if "call-backs" in p:
            daily, so_far = call_backs_by_day(p)
            per_pivot = (orders.failed[:, None] * if_call_back)[self.row] * (records.pivot / orders.use_per_day)
            call_back = daily[self._lags] * per_pivot
            no_other = np.exp(-so_far)[self._lags]
            real, survival = real * no_other, survival * no_other
            left = None if left is None else left * no_other[self._last_pairs]
        return Weights(real=real, minor=minor, call_back=call_back, survival=survival, left=left), minor_rate

    def _random_share(self, p: Parameters) -> Floats:
        """Of the failures at each pair's age. It is that of the usual age where the beginning is unknown."""
        life = np.array([p[name] for name in life_names(self.account)])[..., None]
        hazard = self.account.life(self.records.counts).curve(life, np.append(self.records.edges, [1, 1e-9])).hazard.T
        bins = self.spans.bins.copy()
        bins[self.spans.undated] = BINS
        return np.minimum(hazard[-1] / hazard[bins], 1)

    def _having_left(self, kernel: Kernel, rate: Floats, minor_rate: Floats) -> Floats:
        """Against having stayed, and had no minor order either, to the end of the row."""
        spans, rows = self._leaving_spans, self.row[self._last_pairs]
        survival = spans.read(kernel.survival, np.zeros_like(spans.bins), spans.renewals_unseen(kernel))
        length = (self.records.orders.length[rows] / self.records.pivot)[:, None]
        spared = np.minimum(length * rate + self._recorded_length[rows, None] * minor_rate, 200)
        terms = survival.reshape(len(_LEAVING_AT), len(rows), -1) * np.exp((1 - _LEAVING_AT)[:, None, None] * spared)
        return rate * length * np.tensordot(_LEAVING_WEIGHTS, terms, 1)

    def _blocks(self, values: Floats) -> list[Floats]:
        """Each step's, as (states, runs, points)."""
        blocks, start = [], 0
        for states, runs in self._shapes:
            blocks.append(values[start : start + states * runs].reshape(states, runs, -1))
            start += states * runs
        return blocks

    def _forward(self, weights: Weights) -> tuple[list[Floats], list[Floats]]:
        """The weights of the states before each step, and each step's likelihood."""
        if len(self._shapes) == 1:
            return [np.ones((1, *weights.real.shape))], [weights.real]
        spurious = np.asarray(weights.minor + weights.call_back)
        carried: Floats = np.ones((1, self._shapes[0][1], weights.real.shape[1]))
        states, likelihoods = [], []
        for real, other, survival in zip(*map(self._blocks, (weights.real, spurious, weights.survival)), strict=True):
            carried = carried[: len(real), : real.shape[1]]
            following = np.empty((len(real) + 1, *real.shape[1:]))
            np.einsum("srp,srp->rp", carried, real, out=following[0])
            np.multiply(carried, other, out=following[1:])
            likelihood = following[0] + np.einsum("srp,srp->rp", following[1:], survival) + 1e-300
            states.append(carried)
            likelihoods.append(likelihood)
            following /= likelihood
            carried = following
        return states, likelihoods

    def chances(self, p: Parameters) -> Chances:
        """What each order was, given all of them, by the backward recursion."""
        weights, _ = self._weights(self._kernel(p), p)
        rows = len(self.records.orders)
        spurious = weights.minor + weights.call_back + np.zeros_like(weights.real)
        states, likelihoods = self._forward(weights)
        steps = zip(states, likelihoods, self._blocks(weights.real), self._blocks(spurious), strict=True)
        onward = np.ones((1, 0, 1))
        of_real, of_spurious = [], []
        for carried, likelihood, real, other in reversed(list(steps)):
            later = np.zeros((len(real) + 1, *real.shape[1:]))
            later[0] = 1  # for the runs that end here
            later[: len(onward), : onward.shape[1]] = onward[: len(later)]
            if_real, if_spurious = real * later[0] / likelihood, other * later[1:] / likelihood
            of_real.append((carried * if_real).ravel())
            of_spurious.append((carried * if_spurious).ravel())
            onward = if_real + if_spurious
        real_pairs, spurious_pairs = np.concatenate(of_real[::-1]), np.concatenate(of_spurious[::-1])
        total = np.bincount(self.row, real_pairs + spurious_pairs, rows) + 1e-300

        def by_row(pairs: Floats, at: Ints | slice = slice(None)) -> Floats:
            return np.bincount(self.row[at], pairs, rows) / total

        minor_share = (weights.minor / (spurious + 1e-300)).ravel()
        left: Floats = np.zeros(rows)
        last = self._last_pairs
        if weights.left is not None:
            left = by_row(real_pairs[last] * (weights.left / weights.real[last]).ravel(), last)
        return Chances(
            minor=by_row(spurious_pairs * minor_share), call_back=by_row(spurious_pairs * (1 - minor_share)), left=left
        )


def _states_needed(account: Account, records: Records) -> int:
    """One more than the longest run of orders that renew nothing which is worth allowing for."""
    if Defect.MINOR_REPAIRS in account.defects:
        failed: Bools = records.orders.failed
        mostly_minor = records.looks.usual_chance(len(failed))[failed].mean() > 0.65
        return 24 if mostly_minor else 10
    return 4 if Defect.CALL_BACKS in account.defects else 1
