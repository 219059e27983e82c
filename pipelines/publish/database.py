"""The published copy of the warehouse, with tonight's derived tables added."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import duckdb

from ..sql import quoted, transaction
from ..warehouse import files
from .outputs import OUTPUTS

_VARIABLES = ("as_of", "horizon", "last_run")
LIVES = """
    select asset_id, component, asset_class, unit, l.* exclude (position_id)
    from (
        select position_id, min(start_date) as start_date, max(stop_date) as stop_date,
            min(start_clock) - renewed_at as start_age, max(stop_clock) - renewed_at as stop_age,
            max(stop_clock) - min(start_clock) as exposure,
            arg_max(kind, 4 * (stop_date - date '1970-01-01') + turn)::varchar as ended_by, bool_or(failed) as failed
        from spells where not whole_life group by position_id, life, renewed_at
        union all
        select position_id, start_date, stop_date, start_clock - renewed_at, stop_clock - renewed_at,
            stop_clock - start_clock, kind::varchar, failed
        from spells where whole_life
    ) l join positions using (position_id)"""
DERIVED = {
    "row_counts": "from row_counts",
    "assets": "select * exclude (patience, last_heard) from assets",
    "events": "select asset_id, component, "
    "e.* exclude (position_id, planned_orders, says_minor, first_word, last_word) "
    "replace (kind::varchar as kind) "
    "from events e join positions using (position_id)",
    "lives": LIVES,
    "task_orders": "select file, line, work_order_id, asset_id, date, work_type, task_id "
    "from planned_work join exports using (load_id)",
}


@contextlib.contextmanager
def with_outputs(db: duckdb.DuckDBPyConnection, path: Path, run: int) -> Iterator[None]:
    """While the block runs it is attached as `published`, where other connections can read the outputs."""
    with files.written_through_duckdb(path) as file:
        files.copy_open(db, file)
        db.execute(f"attach {quoted(file)} as published")
        try:
            with transaction(db):
                db.execute("update published.runs set published = true where run_id = ?", [run])
                _add(db, {output.name: output.query for output in OUTPUTS})
            yield
        finally:
            db.execute("detach published")


def add_derived(db: duckdb.DuckDBPyConnection) -> None:
    """Within `with_outputs`. No other file needs these, so they can be written beside the others."""
    with transaction(db):
        _add(db, DERIVED)


def _add(db: duckdb.DuckDBPyConnection, queries: dict[str, str]) -> None:
    for name, query in queries.items():
        db.execute(f"create or replace table published.{name} as {query}")  # it may be a restored copy


@contextlib.contextmanager
def reading(db: duckdb.DuckDBPyConnection) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection of its own to the published outputs, for another thread."""
    variables = {name: db.sql(f"select getvariable('{name}')").fetchall()[0][0] for name in _VARIABLES}
    with db.cursor() as beside:
        beside.execute("use published; set enable_progress_bar = false")
        for name, value in variables.items():
            beside.execute(f"set variable {name} = ?", [value])
        yield beside
