"""What the site's codes and names mean, and which export is the later. Each answer is a small table for the SQL."""

import contextlib
import re
import unicodedata
from collections.abc import Mapping

import duckdb
import regex

from pipelines.errors import InputError
from pipelines.ingest import patterns
from pipelines.site import SITE_FILE
from pipelines.site.settings import Settings
from pipelines.site.tables import WORK_TYPES, fold
from pipelines.sql import put
from pipelines.warehouse.statuses import is_retired, status_meaning

_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])(?:[-_.]?(0[1-9]|[12]\d|3[01]))?(?!\d)")
_SAME_MOMENT = 2.0  # seconds: files copied together have times that say nothing about their order

_MOST_SERVICE_CODES = 20_000


def code_key(code: str) -> str:
    """A work type code as it is compared: 010, 10 and 10.0 are one code."""
    return str(int(number[1])) if (number := re.fullmatch(r"([0-9]{1,18})(?:\.0+)?", code)) else fold(code)


def export_order(db: duckdb.DuckDBPyConnection) -> None:
    """Make `exports`, in which a higher rank is a later export.

    The time a file was last changed decides; then the night it arrived; then its name, with numbers in their natural
    order. The files of a table that have a date in their names then change places until those dates are in order.
    """
    loads = db.sql(
        "select load_id, table_name, path, file, modified, batch from loads where state = 'active' order by modified"
    ).fetchall()
    named = {load: _DATE_IN_NAME.findall(path) for load, _, path, *_ in loads}
    keys, moment, last = {}, 0, 0.0
    for load, _, _, file, modified, batch in loads:
        moment, last = moment + (modified - last > _SAME_MOMENT), modified
        natural = re.sub(r"\d+", lambda digits: digits[0].zfill(20), re.sub(r"\.\w+$", "", file).lower())
        keys[load] = (moment, batch, natural, load)
    rank_of = {load: rank for rank, load in enumerate(sorted(keys, key=keys.__getitem__))}
    for name in {table for _, table, *_ in loads}:
        dated = sorted(
            (named[load][-1], rank_of[load], load) for load, table, *_ in loads if table == name and named[load]
        )
        rank_of |= zip((load for *_, load in dated), sorted(rank for _, rank, _ in dated), strict=True)
    ranks = list(rank_of.items())
    put(db, "export_ranks", {"load_id": "integer", "rank": "integer"}, ranks)
    db.execute(
        "create or replace temp table exports as select load_id, rank, file, table_name, source, scope, non_data_rows, "
        "batch < max(batch) over (partition by path, fingerprint) as overwritten from loads join export_ranks "
        "using (load_id)"
    )


def define_codes(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """Make `status_meanings`, `code_meanings`, `service_kinds` and `spellings`, and the patterns' macros."""
    statuses = [(status, status_meaning(status, settings.statuses)) for status in _by_use(db, "status", "work_orders")]
    put(db, "status_meanings", {"status": "varchar", "meaning": "varchar"}, statuses)

    retired = [(status,) for status in _by_use(db, "status", "assets") if is_retired(status, settings.statuses)]
    put(db, "retired_statuses", {"status": "varchar"}, retired)

    types = {fold(name): name for name in WORK_TYPES}
    types |= {code_key(code): name for name, codes in settings.work_types.items() for code in codes}
    codes = [(code, types.get(code_key(code))) for code in _by_use(db, "work_type", "work_orders")]
    put(db, "code_meanings", {"code": "varchar", "work_type": "varchar"}, codes)

    kinds: dict[str, str] = {}
    some = [(code, meaning) for code, meaning in codes if meaning in ("service", None)][:_MOST_SERVICE_CODES]
    names = [(code, _service_name(code, meaning, settings)) for code, meaning in some]
    named = [(code, kinds.setdefault(code_key(name), name)) for code, name in names]
    put(db, "service_kinds", {"code": "varchar", "service": "varchar"}, named)

    spellings = []
    for column, tables in (
        ("component", ("work_orders", "readings", "labels")),
        ("asset_class", ("assets",)),
        ("measure", ("readings",)),
        ("unit", ("meters",)),
    ):
        usual = {_name_key(name): name for name in settings.component_patterns if column == "component"}
        if column == "component":  # a person's spelling, before that of a drafted pattern
            usual |= {_name_key(name): name for name in reversed(_by_use(db, column, "labels"))}
        spellings += [(column, name, usual.setdefault(_name_key(name), name)) for name in _by_use(db, column, *tables)]
    put(db, "spellings", {"field": "varchar", "written": "varchar", "name": "varchar"}, spellings)

    ranked = {name: settings.work_type_patterns[name] for name in WORK_TYPES if name in settings.work_type_patterns}
    _pattern_macro(db, "work_type_patterns", ranked)
    _pattern_macro(db, "component_patterns", settings.component_patterns)
    _pattern_macro(db, "failure_mode_patterns", settings.failure_mode_patterns)


def _service_name(code: str, meaning: str | None, settings: Settings) -> str:
    """A code that a pattern makes a service is often free text, so the words that the pattern found name its kind."""
    for pattern in () if meaning else settings.work_type_patterns.get("service", ()):
        with contextlib.suppress(regex.error, TimeoutError):
            if (found := regex.search(pattern, code, regex.IGNORECASE, timeout=0.1)) and found[0].strip():
                return found[0].strip()
    return code


def _name_key(name: str) -> str:
    """Letter case and spacing do not make another name. Other punctuation can: "seal 1.1" is not "seal 11"."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split()).rstrip(".")


def _by_use(db: duckdb.DuckDBPyConnection, column: str, *tables: str) -> list[str]:
    """The distinct values of a column, commonest first."""
    rows = " union all ".join(
        f"select {column} as v from raw_{table} semi join exports using (load_id)" for table in tables
    )
    query = f"select v from ({rows}) where v is not null group by v order by count(*) desc, v"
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
                f'{SITE_FILE}: {section}.{name} has "{pattern}", which is not a regular expression ({error}). '
                "Put a backslash before brackets and other signs."
            ) from error
        db.execute(f"set variable {variable}_name = ?", [name])
        cases.append(f"when {test} then getvariable('{variable}_name')")
    body = f"case {' '.join(cases)} end" if cases else "null::varchar"
    db.execute(f"create or replace temp macro by_{section}(text) as {body}")
