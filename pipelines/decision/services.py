"""Advise on each kind of service, and carry that into the positions' own rows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats

from ..audit.cohort import Outline
from ..audit.services import EVERY
from ..errors import Fault, guarded
from ..facts import Fact, Note, Verbatim
from ..fitting.fits import Fit
from ..fitting.services import ServiceFit
from ..fitting.wear.model import GammaProcessFit
from ..policies.rows import AdviceRows
from ..policies.services import Served, ServiceAdvice, advise_service
from ..policies.services.reasons import ServiceReason
from ..site.vocabulary import Action, ServiceVerdict, Strategy
from .advice import Advice, with_dates
from .cohorts import AllCohorts, Amendment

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
    items = [
        (fit.records.name, advise_service, fit, [Served(site.outlines[i], site.inputs[i]) for i in places])
        for fit, places in kinds
    ]
    results = site.workers.map(guarded, items, "services priced")

    of_cohort = defaultdict(list)
    for (_, places), result in zip(kinds, results, strict=True):
        if isinstance(result, ServiceAdvice):
            for place in places:
                of_cohort[place].append(result)
    advice = list(site.advice)
    for place, own in of_cohort.items():
        advice[place] = _with_services(advice[place], site.outlines[place], own)

    services = [result for result in results if isinstance(result, ServiceAdvice)]
    tables = [rows for service in services for rows in service.tables()]
    problems = [Verbatim(each.message) for each in (*fits, *results) if isinstance(each, Fault)]
    return services, Amendment(advice, tables, problems)


@dataclass(frozen=True)
class _AtPositions:
    """One service, at each of a cohort's positions."""

    due_days: Floats  # inf where it has none
    saving: Floats  # its share of the low end, the mean and the high end
    spend: Floats  # its share of today's, a year
    moves: Bools
    changes: Bools  # for good, and not as a trial


def _at_positions(service: ServiceAdvice, cohort: Outline) -> _AtPositions:
    records, terms, assets = service.fit.records, service.terms, cohort.positions.asset_id
    place = np.searchsorted(records.assets, assets).clip(max=len(records.assets) - 1)
    has_it = (records.assets[place] == assets) & terms.going[place]
    interval = np.round(service.intervals(assets))
    share = has_it / len(service.components)
    return _AtPositions(
        due_days=np.where(has_it, records.last[place] + interval - cohort.today, np.inf),
        saving=np.nan_to_num(service.saving)[:, None] * share / terms.going.sum(),
        spend=np.nan_to_num(terms.yearly_spend) * share,
        moves=has_it & (service.verdict != ServiceVerdict.KEEP) & (interval != np.round(terms.current)),
        changes=has_it & (service.verdict in (ServiceVerdict.SHORTEN, ServiceVerdict.LENGTHEN)),
    )


def _with_services(advice: Advice, cohort: Outline, services: list[ServiceAdvice]) -> Advice:
    """Where nothing else is planned, the next service is the next action. Elsewhere a change is noted."""
    rows = advice.rows
    each = [_at_positions(service, cohort) for service in services]
    due_days = np.array([own.due_days for own in each])
    first, soonest = due_days.argmin(axis=0), due_days.min(axis=0)
    changes = np.any([own.changes for own in each], axis=0)
    has_no_plan = np.isin(rows.strategy, _LEFT_TO_SERVICES) | (changes & (rows.strategy == Strategy.NEEDS_COSTS))
    services_only = has_no_plan & np.isnan(rows.pm_interval) & np.isfinite(soonest)

    saving_low, saving, saving_high = np.sum([own.saving for own in each], axis=0)
    current_cost = rows.current_cost_per_year + np.sum([own.spend for own in each], axis=0)
    unchanged = np.where(rows.strategy == Strategy.NOT_ENOUGH_DATA, rows.strategy, Strategy.KEEP_PRACTICE)
    next_service = AdviceRows(
        strategy=np.where(changes, Strategy.SERVICE_INTERVAL, unchanged),
        action=Action.SERVICE,
        due_in=cohort.use_within(soonest.clip(-1e6, 1e6)),
        cycle=np.nan,
        reason=np.array([NextService(service.fit.records.service, service.reason) for service in services])[first],
        evidence=np.array([service.evidence for service in services])[first],
        current_cost_per_year=current_cost,
        cost_per_year=current_cost - saving,
        saving_low=saving_low,
        saving_high=saving_high,
        services_only=True,
    )

    notes = []
    for number, (service, own) in enumerate(zip(services, each, strict=True)):
        is_the_reason = services_only & (first == number)
        moved = ServiceMoved(service.fit.records.service, service.interval, service.verdict == ServiceVerdict.TRIAL)
        notes.append(Note(moved, own.moves & ~is_the_reason))
    return replace(advice, rows=with_dates(rows.where(services_only, next_service), cohort)).with_notes(notes)
