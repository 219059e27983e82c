"""A source's columns as tidy text, without the non-data rows: blank ones, repeated headers and totals."""

import duckdb

from ..errors import InputError, Place
from ..site import SITE_FILE
from ..site.settings import Source
from ..site.tables import TABLES, WRITTEN
from . import moments, patterns
from .columns import present, trimmed
from .layout import Layout
from .sheet import Sheet

_TOTAL = r"'(?i)^(\*+$|(grand |sub-?)?totals?\b|sum(me)?\b|gesamt|\d+ (records|rows|items)\b|[-=_+` ]{3,}$)'"
_SAMPLE = 2000  # filled cells, by which a column is seen to be Unix time or a part of a date


class _Parameters(dict[str, str]):
    """The query's parameters, which keep users' text out of its SQL."""

    def bind(self, text: str) -> str:
        name = f"v{len(self)}"
        self[name] = text
        return f"${name}"


def stage(db: duckdb.DuckDBPyConnection, sheet: Sheet, source: Source, layout: Layout) -> int:
    """Make `staged`, and give the number of repeated headers and totals.

    Several date or number columns for one name stay apart, as name, name__1 and so on.
    """
    parameters = _Parameters()
    columns = _mapped_columns(db, sheet, source, layout)
    columns |= _helper_columns(db, sheet, source, layout, columns.get("date"))
    columns = _completed_columns(columns, source, layout, parameters)
    final = _final_columns(db, columns, source, layout, parameters)

    first_cell = _first_filled_cell(layout)
    is_header = _is_repeated_header(sheet, source, layout, parameters)
    is_total = _is_total(source, layout, first_cell)
    rows = (
        f"select line, coalesce({is_header}, false) or {is_total} as non_data, {_named(columns)} "
        f"from (select line, {_tidy_cells(layout)} from cells) where {first_cell} is not null"
    )
    query = f"create or replace temp table staged as select line, non_data, {_named(final)} from ({rows})"
    try:
        with patterns.slow_ones_named():
            db.execute(query, dict(parameters))
    except duckdb.InvalidInputException as error:
        problem = f"extract in the [[source]] for {sheet.name} cannot be used: {error}"
        raise InputError(problem, Place(SITE_FILE)) from error

    non_data_rows = db.sql("select count(distinct line) from staged where non_data").fetchall()[0][0]
    db.execute(f"delete from staged where non_data {'or value is null' if layout.wide else ''}")
    if source.grades and source.table == "readings":
        grades = [grade.lower() for grade in source.grades]
        db.execute("update staged set value = list_position($1, lower(value)) where lower(value) in $1", [grades])
    return non_data_rows


def _mapped_columns(db: duckdb.DuckDBPyConnection, sheet: Sheet, source: Source, layout: Layout) -> dict[str, str]:
    """SQL for each standard column that the sheet has."""
    columns: dict[str, str] = {}
    for name, places in layout.columns.items():
        kind = TABLES[source.table].columns[name]
        if kind == "date":
            cells = _dates(db, sheet, source, places)
        elif kind == "id":
            cells = [f"c{i}" for i in places]
        else:
            cells = [present(f"c{i}") for i in places]

        if kind in ("date", "number"):
            columns |= {f"{name}__{n}" if n else name: cell for n, cell in enumerate(cells)}
        elif len(cells) == 1:
            columns[name] = cells[0]
        else:
            columns[name] = f"nullif(concat_ws('/', {', '.join(cells)}), '')"
    return columns


def _helper_columns(
    db: duckdb.DuckDBPyConnection, sheet: Sheet, source: Source, layout: Layout, day: str | None
) -> dict[str, str]:
    """SQL for the `day` with its time, for the end, and for the downtime's unit, as far as the sheet has them."""
    columns = {}
    if day and "time" in layout.helpers:
        columns["date"] = _at_time(day, layout.helpers["time"][0])
    if ends := layout.helpers.get("end"):  # a date, or a date and a time
        (last_day,) = _dates(db, sheet, source, ends[:1])
        columns["ended"] = _at_time(last_day, ends[1]) if len(ends) > 1 else last_day
    if unit := layout.helpers.get("downtime_unit"):
        columns["downtime_unit"] = present(f"c{unit[0]}")
    return columns


def _completed_columns(
    found: dict[str, str], source: Source, layout: Layout, parameters: _Parameters
) -> dict[str, str]:
    """With the constants, the cells that are filled down, and a row for each cell of a wide sheet."""
    known = {*TABLES[source.table].columns, "downtime_unit"}
    columns = found | {name: parameters.bind(text) for name, text in source.constants.items() if name in known}
    for name in source.fill_down & columns.keys():
        columns[name] = f"last_value({columns[name]} ignore nulls) over (order by line)"
    if layout.wide:
        headers = ", ".join(parameters.bind(header) for header in layout.wide)
        cells = ", ".join(f"c{i}" for i in layout.wide.values())
        columns[layout.across] = f"unnest([{headers}])"
        columns["value"] = f"unnest([{cells}])"
    return columns


def _final_columns(
    db: duckdb.DuckDBPyConnection, columns: dict[str, str], source: Source, layout: Layout, parameters: _Parameters
) -> dict[str, str]:
    """SQL that applies `extract` and `if_empty`, in terms of the names of `columns`."""
    final = {name: name for name in columns}
    if layout.wide:
        final["value"] = present(trimmed("value"))
    if layout.asset_in_measure:
        final["asset_id"] = "measure"
    for name, pattern in source.extract.items():
        part = patterns.extracted(db, f"extract_{name}", pattern, final[name])
        final[name] = f"coalesce(nullif(trim({part}), ''), {final[name]})"
    unpivoted = (layout.across, "value") if layout.wide else ()
    for name, text in source.if_empty.items():
        if name not in unpivoted:
            final[name] = f"coalesce({final.get(name, 'null')}, {parameters.bind(text)})"
    return final


def _named_places(layout: Layout) -> set[int]:
    """The first column, where a total is announced, and those of the standard columns. A rule may have none of them."""
    of_rules = () if "asset_id" in layout.columns else layout.covariates.values()
    return {0, *(i for places in layout.columns.values() for i in places), *of_rules}


def _key_places(source: Source, layout: Layout) -> list[int]:
    required = TABLES[source.table].required
    return [places[0] for name, places in layout.columns.items() if name in required] or [0]


def _tidy_cells(layout: Layout) -> str:
    """SQL for the cells that are read. Those of a wide sheet are trimmed later, once they share a column."""
    to_trim = _named_places(layout) | {i for places in layout.helpers.values() for i in places}
    read = sorted(to_trim | set(layout.wide.values()))
    return ", ".join(f"{trimmed(f'c{i}')} as c{i}" if i in to_trim else f"c{i}" for i in read)


def _first_filled_cell(layout: Layout) -> str:
    cells = [f"c{i}" for i in sorted(_named_places(layout) | set(layout.wide.values()))]
    if not layout.wide:
        return f"coalesce({', '.join(cells)})"
    # DuckDB's time to plan grows with the square of the expressions, so a wide sheet's columns share one.
    row = f"list_transform([{', '.join(cells[1:] or cells)}], lambda cell: {trimmed('cell')})"
    return f"coalesce(c0, list_any_value({row}))"


def _is_repeated_header(sheet: Sheet, source: Source, layout: Layout, parameters: _Parameters) -> str:
    keys = _key_places(source, layout)
    return " and ".join(f"lower(c{i}) = {parameters.bind(sheet.header[i].lower())}" for i in keys)


def _is_total(source: Source, layout: Layout, first_cell: str) -> str:
    if source.table in WRITTEN:  # a description may well begin like a total
        return "false"
    if "date" not in layout.columns:
        return f"regexp_matches({first_cell}, {_TOTAL} || '[:.]?$')"
    day = f"coalesce({', '.join(f'c{i}' for i in layout.columns['date'])})"
    has_key = f"c{_key_places(source, layout)[0]} is not null"
    begins_with_a_digit = f"{day} >= '0' and {day} < ':'"  # the usual case, which needs no pattern
    looks_dated = f"regexp_matches({day}, '\\d') and not regexp_matches({day}, {_TOTAL})"
    return (
        f"case when {begins_with_a_digit} and {has_key} then false "
        f"when {looks_dated} and {has_key} then false "
        f"else regexp_matches({first_cell}, {_TOTAL}) end"
    )


def _named(columns: dict[str, str]) -> str:
    return ", ".join(f"{sql} as {name}" for name, sql in columns.items())


def _dates(db: duckdb.DuckDBPyConnection, sheet: Sheet, source: Source, places: list[int]) -> list[str]:
    """SQL for the date in each of those columns, or for the one that they make together."""
    cells = [present(f"c{i}") for i in places]
    if source.date_format or source.calendar != "gregorian":
        return cells
    samples = []
    for cell in (present(trimmed(f"c{i}")) for i in places):
        query = f"select v from (select {cell} as v from cells) where v is not null limit {_SAMPLE}"
        samples.append([value for (value,) in db.sql(query).fetchall()])
    if order := moments.parts_in_order([sheet.header[i] for i in places], samples):
        return [moments.from_parts([cells[i] for i in order])]
    each = zip(cells, map(moments.unix_ticks, samples), strict=True)
    return [moments.from_unix(cell, ticks) if ticks else cell for cell, ticks in each]


def _at_time(day: str, place: int) -> str:
    return f"{day} || coalesce(' ' || nullif(regexp_extract(c{place}, '\\d{{1,2}}:\\d\\d.*'), ''), '')"
