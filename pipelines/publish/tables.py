"""The CSV outputs."""

import codecs
import csv
import io
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import duckdb

from .outputs import OUTPUTS


def write_all(db: duckdb.DuckDBPyConnection, folder: Path, export: Mapping[str, str]) -> None:
    """`export` chooses and renames the columns of changed_intervals.csv."""
    counts = " union all ".join(f"select '{output.name}' where exists (from {output.name})" for output in OUTPUTS)
    filled = {name for (name,) in db.execute(counts).fetchall()}
    for output in (output for output in OUTPUTS if output.csv):
        path, kinds = folder / f"{output.name}.csv", output.row.columns()
        if export and output.name == "changed_intervals":
            renamed = ", ".join(f"{_quoted(name)} as {_quoted(header)}" for name, header in export.items())
            write_csv(db, f"select {renamed} from ({output.query})", path)
        elif output.name in filled:
            write_csv(db, output.query, path, kinds)
        else:  # planning a query takes longer than a small site's rows do
            path.write_bytes(f"{','.join(kinds)}\n".encode())


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def write_csv(
    db: duckdb.DuckDBPyConnection,
    query: str,
    path: Path,
    kinds: Mapping[str, str] | None = None,
    header: Sequence[str] | None = None,
) -> None:
    """Write UTF-8 that Excel opens correctly, and in which no text can run as a formula.

    `header` is a user's own, which may be any text, in place of the names of the query's columns.
    """
    if kinds is None:
        kinds = {name: kind.lower() for name, kind, *_ in db.execute(f"describe {query}").fetchall()}
    db.execute(  # no IN, which DuckDB makes a join; a join on several cores would lose the order of the rows
        "create temp macro if not exists no_formula(text) as case when text < 'A' and text <> '' and text <> '-' and "
        "contains('=+-@' || chr(9) || chr(13), text[1]) "
        "and try_cast(text as decimal) is null then '''' || text else text end"
    )
    select = (
        f"no_formula({_quoted(n)}) as {_quoted(n)}" if kind == "varchar" else _quoted(n) for n, kind in kinds.items()
    )
    options = f"format csv, header {header is None}, use_tmp_file false, preserve_order true"
    db.execute(f"copy (select {', '.join(select)} from ({query})) to ? ({options})", [str(path.absolute())])
    if header is not None:
        line = io.StringIO()
        csv.writer(line, lineterminator="\n").writerow(
            f"'{name}" if name[:1] in tuple("=+-@") else name for name in header
        )
        _put_first(path, line.getvalue().encode())
    with path.open("rb") as file:
        plain = all(chunk.isascii() for chunk in iter(lambda: file.read(2**22), b""))
    if not plain:  # without a byte-order mark Excel assumes the local code page
        _put_first(path, codecs.BOM_UTF8)


def _put_first(path: Path, start: bytes) -> None:
    longer = path.with_suffix(".longer")
    with path.open("rb") as file, longer.open("wb") as out:
        out.write(start)
        shutil.copyfileobj(file, out)
    longer.replace(path)
