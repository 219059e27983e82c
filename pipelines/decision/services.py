"""Advise on each kind of service, and carry that into the positions' own rows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation.arrays import Bools, Floats, Ints, or_else

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..audit.services import EVERY
from ..errors import Fault, guarded
from ..facts import Fact, Note, Verbatim, facts
from ..fitting.fits import Fit
from ..fitting.services import ServiceFit
from ..fitting.wear.model import GammaProcessFit
from ..policies.rows import AdviceRows
from ..policies.services import Served, ServiceAdvice, advise_service
from ..policies.services.reasons import Cause, ServiceReason, Step
from ..site.vocabulary import Action, ServiceVerdict, Strategy
from .advice import Advice, with_dates
from .cohorts import AllCohorts, Amendment
from .proposals.overrides import subject_of
from .proposals.rulings import Ruling
from .proposals.terms import among

_CHANGES = (ServiceVerdict.SHORTEN, ServiceVerdict.LENGTHEN)
_LEFT_TO_SERVICES = (Strategy.KEEP_PRACTICE, Strategy.RUN_TO_FAILURE, Strategy.NOT_ENOUGH_DATA)


@dataclass(frozen=True)
class NextService(Fact):
    service: str
    reason: ServiceReason


@dataclass(frozen=True)
class ServiceMoved(Fact):
    service: str
    interval: float
    in_a_trial: bool


def is_restored(fit: Fit | Fault) -> bool:
    """Whether its service takes off wear. It is then priced with that wear, by `policies/wear`."""
    return isinstance(fit, GammaProcessFit) and fit.wear.restoration is not None


def advise_services(
    fits: Sequence[ServiceFit | Fault], site: AllCohorts, restored: Sequence[bool]
) -> tuple[list[ServiceAdvice], Amendment]:
    by_class = defaultdict(list)
    for place in site.sound:
        if not restored[place]:
            by_class[site.outlines[place].asset_class].append(place)

    kinds: list[tuple[ServiceFit, list[int]]] = []  # each with the cohorts that it serves
    for fit in fits:
        if isinstance(fit, ServiceFit):
            of_class = by_class[fit.records.asset_class]
            if places := [i for i in of_class if fit.records.component in (EVERY, site.outlines[i].component)]:
                kinds.append((fit, places))
    served = {i: Served(site.outlines[i], site.inputs[i], site.advice[i].has_failed_check) for i in site.sound}
    items = [(fit.records.name, advise_service, fit, [served[i] for i in places]) for fit, places in kinds]
    results = site.workers.map(guarded, items, "services priced")

    services = [result for result in results if isinstance(result, ServiceAdvice)]
    advice = list(site.advice)
    for place, own in _by_cohort(site, services).items():
        advice[place] = _left_to_services(advice[place], site.outlines[place], own)
    problems = [Verbatim(each.message) for each in (*fits, *results) if isinstance(each, Fault)]
    return services, Amendment(advice, problems=problems)


@dataclass(frozen=True)
class _AtPositions:
    """One service, at each of a cohort's positions."""

    service: ServiceAdvice
    asset: Ints  # an index into the service's assets
    share: Floats  # of what the service costs and saves on that asset; 0 where the asset does not have it

    @property
    def interval(self) -> Floats:
        """In whole days, and NaN where it has none."""
        return np.where(self.share > 0, self.service.cycles[self.asset], np.nan)

    def due_days(self, today: int) -> Floats:
        last = self.service.fit.records.last[self.service.terms.going]
        return or_else(last[self.asset] + self.interval - today, np.inf)

    @property
    def savings(self) -> Floats:
        return np.where(self.share > 0, self.service.savings[:, self.asset] * self.share, 0)


def served_positions(site: AllCohorts, service: ServiceAdvice) -> dict[int, tuple[Ints, Bools]]:
    """By the place of each cohort: each position's index into the service's assets, and whether it is among them."""
    assets, located = service.assets, {}
    for component in service.components:
        place = site.places[service.fit.records.asset_class, component]
        names = site.outlines[place].positions.asset_id
        asset = np.searchsorted(assets, names).clip(max=len(assets) - 1)
        located[place] = asset, assets[asset] == names
    return located


def _by_cohort(site: AllCohorts, services: Sequence[ServiceAdvice]) -> dict[int, list[_AtPositions]]:
    """A service of several components is shared equally among those that an asset has."""
    found = defaultdict(list)
    for service in services:
        assets, located = service.assets, served_positions(site, service)
        components = sum(np.bincount(asset, has_it, len(assets)) for asset, has_it in located.values())
        for place, (asset, has_it) in located.items():
            found[place].append(_AtPositions(service, asset, has_it / np.maximum(components, 1)[asset]))
    return found


def _left_to_services(advice: Advice, cohort: Outline, each: list[_AtPositions]) -> Advice:
    """Where nothing else is planned, the services are the strategy."""
    rows = advice.rows
    due_days = np.array([own.due_days(cohort.today) for own in each])
    changes = np.any([(own.share > 0) & (own.service.verdict in _CHANGES) for own in each], axis=0)
    has_no_plan = np.isin(rows.strategy, _LEFT_TO_SERVICES) | (changes & (rows.strategy == Strategy.NEEDS_COSTS))
    services_only = has_no_plan & np.isnan(rows.pm_interval) & np.isfinite(due_days.min(axis=0))

    unchanged = np.where(rows.strategy == Strategy.NOT_ENOUGH_DATA, rows.strategy, Strategy.KEEP_PRACTICE)
    by_services = AdviceRows(
        strategy=np.where(changes, Strategy.SERVICE_INTERVAL, unchanged),
        action=Action.SERVICE,
        cycle=np.nan,
        planned_interval=np.nan,
        interval_to_load=np.nan,
        rounding_cost_per_year=np.nan,
        evidence=np.array([own.service.evidence for own in each])[due_days.argmin(axis=0)],
        cost_per_year=rows.current_cost_per_year,
        saving_low=0.0,
        saving_high=0.0,
        services_only=True,
    )
    advice = advice.without_interval_notes(services_only)
    return advice.with_rows(with_dates(rows.where(services_only, by_services), cohort))


def with_services(site: AllCohorts, services: Sequence[ServiceAdvice], rulings: Sequence[Ruling]) -> Amendment:
    """Once the services are as decided: each position's share of them, and its next job where that is a service."""
    on_service = defaultdict(list)
    for ruling in rulings:
        on_service[ruling.terms.subject].append(ruling)
    advice = list(site.advice)
    for place, each in _by_cohort(site, services).items():
        cohort = site.outlines[place]
        advice[place] = _with_next_service(advice[place], cohort, each)
        rows = advice[place].rows | _shares(each)
        for own in each:
            for ruling in on_service[subject_of(own.service)]:
                has_none = rows.services_only & ~rows.proposal_id.astype(bool)
                marks = AdviceRows(proposal_id=ruling.proposal_id, proposal_status=ruling.status)
                rows = rows.where(has_none & among(rows.asset_id, ruling.assets), marks)
        advice[place] = advice[place].with_rows(rows)
    return Amendment(advice, [rows for service in services for rows in service.tables()])


def _shares(each: list[_AtPositions]) -> AdviceRows:
    """Beside a saving that is known, one that is not counts as nothing."""
    savings = np.array([own.savings for own in each])
    known = np.nansum(savings, axis=0)
    low, saving, high = np.where(np.isnan(savings[:, 1]).any(axis=0) & (known[1] == 0), np.nan, known)
    hours = [DAYS_PER_YEAR * own.service.terms.hours * own.share / own.interval for own in each]
    return AdviceRows(
        service_spend=np.sum([or_else(own.service.terms.yearly_spend) * own.share for own in each], axis=0),
        service_saving=saving,
        service_saving_low=low,
        service_saving_high=high,
        service_failures=np.sum([own.share * own.service.more_failures / len(own.service.assets) for own in each], 0),
        service_hours=np.nansum(hours, axis=0),
    )


def _with_next_service(advice: Advice, cohort: Outline, each: list[_AtPositions]) -> Advice:
    """A change to any other is noted."""
    rows, positions = advice.rows, np.arange(cohort.size)
    due_days = np.array([own.due_days(cohort.today) for own in each])
    intervals = np.array([own.interval for own in each])
    first = due_days.argmin(axis=0)
    interval, soonest = intervals[first, positions], due_days[first, positions]
    is_at_stake = np.array([own.service.terms.is_at_stake[own.asset] for own in each])[first, positions]

    def reason(number: int, days: float, is_at_stake: bool) -> Fact:
        service = each[number].service
        has_its_own = service.signed is not None and days != round(service.interval)
        own = replace(service.reason, step=Step.AS_SIGNED, because=Cause.DECIDED, interval=days)
        if is_at_stake and days == round(service.terms.current) < service.interval:
            own = replace(own, step=Step.KEEP, because=service.terms.why_held)
        return NextService(service.fit.records.service, own if has_its_own else service.reason)

    next_service = AdviceRows(
        action=Action.SERVICE,
        due_in=cohort.use_within(soonest.clip(-1e6, 1e6)),
        due_date=cohort.today + soonest.clip(0),
        interval_to_load=interval if cohort.unit == "days" else np.nan,
        reason=facts(reason, number=first, days=np.nan_to_num(interval), is_at_stake=is_at_stake),
    )

    notes = []
    for number, (own, days) in enumerate(zip(each, intervals, strict=True)):
        service = own.service
        moves = np.isfinite(days) & (days != np.round(service.terms.current)) & (service.verdict != ServiceVerdict.KEEP)
        moved = partial(ServiceMoved, service.fit.records.service, in_a_trial=service.verdict == ServiceVerdict.TRIAL)
        notes.append(
            Note(facts(moved, interval=np.nan_to_num(days)), moves & ~(rows.services_only & (first == number)))
        )
    return advice.with_rows(rows.where(rows.services_only, next_service)).with_notes(notes)
