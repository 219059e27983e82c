"""Tables in HTML, in MHTML and in Excel's 2003 XML, all of which are often saved with the name .xls."""

import email
import email.policy
import html
import mmap
import re
from collections import defaultdict
from pathlib import Path

import duckdb
from lxml import etree

from ..errors import BrokenFile
from .dates import SERIAL_ZERO_1904
from .markup_rows import Table
from .sheet import Request, Row, Sheet, find_header, sheet_from_grid

_MIME = re.compile(rb"\s*(mime-version:|(from|subject|date|x-[\w-]+):.*?\n\s*mime-version:)", re.IGNORECASE | re.DOTALL)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|meta|body|table|div|style|(\w+:)?workbook)", re.IGNORECASE)
_WORKBOOK = re.compile(rb"<(?:\w+:)?Workbook\b", re.IGNORECASE)
_PREFIX = re.compile(rb"(</?)\w+:")
_CDATA = re.compile(rb"<!\[CDATA\[(.*?)]]>", re.DOTALL)
_NEEDS_PLAIN_TAGS = re.compile(rb"<(?:\w+:(?:Row|Cell|Table)\b|!\[CDATA\[)")
_FROM_1904 = re.compile(rb"<(?:\w+:)?Date1904\b")


def is_mime(head: bytes) -> bool:
    return bool(_MIME.match(head.removeprefix(b"\xef\xbb\xbf")))


def is_markup(path: Path) -> bool:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return bool(_MARKUP.match(file.read(1024)))


def declared_encoding(head: bytes) -> str | None:
    found = re.search(rb"""^\s*<.*?(?:charset|encoding)=["']?([\w-]+)""", head, re.IGNORECASE | re.DOTALL)
    try:
        return found[1].decode() if found and "a".encode(found[1].decode()) == b"a" else None
    except LookupError:
        return None


def unwrapped(request: Request) -> tuple[Path, str | None]:
    """The largest HTML part of an MHTML file, and the encoding that the file gives for it."""
    data = request.path.read_bytes().removeprefix(b"\xef\xbb\xbf").lstrip()
    try:
        message = email.message_from_bytes(data, policy=email.policy.compat32)
        pages = [part for part in message.walk() if part.get_content_type() == "text/html"]
    except RecursionError:
        raise BrokenFile(f"{request.name}: the web archive's parts nest too deeply. Export it again.") from None
    if not pages:
        raise BrokenFile(f"{request.name}: there is no table in this web archive. Export it again.")
    page = max(pages, key=lambda part: len(part.get_payload()))
    target = request.scratch / "page.html"
    target.write_bytes(page.get_payload(decode=True))  # type: ignore[arg-type]
    charset = page.get_content_charset()
    return target, None if charset in (None, "us-ascii") else declared_encoding(f"<charset={charset}".encode())


def read(db: duckdb.DuckDBPyConnection, request: Request, path: Path) -> Sheet:
    """Read the table whose header fits best, and any others with the same header. Lines are those of the markup."""
    with path.open("rb") as file:
        head = file.read(2**16)
    if _WORKBOOK.search(head):
        path = _with_plain_tags(path, request.scratch / "workbook.xml")
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2**20, 0))
        tail = file.read().lower()
    if max(tail.rfind(b"<tr"), tail.rfind(b"<row")) > tail.rfind(b"</table"):
        raise BrokenFile(f"{request.name}: the file stops in the middle of its table. Copy it again.")
    tables: dict[object, Table] = defaultdict(lambda: Table(request.name))
    with path.open("rb") as file:
        for _, row in etree.iterparse(
            file, tag=("tr", "row"), html=True, encoding="utf-8", no_network=True, huge_tree=True
        ):
            tables[next(row.iterancestors("table"), None)].add(row)
            row.clear()
    grids = [table.rows for table in tables.values() if any(cells for _, cells in table.rows)]
    if not grids:
        raise BrokenFile(f"{request.name}: there is no table in this page. Export the list again.")
    best = max(grids, key=lambda rows: (find_header(rows, request.wanted)[0], len(rows)))
    header = best[find_header(best, request.wanted)[1]][1]
    merged: list[Row] = []
    for line, cells in (
        row for rows in grids if any(cells == header for _, cells in rows[:10]) or rows is best for row in rows
    ):
        merged.append((max(line, merged[-1][0] + 1 if merged else 1), cells))
    sheet = sheet_from_grid(db, request, merged)
    if _FROM_1904.search(head):
        sheet.serial_zero = SERIAL_ZERO_1904
    return sheet


def _with_plain_tags(path: Path, target: Path) -> Path:
    """Excel's XML without prefixes and CDATA. It is read as HTML, since many programs write a bare & or < in it."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if not _NEEDS_PLAIN_TAGS.search(data):
            return path
        escaped = _CDATA.sub(lambda text: html.escape(text[1].decode(errors="replace")).encode(), data)
    target.write_bytes(_PREFIX.sub(rb"\1", escaped))
    return target
