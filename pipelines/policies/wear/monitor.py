"""Watch the wear continuously, and service whenever it reaches a level."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...facts import Fact, facts
from ...site.vocabulary import Strategy
from ..candidate import Candidate, Policy
from ..case import Case
from ..rows import AdviceRows
from .gauge_limits import limit_as_read
from .service import Servicing

_SHARES = 1 - np.geomspace(0.005, 0.7, 16)  # of the way to failure: the limits that are tried


@dataclass(frozen=True)
class ServiceAtLimit(Fact):
    measure: str
    limit: float


def _candidates(case: Case) -> list[Candidate]:
    price = case.settings.monitoring_cost_per_year
    if price is None or (servicing := Servicing.of(case)) is None:
        return []
    wear, yearly_use = servicing.wear, case.costs.yearly_use
    cycles = [servicing.part.predictive(share * wear.distance) for share in _SHARES]
    best = servicing.cheapest(cycles, standing_cost=price / np.where(yearly_use > 0, yearly_use, np.nan))

    share = _SHARES[best.cycle]
    limit = limit_as_read(wear, share)
    age_at_limit = wear.reaches(share[wear.spots.owner])
    rows = best.rows | AdviceRows(
        due_in=age_at_limit[wear.first_of(age_at_limit)] - wear.age,
        control_limit=limit,
        control_limit_on=wear.measure,
        reason=facts(partial(ServiceAtLimit, wear.measure), limit=limit),
        by_condition=True,
    )
    return [Candidate(objective=best.cost_rate, rows=rows, variant="service, monitored")]


SERVICE_MONITORED = Policy(strategy=Strategy.WEAR_LIMIT, candidates=_candidates)
