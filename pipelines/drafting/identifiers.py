"""How much a column's values look like the names of assets."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from estimation.arrays import Floats

from .columns import Column
from .links import Link
from .survey import Survey
from .wordings import suggested_status, suggested_work_type


def as_key(survey: Survey, column: Column, links: Sequence[Link]) -> float:
    """In a list, each comes once, and other files point at them."""
    pointed_at = max((link.share for link in links if link.key is column and not link.wordy), default=0)
    score = _like_a_name(column) - 0.7 * counts_rows(column) * (not pointed_at) - 0.02 * survey.columns.index(column)
    return score + 3 - 12 * min(1 - column.uniqueness, 0.6) + 5 * pointed_at


def as_asset(survey: Survey, column: Column, links: Sequence[Link], named: bool) -> float:
    """In records, assets are many, and come up again about equally often. Codes are few, and one is most rows."""
    listed = [link for link in links if link.column is column and not link.wordy]
    score = _like_a_name(column) + max((link.share * (2 + np.log10(link.target.rows)) for link in listed), default=0)
    lopsided = max(max(column.counts.values()) / column.filled - 1 / column.distinct, 0)
    score += 0.6 * min(np.log(column.variety), 3.5) + column.variety / column.distinct - 3 * lopsided
    score -= 3 * (column.distinct == 1) + 1.2 * (column.is_number and column.part is not None)
    if column.rows > 8:  # a part that is thrown away fails only once, but only a header can say that
        score -= (15 if named else 45) * max(column.uniqueness - 0.9, 0) + 2.5 * _goes_with_the_date(survey, column)
    if column.rows > 50:
        score -= 1.2 * (column.distinct <= 5) + 3.5 * (not listed and _groups_another(survey, column))
        score -= 3 * _fixes_the_work(survey, column)
    return score - 2 * counts_rows(column) - 5 * _names_the_month_or_day(survey, column)


def as_owner(survey: Survey, column: Column, links: Sequence[Link]) -> float:
    """In a list of tasks, an asset may come once or often."""
    listed = max((link.share for link in links if column in (link.column, link.key) and not link.wordy), default=0)
    return _like_a_name(column) + 3 * listed - 2 * counts_rows(column) - 2.5 * _is_a_period(survey, column)


def _is_a_period(survey: Survey, column: Column) -> bool:
    return column.uniqueness < 0.5 and bool(_goes_with_the_date(survey, column))


def _like_a_name(column: Column) -> float:
    score = 2 * column.share(lambda value: re.search(r"\d", value)) if not column.is_number else _numbering(column)
    score -= 2 * column.share(lambda value: len(value) > 30 or re.search(r"[=;%]|\d\.\d+\.\d", value))
    score -= 6 * max(0.95 - column.fullness, 0) + max(column.words - 2.5, 0) + column.is_guid
    score -= 5 * column.is_fraction + 4 * column.is_flag + 4 * column.is_duration + 3 * (column.part == "year")
    return score - 3 * column.weight(lambda value: suggested_work_type(value) or suggested_status(value))


def _numbering(column: Column) -> float:
    """Numbers that name things are all of one length, or leave few gaps, or are large."""
    known = column.numbers[np.isfinite(column.numbers)]
    if column.is_amount or not len(known):
        return -1.5
    one_length = len({len(value) for value in column.tried}) == 1
    return 1.2 if one_length or column.distinct > 0.9 * np.ptp(known) else 0.6 if np.median(known) > 5000 else -0.3


def _groups_another(survey: Survey, column: Column) -> bool:
    """Whether it is a class or a place: a far finer column of names, which repeat too, fixes its value."""
    return any(
        other.distinct >= 3 * column.distinct
        and other.uniqueness < 0.5
        and not other.dating
        and other.words < 3
        and column.follows(other) > 0.98
        and _like_a_name(other) > 0.5
        and not _goes_with_the_date(survey, other)
        for other in survey.columns[:60]
    )


def _fixes_the_work(survey: Survey, column: Column) -> bool:
    """An asset has both failures and planned work. A code for an alarm or a task has one kind."""
    return any(
        other is not column and other.distinct < 30 and other.lists_work and other.follows(column) > 0.98
        for other in survey.columns[:60]
    )


def _names_the_month_or_day(survey: Survey, column: Column) -> bool:
    """In whatever language."""
    days = _days_of_events(survey, column)
    if days is None or not 4 < column.distinct <= 12 or column.rows < 50:
        return False
    codes, days = column.codes[np.isfinite(days)], days[np.isfinite(days)].astype(int)
    months = np.array([date.fromordinal(day).month for day in days.tolist()], dtype=int)
    return any(len(np.unique(each * 13 + codes)) <= len(np.unique(each)) + 1 for each in (months, days % 7))


def rises_with_the_date(survey: Survey, column: Column) -> bool:
    """As the numbers of orders do."""
    rank = {value: (len(value), value) for value in column.sample if value}
    order = sorted(
        (row for row, value in enumerate(column.sample) if value), key=lambda row: rank[column.sample[row] or ""]
    )
    steps = (np.diff(other.dating.days[order]) for other in survey.columns if other.dating)
    return any(np.sum(each >= 0) > 0.8 * np.sum(np.isfinite(each)) > 0 for each in steps)


def counts_rows(column: Column) -> bool:
    steps = np.diff(column.numbers)
    rising = column.is_number and column.uniqueness > 0.98 and len(steps) > 1 and np.mean(steps > 0) > 0.95
    return bool(rising and np.nanmedian(steps) * len(steps) < 3 * column.rows)


def _goes_with_the_date(survey: Survey, column: Column) -> float:
    """An order's number, a batch or a month has its rows close together in time. An asset's are spread."""
    days = _days_of_events(survey, column)
    if days is None:
        return 0.0
    order = np.argsort(column.codes, kind="stable")
    codes, days = column.codes[order], days[order]
    first = np.flatnonzero(np.diff(codes, prepend=-1))
    spans = (np.fmax.reduceat(days, first) - np.fmin.reduceat(days, first))[np.diff(first, append=len(codes)) > 1]
    spans = spans[np.isfinite(spans)]
    return float(len(spans) > 0 and np.median(spans) < 0.02 * (np.nanmax(days) - np.nanmin(days)))


def _days_of_events(survey: Survey, other_than: Column) -> Floats | None:
    return next((column.dating.days for column in survey.dated if column.dating and column is not other_than), None)
