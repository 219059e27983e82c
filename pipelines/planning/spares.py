"""A cohort's row of spares.csv."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from optimization.futures import Schedule

from ..audit.cohort import Outline
from ..fitting.model import Model
from ..site.rows import Number, Rows, Text, Whole
from .futures import future

_DRAWS, _MOST_SIMULATED = 200, 1_000_000  # the latter is draws times positions


@dataclass(frozen=True, kw_only=True)
class Spares(Rows):
    asset_class: Text
    component: Text
    stock: Whole
    lead_time_days: Number
    service_level: Number
    chance_covered: Number
    expected_failures: Number
    expected_planned: Number
    positions: Whole
    evidence: Text


def spares(cohort: Outline, model: Model, advised: Schedule) -> Spares | None:
    """The stock that covers the lead time's demand under the advice."""
    if model.process is None:
        return None
    policy, draws = cohort.policy, int(np.clip(20_000 // cohort.size, _DRAWS, 4000))
    draws = min(draws, max(_MOST_SIMULATED // cohort.size, 20))
    lead_time = policy.lead_time_days or cohort.risk_horizon_days
    events = future(cohort, model, advised, lead_time, draws)
    failures, planned = events.per_draw(1.0 * events.failed), events.per_draw(1.0 * ~events.failed)
    demand = planned + failures * (not model.history.repaired or policy.repairs_use_spares)
    if draws < _DRAWS:  # too few for a quantile, but the demand of so many positions is near normal
        demand = np.round(demand.mean() + demand.std(ddof=1) * special.ndtri(np.arange(0.5, 4000) / 4000)).clip(0)
    stock = np.quantile(demand, policy.service_level, method="inverted_cdf")
    return Spares(
        asset_class=cohort.asset_class,
        component=cohort.component,
        stock=stock,
        lead_time_days=lead_time,
        service_level=policy.service_level,
        chance_covered=np.mean(demand <= stock),
        expected_failures=failures.mean(),
        expected_planned=planned.mean(),
        positions=cohort.size,
        evidence=model.evidence,
    )
