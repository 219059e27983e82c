"""The CSV outputs."""

import codecs
import shutil
from collections.abc import Mapping
from pathlib import Path

import duckdb

from pipelines.analysis.columns import EXTRA_TABLES

OUTPUTS = {
    "recommendations": "from recommendations",
    "changes": "from changes",
    "models": "from models",
    "data_issues": "select * exclude (code) from data_issues "
    "order by severity = 'note', severity = 'warning', file, line nulls first, problem, value",
} | {name: f"from {name} order by {order}" for name, (_, order) in EXTRA_TABLES.items()}


def write_all(db: duckdb.DuckDBPyConnection, folder: Path, export: Mapping[str, str]) -> None:
    for name, query in OUTPUTS.items():
        write_csv(db, query, folder / f"{name}.csv")
    renamed = ", ".join(f"{_quoted(name)} as {_quoted(header)}" for name, header in export.items())
    write_csv(db, f"select {renamed or '*'} from changed_intervals", folder / "changed_intervals.csv")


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
