"""What a strategy is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from estimation.arrays import Bools, Floats, Values
from estimation.life.diagnostics import risk_table
from estimation.life.distributions import Life
from optimization.age_replacement import age_cycle, optimal_age
from optimization.cycles import AgePolicy, Cycle
from optimization.periodic_overhaul import optimal_overhaul, overhaul_cycle
from optimization.search import bisect
from pipelines.analysis.belief import Belief, Estimate, Fitted
from pipelines.analysis.cohort import Cohort, Texts
from pipelines.analysis.columns import Table
from pipelines.analysis.costs import Costs, Prices

NEAR = 0.02  # costs this close are a tie, and the intervals this close to the best are its window
Notes = list[tuple[Bools | bool, str | Texts]]  # each sentence with the positions that it is about


@dataclass(frozen=True)
class Offer:
    """One strategy's terms for each position in service.

    `score` is what the objective counts per unit of age, and is NaN where the strategy cannot be used. `columns` are
    those of recommendations.csv, with `due_in` (units of age from now) in place of the due date.
    """

    score: Floats
    columns: dict[str, Any]
    notes: Notes = field(default_factory=list)
    tables: dict[str, list[Table]] = field(default_factory=dict)
    details: Callable[[], "Offer"] | None = None  # more columns, notes and tables, worked out only if it wins
    variant: str = ""  # tells apart offers that go by one strategy's name
    strategy: str = ""  # where it is not the NAME of the module that makes it


@dataclass(frozen=True)
class Study:
    """A richer model of a cohort than its plain lives. With no `model`, it only reports what was tried."""

    model: object = None
    fitted: Fitted | None = None  # the life that it implies, on which the simple strategies are then priced
    visit_rate: float = 0.0  # inspections per unit of age today
    estimates: tuple[Estimate, ...] = ()
    notes: Notes = field(default_factory=list)
    columns: dict[str, Any] = field(default_factory=dict)  # what it knows of each position, whichever strategy wins
    wear: tuple[Floats, Floats] | None = None  # ages, and the mean share of wear over a life that ends by each
    deadline: tuple[Floats, Floats] | None = None  # by the readings: the likely life left, and a safe one
    alone: bool = False  # only its own strategy can price this cohort


@dataclass(frozen=True)
class Practice:
    """Today's practice: the ages at which parts are renewed by plan, and the share meant for each. inf is never."""

    ages: Floats
    shares: Floats
    interval: float


@dataclass(frozen=True)
class Case:
    """A cohort ready for pricing. Every strategy prices through it, so that all are on one basis."""

    cohort: Cohort
    belief: Belief
    costs: Costs
    study: Study = field(default_factory=Study)
    capped: bool = True  # false while finding what the caps cost

    @property
    def size(self) -> int:
        return len(self.cohort.positions)

    @property
    def stakes(self) -> Prices:
        """The prices that the objective minimises."""
        return self.costs.downtime if self.cohort.policy.objective == "availability" else self.costs.money

    @property
    def inspection_stake(self) -> float:
        """What the objective counts for one inspection. They take no downtime, and an unknown cost is not invented."""
        return 0.0 if self.cohort.policy.objective == "availability" else float(np.nan_to_num(self.costs.inspection))

    @property
    def energy(self) -> float:
        """What a new part draws per unit of age. On a meter, `power` is per unit of the meter."""
        policy = self.cohort.policy
        return policy.power * (1 if policy.age_basis == "meter" else policy.running_hours_per_day)

    @property
    def wear_cost(self) -> float:
        """The energy cost per unit of age that full wear would add.

        What a new part draws is the same for any strategy.
        """
        policy = self.cohort.policy
        return (
            self.energy
            * policy.power_rise_at_failure
            * (policy.energy_price + policy.co2_per_energy * policy.co2_price)
        )

    @property
    def wear_stake(self) -> float:
        return self.wear_cost if self.cohort.policy.objective == "cost" else 0.0

    def mean_wear(self, interval: Values) -> Values:
        """The average share of wear under renewal at `interval`, where wear is modelled."""
        return 0.0 if self.study.wear is None else np.interp(interval, *self.study.wear)

    @cached_property
    def discount_rate(self) -> float:
        """Continuous, per unit of age; on a meter, at the cohort's median usage."""
        policy, use = self.cohort.policy, self.cohort.yearly_use
        if not policy.discount_rate or policy.objective != "cost" or not np.any(use > 0):
            return 0.0
        return float(np.log1p(policy.discount_rate) / np.median(use[use > 0]))

    def cycle(self, life: Life, interval: Values) -> Cycle:
        return (overhaul_cycle if self.belief.repaired else age_cycle)(life, interval, self.discount_rate)

    def optimum(self, life: Life, preventive: Values, failure: Values) -> AgePolicy:
        if self.belief.repaired:
            return optimal_overhaul(life, preventive, failure, self.discount_rate)
        return optimal_age(life, preventive, failure, self.discount_rate)

    def unplanned_rate(self, life: Life, rows: Any = slice(None)) -> Floats:
        """Failures per unit of age with no planned renewal.

        A repaired asset has no long run. It is priced over the coming year; or, if it wears out, over the cycle that
        would follow its best overhaul, were that skipped.
        """
        if not self.belief.repaired:
            return age_cycle(life, np.inf, self.discount_rate).cost_rate(0, np.ones(self.size)[rows])
        start, span = (values[rows] for values in self._repaired_stretch)
        return (life.cumulative_hazard(start + span) - life.cumulative_hazard(start)) / span

    @cached_property
    def _repaired_stretch(self) -> tuple[Floats, Floats]:
        fitted, known, use = self.belief.fitted, self.stakes.known, self.cohort.yearly_use
        start, span = np.nan_to_num(self.belief.age), np.where(use > 0, use, 1.0)
        if fitted and fitted.wears_out and known.any():
            stakes = self.stakes.preventive[known], self.stakes.failure[known]
            span[known] = self.optimum(fitted.life_at(known), *stakes).interval
            span = np.where(np.isfinite(span), span, np.where(use > 0, use, 1.0))
            start[known] = np.maximum(start, span)[known]
        return start, span

    @cached_property
    def practice(self) -> Practice:
        """The stated interval, or else the Kaplan-Meier spread of the ages at which parts were renewed by plan."""
        if stated := self.cohort.policy.current_interval:
            return Practice(np.array([stated]), np.ones(1), stated)
        table = risk_table(self.belief.planned)
        if table.failed.sum() < 3:
            return Practice(np.array([np.inf]), np.ones(1), np.nan)
        levels = (np.arange(20) + 0.5) / 20
        ages = np.append(table.age, np.inf)[np.searchsorted(1 - table.survival, levels)]
        distinct, counts = np.unique(ages, return_counts=True)
        return Practice(distinct, counts / 20, ages[10] if np.isfinite(ages[10]) else np.nan)

    @property
    def renewed_on_condition(self) -> bool:
        """Whether parts come out on what the readings say, a practice that only the record can price."""
        ages, shares = self.practice.ages, self.practice.shares
        at_one_age = np.isinf(ages).all() or shares[np.abs(ages / self.practice.interval - 1) < 0.1].sum() > 0.6
        return self.study.model is not None and not at_one_age

    @property
    def recorded_rates(self) -> tuple[float, float]:
        """Planned renewals and failures per unit of age."""
        record = self.belief.ages
        exposure = np.sum(record.stop - record.start)
        return np.sum(record.renewed & ~record.failed & (record.stop > 0)) / exposure, record.failed.sum() / exposure

    def current_rate(self, life: Life, prices: Prices, rows: Any = slice(None)) -> Floats:
        """What today's practice takes per unit of age, its inspections included."""
        running: Values = self.study.visit_rate * float(np.nan_to_num(self.costs.inspection))
        running += self.wear_cost * np.sum(self.mean_wear(self.practice.ages) * self.practice.shares)
        return self.current_renewals(life, prices, rows) + (running if prices is self.costs.money else 0.0)

    def current_renewals(self, life: Life, prices: Prices, rows: Any = slice(None)) -> Floats:
        ages, shares = self.practice.ages, self.practice.shares
        if self.renewed_on_condition:
            planned, failures = self.recorded_rates
            return (prices.preventive * planned + prices.failure * failures)[rows] * np.ones_like(life.scale)
        if self.belief.repaired:
            if np.isnan(self.practice.interval):
                return prices.failure[rows] * self.unplanned_rate(life, rows)
            ages = np.where(np.isfinite(ages), ages, self.belief.oldest)
        cycle = self.cycle(life.column(), ages)
        mean_planned, mean_failures, length = (part @ shares for part in (cycle.planned, cycle.failures, cycle.length))
        spent = np.where(mean_planned > 0, prices.preventive[rows], 0) * mean_planned
        return (spent + prices.failure[rows] * mean_failures) / length

    @cached_property
    def age_cap(self) -> Floats:
        """The greatest age that the site's caps allow each position to reach."""
        policy, fitted = self.cohort.policy, self.belief.fitted
        cap = np.full(self.size, policy.max_interval if self.capped and policy.max_interval else np.inf)
        if not (self.capped and policy.max_failure_probability and fitted and fitted.wears_out):
            return cap
        limit, horizon = policy.max_failure_probability, self.cohort.horizon
        life, each = fitted.life_at(), np.arange(self.size)
        grid = life.age_at(np.geomspace(1e-12, 500, 120)[:, None]) * np.ones(self.size)
        over = life.failure_probability(grid, horizon) > limit
        first = over.argmax(axis=0)  # 0 where no age is over the limit, or where even a new part is
        age = bisect(
            lambda age: life.failure_probability(age, horizon) > limit, grid[first - 1, each], grid[first, each]
        )
        # Renewing more often than once in a horizon is no plan; the position's notes say that the cap cannot be met.
        return np.where(over.any(axis=0), np.minimum(cap, np.maximum(np.where(first > 0, age, 0), horizon)), cap)


@dataclass(frozen=True)
class Advice:
    """A cohort's `rows` of recommendations.csv, its estimates, and its rows of other tables."""

    rows: Table
    estimates: tuple[Estimate, ...] = ()
    tables: dict[str, list[Table]] = field(default_factory=dict)
    failure: str = ""  # what went wrong, if the cohort could not be analysed
    case: Case | None = None

    @property
    def typical(self) -> int:
        """The row whose yearly cost is the median."""
        costs = self.rows["cost_per_year"]
        return int(np.argsort(costs, kind="stable")[(len(costs) - 1) // 2])
