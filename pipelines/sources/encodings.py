"""Any text file as UTF-8."""

import codecs
import io
import re
from pathlib import Path

from ..errors import AmbiguousFile, BrokenFile
from .code_pages import WESTERN, code_page
from .sheet import Request

_CHUNK = 2**22
_MOST_BYTES = 200_000  # of the cells that are not ASCII, to judge by
_BINARY = re.compile("[\x01-\x08\x0e-\x19]|\0{256}")


def _western(error: UnicodeError) -> tuple[str, int]:
    """Only the bytes that are not UTF-8 are read as Western, so that one stray byte does not garble the rest."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252"), error.end


codecs.register_error("wearplan-western", _western)


def as_utf8(request: Request) -> tuple[Path, str | None]:
    """The file in UTF-8, and the code page that was found, if none was stated."""
    with request.path.open("rb") as file:
        head = file.read(4096)
    declared = _marked_encoding(head) or request.encoding
    try:
        return _recoded(request, declared or "utf-8"), None
    except UnicodeError as error:
        if declared:
            raise BrokenFile(
                f"{request.name}: the text is not valid {declared}. "
                "Copy the file again, or correct encoding in its [[source]]."
            ) from error
    if _BINARY.search(head.decode("latin-1")):
        raise BrokenFile(f"{request.name}: this is not a table. Export it again, or remove it.")
    found = code_page(request.name, _unusual_cells(request.path))
    try:
        if found == WESTERN:
            return _recoded(request, "utf-8", True, "wearplan-western"), found
        return _recoded(request, found), found
    except UnicodeError as error:
        raise AmbiguousFile(
            f"{request.name}: the text looks like {found}, but not all of it is. Set encoding in its [[source]].",
            "encoding",
            "latin-1",
        ) from error


def _unusual_cells(path: Path) -> list[bytes]:
    """The distinct cells that are not UTF-8. No code page has these delimiters within a letter."""
    found: dict[bytes, None] = {}
    with path.open("rb") as file:
        while (lines := file.readlines(_CHUNK)) and sum(map(len, found)) < _MOST_BYTES:
            for line in (line for line in lines if not _is_utf8(line)):
                found |= {cell: None for cell in re.split(rb'[,;\t"\r\n<>]', line) if not _is_utf8(cell)}
    return list(found)


def _is_utf8(data: bytes) -> bool:
    return data.isascii() or data.decode("utf-8", "ignore").encode() == data


def _marked_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.startswith(codecs.BOM_UTF8):
        return "utf-8"
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < len(head) / 100:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recoded(request: Request, encoding: str, rewrite: bool = False, errors: str = "strict") -> Path:
    """Fixed-width exports pad text with NUL, which is dropped. A long run of it is a file that was never filled in."""
    rewrite |= encoding != "utf-8"
    target = request.scratch / "utf8.txt" if rewrite else request.path
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    with request.path.open("rb") as file, target.open("wb") if rewrite else io.BytesIO() as out:
        while chunk := file.read(_CHUNK):
            if not rewrite and chunk.isascii() and b"\0" not in chunk and not decoder.getstate()[0]:
                continue
            text = decoder.decode(chunk)
            if "\0" in text and (
                _BINARY.search(text) or (not text.rstrip("\0").endswith("\n") and text.endswith("\0" * 8))
            ):
                raise BrokenFile(f"{request.name}: this is not a table, or it was not copied whole. Export it again.")
            if "\0" in text and not rewrite:
                return _recoded(request, encoding, True)
            if rewrite:
                out.write(text.replace("\0", "").encode())
        decoder.decode(b"", final=True)
    return target
