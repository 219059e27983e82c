"""Planned work for which the CMMS has an order that is not done yet."""

from datetime import date

import duckdb

from ..warehouse import run_sql

# Each one's asset, its component or "*" for any, its work type, and its kind of service or else "".
OpenOrders = frozenset[tuple[str, str, str, str]]


def read_open_orders(db: duckdb.DuckDBPyConnection, as_of: date) -> OpenOrders:
    if not db.sql("from order_rows where row_status = 'open' limit 1").fetchall():
        return frozenset()
    run_sql(db, "open_orders", today=as_of)
    orders = db.table("open_orders").fetchall()
    return frozenset([*orders, *((*order[:3], "") for order in orders)])  # a job of no named kind takes any
