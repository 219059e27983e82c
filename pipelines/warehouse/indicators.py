"""The indicators, for the site, its classes, the groups that it names, and each asset with all that is under it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import duckdb
import numpy as np

from estimation.arrays import Floats, Ints

from ..site.tables import fold
from ..sql import put
from . import run_sql
from .asset_columns import column_names, column_of_assets
from .hierarchy import in_any_hierarchy, line_of, parents_of, prefixes

_MOST_ASSET_YEARS = 250_000  # beyond this, an asset that is no parent has only its row for all years
_STANDARD_LEVELS = ("site", "asset_class", "asset")


def tabulate_indicators(db: duckdb.DuckDBPyConnection, group_by: Sequence[str]) -> None:
    """Make `kpis`."""
    db.execute("delete from remarks where code in ('hierarchy_loop', 'unclear_parent', 'unknown_group')")
    known = column_names(db)
    parents = parents_of(db, known)
    put(db, "parents", {"name": "varchar", "parent": "varchar"}, list(parents.items()))
    members = [("asset", above, asset) for asset in in_any_hierarchy(db, parents) for above in line_of(asset, parents)]
    for column in dict.fromkeys(name for name in group_by if name not in _STANDARD_LEVELS):
        if fold(column) not in known:
            db.execute("insert into remarks values ('unknown_group', null, null, ?, null)", [column])
            continue
        is_location = "loc" in fold(column) or column == "asset_id"
        for asset, value in column_of_assets(db, known[fold(column)]).items():
            members += [(column, name, asset) for name in (prefixes(value) if is_location else [value])]
    put(db, "members", dict.fromkeys(("level", "name", "asset_id"), "varchar"), members)
    run_sql(db, "indicator_groups")
    logs = dict.fromkeys(("number", "year"), "integer") | dict.fromkeys(("log_days", "log_days_in_year"), "double")
    put(db, "group_logs", logs, list(_logs_of_days(db)))
    run_sql(db, "indicators", most_asset_years=_MOST_ASSET_YEARS)


def _logs_of_days(db: duckdb.DuckDBPyConnection) -> Iterator[tuple[int, int, float, float]]:
    """By group and year, the sums over the failures of the log of its days in service: in all, and in that year."""
    failures = db.sql("select cell, (date - date '1970-01-01')::integer as day from booked where failures = 1").df()
    days = failures.day.to_numpy()
    of_cell = {cell: days[rows] for cell, rows in failures.groupby("cell").indices.items()}
    groups = db.sql(
        "from (select number, list(cell) from cell_groups group by all) join (select number, "
        "list(day_number(watched_from)), list(day_number(watched_to)), list(assets::double) "
        "from group_spans group by all) using (number)"
    )
    for number, cells, first, last, assets in groups.fetchall():
        if not (own := [of_cell[cell] for cell in cells if cell in of_cell]):
            continue
        day, count = np.unique(np.concatenate(own), return_counts=True)
        year = day.astype("datetime64[D]").astype("datetime64[Y]")
        in_service = DaysInService.of(np.array(first), np.array(last), np.array(assets))
        so_far, least = in_service.by(day), np.maximum(in_service.assets_on(day), 1) / 2
        in_year = so_far - in_service.by(year.astype("datetime64[D]").astype(int))
        years, index = np.unique(year.astype(int) + 1970, return_inverse=True)
        sums = (np.bincount(index, count * np.log(np.maximum(each, least))).tolist() for each in (so_far, in_year))
        yield from zip(itertools.repeat(number), years.tolist(), *sums, strict=False)


@dataclass(frozen=True)
class DaysInService:
    """Of a group. It grows evenly between the days on which assets join or leave."""

    day: Floats
    total: Floats
    assets: Floats  # from each of those days on

    @classmethod
    def of(cls, first: Floats, last: Floats, assets: Floats) -> "DaysInService":
        day, index = np.unique(np.append(first, last), return_inverse=True)
        present = np.bincount(index, np.append(assets, -assets)).cumsum().astype(float)
        return cls(day, np.append(0, np.cumsum(present[:-1] * np.diff(day))), present)

    def by(self, day: Ints) -> Floats:
        return np.interp(day, self.day, self.total)

    def assets_on(self, day: Ints) -> Floats:
        return self.assets[np.searchsorted(self.day[:-1], day, "right") - 1]
