"""Find a source's columns in a sheet."""

import re
from dataclasses import dataclass

from pipelines.errors import InputError, nearest
from pipelines.ingest.sheet import Sheet
from pipelines.site.settings import Source
from pipelines.site.tables import ALIASES, TABLES, fold


class MissingColumn(InputError):
    """The sheet is not the table that its source describes."""


@dataclass(frozen=True)
class Layout:
    """Positions in the sheet. In a `wide` sheet of readings, each of those columns is one measure or one date."""

    columns: dict[str, list[int]]
    time: int | None
    covariates: dict[str, int]
    wide: dict[str, int]
    across: str  # "measure" or "date"


def wanted_headers(source: Source) -> set[str]:
    mapped = (header for headers in source.columns.values() for header in headers)
    return {fold(name) for name in (*TABLES[source.table].columns, *mapped, *source.measures)}


def lay_out(sheet: Sheet, source: Source) -> Layout:
    table = TABLES[source.table]
    found = {name: [_place(sheet, name, header) for header in headers] for name, headers in source.columns.items()}
    taken = {index for places in found.values() for index in places}
    for name in (*table.columns, *("time",) * ("date" in table.columns)):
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
    elif source.table == "readings" and not given & {"value", "date"}:  # a bare year stands for its middle
        dated = {name: i for name, i in others.items() if re.search(r"\d\d", name)}
        wide, across = {re.sub(r"^(\d{4})$", r"\1-07-01", name): i for name, i in dated.items()}, "date"
    for name in (*table.required, *source.extract):
        if name not in given and not (wide and name in (across, "value")):
            _place(sheet, name, name, missing=True)
    named = {name: places[0] for name, places in found.items() if name not in table.columns and name != "time"}
    covariates = {} if source.table != "assets" else named if source.columns else others
    columns = {name: places for name, places in found.items() if name in table.columns}
    return Layout(columns, found.get("time", [None])[0], covariates, wide, across)


def _place(sheet: Sheet, name: str, header: str, missing: bool = False) -> int:
    if (index := sheet.index(header)) is not None and not missing:
        return index
    raise MissingColumn(
        f'{sheet.name} line {sheet.header_line}: there is no column "{header}" among '
        f"{', '.join(name[:40] for name in sheet.header[:40] if name)}. Name it in a [[source]] for this file: "
        f'columns = {{ {name} = "{nearest(header, sheet.header) or "its header"}" }}'
    )
