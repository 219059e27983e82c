"""A cohort's row of spares.csv."""

from dataclasses import dataclass

import numpy as np

from pipelines.models.model import Model
from pipelines.planning.futures import as_advised, future
from pipelines.records.cohort import Cohort
from pipelines.records.rows import Number, Rows, Text, Whole
from pipelines.strategies.recommendation import Recommendation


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


def spares(cohort: Cohort, model: Model, rows: Recommendation) -> Spares | None:
    """The stock that covers the lead time's demand under the advice."""
    if model.process is None:
        return None
    policy, draws = cohort.policy, int(np.clip(20_000 // cohort.size, 200, 4000))
    lead_time = policy.lead_time_days or cohort.risk_horizon_days
    events = future(cohort, model, as_advised(cohort, model, rows), lead_time, draws)
    failures, planned = events.per_draw(1.0 * events.failed), events.per_draw(1.0 * ~events.failed)
    demand = planned + failures * (not model.history.repaired or policy.repairs_use_spares)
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
