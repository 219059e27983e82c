"""The stages of a night, in order. Each takes the results of those before it, and gives a typed one of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import duckdb

from ..audit.cohort import Cohort, Outline
from ..audit.reading import is_large, read_cohorts
from ..audit.services import ServiceRecords, read_services
from ..decision import choice
from ..decision.advice import Advice
from ..decision.cases import Cases
from ..decision.proposals.ledger import Ledger, read_ledger
from ..decision.proposals.register import Register
from ..decision.proposals.review import Reviewed, review
from ..decision.services import advise_services, is_worn
from ..decision.together import inspect_together
from ..decision.visits import share_visits
from ..errors import Fault, InputError, RunError, guarded
from ..fitting.checks import verdict
from ..fitting.families import Attempt
from ..fitting.model import Model
from ..fitting.repair.systems import SystemRates, fit_system
from ..fitting.services import ServiceFit, fit_service
from ..planning.ahead import site_ahead, steps_ahead
from ..planning.renewals import Renewing, plan_renewals
from ..planning.shutdowns import Shutdowns, plan_shutdowns
from ..planning.systems import size_system
from ..planning.work import Gathering, plan_work
from ..policies.services import ServiceAdvice
from ..progress import Progress
from ..publish import results
from ..publish.summary import Summary, summarise
from ..site.rows import Rows
from ..site.settings import Settings
from ..sources.loader import Loaded
from ..warehouse import derive
from ..warehouse.derive import Period
from ..workers import LazyList, LazyRef, Workers
from .fitting import fit_cohorts


@dataclass(frozen=True)
class Records:
    loaded: Loaded
    period: Period
    outlines: list[Outline]
    cohorts: LazyList[Cohort]
    services: list[ServiceRecords]
    ledger: Ledger


@dataclass(frozen=True)
class Fits:
    """Here and below, lists run beside `records.cohorts`."""

    records: Records
    attempts: LazyList[list[Attempt]]
    systems: list[SystemRates]
    services: list[ServiceFit | Fault]


@dataclass(frozen=True)
class Verdicts:
    records: Records
    models: LazyList[Model | Fault]
    worn: list[bool]  # a service takes off its wear
    systems: list[SystemRates]
    service_fits: list[ServiceFit | Fault]
    tables: list[Rows]  # rows of the outputs that span cohorts


@dataclass(frozen=True)
class Advised(Verdicts):
    advice: list[Advice]
    services: list[ServiceAdvice]
    problems: list[str]  # what could not be done as asked

    def cases(self, workers: Workers) -> Cases:
        return Cases(self.records.outlines, self.records.cohorts, self.models, self.advice, workers)


@dataclass(frozen=True)
class Planned(Advised):
    saving: tuple[float, float, float] | None  # a year, over the next five: its low end, its mean and its high end
    register: Register


def build_lives(
    db: duckdb.DuckDBPyConnection,
    settings: Settings,
    loaded: Loaded,
    as_of: date | None,
    workers: Workers,
    progress: Progress,
    scratch: Path | None,
) -> Records:
    try:
        period = derive.derive(db, settings, as_of, progress)
    except derive.NothingToUse:
        if loaded.refused:
            raise InputError(loaded.refused[0].message) from None
        raise
    for refusal in loaded.refused:
        derive.note(db, "refused_file", refusal.message, refusal.file)
    for refusal in loaded.misnamed:
        derive.note(db, "misnamed", refusal.message, refusal.file)
    for refusal in loaded.kept:
        derive.note(db, "kept_as_read", refusal.message, refusal.file)
    derive.note_earlier_settings(db, loaded.in_force, [each.file for each in (*loaded.kept, *loaded.refused)])
    for file in loaded.withdrawn:
        derive.note(db, "withdrawn_again", file, file)
    for pattern in loaded.unmatched:
        derive.note(db, "no_files", pattern)
    for file in loaded.unread:
        derive.note(db, "unread_file", file, file)
    if is_large(db):
        workers.prepare()  # while the reading keeps to one core
    outlines, cohorts = read_cohorts(db, settings, period.as_of, progress, scratch)
    ledger = read_ledger(db, period.as_of, {crew.name: crew.hours_per_week for crew in settings.crew})
    return Records(loaded, period, outlines, cohorts, read_services(db, period.as_of), ledger)


def fit(
    records: Records, settings: Settings, workers: Workers, wanted: Callable[[Outline], bool] | None = None
) -> Fits:
    """Only the `wanted` cohorts go on."""
    places = [i for i, cohort in enumerate(records.outlines) if not wanted or wanted(cohort)]
    found = fit_cohorts(records.outlines, records.cohorts, settings.renewal, workers, set(places))
    outlines = [found.outlines[i] for i in places]
    classes = {cohort.asset_class for cohort in outlines}
    return Fits(
        replace(records, outlines=outlines, cohorts=found.cohorts.only(places)),
        found.attempts.only(places),
        [fit_system(system, records.outlines, records.cohorts) for system in settings.system],
        workers.map(
            fit_service, [(each,) for each in records.services if each.asset_class in classes], "services fitted"
        ),
    )


def judge(fits: Fits, workers: Workers) -> Verdicts:
    found = workers.map(
        _judge, list(zip(fits.records.cohorts.each, fits.attempts.each, strict=True)), "cohorts checked"
    )
    return Verdicts(
        fits.records,
        LazyList(model for model, _, _ in found),
        [worn for _, worn, _ in found],
        fits.systems,
        fits.services,
        [rows for _, _, tables in found for rows in tables],
    )


def _judge(cohort: Cohort, attempts: list[Attempt]) -> tuple[LazyRef[Model | Fault], bool, Sequence[Rows]]:
    found = verdict.judge(cohort, attempts)
    return LazyRef(found.model), is_worn(found.model), found.tables


def advise(verdicts: Verdicts, workers: Workers) -> Advised:
    outlines, cohorts, models = verdicts.records.outlines, verdicts.records.cohorts, verdicts.models
    advice = workers.map(choice.advise, list(zip(cohorts.each, models.each, strict=True)), "cohorts priced")
    faults = [item.fault for item in advice if item.fault]
    worked_out = {name for item in advice if len(item.rows) and not item.fault for name in item.rows.strategy}
    if faults and not worked_out - {"not_enough_data"}:
        raise RunError(
            f"No cohort could be worked out, through a fault in Wearplan and not in the records ({faults[0]}). "
            "The outputs are as they were. Install Wearplan again in a fresh environment, and report this."
        )
    advice, problems = inspect_together(outlines, models, advice, workers)
    services, advice, unserved = advise_services(
        verdicts.service_fits, outlines, cohorts, advice, verdicts.worn, workers
    )
    tables = [*verdicts.tables, *(rows for each in services for rows in each.tables())]
    return Advised(
        **vars(replace(verdicts, tables=tables)), advice=advice, services=services, problems=problems + unserved
    )


def plan(advised: Advised, settings: Settings, workers: Workers, progress: Progress, whole: bool) -> Planned:
    """Unless it is `whole`, the work plan, spares and the forecast are left out."""
    as_of, services, ledger = advised.records.period.as_of, advised.services, advised.records.ledger
    done = _with(advised, advised.advice, [*map(size_system, advised.systems)], [])
    for section in settings.plan:
        progress(f"Planning shutdowns for {section.name}")
        done = _amended(done, guarded(section.name, plan_shutdowns, section, done.cases(workers), as_of))
    if settings.renewal:
        progress("Planning renewals")
        done = _amended(done, guarded("[renewal]", plan_renewals, settings.renewal, done.cases(workers), as_of))
    done = replace(done, advice=share_visits(done.records.outlines, done.advice, services))
    reviewed = review(done.cases(workers), services, ledger, as_of)
    done, saving = _amended(done, reviewed), None
    if whole:
        progress("Forecasting the year ahead")
        cases, refused = done.cases(workers), [change.terms for change, _ in reviewed.register.refused]
        gathering = Gathering(settings, cases, refused, as_of)
        listed, ahead = cases.visit(gathering.steps(), steps_ahead(cases), "cohorts forecast")
        tables, problems, saving = site_ahead(ahead.values(), services, as_of)
        progress("Planning the weeks")
        worked = plan_work(settings, list(gathering.work(listed, services, done.tables)), ledger, as_of)
        done = _with(done, done.advice, worked.tables + tables, worked.problems + problems)
    return Planned(**vars(done), saving=saving, register=reviewed.register)


def _amended(advised: Advised, found: Shutdowns | Renewing | Reviewed | Fault) -> Advised:
    if isinstance(found, Fault):
        return _with(advised, advised.advice, [], [found.message])
    return _with(advised, found.advice, found.tables, found.problems)


def _with(advised: Advised, advice: list[Advice], tables: list[Rows], problems: list[str]) -> Advised:
    return replace(advised, advice=advice, tables=advised.tables + tables, problems=advised.problems + problems)


def tabulate(db: duckdb.DuckDBPyConnection, settings: Settings, planned: Planned) -> Summary:
    """Make a table of each output. It is the part of publishing that changes nothing."""
    db.execute("delete from remarks where code in ('cohort_failed', 'plan')")  # in case this is a second try
    for item in planned.advice:
        if item.fault:
            derive.note(db, "cohort_failed", item.fault)
    for problem in planned.problems:
        derive.note(db, "plan", problem)
    results.tabulate(db, planned.records.outlines, planned.advice, planned.tables)
    results.compare_with_last_run(db, settings)
    results.check_decisions(db, planned.register.known)
    derive.account(db)
    return summarise(db, settings, planned.records.period, planned.records.loaded, planned.saving)
