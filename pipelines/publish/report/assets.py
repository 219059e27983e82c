"""The data of the assets' own pages, most urgent first, for as long as there is room."""

import json
from collections import defaultdict
from typing import Any

import duckdb
import numpy as np

from ...audit.cohort import Cohort
from ...decision.cohorts import AllCohorts
from ...fitting.fits import Fit
from ...policies.rows import AdviceRows
from ...sql import put
from .pictures import numbers
from .trends import trends

MOST_PAGES = 2000
_MOST_ORDERS = 60  # the latest of each asset
_BATCH = 250  # assets worked out at a time, so that few are worked out and then left out


def asset_pages(db: duckdb.DuckDBPyConnection, cohorts: AllCohorts, room: int) -> list[dict[str, Any]]:
    urgent = db.sql(
        f"select asset_id from recommendations group by 1 order by min(rowid) limit {MOST_PAGES}"
    ).fetchall()
    put(db, "paged", {"asset_id": "varchar"}, urgent)
    orders, positions = _orders(db), defaultdict(list)
    for asset, *key in db.sql(
        "select asset_id, asset_class, component from recommendations semi join paged using (asset_id) order by rowid"
    ).fetchall():
        positions[asset].append(tuple(key))
    pages: list[dict[str, Any]] = []
    for first in range(0, len(urgent), _BATCH):
        assets = [asset for (asset,) in urgent[first : first + _BATCH]]
        parts = _parts(cohorts, {asset: positions[asset] for asset in assets})
        for asset in assets:
            page = {"asset": asset, "parts": parts[asset], "orders": orders.get(asset, [])}
            if (room := room - len(json.dumps(page, separators=(",", ":")).replace("<", "\\u003c"))) < 0:
                return pages
            pages.append(page)
    return pages


def _orders(db: duckdb.DuckDBPyConnection) -> dict[str, list[Any]]:
    """Each is its day from today, its kind, its component, its cost and its description."""
    found = db.sql(
        "select o.asset_id, list((o.date - getvariable('as_of'), o.work_type, coalesce(o.component, ''), "
        "case when isfinite(o.cost) then round(o.cost) end, left(description, 80)) order by o.date desc, load_id, line)"
        f"[:{_MOST_ORDERS}] from (from order_rows semi join paged using (asset_id) where row_status = 'used') o "
        "join raw_work_orders using (load_id, line) group by 1"
    )
    return dict(found.fetchall())


def _parts(cohorts: AllCohorts, positions: dict[str, list[Any]]) -> dict[str, dict[str, Any]]:
    """By asset and component: its charts, and the range of its remaining life in days."""
    by_cohort, found = defaultdict(list), dict[str, dict[str, Any]]({asset: {} for asset in positions})
    for asset, keys in positions.items():
        for key in keys:
            by_cohort[key].append(asset)
    read = [i for key in by_cohort if (i := cohorts.places.get(key)) is not None and cohorts.outlines[i].measures]
    keys = [(cohorts.outlines[i].asset_class, cohorts.outlines[i].component) for i in read]
    items = [
        (cohorts.cohorts.each[i], cohorts.fits.each[i], cohorts.advice[i].rows, by_cohort[key])
        for i, key in zip(read, keys, strict=True)
    ]
    for (_, component), parts in zip(keys, cohorts.workers.map(_drawn, items, "cohorts' assets drawn"), strict=True):
        for asset, part in parts.items():
            found[asset][component] = part
    return found


def _drawn(cohort: Cohort, fit: Fit, advice: AdviceRows, assets: list[str]) -> dict[str, dict[str, Any]]:
    rows = np.flatnonzero(np.isin(cohort.positions.asset_id, assets))
    left = advice.remaining_life_low, advice.remaining_life, advice.remaining_life_high
    days = np.array([cohort.days_until(each)[rows] for each in left]).T
    each = zip(cohort.positions.asset_id[rows], trends(cohort, fit, advice, rows), days, strict=True)
    return {asset: {"charts": charts, "life": numbers(life)} for asset, charts, life in each}
