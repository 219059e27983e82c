"""Read numbers as people and spreadsheets write them."""

import contextlib
import math
import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from ..site.tables import HOURS_IN
from .dates import SERIAL_ZERO, SERIAL_ZERO_1904, plain_digits

_TERM = r"([0-9]{1,9}(?:[.,][0-9]{1,2})?) ?([a-z]+)"
_CURRENCY = r"(?:[A-Z]{3}|[A-Z]{0,2}\$|kr\.?|zł|Kč|Fr\.|Rs\.?|ریال|تومان|¤)"
_NUMBER = re.compile(
    rf"(?P<bound>[<>]=?|[≤≥])?\s*(?P<open>\()?\s*(?P<sign>[-+])?\s*{_CURRENCY}?\s*(?P<inner>-)?"
    rf"(?P<digits>[0-9.,][0-9.,' ]*?)(?P<power>[eE][-+]?[0-9]{{1,3}})?\s*{_CURRENCY}?\s*(?P<close>\))?(?P<trail>-)?"
)
_SYMBOLS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u066b": ".", "\u066c": " ", "\u2019": "'"})


@dataclass(frozen=True)
class Reading:
    """A value if the decimal mark is a point, and if it is a comma; None where it could not be written so."""

    with_point: float | None
    with_comma: float | None

    @property
    def ambiguous(self) -> bool:
        return None not in (self.with_point, self.with_comma) and self.with_point != self.with_comma

    @property
    def mark(self) -> str | None:
        """The decimal mark that this value proves, if it proves one."""
        if (self.with_point is None) == (self.with_comma is None):
            return None
        return "," if self.with_point is None else "."

    def value(self, mark: str | None) -> float | None:
        first, second = (self.with_comma, self.with_point) if mark == "," else (self.with_point, self.with_comma)
        return second if first is None else first


def read_number(text: str) -> Reading:
    """Both readings of `text`. A lab's "<5" is half its limit, and ">100" is 100."""
    text = plain_digits(text)
    persian_point = "\u066b" in text
    text = text.translate(_SYMBOLS).strip().lstrip("'")
    text = "".join("¤" if unicodedata.category(letter) == "Sc" and letter != "$" else letter for letter in text)
    match = _NUMBER.fullmatch(text) if len(text) < 100 else None
    if not match or bool(match["open"]) != bool(match["close"]):
        return Reading(None, None)
    minuses = [match["sign"] == "-", match["inner"], match["open"], match["trail"]]
    if sum(map(bool, minuses)) > 1:
        return Reading(None, None)
    factor = (-1 if any(minuses) else 1) * (0.5 if (match["bound"] or " ")[0] in "<≤" else 1)

    def under(mark: str, thousands: str) -> float | None:
        whole, _, fraction = match["digits"].strip().partition(mark)
        grouped = re.fullmatch(rf"[1-9]\d{{0,2}}(?:([{thousands}' ])\d{{2,3}})*?[{thousands}' ]\d{{3}}", whole)
        if not (grouped or re.fullmatch(r"\d*", whole)) or not re.fullmatch(r"\d*", fraction) or not whole + fraction:
            return None
        value = factor * float(re.sub(r"\D", "", whole) + "." + fraction + "0" + (match["power"] or ""))
        return value if math.isfinite(value) else None

    return Reading(under(".", ","), None if persian_point else under(",", "."))


def _hours_in_clock_cell(text: str, from_30_december: bool) -> float | None:
    """A spreadsheet keeps 52 hours in a cell with a clock's format as 04:00 on the second day of its calendar."""
    if not re.match(r"(1899-12-3[01]|190[04]-\d\d-\d\d)($|[ T])", text):
        return None
    with contextlib.suppress(ValueError):
        moment = datetime.fromisoformat(text).replace(tzinfo=None)
        zero = SERIAL_ZERO_1904 if moment.year == 1904 else SERIAL_ZERO
        if moment.date() < date(1900, 3, 1) and not from_30_december:  # Excel counts a 29 February 1900
            zero += timedelta(1)
        return round((moment - datetime.combine(zero, time())).total_seconds()) / 3600
    return None


def read_duration(text: str, from_30_december: bool = False) -> Reading:
    """In hours: 26:30, "1 day, 2:30:00", "45 min" or "1h 30m", or what a spreadsheet makes of the first.

    Anything else is not one. Access and LibreOffice count `from_30_december` 1899, and Excel from the day after.
    """
    if (in_cell := _hours_in_clock_cell(text, from_30_december)) is not None:
        return Reading(in_cell, in_cell)
    text = plain_digits(text).lower()
    if clock := re.fullmatch(r"(?:(\d{1,5}) ?(?:days?|d),? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?", text):
        hours = sum(int(part or 0) * size for part, size in zip(clock.groups(), (24, 1, 1 / 60, 1 / 3600), strict=True))
        return Reading(hours, hours)
    terms, units = re.findall(_TERM, text), HOURS_IN | {"m": 1 / 60}
    if not re.fullmatch(f"(?:{_TERM},? ?)+", text[:60]) or any(unit not in units for _, unit in terms):
        return Reading(None, None)
    hours = sum(float(number.replace(",", ".")) * units[unit] for number, unit in terms)
    return Reading(hours, hours)
