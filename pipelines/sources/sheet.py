"""What every reader produces: a header, and the cells as text in the DuckDB view `cells`."""

import itertools
import re
import statistics
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd

from ..site.tables import fold
from . import limits
from .dates import SERIAL_ZERO

_CELLS_AT_ONCE = 1_000_000
HEADER_ROWS = 60  # how far down a header is looked for
_DATED = re.compile(r"\s*\d{1,4}[./-]\d{1,2}[./-]\d{2,4}")
Row = tuple[int, list[str]]  # a line number and its cells


@dataclass(frozen=True)
class Request:
    """How to read a file. `wanted` holds the folded headers by which the header row and the sheet are recognised."""

    name: str
    path: Path
    wanted: Collection[str]
    scratch: Path
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    free_text: str | None = None  # the folded header of the column in which an unquoted delimiter may stand
    has_header: bool = True


class Hints(frozenset[str]):
    """As `wanted`: headers that a file may well not have, and that its cells may hold too."""


@dataclass
class Sheet:
    """Describes `cells`, whose columns are line, c0, c1 and so on."""

    name: str
    header: list[str]
    header_line: int
    delimiter: str | None = None
    problems: list[tuple[int | None, str, str]] = field(default_factory=list)  # line, issue code, value
    first_row: list[str] = field(default_factory=list)  # the header as it was written
    tab: str | None = None  # its name in a workbook
    other_tabs: list[str] = field(default_factory=list)
    serial_zero: date = SERIAL_ZERO  # the day from which a date that is a bare number counts

    @classmethod
    def headed(cls, name: str, header: list[str], line: int, delimiter: str | None = None) -> "Sheet":
        return cls(name, distinct_names(header), line, delimiter, first_row=header)

    def index(self, column: str) -> int | None:
        """The position of a header: as spelt if there is one, else whatever its case and spacing.

        The third column is also "column 3", if it has no header.
        """
        for same in (str.strip, fold):
            names = [same(name) for name in self.header]
            if same(column) in names:
                return names.index(same(column))
        return next((i for i, name in enumerate(self.header) if not name and column == unnamed(i)), None)


def unnamed(index: int) -> str:
    return f"column {index + 1}"


def find_header(rows: Sequence[Row], wanted: Collection[str]) -> tuple[tuple[int, ...], int]:
    """The score and index of the row that names the most wanted columns; failing that, of the first full row."""
    if isinstance(wanted, Hints):
        return _likely_header(rows[:HEADER_ROWS], wanted)
    best, best_index = (0, 0), 0
    for index, (_, cells) in enumerate(rows[:HEADER_ROWS]):
        names = {fold(cell[:200]) for cell in cells if cell.strip()}
        named = len(names.intersection(wanted))
        score = (named, min(len(names), 3))
        if score > best:
            best, best_index = score, index
    return best, best_index


def _likely_header(rows: Sequence[Row], hints: Hints) -> tuple[tuple[int, ...], int]:
    """The first row that is about as full as those below it, unless a later one has several known headers.

    With no hints there is no header to find, and so no row is passed over.
    """
    filled = [[cell[:200] for cell in cells if cell.strip(" -=_|\t")] for _, cells in rows]
    widths = [len(cells) for cells in filled if cells]
    usual, scores = statistics.median(widths[len(widths) // 2 :] or [0]), [(0, 0, 0)]
    for index, cells in enumerate(filled):
        named = len(hints.intersection(map(fold, cells))) * (not any(map(_DATED.match, cells)))
        full = len(cells) > 0.6 * usual * bool(hints)
        scores.append((named * (named > 1), min(len(rows[index][1]), 3) * full, -index))
    return max(scores), -max(scores)[2]


def without_header(db: duckdb.DuckDBPyConnection, sheet: Sheet) -> Sheet:
    """With the row that was taken for a header put back among the cells."""
    cells = [cell or None for cell in sheet.first_row]
    make_cells(db, f"from cells union all select ?{', ?' * len(cells)}", [sheet.header_line, *cells])
    sheet.header = [""] * len(cells)
    return sheet


def distinct_names(header: Iterable[str]) -> list[str]:
    """Headers with white space tidied, and the second Description called "Description (2)"."""
    seen: dict[str, int] = {}
    names = []
    for cell in header:
        name = " ".join(cell.split())
        seen[fold(name)] = count = seen.get(fold(name), 0) + 1
        names.append(name if count == 1 or not name else f"{name} ({count})")
    return names


def make_cells(db: duckdb.DuckDBPyConnection, query: str, values: object = None, first_line: int | None = None) -> None:
    """The query gives each row's line, unless they follow on from `first_line`. Numbering would keep to one core."""
    db.execute(f"create or replace temp table cell_rows as {query}", values)
    line = "" if first_line is None else f"{first_line} + rowid as line, "
    db.execute(f"create or replace temp view cells as select {line}* from cell_rows")


def store_rows(db: duckdb.DuckDBPyConnection, rows: Iterable[Row], width: int) -> None:
    """Make `cells` from rows that each have `width` cells."""
    names, left = [f"c{i}" for i in range(width)], iter(rows)
    make_cells(db, f"select null::bigint as line{''.join(f', null::varchar as {name}' for name in names)} limit 0")
    while some := list(itertools.islice(left, _CELLS_AT_ONCE // max(width, 1))):
        frame = pd.DataFrame([cells for _, cells in some], columns=names, dtype=object)
        frame.insert(0, "line", pd.array([line for line, _ in some], dtype="int64"))
        db.register("cell_frame", frame)
        db.execute("insert into cell_rows from cell_frame")
        db.unregister("cell_frame")


def sheet_from_grid(db: duckdb.DuckDBPyConnection, request: Request, rows: Sequence[Row]) -> Sheet:
    """A sheet from rows whose cells are already apart, as in a workbook."""
    _, index = find_header(rows, request.wanted)
    width = max(len(cells) for _, cells in rows[index:])
    _check_text(request.name, rows[index:])
    (line, header), *body = ((line, cells + [""] * (width - len(cells))) for line, cells in rows[index:])
    store_rows(db, body, width)
    return Sheet.headed(request.name, header, line)


def _check_text(name: str, rows: Sequence[Row]) -> None:
    characters = [sum(map(len, cells)) for _, cells in rows]
    for (line, cells), in_row in zip(rows, characters, strict=True):
        if in_row > limits.FIELD_CHARACTERS:
            limits.check_field(f"{name} line {line}", max(map(len, cells)))
    limits.check_text(name, sum(characters), sum(len(cells) for _, cells in rows))
