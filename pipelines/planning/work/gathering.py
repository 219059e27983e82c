"""Gather the site's jobs, each with its crew."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial

import numpy as np

from ...audit.cohort import Outline
from ...audit.costs import costs_of
from ...decision.cases import Cases, Step
from ...decision.proposals.ledger import Terms
from ...errors import Fault, guarded
from ...fitting.inspection.pairs import partners
from ...policies.services import ServiceAdvice
from ...site.rows import Rows
from ...site.settings import Settings
from ..shutdowns import ShutdownJob
from .jobs import Work, cohort_work, service_work, shutdown_work


class Gathering:
    def __init__(self, settings: Settings, cases: Cases, refused: Sequence[Terms], as_of: date) -> None:
        self._settings, self._cases, self._days = settings, cases, 7 * settings.planning.weeks - as_of.weekday() - 1
        self._rejected: dict[tuple[str, str, str], list[Terms]] = defaultdict(list)
        for terms in refused:
            self._rejected[terms.subject].append(terms)
        self._paired, listed = dict[str, float](), cases.outlines
        for rider, lead in ((listed[i], listed[j]) for i, j in partners(listed) if j is not None):
            self._paired[rider.name] = self._paired[lead.name] = costs_of(rider).inspection_or_nothing
            self._rejected_for(rider).extend([each for each in self._rejected_for(lead) if each.kind == "inspection"])

    def steps(self) -> dict[int, Step[Work]]:
        """By place, for the cohorts that may have jobs of their own."""
        steps: dict[int, Step[Work]] = {}
        for i in self._cases.sound:
            cohort = self._cases.outlines[i]
            crew, refused, together = self._crew(cohort), self._rejected_for(cohort), self._paired.get(cohort.name, 0)
            if crew or refused or np.any(self._cases.advice[i].rows.due_date <= cohort.today + self._days):
                steps[i] = partial(cohort_work, crew=crew, refused=refused, days=self._days, together=together)
        return steps

    def work(
        self, listed: Mapping[int, Work | Fault], services: Sequence[ServiceAdvice], tables: Sequence[Rows]
    ) -> Iterator[tuple[str, Work | Fault]]:
        """What the `steps` have listed, then the services, and the jobs of any shutdown plans among `tables`."""
        outlines, days = self._cases.outlines, self._days
        yield from ((self._crew(outlines[i]), work) for i, work in listed.items())
        cohorts = {(cohort.asset_class, cohort.component): cohort for cohort in outlines}
        for each in services:
            records = each.fit.records
            crew = self._crew(cohort := cohorts[records.asset_class, each.components[0]])
            stopped = bool(self._rejected[records.asset_class, records.component, records.service])
            yield crew, guarded(records.name, service_work, each, cohort.policy, crew, stopped, days)
        for jobs in (rows for rows in tables if isinstance(rows, ShutdownJob)):
            cohort = next(
                c for c in outlines if c.component == jobs.component and jobs.asset_id in c.positions.asset_id
            )
            crew = self._crew(cohort)
            yield from ((crew, work) for work in shutdown_work(jobs, cohort, crew, days))

    def _rejected_for(self, cohort: Outline) -> list[Terms]:
        return self._rejected[cohort.asset_class, cohort.component, ""]

    def _crew(self, cohort: Outline) -> str:
        return found.name if (found := self._settings.crew_of(cohort.policy)) else ""
