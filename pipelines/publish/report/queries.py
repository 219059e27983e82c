"""Rows of the outputs, as the report takes them."""

from typing import Any

import duckdb

from ..outputs import OUTPUTS

MOST_ROWS = 200
QUERIES = {output.name: output.query for output in OUTPUTS}
_MOST_JOBS = 4000
_MOST_PROPOSALS = 500
_LONGEST_TEXT = 1000


def records(db: duckdb.DuckDBPyConnection, query: str) -> list[dict[str, Any]]:
    table = db.execute(query)
    names = [name for name, *_ in table.description]
    return [dict(zip(names, row, strict=True)) for row in table.fetchall()]


def work_and_decisions(db: duckdb.DuckDBPyConnection) -> dict[str, Any]:
    """The jobs of the first weeks, every week's load, and the proposals and outcomes that matter most."""
    jobs = "select week, crew, asset_id, component, action, service, hours, due_date, note"
    risks = "select asset_id, component, max(failure_probability * coalesce(failure_cost, 1)) as risk from "
    risks += "recommendations group by all"
    order = "week, due_date, risk desc nulls last, asset_id, component, service, action, hours"
    return {
        "jobs": db.execute(
            f"{jobs} from work_plan left join ({risks}) using (asset_id, component) order by {order} limit {_MOST_JOBS}"
        ).fetchall(),
        "load": records(
            db,
            "select week, crew, count(*) as jobs, round(sum(hours), 2) as hours, "
            "round(sum(hours) filter (due_date < week), 2) as late from work_plan "
            "where week < getvariable('as_of') + 7 * 156 group by all order by week, crew limit 5000",
        ),
        "crews": records(db, f"from crews limit {MOST_ROWS}"),
        "proposals": records(
            db,
            f"select * replace (left(rejected_before, {_LONGEST_TEXT}) as rejected_before) "
            f"from ({QUERIES['proposals']}) limit {_MOST_PROPOSALS}",
        ),
        "outcomes": records(
            db,
            f"select * replace (left(reason, {_LONGEST_TEXT}) as reason) from ({QUERIES['outcomes']}) limit "
            f"{MOST_ROWS}",
        ),
        "waiting": records(db, "select count(*) as proposals, sum(saving_per_year) as saving from proposals")[0],
        "accepted": db.sql("select count(*) from outcomes").fetchall()[0][0],
    }
