"""A run's published outputs, copied into memory so that they outlive their folder and its later runs."""

import contextlib
import io
import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd
import zstandard

from .. import logs
from ..errors import RunError, os_errors_named
from ..publish.outputs import OUTPUTS, Output
from ..site import marks
from ..site.marks import Mark
from ..warehouse.files import open_file

_DATABASE = "wearplan.duckdb"
# A column has one dtype whether or not any cell is empty.
_DTYPES = {
    "varchar": "object",
    "double": "float64",
    "bigint": "Int64",
    "integer": "Int64",
    "boolean": "boolean",
    "date": "datetime64[us]",  # nanoseconds end in 2262, and a due date may not
}


@dataclass(frozen=True)
class Snapshot:
    tables: dict[str, pd.DataFrame]
    compressed_files: dict[str, bytes]
    checksums: dict[str, list[str]]

    def write(self, folder: Path) -> None:
        """File by file. Unlike a site's out/, this may be any folder, and so it is never moved aside."""
        folder.mkdir(parents=True, exist_ok=True)
        earlier = Mark.read(folder)
        written = Mark(folder.resolve().name, self.checksums)
        for path in (folder / name for name in self.compressed_files):
            if os.path.lexists(path) and not earlier.covers(path):
                kept = path.rename(marks.free_name(path, ".kept"))
                logs.warning(f"{path} is not as Wearplan wrote it, so it is kept as {kept.name}.")
            elif path.exists() and path.name == _DATABASE:
                Path(f"{path}.wal").unlink(missing_ok=True)  # a log of the last one would corrupt this one

        (written | earlier).write(folder)  # if this is cut short, the files of both runs are still known
        for name, compressed in self.compressed_files.items():
            with marks.building(folder / name) as path:
                _decompress(compressed, path)
        written.write(folder)


class Published:
    """The outputs that are in a folder now. They are read on first use, since a large site's are large."""

    def __init__(self, folder: Path, interval_export: Mapping[str, str]) -> None:
        self._folder = folder.absolute()
        self._interval_export = dict(interval_export)
        self._mark = Mark.read(folder)
        self._snapshot: Snapshot | None = None

    def read(self) -> Snapshot:
        if self._snapshot is None:
            with os_errors_named():
                self._snapshot = self._take_snapshot()
        return self._snapshot

    def _take_snapshot(self) -> Snapshot:
        self._check_unchanged()
        names = [name for name in self._mark.files if not name.startswith(".")]  # but not an old file that is held open
        files = {name: _compressed(self._folder / name) for name in names}
        self._check_unchanged()
        tables = _tables(files)
        if self._interval_export:
            chosen = tables["changed_intervals"][list(self._interval_export)]
            tables["changed_intervals"] = chosen.rename(columns=self._interval_export)
        return Snapshot(tables, files, {name: self._mark.files[name] for name in names})

    def _check_unchanged(self) -> None:
        if Mark.read(self._folder) != self._mark:
            raise RunError(
                f"{self._folder} no longer holds this run's outputs. Read a flow's result before the next run."
            )


def table_of(db: duckdb.DuckDBPyConnection, output: Output) -> pd.DataFrame:
    dtypes = {name: _DTYPES[kind] for name, kind in output.row.columns().items()}
    return db.sql(output.query).df().astype(dtypes)


@contextlib.contextmanager
def database_copy(compressed_files: Mapping[str, bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        copy = Path(scratch, _DATABASE)
        _decompress(compressed_files[_DATABASE], copy)
        yield copy


def _tables(compressed_files: Mapping[str, bytes]) -> dict[str, pd.DataFrame]:
    """From a copy. If the caller has the published file open, DuckDB would share that connection, however old."""
    with database_copy(compressed_files) as copy, open_file(copy, read_only=True) as db:
        return {output.name: table_of(db, output) for output in OUTPUTS}


def _compressed(path: Path) -> bytes:
    with path.open("rb") as file:
        return b"".join(zstandard.ZstdCompressor(level=1).read_to_iter(file))


def _decompress(compressed: bytes, path: Path) -> None:
    with path.open("wb") as file:
        zstandard.ZstdDecompressor().copy_stream(io.BytesIO(compressed), file)
