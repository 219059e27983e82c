"""What every use of DuckDB shares."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import psutil

_USUAL_BYTES, _MOST_BYTES = 2e9, 6e9
_FEW_ROWS, _ROW_BYTES = 15_000_000, 500
CONFIG: dict[str, Any] = {
    "storage_compatibility_version": "v1.0.0",  # so that a BI tool's older driver can open it
    "autoinstall_known_extensions": False,
    "memory_limit": f"{_USUAL_BYTES:.0f}B",  # beyond this DuckDB spills to disk
}


def make_room(db: duckdb.DuckDBPyConnection, rows: int) -> None:
    """A site of very many rows may have more memory, so that less spills to disk."""
    wanted = min(_USUAL_BYTES + (rows - _FEW_ROWS) * _ROW_BYTES, _MOST_BYTES, psutil.virtual_memory().total / 4)
    if wanted > _USUAL_BYTES:
        db.execute(f"set memory_limit = '{wanted:.0f}B'")


@contextlib.contextmanager
def transaction(db: duckdb.DuckDBPyConnection) -> Iterator[None]:
    db.begin()
    try:
        yield
    except BaseException:
        with contextlib.suppress(duckdb.Error):
            db.rollback()
        raise
    db.commit()


def quoted(path: Path) -> str:
    """For ATTACH, which takes no parameters."""
    return "'" + str(path.absolute()).replace("'", "''") + "'"


def put(
    db: duckdb.DuckDBPyConnection, name: str, columns: Mapping[str, str], rows: Sequence[Sequence[Any]] | pd.DataFrame
) -> None:
    """Make the temp table `name`, whose `columns` map each name to its SQL type."""
    if not len(rows):
        kinds = ", ".join(f'"{column}" {kind}' for column, kind in columns.items())
        db.execute(f"create or replace temp table {name} ({kinds})")
        return
    frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows), columns=list(columns), dtype=object)
    db.register("put_frame", frame)
    select = ", ".join(f'"{column}"::{kind} as "{column}"' for column, kind in columns.items())
    db.execute(f"create or replace temp table {name} as select {select} from put_frame")
    db.unregister("put_frame")
