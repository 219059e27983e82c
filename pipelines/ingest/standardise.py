"""From a sheet's cells to rows of a standard table, by the rules of its [[source]]."""

from collections.abc import Mapping

import duckdb

from pipelines.errors import InputError, nearest
from pipelines.ingest.columns import Converter, present, trimmed
from pipelines.ingest.sheet import Sheet
from pipelines.site.settings import Source
from pipelines.site.tables import TABLES, fold

_TOTAL = r"'(?i)^(\*+$|(grand |sub-?)?totals?\b|sum(me)?\b|gesamt|\d+ (records|rows|items)\b|[-=_ ]{3,}$)'"


class MissingColumn(InputError):
    """The sheet is not the table that its source describes."""


def wanted_headers(source: Source) -> set[str]:
    return {fold(name) for name in (*TABLES[source.table].columns, *source.columns.values(), *source.measures)}


def standardise(
    db: duckdb.DuckDBPyConnection, sheet: Sheet, source: Source, lookups: Mapping[str, Mapping[str, str]]
) -> int:
    """Make the temp tables `new_rows`, `new_problems` and `new_covariates`. Give the number of rows that were not data.

    Those are repeated headers and totals. A cell that cannot be read is NULL in its row, and is listed as a problem.
    """
    table = TABLES[source.table]
    found = _find_columns(sheet, source)
    others = {name: i for i, name in enumerate(sheet.header) if name and i not in found.values()}
    measures = _measures(sheet, source, found, others)
    for name in table.required:
        if name not in found and name not in source.constants and not (measures and name in ("measure", "value")):
            raise _missing(sheet, name, name)
    furniture = _stage(db, sheet, source, found, measures)

    if source.grades and source.table == "readings":
        grades = [grade.lower() for grade in source.grades]
        db.execute("update staged set value = list_position($1, lower(value)) where lower(value) in $1", [grades])

    converter = Converter(db, sheet, "staged", " in its [[source]]")
    given = found.keys() | source.constants.keys() | ({"measure", "value"} if measures else set())
    kinds = {name: kind for name, kind in table.columns.items() if name in given}
    converter.dates([name for name, kind in kinds.items() if kind == "date"], source.date_format)
    converter.numbers([name for name, kind in kinds.items() if kind == "number"], source.decimal)
    codes = {name: f"unreadable_{kind}" for name, kind in kinds.items()}
    for name in lookups.keys() & kinds.keys():
        texts = [text for (text,) in db.sql(f"select distinct {name} from staged where {name} is not null").fetchall()]
        meanings = {text: lookups[name][key] for text in texts if (key := lookup_key(text)) in lookups[name]}
        joined = converter.mapped(f"{name}_lookup", f"s.{name}", meanings, "varchar")
        converter.values[name], codes[name] = f"{joined}.value", "not_in_lookup"
        converter.unreadable[name] = f"s.{name} is not null and {joined}.key is null"

    select = [
        f"{converter.values.get(name, f's.{name}') if name in kinds else 'null'} as {name}" for name in table.columns
    ]
    select += [f"case when {test} then s.{name} end as bad_{name}" for name, test in converter.unreadable.items()]
    db.execute(
        f"create or replace temp table new_rows as select line, {', '.join(select)} from staged s {converter.joins}"
    )
    db.execute("create or replace temp table new_problems (line bigint, field varchar, code varchar, value varchar)")
    for name in converter.unreadable:
        db.execute(
            f"insert into new_problems select line, ?, ?, bad_{name} from new_rows where bad_{name} is not null",
            [name, codes[name]],
        )
    if sheet.problems:
        lines, problems, values = map(list, zip(*sheet.problems, strict=True))
        db.execute(
            "insert into new_problems select * from (select unnest(?::bigint[]) as line, null, unnest(?), unnest(?)) "
            "where line is null or line in (select line from new_rows)",
            [lines, problems, values],
        )
    covariates = {name: i for name, i in found.items() if name not in table.columns} if source.columns else others
    _covariates(db, sheet, covariates if source.table == "assets" else {}, source.decimal)
    return furniture


def lookup_key(text: str) -> str:
    """A code as it is compared, whatever a spreadsheet did to its zeros."""
    text = text.strip().casefold().removesuffix(".0")
    return text.lstrip("0") if text.isdigit() else text


def _find_columns(sheet: Sheet, source: Source) -> dict[str, int]:
    found = {}
    for name, header in source.columns.items():
        if (index := sheet.index(header)) is None:
            raise _missing(sheet, name, header)
        found[name] = index
    for name in TABLES[source.table].columns:
        index = sheet.index(name)
        if name not in found and name not in source.constants and index is not None and index not in found.values():
            found[name] = index
    for index in found.values():
        if f"{sheet.header[index]} (2)" in sheet.header:
            sheet.problems.append((None, "repeated_column", sheet.header[index]))
    return found


def _missing(sheet: Sheet, name: str, header: str) -> MissingColumn:
    example = nearest(header, sheet.header) or "its header"
    return MissingColumn(
        f'{sheet.name} line {sheet.header_line}: there is no column "{header}" among '
        f"{', '.join(name[:40] for name in sheet.header[:40] if name)}. "
        f'Name it in a [[source]] for this file: columns = {{ {name} = "{example}" }}'
    )


def _measures(sheet: Sheet, source: Source, found: dict[str, int], others: dict[str, int]) -> dict[str, int]:
    """The columns of a wide sheet of readings, each of which is one measure."""
    if source.table != "readings" or {"measure", "value"} & (found.keys() | source.constants.keys()):
        return {}
    measures = {}
    for name in source.measures:
        if (index := sheet.index(name)) is None:
            raise _missing(sheet, "value", name)
        measures[name] = index
    return measures or others


def _stage(
    db: duckdb.DuckDBPyConnection, sheet: Sheet, source: Source, found: dict[str, int], measures: dict[str, int]
) -> int:
    """Make `staged`: the chosen columns as tidy text, without blank rows, repeated headers and totals."""
    table = TABLES[source.table]
    chosen = {name: i for name, i in found.items() if name in table.columns}
    used = sorted({0, *chosen.values(), *measures.values()})
    values: dict[str, str] = {}

    def bound(text: str) -> str:
        values[f"v{len(values)}"] = text
        return f"$v{len(values) - 1}"

    select = [f"{f'c{i}' if table.columns[name] == 'id' else present(f'c{i}')} as {name}" for name, i in chosen.items()]
    select += [f"{bound(text)} as {name}" for name, text in source.constants.items() if name in table.columns]
    if measures:
        select.append(f"unnest([{', '.join(bound(name) for name in measures)}]) as measure")
        select.append(f"unnest([{', '.join(present(f'c{i}') for i in measures.values())}]) as value")
    keys = [i for name, i in chosen.items() if name in table.required] or [0]
    repeated = " and ".join(f"c{i} = {bound(sheet.header[i])}" for i in keys)
    cells = ", ".join(f"c{i}" for i in used)
    tidy = ", ".join(trimmed(f"c{i}") + f" as c{i}" for i in used)
    if "date" in chosen:
        total = f"case when c{chosen['date']} >= '0' and c{chosen['date']} < ':' and c{keys[0]} is not null then false "
        total += f"else regexp_matches(coalesce({cells}), {_TOTAL}) end"
    else:
        total = f"regexp_matches(coalesce({cells}), {_TOTAL} || '[:.]?$')"
    db.execute(
        f"create or replace temp table staged as "
        f"select line, coalesce({repeated}, false) or {total} as furniture, {', '.join(select)} "
        f"from (select line, {tidy} from cells) "
        f"where coalesce({cells}) is not null",
        values,
    )
    furniture = db.sql("select count(distinct line) from staged where furniture").fetchall()[0][0]
    db.execute(f"delete from staged where furniture {'or value is null' if measures else ''}")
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
