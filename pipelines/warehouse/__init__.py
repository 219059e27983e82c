"""The DuckDB warehouse: opening it, migrating it and running its SQL files."""

import contextlib
import tempfile
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import duckdb

from ..errors import InputError, RunError
from ..site import marks
from ..sql import transaction
from . import files

_DAMAGED = (
    "Damaged warehouse: {path} cannot be read ({damage}). To restore it, move it and any .wal file beside it away. "
    "Put your latest backup in its place, or a copy of out/wearplan.duckdb, which has all that the last run had."
)


def migrations() -> list[str]:
    """The SQL that takes the schema from each version to the next."""
    found = resources.files(__name__).joinpath("migrations").iterdir()
    return [file.read_text("utf-8") for file in sorted(found, key=lambda file: file.name) if file.name.endswith(".sql")]


@contextlib.contextmanager
def connect(path: Path | None, on_a_copy: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open the warehouse at the current schema version, creating it if need be. None gives one in memory.

    `on_a_copy` leaves it as it was.
    """
    if path is None:
        with files.open_file(None) as db:
            yield _migrated(db)
        return
    with _working_file(path, on_a_copy) as file, _damage_named(path, file):
        if file.exists():
            _prepare_upgrade(file, path, back_up=not on_a_copy)
        else:  # a file cut short while it is being created would never open again
            with marks.building(file) as fresh:
                files.open_file(fresh).close()
        with files.open_file(file) as db:
            yield _migrated(db)


@contextlib.contextmanager
def _working_file(path: Path, on_a_copy: bool) -> Iterator[Path]:
    """A warehouse that DuckDB cannot write where it lies is worked on elsewhere, and put back."""
    if not (on_a_copy or files.is_beyond_duckdb(path)):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        copy = Path(scratch, path.name)
        with _damage_named(path, path):
            files.copy_closed(path, copy)
        try:
            yield copy
        finally:
            if not on_a_copy and not Path(f"{copy}.wal").exists() and not files.damage_in(copy):
                files.copy_closed(copy, path)
                Path(f"{path}.wal").unlink(missing_ok=True)


@contextlib.contextmanager
def _damage_named(path: Path, file: Path) -> Iterator[None]:
    """Damage shows only when its block is read, and as any kind of error."""
    try:
        yield
    except Exception as error:
        fault = error.__cause__ or error
        suspect = isinstance(fault, files.FAULTS) and not isinstance(fault, duckdb.InterruptException)
        if suspect and (damage := files.damage_in(file)):
            raise RunError(_DAMAGED.format(path=path, damage=damage)) from error
        if isinstance(error, duckdb.IOException):
            raise RunError(f"{path}: {error}. Check the disk's free space and permissions.") from error
        raise


def _migrated(db: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    db.execute("create table if not exists schema_version (version integer not null, applied_at timestamptz not null)")
    version = _version(db)
    for number, script in enumerate(migrations()[version:], version + 1):
        with transaction(db):
            db.execute(script)
            db.execute("insert into schema_version values (?, now())", [number])
    return db


def _version(db: duckdb.DuckDBPyConnection) -> int:
    if not db.sql("select 1 from duckdb_tables() where table_name = 'schema_version'").fetchall():
        return 0
    return db.sql("select coalesce(max(version), 0) from schema_version").fetchall()[0][0]


def _prepare_upgrade(file: Path, path: Path, back_up: bool) -> None:
    """Refuse a newer warehouse without writing to it, and back up an older one."""
    with files.open_file(file, read_only=True) as db:
        version = _version(db)
    if version > len(migrations()):
        raise InputError(
            f"{path} has format version {version}, from a newer Wearplan; this one reads up to {len(migrations())}. "
            "Upgrade Wearplan."
        )
    if back_up and 0 < version < len(migrations()):
        files.copy_closed(file, marks.free_name(path.with_name(f"{path.stem}.v{version}.backup.duckdb")))


def run_sql(db: duckdb.DuckDBPyConnection, name: str, **variables: Any) -> None:
    """Run sql/NAME.sql, which reads each of `variables` through getvariable()."""
    for variable, value in variables.items():
        db.execute(f"set variable {variable} = ?", [value])
    db.execute(resources.files(__name__).joinpath("sql", f"{name}.sql").read_text("utf-8"))
