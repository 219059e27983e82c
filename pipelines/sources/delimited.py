"""Delimited text. A clean file is read by DuckDB; any other line by line, so that every row keeps its line number."""

import csv
import functools
import itertools
import os
import re
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path

import duckdb

from ..errors import BrokenFile
from ..site.tables import fold
from . import limits
from .sheet import HEADER_ROWS, Request, Row, Sheet, find_header, make_cells, store_rows

_CHUNK = 2**22
_LONGEST_LINE = limits.COLUMNS * limits.FIELD_CHARACTERS
_MOST_SPANNED = 1000  # lines, by one record
_DELIMITERS = ",;\t|"


def read(db: duckdb.DuckDBPyConnection, request: Request, path: Path) -> Sheet:
    """Read the UTF-8 text at `path`."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        head = list(itertools.islice(iter(lambda: file.readline(_CHUNK), ""), HEADER_ROWS))
    if not any(line.strip() for line in head):
        raise BrokenFile(f"{request.name}: the file is empty. Export it again, or remove it.")
    stated = re.fullmatch(r'"?sep=(.)"?[,;\t]*\r?\n?', head[0], re.IGNORECASE)
    choices = request.delimiter or (stated[1] if stated else _DELIMITERS)
    heads = {choice: list(_records(request.name, head, choice)) for choice in choices}
    delimiter = max(choices, key=lambda choice: find_header(heads[choice], request.wanted)[0])
    index = find_header(heads[delimiter], request.wanted)[1]
    line, header = heads[delimiter][index]
    limits.at_most(request.name, "columns", len(header), limits.COLUMNS, "Export fewer columns.")
    sheet = Sheet.headed(request.name, header, line, delimiter)
    one_line = not any("\n" in name or "\r" in name for name in header)
    if not (one_line and _read_clean(db, sheet, path)):
        body = itertools.islice(_records(request.name, _lines(path), delimiter, line - 1, len(header)), 1, None)
        store_rows(db, _squared(request, sheet, body, _unfinished_line(path)), len(header))
    return sheet


def _lines(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        yield from iter(functools.partial(file.readline, _LONGEST_LINE), "")


def _unfinished_line(path: Path) -> int | None:
    """The last line's number, if nothing ends it."""
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return None if file.read() in b"\r\n" else sum(1 for _ in _lines(path))


def _read_clean(db: duckdb.DuckDBPyConnection, sheet: Sheet, path: Path) -> bool:
    """Try DuckDB's reader. It is trusted only if it makes exactly one row of every line."""
    newlines, tail = 0, b""
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            newlines, tail = newlines + chunk.count(b"\n"), (tail + chunk[-4096:])[-4096:]
    lines = newlines + 1 - tail[len(tail.rstrip(b"\r\n")) :].count(b"\n")
    if not newlines or re.search(r"[*?\[]", str(path.absolute())):  # DuckDB would take such a path for a pattern
        return False
    try:
        make_cells(
            db,
            """
            from read_csv(
                $path, auto_detect = false, header = false, skip = $skip, delim = $delimiter, quote = '"', escape = '"',
                columns = $columns, strict_mode = true, compression = 'none', hive_partitioning = false,
                max_line_size = $longest, buffer_size = 16000000)
            """,
            {
                "path": str(path.absolute()),
                "skip": sheet.header_line,
                "delimiter": sheet.delimiter,
                "columns": {f"c{i}": "varchar" for i in range(len(sheet.header))},
                "longest": limits.FIELD_CHARACTERS,
            },
            sheet.header_line + 1,
        )
    except duckdb.InvalidInputException:
        return False
    return db.sql("select count(*) from cells").fetchall()[0][0] == lines - sheet.header_line


def _records(name: str, lines: Iterable[str], delimiter: str, start: int = 0, width: int = 0) -> Iterator[Row]:
    """Split lines into records. A stray quote spoils only its own line: it never swallows the lines after it."""
    csv.field_size_limit(2**31 - 1)
    source, ahead = itertools.islice(lines, start, None), deque[str]()
    while (line := ahead.popleft() if ahead else next(source, None)) is not None:
        used = 1
        if '"' not in line:
            cells = line.rstrip("\r\n").split(delimiter)
        else:
            ahead.extend(itertools.islice(source, _MOST_SPANNED - 1 - len(ahead)))
            reader = csv.reader(
                itertools.chain([line], ahead), delimiter=delimiter, strict=True, skipinitialspace=delimiter != " "
            )
            try:
                cells, used = next(reader), reader.line_num
                spanned = itertools.chain([line], itertools.islice(ahead, used - 1))
                sound = used == 1 or not width or _is_one_record(cells, spanned, delimiter, width)
            except csv.Error:
                sound = False
            if not sound:
                cells, used = next(csv.reader([line.rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True)), 1
                if width and len(cells) != width:
                    cells = line.rstrip("\r\n").split(delimiter)
        if used > 1 or len(line) > limits.FIELD_CHARACTERS:
            longest = max(map(len, cells))
            place = f"{name} line {start + 1}"
            limits.check_field(place, longest)
        yield start + 1, cells
        start += used
        for _ in range(used - 1):
            ahead.popleft()


def _is_one_record(cells: list[str], lines: Iterable[str], delimiter: str, width: int) -> bool:
    """Whether a quoted field really spans these lines, which it does not if each is a whole row already."""
    return len(cells) == width and not all(line.count(delimiter) >= width - 1 for line in lines)


def _squared(request: Request, sheet: Sheet, rows: Iterable[Row], unfinished: int | None) -> Iterator[Row]:
    """Give every row as many cells as the header, or note why it cannot have them."""
    width, delimiter = len(sheet.header), sheet.delimiter or ","
    names = [fold(name) for name in sheet.header]
    text = names.index(request.free_text) if request.free_text in names else None
    for line, cells in rows:
        if len(cells) == width:
            yield line, cells
            continue
        if len(cells) == 1 and delimiter == "|" and not sheet.header[0]:  # a rule or a page title, outside the frame
            continue
        whole = delimiter.join(cells)
        while len(cells) > width and not cells[-1].strip() and text is None:
            cells.pop()
        extra = len(cells) - width
        if extra > 0 and text is not None:
            cells[text : text + extra + 1] = [delimiter.join(cells[text : text + extra + 1]).rstrip(delimiter)]
            if whole.rstrip(delimiter + " ").count(delimiter) >= width:
                sheet.problems.append((line, "joined_text", whole))
        elif extra > 0:
            sheet.problems.append((line, "too_many_fields", whole))
            cells = ["?"] * width
        elif extra < 0 and whole.strip(delimiter + " \x1a"):
            if line == unfinished and len(cells) > 1:
                raise BrokenFile(
                    f'{request.name} line {line}: the file stops in the middle of "{whole[:80]}". Copy it again.'
                )
            sheet.problems.append((line, "too_few_fields", whole))
        yield line, cells + [""] * (width - len(cells))
