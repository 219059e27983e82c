"""A cohort's row of spares.csv."""

import numpy as np
from scipy import special

from ..policies.case import Cases
from ..policies.rows import AdviceRows
from ..site.outputs.plans import Spares
from .futures import Span, future

_DRAWS, _MOST_SIMULATED = 200, 1_000_000  # the latter is draws times positions


def spares(cases: Cases, rows: AdviceRows) -> Spares | None:
    """The stock that covers the lead time's demand under the advice."""
    cohort, fit, settings = cases.cohort, cases.fit, cases.usual.settings
    if fit.process is None:
        return None
    draws = int(np.clip(20_000 // cohort.size, _DRAWS, 4000))
    draws = min(draws, max(_MOST_SIMULATED // cohort.size, 20))
    lead_time = settings.lead_time_days or cases.usual.terms.risk_horizon_days
    events = future(cases, rows, Span(lead_time, draws))
    failures, planned = events.per_draw(1.0 * events.failed), events.per_draw(1.0 * ~events.failed)
    demand = planned + failures * (not fit.history.repaired or settings.repairs_use_spares)
    if draws < _DRAWS:  # too few for a quantile, but the demand of so many positions is near normal
        demand = np.round(demand.mean() + demand.std(ddof=1) * special.ndtri(np.arange(0.5, 4000) / 4000)).clip(0)
    stock = np.quantile(demand, settings.service_level, method="inverted_cdf")
    return Spares(
        asset_class=cohort.asset_class,
        component=cohort.component,
        stock=stock,
        lead_time_days=lead_time,
        service_level=settings.service_level,
        chance_covered=np.mean(demand <= stock),
        expected_failures=failures.mean(),
        expected_planned=planned.mean(),
        positions=cohort.size,
        evidence=fit.evidence,
    )
