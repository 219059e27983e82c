"""The stages of a night, in order. Each takes the results of those before it, and gives a typed one of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

import duckdb

from ..audit import auditing
from ..audit.beliefs import EarlierChoices
from ..audit.cohort import Cohort, Outline
from ..audit.days import day_number
from ..audit.inputs import DecisionInputs
from ..audit.open_orders import OpenOrders, read_open_orders
from ..audit.reading import is_large, read_cohorts
from ..audit.services import ServiceRecords, read_services
from ..audit.site_rules import REDUNDANCY_GROUP, RankColumn
from ..audit.tasks import TaskList
from ..decision.advice import Advice
from ..decision.cohorts import AllCohorts, Amendment
from ..decision.overlap import without_overlap
from ..decision.proposals.earlier import EarlierNights, read_earlier_nights
from ..decision.proposals.ledger import Savings, ledger_rows
from ..decision.proposals.outcomes import outcomes
from ..decision.proposals.register import Register
from ..decision.proposals.review import Reviewed, is_rejected, review
from ..decision.ranks import ranks_question
from ..decision.redundancy import Redundancy
from ..decision.services import advise_services, is_restored, with_services
from ..decision.settling import settle
from ..decision.tasks.changes import Examined, examine
from ..decision.tasks.loading import OnTheList
from ..decision.tasks.verdicts import TaskReview, conclude
from ..decision.together import inspect_together
from ..decision.visits import share_visits
from ..errors import Fault, InputError, RunError, guarded
from ..facts import Fact, Verbatim
from ..fitting.checks import verdict
from ..fitting.families import Attempt
from ..fitting.fits import Fit
from ..fitting.repair.systems import SystemRates, fit_system
from ..fitting.services import ServiceFit, fit_service
from ..fitting.stored import StoredCohortFit, StoredServiceFit, choices_of, pack
from ..planning.ahead import site_ahead, steps_ahead
from ..planning.proposals import Plan
from ..planning.renewals import plan_renewals
from ..planning.shutdowns import plan_shutdowns
from ..planning.systems import size_system
from ..planning.work import Gathering, StillToOrder, plan_work
from ..policies.rules import RULES, DecisionRules
from ..policies.services import ServiceAdvice
from ..progress import Progress
from ..publish import results
from ..publish.summary import Summary, summarise
from ..site.outputs.advice import CheckRow
from ..site.rows import Rows
from ..site.settings import Settings
from ..site.vocabulary import Strategy, TrialStatus
from ..sources.loader import Loaded
from ..warehouse import derive
from ..warehouse.derive import Period
from ..warehouse.fits import FitRow
from ..warehouse.indicators import tabulate_indicators
from ..warehouse.rule_sheets import read_sheet_rules
from ..wording import sentence
from ..workers import LazyList, LazyRef, Workers
from .fitting import fit_cohorts
from .pricing import price_cohorts


@dataclass(frozen=True)
class Records:
    """Here and below, the lists by cohort run side by side."""

    settings: Settings  # with the rules of any sheets
    loaded: Loaded
    period: Period
    outlines: list[Outline]
    cohorts: LazyList[Cohort]
    inputs: list[DecisionInputs]
    services: list[ServiceRecords]
    earlier: EarlierNights
    unused_ranks: Sequence[RankColumn] = ()
    open_orders: OpenOrders = field(default_factory=OpenOrders)
    task_list: TaskList | None = None

    @property
    def spans_classes(self) -> bool:
        """Whether a plan or a redundancy group may tie one class's advice to another's."""
        has_groups = any(REDUNDANCY_GROUP in each.columns for each in self.inputs[:1])
        return bool(self.settings.plan or self.settings.renewal or has_groups)

    def only(self, wanted: Callable[[Outline], bool]) -> "Records":
        """With the services of those cohorts' classes."""
        places = [place for place, cohort in enumerate(self.outlines) if wanted(cohort)]
        classes = {self.outlines[place].asset_class for place in places}
        return replace(
            self,
            outlines=[self.outlines[place] for place in places],
            cohorts=self.cohorts.only(places),
            inputs=[self.inputs[place] for place in places],
            services=[each for each in self.services if each.asset_class in classes],
            task_list=self.task_list and self.task_list.of_classes(classes),
        )


@dataclass(frozen=True)
class Fits:
    records: Records
    attempts: LazyList[list[Attempt]]
    systems: list[SystemRates]
    services: list[ServiceFit | Fault]


@dataclass(frozen=True)
class Verdicts:
    records: Records
    fits: LazyList[Fit | Fault]
    restored: list[bool]  # a service takes off its wear
    systems: list[SystemRates]
    service_fits: list[ServiceFit | Fault]
    to_store: list[FitRow]
    choices: list[EarlierChoices]
    tables: list[Rows]  # rows of the outputs that span cohorts


@dataclass(frozen=True)
class Advised(Verdicts):
    advice: list[Advice]
    services: list[ServiceAdvice]
    problems: list[Fact]  # what could not be done as asked
    redundancy: Redundancy
    examined: Examined | None
    task_review: TaskReview | None

    def all_cohorts(self, workers: Workers) -> AllCohorts:
        records = self.records
        return AllCohorts(records.outlines, records.inputs, records.cohorts, self.fits, self.advice, workers)

    def amended(self, amendment: Amendment | Fault) -> "Advised":
        if isinstance(amendment, Fault):
            amendment = Amendment(self.advice, problems=[Verbatim(amendment.message)])
        tables, problems = [*self.tables, *amendment.tables], [*self.problems, *amendment.problems]
        return replace(self, advice=amendment.advice, tables=tables, problems=problems)


@dataclass(frozen=True)
class Planned(Advised):
    register: Register
    jobs_ordered: int  # that are due now, and are left out of the work plan since their orders are open


def build_lives(
    db: duckdb.DuckDBPyConnection,
    settings: Settings,
    loaded: Loaded,
    as_of: date | None,
    workers: Workers,
    progress: Progress,
    scratch: Path | None,
) -> Records:
    sheets = read_sheet_rules(db, settings)
    settings = settings.with_rules(sheets.rules)
    try:
        period = derive.derive(db, settings, as_of, progress)
    except derive.NothingToUse:
        if loaded.refused:
            raise InputError(loaded.refused[0].message) from None
        raise
    _note_loading(db, loaded)
    sheets.account(db)
    if is_large(db):
        workers.prepare()  # while the reading keeps to one core
    cohorts = read_cohorts(db, settings, period.as_of, progress, scratch)
    earlier = read_earlier_nights(db, period.as_of, {crew.name: crew.hours_per_week for crew in settings.crew})
    services = read_services(db, period.as_of, cohorts.task_list.tasks if cohorts.task_list else None)
    return Records(
        settings,
        loaded,
        period,
        cohorts.outlines,
        cohorts.records,
        cohorts.inputs,
        services,
        earlier,
        cohorts.unused_ranks,
        read_open_orders(db, period.as_of),
        cohorts.task_list,
    )


def _note_loading(db: duckdb.DuckDBPyConnection, loaded: Loaded) -> None:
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


def audit(records: Records, workers: Workers) -> Records:
    """With each cohort's lives as they can be believed."""
    changes = workers.map(_audit, [(cohort,) for cohort in records.cohorts.each], "cohorts audited")
    as_read = zip(records.outlines, records.cohorts.each, strict=True)
    return with_cohorts(records, [change or same for change, same in zip(changes, as_read, strict=True)])


def _audit(cohort: Cohort) -> tuple[Outline, LazyRef[Cohort]] | None:
    """Most cohorts come out as they went in, and are not sent back."""
    audited = auditing.audit(cohort)
    return None if audited is cohort else (audited.outline, LazyRef(audited))


def with_cohorts(records: Records, cohorts: list[tuple[Outline, LazyRef[Cohort]]]) -> Records:
    outlines = [outline for outline, _ in cohorts]
    inputs = [own.with_order_costs(each.audit.order_costs) for own, each in zip(records.inputs, outlines, strict=True)]
    return replace(records, outlines=outlines, cohorts=LazyList(cohort for _, cohort in cohorts), inputs=inputs)


def fit(
    records: Records, settings: Settings, workers: Workers, wanted: Callable[[Outline], bool] | None = None
) -> Fits:
    """Only the `wanted` cohorts go on."""
    wanted = wanted or (lambda _: True)
    places = [place for place, cohort in enumerate(records.outlines) if wanted(cohort)]
    attempts = fit_cohorts(records.outlines, records.cohorts, workers, set(places))
    systems = [fit_system(system, records.outlines, records.cohorts) for system in settings.system]
    records = records.only(wanted)
    services = workers.map(fit_service, [(each,) for each in records.services], "services fitted")
    return Fits(records, attempts.only(places), systems, services)


@dataclass(frozen=True)
class _Judged:
    fit: LazyRef[Fit | Fault]
    restored: bool
    to_store: FitRow
    choices: EarlierChoices
    checks: list[CheckRow]


def judge(fits: Fits, workers: Workers) -> Verdicts:
    items = list(zip(fits.records.cohorts.each, fits.attempts.each, strict=True))
    judged = workers.map(_judge, items, "cohorts checked")
    services = [_service_to_store(each) for each in fits.services if isinstance(each, ServiceFit)]
    return Verdicts(
        records=fits.records,
        fits=LazyList(each.fit for each in judged),
        restored=[each.restored for each in judged],
        systems=fits.systems,
        service_fits=fits.services,
        to_store=[each.to_store for each in judged] + services,
        choices=[each.choices for each in judged],
        tables=[row for each in judged for row in each.checks],
    )


def _judge(cohort: Cohort, attempts: list[Attempt]) -> _Judged:
    fit = verdict.judge(cohort, attempts)
    packed = pack(StoredCohortFit(fit, auditing.Audited.of(cohort)))
    checks = [
        CheckRow(
            asset_class=cohort.asset_class,
            component=cohort.component,
            check=check.name,
            passed=check.passed,
            value=check.value,
            detail=check,
        )
        for check in (fit.checks if isinstance(fit, Fit) else ())
    ]
    to_store = FitRow(cohort.asset_class, cohort.component, "", cohort.fingerprint, LazyRef(packed))
    return _Judged(LazyRef(fit), is_restored(fit), to_store, choices_of(cohort, fit), checks)


def _service_to_store(fit: ServiceFit) -> FitRow:
    """A trial that is only drawn has shown nothing yet."""
    records = fit.records
    has_begun = fit.progress is not None and fit.progress.status != TrialStatus.NOT_STARTED
    packed = pack(StoredServiceFit(fit.effect, fit.progress if has_begun else None))
    return FitRow(records.asset_class, records.component, records.service, records.fingerprint, LazyRef(packed))


def advise(verdicts: Verdicts, workers: Workers, rules: DecisionRules = RULES) -> Advised:
    records = verdicts.records
    redundancy = Redundancy.of(records.outlines, records.inputs)
    inputs, advice = price_cohorts(records.outlines, verdicts.fits, records.inputs, redundancy, workers, rules)
    _stop_if_nothing_works(advice)

    verdicts = replace(verdicts, records=replace(records, inputs=inputs))
    advised = Advised(
        **vars(verdicts),
        advice=advice,
        services=[],
        problems=[],
        redundancy=redundancy,
        examined=None,
        task_review=None,
    )
    advised = advised.amended(inspect_together(advised.all_cohorts(workers)))
    services, amendment = advise_services(verdicts.service_fits, advised.all_cohorts(workers), verdicts.restored)
    return replace(advised.amended(amendment), services=services)


def _stop_if_nothing_works(advice: list[Advice]) -> None:
    faults = [each.fault for each in advice if each.fault]
    if faults and not any((each.rows.strategy != Strategy.NOT_ENOUGH_DATA).any() for each in advice if not each.fault):
        raise RunError(
            f"No cohort could be worked out, through a fault in Wearplan and not in the records ({faults[0]}). "
            "The outputs are as they were. Install Wearplan again in a fresh environment, and report this."
        )


def decide_on(
    advised: Advised, settings: Settings, workers: Workers, progress: Progress, whole: bool
) -> tuple[Advised, Reviewed]:
    """The plans and the decisions overrule the advice. This needs no records, but for a renewal budget."""
    as_of, earlier = advised.records.period.as_of, advised.records.earlier
    planners: dict[str, Callable[[AllCohorts], Plan]] = {
        f"shutdowns for {section.name}": partial(plan_shutdowns, section, as_of=as_of, with_curve=whole)
        for section in settings.plan
    }
    if settings.renewal:
        planners["renewals"] = partial(plan_renewals, settings.renewal, as_of=as_of)

    plans = []
    for name, planner in planners.items():
        progress(f"Planning {name}")
        site = advised.all_cohorts(workers)
        made = guarded(name, planner, site)
        if isinstance(made, Fault):
            advised = advised.amended(made)
            continue
        plans += [made.change] if made.change else []
        if not (made.change and is_rejected(made.change, site, earlier, as_of)):
            advised = advised.amended(made.amendment)

    advised = advised.amended(Amendment(share_visits(advised.all_cohorts(workers), advised.services)))
    site, listed = advised.all_cohorts(workers), advised.records.task_list
    examined = examine(listed, site, advised.services, day_number(as_of)) if listed else None
    reviewed = review(site, advised.services, plans + (examined.changes if examined else []), earlier, as_of)
    return replace(advised.amended(reviewed.amendment), services=reviewed.services, examined=examined), reviewed


def settled(advised: Advised, reviewed: Reviewed, workers: Workers) -> Advised:
    """With each position's figures as they are published."""
    rulings, records = [line.ruling for line in reviewed.lines], advised.records
    advised = replace(
        advised, advice=advised.redundancy.with_true_losses(records.outlines, records.inputs, advised.advice)
    )
    advised = replace(advised, services=without_overlap(advised.all_cohorts(workers), advised.services))
    advised = advised.amended(with_services(advised.all_cohorts(workers), advised.services, rulings))
    advised = advised.amended(settle(advised.all_cohorts(workers)))
    if advised.examined is None:
        return advised
    site, today = advised.all_cohorts(workers), day_number(records.period.as_of)
    concluded = conclude(advised.examined, site, advised.services, reviewed.lines, today)
    return replace(advised.amended(Amendment(concluded.advice, concluded.rows)), task_review=concluded)


def plan(advised: Advised, settings: Settings, workers: Workers, progress: Progress, whole: bool) -> Planned:
    """Unless it is `whole`, the work plan, spares and the forecast are left out."""
    as_of, earlier = advised.records.period.as_of, advised.records.earlier
    advised, reviewed = decide_on(advised, settings, workers, progress, whole)
    advised = settled(advised, reviewed, workers)
    site, services = advised.all_cohorts(workers), advised.services
    task_review, lines = advised.task_review, reviewed.lines
    is_listed = OnTheList(task_review.tasks, site) if task_review else None
    tables = [*map(size_system, advised.systems), *outcomes(reviewed.register, site, services, as_of, is_listed)]
    tables += map(ranks_question, advised.records.unused_ranks)
    problems: list[Fact] = []
    five_year_saving, jobs_ordered = {}, 0
    if whole:
        progress("Forecasting the year ahead")
        gathering = Gathering(settings, site, as_of)
        jobs, forecasts = site.visit(gathering.steps(), steps_ahead(site), "cohorts forecast")
        ahead = site_ahead(forecasts, services, as_of)
        progress("Planning the weeks")
        work = gathering.work(jobs, services, advised.tables, task_review)
        to_order = StillToOrder.of(work, advised.records.open_orders)
        advised = replace(advised, advice=to_order.noted_on(site.outlines, advised.advice))
        jobs_ordered = sum(due <= 0 for due in to_order.left_out)
        worked = plan_work(settings, to_order.work, earlier, as_of)
        tables += worked.tables + ahead.tables
        problems, five_year_saving = worked.problems + ahead.problems, ahead.five_year_saving

    if task_review:
        lines = [replace(line, of_tasks=own) for line, own in zip(lines, task_review.savings.T, strict=True)]
    tables += ledger_rows(lines, site, Savings.of(site, services, five_year_saving))
    advised = advised.amended(Amendment(advised.advice, tables, problems))
    return Planned(**vars(advised), register=reviewed.register, jobs_ordered=jobs_ordered)


def tabulate(db: duckdb.DuckDBPyConnection, settings: Settings, planned: Planned) -> Summary:
    """Word the advice, and make a table of each output. It is the part of publishing that changes nothing."""
    db.execute("delete from remarks where code in ('cohort_failed', 'plan', 'group_not_priced')")  # of a first try
    for advice in planned.advice:
        if advice.fault:
            derive.note(db, "cohort_failed", advice.fault)
    for unpriced in planned.redundancy.problems:
        derive.note(db, "group_not_priced", sentence(unpriced))
    for problem in planned.problems:
        derive.note(db, "plan", sentence(problem))
    results.tabulate(db, planned.records.outlines, planned.advice, planned.tables)
    results.tabulate_choices(db, planned.records.outlines, planned.choices)
    results.compare_with_last_run(db, settings)
    results.tabulate_decisions(db, planned.register.weighed)
    results.tabulate_review(db)
    tabulate_indicators(db, settings.group_by)
    derive.account(db)
    return summarise(db, settings, planned.records.period, planned.records.loaded, planned.jobs_ordered)
