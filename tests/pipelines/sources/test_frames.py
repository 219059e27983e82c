"""A DataFrame's cells become the text of a faithful export."""

import enum
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import pytest

from wearplan.errors import InputError
from wearplan.site.settings import Source
from wearplan.sources import frames


class Kind(enum.StrEnum):
    FAILURE = "failure"


@pytest.fixture(scope="module")
def db():
    with duckdb.connect() as connection:
        yield connection


def read(db, frame, table="work_orders", **rules):
    sheet = frames.read(db, frame, Source(files=table, table=table, **rules))
    return sheet.header, db.sql("from cells order by line").fetchall()


@pytest.mark.parametrize(
    ("values", "dtype", "texts"),
    [
        ([1001, None], float, ["1001", None]),
        ([1001, None], "Int64", ["1001", None]),
        ([2**62 + 1, 3], "int64", [str(2**62 + 1), "3"]),
        ([0.1, None], "float32", ["0.1", None]),
        ([0.1, None], "Float32", ["0.1", None]),
        ([1.234e-7, 1e21, np.inf], float, ["0.0000001234", "1" + "0" * 21, "inf"]),
        ([1.234, 0.1 + 0.2], float, ["1.2340", "0.30000000000000004"]),  # not to be taken for 1,234
        ([Decimal("12.50"), Decimal("1E+3"), Decimal("NaN")], object, ["12.5", "1000", None]),
        ([7.0, None, 7.0], "category", ["7", None, "7"]),
        (["a", None], "string", ["a", None]),
        ([True, None], "boolean", ["True", None]),
        ([None, None], object, [None, None]),
        ([], object, []),
        ([5, 5.5, "x", pd.NA, pd.NaT, np.nan], object, ["5", "5.5", "x", None, None, None]),
        ([[1], {"a": 1}, None], object, ["[1]", "{'a': 1}", None]),
        ([b"\xc3\xa9", "\ud800", Kind.FAILURE], object, ["é", "?", "failure"]),
        (["2024-03-04", None], "datetime64[ns]", ["2024-03-04", None]),
        (["2024-03-04 23:30"], "datetime64[ns, Europe/Berlin]", ["2024-03-04 23:30:00+01:00"]),
        ([date(9999, 12, 31), time(8, 5)], object, ["9999-12-31", "08:05:00"]),
        ([datetime(2024, 3, 4, 1, tzinfo=UTC), None], object, ["2024-03-04 01:00:00+00:00", None]),
        (["2024-03"], "period[M]", ["2024-03"]),
        ([timedelta(hours=50, minutes=3), None], "timedelta64[ns]", ["50:03:00", None]),
        ([0, 3], "Sparse[int]", ["0", "3"]),
    ],
    ids=str,
)
def test_cells(db, values, dtype, texts):
    assert read(db, pd.DataFrame({"cost": pd.Series(values, dtype=dtype)})) == (["cost"], list(enumerate(texts)))


def test_an_id_keeps_its_own_decimals(db):
    frame = pd.DataFrame({"Tag": [10.001]})
    assert read(db, frame, columns={"asset_id": "Tag"}) == (["Tag"], [(0, "10.001")])


def test_a_level_of_the_index_is_a_column_only_if_the_table_lacks_it(db):
    frame = pd.DataFrame({"asset_id": ["A"], "asset_class": ["fan"], "row": [9]})
    indexed = frame.set_index(["row", "asset_id"]).set_index("asset_class", append=True, drop=False)
    assert read(db, indexed, "assets") == (["asset_class", "asset_id"], [(0, "fan", "A")])


def test_headers_of_any_kind(db):
    frame = pd.DataFrame([[1, 2, 3, 4]], columns=["cost", "cost", 2019, ("wall", "mm")])
    assert read(db, frame)[0] == ["cost", "cost (2)", "2019", "wall mm"]
    assert read(db, frame, has_header=False) == ([""] * 4, [(0, "1", "2", "3", "4")])


def test_a_cell_has_the_limit_of_a_files(db):
    with pytest.raises(InputError, match=r'work_orders column "description": 100,001 characters'):
        read(db, pd.DataFrame({"description": ["x" * 100_001]}))
