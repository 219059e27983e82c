"""What earlier nights proposed and planned, and what people decided."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from estimation.arrays import Floats, Texts

from ...facts import Fact, Verbatim

ACCEPT, REJECT = "accept", "reject"
Subject = tuple[str, str, str]  # an asset class, a component, and a service or ""


class Kind(StrEnum):
    RENEWAL = "renewal"
    INSPECTION = "inspection"
    LIMIT = "limit"
    SERVICE = "service"
    TRIAL = "trial"


class Direction(StrEnum):
    START = "start"
    SHORTEN = "shorten"
    KEEP = "keep"
    LENGTHEN = "lengthen"
    STOP = "stop"


@dataclass(frozen=True, kw_only=True)
class ProposalTerms:
    """A proposal, as in proposal_history. `saving` is a year for all its assets; the other rates are for one."""

    proposal_id: str = ""
    asset_class: str
    component: str
    kind: Kind
    service: str = ""
    direction: Direction
    change: Fact
    unit: str
    interval: float  # the median of `intervals`
    first_interval: float = np.nan  # when it got its proposal_id
    previous_interval: float
    saving: float
    evidence: str
    cost_with: float
    cost_without: float
    failures_with: float
    failures_without: float
    job_cost: float
    failure_cost: float
    running_cost: float  # what is neither a failure nor a job that is counted
    assets: Texts
    intervals: Floats
    decision: str = ""
    decided_on: float = np.nan
    since: float = np.nan  # the day from which orders may show it

    @property
    def subject(self) -> Subject:
        """What it changes. Of two accepted changes to one subject, the later stands."""
        return self.asset_class, self.component, self.service


@dataclass(frozen=True)
class Decision:
    decision: str
    day: float
    reason: str | None
    decided_by: str | None


@dataclass(frozen=True)
class Ledger:
    decisions: dict[str, Decision]  # the one that stands, by proposal_id
    stored: list[ProposalTerms]
    last_plan: pd.DataFrame  # of crews whose hours are as they were
    hours_spent: dict[str, float]  # by crew, on planned jobs that were done earlier in this week


_RENAMED = """
    select asset, current_id(asset) from (select distinct unnest(assets) as asset from proposal_history)
    where asset_key(asset) in (select old_key from renames)"""


def monday_of(day: date) -> date:
    return day - timedelta(day.weekday())


def read_ledger(db: duckdb.DuckDBPyConnection, as_of: date, crews: dict[str, float]) -> Ledger:
    """Decisions count whatever the as-of date, which is often earlier than the day on which they were signed."""
    decided = db.sql(
        "select proposal_id, decision, day_number(date), reason, decided_by from decision_rows "
        "where row_status = 'used'"
    ).fetchall()
    table = db.sql("from proposal_history order by proposal_id, decided_on").df()
    renamed = dict(db.sql(_RENAMED).fetchall()) if len(table) else {}
    table["assets"] = [[renamed.get(asset, asset) for asset in assets] for assets in table["assets"]]
    stored = [_stored_terms(row) for row in table.to_dict("records")]
    last, spent = pd.DataFrame(), {}
    if crews:
        before = db.sql(
            'select unnest(from_json(settings -> \'crew\', \'[{"name": "varchar", "hours_per_week": "double"}]\'), '
            "recursive := true) from runs where run_id = getvariable('last_run')"
        ).fetchall()
        last = db.execute(
            "select crew, asset_id, component, action, coalesce(service, '') as service, day_number(week) as week, "
            "day_number(greatest(due_date, getvariable('as_of'))) as due from work_history "
            "where run_id = getvariable('last_run') and list_contains(?::varchar[], crew) order by due, week",
            [[name for name, hours in before if crews.get(name) == hours]],
        ).df()
        spent = dict(db.execute(_SPENT, {"monday": monday_of(as_of)}).fetchall())
    return Ledger({name: Decision(*rest) for name, *rest in decided}, stored, last, spent)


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
