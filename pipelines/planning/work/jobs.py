"""The jobs that fall due within the plan's weeks, each as often as it recurs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts, Values

from ...audit.columns import Columns
from ...audit.tasks import NO_TASK
from ...site.cohort_settings import CohortSettings
from ...site.vocabulary import Action

DAYS_PER_WEEK = 7
NO_CREW = ""


@dataclass(frozen=True)
class Jobs(Columns):
    """Days count from today. Those of one asset, component and service come together and in order."""

    asset_id: Texts
    component: Texts
    asset_class: Texts
    action: Texts
    service: Texts
    task: Ints  # its number, or NO_TASK
    task_id: Texts
    crew: Texts
    hours: Floats
    due: Floats
    cycle: Floats  # in days
    turn: Ints  # 0 for the next, and so on
    latest: Floats  # the last day that the limits allow
    longest_gap: Floats  # the most days that they allow after the job before
    price: Floats  # NaN where its cost of delay is only nominal
    visit_cost: Floats
    in_shutdown: Bools
    delay_cost: Floats  # (jobs, delay.SHIFTS); with no crew it has no columns

    @classmethod
    def of(
        cls,
        size: int,
        *,
        asset_id: Texts | str,
        component: Texts | str,
        asset_class: Texts | str,
        action: Texts | str,
        crew: str,
        hours: Values,
        due: Floats,
        visit_cost: float,
        service: Texts | str = "",
        task: Ints | int = NO_TASK,
        cycle: Values = np.inf,
        latest: Values = np.inf,
        longest_gap: Values = np.inf,
        price: Values = np.nan,
        in_shutdown: bool = False,
    ) -> "Jobs":
        """Each is the next of its kind, with no cost of delay yet. A single value holds for them all."""

        def texts(values: Texts | str) -> Texts:
            return np.broadcast_to(np.asarray(values).astype(object), size)

        return cls(
            asset_id=texts(asset_id),
            component=texts(component),
            asset_class=texts(asset_class),
            action=texts(action),
            service=texts(service),
            task=np.broadcast_to(task, size),
            task_id=texts(""),
            crew=texts(crew),
            hours=np.broadcast_to(hours, size),
            due=np.broadcast_to(due, size),
            cycle=np.broadcast_to(cycle, size),
            turn=np.broadcast_to(0, size),
            latest=np.broadcast_to(latest, size),
            longest_gap=np.broadcast_to(longest_gap, size),
            price=np.broadcast_to(price, size),
            visit_cost=np.broadcast_to(visit_cost, size),
            in_shutdown=np.broadcast_to(in_shutdown, size),
            delay_cost=np.zeros((size, 0)),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Beside jobs that have a cost of delay, those that have none get one of zero."""
        shifts = max(part.delay_cost.shape[1] for part in parts)
        padded = []
        for part in parts:
            if part.delay_cost.shape[1] < shifts:
                part = replace(part, delay_cost=np.zeros((len(part), shifts)))
            padded.append(part)
        return super().joined(padded)


@dataclass(frozen=True, kw_only=True)
class Work:
    crew: str
    jobs: Jobs
    weekly_hours: float  # that such work takes in the long run

    @classmethod
    def recurring(
        cls, *, crew: str, first: Jobs, later: Jobs, wanted: Bools, days: float, weekly_hours: float
    ) -> "Work":
        """Each `wanted` job of `first`, and after it the same row of `later` once a cycle, up to `days` ahead."""
        is_within_plan = wanted & (first.due <= days)
        return cls(crew=crew, jobs=_recurring(first, later, is_within_plan, days), weekly_hours=weekly_hours)


def hours_for(settings: CohortSettings, action: Texts) -> Floats:
    """NaN where the site states none."""
    renewal = np.nan if settings.preventive_hours is None else settings.preventive_hours
    inspection = np.nan if settings.inspection_hours is None else settings.inspection_hours
    service = settings.hours_of_a_service
    return np.select([action == Action.INSPECT, action == Action.SERVICE], [inspection, service], renewal)


def _recurring(first: Jobs, later: Jobs, wanted: Bools, days: float) -> Jobs:
    """What recurs within a week is one job a week, with the hours of them all."""
    rows = np.flatnonzero(wanted)
    cycle = np.maximum(later.cycle[rows], DAYS_PER_WEEK)
    repeat_counts = np.floor((days - first.due[rows]) / cycle).astype(int)

    repeated_rows = np.repeat(rows, repeat_counts)
    repeats_before = np.cumsum(repeat_counts) - repeat_counts
    turn = np.arange(len(repeated_rows)) - np.repeat(repeats_before, repeat_counts) + 1
    repeats = later[repeated_rows]
    repeats = replace(repeats, turn=turn, due=np.floor(repeats.due + turn * np.repeat(cycle, repeat_counts)))

    by_position = np.argsort(np.append(rows, repeated_rows), kind="stable")
    jobs = Jobs.joined([first[rows], repeats])[by_position]
    recurs = jobs.action == np.repeat(later.action[rows], repeat_counts + 1)
    times_a_week = np.where(recurs, np.maximum(DAYS_PER_WEEK / jobs.cycle, 1), 1)
    return replace(jobs, hours=jobs.hours * times_a_week)
