"""From the rows of the lists to `tasks`, which has a row for each task and asset."""

import re
from datetime import date
from typing import NamedTuple

import duckdb

from ...site.settings import Settings
from ...site.tables import NO_WORDS, fold
from ...sources.frequencies import Frequency, frequency_in, read_frequency, unit_named
from ...sql import put
from .. import run_sql
from ..statuses import is_inactive
from .words import NEGATION, named_component, stated_type, work_in

_TEXT = dict.fromkeys(("written_in", "calendar_unit", "use_unit", "name", "work", "said_type"), "varchar")
_NAME_WORK = 0.4  # the share of a list's texts that must name an action, for them to be those of its tasks
_NOT_REQUIRED = {*map(fold, NO_WORDS), "none", "optional", "nonstatutory"}


class _Wording(NamedTuple):
    """The cells that say what a task is and how often it is done."""

    wording: int
    interval: str | None
    unit: str | None
    meter_interval: str | None
    meter_unit: str | None
    text: str | None
    task_type: str | None
    statutory: str | None
    status: str | None
    is_ticked: bool  # its interval is the header of a column


class _Meaning(NamedTuple):
    wording: int
    calendar: float | None
    days: float | None
    use: float | None
    written_in: str | None  # the column that has its interval; None if none can be read
    calendar_unit: str | None
    use_unit: str | None
    name: str
    work: str  # "" where its text is generic
    said_type: str | None
    type_is_stated: bool
    is_statutory: bool
    is_active: bool


def has_tasks(db: duckdb.DuckDBPyConnection) -> bool:
    return bool(db.sql("from raw_pm_tasks semi join exports using (load_id) limit 1").fetchall())


def read_tasks(db: duckdb.DuckDBPyConnection, settings: Settings, as_of: date) -> None:
    """Once the assets and their meters are known."""
    run_sql(db, "task_texts")
    units = [(unit, unit_named(unit)) for (unit,) in db.sql("select distinct unit from meter_rates").fetchall()]
    put(db, "meter_units", {"unit": "varchar", "use_unit": "varchar"}, units)
    meters = frozenset(name for _, name in units)

    written = db.sql(f"select {', '.join(_Wording._fields)} from task_wordings").fetchall()
    wordings = [_Wording._make(cells) for cells in written]
    beside_ticks = [bool(work_in(text).actions) for text in {each.text for each in wordings if each.is_ticked} if text]
    if sum(beside_ticks) < _NAME_WORK * len(beside_ticks):  # they describe the assets, and the headers name the tasks
        wordings = [each._replace(text=None) if each.is_ticked else each for each in wordings]
    meanings = [_meaning(each, meters, settings) for each in wordings]
    kinds = {"wording": "bigint"} | dict.fromkeys(("calendar", "days", "use"), "double") | _TEXT
    put(db, "task_meanings", kinds | dict.fromkeys(_Meaning._fields[-3:], "boolean"), meanings)
    run_sql(db, "task_lists", today=as_of)
    _name_components(db)
    run_sql(db, "tasks")


def _meaning(cells: _Wording, meters: frozenset[str], settings: Settings) -> _Meaning:
    text = cells.text or (cells.is_ticked and cells.interval) or ""
    work = work_in(text)
    written_in, frequency = _frequency(cells, meters)
    calendar, meter = frequency.calendar, frequency.meter
    said_type = stated_type(cells.task_type) if cells.task_type else None
    return _Meaning(
        wording=cells.wording,
        calendar=calendar.number if calendar else None,
        days=calendar.days if calendar else None,
        use=meter.number if meter else None,
        written_in=written_in,
        calendar_unit=calendar.unit if calendar else None,
        use_unit=meter.unit if meter else None,
        name=text if work.is_generic else work.text,
        work="" if work.is_generic else work.key,
        said_type=said_type or work.task_type,
        type_is_stated=said_type is not None,
        is_statutory=work.is_statutory if cells.statutory is None else _is_required(cells.statutory),
        is_active=not (cells.status and is_inactive(cells.status, settings.statuses)),
    )


def _is_required(cell: str) -> bool:
    return fold(cell) not in _NOT_REQUIRED and not re.match(rf"(?i){NEGATION}[ -]+[^\W\d]", cell)


def _frequency(cells: _Wording, meters: frozenset[str]) -> tuple[str | None, Frequency]:
    """With the column that it stands in. A cell that cannot be read is never passed over for another."""
    interval, of_meter = _unless_zero(cells.interval), _unless_zero(cells.meter_interval)
    if not (interval or of_meter):
        in_unit = None if cells.interval else frequency_in(cells.unit or "")
        in_text = work_in(cells.text or "").frequency
        return ("unit", in_unit) if in_unit else ("description", in_text) if in_text else (None, Frequency())
    if interval is None:
        own: Frequency | None = Frequency()
    else:
        own = frequency_in(interval) if cells.is_ticked else read_frequency(interval, cells.unit, meters)
    second = read_frequency(of_meter, cells.meter_unit or "hours", meters) if of_meter else Frequency()
    if own is None or second is None or second.calendar or (own.meter and second.meter):
        return None, Frequency()
    return "interval", Frequency(own.calendar, own.meter or second.meter)


def _unless_zero(text: str | None) -> str | None:
    """A CMMS writes 0 for the limit that a task does not have."""
    return None if text is None or re.fullmatch(r"0+([.,]0+)?", text) else text


def _name_components(db: duckdb.DuckDBPyConnection) -> None:
    """Make `text_components`: the component of its class that each task's text names."""
    texts = db.sql(
        "select asset_class, text, components from (select distinct asset_class, text from listed_tasks "
        "where component is null and text is not null) join (select asset_class, list(component) as components "
        "from cohort_names where component <> 'whole asset' group by all) using (asset_class)"
    ).fetchall()
    named = [(asset_class, text, named_component(work_in(text), parts)) for asset_class, text, parts in texts]
    put(db, "text_components", dict.fromkeys(("asset_class", "text", "named"), "varchar"), named)
