"""Look into an export: each table that it holds, column by column."""

import dataclasses
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import duckdb
import numpy as np

from ..errors import AmbiguousFile
from ..sources import readers
from ..sources.columns import is_error, present, trimmed
from ..sources.sheet import Hints, Request, Sheet, unnamed, without_header
from .columns import Column
from .entries import Value
from .vendors import ALL_HEADERS

_SAMPLE_CELLS, _SAMPLE_ROWS = 1_000_000, 20_000
_COUNTED = 200_000  # distinct values of a column; enough to see what two files share
_MOST_TABLES = 12  # of one file


@dataclass(frozen=True)
class Setting:
    """A key of a [[source]], and the comment beside it. One that is not `needed` is itself written as a comment."""

    key: str
    value: Value
    comment: str = ""
    needed: bool = True


@dataclass(frozen=True, eq=False)
class Survey:
    name: str
    title: str  # the words that name it: of its file, or of its sheet or member
    rows: int
    columns: list[Column]
    delimiter: str | None
    settings: list[Setting]

    @cached_property
    def dated(self) -> list[Column]:
        """Those whose dates vary most come first. A day of purchase is repeated on each of the asset's rows."""
        days = [(len(np.unique(c.dating.days)), c) for c in self.columns if c.dating and c.fullness > 0.8]
        return [column for _, column in sorted(days, key=lambda pair: -pair[0])]

    def column(self, header: str) -> Column:
        return next(column for column in self.columns if column.header == header)


def survey(db: duckdb.DuckDBPyConnection, name: str, path: Path, scratch: Path) -> list[Survey]:
    request = Request(name, path, Hints(ALL_HEADERS), scratch, free_text="description")
    try:
        return list(_tables(db, request, []))
    except AmbiguousFile as doubt:
        question = str(doubt).partition(": ")[2].partition(". Set ")[0]
        asked = Setting(doubt.key, doubt.likely, f"GUESS. ASK: is that right? As it is, {question}")
        return list(_tables(db, dataclasses.replace(request, encoding=doubt.likely), [asked]))


def _tables(db: duckdb.DuckDBPyConnection, request: Request, settings: list[Setting]) -> Iterator[Survey]:
    for _, sheet in zip(range(_MOST_TABLES), readers.sheets(db, request), strict=False):
        several = bool(sheet.other_tabs or request.sheet)
        yield _surveyed(db, request, sheet, settings + ([Setting("sheet", sheet.tab or "")] if several else []))
        for tab in sheet.other_tabs[:_MOST_TABLES] if sheet.name == request.name else ():
            yield from _tables(db, dataclasses.replace(request, sheet=tab), settings)


def _surveyed(db: duckdb.DuckDBPyConnection, request: Request, sheet: Sheet, settings: list[Setting]) -> Survey:
    for _, code, value in sheet.problems:
        if code in ("assumed_encoding", "found_encoding"):
            settings.append(Setting("encoding", value, "as found; set another if the text reads wrongly", needed=False))
    columns = _columns(db, sheet)
    if _is_data(sheet, columns):
        settings.append(Setting("has_header", False, "GUESS: the first row reads like the others"))
        columns = _columns(db, without_header(db, sheet))
    title = Path(sheet.name).name.partition(".")[0] + (f" {sheet.tab}" if sheet.other_tabs or request.sheet else "")
    return Survey(request.name, title, columns[0].rows if columns else 0, columns, sheet.delimiter, settings)


def _is_data(sheet: Sheet, columns: list[Column]) -> bool:
    """Whether a column of dates is headed by one."""
    heads = (
        Column("", [c.header], Counter([c.header]), 1, 1, 1) for c in columns if c.dating and c.header in sheet.header
    )
    return any(head.dating for head in heads)


def _columns(db: duckdb.DuckDBPyConnection, sheet: Sheet) -> list[Column]:
    """Every column that holds anything or has a header. The sample is spread over the file, and always the same."""
    names = [f"c{i}" for i in range(len(sheet.header))]
    tidy = ", ".join(f"case when not {is_error(c)} then left({present(c)}, 500) end as {c}" for c in names)
    heads = " and ".join(f"c{i} is not distinct from ?" for i in range(min(len(names), 2)))
    db.execute(
        f"create or replace temp table tidy as from (select line, {tidy} from (select line, "
        f"{', '.join(f'{trimmed(c)} as {c}' for c in names)} from cells)) "
        f"where coalesce({', '.join(names)}) is not null and not ({heads} and c0 is not null)",
        sheet.header[:2],
    )
    rows, size = db.sql("select count(*) from tidy").fetchall()[0][0], min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(names))
    sample = db.sql(
        f"select * exclude (line) from (from tidy order by hash(line) limit {size}) order by line"
    ).fetchall()
    found = []
    for i, header in enumerate(sheet.header):
        counted = db.sql(
            f"select c{i}, count(*) as n, sum(n) over (), count(*) over () from tidy where c{i} is not null "
            f"group by 1 order by 2 desc, 1 limit {_COUNTED}"
        ).fetchall()
        if header or counted:
            counts, totals = Counter({row[0]: row[1] for row in counted}), counted[0][2:] if counted else (0, 0)
            found.append(Column(header or unnamed(i), [row[i] for row in sample], counts, rows, *totals))
    return [column.with_gaps_filled() for column in found[:2]] + found[2:]
