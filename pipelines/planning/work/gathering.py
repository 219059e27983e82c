"""Gather the site's jobs, each with its crew."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial

import numpy as np

from ...decision.cohorts import AllCohorts, Step
from ...decision.proposals.ledger import Kind, ProposalTerms, Subject
from ...errors import Fault, guarded
from ...fitting.inspection.pairs import partners
from ...policies.costs import costs_of
from ...policies.services import ServiceAdvice
from ...site.outputs.plans import (
    ShutdownJob,
)
from ...site.rows import Rows
from ...site.settings import CohortSettings, Settings
from .jobs import Work, cohort_work, service_work, shutdown_work


class Gathering:
    def __init__(self, settings: Settings, site: AllCohorts, refused: Sequence[ProposalTerms], as_of: date) -> None:
        self._settings, self._site = settings, site
        self._days = 7 * settings.planning.weeks - as_of.weekday() - 1
        self._rejected: dict[Subject, list[ProposalTerms]] = defaultdict(list)
        for terms in refused:
            self._rejected[terms.subject].append(terms)

        self._joint_inspection_cost: dict[int, float] = {}
        for rider, lead in partners(site.outlines):
            if lead is not None:
                inputs = site.inputs[rider]
                cost = costs_of(site.outlines[rider], inputs, inputs.stated[0]).money.inspection
                self._joint_inspection_cost[rider] = self._joint_inspection_cost[lead] = cost
                self._rejected_for(rider).extend(
                    [each for each in self._rejected_for(lead) if each.kind == Kind.INSPECTION]
                )

    def steps(self) -> dict[int, Step[list[Work]]]:
        """By place, for the cohorts that may have jobs of their own."""
        site, steps = self._site, dict[int, Step[list[Work]]]()
        for place in site.sound:
            crews = [self._crew(stated.settings) for stated in site.inputs[place].stated]
            refused = self._rejected_for(place)
            has_due_work = np.any(site.advice[place].rows.due_date <= site.outlines[place].today + self._days)
            if any(crews) or refused or has_due_work:
                together = self._joint_inspection_cost.get(place, 0)
                steps[place] = partial(cohort_work, crews=crews, refused=refused, days=self._days, together=together)
        return steps

    def work(
        self, listed: Mapping[int, list[Work] | Fault], services: Sequence[ServiceAdvice], tables: Sequence[Rows]
    ) -> Iterator[Work | Fault]:
        """What the `steps` have listed, then the services, and the jobs of any shutdown plans among `tables`."""
        for own in listed.values():
            yield from [own] if isinstance(own, Fault) else own
        for service in services:
            yield self._of_service(service)
        for rows in tables:
            if isinstance(rows, ShutdownJob):
                yield from self._of_shutdowns(rows)

    def _of_service(self, service: ServiceAdvice) -> Work | Fault:
        records = service.fit.records
        settings = self._site.inputs[self._site.places[records.asset_class, service.components[0]]].usual
        is_refused = bool(self._rejected[records.asset_class, records.component, records.service])
        return guarded(records.name, service_work, service, settings, self._crew(settings), is_refused, self._days)

    def _of_shutdowns(self, jobs: ShutdownJob) -> Iterator[Work]:
        """They are those of one position."""
        for cohort, inputs in zip(self._site.outlines, self._site.inputs, strict=True):
            if cohort.component != jobs.component:
                continue
            for stated in inputs.stated:
                if jobs.asset_id in cohort.positions.asset_id[stated.where]:
                    yield from shutdown_work(jobs, cohort, stated.settings, self._crew(stated.settings), self._days)

    def _rejected_for(self, place: int) -> list[ProposalTerms]:
        cohort = self._site.outlines[place]
        return self._rejected[cohort.asset_class, cohort.component, ""]

    def _crew(self, settings: CohortSettings) -> str:
        crew = self._settings.crew_of(settings)
        return crew.name if crew else ""
