"""What renewal by age costs, whether by plan, by today's practice or never."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Bools, Floats, Values
from estimation.life.distributions import Life
from optimization.age_replacement import age_cycle, optimal_age
from optimization.cycles import AgePolicy, Cycle
from optimization.periodic_overhaul import optimal_overhaul, overhaul_cycle
from optimization.rising_costs import optimal_with_factor, weighted_cycle

from ..fitting.lifetime import ALL, Positions
from .case import Case
from .costs import Prices


@dataclass(frozen=True)
class Renewals:
    """Each method takes any life, so that it can be given the posterior draws too. Rates are per unit of age."""

    case: Case

    def cycle(self, life: Life, interval: Values) -> Cycle:
        cycle_of = overhaul_cycle if self.case.history.repaired else age_cycle
        return cycle_of(life, interval, self.case.costs.discount_rate)

    def failure_factor(self, life: Life, interval: Values, prices: Prices) -> Values:
        """The mean of what multiplies the price of a failure, over those of one cycle."""
        if prices.rise is None:
            return 1.0
        return prices.rise.unread.mean(life, 0.0, interval, self.case.history.repaired, self.case.costs.discount_rate)

    def priced_cycle(self, life: Life, interval: Values, prices: Prices) -> Cycle:
        """In which a failure that costs more than the price counts as more than one."""
        if prices.rise is None:
            return self.cycle(life, interval)
        case = self.case
        return weighted_cycle(life, interval, prices.rise.unread, case.history.repaired, case.costs.discount_rate)

    def optimum(self, life: Life, preventive: Values, failure: Values) -> AgePolicy:
        if rise := self.case.costs.objective.rise:
            repaired, discount_rate = self.case.history.repaired, self.case.costs.discount_rate
            return optimal_with_factor(life, preventive, failure, rise.unread, repaired, discount_rate)
        optimal = optimal_overhaul if self.case.history.repaired else optimal_age
        return optimal(life, preventive, failure, self.case.costs.discount_rate)

    def rate_at(self, life: Life, interval: Values, prices: Prices, positions: Positions = ALL) -> Floats:
        """What renewal at `interval` takes, with the energy that wear wastes."""
        renewals = self.priced_cycle(life, interval, prices).cost_rate(
            prices.preventive[positions], prices.failure[positions]
        )
        return renewals + prices.wear * self.case.fit.mean_wear(interval)

    def unplanned_failure_rate(self, life: Life, positions: Positions = ALL) -> Floats:
        """With no planned renewal. A repaired asset has no long run, and is priced over a span of its ages."""
        if not self.case.history.repaired:
            return self.cycle(life, np.inf).cost_rate(0, np.ones(self.case.size)[positions])
        start, length = (values[positions] for values in self._span_without_overhaul)
        return (life.cumulative_hazard(start + length) - life.cumulative_hazard(start)) / length

    def unplanned_factor(self, life: Life, prices: Prices, positions: Positions = ALL) -> Values:
        """As `failure_factor`, for those failures."""
        if prices.rise is None or not self.case.history.repaired:
            return self.failure_factor(life, np.inf, prices)
        start, length = (values[positions] for values in self._span_without_overhaul)
        return prices.rise.unread.mean(life, start, start + length, repaired=True)

    def unplanned_cost_rate(self, life: Life, prices: Prices, positions: Positions = ALL) -> Floats:
        failure = prices.failure[positions] * self.unplanned_factor(life, prices, positions)
        return failure * self.unplanned_failure_rate(life, positions)

    @cached_property
    def _span_without_overhaul(self) -> tuple[Floats, Floats]:
        """Its start and its length: the coming year; or the cycle after its best overhaul, were that skipped."""
        lifetime, prices = self.case.fit.lifetime, self.case.costs.objective
        age = np.nan_to_num(self.case.history.age)
        yearly_use = self.case.costs.yearly_use
        year = np.where(yearly_use > 0, yearly_use, 1.0)
        priced = prices.known
        if lifetime is None or not self.case.worsens_with_age or not priced.any():
            return age, year

        best = year.copy()
        best[priced] = self.optimum(
            lifetime.life_at(priced), prices.preventive[priced], prices.failure[priced]
        ).interval
        is_in_sight = priced & np.isfinite(best) & ~self.too_far_off(best)
        return np.where(is_in_sight, np.maximum(age, best), age), np.where(is_in_sight, best, year)

    def too_far_off(self, interval: Floats) -> Bools:
        """An overhaul that nobody does today, and that lies beyond both the ages seen and any plan, is no advice."""
        case, history = self.case, self.case.history
        if not history.repaired or np.isfinite(case.practice.interval):
            return np.zeros(len(interval), dtype=bool)
        beyond_records = interval > case.rules.foreseeable_ages * history.oldest
        beyond_plans = interval - history.age > case.rules.foreseeable_years * case.costs.yearly_use
        return beyond_records & beyond_plans

    def current_rate(self, life: Life, prices: Prices, positions: Positions = ALL) -> Floats:
        """What today's practice takes, with its inspections and its wear."""
        fit, practice = self.case.fit, self.case.practice
        inspections = fit.inspection_rate * prices.inspection
        wear = prices.wear * np.sum(fit.mean_wear(practice.ages) * practice.shares)
        return self.current_renewals(life, prices, positions) + (inspections + wear)

    def current_renewals(self, life: Life, prices: Prices, positions: Positions = ALL) -> Floats:
        """What today's planned renewals and failures take."""
        history, practice = self.case.history, self.case.practice
        preventive, failure = prices.preventive[positions], prices.failure[positions]
        if self.case.renewed_on_condition:
            planned_rate, failure_rate = history.recorded_rates
            return (preventive * planned_rate + failure * prices.usual_factor * failure_rate) * np.ones_like(life.scale)
        if history.repaired and np.isnan(practice.interval):
            return self.unplanned_cost_rate(life, prices, positions)

        ages = practice.ages
        if history.repaired:
            ages = np.where(np.isfinite(ages), ages, history.oldest)
        cycles = self.priced_cycle(life.column(), ages, prices)
        planned = cycles.planned @ practice.shares
        failures = cycles.failures @ practice.shares
        length = cycles.length @ practice.shares
        planned_cost = np.where(planned > 0, preventive, 0) * planned  # with none, its price need not be known
        return (planned_cost + failure * failures) / length
