"""From raw rows to lives. The tables made here are temporary: every run builds them afresh under its own settings."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date

import duckdb

from ..errors import InputError, Place
from ..progress import Progress
from ..site import SITE_FILE
from ..site.cohort_settings import IN_UNITS_OF_AGE, LIFE_KEYS, CohortSettings
from ..site.settings import Settings
from ..site.tables import DATED, fold
from ..sources import patterns
from ..sql import make_room, put
from . import corrections, decisions, descriptions, export_order, meanings, run_sql, tags
from .causes import CAUSES, COLUMN_AT_FAULT
from .tasks.matching import match_orders
from .tasks.naming import name_tasks
from .tasks.reading import has_tasks, read_tasks

_STEPS = 7
_REMARKS = {"code": "varchar", "load_id": "integer", "line": "integer", "value": "varchar", "field": "varchar"}


class NothingToUse(InputError):
    """No record survived, so there is no date to give advice for."""


@dataclass(frozen=True)
class Period:
    records_from: date
    as_of: date


def note(db: duckdb.DuckDBPyConnection, code: str, value: str, file: str | None = None) -> None:
    """Record a finding about a whole file, or about the site."""
    db.execute("insert into remarks values (?, null, null, ?, ?)", [code, value, file])


def note_earlier_settings(db: duckdb.DuckDBPyConnection, fingerprints: Collection[str], files: Collection[str]) -> None:
    """Name the exports whose orders are in use as other rules read them, but for `files`, which have their own note."""
    db.execute(
        "insert into remarks select 'earlier_settings', load_id, min(line), count(*) || ' orders', null "
        "from order_rows where row_status = 'used' "
        "and load_id in (select load_id from exports e join loads using (load_id) "
        "where not list_contains(?::varchar[], fingerprint) and not list_contains(?::varchar[], e.path)) "
        "group by load_id",
        [list(fingerprints), list(files)],
    )


def derive(db: duckdb.DuckDBPyConnection, settings: Settings, as_of: date | None, progress: Progress) -> Period:
    """Judge every raw row, and build `assets`, `positions`, `events` and `spells` as they stood on the as-of date."""
    today, step = date.today(), progress.steps(_STEPS)
    make_room(db, sum(len(db.table(name)) for name in ("raw_work_orders", "raw_readings", "raw_meters")))
    put(db, "causes", dict.fromkeys(("code", "severity", "problem", "remedy"), "varchar"), CAUSES)
    put(db, "remarks", _REMARKS, [])
    run_sql(db, "no_tasks")
    put(db, "replaced_rows", {"load_id": "integer", "line": "integer"}, [])
    export_order.rank_exports(db)
    _judge_rows(db, settings, as_of, step)
    if meanings.spelt_by_replaced_rows(db, settings) or tags.swayed_by_replaced_rows(db, settings):
        db.execute("delete from remarks")
        _judge_rows(db, settings, as_of, lambda _: None)
    tags.note_tags(db)
    period = _period(db, settings, as_of, today)
    db.execute(
        "insert into remarks select 'gap', null, null, last_before || ' to ' || first_after, 'inbox' from site_gaps "
        "where first_after > ? and not (after_strays and ?)",
        [period.records_from, settings.records_from is not None],
    )
    step("finding when each asset was in service")
    _put_stated_parts(db, settings)
    run_sql(
        db,
        "assets",
        inflation=float(settings.cost_inflation),
        as_of=period.as_of,
        records_from=period.records_from,
        silent_after=settings.silent_after_days,
        retire_silent=settings.silent_assets == "retire",
    )
    run_sql(db, "usage", rollover=settings.meter_rollover)
    if has_tasks(db):
        read_tasks(db, settings, period.as_of)
        match_orders(db)
        name_tasks(db)
    _cohorts(db, settings)
    step("cutting orders into lives")
    run_sql(db, "failure_texts")
    run_sql(db, "lives")
    step("looking for suspect patterns")
    run_sql(db, "suspicions")
    return period


@patterns.slow_ones_named()
def _judge_rows(
    db: duckdb.DuckDBPyConnection, settings: Settings, as_of: date | None, step: Callable[[str], None]
) -> None:
    """Give every raw row its status."""
    if len(db.sql("from exports where table_name = 'assets'")) > 1:
        run_sql(db, "asset_lists")
    run_sql(db, "uncorrected")
    corrected = corrections.read_corrections(db, settings) if len(db.table("raw_corrections")) else None
    if corrected:
        corrections.correct_orders(db, corrected)
    meanings.define_codes(db, settings)
    stated = settings.placeholder_assets
    step("naming assets")
    run_sql(
        db,
        "register",
        cutoff=as_of or date.today(),
        as_of_given=as_of is not None,
        include_unknown=settings.unknown_assets == "include",
        placeholders=None if stated is None else [name.lower() for name in stated],
    )
    if corrected:
        corrections.correct_assets(db, corrected)
    step("reading descriptions")
    descriptions.interpret(db, settings)
    decisions.weigh(db)
    step("checking orders")
    run_sql(db, "orders")
    if corrected:
        corrections.exclude_records(db, "order_rows")
    step("checking readings")
    tags.define_tags(db, settings)
    run_sql(db, "readings")
    if corrected:
        corrections.exclude_records(db, "reading_rows")


def account(db: duckdb.DuckDBPyConnection) -> None:
    """Build `row_counts` and `data_issues` from the rows' statuses and all findings so far."""
    run_sql(db, "accounts")


def _period(db: duckdb.DuckDBPyConnection, settings: Settings, as_of: date | None, today: date) -> Period:
    newest, usable = db.sql(
        "select max(date), "
        "exists (from order_rows where row_status = 'used') "
        "or exists (from reading_rows where row_status = 'used') from activity"
    ).fetchall()[0]
    is_listed = db.sql("from register where is_listed limit 1").fetchall()
    states_a_life = is_listed and any(section.stated_life for section in settings.sections)
    if not _has_records(db) and (states_a_life or has_tasks(db)):
        return Period(as_of or today, as_of or today)  # no order is no sign that nothing has failed
    listed = is_listed and _has_records(db)
    if not usable and not (listed and (as_of or newest) and not _first_error(db)):
        raise _first_error(db) or NothingToUse(_nothing_there(db, settings, as_of))
    if as_of is None and (today - newest).days > settings.stale_after_days:
        note(db, "stale_records", f"{newest}, {(today - newest).days} days ago", "inbox")
    if as_of is not None and as_of > today:
        note(db, "future_as_of", str(as_of))
    end = as_of or newest
    if settings.records_from is None:
        return Period(min(_start_of_records(db) or end, end), end)
    if settings.records_from > end:
        raise InputError(
            f"records_from is {settings.records_from}, after the as-of date {end}. Make it earlier.", Place(SITE_FILE)
        )
    return Period(settings.records_from, end)


def _has_records(db: duckdb.DuckDBPyConnection) -> bool:
    return any(table in DATED for (table,) in db.sql("select distinct table_name from exports").fetchall())


def _start_of_records(db: duckdb.DuckDBPyConnection) -> date | None:
    """The first order that is not a stray, or the first installation if the wait from then fits the
    first ten orders' pace.
    """
    strays = db.sql("select max(first_after) from site_gaps where after_strays").fetchall()[0][0]
    if strays:
        note(db, "stray_records", str(strays))
        return strays
    return db.sql(
        "select case when installed < first and first - installed <= 3 * (tenth - first) then installed "
        "else coalesce(first, (select min(date) from activity), installed) end "
        "from (select min(date) as first, max(date) as tenth from (from activity where has_order order by "
        "date limit 10)), "
        "(select min(installed) as installed from register)"
    ).fetchall()[0][0]


def _first_error(db: duckdb.DuckDBPyConnection) -> NothingToUse | None:
    account(db)
    worst = db.sql(
        "select file, line, code, problem, value, remedy, "
        "(select sum(rows) from row_counts where outcome = 'set aside') "
        "from data_issues where severity = 'error' "
        "order by count(*) over (partition by code) desc, file, line limit 1"
    ).fetchall()
    if not worst:
        return None
    file, line, code, problem, value, remedy, count = worst[0]
    return NothingToUse(
        f'{problem} ("{value}"). {remedy} No record is usable; {count:,} were set aside.',
        Place(file, line, COLUMN_AT_FAULT.get(code) or _unreadable_column(db, file, line, code)),
    )


def _unreadable_column(db: duckdb.DuckDBPyConnection, file: str, line: int, code: str) -> str | None:
    query = "select min(field) from raw_problems join exports using (load_id) where file = ? and line = ? and code = ?"
    return db.execute(query, [file, line, code]).fetchall()[0][0]


def _nothing_there(db: duckdb.DuckDBPyConnection, settings: Settings, as_of: date | None) -> str:
    if _has_records(db):
        when = f" on or before {as_of}. Give a later --as-of, or export" if as_of else ". Export"
        return f"The exports hold no completed work order or reading{when} the completed orders."
    if withdrawn := db.sql("select max(path) from loads where state = 'withdrawn'").fetchall()[0][0]:
        return f"No work orders are left, since {withdrawn} was withdrawn. Export again, or use withdraw --undo."
    patterns = [source.files for source in settings.sources if source.table == "work_orders"] or ["a [[source]]"]
    return f"No work orders were found. Put an export where {patterns[0]} matches it, or add a [[source]] for it."


def _cohorts(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """Make `cohorts`: each with the clock that its settings choose."""
    units: dict[str, list[str]] = {}
    for asset_class, unit in db.sql(
        "select asset_class, unit from meter_rates join assets using (asset_id) group by all order by "
        "count(*) desc, unit"
    ).fetchall():
        units.setdefault(asset_class, []).append(unit)
    names = db.sql("select cohort_id, asset_class, component from cohort_names order by cohort_id").fetchall()
    by_tasks = {(name, part): meter for name, part, meter in db.table("metered_by_tasks").fetchall()}
    rows = []
    for number, asset_class, component in names:
        policy, set_by = settings.policy(asset_class, component)
        meter = by_tasks.get((asset_class, component))
        if meter and "age_basis" not in set_by and not _states_an_age(settings, policy):
            policy = policy.model_copy(update={"age_basis": "meter", "meter_unit": meter})
        unit = "days"
        if policy.age_basis == "meter":
            wanted = policy.meter_unit
            seen = (name for name in units.get(asset_class, []) if wanted is None or fold(name) == fold(wanted))
            unit = next(seen, wanted or "meter units")
        rows.append((number, asset_class, component, policy.age_basis == "meter", unit))
    kinds = {"cohort_id": "integer", "asset_class": "varchar", "component": "varchar", "metered": "boolean"}
    put(db, "cohorts", kinds | {"unit": "varchar"}, rows)
    known = db.sql("select name from spellings where field = 'measure' union select measure from measure_tags")
    measures = {fold(name) for (name,) in known.fetchall()}
    policies = settings.sections
    named = {
        name for each in policies for name in (*each.failure_level, *each.bands, *(each.operating_conditions or ()))
    }
    for name in sorted(name for name in named if fold(name) not in measures):
        note(db, "unknown_measure", name)


def _states_an_age(settings: Settings, policy: CohortSettings) -> bool:
    """Whether any figure that holds for the cohort would mean something else on a meter."""
    keys = (*IN_UNITS_OF_AGE, *LIFE_KEYS, "current_interval", "inspection_interval", "max_inspection_interval")
    sections = [policy, *(rule.section for rule in settings.rules if rule.section.where)]
    return any(getattr(section, key) for section in sections for key in keys)


def _put_stated_parts(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """Make `stated_parts`: each class and component that a rule names and gives a life, spelt as in the records."""
    sections = [rule.section for rule in settings.rules if rule.section.stated_life]
    named = {(fold(each.asset_class), each.component) for each in sections if each.asset_class and each.component}
    rows = set()
    if named:
        classes = db.sql("select distinct coalesce(asset_class, 'unclassified') from register").fetchall()
        components = db.sql("select component from order_rows union select component from reading_rows").fetchall()
        spelt = {fold(name): name for _, name in sorted(named)}
        spelt |= {fold(name): name for name in sorted(name for (name,) in components if name)}
        rows = {(own, spelt[fold(part)]) for name, part in named for (own,) in classes if fold(own) == name}
    put(db, "stated_parts", {"asset_class": "varchar", "component": "varchar"}, sorted(rows))
