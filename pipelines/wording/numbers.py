"""Numbers and lengths of time as a planner would say them."""

import functools
import math

from ..phrases import plural, say
from ..rounding import roughly, rounded

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_DAYS_IN = {"year": 365.25, "month": 30.43, "week": 7}
_SLACK = 0.015  # by which days may miss a whole number of months or years


def in_words(count: float) -> str:
    """A round number."""
    whole = round(count)
    return _NUMBERS[whole] if 0 < whole < len(_NUMBERS) else say(float(rounded(count, 2)))


@functools.lru_cache(10_000)
def _span(length: float, unit: str) -> tuple[str, str]:
    """The number and its unit. Days become years, months or weeks where they make a whole number of them."""
    if unit != "days" or not math.isfinite(length):
        return say(length), unit
    for name, days in _DAYS_IN.items():
        count = round(length / days)
        if count and abs(length / days / count - 1) <= (0 if name == "week" else _SLACK):
            return f"{count:,}", name
    return (f"{round(length):,}", "day") if length >= 10 or length == 1 else (say(length), "days")


def spoken(length: float, unit: str) -> str:
    """A length of time or use."""
    number, name = _span(length, unit)
    is_counted = unit == "days" and name != "days"
    return f"{number} {name}s" if is_counted and number != "1" else f"{number} {name}"


def about(length: float, unit: str) -> str:
    """A length that was measured."""
    return spoken(roughly(length, unit), unit)


def every(interval: float, unit: str) -> str:
    number, name = _span(interval, unit)
    return f"every {name}" if unit == "days" and number == "1" else f"every {spoken(interval, unit)}"


def about_every(interval: float, unit: str) -> str:
    return every(roughly(interval, unit), unit)


def instead_of(new: float, old: float, unit: str) -> str:
    """Two intervals in one measure. The old one was measured, so it may be rounded."""
    new_in_weeks = _span(new, unit)[1] == "week"
    old_in_weeks = _span(roughly(old, unit), unit)[1] == "week"
    if unit == "days" and new_in_weeks != old_in_weeks and min(new, old) >= 14:
        name = "week" if new < 180 or new_in_weeks else "month"
        new_count, old_count = round(new / _DAYS_IN[name]), round(old / _DAYS_IN[name])
        if abs(new_count * _DAYS_IN[name] / new - 1) <= _SLACK and new_count != old_count:
            return f"{_every_so_many(new_count, name)}, not {_every_so_many(old_count, name)}"
    return f"{every(new, unit)}, not {about_every(old, unit)}"


def _every_so_many(count: int, name: str) -> str:
    return f"every {name}" if count == 1 else f"every {plural(count, name)}"
