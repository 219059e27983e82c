"""Excel workbooks since 2007, through calamine.

It gives an error as an empty cell, panics on a date out of range, and fills the whole rectangle out to the furthest
cell. So a sheet with any of these is first mended in a copy.
"""

import re
import shutil
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import python_calamine
from lxml import etree

from .. import limits
from ..dates import SERIAL_ZERO, SERIAL_ZERO_1904
from ..sheet import Request
from .tabs import NO_VALUE, Tab, as_text, check_size

_LAST_SERIAL = 2_958_465  # 31 December 9999
_CELL = re.compile(rb"<((?:\w+:)?)c\b([^>]*?)(?:/>|>(.*?)</\1c>)", re.DOTALL)
_ROW = re.compile(rb"""(<(?:\w+:)?row\b[^>]*?\br=["'])(\d+)""")
_PLACE = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["']""")
_FAR_COLUMN = re.compile(rb"""r=["']([A-Z]{2,3})\d""")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_TYPE, _STYLE = (re.compile(rb"""\s%b=["'](\w*)["']""" % name) for name in (b"t", b"s"))
_SHARED_TEXT = re.compile(rb"<((?:\w+:)?)si\b[^>]*?(?:/>|>(.*?)</\1si>)", re.DOTALL)
_FROM_1904 = re.compile(rb"""\bdate1904=["'](?:1|true)["']""")
# The signs of a cell to mend.
_SIGNS = tuple(map(re.compile, (rb"""t=["']e["']""", rb"<f[\s>/]", rb":f[\s>/]", rb"v>(?:-|\d{7}|[\d.]+[eE]\+?\d)")))


@dataclass
class _Gaps:
    """Where the rows and columns that hold anything go, once the empty ones are left out."""

    rows: dict[int, int] = field(default_factory=dict)
    columns: dict[bytes, bytes] = field(default_factory=dict)


def tabs(request: Request) -> list[Tab]:
    with zipfile.ZipFile(request.path) as archive:
        _check_shared_texts(request.name, archive)
        serial_zero = _serial_zero(archive)
    path, lines = _mended(request)
    with path.open("rb") as file:
        book = python_calamine.CalamineWorkbook.from_filelike(file)
    found = []
    for about in book.sheets_metadata:
        rows, numbers = [], lines.get(about.name)
        if about.typ == python_calamine.SheetTypeEnum.WorkSheet and request.sheet in (None, "", about.name):
            sheet = book.get_sheet_by_name(about.name)
            check_size(request.name, sheet.height, sheet.width)
            grid = sheet.to_python(skip_empty_area=False) if sheet.height else []  # and so keeps Excel's row numbers
            for line, row in enumerate(grid, 1):
                if any(cells := [cell if type(cell) is str else as_text(cell) for cell in row]):
                    rows.append((numbers[line - 1] if numbers else line, cells))
        found.append(Tab(about.name, about.visible == python_calamine.SheetVisibleEnum.Visible, rows, serial_zero))
    return found


def _member(archive: zipfile.ZipFile, name: str) -> str | None:
    return next((each for each in archive.namelist() if each.lower().replace("\\", "/") == name), None)


def _serial_zero(archive: zipfile.ZipFile) -> date:
    book = _member(archive, "xl/workbook.xml")
    return SERIAL_ZERO_1904 if book and _FROM_1904.search(archive.read(book)) else SERIAL_ZERO


def _check_shared_texts(file: str, archive: zipfile.ZipFile) -> None:
    """Calamine copies a shared text for every cell that shows it, so the long ones are counted first."""
    if not (member := _member(archive, "xl/sharedstrings.xml")):
        return
    texts = (text for piece in _pieces(archive, member, b"si") for _, text in _SHARED_TEXT.findall(piece))
    long = {
        number: len(re.sub("<[^>]*>", "", text.decode(errors="replace")))
        for number, text in enumerate(texts)
        if len(text) > limits.MEAN_CELL_CHARACTERS
    }
    characters = cells = 0
    for sheet in _sheet_names(archive) if long else ():
        for piece in _pieces(archive, sheet):
            for _, about, content in _CELL.findall(piece):
                cells += bool(content)
                if (kind := _TYPE.search(about)) and kind[1] == b"s" and (value := _VALUE.search(content)):
                    characters += long.get(int(value[1]), 0)
    limits.check_text(file, characters, cells)


def _mended(request: Request) -> tuple[Path, dict[str, list[int]]]:
    """The file to read, and the true row numbers of each sheet whose gaps were closed."""
    with zipfile.ZipFile(request.path) as archive:
        names = _sheet_names(archive)
        needs = {member: _inspect(request.name, archive, member) for member in names}
        if not any(needs.values()):
            return request.path, {}
        with zipfile.ZipFile(path := request.scratch / "mended.xlsx", "w") as copy:
            for member in dict.fromkeys(archive.namelist()):
                with archive.open(member) as source, copy.open(member, "w", force_zip64=True) as target:
                    if gaps := needs.get(member):
                        target.writelines(_mend(piece, gaps) for piece in _pieces(archive, member))
                    else:
                        shutil.copyfileobj(source, target)
    return path, {names[member]: list(gaps.rows) for member, gaps in needs.items() if gaps and gaps.rows}


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """By member. A binary workbook has none."""
    members, parser = {name.lower(): name for name in archive.namelist()}, etree.XMLParser(resolve_entities=False)
    parts = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not all(part in members for part in parts):
        return {}
    book, links = (etree.fromstring(archive.read(members[part]), parser) for part in parts)
    targets = {link.get("Id"): "xl/" + link.get("Target", "").lower().lstrip("/").removeprefix("xl/") for link in links}
    return {
        members[targets[value]]: sheet.get("name")
        for sheet in book.iter("{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and targets.get(value) in members
    }


def _pieces(archive: zipfile.ZipFile, member: str, element: bytes = b"row") -> Iterator[bytes]:
    """The XML in whole elements."""
    with archive.open(member) as file:
        rest = b""
        while chunk := file.read(2**22):
            head, tag, rest = (rest + chunk).rpartition(element + b">")
            if (opening := head.rfind(b"<")) >= 0 and not head.startswith(b"</", opening):
                head, tag, rest = head[:opening], b"", head[opening:] + tag + rest  # it opens an element
            yield head + tag
        yield rest


def _inspect(file: str, archive: zipfile.ZipFile, member: str) -> _Gaps | None:
    """None for a sheet that needs no mending."""
    cells, last_row, width, odd = 0, 0, 26, False
    for piece in _pieces(archive, member):
        cells += piece.count(b"v>") // 2 + piece.count(b"is>") // 2
        last_row = max([last_row, *(int(number) for _, number in _ROW.findall(piece))])
        width = max([width, *map(_number, set(_FAR_COLUMN.findall(piece)))])
        odd = odd or any(sign.search(piece) for sign in _SIGNS)
    if last_row * width <= 10 * cells + 20_000 and width < 700:
        return _Gaps() if odd else None
    rows, columns = set(), set()
    for piece in _pieces(archive, member):
        for place in (_PLACE.search(about) for _, about, content in _CELL.findall(piece) if content):
            if place:
                rows.add(int(place[2]))
                columns.add(place[1])
    check_size(file, len(rows), len(columns))
    return _Gaps(
        {row: i for i, row in enumerate(sorted(rows), 1)},
        {column: _letters(i) for i, column in enumerate(sorted(columns, key=_number), 1)},
    )


def _mend(piece: bytes, gaps: _Gaps) -> bytes:
    def cell(found: re.Match[bytes]) -> bytes:
        prefix, about, content = found.groups()
        if not content:
            return b"" if gaps.rows else found[0]
        kind, value = (
            match[1] if (match := rule.search(text)) else b"" for rule, text in ((_TYPE, about), (_VALUE, content))
        )
        unsaved = not value and kind not in (b"str", b"inlineStr") and _FORMULA.search(content)
        if kind == b"e" or unsaved:
            about = _TYPE.sub(b"", about) + b' t="str"'
            content = b"<%bv>%b</%bv>" % (prefix, value or NO_VALUE.encode(), prefix)
        elif kind in (b"", b"n") and value and not _could_be_a_date(value):
            about = _STYLE.sub(b"", about)  # so that it comes as the number that it is
        if gaps.rows:
            about = _PLACE.sub(lambda at: b'r="%b%d"' % (gaps.columns[at[1]], gaps.rows[int(at[2])]), about, 1)
        return b"<%bc%b>%b</%bc>" % (prefix, about, content, prefix)

    if not gaps.rows and not any(sign.search(piece) for sign in _SIGNS):
        return piece
    if gaps.rows:
        piece = _ROW.sub(lambda row: b"%b%d" % (row[1], gaps.rows.get(int(row[2]), 1)), piece)
    return _CELL.sub(cell, piece)


def _could_be_a_date(value: bytes) -> bool:
    try:
        return 0 <= float(value) <= _LAST_SERIAL
    except ValueError:
        return False


def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""
