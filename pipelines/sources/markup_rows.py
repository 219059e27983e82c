"""The rows of a table in HTML or in Excel's 2003 XML, with each cell in its own column."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lxml import etree

from . import limits
from .sheet import Row

_NOT_THE_VALUE = ("comment", "phonetictext", "script", "style")


class _Span(NamedTuple):
    """A cell that reaches down into later rows."""

    text: str
    last_row: int


@dataclass
class Table:
    """A cell that spans rows gives its text to each. One that spans columns gives it to the first."""

    file: str
    rows: list[Row] = field(default_factory=list)
    _number: int = 0  # of the last row, counting those that Excel leaves out
    _spans: dict[int, _Span] = field(default_factory=dict)
    _section: object = None  # no span reaches out of a thead or a tbody

    def add(self, row: etree._Element) -> None:
        line = max(row.sourceline or 1, self.rows[-1][0] + 1 if self.rows else 1)  # several rows may share a line
        self._number = max(_number(row, "index", 0), self._number + 1)
        if (section := row.getparent()) is not self._section:
            self._section, self._spans = section, {}
        self._spans = {column: span for column, span in self._spans.items() if span.last_row >= self._number}
        cells = self._cells(f"{self.file} line {line}", row)
        self.rows.append((line, [cells.get(column, "") for column in range(max(cells, default=-1) + 1)]))

    def _cells(self, place: str, row: etree._Element) -> dict[int, str]:
        cells, column = {column: span.text for column, span in self._spans.items()}, 0
        for cell in row.iterchildren("td", "th", "cell"):
            across, down = 1, 1
            if cell.attrib:
                column = max(column, _number(cell, "index", 1) - 1)
                across = max(_number(cell, "colspan", 1), 1) + _number(cell, "mergeacross", 0)
                down = (_number(cell, "rowspan", 1) or limits.SHEET_ROWS) + _number(cell, "mergedown", 0)
            while column in cells:
                column += 1
            limits.at_most(place, "columns", column + across, limits.COLUMNS, "Export fewer columns.")
            for offset in range(across):
                cells[column + offset] = "" if offset else _text(cell)
                if down > 1:
                    self._spans[column + offset] = _Span(cells[column + offset], self._number + down - 1)
            column += across
        return cells


def _number(element: etree._Element, attribute: str, otherwise: int) -> int:
    """An attribute's value, whatever its prefix."""
    for name, value in element.items():
        if name.rpartition(":")[2] == attribute and value.strip().isdecimal():
            return int(value.strip()[:12])
    return otherwise


def _text(cell: etree._Element) -> str:
    if len(cell):
        etree.strip_elements(cell, *_NOT_THE_VALUE, with_tail=False)
        for line_break in cell.iter("br"):
            line_break.text = " "
    return " ".join("".join(cell.itertext()).split())
