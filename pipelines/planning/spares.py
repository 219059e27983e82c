"""A cohort's row of spares.csv."""

import numpy as np
from scipy import special

from estimation.arrays import Floats

from ..policies.case import Cases
from ..policies.rows import AdviceRows
from ..site.outputs.plans import Spares
from .futures import Span, future

_ENOUGH_DRAWS = 200  # for a quantile
_MOST_SIMULATED = 1_000_000  # draws times positions
_NORMAL_POINTS = 4000


def spares(cases: Cases, rows: AdviceRows) -> Spares | None:
    """The stock that covers the lead time's demand under the advice. A cohort has one stock, on its usual terms."""
    cohort = cases.cohort
    fit = cases.fit
    settings = cases.usual.settings
    if fit.process is None:
        return None
    draws = _draws(cohort.size)
    lead_time = settings.lead_time_days or cases.usual.terms.risk_horizon_days
    events = future(cases, rows, Span(days=lead_time, draws=draws))
    failures = events.per_draw(events.failed.astype(float))
    planned = events.per_draw((~events.failed).astype(float))

    failures_use_spares = not fit.history.repaired or settings.repairs_use_spares
    demand = planned + failures if failures_use_spares else planned
    if draws < _ENOUGH_DRAWS:
        demand = _as_normal(demand)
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


def _draws(positions: int) -> int:
    wanted = int(np.clip(20_000 // positions, _ENOUGH_DRAWS, 4000))
    affordable = max(_MOST_SIMULATED // positions, 20)
    return min(wanted, affordable)


def _as_normal(demand: Floats) -> Floats:
    """Equally likely counts with that mean and variance. The demand of very many positions is near normal."""
    scores = special.ndtri(np.arange(0.5, _NORMAL_POINTS) / _NORMAL_POINTS)
    return np.round(demand.mean() + demand.std(ddof=1) * scores).clip(0)
