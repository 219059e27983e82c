"""A failure can be prevented only once, though services and renewals are each priced against today's failures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats

from ..audit.cohort import DAYS_PER_YEAR
from ..policies.rows import AdviceRows
from ..policies.services.advice import AsSigned, Saving, ServiceAdvice
from .cohorts import AllCohorts
from .services import served_positions

_SAME_FAILURES = 0.9  # two fits of the same records differ by this much with no overlap


def without_overlap(site: AllCohorts, services: Sequence[ServiceAdvice]) -> list[ServiceAdvice]:
    """Each service prevents its share of the failures that the renewals, and the services before it, have left."""
    if not services:
        return []
    left: dict[int, Floats] = {
        place: _failure_cost_rate(site.advice[place].rows) * site.outlines[place].yearly_part_use
        for place in site.sound
    }
    return [_on_what_is_left(service, site, left) for service in services]


def _failure_cost_rate(rows: AdviceRows) -> Floats:
    return rows.expected_failure_rate * rows.mean_failure_cost


def _on_what_is_left(service: ServiceAdvice, site: AllCohorts, left: dict[int, Floats]) -> ServiceAdvice:
    """It takes what it prevents out of `left`."""
    terms, effect, assets = service.terms, service.fit.effect, service.assets
    intervals = service.intervals(assets)
    on_services = terms.yearly_spend - DAYS_PER_YEAR * terms.cost / intervals
    on_failures = service.savings - on_services
    prevents = (intervals < terms.current) & (on_failures[1] > 0)
    if effect is None or not prevents.any():
        return service

    located = served_positions(site, service)
    of_assets = np.zeros(len(assets))
    for place, (asset, has_it) in located.items():
        of_assets += np.bincount(asset[has_it], left[place][has_it], len(assets))

    today = terms.failure_cost * float(terms.failures(effect, terms.current).mean())
    factor = np.where(np.isfinite(of_assets), of_assets / today, 1)
    if factor.mean() > _SAME_FAILURES:
        factor /= factor.mean()
    factor = np.where(prevents, factor, 1)

    share_prevented = np.where(prevents, on_failures[1] / today, 0)
    for place, (asset, has_it) in located.items():
        left[place] = left[place] * (1 - has_it * share_prevented[asset])
    savings = on_services + on_failures * factor
    return replace(
        service,
        signed=AsSigned(intervals, savings),
        saving=Saving(*savings.sum(axis=1).tolist()),
        more_failures=service.more_failures * float(factor.mean()),
    )
