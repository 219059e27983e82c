"""The changes that only a list can show: tasks that are skipped or doubled, and inspections that find too little."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from estimation.arrays import Bools, Floats, Ints, or_else

from ...audit.cohort import DAYS_PER_YEAR
from ...audit.services import EVERY
from ...audit.tasks import NO_TASK, TaskList, Tasks
from ...facts import Fact
from ...policies.rules import RULES, DecisionRules
from ...policies.services import Served, ServiceAdvice
from ...site.vocabulary import Evidence
from ..cohorts import AllCohorts
from ..proposals.changes import Change, commonest, total
from ..proposals.terms import Direction, Kind, ProposalTerms
from . import statements
from .bearing import NONE, Bearing
from .missing import NewService, new_services
from .prices import extra_costs

_WEEK = 7


@dataclass(frozen=True, kw_only=True)
class Examined:
    """By task. Money is a year, and NaN where it is not known."""

    tasks: Tasks
    is_skipped: Bools
    from_keeping_to_it: Floats
    from_ending_it: Floats
    new_services: list[NewService]
    changes: list[Change]


def examine(
    listed: TaskList,
    site: AllCohorts,
    services: Sequence[ServiceAdvice],
    today: float,
    rules: DecisionRules = RULES,
) -> Examined:
    """Against the advice as it stands before any decision."""
    tasks = listed.tasks
    bearing = Bearing.of(tasks, site, services)
    is_double = tasks.is_active & (tasks.doubled != NO_TASK)
    lead = np.where(is_double, tasks.rows_of(tasks.doubled).clip(max=len(tasks) - 1), np.arange(len(tasks)))
    is_double &= tasks.is_active[lead]
    is_skipped = tasks.is_active & (tasks.lateness > 1) & ~tasks.is_new(today) & ~is_double

    as_shared = np.minimum(or_else(tasks.shared_gap / tasks.days, 1), 1)
    ratios = np.array([np.where(is_skipped, tasks.lateness, 1), as_shared])
    if_skipped, if_shared = extra_costs(ratios, tasks.work_type == "inspection", bearing, site, services)
    listed_spend = np.where(bearing.home != NONE, bearing.cost * DAYS_PER_YEAR / tasks.days, np.nan)
    spend = listed_spend / tasks.lateness

    # Doubles that take turns halve the gap between jobs, and so may prevent failures too.
    prevented = np.fmax(listed_spend * (1 / as_shared - 1) - if_shared, 0)
    doubles = np.bincount(lead[is_double], minlength=len(tasks)).clip(1)
    found = _worth_of_finds(tasks, bearing, site, rules)
    from_ending_it = spend - np.where(is_double, (prevented / doubles)[lead], found.expected)

    is_required = tasks.is_statutory | bearing.is_at_stake
    stays = np.abs(np.log(bearing.ratio)) < np.log(rules.least_change)
    pays_to_keep = (if_skipped > 0) | (np.isnan(if_skipped) & (tasks.orders > 0))
    stops = ~is_double & ~is_required & found.are_too_few
    merges = is_double & ~is_required & ~bearing.is_at_stake[lead] & (~(from_ending_it < 0) | (bearing.ratio[lead] < 1))
    enforces = is_skipped & stays & ~stops & (is_required | pays_to_keep)

    def skipped(rows: Ints) -> Fact:
        due = max(round(np.sum(tasks.span[rows] / tasks.days[rows])), 1)
        return statements.IsSkipped(int(tasks.done[rows].sum()), due, bool(is_required[rows].all()))

    def doubled(rows: Ints) -> Fact:
        others = set(tasks.task_id[lead[rows]])
        return statements.IsDoubled(others.pop() if len(others) == 1 else "")

    def fruitless(rows: Ints) -> Fact:
        counts = (tasks.orders, found.count, tasks.failures)
        return statements.FindsTooLittle(*(round(each[rows].sum()) for each in counts))

    added = list(new_services(listed.missing, tasks, bearing, site, services, rules))
    changes = [
        *(each.change for each in added),
        *_changes(tasks, bearing, enforces, Direction.KEEP, if_skipped, skipped),
        *_changes(tasks, bearing, merges, Direction.MERGE, from_ending_it, doubled),
        *_changes(tasks, bearing, stops, Direction.STOP, from_ending_it, fruitless),
    ]
    return Examined(
        tasks=tasks,
        is_skipped=is_skipped,
        from_keeping_to_it=if_skipped,
        from_ending_it=from_ending_it,
        new_services=added,
        changes=changes,
    )


@dataclass(frozen=True)
class _Finds:
    """By task, of the inspections that no model of warning times bears on."""

    count: Floats
    expected: Floats  # their worth a year
    are_too_few: Bools


def _worth_of_finds(tasks: Tasks, bearing: Bearing, site: AllCohorts, rules: DecisionRules) -> _Finds:
    """A find is credited with a whole failure. They are too few if even the most that chance allows would not pay."""
    found = _Finds(np.zeros(len(tasks)), np.zeros(len(tasks)), np.zeros(len(tasks), bool))
    judged = np.flatnonzero(tasks.is_active & (tasks.failures > 0) & (bearing.place == NONE) & (bearing.home != NONE))
    for kind in np.unique(tasks.kind[judged]):
        rows = np.flatnonzero((tasks.kind == kind) & tasks.is_active & (bearing.home != NONE))
        places = [place for (name, part), place in site.places.items() if _is_on(tasks, rows[0], name, part)]
        served = [Served(site.outlines[place], site.inputs[place]) for place in places]
        if (bearing.place[rows] != NONE).any() or any(each.cohort.measures for each in served):
            continue
        by_chance = np.minimum(_WEEK / (tasks.days[rows] * tasks.lateness[rows]), 1) * tasks.failures[rows]
        in_excess = max(np.sum(tasks.failures_just_after[rows] - by_chance), 0)
        count = tasks.finds[rows].sum() + in_excess
        worth = max(each.mean_failure_cost for each in served) * DAYS_PER_YEAR / max(tasks.days_watched[rows].sum(), 1)
        spend = np.mean(bearing.cost[rows] * DAYS_PER_YEAR / (tasks.days[rows] * tasks.lateness[rows]))
        found.count[rows], found.expected[rows] = count / len(rows), count * worth
        found.are_too_few[rows] = (
            special.gammaincinv(count + 1, rules.sure_finds_are_few) * worth < spend
            and tasks.failures[rows].sum() >= rules.failures_for_a_step
            and (by_chance < tasks.failures[rows]).any()  # or else its finds cannot be told from failures
            and not any(each.failure_cost_is_lower_bound or len(each.assets_at_stake) for each in served)
        )
    return found


def _is_on(tasks: Tasks, row: int, asset_class: str, component: str) -> bool:
    return asset_class == tasks.asset_class[row] and tasks.part[row] in (EVERY, component)


def _changes(
    tasks: Tasks, bearing: Bearing, chosen: Bools, direction: Direction, saving: Floats, why: Callable[[Ints], Fact]
) -> Iterator[Change]:
    """One for each kind of task."""
    rows = np.flatnonzero(chosen)
    for (asset_class, part, name), some in by_name(tasks[rows]).items():
        own = rows[some]
        assets, first = np.unique(tasks.asset_id[own], return_index=True)
        typical = own[np.argsort(tasks.days[own])[len(own) // 2]]
        days = tasks.days[typical]
        terms = ProposalTerms(
            asset_class=asset_class,
            component=part,
            kind=Kind.TASK,
            service=name,
            direction=direction,
            change=statements.ChangeTask(
                name=name,
                direction=direction,
                interval=tasks.interval[typical],
                unit=tasks.unit[typical],
                task_ids=tuple(sorted(set(tasks.task_id[own]))),
            ),
            unit="days",
            interval=days if direction == Direction.KEEP else np.nan,
            previous_interval=days,
            saving=total(saving[own]),
            evidence=commonest(bearing.evidence[own]) if direction == Direction.KEEP else Evidence.WEAK,
            assets=assets,
            intervals=tasks.days[own[first]] if direction == Direction.KEEP else np.full(len(assets), np.nan),
        )
        yield Change(terms, why(own))


def by_name(tasks: Tasks) -> dict[tuple[str, str, str], Ints]:
    """The rows of like tasks, by their class, their component and their name."""
    names = pd.DataFrame({"class": tasks.asset_class, "part": np.where(tasks.part == "", EVERY, tasks.part)})
    return names.assign(name=tasks.service).groupby(["class", "part", "name"]).indices  # type: ignore[return-value]


def rows_of_change(terms: ProposalTerms, tasks: Tasks, alike: Ints) -> Ints:
    """The tasks that a change of this module's is still about. `alike` are those of its name."""
    is_about = tasks.is_active[alike] & pd.Index(tasks.asset_id[alike]).isin(terms.assets)
    is_about &= (tasks.doubled[alike] != NO_TASK) == (terms.direction == Direction.MERGE)
    return alike[is_about & ~(tasks.is_statutory[alike] & (terms.direction in (Direction.MERGE, Direction.STOP)))]
