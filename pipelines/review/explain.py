"""One asset: its history, the fit, the strategies compared, and the decision."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from pipelines.analysis.case import NEAR, Advice, Case
from pipelines.analysis.decision import decide
from pipelines.analysis.wording import say
from pipelines.errors import InputError, suggestion
from pipelines.job import Job
from pipelines.publish.database import LIVES
from pipelines.review.text import cell, table
from pipelines.strategies import STRATEGIES
from pipelines.warehouse.causes import CAUSES, RULES

_FATES = {cause.code: f"set aside: {cause.problem.lower()}" for cause in CAUSES} | {
    code: f"ignored: {why}" for code, why in RULES.items()
}
_MOST_READINGS = 12


def resolve(job: Job, asset: str) -> str:
    names = [name for (name,) in job.db.sql("select asset_id from assets order by 1").fetchall()]
    for same in (str, lambda name: name.casefold().lstrip("'0")):
        if found := [name for name in names if same(name) == same(asset)]:
            return found[0]
    raise InputError(f'{job.site.root}: there is no asset "{asset}". {suggestion(asset, names[:20_000])}')


def explain(job: Job, asset: str) -> Iterator[str]:
    def rows(query: str, *values: Any) -> list[tuple[Any, ...]]:
        return job.db.execute(query, [asset, *values]).fetchall()

    asset_class, installed, until, in_service = rows(
        "select asset_class, installed, watched_to, in_service from assets where asset_id = ?"
    )[0]
    state = "in service" if in_service else f"out of service since {until}, so it has no advice"
    yield f"{cell(asset)}: {cell(asset_class)}, installed {installed or 'on an unknown date'}, {state}."
    yield f"As of {job.period.as_of}."
    orders = rows(
        "select o.date, o.component, r.work_type, o.work_type, o.cost, file || ' line ' || line, fate "
        "from order_rows o "
        "join raw_work_orders r using (load_id, line) join exports using (load_id) where o.asset_id = ? order by "
        "o.date, file, line"
    )
    yield from ("", "Orders")
    yield from table(
        ("date", "component", "code", "meaning", "cost", "from", "fate"),
        [(*row, _FATES.get(fate, fate)) for *row, fate in orders],
    )
    if readings := rows(
        "select date, component, measure, value::varchar, file || ' line ' || line from reading_rows join exports "
        "using (load_id) "
        f"where asset_id = ? and fate = 'used' order by date desc, measure limit {_MOST_READINGS}"
    ):
        yield from ("", "Latest readings", *table(("date", "component", "measure", "value", "from"), readings[::-1]))
    advice = {item.case.cohort.component: item for item in job.advice if item.case and asset in item.rows["asset_id"]}
    for (component,) in rows("select component from positions where asset_id = ? order by 1"):
        lives = rows(
            f"select start_date, stop_date, start_age, stop_age, unit, ended_by from ({LIVES}) "
            "where asset_id = ? and component = ? order by 1, 2",
            component,
        )
        yield from ("", f"== {cell(component)} ==", "", "Lives (an empty age is one whose beginning is not on record)")
        yield from table(("from", "to", "age at start", "age at end", "unit", "ended by"), lives)
        if component in advice:
            yield from _decision(advice[component], asset)


def _decision(advice: Advice, asset: str) -> Iterator[str]:
    case, place = advice.case, advice.rows["asset_id"].tolist().index(asset)
    assert case is not None
    row = {name: values[place] for name, values in advice.rows.items()}
    yield from (
        "",
        f"Fit: {row['model'] or 'none'}, on the cohort's {row['failures']:,.0f} failures; "
        f"the evidence is {row['evidence']}",
    )
    if used := [estimate[1:] for estimate in advice.estimates if estimate.model == row["model"]]:
        yield from table(
            ("parameter", "estimate", "90% from", "to"), [(name, *map(float, values)) for name, *values in used]
        )
    costs = f"planned {cell(row['preventive_cost']) or 'unknown'}, failure {cell(row['failure_cost']) or 'unknown'}"
    yield from ("", f"Strategies, at these costs: {costs} ({row['cost_source']})")
    yield from table(("strategy", "interval", "cost a year", "verdict"), _verdicts(advice, row))
    due = f" on {np.datetime64(int(row['due_day']), 'D')}" if np.isfinite(row["due_day"]) else ""
    yield from ("", f"Decision: {row['strategy']}. Next: {row['next_action']}{due}.", f"  {cell(row['reason'])}")
    if row["notes"]:
        yield f"  {cell(row['notes'])}"
    if np.isfinite(row["failure_cost"]):
        yield from (
            "",
            "If a failure cost half or twice as much"
            + " (for this position alone)" * (row["strategy"] == "system_plan"),
        )
        columns = ("strategy", "pm_interval", "inspection_interval", "control_limit", "cost_per_year")
        others = [(factor, decide(_at_failure_cost(case, factor), []).rows) for factor in (0.5, 1, 2)]
        lines = [
            (row["failure_cost"] * factor, *(rows[name][place] if name in rows else None for name in columns))
            for factor, rows in others
        ]
        yield from table(("failure cost", "strategy", "interval", "inspect every", "limit", "cost a year"), lines)


def _verdicts(advice: Advice, row: dict[str, Any]) -> list[tuple[Any, ...]]:
    lines, least = [], row["cost_per_year"]
    for prices in advice.tables["strategy_prices"]:
        for i in np.flatnonzero(prices["asset_id"] == row["asset_id"]):
            cost, interval = (
                prices["cost_per_year"][i],
                np.fmin(prices["pm_interval"][i], prices["inspection_interval"][i]),
            )
            if prices["chosen"][i]:
                verdict = (
                    "chosen" if row["strategy"] == prices["strategy"][i] else "best on its own, but the plan decides"
                )
            elif cost > least * (1 + NEAR):
                verdict = f"costs {say(cost - least)} a year more"
            else:
                verdict = (
                    "within 2%, and less simple"
                    if cost > least * (1 - 2 * NEAR)
                    else "cheaper, but the objective or a plan rules"
                )
            lines.append((f"{prices['strategy'][i]} {prices['variant'][i]}".strip(), interval, cost, verdict))
    priced = {line[0].split()[0] for line in lines}
    unpriced = {strategy.NAME: strategy.NEEDS for strategy in STRATEGIES if hasattr(strategy, "NEEDS")}
    lines += [
        (name, None, None, f"not priced: it needs {needs}") for name, needs in unpriced.items() if name not in priced
    ]
    return [*lines, ("today's practice", row["current_interval"], row["current_cost_per_year"], "")]


def _at_failure_cost(case: Case, factor: float) -> Case:
    """The case at another failure cost, with no memory of last night's interval."""
    money = dataclasses.replace(case.costs.money, failure=factor * case.costs.money.failure)
    positions = dataclasses.replace(case.cohort.positions, last_interval=np.full(case.size, np.nan))
    return dataclasses.replace(
        case,
        costs=dataclasses.replace(case.costs, money=money),
        cohort=dataclasses.replace(case.cohort, positions=positions),
    )
