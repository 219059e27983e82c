"""The CSV outputs."""

import codecs
import shutil
from collections.abc import Mapping
from pathlib import Path

import duckdb

from pipelines.publish.outputs import OUTPUTS


def write_all(db: duckdb.DuckDBPyConnection, folder: Path, export: Mapping[str, str]) -> None:
    """`export` chooses and renames the columns of changed_intervals.csv."""
    renamed = ", ".join(f"{_quoted(name)} as {_quoted(header)}" for name, header in export.items())
    for output in OUTPUTS:
        if output.csv:
            columns = renamed if renamed and output.name == "changed_intervals" else "*"
            write_csv(db, f"select {columns} from ({output.query})", folder / f"{output.name}.csv")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def write_csv(db: duckdb.DuckDBPyConnection, query: str, path: Path) -> None:
    """Write UTF-8 that Excel opens correctly, and in which no text can run as a formula."""
    relation = db.sql(query)
    select = []
    for name, kind in zip(relation.columns, relation.types, strict=True):
        column = _quoted(name)
        if kind == "VARCHAR":
            formula = f"{column}[1] in ('=', '+', '-', '@', chr(9), chr(13)) and try_cast({column} as decimal) is null"
            select.append(f"case when {formula} then '''' || {column} else {column} end as {column}")
        else:
            select.append(column)
    relation.project(", ".join(select)).write_csv(str(path), header=True, use_tmp_file=False)
    with path.open("rb") as file:
        plain = all(chunk.isascii() for chunk in iter(lambda: file.read(2**22), b""))
    if not plain:  # without a byte-order mark Excel assumes the local code page
        marked = path.with_suffix(".marked")
        with path.open("rb") as file, marked.open("wb") as out:
            out.write(codecs.BOM_UTF8)
            shutil.copyfileobj(file, out)
        marked.replace(path)
