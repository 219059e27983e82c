"""One asset: its history, the fit, the strategies compared, and the decision."""

from collections.abc import Iterator
from datetime import date

import duckdb
import numpy as np

from ..audit.cohort import Outline
from ..decision.cohorts import AllCohorts
from ..decision.questions import Asked
from ..errors import InputError, suggestion
from ..nightly import stages, storing
from ..nightly.job import Job
from ..phrases import say
from ..policies.services import ServiceAdvice
from ..publish import doubts
from ..publish.database import LIVES
from ..site.outputs.plans import Renewed
from ..site.rules import RuleBook
from ..sources.loader import Loaded
from ..warehouse.causes import CAUSES, RULES
from ..wording import sentence
from .explain_audit import explain_audit
from .explain_decision import Position, explain_decision
from .explain_rules import explain_rules
from .text import cell, table

_SET_ASIDE = {cause.code: f"set aside: {cause.problem.lower()}" for cause in CAUSES}
_IGNORED = {code: f"ignored: {why}" for code, why in RULES.items()}
_ROW_STATUSES = _SET_ASIDE | _IGNORED
_MOST_READINGS = 12
_MOST_NAMES_SEARCHED = 20_000  # for one to suggest


def explain(job: Job, name: str, as_of: date | None) -> Iterator[str]:
    """With the records and the date of the last published run, if there was one."""
    last_run = job.db.sql("select arg_max(as_of, run_id) from runs where published").fetchall()[0][0]
    loaded = Loaded() if last_run else job.load()
    records = job.build_lives(loaded, as_of or last_run)
    asset = _resolve(job, name)
    planned = job.plan(stages.advise(_fits(job, records, asset), job.workers))

    site = planned.all_cohorts(job.workers)
    questions = doubts.name_orders(job.db, site.outlines, site.advice)

    yield from _heading(job.db, asset, records.period.as_of)
    yield from _orders(job.db, asset)
    yield from _readings(job.db, asset)
    yield from _components(job.db, site, questions, records.settings.rules, asset)
    for service in planned.services:
        if asset in service.fit.records.assets[service.terms.going]:
            yield from _service(service, asset)
    for rows in planned.tables:
        if isinstance(rows, Renewed) and asset in rows.asset_id:
            yield from _renewals(rows[rows.asset_id == asset])


def _resolve(job: Job, asset: str) -> str:
    """The asset of that name, or else one whose name differs only as a spreadsheet might have changed it."""

    def loosely(name: str) -> str:
        return name.casefold().lstrip("'0")

    names = [name for (name,) in job.db.sql("select asset_id from assets order by 1").fetchall()]
    if asset in names:
        return asset
    for name in names:
        if loosely(name) == loosely(asset):
            return name
    hint = suggestion(asset, names[:_MOST_NAMES_SEARCHED])
    raise InputError(f'{job.site.root}: there is no asset "{asset}". {hint}')


def _fits(job: Job, records: stages.Records, asset: str) -> stages.Verdicts:
    """The stored ones. There are none before a first run, for another date, or once the site's beliefs have changed."""
    settings = job.site.settings
    classes = {cohort.asset_class for cohort in records.outlines if asset in cohort.positions.asset_id}

    def bears_on_it(cohort: Outline) -> bool:
        return cohort.asset_class in classes or records.spans_classes

    if stored := storing.recall(job.db, records.only(bears_on_it)):
        return stored
    job.progress("No run has fitted these records under this site file, so they are fitted now")
    return stages.judge(stages.fit(stages.audit(records, job.workers), settings, job.workers, bears_on_it), job.workers)


def _section(title: str) -> list[str]:
    return ["", f"== {title} ==", ""]


def _components(
    db: duckdb.DuckDBPyConnection, site: AllCohorts, questions: list[Asked], rules: RuleBook, asset: str
) -> Iterator[str]:
    """The lives of each, and the decision for each that is in service."""
    places = {
        cohort.component: place for place, cohort in enumerate(site.outlines) if asset in cohort.positions.asset_id
    }
    components = db.execute("select component from positions where asset_id = ? order by 1", [asset]).fetchall()
    for (component,) in components:
        yield from _section(cell(component))
        yield from _lives(db, asset, component)
        if component not in places:
            continue
        place = places[component]
        advice = site.advice[place]
        yield from explain_audit(db, site.outlines[place], asset, questions)
        if advice.fault:
            yield ""
            yield f"A fault in Wearplan stopped the analysis: {cell(advice.fault)}"
        else:
            row = advice.rows.asset_id.tolist().index(asset)
            cases = site.cases(place)
            yield from explain_rules(cases.at(row), row, rules)
            yield from explain_decision(Position(cases, advice, row))


def _lives(db: duckdb.DuckDBPyConnection, asset: str, component: str) -> Iterator[str]:
    lives = db.execute(
        f"select start_date, stop_date, start_age, stop_age, unit, ended_by from ({LIVES}) "
        "where asset_id = ? and component = ? order by 1, 2",
        [asset, component],
    ).fetchall()
    yield "Lives as they were booked (an empty age is one whose beginning is not on record)"
    yield from table(("from", "to", "age at start", "age at end", "unit", "ended by"), lives)


def _service(service: ServiceAdvice, asset: str) -> Iterator[str]:
    yield from _section(f"Service: {cell(service.fit.records.service)}")
    if effect := service.fit.effect:
        bands = zip(effect.edges[:-1], effect.edges[1:], effect.failures, effect.expected, strict=True)
        lines = [
            (float(start), float(stop), float(failures), float(expected))
            for start, stop, failures, expected in bands
            if expected > 0
        ]
        yield f"Failures from {effect.washout:g} days after it, comparing each asset with itself"
        yield from table(("from", "to", "failures", "at a flat rate"), lines)
    (interval,) = service.intervals(np.array([asset], object))
    yield ""
    yield f"Advice: {service.verdict}. For this asset, every {say(interval)} days."
    yield f"  {cell(sentence(service.reason))}"


def _renewals(rows: Renewed) -> Iterator[str]:
    years = [str(year) for year in rows.year]
    lines = list(zip(rows.component, years, rows.cost, rows.failures_avoided, rows.benefit, strict=True))
    yield from _section("Renewal plan")
    yield from table(("component", "year", "cost", "failures avoided", "benefit"), lines)


def _heading(db: duckdb.DuckDBPyConnection, asset: str, as_of: date) -> Iterator[str]:
    query = "select asset_class, installed, watched_to, in_service from assets where asset_id = ?"
    asset_class, installed, watched_to, in_service = db.execute(query, [asset]).fetchall()[0]
    state = "in service" if in_service else f"out of service since {watched_to}, so it has no advice"
    yield f"{cell(asset)}: {cell(asset_class)}, installed {installed or 'on an unknown date'}, {state}."
    yield f"As of {as_of}."


def _orders(db: duckdb.DuckDBPyConnection, asset: str) -> Iterator[str]:
    query = """
        select o.date, o.component,
            case when r.component is not null then 'coded'
                else concat_ws(' ', component_from, printf('%.0f%%', 100 * component_confidence)) end,
            r.work_type, o.work_type, o.cost, left(description, 40), file || ' line ' || line,
            taken_for, (load_id, line) in (select (load_id, line) from corrected_rows), row_status
        from order_rows o
        join corrected_orders r using (load_id, line)
        join exports using (load_id)
        left join described using (description)
        left join taken_for using (load_id, line)
        where o.asset_id = ? order by o.date, file, line
    """
    orders = db.execute(query, [asset]).fetchall()
    lines = [(*order, _status(row_status, taken_for, corrected)) for *order, taken_for, corrected, row_status in orders]
    yield ""
    yield "Orders"
    yield from table(
        ("date", "component", "known by", "code", "meaning", "cost", "description", "from", "status"), lines
    )


def _status(row_status: str, taken_for: str | None, is_corrected: bool) -> str:
    status = f"taken for {taken_for}" if taken_for else _ROW_STATUSES.get(row_status, row_status)
    return f"corrected, and {status}" if is_corrected else status


def _readings(db: duckdb.DuckDBPyConnection, asset: str) -> Iterator[str]:
    query = f"""
        select date, component, concat_ws(' at ', measure, point), value::varchar, file || ' line ' || line
        from reading_rows join exports using (load_id)
        where asset_id = ? and row_status = 'used' order by date desc, 3 limit {_MOST_READINGS}
    """
    if latest_first := db.execute(query, [asset]).fetchall():
        yield ""
        yield "Latest readings"
        yield from table(("date", "component", "measure", "value", "from"), latest_first[::-1])
