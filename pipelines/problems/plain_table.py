"""A plain table for `wearplan fit`, in which every cell must be readable."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from numpy.typing import NDArray

from pipelines.errors import InputError
from pipelines.ingest import readers
from pipelines.ingest.columns import Converter, trimmed
from pipelines.ingest.sheet import Request
from pipelines.site.tables import fold
from pipelines.sql import CONFIG

_LABELS = ("unit", "state", "kind", "mode")


@dataclass(frozen=True)
class PlainTable:
    lines: NDArray[Any]
    columns: dict[str, NDArray[Any]]


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] | None, decimal: str | None = None
) -> PlainTable:
    """Read the named columns; with `optional` None, every other column too."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    with duckdb.connect(config=CONFIG) as db, tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        wanted = {fold(name) for name in (*required, *(optional or ()))}
        sheet = next(readers.sheets(db, Request(str(path), path, wanted, Path(scratch))))
        found = {name: sheet.index(name) for name in (*required, *(optional or ()))}
        if missing := [name for name in required if found[name] is None]:
            raise InputError(
                f'{path} line {sheet.header_line}: there is no column "{missing[0]}" among '
                f"{', '.join(sheet.header[:40])}. The header needs {', '.join(required)}."
            )
        if optional is None:
            found |= {name: i for i, name in enumerate(sheet.header) if name and i not in found.values()}
        for name, i in found.items():
            if i is not None and f"{sheet.header[i]} (2)" in sheet.header:
                raise InputError(f'{path} line {sheet.header_line}: "{name}" heads two columns. Keep one.')
        for line, code, text in sheet.problems:
            if code == "too_many_fields":
                raise InputError(f'{path} line {line}: "{text}" has more fields than the header. Correct the row.')
        cells = {name: f"c{i}" for name, i in found.items() if i is not None}
        tidy = {cell: trimmed(cell) for cell in cells.values()}
        if "event" in cells:
            event = cells["event"]
            tidy[event] = f"case lower({tidy[event]}) when 'true' then '1' when 'false' then '0' else {tidy[event]} end"
        filled = f"coalesce({', '.join(tidy.values())}) is not null"
        if "mode" in cells:  # a life that did not fail has none
            tidy[cells["mode"]] = f"coalesce({tidy[cells['mode']]}, case when {filled} then 'other' end)"
        db.execute(
            f"create temp table staged as from (select line, {', '.join(f'{sql} as {c}' for c, sql in tidy.items())} "
            f"from cells) where coalesce({', '.join(tidy)}) is not null"
        )
        converter = Converter(db, sheet, "staged", " with --decimal")
        converter.numbers([cell for name, cell in cells.items() if name not in _LABELS], decimal)
        select = ", ".join(f"{converter.values.get(cell, cell)} as {cell}" for cell in cells.values())
        data = db.sql(f"select line, {select} from staged s {converter.joins} order by line").fetchnumpy()
        if not len(data["line"]):
            raise InputError(f"{path}: there are no rows below the header. Add the data.")
        for name, cell in cells.items():
            if np.ma.is_masked(data[cell]):
                line = int(data["line"][np.ma.getmaskarray(data[cell]).argmax()])
                text = db.execute(f"select {cell} from staged where line = ?", [line]).fetchall()[0][0]
                fault = "is empty" if text is None else f'is "{text}", which is not a number'
                raise InputError(f"{path} line {line}: {name} {fault}. Correct it, or remove the row.")
    return PlainTable(np.asarray(data["line"]), {name: np.asarray(data[cell]) for name, cell in cells.items()})
