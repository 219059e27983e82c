"""The jobs of a routine service."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Bools, Floats

from ...audit.tasks import NO_TASK
from ...policies.services import ServiceAdvice
from ...site.cohort_settings import CohortSettings
from ...site.vocabulary import Action
from . import delay
from .jobs import DAYS_PER_WEEK, Jobs, Work


def service_work(service: ServiceAdvice, wanted: Bools, settings: CohortSettings, crew: str, days: float) -> Work:
    """On the `wanted` of its assets, up to `days` ahead."""
    records = service.fit.records
    terms = service.terms
    assets = records.assets[terms.going]
    cycle = service.cycles
    elapsed = records.today - records.last[terms.going]
    longest_gap = np.full(len(assets), terms.limit, float)
    longest_gap = np.where(terms.locked | terms.is_at_stake, np.minimum(longest_gap, cycle), longest_gap)

    jobs = Jobs.of(
        len(assets),
        asset_id=assets,
        component=records.component,
        asset_class=records.asset_class,
        action=Action.SERVICE,
        service=records.service,
        task=records.listed.task_no[terms.going] if records.listed else NO_TASK,
        crew=crew,
        hours=terms.hours,
        due=(cycle - elapsed).clip(0),
        cycle=cycle,
        price=terms.cost,
        visit_cost=settings.visit_cost,
    )
    first = replace(jobs, latest=(longest_gap - elapsed).clip(0))
    later = replace(jobs, longest_gap=longest_gap)
    if crew:
        first = _priced(service, first, days_overdue=(elapsed - cycle).clip(0))
        later = _priced(service, later, days_overdue=np.zeros(len(assets)))

    weekly_hours = float(np.nansum(DAYS_PER_WEEK * jobs.hours / cycle, where=wanted))
    return Work.recurring(crew=crew, first=first, later=later, wanted=wanted, days=days, weekly_hours=weekly_hours)


def _priced(service: ServiceAdvice, jobs: Jobs, days_overdue: Floats) -> Jobs:
    balanced = delay.balanced(service.terms.cost, jobs.cycle, days_overdue)
    modelled = delay.of_service(service, jobs.cycle, days_overdue)
    return replace(jobs, delay_cost=delay.floored(modelled, balanced, service.terms.rules).T)
