"""A source's columns as tidy text, without blank rows, repeated headers and totals."""

import duckdb

from ..errors import InputError
from ..site import SITE_FILE
from ..site.settings import Source
from ..site.tables import TABLES, WRITTEN
from . import moments, patterns
from .columns import present, trimmed
from .layout import Layout
from .sheet import Sheet

_TOTAL = r"'(?i)^(\*+$|(grand |sub-?)?totals?\b|sum(me)?\b|gesamt|\d+ (records|rows|items)\b|[-=_+` ]{3,}$)'"
_SAMPLE = 2000  # filled cells, by which a column is seen to be Unix time or a part of a date


def stage(db: duckdb.DuckDBPyConnection, sheet: Sheet, source: Source, layout: Layout) -> int:
    """Make `staged`, and give the number of repeated headers and totals.

    Several date or number columns for one name stay apart, as name, name__1 and so on.
    """
    table, values, columns = TABLES[source.table], dict[str, str](), dict[str, str]()

    def bound(text: str) -> str:
        values[f"v{len(values)}"] = text
        return f"$v{len(values) - 1}"

    for name, places in layout.columns.items():
        cells = [f"c{i}" if table.columns[name] == "id" else present(f"c{i}") for i in places]
        if table.columns[name] in ("date", "number"):
            cells = _dates(db, sheet, source, places) if table.columns[name] == "date" else cells
            columns |= {name + f"__{n}" * bool(n): cell for n, cell in enumerate(cells)}
        else:
            columns[name] = cells[0] if len(cells) == 1 else f"nullif(concat_ws('/', {', '.join(cells)}), '')"
    if "time" in layout.helpers and "date" in columns:
        columns["date"] = _at_time(columns["date"], layout.helpers["time"][0])
    if ends := layout.helpers.get("end"):  # a date, or a date and a time
        (day,) = _dates(db, sheet, source, ends[:1])
        columns["ended"] = _at_time(day, ends[1]) if ends[1:] else day
    if unit := layout.helpers.get("downtime_unit"):
        columns["downtime_unit"] = present(f"c{unit[0]}")
    known = {*table.columns, "downtime_unit"}
    columns |= {name: bound(text) for name, text in source.constants.items() if name in known}
    for name in source.fill_down & columns.keys():
        columns[name] = f"last_value({columns[name]} ignore nulls) over (order by line)"
    if layout.wide:
        columns[layout.across] = f"unnest([{', '.join(bound(name) for name in layout.wide)}])"
        columns["value"] = f"unnest([{', '.join(f'c{i}' for i in layout.wide.values())}])"

    final = {name: name for name in columns}  # in terms of `columns`, which have a row for each cell of a wide sheet
    if layout.wide:
        final["value"] = present(trimmed("value"))
    if layout.asset_in_measure:
        final["asset_id"] = "measure"
    for name, pattern in source.extract.items():
        part = patterns.extracted(db, f"extract_{name}", pattern, final[name])
        final[name] = f"coalesce(nullif(trim({part}), ''), {final[name]})"
    for name, text in source.if_empty.items():
        if not (layout.wide and name in (layout.across, "value")):
            final[name] = f"coalesce({final.get(name, 'null')}, {bound(text)})"

    named = {0, *(i for places in layout.columns.values() for i in places)}
    used = sorted({*named, *layout.wide.values()})
    keys = [places[0] for name, places in layout.columns.items() if name in table.required] or [0]
    repeated = " and ".join(f"lower(c{i}) = {bound(sheet.header[i].lower())}" for i in keys)
    first = f"coalesce({', '.join(f'c{i}' for i in used)})"
    if layout.wide:  # DuckDB's time to plan grows with the square of the expressions, so its columns share one
        row = f"list_transform([{', '.join(f'c{i}' for i in used[1:] or used)}], lambda cell: {trimmed('cell')})"
        first = f"coalesce(c0, list_any_value({row}))"
    total = f"regexp_matches({first}, {_TOTAL} || '[:.]?$')"
    if "date" in layout.columns:
        day = f"coalesce({', '.join(f'c{i}' for i in layout.columns['date'])})"
        total = f"case when {day} >= '0' and {day} < ':' and c{keys[0]} is not null then false "
        total += f"when regexp_matches({day}, '\\d') and not regexp_matches({day}, {_TOTAL}) "
        total += f"and c{keys[0]} is not null then false else regexp_matches({first}, {_TOTAL}) end"
    if table.name in WRITTEN:  # a description may well begin like a total
        total = "false"
    named.update(i for places in layout.helpers.values() for i in places)
    tidy = ", ".join(f"{trimmed(f'c{i}')} as c{i}" if i in named else f"c{i}" for i in sorted({*named, *used}))
    query = (
        f"select line, coalesce({repeated}, false) or {total} as furniture, {_named(columns)} "
        f"from (select line, {tidy} from cells) where {first} is not null"
    )
    query = f"create or replace temp table staged as select line, furniture, {_named(final)} from ({query})"
    try:
        with patterns.slow_ones_named():
            db.execute(query, values)
    except duckdb.InvalidInputException as error:
        raise InputError(f"{SITE_FILE}: extract in the [[source]] for {sheet.name} cannot be used: {error}") from error
    furniture = db.sql("select count(distinct line) from staged where furniture").fetchall()[0][0]
    db.execute(f"delete from staged where furniture {'or value is null' if layout.wide else ''}")
    if source.grades and source.table == "readings":
        grades = [grade.lower() for grade in source.grades]
        db.execute("update staged set value = list_position($1, lower(value)) where lower(value) in $1", [grades])
    return furniture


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
