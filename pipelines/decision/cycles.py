"""Put each interval on one of the site's cycles, or else on a round number."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from estimation.arrays import Bools, Floats, or_else

from ..facts import Fact, Note, facts
from ..policies.candidate import Rounding
from ..policies.case import Case
from ..policies.hysteresis import same_interval
from ..policies.rows import AdviceRows
from ..rounding import round_number, round_numbers_near
from ..site.vocabulary import Action

_NEIGHBOURS = 3  # cycles


@dataclass(frozen=True)
class CycleIsDearer(Fact):
    cycle: float
    unit: str


@dataclass(frozen=True)
class NoCycleShortEnough(Fact):
    pass


@dataclass(frozen=True)
class Choices:
    """[choice, position]: the intervals that a job could have, and what each costs a year more than the best."""

    interval: Floats
    extra_cost: Floats  # inf where it may not

    def without(self, positions: Bools) -> "Choices":
        return replace(self, extra_cost=np.where(positions, np.inf, self.extra_cost))

    def beside(self, others: "Choices | None", positions: Bools) -> "Choices":
        """These at some positions, and the others at the rest."""
        if others is None:
            return self.without(~positions)
        interval = np.where(positions, self.interval, others.interval)
        return Choices(interval, np.where(positions, self.extra_cost, others.extra_cost))


@dataclass(frozen=True)
class Rounded:
    rows: AdviceRows
    notes: tuple[Note, ...] = ()
    choices: Choices | None = None


def on_cycles(rows: AdviceRows, case: Case, rounding: Rounding) -> Rounded:
    if not np.isfinite(rows.cycle).any():
        return Rounded(rows)
    job = _Job(rows, case, rounding)
    rounded = _on_listed_cycle(job) if case.terms.cycles else _on_round_number(job)
    if rounding.rates and (has_moved := rounded.rows.cycle != rows.cycle).any():
        at_cycle = rounding.rates(or_else(rounded.rows.cycle, job.best))
        rounded = replace(rounded, rows=rounded.rows.where(has_moved & np.isfinite(rows.cycle), at_cycle))
    return rounded if case.settings.visit_cost else replace(rounded, choices=None)


@dataclass(frozen=True)
class _Job:
    """The one that recurs at each position."""

    rows: AdviceRows
    case: Case
    rounding: Rounding

    @cached_property
    def best(self) -> Floats:
        """With a stand-in where none recurs."""
        cycle = self.rows.cycle
        return np.where(np.isfinite(cycle), cycle, np.nanmedian(cycle))

    @cached_property
    def longest(self) -> Floats:
        limits = self.case.limits
        for_renewals = np.where(limits.is_at_stake, self.case.greatest_age, limits.interval)
        by_limits = np.where(self.rows.inspects, self.case.longest_inspection_interval, for_renewals)
        by_policy = self.case.rules.close_cycle * self.best if self.rounding.longest is None else self.rounding.longest
        return np.maximum(np.minimum(by_limits, by_policy), self.best) * (1 + 1e-9)

    @cached_property
    def is_unchanged(self) -> Bools:
        return self.rounding.firm | same_interval(self.best, self.rows.current_interval, self.case.rules)

    @cached_property
    def range(self) -> tuple[Floats, Floats]:
        """Within which it may be rounded: its window, unless it is the site's own interval."""
        rows, best, rules = self.rows, self.best, self.case.rules
        a_little_less, a_little_more = best * (1 - rules.timekeeping), best * (1 + rules.timekeeping)
        start = np.where(rows.window_start > 0, rows.window_start, best / rules.close_cycle)
        end = np.where(rows.window_end > 0, rows.window_end, a_little_more)
        low = np.where(self.is_unchanged, a_little_less, start)
        high = np.where(self.is_unchanged, a_little_more, end)
        return np.minimum(low, best), np.clip(high, best, self.longest)

    @property
    def round_number(self) -> Floats:
        (low, high), within = self.range, self.case.rules.round_within
        low, high = np.maximum(low, self.best / within), np.minimum(high, self.best * within)
        return round_number(self.best, low, high, self.case.cohort.unit)

    def priced(self, intervals: Floats) -> tuple[Floats, Floats]:
        """Of [choice, position] intervals: the objective as a multiple of the best's, and the extra yearly cost."""
        costs, best = self.case.costs, self.best
        imbalance = intervals / best + best / intervals - 2
        if_balanced = 1 + imbalance / 2
        if self.rounding.prices is None:
            price = np.where(self.rows.inspects, costs.inspection_cost, costs.money.preventive)
            return if_balanced, price * costs.yearly_use / best * imbalance * (not self.rounding.firm)
        with np.errstate(all="ignore"):
            prices = self.rounding.prices(np.vstack([best, intervals]))
            multiple = prices.objective[1:] / prices.objective[0]
        extra_cost = (prices.cost_per_year[1:] - prices.cost_per_year[0]).clip(0)
        return np.where(np.isnan(multiple), if_balanced, multiple), extra_cost


def _on_round_number(job: _Job) -> Rounded:
    """Last night's stays while it is near. Due dates and costs go on following the exact interval."""
    case, (low, high) = job.case, job.range
    previous, within = case.previous.planned_interval, case.rules.round_within
    is_near = (previous >= np.maximum(low, job.best / within)) & (previous <= np.minimum(high, job.best * within))
    still_holds = is_near & (case.previous.strategy == job.rows.strategy)
    interval = np.where(still_holds, previous, job.round_number)

    intervals = interval[None]
    if case.settings.visit_cost:
        intervals = np.vstack([interval, round_numbers_near(job.best, case.cohort.unit)])
    _, extra_cost = job.priced(intervals)
    allowed = (intervals == interval) | ((intervals >= low) & (intervals <= high) & ~job.is_unchanged)
    choices = Choices(intervals, np.where(allowed, np.nan_to_num(extra_cost), np.inf))
    return Rounded(moved(job.rows, interval, extra_cost[0], False), (), choices)


def _on_listed_cycle(job: _Job) -> Rounded:
    """Due dates follow the cheapest cycle, unless it is far off and dearer than today's practice."""
    rows, case, rules = job.rows, job.case, job.case.rules
    cycles = _worth_pricing(np.array(case.terms.cycles), job)[:, None] * np.ones(case.size)
    multiple, extra_cost = job.priced(cycles)
    is_close = np.abs(np.log(cycles / job.best)) <= np.log(rules.close_cycle)
    may_be_used = (cycles <= job.longest) & (is_close | (not job.rounding.firm))
    multiple = np.where(may_be_used, multiple, np.inf)
    saving = np.maximum(rows.current_cost_per_year - rows.cost_per_year, 0)
    is_acceptable = np.isfinite(multiple) & (is_close | ~(extra_cost > saving))

    # A listed interval that stays is not moved to a neighbour.
    is_listed = job.best == np.where(rows.inspects, case.terms.listed(inspects=True), case.terms.listed(inspects=False))
    multiple = np.where(is_listed & (cycles != job.best), np.inf, multiple)

    was_planned = cycles == case.previous.planned_interval
    cheapest = np.where(was_planned, multiple * (1 - rules.cycle_hysteresis), multiple).argmin(axis=0)
    picked = cheapest, np.arange(case.size)
    cycle, has_one, follows = cycles[picked], np.isfinite(multiple[picked]), is_acceptable[picked]

    recurs = np.isfinite(rows.cycle)
    rows = moved(
        rows, np.where(follows, cycle, job.round_number), np.where(follows, extra_cost[picked], np.nan), follows
    )
    rows |= AdviceRows(planned_interval=np.where(recurs & follows, cycle, np.nan))
    dearer = facts(partial(CycleIsDearer, unit=case.cohort.unit), cycle=cycle)
    notes = (
        Note(dearer, recurs & has_one & ~follows, about_interval=True),
        Note(NoCycleShortEnough(), recurs & ~has_one & (not job.rounding.firm), about_interval=True),
    )
    choices = Choices(cycles, np.where(is_acceptable & follows, np.nan_to_num(extra_cost), np.inf))
    return Rounded(rows, notes, choices)


def _worth_pricing(cycles: Floats, job: _Job) -> Floats:
    """The few on either side of the best, unless a shared visit could make up for one that is further off."""
    if job.case.settings.visit_cost:
        return cycles
    first, last = np.searchsorted(cycles, [job.best.min(), job.best.max()])
    return cycles[max(first - _NEIGHBOURS, 0) : last + _NEIGHBOURS]


def moved(rows: AdviceRows, interval: Floats, extra_cost: Floats, moves_dates: Bools | bool) -> AdviceRows:
    """With `interval` as the one to load. Where dates follow it so does the cost, and a job that is early stays so."""
    recurs = np.isfinite(rows.cycle)
    next_job_recurs = recurs & ((rows.action == Action.INSPECT) == rows.inspects)
    date_moves = moves_dates & next_job_recurs
    is_on_schedule = np.isclose(rows.due_in, rows.cycle - rows.elapsed)
    on_new_schedule = interval - rows.elapsed
    due_in = np.where(is_on_schedule, on_new_schedule, np.fmin(on_new_schedule, rows.due_in))
    dearer_by = np.where(recurs & moves_dates, or_else(extra_cost) - cost_of_rounding(rows), 0)
    return rows | AdviceRows(
        cost_per_year=rows.cost_per_year + dearer_by,
        saving_low=rows.saving_low - dearer_by,
        saving_high=rows.saving_high - dearer_by,
        planned_interval=np.where(recurs, interval, np.nan),
        interval_to_load=np.where(recurs, interval, np.nan),
        rounding_cost_per_year=np.where(recurs, extra_cost, np.nan),
        cycle=np.where(recurs & moves_dates, interval, rows.cycle),
        due_in=np.where(date_moves, due_in, rows.due_in),
    )


def cost_of_rounding(rows: AdviceRows) -> Floats:
    """The part of each yearly cost that comes from following the interval to load, and not the best."""
    return np.where(rows.cycle == rows.interval_to_load, or_else(rows.rounding_cost_per_year), 0)
