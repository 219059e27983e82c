"""Have each crew's jobs placed, and write the plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from estimation.arrays import Bools, Floats, Ints

from ...audit.days import day_number
from ...decision.findings import finding_row
from ...decision.proposals.ledger import Ledger
from ...errors import Fault, guarded
from ...facts import Fact, facts
from ...site.outputs.plans import (
    CrewLoad,
    WorkJob,
)
from ...site.rows import Rows
from ...site.settings import Settings
from ...site.vocabulary import Action
from .. import statements
from ..quiet import quietly
from .crew import Calendar, Placed, place
from .jobs import Jobs, Work

_SAME_JOB = 10  # days by which its due date may have moved since last night
_KEYS = ["crew", "asset_id", "component", "action", "service"]


@dataclass(frozen=True)
class Worked:
    tables: list[Rows]
    problems: list[Fact]


def plan_work(settings: Settings, work: Sequence[Work | Fault], ledger: Ledger, as_of: date) -> Worked:
    result, today, planning = Worked([], []), day_number(as_of), settings.planning
    result.problems.extend(statements.WorkLeftOut(each) for each in work if isinstance(each, Fault))
    for name, hours in {"": np.inf, **{crew.name: crew.hours_per_week for crew in settings.crew}}.items():
        own = [each for each in work if isinstance(each, Work) and each.crew == name]
        calendar = Calendar(
            as_of.weekday(), planning.weeks, hours, np.zeros(planning.weeks), planning.time_limit_seconds
        )
        if not name:
            result.tables.extend(_as_due(Jobs.joined([each.jobs for each in own]), calendar, today) for _ in own[:1])
        elif not own:
            result.problems.append(statements.CrewHasNoWork(name))
        else:
            calendar.taken[0] = min(ledger.hours_spent.get(name, 0), hours)
            jobs, weekly = Jobs.joined([each.jobs for each in own]), sum(each.weekly_hours for each in own)
            if fault := guarded(name, _plan_crew, result, name, jobs, weekly, calendar, ledger.last_plan, today):
                result.problems.append(statements.WorkLeftOut(fault, whole_crew=True))
    return result


def _plan_crew(
    result: Worked, name: str, jobs: Jobs, weekly: float, calendar: Calendar, last: pd.DataFrame, today: int
) -> None:
    if (unknown := np.isnan(jobs.hours)).any():
        keys = {Action.INSPECT: "inspection_hours", Action.SERVICE: "service_hours"}
        lacking = {
            (keys.get(action, "preventive_hours"), asset_class)
            for action, asset_class in zip(jobs.action[unknown], jobs.asset_class[unknown], strict=True)
        }
        result.problems.append(statements.JobsHaveNoHours(name, tuple(sorted(lacking))))
    pinned, spare = jobs[jobs.fixed & ~unknown], np.zeros(0, bool)
    for week, hours in zip(calendar.week_of(pinned.due), pinned.hours, strict=True):
        spare = np.append(spare, calendar.taken[week] + hours > calendar.hours)
        calendar.taken[week] += hours * (not spare[-1])
    if spare.any():
        result.problems.append(statements.ShutdownNeedsHelp(name, pinned.hours[spare].sum()))
    result.tables.extend(
        _as_due(each, calendar, today)
        for each in (jobs[unknown], replace(pinned, crew=np.where(spare, "", pinned.crew)))
    )
    free, parts = _in_parts(jobs[~jobs.fixed & ~unknown], calendar.hours)
    if len(free):
        with quietly():
            placed = place(free, calendar, _last_weeks(free, last, calendar, today))
    else:
        placed = Placed(np.zeros(0, int), np.zeros(0), np.zeros(0, bool), np.zeros(0, bool), 0.0, 0.0, False)
    kept = ~_overtaken(free, placed.week)
    cost = np.where(np.isnan(free.price), np.nan, placed.cost)
    result.tables.append(_rows(free, placed.week, cost, calendar, today, parts > 1, placed)[kept])
    if late := int(np.sum(placed.past_cap & kept)):
        result.problems.append(statements.JobsPastLimits(name, late))
    if placed.timed_out:
        result.problems.append(statements.WorkPlanCutShort(name, placed.gap))
    result.tables.extend(_load(name, free[kept], placed.week[kept], cost[kept], placed, weekly, calendar, today))


def _in_parts(jobs: Jobs, hours: float) -> tuple[Jobs, Ints]:
    parts = np.ceil(jobs.hours / hours - 1e-9).clip(1, 500).astype(int)
    each = np.repeat(np.arange(len(jobs)), parts)
    found, parts = jobs[each], parts[each]
    return replace(
        found,
        hours=np.minimum(found.hours / parts, hours),
        curve=found.curve / parts[:, None],
        turn=found.turn * (parts == 1),
    ), parts


def _last_weeks(jobs: Jobs, last: pd.DataFrame, calendar: Calendar, today: int) -> Floats:
    if last.empty:
        return np.full(len(jobs), np.nan)
    now = pd.DataFrame({key: pd.Series(getattr(jobs, key), dtype=object) for key in _KEYS} | {"due": today + jobs.due})
    now = now.reset_index().sort_values("due", kind="stable")
    found = pd.merge_asof(
        now,
        last.astype(dict.fromkeys(_KEYS, object)),
        on="due",
        by=_KEYS,
        tolerance=float(_SAME_JOB),
        direction="nearest",
    )
    week = (found.sort_values("index").week.to_numpy(float) - today + calendar.weekday) // 7
    return week.clip(0)


def _overtaken(jobs: Jobs, week: Ints) -> Bools:
    """A repeat is not needed if the job before it is so late that it comes no sooner."""
    before, found = week.copy(), np.zeros(len(jobs), bool)
    for turn in range(1, jobs.turn.max(initial=0) + 1):
        now = np.flatnonzero(jobs.turn == turn)
        found[now] = (week[now] <= before[now - 1]) & (jobs.action[now] == jobs.action[now - 1])
        before[now] = np.maximum(week[now], before[now - 1])
    return found


def _as_due(jobs: Jobs, calendar: Calendar, today: int) -> WorkJob:
    return _rows(jobs, calendar.week_of(jobs.due), np.zeros(len(jobs)), calendar, today)


def _rows(
    jobs: Jobs,
    week: Ints,
    cost: Floats,
    calendar: Calendar,
    today: int,
    in_parts: Bools | bool = False,
    placed: Placed | None = None,
) -> WorkJob:
    note = facts(
        statements.JobNotes,
        in_parts=in_parts,
        past_limit=placed.past_cap if placed else False,
        shares_visit=placed.shared if placed else False,
        in_shutdown=jobs.fixed,
        several_a_week=jobs.cycle < 7,
    )
    crew, service = (
        np.array([text.rstrip(" ") or None for text in each], object) for each in (jobs.crew, jobs.service)
    )
    return WorkJob(
        week=today - calendar.weekday + 7 * week,
        crew=crew,
        asset_id=jobs.asset_id,
        component=jobs.component,
        action=jobs.action,
        hours=jobs.hours,
        due_date=today + jobs.due,
        cost_of_delay=np.round(cost, 2),
        asset_class=jobs.asset_class,
        service=service,
        note=note,
    )


def _load(
    name: str, jobs: Jobs, week: Ints, cost: Floats, placed: Placed, weekly: float, calendar: Calendar, today: int
) -> Iterator[Rows]:
    overdue, lacking = jobs.due <= 0, max(weekly - calendar.hours, 0)
    backlog, cleared, total = (
        jobs.hours[overdue].sum(),
        week[overdue].max(initial=0),
        np.nansum(cost) if np.isfinite(cost).any() else np.nan,
    )
    if lacking:
        finding = statements.CrewCannotCatchUp(crew=name, hours_lacking=np.ceil(lacking))
        yield finding_row(finding, None, float(total) * 52 / calendar.weeks)
    yield CrewLoad(
        crew=name,
        hours_per_week=calendar.hours,
        hours_needed_per_week=weekly,
        hours_lacking_per_week=lacking,
        backlog_hours=backlog,
        backlog_cleared_in=today - calendar.weekday + 7 * cleared if backlog else np.nan,
        jobs=len(jobs),
        cost_of_delay=total,
        value_of_an_hour=placed.hour_value,
        gap=placed.gap,
        verdict=statements.CrewVerdict(weekly, calendar.hours, backlog, cleared + 1),
    )
