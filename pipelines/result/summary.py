"""A run's summary in JSON's own types. Its keys are public."""

import math
from typing import TypedDict

from ..publish.summary import IssueGroup, Summary


class RowCounts(TypedDict):
    read: int
    used: int
    ignored: int
    set_aside: int


class Issue(TypedDict):
    """All the rows with one cause. `file`, `line` and `value` are those of the first."""

    severity: str
    effect: str
    problem: str
    remedy: str
    rows: int
    file: str
    line: int | None
    value: str | None


class RefusedFile(TypedDict):
    file: str
    message: str


class SummaryDict(TypedDict):
    as_of: str
    records_from: str
    stale: bool
    rows: RowCounts
    positions: int
    strategies: dict[str, int]
    due_now: int
    due_soon: int
    horizon_days: float
    currency: str
    saving_per_year: float | None
    saving_low: float | None
    saving_high: float | None
    proposed_per_year: float | None
    accepted_per_year: float | None
    five_year_saving_per_year: float | None
    issues: list[Issue]
    refused: list[RefusedFile]


def summary_dict(summary: Summary) -> SummaryDict:
    used, ignored, set_aside = (int(summary.outcomes.get(name, 0)) for name in ("used", "ignored", "set aside"))
    totals = summary.totals
    return SummaryDict(
        as_of=summary.as_of.isoformat(),
        records_from=summary.records_from.isoformat(),
        stale=summary.stale is not None,
        rows=RowCounts(read=used + ignored + set_aside, used=used, ignored=ignored, set_aside=set_aside),
        positions=sum(summary.strategies.values()),
        strategies=dict(summary.strategies),
        due_now=summary.due_now,
        due_soon=summary.due_soon,
        horizon_days=float(summary.horizon_days),
        currency=summary.currency,
        saving_per_year=_money(totals.in_all.saving),
        saving_low=_money(totals.in_all.low),
        saving_high=_money(totals.in_all.high),
        proposed_per_year=_money(totals.proposed.saving),
        accepted_per_year=_money(totals.accepted.saving),
        five_year_saving_per_year=_money(totals.in_all.five_year_saving),
        issues=[_issue(group) for group in summary.issues],
        refused=[RefusedFile(file=each.file, message=each.message) for each in summary.refused],
    )


def _money(amount: float | None) -> float | None:
    if amount is None or not math.isfinite(amount):
        return None
    return round(float(amount), 2)


def _issue(group: IssueGroup) -> Issue:
    return Issue(
        severity=group.severity,
        effect=group.effect,
        problem=group.problem,
        remedy=group.remedy,
        rows=group.rows,
        file=group.file,
        line=group.line,
        value=group.value,
    )
