"""Gather the site's jobs, each with its crew."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial

import numpy as np

from ...audit.cohort import Outline
from ...audit.days import day_number
from ...decision.cohorts import AllCohorts, Step
from ...decision.tasks.verdicts import TaskReview
from ...errors import Fault, guarded
from ...fitting.inspection.pairs import partners
from ...policies.costs import costs_of
from ...policies.services import ServiceAdvice
from ...site.cohort_settings import CohortSettings
from ...site.outputs.plans import ShutdownJob
from ...site.rows import Rows
from ...site.settings import Settings
from .calendar import days_into_week
from .cohort_jobs import cohort_work
from .jobs import DAYS_PER_WEEK, NO_CREW, Jobs, Work, hours_for
from .service_jobs import service_work
from .task_jobs import with_tasks


class Gathering:
    def __init__(self, settings: Settings, site: AllCohorts, as_of: date) -> None:
        self._settings = settings
        self._site = site
        self._today = day_number(as_of)
        self._days = DAYS_PER_WEEK * settings.planning.weeks - days_into_week(as_of) - 1  # to the last week's Sunday

        # Two components that are inspected together share the price of that.
        self._joint_inspection_cost: dict[int, float] = {}
        for rider, lead in partners(site.outlines):
            if lead is None:
                continue
            inputs = site.inputs[rider]
            cost = costs_of(site.outlines[rider], inputs, inputs.stated[0]).money.inspection
            self._joint_inspection_cost[rider] = cost
            self._joint_inspection_cost[lead] = cost

    def steps(self) -> dict[int, Step[list[Work]]]:
        """By place, for the cohorts that may have jobs of their own."""
        site = self._site
        steps: dict[int, Step[list[Work]]] = {}
        for place in site.sound:
            crews = [self._crew(stated.settings) for stated in site.inputs[place].stated]
            has_due_work = np.any(site.advice[place].rows.due_date <= site.outlines[place].today + self._days)
            if any(crews) or has_due_work:
                steps[place] = partial(
                    cohort_work,
                    crews=crews,
                    days=self._days,
                    joint_inspection_cost=self._joint_inspection_cost.get(place, 0),
                )
        return steps

    def work(
        self,
        listed: Mapping[int, list[Work] | Fault],
        services: Sequence[ServiceAdvice],
        tables: Sequence[Rows],
        review: TaskReview | None,
    ) -> Iterator[Work | Fault]:
        """What the `steps` have listed, the services, the jobs of any shutdown plans among `tables`, and the tasks."""
        work = self._advised(listed, services, tables)
        return with_tasks(work, review, self._site, self._settings, self._today, self._days) if review else work

    def _advised(
        self, listed: Mapping[int, list[Work] | Fault], services: Sequence[ServiceAdvice], tables: Sequence[Rows]
    ) -> Iterator[Work | Fault]:
        for own in listed.values():
            if isinstance(own, Fault):
                yield own
            else:
                yield from own
        for service in services:
            yield from self._of_service(service)
        for rows in tables:
            if isinstance(rows, ShutdownJob) and len(rows):
                yield from self._of_shutdowns(rows)

    def _of_service(self, service: ServiceAdvice) -> Iterator[Work | Fault]:
        """Each asset's task may name another crew."""
        records = service.fit.records
        place = self._site.places[records.asset_class, service.components[0]]
        usual = self._site.inputs[place].usual
        crews = records.listed.crews[service.terms.going] if records.listed else np.full(len(service.assets), "")
        for name in sorted(set(crews.tolist())):
            settings = usual.model_copy(update={"crew": name}) if name else usual
            crew = self._crew(settings)
            yield guarded(records.name, service_work, service, crews == name, settings, crew, self._days)

    def _of_shutdowns(self, jobs: ShutdownJob) -> Iterator[Work]:
        """They are those of one position."""
        for cohort, inputs in zip(self._site.outlines, self._site.inputs, strict=True):
            if cohort.component != jobs.component:
                continue
            for stated in inputs.stated:
                if jobs.asset_id in cohort.positions.asset_id[stated.where]:
                    yield self._shutdown_work(jobs, cohort, stated.settings)

    def _shutdown_work(self, planned: ShutdownJob, cohort: Outline, settings: CohortSettings) -> Work:
        crew = self._crew(settings)
        jobs = Jobs.of(
            len(planned),
            asset_id=planned.asset_id,
            component=cohort.component,
            asset_class=cohort.asset_class,
            action=planned.action,
            crew=crew,
            hours=hours_for(settings, planned.action),
            due=(planned.date - cohort.today).astype(float),
            visit_cost=0.0,
            in_shutdown=True,
        )
        return Work(crew=crew, jobs=jobs[jobs.due <= self._days], weekly_hours=0.0)

    def _crew(self, settings: CohortSettings) -> str:
        crew = self._settings.crew_of(settings)
        return crew.name if crew else NO_CREW
