"""The published copy of the warehouse, with tonight's derived tables added."""

from pathlib import Path

import duckdb

from pipelines.publish.outputs import OUTPUTS

LIVES = """
    select asset_id, component, asset_class, unit, min(start_date) as start_date, max(stop_date) as stop_date,
        min(start_clock) - renewed_at as start_age, max(stop_clock) - renewed_at as stop_age,
        max(stop_clock) - min(start_clock) as exposure, arg_max(kind, (stop_date, turn)) as ended_by,
        bool_or(failed) as failed
    from (
        select *, count(*) filter (failed or made_new) over (
            partition by position_id order by stop_date, turn
            rows between unbounded preceding and 1 preceding) as life
        from spells
    ) join positions using (position_id)
    group by asset_id, component, asset_class, unit, life, renewed_at"""
_DERIVED = {
    "row_counts": "from row_counts",
    "assets": "select * exclude (patience, last_heard) from assets",
    "events": "select asset_id, component, e.* exclude (position_id) from events e join positions using (position_id)",
    "lives": LIVES,
}


def write(db: duckdb.DuckDBPyConnection, path: Path, run: int) -> None:
    quoted = str(path).replace("'", "''")  # ATTACH takes no parameters
    db.execute(f"attach '{quoted}' as published")
    try:
        warehouse = db.sql("select current_database()").fetchall()[0][0]
        db.execute(f'copy from database "{warehouse}" to published')
        db.execute("update published.runs set published = true where run_id = ?", [run])
        for name, query in ({output.name: output.query for output in OUTPUTS} | _DERIVED).items():
            db.execute(f"create table published.{name} as {query}")
    finally:
        db.execute("detach published")
