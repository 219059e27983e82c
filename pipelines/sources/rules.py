"""The rules by which a source's files are read."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ..errors import InputError, Place, suggestion
from ..site import SITE_FILE, Site
from ..site.settings import Lookup, Source
from ..site.tables import fold
from . import readers
from .columns import trimmed
from .sheet import Request
from .standardise import lookup_key


@dataclass(frozen=True)
class Rules:
    """A source with its lookups read. `fingerprint` changes whenever a file would be read differently."""

    source: Source
    lookups: dict[str, dict[str, str]]
    zone: str | None
    fingerprint: str

    @property
    def scope(self) -> str:
        """Orders are the same order only within one scope."""
        return json.dumps(self.source.constants, sort_keys=True)


def rules_of(db: duckdb.DuckDBPyConnection, site: Site, source: Source, scratch: Path) -> Rules:
    lookups = {name: _read_lookup(db, site, lookup, scratch) for name, lookup in source.lookups.items()}
    stated = json.dumps(
        [source.model_dump(exclude={"files"}, exclude_defaults=True), lookups, site.settings.timezone], sort_keys=True
    )
    return Rules(source, lookups, site.settings.timezone, hashlib.sha256(stated.encode()).hexdigest()[:16])


def _read_lookup(db: duckdb.DuckDBPyConnection, site: Site, lookup: Lookup, scratch: Path) -> dict[str, str]:
    path, headers = site.root / lookup.file, [lookup.key, *lookup.value]
    if not path.is_file():
        raise InputError(
            f"the lookup file {lookup.file} does not exist. Put it there, or correct file.", Place(SITE_FILE)
        )
    sheet = next(readers.sheets(db, Request(lookup.file, path, {fold(header) for header in headers}, scratch)))
    for header in headers:
        if sheet.index(header) is None:
            raise InputError(f'{lookup.file}: there is no column "{header}". {suggestion(header, sheet.header)}')
    key, *value = (trimmed(f"c{sheet.index(header)}") for header in headers)
    meanings: dict[str, str] = {}
    query = f"select line, {key}, concat_ws(' ', {', '.join(value)}) from cells where {key} is not null order by line"
    for line, code, meaning in db.sql(query).fetchall():
        if meanings.setdefault(lookup_key(code), meaning) != meaning:
            raise InputError(
                f'"{code}" has two meanings. Keep one row for each code.', Place(lookup.file, line, lookup.key)
            )
    return meanings
