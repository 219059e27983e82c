"""People's corrections of orders and assets. Raw rows stay as they were exported, and each run corrects them."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import duckdb

from ..site.settings import Settings, Source
from ..site.tables import fold
from ..sql import put
from . import run_sql
from .correction_values import (
    AS_EXPORTED,
    ASSET_FIELDS,
    ORDER_FIELDS,
    SUMS,
    Unusable,
    Value,
    field_named,
    is_rounded_id,
    is_split_sum,
    value_of,
)
from .meanings import name_key
from .sayings import Line, Saying, Standing, standings, store_statuses

_STATUS = {
    Standing.COUNTS: "used",
    Standing.REPEATED: "duplicate",
    Standing.OVERWRITTEN: "superseded",
    Standing.OVERRULED: "overruled_correction",
    Standing.IN_CONFLICT: "conflicting_corrections",
}
_LINES = """
    select load_id, line, a.path, turn, sitting, overwritten, source,
        (load_id, line) in (select (load_id, line) from raw_problems where code in ('too_many_fields', 'error_in_row')),
        (load_id, line) in (select (load_id, line) from raw_problems where field is not null),
        load_id in (select load_id from raw_problems where code = 'unread_column'),
        field, value, asset_key(value), coalesce(reason, corrected_by),
        concat_ws(' ', work_order_id, asset_id, order_date) || ': ' || concat_ws(' = ', field, value),
        order_key(work_order_id), asset_key(asset_id), order_date,
        text_key(order_component), text_key(order_description)
    from raw_corrections join arrival_order a using (load_id) join exports using (load_id)"""


class Target(NamedTuple):
    """What a correction names, as it is compared."""

    order: str | None
    asset: str | None
    day: date | None
    component: str | None
    description: str | None

    @property
    def is_order(self) -> bool:
        return self.order is not None or self.day is not None


class _Row(NamedTuple):
    """A row of `_LINES`, but for its last columns, which are its `Target`."""

    load_id: int
    line: int
    path: str
    turn: int
    sitting: int
    overwritten: bool
    source: str
    is_spoilt: bool
    has_bad_cell: bool
    has_unread_column: bool
    field: str | None
    value: str | None
    value_as_asset: str | None
    after_value: str | None
    said: str


@dataclass(frozen=True, kw_only=True)
class Correction:
    line: Line
    turn: int
    target: Target
    field: str
    value: Value
    value_as_asset: str | None  # as an asset's ID is compared


@dataclass(frozen=True)
class Corrections:
    """Those that count, oldest first, and every line's status with what it said."""

    standing: list[Correction]
    statuses: dict[Line, tuple[str, str]]
    overwritten: set[Line]

    def of(self, orders: bool) -> list[Correction]:
        return [each for each in self.standing if each.target.is_order == orders and each.value != AS_EXPORTED]

    def refuse(self, line: Line, code: str) -> None:
        self.statuses[line] = "superseded" if line in self.overwritten else code, self.statuses[line][1]


def read_corrections(db: duckdb.DuckDBPyConnection, settings: Settings) -> Corrections:
    found = Corrections([], {}, set())
    sayings, by_line = [], {}
    sources = {source.files: source for source in settings.sources if source.table == "corrections"}
    width = len(_Row._fields)
    for cells in db.sql(_LINES).fetchall():
        row, target = _Row(*cells[:width]), Target(*cells[width:])
        line = Line(row.load_id, row.line)
        found.statuses[line] = "used", row.said
        if row.overwritten:
            found.overwritten.add(line)
        try:
            field, value = _field_and_value(row, target, settings, sources.get(row.source))
        except Unusable as error:
            found.refuse(line, str(error))
            continue
        by_line[line] = Correction(
            line=line, turn=row.turn, target=target, field=field, value=value, value_as_asset=row.value_as_asset
        )
        matter = (target._replace(day=None) if target.order else target), field
        sayings.append(Saying(line=line, path=row.path, turn=row.turn, sitting=row.sitting, matter=matter, value=value))
    for line, standing in standings(sayings).items():
        found.statuses[line] = _STATUS[standing], found.statuses[line][1]
        if standing == Standing.COUNTS:
            found.standing.append(by_line[line])
    found.standing.sort(key=lambda each: (each.turn, each.line))

    corrected = {each.matter for each in sayings if each.value != AS_EXPORTED}
    for each in sayings:
        if each.matter not in corrected:
            found.refuse(each.line, "nothing_to_take_back")
    return found


def _field_and_value(row: _Row, target: Target, settings: Settings, source: Source | None) -> tuple[str, Value]:
    """Raises `Unusable` for a line that cannot be read, or that may well mean something other than it says."""
    if row.is_spoilt or row.has_bad_cell:
        raise Unusable("too_many_fields" if row.is_spoilt else "unreadable_correction")
    if row.field is None and row.value is None:
        raise Unusable("uncorrected")
    is_part_of_a_name = target.day is None and bool(target.component or target.description)
    if target.order is None and (target.asset is None or is_part_of_a_name):
        raise Unusable("correction_names_nothing")
    if is_rounded_id(target.order) or is_rounded_id(target.asset):
        raise Unusable("rounded_id")
    if row.has_unread_column and not target.is_order and fold(row.field or "") in map(fold, ORDER_FIELDS):
        raise Unusable("order_or_asset")
    field = field_named(row.field, target.is_order)
    if field in SUMS and is_split_sum(row.value, row.after_value):
        raise Unusable("split_sum")
    return field, value_of(field, row.value, target.is_order, settings, source)


def correct_orders(db: duckdb.DuckDBPyConnection, corrections: Corrections) -> None:
    """Make `renames` and `corrected_orders`. An order may be named by any ID that its asset has had."""
    put(db, "renames", dict.fromkeys(("old_key", "new_key", "new_id"), "varchar"), _renames(corrections))
    columns = {"said_in": "integer", "said_at": "integer", "turn": "integer", "field": "varchar", "value": "varchar"}
    columns |= {"order_key": "varchar", "asset_key": "varchar", "date": "date"}
    columns |= {"component": "varchar", "description": "varchar"}
    rows = [
        (*each.line, each.turn, each.field, _text(each.value), *each.target) for each in corrections.of(orders=True)
    ]
    put(db, "order_corrections", columns, rows)
    run_sql(db, "corrections")
    changed = ", ".join(
        f"case when map_contains(new, '{name}') then new['{name}']::{kind} else r.{name} end as {name}"
        for name, kind in ORDER_FIELDS.items()
    )
    db.execute(
        f"create or replace temp view corrected_orders as select r.* replace ({changed}) "
        "from raw_work_orders r left join order_changes using (load_id, line)"
    )
    for load, number, code in db.sql("from order_correction_faults").fetchall():
        corrections.refuse(Line(load, number), code)


def _text(value: Value) -> str | None:
    return None if value is None else str(value)


def _renames(corrections: Corrections) -> list[tuple[str, str, str]]:
    """Each earlier ID with the last of its chain. A step that would close a ring is refused."""
    steps: dict[str, Correction] = {}

    def last_step(key: str | None) -> Correction | None:
        step = None
        while key in steps and (step is None or step.value_as_asset != step.target.asset):
            step = steps[key]
            key = step.value_as_asset
        return step

    for each in corrections.of(orders=False):
        if each.field == "asset_id" and each.target.asset:
            onward = last_step(each.value_as_asset)
            if onward and onward.value_as_asset == each.target.asset:
                corrections.refuse(each.line, "ring_of_renames")
            else:
                steps[each.target.asset] = each
    return [(key, str(last.value_as_asset), str(last.value)) for key in steps if (last := last_step(key))]


def correct_assets(db: duckdb.DuckDBPyConnection, corrections: Corrections) -> None:
    """Change `register`. An asset that is on no list joins it, so that it can be given a class or a last day."""
    assets_named = _assets_by_key(db)
    spelt = db.sql("select name from spellings where field = 'asset_class'").fetchall()
    classes = {name_key(name): name for (name,) in spelt}
    for each in corrections.of(orders=False):
        assets = assets_named.get(each.target.asset or "", [])
        if len(assets) != 1:
            corrections.refuse(each.line, "ambiguous_corrected_asset" if assets else "unknown_corrected_asset")
        elif each.field == "work_type":
            db.execute("insert into excluded_assets values (?)", assets)
        elif each.field == "asset_class":
            _set(db, assets[0], replace(each, value=classes.setdefault(name_key(str(each.value)), str(each.value))))
        elif each.field != "asset_id":
            _set(db, assets[0], each)
    db.execute(
        "delete from register where asset_id in (from excluded_assets); "
        "update asset_rows set row_status = 'excluded' where row_status = 'used' and asset_id in (from excluded_assets)"
    )
    store_statuses(db, corrections.statuses)


def _assets_by_key(db: duckdb.DuckDBPyConnection) -> dict[str, list[str]]:
    """By every ID that each has had, though some may be in no export."""
    found: dict[str, list[str]] = {}
    written = "select asset_key(written), asset_id from asset_names union select asset_key(asset_id), asset_id"
    for key, asset in db.sql(f"{written} from asset_names order by 2").fetchall():
        found.setdefault(key, []).append(asset)
    for old, new in db.sql("select old_key, new_key from renames").fetchall():
        found.setdefault(old, found.get(new, []))
    return found


def _set(db: duckdb.DuckDBPyConnection, asset: str, correction: Correction) -> None:
    assert correction.field in ASSET_FIELDS
    db.execute(
        "insert into register by name select $1 as asset_id, $2 as load_id, $3 as line, false as is_listed "
        "where $1 not in (select asset_id from register)",
        [asset, *correction.line],
    )
    db.execute(f"update register set {correction.field} = ? where asset_id = ?", [correction.value, asset])
    if correction.field in ("installed", "retired"):
        db.execute(
            "insert into remarks select 'retired_before_installed', ?, ?, retired::varchar, null "
            "from register where asset_id = ? and retired < installed",
            [*correction.line, asset],
        )
    if correction.field == "retired" and correction.value is None:  # it is in service, whatever the list calls it
        db.execute("update register set status = null where asset_id = ?", [asset])


def exclude_records(db: duckdb.DuckDBPyConnection, table: str) -> None:
    """Of the assets that a correction says to ignore."""
    db.execute(
        f"update {table} set row_status = 'excluded' "
        "where row_status not like 'superseded%' and asset_id in (from excluded_assets)"
    )
    if table == "reading_rows":
        db.execute(
            "delete from activity "
            "where asset_no in (select asset_no from asset_numbers semi join excluded_assets using (asset_id))"
        )
