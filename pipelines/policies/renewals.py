"""What renewal by age costs under a model, whether by plan, by today's practice or never."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimation.arrays import Bools, Floats, Values
from estimation.life.distributions import Life
from optimization.age_replacement import age_cycle, optimal_age
from optimization.cycles import AgePolicy, Cycle
from optimization.periodic_overhaul import optimal_overhaul, overhaul_cycle

from ..audit.costs import Costs, Prices
from ..fitting.model import Model

_FORESEEABLE_YEARS = 10


@dataclass(frozen=True)
class Renewals:
    """Each method takes any life, so that it can be given the plausible ones too. `rows` are the positions meant."""

    model: Model
    costs: Costs

    def cycle(self, life: Life, interval: Values) -> Cycle:
        return (overhaul_cycle if self.model.history.repaired else age_cycle)(life, interval, self.costs.discount_rate)

    def optimum(self, life: Life, preventive: Values, failure: Values) -> AgePolicy:
        best = optimal_overhaul if self.model.history.repaired else optimal_age
        return best(life, preventive, failure, self.costs.discount_rate)

    def unplanned_rate(self, life: Life, rows: Any = slice(None)) -> Floats:
        """Failures per unit of age with no planned renewal.

        A repaired asset has no long run. It is priced over the coming year; or, if it wears out, over the cycle that
        would follow its best overhaul, were that skipped.
        """
        if not self.model.history.repaired:
            return self.cycle(life, np.inf).cost_rate(0, np.ones_like(self.costs.daily_use)[rows])
        start, span = (values[rows] for values in self._repaired_stretch)
        return (life.cumulative_hazard(start + span) - life.cumulative_hazard(start)) / span

    @cached_property
    def _repaired_stretch(self) -> tuple[Floats, Floats]:
        fitted, stakes, use = self.model.fitted, self.costs.stakes, self.costs.yearly_use
        start, span, known = np.nan_to_num(self.model.history.age), np.where(use > 0, use, 1.0), stakes.known
        if fitted and fitted.wears_out and known.any():
            span[known] = self.optimum(fitted.life_at(known), stakes.preventive[known], stakes.failure[known]).interval
            soon = known & np.isfinite(span) & ~self.too_far_off(span)
            start, span = (
                np.where(soon, np.maximum(start, span), start),
                np.where(soon, span, np.where(use > 0, use, 1.0)),
            )
        return start, span

    def too_far_off(self, interval: Floats) -> Bools:
        """An overhaul that nobody does today, and that lies beyond both the ages seen and any plan, is no advice."""
        history = self.model.history
        if not history.repaired or np.isfinite(history.practice.interval):
            return np.zeros(len(interval), dtype=bool)
        return (interval > 1.5 * history.oldest) & (interval - history.age > _FORESEEABLE_YEARS * self.costs.yearly_use)

    def current_rate(self, life: Life, prices: Prices, rows: Any = slice(None)) -> Floats:
        """What today's practice takes per unit of age, its inspections included."""
        practice = self.model.history.practice
        running: Values = self.model.visit_rate * self.costs.inspection_or_nothing
        running += self.costs.wear * np.sum(self.model.mean_wear(practice.ages) * practice.shares)
        return self.current_renewals(life, prices, rows) + (running if prices is self.costs.money else 0.0)

    def current_renewals(self, life: Life, prices: Prices, rows: Any = slice(None)) -> Floats:
        history = self.model.history
        ages, shares = history.practice.ages, history.practice.shares
        if self.model.renewed_on_condition:
            planned, failures = history.recorded_rates
            return (prices.preventive * planned + prices.failure * failures)[rows] * np.ones_like(life.scale)
        if history.repaired:
            if np.isnan(history.practice.interval):
                return prices.failure[rows] * self.unplanned_rate(life, rows)
            ages = np.where(np.isfinite(ages), ages, history.oldest)
        cycle = self.cycle(life.column(), ages)
        mean_planned, mean_failures, length = (part @ shares for part in (cycle.planned, cycle.failures, cycle.length))
        spent = np.where(mean_planned > 0, prices.preventive[rows], 0) * mean_planned
        return (spent + prices.failure[rows] * mean_failures) / length
