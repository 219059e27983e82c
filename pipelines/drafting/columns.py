"""What the values of one column look like."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints

from ..sources import dates, moments
from ..sources.numbers import read_duration, read_number
from .wordings import suggested_work_type, truth

_TRIED = 300  # distinct values, to tell what kind they are
_GUID = re.compile(r"(?i).{0,4}[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}.?")
_RECENT = date(1980, 1, 1).toordinal()  # no earlier is an Excel serial believed
_CODE = re.compile(r"^[A-Z]{3}(-?\d+| \d\d?)$|^\d+[A-Z]{3}$")  # PMP-12 or AHU 3 could be read as money
_WHOLE = re.compile(r"\d+([.,]0+|[eE]\d+)?")
_CLOCK = re.compile(dates.TIME_OF_DAY)


@dataclass(frozen=True, eq=False)
class Column:
    """`sample` has the same rows for every column of a file, in order. `counts` has its commonest values, from all."""

    header: str
    sample: list[str | None]
    counts: Counter[str]
    rows: int
    filled: int
    distinct: int
    filled_down: bool = False

    def with_gaps_filled(self) -> "Column":
        """Where a name stands only on the first of its rows, as in merged cells."""
        sparse = self.sample and self.sample[0] and self.fullness < 0.5 and self.uniqueness > 0.8 and self.distinct > 1
        if not sparse or len(self.sample) < self.rows or self.words > 3 or self.dating or self.is_fraction:
            return self
        sample = self.sample[:1]
        for value in self.sample[1:]:
            sample.append(value or sample[-1])
        return Column(self.header, sample, Counter(filter(None, sample)), self.rows, self.rows, self.distinct, True)

    @cached_property
    def tried(self) -> list[str]:
        values = list(dict.fromkeys(filter(None, self.sample))) or list(self.counts)
        return values[:: len(values) // _TRIED + 1]

    def share(self, test: Callable[[str], object]) -> float:
        """Of the distinct values."""
        return sum(bool(test(value)) for value in self.tried) / max(len(self.tried), 1)

    def weight(self, test: Callable[[str], object]) -> float:
        """Of the filled rows, going by the commonest values."""
        common = self.counts.most_common(_TRIED)
        return sum(count for value, count in common if test(value)) / max(sum(count for _, count in common), 1)

    @property
    def fullness(self) -> float:
        return self.filled / max(self.rows, 1)

    @property
    def uniqueness(self) -> float:
        return self.distinct / max(self.filled, 1)

    @cached_property
    def variety(self) -> float:
        """The number of equally common values that would be as hard to guess."""
        shares = np.array(list(self.counts.values()) or [1]) / max(self.counts.total(), 1)
        return float(np.exp(-shares @ np.log(shares)) * max(self.distinct, 1) / len(shares))

    @cached_property
    def words(self) -> float:
        """In a typical value. A script with no spaces has about a word to two letters."""
        counts = [len(re.findall(r"[\u2e80-\ud7ff]{1,2}|[^\W\d_]{2,}", value[:500])) for value in self.tried]
        return float(np.mean(counts or [0]))

    @cached_property
    def is_guid(self) -> bool:
        return self.share(_GUID.fullmatch) > 0.5

    @cached_property
    def is_flag(self) -> bool:
        return 0 < self.distinct <= 4 and self.weight(lambda value: truth(value) is not None) > 0.98

    @cached_property
    def lists_work(self) -> bool:
        """Whether it has words both for failures and for rounds. "Replaced the belt" may be how a failure ended."""
        failing = self.weight(lambda value: suggested_work_type(value) == "failure")
        return min(failing, self.weight(lambda value: suggested_work_type(value) in ("service", "inspection"))) > 0.05

    @cached_property
    def is_number(self) -> bool:
        return self.weight(_is_number) > 0.9 and self.share(_is_number) > 0.6

    @cached_property
    def is_duration(self) -> bool:
        return self.weight(lambda value: read_duration(value).with_point is not None) > 0.7

    @cached_property
    def numbers(self) -> Floats:
        """By row of the sample."""
        read = {value: _number(value) for value in set(self.sample) if value and self.is_number}
        return np.array([read.get(value or "") for value in self.sample], dtype=float).clip(-1e30, 1e30)

    @cached_property
    def is_fraction(self) -> bool:
        """Whether it is an amount that no code would be: with decimals, a currency or a sign."""
        return self.is_number and self.share(lambda value: _is_number(value) and not _WHOLE.fullmatch(value)) > 0.1

    @cached_property
    def is_amount(self) -> bool:
        """Whole numbers that are a cost, a count or a level are round, or thin out at the top. Numbering does not."""
        if len(known := self.numbers[np.isfinite(self.numbers)]) < 20:
            return False
        middle, high, top = np.quantile(known, [0.5, 0.9, 0.99])
        thinning = top - high > 0.55 * (high - middle) and middle < 1000 and self.distinct > 5
        return bool(thinning or (np.mean(known % (5 if middle < 1000 else 50) == 0) > 0.7 and self.distinct > 1))

    @cached_property
    def part(self) -> str | None:
        return moments.date_part(self.tried) if self.tried else None

    @cached_property
    def codes(self) -> Ints:
        """By row of the sample, with 0 for an empty cell."""
        numbered: dict[str | None, int] = {None: 0}
        return np.array([numbered.setdefault(value, len(numbered)) for value in self.sample], dtype=np.int64)

    def follows(self, other: "Column") -> float:
        """The share of repeats of the other's values in which this one is as it was the time before."""
        order = np.argsort(other.codes, kind="stable")
        again = (np.diff(other.codes[order]) == 0) & (other.codes[order][1:] > 0)
        return float(np.mean(np.diff(self.codes[order])[again] == 0)) if again.any() else np.nan

    @cached_property
    def dating(self) -> "Dating | None":
        """None unless these are dates. Numbers that could be Excel's serials are dates only if all fit."""
        if ticks := moments.unix_ticks(self.tried):
            known = self.numbers[np.isfinite(self.numbers)] / ticks
            if not len(known) or np.ptp(known) < 3600 * np.sqrt(len(known)):  # as close together as serial numbers
                return None
            seconds = {value: (_number(value) or 0) / ticks for value in set(filter(None, self.sample))}
            days = {v: datetime.fromtimestamp(s, UTC).date() for v, s in seconds.items() if 0 < s < 4e9}
            return Dating(np.array([_ordinal(days.get(value or "")) for value in self.sample]), numeric=True)
        if self.part or self.share(_could_be_a_date) < 0.7:
            return None
        dating = _dating([value and _CLOCK.sub("", value) for value in self.sample])
        serial = self.share(lambda value: re.fullmatch(r"\d{5}([.,]\d+)?", value)) > 0.5
        if np.isnan(dating.days).all() or (
            serial and not _RECENT < np.nanmin(dating.days) <= np.nanmax(dating.days) < date.today().toordinal() + 800
        ):
            return None
        return Dating(dating.days, serial, dating.setting, dating.doubt)


@dataclass(frozen=True)
class Dating:
    """`days` are by row of the sample. Where the column reads in two ways, `setting` is the likelier."""

    days: Floats
    numeric: bool = False  # so that they may be no dates at all
    setting: tuple[str, str] | None = None
    doubt: str = ""


def _number(text: str) -> float | None:
    if text.isascii() and text.isdigit() and len(text) < 30:
        return float(text)
    return None if _CODE.search(text) else read_number(text).value(None)


def _is_number(text: str) -> bool:
    return _number(text) is not None


def _ordinal(day: date | None) -> float:
    return day.toordinal() if day else np.nan


def _could_be_a_date(value: str) -> bool:
    for form in ("%d/%m/%Y", "%m/%d/%Y", None):
        try:
            if len(value) < 60 and dates.read_dates([value], date.today(), form).dates:
                return True
        except dates.Ambiguous:
            return True
    return False


def _dating(sample: list[str | None]) -> Dating:
    values, today = {value for value in sample if value and len(value) < 60}, date.today()

    def days(form: str | None = None, jalali: bool = False) -> Floats:
        with contextlib.suppress(dates.Ambiguous):
            read = dates.read_dates(values, today, form, jalali=jalali).dates
            return np.array([_ordinal(read.get(value or "")) for value in sample])
        return np.full(len(sample), np.nan)

    def merit(form: str) -> tuple[float, ...]:
        """The way that reads most, puts least in the future, has more than one month in years, and is best sorted."""
        read = (read := days(form))[np.isfinite(read)]
        brief = len(read) < 2 or np.ptp(read) < 700
        months = len({date.fromordinal(int(day)).month for day in read[:2000]})
        return (
            len(read),
            -float(np.sum(read > today.toordinal())),
            bool(months > 1 or brief),
            -np.abs(np.diff(read)).sum(),
        )

    try:
        dates.read_dates(values, today)
    except dates.Ambiguous as doubt:
        said = f'"{doubt.value}" {doubt}'
        if doubt.example.startswith("calendar"):
            return Dating(days(jalali=True), False, ("calendar", "jalali"), said)
        form = max(("%d/%m/%Y", "%m/%d/%Y"), key=merit)
        return Dating(days(form), False, ("date_format", form), said)
    return Dating(days())
