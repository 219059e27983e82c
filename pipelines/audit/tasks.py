"""The site's PM tasks, each on one asset in service, and how well each is kept to."""

from collections.abc import Collection
from dataclasses import dataclass, fields, replace

import duckdb
import numpy as np
import pandas as pd

from estimation.arrays import Bools, Floats, Ints, Texts

from ..warehouse import run_sql
from .columns import Columns

NO_TASK = -1
_KEPT = 0.78  # of the jobs that fall due: with fewer done, a task is not being kept to
_SEEMS_KEPT = 0.9  # by its own orders, whatever those of like tasks show
_FEWEST_MISSED = 1.5  # jobs, among like tasks
_WEIGHTS_OF_LIKE_TASKS = 1.0, 30.0  # the least and the most, in jobs of its own
_MOST_MENDED = 0.6  # of the like tasks that were skipped; with fewer, three good gaps may be chance
_NEW_FOR = 3  # intervals, after which the orders have had time to follow a change


@dataclass(frozen=True)
class Tasks(Columns):
    """In the order of `task_no`. Like tasks of a class have one `service`, which is their name."""

    task_no: Ints
    task_id: Texts
    asset_id: Texts
    asset_class: Texts
    component: Texts  # as it is shown
    part: Texts  # the component of the records that it is done on, "*" for all, or ""
    home: Texts  # that of the position whose figures carry its money, or ""
    row: Ints  # of that position in its cohort
    positions: Ints  # that go by it
    work_type: Texts
    service: Texts
    code: Texts  # its orders' commonest
    is_active: Bools
    is_statutory: Bools
    crew: Texts
    hours: Floats
    cost: Floats
    order_cost: Floats  # the mean on its orders
    days: Floats  # its interval, by the limit that comes first
    interval: Floats  # the same, in its own unit
    unit: Texts
    by_meter: Bools
    earlier_days: Floats  # before it was last changed
    since: Floats  # the day on which it was changed or added
    next_due: Floats  # by the list, unless a job has overtaken that
    last_done: Floats
    orders: Ints
    due: Ints  # lately, as are the next three
    on_time: Ints
    done: Ints
    span: Floats  # the days over which those were done
    is_kept_lately: Bools  # none was missed in its last three gaps
    doubled: Ints  # the task that does the same work
    shared_gap: Floats  # between the jobs of it and its doubles together
    finds: Ints  # of an inspection, as are the next three
    failures: Ints
    failures_just_after: Ints
    days_watched: Floats
    kind: Ints  # one number for like tasks
    lateness: Floats  # the ratio of its real interval to the listed one; 1 where it is kept to, and inf for never

    def rows_of(self, task_no: Ints) -> Ints:
        return np.searchsorted(self.task_no, task_no)

    def is_new(self, today: float) -> Bools:
        """Where the orders cannot show its latest change yet."""
        return today < self.since + _NEW_FOR * self.days

    @property
    def counts_from(self) -> Floats:
        """The day from which its next job is one interval off."""
        return np.where(np.isfinite(self.next_due), self.next_due - self.days, self.last_done)


@dataclass(frozen=True)
class MissingTasks(Columns):
    """Assets that lack a service which others of their class have, with their failures of the last five years."""

    like_task: Ints  # one of the others'
    asset_id: Texts
    home: Texts
    row: Ints
    failures: Ints
    days_watched: Ints
    served_rate: Floats  # of failures a day, on the assets that have it


@dataclass(frozen=True)
class TaskList:
    tasks: Tasks
    missing: MissingTasks

    def of_classes(self, classes: Collection[str]) -> "TaskList | None":
        own = self.tasks[pd.Index(self.tasks.asset_class).isin(classes)]
        return replace(self, tasks=own) if len(own) else None


def read_task_list(db: duckdb.DuckDBPyConnection) -> TaskList | None:
    if not len(db.table("listed_classes")):
        return None
    run_sql(db, "task_views")
    table = db.sql("from task_columns order by task_no").df()
    if table.empty:
        return None
    table["kind"] = table.groupby(["asset_class", "part", "work_type", "service"], sort=False).ngroup()
    table["lateness"] = 1.0
    tasks = Tasks(*(_shared(table[field.name].to_numpy()) for field in fields(Tasks)))
    table = db.sql("from missing_tasks order by like_task, asset_id").df()
    missing = MissingTasks(*(table[field.name].to_numpy() for field in fields(MissingTasks)))
    return TaskList(replace(tasks, lateness=_lateness(tasks)), missing)


def _shared(values: np.ndarray) -> np.ndarray:
    """With one object for each distinct text, which makes them much quicker to store and to group."""
    if values.dtype != object:
        return values
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return np.asarray(distinct, object)[codes]


def _lateness(tasks: Tasks) -> Floats:
    """One task's few jobs say little, so its share done is drawn towards that of like tasks (beta-binomial).

    They weigh less the more they differ, and so a task that alone is skipped still stands out.
    """
    due = np.nan_to_num(tasks.span / tasks.days)
    done = np.minimum(tasks.done, due)
    own = np.divide(done, due, out=np.ones(len(tasks)), where=due > 0)

    def of_like_tasks(values: Floats | Bools) -> Floats:
        return np.bincount(tasks.kind, values).astype(float)[tasks.kind]

    all_due, count = np.maximum(of_like_tasks(due), 1e-9), of_like_tasks(due > 0)
    usual = of_like_tasks(done) / all_due
    by_chance = usual * (1 - usual)
    spread = (of_like_tasks(due * (own - usual) ** 2) - (count - 1) * by_chance) / np.maximum(all_due - count, 1)
    weight = np.clip(by_chance / np.maximum(spread, 1e-9) - 1, *_WEIGHTS_OF_LIKE_TASKS)
    share = (done + weight * usual) / (due + weight)
    is_skipped = (share < _KEPT) & (own < _SEEMS_KEPT) & (all_due * (1 - usual) >= _FEWEST_MISSED)
    is_mended = of_like_tasks(is_skipped & tasks.is_kept_lately) > _MOST_MENDED * of_like_tasks(is_skipped)
    is_skipped &= ~(is_mended & tasks.is_kept_lately)
    return np.where(is_skipped, np.where(tasks.done > 0, 1 / np.maximum(share, 1e-3), np.inf), 1.0)
