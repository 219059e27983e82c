"""Excel and OpenDocument workbooks."""

import datetime
import re
import zipfile
from typing import Any

import duckdb
import python_calamine

from pipelines.errors import BrokenFile, InputError, suggestion
from pipelines.ingest import limits
from pipelines.ingest.sheet import HEADER_ROWS, Request, Row, Sheet, find_header, sheet_from_grid


def read(db: duckdb.DuckDBPyConnection, request: Request) -> Sheet:
    """Read the sheet that the source names, or else the one whose header fits best."""
    try:
        with request.path.open("rb") as file:
            book = python_calamine.CalamineWorkbook.from_filelike(file)
        if request.sheet and request.sheet not in book.sheet_names:
            raise InputError(
                f'{request.name}: there is no sheet "{request.sheet}". {suggestion(request.sheet, book.sheet_names)}'
            )
        sheets = [book.get_sheet_by_name(name) for name in ([request.sheet] if request.sheet else book.sheet_names)]
    except (python_calamine.CalamineError, ValueError) as error:
        raise BrokenFile(f"{request.name}: the workbook is damaged or locked ({error}). Export it again.") from error
    sheets = [sheet for sheet in sheets if sheet.height]
    if not sheets:
        raise BrokenFile(f"{request.name}: every sheet is empty. Export it again, or remove it.")
    for sheet in sheets:
        limits.at_most(request.name, "columns", sheet.total_width, limits.COLUMNS, "Export fewer columns.")
    score = {sheet.name: find_header(_rows(sheet, HEADER_ROWS), request.wanted)[0] for sheet in sheets}
    best = max(sheets, key=lambda sheet: (score[sheet.name], sheet.height))
    result = sheet_from_grid(db, request, _rows(best))
    rivals = [name for name in score if name != best.name and score[name] == score[best.name] and score[name][0] > 1]
    result.problems += [(None, "sheet_not_read", name) for name in rivals]
    return result


def check_extent(name: str, archive: zipfile.ZipFile) -> None:
    """One stray cell far out makes a small file a vast grid, so look for it before the grid is built."""
    for member in (member for member in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member)):
        letters, last_row = b"ZZ", 0
        with archive.open(member) as file:
            while chunk := file.read(2**22):
                letters = max([letters, *re.findall(rb'<c r="([A-Z]{3})', chunk)], key=lambda name: (len(name), name))
                row = re.match(rb'<row r="(\d+)', chunk[max(chunk.rfind(b'<row r="'), 0) :][:20])
                last_row = int(row[1]) if row else last_row
        if len(letters) > 2:
            columns = 676 * (letters[0] - 64) + 26 * (letters[1] - 64) + letters[2] - 64
            limits.at_most(name, "columns", columns, limits.COLUMNS, "Delete the stray cells on the right.")
            limits.at_most(name, "cells", columns * last_row, limits.CELLS, "Delete the stray cells.")


def _rows(sheet: python_calamine.CalamineSheet, limit: int | None = None) -> list[Row]:
    grid = sheet.to_python(skip_empty_area=False, nrows=limit)  # keeps leading blank rows, and so Excel's row numbers
    return [(line, [cell if type(cell) is str else _text(cell) for cell in row]) for line, row in enumerate(grid, 1)]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(cell)
        return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text  # 1.2340 cannot be read as 1,234
    if isinstance(cell, datetime.timedelta):
        return _text(cell.total_seconds() / 3600)
    return str(cell)
