"""Find a source's columns in a sheet."""

import re
from dataclasses import dataclass

from ..errors import InputError, Place, nearest
from ..site.cohort_settings import SAFETY_KEYS, CohortSettings
from ..site.settings import Source
from ..site.tables import ALIASES, PARENT, TABLES, fold
from .dates import is_month
from .sheet import Sheet
from .task_lists import is_a_cycle


class MissingColumn(InputError):
    """The sheet is not the table that its source describes."""


@dataclass(frozen=True)
class Layout:
    """Positions in the sheet. In a `wide` sheet of readings, each of those columns is one measure or one date."""

    columns: dict[str, list[int]]
    helpers: dict[str, list[int]]  # time, end and downtime_unit, which only help to read other columns
    covariates: dict[str, int]  # in a table of rules, its keys and selectors
    only_for_rules: dict[str, int]  # an asset list's remaining columns
    wide: dict[str, int]
    ticks: list[int]  # in a list of tasks, the columns whose headers are cycles
    across: str  # "measure" or "date"
    asset_in_measure: bool  # no column has the asset, which `extract` or a lookup finds in the measure's name


def wanted_headers(source: Source) -> set[str]:
    mapped = (header for headers in source.columns.values() for header in headers)
    keys = CohortSettings.model_fields if source.table == "cohorts" else ()
    return {fold(name) for name in (*TABLES[source.table].columns, *keys, *mapped, *source.measures)}


def lay_out(sheet: Sheet, source: Source) -> Layout:
    table = TABLES[source.table]
    found = {name: [_place(sheet, name, header) for header in headers] for name, headers in source.columns.items()}
    taken = {index for places in found.values() for index in places}
    for name in (*table.columns, *("time",) * ("date" in table.columns)):
        if name == "point" and not (found.keys() | source.constants.keys()) & {"measure", "value"}:
            continue  # with a column for each measure, it is one of them unless the source says otherwise
        for header in (name, ALIASES.get(name, name)):
            if name not in found and name not in source.constants and sheet.index(header) not in (None, *taken):
                found[name] = [_place(sheet, name, header)]
                taken.add(found[name][0])
    sheet.problems += [
        (None, "repeated_column", sheet.header[i]) for i in sorted(taken) if f"{sheet.header[i]} (2)" in sheet.header
    ]
    others = {name: i for i, name in enumerate(sheet.header) if name and i not in taken}
    given, wide, across = found.keys() | source.constants.keys(), dict[str, int](), "measure"
    if source.table == "readings" and not given & {"value", "measure"}:
        wide = {name: _place(sheet, "value", name) for name in source.measures} or others
    elif source.table == "readings" and not given & {"value", "date"}:
        headers = {name: _place(sheet, "value", name) for name in source.measures} or others
        wide, across = {day: i for name, i in headers.items() if (day := date_in_header(name))}, "date"
    if wide:
        given |= {across, "value"}
    derived = source.extract.keys() | source.lookups.keys()
    asset_in_measure = "measure" in given and "asset_id" in derived - given
    if asset_in_measure:
        given.add("asset_id")
    for name in (*table.required, *source.extract):
        if name not in given:
            _place(sheet, name, name, missing=True)
    helpers = {name: places for name, places in found.items() if name not in table.columns}
    covariates, only_for_rules = {}, {}
    if source.table == "assets":  # a status that retires nothing, such as duty or standby, may explain failures
        named = {name: places[0] for name, places in helpers.items() if name != "time"}
        parent = {PARENT: named.pop(PARENT)} if PARENT in named else {}  # a number that explains no failures
        status = {"status": found["status"][0]} if "status" in (source.columns or found) else {}
        size = {header: i for header, i in others.items() if header.lower() == "size" and "size" not in named}
        covariates, helpers = (
            size | named | status if source.columns else others | {sheet.header[i]: i for i in status.values()},
            {},
        )
        known = set(map(fold, (*table.columns, *covariates)))
        only_for_rules = {name: i for i, name in enumerate(sheet.header) if name and fold(name) not in known} | parent
    if source.table == "cohorts":
        covariates, helpers = _of_rules(sheet, source, helpers, others), {}
    columns = {name: places for name, places in found.items() if name in table.columns}
    ticks = _of_tasks(sheet, given, others) if source.table == "pm_tasks" else []
    return Layout(columns, helpers, covariates, only_for_rules, wide, ticks, across, asset_in_measure)


def _of_tasks(sheet: Sheet, given: set[str], others: dict[str, int]) -> list[int]:
    """With no column of intervals, they are in the headers, in the descriptions, or between the dates."""
    if not given & {"asset_id", "asset_class"}:
        _place(sheet, "asset_id", "asset_id", missing=True)
    ticks = [] if "interval" in given else [i for name, i in others.items() if is_a_cycle(name)]
    if not (ticks or given & {"interval", "meter_interval", "description", "next_due"}):
        _place(sheet, "interval", "interval", missing=True)
    return ticks


def _of_rules(sheet: Sheet, source: Source, named: dict[str, list[int]], others: dict[str, int]) -> dict[str, int]:
    """Where the source names columns, the rest are read only if they are keys. An FMEA sheet has many others."""
    keys = set(map(fold, CohortSettings.model_fields))
    columns = {name: i for name, i in others.items() if fold(name) in keys or not source.columns}
    columns |= {name: places[0] for name, places in named.items()}
    unread_keys = [key for key in SAFETY_KEYS if fold(key) not in map(fold, columns)]
    near_misses = (name for name in others if name not in columns and nearest(name, unread_keys, 0.8))
    sheet.problems += [(None, "column_like_a_key", name) for name in near_misses]
    if not keys.intersection(map(fold, columns)):
        raise MissingColumn(
            f"no column is a key of [[cohort]], such as failure_cost, among {', '.join(sheet.header[:40])}. "
            'Head it with the key, or name it in a [[source]] for this file: columns = { failure_cost = "its header" }',
            Place(sheet.name, sheet.header_line),
        )
    return columns


def date_in_header(header: str) -> str | None:
    """The date or the year that heads a column, as in "Score 2018"."""
    if len(numbers := re.findall(r"\d+", header)) == 1 and len(numbers[0]) == 4:
        words = re.search(r"[^\W\d_]{3,}", header)
        return header if words and is_month(words[0]) else numbers[0] if numbers[0][:2] in ("19", "20") else None
    return (
        header
        if len("".join(numbers)) > 3 or any(map(is_month, re.findall(r"[^\W\d_]{3,}", header) * bool(numbers)))
        else None
    )


def _place(sheet: Sheet, name: str, header: str, missing: bool = False) -> int:
    if (index := sheet.index(header)) is not None and not missing:
        return index
    raise MissingColumn(
        f'there is no column "{header}" among '
        f"{', '.join(name[:40] for name in sheet.header[:40] if name)}. Name it in a [[source]] for this file: "
        f'columns = {{ {name} = "{nearest(header, sheet.header) or "its header"}" }}',
        Place(sheet.name, sheet.header_line, name),
    )
