"""Rows of the outputs, as the report takes them."""

from typing import Any

import duckdb

from ..outputs import OUTPUTS
from .plain import Json

MOST_ROWS = 200
QUERIES = {output.name: output.query for output in OUTPUTS}
_MOST_JOBS = 4000
_MOST_PROPOSALS = 500
_LONGEST_TEXT = 1000
# What falls due at the weekend before the plan's first week is on time in that week.
_LOAD = """
    select week, crew, count(*) as jobs, round(sum(hours), 2) as hours,
        round(sum(hours) filter (due_date < week and week > getvariable('as_of') + 2), 2) as late
    from work_plan where week < getvariable('as_of') + 7 * 156 group by all order by week, crew limit 5000"""


def records(db: duckdb.DuckDBPyConnection, query: str) -> list[Json]:
    table = db.execute(query)
    names = [name for name, *_ in table.description]
    return [dict(zip(names, row, strict=True)) for row in table.fetchall()]


def value(db: duckdb.DuckDBPyConnection, query: str) -> Any:
    """Of a query that gives just one."""
    return db.sql(query).fetchall()[0][0]


def count(db: duckdb.DuckDBPyConnection, table: str) -> int:
    return value(db, f"select count(*) from {table}")


def by_cohort(db: duckdb.DuckDBPyConnection, query: str) -> dict[tuple[str, str], Any]:
    """Of a query that gives a class, a component and one more column."""
    return {(asset_class, component): cell for asset_class, component, cell in db.sql(query).fetchall()}


def work_and_decisions(db: duckdb.DuckDBPyConnection) -> Json:
    """The jobs of the first weeks, every week's load, and the proposals and outcomes that matter most."""
    jobs = f"""
        select week, crew, asset_id, component, action, service, hours, due_date, note
        from work_plan left join (
            select asset_id, component, max(failure_probability * coalesce(failure_cost, 1)) as risk
            from recommendations group by all
        ) using (asset_id, component)
        order by week, due_date, risk desc nulls last, asset_id, component, service, action, hours
        limit {_MOST_JOBS}
    """
    return {
        "jobs": db.execute(jobs).fetchall(),
        "load": records(db, _LOAD),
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
        "accepted": count(db, "outcomes"),
    }


def ledger(db: duckdb.DuckDBPyConnection) -> Json:
    """The largest lines of each status, and the latest decisions."""
    lines = f"""
        select * exclude (place) from (select *, row_number() over () as place from ({QUERIES["savings"]}))
        qualify row_number() over (partition by status order by place) <= {_MOST_PROPOSALS} order by place
    """
    decisions = (
        f"select * replace (left(reason, {_LONGEST_TEXT}) as reason) from ({QUERIES['decisions']}) "
        f"limit {_MOST_PROPOSALS}"
    )
    return {
        "lines": records(db, lines),
        "lineCount": count(db, "savings"),
        "decisions": records(db, decisions),
        "decisionCount": count(db, "decisions"),
    }


def audit_and_questions(db: duckdb.DuckDBPyConnection) -> Json:
    """A cohort is in doubt if it has a defect, or if the cost of its failures is asked for."""
    in_doubt = """
        select count(distinct (asset_class, component)) filter (doubted) as cohorts,
            coalesce(avg(coalesce(doubted, false)::int), 0) as doubted_share
        from recommendations left join (
            select asset_class, component, true as doubted from audit
            union select asset_class, component, true from questions where starts_with(question_id, 'cost-')
        ) using (asset_class, component)
    """
    largest_first = "select * exclude (orders) from audit order by orders desc, asset_class, component, defect"
    return records(db, in_doubt)[0] | {
        "found": records(db, f"{largest_first} limit {MOST_ROWS}"),
        "defects": count(db, "audit"),
        "questions": records(db, f"from ({QUERIES['questions']}) limit {MOST_ROWS}"),
        "asked": count(db, "questions"),
    }


def safety_items(db: duckdb.DuckDBPyConnection) -> Json:
    """Like parts that stand alike are one line. Those to redesign come first, and then those over their limit."""
    items = """
        select asset_class, component, consequence, next_action = 'redesign' as redesign,
            max_failure_probability as tolerated, count(*) as parts, list(asset_id order by asset_id)[:3] as assets,
            count(*) filter (due_date <= getvariable('as_of')) as due_now, max(failure_probability) as risk,
            arg_max(reason, (coalesce(failure_probability, 0), asset_id)) as reason
        from recommendations where consequence in ('safety', 'environment')
        group by asset_class, component, consequence, redesign, tolerated
        order by redesign desc, risk > tolerated desc nulls last, consequence desc, asset_class, component, tolerated
    """
    return {"items": records(db, f"{items} limit {MOST_ROWS}"), "count": count(db, f"({items})")}
