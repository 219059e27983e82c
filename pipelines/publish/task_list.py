"""pm_tasks.csv: the site's own list, in its own columns and units, with the changes that were accepted."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np

from ..audit.listings import round_in
from ..site.tables import NO_WORDS
from ..sources.frequencies import (
    DAYS_IN,
    Frequency,
    frequency_in,
    in_whole_units,
    read_frequency,
    rewritten,
    spelt,
    unit_named,
)
from ..sources.task_lists import TICK
from ..sql import put
from ..warehouse.tasks.reading import has_tasks
from .tables import write_csv

Cells = dict[int, str | None]  # by the place of their column
_LISTS = "select load_id from task_lists where not is_replaced order by rank"
_HEADER = "select name, text from raw_covariates where load_id = ? order by value"
_ACCEPTED = """
    with accepted as (
        select task_no, interval from task_findings where status = 'accepted' and verdict not in ('keep', 'enforce')
    ),
    sharing as (select task, target, count(*) as assets from tasks where load_id = $load and in_service group by all)
    select r.line, r.written, t.asset_id, t.is_own, assets, t.interval, t.unit, a.interval, as_written
    from accepted a join tasks t using (task_no) join sharing using (task, target)
    join task_rows r using (load_id, task, target)
    join (select distinct line, as_written from raw_pm_tasks where load_id = $load) w on w.line = r.line
    where load_id = $load order by r.line, r.written, t.asset_id"""
_ADDED = """
    select asset_id, asset_class, component, task_type, description, interval, unit
    from pm_review where verdict = 'add' and status = 'accepted' order by all"""
_UNITS = "select distinct unit from raw_pm_tasks where load_id = ? and unit is not null order by 1"
_INACTIVE = """
    select arg_min(r.status, (r.status not ilike 'inact%', r.status))
    from raw_pm_tasks r join task_statuses t using (load_id, line)
    where load_id = ? and t.status = 'inactive'"""


class _Change(NamedTuple):
    """Of one task on one asset, at one line of the list."""

    line: int
    written: str  # its interval, or the header that is ticked
    asset_id: str
    is_own: bool  # or else the line is for its class
    assets: int  # that the line is for
    listed: float
    unit: str
    interval: float | None  # None ends it
    cells: list[str | None]


@dataclass
class _Sheet:
    """A column is added, under its standard name, only where the list has none that can hold a change."""

    header: list[str]
    roles: list[str | None]
    inactive: str
    months: str | None  # as its column of units spells that, if it does
    edited: dict[int, Cells | None] = field(default_factory=dict)  # by line; None takes it out
    added: list[Cells] = field(default_factory=list)

    def place(self, role: str) -> int:
        if role not in self.roles:
            self.header.append(role)
            self.roles.append(role)
        return self.roles.index(role)

    def cell(self, cells: Cells, role: str) -> str | None:
        return cells.get(self.roles.index(role)) if role in self.roles else None

    def tick_for(self, number: float, unit: str) -> int:
        size = number * DAYS_IN.get(unit, 1)
        for place, (header, role) in enumerate(zip(self.header, self.roles, strict=True)):
            cycle = frequency_in(header) if role == TICK else None
            if cycle and abs((cycle.limits[0].days or cycle.limits[0].number) / size - 1) < 0.02:
                return place
        self.header.append(f"Every {spelt(number, unit)}")
        self.roles.append(TICK)
        return len(self.roles) - 1

    def change(self, change: _Change, is_for_all: bool) -> None:
        cells: Cells = dict(enumerate(change.cells))
        if is_for_all:
            self.edited[change.line] = self._changed(self.edited.get(change.line) or cells, change, may_go=True)
        else:
            own = cells | {self.place("asset_id"): change.asset_id}
            self.added.append(self._changed(own, change, may_go=False) or own)

    def _changed(self, cells: Cells, change: _Change, may_go: bool) -> Cells | None:
        if TICK in self.roles and (may_go or change.interval):
            return self._with_tick_moved(cells, change)
        if change.interval is not None:
            return self._with_interval(cells, change, change.interval)
        return None if may_go and "status" not in self.roles else cells | {self.place("status"): self.inactive}

    def _with_tick_moved(self, cells: Cells, change: _Change) -> Cells:
        old = self.header.index(change.written)
        others = ((cells.get(place) or "") for place, role in enumerate(self.roles) if role == TICK)
        moved = cells | {old: next((cell for cell in others if cell.strip().lower() in NO_WORDS), None)}
        return moved | ({self.tick_for(change.interval, change.unit): cells[old]} if change.interval else {})

    def _with_interval(self, cells: Cells, change: _Change, interval: float) -> Cells:
        """A second limit moves in proportion."""
        edited: Cells = {}
        for role, frequency in self._frequencies(cells, change.unit):
            text = self.cell(cells, role) or ""
            for limit in sorted(frequency.limits, key=lambda each: each.written_at, reverse=True):
                number = round_in(limit.unit, np.array([limit.number * interval / change.listed]))[0]
                text = rewritten(text, limit, interval if limit.unit == change.unit else float(number))
            edited[self.place(role)] = text
        number, unit = in_whole_units(interval, change.unit)
        if self.months and unit != change.unit and self.cell(edited, "interval") == f"{interval:.10g}":
            edited |= {self.place("interval"): str(number), self.place("unit"): self.months}
        return cells | (edited or {self.place("interval"): spelt(interval, change.unit)})

    def _frequencies(self, cells: Cells, unit: str) -> list[tuple[str, Frequency]]:
        """The cells that the interval was read from."""
        found = []
        for role, of_unit, usual in (("interval", "unit", unit), ("meter_interval", "meter_unit", "hours")):
            text, named = self.cell(cells, role), self.cell(cells, of_unit)
            if text and (frequency := read_frequency(text, named or usual, frozenset([unit]))):
                found.append((role, frequency))
        elsewhere = ((role, frequency_in(self.cell(cells, role) or "")) for role in ("unit", "description"))
        return found or [(role, frequency) for role, frequency in elsewhere if frequency][:1]

    def add(self, asset: str, asset_class: str, component: str, kind: str, text: str, number: float, unit: str) -> None:
        """It has no task_id, which is the CMMS's to give."""
        known = {"asset_class": asset_class, "component": component, "task_type": kind}
        cells: Cells = {self.roles.index(role): value for role, value in known.items() if role in self.roles}
        cells |= {self.place("asset_id"): asset, self.place("description"): text}
        if TICK in self.roles:
            cells[self.tick_for(number, unit)] = "x"
        elif "unit" in self.roles:
            cells |= {self.place("interval"): f"{number:.10g}", self.place("unit"): unit}
        elif "interval" in self.roles:
            cells[self.place("interval")] = spelt(number, unit)
        else:
            cells[self.place("description")] = f"{text} every {spelt(number, unit)}"
        self.added.append(cells)


def write(db: duckdb.DuckDBPyConnection, folder: Path) -> None:
    """A second list goes to pm_tasks_2.csv, and so on. New tasks go in the first."""
    for number, (load,) in enumerate(db.sql(_LISTS).fetchall() if has_tasks(db) else (), 1):
        header, roles = map(list, zip(*db.execute(_HEADER, [load]).fetchall(), strict=True))
        inactive = db.execute(_INACTIVE, [load]).fetchall()[0][0] or "inactive"
        months = (unit for (unit,) in db.execute(_UNITS, [load]).fetchall() if unit_named(unit) == "months")
        sheet = _Sheet(header, roles, inactive, next(months, None))
        of_task = defaultdict(list)
        for change in map(_Change._make, db.execute(_ACCEPTED, {"load": load}).fetchall()):
            of_task[change.line, change.written].append(change)
        for changes in of_task.values():
            first = changes[0]
            is_for_all = first.is_own or [each.interval for each in changes] == [first.interval] * first.assets
            for change in changes[:1] if is_for_all else changes:
                sheet.change(change, is_for_all)
        for row in db.sql(_ADDED).fetchall() if number == 1 else ():
            sheet.add(*row)
        _write(db, load, sheet, folder / ("pm_tasks.csv" if number == 1 else f"pm_tasks_{number}.csv"))


def _write(db: duckdb.DuckDBPyConnection, load: int, sheet: _Sheet, path: Path) -> None:
    places = range(len(sheet.header))
    rows = [(line, 0, cells) for line, cells in sheet.edited.items()]
    rows += [(2**31 - 1, turn, cells) for turn, cells in enumerate(sheet.added)]
    put(
        db,
        "edited_rows",
        {"line": "integer", "turn": "integer", "is_kept": "boolean"} | {f"c{place}": "varchar" for place in places},
        [
            (line, turn, cells is not None, *((cells or {}).get(place) for place in places))
            for line, turn, cells in rows
        ],
    )
    cells = ", ".join(f"as_written[{place + 1}] as c{place}" for place in places)
    query = (
        f"select * exclude (line, turn) from (select line, 0 as turn, {cells} from raw_pm_tasks "
        f"anti join edited_rows using (line) where load_id = {load} qualify row_number() over (partition by line) = 1 "
        "union all select * exclude (is_kept) from edited_rows where is_kept) order by line, turn"
    )
    write_csv(db, query, path, header=sheet.header)
