"""Watch the wear continuously, and service whenever it reaches a level."""

import numpy as np

from pipelines.analysis.case import Case, Offer
from pipelines.analysis.wording import sentences
from pipelines.strategies.wear_limit import limit_in_units
from pipelines.strategies.wear_service import Servicing

NAME = "wear_limit"


def offer(case: Case) -> Offer | None:
    price = case.cohort.policy.monitoring_cost_per_year
    if price is None or (servicing := Servicing.of(case)) is None:
        return None
    wearing, each, use = servicing.wearing, np.arange(case.size), case.cohort.yearly_use
    shares = 1 - np.geomspace(0.005, 0.7, 16)
    cycles = [servicing.part.predictive(share * wearing.distance) for share in shares]
    rates, columns = servicing.priced(cycles, price / np.where(use > 0, use, np.nan))
    best = np.nan_to_num(rates, nan=np.inf).argmin(axis=0)
    limit, process, states = limit_in_units(wearing, shares[best]), wearing.fit.process, wearing.states
    to_go = np.maximum(states.distance - (1 - shares[best]) * wearing.distance, 0)
    reached = process.age_at_mean(
        process.mean(states.age) + to_go * states.rate_shape / states.rate_rate / process.rate
    )
    reason = "Continuous monitoring of {} pays for itself: service it on reaching {:g}, expected on the date."
    details = {
        "next_action": "service",
        "due_in": reached - wearing.age,
        "control_limit": limit,
        "control_limit_on": wearing.measure,
        "reason": sentences(lambda limit: reason.format(wearing.measure, limit), limit),
    }
    chosen = {name: values[best, each] for name, values in columns.items()}
    return Offer(rates[best, each], chosen | details, variant="service, monitored")
