"""The site's regular expressions, as SQL.

DuckDB's take a time in proportion to the text, but their \\b, \\w, \\d and \\s know only ASCII. For any other text the
last three are spelt out. What cannot be, such as \\b, is tried in Python, whose matcher can be led into backtracking.
"""

import contextlib
import functools
import re
from collections.abc import Iterator

import duckdb
import regex

from ..errors import InputError, Place
from ..site import SITE_FILE

_TOKEN = re.compile(r"\\Q.*?(?:\\E|$)|\\.|\[:\^?\w+:]|\[\^?]?|.", re.DOTALL)
_IN_ANY_ALPHABET = {"w": r"\p{L}\p{M}\p{Nd}\p{Pc}", "d": r"\p{Nd}", "s": r"\s\p{Z}\x85"}
_BOUNDARIES = (r"\b", r"\B")
_PATIENCE = 1.0  # seconds for one text
_too_slow: list[tuple[str, str]] = []  # patterns and their texts, since DuckDB keeps only the words of an exception


@contextlib.contextmanager
def slow_ones_named() -> Iterator[None]:
    """Around any query that uses a pattern."""
    _too_slow.clear()
    try:
        yield
    except duckdb.Error:
        if not _too_slow:
            raise
        pattern, text = _too_slow[0]
        raise InputError(
            f'the pattern "{pattern}" takes too long on the text "{text[:60]}". '
            "Leave out \\b, or write it so that no two of its parts can match the same letters.",
            Place(SITE_FILE),
        ) from None


def _search(pattern: str, text: str, flags: int) -> regex.Match | None:
    try:
        return _compiled(pattern, flags).search(text, timeout=_PATIENCE)
    except TimeoutError:
        _too_slow.append((pattern, text))
        raise


def _matches(pattern: str, text: str) -> bool:
    return _search(pattern, text, regex.IGNORECASE) is not None


def _extract(pattern: str, text: str) -> str:
    return (found[1] or "") if (found := _search(pattern, text, 0)) and found.re.groups else ""


_compiled = functools.lru_cache(4096)(regex.compile)


def _spelt_out(db: duckdb.DuckDBPyConnection, pattern: str) -> tuple[str, bool]:
    """The pattern for any alphabet, and whether that is exact. If not, it matches at least all that it should."""
    parts, in_brackets, exact = [], False, True
    for token in _TOKEN.findall(pattern):
        letters = _IN_ANY_ALPHABET.get(token[1:].lower()) if token[0] == "\\" else None
        if letters and in_brackets and token.isupper():
            return "", False
        if letters:
            token = letters if in_brackets else f"[{'^' * token.isupper()}{letters}]"
        elif token in _BOUNDARIES and not in_brackets:
            token, exact = "(?:)", False
        elif token[0] == "[" and not in_brackets:
            in_brackets = True
        elif token in ("]", "[]", "[^]"):
            in_brackets = False
        parts.append(token)
    try:
        db.execute("select regexp_matches('', ?, 'i')", ["".join(parts)]).fetchall()
    except duckdb.Error:  # spelt out, it is too large
        return "", False
    return "".join(parts), exact


def _python_can_try(db: duckdb.DuckDBPyConnection, pattern: str) -> bool:
    try:
        _compiled(pattern, 0)
    except (regex.error, RecursionError):
        return False
    for name, function in (("matches_any_alphabet", _matches), ("extract_any_alphabet", _extract)):
        try:
            db.execute(f"select {name}('', '')")
        except duckdb.CatalogException:
            db.create_function(name, function)
    return True


def _bound(db: duckdb.DuckDBPyConnection, variable: str, value: str) -> str:
    db.execute(f"set variable {variable} = ?", [value])
    return f"getvariable('{variable}')"


def matches(db: duckdb.DuckDBPyConnection, variable: str, pattern: str, text: str) -> str:
    """SQL for whether the pattern, kept in `variable`, is in the SQL `text`. Raises duckdb.Error for a bad pattern."""
    db.execute("select regexp_matches('', ?, 'i')", [pattern]).fetchall()
    bound, (wide, exact) = _bound(db, variable, pattern), _spelt_out(db, pattern)
    in_ascii = f"regexp_matches({text}, {bound}, 'i')"
    if wide == pattern or not (exact or _python_can_try(db, pattern)):
        return in_ascii
    otherwise = f"regexp_matches({text}, {_bound(db, f'{variable}_wide', wide)}, 'i')"
    if not exact:  # which has ruled out most texts before Python sees them
        otherwise = f"case when {otherwise} then matches_any_alphabet({bound}, {text}) else false end"
    return f"case when strlen({text}) = length({text}) then {in_ascii} else {otherwise} end"


def extracted(db: duckdb.DuckDBPyConnection, variable: str, pattern: str, text: str) -> str:
    """SQL for the pattern's first group, which is empty where it does not match."""
    bound, (wide, exact) = _bound(db, variable, pattern), _spelt_out(db, pattern)
    in_ascii = f"regexp_extract({text}, {bound}, 1)"
    if wide == pattern or not (exact or _python_can_try(db, pattern)):
        return in_ascii
    otherwise = f"extract_any_alphabet({bound}, {text})"
    if exact:
        otherwise = f"regexp_extract({text}, {_bound(db, f'{variable}_wide', wide)}, 1)"
    return f"case when strlen({text}) = length({text}) then {in_ascii} else {otherwise} end"
