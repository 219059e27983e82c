"""Every form that an export can take gives the same advice as the clean file."""

import csv
import gzip
import html
import io
import os
import quopri
import zipfile
from datetime import date, time, timedelta

import duckdb
import jdatetime
import openpyxl
import pandas as pd
import pytest
import xlwt

from benchmarks.support.sites import advise
from tests.sites import pumps
from wearplan.sources import delimited, limits

pytestmark = pytest.mark.in_memory

SETTINGS = 'records_from = 2020-12-31\ntimezone = "Asia/Tokyo"\n[defaults]\npreventive_cost = 500\n'
HEADER = ["work_order_id", "asset_id", "component", "date", "work_type", "description", "cost"]


def clean_fleet():
    fleet = pumps(count=12, name="00", component="étanche")
    for number, order in enumerate(fleet.tables["work_orders"]):
        order.update(description="Fuite côté A", cost=2000.5 + 111.25 * number)
    return fleet


ROWS = [[order[name] for name in HEADER] for order in clean_fleet().tables["work_orders"]]


def changed(**how):
    return [
        HEADER,
        *([how.get(name, lambda cell: cell)(cell) for name, cell in zip(HEADER, row, strict=True)] for row in ROWS),
    ]


def text(rows=None, delimiter=",", encoding="utf-8", before="", after="", end="\r\n"):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=end).writerows(rows or changed())
    return (before + out.getvalue() + after).encode(encoding)


def xlsx():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Selection screen"])
    sheet = book.create_sheet("Data")
    for row in ([], ["Orders"], *changed(asset_id=float), ["Total", None, None, None, None, None, 1e6]):
        sheet.append(row)
    book.save(out)
    return out.getvalue()


def xls():
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("A"), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for i, row in enumerate(changed()):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *[dated] * isinstance(cell, date))
    book.save(out)
    return out.getvalue()


def ods():
    out = io.BytesIO()
    pd.DataFrame(ROWS, columns=HEADER).to_excel(out, engine="odf", index=False)
    return out.getvalue()


def page(row="tr", cell="td"):
    rows = [*changed()[:9], HEADER, *changed()[9:]]
    body = "\n".join(
        f"<{row}>" + "".join(f"<{cell}>{html.escape(str(c))}</{cell}>" for c in cells) + f"</{row}>" for cells in rows
    )
    return f"<html><meta charset=windows-1252><table><tr><td>List</td></tr></table><table>{body}</table></html>".encode(
        "cp1252"
    )


def mhtml():
    head = b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n'
    return head + b"Content-Transfer-Encoding: quoted-printable\n\n" + quopri.encodestring(page()) + b"\n--b--\n"


def framed():
    rule, lines = "-" * 90, ["|" + "|".join(f"{cell!s:<14}" for cell in row) + "|" for row in changed()]
    return "\n".join(
        [
            "31.12.2024   Dynamic List Display",
            rule,
            lines[0],
            f"|{rule}|",
            *lines[1:9],
            rule,
            "Page 2",
            lines[0],
            *lines[9:],
            rule,
        ]
    ).encode()


def parquet(folder):
    duckdb.from_df(pd.DataFrame(ROWS, columns=HEADER)).write_parquet(str(folder / "t"))
    return (folder / "t").read_bytes()


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def dates(write, **how):
    return lambda: text(changed(date=write), **how)


def costs(write):
    return lambda: text(changed(cost=write), ";")


PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹\u066b")
EUROPEAN = str.maketrans(",.", ".,")
FORMS = {
    "utf-16 with tabs": lambda: text(delimiter="\t", encoding="utf-16"),
    "utf-16 with no mark": lambda: text(encoding="utf-16-le"),
    "code page": lambda: text(encoding="cp1252"),
    "old Mac line ends": lambda: text(end="\r"),
    "sep line": lambda: text(delimiter=";", before="sep=;\r\n", encoding="utf-8-sig"),
    "title, blanks and total": lambda: text(before="Orders, all plants\n\n", after=",,,,,,\n\nTotal,,,,,,9999\n"),
    "repeated header": lambda: text([*changed()[:5], HEADER, *changed()[5:]]),
    "duplicate header": lambda: text([[*row, row[5]] for row in changed()]),
    "case and spacing": lambda: text(
        [[f" {n.upper().replace('_', ' ')} " for n in HEADER], *changed(work_type=lambda t: " FAILURE ")[1:]]
    ),
    "unquoted commas": lambda: text().replace("côté A".encode(), b"left, then, right"),
    "padded with NUL": lambda: text(changed(description=lambda words: words + "\0\0")),
    "xlsx": xlsx,
    "xls": xls,
    "ods": ods,
    "html": page,
    "Excel 2003 XML": lambda: page("Row", "Cell").replace(
        b"<html><meta charset=windows-1252>", b'<?xml version="1.0" encoding="windows-1252"?><Workbook>'
    ),
    "mhtml": mhtml,
    "pipe frame": framed,
    "gzip": lambda: gzip.compress(text()),
    "zip of two parts": lambda: zipped(a=text(changed()[:9]), b=text([HEADER, *changed()[9:]]), readme="Hello"),
    "zipped workbook": lambda: zipped(a=xlsx()),
    "day first": dates(lambda day: f"{day:%d.%m.%Y} 24:00:00"),
    "month first": dates(lambda day: f"{day.month}/{day.day}/{day.year} 09:00 PM"),
    "two-digit years": dates(lambda day: f"{day:%d/%m/%y}"),
    "month names": dates(lambda day: f"{day:%d-%b-%y}"),
    "long month names": dates(lambda day: f"{day:%A, %B %d, %Y}"),
    "compact": dates(lambda day: f"{day:%Y%m%d}"),
    "Excel serials": dates(lambda day: (day - date(1899, 12, 30)).days + 0.75),
    "UTC": dates(lambda day: f"{day - timedelta(1)}T20:30:00Z"),
    "an offset": dates(lambda day: f"{day - timedelta(1)} 12:00:00-05:00"),
    "decimal commas": costs(lambda cost: f"{cost:,.2f}".translate(EUROPEAN)),
    "currency": costs(lambda cost: f"$ {cost:,.2f}"),
    "spaces in thousands": costs(lambda cost: f"{cost:,.2f} €".replace(",", "\u202f")),
    "Persian digits": lambda: text(
        changed(**dict.fromkeys(("cost", "date", "asset_id"), lambda cell: str(cell).translate(PERSIAN)))
    ),
    "lost zeros": lambda: text(changed(asset_id=int)),
}
DECLARED = {
    'calendar = "jalali"': dates(
        lambda day: jdatetime.date.fromgregorian(date=day).strftime("%Y/%m/%d").translate(PERSIAN)
    ),
    'timezone = "UTC"\ncolumns.time = "Time"': lambda: text(
        [[*row, "Time" if row is HEADER else time(23)] for row in changed(date=lambda d: d - timedelta(1))]
    ),
    "extract.asset_id = '\\((.*)\\)'": lambda: text(changed(asset_id=lambda name: f"Pump ({name})")),
    'columns.cost = ["cost", "parts"]': lambda: text(
        [[*row, "parts" if row is HEADER else 100] for row in changed(cost=lambda c: c - 100)]
    ),
    'date_format = "%d%m%y"': dates(lambda day: f"{day:%d%m%y}"),
}
SOURCES = '[[source]]\nfiles = "inbox/assets.csv"\ntable = "assets"\n'
SOURCES += '[[source]]\nfiles = "inbox/work_orders*"\ntable = "work_orders"\n'


@pytest.fixture(scope="module")
def clean():
    return advise(clean_fleet(), SETTINGS)[0].drop(columns="asset_id")


def assert_same(site, clean, data, settings=SETTINGS):
    site.simulate(clean_fleet(), settings).export("work_orders.csv", data)
    advice = site.run()
    pd.testing.assert_frame_equal(advice.drop(columns="asset_id"), clean)
    assert advice.asset_id.str.startswith("000").all()
    assert (site.row_statuses()["used"], "error" in set(site.table("data_issues").severity)) == (len(ROWS), False)


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_recognised(site, clean, form):
    assert_same(site, clean, FORMS[form]())


def test_parquet(site, clean, tmp_path):
    assert_same(site, clean, parquet(tmp_path))


@pytest.mark.parametrize("setting", DECLARED)
def test_a_form_can_be_declared(site, clean, setting):
    assert_same(site, clean, DECLARED[setting](), SETTINGS + SOURCES + setting)


def test_a_clean_file_stays_on_duckdbs_reader(site, monkeypatch):
    monkeypatch.setattr(delimited, "store_rows", lambda *_: pytest.fail("the slow path was taken"))
    assert len(site.simulate(clean_fleet(), SETTINGS).export("work_orders.csv", text(before="Title\r\n")).run()) == 12


def test_a_workbook_keeps_its_row_numbers(site):
    site.simulate(clean_fleet(), SETTINGS).export("work_orders.csv", xlsx()).run()
    assert site.sql("select min(line) from raw_work_orders") == [(4,)]


@pytest.mark.parametrize(
    ("sheet", "setting"),
    [
        ("Asset ID;Date;Iron\nA;2024-07-01;<5\nA;2023-07-01;1,5-\nA;2022-07-01;\n", ""),
        ("asset_id,2022,2023,2024\nA,,-1.5,2.5\n", 'constants.measure = "Iron"'),
    ],
)
def test_wide_readings(site, sheet, setting):
    site.settings(f'[[source]]\nfiles = "inbox/oil.csv"\ntable = "readings"\n{setting}').export("oil.csv", sheet).run()
    assert site.sql("select date::varchar, measure, value from raw_readings order by 1") == [
        ("2023-07-01", "Iron", -1.5),
        ("2024-07-01", "Iron", 2.5),
    ]


@pytest.mark.parametrize(
    ("rows", "setting"),
    [
        ("A;2024-01-01;failure;1.234", "decimal"),
        ("A;1402/05/03;failure;1", "calendar"),
        ("A;13/01/2024;failure;1\nA;01/13/2024;failure;1", "date_format"),
    ],
)
@pytest.mark.on_disk
def test_what_stays_in_doubt_names_its_setting(site, rows, setting):
    result = site.export("work_orders.csv", f"asset_id;date;work_type;cost\n{rows}\n").attempt()
    assert (result.status, f"Set {setting}" in result.err, "line" in result.err) == (2, True, True)


BROKEN = {
    "half a workbook": (lambda: xlsx()[:3000], "half copied"),
    "half a gzip": (lambda: gzip.compress(text())[:300], "half copied"),
    "half a page": (lambda: page()[:3000], "middle"),
    "half a row": (lambda: text()[:-40], "middle"),
    "half a Parquet file": (lambda: b"PAR1" + bytes(500), "half copied"),
    "never filled in": (lambda: text() + bytes(5000), "not copied whole"),
    "binary": (lambda: bytes(range(256)) * 20, "not a table"),
    "too many columns": (lambda: b"asset_id," * 3000 + b"\n", "limit of 2,000"),
    "too long a field": (lambda: text(changed(description=lambda _: "x" * 100_001)[:3]), "limit of 100,000"),
    "unpacks too far": (lambda: gzip.compress(text() + b"\n" * 6_000_000), "unpacked bytes"),
}


@pytest.mark.parametrize("fault", BROKEN)
@pytest.mark.on_disk
def test_a_broken_file_is_set_aside_whole_and_the_run_goes_on(site, clean, fault, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 5_000_000)
    make, words = BROKEN[fault]
    result = site.simulate(clean_fleet(), SETTINGS).export("work_orders_2.xls", make()).attempt("--as-of", "2024-12-31")
    assert (result.status, words in result.err, "work_orders_2.xls" in result.err) == (2, True, True), result.err
    pd.testing.assert_frame_equal(site.table("recommendations").drop(columns="asset_id"), clean)
    assert site.table("data_issues").file.item() == "inbox/work_orders_2.xls"


@pytest.mark.parametrize(("start", "limit"), [(b"", limits.FILE_BYTES), (b"PK\3\4", limits.WHOLE_FILE_BYTES)])
@pytest.mark.on_disk
def test_a_file_beyond_the_size_limit_is_refused_unread(site, start, limit):
    site.simulate(clean_fleet(), SETTINGS).export("work_orders_2.csv", start)
    os.truncate(site.root / "inbox/work_orders_2.csv", limit + 1)
    assert "bytes is over the limit" in site.attempt().err
