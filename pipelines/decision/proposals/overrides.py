"""A proposal's assets at an interval of someone's own, wherever those assets are tonight."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from estimation.arrays import Bools, Texts

from ...audit.cohort import DAYS_PER_YEAR
from ...fitting.inspection.pairs import partners
from ...policies.case import Case
from ...policies.services import ServiceAdvice
from ...site.vocabulary import Action, Strategy
from .. import own_interval
from ..advice import Advice
from ..cohorts import AllCohorts
from ..own_interval import IsStatutory, KeptForSafety, LimitPassed, Refusal
from . import statements
from .changes import mean
from .terms import Kind, ProposalTerms, Subject, among

_BY_A_PLAN = (Strategy.SYSTEM_PLAN, Strategy.RENEWAL_PLAN)
Positions = dict[int, Bools]  # by the place of their cohort


def subject_of(service: ServiceAdvice) -> Subject:
    records = service.fit.records
    return records.asset_class, records.component, records.service


def inspects(terms: ProposalTerms) -> bool:
    return terms.kind in (Kind.INSPECTION, Kind.LIMIT)


def service_limit_passed(service: ServiceAdvice, interval: float, assets: Texts) -> Refusal | None:
    if interval > service.terms.limit:
        return LimitPassed("max_service_interval", service.terms.limit, unit="days")
    if service.terms.locked and interval > service.terms.current:
        return LimitPassed("locked_services", service.fit.records.service)
    if interval > service.terms.current and among(service.assets[service.terms.is_statutory], assets).any():
        return IsStatutory(service.terms.current, "days")
    if interval > service.terms.current and among(service.assets[service.terms.is_at_stake], assets).any():
        return KeptForSafety(service.terms.current, "days")
    return None


class Overrides:
    def __init__(self, site: AllCohorts, services: Sequence[ServiceAdvice]) -> None:
        self.site = site
        self.services = {subject_of(service): service for service in services}

    @cached_property
    def _riders(self) -> dict[int, int]:
        """By the place of a cohort, that of the hidden one which is tested whenever it is inspected."""
        return {lead: rider for rider, lead in partners(self.site.outlines) if lead is not None}

    def positions(self, terms: ProposalTerms, assets: Texts) -> Positions:
        """Those of its cohort that no plan has taken, after any that are tested on the same visit."""
        place = self.site.places.get((terms.asset_class, terms.component))
        if place is None:
            return {}
        found = {}
        if terms.kind == Kind.INSPECTION and (rider := self._riders.get(place)) is not None:
            rows = self.site.advice[rider].rows
            found[rider] = among(rows.asset_id, assets) & rows.inspects
        rows = self.site.advice[place].rows
        found[place] = among(rows.asset_id, assets) & ~np.isin(rows.strategy, _BY_A_PLAN)
        return {place: own for place, own in found.items() if own.any()}

    def with_partner(self, place: int, positions: Bools) -> Positions:
        """Those positions and any that the same visits inspect, the hidden component first."""
        pair = next(([rider, lead] for lead, rider in self._riders.items() if place in (lead, rider)), [place])
        assets = self.site.advice[place].rows.asset_id[positions]
        rows = {each: self.site.advice[each].rows for each in pair}
        found = {each: among(own.asset_id, assets) & own.inspects for each, own in rows.items()}
        return {each: own for each, own in found.items() if own.any()}

    def cases(self, positions: Positions) -> Iterator[tuple[int, Case, Bools]]:
        for place, own in positions.items():
            for case in self.site.cases(place).each:
                if (where := own & case.terms.where).any():
                    yield place, case, where

    def limit_passed(self, parts: Sequence[ProposalTerms], interval: float) -> Refusal | None:
        found: list[Refusal | None] = []
        for terms in parts:
            if not terms.is_service:
                cases = self.cases(self.positions(terms, terms.assets))
                found += [own_interval.limit_passed(case, where, interval, inspects(terms)) for _, case, where in cases]
            elif service := self.services.get(terms.subject):
                found.append(service_limit_passed(service, interval, terms.assets))
        return next(filter(None, found), None)

    def planned(self, positions: Positions, interval: float, inspecting: bool) -> dict[int, Advice]:
        """The advice of their cohorts, with them at that interval."""
        advice = {place: self.site.advice[place] for place in positions}
        if inspecting and all(advice[place].rows.priced_jointly[own].all() for place, own in positions.items()):
            cases = [self.site.cases(place).usual for place in positions]
            together = own_interval.inspected_together(list(advice.values()), cases, list(positions.values()), interval)
            return dict(zip(positions, together, strict=True))
        for place, case, where in self.cases(positions):
            if inspecting:
                advice[place] = own_interval.inspected_at(advice[place], case, where, interval)
            else:
                advice[place] = own_interval.renewed_at(advice[place], case, where, np.full(case.size, interval))
        return advice

    def at_interval(self, terms: ProposalTerms, parts: Sequence[ProposalTerms], interval: float) -> ProposalTerms:
        """The terms with that interval, and with what is predicted there."""
        cost, failures, action = np.nan, np.nan, Action.INSPECT if inspects(terms) else Action.REPLACE
        largest = max(parts, key=lambda part: len(part.assets))
        if terms.is_service and (service := self.services.get(largest.subject)) and service.fit.effect:
            failures = float(service.terms.failures(service.fit.effect, interval).mean())
            cost = DAYS_PER_YEAR * service.terms.cost / interval + service.terms.failure_cost * failures
        elif not terms.is_service and (positions := self.positions(largest, largest.assets)):
            place, advice = self.planned(positions, interval, inspects(terms)).popitem()
            rows, yearly_use = advice.rows[positions[place]], self.site.outlines[place].yearly_part_use
            cost, failures = mean(rows.cost_per_year), mean(rows.failure_rate * yearly_use[positions[place]])
            action = action if inspects(terms) else Action(rows.action[0])
        return replace(
            terms,
            change=statements.OwnInterval(action, terms.service, interval, terms.unit),
            own_interval=interval,
            interval=interval,
            intervals=np.full(len(terms.assets), interval),
            saving=len(terms.assets) * (terms.cost_without - cost),
            cost_with=cost,
            failures_with=failures,
        )
