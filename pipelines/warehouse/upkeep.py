"""Keep the warehouse from growing for ever, and take exports back out of it."""

from dataclasses import dataclass
from pathlib import PurePosixPath

import duckdb

from ..errors import InputError, suggestion
from ..site.settings import Settings
from ..site.tables import TABLES
from ..sql import transaction
from . import run_sql

_RAW = (*TABLES, "covariates", "problems")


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
        "select min(load_id), a.path, strftime(min(arrived_at), '%Y-%m-%d %H:%M'), "
        "if(bool_and(withdrawn), 'withdrawn', 'active') from loads join arrivals a using (sha256) "
        "where state <> 'reread' group by a.path, sha256 order by max(a.batch), 1, 2"
    ).fetchall()


@dataclass(frozen=True)
class Withdrawal:
    file: str
    copies: list[str]  # other names under which the same contents came, and still count


def withdraw(db: duckdb.DuckDBPyConnection, name: str, undo: bool) -> Withdrawal:
    """Withdraw the latest version of a file, or the contents with that number under all their names."""
    before, name = "withdrawn" if undo else "active", PurePosixPath(name.replace("\\", "/")).as_posix()
    loads = [(number, path) for number, path, _, state in listed_loads(db) if state == before]
    named = [load for load in loads if f"/{name}".endswith(f"/{load[1]}") or load[1].endswith(f"/{name}")]
    found = named[-1:] or [load for load in loads if name == str(load[0])]
    if not found:
        raise InputError(f'No {before} export is named "{name}". {suggestion(name, [path for _, path in loads])}')
    if len(paths := sorted({path for _, path in named})) > 1:
        raise InputError(f'"{name}" could be {paths[0]} or {paths[-1]}. Give its folder too.')
    (sha256,) = db.execute("select sha256 from loads where load_id = ?", [found[0][0]]).fetchall()[0]
    with transaction(db):
        db.execute(
            "update arrivals set withdrawn = ? where sha256 = ? and list_contains(?, path)",
            [not undo, sha256, [path for _, path in found]],
        )
        still = db.execute("select distinct path from arrivals where sha256 = ? and not withdrawn", [sha256]).fetchall()
        db.execute(
            "update loads set state = ? where sha256 = ? and state <> 'reread'",
            ["active" if still else "withdrawn", sha256],
        )
        db.execute(  # rows that it replaced may have been pruned, and are read again from files still in the inbox
            "update loads set read_by = null where pruned_rows is distinct from 0 "
            "and table_name in (select table_name from loads where sha256 = ?)",
            [sha256],
        )
    return Withdrawal(found[-1][1], [] if undo else sorted(path for (path,) in still))
