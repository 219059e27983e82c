"""Read a column of dates. The order of day, month and year is settled once, from all of its values."""

import calendar
import contextlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import jdatetime

# A time of day and whatever follows it. SQL strips it first, which leaves a few thousand distinct values to read.
TIME_OF_DAY = r"(?:[ Tt_]+|,\s*|:)\d{1,2}:\d{2}.*$"

SERIAL_ZERO, SERIAL_ZERO_1904 = date(1899, 12, 30), date(1904, 1, 1)  # of Excel's two date systems

_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(?:st|nd|rd|th)\b|\b(?:de|of)\b")
_NO_DATE = re.compile(r"[0./ -]+|9999[./-]?12[./-]?31|31[./-]12[./-]9999|12/31/9999|1899-12-3[01]|[\d:]{5}:00")
_JALALI_YEAR = re.compile(r"^1[34]\d\d(\D+\d\d?\D+\d\d?\b|[01]\d[0-3]\d$)|^\d\d?\D+(\d\d?\D+)?1[34]\d\d$")
_PLAIN_ISO = re.compile(r"(19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}")  # most dates, which need none of the rules
_ORDERS = ("dmy", "mdy", "ymd")


class Ambiguous(Exception):
    """The column reads in two ways. `value` shows it, the message says how, and `example` is a setting for it."""

    def __init__(self, value: str, message: str, example: str = 'date_format = "%d/%m/%Y"') -> None:
        super().__init__(message)
        self.value, self.example = value, example


@dataclass(frozen=True)
class DateColumn:
    """`dates` has None for a value that means "no date", and leaves out those that cannot be read."""

    dates: dict[str, date | None]
    order: str | None


def is_month(word: str) -> bool:
    return _ascii(word.lower().rstrip(".")) in _MONTHS


def _ascii(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def rough_date(value: str) -> date | None:
    """The middle of a year or of a month, where that is all that is given."""
    if year := re.fullmatch(
        r"(18[5-9]\d|19\d\d|20\d\d)(?:[.,]0+)?", text := _ascii(plain_digits(value).strip().lower())
    ):
        return date(int(year[1]), 7, 1)
    parts = re.fullmatch(r"(\d{4})[ ./-](\d\d|[a-z]+)|(\d\d?|[a-z]+)[ ./-]+(\d{4})", text)
    return _date([parts[1] or parts[4], parts[2] or parts[3], "15"], "ymd", date.max) if parts else None


def plain_digits(text: str) -> str:
    """`text` with Persian, Arabic and other digits as 0-9, and without direction marks."""
    if text.isascii():
        return text
    letters = (letter for letter in unicodedata.normalize("NFKC", text) if unicodedata.category(letter) != "Cf")
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in letters)


def read_dates(
    values: Iterable[str],
    today: date,
    date_format: str | None = None,
    hint: str | None = None,
    jalali: bool = False,
    serial_zero: date = SERIAL_ZERO,
) -> DateColumn:
    """Read distinct values. `hint` is the order of another column in the same file, used only to break a tie."""
    if jalali:
        return _jalali(values, date_format)
    readings = {value: _readings(value, today, date_format, serial_zero) for value in values}
    persian = sorted(value for value, ways in readings.items() if not ways and _JALALI_YEAR.search(plain_digits(value)))
    if len(persian) > len(readings) / 2:
        raise Ambiguous(persian[0], "looks like a Jalali date", 'calendar = "jalali"')
    open_to_order = {value: ways for value, ways in readings.items() if ways and "" not in ways}
    order = _stated_order(date_format) if date_format else _settled_order(open_to_order, today, hint)
    dates = {}
    for value, ways in readings.items():
        for way in ("", order):
            if way in ways:
                dates[value] = ways[way]
    return DateColumn(dates, order)


def _jalali(values: Iterable[str], date_format: str | None) -> DateColumn:
    """Year first, unless the year is plainly last or the format says otherwise."""
    dates: dict[str, date | None] = {}
    for value in values:
        text = re.sub(TIME_OF_DAY, "", plain_digits(value).strip())
        for month, name in enumerate(jdatetime.date.j_months_fa, 1):
            text = (
                text.replace("\u064a", "\u06cc").replace(name, f" {month} ")
                if name != "دی"
                else re.sub(r"\bدی\b", " 10 ", text)
            )
        parts = [text[:4], text[4:6], text[6:]] if re.fullmatch(r"[0-9]{8}", text) else re.findall(r"[0-9]{1,5}", text)
        if _NO_DATE.fullmatch(text):
            dates[value] = None
        elif len(parts) == 3:
            order = _stated_order(date_format) if date_format else "dmy" if len(parts[2]) == 4 else "ymd"
            year, month, day = (int(parts[order.index(letter)]) for letter in "ymd")
            year += 0 if year > 99 else 1400 if year < 30 else 1300
            with contextlib.suppress(ValueError):
                if 1250 < year < 1500:
                    dates[value] = jdatetime.date(year, month, day).togregorian()
    return DateColumn(dates, None)


def _stated_order(date_format: str) -> str:
    return "".join(re.findall(r"%-?([dembBy])", date_format.replace("%Y", "%y"))).translate(str.maketrans("ebB", "dmm"))


def _readings(value: str, today: date, date_format: str | None, serial_zero: date) -> dict[str | None, date | None]:
    """The date under each order in which `value` is one; under "" if it has only one reading."""
    if date_format is None and _PLAIN_ISO.fullmatch(value):
        with contextlib.suppress(ValueError):
            return {"": date.fromisoformat(value)}
    text = re.sub(TIME_OF_DAY, "", plain_digits(value).strip()).lower().lstrip("'")
    if _NO_DATE.fullmatch(text):
        return {"": None}
    if rough := rough_date(text):
        return {"": rough}
    text = _ascii(re.sub("[年月년월]", "-", text).rstrip("日일"))
    if whole := re.fullmatch(r"(\d{5,14})(?:[.,]\d+|t\d{4,6}z?)?", text):
        return _compact(whole[1], today, date_format, serial_zero)
    if not re.fullmatch(r"[a-z\d\s,./-]+", text):
        return {}
    parts = re.findall(r"[0-9]+|[a-z]+", _FILLER.sub(" ", text))
    if len(parts) != 3:
        return {}
    orders = [_stated_order(date_format)] if date_format else list(_ORDERS)
    if len(parts[0]) == 4 and parts[0].isdigit() and orders != ["ydm"]:
        return {"": day} if (day := _date(parts, "ymd", today)) else {}
    ways: dict[str | None, date | None] = {order: day for order in orders if (day := _date(parts, order, today))}
    if any(part.isalpha() for part in parts):  # 03-Apr-24 is day first wherever it is written
        named = [day for order in (*orders, *_ORDERS) if (day := _date(parts, order, today))]
        return {"": named[0]} if named else {}
    return ways


def _compact(digits: str, today: date, date_format: str | None, serial_zero: date) -> dict[str | None, date | None]:
    if date_format and re.fullmatch(r"(%[a-zA-Z])+", date_format):
        with contextlib.suppress(ValueError, re.error):
            width = len(datetime(2000, 11, 11).strftime(date_format))
            return {"": datetime.strptime(digits.zfill(width), date_format).date()}
        return {}
    if len(digits) == 5:  # an Excel serial
        return {"": serial_zero + timedelta(int(digits))} if 10_000 <= int(digits) < 80_000 else {}
    if len(digits) in (8, 12, 14) and (day := _date([digits[:4], digits[4:6], digits[6:8]], "ymd", today)):
        return {"": day}
    if len(digits) == 8:
        parts = [digits[:2], digits[2:4], digits[4:]]
        return {order: day for order in ("dmy", "mdy") if (day := _date(parts, order, today))}
    return {}


def _date(parts: list[str], order: str, today: date) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if not (year.isdigit() and day.isdigit() and len(year) in (2, 4) and len(day) <= 2):
        return None
    number = int(year)
    if len(year) == 2:  # planned dates lie a few years ahead, and installation dates decades back
        number += 2000 if 2000 + number <= today.year + 10 else 1900
    try:
        found = date(number, int(month) if month.isdigit() and len(month) <= 2 else _MONTHS[month], int(day))
    except (ValueError, KeyError):
        return None
    return found if 1850 <= found.year <= 2200 else None


def _settled_order(readings: dict[str, dict[str | None, date | None]], today: date, hint: str | None) -> str | None:
    if not readings:
        return None
    fits = Counter(order for ways in readings.values() for order in ways)
    if _year_first_is_unlikely(readings, today) and len(fits) > 1:
        del fits["ymd"]
    best = max(_ORDERS, key=lambda order: (fits[order], order == hint))
    for rival in (order for order in _ORDERS if order != best and fits[order]):
        differ = sorted(v for v, ways in readings.items() if len({ways.get(best), ways.get(rival)} - {None}) == 2)
        only_best = sum(best in ways and rival not in ways for ways in readings.values())
        only_rival = [value for value, ways in readings.items() if rival in ways and best not in ways]
        mixed = len(only_rival) > only_best / 20
        if mixed and not differ:
            example = min(only_rival)
            raise Ambiguous(example, "has its day and month in another order than the rest of the column")
        if differ and (mixed or (only_best == 0 and best != hint)):
            one, other = (_spoken(readings[differ[0]][order], "ymd" in (best, rival)) for order in (best, rival))
            raise Ambiguous(differ[0], f"could be {one} or {other}")
    return best if any(len(set(ways.values())) > 1 or len(ways) == 1 for ways in readings.values()) else hint or best


def _year_first_is_unlikely(readings: dict[str, dict[str | None, date | None]], today: date) -> bool:
    """24/03/15 is taken for 2024 only if its first field varies less than its last, as years do."""
    days = [day for ways in readings.values() if (day := ways.get("ymd"))]
    if all(set(ways) == {"ymd"} for ways in readings.values()):
        return False
    return any(day > today for day in days) or len({day.year for day in days}) >= len({day.day for day in days})


def _spoken(day: date | None, with_year: bool) -> str:
    assert day is not None
    return f"{day.day} {calendar.month_name[day.month]}" + (f" {day.year}" if with_year else "")
