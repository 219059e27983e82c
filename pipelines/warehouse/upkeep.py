"""Keep the warehouse from growing for ever, and take exports back out of it."""

from pathlib import PurePosixPath

import duckdb

from pipelines.errors import InputError, suggestion
from pipelines.site.settings import Settings
from pipelines.sql import transaction
from pipelines.warehouse import run_sql

_RAW = ("assets", "covariates", "work_orders", "readings", "meters", "labels", "decisions", "problems")


def remember_loads(db: duckdb.DuckDBPyConnection) -> None:
    db.execute("create or replace temp table loads_before as from loads")
    db.execute("create or replace temp table arrivals_before as from arrivals")


def undo_loads(db: duckdb.DuckDBPyConnection) -> None:
    """Go back to the loads that were remembered."""
    with transaction(db):
        db.execute("delete from loads; insert into loads from loads_before")
        db.execute("delete from arrivals; insert into arrivals from arrivals_before")
        for table in _RAW:
            db.execute(f"delete from raw_{table} where load_id not in (select load_id from loads)")


def prune(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    with transaction(db):
        run_sql(db, "prune", keep_runs=settings.keep_runs, keep_exports=settings.keep_exports)
        for table in _RAW:
            db.execute(f"delete from raw_{table} where load_id in (select load_id from loads where state = 'reread')")
            db.execute(f"delete from raw_{table} r using spent_rows s where (r.load_id, r.line) = (s.load_id, s.line)")


def listed_loads(db: duckdb.DuckDBPyConnection) -> list[tuple[int, str, str, str]]:
    """Each version of each file: its number, name, when it was loaded, and its state."""
    return db.sql(
        "select min(load_id), a.path, strftime(min(arrived_at), '%Y-%m-%d %H:%M'), min(state) "
        "from loads join arrivals a using (sha256) where state <> 'reread' "
        "group by a.path, sha256 order by max(a.batch), 1, 2"
    ).fetchall()


def withdraw(db: duckdb.DuckDBPyConnection, name: str, undo: bool) -> str:
    """Withdraw the latest version of a file, or the version with that number. Gives the file's name."""
    before, after = ("withdrawn", "active") if undo else ("active", "withdrawn")
    loads, name = (
        [load for load in listed_loads(db) if load[3] == before],
        PurePosixPath(name.replace("\\", "/")).as_posix(),
    )
    found = [
        load
        for load in loads
        if f"/{name}".endswith(f"/{load[1]}") or load[1].endswith(f"/{name}") or name == str(load[0])
    ]
    if not found:
        raise InputError(f'No {before} export is named "{name}". {suggestion(name, [load[1] for load in loads])}')
    if len({load[1] for load in found}) > 1 and len({load[0] for load in found}) > 1:
        raise InputError(f'"{name}" could be {found[0][1]} or {found[-1][1]}. Give its folder too.')
    contents = "sha256 = (select sha256 from loads where load_id = $load)"
    with transaction(db):
        db.execute(
            f"update loads set state = $after where state = $before and {contents}",
            {"before": before, "after": after, "load": found[-1][0]},
        )
        db.execute(  # rows that it replaced may have been pruned, and are read again from files still in the inbox
            "update loads set read_by = null where pruned_rows is distinct from 0 "
            f"and table_name in (select table_name from loads where {contents})",
            {"load": found[-1][0]},
        )
    return found[-1][1]
