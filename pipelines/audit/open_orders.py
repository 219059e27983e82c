"""Planned work for which the CMMS has an order that is not done yet."""

from dataclasses import dataclass
from datetime import date

import duckdb

from ..warehouse import run_sql


@dataclass(frozen=True)
class OpenOrders:
    tasks: frozenset[int] = frozenset()  # by their numbers
    # Of those for no task: each one's asset, its component or "*", its work type, and its kind of service or "".
    others: frozenset[tuple[str, str, str, str]] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.tasks or self.others)


def read_open_orders(db: duckdb.DuckDBPyConnection, as_of: date) -> OpenOrders:
    if not db.sql("from order_rows where row_status = 'open' limit 1").fetchall():
        return OpenOrders()
    run_sql(db, "open_orders", today=as_of)
    orders = db.table("open_orders").fetchall()
    others = [order[:4] for order in orders if order[4] < 0]
    return OpenOrders(
        frozenset(order[4] for order in orders if order[4] >= 0),
        frozenset([*others, *((*order[:3], "") for order in others)]),  # a job of no named kind takes any
    )
