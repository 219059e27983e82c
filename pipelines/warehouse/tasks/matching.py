"""Match each planned order with its task: by `task_id`, or else by its asset, its text and its rhythm.

Scores are log odds. An order goes to the task with the best, and where several are close their rhythms decide.
"""

import duckdb
import numpy as np
import pandas as pd

from estimation.rhythm import NO_TASK, assign_by_rhythm

from ...sources.frequencies import DAYS_IN
from ...sql import put
from .. import run_sql
from .words import likeness, work_in

_BY_TEXT = 8.0  # for a text that is the task's own
_BY_COMPONENT = 3.0
_BY_FREQUENCY = 4.0  # that the order's text gives
_BY_TYPE = 2.0
_BY_OTHER_WORDS = 3.0  # against it
_WHILE_ACTIVE = 2.0
_BY_DATE = 5.0  # where the list gives that day as the task's last
_LEAST = -3.0
_CLOSE = 1.5
_CELLS_AT_ONCE = 1_000_000  # assets times jobs times tasks

_FEATURES = "order_text, task_text, work_type, said_type, type_is_stated, calendar, calendar_unit, use"
_BEST = f"""
    create or replace temp table likely_tasks as
    with scored as (
        select stream, task_no, days, too_often and not (by_id or score >= {_BY_TEXT / 2}) as too_often,
            has_other_words and work_type = 'service' and not by_id and same_component is not true as has_other_words,
            score + {_BY_COMPONENT} * coalesce(same_component::int, 0) - {_WHILE_ACTIVE} * (not is_active)::int as own
        from stream_tasks s join pair_scores p on p.pair = hash({_FEATURES}) where by_id or score > {_LEAST}
    ),
    close as (from scored qualify own >= max(own) over (partition by stream) - {_CLOSE})
    select *, count(*) over (partition by stream) > 1 or too_often or has_other_words as is_unsure from close"""
_OF_ORDERS = """
    create or replace temp view order_options as
    select load_id, line, asset_id, date, is_open, l.* from planned_orders o
    join streams s using (asset_id, work_type) join likely_tasks l using (stream)
    where (o.id, o.component, o.code, o.text) is not distinct from (s.id, s.component, s.code, s.text)"""
# With them go the orders that are surely for one of the same tasks, since those set its rhythm.
_UNSURE = f"""
    select load_id, line, o.task_no, dense_rank() over (order by asset_id) - 1 as asset,
        dense_rank() over (partition by asset_id order by date, work_order_id, load_id, line) - 1 as job,
        dense_rank() over (partition by asset_id order by o.task_no) - 1 as task,
        (date - date '1970-01-01')::double as day,
        coalesce(if(date < since, earlier_days, null), o.days, 365) as interval,
        own - max(own) over (partition by load_id, line) + if(is_unsure, 0, 50)
            - {_BY_OTHER_WORDS} * has_other_words::int + case
            when abs(date - last_done) <= 1 then {_BY_DATE}
            when abs(next_due - o.days::integer - date) <= 0.1 * o.days then {_BY_DATE / 2} else 0 end as affinity
    from (from order_options semi join (from likely_tasks where is_unsure) using (task_no) where not is_open) o
    join (select task_no, last_done, next_due, since, earlier_days from tasks) using (task_no)
    join (select load_id, line, work_order_id from corrected_orders) using (load_id, line)"""


def match_orders(db: duckdb.DuckDBPyConnection) -> None:
    """Make `order_tasks`."""
    run_sql(db, "task_candidates")
    pairs = db.sql(f"select distinct hash({_FEATURES}), {_FEATURES} from stream_tasks").fetchall()
    scores = [(pair, _score(*rest), _has_other_words(*rest[:2])) for pair, *rest in pairs]
    put(db, "pair_scores", {"pair": "ubigint", "score": "double", "has_other_words": "boolean"}, scores)
    db.execute(f"{_BEST}; {_OF_ORDERS}")
    db.execute(
        "create or replace temp table order_tasks as "
        "select load_id, line, task_no from order_options where not is_unsure"
    )
    if db.sql("from likely_tasks where is_unsure limit 1").fetchall():
        put(db, "by_rhythm", dict.fromkeys(("load_id", "line", "task_no"), "integer"), _by_rhythm(db.sql(_UNSURE).df()))
        db.execute("insert into order_tasks from by_rhythm anti join order_tasks using (load_id, line)")


def _score(
    order_text: str,
    task_text: str,
    work_type: str,
    task_type: str | None,
    type_is_stated: bool,
    calendar: float | None,
    calendar_unit: str | None,
    use: float | None,
) -> float:
    order = work_in(order_text)
    score = _BY_TEXT * likeness(order, work_in(task_text)) + _by_type(work_type, task_type, type_is_stated)
    if task_type and order.task_type and not work_in(task_text).actions:
        score += _by_type(order.task_type, task_type, type_is_stated)
    if order.frequency and order_text != task_text:
        days = calendar and calendar_unit and calendar * DAYS_IN[calendar_unit]
        said = [(limit.days, days) if limit.days else (limit.number, use) for limit in order.frequency.limits]
        agrees = any(own and abs(theirs / own - 1) < 0.1 for theirs, own in said)
        score += _BY_FREQUENCY if agrees else -_BY_FREQUENCY / 2  # the interval may have changed since
    elif order.frequency:
        score += _BY_FREQUENCY
    return score


def _has_other_words(order_text: str, task_text: str) -> bool:
    """It may be a fitter's note on the task, or other work. Only its date can tell."""
    order, task = work_in(order_text), work_in(task_text)
    return bool(order.things and task.things) and likeness(order, task) <= 0


def _by_type(work_type: str, task_type: str | None, is_stated: bool) -> float:
    """Many sites book all planned work under one code, which reads as a service."""
    kinds = {"overhaul": "replacement", "function_test": "inspection", "defect": "inspection"}
    kinds["hidden_failure"] = "inspection"
    own, theirs = kinds.get(work_type, work_type), kinds.get(task_type or "", task_type)
    if work_type in ("defect", "hidden_failure"):
        return _BY_TEXT + _BY_TYPE if theirs == "inspection" else -2 * _BY_TEXT  # its text tells of the find
    if own == "service" or theirs is None:
        return _BY_TYPE / 2 if own == theirs else 0.0
    return _BY_TYPE if own == theirs else -_BY_TYPE * (3 if is_stated else 2)


def _by_rhythm(options: pd.DataFrame) -> pd.DataFrame:
    """Assets with about as many jobs and tasks are searched together."""
    sizes = options.groupby("asset")[["job", "task"]].transform("max") + 1
    chosen = []
    for _, alike in options.groupby([np.ceil(np.log2(sizes.job)), sizes.task]):
        asset = alike.asset.rank(method="dense").to_numpy(int) - 1
        at_once = max(_CELLS_AT_ONCE // ((alike.job.max() + 1) * (alike.task.max() + 1)), 1)
        chosen += [_likeliest(some) for _, some in alike.groupby(asset // at_once)]
    return pd.concat(chosen) if chosen else options


def _likeliest(options: pd.DataFrame) -> pd.DataFrame:
    asset, job, task = pd.factorize(options.asset)[0], options.job.to_numpy(), options.task.to_numpy()
    shape = asset.max() + 1, job.max() + 1, task.max() + 1
    day, intervals, affinity = np.full(shape[:2], np.nan), np.ones(shape), np.full(shape, -np.inf)
    day[asset, job] = options.day
    intervals[asset, :, task] = options.interval.to_numpy()[:, None]
    intervals[asset, job, task] = options.interval
    affinity[asset, job, task] = options.affinity
    found = assign_by_rhythm(day, intervals, affinity)[asset, job]
    return options[(found == task) & (found != NO_TASK)]
