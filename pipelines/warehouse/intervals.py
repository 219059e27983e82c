"""An interval as a person writes it: a number, with or without its unit."""

import re

from ..site.tables import fold
from .correction_values import amount

_NAMES = {1: "d day days", 7: "w wk week weeks", 365.25 / 12: "mo month months", 365.25: "y yr year years"}
_DAYS_IN = {name: days for days, names in _NAMES.items() for name in names.split()}
_HOURS = ("h", "hr", "hrs", "hour", "hours")
_NUMBER_AND_UNIT = re.compile(r"([\d.,' ]*\d)\s*([^\d.,]*)")
_SHORTEST, _LONGEST = 0.01, 1e9


def read_interval(text: str, unit: str) -> float | None:
    """In `unit`, which is that of the position's age. None if it is no such interval."""
    parts = _NUMBER_AND_UNIT.fullmatch(text.strip())
    number = amount(parts[1], above_zero=True) if parts else None
    if parts is None or number is None or not _SHORTEST <= number <= _LONGEST:
        return None
    written = fold(parts[2])
    if written in ("", fold(unit)) or (written in _HOURS and fold(unit) in _HOURS):
        return number
    if unit == "days" and written in _DAYS_IN:
        return number if _DAYS_IN[written] == 1 else float(max(round(number * _DAYS_IN[written]), 1))
    return None
