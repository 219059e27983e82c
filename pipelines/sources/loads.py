"""One export's way into the warehouse: when it arrived, whether it must be read, and its rows."""

import dataclasses
import hashlib
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import duckdb

from ..errors import BrokenFile, InputError
from ..progress import Progress
from ..site.tables import WRITTEN, fold
from ..sql import transaction
from ..version import VERSION
from . import readers
from .layout import MissingColumn, wanted_headers
from .rules import Rules
from .sheet import Hints, Request, Sheet
from .standardise import standardise

_CLEARLY_WORSE = 0.25  # of a file's rows: so many more unreadable dates show that the rules are not for this file


@dataclass(frozen=True)
class Export:
    """A file as it is tonight, with the rules of each source that names it."""

    request: Request
    rules: Sequence[Rules]
    sha256: str
    modified: float

    @classmethod
    def of(cls, request: Request, rules: Sequence[Rules]) -> "Export":
        modified = request.path.stat().st_mtime
        readers.check_size(request)
        with request.path.open("rb") as file:
            return cls(request, rules, hashlib.file_digest(file, "sha256").hexdigest(), modified)

    @property
    def name(self) -> str:
        return self.request.name


class _Arrival(NamedTuple):
    path: str
    sha256: str
    modified: float
    batch: int


def follow_renamed_source(db: duckdb.DuckDBPyConnection, export: Export, patterns: Collection[str]) -> None:
    """A file whose source is no longer among `patterns` takes that source's other exports with it to its new one."""
    for rules in export.rules:
        db.execute(
            "update loads set source = $files where fingerprint = $fingerprint and source in "
            "(select source from loads where path = $path and not list_contains($patterns, source))",
            {
                "files": rules.source.files,
                "fingerprint": rules.fingerprint,
                "path": export.name,
                "patterns": list(patterns),
            },
        )


def mark_gone(db: duckdb.DuckDBPyConnection, present: Collection[str]) -> None:
    """Note which names are not in the inbox. One that is back with its old time was only moved out for a while."""
    db.execute("update arrivals set gone = not gone where gone = list_contains(?::varchar[], path)", [list(present)])


def has_state(db: duckdb.DuckDBPyConnection, export: Export, state: str) -> bool:
    return bool(db.execute("from loads where sha256 = ? and state = ? limit 1", [export.sha256, state]).fetchall())


def has_just_arrived(db: duckdb.DuckDBPyConnection, export: Export) -> bool:
    """Whether its name last held other contents, or none. A file that is only touched has not arrived again."""
    last = db.execute(
        "select sha256, gone, modified from arrivals where path = ? order by batch desc limit 1", [export.name]
    ).fetchall()
    if not last:
        return True
    sha256, gone, modified = last[0]
    return bool(sha256 != export.sha256 or (gone and modified != export.modified))


def is_passed_over_copy(db: duckdb.DuckDBPyConnection, export: Export) -> bool:
    """Whether it is a copy of a person's file that lay in the inbox under format 6, which did not count copies.

    To count it now would make their old decision anew.
    """
    if not all(rules.source.table in WRITTEN for rules in export.rules):
        return False
    return bool(
        db.execute(
            "from runs, schema_version where version = 7 and started_at < applied_at and epoch(started_at) > ? "
            "and not exists (from arrivals where path = ?) limit 1",
            [export.modified, export.name],
        ).fetchall()
    )


def record_arrival(db: duckdb.DuckDBPyConnection, export: Export, batch: int) -> None:
    """The contents take their new place in the order, so rows that were pruned may count again.

    Call it inside a transaction.
    """
    db.execute("update loads set read_by = null where sha256 = ? and pruned_rows is distinct from 0", [export.sha256])
    if any(rules.source.table == "assets" for rules in export.rules):
        db.execute(  # the list that is overwritten may be the one that replaced them
            "update loads set read_by = null where table_name = 'assets' and pruned_rows > 0 "
            "and exists (from arrivals where path = ?)",
            [export.name],
        )
    _insert_arrival(db, _Arrival(export.name, export.sha256, export.modified, batch))


def read(
    db: duckdb.DuckDBPyConnection, export: Export, in_force: Collection[str], batch: int, progress: Progress
) -> bool:
    """Read it under each of its rules, unless that was done. `in_force` has the fingerprints of all the sources."""
    done = db.execute(
        "select fingerprint from loads where sha256 = ? and state = 'active' and read_by = ?", [export.sha256, VERSION]
    ).fetchall()
    unread = [rules for rules in export.rules if (rules.fingerprint,) not in done]
    for rules in unread:
        progress(f"Reading {export.name}")
        _store(db, export, rules, batch, progress)
    if len(export.rules) == len(unread) == 1 and unread[0].source.table == "work_orders":
        _carry_scope(db, export, unread[0])
    db.execute(  # rows read by rules that no longer apply give way to those just read
        "update loads set state = 'reread' where sha256 = $sha256 and state = 'active' "
        "and not list_contains($own, fingerprint) and (path = $path or not list_contains($in_force, fingerprint))",
        {
            "sha256": export.sha256,
            "path": export.name,
            "own": [rules.fingerprint for rules in export.rules],
            "in_force": list(in_force),
        },
    )
    return bool(unread)


def _carry_scope(db: duckdb.DuckDBPyConnection, export: Export, rules: Rules) -> None:
    """Exports that are gone cannot be read again, but their order numbers are still this source's."""
    db.execute(
        "update loads set scope = $scope where table_name = 'work_orders' and source = $source and fingerprint = "
        "(select any_value(fingerprint) from loads where sha256 = $sha256 and state = 'active' "
        "and fingerprint <> $now having count(distinct fingerprint) = 1)",
        {"scope": rules.scope, "source": rules.source.files, "sha256": export.sha256, "now": rules.fingerprint},
    )


@dataclass(frozen=True)
class _Staged:
    """One sheet, ready in the temporary tables `rows`, new_problems_NUMBER and new_covariates_NUMBER."""

    name: str
    number: int
    rows: str
    non_data_rows: int


def _store(db: duckdb.DuckDBPyConnection, export: Export, rules: Rules, batch: int, progress: Progress) -> None:
    staged = _stage(db, export, rules, progress)
    if export.request.path.stat().st_mtime != export.modified:
        raise BrokenFile(f"{export.name}: the file changed while it was being read. Run again once it is copied.")
    _check_no_worse(db, export, rules, staged)
    progress.step(3, 3, "storing its rows")
    with transaction(db):
        if has_just_arrived(db, export):
            record_arrival(db, export, batch)
        db.execute(
            "update loads set state = 'reread' where sha256 = ? and fingerprint = ? and state = 'active'",
            [export.sha256, rules.fingerprint],
        )
        for sheet in staged:
            _insert(db, sheet, rules, _Arrival(export.name, export.sha256, export.modified, batch))
    _drop_cells(db)


def store_frame(db: duckdb.DuckDBPyConnection, sheet: Sheet, rules: Rules) -> None:
    """Store a DataFrame's sheet in a warehouse that lasts for one run. Its name stands in for a file's checksum."""
    arrival = _Arrival(sheet.name, sha256=sheet.name, modified=time.time(), batch=1)
    non_data_rows = standardise(db, sheet, rules.source, rules.lookups, rules.zone)
    staged = _set_apart(db, sheet.name, 0, non_data_rows, is_one_of_several=False)
    with transaction(db):
        if not db.execute("from arrivals where path = ?", [arrival.path]).fetchall():
            _insert_arrival(db, arrival)
        _insert(db, staged, rules, arrival)
    _drop_cells(db)


def _insert_arrival(db: duckdb.DuckDBPyConnection, arrival: _Arrival) -> None:
    db.execute("insert into arrivals values (?, ?, ?, ?, now(), false, false)", list(arrival))


def _insert(db: duckdb.DuckDBPyConnection, sheet: _Staged, rules: Rules, arrival: _Arrival) -> None:
    table = rules.source.table
    load = db.sql("select coalesce(max(load_id), 0) + 1 from loads").fetchall()[0][0]
    origin = [load, sheet.name, arrival.path, rules.source.files, table, rules.fingerprint, rules.scope]
    facts = [arrival.sha256, arrival.modified, arrival.batch, sheet.non_data_rows, VERSION]
    db.execute("insert into loads values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, now(), 'active', ?, 0)", origin + facts)
    db.execute(f"insert into raw_{table} by name select {load} as load_id, * from {sheet.rows}")
    db.execute(f"insert into raw_problems select {load}, * from new_problems_{sheet.number}")
    db.execute(f"insert into raw_covariates select {load}, * from new_covariates_{sheet.number}")
    db.execute(f"drop table if exists new_rows_{sheet.number}")


def _drop_cells(db: duckdb.DuckDBPyConnection) -> None:
    db.execute("drop table if exists cell_rows; drop table if exists staged")


def _stage(db: duckdb.DuckDBPyConnection, export: Export, rules: Rules, progress: Progress) -> list[_Staged]:
    source, staged, faults = rules.source, list[_Staged](), []
    request = dataclasses.replace(
        export.request,
        wanted=wanted_headers(source) if source.has_header else Hints(),
        delimiter=source.delimiter,
        encoding=source.encoding,
        sheet=source.sheet,
        has_header=source.has_header,
        free_text=fold(source.columns.get("description", ["description"])[0]),
    )
    for sheet in readers.sheets(db, request):
        progress.step(2, 3, "reading its dates and numbers")
        try:
            non_data_rows = standardise(db, sheet, source, rules.lookups, rules.zone)
        except MissingColumn as error:
            faults.append(error)  # an archive may hold other tables too
            continue
        staged.append(_set_apart(db, sheet.name, len(staged), non_data_rows, sheet.name != request.name))
    if not staged:
        raise faults[0]
    return staged


def _set_apart(
    db: duckdb.DuckDBPyConnection, name: str, number: int, non_data_rows: int, is_one_of_several: bool
) -> _Staged:
    """Keep what `standardise` made from the next sheet of an archive, which would take its place."""
    rows = "new_rows"
    if is_one_of_several:
        rows = f"new_rows_{number}"
        db.execute(f"create or replace temp table {rows} as from new_rows")
    for part in ("problems", "covariates"):
        db.execute(f"drop table if exists temp.new_{part}_{number}")
        db.execute(f"alter table new_{part} rename to new_{part}_{number}")
    return _Staged(name, number, rows, non_data_rows)


def _check_no_worse(db: duckdb.DuckDBPyConnection, export: Export, rules: Rules, staged: Sequence[_Staged]) -> None:
    """A date_format that was set for newer exports must not spoil the dates of an older one."""
    earlier = "select load_id from loads where sha256 = $sha256 and state = 'active' and source = $source"
    which = {"sha256": export.sha256, "source": rules.source.files}
    if not db.execute(earlier, which).fetchall():
        return
    unreadable = "select count(distinct line) from {} where code = 'unreadable_date'"
    bad = sum(db.sql(unreadable.format(f"new_problems_{sheet.number}")).fetchall()[0][0] for sheet in staged)
    if not bad:
        return
    rows = sum(db.sql(f"select count(distinct line) from {sheet.rows}").fetchall()[0][0] for sheet in staged)
    bad_before, rows_before = db.execute(
        f"select ({unreadable.format('raw_problems')} and load_id in ({earlier})), "
        f"(select count(distinct line) from raw_{rules.source.table} where load_id in ({earlier}))",
        which,
    ).fetchall()[0]
    if bad / max(rows, 1) > bad_before / max(rows_before, 1) + _CLEARLY_WORSE:
        raise InputError(
            f"{export.name}: {bad:,} of its {rows:,} rows have a date that was read before, and is not by its "
            "[[source]] as that now stands. Check date_format and the date column."
        )
