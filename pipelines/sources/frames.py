"""A DataFrame as a sheet. Its cells become the text of a faithful export, and are then read by the same rules.

A row's line is its position, counted from 0.
"""

import math
from collections.abc import Collection, Hashable
from datetime import timedelta
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd

from ..errors import InputError, Place
from ..site.settings import Source
from ..site.tables import ALIASES, TABLES, fold
from . import limits
from .layout import wanted_headers
from .sheet import Sheet, distinct_names, make_cells

HEADER_LINE = -1


def read(db: duckdb.DuckDBPyConnection, frame: pd.DataFrame, source: Source) -> Sheet:
    """Make `cells`, and leave the frame as it is."""
    name = source.table
    columns = _columns(frame, wanted_headers(source))
    if not columns:
        raise InputError("the DataFrame has no columns. Give it the table's columns, or leave it out.", Place(name))
    limits.at_most(name, "columns", len(columns), limits.COLUMNS, "Give fewer columns.")

    naming = _naming_headers(source)
    texts = {}
    for number, (header, column) in enumerate(columns):
        is_name = fold(header) in naming
        if is_name:
            _check_no_digits_lost(column, Place(name, column=header))
        texts[f"c{number}"] = pd.Series(_texts(column, is_name, Place(name, column=header)), dtype=object)

    db.register("cell_frame", pd.DataFrame(texts, copy=False))
    cells = ", ".join(f"{cell}::varchar as {cell}" for cell in texts)
    make_cells(db, f"select {cells} from cell_frame", first_line=0)
    db.unregister("cell_frame")

    headers = [header if source.has_header else "" for header, _ in columns]
    # As in a comma-separated file, a point is the decimal mark unless the values prove otherwise.
    return Sheet(name, distinct_names(headers), header_line=HEADER_LINE, delimiter=",", first_row=headers)


def _columns(frame: pd.DataFrame, wanted: Collection[str]) -> list[tuple[str, pd.Series]]:
    """Each with its header. A level of the index counts only if the table needs it, or it would become a covariate."""
    columns = [(_header(label), column) for label, column in frame.items()]
    present = {fold(header) for header, _ in columns}
    for level, label in enumerate(frame.index.names):
        header = _header(label)
        if label is not None and fold(header) in wanted and fold(header) not in present:
            columns.append((header, pd.Series(frame.index.get_level_values(level))))
    return columns


def _header(label: Hashable) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(_text(part, is_name=True) or "" for part in parts).strip()


def _naming_headers(source: Source) -> set[str]:
    """The folded headers of the columns whose numbers are names, such as an asset's or an order's."""
    headers = set()
    for name, kind in TABLES[source.table].columns.items():
        if kind in ("id", "text"):
            headers.update(source.columns.get(name, [name, ALIASES.get(name, name)]))
    return {fold(header) for header in headers}


def _check_no_digits_lost(column: pd.Series, place: Place) -> None:
    """One missing ID turns a column of integers into floats, in which long IDs have already run together."""
    if not pd.api.types.is_float_dtype(column):
        return
    exact_below = 2 ** (24 if column.dtype.itemsize == 4 else 53)
    values = column.to_numpy(float, na_value=np.nan)
    too_long = np.flatnonzero(np.isfinite(values) & (np.abs(values) >= exact_below))
    if len(too_long):
        row = int(too_long[0])
        raise InputError(
            f"{values[row]:.0f} is a float, which cannot hold all its digits. Read the column as text or as Int64.",
            Place(place.table, row, place.column),
        )


def _texts(column: pd.Series, is_name: bool, place: Place) -> np.ndarray:
    """Each cell as text, or None where it is missing. Each distinct value is written once."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = column.cat.codes.to_numpy(), column.cat.categories
    else:
        try:
            codes, values = column.factorize()
        except (TypeError, NotImplementedError):  # cells that cannot be hashed, such as lists
            codes, values = np.arange(len(column)), column

    if isinstance(values, pd.DatetimeIndex):
        texts = list(values.astype(str))
    else:  # as NumPy's own scalars, so that a float32 shows only the digits that it has
        texts = [_text(value, is_name) for value in values.array]
    limits.check_field(f'{place.table} column "{place.column}"', max(map(len, filter(None, texts)), default=0))
    return np.array([*texts, None], dtype=object)[codes]  # a missing value has the code -1


def _text(value: object, is_name: bool) -> str | None:
    if isinstance(value, str):
        return str.__str__(value) if value.isascii() else value.encode("utf-8", "replace").decode()
    if isinstance(value, float | np.floating | Decimal):
        return _number(value, is_name)
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, timedelta | np.timedelta64):
        return _duration(pd.Timedelta(value))
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return str(value)


def _number(value: float | np.floating | Decimal, is_name: bool) -> str | None:
    """With no exponent, and with no decimals if it is whole: the ID 1001 may have become 1001.0."""
    if math.isnan(value):
        return None
    text = f"{value.normalize():f}" if isinstance(value, Decimal) else np.format_float_positional(value, trim="-")
    could_be_thousands = len(text.partition(".")[2]) == 3
    return text + "0" if could_be_thousands and not is_name else text


def _duration(value: pd.Timedelta) -> str:
    """As on a clock, which reads the same whatever unit the source gives its plain numbers."""
    total = round(value.total_seconds())
    minutes, seconds = divmod(abs(total), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{'-' if total < 0 else ''}{hours}:{minutes:02}:{seconds:02}"
