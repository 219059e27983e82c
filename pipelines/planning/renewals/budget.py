"""Spend each year's money on the candidates, and show what a smaller or a larger budget would buy."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from optimization.renewal_plan import NEVER, fill_by_priority, optimal_renewals

from ...policies.rules import DecisionRules
from ...site.outputs.plans import RenewalBudget
from ...site.systems import Renewal
from ..quiet import quietly
from .candidates import RenewalCandidates

_SHARES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)  # of the budget


@dataclass(frozen=True)
class Selection:
    """The assets that are renewed, and the year of each, counted from the plan's first."""

    assets: RenewalCandidates
    year: Ints

    @classmethod
    def of(cls, candidates: RenewalCandidates, year: Ints) -> "Selection":
        is_renewed = year != NEVER
        return cls(candidates[is_renewed], year[is_renewed])

    def of_cohort(self, place: int) -> "Selection":
        own = np.flatnonzero(self.assets.place == place)
        return Selection(self.assets[own], self.year[own])

    @property
    def failures_avoided(self) -> Floats:
        return self.assets.failures_avoided[np.arange(len(self.year)), self.year]

    @property
    def benefit(self) -> Floats:
        return self.assets.benefit[np.arange(len(self.year)), self.year]

    @property
    def pays(self) -> Bools:
        return self.benefit >= self.assets.cost


@dataclass(frozen=True, kw_only=True)
class Allocation:
    selection: Selection  # at the site's own budget
    budget_rows: list[RenewalBudget]
    priced: int  # how many of the candidates
    unpriced: int
    cheapest_worthwhile: float  # inf if no renewal is worth doing


def allocate(section: Renewal, candidates: RenewalCandidates, spent: float, rules: DecisionRules) -> Allocation:
    """`spent` is what has already gone of the first year's money."""
    priced = candidates[np.isfinite(candidates.cost + candidates.benefit[:, 0])]
    pays_enough = priced.benefit >= priced.cost[:, None] * section.must_pay
    allowed = priced.worthwhile & pays_enough
    allowed_benefit = np.where(allowed, priced.benefit, 0)
    failures_if_kept = candidates.failures.sum()
    spent_by_year = np.zeros(section.years)
    spent_by_year[0] = spent

    def budget_row(selection: Selection, budget: float, *, rule: str, bound: float, chosen: bool) -> RenewalBudget:
        avoided = selection.failures_avoided.sum()
        return RenewalBudget(
            budget_per_year=budget,
            rule=rule,
            bound=bound,
            chosen=chosen,
            assets=len(selection.assets),
            cost=selection.assets.cost.sum(),
            failures=failures_if_kept - avoided,
            failures_avoided=avoided,
            benefit=selection.benefit.sum(),
        )

    budget_rows = []
    shares = _SHARES if section.budget_per_year else (1,)
    for share in shares:
        is_own_budget = share == 1
        budget = share * section.budget_per_year
        money = (budget - spent_by_year).clip(0)
        benefit = _without_fillers(allowed_benefit, priced.cost, money, rules)
        with quietly():
            solution = optimal_renewals(benefit, priced.cost, money, quick=not is_own_budget)
        best = Selection.of(priced, solution.year)
        oldest_first = _oldest_first(priced, money)
        budget_rows.append(budget_row(best, budget, rule="best", bound=solution.bound, chosen=is_own_budget))
        budget_rows.append(budget_row(oldest_first, budget, rule="oldest first", bound=np.nan, chosen=False))
        if is_own_budget:
            selection = best

    return Allocation(
        selection=selection,
        budget_rows=budget_rows,
        priced=len(priced),
        unpriced=len(candidates) - len(priced),
        cheapest_worthwhile=priced.cost[allowed.any(axis=1)].min(initial=np.inf),
    )


def _without_fillers(benefit: Floats, cost: Floats, money: Floats, rules: DecisionRules) -> Floats:
    """The last of a year's money would buy any trifle that fits, and no planner would sign for that."""
    returns = benefit[:, 0] / cost
    best_first = np.argsort(-returns, kind="stable")
    could_be_bought = (cost[best_first] <= money.max()) & (returns[best_first] > 0)
    best_first = best_first[could_be_bought]

    marginal = np.searchsorted(np.cumsum(cost[best_first]), money.sum())
    if marginal >= len(best_first):
        return benefit
    least_return = rules.least_return_of_a_filler * returns[best_first[marginal]]
    return np.where(returns[:, None] >= least_return, benefit, 0)


def _oldest_first(candidates: RenewalCandidates, money: Floats) -> Selection:
    """The usual rule of thumb, for comparison."""
    priority = np.broadcast_to(candidates.days_old[:, None], candidates.benefit.shape)
    allowed = np.ones(priority.shape, bool)
    return Selection.of(candidates, fill_by_priority(priority, allowed, candidates.cost, money))
