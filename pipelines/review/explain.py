"""One asset: its history, the fit, the strategies compared, and the decision."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import duckdb
import numpy as np

from estimation.life.diagnostics import risk_table

from ..audit.cohort import Cohort
from ..audit.costs import costs_of
from ..audit.days import date_of
from ..decision.advice import Advice, StrategyPrice
from ..decision.choice import decide
from ..errors import Fault, InputError, suggestion
from ..fitting.checks.findings import findings_of
from ..fitting.model import Model
from ..nightly.job import Job
from ..phrases import say
from ..planning.renewals import Renewed
from ..policies.catalogue import STRATEGIES
from ..policies.offer import NEAR
from ..policies.recommendation import Recommendation
from ..policies.services import ServiceAdvice
from ..publish.database import LIVES
from ..site.rows import Rows
from ..sources.loader import Loaded
from ..warehouse.causes import CAUSES, RULES
from .text import cell, table

_FATES = {cause.code: f"set aside: {cause.problem.lower()}" for cause in CAUSES} | {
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
    # Only its class can bear on an asset's advice, unless there are plans.
    classes = {cohort.asset_class for cohort in records.outlines if asset in cohort.positions.asset_id}
    planned = job.plan(
        job.advise(
            records,
            lambda cohort: cohort.asset_class in classes or bool(job.site.settings.plan or job.site.settings.renewal),
        )
    )
    yield from _records(job.db, asset, records.period.as_of)
    advised = {
        cohort.component: (planned.records.cohorts[i], planned.models[i], planned.advice[i])
        for i, cohort in enumerate(planned.records.outlines)
        if asset in cohort.positions.asset_id
    }
    for (component,) in job.db.execute(
        "select component from positions where asset_id = ? order by 1", [asset]
    ).fetchall():
        lives = job.db.execute(
            f"select start_date, stop_date, start_age, stop_age, unit, ended_by from ({LIVES}) "
            "where asset_id = ? and component = ? order by 1, 2",
            [asset, component],
        ).fetchall()
        yield from ("", f"== {cell(component)} ==", "", "Lives (an empty age is one whose beginning is not on record)")
        yield from table(("from", "to", "age at start", "age at end", "unit", "ended by"), lives)
        if component in advised:
            cohort, model, advice = advised[component]
            if isinstance(model, Fault) or advice.fault:
                yield from ("", f"A fault in Wearplan stopped the analysis: {cell(advice.fault)}")
            else:
                yield from _decision(cohort, model, advice, cohort.positions.asset_id.tolist().index(asset))
    yield from _services(planned.services, asset)
    yield from _renewals(planned.tables, asset)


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
        yield from ("", f"Advice: {each.advice}. For this asset, every {say(interval)} days.", f"  {cell(each.reason)}")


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
        [(*row, _FATES.get(row_status, row_status)) for *row, row_status in orders],
    )
    if readings := rows(
        "select date, component, concat_ws(' at ', measure, point), value::varchar, file || ' line ' || line "
        "from reading_rows join exports "
        "using (load_id) "
        f"where asset_id = ? and row_status = 'used' order by date desc, 3 limit {_MOST_READINGS}"
    ):
        yield from ("", "Latest readings", *table(("date", "component", "measure", "value", "from"), readings[::-1]))


def _decision(cohort: Cohort, model: Model, advice: Advice, place: int) -> Iterator[str]:
    row = advice.rows[place]
    yield from (
        "",
        f"Fit: {row.model or 'none'}, on the cohort's {row.failures:,.0f} failures; the evidence is {row.evidence}",
    )
    if used := [estimate[1:] for estimate in advice.estimates if estimate.model == row.model]:
        yield from table(
            ("parameter", "estimate", "90% from", "to"), [(name, *map(float, values)) for name, *values in used]
        )
    if len(model.candidates) > 1:
        ages = float(model.candidates[0].life.age_at(0.7)) * np.array([0.25, 0.5, 1, 1.5])
        seen = risk_table(model.history.lives)
        records = np.append(1, seen.survival)[np.searchsorted(seen.age, ages, "right")]
        lines: list[Any] = [
            (c.name, f"{c.weight:.0%}", *(f"{1 - x:.0%}" for x in c.life.survival(ages)))
            for c in model.candidates
            if c.weight >= 0.005
        ]
        lines.append(
            (
                "the records",
                "",
                *(f"{1 - x:.0%}" if age <= model.history.oldest else "" for x, age in zip(records, ages, strict=True)),
            )
        )
        yield from ("", f"Rival models, and the share that each has failed by an age in {cohort.unit}")
        yield from table(("model", "weight", *map(say, ages)), lines)
    if model.checks:
        yield from (
            "",
            "Checks",
            *table(("check", "passed", ""), [(c.name, "yes" if c.passed else "NO", c.detail) for c in model.checks]),
        )
    if found := [(row.finding, row.detail, row.action) for row in findings_of(cohort, model)]:
        yield from ("", "Findings", *table(("finding", "detail", "action"), found))
    costs = f"planned {cell(row.preventive_cost) or 'unknown'}, failure {cell(row.failure_cost) or 'unknown'}"
    yield from ("", f"Strategies, at these costs: {costs} ({row.cost_source})")
    yield from table(("strategy", "interval", "cost a year", "verdict"), _verdicts(advice, row))
    due = f" on {date_of(row.due_date)}" if np.isfinite(row.due_date) else ""
    yield from ("", f"Decision: {row.strategy}. Next: {row.next_action}{due}.", f"  {cell(row.reason)}")
    if row.notes:
        yield f"  {cell(row.notes)}"
    if np.isfinite(row.failure_cost):
        alone = " (for this position alone)" if row.strategy == "system_plan" else ""
        yield from ("", f"If a failure cost half or twice as much{alone}")
        others = (_at_failure_cost(cohort, model, factor)[place] for factor in (0.5, 1, 2))
        lines = [
            (r.failure_cost, r.strategy, r.pm_interval, r.inspection_interval, r.control_limit, r.cost_per_year)
            for r in others
        ]
        yield from table(("failure cost", "strategy", "interval", "inspect every", "limit", "cost a year"), lines)


def _verdicts(advice: Advice, row: Recommendation) -> list[tuple[Any, ...]]:
    lines, least = [], row.cost_per_year
    lists = (rows.filled() for rows in advice.tables if isinstance(rows, StrategyPrice))
    for price in (rows[int(i)] for rows in lists for i in np.flatnonzero(rows.asset_id == row.asset_id)):
        cost = price.cost_per_year
        if price.chosen:
            verdict = "chosen" if row.strategy == price.strategy else "best on its own, but the plan decides"
        elif price.strategy == "keep_practice":
            continue
        elif cost > least * (1 + NEAR):
            verdict = f"costs {say(cost - least)} a year more"
        elif cost > least * (1 - 2 * NEAR):
            verdict = "within 2%, and less simple"
        else:
            verdict = "cheaper, but the objective or a plan rules"
        lines.append(
            (
                f"{price.strategy} {price.variant}".strip(),
                np.fmin(price.pm_interval, price.inspection_interval),
                cost,
                verdict,
            )
        )
    priced = {line[0].split()[0] for line in lines}
    lines += [
        (s.name, None, None, f"not priced: it needs {s.needs}")
        for s in STRATEGIES
        if s.needs and s.name not in {*priced, "keep_practice"}
    ]
    return [*lines, ("today's practice", row.current_interval, row.current_cost_per_year, "")]


def _at_failure_cost(cohort: Cohort, model: Model, factor: float) -> Recommendation:
    """The advice at another failure cost, with no memory of last night's interval."""
    costs = costs_of(cohort)
    forgetful = replace(cohort, positions=replace(cohort.positions, last_interval=np.full(cohort.size, np.nan)))
    return decide(
        forgetful, model, replace(costs, money=replace(costs.money, failure=factor * costs.money.failure))
    ).rows
