"""Inspect at an interval for a defect, and put it right before it becomes a failure."""

import numpy as np

from ...audit.cohort import Cohort
from ...audit.costs import Costs
from ...fitting.inspection.model import Inspected
from ...fitting.model import Model
from ...phrases import say
from ..caps import Caps
from ..offer import Details, Offer, Strategy
from ..recommendation import Recommendation
from .intervals import NAME, Choices, Tariff, inspect_at_best


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    if not isinstance(found := model.detail, Inspected):
        return []
    choices, stakes, none = Choices.of(cohort, found, costs, caps), costs.stakes, np.zeros(cohort.size)
    counted = choices.tariff if costs.minimises_cost else Tariff(none, stakes.preventive, stakes.failure, none)
    allowed = choices.rates.failures * cohort.horizon[:, None] <= caps.failure_probability
    offer = inspect_at_best(cohort, costs, choices, counted.cost(choices.rates), allowed)
    return [offer if np.isinf(caps.interval) else _with_age_cap(offer, found, costs, caps.interval, cohort.unit)]


FOR_DEFECTS = Strategy(name=NAME, offers=_offers, needs="defects or hidden failures found by inspection")


def _with_age_cap(offer: Offer, found: Inspected, costs: Costs, cap: float, unit: str) -> Offer:
    """Add the replacement of parts that reach the cap sound. The defects that this forestalls are not credited."""
    onset = found.fit.weibull("time_to_defect.")
    rate = float(onset.survival(cap) / onset.mean_life(cap))
    cost = offer.rows.cost_per_year + rate * costs.money.preventive * costs.yearly_use

    def details() -> Details:
        assert offer.details is not None
        more = offer.details()
        sooner = Recommendation(
            next_action=np.where(cap - found.age <= more.rows.due_in, "replace", "inspect"),
            due_in=np.minimum(cap - found.age, more.rows.due_in),
        )
        return Details(
            more.rows | sooner, [*more.notes, (True, f"Replace it in any case at the site's cap of {say(cap)} {unit}.")]
        )

    rows = offer.rows | Recommendation(cost_per_year=cost, pm_interval=cap)
    return Offer(offer.score + rate * costs.stakes.preventive, rows, details, pricing=offer.pricing)
