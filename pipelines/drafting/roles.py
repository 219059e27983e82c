"""How well each column suits each role, and the best assignment of them all. A score above zero is worth mapping."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy import optimize

from ..site.tables import TABLES
from ..sources.standardise import lookup_key
from . import headers, identifiers
from .columns import Column
from .headers import says
from .links import Link
from .survey import Survey
from .wordings import FAILURE, PLANNED, UNPLANNED, suggested_status, suggested_work_type

NO = -100.0
_REQUIRED = 10.0  # so that a role which must be filled is never outbid for its only column
_CLOSE = 2.5  # to the best score, for a column to be named as the runner-up
_MOST_CODES = 300


@dataclass(frozen=True)
class Choice:
    column: Column
    score: float
    runner_up: Column | None
    lead: float = np.inf  # over the next best


@dataclass(frozen=True)
class Judge:
    """Scores the columns of one file, taken as one table."""

    survey: Survey
    table: str
    links: Sequence[Link]

    def hint(self, role: str, column: Column) -> float:
        return headers.hint(self.table, role, column.header)

    def score(self, role: str, column: Column) -> float:
        if not column.filled:
            return 1.0 if self.hint(role, column) > 3 and not column.rows else NO
        return _BY_VALUES.get(role, _by_name)(self, column) + self.hint(role, column)

    def assign(self, roles: Sequence[str], without: Sequence[Column] = ()) -> dict[str, Choice]:
        columns = [column for column in self.survey.columns if column not in without]
        scores = np.array([[self.score(role, column) for column in columns] for role in roles]).reshape(len(roles), -1)
        needed = np.array([role in TABLES[self.table].required[:2] for role in roles])[:, None]
        gains = np.maximum(scores + _REQUIRED * needed, 0)
        found, pairs = {}, optimize.linear_sum_assignment(gains, maximize=True)
        for row, place in zip(*pairs, strict=True):
            if gains[row, place] > 0:
                others = np.where(np.isin(np.arange(len(columns)), pairs[1][gains[pairs] > 0]), NO, scores[row])
                close = others.max() > max(scores[row, place] - _CLOSE, 0)
                found[roles[row]] = Choice(
                    columns[place],
                    scores[row, place],
                    columns[others.argmax()] if close else None,
                    scores[row, place] - others.max(),
                )
        return found

    def lookup(self, column: Column) -> Link | None:
        return next((link for link in self.links if link.column is column and link.wordy), None)


def _asset(judge: Judge, column: Column) -> float:
    named = judge.hint("asset_id", column) >= 2
    if (column.dating and not column.dating.numeric) or (column.words > 4 and not named):
        return NO
    if judge.table == "assets":
        return identifiers.as_key(judge.survey, column, judge.links)
    if judge.table == "pm_tasks":
        return identifiers.as_owner(judge.survey, column, judge.links)
    return identifiers.as_asset(judge.survey, column, judge.links, named) - 4 * bool(judge.lookup(column))


def _date(judge: Judge, column: Column) -> float:
    if not (dating := column.dating):
        return NO
    if (
        dating.numeric
        and judge.hint("date", column) <= 0
        and any(c.dating and not c.dating.numeric for c in judge.survey.columns)
    ):
        return NO
    known = dating.days[np.isfinite(dating.days)]
    score = (
        1
        + 3 * len(known) / len(dating.days)
        + np.log1p(len(np.unique(known))) / 4
        - 2 * np.mean(known > date.today().toordinal())
    )
    alike = (c for c in judge.survey.columns if c is not column and judge.hint("date", c) >= judge.hint("date", column))
    score -= any(ends(column, other) for other in alike)  # of a start and an end, the start
    return score - 1.5 * _like_installations(column) - 1e-3 * judge.survey.columns.index(column)


def ends(end: Column, start: Column) -> bool:
    """Whether one column's dates come soon after the other's."""
    if not (end.dating and start.dating):
        return False
    gaps = (gaps := end.dating.days - start.dating.days)[np.isfinite(gaps)]
    return bool(len(gaps) and np.mean(gaps >= 0) > 0.95 and np.median(gaps) < 30)


def _like_installations(column: Column) -> bool:
    """They go back decades, and often only their year or month is known."""
    assert column.dating is not None
    known = [date.fromordinal(int(day)) for day in column.dating.days[:2000] if np.isfinite(day)] or [date.today()]
    return bool(np.mean([day.day == 1 for day in known]) > 0.5 and max(known).year - min(known).year > 25)


def _installed(_judge: Judge, column: Column) -> float:
    if column.dating and not column.dating.numeric:
        return 1.5 * _like_installations(column) - 1
    return -1.0 if column.dating or column.part == "year" else NO


def _later_date(_judge: Judge, column: Column) -> float:
    return -1.0 if column.dating or column.part == "year" else NO


def _work_type(judge: Judge, column: Column) -> float:
    if column.distinct > _MOST_CODES or column.dating or column.is_fraction:
        return -_REQUIRED
    if column.is_flag:
        return 5.0 if says(column.header, f"{PLANNED}|{UNPLANNED}") else -1.0
    words = link.words() if (link := judge.lookup(column)) else {}

    def meaning(code: str) -> str | None:
        return suggested_work_type(words.get(lookup_key(code), code))

    failing = column.weight(lambda code: meaning(code) == "failure")
    planned = column.weight(lambda code: meaning(code) not in (None, "failure", "ignore"))
    if says(column.header, f"{FAILURE}|repair|cause|reason") and not min(failing, planned) > 0.05:
        return -_REQUIRED  # the kind of failure, where every row is one
    names = [judge.survey.title, *(other.header for other in judge.survey.columns if other is not column)]
    if says(column.header, headers.REMEDY) and any(says(name, f"{FAILURE}|defect|problem") for name in names):
        return -_REQUIRED  # what was done about it
    numbered = column.weight(lambda code: re.fullmatch(r"(?i)z?(pm|m)\d{1,3}", code))  # as SAP's are
    score = 2 * column.weight(meaning) + 2.5 * (min(failing, planned) > 0.01) + 2.5 * numbered - 1.6
    score -= (
        0.4 * max(column.words - 2, 0) + 0.3 * np.log1p(column.distinct / 10) * (not link) + 2 * (1 - column.fullness)
    )
    # Of a list of tasks and a list of their kinds, the kinds.
    score -= 1.5 * any(2 * other.distinct <= column.distinct and other.lists_work for other in judge.survey.columns)
    return (
        score
        - 3 * column.weight(suggested_status) * (judge.hint("work_type", column) < 2)
        - 2 * (column.distinct == 1 and not planned)
    )


def _status(judge: Judge, column: Column) -> float:
    if column.distinct > _MOST_CODES or column.is_number or column.dating:
        return -_REQUIRED
    if judge.table != "work_orders":
        return -1.0
    done = column.weight(lambda value: suggested_status(value) == "completed")
    return 2 * column.weight(suggested_status) - 1.5 - max(column.words - 3, 0) if done else -2.5


def _description(_judge: Judge, column: Column) -> float:
    if column.is_number or column.dating or column.is_guid or column.is_flag:
        return -_REQUIRED
    return min(column.words, 5) / 2 + min(np.log(column.variety), 4) / 3 - 2 - (1 - column.fullness)


def _category(_judge: Judge, column: Column) -> float:
    if column.dating or column.is_fraction or column.is_flag or column.is_guid or column.words > 6:
        return -_REQUIRED
    many = column.distinct > _MOST_CODES or (column.uniqueness > 0.5 and column.rows > 30)
    return -0.5 - 3 * many - 0.6 * column.is_number - 0.6 * (1 - column.fullness) - 0.7 * (column.variety < 1.1)


def _order_number(_judge: Judge, column: Column) -> float:
    """Only where the header says so: a row's number would make the next export's orders replace this one's."""
    if (column.dating and not column.dating.numeric) or column.is_fraction or column.uniqueness < 0.3:
        return -_REQUIRED
    return 4 * (column.uniqueness + column.fullness) - 9.2 if column.uniqueness > 0.95 else column.fullness - 2.7


def _task_number(judge: Judge, column: Column) -> float:
    """Among orders it comes up again and again."""
    repeats = judge.table != "work_orders" or column.uniqueness < 0.7
    is_numbered = column.share(lambda value: re.search(r"\d", value)) > 0.5 and column.words < 3
    return -1.2 if repeats and is_numbered and not (column.is_fraction or column.is_flag) else -_REQUIRED


def _amount(_judge: Judge, column: Column) -> float:
    return -1.0 - 0.5 * (column.distinct == 1) if column.is_number and not column.is_flag else -_REQUIRED


def _downtime(judge: Judge, column: Column) -> float:
    return -1.0 if column.is_duration else _amount(judge, column)


def _by_name(_judge: Judge, _column: Column) -> float:
    return -1.0


_BY_VALUES: dict[str, Callable[[Judge, Column], float]] = {
    "asset_id": _asset,
    "date": _date,
    "end": _later_date,
    "installed": _installed,
    "retired": _later_date,
    "work_type": _work_type,
    "status": _status,
    "description": _description,
    "work_order_id": _order_number,
    "downtime_hours": _downtime,
    "task_id": _task_number,
    **dict.fromkeys(("component", "failure_mode", "asset_class", "measure", "point", "task_type", "crew"), _category),
    **dict.fromkeys(("cost", "value", "hours"), _amount),
}
