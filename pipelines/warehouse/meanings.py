"""What the site's codes and names mean. Each answer is a small table for the SQL."""

import contextlib
import re
import unicodedata
from collections.abc import Mapping

import duckdb
import regex

from ..errors import InputError, Place
from ..site import SITE_FILE
from ..site.settings import Settings
from ..site.tables import WORK_TYPES, fold
from ..sources import patterns
from ..sql import put
from .statuses import is_retired, status_meaning

_MOST_SERVICE_CODES = 20_000
_ROWS_OF = {"work_orders": "corrected_orders"}


def code_key(code: str) -> str:
    """A work type code as it is compared: 010, 10 and 10.0 are one code."""
    return str(int(number[1])) if (number := re.fullmatch(r"([0-9]{1,18})(?:\.0+)?", code)) else fold(code)


def define_codes(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """Make `status_meanings`, `code_meanings`, `service_kinds` and `spellings`, and the patterns' macros."""
    statuses = [(status, status_meaning(status, settings.statuses)) for status in _by_use(db, "status", "work_orders")]
    put(db, "status_meanings", {"status": "varchar", "meaning": "varchar"}, statuses)

    retired = [(status,) for status in _by_use(db, "status", "assets") if is_retired(status, settings.statuses)]
    put(db, "retired_statuses", {"status": "varchar"}, retired)

    work_types = _work_types(db, settings)
    put(db, "code_meanings", {"code": "varchar", "work_type": "varchar"}, work_types)
    put(db, "service_kinds", {"code": "varchar", "service": "varchar"}, _service_kinds(work_types, settings))
    put(db, "spellings", {"field": "varchar", "written": "varchar", "name": "varchar"}, _spellings(db, settings))

    ranked = {name: settings.work_type_patterns[name] for name in WORK_TYPES if name in settings.work_type_patterns}
    _pattern_macro(db, "work_type_patterns", ranked)
    _pattern_macro(db, "component_patterns", settings.component_patterns)
    _pattern_macro(db, "failure_mode_patterns", settings.failure_mode_patterns)


def spelt_by_replaced_rows(db: duckdb.DuckDBPyConnection, settings: Settings) -> bool:
    """Whether any name would be spelt otherwise if the rows that later exports replaced had no say.

    Those rows are pruned in time, so they must have none. They are left in `replaced_rows` for `define_codes`.
    """
    spellings, kinds = set(db.table("spellings").fetchall()), set(db.table("service_kinds").fetchall())
    if all(written == name for *_, written, name in (*spellings, *kinds)):
        return False
    if not find_replaced_rows(db):
        return False
    if set(_spellings(db, settings)) != spellings:
        return True
    return set(_service_kinds(_work_types(db, settings), settings)) != kinds


def find_replaced_rows(db: duckdb.DuckDBPyConnection) -> bool:
    """Fill `replaced_rows` unless that is done, and say whether there are any."""
    if not len(db.table("replaced_rows")):
        db.execute(
            "insert into replaced_rows select load_id, line from order_rows where row_status like 'superseded%' "
            "union select load_id, line from reading_rows group by all having bool_and(row_status = 'superseded')"
        )
    return bool(len(db.table("replaced_rows")))


def _work_types(db: duckdb.DuckDBPyConnection, settings: Settings) -> list[tuple[str, str | None]]:
    types = {fold(name): name for name in WORK_TYPES}
    types |= {code_key(code): name for name, codes in settings.work_types.items() for code in codes}
    return [(code, types.get(code_key(code))) for code in _by_use(db, "work_type", "work_orders")]


def _service_kinds(work_types: list[tuple[str, str | None]], settings: Settings) -> list[tuple[str, str]]:
    codes = [(code, meaning) for code, meaning in work_types if meaning in ("service", None)]
    names = [(code, _service_name(code, meaning, settings)) for code, meaning in codes[:_MOST_SERVICE_CODES]]
    usual: dict[str, str] = {}
    return [(code, usual.setdefault(code_key(name), name)) for code, name in names]


def _spellings(db: duckdb.DuckDBPyConnection, settings: Settings) -> list[tuple[str, str, str]]:
    spellings = []
    for column, tables in (
        ("component", ("work_orders", "readings", "labels")),
        ("asset_class", ("assets",)),
        ("measure", ("readings",)),
        ("unit", ("meters",)),
    ):
        usual = {name_key(name): name for name in settings.component_patterns if column == "component"}
        if column == "component":  # a person's spelling, before that of a drafted pattern
            usual |= {name_key(name): name for name in reversed(_by_use(db, column, "labels"))}
        spellings += [(column, name, usual.setdefault(name_key(name), name)) for name in _by_use(db, column, *tables)]
    return spellings


def _service_name(code: str, meaning: str | None, settings: Settings) -> str:
    """A code that a pattern makes a service is often free text, so the words that the pattern found name its kind."""
    for pattern in () if meaning else settings.work_type_patterns.get("service", ()):
        with contextlib.suppress(regex.error, TimeoutError):
            if (found := regex.search(pattern, code, regex.IGNORECASE, timeout=0.1)) and found[0].strip():
                return found[0].strip()
    return code


def name_key(name: str) -> str:
    """Letter case and spacing do not make another name. Other punctuation can: "seal 1.1" is not "seal 11"."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split()).rstrip(".")


def _by_use(db: duckdb.DuckDBPyConnection, column: str, *tables: str) -> list[str]:
    """The distinct values of a column, commonest first among the rows that stand."""
    rows = " union all ".join(
        f"select load_id, line, {column} as v from {_ROWS_OF.get(table, f'raw_{table}')}" for table in tables
    )
    query = (
        f"select v from ({rows}) join exports using (load_id) left join replaced_rows r using (load_id, line) "
        "where v is not null group by v order by count(*) filter (not replaced and r.line is null) desc, v"
    )
    return [value for (value,) in db.execute(query).fetchall()]


def _pattern_macro(db: duckdb.DuckDBPyConnection, section: str, listed: Mapping[str, list[str]]) -> None:
    """Define by_SECTION(text): the first name with a pattern that matches. Names and patterns are bound, never SQL."""
    cases: list[str] = []
    for name, pattern in ((name, pattern) for name, each in listed.items() for pattern in each):
        variable = f"{section}_{len(cases)}"
        try:
            test = patterns.matches(db, variable, pattern, "text")
        except duckdb.Error as error:
            raise InputError(
                f'{section}.{name} has "{pattern}", which is not a regular expression ({error}). '
                "Put a backslash before brackets and other signs.",
                Place(SITE_FILE),
            ) from error
        db.execute(f"set variable {variable}_name = ?", [name])
        cases.append(f"when {test} then getvariable('{variable}_name')")
    body = f"case {' '.join(cases)} end" if cases else "null::varchar"
    db.execute(f"create or replace temp macro by_{section}(text) as {body}")
