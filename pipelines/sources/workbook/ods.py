"""OpenDocument workbooks. Their XML is read here, since calamine would lose the errors and fill in every gap."""

import re
import zipfile
from datetime import date

from lxml import etree

from .. import limits
from ..dates import SERIAL_ZERO
from ..sheet import Request
from .tabs import NO_VALUE, Tab, as_text, check_size

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+)[\d.]*S")


def tabs(request: Request) -> list[Tab]:
    found, hidden, rows, line = [], set(), list[tuple[int, dict[int, str]]](), 1
    tags = f"{_TABLE}table-row", f"{_TABLE}table", f"{_STYLE}table-properties", f"{_TABLE}null-date"
    serial_zero = SERIAL_ZERO
    with zipfile.ZipFile(request.path) as archive, archive.open("content.xml") as file:
        for _, element in etree.iterparse(file, tag=tags, resolve_entities=False, no_network=True):
            if element.tag == tags[0]:
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if cells := _cells(request.name, element):
                    limits.at_most(request.name, "rows", len(rows) + repeats, limits.SHEET_ROWS, "Export fewer rows.")
                    rows += [(line + i, cells) for i in range(repeats)]
                line += repeats
                element.clear()
            elif element.tag == tags[1]:
                visible = element.get(f"{_TABLE}style-name") not in hidden
                found.append(Tab.of_cells(request.name, element.get(f"{_TABLE}name", ""), visible, rows, serial_zero))
                rows, line = [], 1
            elif element.tag == tags[3]:
                serial_zero = date.fromisoformat(element.get(f"{_TABLE}date-value", str(SERIAL_ZERO))[:10])
            elif element.get(f"{_TABLE}display") == "false":
                hidden.add(element.getparent().get(f"{_STYLE}name"))
    return found


def _cells(file: str, row: etree._Element) -> dict[int, str]:
    cells, column = dict[int, str](), 0
    for cell in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text := _text(cell):
            check_size(file, 1, len(cells) + repeats)
            cells |= dict.fromkeys(range(column, column + repeats), text)
        column += repeats
    return cells


def _text(cell: etree._Element) -> str:
    for space in cell.iter(f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 100)
    paragraphs = ["".join(paragraph.itertext()) for paragraph in cell.iterchildren(f"{_TEXT}p")]
    shown, kind = "\n".join(paragraphs), cell.get(f"{_OFFICE}value-type")
    if "error" in cell.values() or (cell.get(f"{_TABLE}formula") and shown.startswith(("#", "Err:"))):
        return shown if shown.startswith("#") else "#VALUE!"
    if kind in ("float", "currency", "percentage") and (value := cell.get(f"{_OFFICE}value")):
        return as_text(float(value))
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return ":".join(part.zfill(2) for part in parts.groups())
    if kind is None and not paragraphs and cell.get(f"{_TABLE}formula"):
        return NO_VALUE
    return str(cell.get(f"{_OFFICE}{kind}-value") or shown)
