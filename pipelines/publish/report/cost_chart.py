"""One position's yearly cost at each interval of renewal or of inspection."""

import numpy as np

from estimation.arrays import Floats

from ...fitting.inspection.model import InspectionFit
from ...fitting.lifetime import Lifetime
from ...policies.case import Case
from ...policies.inspection.tariff import Tariff
from ...policies.renewals import Renewals
from .plain import Json, numbers

_POINTS = 50


def cost_chart(case: Case, row: int, on_services: float) -> Json | None:
    """`on_services` is what its routine services cost a year, whatever the interval."""
    fit = case.fit
    costs = case.costs
    if fit.lifetime is None:
        return None
    intervals: Floats
    if isinstance(fit, InspectionFit):
        intervals = float(fit.lifetime.life.age_at(0.7)) * np.geomspace(0.005, 0.8, _POINTS)
        cost_rates = Tariff.of(case).cost(fit.inspected.rates(intervals, costs.discount_rate))[row]
    else:
        intervals = _renewal_intervals(case, fit.lifetime, row)
        cost_rates = Renewals(case).rate_at(fit.lifetime.life_at(row), intervals, costs.money, row)
    yearly_costs = cost_rates * costs.yearly_use[row] + on_services
    if not np.isfinite(yearly_costs).any():
        return None
    return {"inspects": isinstance(fit, InspectionFit), "x": numbers(intervals), "y": numbers(yearly_costs, 4)}


def _renewal_intervals(case: Case, lifetime: Lifetime, row: int) -> Floats:
    """They reach past most lives and past today's interval, and for a repaired asset past the best."""
    life = lifetime.life_at(row)
    money = case.costs.money
    longest = max(float(life.age_at(2.5)), 1.2 * np.nan_to_num(case.practice.interval))
    if case.history.repaired and money.known[row]:
        best = float(Renewals(case).optimum(life, money.preventive[row], money.failure[row]).interval)
        longest = max(longest, min(2.5 * best, 3 * case.history.oldest))
    return longest * np.linspace(0.15, 1, _POINTS) ** 2
