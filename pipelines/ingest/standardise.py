"""From a sheet's cells to rows of a standard table, by the rules of its [[source]]."""

from collections.abc import Mapping

import duckdb

from pipelines.errors import InputError
from pipelines.ingest.columns import Converter, present, trimmed
from pipelines.ingest.layout import Layout, lay_out
from pipelines.ingest.sheet import Sheet
from pipelines.site import SITE_FILE
from pipelines.site.settings import Source
from pipelines.site.tables import TABLES

_TIME = r"'0?(\d{1,2}:\d\d)'"
_TOTAL = r"'(?i)^(\*+$|(grand |sub-?)?totals?\b|sum(me)?\b|gesamt|\d+ (records|rows|items)\b|[-=_+` ]{3,}$)'"


def standardise(
    db: duckdb.DuckDBPyConnection,
    sheet: Sheet,
    source: Source,
    lookups: Mapping[str, Mapping[str, str]],
    zone: str | None,
) -> int:
    """Make the temp tables `new_rows`, `new_problems` and `new_covariates`. Give the number of rows that were not data.

    Those are repeated headers and totals. A cell that cannot be read is NULL in its row, and is listed as a problem.
    """
    table, layout = TABLES[source.table], lay_out(sheet, source)
    furniture = _stage(db, sheet, source, layout)
    staged = [name for name in db.table("staged").columns if name not in ("line", "furniture")]
    kinds = {name: table.columns[name.partition("__")[0]] for name in staged}
    converter = Converter(db, sheet, "staged", " in its [[source]]")
    converter.dates([name for name, kind in kinds.items() if kind == "date"], source, zone)
    converter.numbers([name for name, kind in kinds.items() if kind == "number"], source.decimal)
    codes = {name: f"unreadable_{kind}" for name, kind in kinds.items()}
    for name in lookups.keys() & kinds.keys():
        texts = [text for (text,) in db.sql(f"select distinct {name} from staged where {name} is not null").fetchall()]
        meanings = {text: lookups[name][key] for text in texts if (key := lookup_key(text)) in lookups[name]}
        joined = converter.mapped(f"{name}_lookup", f"s.{name}", meanings, "varchar")
        converter.values[name], codes[name] = f"{joined}.value", "not_in_lookup"
        converter.unreadable[name] = f"s.{name} is not null and {joined}.key is null"

    select = []
    for name, kind in table.columns.items():
        parts = [converter.values.get(part, f"s.{part}") for part in staged if part.partition("__")[0] == name] or [
            "null"
        ]
        whole = f"list_sum([{', '.join(parts)}])" if kind == "number" else f"coalesce({', '.join(parts)})"
        select.append(f"{whole if len(parts) > 1 else parts[0]} as {name}")
    if table.name == "work_orders":
        unnumbered = "s.work_order_id is null" if "work_order_id" in staged else "true"
        select.append(f"case when {unnumbered} then nullif(regexp_extract(s.date, {_TIME}, 1), '') end as time_of_day")
    select += [f"case when {test} then s.{name} end as bad_{name}" for name, test in converter.unreadable.items()]
    db.execute(
        f"create or replace temp table new_rows as select line, {', '.join(select)} from staged s {converter.joins}"
    )
    db.execute("create or replace temp table new_problems (line bigint, field varchar, code varchar, value varchar)")
    for name in converter.unreadable:
        db.execute(
            f"insert into new_problems select line, ?, ?, bad_{name} from new_rows where bad_{name} is not null",
            [name.partition("__")[0], codes[name]],
        )
    if sheet.problems:
        lines, problems, values = map(list, zip(*sheet.problems, strict=True))
        db.execute(
            "insert into new_problems select * from (select unnest(?::bigint[]) as line, null, unnest(?), unnest(?)) "
            "where line is null or line in (select line from new_rows)",
            [lines, problems, values],
        )
    _covariates(db, sheet, layout.covariates, source.decimal)
    return furniture


def lookup_key(text: str) -> str:
    """A code as it is compared, whatever a spreadsheet did to its zeros."""
    text = text.strip().casefold().removesuffix(".0")
    return text.lstrip("0") if text.isdigit() else text


def _stage(db: duckdb.DuckDBPyConnection, sheet: Sheet, source: Source, layout: Layout) -> int:
    """Make `staged`: the chosen columns as tidy text, without blank rows, repeated headers and totals.

    Several date or number columns for one name stay apart, as name, name__1 and so on.
    """
    table, values, columns = TABLES[source.table], dict[str, str](), dict[str, str]()

    def bound(text: str) -> str:
        values[f"v{len(values)}"] = text
        return f"$v{len(values) - 1}"

    for name, places in layout.columns.items():
        cells = [f"c{i}" if table.columns[name] == "id" else present(f"c{i}") for i in places]
        if table.columns[name] in ("date", "number"):
            columns |= {name + f"__{n}" * bool(n): cell for n, cell in enumerate(cells)}
        else:
            columns[name] = cells[0] if len(cells) == 1 else f"nullif(concat_ws('/', {', '.join(cells)}), '')"
    if layout.time is not None and "date" in columns:
        columns["date"] += f" || coalesce(' ' || nullif(regexp_extract(c{layout.time}, '\\d{{1,2}}:\\d\\d.*'), ''), '')"
    columns |= {name: bound(text) for name, text in source.constants.items() if name in table.columns}
    for name, pattern in source.extract.items():
        columns[name] = (
            f"coalesce(nullif(trim(regexp_extract({columns[name]}, {bound(pattern)}, 1)), ''), {columns[name]})"
        )
    if layout.wide:
        columns[layout.across] = f"unnest([{', '.join(bound(name) for name in layout.wide)}])"
        columns["value"] = f"unnest([{', '.join(present(f'c{i}') for i in layout.wide.values())}])"

    used = sorted({0, *(i for places in layout.columns.values() for i in places), *layout.wide.values()})
    keys = [places[0] for name, places in layout.columns.items() if name in table.required] or [0]
    repeated = " and ".join(f"lower(c{i}) = {bound(sheet.header[i].lower())}" for i in keys)
    first = f"coalesce({', '.join(f'c{i}' for i in used)})"
    total = f"regexp_matches({first}, {_TOTAL} || '[:.]?$')"
    if "date" in layout.columns:
        day = f"coalesce({', '.join(f'c{i}' for i in layout.columns['date'])})"
        total = f"case when {day} >= '0' and {day} < ':' and c{keys[0]} is not null then false "
        total += f"when regexp_matches({day}, '\\d') and not regexp_matches({day}, {_TOTAL}) "
        total += f"and c{keys[0]} is not null then false else regexp_matches({first}, {_TOTAL}) end"
    tidy = ", ".join(f"{trimmed(f'c{i}')} as c{i}" for i in {*used, layout.time or 0})
    try:
        db.execute(
            f"create or replace temp table staged as select line, coalesce({repeated}, false) or {total} as furniture, "
            f"{', '.join(f'{sql} as {name}' for name, sql in columns.items())} "
            f"from (select line, {tidy} from cells) where {first} is not null",
            values,
        )
    except duckdb.InvalidInputException as error:
        raise InputError(f"{SITE_FILE}: extract in the [[source]] for {sheet.name} cannot be used: {error}") from error
    furniture = db.sql("select count(distinct line) from staged where furniture").fetchall()[0][0]
    db.execute(f"delete from staged where furniture {'or value is null' if layout.wide else ''}")
    if source.grades and source.table == "readings":
        grades = [grade.lower() for grade in source.grades]
        db.execute("update staged set value = list_position($1, lower(value)) where lower(value) in $1", [grades])
    return furniture


def _covariates(db: duckdb.DuckDBPyConnection, sheet: Sheet, columns: dict[str, int], decimal: str | None) -> None:
    """Keep an asset list's other columns: as text, and as numbers where they are numbers."""
    db.execute("create or replace temp table new_covariates (line bigint, name varchar, text varchar, value double)")
    for name, index in columns.items():
        db.execute(
            f"create or replace temp view covariate as select * from (select line, {present(trimmed(f'c{index}'))} "
            "as text from cells where line in (select line from new_rows)) where text is not null"
        )
        converter = Converter(db, sheet, "covariate", "")
        try:
            converter.numbers(["text"], decimal)
        except InputError:  # an extra column is not worth refusing the file for
            converter.values["text"] = "null"
        db.execute(
            f"insert into new_covariates select line, ?, text, {converter.values['text']} from covariate s "
            f"{converter.joins}",
            [name],
        )
