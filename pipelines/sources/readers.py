"""Choose a reader by what a file holds, whatever its name says."""

import dataclasses
import gzip
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

import duckdb

from ..errors import BrokenFile
from . import delimited, encodings, limits, markup, parquet, workbook
from .code_pages import WESTERN
from .sheet import Request, Sheet, without_header
from .workbook import ods, xls, xlsx

_BEST_PACKING = 1032  # times; the end of a gzip file that was cut short states no true size
_SPLIT = "Export it in several parts."
_ZIP, _GZIP, _XLS, _PARQUET = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"PAR1"


def sheets(db: duckdb.DuckDBPyConnection, request: Request) -> Iterator[Sheet]:
    """Each table in the file: one, unless it is an archive. The view `cells` holds the one last yielded."""
    for sheet in _sheets(db, request, 0):
        yield sheet if request.has_header else without_header(db, sheet)


def check_size(request: Request) -> None:
    start = _start(request.path)
    plain = not (
        start.startswith((*_ZIP, _GZIP, _XLS, _PARQUET)) or markup.is_mime(start) or markup.is_markup(request.path)
    )
    limit = limits.FILE_BYTES if plain else limits.WHOLE_FILE_BYTES
    limits.at_most(request.name, "bytes", request.path.stat().st_size, limit, _SPLIT)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _sheets(db: duckdb.DuckDBPyConnection, request: Request, depth: int) -> Iterator[Sheet]:
    check_size(request)
    magic = _start(request.path)
    try:
        if magic.startswith(_ZIP):
            yield from _zipped(db, request, depth)
        elif magic.startswith(_GZIP):
            with gzip.open(request.path) as packed:
                yield from _unpacked(db, request, request.name, packed, depth)  # type: ignore[arg-type]
        elif magic.startswith(_XLS):
            yield workbook.read(db, request, xls.tabs)
        elif magic.startswith(_PARQUET):
            yield parquet.read(db, request)
        elif markup.is_mime(magic):
            path, encoding = markup.unwrapped(request)
            yield _text(db, dataclasses.replace(request, path=path, encoding=encoding or request.encoding))
        else:
            yield _text(db, dataclasses.replace(request, encoding=request.encoding or markup.declared_encoding(magic)))
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise BrokenFile(f"{request.name}: the file is damaged or half copied ({error}). Copy it again.") from error


def _text(db: duckdb.DuckDBPyConnection, request: Request) -> Sheet:
    path, found = encodings.as_utf8(request)
    if is_markup := markup.is_markup(path):
        check_size(dataclasses.replace(request, path=path))  # in UTF-16, it could not be told for markup before
    sheet = (markup.read if is_markup else delimited.read)(db, request, path)
    if found:
        sheet.problems.append((None, "assumed_encoding" if found == WESTERN else "found_encoding", found))
    return sheet


def _zipped(db: duckdb.DuckDBPyConnection, request: Request, depth: int) -> Iterator[Sheet]:
    with zipfile.ZipFile(request.path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.at_most(request.name, "unpacked bytes", size, limits.UNPACKED_BYTES, _SPLIT)
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            yield workbook.read(db, request, ods.tabs if "mimetype" in archive.namelist() else xlsx.tabs)
            return
        members = _members(archive)
        limits.at_most(request.name, "files in an archive", len(members), limits.ARCHIVE_MEMBERS, _SPLIT)
        if not members:
            raise BrokenFile(f"{request.name}: the archive is empty. Export it again, or remove it.")
        if any(member.flag_bits & 1 for member in members):
            raise BrokenFile(f"{request.name}: the archive has a password. Unpack it into the inbox.")
        _check_all_that_it_holds(request.name, archive)
        for member in sorted(members, key=lambda member: member.filename):
            name = request.name if len(members) == 1 else f"{request.name}/{member.filename}"
            with archive.open(member) as packed:
                yield from _unpacked(db, request, name, packed, depth)


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [each for each in archive.infolist() if not (each.is_dir() or is_clutter(PurePosixPath(each.filename).name))]


def _check_all_that_it_holds(name: str, archive: zipfile.ZipFile) -> None:
    """Count what is packed inside its members too, before any of it is read as a table."""
    for quickly in (True, False):  # a gzip file may hold more than it states, but unpacking it takes seconds
        total = 0
        for member in _members(archive):
            with archive.open(member) as packed:
                for size in _inner_sizes(packed, member.file_size, quickly):
                    total += size
                    limits.at_most(name, "unpacked bytes", total, limits.UNPACKED_BYTES, _SPLIT)


def _inner_sizes(file: IO[bytes], size: int, quickly: bool) -> Iterator[int]:
    """What a member of that `size` comes to once unpacked, a piece at a time."""
    magic = file.read(4)
    file.seek(0)
    if magic.startswith(_ZIP):
        with zipfile.ZipFile(file) as inner:
            yield sum(member.file_size for member in inner.infolist())
    elif magic.startswith(_GZIP) and quickly:
        file.seek(max(size - 4, 0))
        yield min(int.from_bytes(file.read(4), "little"), _BEST_PACKING * size)
    elif magic.startswith(_GZIP):
        with gzip.open(file) as inner_file:
            yield from map(len, iter(lambda: inner_file.read(2**22), b""))
    else:
        yield size


def _unpacked(
    db: duckdb.DuckDBPyConnection, request: Request, name: str, packed: IO[bytes], depth: int
) -> Iterator[Sheet]:
    limits.at_most(name, "archives inside one another", depth + 1, 2, "Unpack it into the inbox.")
    target: Path = request.scratch / f"unpacked{depth}"
    with target.open("wb") as out:
        while chunk := packed.read(2**22):
            out.write(chunk)
            limits.at_most(name, "unpacked bytes", out.tell(), limits.UNPACKED_BYTES, _SPLIT)
    yield from _sheets(db, dataclasses.replace(request, name=name, path=target), depth + 1)


def is_clutter(name: str) -> bool:
    """Lock files, hidden files and downloads in progress."""
    return name.startswith(("~$", ".")) or name.lower().endswith((".tmp", ".part", ".crdownload", ".bak", "thumbs.db"))
