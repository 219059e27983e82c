"""Which export is the later. It follows from the files' names and times, and not from what was stored of them."""

import re
from dataclasses import dataclass, replace

import duckdb

from ..sql import put

_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])(?:[-_.]?(0[1-9]|[12]\d|3[01]))?(?!\d)")
_SAME_MOMENT = 2.0  # seconds: files copied together have times that say nothing about their order
_DAY = 86_400


@dataclass(frozen=True)
class _Arrival:
    """One load under one name. Contents that come again, under any name, are a further arrival of the same load."""

    load_id: int
    table: str
    path: str
    file: str
    modified: float
    batch: int

    @property
    def date_in_name(self) -> tuple[str, ...]:
        return tuple(found[-1]) if (found := _DATE_IN_NAME.findall(self.path)) else ()

    @property
    def natural_name(self) -> str:
        """So that 10 comes after 9."""
        stem = re.sub(r"\.\w+$", "", self.file).lower()
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), stem)


def rank_exports(db: duckdb.DuckDBPyConnection) -> None:
    """Make `arrival_order` and `exports`, in which a higher turn or rank is later.

    Arrivals of one `sitting` came together, and those of one `day` were exported on it.
    The time a file was last changed decides; then the night it arrived; then its name. The files of a table that have
    a date in their names then change places until those dates are in order.
    """
    found = db.sql(
        "select load_id, table_name, a.path, a.path || file[length(l.path) + 1:], a.modified, a.batch "
        "from arrivals a join loads l using (sha256) where state = 'active' and not withdrawn order by a.batch desc"
    ).fetchall()
    arrivals = _before_their_successors([_Arrival(*row) for row in found])
    moments = _moments(arrivals)
    arrivals.sort(key=lambda each: (moments[each.modified], each.batch, each.natural_name, each.load_id))
    sittings: dict[object, int] = {}
    rows = []
    for turn, each in enumerate(_with_dated_names_in_order(arrivals)):
        sitting = sittings.setdefault((moments[each.modified], each.batch, each.date_in_name), turn)
        day = "-".join((*each.date_in_name, str(each.modified // _DAY)))
        rows.append((each.load_id, each.path, each.batch, turn, sitting, day))
    columns = {"load_id": "integer", "path": "varchar", "batch": "integer", "turn": "integer", "sitting": "integer"}
    put(db, "arrival_order", columns | {"day": "varchar"}, rows)
    db.execute(_EXPORTS)


def _before_their_successors(newest_first: list[_Arrival]) -> list[_Arrival]:
    """A file that was overwritten is older than what overwrote it, even if that came from a backup."""
    earliest: dict[str, float] = {}
    found = []
    for each in newest_first:
        earliest[each.path] = min(each.modified, earliest.get(each.path, each.modified))
        found.append(replace(each, modified=earliest[each.path]))
    return found


def _moments(arrivals: list[_Arrival]) -> dict[float, int]:
    moments, moment, last = {}, 0, 0.0
    for modified in sorted({each.modified for each in arrivals}):
        moment += modified - last > _SAME_MOMENT
        moments[modified], last = moment, modified
    return moments


def _with_dated_names_in_order(arrivals: list[_Arrival]) -> list[_Arrival]:
    ordered = list(arrivals)
    for table in {each.table for each in arrivals}:
        places = [place for place, each in enumerate(arrivals) if each.table == table and each.date_in_name]
        by_date = sorted((arrivals[place] for place in places), key=lambda each: each.date_in_name)
        for place, each in zip(places, by_date, strict=True):
            ordered[place] = each
    return ordered


_EXPORTS = """
    create or replace temp table exports as
    with marked as (select *, batch < max(batch) over (partition by path) as overwritten from arrival_order),
    latest as (
        select load_id, max(turn) as turn, max(batch) as batch, arg_max(path, turn) as path,
            bool_and(overwritten) as overwritten
        from marked group by load_id
    )
    select load_id, (row_number() over (order by turn) - 1)::integer as rank,
        latest.path || file[length(loads.path) + 1:] as file, latest.path, latest.batch,
        table_name, source, scope, non_data_rows, overwritten, false as replaced
    from latest join loads using (load_id)"""
