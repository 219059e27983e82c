"""The published copy of the warehouse, with tonight's derived tables added."""

from pathlib import Path

import duckdb

from pipelines import warehouse
from pipelines.publish.outputs import OUTPUTS
from pipelines.sql import quoted

LIVES = """
    select asset_id, component, asset_class, unit, l.* exclude (position_id)
    from (
        select position_id, min(start_date) as start_date, max(stop_date) as stop_date,
            min(start_clock) - renewed_at as start_age, max(stop_clock) - renewed_at as stop_age,
            max(stop_clock) - min(start_clock) as exposure,
            arg_max(kind, 4 * (stop_date - date '1970-01-01') + turn)::varchar as ended_by, bool_or(failed) as failed
        from spells group by position_id, life, renewed_at
    ) l join positions using (position_id)"""
_DERIVED = {
    "row_counts": "from row_counts",
    "assets": "select * exclude (patience, last_heard) from assets",
    "events": "select asset_id, component, e.* exclude (position_id) replace (kind::varchar as kind) "
    "from events e join positions using (position_id)",
    "lives": LIVES,
}


def write(db: duckdb.DuckDBPyConnection, path: Path, run: int) -> None:
    warehouse.copy_open(db, path)
    db.execute(f"attach {quoted(path)} as published")
    try:
        db.execute("update published.runs set published = true where run_id = ?", [run])
        for name, query in ({output.name: output.query for output in OUTPUTS} | _DERIVED).items():
            db.execute(f"create table published.{name} as {query}")
    finally:
        db.execute("detach published")
