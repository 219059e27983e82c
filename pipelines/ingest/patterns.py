"""The site's regular expressions, as SQL.

DuckDB's are quick, but their \\b, \\w and \\d know only ASCII. So any other text is tried in Python.
"""

import functools
import re

import duckdb
import regex

_BY_ALPHABET = re.compile(r"(?<!\\)(?:\\\\)*\\[bBwWdDsS]")
_BOUNDARY = re.compile(r"(\\[^bB])|\\[bB]")
_PATIENCE = 1.0  # seconds for one text; unlike DuckDB's, this matcher can be led into backtracking


def _search(pattern: str, text: str, flags: int) -> regex.Match | None:
    try:
        return _compiled(pattern, flags).search(text, timeout=_PATIENCE)
    except TimeoutError:
        return None


def _matches(pattern: str, text: str) -> bool:
    return _search(pattern, text, regex.IGNORECASE) is not None


def _extract(pattern: str, text: str) -> str:
    return (found[1] or "") if (found := _search(pattern, text, 0)) and found.re.groups else ""


_compiled = functools.lru_cache(4096)(regex.compile)


def _needs_python(db: duckdb.DuckDBPyConnection, pattern: str) -> bool:
    try:
        if not (_BY_ALPHABET.search(pattern) and _compiled(pattern, 0)):
            return False
    except regex.error:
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
    bound = _bound(db, variable, pattern)
    if not _needs_python(db, pattern):
        return f"regexp_matches({text}, {bound}, 'i')"
    loose = _BOUNDARY.sub(lambda found: found[1] or "(?:)", pattern)  # rules out most texts before Python sees them
    loose = _bound(db, f"{variable}_loose", "" if _BY_ALPHABET.search(loose) else loose)
    return (
        f"case when strlen({text}) = length({text}) then regexp_matches({text}, {bound}, 'i') "
        f"when regexp_matches({text}, {loose}, 'i') then matches_any_alphabet({bound}, {text}) else false end"
    )


def extracted(db: duckdb.DuckDBPyConnection, variable: str, pattern: str, text: str) -> str:
    """SQL for the pattern's first group, which is empty where it does not match."""
    bound = _bound(db, variable, pattern)
    plain = f"regexp_extract({text}, {bound}, 1)"
    if not _needs_python(db, pattern):
        return plain
    return f"case when strlen({text}) = length({text}) then {plain} else extract_any_alphabet({bound}, {text}) end"
