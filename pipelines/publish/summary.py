"""What a run or a check found, in a few lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import duckdb

from ..phrases import plural
from ..site.settings import Settings
from ..sources.loader import Loaded, Refusal
from ..warehouse.causes import CAUSES, RULES, WIDE_REACHING
from ..warehouse.derive import Period
from ..warehouse.descriptions import FIELDS
from .totals import Totals, totals


class IssueGroup(NamedTuple):
    code: str
    severity: str
    problem: str
    remedy: str
    rows: int
    file: str
    line: int | None
    value: str | None
    effect: str

    def describe(self) -> str:
        place = self.file + ("" if self.line is None else f" line {self.line}")
        lead = f"{self.rows:,} times, first at {place}" if self.rows > 1 else place
        return f'{self.problem} ({lead}: "{self.value or ""}"). {self.remedy}'


@dataclass(frozen=True)
class Summary:
    as_of: date
    records_from: date
    outcomes: dict[str, int]
    rules: dict[str, int]
    issues: list[IssueGroup]
    refused: list[Refusal]
    strategies: dict[str, int]
    due_now: int
    due_soon: int
    jobs_ordered: int
    horizon_days: float
    totals: Totals
    currency: str
    text_lines: list[str]  # on what was read from the descriptions
    upkeep_lines: list[str]  # on safety, services, renewals, crews, the audit and proposals

    @property
    def stale(self) -> str | None:
        return next((issue.describe() for issue in self.issues if issue.code == "stale_records"), None)

    def faults(self, fail_if_stale: bool) -> list[str]:
        """Why a run that published should still count as failed."""
        refused = [f"{refusal.message} {refusal.consequence}" for refusal in self.refused]
        return refused + ([self.stale] if fail_if_stale and self.stale else [])

    def rows_line(self) -> str:
        used, ignored, aside = (self.outcomes.get(name, 0) for name in ("used", "ignored", "set aside"))
        why = ", ".join(f"{RULES[rule]}: {count:,}" for rule, count in self.rules.items())
        return (
            f"{plural(used + ignored + aside, 'row')} read: {used:,} used, {ignored:,} ignored by a rule"
            f"{f' ({why})' if why else ''}, {aside:,} set aside."
        )

    def advice_lines(self) -> list[str]:
        strategies = ", ".join(f"{count:,} {name}" for name, count in self.strategies.items())
        lines = [
            f"{plural(sum(self.strategies.values()), 'part')} as of {self.as_of}: {strategies or 'none in service'}.",
            f"Due: {self.due_now:,} now, and {self.due_soon:,} more within {self.horizon_days:g} days.",
        ]
        return [*lines, *self.upkeep_lines, *self._saving_lines()]

    def _saving_lines(self) -> Iterator[str]:
        totals = self.totals
        if not any(each.saving and round(each.saving) for each in (totals.proposed, totals.accepted, totals.in_all)):
            return
        parts = {"proposed": totals.proposed, "accepted": totals.accepted, "needing no signature": totals.not_proposed}
        sums = {name: round(each.saving or 0) for name, each in parts.items()}
        listed = ", ".join(f"{amount:,} {name}" for name, amount in sums.items() if amount)
        in_all = self._money(totals.in_all.saving)
        yield f"Expected saving: {in_all} a year in the long run ({listed}); see savings.csv."
        if totals.in_all.five_year_saving is not None:
            five_years = self._money(totals.in_all.five_year_saving)
            yield f"Over the next five years, with the overdue work and today's ages, that is {five_years} a year."

    def _money(self, amount: float | None) -> str:
        return f"{round(amount or 0):,} {self.currency}".strip()

    def issue_lines(self, most: int) -> list[str]:
        issues = [issue for issue in self.issues if issue.code != "refused_file"]
        lines = [f"{issue.severity.capitalize()}, {issue.effect} effect: {issue.describe()}" for issue in issues[:most]]
        return lines + ([f"... and {plural(len(issues) - most, 'more kind')} of issue."] if len(issues) > most else [])


def issue_groups(db: duckdb.DuckDBPyConnection) -> list[IssueGroup]:
    """Issues by cause, by their likely effect on the advice: a cause's weight times the share of its
    table that it touches.
    """
    groups = db.sql(
        "select code, severity, problem, remedy, count(*), unnest(min({'file': file, 'line': line, 'value': value})), "
        "sum(case when line is null then 1 else 1 / rows end) from data_issues left join ("
        "select file, max(rows) as rows from exports join (select table_name, sum(rows) as rows from "
        "row_counts group by 1) "
        "using (table_name) group by file) using (file) group by code, severity, problem, remedy"
    ).fetchall()
    weights = {cause.code: 1 - place / len(CAUSES) for place, cause in enumerate(CAUSES)}
    ranked = []
    for *group, share in groups:
        touched = 1 if group[0] in WIDE_REACHING else min(20 * share, 1)
        score = weights[group[0]] ** 2 * touched * (group[1] != "note")
        ranked.append(
            (-score, IssueGroup._make([*group, "high" if score > 0.4 else "medium" if score > 0.08 else "low"]))
        )
    return [group for _, group in sorted(ranked, key=lambda pair: (pair[0], -weights[pair[1].code], pair[1].remedy))]


def summarise(
    db: duckdb.DuckDBPyConnection,
    settings: Settings,
    period: Period,
    loaded: Loaded,
    jobs_ordered: int,
) -> Summary:
    def counts(query: str) -> dict[str, int]:
        return dict(db.sql(f"{query} group by 1 order by 2 desc, 1").fetchall())

    horizon = settings.risk_horizon_days
    now, soon = db.execute(
        "select count(*) filter (due_date <= $today), count(*) filter (due_date > $today and due_date <= $until) "
        "from recommendations",
        {"today": period.as_of, "until": period.as_of + timedelta(horizon)},
    ).fetchall()[0]
    return Summary(
        period.as_of,
        period.records_from,
        counts("select outcome, sum(rows) from row_counts"),
        counts("select rule, sum(rows) from row_counts where outcome = 'ignored'"),
        issue_groups(db),
        loaded.refused,
        counts("select strategy, count(*) from recommendations"),
        now,
        soon,
        jobs_ordered,
        horizon,
        totals(db),
        settings.currency,
        list(_text_lines(db)),
        list(_upkeep_lines(db)),
    )


def _upkeep_lines(db: duckdb.DuckDBPyConnection) -> Iterator[str]:
    at_stake, to_redesign, unstated = db.sql(
        "select count(*), count(*) filter (next_action = 'redesign'), "
        "count(*) filter (max_failure_probability is null) "
        "from recommendations where consequence in ('safety', 'environment')"
    ).fetchall()[0]
    if at_stake:
        yield (
            f"Safety and environment: {plural(at_stake, 'part')}"
            + f", {to_redesign:,} to redesign" * bool(to_redesign)
            + f", {unstated:,} with no max_failure_probability" * bool(unstated)
            + "."
        )
    kinds = db.sql(
        "select advice, count(distinct (asset_class, service)) from services group by 1 order by 1"
    ).fetchall()
    if kinds:
        yield f"Services: {', '.join(f'{count:,} to {advice}' for advice, count in kinds)}."
    verdicts = db.sql("select verdict, count(*) from pm_review group by 1 order by 2 desc, 1").fetchall()
    if verdicts:
        yield f"PM review: {', '.join(f'{count:,} to {verdict}' for verdict, count in verdicts)}; see pm_review.csv."
    for year, assets, cost in db.sql(
        "select year, count(*), sum(cost) from renewals group by 1 order by 1 limit 1"
    ).fetchall():
        yield f"Renewals in {year:.0f}: {plural(assets, 'asset')}, for {cost:,.0f}."
    for crew, verdict in db.sql(
        "select crew, verdict from crews order by hours_lacking_per_week desc, crew limit 5"
    ).fetchall():
        yield f"Crew {crew}: {verdict}"
    defects, doubted, asked, worth = db.sql(
        "select count(*), count(distinct (asset_class, component)), (select count(*) from questions), "
        "(select max(worth_per_year) from questions) from audit"
    ).fetchall()[0]
    if defects:
        groups = f"{plural(doubted, 'group')} of like parts"
        yield f"Audit: {plural(defects, 'defect')} in the records of {groups}; see audit.csv."
    if asked:
        dearest = "" if worth is None else f", of which the dearest is worth {worth:,.0f} a year"
        yield f"Questions: {asked:,}{dearest}; see questions.csv."
    waiting, rejected, refused, pending = db.sql(
        "select (select count(*) from proposals), (select count(distinct proposal_id) from savings where status = "
        "'rejected'), (select count(*) from decisions where status = 'refused'), count(distinct proposal_id) "
        "from pending_intervals"
    ).fetchall()[0]
    if waiting or pending or rejected:
        yield (
            f"Proposals: {waiting:,} waiting for a decision"
            + f", {pending:,} accepted but not yet in the orders" * bool(pending)
            + f", {rejected:,} rejected" * bool(rejected)
            + "."
        )
    if refused:
        yield f"Decisions: {refused:,} could not be followed; decisions.csv says why."


def _text_lines(db: duckdb.DuckDBPyConnection) -> Iterator[str]:
    for field in FIELDS:
        name, orders = field.replace("_", " "), f"sum(without_{field})"
        named, unsure = db.sql(
            f"select {orders} filter ({field} is not null) / {orders}, "
            f"{orders} filter ({field}_from = 'unsure') / {orders} from descriptions where without_{field} > 0"
        ).fetchall()[0]
        whole = "orders" if field == "component" else "failures"
        line = f"Descriptions gave the {name} of {named:.0%} of the {whole} that had none." if named else ""
        for labels, accuracy in db.execute(
            "select labels, accuracy from classifiers where field = ?", [field]
        ).fetchall():
            line += (
                f" From {plural(labels, 'label')}, the {name} classifier is right {accuracy:.0%} of the time in "
                f"cross-validation; it was unsure of {unsure or 0:.0%} of the {whole}."
            )
        if line:
            yield line.strip()
