"""Which of the assets that are otherwise repaired to renew in each year, within the site's budget."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from estimation.arrays import Floats, Ints, Texts
from optimization.renewal_plan import NEVER, fill_by_priority, optimal_renewals

from ..audit.cohort import DAYS_PER_YEAR, Cohort, Columns, Outline
from ..audit.days import day_number
from ..audit.inputs import DecisionInputs
from ..audit.sizes import is_sized, sizes_of
from ..decision.advice import Advice, overruled
from ..decision.cohorts import AllCohorts, Amendment
from ..errors import first_fault, guarded
from ..facts import Fact, Verbatim, facts
from ..fitting.fits import Fit, RepairFit
from ..policies.case import Case, Cases
from ..policies.rows import AdviceRows
from ..rounding import rounded
from ..site.outputs.plans import (
    RenewalBudget,
    Renewed,
)
from ..site.rows import Rows
from ..site.settings import CohortSettings
from ..site.systems import Renewal
from ..site.vocabulary import Action, Strategy
from . import statements
from .quiet import quietly
from .statements import RenewalNote

_YEARS_AFTER = 20  # beyond the plan's last, for which a benefit is counted; or the life of a new asset, if shorter
_TOO_LATE = 60  # days left in a year, at which the plan begins with the next
_FAR_POORER = 0.5  # of the benefit for its cost that the last asset to fit the budget has
_SHARES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)  # of the budget
_WORSE = 1.25  # times a new asset's repairs; one that costs less is not worth anybody's money
_DEARER_AT_MOST = 4.0  # times the mean repair, however old the asset


@dataclass(frozen=True)
class _Candidates(Columns):
    """`avoided` and `benefit` have a column for each year in which it could be renewed."""

    cohort: Ints
    row: Ints
    asset_id: Texts
    age: Floats  # in days
    cost: Floats
    failures: Floats  # within the plan's years, if it is kept
    avoided: Floats  # of those
    benefit: Floats
    worthwhile: np.ndarray


def plan_renewals(section: Renewal, site: AllCohorts, as_of: date) -> Amendment:
    """Years are those of the calendar. What has been renewed in the first has used some of its money."""
    first, cohorts, advice = (as_of + timedelta(_TOO_LATE)).year, site.outlines, site.advice
    covered = [i for i in site.sound if section.covers(cohorts[i].asset_class)]
    items = [
        (
            "[renewal]",
            _standing,
            i,
            site.cohorts.each[i],
            site.fits.each[i],
            site.inputs[i],
            advice[i].rows,
            first,
            section.years,
        )
        for i in covered
    ]
    standings = site.workers.map(guarded, items, "cohorts' renewals priced")
    if fault := first_fault(standings):
        return Amendment(list(advice), problems=[Verbatim(fault.message)])
    own = {i: each for i, each in zip(covered, standings, strict=True) if isinstance(each, tuple)}
    apart = tuple(each for each in standings if isinstance(each, str))
    left_out: list[Fact] = [statements.CohortsLeftOut(apart)] if apart else []
    if not own:
        return Amendment(list(advice), problems=left_out or [RenewalNote.NO_ASSETS])
    parts = [part for part, _ in own.values()]
    every = _Candidates.joined(parts)
    priced = every[np.isfinite(every.cost + every.benefit[:, 0])]
    spent = np.zeros(section.years)
    spent[0] = sum(money for _, money in own.values())
    allowed = priced.worthwhile & (priced.benefit >= priced.cost[:, None] * section.must_pay)
    tables = list[Rows]()
    for share in _SHARES if section.budget_per_year else (1,):
        money = (share * section.budget_per_year - spent).clip(0)
        gains = _without_fillers(np.where(allowed, priced.benefit, 0), priced.cost, money)
        with quietly():
            found = optimal_renewals(gains, priced.cost, money, quick=share != 1)
        oldest = fill_by_priority(priced.age[:, None] + 0 * gains, np.ones(gains.shape, bool), priced.cost, money)
        for rule, when, bound in (("best", found.year, found.bound), ("oldest first", oldest, np.nan)):
            tables.append(_bought(priced, when, every.failures.sum(), share, section, rule, bound))
        if share == 1:
            chosen, year = priced[found.year != NEVER], found.year[found.year != NEVER]
    result, each = list(advice), np.arange(len(chosen))
    for i, part in zip(own, parts, strict=True):
        mine = np.flatnonzero(chosen.cohort == i)
        result[i] = _amended(advice[i], cohorts[i], part, chosen[mine], year[mine], first)
    renewed = Renewed(
        year=first + year,
        asset_id=chosen.asset_id,
        component=np.array([cohort.component for cohort in cohorts], object)[chosen.cohort],
        cost=chosen.cost,
        failures_avoided=chosen.avoided[each, year],
        benefit=chosen.benefit[each, year],
        asset_class=np.array([cohort.asset_class for cohort in cohorts], object)[chosen.cohort],
        pays=chosen.benefit[each, year] >= chosen.cost,
    )
    return Amendment(result, [renewed, *tables], left_out + _problems(section, every, priced, allowed, renewed))


def _without_fillers(gains: Floats, cost: Floats, money: Floats) -> Floats:
    """The last of a year's money would buy any trifle that fits, and no planner would sign for that."""
    ratio = gains / cost[:, None]
    order = np.argsort(-ratio[:, 0], kind="stable")
    order = order[(cost[order] <= money.max()) & (ratio[order, 0] > 0)]
    last = np.searchsorted(np.cumsum(cost[order]), money.sum())
    return gains if last >= len(order) else np.where(ratio[:, :1] >= _FAR_POORER * ratio[order[last], 0], gains, 0)


def _standing(
    number: int, cohort: Cohort, fit: Fit, inputs: DecisionInputs, rows: AdviceRows, first: int, years: int
) -> tuple[_Candidates, float] | str | None:
    """A cohort's candidates, and what it has spent in the first year; or its name, if it is repaired but left out.

    One that is overhauled by a rule of its own, or has a cap, keeps that.
    """
    cases = Cases.of(cohort, fit, inputs)
    has_own_rule = any(
        case.limits or (np.isfinite(case.practice.interval) and case.practice.at_one_age) for case in cases.each
    )
    if has_own_rule or not (isinstance(fit, RepairFit) and fit.pooled):
        return cohort.name if fit.history.repaired or is_sized(cohort) else None
    starts = [date(first + n, 1, 1) for n in range(years + _YEARS_AFTER + 1)]
    edges = np.array([max((start - cohort.as_of).days - 1, 0) for start in starts], float)
    return _candidates(number, cases.usual, rows, edges, years), _spent(
        cohort, inputs.usual, rows, day_number(starts[0])
    )


def _candidates(number: int, case: Case, rows: AdviceRows, edges: Floats, years: int) -> _Candidates:
    """A new asset is like the old in all but its age and its own record. The benefit is discounted to today."""
    cohort, fit = case.cohort, case.fit
    assert fit.process is not None
    process, use, repairs = (
        fit.process,
        np.nan_to_num(cohort.positions.daily_use),
        case.terms.on_orders("failure"),
    )
    age, middles = np.nan_to_num(process.age), (edges[1:] + edges[:-1]) / 2
    worth, lives = (1 + case.settings.discount_rate) ** (-middles / DAYS_PER_YEAR), process.lives

    def price(days_old: Floats) -> Floats:
        return np.exp(
            (repairs.growth * (days_old - repairs.age)).clip(-np.log(_DEARER_AT_MOST), np.log(_DEARER_AT_MOST))
        )

    days_old = age / np.where(use > 0, use, np.inf)
    kept = np.diff(lives.cumulative_hazard(age + edges[:, None] * use), axis=0) * process.rate_shape / process.rate_rate
    kept_cost, (avoided, benefit, worse) = kept * price(days_old + middles[:, None]), np.zeros((3, years, cohort.size))
    rate, shape = lives.cumulative_hazard(use), float(process.life.shape)
    with np.errstate(all="ignore"):  # the days after which a new one would best be renewed in its turn
        lasts = np.nan_to_num(
            (rows.preventive_cost / (rows.failure_cost * rate * max(shape - 1, 0))) ** (1 / shape), nan=np.inf
        )
    counted = np.maximum(np.arange(len(middles))[:, None] < years, edges[:-1, None] < edges[years] + lasts)
    kept, kept_cost = kept * counted, kept_cost * counted
    for year in range(years):
        new = np.diff((edges[year:] - edges[year]) ** shape)[:, None] * rate
        with np.errstate(over="ignore", invalid="ignore"):
            again = np.diff(edges[year:])[:, None] * rate * lasts ** (shape - 1)
        new = np.where(edges[year:-1, None] - edges[year] < lasts, new, again) * counted[year:]
        new_cost = new * price(middles[year:, None] - edges[year])
        avoided[year], worse[year] = (
            (kept[year:years] - new[: years - year]).sum(axis=0),
            (kept_cost[year:] - _WORSE * new_cost).sum(axis=0),
        )
        benefit[year] = worth[year:] @ (kept_cost[year:] - new_cost)
    return _Candidates(
        np.full(cohort.size, number),
        np.arange(cohort.size),
        cohort.positions.asset_id,
        days_old,
        rows.preventive_cost,
        kept[:years].sum(axis=0),
        avoided.T,
        (benefit * rows.failure_cost).T,
        (worse > 0).T & (rows.strategy != Strategy.SYSTEM_PLAN)[:, None],
    )


def _spent(cohort: Cohort, settings: CohortSettings, rows: AdviceRows, since: float) -> float:
    """One that has left service is priced by its size, or else like the others."""
    spells, per_size = cohort.spells, settings.preventive_cost_per_size
    renewed = spells.position_id[(spells.kind == "replacement") & (spells.stop_day >= since)]
    gone, known = (
        np.setdiff1d(renewed, cohort.positions.position_id),
        rows.preventive_cost[np.isfinite(rows.preventive_cost)],
    )
    others = per_size * sizes_of(cohort, gone) if per_size else np.full(len(gone), known.sum() / max(len(known), 1))
    return float(np.nansum(rows.preventive_cost[np.isin(cohort.positions.position_id, renewed)]) + np.nansum(others))


def _bought(
    priced: _Candidates, year: Ints, failures: float, share: float, section: Renewal, rule: str, bound: float
) -> RenewalBudget:
    chosen = np.flatnonzero(year != NEVER)
    avoided = priced.avoided[chosen, year[chosen]].sum()
    return RenewalBudget(
        budget_per_year=share * section.budget_per_year,
        rule=rule,
        bound=bound,
        chosen=rule == "best" and share == 1,
        assets=len(chosen),
        cost=priced.cost[chosen].sum(),
        failures=failures - avoided,
        failures_avoided=avoided,
        benefit=priced.benefit[chosen, year[chosen]].sum(),
    )


def _amended(advice: Advice, cohort: Outline, part: _Candidates, chosen: _Candidates, year: Ints, first: int) -> Advice:
    """The budget decides every renewal, so an asset that it leaves out is repaired, whatever its own best age."""
    rows = advice.rows
    as_today = AdviceRows(
        cost_per_year=rows.current_cost_per_year,
        saving_low=0.0,
        saving_high=0.0,
        by_condition=False,
        extrapolated=False,
    )
    waiting = AdviceRows(
        strategy=Strategy.RUN_TO_FAILURE,
        action=Action.NONE,
        due_in=np.nan,
        reason=RenewalNote.OTHERS_COME_FIRST,
    )
    advice = overruled(
        advice, cohort, (rows.strategy == Strategy.PERIODIC_OVERHAUL) & np.isfinite(part.cost), as_today | waiting
    )
    last_days = np.array([(date(first + each, 12, 31) - cohort.as_of).days for each in year.tolist()], float)
    each = np.arange(len(chosen))
    reason = facts(
        statements.RenewInYear,
        year=first + year,
        failures_per_year=rounded(chosen.failures / chosen.avoided.shape[1], 2),
        pays=chosen.benefit[each, year] >= chosen.cost,
    )
    terms = AdviceRows(
        strategy=Strategy.RENEWAL_PLAN,
        action=Action.REPLACE,
        due_in=(last_days + 0.5) * cohort.positions.daily_use[chosen.row],
        reason=reason,
        services_only=False,
    )
    return overruled(advice, cohort, chosen.row, as_today[chosen.row] | terms)


def _problems(
    section: Renewal, every: _Candidates, priced: _Candidates, allowed: np.ndarray, renewed: Renewed
) -> list[Fact]:
    problems: list[Fact] = []
    if missing := len(every) - len(priced):
        problems.append(statements.AssetsWithoutCost(missing))
    if len(priced) and not len(renewed.asset_id):
        cheapest = priced.cost[allowed.any(axis=1)].min(initial=np.inf)
        problems.append(statements.BudgetBuysNothing(section.budget_per_year, cheapest))
    return problems
