"""What a correction may change, and how its new value is read."""

import re
from datetime import date

from ..site.settings import Settings, Source
from ..site.tables import WORK_TYPES, fold
from ..sources import dates
from ..sources.numbers import read_duration, read_number
from .meanings import code_key
from .statuses import status_meaning

Value = str | float | date | None
AS_EXPORTED = "as exported"  # takes a correction back
ORDER_FIELDS = {
    "asset_id": "varchar",
    "date": "date",
    "work_type": "varchar",
    "component": "varchar",
    "status": "varchar",
    "cost": "double",
    "downtime_hours": "double",
    "description": "varchar",
    "failure_mode": "varchar",
}
ASSET_FIELDS = {
    "asset_id": "varchar",
    "work_type": "varchar",
    "asset_class": "varchar",
    "installed": "date",
    "retired": "date",
    "system_id": "varchar",
    "preventive_cost": "double",
    "failure_cost": "double",
    "downtime_cost_per_hour": "double",
}
_NEVER_EMPTY = ("asset_id", "date", "work_type", "asset_class", "status")
_ABOVE_ZERO = ("preventive_cost", "failure_cost")
SUMS = ("cost", "preventive_cost", "failure_cost", "downtime_cost_per_hour")
_IDS = ("asset_id", "system_id")


class Unusable(Exception):
    """Its message is the code of the cause."""


def field_named(text: str | None, of_order: bool) -> str:
    fields = ORDER_FIELDS if of_order else ASSET_FIELDS
    found = next((name for name in fields if fold(name) == fold(text or "")), None)
    if found is None:
        raise Unusable("unknown_order_field" if of_order else "unknown_asset_field")
    return found


def value_of(field: str, text: str | None, of_order: bool, settings: Settings, source: Source | None) -> Value:
    """An empty one clears the field. The file's `source`, if it has one, says how dates and numbers are written."""
    if text is None:
        if field in _NEVER_EMPTY:
            raise Unusable("correction_without_value")
        return None
    if fold(text) == fold(AS_EXPORTED):
        return AS_EXPORTED
    kind = (ORDER_FIELDS if of_order else ASSET_FIELDS)[field]
    if kind == "date":
        return _date(text, source)
    if kind == "double":
        return _number(field, text, source.decimal if source else None)
    if field in _IDS and is_rounded_id(text):
        raise Unusable("rounded_id")
    if field == "work_type":
        return _work_type(text, of_order, settings)
    if field == "status" and status_meaning(text, settings.statuses) is None:
        raise Unusable("unknown_corrected_status")
    return text


def is_rounded_id(text: str | None) -> bool:
    """Whether a spreadsheet has written a long ID as 1.23E+05. The digits that it dropped cannot be known."""
    return bool(re.fullmatch(r"\d([.,]\d+)?[Ee]\+\d+", text or ""))


def is_split_sum(text: str | None, next_cell: str | None) -> bool:
    """Whether two cells look like 4,000 typed without quotes, which its comma cuts into 4 and 000."""
    has_thousands = re.fullmatch(r"\D*[1-9]\d{0,2}", text or "")
    has_the_rest = re.fullmatch(r"\d{3}(\.\d\d?)?", next_cell or "")
    return bool(has_thousands and has_the_rest)


def amount(text: str, above_zero: bool, decimal: str | None = None) -> float | None:
    """As a person writes a sum. Three digits after a single mark are thousands, unless that is the `decimal` mark."""
    reading = read_number(text)
    largest = max((each for each in (reading.with_point, reading.with_comma) if each is not None), default=None)
    value = reading.value(decimal) if decimal else largest
    if value is None or text.lstrip()[0] in "<>≤≥" or not 0 <= value < 1e15 or (above_zero and value == 0):
        return None
    return value


def _number(field: str, text: str, decimal: str | None) -> float:
    if field == "downtime_hours":
        if (hours := read_duration(text).with_point) is not None:
            return hours
        if decimal is None and read_number(text).ambiguous:  # unlike a sum, a time may well have three decimals
            raise Unusable("ambiguous_corrected_hours")
    if (value := amount(text, field in _ABOVE_ZERO, decimal)) is None:
        raise Unusable("unreadable_corrected_number")
    return value


def _date(text: str, source: Source | None) -> date:
    date_format = source.date_format if source else None
    is_jalali = source is not None and source.calendar == "jalali"
    try:
        day = dates.read_dates([text], date.today(), date_format, jalali=is_jalali).dates.get(text)
    except dates.Ambiguous:
        day = None
    if day is None:
        raise Unusable("unreadable_corrected_date")
    return day


def _work_type(text: str, of_order: bool, settings: Settings) -> str:
    known = {fold(name): name for name in WORK_TYPES}
    known |= {code_key(code): name for name, codes in settings.work_types.items() for code in codes}
    meaning = known.get(code_key(text))
    if not of_order and meaning != "ignore":
        raise Unusable("work_type_of_asset")
    if meaning is None:
        raise Unusable("unknown_corrected_work_type")
    return text if meaning == "service" else meaning  # a service's code names its kind
