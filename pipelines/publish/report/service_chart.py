"""What the report shows of one routine service."""

import numpy as np

from ...audit.cohort import DAYS_PER_YEAR
from ...policies.services import ServiceAdvice
from ...wording import sentence
from .plain import Json, middles, number, numbers


def service_chart(service: ServiceAdvice) -> Json:
    """Failures a year for one asset, by the days since its service: as recorded within each asset, and as fitted."""
    records = service.fit.records
    effect = service.fit.effect
    chart = {
        "asset_class": records.asset_class,
        "components": service.components,
        "service": records.service,
        "advice": service.verdict,
        "reason": sentence(service.reason),
        "evidence": service.evidence,
        "assets": int(service.terms.going.sum()),
        "current": number(service.terms.current),
        "interval": number(service.interval),
        "saving": number(service.saving.mean, 10),
    }
    if effect is None:
        return chart

    days = np.linspace(0, max(effect.reach, service.interval, service.terms.current) * 1.1, 31)
    rate_draws = DAYS_PER_YEAR * np.diff(effect.failures_by(days)) / np.diff(days)
    low, high = np.quantile(rate_draws, [0.05, 0.95], axis=0)
    fitted = {
        "x": numbers(middles(days)),
        "y": numbers(rate_draws.mean(axis=0)),
        "low": numbers(low),
        "high": numbers(high),
    }

    # The records give each band's failures as a ratio to those expected, which is drawn at the fitted mean rate.
    daily_rates = (np.diff(effect.failures_by(effect.edges)) / np.diff(effect.edges)).mean(axis=0)
    mean_rate = (DAYS_PER_YEAR * daily_rates) @ effect.expected / effect.expected.sum()
    shown = effect.expected > min(3, 0.1 * effect.expected.sum())
    recorded = {
        "x": numbers(middles(effect.edges)[shown]),
        "y": numbers(mean_rate * effect.failures[shown] / effect.expected[shown]),
    }
    return chart | {"washout": effect.washout, "curve": fitted, "seen": recorded}
