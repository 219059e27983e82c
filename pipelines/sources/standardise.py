"""From a sheet's cells to rows of a standard table, by the rules of its [[source]]."""

from collections.abc import Mapping

import duckdb

from ..errors import InputError
from ..site.cohort_settings import CohortSettings
from ..site.settings import Source
from ..site.tables import HOURS_IN, TABLES, fold
from .columns import Converter, is_error, present, trimmed
from .layout import Layout, lay_out
from .numbers import read_number
from .sheet import Sheet
from .staging import stage
from .task_lists import keep_as_written, spread_ticks

_TIME = r"'0?(\d{1,2}:\d\d)'"
_HELPERS = {"ended": "date", "downtime_unit": "helper"}
# These say how a row counts, so an error in one sets it aside.
_DECIDING = ("component", "measure", "status", "work_type", "statutory")
_LONGEST_HOURS = 1e6


def standardise(
    db: duckdb.DuckDBPyConnection,
    sheet: Sheet,
    source: Source,
    lookups: Mapping[str, Mapping[str, str]],
    zone: str | None,
) -> int:
    """Make the view `new_rows`, and the tables `new_problems` and `new_covariates`. Count the rows that were not data.

    Those are repeated headers and totals. A cell that cannot be read is NULL in its row, and is listed as a problem.
    """
    table, layout = TABLES[source.table], lay_out(sheet, source)
    non_data_rows = stage(db, sheet, source, layout)
    if table.name == "corrections":
        _note_unread_columns(db, sheet, layout)
    if layout.ticks:
        spread_ticks(db, sheet, layout.ticks, layout.columns)
    staged = [name for name in db.table("staged").columns if name not in ("line", "non_data")]
    kinds = {name: (table.columns | _HELPERS)[name.partition("__")[0]] for name in staged}
    converter = Converter(db, sheet, "staged", " in its [[source]]")
    converter.dates([name for name, kind in kinds.items() if kind == "date"], source, zone)
    converter.numbers([name for name, kind in kinds.items() if kind == "number"], source.decimal)
    codes = {name: f"unreadable_{kind}" for name, kind in kinds.items()}
    for name in (name for name, kind in kinds.items() if kind in ("id", "text")):
        converter.unreadable[name] = is_error(f"s.{name}")
        converter.values[name] = f"case when not {converter.unreadable[name]} then s.{name} end"
        codes[name] = "error_in_row" if name in _DECIDING and table.name != "assets" else "error_cell"
    _downtime(converter, staged)
    for name in lookups.keys() & kinds.keys():
        texts = [text for (text,) in db.sql(f"select distinct {name} from staged where {name} is not null").fetchall()]
        meanings = {text: lookups[name][key] for text in texts if (key := lookup_key(text)) in lookups[name]}
        joined = converter.mapped(f"{name}_lookup", f"s.{name}", meanings, "varchar")
        converter.values[name], codes[name] = f"{joined}.value", "not_in_lookup"
        converter.unreadable[name] = f"s.{name} is not null and {joined}.key is null"

    select = []
    for name, kind in table.columns.items():
        parts = [converter.values.get(part, f"s.{part}") for part in staged if part.partition("__")[0] == name]
        parts = parts or ["null"]
        whole = f"list_sum([{', '.join(parts)}])" if kind == "number" else f"coalesce({', '.join(parts)})"
        whole = whole if len(parts) > 1 else parts[0]
        if name == "downtime_hours" and {"date", "ended"} <= converter.moments.keys():
            gap = f"epoch({converter.moments['ended']} - {converter.moments['date']}) / 3600"
            whole, codes["ended"] = f"coalesce({whole}, case when {gap} >= 0 then {gap} end)", "unreadable_end"
            converter.unreadable["ended"] += f" or {gap} < 0"
        select.append(f"{whole} as {name}")
    if table.name == "work_orders":
        unnumbered = "s.work_order_id is null" if "work_order_id" in staged else "true"
        select.append(f"case when {unnumbered} then nullif(regexp_extract(s.date, {_TIME}, 1), '') end as time_of_day")
    if table.name == "decisions":
        select.append(f"{converter.times.get('date', 'null')}::time as time_of_day")
    _covariates(db, sheet, layout.covariates, source)
    _columns_for_rules(db, layout.only_for_rules)
    if table.name == "pm_tasks":
        keep_as_written(db, sheet, layout.ticks, layout.columns)
        select.append("as_written")
    db.execute(
        f"create or replace temp view new_rows as select line, {', '.join(select)} from staged s {converter.joins}"
    )
    bad = ", ".join(f"case when {test} then s.{name} end as {name}" for name, test in converter.unreadable.items())
    db.execute(
        "create or replace temp table bad_cells as "
        f"from (select line, {bad or 'null'} from staged s {converter.joins}) "
        f"where coalesce({', '.join(converter.unreadable) or 'null'}) is not null"
    )
    db.execute("create or replace temp table new_problems (line bigint, field varchar, code varchar, value varchar)")
    for name in converter.unreadable if db.sql("from bad_cells limit 1").fetchall() else ():
        db.execute(
            f"insert into new_problems select line, ?, ?, {name} from bad_cells where {name} is not null",
            [name.partition("__")[0], codes[name]],
        )
    if sheet.problems:
        lines, problems, values = map(list, zip(*sheet.problems, strict=True))
        db.execute(
            "insert into new_problems select * from (select unnest(?::bigint[]) as line, null, unnest(?), unnest(?)) "
            "where line is null or line in (select line from staged)",
            [lines, problems, values],
        )
    db.execute("drop table cell_rows")  # its memory is better spent on storing the rows
    return non_data_rows


def _note_unread_columns(db: duckdb.DuckDBPyConnection, sheet: Sheet, layout: Layout) -> None:
    """Note each column of corrections that may hold the orders' numbers or dates under some other header."""
    if {"work_order_id", "order_date"} <= layout.columns.keys():
        return
    read = {index for places in layout.columns.values() for index in places}
    for index, header in enumerate(sheet.header):
        if header and index not in read and len(db.sql(f"from cells where regexp_matches(c{index}, '[0-9]') limit 1")):
            sheet.problems.append((None, "unread_column", header))


def _downtime(converter: Converter, staged: list[str]) -> None:
    """Put plain numbers into hours. One in an unknown unit, or beyond all reason, cannot be read."""
    size = "1"
    if "downtime_unit" in staged:
        table = converter.mapped("downtime_unit", "lower(s.downtime_unit)", HOURS_IN, "double")
        size = f"case when s.downtime_unit is null then 1 else {table}.value end"
    for name in (name for name in staged if name.startswith("downtime_hours")):
        hours = f"{converter.values[name]} * case when regexp_matches(s.{name}, '[:a-zA-Z]') then 1 else {size} end"
        converter.values[name] = f"case when abs({hours}) < {_LONGEST_HOURS} then {hours} end"
        converter.unreadable[name] = f"s.{name} is not null and {converter.values[name]} is null"


def lookup_key(text: str) -> str:
    """A code as it is compared, whatever a spreadsheet did to its zeros."""
    text = text.strip().casefold().removesuffix(".0")
    return text.lstrip("0") if text.isdigit() else text


def _covariates(db: duckdb.DuckDBPyConnection, sheet: Sheet, columns: dict[str, int], source: Source) -> None:
    """Keep the other columns: as text, and as numbers where they are numbers. A rule's cells are judged later."""
    db.execute(
        "create or replace temp table new_covariates "
        "(line bigint, name varchar, text varchar, value double, only_for_rules boolean)"
    )
    are_rules = source.table == "cohorts"
    decimal = source.decimal or (_proven_decimal(db, columns) if are_rules else None)
    for name, index in columns.items():
        cell = trimmed(f"c{index}")
        text = f"nullif({cell}, '')" if are_rules else present(cell)
        db.execute(
            f"create or replace temp view covariate as select * from (select line, {text} "
            "as text from cells where line in (select line from staged)) where text is not null"
        )
        converter = Converter(db, sheet, "covariate", "")
        try:
            converter.numbers(["text"], decimal)
        except InputError:  # an extra column is not worth refusing the file for
            converter.values["text"] = "null"
        db.execute(
            f"insert into new_covariates select line, ?, text, {converter.values['text']}, false from covariate s "
            f"{converter.joins} where {are_rules} or not {is_error('text')}",
            [name],
        )


def _proven_decimal(db: duckdb.DuckDBPyConnection, columns: dict[str, int]) -> str | None:
    """Rules are few, so one column alone seldom shows the decimal mark. A selector such as "1.2" is no number."""
    keys = set(map(fold, CohortSettings.model_fields))
    cells = ", ".join(f"c{index}" for name, index in columns.items() if fold(name) in keys)
    texts = db.sql(f"select distinct unnest([{cells}]) from cells").fetchall()
    marks = {read_number(text).mark for (text,) in texts if text} - {None}
    return marks.pop() if len(marks) == 1 else None


def _columns_for_rules(db: duckdb.DuckDBPyConnection, columns: dict[str, int]) -> None:
    if not columns:
        return
    cells = ", ".join(f"c{index}" for index in columns.values())
    db.execute(
        f"insert into new_covariates select line, name, {present(trimmed('cell'))} as text, null, true from ("
        f"select line, unnest(?::varchar[]) as name, unnest([{cells}]) as cell from cells semi join staged using (line)"
        f") where text is not null and not {is_error('text')}",
        [list(columns)],
    )
