"""The data of the assets' own pages, the worst and the most urgent first, for as long as there is room."""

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
from .plain import Json, numbers
from .trends import trends

MOST_PAGES = 2000
_MOST_ORDERS = 60  # the latest of each asset
_BATCH = 250  # assets worked out at a time, so that few are worked out and then left out

# The Pareto of the indicators leads to the orders of the costliest, so those come first.
_IN_TURN = """
    with worst as (
        select name as asset_id from kpis where level = 'asset' and period = 'all' and failures > 0
        qualify row_number() over (order by cost desc nulls last, name) <= getvariable('worst_assets')
            or row_number() over (order by failures desc, name) <= getvariable('worst_assets')
    )
    select asset_id from recommendations group by 1 order by asset_id not in (from worst), min(rowid)"""

CohortKey = tuple[str, str]  # its class and component


def asset_pages(db: duckdb.DuckDBPyConnection, cohorts: AllCohorts, room: int) -> list[Json]:
    """`room` is in bytes."""
    db.execute("set variable worst_assets = ?", [MOST_PAGES // 20])
    urgent = db.sql(f"{_IN_TURN} limit {MOST_PAGES}").fetchall()
    put(db, "paged", {"asset_id": "varchar"}, urgent)
    orders = _orders(db)
    cohorts_of = _cohorts_of_assets(db)

    pages: list[Json] = []
    for first in range(0, len(urgent), _BATCH):
        assets = [asset for (asset,) in urgent[first : first + _BATCH]]
        parts = _parts(cohorts, {asset: cohorts_of[asset] for asset in assets})
        for asset in assets:
            page = {"asset": asset, "parts": parts[asset], "orders": orders.get(asset, [])}
            room -= len(json.dumps(page, separators=(",", ":")).replace("<", "\\u003c"))
            if room < 0:
                return pages
            pages.append(page)
    return pages


def _cohorts_of_assets(db: duckdb.DuckDBPyConnection) -> dict[str, list[CohortKey]]:
    positions = db.sql(
        "select asset_id, asset_class, component from recommendations semi join paged using (asset_id) order by rowid"
    )
    cohorts_of = defaultdict(list)
    for asset, asset_class, component in positions.fetchall():
        cohorts_of[asset].append((asset_class, component))
    return cohorts_of


def _orders(db: duckdb.DuckDBPyConnection) -> dict[str, list[Any]]:
    """Each is its day from today, its kind, its component, its cost, its description and what else it was taken for."""
    found = db.sql(
        "select o.asset_id, list((o.date - getvariable('as_of'), o.work_type, coalesce(o.component, ''), "
        "case when isfinite(o.cost) then round(o.cost) end, left(description, 80), taken_for) "
        "order by o.date desc, load_id, line)"
        f"[:{_MOST_ORDERS}] from (from order_rows semi join paged using (asset_id) where row_status = 'used') o "
        "join corrected_orders using (load_id, line) left join taken_for using (load_id, line) group by 1"
    )
    return dict(found.fetchall())


def _parts(cohorts: AllCohorts, cohorts_of: dict[str, list[CohortKey]]) -> dict[str, Json]:
    """By asset and component, for the components that have readings."""
    assets_at: dict[int, list[str]] = defaultdict(list)
    for asset, keys in cohorts_of.items():
        for key in keys:
            place = cohorts.places.get(key)
            if place is not None and cohorts.outlines[place].measures:
                assets_at[place].append(asset)
    items = [
        (cohorts.cohorts.each[place], cohorts.fits.each[place], cohorts.advice[place].rows, assets)
        for place, assets in assets_at.items()
    ]
    drawn = cohorts.workers.map(_drawn, items, "cohorts' assets drawn")

    parts: dict[str, Json] = {asset: {} for asset in cohorts_of}
    for place, by_asset in zip(assets_at, drawn, strict=True):
        for asset, part in by_asset.items():
            parts[asset][cohorts.outlines[place].component] = part
    return parts


def _drawn(cohort: Cohort, fit: Fit, advice: AdviceRows, assets: list[str]) -> dict[str, Json]:
    """By asset: its charts, and the range of its remaining life in days."""
    rows = np.flatnonzero(np.isin(cohort.positions.asset_id, assets))
    low = cohort.days_until(advice.remaining_life_low)
    median = cohort.days_until(advice.remaining_life)
    high = cohort.days_until(advice.remaining_life_high)
    return {
        cohort.positions.asset_id[row]: {"charts": charts, "life": numbers([low[row], median[row], high[row]])}
        for row, charts in zip(rows, trends(cohort, fit, advice, rows), strict=True)
    }
