"""The rows of the table `cohorts` as rules, and the rules that go by a column which the asset list lacks.

A rule that cannot be used is listed, and the run goes on. One that sets a limit or a consequence stops the run, since
advice that was made without it could be unsafe.
"""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
from pydantic import ValidationError

from ..errors import InputError, Place, nearest, suggestion
from ..site import SITE_FILE
from ..site.cohort_settings import SAFETY_KEYS, CohortSection, CohortSettings
from ..site.rules import Rule, WrittenIn
from ..site.settings import Settings
from ..site.tables import fold
from ..site.toml_file import validated
from .asset_columns import column_names
from .export_order import rank_exports
from .sayings import Line, store_statuses

_KEYS = {fold(key): key for key in CohortSettings.model_fields}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "reason")  # columns for people
_EMPTY = ("-", "--", "n/a", "na", "nan", "null")
_STOPS = "The rule sets a limit or a consequence, so no advice is given without it."
_ROWS = """
    select load_id, line, file, overwritten, asset_class, component,
        (select min(field || ' is ' || value) from raw_problems p
            where (p.load_id, p.line) = (r.load_id, r.line) and field is not null),
        exists (from raw_problems p where (p.load_id, p.line) = (r.load_id, r.line) and code = 'too_many_fields'),
        (select list((name, text, value) order by name) from raw_covariates c
            where (c.load_id, c.line) = (r.load_id, r.line))
    from raw_cohorts r join exports using (load_id) order by rank, line"""


class _Cell(NamedTuple):
    header: str
    text: str
    number: float | None


class _Unusable(Exception):
    def __init__(self, problem: str, column: str | None = None) -> None:
        super().__init__(problem)
        self.column = column


@dataclass(frozen=True)
class SheetRules:
    rules: list[Rule] = field(default_factory=list)
    statuses: dict[Line, tuple[str, str]] = field(default_factory=dict)

    def account(self, db: duckdb.DuckDBPyConnection) -> None:
        """Once the other rows have been judged."""
        if self.statuses:
            store_statuses(db, self.statuses)


def read_sheet_rules(db: duckdb.DuckDBPyConnection, settings: Settings) -> SheetRules:
    """A file that is saved again replaces all its rules."""
    found = SheetRules()
    if not len(db.table("raw_cohorts")):
        return found
    rank_exports(db)
    columns = column_names(db)
    for load, line, file, overwritten, asset_class, component, error, is_split, written in db.sql(_ROWS).fetchall():
        cells = [cell for cell in map(_Cell._make, written or ()) if _says_something(cell)]
        status, said = "superseded" if overwritten else "used", ""
        try:
            if not overwritten:
                if error or is_split:
                    raise _Unusable(f"{error or 'it has more cells than there are headers'}. Correct the row.")
                section = _section({"asset_class": asset_class, "component": component}, cells, columns, settings)
                if section.stated_keys:
                    found.rules.append(Rule(section, line, WrittenIn.SHEET, file, load))
                else:
                    status = "sets_nothing"
        except _Unusable as fault:
            if any(nearest(cell.header, SAFETY_KEYS, 0.8) for cell in cells):
                raise InputError(f"{fault} {_STOPS}", Place(file, line, fault.column)) from None
            status, said = "unusable_rule", str(fault)
        found.statuses[Line(load, line)] = status, said
    return found


def _says_something(cell: _Cell) -> bool:
    text = cell.text.lower()
    is_empty = text in _EMPTY or (text == "none" and fold(cell.header) in _KEYS.keys() - {"consequence"})
    return not is_empty and fold(cell.header) not in _REMARKS


def _section(
    named: dict[str, str | None], cells: list[_Cell], columns: dict[str, list[str]], settings: Settings
) -> CohortSection:
    values: dict[str, Any] = {name: text for name, text in named.items() if text not in (None, "*")}
    where = {}
    for cell in cells:
        if key := _KEYS.get(fold(cell.header)):
            values[key] = _value(key, cell)
        elif fold(cell.header) not in columns:
            hint = suggestion(cell.header, [*(names[0] for names in columns.values()), *_KEYS.values()])
            raise _Unusable(f'"{cell.header}" is no key, and no column of the asset list. {hint}', cell.header)
        elif cell.text != "*":
            where[cell.header] = [part.strip() for part in re.split("[|;]", cell.text) if part.strip()] or [cell.text]
    try:
        section = validated(CohortSection, values | {"where": where}, Path("rule"))
        settings.check(section)
    except (InputError, ValueError) as error:
        raise _Unusable(str(error).removeprefix("rule: ")) from None
    return section


def _value(key: str, cell: _Cell) -> Any:
    """The first reading of the cell that suits the key; or else the likeliest, for the message."""
    readings = list(_readings(cell))
    for value in readings:
        with contextlib.suppress(ValidationError):
            CohortSettings.model_validate({key: value})
            return value
    if re.fullmatch(r"\d{1,3}[.,]\d{3}", cell.text) and cell.number is None:
        remedy = 'Write it with no thousands mark, or set decimal = "." or "," in a [[source]] for this file.'
        raise _Unusable(f'{key} is "{cell.text}", which can be read in two ways. {remedy}', cell.header)
    return readings[0]


def _readings(cell: _Cell) -> Iterator[Any]:
    """A list or a table is written as in the site file."""
    text = cell.text
    if text[0] in "[{":
        with contextlib.suppress(ValueError, RecursionError):
            yield tomllib.loads(f"value = {text}")["value"]
    elif share := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?%", text):
        yield float(share[1].replace(",", ".")) / 100
    elif cell.number is not None:
        yield int(cell.number) if cell.number.is_integer() else cell.number
    yield text
    yield text.lower()


def note_unknown_columns(db: duckdb.DuckDBPyConnection, settings: Settings) -> set[Rule]:
    """Of the site file's rules. It gives those that have one."""
    columns = column_names(db) if settings.rules.columns else {}
    faulty = set()
    for rule in settings.rules:
        for name in (name for name in rule.section.where if fold(name) not in columns):
            hint = suggestion(name, [names[0] for names in columns.values()])
            problem = f'{rule.name}: the asset list has no column "{name}", or it is empty. {hint}'
            if rule.guards:
                raise InputError(f"{problem} {_STOPS}", Place(SITE_FILE))
            note_rule(db, "unusable_rule", rule, problem)
            faulty.add(rule)
    return faulty


def note_rule(db: duckdb.DuckDBPyConnection, code: str, rule: Rule, value: str) -> None:
    line = None if rule.load_id is None else rule.row
    db.execute("insert into remarks values (?, ?, ?, ?, null)", [code, rule.load_id, line, value])
