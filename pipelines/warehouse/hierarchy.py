"""Which asset hangs under which."""

import itertools
import re
from collections import defaultdict

import duckdb

from ..phrases import some_of
from ..site.tables import PARENT, fold
from .asset_columns import column_of_assets, comparable

_SEPARATORS = "-./"
_LAST_PART = re.compile(r"(?<=[^-./])[-./][^-./]+$")
_NAME_COLUMNS = tuple(map(fold, ("name", "asset_name", "description")))


def parents_of(db: duckdb.DuckDBPyConnection, known: dict[str, list[str]]) -> dict[str, str]:
    """By `parent_id`, which may be a parent's number, its name or a location; or else by the prefixes of the IDs."""
    if fold(PARENT) not in known:
        return _by_prefix([asset for (asset,) in db.sql("select asset_id from assets order by all").fetchall()])

    assets = {comparable(asset): asset for (asset,) in db.sql("select asset_id from assets order by all").fetchall()}
    named = defaultdict(set)
    for column in (name for name in _NAME_COLUMNS if name in known):
        for asset, name in column_of_assets(db, known[column]).items():
            named[comparable(name)].add(asset)
    parents, spellings = {}, dict[str, str]()
    for asset, written in column_of_assets(db, known[fold(PARENT)]).items():
        key = comparable(written)
        namesakes = sorted(named[key] - {asset})
        if key in assets:
            parents[asset] = assets[key]
        elif len(namesakes) > 1:
            _note(db, "unclear_parent", asset, f"{written}: {some_of(namesakes)}")
        elif namesakes:
            parents[asset] = namesakes[0]
        elif key != "0":  # as some systems write for the top
            parents[asset] = spellings.setdefault(key, written)
    for location in spellings.values():
        line = [assets.get(comparable(name), name) for name in prefixes(location)]
        for name, above in itertools.pairwise(line):
            parents.setdefault(name, above)
    return _without_loops(db, parents)


def _by_prefix(assets: list[str]) -> dict[str, str]:
    """The assets are in order, so those that begin with another's ID come straight after it."""
    parents, above = {}, list[str]()
    for asset in assets:
        while above and not asset.startswith(above[-1]):
            above.pop()
        if parent := next((each for each in reversed(above) if asset[len(each)] in _SEPARATORS), None):
            parents[asset] = parent
        above.append(asset)
    return parents


def prefixes(code: str) -> list[str]:
    """The code itself, and then each shorter one: 42-09-2, 42-09, 42."""
    found = [code]
    while " " not in code and (shorter := _LAST_PART.sub("", found[-1])) != found[-1]:
        found.append(shorter)
    return found


def _without_loops(db: duckdb.DuckDBPyConnection, parents: dict[str, str]) -> dict[str, str]:
    checked: set[str] = set()
    for start in sorted(parents):
        path: dict[str, int] = {}
        name = start
        while name in parents and name not in checked and name not in path:
            path[name] = len(path)
            name = parents[name]
        loop = list(path)[path[name] :] if name in path else []
        for member in loop:
            _note(db, "hierarchy_loop", member, " > ".join([*loop[:10], loop[0]]))
            del parents[member]
        checked.update(path)
    return parents


def in_any_hierarchy(db: duckdb.DuckDBPyConnection, parents: dict[str, str]) -> list[str]:
    """The assets that are in any hierarchy."""
    if not parents:
        return []
    query = "select asset_id from assets where asset_id in (select name from parents union select parent from parents)"
    return [asset for (asset,) in db.sql(query).fetchall()]


def line_of(asset: str, parents: dict[str, str]) -> list[str]:
    """The asset, and all that are above it."""
    line = [asset]
    while line[-1] in parents:
        line.append(parents[line[-1]])
    return line


def _note(db: duckdb.DuckDBPyConnection, code: str, asset: str, value: str) -> None:
    db.execute(
        "insert into remarks select ?, load_id, line, ?, null from assets where asset_id = ?", [code, value, asset]
    )
