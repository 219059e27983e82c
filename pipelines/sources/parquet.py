"""Parquet files. A row's line is its number, counting the header as line 1."""

import shutil

import duckdb

from ..errors import BrokenFile
from . import limits
from .sheet import Request, Sheet, make_cells


def read(db: duckdb.DuckDBPyConnection, request: Request) -> Sheet:
    path = str(shutil.copyfile(request.path, request.scratch / "table.parquet"))  # a name that is no pattern to DuckDB
    try:
        table = db.read_parquet(path)
        limits.at_most(request.name, "columns", len(table.columns), limits.COLUMNS, "Export fewer columns.")
        size, rows = db.execute(
            "select (select coalesce(sum(total_uncompressed_size), 0) from parquet_metadata($1)), "
            "(select sum(num_rows) from parquet_file_metadata($1))",
            [path],
        ).fetchall()[0]
        limits.at_most(request.name, "unpacked bytes", size, limits.UNPACKED_BYTES, "Export it in several parts.")
        limits.at_most(request.name, "cells", rows * len(table.columns), limits.CELLS, "Export it in several parts.")
        cells = []
        for i, kind in enumerate(map(str, table.types)):
            text = f"#{i + 1}::varchar"
            if kind in ("DOUBLE", "FLOAT") or kind.startswith("DECIMAL"):  # 1.2340 cannot be read as 1,234
                text = rf"regexp_replace({text}, '\.\d{{3}}$', '\00')"
            elif kind == "TIMESTAMP WITH TIME ZONE":  # a plain cast would use this machine's zone
                text = f"timezone('UTC', #{i + 1})::varchar || '+00'"
            elif kind == "BLOB":
                text = f"case when #{i + 1} is not null then coalesce(try(decode(#{i + 1})), '#BYTES!') end"
            elif kind == "INTERVAL":
                text = f"printf('%.6f', epoch(#{i + 1}) / 3600)"
            cells.append(f"{text} as c{i}")
        _check_text(db, request.name, path, list(map(str, table.types)), rows)
        make_cells(db, f"select {', '.join(cells)} from read_parquet(?)", [path], first_line=2)
    except duckdb.OutOfMemoryException:
        raise
    except (duckdb.Error, UnicodeError) as error:
        raise BrokenFile(f"{request.name}: the Parquet file is damaged or half copied. Copy it again.") from error
    return Sheet.headed(request.name, table.columns, 1)


def _check_text(db: duckdb.DuckDBPyConnection, name: str, path: str, kinds: list[str], rows: int) -> None:
    measures = {"VARCHAR": "length", "BLOB": "octet_length"}
    lengths = [f"coalesce({measures[kind]}(#{i}), 0)" for i, kind in enumerate(kinds, 1) if kind in measures] or ["0"]
    listed = f"[{', '.join(lengths)}]"
    query = f"select max(list_max(each)), sum(list_sum(each)) from (select {listed} as each from read_parquet(?))"
    longest, characters = db.execute(query, [path]).fetchall()[0]
    limits.check_field(name, longest or 0)
    limits.check_text(name, characters or 0, rows * len(kinds))
