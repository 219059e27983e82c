"""What every reader of workbooks gives."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

from .. import limits
from ..dates import SERIAL_ZERO
from ..sheet import Row

NO_VALUE = "#FORMULA!"  # stands for a formula whose result was not saved


@dataclass(frozen=True)
class Tab:
    """A sheet's rows that hold anything, under their own numbers. An error cell has its error as its text."""

    name: str
    visible: bool
    rows: list[Row]
    serial_zero: datetime.date = SERIAL_ZERO

    @classmethod
    def of_cells(
        cls, file: str, name: str, visible: bool, rows: list[tuple[int, dict[int, str]]], serial_zero: datetime.date
    ) -> "Tab":
        """From the cells that hold anything, by column. Empty columns are left out, so a stray far cell adds one."""
        columns = sorted({column for _, cells in rows for column in cells})
        check_size(file, len(rows), len(columns))
        grid = [(line, [cells.get(i, "") for i in columns]) for line, cells in rows if cells]
        return cls(name, visible, grid, serial_zero)


def check_size(file: str, rows: int, columns: int) -> None:
    limits.at_most(file, "columns", columns, limits.COLUMNS, "Export fewer columns.")
    limits.at_most(file, "cells", rows * columns, limits.CELLS, "Export it in several parts.")


def as_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(cell)
        return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text  # 1.2340 cannot be read as 1,234
    if isinstance(cell, datetime.timedelta):
        return as_text(cell.total_seconds() / 3600)
    return str(cell)
