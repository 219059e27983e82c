"""Dates that are not written as dates: in several columns, or as Unix time. Each gives SQL for ordinary date text."""

import re
from collections.abc import Sequence

from .dates import is_month

_EARLIEST, _LATEST = 3e8, 1.9e9  # seconds: 1979 to 2030. No date written as 20240131 or 202401311200 lies between
_WHOLE = re.compile(r"(\d+)(?:\.0+)?")
_MONTH, _DAY = re.compile(r"(?i)mon|m[eê]s|mois|^mm?$"), re.compile(r"(?i)day|tag|d[ií]a|jour|giorno|^dd?$")


def unix_ticks(values: Sequence[str]) -> int | None:
    """How many to the second, if nearly all the values are Unix times."""
    numbers = [float(value) for value in values if re.fullmatch(r"[0-9]{9,19}(\.[0-9]+)?", value)]
    for ticks in (1, 10**3, 10**6, 10**9):
        if sum(_EARLIEST < number / ticks < _LATEST for number in numbers) > 0.8 * len(values):
            return ticks
    return None


def from_unix(cell: str, ticks: int) -> str:
    seconds = f"try_cast({cell} as double) / {ticks}"
    moment = f"strftime(make_timestamp(({seconds} * 1e6)::bigint), '%Y-%m-%d %H:%M:%SZ')"
    return f"case when {seconds} between {_EARLIEST} and {_LATEST} then {moment} else {cell} end"


def date_part(values: Sequence[str]) -> str | None:
    """Whether nearly all the values are a "year", a "month" or else a "day". A month could be a day too."""
    numbers = [int(whole[1]) for value in values if (whole := _WHOLE.fullmatch(value[:20]))]
    counts = {
        "year": sum(1850 <= number < 2100 for number in numbers),
        "month": sum(1 <= number <= 12 for number in numbers) + sum(map(is_month, values)),
        "day": sum(1 <= number <= 31 for number in numbers),
    }
    return next((part for part, count in counts.items() if count > 0.9 * len(values)), None)


def parts_in_order(headers: Sequence[str], values: Sequence[Sequence[str]]) -> list[int] | None:
    """The places of the year, the month and any day, if that is what the columns are."""
    parts = [date_part(each) for each in values]
    if not 2 <= len(parts) <= 3 or None in parts or parts.count("year") != 1 or "month" not in parts:
        return None
    year = parts.index("year")

    def lateness(i: int) -> tuple[object, ...]:  # by the values, then the headers, then by which is beside the year
        return parts[i] == "day", bool(_DAY.search(headers[i])), not _MONTH.search(headers[i]), abs(i - year)

    return [year, *sorted((i for i in range(len(parts)) if i != year), key=lateness)]


def from_parts(cells: Sequence[str]) -> str:
    """A part that is missing makes a date that cannot be read, and not a rougher one."""
    whole = [rf"coalesce(regexp_replace({cell}, '^(\d+)\.0+$', '\1'), '?')" for cell in cells]
    padded = [f"case when length({part}) = 1 and {part} <> '?' then '0' || {part} else {part} end" for part in whole]
    return f"case when coalesce({', '.join(cells)}) is not null then concat_ws('-', {', '.join(padded)}) end"
