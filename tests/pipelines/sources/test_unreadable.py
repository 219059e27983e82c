"""A value that could not be read is never taken for an empty one, and odd cells cost only themselves."""

import io
import re
import zipfile
from datetime import date, timedelta

import duckdb
import openpyxl
import pytest
import xlwt

from wearplan.sources import readers
from wearplan.sources.sheet import Request

pytestmark = pytest.mark.in_memory

HEADER = ["asset_id", "date", "work_type", "status", "cost", "component", "work_order_id"]
ROWS = [[f"P{n}", date(2024, 1, 1 + n), "failure", "COMP", 100, "seal", f"W{n}"] for n in range(6)]


def xlsx(change):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in (HEADER, *ROWS):
        book.active.append(row)
    change(book, book.active)
    book.save(out)
    return out.getvalue()


def xls(change):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A", cell_overwrite_ok=True)
    for i, row in enumerate((HEADER, *ROWS)):
        for j, cell in enumerate(row):
            sheet.write(i, j, str(cell))
    change(book, sheet)
    book.save(out)
    return out.getvalue()


def ods(cells=None, after=""):
    def cell(i, j, value):
        return (cells or {}).get((i, j), f'<t:table-cell o:value-type="string"><x:p>{value}</x:p></t:table-cell>')

    rows = "".join(
        f"<t:table-row>{''.join(cell(i, j, value) for j, value in enumerate(row))}</t:table-row>"
        for i, row in enumerate((HEADER, *ROWS))
    )
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in (("o", "office"), ("t", "table"), ("x", "text"), ("c", "calcext"))
    )
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml", f'<o:document {spaces}><t:table t:name="A">{rows}{after}</t:table></o:document>'
        )
    return out.getvalue()


def rewritten(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets" in name else old.read(name))
    return out.getvalue()


@pytest.fixture
def cells(tmp_path):
    def read(data):
        (tmp_path / "book").write_bytes(data)
        with duckdb.connect() as db:
            sheet = next(readers.sheets(db, Request("book", tmp_path / "book", {"assetid", "date", "cost"}, tmp_path)))
            return sheet, {line: row for line, *row in db.sql("from cells").fetchall()}

    return read


def set_cells(**values):
    def change(_book, sheet):
        for place, value in values.items():
            sheet[place].value = value

    return change


def prefixed(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


ERRORS = {
    "xlsx": lambda: xlsx(set_cells(D2="#REF!")),
    "xlsx with a prefix": lambda: rewritten(xlsx(set_cells(D2="#REF!")), prefixed),
    "an unsaved formula": lambda: xlsx(set_cells(D2='=IF(1,"CAN")')),
    "xls": lambda: xls(lambda _, sheet: sheet.row(1).set_cell_error(3, "#REF!")),
    "ods": lambda: ods(
        {
            (1, 3): '<t:table-cell o:value-type="string" o:string-value="" '
            'c:value-type="error"><x:p>Err:502</x:p></t:table-cell>'
        }
    ),
    "an unsaved formula in ods": lambda: ods({(1, 3): '<t:table-cell t:formula="of:=A1"/>'}),
}


@pytest.mark.parametrize("form", ERRORS)
def test_an_error_cell_is_read_as_an_error(cells, form):
    rows = cells(ERRORS[form]())[1]
    assert re.fullmatch(r"#[A-Z]+!", rows[2][3])
    assert [rows[line][3] for line in range(3, 8)] == ["COMP"] * 5


def test_a_formula_that_gave_nothing_is_empty(cells):
    empty = rewritten(xlsx(set_cells(D2='=""')), lambda xml: xml.replace(b'<c r="D2"', b'<c r="D2" t="str"'))
    assert cells(empty)[1][2][3] == ""


def test_an_error_sets_its_row_aside_where_it_decides_and_is_reported_anyway(site):
    errors = set_cells(D2="#REF!", E2="#VALUE!", F3="#N/A", A4="#NAME?", G5="#REF!", G6="#REF!", E7="#N/A")
    site.export("work_orders.xlsx", xlsx(errors)).run()
    assert site.row_statuses() == {"used": 3, "error_in_row": 2, "no_asset": 1}
    assert site.sql("select line, severity, value from data_issues where line is not null order by all") == [
        (2, "error", "#REF!"),
        (2, "warning", "#VALUE!"),
        (3, "error", "#N/A"),
        (4, "error", "#NAME?"),
        (5, "warning", "#REF!"),
        (6, "warning", "#REF!"),
        (7, "warning", "#N/A"),
    ]


def test_dates_and_durations_out_of_range_are_dealt_with_singly(site):
    def change(book, sheet):
        set_cells(B2=20240131, B3=1e20, B4=-1e20, H1="downtime_hours", H5=timedelta(hours=26.5), H6=1e18)(book, sheet)
        sheet["H6"].number_format = "[h]:mm"

    site.export("work_orders.xlsx", xlsx(change)).run()
    assert site.sql("select asset_id, date::varchar, downtime_hours from events order by 1") == [
        ("P0", "2024-01-31", None),
        ("P3", "2024-01-04", 26.5),
        ("P4", "2024-01-05", None),
        ("P5", "2024-01-06", None),
    ]
    assert site.sql("select line from data_issues where line is not null order by 1") == [(3,), (4,), (6,)]


def styled(_book, sheet):
    sheet["XFD1"].number_format = "0.00"


STRAYS = {
    "xlsx": (lambda: xlsx(set_cells(XFD1048576="x")), 1_048_576),
    "xls": (lambda: xls(lambda _, sheet: sheet.write(65535, 255, "x")), 65_536),
    "ods": (
        lambda: ods(
            after='<t:table-row t:number-rows-repeated="1048568"><t:table-cell t:number-columns-repeated="16384"/>'
            '</t:table-row><t:table-row><t:table-cell t:number-columns-repeated="16383"/>'
            "<t:table-cell><x:p>x</x:p></t:table-cell></t:table-row>"
        ),
        1_048_576,
    ),
}


@pytest.mark.parametrize("form", STRAYS)
def test_a_stray_far_cell_adds_one_row_and_one_column(cells, form):
    make, line = STRAYS[form]
    sheet, rows = cells(make())
    assert (sheet.header, list(rows), rows[line][-1]) == ([*HEADER, ""], [*range(2, 8), line], "x")


def test_a_styled_empty_cell_adds_nothing(cells):
    assert cells(xlsx(styled))[0].header == HEADER


def test_a_hidden_sheet_is_read_only_where_no_other_has_the_table(cells):
    def old_copy(book, sheet):
        (copy := book.copy_worksheet(sheet)).append(ROWS[0])
        copy.sheet_state = "hidden"

    def cover(book, sheet):
        book.create_sheet("Cover").append(["Orders"])
        book.active, sheet.sheet_state = 1, "hidden"

    sheet, rows = cells(xlsx(old_copy))
    assert (len(rows), sheet.problems) == (6, [])
    sheet, rows = cells(xlsx(cover))
    assert (len(rows), sheet.problems) == (6, [(None, "hidden_sheet", "Sheet")])


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/Lima"])
def test_parquet_reads_alike_in_every_zone(tmp_path, zone):
    columns = r"timestamptz '2024-05-20 23:30:00+00' a, encode('Öl') b, '\xFF'::blob c, interval 90 minute d"
    with duckdb.connect() as db:
        db.sql(f"select {columns}").write_parquet(str(tmp_path / "t"))
        db.execute("set timezone = ?", [zone])
        next(readers.sheets(db, Request("t", tmp_path / "t", (), tmp_path)))
        assert db.sql("from cells").fetchall() == [(2, "2024-05-20 23:30:00+00", "Öl", "#BYTES!", "1.500000")]
