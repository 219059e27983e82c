"""Watch the wear continuously, and service whenever it reaches a level."""

import numpy as np

from ...audit.cohort import Cohort
from ...audit.costs import Costs
from ...fitting.model import Model
from ...phrases import sentences
from ..caps import Caps
from ..offer import Offer, Strategy
from ..recommendation import Recommendation
from .limit import limit_in_units
from .service import Servicing


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    price = cohort.policy.monitoring_cost_per_year
    if price is None or (servicing := Servicing.of(cohort, model.detail, caps)) is None:
        return []
    wearing, use = servicing.wearing, cohort.yearly_use
    shares = 1 - np.geomspace(0.005, 0.7, 16)
    cycles = [servicing.part.predictive(share * wearing.distance) for share in shares]
    rates = servicing.rates(costs, cycles, price / np.where(use > 0, use, np.nan))
    best = np.nan_to_num(rates, nan=np.inf).argmin(axis=0)
    limit, reached = limit_in_units(wearing, shares[best]), wearing.reaches(shares[best][wearing.spots.owner])
    reason = (
        "Service it when the {} reaches {:g}, which is expected on the date. Continuous monitoring pays for itself."
    )
    least = rates[best, np.arange(cohort.size)]
    rows = servicing.priced(costs, cycles, best, least) | Recommendation(
        due_in=reached[wearing.first_of(reached)] - wearing.age,
        control_limit=limit,
        control_limit_on=wearing.measure,
        reason=sentences(lambda limit: reason.format(wearing.measure, limit), limit),
        steady=1,
    )
    return [Offer(least, rows, variant="service, monitored")]


SERVICE_MONITORED = Strategy(name="wear_limit", offers=_offers)
