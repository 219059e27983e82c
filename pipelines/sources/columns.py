"""Turn columns of `cells` into SQL for typed values. How a column is written is settled from the whole of it."""

import contextlib
from collections.abc import Mapping
from datetime import date
from typing import Any

import duckdb
import pandas as pd

from ..errors import InputError, Place
from ..site.settings import Source
from . import dates
from .numbers import Reading, read_duration, read_number
from .sheet import Sheet

_BLANKS = "('', 'NA', 'N/A', 'n/a', 'NULL', 'null', 'Null', 'NaN', 'nan', 'NaT', 'None', '-', '--', '\\N')"
_ERROR = r"'#(N/A|NV|NAME\?|[A-Z¡/0]{3,12}[!?]|#{2,})'"  # as a spreadsheet shows one, in any language
_SPACES = " \t\r\n\u00a0\u200b\u200e\u200f\ufeff\x1a"
_PLAIN = r"'-?[0-9]{1,30}(\.[0-9]+)?'"
_POINT_OR_THOUSANDS = r"'-?[1-9][0-9]{0,2}\.[0-9]{3}'"
_UTC = r"'\d:\d\d[\d:.]* ?(Z|UTC|GMT|\+00(:?00)?)$'"
_CLOCK = r"'(?i)(\d{1,2}):(\d\d)[\d:.,]* ?([ap]m)? ?(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?$'"
_SECONDS = r"'\d:\d\d:([0-5]\d)'"
# 24:00 is the end of its own day, not the start of the next.
_WALL_CLOCK = """
create or replace temp macro wall_clock(day, t) as case when t.h <> '' then
    day + to_minutes(least(1439, try_cast(t.m as int) + 60 *
    case lower(t.half) when 'am' then try_cast(t.h as int) % 12 when 'pm' then try_cast(t.h as int) % 12 + 12
    else try_cast(t.h as int) end)) end
"""
_LOCAL_DAY = """
create or replace temp macro local_moment(day, t) as
    timezone(getvariable('site_zone'), case
    when t.utc = '' and t.sign = '' then timezone(getvariable('file_zone'), wall_clock(day, t))
    else timezone('UTC', wall_clock(day, t) - to_minutes(case t.sign when '-' then -1 else 1 end
        * (60 * coalesce(try_cast(t.oh as int), 0) + coalesce(try_cast(t.om as int), 0)))) end);
create or replace temp macro local_day(day, t) as case when t.h = '' then day else local_moment(day, t)::date end
"""


def _clock(cell: str) -> str:
    return f"regexp_extract({cell}, {_CLOCK}, ['h', 'm', 'half', 'utc', 'sign', 'oh', 'om'])"


def _without_time(cell: str) -> str:
    return f"(case when contains({cell}, ':') then regexp_replace({cell}, '{dates.TIME_OF_DAY}', '') else {cell} end)"


def trimmed(column: str) -> str:
    """SQL for a cell without the white space around it, or NULL."""
    # Several times quicker than trim. The last byte's place is past the end of any text that is not ASCII.
    tidy = f"{column} >= '!' and {column} < '~' and substr({column}, strlen({column})) between '!' and '~'"
    return f"case when {tidy} then {column} else nullif(trim({column}, '{_SPACES}'), '') end"


def present(column: str) -> str:
    """SQL that also makes NULL of the words that mean "empty"."""
    return f"(case when {column} not in {_BLANKS} then {column} end)"


def is_error(column: str) -> str:
    """SQL for whether a cell holds a spreadsheet's error, such as #REF!."""
    return f"(case when starts_with({column}, '#') then regexp_full_match({column}, {_ERROR}) else false end)"


def _numbers_or_durations(texts: list[str]) -> dict[str, Reading]:
    from_30_december = any(text.startswith("1899-12-30") for text in texts)
    durations = {text: read_duration(text, from_30_december) for text in texts}
    return {text: read_number(text) if each.with_point is None else each for text, each in durations.items()}


class Converter:
    """Builds the select list and joins that read the text columns of the table `source`.

    Values that DuckDB can cast are cast there. The distinct others are read in Python and joined back.
    """

    def __init__(self, db: duckdb.DuckDBPyConnection, sheet: Sheet, source: str, remedy: str) -> None:
        self._db, self._sheet, self._source, self._remedy = db, sheet, source, remedy
        self.joins = ""
        self.values: dict[str, str] = {}
        self.unreadable: dict[str, str] = {}  # SQL that is true where a cell has text but no value
        self.moments: dict[str, str] = {}  # of a date column, SQL for its date and time as written
        self.times: dict[str, str] = {}  # of day at the site, to the second

    def mapped(self, column: str, key: str, mapping: Mapping[str, Any], kind: str) -> str:
        """Join `mapping` on the SQL expression `key`, and give the name of the joined table."""
        name = f"map_{column}"
        texts = [None if value is None else str(value) for value in mapping.values()]
        self._db.register("map_frame", pd.DataFrame({"key": list(mapping), "value": texts}, dtype=object))
        self._db.execute(
            f"create or replace temp table {name} as "
            f"select key::varchar as key, value::varchar::{kind} as value from map_frame"
        )
        self._db.unregister("map_frame")
        self.joins += f" left join {name} on {name}.key = {key}"
        return name

    def dates(self, columns: list[str], source: Source, zone: str | None) -> None:
        """`zone` is the site's time zone. A time that states another, or whose source does, is converted to it."""
        keys = {column: _without_time(f"s.{column}") for column in columns}
        values = {column: self._distinct(key, f"s.{column} is not null") for column, key in keys.items()}
        self._db.execute(_WALL_CLOCK)
        today, jalali, hint = date.today(), source.calendar == "jalali", None
        for column in columns if len(columns) > 1 and not jalali else ():
            with contextlib.suppress(dates.Ambiguous):
                read = dates.read_dates(values[column], today, source.date_format)
                hint = hint or (
                    read.order if any(day and day.day != day.month for day in read.dates.values()) else None
                )
        for column, key in keys.items():
            try:
                read = dates.read_dates(
                    values[column], today, source.date_format, hint, jalali, self._sheet.serial_zero
                )
            except dates.Ambiguous as doubt:
                setting = doubt.example.partition(" ")[0]
                raise InputError(
                    f'"{doubt.value}" {doubt}. Set {setting}{self._remedy}, as in {doubt.example}',
                    self._place(column, key, doubt.value),
                ) from None
            if rough := [value for value in read.dates if len(value) < 15 and dates.rough_date(value)]:
                self._sheet.problems.append((None, "rough_dates", min(rough)))
            table = self.mapped(column, key, read.dates, "date")
            self.moments[column] = f"coalesce(wall_clock({table}.value, {_clock(f's.{column}')}), {table}.value)"
            self.values[column] = self._local_day(f"s.{column}", f"{table}.value", source.timezone, zone)
            moment = f"{'local_moment' if zone else 'wall_clock'}({table}.value, {_clock(f's.{column}')})"
            seconds = f"coalesce(try_cast(regexp_extract(s.{column}, {_SECONDS}, 1) as int), 0)"
            self.times[column] = f"({moment} + to_seconds({seconds}))"
            self.unreadable[column] = f"s.{column} is not null and {table}.key is null"

    def _local_day(self, cell: str, day: str, written_in: str | None, zone: str | None) -> str:
        if zone is None:
            query = f"select min({cell}) from (from {self._source} limit 1000) s where regexp_matches({cell}, {_UTC})"
            if example := self._db.sql(query).fetchall()[0][0]:
                self._sheet.problems.append((None, "utc_dates", example))
            return day
        self._db.execute("set variable site_zone = ?", [zone])
        self._db.execute("set variable file_zone = ?", [written_in or zone])
        self._db.execute(_LOCAL_DAY)
        return f"local_day({day}, {_clock(cell)})"

    def numbers(self, columns: list[str], decimal: str | None) -> None:
        odd, marks, doubtful = {}, {}, {}
        for column in columns:
            cell = f"s.{column}"
            plain, either = f"regexp_full_match({cell}, {_PLAIN})", f"regexp_full_match({cell}, {_POINT_OR_THOUSANDS})"
            others, points, example = self._db.sql(
                f"select count(*) filter (not plain), count(*) filter (plain and not either and contains(cell, '.')), "
                f"min(cell) filter (either) "
                f"from (select {cell} as cell, {plain} as plain, {either} as either from {self._source} s)"
            ).fetchall()[0]
            texts = self._distinct(cell, f"not {plain}") if others else []
            if column.startswith("downtime_hours"):
                odd[column] = _numbers_or_durations(texts)
            else:
                odd[column] = {text: read_number(text) for text in texts}
            marks[column] = {reading.mark for reading in odd[column].values() if reading.mark} | set("." * bool(points))
            doubtful[column] = min(
                (text for text, reading in odd[column].items() if reading.ambiguous), default=example
            )
        in_file = set().union(*marks.values())
        for column in columns:
            cell, proven, example = f"s.{column}", marks[column] or in_file, doubtful[column]
            mark = decimal or (min(proven) if len(proven) == 1 else None)
            if example and not mark:
                mark = self._mark_by_delimiter(column, example, mixed=len(marks[column]) > 1)
            value = f"case when regexp_full_match({cell}, {_PLAIN}) then {cell}::double end"
            if mark == ",":
                thousands = f"regexp_full_match({cell}, {_POINT_OR_THOUSANDS})"
                value = f"case when {thousands} then replace({cell}, '.', '')::double else {value} end"
            if odd[column]:
                table = self.mapped(column, cell, {text: r.value(mark) for text, r in odd[column].items()}, "double")
                value = f"coalesce({value}, {table}.value)"
                self.unreadable[column] = f"{table}.key is not null and {table}.value is null"
            self.values[column] = value

    def _mark_by_delimiter(self, column: str, example: str, mixed: bool) -> str:
        """Only countries with a decimal point separate fields by commas; anywhere else 1.234 stays in doubt."""
        if self._sheet.delimiter == "," and not (mixed and "," in example):
            if "," in example:
                self._sheet.problems.append((None, "assumed_thousands", example))
            return "."
        reading = read_number(example)
        raise InputError(
            f'"{example}" could be {reading.with_point:g} or {reading.with_comma:g}. '
            f'Set decimal = "." or ","{self._remedy}.',
            self._place(column, f"s.{column}", example),
        )

    def _distinct(self, expression: str, where: str) -> list[str]:
        query = f"select distinct {expression} from {self._source} s where {where}"
        return [value for (value,) in self._db.sql(query).fetchall()]

    def _place(self, column: str, expression: str, value: str) -> Place:
        query = f"select min(line) from {self._source} s where {expression} = ?"
        (line,) = self._db.execute(query, [value]).fetchall()[0]
        return Place(self._sheet.name, line, column.partition("__")[0])
