"""One asset: its history, the fit, the strategies compared, and the decision."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import duckdb
import numpy as np

from ..audit.cohort import Outline
from ..errors import InputError, suggestion
from ..nightly import stages
from ..nightly.job import Job
from ..phrases import say
from ..policies.services import ServiceAdvice
from ..publish.database import LIVES
from ..site.outputs.plans import Renewed
from ..site.rows import Rows
from ..sources.loader import Loaded
from ..warehouse.causes import CAUSES, RULES
from ..wording import sentence
from .explain_decision import Position, explain_decision
from .text import cell, table

_ROW_STATUSES = {cause.code: f"set aside: {cause.problem.lower()}" for cause in CAUSES} | {
    code: f"ignored: {why}" for code, why in RULES.items()
}
_MOST_READINGS = 12


def _resolve(job: Job, asset: str) -> str:
    names = [name for (name,) in job.db.sql("select asset_id from assets order by 1").fetchall()]
    for same in (str, lambda name: name.casefold().lstrip("'0")):
        if found := [name for name in names if same(name) == same(asset)]:
            return found[0]
    raise InputError(f'{job.site.root}: there is no asset "{asset}". {suggestion(asset, names[:20_000])}')


def explain(job: Job, name: str, as_of: date | None) -> Iterator[str]:
    """With the records and the date of the last published run, if there was one."""
    last = job.db.sql("select arg_max(as_of, run_id) from runs where published").fetchall()[0][0]
    records = job.build_lives(Loaded() if last else job.load(), as_of or last)
    asset = _resolve(job, name)
    planned = job.plan(stages.advise(_fits(job, records, asset), job.workers))
    yield from _records(job.db, asset, records.period.as_of)

    site = planned.all_cohorts(job.workers)
    places = {cohort.component: i for i, cohort in enumerate(site.outlines) if asset in cohort.positions.asset_id}
    components = job.db.execute("select component from positions where asset_id = ? order by 1", [asset]).fetchall()
    for (component,) in components:
        yield from ("", f"== {cell(component)} ==", "")
        yield from _lives(job.db, asset, component)
        if (place := places.get(component)) is None:
            continue
        advice = site.advice[place]
        if advice.fault:
            yield from ("", f"A fault in Wearplan stopped the analysis: {cell(advice.fault)}")
        else:
            yield from explain_decision(Position(site.cases(place), advice, advice.rows.asset_id.tolist().index(asset)))
    yield from _services(planned.services, asset)
    yield from _renewals(planned.tables, asset)


def _fits(job: Job, records: stages.Records, asset: str) -> stages.Verdicts:
    """The stored ones. There are none before a first run, for another date, or once the site's beliefs have changed."""
    settings = job.site.settings
    classes = {cohort.asset_class for cohort in records.outlines if asset in cohort.positions.asset_id}

    def bears_on_it(cohort: Outline) -> bool:
        return cohort.asset_class in classes or bool(settings.plan or settings.renewal)

    if stored := stages.recall(job.db, records.only(bears_on_it)):
        return stored
    job.progress("No run has fitted these records under this site file, so they are fitted now")
    return stages.judge(stages.fit(records, settings, job.workers, bears_on_it), job.workers)


def _lives(db: duckdb.DuckDBPyConnection, asset: str, component: str) -> Iterator[str]:
    lives = db.execute(
        f"select start_date, stop_date, start_age, stop_age, unit, ended_by from ({LIVES}) "
        "where asset_id = ? and component = ? order by 1, 2",
        [asset, component],
    ).fetchall()
    yield "Lives (an empty age is one whose beginning is not on record)"
    yield from table(("from", "to", "age at start", "age at end", "unit", "ended by"), lives)


def _services(services: list[ServiceAdvice], asset: str) -> Iterator[str]:
    for each in (each for each in services if asset in each.fit.records.assets[each.terms.going]):
        records, effect = each.fit.records, each.fit.effect
        interval = each.intervals(np.array([asset], object))[0]
        yield from ("", f"== Service: {cell(records.service)} ==", "")
        if effect:
            yield f"Failures from {effect.washout:g} days after it, comparing each asset with itself"
            spans = zip(effect.edges[:-1], effect.edges[1:], effect.failures, effect.expected, strict=True)
            yield from table(
                ("from", "to", "failures", "at a flat rate"), [tuple(map(float, row)) for row in spans if row[3] > 0]
            )
        yield from (
            "",
            f"Advice: {each.verdict}. For this asset, every {say(interval)} days.",
            f"  {cell(sentence(each.reason))}",
        )


def _renewals(tables: list[Rows], asset: str) -> Iterator[str]:
    for rows in (rows for rows in tables if isinstance(rows, Renewed) and asset in rows.asset_id):
        own = rows[rows.asset_id == asset]
        lines = zip(own.component, map(str, own.year), own.cost, own.failures_avoided, own.benefit, strict=True)
        yield from (
            "",
            "== Renewal plan ==",
            "",
            *table(("component", "year", "cost", "failures avoided", "benefit"), list(lines)),
        )


def _records(db: duckdb.DuckDBPyConnection, asset: str, as_of: date) -> Iterator[str]:
    def rows(query: str) -> list[tuple[Any, ...]]:
        return db.execute(query, [asset]).fetchall()

    asset_class, installed, until, in_service = rows(
        "select asset_class, installed, watched_to, in_service from assets where asset_id = ?"
    )[0]
    state = "in service" if in_service else f"out of service since {until}, so it has no advice"
    yield f"{cell(asset)}: {cell(asset_class)}, installed {installed or 'on an unknown date'}, {state}."
    yield f"As of {as_of}."
    orders = rows(
        "select o.date, o.component, case when r.component is not null then 'coded' else concat_ws(' ', "
        "component_from, "
        "printf('%.0f%%', 100 * component_confidence)) end, r.work_type, o.work_type, o.cost, left(description, 40), "
        "file || ' line ' || line, row_status from order_rows o join raw_work_orders r using (load_id, line) "
        "join exports using (load_id) left join described using (description) "
        "where o.asset_id = ? order by o.date, file, line"
    )
    yield from ("", "Orders")
    yield from table(
        ("date", "component", "known by", "code", "meaning", "cost", "description", "from", "fate"),
        [(*row, _ROW_STATUSES.get(row_status, row_status)) for *row, row_status in orders],
    )
    if readings := rows(
        "select date, component, concat_ws(' at ', measure, point), value::varchar, file || ' line ' || line "
        "from reading_rows join exports "
        "using (load_id) "
        f"where asset_id = ? and row_status = 'used' order by date desc, 3 limit {_MOST_READINGS}"
    ):
        yield from ("", "Latest readings", *table(("date", "component", "measure", "value", "from"), readings[::-1]))
