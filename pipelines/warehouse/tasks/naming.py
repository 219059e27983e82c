"""Find the tasks that do the same work, name each kind, and measure how well each task is kept to."""

import duckdb

from ...sql import put
from .. import run_sql
from .words import is_same_work, work_in

_LIKE_TASKS = """
    create or replace temp table like_tasks as
    select task_no, asset_id, part, replace(work_type, 'overhaul', 'replacement') as kind, days, work,
        text, if(is_known_component, '', coalesce(name_key(component), '')) as other_part,
        row_number() over (order by not is_active, days, not is_statutory, orders = 0, task_no) as turn
    from tasks join task_kinds using (task_no) where in_service and days is not null and text is not null
    qualify count(*) over (partition by asset_id, part, kind) > 1"""
_PAIRS = """
    select distinct a.text, b.text, part
    from like_tasks a join like_tasks b using (asset_id, part, kind) where a.turn < b.turn"""
_CYCLE_NAME = """
    create or replace temp macro cycle_name(days) as case
        when days % 365.25 = 0 then printf('%g-yearly', days / 365.25)
        when days % 30.4375 = 0 then printf('%g-monthly', days / 30.4375)
        when days % 7 = 0 then printf('%g-weekly', days / 7)
        else printf('%g days', days) end"""


def name_tasks(db: duckdb.DuckDBPyConnection) -> None:
    """Once the orders are matched."""
    run_sql(db, "task_orders")
    db.execute(f"{_LIKE_TASKS}; {_CYCLE_NAME}")
    same = [pair for pair in db.sql(_PAIRS).fetchall() if _is_double(*pair)]
    put(db, "same_work", dict.fromkeys(("one", "other", "part"), "varchar"), same)
    run_sql(db, "task_names")
    run_sql(db, "task_compliance")


def _is_double(one: str, other: str, part: str) -> bool:
    return is_same_work(work_in(one), work_in(other), "" if part in ("*", "whole asset") else part)
