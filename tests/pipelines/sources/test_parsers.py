"""Whatever the parsers are given, they give a value or a named error."""

import contextlib
import math
import tempfile
from datetime import date
from pathlib import Path

import duckdb
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearplan.errors import InputError
from wearplan.site.settings import Source
from wearplan.sources import readers
from wearplan.sources.dates import Ambiguous, read_dates
from wearplan.sources.numbers import read_number
from wearplan.sources.sheet import Request
from wearplan.sources.standardise import standardise

TODAY = date(2025, 1, 1)
SCRAPS = (
    st.lists(st.sampled_from([*"0123456789.,/-: T'<($eE+", "12", "2024", "Jan", "\u06f1", "²", "€", "00:00"])).map(
        "".join
    )
    | st.text()
)
DAYS = st.lists(st.dates(date(1990, 1, 1), TODAY), min_size=1, max_size=30)


@settings(max_examples=1500)
@given(SCRAPS)
def test_any_text_is_a_finite_number_or_none(text):
    assert all(value is None or math.isfinite(value) for value in vars(read_number(text)).values())


@settings(max_examples=300)
@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "'."]), st.booleans())
def test_a_written_number_reads_back(cents, marks, trailing):
    text = f"{abs(cents) / 100:,.2f}".translate(str.maketrans(",.", marks))
    text = text if cents >= 0 else text + "-" if trailing else "-" + text
    assert read_number(text).value(None) == cents / 100


@settings(max_examples=1000)
@given(st.lists(SCRAPS, max_size=4), st.sampled_from([None, "%d/%m/%Y", "%y%m%d"]), st.booleans())
def test_any_texts_are_dates_or_are_left_out(texts, date_format, jalali):
    with contextlib.suppress(Ambiguous):
        dates = read_dates(texts, TODAY, date_format, jalali=jalali).dates
        assert dates.keys() <= set(texts)
        assert all(day is None or isinstance(day, date) for day in dates.values())


@settings(max_examples=600)
@given(
    DAYS,
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%Y/%m/%d", "%d %B %Y", "%b %d, %Y", "%Y%m%d"]),
)
def test_a_written_column_reads_back_or_is_called_ambiguous(days, form):
    written = {day.strftime(form): day for day in days}
    assert read_dates(written, TODAY, form).dates == written
    with contextlib.suppress(Ambiguous):
        assert read_dates(written, TODAY).dates == written


PIECES = [
    b"asset_id,date,work_type,cost\n",
    b"A,2024-01-01,failure,1\n",
    *(bytes([c]) for c in b',;|\t"\n\r\0\xe9A1'),
    b"\xff\xfe",
]
PIECES += [
    b"<table><tr><td>",
    b"</table>",
    b"PK\x03\x04",
    b"\x1f\x8b",
    b"PAR1",
    b"\xd0\xcf\x11\xe0",
    b"MIME-Version: 1\n",
    b"sep=;\n",
]


@pytest.fixture(scope="module")
def db():
    return duckdb.connect()


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map(b"".join))
@pytest.mark.whole
def test_any_bytes_are_rows_or_a_named_error(db, data):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "t").write_bytes(data)
        try:
            for sheet in readers.sheets(db, Request("t.csv", Path(folder, "t"), {"assetid", "date"}, Path(folder))):
                standardise(db, sheet, Source(files="t", table="work_orders"), {}, None)
                assert db.sql("select count(*) from new_rows").fetchall()[0][0] <= data.count(b"\n") + data.count(b"\r")
        except InputError as error:
            assert str(error).startswith("t.csv")
