"""Tables in HTML, in MHTML and in Excel's 2003 XML, all of which are often saved with the name .xls."""

import email
import email.policy
import re
from pathlib import Path

import duckdb
from lxml import etree

from pipelines.errors import BrokenFile
from pipelines.ingest import limits
from pipelines.ingest.sheet import Request, Row, Sheet, find_header, sheet_from_grid

_MIME = re.compile(rb"\s*(mime-version:|(from|subject|date|x-[\w-]+):.*?\n\s*mime-version:)", re.IGNORECASE | re.DOTALL)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|meta|body|table|div|style|workbook)", re.IGNORECASE)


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
    message = email.message_from_bytes(
        request.path.read_bytes().removeprefix(b"\xef\xbb\xbf").lstrip(), policy=email.policy.compat32
    )
    pages = [part for part in message.walk() if part.get_content_type() == "text/html"]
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
        file.seek(max(path.stat().st_size - 2**20, 0))
        tail = file.read().lower()
    if max(tail.rfind(b"<tr"), tail.rfind(b"<row")) > tail.rfind(b"</table"):
        raise BrokenFile(f"{request.name}: the file stops in the middle of its table. Copy it again.")
    tables: dict[object, list[Row]] = {}
    with path.open("rb") as file:
        for _, row in etree.iterparse(
            file, tag=("tr", "row"), html=True, encoding="utf-8", no_network=True, huge_tree=True
        ):
            rows = tables.setdefault(next(row.iterancestors("table"), None), [])
            line = max(row.sourceline or 1, rows[-1][0] + 1 if rows else 1)  # several rows may share a line
            rows.append((line, _cells(f"{request.name} line {line}", row)))
            row.clear()
    grids = [rows for rows in tables.values() if any(cells for _, cells in rows)]
    if not grids:
        raise BrokenFile(f"{request.name}: there is no table in this page. Export the list again.")
    best = max(grids, key=lambda rows: (find_header(rows, request.wanted)[0], len(rows)))
    header = best[find_header(best, request.wanted)[1]][1]
    merged: list[Row] = []
    for line, cells in (
        row for rows in grids if any(cells == header for _, cells in rows[:10]) or rows is best for row in rows
    ):
        merged.append((max(line, merged[-1][0] + 1 if merged else 1), cells))
    return sheet_from_grid(db, request, merged)


def _cells(place: str, row: etree._Element) -> list[str]:
    cells: list[str] = []
    for cell in row.iterchildren("td", "th", "cell"):
        for line_break in cell.iter("br"):
            line_break.text = " "
        text = " ".join("".join(cell.itertext()).split())
        limits.at_most(place, "characters in a field", len(text), limits.FIELD_CHARACTERS, "Export without long text.")
        start, span = (int(n) if (n := cell.get(key, "")).isdecimal() else 1 for key in ("ss:index", "colspan"))
        limits.at_most(place, "columns", max(len(cells), start - 1) + span, limits.COLUMNS, "Export fewer columns.")
        cells += [""] * (start - 1 - len(cells)) + [text] + [""] * (span - 1)
    return cells
