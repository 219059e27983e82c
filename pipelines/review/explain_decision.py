"""One position's part of `explain`: the fit, the policies compared, and the decision."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.life.diagnostics import risk_table

from ..audit.days import date_of
from ..decision.advice import Advice
from ..decision.decide import decide
from ..decision.prices import strategy_prices
from ..fitting.fits import LifetimeFit
from ..phrases import say
from ..policies.case import Case, Cases
from ..site.outputs.advice import FindingRow, Recommendation
from ..site.vocabulary import Strategy
from ..wording import recommendation_rows, sentence, sentences
from .text import Cell, cell, table

_NEEDS = {
    Strategy.RUN_TO_FAILURE: "evidence that planned renewal can stop, and no cap",
    Strategy.AGE_REPLACEMENT: "evidence of wear-out in a part that failure renews, and both costs",
    Strategy.PERIODIC_OVERHAUL: "evidence of wear-out in an asset that is only repaired, and both costs",
    Strategy.WEAR_LIMIT: "repeated readings with a failure_level, and both costs",
    Strategy.INSPECTION: "defects or hidden failures found by inspection",
    Strategy.CONTROL_LIMIT: "readings that predict failure well enough to pay for",
}
_SHARES_OF_MEDIAN = np.array([0.25, 0.5, 1, 1.5])
_LEAST_WEIGHT = 0.005


@dataclass(frozen=True)
class Position:
    cases: Cases
    advice: Advice
    row: int

    @cached_property
    def worded(self) -> Recommendation:
        return recommendation_rows(self.cases.cohort, self.advice)


def explain_decision(position: Position) -> Iterator[str]:
    yield from _fit(position)
    yield from _candidate_models(position.cases.usual)
    yield from _checks_and_findings(position)
    yield from _policies(position)
    yield from _decision(position)
    yield from _at_other_failure_costs(position)


def _fit(position: Position) -> Iterator[str]:
    advice = position.advice
    evidence = advice.rows.evidence[position.row]
    yield ""
    yield f"Fit: {advice.model or 'none'}, on {advice.failures:,.0f} failures of like parts; the evidence is {evidence}"
    used = [each for each in advice.estimates if each.model == advice.model]
    if used:
        lines = [(each.parameter, float(each.estimate), float(each.low), float(each.high)) for each in used]
        yield from table(("parameter", "estimate", "90% from", "to"), lines)


def _candidate_models(case: Case) -> Iterator[str]:
    fit = case.fit
    if not isinstance(fit, LifetimeFit) or len(fit.candidates) < 2:
        return
    ages = float(fit.candidates[0].life.age_at(0.7)) * _SHARES_OF_MEDIAN
    lines = []
    for model in fit.candidates:
        if model.weight >= _LEAST_WEIGHT:
            lines.append([model.family, f"{model.weight:.0%}", *(f"{1 - x:.0%}" for x in model.life.survival(ages))])

    seen = risk_table(fit.history.lives)
    survived = np.append(1, seen.survival)[np.searchsorted(seen.age, ages, "right")]
    recorded = [f"{1 - x:.0%}" if age <= fit.history.oldest else "" for x, age in zip(survived, ages, strict=True)]
    lines.append(["the records", "", *recorded])
    yield from ("", f"Candidate models, and the share that each has failed by an age in {case.cohort.unit}")
    yield from table(("model", "weight", *map(say, ages)), lines)


def _checks_and_findings(position: Position) -> Iterator[str]:
    if checks := position.cases.fit.checks:
        lines = [(check.name, "yes" if check.passed else "NO", sentence(check)) for check in checks]
        yield from ("", "Checks", *table(("check", "passed", ""), lines))
    if findings := [row for row in position.advice.tables if isinstance(row, FindingRow)]:
        told = [(str(row.finding), str(sentences(row.detail)), str(sentences(row.action))) for row in findings]
        yield from ("", "Findings", *table(("finding", "detail", "action"), told))


def _policies(position: Position) -> Iterator[str]:
    rows, row = position.advice.rows, position.row
    planned, failure = cell(rows.preventive_cost[row]) or "unknown", cell(rows.failure_cost[row]) or "unknown"
    yield from (
        "",
        f"Strategies, at these costs: planned {planned}, failure {failure} ({sentence(rows.cost_source[row])})",
    )

    lines: list[tuple[Cell, ...]] = []
    priced = set()
    for prices in strategy_prices(position.cases.cohort, position.advice):
        prices = prices.filled()
        for own in np.flatnonzero(prices.asset_id == rows.asset_id[row]):
            strategy, cost = prices.strategy[own], prices.cost_per_year[own]
            priced.add(strategy)
            interval = np.fmin(prices.pm_interval[own], prices.inspection_interval[own])
            if prices.chosen[own]:
                interval = rows.interval_to_load[row]
            verdict = "chosen" if prices.chosen[own] else _why_not(position, cost)
            lines.append((f"{strategy} {prices.variant[own]}".strip(), interval, cost, verdict))
    lines += [
        (name, None, None, f"not priced: it needs {needs}") for name, needs in _NEEDS.items() if name not in priced
    ]
    lines.append(("today's practice", rows.current_interval[row], position.worded.current_cost_per_year[row], ""))
    yield from table(("strategy", "interval", "cost a year", "verdict"), lines)


def _why_not(position: Position, cost: float) -> str:
    row = position.row
    advised_cost, tie = position.worded.cost_per_year[row], position.cases.at(row).rules.tie_tolerance
    rows = position.advice.rows
    if rows.at_todays_cost[row] or rows.at_own_interval[row]:
        return "a decision rules" if rows.proposal_id[row] else "today's few renewals go on"
    if cost > advised_cost * (1 + tie):
        return f"costs {say(cost - advised_cost)} a year more"
    if cost > advised_cost * (1 - 2 * tie):
        return f"within {tie:.0%}, and less simple"
    return "cheaper, but the objective or a plan rules"


def _decision(position: Position) -> Iterator[str]:
    worded, row = position.worded, position.row
    due = f" on {date_of(worded.due_date[row])}" if np.isfinite(worded.due_date[row]) else ""
    yield from ("", f"Decision: {worded.strategy[row]}. Next: {worded.next_action[row]}{due}.")
    yield f"  {cell(worded.reason[row])}"
    if worded.notes[row]:
        yield f"  {cell(worded.notes[row])}"


def _at_other_failure_costs(position: Position) -> Iterator[str]:
    rows, row = position.advice.rows, position.row
    if not np.isfinite(rows.failure_cost[row]):
        return
    alone = " (for this part alone)" if rows.strategy[row] == Strategy.SYSTEM_PLAN else ""
    yield from ("", f"If a failure cost half or twice as much{alone}")
    lines = []
    for factor in (0.5, 1, 2):
        other = decide(Cases((_with_dearer_failures(position.cases.at(row), factor),))).rows
        columns = other.failure_cost, other.strategy, other.interval_to_load
        lines.append([column[row] for column in (*columns, other.control_limit, other.cost_per_year)])
    yield from table(("failure cost", "strategy", "interval", "limit", "cost a year"), lines)


def _with_dearer_failures(case: Case, factor: float) -> Case:
    """And with no memory of last night's interval."""
    money, marginal = case.costs.money, case.costs.marginal
    costs = replace(
        case.costs,
        money=replace(money, failure=factor * money.failure),
        marginal=marginal and replace(marginal, failure=factor * marginal.failure),
    )
    previous = replace(case.previous, interval=np.full(case.size, np.nan))
    return replace(case, terms=replace(case.terms, costs=costs, previous=previous))
