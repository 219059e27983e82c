"""Decide which measures are one asset's tags, and the measure that each stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import duckdb

from ..phrases import plural
from ..site.settings import Settings
from ..site.tables import fold
from ..sql import put
from . import run_sql
from .meanings import find_replaced_rows, name_key
from .tag_names import is_distinctive, without_id

LEVEL_KEYS = ("failure_level", "new_level", "maintenance_level", "bands")  # the settings with a value for each measure
_COLUMNS = {"asset_id": "varchar", "tag": "varchar", "measure": "varchar", "apart": "boolean"}

Levels = tuple[tuple[int, str, str], ...]  # all that the site file states of a name: the section, the key and the value


class Owned(NamedTuple):
    """A measure that only one asset has."""

    asset_id: str
    asset_class: str | None
    name: str


class Tag(NamedTuple):
    asset_id: str
    tag: str
    measure: str
    apart: bool  # it keeps its own name, since its levels are not those of the measure


def define_tags(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """Make `measure_tags`."""
    put(db, "measure_tags", _COLUMNS, _tags(db, settings))


def note_tags(db: duckdb.DuckDBPyConnection) -> None:
    """One note for the tags in use that became measures, and one for those that did not."""
    found = db.sql(
        "select apart, count(*), min(tag), arg_min(measure, tag) from measure_tags t "
        "semi join (from reading_rows where row_status = 'used') r "
        "on r.asset_id = t.asset_id and r.measure = if(t.apart, t.tag, t.measure) "
        "where (asset_id, tag) in (select (asset_id, name) from asset_measures where stands) group by apart"
    )
    for apart, count, tag, measure in found.fetchall():
        code = "tags_kept_apart" if apart else "tags_merged"
        value = f"{plural(count, 'tag')}, such as {tag} for {measure}"
        db.execute("insert into remarks values (?, null, null, ?, 'inbox')", [code, value])


def swayed_by_replaced_rows(db: duckdb.DuckDBPyConnection, settings: Settings) -> bool:
    """Whether any tag would be read otherwise if the rows that later exports replaced had no say."""
    tags = set(db.table("measure_tags").fetchall())
    if not tags or not find_replaced_rows(db):
        return False
    return set(_tags(db, settings)) != tags


def _tags(db: duckdb.DuckDBPyConnection, settings: Settings) -> list[Tag]:
    """The rows that stand decide. A name with none follows the measure under which its rows were replaced."""
    run_sql(db, "asset_measures")
    standing = _judged(db, settings, only_standing=True)
    lapsed = set(db.sql("select asset_id, name from asset_measures where not stands").fetchall())
    if not lapsed:
        return standing
    spelling = {name_key(tag.measure): tag.measure for tag in standing}
    before = {(tag.asset_id, tag.tag): tag for tag in _judged(db, settings, only_standing=False)}
    replaced = []
    for asset_id, name in lapsed:
        tag = before.get((asset_id, name), Tag(asset_id, name, name, False))
        measure = spelling.get(name_key(tag.measure), tag.measure)
        if measure != name:
            replaced.append(tag._replace(measure=measure))
    return standing + replaced


def _judged(db: duckdb.DuckDBPyConnection, settings: Settings, only_standing: bool) -> list[Tag]:
    names = db.execute(
        "select name, count(*), min(asset_id), min(asset_class) from asset_measures "
        "where stands or not ? group by name",
        [only_standing],
    ).fetchall()
    measures = _measures([Owned(asset, kind, name) for name, assets, asset, kind in names if assets == 1])
    plain = {name for name, *_ in names} - {owned.name for owned in measures}
    spelling = _usual_spellings(measures.values()) | _usual_spellings(plain)
    measures = {owned: spelling[name_key(measure)] for owned, measure in measures.items()}
    apart = _apart(measures, plain, _stated_levels(settings))
    return [Tag(owned.asset_id, owned.name, measure, owned in apart) for owned, measure in measures.items()]


def _measures(names: list[Owned]) -> dict[Owned, str]:
    """The measure of each name that is a tag: of those that it could stand for, the one that most assets have.

    An ID such as 1 or A may be in a name by chance, so another asset's tag must give the same measure.
    """
    candidates = {owned: without_id(owned.name, owned.asset_id) for owned in names}
    assets: dict[str, set[str]] = defaultdict(set)
    for owned, possible in candidates.items():
        for name in possible:
            assets[name_key(name)].add(owned.asset_id)
    measures = {}
    for owned, possible in candidates.items():
        support = [len(assets[name_key(name)]) for name in possible]
        if possible and (max(support) > 1 or is_distinctive(owned.asset_id)):
            measures[owned] = possible[support.index(max(support))]
    return measures


def _usual_spellings(names: Iterable[str]) -> dict[str, str]:
    counts = Counter(names)
    usual: dict[str, str] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name)):
        usual.setdefault(name_key(name), name)
    return usual


def _stated_levels(settings: Settings) -> dict[str, Levels]:
    """By folded name."""
    levels: dict[str, Levels] = {}
    for number, section in enumerate(settings.sections):
        for key in LEVEL_KEYS:
            for name, value in getattr(section, key).items():
                levels[fold(name)] = (*levels.get(fold(name), ()), (number, key, repr(value)))
    return levels


def _apart(measures: dict[Owned, str], plain: set[str], levels: dict[str, Levels]) -> set[Owned]:
    """The tags that cannot join their measure, since a level stated for one tag holds for that tag alone.

    A measure that is named or read under its own name has its own levels, or none. Any other has those that over half
    of its tags in an asset class have.
    """
    groups = defaultdict(list)
    for owned, measure in measures.items():
        groups[owned.asset_class, measure].append(owned)
    apart: set[Owned] = set()
    for (_, measure), tags in groups.items():
        usual = levels.get(fold(measure), ())
        stated = {owned: levels.get(fold(owned.name), usual) for owned in tags}
        commonest, count = Counter(stated.values()).most_common(1)[0]
        if not usual and measure not in plain and count > len(tags) / 2:
            usual = commonest
        apart.update(owned for owned in tags if stated[owned] != usual)
    return apart
