"""The stages of a night, in order. Each takes the results of those before it, and gives a typed one of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import duckdb

from pipelines.checks import verdict
from pipelines.decision import choice
from pipelines.decision.advice import Advice
from pipelines.decision.services import advise_services
from pipelines.decision.together import inspect_together
from pipelines.decision.visits import share_visits
from pipelines.errors import Fault, InputError, RunError, guarded
from pipelines.ingest.loader import Loaded
from pipelines.models import life
from pipelines.models.families import Attempt, fit_families
from pipelines.models.inspection.pairs import fit_pairs
from pipelines.models.model import Model
from pipelines.models.repair.rates import fit_rates
from pipelines.models.repair.systems import SystemRates, fit_system
from pipelines.models.services import ServiceFit, fit_service
from pipelines.nightly.batches import Workers
from pipelines.planning.ahead import Ahead, look_ahead
from pipelines.planning.forecast import service_forecast, site_forecast
from pipelines.planning.renewals import plan_renewals
from pipelines.planning.saving import service_saving, site_saving
from pipelines.planning.shutdowns import plan_shutdowns
from pipelines.planning.systems import size_system
from pipelines.planning.work import gather_work, plan_work
from pipelines.proposals.register import Register
from pipelines.proposals.review import review
from pipelines.publish import results
from pipelines.publish.summary import Summary, summarise
from pipelines.records.cohort import Cohort
from pipelines.records.ledger import Ledger, read_ledger
from pipelines.records.reading import read_cohorts
from pipelines.records.rows import Rows
from pipelines.records.services import ServiceRecords, read_services
from pipelines.site.settings import Settings
from pipelines.strategies.services import ServiceAdvice
from pipelines.warehouse import derive
from pipelines.warehouse.derive import Period


@dataclass(frozen=True)
class Records:
    loaded: Loaded
    period: Period
    cohorts: list[Cohort]
    services: list[ServiceRecords]
    ledger: Ledger


@dataclass(frozen=True)
class Fits:
    """Here and below, lists run beside `records.cohorts`."""

    records: Records
    attempts: list[list[Attempt]]
    systems: list[SystemRates]
    services: list[ServiceFit | Fault]


@dataclass(frozen=True)
class Verdicts:
    records: Records
    models: list[Model | Fault]
    systems: list[SystemRates]
    service_fits: list[ServiceFit | Fault]
    tables: list[Rows]  # rows of the outputs that span cohorts


@dataclass(frozen=True)
class Advised(Verdicts):
    advice: list[Advice]
    services: list[ServiceAdvice]
    problems: list[str]  # what could not be done as asked


@dataclass(frozen=True)
class Planned(Advised):
    saving: tuple[float, float, float] | None  # a year, over the next five: its low end, its mean and its high end
    register: Register


def build_lives(db: duckdb.DuckDBPyConnection, settings: Settings, loaded: Loaded, as_of: date | None) -> Records:
    try:
        period = derive.derive(db, settings, as_of)
    except derive.NothingToUse:
        if loaded.refused:
            raise InputError(loaded.refused[0].message) from None
        raise
    for refusal in loaded.refused:
        derive.note(db, "refused_file", refusal.message, refusal.file)
    for refusal in loaded.misnamed:
        derive.note(db, "misnamed", refusal.message, refusal.file)
    for pattern in loaded.unmatched:
        derive.note(db, "no_files", pattern)
    for file in loaded.unread:
        derive.note(db, "unread_file", file, file)
    cohorts, crews = (
        read_cohorts(db, settings, period.as_of),
        {crew.name: crew.hours_per_week for crew in settings.crew},
    )
    return Records(loaded, period, cohorts, read_services(db, period.as_of), read_ledger(db, period.as_of, crews))


def fit(records: Records, settings: Settings, workers: Workers, wanted: Callable[[Cohort], bool] | None = None) -> Fits:
    """Plain lives are fitted for all cohorts together, since they borrow from one another. Only the `wanted` go on."""
    timed = [found if isinstance(found := guarded(c.name, life.retimed, c), Cohort) else c for c in records.cohorts]
    lives = fit_rates(timed, life.fit_lives(timed), settings.renewal)
    plain = [pair for pair in zip(timed, lives, strict=True) if not wanted or wanted(pair[0])]
    cohorts = [cohort for cohort, _ in plain]
    classes = {cohort.asset_class for cohort in cohorts}
    return Fits(
        replace(records, cohorts=cohorts),
        fit_pairs(cohorts, workers.map(fit_families, plain)),
        [fit_system(system, records.cohorts) for system in settings.system],
        workers.map(fit_service, [(each,) for each in records.services if each.asset_class in classes]),
    )


def judge(fits: Fits, workers: Workers) -> Verdicts:
    found = workers.map(verdict.judge, list(zip(fits.records.cohorts, fits.attempts, strict=True)))
    return Verdicts(
        fits.records,
        [each.model for each in found],
        fits.systems,
        fits.services,
        [rows for each in found for rows in each.tables],
    )


def advise(verdicts: Verdicts, workers: Workers) -> Advised:
    cohorts, models = verdicts.records.cohorts, verdicts.models
    advice = workers.map(choice.advise, list(zip(cohorts, models, strict=True)))
    faults = [item.fault for item in advice if item.fault]
    worked_out = {name for item in advice if len(item.rows) and not item.fault for name in item.rows.strategy}
    if faults and not worked_out - {"not_enough_data"}:
        raise RunError(
            f"No cohort could be worked out, through a fault in Wearplan and not in the records ({faults[0]}). "
            "The outputs are as they were. Install Wearplan again in a fresh environment, and report this."
        )
    advice, problems = inspect_together(cohorts, models, advice)
    services, advice, unserved = advise_services(verdicts.service_fits, cohorts, models, advice)
    tables = [*verdicts.tables, *(rows for each in services for rows in each.tables())]
    return Advised(
        **vars(replace(verdicts, tables=tables)), advice=advice, services=services, problems=problems + unserved
    )


def plan(advised: Advised, settings: Settings, workers: Workers | None, progress: Callable[[str], None]) -> Planned:
    """With no `workers`, the work plan, spares and the forecast are left out."""
    cohorts, models, as_of = advised.records.cohorts, advised.models, advised.records.period.as_of
    advice, problems = advised.advice, list(advised.problems)
    tables: list[Rows] = [*advised.tables, *map(size_system, advised.systems)]
    saving = None
    for section in settings.plan:
        progress(f"Planning shutdowns for {section.name}")
        if isinstance(found := guarded(section.name, plan_shutdowns, section, cohorts, models, advice, as_of), Fault):
            problems.append(found.message)
        else:
            advice, tables, problems = found.advice, tables + found.tables, problems + found.problems
    if settings.renewal:
        progress("Planning renewals")
        if isinstance(
            renewing := guarded("[renewal]", plan_renewals, settings.renewal, cohorts, models, advice, as_of), Fault
        ):
            problems.append(renewing.message)
        else:
            advice, tables, problems = renewing.advice, tables + renewing.tables, problems + renewing.problems
    advice = share_visits(cohorts, advice, advised.services)
    reviewed = review(cohorts, models, advice, advised.services, advised.records.ledger, as_of)
    advice, tables, problems = reviewed.advice, tables + reviewed.tables, problems + reviewed.problems
    if workers:
        progress("Planning the weeks")
        refused, each = (
            [change.terms for change, _ in reviewed.register.refused],
            list(zip(cohorts, models, advice, strict=True)),
        )
        work = list(gather_work(settings, each, advised.services, tables, refused, as_of))
        worked = plan_work(settings, work, advised.records.ledger, as_of)
        tables, problems = tables + worked.tables, problems + worked.problems
        progress("Forecasting the year ahead")
        ahead = workers.map(
            look_ahead, [(c, model, item.rows, len(cohorts)) for c, model, item in each if c.size and not item.fault]
        )
        problems += [
            f"A cohort could not be analysed for it ({item.message})" for item in ahead if isinstance(item, Fault)
        ]
        sound = [item for item in ahead if isinstance(item, Ahead)]
        tables += [
            *(rows for item in sound for rows in item.tables),
            *site_forecast(
                [*(item.forecast for item in sound), *(service_forecast(each, as_of) for each in advised.services)],
                as_of,
            ),
        ]
        saving = site_saving([*(item.saving for item in sound), *map(service_saving, advised.services)])
    final = replace(advised, tables=tables, advice=advice, problems=problems)
    return Planned(**vars(final), saving=saving, register=reviewed.register)


def tabulate(db: duckdb.DuckDBPyConnection, settings: Settings, planned: Planned) -> Summary:
    """Make a table of each output. It is the part of publishing that changes nothing."""
    db.execute("delete from remarks where code in ('cohort_failed', 'plan')")  # in case this is a second try
    for item in planned.advice:
        if item.fault:
            derive.note(db, "cohort_failed", item.fault)
    for problem in planned.problems:
        derive.note(db, "plan", problem)
    results.tabulate(db, planned.records.cohorts, planned.advice, planned.tables)
    results.compare_with_last_run(db, settings)
    results.check_decisions(db, planned.register.known)
    derive.account(db)
    return summarise(db, settings, planned.records.period, planned.records.loaded, planned.saving)
