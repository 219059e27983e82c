"""A plain table for `wearplan fit`, in which every cell must be readable."""

import tempfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..site.tables import fold
from ..sources import readers
from ..sources.columns import Converter, trimmed
from ..sources.sheet import Request, Sheet, unnamed
from ..sql import CONFIG

_LABELS = ("unit", "state", "kind", "mode")
# Other headers for `count`. A bare "number" or "weight" is as likely to be a serial number or a mass.
_COUNT_HEADERS = (
    "counts",
    "quantity",
    "quantities",
    "qty",
    "n",
    "frequency",
    "freq",
    "weights",
    "number in state",
    "number of units",
    "number of parts",
    "number of items",
    "no of units",
    "no of parts",
    "no of items",
    "unit count",
)


@dataclass(frozen=True)
class PlainTable:
    """`ignored` has the headers of the columns that were not read, and `count_header` any other one read as `count`."""

    lines: NDArray[Any]
    columns: dict[str, NDArray[Any]]
    ignored: tuple[str, ...] = ()
    count_header: str | None = None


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
        count_header = _other_count_header(path, sheet) if "count" in found and found["count"] is None else None
        if count_header is not None:
            found["count"] = sheet.index(count_header)
        if optional is None:
            found |= {name: i for i, name in enumerate(sheet.header) if name and i not in found.values()}
        for name, i in found.items():
            if i is not None and f"{sheet.header[i]} (2)" in sheet.header:
                raise InputError(f'{path} line {sheet.header_line}: "{name}" heads two columns. Keep one.')
        for line, code, text in sheet.problems:
            if code == "too_many_fields":
                raise InputError(f'{path} line {line}: "{text}" has more fields than the header. Correct the row.')
        ignored = _ignored(db, sheet, found.values())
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
                header = count_header if name == "count" and count_header else name
                raise InputError(f"{path} line {line}: {header} {fault}. Correct it, or remove the row.")
    columns = {name: np.asarray(data[cell]) for name, cell in cells.items()}
    return PlainTable(np.asarray(data["line"]), columns, ignored, count_header)


def _other_count_header(path: Path, sheet: Sheet) -> str | None:
    """The one header that means `count`, if there is one."""
    known = {fold(name) for name in _COUNT_HEADERS}
    headers = [name for name in sheet.header if fold(name) in known]
    if len(headers) > 1:
        raise InputError(
            f'{path} line {sheet.header_line}: "{headers[0]}" and "{headers[1]}" could both say how many lives a row '
            'stands for. Name the right one "count".'
        )
    return headers[0] if headers else None


def _ignored(db: duckdb.DuckDBPyConnection, sheet: Sheet, read: Collection[int | None]) -> tuple[str, ...]:
    """The columns that are not `read`. One with no header counts only if it holds anything."""

    def holds_anything(index: int) -> bool:
        return bool(db.sql(f"select count({trimmed(f'c{index}')}) from cells").fetchall()[0][0])

    others = [(i, name) for i, name in enumerate(sheet.header) if i not in read]
    return tuple(name or unnamed(i) for i, name in others if name or holds_anything(i))
