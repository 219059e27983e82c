"""What each of a cohort's assets would gain from a renewal, in each year of the plan."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts

from ...audit.cohort import DAYS_PER_YEAR, Cohort
from ...audit.columns import Columns
from ...audit.days import day_number
from ...audit.inputs import DecisionInputs
from ...audit.sizes import is_sized, sizes_of
from ...fitting.fits import Fit, RepairFit
from ...policies.case import Case, Cases
from ...policies.rows import AdviceRows
from ...policies.rules import DecisionRules
from ...site.vocabulary import Action, Strategy


@dataclass(frozen=True, kw_only=True)
class PlanYears:
    first: int  # of the calendar
    count: int

    def edges(self, as_of: date, years_after: int) -> Floats:
        """The days from `as_of` to the start of each year, and to the end of the last."""
        starts = [date(self.first + year, 1, 1) for year in range(self.count + years_after + 1)]
        return np.array([max((start - as_of).days - 1, 0) for start in starts], float)


@dataclass(frozen=True)
class RenewalCandidates(Columns):
    """A row for each asset. The last three have a column for each year in which it could be renewed."""

    place: Ints  # of its cohort, among the site's
    row: Ints  # in that cohort
    asset_id: Texts
    days_old: Floats
    cost: Floats
    failures: Floats  # within the plan's years, if it is kept
    failures_avoided: Floats  # of those
    benefit: Floats  # discounted to today
    worthwhile: Bools

    @property
    def years(self) -> int:
        return self.benefit.shape[1]


@dataclass(frozen=True, kw_only=True)
class CohortRenewals:
    place: int
    candidates: RenewalCandidates | None = None  # None if the plan does not decide its renewals
    spent: float = 0.0  # so far in the first year
    is_left_out: bool = False  # it has no candidates, though a reader would expect some


@dataclass(frozen=True, kw_only=True)
class _Repairs:
    """Those expected, as (years, positions)."""

    failures: Floats
    cost: Floats  # in mean repairs


def cohort_renewals(
    place: int,
    cohort: Cohort,
    fit: Fit,
    inputs: DecisionInputs,
    rows: AdviceRows,
    years: PlanYears,
    rules: DecisionRules,
) -> CohortRenewals:
    """A position that is overhauled by a rule of its own, or has a limit, keeps its own advice.

    So does one that matters for safety, unless it has no task: a renewal can then only add to what is done.
    """
    cases = Cases.of(cohort, fit, inputs, rules)
    is_pooled = isinstance(fit, RepairFit) and fit.pooled
    is_free = (cases.gather(_has_own_rule) == 0) | (inputs.statements.is_safety_matter & (rows.action == Action.NONE))
    if not (is_pooled and is_free.any()):
        return CohortRenewals(place=place, is_left_out=fit.history.repaired or is_sized(cohort))
    return CohortRenewals(
        place=place,
        candidates=candidates_of(place, cases, rows, years)[is_free],
        spent=_spent(cohort, cases, rows, since=day_number(date(years.first, 1, 1))),
    )


def _has_own_rule(case: Case) -> Bools:
    return case.limits.apply | bool(np.isfinite(case.practice.interval) and case.practice.at_one_age)


def candidates_of(place: int, cases: Cases, rows: AdviceRows, years: PlanYears) -> RenewalCandidates:
    """Each position's benefit is discounted at the rate of its own case."""
    cohort = cases.cohort
    outlook = _RepairOutlook(cases.usual, rows, years)
    kept = outlook.if_kept()

    avoided = np.zeros((years.count, cohort.size))
    repairs_saved = np.zeros((years.count, cohort.size))
    excess_cost = np.zeros((years.count, cohort.size))
    for year in range(years.count):
        new = outlook.if_renewed(year)
        within_plan = kept.failures[year : years.count] - new.failures[: years.count - year]
        avoided[year] = within_plan.sum(axis=0)
        excess_cost[year] = (kept.cost[year:] - cases.usual.rules.worse_than_new * new.cost).sum(axis=0)
        repairs_saved[year] = _present_value(cases, kept.cost[year:] - new.cost, outlook.middles[year:])

    is_free_to_plan = rows.strategy != Strategy.SYSTEM_PLAN
    return RenewalCandidates(
        place=np.full(cohort.size, place),
        row=np.arange(cohort.size),
        asset_id=cohort.positions.asset_id,
        days_old=outlook.days_old,
        cost=rows.preventive_cost,
        failures=kept.failures[: years.count].sum(axis=0),
        failures_avoided=avoided.T,
        benefit=(repairs_saved * rows.current_mean_failure_cost).T,
        worthwhile=(excess_cost > 0).T & is_free_to_plan[:, None],
    )


def _present_value(cases: Cases, amounts: Floats, days_ahead: Floats) -> Floats:
    """For each position, of amounts that are (years, positions)."""

    def at_rate_of(case: Case) -> Floats:
        discount_factors = (1 + case.settings.discount_rate) ** (-days_ahead / DAYS_PER_YEAR)
        return discount_factors @ amounts

    return cases.gather(at_rate_of)


class _RepairOutlook:
    """A cohort's repairs year by year. A new asset is like the old in all but its age and its own record.

    It takes from `case` only what all the cohort's cases share.
    """

    def __init__(self, case: Case, rows: AdviceRows, years: PlanYears) -> None:
        process = case.fit.process
        assert process is not None
        self._process = process
        self._rules = case.rules
        self._repair_orders = case.terms.on_orders("failure")
        self._daily_use = np.nan_to_num(case.cohort.positions.daily_use)
        self._age = np.nan_to_num(process.age)
        self.days_old = self._age / np.where(self._daily_use > 0, self._daily_use, np.inf)

        self._edges = years.edges(case.cohort.as_of, case.rules.renewal_benefit_years)
        self.middles = (self._edges[1:] + self._edges[:-1]) / 2

        # A new asset expects `intensity * days**shape` failures, and is best renewed in its turn at `economic_life`.
        self._intensity = process.lives.cumulative_hazard(self._daily_use)
        self._shape = float(process.life.shape)
        with np.errstate(all="ignore"):
            cost_of_ageing = rows.failure_cost * self._intensity * max(self._shape - 1, 0)
            economic_life = (rows.preventive_cost / cost_of_ageing) ** (1 / self._shape)
        self._economic_life = np.nan_to_num(economic_life, nan=np.inf)

        # After the plan's own years, a benefit is counted for no longer than that life.
        within_plan = np.arange(len(self.middles))[:, None] < years.count
        within_life = self._edges[:-1, None] < self._edges[years.count] + self._economic_life
        self._is_counted = within_plan | within_life

    def if_kept(self) -> _Repairs:
        process = self._process
        hazard = process.lives.cumulative_hazard(self._age + self._edges[:, None] * self._daily_use)
        failures = np.diff(hazard, axis=0) * process.rate_shape / process.rate_rate
        cost = failures * self._relative_price(self.days_old + self.middles[:, None])
        return _Repairs(failures=failures * self._is_counted, cost=cost * self._is_counted)

    def if_renewed(self, year: int) -> _Repairs:
        """From that year on, if it is renewed at the year's start."""
        days_old = self._edges[year:] - self._edges[year]
        in_first_life = np.diff(days_old**self._shape)[:, None] * self._intensity
        with np.errstate(over="ignore", invalid="ignore"):
            days_in_year = np.diff(self._edges[year:])[:, None]
            in_later_lives = days_in_year * self._intensity * self._economic_life ** (self._shape - 1)
        is_first_life = days_old[:-1, None] < self._economic_life
        failures = np.where(is_first_life, in_first_life, in_later_lives) * self._is_counted[year:]
        price = self._relative_price(self.middles[year:, None] - self._edges[year])
        return _Repairs(failures=failures, cost=failures * price)

    def _relative_price(self, days_old: Floats) -> Floats:
        """Of a repair at that age, as a multiple of the mean repair."""
        log_ratio = self._repair_orders.growth * (days_old - self._repair_orders.age)
        bound = np.log(self._rules.most_repair_cost_growth)
        return np.exp(log_ratio.clip(-bound, bound))


def _spent(cohort: Cohort, cases: Cases, rows: AdviceRows, since: float) -> float:
    """On replacements since that day. A position in service has its own price."""
    spells = cohort.spells
    renewed = spells.position_id[(spells.kind == "replacement") & (spells.stop_day >= since)]
    in_service = cohort.positions.position_id
    own_prices = rows.preventive_cost[np.isin(in_service, renewed)]

    # One that has left service is in no case. It is priced by its size as most are, or else at the others' mean.
    gone = np.setdiff1d(renewed, in_service)
    if price_per_size := cases.usual.settings.preventive_cost_per_size:
        prices_of_gone = price_per_size * sizes_of(cohort, gone)
    else:
        known = rows.preventive_cost[np.isfinite(rows.preventive_cost)]
        prices_of_gone = np.full(len(gone), known.sum() / max(len(known), 1))
    return float(np.nansum(own_prices) + np.nansum(prices_of_gone))
