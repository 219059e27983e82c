"""The best interval between inspections."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from optimization.inspection import InspectionRates

from ...facts import Fact, Facts, Note, facts
from ...fitting.inspection.model import Inspected
from ...rounding import rounded
from ...site.vocabulary import Action, Strategy
from .. import yearly
from ..candidate import Candidate, Details, IntervalPrices, Rounding
from ..case import Case
from ..listed import beats_the_list
from ..rows import AdviceRows
from ..uncertainty import ENDS
from .tariff import Tariff

_SHARES_IF_HIDDEN = np.geomspace(1 / 3000, 2, 200)  # of the median life: the intervals that are tried
_SHARES = np.geomspace(1 / 200, 2, 100)
_MOST_PREVIOUS = 20  # of last night's intervals, that are tried too
_DRAWS = 20
_NEVER = 20  # median lives


@dataclass(frozen=True, kw_only=True)
class TestForHiddenFailure(Fact):
    finds: int
    availability: float


@dataclass(frozen=True, kw_only=True)
class InspectForDefects(Fact):
    finds: int
    warning: float  # the median delay from a defect to the failure


@dataclass(frozen=True)
class InspectionsNotPriced(Fact):
    pass


@dataclass(frozen=True)
class RequirementNotMet(Fact):
    pass


@dataclass(frozen=True)
class IntervalTable:
    """The intervals that may be chosen, and what each gives."""

    case: Case
    inspected: Inspected
    tariff: Tariff
    intervals: Floats
    rates: InspectionRates

    @classmethod
    def of(cls, case: Case, inspected: Inspected) -> "IntervalTable":
        intervals = _intervals(case, inspected)
        return cls(case, inspected, Tariff.of(case), intervals, inspected.rates(intervals, case.costs.discount_rate))

    @property
    def cost_per_year(self) -> Floats:
        """[position, interval]"""
        return self.tariff.cost(self.rates) * self.case.costs.yearly_use[:, None]


def _intervals(case: Case, inspected: Inspected) -> Floats:
    """Fixed by the site, or as today where inspecting has no price; otherwise a fine grid, with last night's on it."""
    settings, hidden, longest = case.settings, inspected.hidden, case.longest_inspection_interval
    if settings.inspection_interval:
        return np.minimum([settings.inspection_interval], longest)
    has_a_target = hidden and settings.required_availability
    listed = [each for each in [case.terms.listed(inspects=True)] if np.isfinite(each)]
    if case.costs.inspections_are_free and not has_a_target and inspected.inspections.gap:
        return np.minimum(listed or [inspected.inspections.gap], longest)

    grid = rounded(float(inspected.life().age_at(0.7)) * (_SHARES_IF_HIDDEN if hidden else _SHARES), 3)
    grid = np.where(grid > 20, np.round(grid), grid)
    previous = case.previous.interval[case.previous.strategy == Strategy.INSPECTION]
    previous = np.unique(previous[previous > 0])[:_MOST_PREVIOUS]
    return np.unique(np.minimum(np.concatenate([grid, previous, listed]), longest))


def at_best_interval(table: IntervalTable, objective: Floats, allowed: Bools) -> Candidate:
    """Or at last night's, while that is inside the window. Both arrays are [position, interval]."""
    case, intervals, rates = table.case, table.intervals, table.rates
    may_be_used = allowed.copy()
    if table.inspected.hidden:  # it is tested in any case, as often as can be
        may_be_used[:, 0] |= ~allowed.any(axis=1)
    objective = np.where(may_be_used & np.isfinite(objective), objective, np.inf)

    least = objective.min(axis=1)
    in_window = objective <= least[:, None] * (1 + case.rules.window_tolerance)
    was_advised = (intervals == case.previous.interval[:, None]) & (case.previous.strategy == Strategy.INSPECTION)[
        :, None
    ]
    kept = in_window & was_advised
    best = np.where(kept.any(axis=1), kept.argmax(axis=1), objective.argmin(axis=1))

    positions = np.arange(case.size)
    if (is_listed := intervals == case.terms.listed(inspects=True)).any():
        best = _against_the_list(table, objective, best, int(is_listed.argmax()))
        in_window[positions, best] = True
    rows = yearly.priced(case.costs, yearly.Rates(rates.found[best], rates.failures[best]))
    rows |= AdviceRows(
        inspection_interval=intervals[best], cost_per_year=table.cost_per_year[positions, best], by_condition=True
    )
    if table.inspected.hidden:
        rows |= AdviceRows(availability=1 - rates.down[best], planned_rate=0.0, failure_rate=rates.found[best])

    rounding = Rounding(
        longest=float(np.fmin(intervals[-1], _one_step_on(case))), prices=partial(_prices_between, table, objective)
    )
    return Candidate(
        objective=np.where(np.isfinite(least), least, np.nan),
        rows=rows,
        details=partial(_details, table, best, in_window, allowed[positions, best]),
        rounding=rounding if len(intervals) > 1 else Rounding(firm=True),
        watches_risk=True,
    )


def _one_step_on(case: Case) -> float:
    """From the listed interval, with room for months that differ in length. NaN where no list says."""
    step = 1 if case.terms.listing and case.terms.listing.inspection_is_new else case.rules.trial_step
    return step * case.terms.listed(inspects=True) * (1 + 1e-9) + (step > 1)


def _against_the_list(table: IntervalTable, objective: Floats, best: Ints, listed: int) -> Ints:
    """The listed interval stays unless another is proven better. It grows by a step at most, and one at a time."""
    case, inspected, intervals = table.case, table.inspected, table.intervals
    best = np.minimum(best, np.searchsorted(intervals, _one_step_on(case), "right") - 1)
    if not case.costs.minimises_cost:
        return best
    distinct, index = np.unique(np.append(best, listed), return_inverse=True)
    draws = inspected.fit.draws(_DRAWS)
    costs = np.array(
        [table.tariff.cost(inspected.rates(intervals[distinct], case.costs.discount_rate, fit)) for fit in draws]
    )
    today, advised = costs[:, :, index[-1]], costs[:, np.arange(case.size), index[:-1]]
    saving = (today - advised) / today.mean(axis=0)
    previous = case.previous
    was_advised = (previous.strategy == Strategy.INSPECTION) & (previous.interval != intervals[listed])
    is_proven = beats_the_list(saving.clip(0).mean(axis=0), -saving.clip(max=0).mean(axis=0), was_advised, case.rules)
    is_priced = np.isfinite(saving).all(axis=0) & (not case.costs.inspections_are_free)
    return np.where(is_priced & ~is_proven & np.isfinite(objective[:, listed]), listed, best)


def _prices_between(table: IntervalTable, objective: Floats, intervals: Floats) -> IntervalPrices:
    """Interpolated on the log of the interval."""
    place = np.interp(np.log(intervals), np.log(table.intervals), np.arange(len(table.intervals)))
    below, above, share = np.floor(place).astype(int), np.ceil(place).astype(int), place % 1
    positions = np.arange(table.case.size)

    def between(values: Floats) -> Floats:
        return values[positions, below] * (1 - share) + np.where(above > below, values[positions, above] * share, 0)

    too_short = intervals < table.intervals[0]
    return IntervalPrices(np.where(too_short, np.inf, between(objective)), between(table.cost_per_year))


def _details(table: IntervalTable, best: Ints, in_window: Bools, is_allowed: Bools) -> Details:
    case, inspected, intervals = table.case, table.inspected, table.intervals
    interval, gap = intervals[best], _todays_gap(table)
    failure_rates = table.rates.found if inspected.hidden else table.rates.failures
    rows = _against_today(table, interval) | AdviceRows(
        action=Action.INSPECT,
        due_in=interval - inspected.unseen,
        cycle=interval,
        elapsed=inspected.unseen,
        current_inspection_interval=np.nan if np.isinf(case.terms.listed(inspects=True)) else gap,
        current_availability=1 - np.interp(gap, intervals, table.rates.down) if inspected.hidden else None,
        current_failure_rate=np.interp(gap, intervals, failure_rates),
        window_start=intervals[in_window.argmax(axis=1)],
        window_end=intervals[::-1][in_window[:, ::-1].argmax(axis=1)],
        reason=_reason(table, best),
    )
    is_unpriced = bool(np.isnan(case.costs.inspection_cost))
    return Details(rows, [Note(InspectionsNotPriced(), is_unpriced), Note(RequirementNotMet(), ~is_allowed)])


def _todays_gap(table: IntervalTable) -> float:
    """Where the list has no inspection, one so long that it would find nothing."""
    listed = table.case.terms.listed(inspects=True)
    if np.isinf(listed):
        return _NEVER * float(table.inspected.life().age_at(0.7))
    return listed if np.isfinite(listed) else table.inspected.inspections.gap


def _against_today(table: IntervalTable, interval: Floats) -> AdviceRows:
    """The yearly cost at today's gap, unless the site states renewals by age; and the 90% range of the saving."""
    inspected, costs = table.inspected, table.case.costs
    today = np.nan_to_num(_todays_gap(table), nan=interval[0])
    distinct, index = np.unique(np.append(interval, today), return_inverse=True)
    fits = (inspected.fit, *inspected.fit.draws(_DRAWS))
    cost_rates = np.array([table.tariff.cost(inspected.rates(distinct, costs.discount_rate, fit)) for fit in fits])

    current = cost_rates[:, :, index[-1]] * costs.yearly_use
    advised = cost_rates[:, np.arange(len(interval)), index[:-1]] * costs.yearly_use
    low, high = np.quantile(current - advised, ENDS, axis=0)
    is_inspected_today = not table.case.terms.stated_interval or np.isfinite(table.case.terms.listed(inspects=True))
    return AdviceRows(
        saving_low=low,
        saving_high=high,
        current_cost_per_year=current[0] if is_inspected_today else None,
    )


def _reason(table: IntervalTable, best: Ints) -> Facts | Fact:
    inspected = table.inspected
    if not inspected.hidden:
        return InspectForDefects(
            finds=inspected.finds, warning=float(inspected.fit.weibull("delay.").age_at(np.log(2)))
        )
    at_least = np.nan_to_num(np.floor((1 - table.rates.down[best]) * 1000) / 1000)
    return facts(partial(TestForHiddenFailure, finds=inspected.finds), availability=at_least)
