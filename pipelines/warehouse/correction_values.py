"""What a correction may change, and how its new value is read."""

from collections.abc import Callable
from datetime import date

from ..site.settings import Settings
from ..site.tables import WORK_TYPES, fold
from ..sources import dates
from ..sources.numbers import read_number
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


class Unusable(Exception):
    """Its message is the code of the cause."""


def field_named(text: str | None, of_order: bool) -> str:
    fields = ORDER_FIELDS if of_order else ASSET_FIELDS
    found = next((name for name in fields if fold(name) == fold(text or "")), None)
    if found is None:
        raise Unusable("unknown_order_field" if of_order else "unknown_asset_field")
    return found


def value_of(field: str, text: str | None, of_order: bool, settings: Settings) -> Value:
    """An empty one clears the field."""
    if text is None:
        if field in _NEVER_EMPTY:
            raise Unusable("correction_without_value")
        return None
    if fold(text) == fold(AS_EXPORTED):
        return AS_EXPORTED
    readers: dict[str, Callable[[], Value]] = {
        "date": lambda: _date(text),
        "double": lambda: amount(text, above_zero=field in _ABOVE_ZERO),
    }
    kind = (ORDER_FIELDS if of_order else ASSET_FIELDS)[field]
    if kind in readers:
        if (value := readers[kind]()) is None:
            raise Unusable("unreadable_corrected_date" if kind == "date" else "unreadable_corrected_number")
        return value
    if field == "work_type":
        return _work_type(text, of_order, settings)
    if field == "status" and status_meaning(text, settings.statuses) is None:
        raise Unusable("unknown_corrected_status")
    return text


def amount(text: str, above_zero: bool) -> float | None:
    """As a person writes a sum of money or a time. Three digits after a single mark are thousands."""
    reading = read_number(text)
    value = max((each for each in (reading.with_point, reading.with_comma) if each is not None), default=None)
    if value is None or text.lstrip()[0] in "<>≤≥" or not 0 <= value < 1e15 or (above_zero and value == 0):
        return None
    return value


def _date(text: str) -> date | None:
    """None too where it could be read in two ways."""
    try:
        return dates.read_dates([text], date.today()).dates.get(text)
    except dates.Ambiguous:
        return None


def _work_type(text: str, of_order: bool, settings: Settings) -> str:
    known = {fold(name): name for name in WORK_TYPES}
    known |= {code_key(code): name for name, codes in settings.work_types.items() for code in codes}
    meaning = known.get(code_key(text))
    if not of_order and meaning != "ignore":
        raise Unusable("work_type_of_asset")
    if meaning is None:
        raise Unusable("unknown_corrected_work_type")
    return text if meaning == "service" else meaning  # a service's code names its kind
