"""Load a site's new and changed exports into the warehouse. Each file goes in whole or not at all."""

import contextlib
import glob
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from ..errors import BrokenFile, InputError, TransientError
from ..progress import Progress
from ..site import SITE_FILE, Site
from ..site.settings import Source
from ..site.tables import FOUND_BY_NAME
from ..sql import transaction
from . import loads, readers
from .layout import MissingColumn
from .loads import Export
from .rules import Rules, rules_of
from .sheet import Request

_SHEETS_TO_FILL_IN = {"decisions": "Decisions", "answers": "Questions"}


@dataclass(frozen=True)
class Refusal:
    file: str
    message: str
    consequence: str = "The advice was made without this file."


@dataclass(frozen=True)
class Loaded:
    new: list[str] = field(default_factory=list)
    refused: list[Refusal] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)  # patterns that match no file
    unread: list[str] = field(default_factory=list)  # files in the inbox that no source names
    misnamed: list[Refusal] = field(default_factory=list)  # named like a table that people write, but some other table
    kept: list[Refusal] = field(default_factory=list)  # not readable by today's rules, so they stay as they were read
    withdrawn: list[str] = field(default_factory=list)  # files that have just come, with contents that were withdrawn
    in_force: set[str] = field(default_factory=set)  # the fingerprints of today's rules


@dataclass(frozen=True)
class _Failure:
    name: str
    rules: list[Rules]
    error: InputError
    was_read_before: bool = False


def load_inbox(db: duckdb.DuckDBPyConnection, site: Site, progress: Progress) -> Loaded:
    result = Loaded()
    with tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        matched = _match(db, site, Path(scratch), result)
        exports, failures = [], []
        for path, rules in matched.items():
            name = _name(site, path)
            try:
                with _held_file_named(name):
                    exports.append(Export.of(Request(name, path, (), Path(scratch)), rules))
            except InputError as error:
                failures.append(_Failure(name, rules, error))
        for export in exports:
            loads.follow_renamed_source(db, export, [source.files for source in site.settings.sources])
        failures += _load(db, exports, result, progress)
        loads.mark_gone(db, [_name(site, path) for path in matched])
    for failure in failures:
        _report(db, site, failure, result)
    return result


def _match(db: duckdb.DuckDBPyConnection, site: Site, scratch: Path, result: Loaded) -> dict[Path, list[Rules]]:
    """Each file to be read, with the rules of every source that names it."""
    matched: dict[Path, list[Rules]] = {}
    lookup_files = {site.root / lookup.file for source in site.settings.sources for lookup in source.lookups.values()}
    for source in site.settings.sources:
        rules = rules_of(db, site, source, scratch)
        result.in_force.add(rules.fingerprint)
        paths = [path for path in matching(site.root, source.files) if path not in lookup_files]
        if not paths and source in site.settings.source:
            result.unmatched.append(source.files)
        for path in paths:
            matched.setdefault(path, []).append(rules)
    written = {
        table: rules_of(db, site, Source(files=f"inbox/{table}*", table=table), scratch) for table in FOUND_BY_NAME
    }
    for table, rules in written.items():
        result.in_force.add(rules.fingerprint)
        for path in matching(site.root, rules.source.files):
            if path not in matched and path not in lookup_files:
                is_shared = table in _SHEETS_TO_FILL_IN and _has_sheets_to_fill_in(path)
                matched[path] = [written[each] for each in _SHEETS_TO_FILL_IN] if is_shared else [rules]
    inbox = matching(site.root, "inbox/**/*")
    result.unread.extend(_name(site, path) for path in inbox if path not in matched and path not in lookup_files)
    return matched


def _has_sheets_to_fill_in(path: Path) -> bool:
    """Whether it is a copy of the published workbook, which holds answers as well as decisions under either name."""
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as part:
            listing = part.read(100_000).decode(errors="replace")
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, RuntimeError):  # its reader will say what is wrong
        return False
    return all(f'name="{sheet}"' in listing for sheet in _SHEETS_TO_FILL_IN.values())


def _load(db: duckdb.DuckDBPyConnection, exports: list[Export], result: Loaded, progress: Progress) -> list[_Failure]:
    batch = db.sql("select coalesce(max(batch), 0) + 1 from arrivals").fetchall()[0][0]
    arrived = {export.name for export in exports if loads.has_just_arrived(db, export)}
    failures = []
    for export in sorted(exports, key=lambda export: export.name not in arrived):  # they decide what is read again
        if loads.has_state(db, export, "withdrawn"):
            if export.name in arrived:
                result.withdrawn.append(export.name)
            continue
        was_read_before = loads.has_state(db, export, "active")
        if was_read_before and export.name in arrived:
            if loads.is_passed_over_copy(db, export):
                continue
            with transaction(db):
                loads.record_arrival(db, export, batch)
        try:
            with _held_file_named(export.name):
                if loads.read(db, export, result.in_force, batch, progress):
                    result.new.append(export.name)
        except InputError as error:
            failures.append(_Failure(export.name, list(export.rules), error, was_read_before))
    return failures


def _report(db: duckdb.DuckDBPyConnection, site: Site, failure: _Failure, result: Loaded) -> None:
    """Say what became of a file that could not be read. Raises its error if its source is left with nothing."""

    def has_loads(column: str, value: str) -> bool:
        return bool(db.execute(f"from loads where {column} = ? and state = 'active' limit 1", [value]).fetchall())

    name, error, source = failure.name, failure.error, failure.rules[0].source
    if failure.was_read_before and all(has_loads("fingerprint", rules.fingerprint) for rules in failure.rules):
        fault = str(error).partition(". ")[0]  # the rules suit other files, so its remedy does not apply
        result.kept.append(Refusal(name, fault))
    elif failure.was_read_before:
        result.refused.append(Refusal(name, str(error), "Its rows were used as they were read before."))
    elif isinstance(error, BrokenFile):
        result.refused.append(Refusal(name, str(error)))
    elif source in site.settings.sources:
        if not all(has_loads("source", rules.source.files) for rules in failure.rules):
            raise error  # the advice would rest on part of the picture
        result.refused.append(Refusal(name, str(error)))
    elif isinstance(error, MissingColumn):  # a file that only has such a name is not the run's undoing
        result.misnamed.append(Refusal(name, str(error)))
    else:
        result.refused.append(Refusal(name, f"{str(error).rstrip('.')}. {_no_source_yet(source)}"))


def _no_source_yet(source: Source) -> str:
    return (
        f'This file has no [[source]] yet: add one to {SITE_FILE}, with files = "{source.files}" and '
        f'table = "{source.table}". No source is needed for UTF-8 text with dates written as 2026-06-30.'
    )


@contextlib.contextmanager
def _held_file_named(name: str) -> Iterator[None]:
    try:
        yield
    except (PermissionError, BlockingIOError, TimeoutError, FileNotFoundError) as error:
        raise TransientError(f"{name}: {error.strerror}. Close any program that is writing it.") from error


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
