"""Cells that span, calendars that start in 1904, clocks past midnight, and small files that hold a great deal."""

import gzip
import io
import zipfile
from datetime import date

import duckdb
import openpyxl
import pytest
import xlwt

from wearplan.sources import limits

pytestmark = pytest.mark.in_memory

EVENTS = "select asset_id, component, date::varchar from events order by all"
HEADER = ["asset_id", "description", "component", "date", "work_type"]
GOOD = "asset_id,date,work_type\nP0,2024-01-01,failure\n"


def cell(text, attributes="", more=""):
    return f'<Cell {attributes}><Data ss:Type="String">{text}</Data>{more}</Cell>'


def excel_2003(*rows, prefix=""):
    body = "\n".join(f"<Row>{row}</Row>" for row in ("".join(map(cell, HEADER)), *rows))
    text = f'<Workbook xmlns:ss="urn:x"><Worksheet ss:Name="s"><Table>\n{body}\n</Table></Worksheet></Workbook>'
    for tag in ("Workbook", "Worksheet", "Table", "Row", "Cell", "Data", "Comment"):
        text = text.replace(f"<{tag}", f"<{prefix}{tag}").replace(f"</{tag}", f"</{prefix}{tag}")
    return '<?xml version="1.0"?>\n' + text


@pytest.mark.parametrize("prefix", ["", "ss:", "x:"])
def test_excel_2003_cells_stay_in_their_columns(site, prefix):
    def rest(month):
        return cell(f"2024-0{month}-01T00:00:00.000") + cell("failure")

    rows = [
        cell("P1", 'ss:MergeAcross="1"') + cell("seal") + rest(1),
        cell("P2", more="<Comment><Data><Font>check</Font></Data></Comment>") + "<Cell/>" + cell("R&D") + rest(2),
        cell("P3", 'ss:MergeDown="1"') + cell("leak") + cell("<![CDATA[a <b:c> & d]]>") + rest(3),
        cell("belt", 'ss:Index="3"') + rest(4),
    ]
    site.export("work_orders.xls", excel_2003(*rows, prefix=prefix)).run()
    assert site.sql(EVENTS) == [
        ("P1", "seal", "2024-01-01"),
        ("P2", "R&D", "2024-02-01"),
        ("P3", "a <b:c> & d", "2024-03-01"),
        ("P3", "belt", "2024-04-01"),
    ]


def test_an_html_cell_that_spans_rows_is_in_each(site):
    page = """<html><table><thead><tr><th rowspan=5>asset_id<th>note<th>component<th>date<th>work_type</thead><tbody>
        <tr><td rowspan=2 colspan=2>P1<td rowspan=3>seal<td>2024-01-01<td rowspan=0>failure</tr>
        <tr><td>2024-02-01</tr>
        <tr><td>P2<script>track()</script><td><td>2024-03-01</tr></tbody></table></html>"""
    site.export("work_orders.xls", page).run()
    assert site.sql(EVENTS) == [
        ("P1", "seal", "2024-01-01"),
        ("P1", "seal", "2024-02-01"),
        ("P2", "seal", "2024-03-01"),
    ]


def workbook(kind, rows, from_1904):
    """Each cell is a text, or a number and its format."""
    out = io.BytesIO()
    book = openpyxl.Workbook() if kind == "xlsx" else xlwt.Workbook()
    if kind == "xlsx":
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904 if from_1904 else book.epoch
    else:
        book.dates_1904, sheet = from_1904, book.add_sheet("A")
    for i, row in enumerate(rows):
        for j, content in enumerate(row):
            value, form = content if isinstance(content, tuple) else (content, "General")
            if kind == "xlsx":
                book.active.cell(i + 1, j + 1, value).number_format = form
            else:
                sheet.write(i, j, value, xlwt.easyxf(num_format_str=form))
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize("from_1904", [False, True])
def test_bare_serials_and_clock_cells_count_from_the_workbooks_own_day(site, kind, from_1904):
    first = (date(2024, 1, 1) - (date(1904, 1, 1) if from_1904 else date(1899, 12, 30))).days
    hours = [3, 24, 27.5, 52, 58 * 24 + 1, 70 * 24 + 6]
    rows = [
        ["P1", (first + n, "yyyy-mm-dd" if n % 2 else "General"), "failure", (each / 24, "h:mm")]
        for n, each in enumerate(hours)
    ]
    site.export(
        "work_orders.xlsx", workbook(kind, [["asset_id", "date", "work_type", "downtime_hours"], *rows], from_1904)
    )
    site.run()
    assert site.sql("select date, downtime_hours from events order by 1") == [
        (date(2024, 1, 1 + n), each) for n, each in enumerate(hours)
    ]


@pytest.mark.parametrize("days", [("1899-12-31", "1900-01-02"), ("1899-12-30", "1900-01-01")])
def test_clock_cells_that_were_saved_as_text(site, days):
    rows = "".join(f"P1,2024-01-0{n},failure,{day} 04:00:00\n" for n, day in enumerate(days, 1))
    site.export("work_orders.csv", "asset_id,date,work_type,downtime_hours\n" + rows).run()
    assert site.sql("select downtime_hours from events order by date") == [(4,), (52,)]


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def shared_text(text, rows):
    """A workbook in which every row shows one shared text."""
    with zipfile.ZipFile(io.BytesIO(workbook("xlsx", [HEADER], False))) as book:
        members = {name: book.read(name).decode() for name in book.namelist()}
    body = "".join(f'<row r="{n}"><c r="B{n}" t="s"><v>0</v></c></row>' for n in range(2, rows + 2))
    members["xl/worksheets/sheet1.xml"] = members["xl/worksheets/sheet1.xml"].replace(
        "</sheetData>", body + "</sheetData>"
    )
    return zipped(members | {"xl/sharedStrings.xml": f"<sst><si><t>{text}</t></si></sst>"})


def parquet(folder, characters, rows):
    duckdb.execute(
        "copy (select 'P1' as asset_id, '2024-01-01' as date, 'failure' as work_type, "
        f"repeat('x', {characters}) as description from range({rows})) to '{folder}/made.parquet'"
    )
    return (folder / "made.parquet").read_bytes()


def spanned(text, rows):
    return f"<table><tr><th>{'<th>'.join(HEADER)}<tr><td>P1<td rowspan=0>{text}{'<tr><td>P1' * rows}</table>".encode()


def nested_parts(depth):
    parts = (f'Content-Type: multipart/related; boundary="b{n}"\n\n--b{n}\n' for n in range(depth))
    return ("MIME-Version: 1.0\n" + "".join(parts)).encode()


PADDED = (GOOD + "\n" * 2_000_000).encode()
BEYOND = {
    "a shared text": (lambda _: shared_text("x" * 30_000, 4000), "characters in all its cells"),
    "a spanned text": (lambda _: spanned("x" * 30_000, 4000), "characters in all its cells"),
    "a Parquet dictionary": (lambda folder: parquet(folder, 30_000, 4000), "characters in all its cells"),
    "a workbook's field": (lambda _: shared_text("x" * 100_001, 1), "line 2: 100,001 characters in a field"),
    "a page's field": (lambda _: spanned("x" * 100_001, 1), "100,001 characters in a field"),
    "a Parquet field": (lambda folder: parquet(folder, 100_001, 1), "100,001 characters in a field"),
    "gzips in a zip": (lambda _: zipped({f"{n}.gz": gzip.compress(PADDED) for n in range(3)}), "unpacked bytes"),
    "zips in a zip": (lambda _: zipped({f"{n}.zip": zipped({"a": PADDED}) for n in range(3)}), "unpacked bytes"),
    "nested parts": (lambda _: nested_parts(2000), "nest too deeply"),
}


@pytest.mark.parametrize("kind", BEYOND)
@pytest.mark.on_disk
def test_a_small_file_that_holds_too_much_is_set_aside(site, kind, tmp_path, monkeypatch):
    make, words = BEYOND[kind]
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 5_000_000 if "zip" in kind else limits.UNPACKED_BYTES)
    result = site.export("work_orders.csv", GOOD).export("work_orders_2.xls", make(tmp_path)).attempt()
    assert (result.status, words in result.err, site.row_statuses()) == (2, True, {"used": 1}), result.err


@pytest.mark.parametrize("text", ["a = " + "[" * 5000 + "]" * 5000, "currency" + ".a" * 5000 + " = 1"], ids=["[", "."])
@pytest.mark.on_disk
def test_a_site_file_that_nests_too_deeply_gets_a_message(site, text):
    result = site.settings(text).attempt()
    assert (result.status, "wearplan.toml" in result.err) == (2, True)
