"""The selected positions at one interval: of the job that each is advised, or else of renewal."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimation.arrays import Bools

from ..audit.cohort import Outline
from ..decision import own_interval
from ..decision.cohorts import AllCohorts
from ..decision.own_interval import Refusal
from ..decision.proposals.overrides import Overrides, Positions, service_limit_passed
from ..errors import InputError
from ..nightly import stages
from ..policies.rows import AdviceRows
from ..policies.services import ServiceAdvice
from ..policies.services.advice import at_own_intervals
from ..policies.services.reasons import Cause
from ..site.vocabulary import Action, Strategy
from ..warehouse.intervals import read_interval
from ..wording import sentence
from ..workers import Workers


def at_interval(
    advised: stages.Advised, workers: Workers, is_selected: Callable[[Outline], bool], written: float | str
) -> stages.Advised:
    advice = list(advised.advice)
    site = replace(advised.all_cohorts(workers), advice=advice)
    overrides = Overrides(site, ())
    places = [place for place in site.sound if is_selected(site.outlines[place])]
    if len(units := sorted({site.outlines[place].unit for place in places})) > 1:
        raise InputError(
            f"These parts age in {' and in '.join(units)}, so one interval cannot suit them all. "
            "Choose some with --asset-class or --component."
        )
    unit = units[0] if units else "days"
    interval = read_interval(f"{written:f}" if isinstance(written, float) else str(written), unit)
    if interval is None:
        raise InputError(f'interval: "{written}" is not an interval. Write a number of {unit} above 0.')

    for place in places:
        rows = advice[place].rows
        for inspecting in (True, False):
            own = (rows.inspects == inspecting) & ~rows.services_only
            if own.any():
                positions = overrides.with_partner(place, own) if inspecting else {place: own}
                _refuse_past_limits(overrides, positions, interval, inspecting)
                for other, amended in overrides.planned(positions, interval, inspecting).items():
                    advice[other] = amended.with_rows(_named_for_its_job(amended.rows, positions[other], interval))

    serviced = _main_services(site, advised.services, [i for i in places if advice[i].rows.services_only.any()])
    services = [_service_at(each, interval) if id(each) in serviced else each for each in advised.services]
    return replace(advised, advice=advice, services=services)


def _refuse_past_limits(overrides: Overrides, positions: Positions, interval: float, inspecting: bool) -> None:
    for _, case, where in overrides.cases(positions):
        _refuse(own_interval.limit_passed(case, where, interval, inspecting), case.cohort.name)


def _refuse(limit: Refusal | None, name: str) -> None:
    if limit:
        raise InputError(
            f"The interval is past a limit of {name}: {sentence(limit)}. Give a shorter one, or set that key too."
        )


def _named_for_its_job(rows: AdviceRows, positions: Bools, interval: float) -> AdviceRows:
    """In a what-if, the strategy and its interval are what is tried."""
    renews = positions & ~rows.inspects
    strategy = np.where(rows.action == Action.REPLACE, Strategy.AGE_REPLACEMENT, Strategy.PERIODIC_OVERHAUL)
    rows = rows.where(renews, AdviceRows(strategy=strategy, pm_interval=interval))
    return rows.where(positions & rows.inspects, AdviceRows(inspection_interval=interval))


def _main_services(site: AllCohorts, services: list[ServiceAdvice], places: list[int]) -> set[int]:
    """The `id` of the one that is done most often, in each of those cohorts."""
    main = set()
    for cohort in (site.outlines[place] for place in places):
        own = [each for each in services if each.fit.records.asset_class == cohort.asset_class]
        own = [each for each in own if cohort.component in each.components]
        main.add(id(max(own, key=lambda each: len(each.assets) / each.terms.current)))
    return main


def _service_at(service: ServiceAdvice, interval: float) -> ServiceAdvice:
    _refuse(service_limit_passed(service, interval, service.assets), service.fit.records.name)
    return at_own_intervals(service, np.full(len(service.assets), interval), Cause.DECIDED)
