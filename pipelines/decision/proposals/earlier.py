"""What earlier nights proposed and planned, and what people decided."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from ...facts import Verbatim
from .terms import Direction, Kind, ProposalTerms

ACCEPT, REJECT, REOPEN = "accept", "reject", "reopen"


@dataclass(frozen=True, kw_only=True)
class Decision:
    """One row of a decisions file."""

    line: tuple[int, int]  # its load and its line
    proposal_id: str
    decision: str
    day: float
    reason: str | None
    decided_by: str | None
    interval: str | None  # as it was written
    asset_id: str | None  # if it is for one asset only


@dataclass(frozen=True, kw_only=True)
class EarlierNights:
    decisions: list[Decision] = field(default_factory=list)  # the oldest first
    stored: list[ProposalTerms] = field(default_factory=list)
    last_plan: pd.DataFrame = field(default_factory=pd.DataFrame)  # of crews whose hours are as they were
    hours_spent: dict[str, float] = field(default_factory=dict)  # by crew, on planned jobs done earlier in this week
    week_is_issued: bool = False  # a run on an earlier day of this week has given the crews their lists


_DECISIONS = """
    select (load_id, line) as line, proposal_id, decision, day_number(date) as day, reason, decided_by, interval,
        current_id(asset_id) as asset_id
    from decision_rows where row_status = 'used' order by turn"""
_RENAMED = """
    select asset, current_id(asset) from (select distinct unnest(assets) as asset from proposal_history)
    where asset_key(asset) in (select old_key from renames)"""


def read_earlier_nights(db: duckdb.DuckDBPyConnection, as_of: date, crews: dict[str, float]) -> EarlierNights:
    """Decisions count whatever the as-of date, which is often earlier than the day on which they were signed."""
    decided = db.sql(_DECISIONS)
    decisions = [Decision(**dict(zip(decided.columns, row, strict=True))) for row in decided.fetchall()]
    table = db.sql("from proposal_history order by proposal_id, decided_on").df()
    renamed = dict(db.sql(_RENAMED).fetchall()) if len(table) else {}
    table["assets"] = [[renamed.get(asset, asset) for asset in assets] for assets in table["assets"]]
    stored = [_stored_terms(row) for row in table.to_dict("records")]
    if not crews:
        return EarlierNights(decisions=decisions, stored=stored)

    monday = as_of - timedelta(as_of.weekday())
    issued = db.execute("from runs where published and as_of >= ? and as_of < ? limit 1", [monday, as_of]).fetchall()
    spent = dict(db.execute(_SPENT, {"monday": monday}).fetchall())
    return EarlierNights(
        decisions=decisions,
        stored=stored,
        last_plan=_last_plan(db, crews),
        hours_spent=spent,
        week_is_issued=bool(issued),
    )


def _last_plan(db: duckdb.DuckDBPyConnection, crews: dict[str, float]) -> pd.DataFrame:
    before = db.sql(
        'select unnest(from_json(settings -> \'crew\', \'[{"name": "varchar", "hours_per_week": "double"}]\'), '
        "recursive := true) from runs where run_id = getvariable('last_run')"
    ).fetchall()
    return db.execute(
        "select crew, asset_id, component, action, coalesce(service, '') as service, day_number(week) as week, "
        "day_number(greatest(due_date, getvariable('as_of'))) as due from work_history "
        "where run_id = getvariable('last_run') and list_contains(?::varchar[], crew) order by due, week",
        [[name for name, hours in before if crews.get(name) == hours]],
    ).df()


def _stored_terms(row: dict[str, Any]) -> ProposalTerms:
    """What was signed stays in the words in which it was shown."""
    converted: dict[str, Any] = {
        "kind": Kind(row["kind"]),
        "direction": Direction(row["direction"]),
        "change": Verbatim(row["change"]),
        "assets": np.array(row["assets"], object),
        "intervals": np.ma.filled(row["intervals"], np.nan),
    }
    return ProposalTerms(**row | converted)


_SPENT = """
    with planned as (
        select crew, asset_id, component, action, max(hours) as hours, min(as_of) as planned_on
        from work_history join runs using (run_id)
        where published and as_of < getvariable('as_of') and week = $monday
        group by crew, asset_id, component, action, service
    ),
    done as (
        select asset_id, component, date, case kind when 'replacement' then 'replace' when 'overhaul' then 'replace'
            when 'service' then 'service' when 'failure' then null else 'inspect' end as action
        from events join positions using (position_id) where date >= $monday
    )
    select crew, sum(hours) from planned p where exists (
        from done d where d.asset_id = p.asset_id and p.component in (d.component, '*') and d.date > p.planned_on
            and d.action = replace(p.action, 'overhaul', 'replace'))
    group by crew"""
