"""Excel 97-2003 workbooks, through xlrd, which tells an error from an empty cell."""

import contextlib
import datetime
import io
import re
from typing import Any

import xlrd

from ..dates import SERIAL_ZERO, SERIAL_ZERO_1904
from ..sheet import Request
from .tabs import Tab, as_text


def tabs(request: Request) -> list[Tab]:
    data = request.path.read_bytes()
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    found, serial_zero = [], SERIAL_ZERO_1904 if book.datemode else SERIAL_ZERO
    for sheet in book.sheets():
        rows = [
            (line, {column: text for column, cell in enumerate(row) if (text := _text(book, cell))})
            for line, row in enumerate(sheet.get_rows(), 1)
            if row
        ]
        found.append(Tab.of_cells(request.name, sheet.name, not sheet.visibility, rows, serial_zero))
    return found


def _text(book: Any, cell: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and cell.value >= 0:
        with contextlib.suppress(OverflowError, ValueError):  # one out of range comes as the number that it is
            if re.match(r"(?i)\[[hms]+]", book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""):
                return as_text(datetime.timedelta(cell.value))
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date())
    return as_text(cell.value)
