"""DuckDB's files: opening one, copying one, and finding out why that failed.

DuckDB's messages differ by system and by language, so a fault is told by trying the operation and never by its words.
"""

import contextlib
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from ..errors import RunError, TransientError
from ..site import marks
from ..sql import CONFIG, quoted

_READERS_PATIENCE = 60.0  # seconds
_IN_USE = "{} is in use by a run or another program. Wait, or close it; reports should read out/wearplan.duckdb."
FAULTS = (duckdb.Error, UnicodeDecodeError)  # the second, where a message is in the system's code page


def open_file(path: Path | None, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """None gives a database in memory."""
    if path is None:
        return _connect(":memory:", read_only)
    name = str(path.absolute())  # DuckDB gives a meaning to a name that begins with ~ or md:
    try:
        return _connect(name, read_only)
    except FAULTS as error:
        if isinstance(error, duckdb.ConnectionException) or is_held(path):
            raise TransientError(_IN_USE.format(path)) from error
    return _connect(name, read_only)  # it may have been let go just now


def _connect(name: str, read_only: bool) -> duckdb.DuckDBPyConnection:
    db = duckdb.connect(name, read_only=read_only, config=CONFIG)
    db.execute("set enable_progress_bar = false")
    return db


def is_held(path: Path) -> bool:
    """Whether another program has the file open, so that it cannot be written."""
    if not path.exists():
        return False
    if sys.platform == "win32":
        try:
            path.open("r+b").close()
        except PermissionError:
            return True
        return False
    else:
        import fcntl

        with path.open("r+b") as file:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                return True
        return False


def damage_in(path: Path) -> str | None:
    """What stops a closed database from being read whole, if anything does."""
    if not path.exists() or is_held(path):
        return None
    try:
        with _connect(str(path.absolute()), read_only=True) as db:
            for (table,) in db.sql("select table_name from duckdb_tables()").fetchall():
                db.execute("select max(hash(every_column)) from query_table(?) every_column", [table]).fetchall()
    except (duckdb.OutOfMemoryException, duckdb.InterruptException, duckdb.ConnectionException):
        return None
    except FAULTS as error:
        return str(error).partition("\n")[0]
    return None


def is_beyond_duckdb(path: Path) -> bool:
    """It takes all from a question mark on for options, and would write its log to another folder."""
    return "?" in str(path.resolve()).removeprefix("\\\\?\\")


@contextlib.contextmanager
def written_through_duckdb(path: Path) -> Iterator[Path]:
    """Where DuckDB can make the new file `path`."""
    if not is_beyond_duckdb(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        yield Path(scratch, path.name)
        shutil.copyfile(Path(scratch, path.name), path)


def copy_closed(path: Path, target: Path) -> None:
    """Copy a database that nothing is writing, with the log of any work that a crash left out of its main file.

    The copy has its name only once it is whole.
    """
    if not path.exists():
        return
    with contextlib.nullcontext() if is_beyond_duckdb(path) else open_file(path, read_only=True):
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
    deadline, was_free = time.monotonic() + _READERS_PATIENCE, False
    while True:
        try:
            db.execute(f'attach {quoted(path)} as "{name}"; use "{name}"')
            return
        except FAULTS as error:
            is_free = not is_held(path)
            if is_free and was_free:
                raise
            if time.monotonic() > deadline:
                raise RunError(_IN_USE.format(path)) from error
            was_free = is_free
            time.sleep(0.2)
