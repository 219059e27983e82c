"""Numbers as a planner would say them."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from estimation.arrays import Floats, Texts

_TENS = np.append(10.0 ** np.arange(309), np.inf)
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def say(value: float) -> str:
    """Three significant figures, with thousands marked."""
    if not np.isfinite(value):
        return "no limit"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def plural(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def sentences(write: Callable[..., str], *columns: Any) -> Texts:
    """`write` applied to each row of the columns, and called only once for rows that are alike."""
    written: dict[tuple[Any, ...], str] = {}
    rows = zip(*(column.tolist() for column in np.broadcast_arrays(*columns)), strict=True)
    return np.array([written.get(row) or written.setdefault(row, write(*row)) for row in rows], dtype=object)


def rounded(values: Floats, figures: int = 4) -> Floats:
    """To significant figures."""
    with np.errstate(all="ignore"):
        power = np.where(np.isfinite(values) & (values != 0), figures - 1 - np.floor(np.log10(np.abs(values))), 0)
        scale = _TENS.take(np.abs(power).astype(int), mode="clip")
        return np.where(power >= 0, np.round(values * scale) / scale, np.round(values / scale) * scale)


def in_words(count: float) -> str:
    """A round number."""
    whole = round(count)
    return _NUMBERS[whole] if 0 < whole < len(_NUMBERS) else say(float(rounded(np.array(count), 2)))


@functools.lru_cache(10_000)
def spoken(length: float, unit: str) -> str:
    """A length of time or use. Days become years, months or weeks where they make a whole number of them."""
    if unit != "days":
        return f"{say(length)} {unit}"
    for name, days, slack in (("year", 365.25, 0.015), ("month", 30.43, 0.015), ("week", 7, 0)):
        if np.isfinite(length) and (count := round(length / days)) and abs(length / days / count - 1) <= slack:
            return plural(count, name)
    return plural(round(length), "day") if 10 <= length < np.inf or length == 1 else f"{say(length)} days"


def every(interval: float, unit: str) -> str:
    return "every " + spoken(interval, unit).removeprefix("1 " if unit == "days" else "")


def instead_of(new: float, old: float, unit: str) -> str:
    """Two intervals in one measure. The old one was measured, so it may be rounded."""
    first, second = every(new, unit), every(roughly(old, unit), unit)
    if unit == "days" and ("week" in first) != ("week" in second) and min(new, old) >= 14:
        name, days = ("week", 7) if new < 180 or "week" in first else ("month", 30.43)
        if abs(round(new / days) * days / new - 1) <= 0.015 and round(new / days) != round(old / days):
            first, second = (f"every {plural(round(each / days), name).removeprefix('1 ')}" for each in (new, old))
    return f"{first}, not {second}"


def roughly(length: float, unit: str) -> float:
    """The round length that a person would give for one that was measured."""
    for days in (365, 30, 7) if unit == "days" and np.isfinite(length) else ():
        if (count := round(length / days)) and abs(length / days / count - 1) < 0.04:
            return float(days * count)
    return float(rounded(np.array(length), 2))
