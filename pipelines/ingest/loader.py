"""Load a site's new and changed exports into the warehouse. Each file goes in whole or not at all."""

import dataclasses
import glob
import hashlib
import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import duckdb

from pipelines.errors import BrokenFile, InputError, TransientError, suggestion
from pipelines.ingest import readers
from pipelines.ingest.columns import trimmed
from pipelines.ingest.layout import MissingColumn, wanted_headers
from pipelines.ingest.sheet import Hints, Request
from pipelines.ingest.standardise import lookup_key, standardise
from pipelines.progress import Progress
from pipelines.site import SITE_FILE, Site
from pipelines.site.settings import Lookup, Source
from pipelines.site.tables import TABLES, WRITTEN, fold
from pipelines.sql import transaction


@dataclass(frozen=True)
class Refusal:
    file: str
    message: str


@dataclass(frozen=True)
class Loaded:
    new: list[str]
    refused: list[Refusal]
    unmatched: list[str]  # patterns that match no file
    unread: list[str]  # files in the inbox that no source names
    misnamed: list[Refusal] = dataclasses.field(default_factory=list)  # named like labels or decisions, but not read


@dataclass(frozen=True)
class _Reading:
    """A source with its lookups read. `fingerprint` changes whenever a file would be read differently."""

    source: Source
    lookups: dict[str, dict[str, str]]
    zone: str | None
    fingerprint: str


def load_inbox(db: duckdb.DuckDBPyConnection, site: Site, progress: Progress) -> Loaded:
    result = Loaded([], [], [], [])
    batch = db.sql("select coalesce(max(batch), 0) + 1 from loads").fetchall()[0][0]
    matched: dict[Path, list[_Reading]] = {}
    with tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        lookup_files = {site.root / lookup.file for s in site.settings.sources for lookup in s.lookups.values()}
        for source in site.settings.sources:
            reading = _reading(db, site, source, Path(scratch))
            paths = [path for path in matching(site.root, source.files) if path not in lookup_files]
            if not paths and source in site.settings.source:
                result.unmatched.append(source.files)
            for path in paths:
                matched.setdefault(path, []).append(reading)
        unnamed = []  # a file that only has such a name is not the run's undoing
        for source in (Source(files=f"inbox/{table}*", table=table) for table in WRITTEN):
            paths = [path for path in matching(site.root, source.files) if path not in {*matched, *lookup_files}]
            matched |= {path: [_reading(db, site, source, Path(scratch))] for path in paths}
            unnamed += paths
        misread = []
        for path, readings in matched.items():
            name = _name(site, path)
            try:
                if _load_file(db, Request(name, path, (), Path(scratch)), readings, batch, progress):
                    result.new.append(name)
            except InputError as error:
                if path in unnamed and not isinstance(error, BrokenFile):
                    result.misnamed.append(Refusal(name, str(error)))
                    continue
                result.refused.append(Refusal(name, str(error)))
                if not isinstance(error, BrokenFile):
                    misread += [(reading.source, error) for reading in readings]
            except (PermissionError, BlockingIOError, TimeoutError, FileNotFoundError) as error:
                raise TransientError(f"{name}: {error.strerror}. Close any program that is writing it.") from error
    for source, fault in misread:  # without any file of a source, the advice would rest on part of the picture
        if not db.execute("select 1 from loads where source = ? and state = 'active'", [source.files]).fetchall():
            raise fault
    inbox = matching(site.root, "inbox/**/*")
    result.unread.extend(_name(site, path) for path in inbox if path not in matched and path not in lookup_files)
    return result


def _name(site: Site, path: Path) -> str:
    name = (path.relative_to(site.root) if path.is_relative_to(site.root) else path).as_posix()
    return name.encode("utf-8", "replace").decode()


def matching(root: Path, pattern: str) -> Iterator[Path]:
    """Files that match, in any letter case, as they would on Windows."""
    pattern = pattern.replace("\\", "/")
    folder, _, name = pattern.rpartition("/")
    if "[" not in name:
        name = "".join(f"[{c.lower()}{c.upper()}]" if c.isascii() and c.isalpha() else c for c in name)
    found = glob.glob(f"{folder}/{name}" if folder else name, root_dir=root, recursive=True)
    for path in sorted({root / match for match in found} | {root / pattern}):
        if path.is_file() and not readers.is_clutter(path.name):
            yield path


def _reading(db: duckdb.DuckDBPyConnection, site: Site, source: Source, scratch: Path) -> _Reading:
    lookups = {name: _read_lookup(db, site, lookup, scratch) for name, lookup in source.lookups.items()}
    rules = json.dumps(
        [source.model_dump(exclude={"files"}, exclude_defaults=True), lookups, site.settings.timezone], sort_keys=True
    )
    return _Reading(source, lookups, site.settings.timezone, hashlib.sha256(rules.encode()).hexdigest()[:16])


def _read_lookup(db: duckdb.DuckDBPyConnection, site: Site, lookup: Lookup, scratch: Path) -> dict[str, str]:
    path, headers = site.root / lookup.file, [lookup.key, *lookup.value]
    if not path.is_file():
        raise InputError(f"{SITE_FILE}: the lookup file {lookup.file} does not exist. Put it there, or correct file.")
    sheet = next(readers.sheets(db, Request(lookup.file, path, {fold(header) for header in headers}, scratch)))
    for header in headers:
        if sheet.index(header) is None:
            raise InputError(f'{lookup.file}: there is no column "{header}". {suggestion(header, sheet.header)}')
    key, *value = (trimmed(f"c{sheet.index(header)}") for header in headers)
    meanings: dict[str, str] = {}
    query = f"select line, {key}, concat_ws(' ', {', '.join(value)}) from cells where {key} is not null order by line"
    for line, code, meaning in db.sql(query).fetchall():
        if meanings.setdefault(lookup_key(code), meaning) != meaning:
            raise InputError(f'{lookup.file} line {line}: "{code}" has two meanings. Keep one row for each code.')
    return meanings


def _load_file(
    db: duckdb.DuckDBPyConnection,
    request: Request,
    readings: list[_Reading],
    batch: int,
    progress: Progress,
) -> bool:
    """Load one file under every source that names it, unless that was done before."""
    stat = request.path.stat()
    readers.check_size(request)
    with request.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    known = db.execute("select fingerprint, state from loads where sha256 = ?", [digest]).fetchall()
    if any(state == "withdrawn" for _, state in known):
        return False
    fresh = [r for r in readings if (r.fingerprint, "active") not in known]
    for reading in fresh:
        progress(f"Reading {request.name}")
        source = reading.source
        request = dataclasses.replace(
            request,
            wanted=wanted_headers(source) if source.has_header else Hints(),
            delimiter=source.delimiter,
            encoding=source.encoding,
            sheet=source.sheet,
            has_header=source.has_header,
            free_text=fold(source.columns.get("description", ["description"])[0]),
        )
        _store(db, request, reading, (digest, stat.st_mtime, batch), progress)
    current = [reading.fingerprint for reading in readings]
    if len(readings) == len(fresh) == 1 and readings[0].source.table == "work_orders":
        db.execute(  # exports that are gone cannot be read again, but their order numbers are still this source's
            "update loads set scope = $scope where table_name = 'work_orders' and source = $source and fingerprint = "
            "(select any_value(fingerprint) from loads where sha256 = $digest and state = 'active' "
            "and fingerprint <> $now having count(distinct fingerprint) = 1)",
            {"scope": _scope(fresh[0].source), "source": fresh[0].source.files, "digest": digest, "now": current[0]},
        )
    db.execute(  # rows read by rules that the site file no longer has give way to those just read
        "update loads set state = 'reread' where sha256 = ? and path = ? and state = 'active' "
        "and not list_contains(?, fingerprint)",
        [digest, request.name, current],
    )
    db.execute(  # a file that was overwritten and then put back is the newest export again
        "update loads set modified = greatest($modified, newest.modified), batch = $batch "
        "from (select arg_max(sha256, batch) as sha256, max(modified) as modified from loads where path "
        "= $path) newest "
        "where loads.sha256 = $digest and path = $path and newest.sha256 <> $digest",
        {"modified": stat.st_mtime, "batch": batch, "path": request.name, "digest": digest},
    )
    return bool(fresh)


def _scope(source: Source) -> str:
    """Orders are the same order only within one scope."""
    return json.dumps(source.constants, sort_keys=True)


def _store(
    db: duckdb.DuckDBPyConnection,
    request: Request,
    reading: _Reading,
    version: tuple[str, float, int],
    progress: Progress,
) -> None:
    source, faults = reading.source, []
    staged: list[tuple[str, int]] = []
    columns = ", ".join([*TABLES[source.table].columns, *(["time_of_day"] if source.table == "work_orders" else [])])
    for sheet in readers.sheets(db, request):
        progress.step(2, 3, "reading its dates and numbers")
        try:
            furniture = standardise(db, sheet, source, reading.lookups, reading.zone)
        except MissingColumn as error:
            faults.append(error)  # an archive may hold other tables too
            continue
        if sheet.name != request.name:  # one of several in an archive, and the next will take the view's place
            db.execute(f"create or replace temp table new_rows_{len(staged)} as from new_rows")
        for part in ("problems", "covariates"):
            db.execute(f"drop table if exists temp.new_{part}_{len(staged)}")
            db.execute(f"alter table new_{part} rename to new_{part}_{len(staged)}")
        staged.append((sheet.name, furniture))
    if not staged:
        raise faults[0]
    if request.path.stat().st_mtime != version[1]:
        raise BrokenFile(f"{request.name}: the file changed while it was being read. Run again once it is copied.")
    progress.step(3, 3, "storing its rows")
    with transaction(db):
        for number, (name, furniture) in enumerate(staged):
            load = db.sql("select coalesce(max(load_id), 0) + 1 from loads").fetchall()[0][0]
            facts = [
                load,
                name,
                request.name,
                source.files,
                source.table,
                reading.fingerprint,
                _scope(source),
                *version,
                furniture,
            ]
            db.execute("insert into loads values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, now(), 'active')", facts)
            rows = "new_rows" if name == request.name else f"new_rows_{number}"
            db.execute(f"insert into raw_{source.table} select {load}, line, {columns} from {rows}")
            db.execute(f"insert into raw_problems select {load}, * from new_problems_{number}")
            db.execute(f"insert into raw_covariates select {load}, * from new_covariates_{number}")
            db.execute(f"drop table if exists new_rows_{number}")
    db.execute("drop table if exists cell_rows; drop table if exists staged")
