"""The source for a list of PM tasks. It says what is to be done and how often, and holds no work that was done."""

from collections.abc import Sequence

import numpy as np

from ..site.tables import TABLES, fold
from ..sources.frequencies import DAYS_IN, frequency_in, is_a_unit, read_frequency, unit_named
from ..sources.task_lists import LAST, NEXT, is_a_cycle
from ..warehouse.tasks.words import work_in
from . import headers
from .columns import Column
from .headers import says
from .links import Link
from .roles import Judge
from .sources import Draft
from .survey import Survey
from .wordings import plain, suggested_status

_BY_VALUES = ("interval", "unit", "meter_interval", "meter_unit", "last_done", "next_due")
_MOST = 0.7  # of a column's cells


def draft_tasks(survey: Survey, links: Sequence[Link], is_named_so: bool) -> Draft | None:
    """None unless it is such a list."""
    draft = Draft(survey, "pm_tasks")
    dated = [column for column in survey.columns if column.dating and not column.dating.numeric]
    last = [column for column in dated if says(column.header, LAST) and not says(column.header, headers.EDITED)]
    ahead = [column for column in dated if column not in last and says(column.header, f"{NEXT}|{headers.SCHEDULED}")]
    ticks = [
        column for column in survey.columns if is_a_cycle(column.header) and (column.is_flag or column.fullness < 0.9)
    ]
    _intervals(draft)
    if ticks and "interval" not in draft.columns:
        draft.ticks = ticks
    for role, columns in (("last_done", last), ("next_due", ahead)):
        if columns:
            draft.map(role, *(columns if draft.ticks else columns[:1]))

    if of_work := _naming_work(draft):
        draft.map("description", of_work)
    taken = [column for column in survey.columns if column not in draft.spare or column in ticks]
    roles = [role for role in TABLES["pm_tasks"].columns if role not in (*_BY_VALUES, *draft.columns)]
    if draft.ticks:  # its rows may be assets, whose texts name no work
        taken += [c for c in draft.spare if c.words > 1.5 and c.weight(lambda text: work_in(text).actions) < 0.3]
    draft.take(Judge(survey, "pm_tasks", links).assign(roles, taken))
    if "asset_id" in draft.columns:
        draft.drop("asset_class")
    if not draft.columns.keys() & {"asset_id", "asset_class"}:
        return None

    text = draft.first("description")
    in_text = text is not None and text.weight(frequency_in) > 0.5
    says_how_often = bool(draft.ticks or in_text or draft.columns.keys() & {"interval", "meter_interval"})
    if is_named_so or ((says_how_often or _has_calls(draft)) and not _records_work(survey, [*last, *ahead])):
        return draft
    return None


def _intervals(draft: Draft) -> None:
    """A column of them in words; or else numbers under such a header, with their unit beside them or in it."""
    columns = [column for column in draft.spare if not is_a_cycle(column.header) or not column.is_flag]
    named = [column for column in columns if says(column.header, headers.FREQUENCY)]
    in_words = (c for c in (*named, *columns) if _is_in_words(c, is_named=c in named))
    units = [column for column in columns if not column.is_number and column.weight(is_a_unit) > _MOST]
    numbers = [column for column in named if column.is_number and column.weight(read_frequency) < _MOST]
    on_a_meter = [column for column in numbers if _unit_in(column.header) not in (None, *DAYS_IN)]
    by_calendar = [column for column in numbers if column not in on_a_meter]
    if by_calendar:
        draft.map("interval", by_calendar[0])
        if unit := _unit_in(by_calendar[0].header):
            draft.set("constants.unit", unit, "GUESS from the header")
        elif units:
            draft.map("unit", units[0])
        else:
            draft.set("constants.unit", "days", "GUESS. ASK: is the interval in days, weeks, months or years?")
    elif column := next(in_words, None):
        draft.map("interval", column)
    if on_a_meter:
        draft.map("meter_interval", on_a_meter[0])
        draft.set("constants.meter_unit", _unit_in(on_a_meter[0].header) or "", "GUESS from the header")


def _naming_work(draft: Draft) -> Column | None:
    """The column whose cells say what to do, and to what, whatever its header; unless one has the standard name."""

    def share(column: Column) -> float:
        return column.weight(lambda text: work_in(text).actions and work_in(text).things)

    if any(fold(column.header) == "description" for column in draft.spare):
        return None
    phrases = [column for column in draft.spare if 1.5 < column.words < 12 and share(column) > 0.5]
    return max(phrases, key=lambda column: share(column) * column.fullness, default=None)


def _is_in_words(column: Column, is_named: bool) -> bool:
    """Hours and days could be how long a job took, so under another header they do not count."""

    def is_one(cell: str) -> bool:
        found = read_frequency(cell)
        return found is not None and (is_named or (found.limits[0].days or 0) >= 7 > sum(map(str.isdigit, cell)))

    only_units = not is_named and column.weight(is_a_unit) > _MOST
    return not (column.dating or column.is_flag or only_units) and column.weight(is_one) > _MOST


def _unit_in(header: str) -> str | None:
    """A header that says only "cycle" names the interval, and not its unit."""
    words = (word for word in plain(header).split() if len(word) > 1 and word not in ("cycle", "ciclo"))
    return next((unit_named(word) for word in words if is_a_unit(word)), None)


def _has_calls(draft: Draft) -> bool:
    """Whether each plan comes up again and again, on the same asset."""
    plan, asset = draft.first("task_id"), draft.first("asset_id")
    if not (plan and asset and "next_due" in draft.columns):
        return False
    return plan.uniqueness < 0.5 and asset.follows(plan) > 0.98


def _records_work(survey: Survey, of_the_plan: Sequence[Column]) -> bool:
    """Whether its rows are jobs that were done: by a date that is no plan's, by their status, or by failures."""
    for column in survey.columns:
        is_of_a_job = column.dating and not column.dating.numeric and column not in of_the_plan
        if is_of_a_job and not says(column.header, headers.OF_A_RECORD) and not _repeats_a_date(column, of_the_plan):
            return True
        is_done = column.distinct < 30 and column.weight(lambda cell: suggested_status(cell) == "completed") > 0.3
        if is_done or (column.distinct < 30 and column.lists_work and column.weight(frequency_in) < 0.5):
            return True
    return False


def _repeats_a_date(column: Column, others: Sequence[Column]) -> bool:
    """As the week or the month of a planned date does."""
    return any(column.distinct < other.distinct and np.nan_to_num(column.follows(other)) == 1 for other in others)
