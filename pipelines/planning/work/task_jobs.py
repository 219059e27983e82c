"""With a list of tasks, every task has jobs, and every job has its task's number, hours and crew."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.arrays import Ints, or_else

from ...audit.services import EVERY
from ...audit.tasks import NO_TASK, Tasks
from ...decision.cohorts import AllCohorts
from ...decision.tasks.bearing import NONE
from ...decision.tasks.verdicts import TaskReview
from ...errors import Fault
from ...site.settings import Settings
from ...site.vocabulary import Action
from . import delay
from .jobs import DAYS_PER_WEEK, NO_CREW, Jobs, Work

_ACTIONS = {
    "replacement": Action.REPLACE,
    "overhaul": Action.OVERHAUL,
    "service": Action.SERVICE,
    "inspection": Action.INSPECT,
}


def with_tasks(
    work: Iterable[Work | Fault], review: TaskReview, site: AllCohorts, settings: Settings, today: float, days: float
) -> Iterator[Work | Fault]:
    """Up to `days` ahead."""
    tasks = review.tasks
    has_services = set(tasks.asset_class[tasks.is_active & (tasks.work_type == "service")])
    for each in (*work, *_of_other_tasks(review, site, settings, today, days)):
        yield _as_listed(each, tasks, has_services) if isinstance(each, Work) and len(each.jobs) else each


def _as_listed(work: Work, tasks: Tasks, has_services: set[str]) -> Work:
    """A crew that the site file does not know is only named. A round that the records suggest gives way to the list."""
    jobs = work.jobs
    if jobs.asset_class[0] in has_services:
        jobs = jobs[(jobs.action != Action.SERVICE) | (jobs.task != NO_TASK) | jobs.in_shutdown]
    has_task, rows = jobs.task != NO_TASK, tasks.rows_of(jobs.task)
    shared_by = np.where(jobs.service == "", tasks.positions[rows].clip(1), 1)
    hours = np.where(has_task, tasks.hours[rows] / shared_by * np.maximum(DAYS_PER_WEEK / jobs.cycle, 1), np.nan)
    jobs = replace(
        jobs,
        task_id=np.where(has_task, tasks.task_id[rows], ""),
        hours=or_else(hours, jobs.hours),
        crew=np.where(has_task & (work.crew == NO_CREW), tasks.crew[rows], jobs.crew),
    )
    return replace(work, jobs=jobs)


def _of_other_tasks(
    review: TaskReview, site: AllCohorts, settings: Settings, today: float, days: float
) -> Iterator[Work]:
    """Those to which no model gives dates go on as the list has them."""
    rows = np.flatnonzero(~review.has_jobs & np.isfinite(review.days))
    named = pd.DataFrame({"crew": review.tasks.crew[rows], "home": review.home[rows]})
    of_crew: dict[str, list[Ints]] = {}
    for (name, home), some in named.groupby(["crew", "home"]).indices.items():  # type: ignore[misc]
        own = settings.defaults if home == NONE else site.inputs[home].usual
        crew = settings.crew_of(own.model_copy(update={"crew": name}) if name else own)
        of_crew.setdefault(crew.name if crew else NO_CREW, []).append(rows[some])
    for crew_name, parts in of_crew.items():
        yield _work(review, np.sort(np.concatenate(parts)), crew_name, today, days)


def _work(review: TaskReview, rows: Ints, crew: str, today: float, days: float) -> Work:
    """One that has never been done, and has no date, is due now."""
    tasks, cycle = review.tasks[rows], review.days[rows].clip(1)
    due_in = np.floor(or_else(tasks.counts_from + cycle - today))
    jobs = Jobs.of(
        len(tasks),
        asset_id=tasks.asset_id,
        component=np.where(tasks.component == "", EVERY, tasks.component),
        asset_class=tasks.asset_class,
        action=pd.Series(tasks.work_type).map({name: each.value for name, each in _ACTIONS.items()}).to_numpy(),
        service=tasks.service,
        task=tasks.task_no,
        crew=crew,
        hours=review.hours[rows],
        due=due_in.clip(0),
        cycle=cycle,
        price=review.cost[rows],
        visit_cost=0.0,
    )
    is_required = review.is_required[rows]
    first = replace(jobs, latest=np.where(is_required, jobs.due, np.inf))
    later = replace(jobs, longest_gap=np.where(is_required, cycle, np.inf))
    if crew:
        first = replace(first, delay_cost=delay.balanced(jobs.price, cycle, (-due_in).clip(0)).T)
        later = replace(later, delay_cost=delay.balanced(jobs.price, cycle, np.zeros(len(tasks))).T)
    weekly_hours = float(np.nansum(DAYS_PER_WEEK * jobs.hours / cycle))
    wanted = np.ones(len(tasks), bool)
    return Work.recurring(crew=crew, first=first, later=later, wanted=wanted, days=days, weekly_hours=weekly_hours)
