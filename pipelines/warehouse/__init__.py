"""The DuckDB warehouse: opening it, migrating it and running its SQL files."""

import shutil
import time
from importlib import resources
from pathlib import Path
from typing import Any

import duckdb

from pipelines.errors import InputError, RunError, TransientError
from pipelines.site import marks
from pipelines.sql import CONFIG, quoted, transaction

_READERS_PATIENCE = 60.0  # seconds
_IN_USE = "{} is in use by a run or another program. Wait, or close it; reports should read out/wearplan.duckdb."


def migrations() -> list[str]:
    """The SQL that takes the schema from each version to the next."""
    files = resources.files(__name__).joinpath("migrations").iterdir()
    return [file.read_text("utf-8") for file in sorted(files, key=lambda file: file.name) if file.name.endswith(".sql")]


def connect(path: Path | None) -> duckdb.DuckDBPyConnection:
    """Open the warehouse at the current schema version, creating it if need be. None gives one in memory."""
    if path is not None and path.exists():
        _prepare_upgrade(path)
    elif path is not None:  # a file cut short while it is being created would never open again
        with marks.building(path) as fresh:
            _open(fresh).close()
    db = _open(path)
    db.execute("create table if not exists schema_version (version integer not null, applied_at timestamptz not null)")
    version = _version(db)
    for number, script in enumerate(migrations()[version:], version + 1):
        with transaction(db):
            db.execute(script)
            db.execute("insert into schema_version values (?, now())", [number])
    return db


def _open(path: Path | None, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    try:
        db = duckdb.connect(":memory:" if path is None else str(path), read_only=read_only, config=CONFIG)
    except (duckdb.IOException, duckdb.ConnectionException) as error:
        if _in_use(error):
            raise TransientError(_IN_USE.format(path)) from error
        raise RunError(f"{path} cannot be opened ({error}). Restore it from a backup.") from error
    db.execute("set enable_progress_bar = false")
    return db


def _version(db: duckdb.DuckDBPyConnection) -> int:
    if not db.sql("select 1 from duckdb_tables() where table_name = 'schema_version'").fetchall():
        return 0
    return db.sql("select coalesce(max(version), 0) from schema_version").fetchall()[0][0]


def _prepare_upgrade(path: Path) -> None:
    """Refuse a newer warehouse without writing to it, and back up an older one."""
    with _open(path, read_only=True) as db:
        version = _version(db)
    if version > len(migrations()):
        raise InputError(
            f"{path} has format version {version}, from a newer Wearplan; this one reads up to {len(migrations())}. "
            "Upgrade Wearplan."
        )
    if 0 < version < len(migrations()):
        copy_closed(path, marks.free_name(path.with_name(f"{path.stem}.v{version}.backup.duckdb")))


def copy_closed(path: Path, target: Path) -> None:
    """Copy a database that nothing is writing, with the log of any work that a crash left out of its main file.

    The copy has its name only once it is whole.
    """
    if not path.exists():
        return
    with _open(path, read_only=True):
        for suffix in (".wal", ""):
            if Path(f"{path}{suffix}").exists():
                with marks.building(Path(f"{target}{suffix}")) as copy:
                    shutil.copyfile(f"{path}{suffix}", copy)


def copy_open(db: duckdb.DuckDBPyConnection, target: Path) -> None:
    """Copy the warehouse's file, which is far quicker than copying its tables.

    It is let go meanwhile: Windows would refuse to read it, and elsewhere reading it would undo its lock.
    """
    name, path = db.sql(
        "select database_name, path from duckdb_databases() where database_name = current_database()"
    ).fetchall()[0]
    db.execute(f"checkpoint; attach if not exists ':memory:' as aside; use aside; detach \"{name}\"")
    try:
        shutil.copyfile(path, target)
    finally:
        _attach_again(db, Path(path), name)


def _attach_again(db: duckdb.DuckDBPyConnection, path: Path, name: str) -> None:
    deadline = time.monotonic() + _READERS_PATIENCE
    while True:
        try:
            db.execute(f'attach {quoted(path)} as "{name}"; use "{name}"')
            return
        except duckdb.IOException as error:
            if not _in_use(error):
                raise
            if time.monotonic() > deadline:
                raise RunError(_IN_USE.format(path)) from error
            time.sleep(0.2)


def _in_use(error: Exception) -> bool:
    return any(words in str(error) for words in ("lock", "another process", "different configuration"))


def run_sql(db: duckdb.DuckDBPyConnection, name: str, **variables: Any) -> None:
    """Run sql/NAME.sql, which reads each of `variables` through getvariable()."""
    for variable, value in variables.items():
        db.execute(f"set variable {variable} = ?", [value])
    db.execute(resources.files(__name__).joinpath("sql", f"{name}.sql").read_text("utf-8"))
