"""The CSV outputs."""

import codecs
import shutil
from collections.abc import Mapping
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


def write_csv(db: duckdb.DuckDBPyConnection, query: str, path: Path, kinds: Mapping[str, str] | None = None) -> None:
    """Write UTF-8 that Excel opens correctly, and in which no text can run as a formula."""
    if kinds is None:
        kinds = {name: kind.lower() for name, kind, *_ in db.execute(f"describe {query}").fetchall()}
    db.execute(  # no IN, which DuckDB makes a join; a join on several cores would lose the order of the rows
        "create temp macro if not exists no_formula(text) as case when text < 'A' and text <> '' and "
        "contains('=+-@' || chr(9) || chr(13), text[1]) "
        "and try_cast(text as decimal) is null then '''' || text else text end"
    )
    select = (
        f"no_formula({_quoted(n)}) as {_quoted(n)}" if kind == "varchar" else _quoted(n) for n, kind in kinds.items()
    )
    options = "format csv, header, use_tmp_file false, preserve_order true"
    db.execute(f"copy (select {', '.join(select)} from ({query})) to ? ({options})", [str(path.absolute())])
    with path.open("rb") as file:
        plain = all(chunk.isascii() for chunk in iter(lambda: file.read(2**22), b""))
    if not plain:  # without a byte-order mark Excel assumes the local code page
        marked = path.with_suffix(".marked")
        with path.open("rb") as file, marked.open("wb") as out:
            out.write(codecs.BOM_UTF8)
            shutil.copyfileobj(file, out)
        marked.replace(path)
